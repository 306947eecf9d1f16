# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What the measures measure
#
# **The five papers rest on six numbers: LZC, DFA, omega, microstates, PLV and PLI.** Here each one meets signals
# whose answer is known. You will learn what each responds to, what it ignores, and one way in which it misleads.
# Every signal on this page is simulated.

# %%
import numpy as np
import pandas as pd

from eegrepro import viz
from eegrepro.data import Signal, positions
from eegrepro.features import (
    analytic_signal,
    dfa,
    fluctuations,
    lempel_ziv,
    omega_complexity,
    phase_lag_index,
    phase_locking_value,
)
from eegrepro.microstates import backfit, gfp_peaks, microstate_parameters, name_classes, taahc
from eegrepro.preprocessing import band_pass
from eegrepro.report import check, class_maps, figure, say, table
from eegrepro.simulation import simulate_truth

rng = np.random.default_rng(0)
sfreq = 256

# %% [markdown]
# One function makes most of our signals: noise whose power falls with frequency as $1/f^\beta$, inside a band.


# %%
def noise(seconds, beta=0, band=(0, np.inf)):
    """Noise within a band, whose power falls as 1 / f to the power `beta`."""
    freqs = np.fft.rfftfreq(seconds * sfreq, 1 / sfreq)[1:]
    in_band = (freqs >= band[0]) & (freqs <= band[1])
    gain = np.where(in_band, freqs ** (-beta / 2), 0)
    x = np.fft.irfft(np.fft.rfft(rng.standard_normal(seconds * sfreq)) * np.r_[0, gain])
    return x / x.std()


# %% [markdown]
# ## Lempel-Ziv complexity: how often is something new?
#
# LZC writes 1 where a signal lies above its median and 0 elsewhere. It then cuts the bits into phrases, each the
# shortest stretch that cannot be copied from an earlier start. The 16 bits below make six:
# 1, 0, 01, 1110, 1100, 0010.

# %%
bits = [1, 0, 0, 1, 1, 1, 1, 0, 1, 1, 0, 0, 0, 0, 1, 0]
int(lempel_ziv(bits, normalize=False))

# %% [markdown]
# Divided by $n / \log_2 n$, the count is near 1 for $n$ tosses of a coin, and near 0 for a signal that repeats.

# %%
times = np.arange(10 * sfreq) / sfreq
signals = {
    "Sine wave": np.sin(2 * np.pi * 8 * times + 0.1),
    "Alpha rhythm": noise(10, band=(8, 13)),
    "EEG-like noise, 1 to 45 Hz": noise(10, beta=1, band=(1, 45)),
    "White noise": noise(10),
}
lzc = {name: float(lempel_ziv(x)) for name, x in signals.items()}

# %% tags=["remove-input"]
titles = [f"{name}: LZC {value:.2f}" for name, value in lzc.items()]
fig, axes = viz.panels(titles, columns=1, height=0.85, sharex=True)
for ax, x in zip(axes, signals.values(), strict=True):
    ax.plot(times[times < 2], x[times < 2], linewidth=0.8)
    ax.set(yticks=[], xmargin=0)
ax.set_xlabel("Time (s)")
figure(
    fig,
    "Two seconds of each signal. The more often and the less regularly it crosses its median, the higher its LZC.",
    "Four signals from a sine wave to white noise, whose complexity rises from near 0 to near 1.",
)

# %% [markdown]
# LZC ignores amplitude. It does not ignore a slow drift, which holds the signal on one side of its median.

# %%
eeg = signals["EEG-like noise, 1 to 45 Hz"]
drift = 3 * np.sin(2 * np.pi * 0.3 * times)
louder, drifting = lempel_ziv([100 * eeg, eeg + drift])

# %% tags=["remove-input"]
say(
    "A hundred times as loud, the EEG-like noise has an LZC of {louder:.2f}, as before. On a 0.3 Hz drift it has "
    "**{drifting:.2f}**. So two amplifiers with different high-pass filters can give one brain two complexities.",
    louder=louder,
    drifting=drifting,
)

# %% [markdown]
# ## Detrended fluctuation analysis: how long is the memory?
#
# DFA adds a signal up, cuts the sum into windows of $s$ samples, and measures its scatter $F(s)$ about a straight
# line in each. If $F(s) \propto s^\alpha$, the exponent $\alpha$ is 0.5 for no memory and larger for more. For our
# noise, $\alpha = (\beta + 1) / 2$.

# %%
scales = 2 ** np.arange(4, 12)
colours = {"White": noise(240, 0), "Pink": noise(240, 1), "Brownian": noise(240, 2)}
exponents = {name: float(dfa(x, scales)) for name, x in colours.items()}

# %% tags=["remove-input"]
curves = {
    f"{name}: α = {exponents[name]:.2f}": fluctuations(x, scales) for name, x in colours.items()
}
fig, (ax,) = viz.panels()
viz.curves(
    ax, pd.DataFrame(curves, scales).rename_axis("Window (samples)"), "Fluctuation F(s)", log="xy"
)
figure(
    fig,
    "The exponent is the slope on logarithmic axes. Theory gives 0.5, 1 and 1.5.",
    "Three straight lines of rising slope, for white, pink and Brownian noise.",
)

# %% [markdown]
# EEG studies apply DFA to the *envelope* of a rhythm. Take white noise, which has no memory, and keep only its
# alpha band. Then compare the short windows of [Liu 2022](../../notebooks/liu2022.ipynb) with long ones.

# %%
envelope = np.abs(analytic_signal(noise(600, band=(8, 13))))
on_short = dfa(envelope, (np.geomspace(0.03, 1.25, 10) * sfreq).astype(int))
on_long = dfa(envelope, (np.geomspace(3, 30, 10) * sfreq).astype(int))

# %% tags=["remove-input"]
say(
    "From 0.03 to 1.25 s the exponent is **{short:.2f}**; from 3 to 30 s it is **{long:.2f}**. A band 5 Hz wide cannot "
    "change its amplitude much within a fifth of a second. On short windows, that smoothness passes for memory.",
    short=on_short,
    long=on_long,
)

# %% [markdown]
# ## Omega complexity: how many independent sources?
#
# At each frequency, take the eigenvalues $\lambda_i$ of the channels' cross-spectral matrix, scaled to add up to 1:
#
# $$\Omega = \exp\left(-\sum_i \lambda_i \ln \lambda_i\right)$$
#
# One source gives 1, and $K$ equal sources with unrelated maps give $K$. We spread $K$ sources over 19 channels.


# %%
def omega(sources, epochs):
    """The mean omega of 19 channels that mix this many independent sources."""
    maps = np.linalg.qr(rng.standard_normal((19, sources)))[0]
    return omega_complexity(maps @ rng.standard_normal((epochs, sources, 32)), 32)[1].mean()


sources = pd.Index([1, 2, 4, 8, 12, 16, 19], name="Independent sources")
omegas = pd.DataFrame(index=sources)
for epochs in (200, 30, 5):
    omegas[f"{epochs} epochs"] = [omega(k, epochs) for k in sources]

# %% tags=["remove-input"]
fig, (ax,) = viz.panels()
viz.curves(ax, omegas, "Omega")
ax.plot(sources, sources, color="black", linestyle="--", linewidth=1, label="The true count")
figure(
    fig,
    "Omega counts the sources, if it has epochs enough. It never exceeds the number of epochs, so people with fewer clean "
    "epochs look less complex.",
    "Omega against the number of sources: near the diagonal with 200 epochs, and below 5 with 5 epochs.",
)

# %% [markdown]
# ## Microstates: which map, for how long?
#
# The scalp's map holds its shape for some tens of milliseconds, then changes. The analysis takes the maps at the
# peaks of the global field power (GFP), where they are clearest, and clusters them whatever their polarity. Our
# simulator plants four maps under alpha and noise.

# %%
truth = simulate_truth(seconds=60, sfreq=sfreq)
signal = band_pass(truth.clean, 2, 20)
peaks = gfp_peaks(signal.stretches, sfreq)
maps, _ = name_classes(taahc(peaks, 4), positions(signal.channels))

# %% tags=["remove-input"]
figure(
    class_maps({"Planted": truth.maps, "Found": maps}, signal.channels),
    "The planted maps and those that clustering finds. Each r is the correlation with the idealised map of that letter.",
    "Two rows of four scalp maps, A to D, which look alike.",
)

# %% [markdown]
# *Back-fitting* gives every sample the class that it resembles most. Where the field is weak, noise decides, so many
# studies hand runs under 30 ms to their next best class.

# %%
smoothing = {"Back-fitted": 0.0, "Back-fitted, no run under 30 ms": 0.03}
sequences, durations = {"Planted": truth.classes}, {"Planted": truth.durations}
for name, least in smoothing.items():
    sequences[name] = backfit(signal.stretches, sfreq, maps, min_duration=least)[0]
    parameters = microstate_parameters(signal.stretches, sfreq, maps, min_duration=least)
    durations[name] = parameters["duration"]

# %% tags=["remove-input"]
shown = slice(10 * sfreq, 10 * sfreq + 384)
power, edges = signal.stretches[0][:, shown].std(axis=0), np.arange(384 + 1) / sfreq
fig, axes = viz.panels(sequences, columns=1, height=1.3, sharex=True)
for ax, classes in zip(axes, sequences.values(), strict=True):
    for k, letter in enumerate("ABCD"):
        ax.stairs(power * (classes[shown] == k), edges, fill=True, label=f"Class {letter}")
    ax.set(ylabel="GFP (µV)", xmargin=0)
ax.set_xlabel("Time (s)")
figure(
    fig,
    "The same 1.5 s, three times. Without smoothing, slivers of other classes cut the runs.",
    "Global field power coloured by microstate class: planted, back-fitted, and back-fitted with smoothing.",
)
table(pd.DataFrame(durations, list("ABCD")).T, "Mean duration of a run, in ms", formats=".0f")

# %% [markdown]
# A duration says as much about the smoothing as about the brain. Compare durations only under one recipe.
#
# ## PLV and PLI: do two channels keep time?
#
# Both look at the difference $\Delta\varphi$ between two phases. The phase locking value asks whether it is
# constant. The phase lag index asks whether one channel always leads.
#
# $$\mathrm{PLV} = \left|\langle e^{i\Delta\varphi} \rangle\right| \qquad
# \mathrm{PLI} = \left|\langle \mathrm{sign}(\sin \Delta\varphi) \rangle\right|$$
#
# In the last pair below, two unrelated sources each reach both electrodes, as they do through a real skull.

# %%
first, second = (analytic_signal(noise(240, band=(8, 13))) for _ in range(2))
pairs = {
    "Unrelated": [first, second],
    "One rhythm, an eighth of a cycle apart": [first, first * np.exp(1j * np.pi / 4)],
    "Unrelated, but mixed on the way": [first + 0.6 * second, second + 0.6 * first],
}
measures = {"PLV": phase_locking_value, "PLI": phase_lag_index}
coupling = pd.DataFrame(
    {
        name: [measure(np.array(pair))[0, 1] for pair in pairs.values()]
        for name, measure in measures.items()
    },
    list(pairs),
)

# %% tags=["remove-input"]
table(coupling, "Phase coupling of three pairs of channels, over four minutes", formats=".2f")

# %% [markdown]
# PLV takes this *volume conduction* for coupling. That is why [Tang 2026](../../notebooks/tang2026.ipynb) applies a
# surface Laplacian first, and why [Fang 2024](../../notebooks/fang2024.ipynb) uses PLI. Both measures are absolute
# values, so chance can only raise them. Cut the unrelated pair into windows, and see how far.

# %%
unrelated = Signal((np.array([first, second]),), sfreq, ("O1", "O2"))
windows = pd.Index([0.5, 1, 2, 4, 8, 16, 30], name="Window (s)")
floors = pd.DataFrame(index=windows)
for name, measure in measures.items():
    floors[name] = [measure(unrelated.segments(s))[:, 0, 1].mean() for s in windows]

# %% tags=["remove-input"]
fig, (ax,) = viz.panels()
viz.curves(ax, floors, "Mean over the windows", log="x")
ax.axhline(0, color="black", linestyle="--", linewidth=1, label="True coupling")
figure(
    fig,
    "Two unrelated alpha rhythms look coupled in short windows. Compare groups only on equal numbers of samples.",
    "PLV and PLI of unrelated signals fall towards zero as the window grows.",
)

# %% [markdown]
# ## Exercises
#
# **1.** Keep only every second sample of the EEG-like noise. It holds nothing above 45 Hz, so nothing is lost. Does
# its LZC stay the same?

# %% tags=["exercise"]
full = float(lempel_ziv(eeg))
halved = ...

# %% tags=["hide-cell"]
halved = float(lempel_ziv(eeg[::2]))
say(
    "No: it goes from {full:.2f} to {halved:.2f}. LZC counts novelty *per sample*, so values at different "
    "sampling rates cannot be compared.",
    full=full,
    halved=halved,
)

# %% tags=["check", "remove-cell"]
check(halved, {
    "That is about the same. Keep every second sample, and not the first half.": lambda: abs(halved - full) > 0.1,
})  # fmt: skip

# %% [markdown]
# **2.** ICA cleans a recording by taking components away. What does each one cost in omega? Start with 19 equal
# sources, and remove up to three.

# %% tags=["exercise"]
all_there = omega(19, 200)  # 19 sources, in 200 epochs
left = ...  # a dict: omega with 0, 1, 2 and 3 sources fewer

# %% tags=["hide-cell"]
left = {f"{removed} removed": omega(19 - removed, 200) for removed in range(4)}
table(pd.DataFrame(left, ["Omega"]), "Omega after components are removed", formats=".1f")
say(
    "About one each, here. A group that blinks or frowns more can lose omega in the cleaning alone."
)

# %% tags=["check", "remove-cell"]
check(left, {
    "Give four values, the first for all 19 sources.": lambda: len(left) == 4 and abs(next(iter(left.values())) - all_there) < 0.5,
    "Each should lie below the one before.": lambda: (np.diff([*left.values()]) < 0).all(),
})  # fmt: skip

# %% [markdown]
# **3.** Two regions are truly coupled, with no lag between them. Each has some noise of its own. What do PLV and PLI
# report?

# %% tags=["exercise"]
local_noise = analytic_signal(np.array([noise(240, band=(8, 13)) for _ in range(2)]))  # a row each
in_step = ...  # a dict of PLV and PLI, when both regions hold `first` and some of their own noise

# %% tags=["hide-cell"]
in_step = {name: measure(first + 0.4 * local_noise)[0, 1] for name, measure in measures.items()}
say(
    "PLV is {PLV:.2f} and PLI is {PLI:.2f}. From two channels alone this cannot be told from volume "
    "conduction. PLV counts both, and PLI discards both.",
    **in_step,
)

# %% tags=["check", "remove-cell"]
check(in_step, {
    "PLV is low, so they are hardly coupled. Give both the same signal, and less noise.": lambda: in_step["PLV"] > 0.4,
    "PLI is high, so one of them leads. There should be no lag.": lambda: in_step["PLI"] < 0.2,
})  # fmt: skip
