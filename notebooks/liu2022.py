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
# **The paper.** Liu and colleagues (2022), "Alterations in Patients With First-Episode Depression in the Eyes-Open and
# Eyes-Closed Conditions: A Resting-State EEG Study". *IEEE Transactions on Neural Systems and Rehabilitation Engineering*.
# [doi:10.1109/TNSRE.2022.3166824](https://doi.org/10.1109/TNSRE.2022.3166824)
#
# **Whom it studied.** 30 outpatients in a first episode of major depression, never medicated, and 26 healthy controls,
# aged 18 to 38.
#
# **Its question.** Should an EEG for depression be recorded with the eyes open or closed? In both, it measures the power
# of the fast waves (beta and gamma), and how irregular (LZC) and how persistent (DFA) the alpha rhythm is. It gives those to
# four classifiers, and recommends open eyes.
#
# **One assumption.** The paper does not say whether its search for the best channels saw the test people. For "the paper's
# way", we assume that it did.

# %% tags=["remove-input"]
from eegrepro.report import opening

opening()

# %% [markdown]
# You will see how to test whether feature selection leaks although the folds go by person, why "significant here but not there"
# does not show that two conditions differ, and how a filter can pass for memory in the brain.
# The [glossary](../book/manual/glossary.md) explains the terms, and [the lessons](../book/lessons/measures.ipynb) the methods.
#
# ## Parameters
#
# The defaults are the paper's. Change one here and run all cells again, or pass it to `eegrepro run liu2022 -p NAME VALUE`
# or to papermill. Another classifier needs no recordings. To try other bands or segments without a download, set
# `dataset = "demo"` and `budget = "quick"`.

# %% tags=["parameters"]
dataset = "mumtaz"  # a known name, a manifest, a table or a folder
sites = "10-20"  # the electrodes to analyse: 10-20, all, or a list of names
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
interference = True  # remove narrow lines and their harmonics
bursts = True  # cut out moments that are far louder than the rest
seconds = 240.0  # of each condition; DFA and the classifiers use the first two minutes
segment = 5.0  # seconds, from 1.25 to 20
bands = {  # Hz; the classifiers get LZC and DFA of alpha, and the power of each band above it
    "delta": (0.5, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma1": (30, 50),
    "gamma2": (50, 120),
}
classifier = "paper"  # or linear_svm, rbf_svm, logistic, lda, knn, random_forest, an estimator
folds = 0  # 0 leaves one out, as far as the budget allows
split = "person"  # what is dealt to the folds: person or segment
threshold = 0.7  # the share of a person's segments that must be right

# %% tags=["recipe"]
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from eegrepro import Needs, Paper, Routes, Study, models, stats
from eegrepro.controls import at_larger_counts
from eegrepro.data import Signal
from eegrepro.features import band_power, dfa, lempel_ziv
from eegrepro.models import Analysis, Choice, Classifier, Protocol
from eegrepro.pages import liu2022 as page
from eegrepro.preprocessing import Cleaning, envelope, narrow_band, whole_segments
from eegrepro.report import check, say, table, title

# %% [markdown]
# The `study` opens the data set, stores what takes long, and collects our results. The cells with the tag `recipe` state
# the analysis. The others run it, and ask `page` to draw the result.

# %% tags=["recipe"]
study = Study("liu2022", globals(), page)
page.check_parameters(bands=bands, segment=segment, seconds=seconds, threshold=threshold)

# %% [markdown]
# ## The data and their cleaning
#
# The paper has 30 unmedicated patients in a first episode and 26 controls, with 60 channels and four minutes each of
# eyes open (EO) and eyes closed (EC). It refers them to the mastoids, resamples to 500 Hz, filters from 0.5 to 120 Hz,
# and removes artefacts by independent component analysis (ICA).

# %% tags=["recipe"]
needs = Needs(
    conditions=("EO", "EC"),
    seconds=seconds,
    at_least=max(30, 3 * segment),
    segment=segment,
    patients=patients,
    max_sfreq=500.0,
)
cleaning = Cleaning(
    highpass,
    lowpass,
    reference=reference,
    notch=notch,
    ica=ica,
    interference=interference,
    bursts=bursts,
)

# %% [markdown]
# The `sample` is the people who meet those needs, with their cleaning. Its `cohort` has their names (`people`) and
# diagnoses (`y`: 0 for a control, 1 for a patient).

# %%
sample = study.sample(needs, cleaning)
cohort = sample.cohort
study.describe(cohort, sample.cleaning)

# %% [markdown]
# ### Table I: do the groups match?
#
# The paper finds no difference in sex, age or education.

# %%
study.demographics(cohort, "Table I. Our groups, with the paper's tests.")

# %% [markdown]
# ## Features
#
# The paper has six bands. A recording may hold less than its sampling rate allows, so we cut each band to what the
# spectra show, and leave it out if under a quarter of it remains.

# %%
our_bands = page.usable_bands(bands, sample)
page.band_table(study.claims, sample, bands)

# %% [markdown]
# **Power** is Welch's estimate, with Hamming windows of 5 s that overlap by half. Cutting out a burst breaks a `signal`
# into stretches, so each stretch weighs as much as it has windows. **LZC** counts the new patterns in each 5 s segment
# of a band, after a second-order Butterworth filter.


# %% tags=["recipe"]
def welch(signal, bands, segment):
    """The power of each channel and band."""
    stretches, rate = signal.stretches, signal.sfreq
    powers = [band_power(x, rate, bands, window="hamming", seconds=segment) for x in stretches]
    windows = [2 * x.shape[-1] / round(segment * rate) - 1 for x in stretches]
    return np.average(powers, axis=0, weights=windows)


def complexity(signal, band, segment):
    """The LZC of one band, for each segment and channel."""
    return lempel_ziv(narrow_band(signal, band, order=2).segments(segment))


# %% [markdown]
# **Detrended fluctuation analysis (DFA)** takes a band's envelope, the curve along its peaks,
# sums it up, and measures how far that sum
# strays from a straight line in windows of length $s$. If the distance grows as $F(s) \propto s^H$, the exponent $H$
# is 0.5 without memory, 1 for noise whose power falls as 1/f, and 1.5 for a random walk. The paper's ten scales are samples at 500 Hz, and
# we keep them in seconds. We add a second exponent on scales of 2 to 10 s, in pieces of 25 s. Figure 2 shows why.

# %% tags=["recipe"]
SHORT = np.array([15, 25, 35, 55, 80, 120, 185, 280, 420, 625]) / 500
LONG = np.geomspace(2, 10, 6).round(6)  # rounded, since processors differ in the last digits


def exponents(signal, band, segment):
    """One band's exponents: on the short scales for each segment, and on the long for each piece."""
    amplitude = envelope(narrow_band(signal, band, order=3))
    short = dfa(amplitude.segments(segment), np.maximum(np.round(SHORT * signal.sfreq), 3))
    edge = int(2 * signal.sfreq)  # filters ring at the ends, which long scales take for memory
    pieces = amplitude.apply(lambda x: x[:, edge:-edge]).segments(25)
    return short, dfa(pieces, np.round(LONG * signal.sfreq))


# %% [markdown]
# The next function gets one person's clean signal. It keeps their means for the statistics, and single segments for the
# classifiers. As in the paper, those come from the first two minutes, less the first and the last segment.


# %% tags=["recipe"]
def power_lzc_dfa(signal, bands, count, segment):
    """One person's means as (channels, bands), and their rows as (segments, channels)."""
    signal = whole_segments(signal, segment, count)
    early = whole_segments(signal, segment, int(120 // segment))
    widths, alpha = np.ptp(list(bands.values()), axis=1), list(bands).index("alpha")

    # Each measure as an array of (segments, channels, bands).
    psd = band_power(early.segments(segment), signal.sfreq, bands, window="hamming") / widths
    lzc = np.stack([complexity(signal, band, segment) for band in bands.values()], axis=-1)
    pairs = [exponents(early, band, segment) for band in bands.values()]
    short, long = (np.stack(by_band, axis=-1) for by_band in zip(*pairs, strict=True))

    # The classifiers get the power of each band above alpha, and alpha's LZC and DFA.
    rows = {name: psd[..., i] for i, name in enumerate(bands) if i > alpha}
    rows |= {"alpha_lzc": lzc[: len(psd), :, alpha], "alpha_dfa": short[..., alpha]}
    power = welch(signal, bands, segment) / widths
    means = {"psd": power, "lzc": lzc.mean(0), "dfa": short.mean(0), "long": long}
    return means | {name: values[1:-1] for name, values in rows.items()}


# %% [markdown]
# `sample.extract` runs it on everyone, and stores what it returns.


# %% tags=["recipe"]
def measure(sample, condition):
    """A list with each person's features in one condition."""
    usable = page.usable_bands(bands, sample)
    count = int(sample.cohort.seconds // segment)
    people = sample.extract(power_lzc_dfa, condition, bands=usable, count=count, segment=segment)
    if sample.other_way:  # one of the variants below
        for person, name in product(people, ["psd", *page.above_alpha(usable)]):
            person[name] = np.log10(person[name]).astype(np.float32)
    return people


# %% [markdown]
# ### Figure 2: the steps of DFA
#
# A filter that is 5 Hz wide cannot change its output's amplitude in much less than a fifth of a second. So on short
# scales any envelope is smooth, and smoothness reads as memory. To see how much, we measure two minutes of white noise,
# which has no memory at all.

# %%
sfreq = sample.cleaning.sfreq
noise_samples = np.random.default_rng(0).standard_normal((len(cohort.channels), round(120 * sfreq)))
white = Signal((noise_samples,), sfreq, cohort.channels)
of_noise = power_lzc_dfa(white, our_bands, count=int(120 // segment), segment=segment)
noise = pd.DataFrame(
    {"dfa": of_noise["dfa"].mean(axis=0), "long": of_noise["long"].mean(axis=(0, 1))},
    index=list(our_bands),
)
page.figure_2(white, our_bands, scales=SHORT)

# %% [markdown]
# ## Statistics
#
# The statistics take one value for each person, channel and band.


# %% tags=["recipe"]
def person_means(sample):
    """For each measure and condition, an array of (people, channels, bands)."""
    features = {condition: measure(sample, condition) for condition in sample.cohort.conditions}
    means = {}
    for name, condition in product(["psd", "lzc", "dfa"], features):
        means[name, condition] = np.array([person[name] for person in features[condition]])
    if page.all_have_long_pieces(features):
        for condition, people in features.items():
            means["long", condition] = np.array([person["long"].mean(0) for person in people])
    return means


# %% [markdown]
# For each measure, condition and band, a t test compares the groups at every channel. The false discovery rate (FDR)
# is held at 5% across the channels, but not across bands, conditions or measures.


# %% tags=["recipe"]
def channel_tests(sample):
    """The tests of all channels, for each measure, condition and band."""
    tests = {}
    for (name, condition), values in person_means(sample).items():
        for i, band in enumerate(page.usable_bands(bands, sample)):
            tests[name, condition, band] = stats.ChannelTests(values[..., i], sample.cohort.y)
    return tests


# %% [markdown]
# ### Figure 3: power
#
# The paper finds more beta and gamma power in patients, in both conditions. Figures 3B, 4B and 5B average the
# significant channels, as the paper's do, and so overstate the difference. Where none is significant, they average all.

# %%
means = person_means(sample)
tests = channel_tests(sample)
page.figure_3(study.claims, cohort, our_bands, tests)

# %% [markdown]
# ### Figure 4: complexity
#
# The paper finds higher alpha LZC in patients, with eyes open only.

# %%
page.figure_4(study.claims, cohort, our_bands, tests)

# %% [markdown]
# ### Figure 5: long-range correlations
#
# The paper finds a higher alpha exponent in patients, again with eyes open only. It reads exponents between 0.5 and 1
# as persistence. Compare them with the noise instead.

# %%
page.figure_5(study.claims, cohort, our_bands, tests, noise)

# %% [markdown]
# ### Does the condition matter? The direct test
#
# The paper prefers open eyes partly because LZC and DFA differ significantly there and not with eyes closed. But two
# results on either side of p = 0.05 may be nearly equal. The question is whether the group difference *changes* with
# the condition: the interaction in a mixed ANOVA. We run it on each person's mean over the channels. It compares
# differences in the measure's own units, so Cohen's d can change without an interaction, if the spread changes.

# %%
anovas = {}
for name, band in page.in_both_conditions(tests):
    levels = pd.DataFrame({"person": cohort.people, "group": cohort.y})
    for condition in cohort.conditions:
        levels[condition] = tests[name, condition, band].values.mean(axis=1)
    levels = levels.melt(["person", "group"], var_name="eyes")
    anovas[name, band] = stats.mixed_anova(
        levels, dv="value", within="eyes", between="group", subject="person"
    )
page.group_by_condition(study.claims, cohort, tests, anovas)

# %% [markdown]
# A t test of each person's change between the conditions is the same test as that interaction, and has a sign. The
# verdicts use it, for the measures that the paper singles out: beta and gamma power, and alpha's LZC and DFA.


# %% tags=["recipe"]
def interactions(sample, tests):
    """Patients against controls, in each person's change from closed to open eyes."""
    changes = {}
    for name, band in page.singled_out(tests):
        change = tests[name, "EO", band].values - tests[name, "EC", band].values
        changes[name, band] = change.mean(axis=1)
    return stats.compare_columns(changes, sample.cohort.y)


# %% [markdown]
# ### Frontal alpha asymmetry
#
# The paper's discussion adds the balance of alpha power between the right and the left frontal lobe. It gives no
# formula, so we take the usual one, from F4 and F3.

# %%
asymmetry = {}
if "F3" in cohort.channels and "F4" in cohort.channels:
    for condition in cohort.conditions:
        power = pd.DataFrame(tests["psd", condition, "alpha"].values, columns=cohort.channels)
        asymmetry[condition] = np.log(power["F4"]) - np.log(power["F3"])
page.asymmetry_table(study.claims, cohort, asymmetry)

# %% [markdown]
# ### Which band differs most?
#
# The paper says in which bands the differences mainly lie. We rank the bands by the share of their variance that lies
# between the groups. Beta and gamma power count as one.


# %% tags=["recipe"]
def band_shares(sample, tests):
    """For each measure and condition, each band's share of variance between the groups."""
    cohort, usable = sample.cohort, page.usable_bands(bands, sample)
    shares = {}
    for name, condition in product(["psd", "lzc", "dfa"], cohort.conditions):
        X = np.hstack([tests[name, condition, band].values for band in usable])
        columns = page.columns_of_bands(name, usable, cohort)
        shares[name, condition] = stats.explained_variance(X / X.std(axis=0), cohort.y, columns)
    return shares


# %%
page.band_ranking(study.claims, band_shares(sample, tests))

# %% [markdown]
# It also describes the exponents without naming a band, so we test their mean over the bands. And it finds the patients'
# alpha LZC closer together, so we compare each person's distance from their group's median.

# %%
for condition in cohort.conditions:
    over_bands = means["dfa", condition].mean(axis=-1)
    tests["dfa", condition, "all"] = stats.ChannelTests(over_bands, cohort.y)

narrower = None
region = page.region_of(cohort, "lzc", "EO", "alpha")
if "EO" in cohort.conditions and region.any():
    level = pd.Series(tests["lzc", "EO", "alpha"].values[:, region].mean(axis=1))
    distance = abs(level - level.groupby(cohort.y).transform("median"))
    narrower = stats.compare(distance[cohort.y == 1], distance[cohort.y == 0])

# %% [markdown]
# ## Classifiers
#
# A row is a segment, and a column is one feature at one channel. We keep the paper's three feature sets: it chose their
# bands on other people, so they cannot leak here.


# %% tags=["recipe"]
def feature_sets(sample):
    """The features in the spectral set, the nonlinear set, and the two combined."""
    spectral = page.above_alpha(page.usable_bands(bands, sample))
    nonlinear = ["alpha_lzc", "alpha_dfa"]
    if not spectral:
        return {"lzc+dfa": nonlinear}
    return {"psd": spectral, "lzc+dfa": nonlinear, "psd+lzc+dfa": spectral + nonlinear}


# %% [markdown]
# Backward selection drops the feature whose loss leaves the fewest misclassified segments, until every further loss
# would add errors. Bayesian optimisation then tunes the classifier on the features that are left. Both count errors
# on held-out people, and both make choices that fit the people whom they see.


# %% tags=["recipe"]
def choose(rows, classifier, *, n_folds, most, shortlist, trials):
    """The columns and settings that do best on these rows."""
    seed, rows = (
        rows.seed,
        # Evenly spaced rows, and no more than `most`.
        rows.take(slice(None, None, int(np.ceil(len(rows.y) / min(most, len(rows.y)))))),
    )
    inner_folds = models.folds(
        rows.y, rows.people, n_folds=min(n_folds, len(set(rows.people))), seed=seed
    )
    columns = models.select_backward(rows.X, rows.y, inner_folds, classifier, shortlist=shortlist)
    settings = models.tune_classifier(
        rows.X[:, columns], rows.y, inner_folds, classifier, trials=trials, seed=seed
    )
    return Choice(
        columns, {"settings": settings}, {"kept": np.isin(range(rows.X.shape[1]), columns)}
    )


# %% [markdown]
# We have two searches. The **full** one is exact, as the paper describes it: at each step it finds the best of all removals,
# on every segment. The two accuracies that the abstract quotes get it. It is too slow for all 24 analyses, so the others get a
# **short** one. That sees fewer segments, and the support vector machines (SVMs) take a shortcut: they guess what each removal
# would do, and refit only a *shortlist* of the most promising. Under `quick` both are short, and under `paper` both are full.
#
# The paper names no folds and no trials for its search, so those counts are ours. `standard` and `paper` have the same.

# %% tags=["recipe"]
full_search = {
    "n_folds": study.budgeted("Full search: folds of people", quick=2, standard=10, paper=10),
    "most": study.budgeted("Full search: most segments", quick=300, standard=2200, paper=np.inf),
    "trials": study.budgeted("Full search: tuning trials", quick=3, standard=30, paper=30),
    "shortlist": study.budgeted("Full search: shortlist", quick=4, standard=None, paper=None),
}
short_search = {
    "n_folds": study.budgeted("Short search: folds of people", quick=2, standard=3, paper=10),
    "most": study.budgeted("Short search: most segments", quick=300, standard=300, paper=np.inf),
    "trials": study.budgeted("Short search: tuning trials", quick=3, standard=6, paper=30),
    "shortlist": study.budgeted("Short search: shortlist", quick=4, standard=4, paper=None),
}

# %% [markdown]
# An exact search grows at least with the square of the features, and this page runs over a thousand. So `standard` bounds it.
# Above 32 channels, it takes the shortlist too. Above 2,200 segments, or 100 people with 22 each, it sees evenly spaced ones. If you
# choose the RBF kernel as the only classifier, it keeps the short search's segments and shortlist. The page warns in each case.

# %% tags=["recipe"]
most_channels = study.budgeted(
    "Most channels with no shortlist", quick=0, standard=32, paper=np.inf
)


def full_search_for(cohort, model):
    """The counts of the full search, for these channels and the classifier of this name."""
    search = dict(full_search)
    if len(cohort.channels) > most_channels or model == "rbf_svm":
        search["shortlist"] = short_search["shortlist"]
    if model == "rbf_svm":
        search["most"] = short_search["most"]
    return search


# %% [markdown]
# The search knows the paper's four classifiers. Any other that you name gets every feature, and is not tuned.

# %% tags=["recipe"]
papers_four = {kind: Classifier(kind) for kind in ["linear_svm", "rbf_svm", "logistic", "lda"]}
classifiers = models.classifiers(classifier, paper=papers_four)


def search_for(model, search, n_columns):
    """How a classifier's features and settings are chosen."""
    if isinstance(model, Classifier):
        return partial(choose, classifier=model.kind, **search)
    return Choice(notes={"kept": np.ones(n_columns, dtype=bool)})


# %% [markdown]
# The protocols differ in whom the search sees. `as_published` chooses on everyone, and then tests people who have helped to
# pick the features. `leak_free` chooses afresh inside each fold. `shuffled` is `as_published` after the diagnoses were
# permuted among the people.
#
# The paper leaves one person out. As published that is cheap, since one search serves every fold, and so the abstract's two
# accuracies do the same. Leak-free it would take a search for each person. So there, and for all other analyses, we take five folds.
# Each repeat searches afresh. The main analysis also runs leak-free on permuted diagnoses, which sets the width of
# [the intervals](../book/manual/evidence.md#intervals).

# %% tags=["recipe"]
most_folds = folds or study.budgeted("Most folds", quick=3, standard=5, paper=np.inf)
papers_folds = folds or study.budgeted(
    "Most folds, for the abstract's accuracies as published", quick=3, standard=100, paper=np.inf
)
more_repeats = study.budgeted("Repeats, for the abstract's accuracies", 1, 12, paper=40)
more_permutations = study.budgeted("Permutations, for the abstract's accuracies", 3, 39, paper=199)
leak_free_permutations = study.budgeted("Leak-free permutations", quick=0, standard=39, paper=39)
repeats = study.budgeted("Repeats, for the others", quick=1, standard=4, paper=4)
permutations = study.budgeted("Permutations, for the others", quick=2, standard=9, paper=39)

# %% [markdown]
# An `Analysis` is a classifier with its data: `y` and `people` say whose each row of `X` is.


# %% tags=["recipe"]
def analysis(sample, results, condition, features, model):
    """One classifier on one set of features. `results` are those of `measure` in that condition."""
    cohort = sample.cohort
    X = np.hstack([cohort.rows(results, name)[0] for name in feature_sets(sample)[features]])
    _, y, people = cohort.rows(results, "alpha_lzc")
    n_folds = min(most_folds, len(cohort.people))
    return Analysis(
        {model: classifiers[model]},
        X=X,
        y=y,
        people=people,
        choose=search_for(classifiers[model], short_search, n_columns=X.shape[1]),
        published=Protocol(split=split, choose_on="everyone", folds=n_folds, repeats=repeats),
        permutations=permutations,
        condition=condition,
        features=features,
    )


# %% [markdown]
# The abstract quotes the first classifier, the linear SVM, on the spectral and the combined set, with eyes open if the
# data have them. Those two get the full search, the paper's folds and more repeats.

# %% tags=["recipe"]
main_model = next(iter(classifiers))


def in_full(sample, short):
    """One of the abstract's two analyses, from its `short` version."""
    search = full_search_for(sample.cohort, main_model)
    is_main = short.features == list(feature_sets(sample))[-1]
    published = replace(short.published, repeats=more_repeats)
    if callable(short.choose):  # with no search there is no leak, and the protocols are one run
        published = replace(published, folds=min(papers_folds, len(sample.cohort.people)))
    return replace(
        short,
        choose=search_for(classifiers[main_model], search, n_columns=short.X.shape[1]),
        published=published,
        leak_free_folds=short.published.folds,
        permutations=more_permutations,
        leak_free_permutations=leak_free_permutations if is_main else 0,
    )


# %% [markdown]
# Each condition, feature set and classifier makes one analysis. The paper also ranks them, and a longer search must not decide
# that. So the abstract's two run with the short search as well, and **every comparison of analyses uses the short search on both sides**.


# %% tags=["recipe"]
def analyses_of(sample, sets):
    """Every classifier on these sets of features, in every condition."""
    conditions, quoted_sets = sample.cohort.conditions, page.sets_of_figure_6(sets)
    analyses = []
    for condition in conditions:
        results = measure(sample, condition)
        for features, model in product(sets, classifiers):
            short = analysis(sample, results, condition, features, model)
            if condition == conditions[0] and model == main_model and features in quoted_sets:
                analyses.append(in_full(sample, short))
                if callable(short.choose) and short_search != full_search:
                    analyses.append(replace(short, subset=page.SHORT_SEARCH))
            else:
                analyses.append(short)
    return analyses


# %% [markdown]
# `study.evaluate` runs each under the three protocols. The paper scores the predictions twice: by segment, and by person,
# who counts as correct when at least a share T of their segments is.

# %%
runs = study.evaluate(*analyses_of(sample, feature_sets(sample)))
study.record(runs)
study.record(runs.by_person(threshold))

# %% [markdown]
# ### The full search and the short one
#
# The abstract's two analyses have had both. Their difference is our only guide to what the short search, with its five folds, does to the other analyses.

# %%
page.warn_of_bounds(study, runs, full_search_for(cohort, main_model))
page.both_searches(runs)

# %% [markdown]
# ### Table II: by segment
#
# With nothing to learn, a classifier may name the larger group for nearly everyone. So read a shuffled sensitivity
# together with its specificity.

# %%
page.table_2(study.claims, runs)

# %% [markdown]
# ### Figure 6: by person
#
# The paper chose T = 0.7 after seeing its own curves. Above T = 0.5, a person whose segments split evenly counts as
# wrong in either group. So `shuffled` can lie far below 50%, unless the classifier names one group for nearly everyone.

# %%
page.figure_6a(study.claims, runs, threshold)
page.figure_6b(study.claims, runs, threshold)

# %% [markdown]
# ## The whole recipe
#
# The main analysis is the paper's best: the combined set and the linear SVM, with eyes open. The abstract also ranks it
# against the other analyses of Figure 6.


# %% tags=["recipe"]
def main_analysis(sample):
    """The analysis behind the paper's 89.3%."""
    condition, combined = sample.cohort.conditions[0], list(feature_sets(sample))[-1]
    short = analysis(sample, measure(sample, condition), condition, combined, main_model)
    return in_full(sample, short)


def analyses_of_figure_6(sample):
    """Every classifier and condition, with the spectral and the combined set."""
    return analyses_of(sample, page.sets_of_figure_6(feature_sets(sample)))


def group_tests(sample):
    """The statistics: the tests at each channel, the interactions, and the bands' shares."""
    tests = channel_tests(sample)
    return tests, interactions(sample, tests), band_shares(sample, tests)


# %% [markdown]
# A `Paper` gathers these steps. The variants below run it on other samples, and the [controls](../book/controls.ipynb) on
# healthy people of another lab. Its verdicts keep to the paper's T = 0.7, whichever `threshold` the figures show.

# %% tags=["recipe"]
paper = Paper(
    study,
    needs=needs,
    cleaning=cleaning,
    features=lambda sample: page.with_units(person_means(sample), sample, bands),
    statistics=group_tests,
    analysis=main_analysis,
    compared=analyses_of_figure_6,
    claim="person_eo_combined_linear_svm_accuracy",
    share=0.7,
    judge=partial(page.judge_abstract, bands=bands),
    bands=bands,
    doubtful="log power",
    studied=(30, 26),
)

# %% [markdown]
# ## Five variants
#
# We judge the abstract again under each of the book's [five variants](../book/manual/evidence.md#robustness). Our most
# doubtful choice here is to leave power on a linear scale: it is skewed, and one noisy recording can swamp a t test.
# Each analysis keeps the search that it has above.

# %%
paper.vary()

# %% [markdown]
# ## From the paper's figure to ours
#
# The [ladder](../book/manual/evidence.md#the-ladder) goes step by step, to show where the accuracy is lost. Each of our
# steps has the full search. The first also changes the people and the channels, so it cannot say which of them matters. The
# leak-free step also goes from leaving one out to five folds, which train on fewer people. So it may overstate the leak:
# the run at the paper's own counts, further down, leaves one out on both sides. The last step removes gamma, and so one of the
# paper's features.

# %%
paper.ladder()

# %% [markdown]
# ## How the reported number could arise
#
# The paper's 89.3% is 50 of its 56 people, who are not ours. So we ask how often a single run gets there on ours, as published and
# in a few other ways, which we listed before we ran them. Two suit this paper. It names only one cross-validation, so a reader
# might count the search's errors on the very folds that then test it. And it selects among 300 features for 56 people. We have fewer
# channels, so a smaller cohort brings us nearer to that ratio.

# %%
draws = study.budgeted("Draws of each route", quick=0, standard=12, paper=40)
figure_6 = page.like_for_like(runs).where(features=page.sets_of_figure_6(feature_sets(sample)))

routes = Routes(paper, draws=draws)
routes.rerun("As published")
routes.rerun("Basic cleaning", cleaning={"interference": False, "bursts": False})
routes.rerun("Tested on the search's own folds", protocol={"folds": full_search["n_folds"]})
routes.best_of("The best analysis of Figure 6", figure_6.by_person(paper.share))
routes.rerun("15 people a group", people=15)
routes.rerun("Segments split", protocol={"split": "segment"})
routes.rerun("Scoring the training set", on_training=True)
reached = routes.show()

# %% [markdown]
# The best of Figure 6 compares analyses, so it has their short search and their few repeats. The other routes have the full search.
#
# ## At the paper's own counts
#
# The budget `paper` has the same search as `standard`. As published, it only adds repeats. Leak-free, it leaves one person
# out in place of taking five folds. Every person then needs a search of their own, so we run only two repeats.
#
# The book asks that both budgets agree within 2 points. For the leak-free row that is a harsh test: single repeats scatter by more
# than that (exercise 1), so the mean of two can miss the limit, or meet it, by luck.

# %%
at_larger_counts(paper, leak_free_repeats=2)

# %% [markdown]
# ## Diagnosis or equipment?
#
# Where the groups were recorded on different {term}`set-ups <set-up>`, a classifier can score well by telling the
# amplifiers apart. So we [test its leak-free predictions both ways](../book/manual/evidence.md#diagnosis-or-equipment).
# Among people on the same set-up, do they follow the diagnosis? Among people with the same diagnosis, do they follow the set-up?

# %%
paper.against_setups()

# %% [markdown]
# ## Reported against replicated
#
# Each claim is judged by the [rule for its kind](../book/manual/evidence.md). For a difference between groups, our
# value is Cohen's d of the mean over the region that the paper names. The paper tests each channel under FDR. How
# many must pass is our choice, for a claim or against it: one in a named region, and half of all where the paper says
# "widespread". That test decides the verdict. The interval is for the mean over channels, so it can exclude zero when too
# few of them pass. The abstract's accuracies are judged on the full search, and its ranking and the lead of open eyes on the short one.

# %%
paper.judge_abstract(runs)
page.judge_differences(paper, tests, interactions(sample, tests), narrower, noise)
page.judge_descriptions(paper, means, asymmetry, noise)
page.judge_comparisons(paper, runs)
page.conclude(paper, means)

# %% [markdown]
# ## What we changed, and what we chose
#
# | We changed | Why |
# | --- | --- |
# | Narrow interference is removed and bursts are cut out, unless the recordings come cleaned. | An expert would do both, and they fall unevenly on the groups of the public data. The variant *basic cleaning* does neither. |
# | At most 19 channels of the 10-20 system, in place of 60. | Every chapter uses the sites that most data sets share. |
# | ICLabel marks the artefact components, and a rule marks bad channels. | The paper used ADJUST and judged by eye, which nobody can repeat. |
# | A notch removes the mains frequency, and 2 Hz on either side. | The paper names none, and mains at 50 or 60 Hz would count as gamma. |
# | Bands are cut to what the recordings hold, and a lower sampling rate is kept. | Above a recording's own filter there is only noise. |
# | Under `standard`, only the abstract's two accuracies as published leave one person out. All else has five folds of people. | Leak-free, each fold repeats the whole search. |
# | Under `standard`, only the abstract's two accuracies get the exact search on every segment. The other scores, and all comparisons of analyses, get the short one. | Each analysis repeats its search in every fold, permutation and variant. |
#
# | We chose, where the paper is silent | Why |
# | --- | --- |
# | Selection and tuning see everyone under `as_published`. | The paper describes them before its evaluation, and no nesting. That is our reading: it does not say so. |
# | They count errors on folds of people, other than those of the test: ten in the full search. Of equal removals, the last column goes. | It names the misclassification rate, and no folds. |
# | Selection uses the default hyperparameters, and tuning follows it. | That is the order of its Methods. |
# | Tuning is a tree-structured Parzen search: C from 0.001 to 1,000, the RBF kernel's γ from 0.01 to 10 over the number of features, LDA's shrinkage from 0.0001 to 1. The full search has 30 trials. | It names no hyperparameter, no range and no number of trials. |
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
# **1.** The paper reports one run of its search. How far do single repeats of our main analysis scatter, by person?

# %% tags=["exercise"]
main = main_analysis(sample)
by_person = paper.main_runs()
# In each of these, `predicted` and `truth` have a row a repeat.
repeated = {protocol: by_person.predictions(protocol=protocol) for protocol in page.JUDGED}
single = ...  # for each protocol, the accuracy of each repeat

# %% tags=["hide-cell"]
single = {protocol: (run.predicted == run.truth).mean(axis=1) for protocol, run in repeated.items()}
spread = pd.DataFrame(single).agg(["min", "mean", "max"]).rename(title).rename(columns=title)
table(spread, "The same people and the same method, with other folds", formats=".0%")

# %% tags=["check", "remove-cell"]
check(single, {
    "Give a dict, with an accuracy for each repeat under each protocol.": lambda: all(len(single[p]) == main.published.repeats for p in repeated),
    "Their mean should be the chapter's accuracy.": lambda: all(np.isclose(np.mean(single[p]), repeated[p].value()) for p in repeated),
})  # fmt: skip

# %% [markdown]
# **2.** It is tempting to call the selected features biomarkers. In the main analysis, how many do the first five leak-free
# folds agree on, and how many would agree by chance?

# %% tags=["exercise"]
main_runs = runs.where(
    condition=main.condition, features=main.features, model=main_model, subset="all"
)
selected = main_runs.chosen("kept", protocol="leak_free")[:5]  # a row a fold, a column a feature
shared = ...  # how many features every one of them keeps

# %% tags=["hide-cell"]
shared = selected.all(axis=0).sum()
say(
    "The folds keep {fewest} to {most} of {total} features. All of them keep {shared}; random sets "
    "of those sizes would share {chance:.1f}. Correlated features can stand in for each other.",
    fewest=selected.sum(axis=1).min(),
    most=selected.sum(axis=1).max(),
    total=selected.shape[1],
    shared=shared,
    chance=selected.shape[1] * selected.mean(axis=1).prod(),
)

# %% tags=["check", "remove-cell"]
check(shared, {
    "They cannot share more than the smallest fold keeps.": lambda: shared <= selected.sum(axis=1).min(),
    "Count the columns that are kept in every row.": lambda: shared == np.count_nonzero(selected.mean(axis=0) == 1),
})  # fmt: skip

# %% [markdown]
# **3.** Filter the white noise into bands of 2, 5 and 20 Hz around 20 Hz. Which has the most "memory" on the paper's
# scales? What would a sharper alpha peak do to a person's exponent?

# %% tags=["exercise"]
on_short, on_long = exponents(white, (19, 21), segment)  # a band of 2 Hz
pair = [on_short.mean(), on_long.mean()]
slopes = ...  # a dict: such a pair for each width, narrowest first

# %% tags=["hide-cell"]
slopes = {}
for width in (2, 5, 20):
    on_short, on_long = exponents(white, (20 - width / 2, 20 + width / 2), segment)
    slopes[f"{width} Hz"] = [on_short.mean(), on_long.mean()]
by_width = pd.DataFrame(slopes, index=list(page.SCALES.values()))
table(by_width, "Exponents of white noise, by the filter's width", formats=".2f")
say("A sharp peak narrows the band as a filter does, and raises the exponent with no long memory.")

# %% tags=["check", "remove-cell"]
check(slopes, {
    "Give two exponents for each of the three widths.": lambda: np.shape([*slopes.values()]) == (3, 2),
    "On the short scales, a narrower band should give a larger exponent. Check the bands' limits.": lambda: (np.diff([pair[0] for pair in slopes.values()]) < 0).all(),
})  # fmt: skip

# %% [markdown]
# ## How this page was made

# %%
study.finish()
