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
# # Fang 2024: phase lags and a stack of boosters
#
# **The paper.** Fang and colleagues (2024), "Exploring Abnormal Brain Functional Connectivity in Healthy Adults, Depressive
# Disorder, and Generalized Anxiety Disorder through EEG Signals: A Machine Learning Approach for Triple Classification".
# *Brain Sciences* 14, 245. [doi:10.3390/brainsci14030245](https://doi.org/10.3390/brainsci14030245)
#
# **Whom it studied.** 42 hospital patients with depression, 45 with generalised anxiety and 38 healthy controls, aged
# about 40, resting with eyes closed.
#
# **Its question.** Can the connections in an EEG tell depression, anxiety and health apart? Two electrodes count as connected
# if the waves of one keep a steady lead over the other's (the phase lag index, PLI). It measures that in short *windows*
# of the recording, and gives it to a *stack*: three classifiers whose answers are combined. The paper does not say whether one
# person's windows stayed on one side of its test. For "the paper's way" below, we assume that they did not.

# %% tags=["remove-input"]
from eegrepro.report import opening

opening()

# %% [markdown]
# As we read the paper, it tests a model on people whose other windows trained it. The model can then score by
# recognising the person, even on shuffled diagnoses. You will see how much, and how to build a stack and select its
# features without that leak.
#
# ## Parameters
#
# Change any of them with `eegrepro run fang2024 -p NAME VALUE`, or with papermill.

# %% tags=["parameters"]
dataset = "mumtaz"  # a known name, a manifest, a table or a folder
sites = "10-20"  # the electrodes to analyse: 10-20, all, or a list of names
budget = "standard"  # quick, standard or paper
start_from = "results"  # the earliest stage to recompute: results, features or raw
out = ""  # a folder for the result tables
jobs = 0  # worker processes; 0 is one a core
scheduler = ""  # the address of a Dask scheduler
seed = 0  # for folds, permutations and boosters
patients = ""  # one patient group to take; by default, up to two
highpass = 4.0  # Hz
lowpass = 30.0  # Hz
reference = "ears"  # recorded, average or ears
ica = True  # remove eye, muscle and heart components
interference = True  # remove narrow lines and their harmonics
bursts = True  # cut out moments that are far louder than the rest
seconds = 240.0  # of each person; the paper has 600
window = 12  # seconds, for the main analysis
windows = [2, 4, 6, 8, 10, 12, 14, 16]  # the lengths to compare; all must be even

# %% tags=["hide-input"]
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from eegrepro import InputError, Study, viz
from eegrepro.controls import at_paper_counts
from eegrepro.features import (
    analytic_signal,
    edge_table,
    long_stretches,
    merged_pli,
    pair_matrix,
    phase_lag_index,
    phase_lag_sums,
    window_stretches,
)
from eegrepro.models import Analysis, Choice, Protocol, TunedBoosters, paired, select_jointly
from eegrepro.preprocessing import Cleaning, band_pass

# %% tags=["hide-input"]
from eegrepro.report import (
    check,
    figure,
    listed,
    p_text,
    say,
    score_plot,
    score_table,
    table,
    title,
)
from eegrepro.simulation import BETA_EDGES, simulate_signal
from eegrepro.stats import explained_variance, fold_anova, models_differ

# %% tags=["remove-input"]
study = Study("fang2024", globals())
claims = study.claims
windows = sorted({window, *windows})
if odd := [length for length in windows if length % 2 or not length]:
    raise InputError(
        f"window and windows must be even numbers of seconds, from 2 up, not {odd[0]}."
    )

# %% [markdown]
# ## The data and their cleaning
#
# The paper records with eyes closed against the ear lobes, filters from 4 to 30 Hz, resamples to 125 Hz, and removes
# artefacts by independent component analysis (ICA). Data with three groups run here as three classes, and data with
# two as two.

# %%
disturbances = {"interference": interference, "bursts": bursts}
cohort = study.cohort(
    seconds=seconds,
    at_least=24,
    segment=window,
    max_groups=3,
    patients=patients,
    interference=interference,
    bursts=bursts,
)
cleaning = Cleaning(highpass, lowpass, reference=reference, sfreq=125.0, ica=ica, **disturbances)
study.describe(cohort, cleaning)

# %% [markdown]
# ### Table 1: the groups
#
# The paper has 38 controls, 45 people with anxiety and 42 with depression, who do not differ in age (p = 0.051) or
# in sex (p = 0.74).

# %% tags=["remove-input"]
study.demographics(cohort, "Table 1. Our groups.")
three = len(cohort.groups) == 3
if not three:
    say(
        "**These data give two groups, and the paper has three.** Its accuracies therefore get no verdict: ours stand "
        "beside them. We judge the claims that carry over, and run three classes on a simulated cohort below."
    )

# %% [markdown]
# ### Figure 1: channels and regions
#
# The paper's 16 channels are shown only in a figure. We take the 10-20 sites without Fz, Cz and Pz.

# %%
REGIONS = {
    "frontal": ["Fp1", "Fp2", "F7", "F3", "F4", "F8"],
    "temporal": ["T7", "T8", "P7", "P8"],
    "central": ["C3", "C4"],
    "parietal": ["P3", "P4"],
    "occipital": ["O1", "O2"],
}
SITES = [site for own in REGIONS.values() for site in own]
regions = cohort.regions(REGIONS)  # on another cap, a site goes where its nearest 10-20 site does
channels = [site for own in regions.values() for site in own]

# %% tags=["remove-input"]
fig, (ax,) = viz.panels(height=3.6, width=4.8)
viz.regions(ax, regions)
figure(
    fig,
    "Figure 1. The channels by region. The frontal region is the largest, so more edges touch it than any other.",
    "A head from above, with its electrodes coloured by region.",
)

# %% [markdown]
# ## Features
#
# The Hilbert transform gives each channel a complex signal $z(t)$, whose angle is its phase. The PLI of two channels
# says how consistently one of them leads:
#
# $$\mathrm{PLI} = \left| \frac{1}{N} \sum_{t=1}^{N} \operatorname{sign} \operatorname{Im} \left( z_1(t) \, z_2^{*}(t) \right) \right|$$
#
# The paper's Equation 2 lacks the conjugate (the star), and so would give the sum of the phases. We use the standard form. A
# fixed lag gives 1. One source seen by two electrodes has no lag, and gives 0.

# %%
wave = np.exp(2j * np.pi * 10 * np.arange(250) / 125)
lagged, copy = phase_lag_index(np.array([wave, wave * np.exp(-0.5j), 0.3 * wave]))[0, 1:]
say("We get {lagged:g} for the lagged wave and {copy:g} for the copy.", lagged=lagged, copy=copy)

# %% [markdown]
# Before the absolute value, the sums of adjacent windows add up. So the recipe keeps the signed sums of 2 s windows,
# for each band and pair of channels, and every longer window follows from them.

# %%
BANDS = {"theta": (4, 8), "alpha1": (8, 10), "alpha2": (10, 13), "beta": (13, 30)}


def signed_sums(signal, channels, bands, shortest, count):
    signal = long_stretches(signal.pick(channels), shortest)
    analytic = [band_pass(signal, *band).apply(analytic_signal) for band in bands.values()]
    sums = np.hstack([phase_lag_sums(band.segments(2, count)) for band in analytic])
    return {"sums": sums.astype(np.int16), "stretch": window_stretches(signal, 2)[:count]}


# %% [markdown]
# A feature table has a row for each window, and a column for each *edge*: a pair of channels in one band.


# %%
def pli(person, length):
    return {"pli": merged_pli(person["sums"], person["stretch"], samples=250, merge=length // 2)}


def features(cohort, cleaning, length):
    how = {"channels": channels, "bands": BANDS, "shortest": window}
    stored = study.extract(signed_sums, cohort, cleaning, count=int(cohort.seconds // 2), **how)
    return cohort.rows([pli(person, length) for person in stored], "pli")


edges = edge_table(channels, BANDS, regions)
by_length = {length: features(cohort, cleaning, length) for length in windows}
X, y, people = by_length[window]

# %% [markdown]
# ### Table 2: the windows

# %% tags=["remove-input"]
by_length = {n: own for n, own in by_length.items() if len(set(own[2])) == len(cohort.people)}
counts = pd.DataFrame(
    [np.bincount(own[1]) for own in by_length.values()], list(by_length), cohort.groups
)
printed = claims.table.query("features == 'windows'").groupby("subset").reported.sum()
totals = {
    "All ours": counts.sum(axis=1),
    "All the paper's": [printed.get(f"{n} s") for n in by_length],
}
caption = f"Table 2. Windows of each length, each with {len(edges)} PLI values. There are many windows, but only {len(cohort.people)} people."
caption += " Lengths that someone lacks are left out." * (list(by_length) != windows)
table(
    pd.concat([counts, pd.DataFrame(totals)], axis=1).rename_axis("Window (s)"),
    caption,
    formats=",.0f",
)

# %% [markdown]
# ## Classifiers
#
# ### Figure 2: the stack, and joint selection
#
# The paper stacks LightGBM, XGBoost and CatBoost with AutoGluon. Each booster predicts the training rows that it did
# not see. A second layer of boosters gets those predictions and the features, and a weighted vote decides. Our
# `BoostedStack` is built in the same way, from the same three libraries.

# %% tags=["remove-input"]
steps = {
    "Joint selection": ["All features", "Three boosters in every fold", "One ranking for each booster and fold", "The n features most often in the top n", "Keep the n that the stack scores best"],
    "The stack": ["n features", "First layer: three boosters", "Out-of-fold outputs and the features", "Second layer: three boosters", "Greedy weighted vote of both layers"],
}  # fmt: skip
fig, (ax,) = viz.panels(height=2.3)
viz.steps(ax, steps)
figure(
    fig,
    "Figure 2. Every step sees labels, so each can leak. Leak-free, all of this happens within the training people.",
    "A flow chart. Three boosters rank the features, the rankings give subsets, and a two-layer stack scores them.",
)

# %% [markdown]
# Bayesian optimisation tunes each booster for macro F1, on a tenth of each training set, within the ranges of the
# paper's Table 3.

# %%
rate = {"learning_rate": ("log", 0.005, 0.1)}
SPACES = {
    "lightgbm": {"num_leaves": ("int", 16, 96), "min_data_in_leaf": ("int", 2, 60)} | rate,
    "xgboost": {"max_depth": ("int", 3, 10), "min_child_weight": ("int", 1, 5)} | rate,
    "catboost": {"max_depth": ("int", 5, 8), "l2_leaf_reg": ("uniform", 1, 5)} | rate,
}
SPACES["lightgbm"]["feature_fraction"] = ("uniform", 0.75, 1)
SPACES["xgboost"]["colsample_bytree"] = ("uniform", 0.5, 1)

# %% [markdown]
# The paper's counts call for hundreds of thousands of fits, and we must repeat them all for every permutation and
# variant. So the budget shrinks the search, for the score and its permutations alike. Each line gives the counts for
# `quick`, `standard` and `paper`.

# %%
stack = TunedBoosters(
    SPACES,
    trials=study.budgeted("Tuning trials, on selected edges", 0, 0, 30),
    rounds=study.budgeted("Boosting rounds, at most", 12, 30, 1000),
    bins=study.budgeted("Histogram bins", 8, 8, 255),
    bags=study.budgeted("Bags in the stack", 2, 2, 8),
)
tuned = stack.but(trials=study.budgeted("Tuning trials, on every edge", 2, 5, 30))
n_folds = study.budgeted("Folds", 3, 5, 5)
nested = study.budgeted("Inner folds of leak-free selection", 2, 2, 5)
ranking_repeats = study.budgeted("Repeats of the folds, to rank", 1, 1, 100)
grids = {3: [15, 60, 480], 4: [30, 60, 120, 240], 480: range(1, 481)}
sizes = sorted({min(n, len(edges)) for n in grids[study.budgeted("Subset sizes", 3, 4, 480)]})

# %% [markdown]
# The main analysis gets many repeats and permutations, and the others few. Except under `paper`, LightGBM alone
# compares the window lengths, and the subsets' sizes under every protocol.

# %%
repeats = study.budgeted("Repeats of the folds, in the main analysis", 1, 10, 10)
shuffles = study.budgeted("Permutations, in the main analysis", 2, 39, 39)
few = study.budgeted("Repeats of the folds, in the others", 1, 2, 5)
few_shuffles = study.budgeted("Permutations, in the others", 2, 3, 5)
light = budget != "paper"
sweep = stack.but(spaces={"lightgbm": SPACES["lightgbm"]}, bags=0) if light else stack

# %% tags=["remove-input"]
n, brief = len(edges), 2 * few + few_shuffles
honest = 1 if budget == "quick" else 4  # leak-free runs: the main one and its variants
sweeping = sum(sweep.expected_seconds(own[1], n) for own in by_length.values())
cost = (brief + (honest - 1) * few) * sweeping
cost += brief * tuned.expected_seconds(y, n)
ranking = stack.but(bags=0).expected_seconds(y, n)
sizing = sweep.but(trials=0).expected_seconds(y, sum(sizes))
fitting = stack.expected_seconds(y, n / 2)
cost += (repeats + shuffles + few + few_shuffles) * (ranking_repeats * ranking + sizing + fitting)
cost += (honest * repeats + few) * (nested * (ranking + sizing) + fitting)
cost *= n_folds
UNITS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
unit = next((name for name, size in UNITS.items() if cost >= 2 * size), "seconds")
study.announce(
    f"With nothing stored, the fits of the budget {budget} take roughly {cost / UNITS[unit]:,.0f} {unit} on one core."
)

# %% [markdown]
# ### Three protocols
#
# The paper mentions no grouping by person, and counts its samples in windows. **We assume that it dealt windows to
# the folds.** It also selects features on all the data.
#
# - `as_published` does both. A model is tested on people whose other windows it was trained on.
# - `shuffled` does the same, after the diagnoses were permuted among the people. There is then no diagnosis to learn.
# - `leak_free` deals people to the folds. It tunes, ranks, selects and stacks within the training people, in inner
#   folds that also go by person.

# %%
published = Protocol(split="segment", choose_on="everyone", folds=n_folds, repeats=few)
JUDGED, METRICS = ("as_published", "leak_free"), ("accuracy", "f1", "gmean", "kappa")


def analysis(boosters, data, **more):
    how = {"tune": boosters.tune, "published": published, "permutations": few_shuffles}
    return Analysis(boosters, *data, features="pli", **how | more)


# %% [markdown]
# Each run gets the paper's four scores, with intervals that resample people. Kappa is Cohen's: the paper's Equation 9
# is not chance agreement. The G-mean is the root of macro recall times macro specificity, for a reason given below.
#
# ### Figure 3: the window's length, and recognising the person
#
# If a model learns the diagnosis, `shuffled` stays at chance. If it learns who is who, `shuffled` climbs towards
# `as_published`.

# %%
swept = study.evaluate(*(analysis(sweep, own, subset=f"{n} s") for n, own in by_length.items()))
study.record(swept, METRICS)
leader = swept.where(model=sweep.names[-1])

# %% tags=["remove-input"]
fig, axes = viz.panels([""] * 4, columns=2, height=2.6, sharex=True)
for ax, metric in zip(axes, METRICS, strict=True):
    scores = claims.beside(leader, "subset", metrics=[metric]).drop(columns="reported")
    viz.curves(ax, scores.set_axis(pd.Index(by_length, name="Window (s)")), title(metric))
    ax.axhline(scores.iloc[0, 0].chance, color="black", linestyle=":", linewidth=1, label="Chance")
    viz.percent(ax.yaxis)
    theirs = claims.printed(
        condition="EC", features="pli", subset="all", model=sweep.names[-1], metric=metric
    )
    ax.plot(
        12, theirs.reported, "D", color="black", fillstyle="none", label="Reported, three groups"
    )
peak = max((own := leader.by("subset", protocol="leak_free")), key=lambda length: own[length].value)
figure(
    fig,
    f"Figure 3. Leak-free, {title(sweep.names[-1])} scores highest at {peak}, with {own[peak]}. Shuffled has the range of {few_shuffles} permutations. "
    "What it scores above chance comes from recognising people. The paper finds its scores rising to a peak at 12 s.",
    "Accuracy, macro F1, G-mean and kappa against the window's length, under each of the three protocols.",
)
score_table(claims.beside(swept, "subset", "model"), "The accuracies of Figure 3", folded=True)

# %% tags=["remove-input"]
at = leader.by("protocol", subset=f"{window} s")
by_window = {p: leader.by("subset", protocol=p) for p in JUDGED}
say(
    "With {window} s windows the published protocol scores **{at[as_published]}** on the true diagnoses, and "
    "**{at[shuffled]}** on diagnoses dealt at random, where chance is {at[shuffled].chance:.1%}. {reading} On people whom it "
    "has not met, the same model scores **{at[leak_free]}**. The highest score is at {best[0]} as published, and at {best[1]} leak-free; the verdicts below say whether 12 s leads.",
    window=window,
    at=at,
    reading="So recognising the person is enough to lift it well above chance."
    if at["shuffled"].low > at["shuffled"].chance + 0.05
    else "So here, recognising the person does not clearly lift it above chance.",
    best=[max(own, key=lambda length: own[length].value) for own in by_window.values()],
)

# %% [markdown]
# The score under `shuffled` is not a part that can be subtracted. It shows what the protocol can score with no
# diagnosis at all. Only `leak_free` says what is left for a new person.
#
# ### What the small boosters cost
#
# Remembering people takes many trees, so our small boosters may understate the leak. Here is the same model on the
# same folds, with ten times the rounds and four times the bins.

# %%
large = sweep.but(rounds=10 * sweep.rounds, bins=4 * sweep.bins)
checked = [analysis(large, by_length[window], subset="larger")] * (budget == "standard")
larger = study.evaluate(*checked).by("protocol")

# %% tags=["remove-input"]
if larger:
    rows = {
        f"{sweep.rounds} rounds, {sweep.bins} bins": at,
        f"{large.rounds} rounds, {large.bins} bins": larger,
    }
    score_table(
        pd.DataFrame(rows).T, f"LightGBM on every edge of {window} s windows, small and larger"
    )
    changes = {p: paired(larger[p], at[p]) for p in JUDGED}
    text = "The larger model changes the score by **{as_published:points}** as published, and by {leak_free:points} leak-free. "
    text += "On shuffled diagnoses, where it can only remember people, it scores **{large:.1%}** against {small:.1%}."
    say(text, **changes, large=larger["shuffled"], small=at["shuffled"])
else:
    say("Only the budget `standard` makes this comparison.")

# %% [markdown]
# ## Joint feature selection
#
# In every fold, each booster ranks the edges. The paper names no measure; as we read it, an edge's importance is how much
# the held-out loss rises when it is permuted. The subset of
# size $n$ holds the $n$ edges that are most often in the top $n$. The size that scores best is kept.


# %%
def choose(rows, run, boosters, sizes, parts, outer, inner, light):
    how = inner if rows.by_person else outer
    kept, curve = select_jointly(rows, run, boosters, sizes, light=light, **how)
    subsets = {name: None if mask is None else kept & mask for name, mask in parts.items()}
    return Choice({"selected": kept} | subsets, notes={"kept": kept, "curve": curve})


def headline(cohort, cleaning, parts=()):
    outer = {"n_folds": n_folds, "ranking_repeats": ranking_repeats}
    how = {"sizes": sizes, "parts": dict(parts), "outer": outer, "inner": {"n_folds": nested}}
    how |= {"run": None} if light else {}  # a short search need not be spread over the workers
    search = partial(choose, boosters=stack, light=light, **how)
    many = {"published": replace(published, repeats=repeats), "permutations": shuffles}
    return analysis(stack, features(cohort, cleaning, window), choose=search, **many)


# %% [markdown]
# Every repeat and every permutation makes a selection of its own. A shorter run also gives the models every edge, and
# the selected edges of each band. A third tunes them on every edge.

# %%
in_band = {band: (edges.band == band).to_numpy() for band in BANDS}
brief = {"published": published, "permutations": few_shuffles}
in_parts = study.evaluate(replace(headline(cohort, cleaning, in_band | {"all": None}), **brief))
runs = study.evaluate(headline(cohort, cleaning), analysis(tuned, by_length[window]))
runs |= in_parts.where(subset=BANDS)
study.record(runs, METRICS)
leading = runs.where(model="stack")
final = leading.where(subset="selected")

# %% [markdown]
# ### Tables 3 and 4: four models on every edge
#
# A tenth of a small training set is a noisy judge, so what tuning chooses varies from fold to fold. Where it picks a
# low learning rate, a booster with few rounds falls short of its best.

# %% tags=["remove-input"]
rows = {}
for library, space in SPACES.items():
    for name, (kind, low, high) in space.items():
        rows[title(library), name] = row = {
            "Range": f"{low:g} to {high:g}" + ", log" * (kind == "log")
        }
        for p in JUDGED:
            found = leading.chosen(f"{library} {name}", protocol=p, subset="all")
            row[title(p)] = f"{np.median(found):.3g} ({found.min():.3g} to {found.max():.3g})"
caption = "Table 3. The paper's ranges, and the median and range of what tuning chose in our folds"
table(pd.DataFrame(rows).T, caption)
scores = claims.beside(runs.where(subset="all"), "model", metrics=METRICS)
score_table(scores, "Table 4, with 95% intervals. The reported values are for three groups.")
if light:
    gain = paired(
        *(
            own.estimate(protocol="leak_free", subset="all", model="stack")
            for own in (runs, in_parts)
        )
    )
    text = "On the same folds, this tuning changes the leak-free stack by **{gain:points}**. The selected edges go untuned."
    say(text, gain=gain)

# %% [markdown]
# The paper's G-mean and kappa columns appear to be swapped, and we keep them as printed. Its best accuracy and its
# counts of windows imply both scores, if the errors are spread evenly:

# %%
shares = claims.table.query("features == 'windows' and subset == '12 s'").reported
chance, best = ((shares / shares.sum()) ** 2).sum(), claims.reported("t5_all_stack_accuracy")
implied = {"kappa": (best - chance) / (1 - chance), "gmean": np.sqrt(best * (1 - (1 - best) / 2))}

# %% tags=["remove-input"]
say(
    "An accuracy of {best:.2%} implies a kappa of {implied[kappa]:.1%}; the paper prints {gmean:.2%} as its G-mean. The "
    "root of macro recall times macro specificity would be {implied[gmean]:.1%}; it prints {kappa:.2%} as its kappa. Its "
    "Equation 7, with precision in place of specificity, would give about {best:.1%}, which fits neither column.",
    best=best,
    implied=implied,
    gmean=claims.reported("t5_all_stack_gmean"),
    kappa=claims.reported("t5_all_stack_kappa"),
)

# %% [markdown]
# ### Figure 4: accuracy by the size of the subset

# %%
kept = {protocol: own.chosen("kept") for protocol, own in final.groups("protocol").items()}
curves = {protocol: final.chosen("curve", protocol=protocol).mean(axis=0) for protocol in kept}
curves = pd.DataFrame(curves, pd.Index(sizes, name="Edges in the subset"))

# %% tags=["remove-input"]
fig, (ax,) = viz.panels()
viz.curves(ax, curves, "Accuracy")
viz.percent(ax.yaxis)
chosen = {protocol: np.unique(masks.sum(axis=1)) for protocol, masks in kept.items()}
for protocol, own in chosen.items():
    ax.plot(own, curves[protocol][own], "o", color="black", fillstyle="none", ms=10, label="Chosen")
reported = [claims.reported("best_size"), claims.reported("t5_all_stack_accuracy")]
ax.plot(*reported, "D", color="black", fillstyle="none", label="Reported, three groups")
figure(
    fig,
    f"Figure 4. As published, the size moves our accuracy by {100 * np.ptp(curves.as_published):.1f} points. {title(sweep.names[-1])} scores each size. As published, it does so on the people who are later tested. "
    "Leak-free, it does so in inner folds of each training set, so that curve is no test score. Each repeat, fold and "
    "permutation chooses its own size, so a curve can have several rings.",
    "Accuracy against the number of edges under each protocol, with the chosen sizes ringed.",
)
say(
    "As published, the best subset holds **{sizes[0]} of {n} edges**; the paper's holds 235 of 480. The leak-free "
    "folds keep {sizes[1]}. We tried {tried} sizes, from {least} to {most}.",
    sizes=[" to ".join(map(str, np.unique(chosen[p][[0, -1]]))) for p in JUDGED],
    n=len(edges),
    tried=len(sizes),
    least=sizes[0],
    most=sizes[-1],
)

# %% [markdown]
# ### Figure 5: the selected edges
#
# An edge belongs to a region if either of its ends does. Large regions collect many edges by chance, so we compare
# the *share* of each region's edges that was selected.

# %%
in_region = {region: edges[region].to_numpy() for region in regions}
used = {protocol: kept[protocol].mean(axis=0) for protocol in JUDGED}
band_count = {p: {b: used[p][in_band[b]].sum() for b in in_band} for p in JUDGED}
region_share = {p: {r: used[p][in_region[r]].mean() for r in in_region} for p in JUDGED}


# %% tags=["remove-input"]
def heads(masks, channels):
    fig, axes = viz.panels(masks, columns=4, height=2.25)
    for ax, mask in zip(axes, masks.values(), strict=True):
        viz.network(ax, pair_matrix(mask), channels, size=0.55)
    return fig


theirs = {
    b: claims.reported("best_size") * claims.printed(subset=b, metric="share").reported
    for b in BANDS
}
often = {(p, band): used[p][mask] > 0.5 for p in JUDGED for band, mask in in_band.items()}
figure(
    heads(
        {
            f"{title(name)}\n{mask.sum()} (paper: {theirs[name[1]]:.0f})": mask
            for name, mask in often.items()
        },
        channels,
    ),
    f"Figure 5. As published, we select most edges in {max(BANDS, key=band_count['as_published'].get)}, and the paper in beta. Above, those that most repeats chose on all the data; below, "
    "those that most leak-free folds chose.",
    "Eight heads from above, with a line for each selected edge, by band and protocol.",
)

# %% tags=["remove-input"]
rows = {
    title(p): {name: used[p][mask].mean() for name, mask in (in_band | in_region).items()}
    for p in JUDGED
}
caption = "The share of each band's and each region's edges that was selected"
table(pd.DataFrame(rows).T, caption, formats=".0%")
say(
    "The paper finds most edges in beta, and in the frontal region. Our shares have no intervals, so we name no winner."
    if all(own.min() < 1 for own in used.values())
    else "A selection that keeps every edge favours no band or region."
)

# %% [markdown]
# ### Figure 6: their strength, by region and group
#
# Average each person's windows, then the selected edges of each band and region.


# %%
def person_means(X, y, people):
    return np.array([X[people == person].mean(axis=0) for person in np.unique(people)])


def measures(cohort, cleaning):  # the same means, labelled for `features.csv`
    means = person_means(*features(cohort, cleaning, window))
    return {("PLI", "0 to 1", "EC"): pd.DataFrame(means, cohort.people, edges.index)}


means = person_means(X, y, people)
selected = used["as_published"] > 0.5
strength = {}
for band in BANDS:
    parts = {region: selected & in_band[band] & mask for region, mask in in_region.items()}
    strength[band] = {r: means[:, part].mean(axis=1) for r, part in parts.items() if part.any()}

# %% tags=["remove-input"]
titles = [band if own else f"{band}: no edge selected" for band, own in strength.items()]
fig, axes = viz.panels(titles, columns=2, height=2.4, sharey=True)
for ax, own in zip(axes, strength.values(), strict=True):
    viz.people(ax, own, cohort.y, cohort.groups, "Mean PLI")
figure(
    fig,
    "Figure 6. Each person's mean PLI over the edges selected as published, with each group's median. These edges were "
    "chosen on the same people, so the gaps between the groups are flattered.",
    "Mean PLI of each person as a point, by band, region and group.",
)

# %% [markdown]
# The paper reads off by eye where the groups differ most. We measure it: the share of an edge's variance among people
# that lies between the groups ($\eta^2$), averaged over a band or a region. Leak-free, no edge is selected first.

# %%
places = {"leak_free": in_band | in_region}
places["as_published"] = {name: mask & selected for name, mask in places["leak_free"].items()}
eta2 = {protocol: explained_variance(means, cohort.y, places[protocol]) for protocol in JUDGED}

# %% tags=["remove-input"]
every = eta2["leak_free"]
caption = f"Variance between the groups, with 95% intervals. Groups dealt at random would give {every['beta'].chance:.1%} on unselected edges."
score_table(pd.DataFrame(eta2).reindex(list(every)), caption)
first, second = sorted(in_region, key=lambda region: -every[region].value)[:2]
lead = paired(every[first], every[second])
reading = "" if lead.low > 0 else "Other people could well give another order."
text = "Over every edge, the {first} region leads the {second} by {lead:points}. {reading}"
say(text, first=first, second=second, lead=lead, reading=reading)

# %% [markdown]
# ### Table 5 and Figure 7: the selected edges, and each band alone
#
# The paper compares its four models by a one-way ANOVA of their scores in each fold. Folds share most of their
# training rows, and all models share the folds, so those scores are not independent and the p values are not valid.
# Its p also shrinks with every added repeat. As published, we run it on the paper's five repeats, or on fewer where the
# budget has fewer, as for single bands. Leak-free, we test the same question by resampling people.

# %%
table5, by_fold, tests = runs.where(subset=["selected", *BANDS]), {}, {}
for (part, own), metric in product(table5.groups("subset").items(), METRICS):
    each = {
        model: own.by_fold(metric, protocol="as_published", model=model)[: 5 * n_folds]
        for model in stack.names
    }
    by_fold[part, metric] = pd.DataFrame(each)
    tests["as_published", part, metric] = fold_anova(each, against="stack")
    estimates = own.by("model", metric=metric, protocol="leak_free")
    tests["leak_free", part, metric] = models_differ(estimates, against="stack")

# %% tags=["remove-input"]
figure(
    score_plot(claims.beside(leading.where(subset=["selected", *BANDS]), "subset")),
    f"Table 5 at a glance. On all selected edges, our stack scores {final.estimate(protocol='leak_free'):.0%} leak-free. The reported values are for three groups.",
    "Accuracy with its interval for all bands and for each band, under each protocol, beside the reported value.",
)
caption = "Table 5, with 95% intervals"
score_table(claims.beside(table5, "subset", "model", metrics=METRICS), caption, folded=True)
differ = {title(p): {title(name): p_text(tests[p, *name][0].p) for name in by_fold} for p in JUDGED}
table(pd.DataFrame(differ), "Table 5: do the four models differ?", folded=True)
every_fold = np.vstack(list(kept.values()))
if empty := [band for band, mask in in_band.items() if not every_fold[:, mask].any(axis=1).all()]:
    text = "In some folds, selection kept no edge in {bands}. With no edge, a model can only predict the commonest group."
    say(text, bands=listed(empty))

# %% tags=["remove-input"]
parts = {"selected": "All bands"} | {band: title(band) for band in BANDS}
fig, axes = viz.panels(parts.values(), height=2.5, sharex=True, sharey=True)
for ax, part in zip(axes, parts, strict=True):
    rows = {}
    for model in SPACES:
        labels = {"condition": "EC", "features": "pli", "subset": part, "metric": "accuracy"}
        printed = [claims.printed(**labels, model=own).reported for own in ("stack", model)]
        lead = paired(
            *(
                runs.estimate(protocol="as_published", subset=part, model=own)
                for own in ("stack", model)
            )
        )
        rows[f"Over {title(model)}"] = {
            "as_published": 100 * np.array([lead.value, lead.low, lead.high]),
            "reported": 100 * (printed[0] - printed[1]),
        }
    viz.intervals(ax, rows, "")
    ax.axvline(0, color="0.3", linewidth=0.8)
fig.supxlabel("The stack's lead in accuracy (points), with 95% interval", fontsize=9)
post_hoc = [p for part in parts for p in tests["as_published", part, "accuracy"][1].values()]
figure(
    fig,
    f"Figure 7. By the paper's post hoc test on the folds, our stack differs from a booster in {sum(p < 0.05 for p in post_hoc) or 'none'} of "
    f"these {len(post_hoc)} comparisons. Right of zero, the stack is better. Table 5 has the other three scores.",
    "The stack's lead over each booster, for all bands and for each band, beside the reported lead.",
)

# %% tags=["remove-input"]
main = final.by("protocol")
text = "On the selected edges the stack scores **{as_published}** as published and **{leak_free}** leak-free."
say(text, **main)

# %% [markdown]
# ## The variants
#
# We judge the abstract again under the book's [variants](../book/manual/evidence.md#robustness). Two of the five do
# not apply: all bands lie within 2 to 30 Hz, and our most doubtful choice, the split by window, is what `leak_free` undoes.


# %% tags=["hide-input"]
def judge_edges(claims, protocol, eta2):
    among = "every connection" if protocol == "leak_free" else "the selected connections"
    note = f"The measure is the share of variance that lies between the groups, over {among}."
    for claim, names in {"frontal_difference": REGIONS, "beta_difference": BANDS}.items():
        candidates = {name: eta2[name] for name in names if name in eta2}
        claims.judge(claim, candidates, protocol=protocol, note=note)


def judge_classifiers(claims, protocol, swept, runs):
    judge = partial(claims.judge, protocol=protocol)
    lengths = swept.by("subset", protocol=protocol, model=sweep.names[-1])
    judge("best_window", lengths, note=f"The model is {title(sweep.names[-1])}.")
    ranked = runs.by("model", protocol=protocol, subset="selected")
    judge("best_model", {title(model): score for model, score in ranked.items()})
    reason = "" if three else "Ours is for two groups, not three."
    for part, own in runs.groups("subset").items():
        claims.join_scores(own, note=swapped, band=BANDS.get(part), untestable=reason)


def swapped(label, metric):
    text = "The paper's G-mean and kappa appear swapped; ours is the score that the column names."
    return text if metric in ("gmean", "kappa") else ""


# %%
def differences(claims, cohort, cleaning, seed, _):
    means = person_means(*features(cohort, cleaning, window))
    judge_edges(claims, "leak_free", explained_variance(means, cohort.y, in_band | in_region))


def again(claims, cohort, cleaning, seed, _):
    tables = {n: features(cohort, cleaning, n) for n in by_length}
    how = {"seed": seed, "protocols": ["leak_free"]}
    swept = study.evaluate(*(analysis(sweep, tables[n], subset=f"{n} s", **how) for n in tables))
    runs = study.evaluate(replace(headline(cohort, cleaning), **how))
    differences(claims, cohort, cleaning, seed, False)
    judge_classifiers(claims, "leak_free", swept, runs)
    return runs.where(model="stack")


study.vary(again, cohort, cleaning)

# %% [markdown]
# ## Nearer to the paper's own counts
#
# Could our small search explain the gap to the paper? Its whole selection is out of reach, so we run its final model:
# the stack on 235 edges, with 30 tuning trials for each booster in each of five folds. It gives no rounds, bins or bags,
# and we take 300, 32 and 8. The edges come from our short ranking, and there is one repeat.


# %%
def final_model(cohort, cleaning):
    usual = headline(cohort, cleaning)
    search = partial(choose, **usual.choose.keywords | {"sizes": [min(235, len(edges))]})
    del search.keywords["run"]  # so that the folds are spread over the workers
    model = stack.but(trials=30, rounds=300, bins=32, bags=8)
    once = replace(published, repeats=1)
    return replace(usual, model=model, tune=model.tune, choose=search, published=once)


# %% tags=["remove-input"]
at_paper_counts(study, final.where(model="stack"), nearest="final_model")

# %% [markdown]
# ## Three classes, on a simulated cohort
#
# **This section is simulated, and gives no verdict.** It asks whether the code finds what was put there. Each of two
# patient groups gets two lagged beta edges of its own. Every person also has lags that say nothing of their group.


# %%
def simulated_sums(person, group, channels, bands):
    signal = simulate_signal(person, group, seconds=60, effects="beta_edges", sfreq=125)
    return signed_sums(signal, channels, bands, shortest=12, count=30)


common = {"channels": SITES, "bands": BANDS}
tasks = [{"person": n, "group": group, **common} for group in range(3) for n in range(10)]
made_up = [pli(person, 12)["pli"] for person in study.map(simulated_sums, tasks)]
owners = np.repeat(np.arange(len(tasks)), [len(rows) for rows in made_up])

# %% [markdown]
# The same analysis runs on it, with small counts that are the same under every budget.

# %%
small = TunedBoosters(SPACES, rounds=20, bins=8, bags=2)
how = {"sizes": [4, 8, 16], "parts": {}, "outer": {"n_folds": 3}, "inner": {"n_folds": 2}}
search = partial(choose, run=None, boosters=small, light=True, **how)
how = {"choose": search, "permutations": 2, "seed": 0}
data = (np.vstack(made_up), owners // 10, owners)
three_folds = replace(published, folds=3, repeats=1)
simulated = study.evaluate(analysis(small, data, published=three_folds, **how))
simulated = simulated.where(subset="selected", model="stack").groups("protocol")

# %% tags=["remove-input"]
all_edges = edge_table(SITES, BANDS, REGIONS)
beta = (all_edges.band == "beta").to_numpy()
pairs = [set(pair) for own in BETA_EDGES.values() for pair in own]
planted = beta & [set(pair) in pairs for pair in all_edges[["first", "second"]].to_numpy()]
found = {protocol: own.chosen("kept").mean(axis=0) > 0.5 for protocol, own in simulated.items()}
figure(
    heads(
        {title(name): mask[beta] for name, mask in ({"planted": planted} | found).items()}, SITES
    ),
    "Simulated. The planted beta edges, and the beta edges that each protocol selected in most folds.",
    "Four heads from above: the planted edges, and those selected under each of the three protocols.",
)
columns = {
    protocol: {
        "planted edges found": f"{(mask & planted).sum()} of {planted.sum()}",
        "other edges": (mask & ~planted).sum(),
    }
    | {metric: simulated[protocol].estimate(metric) for metric in METRICS}
    for protocol, mask in found.items()
}
score_table(pd.DataFrame(columns), "Simulated, three classes: the stack. Chance is one third.")

# %% [markdown]
# ## Reported against replicated
#
# Each claim is judged by the [rule for its kind](../book/manual/evidence.md). The paper's accuracies are judged only
# on data with three groups. A ranking of how often edges were selected has no interval, since that would need the
# whole selection to be repeated on resampled people: it stays inconclusive.

# %% tags=["remove-input"]
UNIT = ["Folds are the unit, and are not independent.", "People are the unit."]
for (p, unit), part in product(zip(JUDGED, UNIT, strict=True), ["all", "selected", *BANDS]):
    join = partial(claims.join, subset=part, protocol=p, band=BANDS.get(part))
    ranked = runs.by("model", protocol=p, subset=part)
    join({title(model): score for model, score in ranked.items()}, metric="best model")
    for metric in METRICS if part != "all" else []:
        join(tests[p, part, metric][0], model="any", metric=metric, note=unit)

# %% tags=["remove-input"]
model = f"The model is {title(sweep.names[-1])}."
for p, own in by_window.items():
    judge, (shortest, *longer) = partial(claims.judge, protocol=p), own
    judge_edges(claims, p, eta2[p])
    judge_classifiers(claims, p, swept, runs)
    if "12 s" in longer:
        note = f"Ours is 12 s minus {shortest}. {model}"
        judge("window_trend", paired(own["12 s"], own[shortest]), note=note)
    else:
        claims.untestable("window_trend", "This run lacks 12 s windows, or shorter ones.")
    judge("best_band", leading.by("subset", protocol=p, subset=BANDS))
    pair = in_parts.by("subset", protocol=p, model="stack", subset=["selected", "all"])
    judge("selection_helps", paired(pair["selected"], pair["all"]))

# %% tags=["remove-input"]
for p, share in used.items():
    judge = partial(claims.judge, protocol=p)
    if share.min() < 1:
        in_beta = {r: share[mask & in_band["beta"]].mean() for r, mask in in_region.items()}
        judge("beta_edges", band_count[p])
        judge("frontal_edges", region_share[p])
        judge("beta_frontal_edges", in_beta if any(in_beta.values()) else {})
        for band, count in band_count[p].items():
            claims.join(count / share.sum(), subset=band, metric="share", protocol=p)
    note = f"We tried {len(sizes)} sizes. Ours is the mean of the selections."
    judge("best_size", share.sum(), note=note)
    judge("n_features", len(edges), band=(0, 0))
    if channels != SITES:
        reason = f"We analyse {len(channels)} channels, and not the paper's 16."
        claims.untestable("best_size", reason, share.sum(), protocol=p)
        claims.untestable("n_features", reason, len(edges))
claims.untestable_rest("Selection kept every edge, so it favours no band or region.")

# %% tags=["remove-input"]
study.conclude(
    "t5_all_stack_accuracy",
    "a stack of three classifiers that is given the phase lags between electrodes"
    + ". We have no anxiety group, so our accuracy is not comparable with the paper's"
    * (not three),
    final,
    measure="windows" if three else "windows; the paper's is for three groups, ours for two",
    measures=measures(cohort, cleaning),
    features=pd.DataFrame(means, cohort.people),
)

# %% [markdown]
# ## What we changed, and what we chose
#
# | We changed | Why |
# | --- | --- |
# | Narrow interference is removed, and bursts are cut out. | An expert would do both, and they fall unevenly on the groups of the public data. The variant *basic cleaning* does neither. |
# | Two classes, where the data have two groups. | Two are easier to tell apart than three, so the accuracies get no verdict. |
# | At most four minutes of each person, not ten. | Many recordings are shorter than the paper's. The parameter `seconds` takes more. |
# | ICLabel marks the artefact components, in an ICA fitted on 1 to 100 Hz. A rule marks bad channels. | The paper judged artefacts by eye, which nobody can repeat. |
# | The conjugate in Equation 2, chance agreement in Equation 9, and specificity in Equation 7. | As printed, the first two are not the PLI and kappa, and the third does not give the paper's numbers. |
# | Our own stack in place of AutoGluon's. It stops early on log loss. | Its inner folds must follow the protocol, and AutoGluon needs an older pandas. `benchmarks/autogluon_stack.py` compares the two. |
# | Except under `paper`: fewer rankings, trials, subset sizes, bags, rounds and histogram bins. | The full counts, for every repeat and permutation, would take years on one core. Ours are listed at the end of the page, and may cost some accuracy. |
# | Except under `paper`: no tuning outside Tables 3 and 4, and LightGBM alone for Figures 3 and 4. | The score, its permutations and its variants must all run the same search, some hundreds of times. |
#
# | We chose, where the paper is silent | Why |
# | --- | --- |
# | Windows, not people, are dealt to the folds under `as_published`. | It counts samples in windows, and mentions no grouping. If it did group them, `leak_free` is the nearer run. |
# | The 10-20 sites without Fz, Cz and Pz, and the regions of Figure 1. | We lack its figure, and this is the usual clinical set of 16. |
# | Filtering and the Hilbert transform come before the windows are cut. | Short windows would distort the phases at their ends. |
# | Importance is the rise in held-out log loss when an edge is permuted. | That is our reading. It names `feature_importance` on the test set and no measure, and AutoGluon's function of that name permutes. |
# | A tree-structured Parzen estimator tunes in each fold, starting from the defaults. Subsets reuse its result. | It names no optimiser, and does not say that it tuned for each subset. |
# | In Tables 4 and 5, each booster is the bagged one of the stack's first layer. | AutoGluon reports them so. |
# | Under `paper`, 8 bags, 255 bins and at most 1,000 rounds. | It gives none of them. The first two are usual defaults. |
# | Each repeat selects afresh, and scores the sizes in one deal of the folds. | One selection would tie the score to one seed. |
# | Bonferroni's correction for the post hoc tests. | It says only "multiple comparisons". |
#
# ## Exercises
#
# **1.** How easily is a person recognised? Average the first half of each person's windows, and give each later window
# to the person whose average is nearest.

# %% tags=["exercise"]
halves = [np.array_split(X[people == person], 2) for person in cohort.people]
templates = ...  # a row a person: the mean of their early windows

# %% tags=["hide-cell"]
templates = np.array([early.mean(axis=0) for early, _ in halves])
nearest = [np.linalg.norm(late[:, None] - templates, axis=-1).argmin(axis=1) for _, late in halves]
say(
    "{hits:.0%} of the later windows go to the right one of {n} people, where guessing gives "
    "{chance:.0%}. A model that can name the person can look up their diagnosis.",
    hits=np.concatenate([guess == person for person, guess in enumerate(nearest)]).mean(),
    n=len(templates),
    chance=1 / len(templates),
)

# %% tags=["check", "remove-cell"]
check(templates, {
    "It needs a row for each person, and a column for each edge.": lambda: np.shape(templates) == means.shape,
    "These are the means of all windows, so the later ones would be tested against themselves.": lambda: not np.allclose(templates, means),
    "Average the first half of each person's windows.": lambda: np.allclose(templates[0], halves[0][0].sum(axis=0) / len(halves[0][0])),
})  # fmt: skip

# %% [markdown]
# **2.** A clinic diagnoses people, not windows. Count a person as correct if most of their windows are. What does the
# leak-free stack score then?

# %% tags=["exercise"]
by_window = final.predictions(protocol="leak_free")  # see what its methods offer
votes = ...  # Predictions with one row a person

# %% tags=["hide-cell"]
votes = by_window.by_vote()
say(
    "By person it scores {votes}, and by window {windows}. Both intervals rest on the same "
    "{n} people, however many windows each of them gives.",
    votes=votes.estimate(),
    windows=main["leak_free"],
    n=len(cohort.people),
)

# %% tags=["check", "remove-cell"]
check(votes, {
    "These predictions still have a row for each window.": lambda: len(votes.people) == len(cohort.people),
    "A person is correct if most of their windows are, which is a threshold of one half.": lambda: by_window.by_person(0.500001).value() - 1e-9 <= votes.value() <= by_window.by_person(0.5).value() + 1e-9,
})  # fmt: skip

# %% [markdown]
# **3.** Can the mean PLI of short windows be compared with that of long ones? Compute it for each length.

# %% tags=["exercise"]
shortest_windows, _, _ = by_length[min(by_length)]  # each length has its own X, y and people
level = ...  # a dict: the mean PLI for each length, shortest first

# %% tags=["hide-cell"]
level = {f"{length} s": own[0].mean() for length, own in by_length.items()}
caption = "The same signals, cut into windows of each length"
table(pd.DataFrame(level, ["Mean PLI"]), caption, formats=".3f")
say(
    "No. The absolute value turns noise into a positive bias, which shrinks as windows grow. "
    "A longer window thus gives a cleaner feature, but fewer rows to learn from."
)

# %% tags=["check", "remove-cell"]
check(level, {
    "Give one number for each length.": lambda: np.shape([*level.values()]) == (len(by_length),),
    "Average over all windows and edges of a length.": lambda: np.isclose(next(iter(level.values())), shortest_windows.sum() / shortest_windows.size),
})  # fmt: skip

# %% [markdown]
# ## How this page was made

# %% tags=["remove-input"]
study.finish()
