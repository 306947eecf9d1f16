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
# # Tang 2026: phase-locking networks within microstates
#
# **The paper.** Tang, Du, Tan and Song (2026), "Research on Depression Recognition Based on EEG Microstate Functional
# Connectivity". Published on 13 February 2026; our copy prints no journal and no DOI.
#
# **Whom it studied.** 19 hospital patients with depression and 17 healthy controls, aged 19 to 45, resting with eyes closed.
#
# **Its question.** Is the depressed brain connected differently at particular moments? The brain's electrical field holds
# one of four shapes, the *microstates* A to D, for about a tenth of a second at a time. During A and C, the paper draws a
# network that connects the electrodes whose waves keep in step. Three classifiers then get measures of that network, for
# each *epoch* of 30 seconds. The paper does not say whether one person's epochs stayed on one side of its test. For "the
# paper's way" below, we assume that they did not.

# %% tags=["remove-input"]
from eegrepro.report import opening

opening()

# %% [markdown]
# You will see how to build a network from scattered samples, why fewer samples look like stronger coupling, and
# what happens to tests and accuracies when one person counts several times.
#
# ## Parameters
#
# Change any of them with `eegrepro run tang2026 -p NAME VALUE`, or with papermill.

# %% tags=["parameters"]
dataset = "mumtaz"  # a known name, a manifest, a table or a folder
sites = "10-20"  # the electrodes to analyse: 10-20, all, or a list of names
budget = "standard"  # quick, standard or paper
start_from = "results"  # the earliest stage to recompute: results, features or raw
out = ""  # a folder for the result tables
jobs = 0  # worker processes; 0 is one a core
scheduler = ""  # the address of a Dask scheduler
seed = 0  # for clustering, random graphs, folds and permutations
patients = ""  # the patient group to take, if there are several
highpass = 1.0  # Hz
lowpass = 45.0  # Hz
reference = "ears"  # recorded, average or ears
ica = True  # remove eye, muscle and heart components
interference = True  # remove narrow lines and their harmonics
bursts = True  # cut out moments that are far louder than the rest
min_duration = 0.03  # seconds; a shorter run goes to its next best class
seconds = 120.0  # from which the networks are built
epoch = 30.0  # seconds a network
all_classes = False  # analyse and draw the networks of B and D too, whatever their durations

# %%
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import numpy as np
import pandas as pd
import seaborn as sns
from scipy.stats import shapiro
from sklearn.base import clone
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC

# %%
from eegrepro import Study, report, viz
from eegrepro.controls import at_paper_counts
from eegrepro.data import positions
from eegrepro.features import (
    analytic_signal,
    connection_density,
    graph_measures,
    pair_matrix,
    phase_locking_value,
    small_world_threshold,
)
from eegrepro.microstates import (
    backfit,
    fit_criteria,
    gfp_peaks,
    has_letter,
    microstate_parameters,
    modified_kmeans,
    name_classes,
)
from eegrepro.models import Analysis, BackpropNetwork, Choice, Protocol, folds, shuffle_labels
from eegrepro.preprocessing import Cleaning, surface_laplacian
from eegrepro.report import check, figure, listed, say, score_table, table, title
from eegrepro.stats import compare_columns, compare_paired, p_values

# %%
study = Study("tang2026", globals())
claims = study.claims

# %% [markdown]
# ## The data and their cleaning
#
# The paper recorded 19 patients and 17 controls with eyes closed, on 19 channels at 100 Hz. It refers the signals
# to the mastoids, filters from 1 to 45 Hz, and removes artefacts by independent component analysis (ICA). The
# reference hardly matters here: microstate maps and the surface Laplacian are both free of it.

# %%
disturbances = {"interference": interference, "bursts": bursts}
cohort = study.cohort(
    seconds=seconds,
    at_least=30,
    segment=min(2, epoch),
    patients=patients,
    interference=interference,
    bursts=bursts,
)
cleaning = Cleaning(highpass, lowpass, reference=reference, sfreq=100.0, ica=ica, **disturbances)
study.describe(cohort, cleaning)
epoch = min(epoch, cohort.seconds)
shape = (int(cohort.seconds // epoch), round(epoch * cleaning.sfreq))  # epochs, samples an epoch

# %% [markdown]
# ### Table 1 and Figure 1: the people and the plan
#
# The paper's 17 controls and 19 patients both have a mean age of 29. Women are 59% and 58% of them.

# %% tags=["remove-input"]
study.demographics(cohort, "Table 1. Our groups, with the paper's tests.")
plan = {
    "Microstates": [f"Clean {len(cohort.channels)} channels, {highpass:g} to {lowpass:g} Hz", "K-means on the peaks of field power", "Label each sample with one of four classes"],
    "Networks": ["Surface Laplacian, then phases", f"PLV within a class, in {shape[0]} epochs of {epoch:g} s", "One threshold gives binary graphs"],
    "Prediction": ["Degree, clustering and two efficiencies", "Test, select and fuse them", "SVM, BP and KNN in five folds"],
}  # fmt: skip
fig, (ax,) = viz.panels(height=2.7)
viz.steps(ax, plan)
figure(
    fig,
    "Figure 1. The steps of this chapter. The templates, the threshold and the selection all learn from many people.",
    "A flow chart with three rows of steps: microstates, networks and prediction.",
)

# %% [markdown]
# ## Microstates
#
# A microstate is a stretch of about a tenth of a second in which the scalp map keeps its shape. The maps are clearest
# at the peaks of the global field power (GFP). We take 1,000 peaks from each person, scale them so that everyone
# weighs alike, and cluster them by the modified k-means, which ignores polarity.


# %%
def peak_maps(signal, count):
    peaks = gfp_peaks(signal.stretches, signal.sfreq, min_distance=0.01, count=count)
    return {"peaks": peaks / peaks.std()}


def cluster_peaks(people, n_classes, seed):
    peaks = np.vstack([person["peaks"] for person in people])
    maps = modified_kmeans(peaks, n_classes, restarts=10, seed=seed)
    return {"maps": maps, **fit_criteria(peaks, maps)}


# %% [markdown]
# The paper chooses the number of classes $K$ by the explained variance and by the cross-validation criterion. With
# $C$ channels and a residual variance $\hat\sigma^2$, that is
#
# $$\mathrm{CV} = \hat\sigma^2 \left(\frac{C - 1}{C - 1 - K}\right)^2$$

# %%
peaks = study.pool(peak_maps, cohort, cleaning, count=1000)
counts = range(2, min(9, len(cohort.channels) - 1))
tasks = [{"people": peaks, "n_classes": k, "seed": seed} for k in counts]
fits = pd.DataFrame(study.map(cluster_peaks, tasks), pd.Index(counts, name="Number of classes"))

# %% tags=["remove-input"]
fig, axes = viz.panels(["", ""], height=2.2)
for ax, name, label in zip(
    axes, ["gev", "cv"], ["Explained variance (share)", "Cross-validation criterion"], strict=True
):
    sns.lineplot(fits[name].rename(label), marker="o", ax=ax)
figure(
    fig,
    f"Our criterion is lowest at {fits.cv.idxmin()} classes, and the paper chose 4. Explained variance always rises with more classes, and the criterion charges for them.",
    "Explained variance and the cross-validation criterion for two to eight classes.",
)
text = "The criterion is lowest at **{best} classes**. Like the paper we go on with four, which explain {gev:.1%} of the variance at the peaks."
say(text, best=fits.cv.idxmin(), gev=fits.gev[4])

# %% [markdown]
# ### Figure 2: the four classes
#
# Templates from everyone have seen the people who will later be classified. So we deal the people to five folds now,
# as often as the classifiers will, and also fit templates without each fold.


# %%
def fit_templates(cohort, cleaning, sets, seed=seed):
    peaks = study.pool(peak_maps, cohort, cleaning, count=1000)
    tasks = [{"people": [peaks[i] for i in rows], "n_classes": 4, "seed": seed} for rows in sets]
    return np.array([fit["maps"] for fit in study.map(cluster_peaks, tasks)])


def named(maps, channels):
    return name_classes(maps, positions(channels))[0]


# %%
repeats = study.budgeted("Repeats of the five folds", 1, 12, 50)
everyone = [np.arange(len(cohort.y))]
splits = [folds(cohort.y, cohort.people, seed=seed + r) for r in range(repeats)]
templates = fit_templates(cohort, cleaning, everyone + [own for each in splits for own, _ in each])

# %% tags=["remove-input"]
CLASSES = "ABCD"
figure(
    report.class_maps({"Everyone": templates[0]}, cohort.channels),
    "Figure 2. The templates, each with its correlation with the customary map of that letter. A map that fits "
    "none of them best gets no letter.",
    "Four scalp maps, each with its letter if it earns one.",
)
report.letter_table(templates[0], templates[1:], cohort.channels)


def nameless(maps):
    earned = has_letter(maps, positions(cohort.channels))
    return [letter for letter, own in zip(CLASSES, earned, strict=True) if not own]


if poor := nameless(templates[0]):
    study.warn(
        "**No map here matches microstate {letters}.** The tables keep that letter as a place for a class, "
        "which need not be the paper's. Claims about it get no verdict.",
        letters=" or ".join(poor),
    )

# %% [markdown]
# ### Table 2: how long the classes last
#
# Each sample takes the class that it resembles most, and runs under 30 ms go to their next best class. Such
# smoothing lengthens every duration, so we keep the unsmoothed ones too.


# %%
def class_dynamics(signal, maps, labelling):
    given = (signal.stretches, signal.sfreq, named(maps, signal.channels))
    smoothed = microstate_parameters(*given, **labelling)
    return smoothed | {"unsmoothed": microstate_parameters(*given)["duration"]}


def timing_table(cohort, cleaning, seed=seed, at_peaks=False):
    (maps,) = fit_templates(cohort, cleaning, [range(len(cohort.y))], seed)
    labelling = {"min_duration": min_duration, "at_peaks": at_peaks}
    stored = study.extract(class_dynamics, cohort, cleaning, maps=maps, labelling=labelling)
    each = {name: np.array([person[name] for person in stored]) for name in stored[0]}
    columns = {(name, c): each[name][:, i] for name in TIMING for i, c in enumerate(CLASSES)}
    for (i, a), (j, b) in permutations(enumerate(CLASSES), 2):
        columns["transition", f"{a} to {b}"] = each["transitions"][:, i, j]
    return pd.DataFrame(columns)


TIMING = ["duration", "coverage", "occurrence", "unsmoothed"]
dynamics = timing_table(cohort, cleaning)

# %% [markdown]
# The paper takes the t test if both groups pass Shapiro-Wilk and their variances agree, and otherwise the
# Mann-Whitney test. That is `test="auto"`. The networks of A and C are analysed in any case, and those of another
# class if its duration differs.

# %%
timing = compare_columns(dynamics, cohort.y, test="auto")
analysed = [c for c in CLASSES if c in "AC" or all_classes or timing["duration", c].p <= 0.05]
drawn = analysed if all_classes else ["A", "C"]  # in the paper's figures

# %% tags=["remove-input"]
GROUPS = ("controls", "patients")
theirs = partial(claims.printed, features="duration")
medians = [
    listed([f"{theirs(subset=c, metric=group).reported:.1f}" for group in GROUPS]) for c in CLASSES
]
more = {
    "The paper's medians": medians,
    "Its p": [theirs(subset=c, metric="difference").p for c in CLASSES],
}
show = partial(report.group_table, y=cohort.y, effects=timing, medians=True)
show(
    dynamics[["duration"]],
    caption="Table 2. Mean duration in ms: the groups' medians and quartiles",
    more=more,
)

# %% tags=["remove-input"]
fig, (ax,) = viz.panels()
viz.people(ax, dynamics["duration"], cohort.y, cohort.groups, "Mean duration (ms)")
for (place, c), (k, group) in product(enumerate(CLASSES), enumerate(GROUPS)):
    style = {"color": "black", "fillstyle": "none", "ms": 7, "label": "The paper's median"}
    ax.plot(place - 0.2 + 0.4 * k, theirs(subset=c, metric=group).reported, "D", **style, zorder=5)
differing = [
    f"{c} ({'longer' if timing['duration', c].statistic > 0 else 'shorter'} in patients)"
    for c in CLASSES
    if timing["duration", c].p <= 0.05
]
figure(
    fig,
    f"The people behind Table 2. Our groups differ in {listed(differing) or 'no class'}. The paper finds A shorter and C longer in patients.",
    "Each person's mean duration of each class as a point, by group, with the paper's medians.",
)
show(
    dynamics[TIMING[1:]],
    caption="Coverage (share), occurrence (per s), and duration without smoothing (ms)",
)
show(dynamics[["transition"]], caption="Transitions, as shares of all transitions", folded=True)
say("We go on with the networks of **{classes}**.", classes=listed(analysed))

# %% [markdown]
# ## Networks
#
# The phase locking value (PLV) of two channels is 1 if their phases keep a fixed difference over the $n$ samples of a
# class, and near 0 if they drift:
#
# $$\mathrm{PLV}_{jk} = \left| \frac{1}{n} \sum_{t} e^{i (\phi_j(t) - \phi_k(t))} \right|$$
#
# One source reaches many electrodes and so locks them all. The surface Laplacian removes much of that. The order
# matters: we take the phase from the *continuous* signal, and only then cut epochs and pick samples.


# %%
def in_epochs(stretches, shape):
    joined = np.concatenate(stretches, axis=-1)[..., : np.prod(shape)]
    return np.stack(np.split(joined, shape[0], axis=-1))


def phases(signal, shape):
    return in_epochs(signal.apply(analytic_signal).stretches, shape)


def class_masks(signal, maps, labelling, shape):
    maps = named(maps, signal.channels)
    labels = backfit(signal.stretches, signal.sfreq, maps, **labelling)
    return in_epochs(labels, shape)[:, None] == np.arange(4)[:, None]  # (epochs, classes, samples)


# %% [markdown]
# Each epoch gives one PLV for each class and pair of channels, under each set of templates.


# %%
def locking(analytic, masks):
    pairs = np.triu_indices(analytic.shape[1], 1)
    plv = np.zeros((*masks.shape[:2], len(pairs[0])), np.float16)
    for e, c in np.argwhere(masks.any(axis=-1)):
        plv[e, c] = phase_locking_value(analytic[e], masks[e, c])[pairs]
    return plv


def class_networks(signal, templates, classes, labelling, shape):
    analytic = phases(surface_laplacian(signal, stiffness=4, smoothing=1e-5), shape)
    masks = [class_masks(signal, maps, labelling, shape)[:, classes] for maps in templates]
    return {"plv": np.stack([locking(analytic, own) for own in masks], axis=1)}


# %% [markdown]
# From here on, a row is an epoch. The statistics use everyone's templates, whose networks are stored. Those of all the
# folds are too many to ship, so `study.later` makes them only when a classifier must be fitted.


# %%
def plv_rows(results, which, column):
    return np.concatenate([person["plv"][:, which, column] for person in results])


def networks_of(cohort, cleaning, letter, sets, classes=CLASSES, seed=seed, at_peaks=False):
    how = {"labelling": {"min_duration": min_duration, "at_peaks": at_peaks}, "shape": shape}
    how["classes"], column = list(map(CLASSES.index, classes)), classes.index(letter)
    templates = fit_templates(cohort, cleaning, sets, seed)
    pooled = study.pool(class_networks, cohort, cleaning, templates=templates, **how)
    return [study.later(plv_rows, pooled, which=i, column=column) for i in range(len(sets))]


# %%
def shared_networks(cohort, cleaning):
    templates = fit_templates(cohort, cleaning, [range(len(cohort.y))])
    how = {"templates": templates, "classes": [0, 1, 2, 3]} | cutting
    stored = study.extract(class_networks, cohort, cleaning, **how)
    return {c: plv_rows(stored, 0, i) for i, c in enumerate(CLASSES)}


def measures(cohort, cleaning):  # each person's means, labelled for `features.csv`
    plv, n = shared_networks(cohort, cleaning), len(cohort.channels)
    of_people = {c: plv[c].reshape(len(cohort.y), shape[0], -1).mean(axis=1) for c in "AC"}
    strength = np.hstack([pair_matrix(own).sum(axis=-1) / (n - 1) for own in of_people.values()])
    names = map(" ".join, product("AC", cohort.channels))
    return {
        ("Microstate duration", "ms", "EC"): timing_table(cohort, cleaning)["duration"].set_axis(
            cohort.people
        ),
        ("Mean PLV", "0 to 1", "EC"): pd.DataFrame(strength, cohort.people, list(names)),
    }


cutting = {"labelling": {"min_duration": min_duration, "at_peaks": False}, "shape": shape}
plv = shared_networks(cohort, cleaning)
y, people = np.repeat(cohort.y, shape[0]), np.repeat(cohort.people, shape[0])

# %% [markdown]
# ### Figures 3 and 4: the regions, and the groups' mean networks

# %%
REGIONS = {
    "prefrontal": ["Fp1", "Fp2"],
    "frontal": ["F7", "F3", "Fz", "F4", "F8"],
    "central": ["C3", "Cz", "C4"],
    "temporal": ["T7", "T8"],
    "parietal": ["P7", "P3", "Pz", "P4", "P8"],
    "occipital": ["O1", "O2"],
}
channels = list(cohort.channels)
regions = cohort.regions(REGIONS)  # on another cap, a site goes where its nearest 10-20 site does
means = {(c, k): pair_matrix(plv[c][y == k].mean(axis=0)) for c in analysed for k in (0, 1)}

# %% tags=["remove-input"]
fig, (ax,) = viz.panels(height=3.6, width=4.8)
viz.regions(ax, regions)
caption = "Figure 3. The paper's regions. T7, T8, P7 and P8 are today's names for its T3 to T6."
figure(fig, caption, "The electrodes on a head, coloured by region.")
titles = {(c, k): f"Class {c}, {cohort.groups[k]}" for c, k in means}
shown = [(c, k) for c, k in means if c in drawn]


def matrices(values, **style):
    fig, axes = viz.panels([titles[name] for name in shown], columns=2, height=3.3)
    labels = {
        "xticklabels": channels,
        "yticklabels": channels,
        "mask": np.eye(len(channels), dtype=bool),
    }
    for ax, name in zip(axes, shown, strict=True):
        sns.heatmap(values[name], **labels, **style, square=True, cbar=False, ax=ax)
        ax.tick_params(length=0, labelsize=7)
    return fig


between = np.array([means[name][np.triu_indices(len(channels), 1)] for name in shown])
fig = matrices(means, cmap="viridis", vmin=between.min(), vmax=between.max())
fig.colorbar(fig.axes[0].collections[0], ax=fig.axes, label="PLV", shrink=0.6)
figure(
    fig,
    f"Figure 4. Mean PLV, on one colour scale. Our four matrices correlate at {np.corrcoef(between).min():.2f} or more: compare the groups across, and the classes down.",
    "Matrices of the mean phase locking value between channels, by class and group.",
)

# %% [markdown]
# ### Figures 5 and 6: the threshold
#
# An edge is a PLV above a threshold. For each group's mean network, the paper takes the largest threshold that leaves
# a small world with a degree above $2 \ln N$, for $N$ channels. The smaller of the two then serves both groups. A
# small world has $\sigma > 1$: it is more clustered, for the length of its paths, than random graphs with its degrees.


# %%
def group_thresholds(plv, y, seed, degree="mean"):
    means = [pair_matrix(plv[y == k].mean(axis=0)) for k in (0, 1)]
    return [small_world_threshold(mean, degree=degree, seed=seed) for mean in means]


def common_threshold(plv, y, seed):
    return min(found.value for found in group_thresholds(plv, y, seed))


by_group = {c: group_thresholds(plv[c], y, seed) for c in analysed}
threshold = {c: min(found.value for found in by_group[c]) for c in analysed}

# %% tags=["remove-input"]
PRINTED = claims.reported("threshold_c")
by_least = {c: group_thresholds(plv[c], y, seed, degree="least") for c in analysed}
rows = {
    text: [
        *by_group[c][k],
        threshold[c],
        by_least[c][k].value,
        (means[c, k] > PRINTED).sum(axis=1).mean(),
    ]
    for (c, k), text in titles.items()
}
columns = [
    "Largest threshold",
    "Mean degree there",
    "Least degree",
    "σ",
    "Applied",
    "By least degree",
]
shown_rows = pd.DataFrame(rows, [*columns, f"Mean degree at {PRINTED}"]).T
caption = f"The thresholds. The mean degree must exceed 2 ln N = {2 * np.log(len(channels)):.3f}. The paper applies {PRINTED} to both classes."
table(shown_rows, caption, formats=dict.fromkeys(shown_rows, ".2f") | {"Least degree": ".0f"})
if failed := list(shown_rows.index[~(shown_rows["σ"] > 1)]):
    say(
        "No threshold leaves a small world for: {failed}. There the degree alone decides.",
        failed="; ".join(failed),
    )

# %% tags=["remove-input"]
binary = {(c, k): means[c, k] > threshold[c] for c, k in shown}
KINDS = {"Both groups": "0.8"} | {
    f"Only {group}": colour for group, colour in viz.group_colors(cohort.groups).items()
}
counts = listed(
    [
        f"{binary[c, 1].sum() // 2} edges against {binary[c, 0].sum() // 2} in class {c}"
        for c in drawn
    ]
)
fig, axes = viz.panels([f"Class {c}" for c in drawn], columns=2, height=3.8)
for ax, c in zip(axes, drawn, strict=True):
    kind = np.array([[0, 3], [2, 1]])[binary[c, 0].astype(int), binary[c, 1].astype(int)]
    look = {"xticklabels": channels, "yticklabels": channels, "square": True, "cbar": False}
    look |= {"linewidths": 0.5, "linecolor": "0.95", "vmin": 0, "vmax": 3}
    sns.heatmap(kind, cmap=["white", *KINDS.values()], **look, ax=ax)
    ax.tick_params(length=0, labelsize=min(7, 200 / len(channels)))
for name, colour in KINDS.items():
    axes[0].plot([], [], "s", color=colour, label=name)
figure(
    fig,
    f"Figure 5. After the threshold, our patients' mean network has {counts}. The paper finds more edges in patients, in both. "
    "Colour marks an edge that only one group has.",
    "For each class, a matrix of the edges that both groups have, and that only one has.",
)

# %% tags=["remove-input"]
fig, axes = viz.panels(
    [f"Class {c}: only {cohort.groups[k]}" for c, k in shown], columns=2, width=6.2
)
only = {(c, k): binary[c, k] & ~binary[c, 1 - k] for c, k in shown}
for ax, (c, k) in zip(axes, shown, strict=True):
    viz.network(ax, only[c, k], channels, color=viz.group_colors(cohort.groups)[cohort.groups[k]])
figure(
    fig,
    f"Figure 6. The edges that only one group has, nose up: {sum(own.sum() for own in only.values()) // 2} in all. Those that both have are "
    "left out. The paper finds the patients' extra edges mainly in the central region.",
    "Heads with the edges that only the controls have, and only the patients, by class.",
)

# %% [markdown]
# ## Graph measures
#
# Each epoch's network gives each channel's *degree* (its number of neighbours), *clustering* (the share of pairs of
# neighbours that are joined) and *local efficiency* (how short the paths among its neighbours are without it). The
# *global efficiency* says how short the paths are in the whole network. A region's *density* is the share of the
# possible edges with an end in it that are present.


# %%
def describe_networks(plv, threshold):
    edges = pair_matrix(plv) > threshold
    measures = graph_measures(edges)
    nodes = {name: list(map(channels.index, own)) for name, own in regions.items()}
    columns = {(name, "overall"): values.mean(axis=1) for name, values in measures.items()}
    for name, (place, own) in product(
        NODAL, [*((site, [i]) for i, site in enumerate(channels)), *nodes.items()]
    ):
        columns[name, place] = measures[name][:, own].mean(axis=1)
    for place, own in {"overall": range(len(channels)), **nodes}.items():
        columns["density", place] = connection_density(edges, own)
    return pd.DataFrame(columns).round(12)  # so that equal values tie in a rank test


MEASURES = ["degree", "clustering", "global_efficiency", "local_efficiency"]
NODAL = ("degree", "clustering", "local_efficiency")
networks = pd.concat({c: describe_networks(plv[c], threshold[c]) for c in analysed}, axis=1)

# %% [markdown]
# The paper counts its samples in epochs and mentions no grouping by person, so we assume that its Mann-Whitney tests
# compare epochs. One person's epochs are much alike, and such a test takes them for independent people. We test
# both ways: the epochs (`as_published`), and each person's mean (`leak_free`).


# %%
def person_means(values):
    return pd.DataFrame(values).groupby(people).mean().round(9)


def both_tests(values):
    epochs = compare_columns(values, y, test="mannwhitney", people=people)
    persons = compare_columns(person_means(values), cohort.y, test="mannwhitney")
    return {"as_published": epochs, "leak_free": persons}


tests, level = both_tests(networks), person_means(networks)


# %% tags=["remove-input"]
def test_table(values, caption, found=None, folded=False):
    on_epochs, on_people = (found or both_tests(values)).values()
    more = {"On epochs, p": [on_epochs[name].p for name in values]}
    report.group_table(person_means(values), cohort.y, on_people, caption, more=more, folded=folded)


def overall(networks):
    return networks[[name for name in networks if name[1] in MEASURES and name[2] == "overall"]]


test_table(
    overall(networks),
    "The measures over all channels: mean ± SD of the people, and the tests on people and on epochs",
    tests,
)
test_table(
    networks.xs("density", axis=1, level=1, drop_level=False),
    "Connection density by region",
    tests,
    folded=True,
)

# %% [markdown]
# ### Figures 7 to 10: channel by channel
#
# Each dot is the difference between the groups at one channel, with its 95% interval, on people. An arrow shows where the
# paper finds a significant difference, and which way. As in the paper, nothing is corrected for the number of tests.

# %% tags=["remove-input"]
UNITS = {"as_published": "epochs", "leak_free": "people"}


def by_channel(name):
    titles, agree = [f"Class {c}" for c in drawn], []
    fig, axes = viz.panels(titles, height=1.1 + 0.17 * len(channels), sharex=True, sharey=True)
    for ax, c in zip(axes, drawn, strict=True):
        ours = {site: {"Ours": tests["leak_free"][c, name, site]} for site in channels}
        viz.intervals(ax, ours, "Cohen's d, patients minus controls")
        ax.axvline(0, color="0.3", linewidth=0.8)
        style = {"color": "black", "fillstyle": "none", "transform": ax.get_yaxis_transform()}
        for row, site in enumerate(channels):
            way = claims.printed(features=name, subset=c, metric=site).direction
            if way in ("+", "-"):
                x, marker, word = (0.97, ">", "higher") if way == "+" else (0.03, "<", "lower")
                ax.plot(x, row, marker, label=f"The paper: {word} in patients", **style)
                own = ours[site]["Ours"]
                agree.append(own.p <= 0.05 and (own.statistic > 0) == (way == "+"))
        ax.margins(x=0.12)
    return (
        fig,
        f"Of the paper's {len(agree)} differences at single channels, we find {sum(agree) or 'none'} significant in the same direction.",
    )


# %% tags=["remove-input"]
for number, name in enumerate(MEASURES, start=7):
    if name in NODAL:
        fig, found = by_channel(name)
        alt = f"The group difference in {report.words(name)} at each channel, with its interval and the paper's direction."
    else:
        fig = report.people_points(
            {title(name): {f"Class {c}": level[c, name, "overall"] for c in drawn}},
            cohort.y,
            cohort.groups,
        )
        fig.axes[0].set_title("The paper: higher in patients, significantly so in class C")
        found = f"In class C, patients minus controls is d = {tests['leak_free']['C', name, 'overall']}."
        alt = f"{title(name)} of each person, by class and group."
    figure(fig, f"Figure {number}. {title(name)}. {found}", alt)

# %% tags=["remove-input"]
nodal = list(product(analysed, NODAL, channels))
test_table(
    networks[nodal], "The tests at every channel, in every analysed class", tests, folded=True
)
say(
    "Of {n} tests at single channels, **{epochs} are significant on epochs and {people} on people**. Chance alone "
    "would give about {chance:.0f} on people.",
    n=len(nodal),
    chance=0.05 * len(nodal),
    **{unit: sum(tests[p][name].p <= 0.05 for name in nodal) for p, unit in UNITS.items()},
)

# %% [markdown]
# ### A control: fewer samples look like more coupling
#
# The PLV of unrelated signals is not 0, and it rises as the samples get fewer. So a class that covers less time in
# one group looks more connected there. To measure this, we shift each channel in time by a different amount, which
# keeps its rhythms and breaks its coupling. To remove it, we use only a class's first samples in each epoch, the same
# number for everyone.


# %%
def sample_controls(signal, maps, labelling, shape, equal):
    analytic = phases(surface_laplacian(signal), shape)
    masks = class_masks(signal, maps, labelling, shape)
    rows = np.concatenate(analytic, axis=-1)
    shifted = [np.roll(row, j * len(row) // len(rows)) for j, row in enumerate(rows)]
    shifted, first = in_epochs([shifted], shape), masks & (masks.cumsum(axis=-1) <= equal)
    cases = {"uncoupled": (shifted, masks), "uncoupled_equal": (shifted, first)}
    cases["plain"] = (phases(signal, shape), masks)
    means = {name: locking(*case).mean(axis=-1, dtype=float) for name, case in cases.items()}
    return means | {"samples": masks.sum(axis=-1), "equal": locking(analytic, first)}


# %% [markdown]
# The equal count is a tenth of an epoch. A class with fewer samples in an epoch is left out of this control.

# %%
equal = max(1, shape[1] // 10)
stored = study.extract(sample_controls, cohort, cleaning, maps=templates[0], equal=equal, **cutting)
control = {name: cohort.rows(stored, name)[0] for name in stored[0]}
control["recorded"] = np.stack([own.mean(axis=-1) for own in plv.values()], axis=1)
occurs, enough = control["samples"] > 0, control["samples"] >= equal

# %% tags=["remove-input"]
panels = {name: np.where(occurs, control[name], np.nan) for name in ("recorded", "uncoupled")}
panels[f"uncoupled, first {equal} samples"] = np.where(enough, control["uncoupled_equal"], np.nan)
fig, axes = viz.panels(map(title, panels), height=2.9, sharex=True, sharey=True)
samples = pd.Series(control["samples"].ravel(), name="Samples of the class in the epoch")
for ax, values in zip(axes, panels.values(), strict=True):
    viz.scatter(
        ax, samples, pd.Series(values.ravel(), name="Mean PLV"), np.repeat(y, 4), cohort.groups
    )
figure(
    fig,
    "A point is one class in one epoch. The middle panel's rise to the left is the bias from few samples. Equal "
    "counts remove that part. But neighbouring samples are alike, so long runs or a narrow rhythm can still raise the PLV.",
    "Mean phase locking value against the number of samples, for the recordings and for uncoupled signals.",
)
cases = pd.DataFrame(
    {name: control[name][occurs] for name in ("samples", "uncoupled", "recorded", "plain")}
)
few, many = np.percentile(cases.samples, [25, 75])
say(
    "Uncoupled signals have a median PLV of **{bias[0]:.3f}** in the quarter of cases with the fewest samples (up to "
    "{few:.0f}), and **{bias[1]:.3f}** in the quarter with the most (from {many:.0f}). The recordings' median is "
    "{median.recorded:.3f}, and {median.plain:.3f} without the Laplacian. The control takes {equal} samples, and leaves "
    "out the {lost} of {n} cases that have fewer.",
    bias=[cases.uncoupled[part].median() for part in (cases.samples <= few, cases.samples >= many)],
    few=few, many=many, median=cases.median(), equal=equal, lost=(~enough).sum(), n=enough.size,
)  # fmt: skip

# %% [markdown]
# We build the networks again from the equal counts, with a threshold by the same rule. A difference that only the
# sample counts made should vanish. We also build them at the paper's threshold.

# %%
equalised = {}
for i, c in enumerate(CLASSES):
    kept, own = enough[:, i], control["equal"][:, i]
    if c in analysed and all(len(set(people[kept & (y == k)])) > 2 for k in (0, 1)):
        cut = common_threshold(own[kept], y[kept], seed)
        equalised[c] = describe_networks(own, cut).loc[kept].reindex(range(len(y)))
at_printed = pd.concat({c: describe_networks(plv[c], PRINTED) for c in analysed}, axis=1)

# %% tags=["remove-input"]
panels["equal counts"] = np.where(enough, control["equal"].mean(axis=-1), np.nan)
names = [*product(CLASSES, ["recorded", "uncoupled"]), *product(equalised, ["equal counts"])]
variables = {(c, name): panels[name][:, CLASSES.index(c)] for c, name in sorted(names)}
test_table(
    variables,
    "Mean PLV. A group difference between uncoupled signals comes from sample counts or spectra.",
)
if equalised:
    test_table(
        overall(pd.concat(equalised, axis=1)),
        f"The measures over all channels, from {equal} samples an epoch",
    )
test_table(
    overall(at_printed), f"The measures over all channels, at the paper's threshold of {PRINTED}"
)

# %% [markdown]
# ## Classifiers
#
# There are five feature sets: each measure alone, and a fusion of the global efficiency with the channels' measures
# that differ between the groups. Three things are learnt on the way: the threshold, which measures differ, and the
# scaling.


# %%
def feature_sets(plv, threshold, differs=slice(None)):
    sets = {name: X.round(12) for name, X in graph_measures(pair_matrix(plv) > threshold).items()}
    nodal = np.hstack([sets[name] for name in NODAL])
    return sets | {"fused": np.hstack([nodal[:, differs], sets["global_efficiency"]])}


def choose(rows, threshold=None):
    cut = threshold or common_threshold(rows.X, rows.y, rows.seed)
    differs = p_values(feature_sets(rows.X, cut)["fused"][:, :-1], rows.y, "mannwhitney") <= 0.05
    scalers = {
        name: MinMaxScaler().fit(X) for name, X in feature_sets(rows.X, cut, differs).items()
    }

    def features(plv):
        return {
            name: scalers[name].transform(X) for name, X in feature_sets(plv, cut, differs).items()
        }

    return Choice(features, notes={"threshold": cut, "n_fused": differs.sum() + 1})


# %% [markdown]
# The classifiers are a support vector machine (SVM), a back-propagation network (BP) and the nearest neighbours
# (KNN), with the paper's settings. The network stops after 500 iterations at most, converged or not.

# %%
MODELS = {
    "svm": SVC(C=100, gamma=0.1),
    "bp": BackpropNetwork(hidden=10, iterations=500, rate=0.001, seed=seed),
    "knn": KNeighborsClassifier(7),
}

# %% [markdown]
# - `as_published`: we assume that the paper dealt *epochs* to its five folds, since it mentions no grouping by person.
#   Its templates, threshold and selection use all the data.
# - `leak_free`: *people* are dealt to the folds, and all of those are fitted on the training people alone.
# - `shuffled`: as published, after the diagnoses were permuted among the people.

# %%
published = Protocol(split="segment", choose_on="everyone", repeats=repeats)
n_shuffles = study.budgeted("Permutations of the diagnoses", 2, 39, 199)


def analysis(cohort, cleaning, letter, classes="AC", seed=seed, at_peaks=False):
    X = partial(
        networks_of, cohort, cleaning, letter, classes=classes, seed=seed, at_peaks=at_peaks
    )
    rows = np.repeat(cohort.y, shape[0]), np.repeat(cohort.people, shape[0])
    how = {"choose": choose, "published": published, "permutations": n_shuffles, "seed": seed}
    models = MODELS | {"bp": clone(MODELS["bp"]).set_params(seed=seed)}
    return Analysis(models, X, *rows, subset=letter, **how)


def headline(cohort, cleaning):
    return analysis(cohort, cleaning, "C")


# %% [markdown]
# Run them for A and C. A further class, and the paper's own threshold, carry no claim and get fewer repeats. The
# model `mean` pools the three classifiers, as the abstract does.

# %%
few = study.budgeted("Repeats and permutations, where there is no claim", 1, 3, 50)
brief = {"published": replace(published, repeats=few), "permutations": max(few, 2)}
fixed = {"choose": partial(choose, threshold=PRINTED), "protocols": list(UNITS)} | brief
ours = {c: analysis(cohort, cleaning, c, "".join(analysed)) for c in analysed}
runs = study.evaluate(
    *(own if c in "AC" else replace(own, **brief) for c, own in ours.items()),
    *(replace(ours[c], subset=f"{c} at {PRINTED}", **fixed) for c in "AC"),
)
runs |= runs.relabel(model="mean")
METRICS = ("accuracy", "precision", "recall", "f1")
study.record(runs, ["accuracy"])
study.record(runs.where(subset=analysed), METRICS)

# %% [markdown]
# ### Tables 3 and 4: the scores
#
# Precision, recall and F1 are means over the two groups. In each figure, read the gap between the published and the
# leak-free protocol, and how far above chance the shuffled diagnoses lie.

# %% tags=["remove-input"]
for c in sorted(analysed, key=lambda c: c not in "AC"):
    own, text = runs.where(subset=c, model=MODELS), {"A": "Table 3. ", "C": "Table 4. "}.get(c, "")
    if c in drawn:
        figure(
            report.score_plot(claims.beside(own, "model", "features")),
            f"{text}In class {c}, our analyses average {own.estimate(protocol='as_published'):.0%} as published and "
            f"{own.estimate(protocol='leak_free'):.0%} leak-free. Always naming the larger group scores "
            f"{np.bincount(y).max() / len(y):.0%}: a shuffled score above that comes from the leaks.",
            f"Accuracy with its interval for three classifiers and five feature sets in class {c}.",
        )
    scores = claims.beside(own, "model", "features", metrics=METRICS)
    score_table(scores, f"{text}Class {c}: all four scores, with 95% intervals", folded=True)

# %% tags=["remove-input"]
single = runs.where(subset=analysed, model=MODELS, protocol=UNITS).items()
if stuck := {
    f"{title(label.model)} on {title(label.features).lower()} in class {label.subset}"
    for label, run in single
    if abs(run.predicted.mean() - 0.5) > 0.48
}:
    say(
        "These name one group for over 98% of the epochs under a protocol, so their precision says nothing: {models}.",
        models=listed(sorted(stuck)),
    )

# %% [markdown]
# ### The same at the paper's threshold
#
# A threshold does not carry over well between recordings, since PLV depends on the montage and the spectrum.

# %% tags=["remove-input"]
pooled = runs.where(model="mean", protocol=UNITS)
scores = claims.beside(pooled, "features", "subset").drop(columns="reported")
score_table(scores, "Accuracy at our threshold and at the paper's, averaged over the classifiers")

# %% [markdown]
# ## Five variants
#
# We judge the abstract again under each of the book's [five variants](../book/manual/evidence.md#robustness):
# templates, networks and all. Our most doubtful choice here is to label every sample and smooth the labels. The other
# custom labels only the GFP peaks, and gives each sample the class of the nearest. The abstract gives the durations no
# direction, so a variant can support it with a difference that runs against Table 2: there, A is shorter in patients.


# %% tags=["hide-input"]
def judge_classifiers(claims, runs):
    claims.names = {"Fused": "the fused set", "Class A": "microstate A", "Class C": "microstate C"}
    claims.names |= {title(name): report.words(name) for name in MEASURES}
    claims.join_scores(runs)
    for protocol, own in runs.where(protocol=UNITS, subset=["A", "C"]).groups("protocol").items():
        by_class = {f"Class {c}": own.estimate(subset=c, model="mean") for c in "AC"}
        claims.judge("best_class", by_class, protocol=protocol)
        for c, metric in product("AC", ["best features", "best single"]):
            names = [*MEASURES, *["fused"] * (metric == "best features")]
            each = {}
            for model in [*MODELS, "mean"]:
                ranked = own.by("features", subset=c, model=model, features=names)
                each[model] = {title(name): score for name, score in ranked.items()}
            each["each"] = {title(model): each[model] for model in MODELS}
            for model, ranked in each.items():
                claims.join(ranked, subset=c, model=model, metric=metric, protocol=protocol)


def withhold_nameless(claims, maps):
    about = claims.table.subset.where(claims.table.index != "best_class", "AC")
    for c in nameless(maps):
        claims.withhold(
            about.index[about.isin([c, "AC"] if c in "AC" else [c])],
            f"No map earns the letter {c}.",
        )


# %%
def differences(claims, cohort, cleaning, seed, at_peaks):
    durations = timing_table(cohort, cleaning, seed, at_peaks)["duration"]
    for c, effect in compare_columns(durations[["A", "C"]], cohort.y, test="auto").items():
        join = partial(claims.join, effect, features="duration", subset=c)
        join(metric="difference")
        exact = report.words(claims.outcome(f"duration_{c.lower()}", "leak_free").verdict)
        join(
            metric="either way",
            note=f"With the direction and size of the paper's Table 2, it is {exact}.",
        )
    withhold_nameless(claims, *fit_templates(cohort, cleaning, [range(len(cohort.y))], seed))


def again(claims, cohort, cleaning, seed, at_peaks):
    each = (analysis(cohort, cleaning, c, "AC", seed, at_peaks) for c in "AC")
    runs = study.evaluate(*(replace(own, protocols=["leak_free"]) for own in each))
    runs |= runs.relabel(model="mean")
    judge_classifiers(claims, runs)
    differences(claims, cohort, cleaning, seed, at_peaks)
    return runs.where(subset="C", features="fused", model="mean")


study.vary(again, cohort, cleaning, doubtful="fitting at GFP peaks")

# %% [markdown]
# ## At the paper's own counts
#
# Could chance in the folds explain the gap to the paper? The budget `paper` deals them about four times as often.
# That can also [change a close ranking](../book/manual/performance.md#the-budget-paper), which this table does not show.

# %% tags=["remove-input"]
at_paper_counts(study, runs.where(subset="C", features="fused", model="mean"))

# %% [markdown]
# ## Reported against replicated
#
# Each claim is judged by the [rule for its kind](../book/manual/evidence.md). For a difference between groups, our
# value is Cohen's d. The paper's people, amplifier and 10 to 20 minutes of recording are its own, and its classes
# need not be the same maps as ours.


# %% tags=["remove-input"]
def not_normal(values, y):
    """The share of variables in which Shapiro-Wilk rejects normality for either group."""
    samples = [[own[y == k].dropna() for k in (0, 1)] for _, own in values.items()]
    return np.mean(
        [any(np.ptp(x) == 0 or shapiro(x).pvalue <= 0.05 for x in pair) for pair in samples]
    )


judge_classifiers(claims, runs)
differences(claims, cohort, cleaning, seed, at_peaks=False)
claims.judge("n_classes", fits.cv.idxmin())
claims.judge("nonnormal_microstates", not_normal(dynamics[TIMING[:3]], cohort.y))
for name, c in product(TIMING[:3], CLASSES):
    claims.join(timing[name, c], features=name, subset=c, metric="difference")

# %% tags=["remove-input"]
for c, (k, group) in product(CLASSES, enumerate(GROUPS)):
    median = dynamics["duration", c][cohort.y == k].median()
    claims.join(median, features="duration", subset=c, metric=group)
    if c in analysed:
        claims.join(by_group[c][k].value, features="threshold", subset=c, metric=group)
pair = [person_means(control[name]).mean(axis=1) for name in ("recorded", "plain")]
claims.judge("laplacian_lowers_plv", compare_paired(*pair))
for protocol, unit in UNITS.items():
    for (c, name, place), effect in tests[protocol].items():
        labels = {"features": name, "subset": c, "metric": place}
        claims.join(effect, protocol=protocol, note=f"Tested on {unit}.", **labels)
    values, labels = (networks, y) if unit == "epochs" else (level, cohort.y)
    for name in MEASURES:
        columns = list(product("AC", [name], channels if name in NODAL else ["overall"]))
        claims.join(
            not_normal(values[columns], labels),
            features=name,
            metric="not normal",
            protocol=protocol,
        )

# %% tags=["remove-input"]
for (protocol, c), own in (
    runs.where(protocol=UNITS, subset=["A", "C"]).groups("protocol", "subset").items()
):
    claims.join(len(y), features="epochs", subset=c, metric="value")
    for name in ("threshold", "n_fused"):
        mean = own.chosen(name, features="fused", model="svm").mean()
        claims.join(mean, features=name, subset=c, metric="value", protocol=protocol)
withhold_nameless(claims, templates[0])
if not set().union(*REGIONS.values()) <= set(channels):
    claims.untestable_rest("It needs a channel that these data lack.")
study.conclude(
    "c_mean_fused_accuracy",
    "three classifiers that are given measures of the network during microstate C, with eyes closed",
    runs.where(subset="C", features="fused", model="mean"),
    measure="epochs",
    measures=measures(cohort, cleaning),
    features=person_means(np.hstack([pair_matrix(plv[c]).sum(axis=-1) for c in "AC"])),
)

# %% [markdown]
# ## What we changed, and what we chose
#
# | We changed | Why |
# | --- | --- |
# | Narrow interference is removed, and bursts are cut out. | An expert would do both, and they fall unevenly on the groups of the public data. The variant *basic cleaning* does neither. |
# | ICLabel marks the artefact components, and a rule marks bad channels. | The paper does not say how it judged them. |
# | The Laplacian and the phase come before the samples are picked. | The paper lists the extraction first. That is harmless for the Laplacian, but joined pieces make false jumps in phase. |
# | The *mean* degree must exceed 2 ln N. | The paper says "minimum", where the mean is customary. The table of thresholds gives both. |
# | Classes A and C are analysed whether or not their durations differ. | The paper's claims are about them. A further class is chosen on everyone's durations, so even its leak-free score is slightly flattered. |
# | Tests on people, and networks from equal sample counts, stand beside the paper's. | Epochs are not independent, and PLV depends on the number of samples. |
#
# | We chose, where the paper is silent | Why |
# | --- | --- |
# | The modified k-means, 2 to 8 classes, 10 restarts, 1,000 peaks a person at least 10 ms apart, and no run under 30 ms. | That is usual with the paper's toolbox. |
# | A map gets the letter of the dipole field that it fits best, if r is at least 0.71. | It does not say how it named its classes. |
# | One set of templates for both groups, fitted back to whole recordings. | It shows one set, and limits only the networks to two minutes. |
# | Spherical splines with m = 4 and λ = 0.00001. | They are the defaults of its toolbox. |
# | Broadband phase, by the Hilbert transform. | It names no band. |
# | Every epoch is kept. One that lacks a class has no edges in it. | It does not say why its 144 epochs became 132 and 113. |
# | Thresholds in steps of 0.01, and σ against 50 seeded random graphs with the same degrees. | It prints two decimals, and does not define its small world. |
# | Tests and folds on epochs, for `as_published`. | It counts epochs as samples, and mentions no grouping by person. |
# | A region's claim is tested on the mean of its channels. | It says that a region does not differ, and names no test of a region. |
# | The fused set always holds the global efficiency. | Its 23 and 27 features are its 22 and 26 significant channels, plus one. |
# | Every feature is scaled from 0 to 1. | It weighs them equally. On z scores, a γ of 0.1 would leave the SVM's kernel near zero for every pair of epochs. |
# | Rectified units and the Adam optimiser in the network. | They are scikit-learn's defaults. |
# | Several splits into five folds, with the scores pooled over them. | It mentions no repeats, but one split moves with the seed by several points. |
#
# ## Exercises
#
# **1.** Two 10 Hz waves keep a fixed lag, so their PLV is 1. Pick short runs from them, join the runs, and only then
# take the phase. What happens?

# %% tags=["exercise"]
rng = np.random.default_rng(seed)
waves = np.cos(2 * np.pi * 10 * np.arange(3000) / 100 + np.array([[0], [np.pi / 2]]))
picked = np.repeat(rng.random(1000) < 0.25, 3)
right = phase_locking_value(analytic_signal(waves), picked)[0, 1]  # the phase first
wrong = ...  # joining first

# %% tags=["hide-cell"]
wrong = phase_locking_value(analytic_signal(waves[:, picked]))[0, 1]
say(
    "Phase first gives a PLV of {right:.2f}, and joining first {wrong:.2f}. Each join is a jump, which the Hilbert "
    "transform spreads over its neighbours.",
    right=right,
    wrong=wrong,
)

# %% tags=["check", "remove-cell"]
check(wrong, {
    "Give the one PLV between the two waves, from 0 to 1.": lambda: 0 <= wrong <= 1 + 1e-9,
    "That is still the right order. Pick the samples before analytic_signal.": lambda: wrong < right - 0.01,
})  # fmt: skip

# %% [markdown]
# **2.** Find each epoch's nearest neighbour by the degrees of class C. How often is it the same person's? What does
# that mean for KNN when epochs are dealt to the folds?

# %% tags=["exercise"]
degrees = networks["C"]["degree"][channels]
neighbours = KNeighborsClassifier(1).fit(MinMaxScaler().fit_transform(degrees), y)
nearest = ...  # for each epoch, the row of its nearest other one; see `neighbours.kneighbors`

# %% tags=["hide-cell"]
nearest = neighbours.kneighbors(return_distance=False)[:, 0]
say(
    "It is the same person's for **{same:.0%}** of the epochs, where chance would give {chance:.0%}. A neighbour from the "
    "same person brings the right diagnosis with it, whatever depression does to the brain.",
    same=(people[nearest] == people).mean(),
    chance=(shape[0] - 1) / (len(y) - 1),
)

# %% tags=["check", "remove-cell"]
check(nearest, {
    "Give one row number for each epoch.": lambda: people[nearest].shape == people.shape,
    "An epoch is not its own neighbour. Call kneighbors without data.": lambda: (nearest != np.arange(len(y))).all(),
})  # fmt: skip

# %% [markdown]
# **3.** Shuffle the diagnoses 200 times. A sound test calls 5% of the channels' degrees significant. How many does the
# test on epochs call so?

# %% tags=["exercise"]
dealt = [shuffle_labels(cohort.y, cohort.people, s) for s in range(200)]
on_people = [p_values(level["C"]["degree"][channels], labels, "mannwhitney") for labels in dealt]
on_epochs = ...  # the same on `degrees`, where each person has shape[0] rows

# %% tags=["hide-cell"]
on_epochs = [p_values(degrees, np.repeat(labels, shape[0]), "mannwhitney") for labels in dealt]
text = "With nothing to find, **{share[0]:.0%}** of the tests on epochs are significant, and {share[1]:.0%} of those on people."
say(text, share=np.mean(np.array([on_epochs, on_people]) <= 0.05, axis=(1, 2)))

# %% tags=["check", "remove-cell"]
check(on_epochs, {
    "Give a p value for each deal and channel.": lambda: np.shape(on_epochs) == np.shape(on_people),
    "These are no smaller than the people's. Repeat each label for that person's epochs, with np.repeat.": lambda: shape[0] == 1 or np.mean(on_epochs) < np.mean(on_people) - 0.02,
})  # fmt: skip

# %% [markdown]
# ## How this page was made

# %% tags=["remove-input"]
study.finish()
