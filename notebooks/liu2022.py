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
# # Liu 2022: eyes open against eyes closed
#
# **Should a resting EEG for depression be recorded with the eyes open or closed?** Liu and colleagues measured
# power, Lempel-Ziv complexity (LZC) and long-range correlations (DFA) in both conditions. They let a backward search
# pick the features for four classifiers, and recommend open eyes.

# %% tags=["remove-input"]
from eegrepro.report import opening

opening()

# %% [markdown]
# You will see how feature selection can leak even when one person is left out, why "significant here but not there"
# does not show that two conditions differ, and how a filter can pass for memory in the brain.
#
# ## Parameters
#
# Change any of them with `eegrepro run liu2022 -p NAME VALUE`, or with papermill.

# %% tags=["parameters"]
dataset = "mumtaz"  # a known name, a manifest, a table or a folder
budget = "standard"  # quick, standard or paper
start_from = "results"  # the earliest stage to recompute: results, features or raw
out = ""  # a folder for the result tables
jobs = 0  # worker processes; 0 is one a core
scheduler = ""  # the address of a Dask scheduler
seed = 0  # for folds, permutations and tuning
patients = ""  # the patient group to take, if there are several
highpass = 0.5  # Hz
lowpass = 120.0  # Hz
reference = "ears"  # recorded, average or ears
notch = True  # remove the mains frequency
ica = True  # remove eye, muscle and heart components
seconds = 240.0  # of each condition; DFA and the classifiers use the first two minutes
threshold = 0.7  # the share of a person's segments that must be right

# %%
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from eegrepro import CannotRun, InputError, Study
from eegrepro.data import Signal, simulate_signal
from eegrepro.features import band_power, dfa, lempel_ziv
from eegrepro.models import Predictions, folds, paired, shuffle_labels
from eegrepro.models.backward import held_out_scores, select_backward, tune_classifier
from eegrepro.preprocessing import Cleaning
from eegrepro.preprocessing.butterworth import butterworth, envelope, whole_segments
from eegrepro.report import condition_plots, figure, say, score_plot, table
from eegrepro.report.page import listed
from eegrepro.stats import compare, compare_paired, mixed_anova
from eegrepro.stats.channels import ChannelTests
from eegrepro.stats.comparisons import explained_variance
from eegrepro.stats.demographics import demographics

study = Study("liu2022", globals())
claims = study.claims

# %% tags=["remove-input"]
if not 0.5 <= threshold <= 1:
    raise InputError(f"The parameter threshold must lie between 0.5 and 1, not {threshold:g}.")
if seconds < 30:
    raise InputError(f"The parameter seconds must be at least 30, not {seconds:g}.")

# %% [markdown]
# ## The data and their cleaning
#
# The paper has 30 unmedicated patients in a first episode and 26 controls, with 60 channels and four minutes each of
# eyes open (EO) and eyes closed (EC). It refers them to the mastoids, resamples to 500 Hz, filters from 0.5 to 120 Hz,
# and removes artefacts by independent component analysis (ICA).

# %%
cohort = study.cohort(
    conditions=("EO", "EC"),
    seconds=seconds,
    at_least=30,
    segment=5,
    patients=patients,
)
sfreq = min(500.0, cohort.sfreq)
cleaning = Cleaning(highpass, lowpass, reference=reference, notch=notch, sfreq=sfreq, ica=ica)
study.describe(cohort, cleaning)

# %% [markdown]
# ### Table I: do the groups match?

# %% tags=["remove-input"]
matched = demographics(study.dataset.covariates.reindex(cohort.people), cohort.y, cohort.groups)
if len(matched):
    formats = {"normality p": "p", "statistic": ".2f", "p": "p"}
    table(
        matched,
        "Table I. Counts, or mean ± SD, with the paper's tests. Normality is by Shapiro-Wilk.",
        formats=formats,
    )
if lacking := [name.lower() for name in ("Sex", "Age", "Education") if name not in matched.index]:
    say(
        "The paper finds no difference in sex, age or education. This data set does not give {lacking}, so we "
        "cannot rule out a difference there.",
        lacking=" or ".join(filter(None, [", ".join(lacking[:-1]), lacking[-1]])),
    )

# %% [markdown]
# ## Features
#
# The paper has six bands. A recording may hold less than its sampling rate allows, so we cut each band to what the
# spectra show, and leave it out if under a quarter of it remains.

# %%
BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
BANDS |= {"gamma1": (30, 50), "gamma2": (50, 120)}
top = min(lowpass, cohort.highest_hz, 0.48 * sfreq)
cut = {name: (max(low, highpass), min(high, top)) for name, (low, high) in BANDS.items()}
bands = {name: cut[name] for name in BANDS if np.diff(cut[name]) >= np.diff(BANDS[name]) / 4}
gamma = [name for name in bands if name.startswith("gamma")]

# %% tags=["remove-input"]
NAMES = {name: name.title() for name in BANDS} | {"gamma1": "Lower gamma", "gamma2": "Upper gamma"}
EYES = {"EO": "eyes open", "EC": "eyes closed"}
if not {"alpha", "beta"} <= set(bands):
    raise CannotRun(
        f"It needs the alpha and beta bands, but the signal spans {highpass:g} to {top:g} Hz."
    )
rows = {
    NAMES[name]: [
        "{:g} to {:g}".format(*BANDS[name]),
        "{:g} to {:g}".format(*bands[name]) if name in bands else "left out",
        bool(claims.caution(bands[name])) if name in bands else None,
    ]
    for name in BANDS
}
table(
    pd.DataFrame(
        rows, index=["Paper (Hz)", "Ours (Hz)", "The groups' equipment differs within it"]
    ).T,
    f"The bands. Every recording holds signal up to {cohort.highest_hz:g} Hz.",
)

# %% [markdown]
# **Power** is Welch's estimate, with Hamming windows of 5 s that overlap by half. **LZC** counts the new patterns in
# each 5 s segment of a band, after a second-order Butterworth filter.


# %%
def welch(signal, bands):
    parts, rate = signal.stretches, signal.sfreq
    each = [band_power(x, rate, bands, window="hamming", seconds=5) for x in parts]
    windows = [2 * x.shape[-1] / round(5 * rate) - 1 for x in parts]
    return np.average(each, axis=0, weights=windows)


def complexity(signal, band):
    return lempel_ziv(butterworth(signal, band, order=2).segments(5))


# %% [markdown]
# **Detrended fluctuation analysis (DFA)** takes a band's amplitude envelope, sums it up, and measures how far that sum
# strays from a straight line in windows of length $s$. If the distance grows as $F(s) \propto s^H$, the exponent $H$
# is 0.5 without memory, 1 for pink noise and 1.5 for a random walk. The paper's ten scales are samples at 500 Hz, and
# we keep them in seconds. We add a second exponent on scales of 2 to 10 s, in pieces of 25 s. Figure 2 shows why.

# %%
SHORT = np.array([15, 25, 35, 55, 80, 120, 185, 280, 420, 625]) / 500
LONG = np.geomspace(2, 10, 6)


def exponents(signal, band):
    amplitude = envelope(butterworth(signal, band, order=3))
    short = dfa(amplitude.segments(5), np.maximum(np.round(SHORT * signal.sfreq), 3))
    edge = int(2 * signal.sfreq)  # filters ring at the ends, which long scales take for memory
    pieces = amplitude.apply(lambda x: x[:, edge:-edge]).segments(25)
    return short, dfa(pieces, np.round(LONG * signal.sfreq))


# %% [markdown]
# The recipe keeps each person's means for the statistics, and single segments for the classifiers. As in the paper,
# those come from the first two minutes, less the first and the last segment.


# %%
def power_lzc_dfa(signal, bands, count):
    signal, early = whole_segments(signal, 5, count), whole_segments(signal, 5, min(count, 24))
    widths, alpha = np.ptp(list(bands.values()), axis=1), list(bands).index("alpha")
    psd = band_power(early.segments(5), signal.sfreq, bands, window="hamming") / widths
    lzc = np.stack([complexity(signal, band) for band in bands.values()], axis=-1)
    both = [exponents(early, band) for band in bands.values()]
    short, long = (np.stack(each, axis=-1) for each in zip(*both, strict=True))
    segments = {name: psd[..., i] for i, name in enumerate(bands) if i > alpha}
    segments |= {"alpha_lzc": lzc[: len(psd), :, alpha], "alpha_dfa": short[..., alpha]}
    means = {"psd": welch(signal, bands) / widths, "lzc": lzc.mean(0), "dfa": short.mean(0)}
    return means | {"long": long} | {name: values[1:-1] for name, values in segments.items()}


# %% [markdown]
# We run it on every recording, and on white noise, which has no memory at all.

# %%
how = {"bands": bands, "count": int(cohort.seconds // 5)}
stored = {c: study.extract(power_lzc_dfa, cohort, cleaning, c, **how) for c in cohort.conditions}
white = np.random.default_rng(0).standard_normal((len(cohort.channels), round(120 * sfreq)))
white = Signal((white,), sfreq, cohort.channels)
noise = {name: [each.mean() for each in exponents(white, band)] for name, band in bands.items()}

# %% [markdown]
# ### Figure 2: the steps of DFA
#
# A filter that is 5 Hz wide cannot change its output's amplitude in much less than a fifth of a second. So on short
# scales any envelope is smooth, and smoothness reads as memory.

# %% tags=["remove-input"]
wave = butterworth(simulate_signal(seconds=60, sfreq=sfreq).pick(["Cz"]), bands["beta"], order=3)
plain = (
    envelope(butterworth(white, bands["beta"], order=3)).segments(5).reshape(-1, round(5 * sfreq))
)
scales = np.maximum(np.round(SHORT * sfreq), 3)
figure(
    condition_plots.dfa_steps(
        wave.segments(5)[5, 0], envelope(wave).segments(5)[5, 0], plain, sfreq, scales
    ),
    "Figure 2. DFA of 5 s of a simulated beta band at Cz. In C, white noise has gone through the same filter and is "
    "shifted to start at the same point. Its curve is bent, and its slope is far above 0.5. The paper's example has 0.89.",
    "A filtered signal, its envelope, and its fluctuation against scale on logarithmic axes, beside filtered white noise.",
)

# %% [markdown]
# ## Statistics
#
# For each measure, condition and band, a t test compares the groups at every channel. The false discovery rate (FDR)
# is held at 5% across the channels, but not across bands, conditions or measures.

# %%
pairs = product(("psd", "lzc", "dfa"), stored)
means = {(m, c): np.array([person[m] for person in stored[c]]) for m, c in pairs}
if all(len(person["long"]) for results in stored.values() for person in results):
    means |= {("long", c): np.array([p["long"].mean(axis=0) for p in stored[c]]) for c in stored}
tests = {
    (measure, condition, band): ChannelTests(values[..., i], cohort.y)
    for (measure, condition), values in means.items()
    for i, band in enumerate(bands)
}

# %% [markdown]
# ### Figure 3: power
#
# The paper finds more beta and gamma power in patients, in both conditions. Figures 3B, 4B and 5B average the
# significant channels, as the paper's do, and so overstate the difference. Where none is significant, they average all.

# %% tags=["remove-input"]
MEASURES = {"psd": "Power", "lzc": "LZC", "dfa": "DFA", "long": "DFA, 2 to 10 s"}
NOUNS = {"psd": "power", "lzc": "LZC", "dfa": "exponent", "long": "long-scale exponent"}
measures = list(dict.fromkeys(measure for measure, _ in means))


def panels(measure, names):
    return {(c, NAMES[band]): tests[measure, c, band] for c in cohort.conditions for band in names}


def say_channels(condition, by_band, noun):
    found, doubtful = {"higher": [], "lower": []}, []
    for band, own in by_band.items():
        for word, sign in (("higher", 1), ("lower", -1)):
            if count := (own.significant & (sign * own.difference > 0)).sum():
                found[word].append(f"{NAMES[band].lower()} ({count} of {len(own.q)} channels)")
        if own.significant.any() and claims.caution(bands[band]):
            doubtful.append(NAMES[band].lower())
    parts = [f"{word} in {listed(names)}" for word, names in found.items() if names]
    say(
        "With **{eyes}**, the patients' {noun} {found}. {doubt}",
        eyes=EYES[condition],
        noun=noun,
        found=f"is {'; it is '.join(parts)}" if parts else "differs at no channel, in any band",
        doubt=f"The groups' equipment also differs in {listed(doubtful)}." if doubtful else "",
    )


def show_maps(title, measure, unit):
    figure(
        condition_plots.difference_maps(panels(measure, bands), cohort.channels, unit),
        f"{title}, patients minus controls. Red is higher in patients, and white dots mark FDR < 0.05. Each band has "
        "its own colour scale.",
        f"Scalp maps of the group difference in {MEASURES[measure]}, by band and condition.",
    )
    for condition in cohort.conditions:
        say_channels(
            condition, {band: tests[measure, condition, band] for band in bands}, NOUNS[measure]
        )


def show_people(title, measure, names, label, **style):
    figure(
        condition_plots.significant_people(
            panels(measure, names), cohort.y, cohort.groups, label, **style
        ),
        f"{title} Each point is a person, and each short black line a median.",
        f"Each person's {MEASURES[measure]} in the significant channels, by group and condition.",
    )


show_maps("Figure 3A. Power density", "psd", "µV²/Hz")
title = "Figure 3B. Power above 13 Hz, on a logarithmic axis. Bars are means, which one extreme person can lift."
show_people(title, "psd", ["beta", *gamma], "µV²/Hz", log=True)

# %% [markdown]
# Power is skewed, and one noisy recording can swamp a t test. As a check, which gives no verdict, we repeat the tests
# on its logarithm.

# %% tags=["remove-input"]
for condition in cohort.conditions:
    logged = {
        band: ChannelTests(np.log(tests["psd", condition, band].values), cohort.y) for band in bands
    }
    say_channels(condition, logged, "log power")

# %% [markdown]
# ### Figure 4: complexity
#
# The paper finds higher alpha LZC in patients, with eyes open only.

# %% tags=["remove-input"]
show_maps("Figure 4A. LZC", "lzc", "LZC")
show_people(
    "Figure 4B. Alpha LZC. The paper's patients lie higher, and closer together.",
    "lzc",
    ["alpha"],
    "LZC",
    violins=True,
)

# %% [markdown]
# ### Figure 5: long-range correlations
#
# The paper finds a higher alpha exponent in patients, again with eyes open only. It reads exponents between 0.5 and 1
# as persistence. Compare them with the noise instead.

# %% tags=["remove-input"]
show_maps("Figure 5A. The DFA exponent on the paper's scales", "dfa", "Exponent")
title = "Figure 5B. The alpha exponent. Bars run from what filtered white noise gives to each group's mean."
show_people(title, "dfa", ["alpha"], "DFA exponent", noise={"Alpha": noise["alpha"][0]})
rows = {}
for (position, measure), (i, band) in product(
    enumerate(m for m in measures if m in ("dfa", "long")), enumerate(bands)
):
    rows[("0.03 to 1.25 s", "2 to 10 s")[position], NAMES[band]] = {
        "White noise": noise[band][position]
    } | {
        f"{group}, {c}": means[measure, c][cohort.y == label, :, i].mean()
        for c in cohort.conditions
        for label, group in enumerate(cohort.groups)
    }
table(
    pd.DataFrame(rows).T,
    "Mean exponents over all channels, beside white noise through the same filter",
    formats=".3f",
)
say(
    "On the paper's scales, the people's mean alpha exponent is **{people:.2f}**, and white noise gives **{short:.2f}**. "
    "{range}On 2 to 10 s, noise gives {long:.2f}: the filter has mostly faded, and an excess says more about the signal.",
    range="So the method as we read it cannot give the paper's 0.5 to 1 here, even for noise. "
    * bool(noise["alpha"][0] > 1),
    people=np.mean([tests["dfa", c, "alpha"].values for c in cohort.conditions]),
    short=noise["alpha"][0],
    long=noise["alpha"][1],
)
if "long" in measures:
    show_maps("The exponent on scales of 2 to 10 s, which we add", "long", "Exponent")
else:
    say("Some recordings have no unbroken 30 s, so the people get no exponent on the long scales.")

# %% [markdown]
# ### Does the condition matter? The direct test
#
# The paper prefers open eyes partly because LZC and DFA differ significantly there and not with eyes closed. But two
# results on either side of p = 0.05 may be nearly equal. The question is whether the group difference *changes* with
# the condition: the interaction in a mixed ANOVA. We run it on each person's mean over the channels. It compares
# differences in the measure's own units, so Cohen's d can change without an interaction, if the spread changes.


# %%
def group_by_condition(measure, band):
    levels = {c: tests[measure, c, band].values.mean(axis=1) for c in cohort.conditions}
    wide = pd.DataFrame({"person": cohort.people, "group": cohort.y, **levels})
    data = wide.melt(["person", "group"], var_name="eyes")
    return mixed_anova(data, dv="value", within="eyes", between="group", subject="person")


both_conditions = len(cohort.conditions) == 2
anovas = {name: group_by_condition(*name) for name in product(measures, bands) if both_conditions}

# %% tags=["remove-input"]
PAPERS_MEASURES = [
    *(("psd", band) for band in ["beta", *gamma]),
    ("lzc", "alpha"),
    ("dfa", "alpha"),
]


def group_effect(values):
    return compare(values[cohort.y == 1], values[cohort.y == 0])


def anova_table(names, caption, **options):
    rows = {}
    for measure, band in names:
        anova = anovas[measure, band]
        row = {f"d, {c}": tests[measure, c, band].effect().value for c in cohort.conditions}
        row |= {"Group p": anova.p["between"], "Condition p": anova.p["within"]}
        rows[MEASURES[measure], NAMES[band]] = row | {
            "Interaction F": anova.F["interaction"],
            "Its p": anova.p["interaction"],
        }
    frame = pd.DataFrame(rows).T
    formats = {
        name: "p" if name.endswith(" p") else "+.2f" if name[0] == "d" else ".2f" for name in frame
    }
    table(frame, caption, formats=formats, **options)


if both_conditions:
    degrees = f"F has 1 and {len(cohort.people) - 2} degrees of freedom; p is uncorrected."
    anova_table(
        PAPERS_MEASURES,
        f"Group by condition, for the measures that the paper singles out. {degrees}",
    )
    anova_table(anovas, "Group by condition, for every measure and band", folded=True)
    changed = [
        name
        for name in PAPERS_MEASURES
        if anovas[name].p["interaction"] * len(PAPERS_MEASURES) < 0.05
    ]
    say(
        "After Bonferroni's correction for those {n} measures, the group difference changes with the condition in **{which}**.",
        n=len(PAPERS_MEASURES),
        which=", ".join(f"{MEASURES[m]} in {NAMES[band].lower()}" for m, band in changed) or "none",
    )
else:
    say("These data have one condition, so there is nothing to compare it with.")

# %% [markdown]
# ### Frontal alpha asymmetry
#
# The paper's discussion adds the balance of alpha power between the right and the left frontal lobe. It gives no
# formula, so we take the usual one, from F4 and F3.

# %%
frontal = [cohort.channels.index(site) for site in ("F4", "F3") if site in cohort.channels]
log_alpha = {c: np.log(tests["psd", c, "alpha"].values[:, frontal]) for c in cohort.conditions}
asymmetry = {c: power[:, 0] - power[:, 1] for c, power in log_alpha.items() if len(frontal) == 2}

# %% tags=["remove-input"]
rows = {}
for condition, values in asymmetry.items():
    printed, effect = claims.table.loc[f"{condition.lower()}_asymmetry"], group_effect(values)
    own = [
        f"{values[cohort.y == label].mean():+.3f} ± {values[cohort.y == label].std(ddof=1):.3f}"
        for label in (1, 0)
    ]
    rows[condition] = [
        f"{printed.reported:+.3f} ± {printed.sd1}",
        *own,
        f"{effect.value:+.2f}",
        effect.p,
    ]
if rows:
    frame = pd.DataFrame(
        rows, index=["The paper's patients", "Our patients", "Our controls", "d", "p"]
    ).T
    table(
        frame,
        "ln(F4) − ln(F3) of alpha power, as mean ± SD. Positive is more on the right.",
        formats={"p": "p"},
    )
else:
    say("Not every recording has F3 and F4, so we cannot measure it.")

# %% [markdown]
# ## Classifiers
#
# A row is a segment, and a column is one feature at one channel. We keep the paper's three feature sets: it chose their
# bands on other people, so they cannot leak here. Amplifiers and muscles affect gamma most, so we add two sets
# without it. Those lie within 2 to 30 Hz.

# %%
nonlinear = ["alpha_lzc", "alpha_dfa"]
spectral = ["beta", *gamma]
sets = {"spectral": spectral, "nonlinear": nonlinear, "combined": spectral + nonlinear}
sets |= {"spectral, no gamma": ["beta"], "combined, no gamma": ["beta", *nonlinear]}
matrices = {
    (condition, name): np.hstack([cohort.rows(stored[condition], part)[0] for part in sets[name]])
    for condition, name in product(cohort.conditions, sets)
}
_, y, people = cohort.rows(stored[cohort.conditions[0]], "beta")

# %% [markdown]
# Backward selection drops the feature whose loss leaves the fewest misclassified segments, until every further loss
# would add errors. Bayesian optimisation then tunes the classifier on the features that are left. Both count errors
# on held-out people, and both make choices that fit the people whom they see.


# %%
def choose(X, y, people, classifier, *, n_folds, rows, shortlist, trials, seed):
    step = int(np.ceil(len(y) / min(rows, len(y))))
    X, y, people = X[::step], y[::step], people[::step]
    inner = folds(y, people, n_folds=min(n_folds, len(set(people))), seed=seed)
    kept = select_backward(X, y, inner, classifier, shortlist=shortlist)
    return kept, tune_classifier(X[:, kept], y, inner, classifier, trials=trials, seed=seed)


# %% [markdown]
# So everything turns on whom they see. `as_published` chooses once, on everyone, and then leaves one person out at a
# time: that person has already helped to pick the features. `leak_free` chooses afresh inside each fold.


# %%
def choose_and_predict(X, y, people, classifier, n_folds, only_fold, search):
    splits = folds(y, people, n_folds=n_folds, seed=search["seed"])
    seen = np.arange(len(y))  # as published: the people to be tested are among them
    if only_fold is not None:
        splits = [splits[only_fold]]
        seen = splits[0][0]  # leak-free: this fold's training people
    kept, settings = choose(X[seen], y[seen], people[seen], classifier, **search)
    predicted = held_out_scores(X[:, kept], y, splits, classifier, settings) > 0
    return {"truth": y == 1, "predicted": predicted, "kept": kept, **settings}


# %% [markdown]
# The budget sets how thorough the search is. A *shortlist* is a shortcut for the support vector machines (SVMs): guess
# what each removal would do, and refit only the most promising. We measure its effect further down.

# %%
ALL = np.inf
search = {
    "n_folds": study.budgeted("Folds of people in selection and tuning", 2, 4, 10),
    "rows": study.budgeted("Most segments that they see", 300, 1500, ALL),
    "trials": study.budgeted("Tuning trials", 3, 15, 30),
    "seed": seed,
}
shortlists = {
    "linear_svm": study.budgeted("Shortlist of the linear SVM", 4, None, None),
    "rbf_svm": study.budgeted("Shortlist of the RBF SVM", 4, 8, None),
}

# %% [markdown]
# It also sets the folds. With a fold for each person, that is the paper's leave-one-out. `shuffled` is `as_published`
# after the diagnoses were permuted among the people, afresh for each analysis.

# %%
n = len(cohort.people)
outer = min(n, study.budgeted("Most folds, as published", 10, 100, ALL))
nested = min(n, study.budgeted("Most folds, leak-free", 3, 5, ALL))
permutations = study.budgeted("Permutations of the diagnoses", 1, 3, 20)
main_permutations = study.budgeted("Permutations for the main analysis", 3, 10, 100)


def task(condition, name, classifier, y=y, n_folds=outer, only_fold=None, **changes):
    how = search | {"shortlist": shortlists.get(classifier)} | changes
    data = {"X": matrices[condition, name], "y": y, "people": people, "classifier": classifier}
    return data | {"n_folds": n_folds, "only_fold": only_fold, "search": how}


# %% [markdown]
# Each condition, feature set and classifier runs under the three protocols. The main analysis is the paper's best: the
# combined set and the linear SVM, with eyes open if the data have them.

# %%
CLASSIFIERS = {"linear_svm": "Linear SVM", "rbf_svm": "RBF SVM"}
CLASSIFIERS |= {"logistic": "Logistic", "lda": "LDA"}
main = (cohort.conditions[0], "combined", "linear_svm")
plan = {}
for index, name in enumerate(product(cohort.conditions, sets, CLASSIFIERS)):
    draws = 100 * index + np.arange(main_permutations if name == main else permutations)
    plan["as_published", *name] = [task(*name)]
    plan["leak_free", *name] = [task(*name, n_folds=nested, only_fold=k) for k in range(nested)]
    plan["shuffled", *name] = [task(*name, y=shuffle_labels(y, people, seed + k)) for k in draws]
done = iter(study.map(choose_and_predict, [each for tasks in plan.values() for each in tasks]))
results = {key: [next(done) for _ in tasks] for key, tasks in plan.items()}

# %% [markdown]
# The folds of a leak-free run make one set of predictions. The paper scores them twice: by segment, and by person,
# who counts as correct when at least a share T of their segments is.

# %%
by_segment, by_person = {}, {}
for key, parts in results.items():
    if key[0] == "leak_free":
        by_segment[key] = Predictions(people, y, np.any([p["predicted"] for p in parts], axis=0))
    else:
        by_segment[key] = Predictions.join(people, parts)
    by_person[key] = by_segment[key].by_person(threshold)

# %% [markdown]
# ### Table II: by segment
#
# With nothing to learn, a classifier may name the larger group for nearly everyone. So read a shuffled sensitivity
# together with its specificity.

# %% tags=["remove-input"]
PROTOCOLS = ("as_published", "leak_free", "shuffled")
METRICS = ("accuracy", "sensitivity", "specificity")
PAPERS_SETS = ("spectral", "nonlinear", "combined")
FEATURES = {"spectral": "psd", "nonlinear": "lzc+dfa", "combined": "psd+lzc+dfa"}
scores, person_scores = {}, {}
for key in results:
    protocol, condition, name, classifier = key
    subset = "all" if name in PAPERS_SETS else "2-30 Hz"
    labels = {
        "protocol": protocol,
        "condition": condition,
        "features": FEATURES[name.split(",")[0]],
        "model": classifier,
    }
    scores[key] = study.score(by_segment[key], subset=subset, **labels)
    person_scores[key] = study.score(by_person[key], subset=f"{subset}, by person", **labels)


def stem(condition, name, classifier):
    """How the reported table names an analysis."""
    return f"{condition.lower()}_{name}_{classifier}"


def printed(analysis, metric="accuracy", place="t2"):
    return claims.table.reported.get(f"{place}_{stem(*analysis)}_{metric}", np.nan)


def score_table(condition, metric, **options):
    rows = {}
    for name, classifier in product(sets, CLASSIFIERS):
        analysis = (condition, name, classifier)
        row = [
            printed(analysis, metric),
            *(scores[protocol, *analysis][metric] for protocol in PROTOCOLS),
        ]
        rows[name.capitalize(), CLASSIFIERS[classifier]] = row
    frame = pd.DataFrame(rows, index=["Reported", "As published", "Leak-free", "Shuffled"]).T
    caption = f"Table II. {metric.title()} by segment, {EYES[condition]}, with 95% intervals"
    table(frame, caption, formats={"Reported": ".1%", "Shuffled": ".1%"}, **options)


for condition, metric in product(cohort.conditions, METRICS):
    score_table(condition, metric, folded=metric != "accuracy")


def pooled(predictions, protocol, conditions, names, metric="accuracy"):
    """The mean score of several analyses, with an interval that resamples the same people for all."""
    runs = [
        predictions[protocol, *analysis] for analysis in product(conditions, names, CLASSIFIERS)
    ]
    truth, predicted = (
        np.vstack([getattr(run, part) for run in runs]) for part in ("truth", "predicted")
    )
    return Predictions(runs[0].people, truth, predicted).estimate(metric)


def points(effect):
    return f"{100 * effect.value:+.1f} points ({100 * effect.low:+.1f} to {100 * effect.high:+.1f})"


average = {
    protocol: pooled(by_segment, protocol, cohort.conditions, PAPERS_SETS) for protocol in PROTOCOLS
}
say(
    "Over the paper's {count} analyses, the mean accuracy is **{as_published}** as published and **{leak_free}** "
    "leak-free: a change of {change}. With shuffled diagnoses, the published protocol scores {shuffled}. "
    "The published protocol has {outer} folds here, and the leak-free one {nested}.",
    count=len(cohort.conditions) * len(PAPERS_SETS) * len(CLASSIFIERS),
    change=points(paired(average["leak_free"], average["as_published"])),
    outer=outer,
    nested=nested,
    **average,
)

# %% [markdown]
# ### Figure 6: by person
#
# The paper chose T = 0.7 after seeing its own curves. Above T = 0.5, a person whose segments split evenly counts as
# wrong in either group. So `shuffled` can lie far below 50%, unless the classifier names one group for nearly everyone.

# %% tags=["remove-input"]
SHOWN = ("combined", "spectral")
shares = {
    (protocol, condition, name.title(), CLASSIFIERS[classifier]): by_segment[
        protocol, condition, name, classifier
    ].correct
    for protocol, condition, name, classifier in product(
        PROTOCOLS[:2], cohort.conditions, SHOWN, CLASSIFIERS
    )
}
figure(
    condition_plots.threshold_curves(shares, threshold),
    "Figure 6A. Accuracy by person as T rises. In the paper, the solid lines (eyes open) lie above the dotted ones.",
    "Accuracy by person against the threshold, for four classifiers, two feature sets, each condition and two protocols.",
)
rows = {
    f"{name.title()}, {CLASSIFIERS[classifier]}, {c}": {
        p: person_scores[p, c, name, classifier] for p in PROTOCOLS
    }
    for name, classifier, c in product(SHOWN, CLASSIFIERS, cohort.conditions)
}
figure(
    condition_plots.metric_panels(rows),
    f"Figure 6B. Scores by person at T = {threshold:g}, with 95% intervals. Compare the gap between two conditions with "
    "the width of the intervals.",
    "Accuracy, sensitivity and specificity by person for each analysis, under the three protocols.",
)
open_lead = {
    (protocol, metric): paired(
        *(pooled(by_person, protocol, [c], SHOWN, metric) for c in ("EO", "EC"))
    )
    for protocol, metric in product(PROTOCOLS[:2], METRICS)
    if both_conditions
}
if both_conditions:
    say(
        "Averaged over those analyses, eyes open minus eyes closed is **{published}** as published, and **{clean}** leak-free.",
        published=points(open_lead["as_published", "accuracy"]),
        clean=points(open_lead["leak_free", "accuracy"]),
    )

# %% [markdown]
# ### With and without gamma

# %% tags=["remove-input"]
rows = {
    f"{name.capitalize()}, {c}": {
        p: person_scores[p, c, name, "linear_svm"]["accuracy"] for p in PROTOCOLS
    }
    | {"reported": printed((c, name, "linear_svm"), place="person") if threshold == 0.7 else np.nan}
    for c, name in product(cohort.conditions, sorted(sets))
}
figure(
    score_plot(rows, f"Accuracy by person at T = {threshold:g}"),
    "The linear SVM on each feature set. A score that needs gamma may come from the amplifier or from muscles.",
    "Accuracy by person of the linear SVM for five feature sets, under the three protocols, beside the reported values.",
)
highest = max(high for _, high in bands.values())
limited = ("leak_free", main[0], "combined, no gamma", "linear_svm")
say(
    "On 2 to 30 Hz, the main analysis scores **{limited}** leak-free, against {full} with gamma: a change of {change}. {caution}",
    limited=person_scores[limited]["accuracy"],
    full=person_scores["leak_free", *main]["accuracy"],
    change=points(
        paired(person_scores[limited]["accuracy"], person_scores["leak_free", *main]["accuracy"])
    ),
    caution=claims.caution((30, highest)).replace("It uses", "With gamma it uses") if gamma else "",
)

# %% [markdown]
# ### What the shortlist costs
#
# A shortlist can miss the best removal, and so stop sooner or end elsewhere. We repeat the published protocol with the
# exact search.

# %%
checked = study.budgeted("Feature sets that are also searched exactly", 1, 3, 0)
screened = [c for c in shortlists if shortlists[c]]
repeated = list(product(cohort.conditions[:1], list(sets)[:checked], screened))
exact = study.map(choose_and_predict, [task(*name, shortlist=None) for name in repeated])

# %% tags=["remove-input"]
rows = {}
for name, slow in zip(repeated, exact, strict=True):
    (fast,), ours = results["as_published", *name], scores["as_published", *name]["accuracy"]
    theirs = Predictions(people, y, slow["predicted"]).estimate()
    counts = [
        matrices[name[:2]].shape[1],
        len(fast["kept"]),
        len(slow["kept"]),
        len(np.intersect1d(fast["kept"], slow["kept"])),
    ]
    rows[name[1].title(), CLASSIFIERS[name[2]]] = [
        *counts,
        f"{ours:.1%}",
        f"{theirs:.1%}",
        points(paired(ours, theirs)),
    ]
if rows:
    columns = [
        "Features",
        "Kept, shortlist",
        "Kept, exact",
        "Kept by both",
        "Accuracy, shortlist",
        "Accuracy, exact",
        "Difference",
    ]
    table(
        pd.DataFrame(rows, index=columns).T,
        f"The shortlist against the exact search, by segment, {EYES[main[0]]}",
    )
else:
    say("Under this budget every search is exact.")

# %% [markdown]
# ## Reported against replicated
#
# Each claim is judged by the [rule for its kind](../book/manual/evidence.md). For a difference between groups, our
# value is Cohen's d of the mean over the region that the paper names. Its p is the paper's test: one channel of the
# region must pass FDR in that direction, or half of all channels where the paper says "widespread". The test decides
# the verdict. The interval resamples people, and can disagree with it where a few have extreme values.

# %% tags=["remove-input"]
FRONTAL, TEMPORAL = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"], ["T7", "T8", "P7", "P8"]
CENTRAL, POSTERIOR = ["C3", "Cz", "C4"], ["P3", "Pz", "P4", "O1", "O2"]
ALPHA, FAST = bands["alpha"], (bands["beta"][0], highest)
WHOLE = (highpass, highest)
lzc_sites = [*FRONTAL, "P4", "P8", "O2"]


def regional(claim, measure, condition, band, sites=cohort.channels, share=0.0):
    """Judge a group difference in one band, or in the mean of all bands."""
    region = np.isin(cohort.channels, sites)
    if band and band not in bands:
        claims.untestable(
            claim,
            f"The signal spans {highpass:g} to {top:g} Hz, which leaves too little of this band.",
        )
    elif not region.any():
        claims.untestable(claim, "The recordings share no channel of this region.")
    elif condition in cohort.conditions:
        own = (
            tests[measure, condition, band]
            if band
            else ChannelTests(means[measure, condition].mean(axis=-1), cohort.y)
        )
        note = f"{own.significant[region].sum()} of {region.sum()} channels differ, either way."
        if measure == "dfa" and band:
            note += f" The mean exponent is {own.values.mean():.2f}; filtered white noise gives {noise[band][0]:.2f}."
        claims.judge(claim, own.effect(region, share=share), band=bands.get(band, WHOLE), note=note)


def main_band(claim, measure, condition, winner):
    """Rank the bands by the share of variance that lies between the groups. Beta and gamma power count as one."""
    if condition in cohort.conditions:
        labels = [
            "Beta and gamma" if measure == "psd" and band in sets["spectral"] else NAMES[band]
            for band in bands
        ]
        X, columns = (
            means[measure, condition].reshape(n, -1).astype(float),
            np.tile(labels, len(cohort.channels)),
        )
        masks = {label: columns == label for label in labels}
        claims.judge(
            claim, explained_variance(X / X.std(axis=0), cohort.y, masks), winner=winner, band=WHOLE
        )


regional("eo_beta_higher", "psd", "EO", "beta", share=0.5)
regional("ec_beta_higher", "psd", "EC", "beta", FRONTAL + TEMPORAL)
for band in ("gamma1", "gamma2"):
    regional(f"eo_{band}_higher", "psd", "EO", band, FRONTAL + TEMPORAL + CENTRAL)
    regional(f"ec_{band}_higher", "psd", "EC", band, FRONTAL + TEMPORAL)
for condition in EYES:
    regional(f"{condition.lower()}_theta_lower", "psd", condition, "theta", CENTRAL + POSTERIOR)
    main_band(f"{condition.lower()}_psd_band", "psd", condition, "Beta and gamma")
regional("eo_lzc_higher", "lzc", "EO", "alpha", lzc_sites)
regional("eo_dfa_higher", "dfa", "EO", "alpha", FRONTAL + CENTRAL + POSTERIOR)
regional("eo_dfa_frontal", "dfa", "EO", None, FRONTAL + CENTRAL)
regional("ec_dfa_posterior", "dfa", "EC", None, POSTERIOR)
for measure in ("lzc", "dfa"):
    regional(f"ec_{measure}_same", measure, "EC", "alpha")
    main_band(f"eo_{measure}_band", measure, "EO", "Alpha")

exponent = np.array(
    [means["dfa", c][cohort.y == label].mean(axis=0) for c in cohort.conditions for label in (0, 1)]
)
filtered = [short for short, _ in noise.values()]
note = f"Filtered white noise gives {min(filtered):.2f} to {max(filtered):.2f}, by band."
claims.judge("dfa_range", np.mean((exponent > 0.5) & (exponent < 1)), note=note, band=WHOLE)
if "EO" in cohort.conditions:
    level = tests["lzc", "EO", "alpha"].values[:, np.isin(cohort.channels, lzc_sites)].mean(axis=1)
    spread = np.abs(
        level - np.array([np.median(level[cohort.y == label]) for label in (0, 1)])[cohort.y]
    )
    claims.judge(
        "eo_lzc_narrower",
        group_effect(spread),
        band=ALPHA,
        note="Ours compares distances from the group's median.",
    )
for condition, values in asymmetry.items():
    claims.judge(f"{condition.lower()}_asymmetry", values[cohort.y == 1].mean(), band=ALPHA)
if len(asymmetry) == 2:
    claims.judge(
        "asymmetry_same",
        compare_paired(*(values[cohort.y == 1] for values in asymmetry.values())),
        band=ALPHA,
    )

if both_conditions:
    logged = [ChannelTests(np.log(tests["psd", c, "beta"].values), cohort.y) for c in EYES]
    higher = [(own.significant & (own.difference > 0)).sum() for own in logged]
    note = "On log power, a check, {} channels are higher with eyes open and {} with eyes closed.".format(
        *higher
    )
    parts = [tests["psd", c, "beta"].effect(share=0.5) for c in EYES]
    claims.judge("beta_higher", parts, band=bands["beta"], note=note)
    if gamma:
        parts, held = (
            [tests["psd", c, band].effect(share=0.5) for c in EYES for band in gamma],
            (30, bands[gamma[-1]][1]),
        )
        claims.judge(
            "gamma_higher", parts, band=held, note=f"We test {held[0]:g} to {held[1]:g} Hz."
        )
    # The t test of each person's change between the conditions is the ANOVA's interaction, with a sign.
    change = {
        (m, b): group_effect((tests[m, "EO", b].values - tests[m, "EC", b].values).mean(axis=1))
        for m, b in PAPERS_MEASURES
    }
    for measure in ("lzc", "dfa"):
        claims.judge(f"{measure}_open_larger", change[measure, "alpha"], band=ALPHA)
    measure, band = min(change, key=lambda name: change[name].p)
    largest = change[measure, band]
    low, high = sorted(np.sign(largest.value) * np.array([largest.low, largest.high]))
    claims.judge(
        "condition_matters",
        replace(
            largest,
            value=abs(largest.value),
            low=low,
            high=high,
            p=min(1.0, largest.p * len(change)),
        ),
        band=bands[band],
        note=f"Ours is the size of the largest of {len(change)} interactions ({MEASURES[measure]} in {NAMES[band].lower()}). "
        "The p is corrected for that choice, and the interval is not.",
    )

# %% tags=["remove-input"]
# The paper's claims by person hold at its own threshold, whichever this page shows.
at_07 = {key: run.by_person(0.7) for key, run in by_segment.items()}
SPANS = {"spectral": FAST, "nonlinear": ALPHA, "combined": (ALPHA[0], highest)}
for protocol in PROTOCOLS[:2]:
    how = {"protocol": protocol, "band": SPANS["combined"]}
    for analysis, metric in product(product(cohort.conditions, PAPERS_SETS, CLASSIFIERS), METRICS):
        own = how | {"band": SPANS[analysis[1]]}
        ours, floor = (scores[p, *analysis][metric] for p in (protocol, "shuffled"))
        claims.judge(f"t2_{stem(*analysis)}_{metric}", ours, shuffled=floor, **own)
        if (claim := f"person_{stem(*analysis)}_{metric}") in claims.table.index:
            ours, floor = (at_07[p, *analysis].estimate(metric) for p in (protocol, "shuffled"))
            claims.judge(claim, ours, shuffled=floor, **own)
    by_set = [
        pooled(by_segment, protocol, cohort.conditions, [name])
        for name in ("spectral", "nonlinear")
    ]
    claims.judge(
        "spectral_over_nonlinear",
        paired(*by_set),
        note="Ours is the mean over classifiers and conditions.",
        **how,
    )
    if "EO" in cohort.conditions:
        ranked = {
            label: scores[protocol, "EO", "combined", name]["accuracy"]
            for name, label in CLASSIFIERS.items()
        }
        claims.judge("eo_best_classifier", ranked, winner="Linear SVM", **how)
        ranked = {
            name.title(): at_07[protocol, "EO", name, "linear_svm"].estimate()
            for name in PAPERS_SETS
        }
        claims.judge("eo_best_set", ranked, winner="Combined", **how)
    if both_conditions:
        accuracy = {
            name: at_07[protocol, *name].estimate() for name in product(EYES, SHOWN, CLASSIFIERS)
        }
        ranked = {
            f"{CLASSIFIERS[model]} ({name}, {c})": ours
            for (c, name, model), ours in accuracy.items()
        }
        claims.judge("best_analysis", ranked, winner="Linear SVM (combined, EO)", **how)
        each = [
            paired(accuracy["EO", *name], accuracy["EC", *name])
            for name in product(SHOWN, CLASSIFIERS)
        ]
        claims.judge("open_better_each", each, **how)
        for claim, metric in zip(
            ("open_better", "open_better_sens", "open_better_spec"), METRICS, strict=True
        ):
            lead = paired(*(pooled(at_07, protocol, [c], SHOWN, metric) for c in EYES))
            claims.judge(
                claim,
                lead,
                note=f"Ours is the mean lead in {metric} by person, over Figure 6's analyses.",
                **how,
            )

for claim, size in zip(("n_controls", "n_patients"), np.bincount(cohort.y), strict=True):
    claims.untestable(claim, claims.table.reason[claim], size)
if not (both_conditions and asymmetry and gamma):
    claims.untestable_rest("It needs a condition, a band or a channel that these data lack.")

closed = [means[m, "EC"].reshape(n, -1) for m in ("psd", "lzc", "dfa") if "EC" in cohort.conditions]
claims.band = SPANS["combined"]  # the opening's caution is about the main classifier
study.conclude(
    "person_eo_combined_linear_svm_accuracy",
    f"a linear SVM on selected {'beta and gamma' if gamma else 'beta'} power and alpha LZC and DFA, {EYES[main[0]]}. "
    "A person counts as correct only if 70% of their segments are, so shuffled diagnoses can score well under 50%",
    **{protocol: at_07[protocol, *main] for protocol in PROTOCOLS},
    band_limited=at_07[limited],
    features=pd.DataFrame(np.hstack(closed), index=cohort.people) if closed else None,
)

# %% [markdown]
# ## What we changed, and what we chose
#
# | We changed | Why |
# | --- | --- |
# | At most 19 channels of the 10-20 system, in place of 60. | Every chapter uses the sites that most data sets share. |
# | ICLabel marks the artefact components, and a rule marks bad channels. | The paper used ADJUST and judged by eye, which nobody can repeat. |
# | A notch removes the mains frequency, and 2 Hz on either side. | The paper names none, and mains at 50 or 60 Hz would count as gamma. |
# | Bands are cut to what the recordings hold, and a lower sampling rate is kept. | Above a recording's own filter there is only noise. |
# | The RBF SVM refits a shortlist of removals, as does the linear SVM under `quick`. | The exact search is several times slower. It is measured above, and `paper` uses it. |
# | `leak_free` has a few folds of people, except under `paper`. | Each fold repeats the whole search. It trains on fewer people, which exercise 1 allows for. |
# | In a large cohort, or under `quick`, the search sees evenly spaced segments, and people are left out in groups. | Time would grow with the square of the people, or faster. The budget's table gives the limits. |
#
# | We chose, where the paper is silent | Why |
# | --- | --- |
# | Selection and tuning see everyone under `as_published`. | The paper describes them before its evaluation, and no nesting. That is our reading: it does not say so. |
# | They count errors on folds of people. Of equal removals, the last column goes. | It names the misclassification rate, and no folds. |
# | Selection uses the default hyperparameters, and tuning follows it. | That is the order of its Methods. |
# | Tuning is a tree-structured Parzen search: C from 0.001 to 1,000, the RBF kernel's γ from 0.01 to 10 over the number of features, LDA's shrinkage from 0.0001 to 1. | It names no hyperparameter and no range. |
# | Test rows are standardised by the training rows' mean and SD. | One test person's own z scores would erase the level of every feature. |
# | Power is a band's mean density, on a linear scale. | It speaks of absolute PSD, and of no logarithm. |
# | Welch's windows overlap by half. | It says so, although its count of 48 in four minutes implies no overlap. |
# | DFA drops what is left after the last whole window, and a person's exponent is the mean over segments. | Its scales do not all divide a segment. |
# | Butterworth filters run forwards and backwards, before segmenting. | Its other filter has zero phase. |
# | Student's t, and Benjamini and Hochberg's FDR. | They are the usual meanings of its words. |
# | Asymmetry is ln(F4) − ln(F3), with a tolerance of two standard errors of a difference between two cohorts like its own. | It gives no formula and no channels. |
#
# ## Exercises
#
# **1.** `leak_free` differs from `as_published` in two ways: it hides the test people from the search, and it may have
# fewer folds. Run the published protocol on the leak-free folds. How much of the gap is the leak?

# %% tags=["hide-cell"]
tasks = [task(main[0], "combined", classifier, n_folds=nested) for classifier in CLASSIFIERS]
same_folds = Predictions.join(people, study.map(choose_and_predict, tasks)).estimate()
published, clean = (pooled(by_segment, p, main[:1], ["combined"]) for p in PROTOCOLS[:2])
say(
    "Over the four classifiers on the combined set, the folds change the accuracy by {folds}. "
    "Closing the leak changes it by {leak}.",
    folds=points(paired(same_folds, published)),
    leak=points(paired(clean, same_folds)),
)

# %% [markdown]
# **2.** It is tempting to call the selected features biomarkers. In the main analysis, how many does every leak-free
# fold agree on, and how many would agree by chance?

# %% tags=["hide-cell"]
kept = [part["kept"] for part in results["leak_free", *main]]
total = matrices[main[:2]].shape[1]
say(
    "The folds keep {least} to {most} of {total} features. All of them keep {shared}; random sets "
    "of those sizes would share {chance:.1f}. Correlated features can stand in for each other.",
    least=min(map(len, kept)),
    most=max(map(len, kept)),
    total=total,
    shared=(np.bincount(np.concatenate(kept)) == len(kept)).sum(),
    chance=total * np.prod([len(columns) / total for columns in kept]),
)

# %% [markdown]
# **3.** Filter the white noise into bands of 2, 5 and 20 Hz around 20 Hz. Which has the most "memory" on the paper's
# scales? What would a sharper alpha peak do to a person's exponent?

# %% tags=["hide-cell"]
slopes = {f"{w} Hz": map(np.mean, exponents(white, (20 - w / 2, 20 + w / 2))) for w in (2, 5, 20)}
slopes = pd.DataFrame(slopes, index=["0.03 to 1.25 s", "2 to 10 s"])
table(slopes, "Exponents of white noise, by the filter's width", formats=".2f")
say("A sharp peak narrows the band as a filter does, and raises the exponent with no long memory.")

# %% [markdown]
# ## How this page was made

# %% tags=["remove-input"]
study.finish()
