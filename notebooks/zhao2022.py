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
# # Zhao 2022: microstates and omega complexity
#
# **The paper.** Zhao, Ng, Khoo and Chi (2022), "Temporal and Spatial Dynamics of EEG Features in Female College Students
# with Subclinical Depression". *International Journal of Environmental Research and Public Health* 19, 1778.
# [doi:10.3390/ijerph19031778](https://doi.org/10.3390/ijerph19031778)
#
# **Whom it studied.** 78 first-year students, all women and unmedicated: 40 with depressive symptoms short of a diagnosis,
# and 38 without.
#
# **Its question.** Does depression change how the brain's electrical field moves? That field holds one of four shapes, the
# *microstates* A to D, for about a tenth of a second at a time. The paper times them, and counts the independent patterns
# in the field (*omega*). A classifier then gets the measures that differ between the groups.

# %% tags=["remove-input"]
from eegrepro.report import opening

opening()

# %% [markdown]
# You will see how microstates are found and named, how to read a mixed ANOVA, and why nested cross-validation
# does not protect features that were chosen on everyone.
#
# ## Parameters
#
# Change any of them with `eegrepro run zhao2022 -p NAME VALUE`, or with papermill.

# %% tags=["parameters"]
dataset = "mumtaz"  # a known name, a manifest, a table or a folder
sites = "10-20"  # the electrodes to analyse: 10-20, all, or a list of names
budget = "standard"  # quick, standard or paper
start_from = "results"  # the earliest stage to recompute: results, features or raw
out = ""  # a folder for the result tables
jobs = 0  # worker processes; 0 is one a core
scheduler = ""  # the address of a Dask scheduler
seed = 0  # for folds and permutations
patients = ""  # the patient group to take, if there are several
highpass = 0.5  # Hz
lowpass = 45.0  # Hz
ica = True  # remove eye, muscle and heart components
interference = True  # remove narrow lines and their harmonics
bursts = True  # cut out moments that are far louder than the rest
seconds = 120.0  # of each person, eyes closed
epoch = 2.0  # seconds
min_duration = 0.03  # seconds; shorter microstates go to their next best class

# %%
import re
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from sklearn.metrics import RocCurveDisplay

# %%
from eegrepro import Study, report, stats, viz
from eegrepro.controls import at_paper_counts
from eegrepro.data import positions
from eegrepro.features import band_omega
from eegrepro.microstates import (
    expected_transitions,
    gfp_peaks,
    has_letter,
    microstate_parameters,
    name_classes,
    taahc,
)
from eegrepro.models import Analysis, Choice, GridSVM, Protocol, folds
from eegrepro.preprocessing import Cleaning, band_pass
from eegrepro.report import check, figure, listed, p_text, say, score_table, table, title

# %% tags=["remove-input"]
study = Study("zhao2022", globals())
claims = study.claims

# %% [markdown]
# ## The data and their cleaning
#
# The paper recorded 30 scalp channels from 78 first-year students, all women and none medicated. Its patients
# scored 14 to 27 on the Beck Depression Inventory (BDI-II), and had no history of depression. Its data are not public. It
# filters from 0.5 to 45 Hz, removes the mains, takes the average reference, removes artefacts by independent
# component analysis (ICA), and cuts 2 s epochs.

# %%
disturbances = {"interference": interference, "bursts": bursts}
cohort = study.cohort(
    seconds=seconds,
    at_least=20,
    segment=epoch,
    patients=patients,
    interference=interference,
    bursts=bursts,
)
cleaning = Cleaning(highpass, lowpass, reference="average", notch=True, ica=ica, **disturbances)
study.describe(cohort, cleaning)
y, people = cohort.y, cohort.people
epochs = {"epoch": epoch, "count": round(cohort.seconds / epoch)}

# %% [markdown]
# ### Table 1 and Figure 1: the people and the plan
#
# Our columns fill in where the data set has `age`, `height`, `weight`, `bmi`, `sds` or `bdi`.


# %% tags=["remove-input"]
def covariate(name):
    """The numbers of a column such as bdi, bdi2 or bdi_ii. They are NaN where the data set has none."""
    found = study.dataset.covariates.reindex(people).filter(regex=rf"^{name}($|[^a-z]|ii$)")
    return pd.to_numeric(found.assign(none=np.nan).iloc[:, 0], errors="coerce")


def summary(values):
    groups = (values[y == k] for k in (0, 1))
    return [f"{own.mean():.2f} ± {own.std():.2f}" if own.count() > 1 else None for own in groups]


DEMOGRAPHICS = {"age": "Age (years)", "height": "Height (cm)", "weight": "Weight (kg)"}
DEMOGRAPHICS |= {"bmi": "Body mass index", "sds": "Self-rating Depression Scale", "bdi": "BDI-II"}
rows = {"People": [*map(str, np.bincount(y)), None, "38", "40"]}
for name, text in DEMOGRAPHICS.items():
    ours, theirs = summary(covariate(name)), claims.printed(features=name, metric="description")
    p = (
        stats.compare_columns({name: covariate(name)}, y, test="shapiro")[name].p
        if all(ours)
        else None
    )
    rows[text] = [*ours, p, f"{theirs.mean2} ± {theirs.sd2}", f"{theirs.mean1} ± {theirs.sd1}"]
columns = ["Our controls", "Our patients", "p", "Paper's controls", "Paper's patients"]
caption = "Table 1. Who took part (mean ± SD). A dash marks what this data set does not record."
table(pd.DataFrame(rows, columns).T, caption, formats={"p": "p"})

# %% tags=["remove-input"]
plan = {
    "A. Cleaning": ["Remove artefact components", "Average reference", f"{highpass:g} to {lowpass:g} Hz, mains notch", f"{epochs['count']} epochs of {epoch:g} s"],
    "B. Microstates": ["2 to 20 Hz, peaks of field power", "T-AAHC: each person, then the group", "Fit the four maps back", "Duration, occurrence, contribution, transitions"],
    "C. Omega complexity": ["Fourier transform", "Mean cross-spectrum: all, front, back", "Entropy of its eigenvalues", "Mean in each band"],
    "D. Prediction": ["Keep the features that differ", "Leave people out in turn", "Tune an SVM in five inner folds", "Accuracy and ROC curve"],
}  # fmt: skip
fig, (ax,) = viz.panels(height=3.8)
viz.steps(ax, plan)
figure(
    fig,
    "Figure 1. The analysis. Note the first box of row D: the paper chooses its features before it leaves anyone out.",
    "A flow chart with four rows of steps: cleaning, microstates, omega complexity and prediction.",
)

# %% [markdown]
# ## Microstates
#
# The scalp's field keeps one shape for some tens of milliseconds, and then jumps to another. The shapes are
# clearest at the peaks of global field power (GFP), the standard deviation across channels. T-AAHC (topographic
# atomize and agglomerate hierarchical clustering) starts with each peak as a cluster. It dissolves the cluster with
# the lowest sum of correlations and hands out its members, until four are left. Polarity is ignored.


# %%
def own_maps(signal, epoch, count, most):
    segments = band_pass(signal, 2, 20).segments(epoch, count)
    peaks = gfp_peaks(segments, signal.sfreq, count=most)
    maps = taahc(peaks, 4)
    return {"maps": maps, "gev": microstate_parameters([peaks.T], signal.sfreq, maps)["gev"].sum()}


most = study.budgeted("GFP peaks a person, at most", 5000, 10_000, None)
own = study.extract(own_maps, cohort, cleaning, **epochs, most=most)

# %% [markdown]
# A second T-AAHC turns the maps of a set of people into the group's, which are then named after the idealised
# classes A to D. A map gets no letter if it fits none well, or if another map fits its best letter better. It keeps
# the place that is left.


# %%
def cluster_maps(individual, sets, channels):
    pooled = [taahc(np.concatenate(individual[rows]), 4) for rows in sets]
    return {"maps": [name_classes(maps, positions(channels))[0] for maps in pooled]}


def group_maps(cohort, cleaning, sets):
    own = study.extract(own_maps, cohort, cleaning, **epochs, most=most)
    task = {"individual": np.array([person["maps"] for person in own]), "sets": sets}
    return list(study.map(cluster_maps, [task | {"channels": cohort.channels}])[0]["maps"])


# %% [markdown]
# That step pools people. So we also run it for each fold of the classifier, on the training people alone.

# %%
most_folds = study.budgeted("Outer folds, at most", 10, 100, np.inf)


def outer_folds(cohort):
    return None if len(cohort.y) <= most_folds else most_folds  # None leaves one out


sets = [np.arange(len(y))]
sets += [train for train, _ in folds(y, people, n_folds=outer_folds(cohort), seed=seed)]
shared, *by_fold = group_maps(cohort, cleaning, sets)
of_groups = group_maps(cohort, cleaning, [np.flatnonzero(y == k) for k in (0, 1)])

# %% tags=["remove-input"]
figure(
    report.class_maps(
        {"Everyone": shared, "Controls": of_groups[0], "Patients": of_groups[1]}, cohort.channels
    ),
    "The four classes, each with its correlation with the idealised map: A runs from left back to right front, B is its "
    "mirror, C runs from back to front, and D is fronto-central. Only the top row is fitted back to the recordings.",
    "Three rows of four scalp maps: the microstate classes of everyone, of the controls and of the patients.",
)
report.letter_table(shared, by_fold, cohort.channels)


def nameless(maps):
    earned = has_letter(maps, positions(cohort.channels))
    return [letter for letter, own in zip("ABCD", earned, strict=True) if not own]


if poor := nameless(shared):
    study.warn(
        "**With everyone included, no map matches microstate {letters}.** The tables keep that letter as a place for a class, "
        "which need not be the paper's. Claims about it get no verdict. With a few people left out, all four match in "
        "{full} of {n} tries. Where a person more or less changes the maps, so can any variant, and with them every class's values.",
        letters=" or ".join(poor),
        full=sum(not nameless(maps) for maps in by_fold),
        n=len(by_fold),
    )

# %% [markdown]
# Now label each sample with the map that it resembles most, and measure the runs. A run that an epoch's edge cuts
# has no known length, so it gives no duration and no transition. No epoch spans a rejected stretch.


# %%
def fit_back(signal, epoch, count, maps, **labelling):
    segments = band_pass(signal, 2, 20).segments(epoch, count)
    found = microstate_parameters(segments, signal.sfreq, maps, **labelling)
    plain = microstate_parameters(segments, signal.sfreq, maps[0])
    steps = found["transitions"][:, ~np.eye(4, dtype=bool)]
    columns = [found["duration"], found["occurrence"], 100 * found["coverage"], 100 * steps]
    return {
        "table": np.nan_to_num(np.hstack(columns)),
        "unsmoothed": np.nan_to_num(plain["duration"]),
        "gev": plain["gev"].sum(),
    }


# %% [markdown]
# The maps of each set of people give a table, with a row for each person and columns such as `duration C`. One pass
# over the recordings makes all the tables that we do not have yet.

# %%
MEASURES = {"duration": "ms", "occurrence": "per s", "contribution": "%"}
MICROSTATE = [f"{measure} {letter}" for measure in MEASURES for letter in "ABCD"]
TRANSITIONS = [f"transition {a}{b}" for a, b in permutations("ABCD", 2)]
known = {}


def microstates(cohort, cleaning, sets, at_peaks=False):
    tables = known.setdefault((cohort, cleaning, at_peaks), {})
    if new := [rows for rows in sets if tuple(rows) not in tables]:
        how = {"maps": group_maps(cohort, cleaning, new), "min_duration": min_duration}
        fitted = study.extract(fit_back, cohort, cleaning, **epochs, **how, at_peaks=at_peaks)
        for i, rows in enumerate(new):
            own = [person["table"][i] for person in fitted]
            tables[tuple(rows)] = pd.DataFrame(own, cohort.people, MICROSTATE + TRANSITIONS)
    return [tables[tuple(rows)].copy() for rows in sets]


data = microstates(cohort, cleaning, sets)[0]

# %% tags=["remove-input"]
how = {"maps": [shared, *by_fold], "min_duration": min_duration, "at_peaks": False}
fitted = study.extract(fit_back, cohort, cleaning, **epochs, **how)
gev, own_gev = (pd.Series([person["gev"] for person in each]) for each in (fitted, own))
printed = claims.table.loc["gev_controls"], claims.table.loc["gev_patients"]
rows = {
    "The shared maps, at every sample": summary(100 * gev),
    "Each person's own maps, at the GFP peaks": summary(100 * own_gev),
    "The paper": ["{0.mean2} ± {0.sd2}".format(*printed), "{1.mean1} ± {1.sd1}".format(*printed)],
}
caption = "Global explained variance (GEV, %, mean ± SD). The first row follows the paper's definition, and is judged."
table(pd.DataFrame(rows, ["Controls", "Patients"]).T, caption)

# %% [markdown]
# ### Mixed ANOVAs
#
# Each measure gets an ANOVA with the group as a factor between people, and the class as a factor within them. It
# needs one row for each person and class.


# %%
def long_form(pattern):
    values = data.filter(regex=pattern).assign(person=people, group=y)
    return values.melt(["person", "group"], var_name="level")


design = {"dv": "value", "within": "level", "between": "group", "subject": "person"}
factors = {measure: long_form(f"^{measure}") for measure in [*MEASURES, "transition"]}
sizes = {name: stats.anova_effects(values, **design) for name, values in factors.items()}
pairs = pd.concat(
    {name: stats.pairwise_levels(values, **design) for name, values in factors.items()}
)


# %% tags=["remove-input"]
def anova_table(names, level, caption):
    rows = {}
    for name in names:
        result = stats.mixed_anova(factors[name], **design)
        titles = ["Group", title(level), f"Group × {level}"]
        for text, ours in zip(titles, result.itertuples(), strict=True):
            theirs = claims.printed(features=name, metric=ours.Index)
            row = {"F": ours.F, "df": f"{ours.df1:.0f}, {ours.df2:.0f}"}
            if result.df1["within"] > 1 and ours.Index != "between":
                row |= {"Mauchly p": ours.mauchly_p, "ε": ours.epsilon}
            row |= {"p": sizes[name][ours.Index].p, "Partial η²": ours.partial_eta2}
            rows[title(name), text] = row | {
                "Paper's p": theirs.p or None,
                "Paper's η²": theirs.effect or None,
            }
    formats = {"F": ".2f", "ε": ".2f", "Partial η²": ".3f", "p": "p", "Mauchly p": "p"}
    table(pd.DataFrame.from_dict(rows, orient="index"), caption, formats=formats)


# %% tags=["remove-input"]
caption = (
    "Mixed ANOVAs with type III sums of squares; for transitions, the levels are the 12 pairs of classes. "
    "Greenhouse-Geisser's ε corrects p unless Mauchly's test accepts sphericity."
)
anova_table(factors, "class", caption)
shown = (
    pairs[["difference", "t", "p_bonferroni"]]
    .droplevel(0)
    .rename(columns={"p_bonferroni": "Bonferroni p"})
)
formats = {"difference": "+.2f", "t": "+.2f", "Bonferroni p": "p"}
caption = "Post hoc tests between the classes, and between the transitions"
table(shown, caption, formats=formats, folded=True)

# %% [markdown]
# Two group effects are **undefined**, and so have no F. Each person's contributions add up to 100%, and so do
# their transitions: the groups cannot differ in the mean. The paper prints an F for both, which for the
# contributions may reflect rounding or unlabelled time.
#
# ### Table 2: class by class
#
# The groups are then compared in each class. As in the paper, a rank test (Z) replaces the t test where the data
# are not normal.

# %%
effects = stats.compare_columns(data, y, test="shapiro")


# %% tags=["remove-input"]
def printed(name):
    return claims.printed(features=name, metric="difference")


ARROWS = {"+": "paper ↑", "-": "paper ↓"}


def found_here(names):
    same, n = agreements(names, effects), sum(printed(name).kind == "difference" for name in names)
    return f"Of the paper's {n} differences here, we find {sum(same) or 'none'} significant in its direction, and {len(same) - sum(same) or 'none'} in the other."


def agreements(names, effects):
    """For each of the paper's differences that is significant here, whether it has the paper's direction."""
    found = [
        name for name in names if printed(name).kind == "difference" and effects[name].p < 0.05
    ]
    return [(effects[name].statistic > 0) == (printed(name).direction == "+") for name in found]


# %% tags=["remove-input"]
def beside_paper(names, family, caption, folded=False):
    """`family` is the number of tests that Bonferroni's correction counts."""
    theirs = [printed(name) for name in names]
    more = {"Bonferroni p": [min(1, family * effects[name].p) for name in names]}
    more["Paper's d"] = [
        row.effect and "+-"[row.statistic.startswith("-")] + row.effect for row in theirs
    ]
    report.group_table(
        data[names],
        y,
        effects,
        caption,
        more=more | {"Paper's p": [row.p for row in theirs]},
        folded=folded,
    )
    same, n = agreements(names, effects), sum(row.kind == "difference" for row in theirs)
    text = "Of the {n} differences that the paper claims here, in its abstract or its results, we find **{same} significant in the same direction** and {other} significant in the other."
    text += " Those of a class without a letter get no verdict." * any(
        re.search(f" [A-D]?{c}", " ".join(names)) for c in poor
    )
    say(text, n=n, same=sum(same), other=len(same) - sum(same))


# %% tags=["remove-input"]
def draw_papers_means(ax, names):
    for (place, name), (shift, column) in product(
        enumerate(names), [(-0.2, "mean2"), (0.2, "mean1")]
    ):
        style = {
            "color": "black",
            "fillstyle": "none",
            "ms": 6,
            "zorder": 5,
            "label": "The paper's mean",
        }
        ax.plot(place + shift, float(printed(name)[column]), "D", **style)


fig, axes = viz.panels([""] * 3)
for ax, (name, unit) in zip(axes, MEASURES.items(), strict=True):
    viz.people(
        ax, {c: data[f"{name} {c}"] for c in "ABCD"}, y, cohort.groups, f"{title(name)} ({unit})"
    )
    draw_papers_means(ax, [f"{name} {c}" for c in "ABCD"])
figure(
    fig,
    f"Our people with their medians, beside the paper's means. {found_here(MICROSTATE)} The paper's patients have a "
    "shorter C, less of C, and a more frequent B.",
    "Duration, occurrence and contribution of classes A to D, with a point for each person.",
)
caption = "Table 2. Duration (ms), occurrence (per s) and contribution (%), mean ± SD. Cohen's d is patients minus controls."
beside_paper(MICROSTATE, 4, caption)

# %% [markdown]
# ### Figure 2: transitions
#
# A transition's probability is its share of **all** of a person's transitions, so the 12 add up to 100%. Frequent
# classes meet often by chance alone. With $P$ as a class's share of the runs, chance gives
#
# $$P(X \to Y) = \frac{P(X)\,P(Y)}{1 - P(X)}$$

# %%
by_chance = 100 * np.nan_to_num(expected_transitions(data.filter(like="occurrence").to_numpy()))
expected = pd.DataFrame(by_chance[:, ~np.eye(4, dtype=bool)], people, TRANSITIONS)
beyond = stats.compare_columns(data[TRANSITIONS] - expected, y, test="shapiro")

# %% tags=["remove-input"]
fig, axes = viz.panels(["The paper", "Ours", "Ours, beyond occurrence"])
viz.transitions(
    axes[0], {name[-2:]: (printed(name).reported, float(printed(name).p)) for name in TRANSITIONS}
)
for ax, found in zip(axes[1:], (effects, beyond), strict=True):
    viz.transitions(ax, {name[-2:]: (found[name].statistic, found[name].p) for name in TRANSITIONS})
figure(
    fig,
    f"Figure 2. {found_here(TRANSITIONS)} Stars mark transitions that differ between the groups (* p < 0.05, ** p < 0.01, *** p < 0.001, uncorrected). On the right, "
    "what occurrence alone predicts is subtracted first: an arrow that fades there may only restate how often its classes occur.",
    "Three diagrams of arrows between classes A to D, coloured by the group in which a transition is more probable.",
)
beside_paper(TRANSITIONS, 12, "The tests behind Figure 2 (% of all transitions)", folded=True)
both = pd.concat({"observed": data[TRANSITIONS], "expected": expected}, axis=1)
means = both.groupby(np.array(["Controls,", "Patients,"])[y]).mean().stack(0).T.rename(title)
table(means, "Transitions (% of all), beside those expected from occurrence alone", formats=".2f")

# %% [markdown]
# ## Omega complexity
#
# Omega counts the independent patterns in the channels at one frequency. With $\lambda_i$ as the eigenvalues of
# their cross-spectrum, scaled to add up to 1,
#
# $$\Omega = \exp\left(-\sum_i \lambda_i \log \lambda_i\right)$$
#
# One source gives 1, and $K$ equal, independent sources approach $K$. The paper takes seven bands and three sets of
# channels. We keep the part of each band that the data hold.

# %%
BANDS = {"delta": (1, 3.5), "theta": (4, 7.5), "alpha1": (8, 10), "alpha2": (11, 13)}
BANDS |= {"beta1": (13, 20), "beta2": (20, 30), "gamma": (30, 45)}
FRONT_AND_BACK = {
    "anterior": ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"],
    "posterior": ["P7", "P3", "Pz", "P4", "P8", "O1", "O2"],
}
# On another cap, a site goes where its nearest 10-20 site does. Omega needs two channels a region.
regional = [len(own) > 1 for own in cohort.regions(FRONT_AND_BACK).values()] == [True, True]
REGIONS = {"global": cohort.channels} | (cohort.regions(FRONT_AND_BACK) if regional else {})


def bands_within(low, high):
    cut = {name: (max(a, low), min(b, high)) for name, (a, b) in BANDS.items()}
    return {name: (a, b) for name, (a, b) in cut.items() if b - a >= 1}


bands = bands_within(highpass, min(lowpass, cohort.highest_hz))

# %% [markdown]
# The paper says that it averaged omega over the epochs. That cannot be literal: one epoch's cross-spectrum has rank
# one, and always gives 1. We average the cross-spectra, over the same number of epochs for everyone.


# %%
def omega(signal, epoch, count, regions, bands):
    segments = signal.segments(epoch, count)
    picked = [segments[:, np.isin(signal.channels, sites)] for sites in regions.values()]
    return {"omega": [band_omega(channels, signal.sfreq, bands) for channels in picked]}


def omega_table(cohort, cleaning):
    own = bands_within(cleaning.highpass, min(cleaning.lowpass, cohort.highest_hz))
    stored = study.extract(
        omega, cohort, cleaning, **epochs, regions=REGIONS, bands=[*own.values()]
    )
    rows = [person["omega"].ravel() for person in stored]
    return pd.DataFrame(rows, cohort.people, list(map(" ".join, product(REGIONS, own))))


def measures(cohort, cleaning):  # all features, labelled for `features.csv`
    (temporal,) = microstates(cohort, cleaning, [np.arange(len(cohort.y))])
    units = MEASURES | {"transition": "%"}
    found = {
        (f"Microstate {name}", unit, "EC"): temporal.filter(like=name)
        for name, unit in units.items()
    }
    return found | {("Omega", "patterns", "EC"): omega_table(cohort, cleaning)}


spatial = omega_table(cohort, cleaning)
data = data.join(spatial)
effects |= stats.compare_columns(spatial, y, test="shapiro")

# %% [markdown]
# ### Table 3: all channels
#
# Omega grows with the number of channels, and the paper had 30. Compare the directions with its own, not the levels.

# %% tags=["remove-input"]
if short := [band for band in BANDS if bands.get(band) != BANDS[band]]:
    say(
        "These bands are cut short or left out, because the data end before them: {bands}.",
        bands=listed(short),
    )
fig, (ax,) = viz.panels(height=2.8)
viz.people(ax, {band: data[f"global {band}"] for band in bands}, y, cohort.groups, "Global omega")
draw_papers_means(ax, [f"global {band}" for band in bands])
figure(
    fig,
    f"Our people with their medians, beside the paper's means. {found_here(spatial.filter(like='global'))}",
    "Each person's global omega in each band, by group, with the paper's means.",
)
beside_paper(
    list(spatial.filter(like="global")), len(bands), "Table 3. Global omega complexity, mean ± SD."
)
if doubts := [
    claims.caution(bands[band]).replace("It", title(band), 1)
    for band in bands
    if claims.caution(bands[band])
]:
    say("**Read with care.** {caution}", caution=" ".join(doubts))

# %% [markdown]
# ### Figure 3: front and back
#
# Each band gets a mixed ANOVA of group and region.

# %%
compared = bands if regional else {}
factors |= {band: long_form(f"erior {band}$") for band in compared}
sizes |= {band: stats.anova_effects(factors[band], **design) for band in compared}

# %% tags=["remove-input"]
if regional:
    fig, axes = viz.panels(["Anterior", "Posterior"], columns=1, height=2.6, sharey=True)
    for ax, region in zip(axes, FRONT_AND_BACK, strict=True):
        names = {band: f"{region} {band}" for band in bands}
        points = {
            f"{band}{viz.stars(effects[name].p)}\n{ARROWS.get(printed(name).direction, '')}": data[
                name
            ]
            for band, name in names.items()
        }
        viz.people(ax, points, y, cohort.groups, "Omega complexity")
    figure(
        fig,
        f"Figure 3. {found_here(spatial.filter(like='erior'))} Stars mark ours (* p < 0.05, ** p < 0.01, *** p < 0.001, "
        "uncorrected), and an arrow marks where the paper's patients are lower.",
        "Each person's anterior and posterior omega complexity in each band, by group.",
    )
    caption = "Mixed ANOVAs of regional omega. With two regions, sphericity needs no correction."
    anova_table(bands, "region", caption)
    beside_paper(list(spatial.filter(like="erior")), 2, "The tests behind Figure 3", folded=True)
else:
    study.warn(
        "**This cap has too few channels at the front or the back.** Regional omega is left out."
    )

# %% [markdown]
# ### What ICA does to omega
#
# Each component that ICA removes takes one dimension from the data, and so lowers the most that omega can reach.
# Groups that lose different numbers of components can differ in omega for that reason alone.

# %%
removed = (
    study.cleaning_table(cohort, ica=ica, **disturbances)
    .groupby("person")
    .components.mean()[people]
)
links = {band: stats.correlate(removed, data[f"global {band}"]) for band in bands}

# %% tags=["remove-input"]
fig, axes = viz.panels(["", ""], height=2.8)
counts = removed.rename("Components removed") + np.random.default_rng(0).uniform(
    -0.15, 0.15, len(y)
)
for ax, band in zip(axes, list(bands)[-2:], strict=False):
    viz.scatter(
        ax, counts, data[f"global {band}"].rename(f"Global omega, {band}"), y, cohort.groups
    )
figure(
    fig,
    "Omega in the two highest bands against the number of components removed. Compare the groups at the same count.",
    "Two scatter plots of global omega complexity against the number of removed components, by group.",
)
rows = {band: {"Spearman's ρ": link.value, "p": link.p} for band, link in links.items()}
caption = "Global omega against the number of components removed. It is undefined if everyone lost the same number."
table(pd.DataFrame(rows).T, caption, formats={"Spearman's ρ": "+.2f", "p": "p"})

# %% [markdown]
# ## Correlations with the depression score
#
# The paper prints eight Spearman correlations with the BDI-II. We compute them among the patients, if the data set
# has a column `bdi`.

# %%
bdi = covariate("bdi")[y == 1].dropna()
wanted = claims.table.query("metric == 'correlation'")
scored = len(bdi) >= 5 and bdi.nunique() > 1
tested = [name for name in wanted.features if scored and name in data]
correlations = {name: stats.correlate(data.loc[bdi.index, name], bdi) for name in tested}

# %% tags=["remove-input"]
if scored:
    rows = {
        title(name): [r, r.p, claims.printed(features=name, metric="correlation").reported]
        for name, r in correlations.items()
    }
    caption = f"Spearman's correlation with the BDI in {len(bdi)} patients, with its 95% interval"
    table(
        pd.DataFrame(rows, ["ρ", "p", "Paper's ρ"]).T,
        caption,
        formats={"Paper's ρ": "+.2f", "p": "p"},
    )
else:
    say(
        "This data set lacks varying BDI scores for five or more patients, so these claims **cannot be tested**."
    )

# %% [markdown]
# ## Classifiers
#
# The paper keeps the class parameters and the global omegas that differ between its groups, and both regions of
# each band whose ANOVA shows a group effect. The function below repeats that. If nothing of one kind passes, its best
# feature stays.


# %%
def by_kind(kept, names):
    temporal = np.isin(names, MICROSTATE)
    kinds = {"microstate": kept & temporal, "omega": kept & ~temporal, "microstate+omega": kept}
    return Choice(kinds, notes={"kept": kept})


def significant(rows, names):
    # The group effect of a mixed ANOVA is a test of each person's mean over the two regions.
    tests = [re.sub("anterior|posterior", "regional", name) for name in names]
    p = stats.p_values(
        pd.DataFrame(rows.X.T).groupby(tests).transform("mean").T, rows.y, test="shapiro"
    )
    temporal = np.isin(names, MICROSTATE)
    best = p == np.where(temporal, p[temporal].min(), p[~temporal].min())
    return by_kind((p < 0.05) | best, names)


# %% [markdown]
# Each person is then left out in turn (under a small budget, several at a time). `GridSVM` standardises the other
# people's features and tunes itself on them, in five inner folds. How those are dealt moves the score by a few people,
# so we repeat it all with other deals. The protocols differ only in who made the maps and who chose the features.
#
# - `as_published`: everyone did both, the person left out included.
# - `shuffled`: the same, with the diagnoses permuted before the features are chosen.
# - `leak_free`: each fold's training people do both.

# %%
svms = {"linear_svm": GridSVM("linear", exact=True), "rbf_svm": GridSVM("rbf", exact=True)}
repeats = study.budgeted("Repeats, with other inner folds", 1, 12, 50)
n_shuffles = study.budgeted("Permutations of the diagnoses", 4, 59, 199)


def deal_afresh(rows):
    return Choice(settings={"seed": rows.seed})


# %%
def headline(cohort, cleaning, at_peaks=False):
    omegas = omega_table(cohort, cleaning)

    def X(sets):
        tables = microstates(cohort, cleaning, sets, at_peaks)
        return [np.hstack([own[MICROSTATE], omegas]) for own in tables]

    how = {"choose": partial(significant, names=[*MICROSTATE, *omegas]), "tune": deal_afresh}
    how["published"] = Protocol(choose_on="everyone", folds=outer_folds(cohort), repeats=repeats)
    return Analysis(svms, X, cohort.y, cohort.people, permutations=n_shuffles, scores=True, **how)


# %% [markdown]
# We run one more analysis without leaks. It takes the paper's own list of features, which was fixed before it met
# these people, and so is a true test of it.

# %%
PAPERS_LIST = ["occurrence B", "duration C", "contribution C", "global beta2", "global gamma"]
PAPERS_LIST += map(" ".join, product(["anterior", "posterior"], ["theta", "beta2", "gamma"]))
main, names = headline(cohort, cleaning), [*MICROSTATE, *spatial]


def papers_list(rows):
    return by_kind(np.isin(names, PAPERS_LIST), names)


fixed = replace(main, choose=papers_list, subset="paper's list", protocols=["leak_free"])
runs = study.evaluate(main, fixed)
study.record(runs, ["accuracy", "auc", "sensitivity", "specificity"])

# %% [markdown]
# ### Table 4 and Figure 4: accuracy and AUC
#
# The paper leaves open whether its ROC curves come from the training people or from those left out. We judge the
# held-out AUC, and show the training AUC beside it. On shuffled diagnoses the held-out AUC can fall below 50%,
# because leaving a person out tilts the training set towards the other group.

# %% tags=["remove-input"]
table4 = runs.where(subset="all")
best = runs.where(features="microstate+omega", model="rbf_svm")
kept = np.array(names)[best.chosen("kept", protocol="as_published")[0]]
tests = [re.sub("anterior|posterior", "regional", name) for name in names]
passing = (
    stats.p_values(data[names].T.groupby(tests).transform("mean").T, y, test="shapiro") < 0.05
).sum()
say(
    "On everyone, **{passing} of {all} features** pass the paper's test. Where none of a kind does, we keep its best, "
    "which the paper had no need to. So the classifier gets: {kept}.",
    passing=passing or "none",
    all=len(names),
    kept=", ".join(kept),
)

# %% tags=["remove-input"]
scores = claims.beside(table4, "features", "model")
figure(
    report.score_plot(scores),
    f"Leak-free, our six analyses score {min(own.value for own in scores.leak_free):.0%} to {max(own.value for own in scores.leak_free):.0%}. "
    "For shuffled, we dealt out the diagnoses at random, and then chose the features as the paper does.",
    "Accuracy with its interval for three sets of features and two kernels, under three protocols.",
)
score_table(scores, "Table 4, accuracy, with 95% intervals")
if best.estimate(protocol="leak_free", subset="all").high < 0.5:
    study.warn(
        "**The leak-free score lies below chance.** Leaving one person out can do that when there is little to learn: "
        "the training set leans towards the other group, and a feature is chosen more readily when someone who contradicts "
        "it is left out. Read it as no signal that this analysis detects. Its interval refits nothing, and so does not allow for this."
    )

# %% tags=["remove-input"]
scores = claims.beside(table4, "features", "model", metrics=["auc"])
for text, protocol in {"training": "as_published", "training, shuffled": "shuffled"}.items():
    each = table4.where(protocol=protocol).groups("features", "model")
    scores[text] = [own.chosen("training_auc").mean() for own in each.values()]
caption = "Table 4, held-out AUC, with 95% intervals. The last two columns score the published protocol on its training people."
score_table(scores, caption)

# %% tags=["remove-input"]
curves = table4.where(protocol=["as_published", "leak_free"]).groups("protocol", "model")
fig, axes = viz.panels(map(title, curves), columns=2, height=3.1, sharex=True, sharey=True)
for ax, own in zip(axes, curves.values(), strict=True):
    for label, run in own.items():
        theirs = claims.printed(
            condition="EC", features=label.features, subset="all", model=label.model, metric="auc"
        )
        name = f"{title(label.features)}, paper {theirs.reported:.2f}"
        RocCurveDisplay.from_predictions(run.truth[0], run.score[0], name=name, ax=ax)
    ax.axline((0, 0), slope=1, color="0.8", linewidth=0.8)
    ax.legend(loc="lower right", fontsize=7, handlelength=1)
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity")
    ax.label_outer()
figure(
    fig,
    f"Figure 4. With both kinds of feature and the RBF kernel, our leak-free AUC is {best.estimate('auc', protocol='leak_free', subset='all'):.0%}. "
    "The curves are those of the people left out, in the first repeat. Their areas, and their order, can differ from those "
    "of Table 4, which pool all repeats and are judged. The paper's AUC is highest for the combined features.",
    "Four panels of ROC curves for microstate, omega and combined features, by kernel and protocol.",
)

# %% [markdown]
# ### The paper's own features
#
# An SVM learns from its training people which way each feature points. So the paper's list can score well even
# where the differences run against the paper's: read this table beside Tables 2 and 3.

# %% tags=["remove-input"]
sound = runs.where(protocol="leak_free")
for metric in ("accuracy", "auc"):
    columns = {
        subset: own.by("features", "model", metric=metric)
        for subset, own in sound.groups("subset").items()
    }
    caption = f"{title(metric)} without leaks: features chosen in each fold, and the paper's list"
    score_table(pd.DataFrame(columns).rename(columns={"all": "chosen in each fold"}), caption)
text = "With both kinds of feature and the RBF kernel, the paper's list scores **{ours[1]}**, against {ours[0]} when each fold chooses."
say(text, ours=list(best.by("subset", protocol="leak_free").values()))

# %% [markdown]
# ## Five variants
#
# We judge the abstract again under each of the book's [five variants](../book/manual/evidence.md#robustness). Our
# most doubtful choice here is to label every sample and smooth the labels. The other custom labels only the GFP
# peaks, and gives each sample the class of the nearest.


# %% tags=["hide-input"]
def rests_on(name):
    return bands.get(name.split()[-1], (2, 20))


def judge_classifiers(claims, runs):
    claims.names = {
        "Microstate": "microstates alone",
        "Omega": "omega alone",
        "Combined": "both together",
    }
    claims.join_scores(runs)
    for protocol, own in runs.where(protocol=JUDGED, model="rbf_svm").groups("protocol").items():
        for metric in ("accuracy", "auc"):
            each = own.by("features", metric=metric).values()
            ranked = dict(zip(["Microstate", "Omega", "Combined"], each, strict=True))
            claims.judge(f"combined_best_{metric}", ranked, protocol=protocol)


def withhold_nameless(claims, maps):
    about = claims.table.features.str.extract("(?: )([A-D]{1,2})$")[0].fillna("")
    about[["occurrence_a_over_d", "transitions_ab_preferred"]] = "AD", "AB"
    for letter in nameless(maps):
        claims.withhold(
            about.index[about.str.contains(letter)], f"No map earns the letter {letter}."
        )


JUDGED = ("as_published", "leak_free")


# %%
def differences(claims, cohort, cleaning, seed, at_peaks):
    everyone = [np.arange(len(cohort.y))]
    values = microstates(cohort, cleaning, everyone, at_peaks)[0].join(
        omega_table(cohort, cleaning)
    )
    for name, effect in stats.compare_columns(values, cohort.y, test="shapiro").items():
        claims.join(effect, features=name, metric="difference", band=rests_on(name))
    withhold_nameless(claims, *group_maps(cohort, cleaning, everyone))


def again(claims, cohort, cleaning, seed, at_peaks):
    how = {"model": {"rbf_svm": svms["rbf_svm"]}, "seed": seed, "protocols": ["leak_free"]}
    runs = study.evaluate(replace(headline(cohort, cleaning, at_peaks), **how))
    differences(claims, cohort, cleaning, seed, at_peaks)
    judge_classifiers(claims, runs)
    return runs.where(features="microstate+omega")


study.vary(again, cohort, cleaning, doubtful="fitting at GFP peaks")

# %% [markdown]
# ## At the paper's own counts
#
# Could our savings explain the gap to the paper? The budget `paper` clusters every GFP peak, and has more repeats.

# %% tags=["remove-input"]
at_paper_counts(study, best.where(subset="all"))

# %% [markdown]
# ## Reported against replicated
#
# Each claim is judged by the [rule for its kind](../book/manual/evidence.md). Our value is Cohen's d for a
# difference, and partial η² for an ANOVA. The paper disagrees with itself in places. Its discussion opens by
# reversing the findings for classes B and C, where we follow its tables. Its abstract finds lower omega in both regions
# in alpha-1, beta-2 and gamma, and its results support two of those six. We judge all six, as the abstract states them.

# %% tags=["remove-input"]
differences(claims, cohort, cleaning, seed, at_peaks=False)
judge_classifiers(claims, table4)
for name, r in correlations.items():
    claims.join(r, features=name, metric="correlation", band=rests_on(name))
for claim in [] if scored else wanted.index:
    claims.untestable(claim, "The data set lacks varying BDI scores for five or more patients.")

# %% tags=["remove-input"]
for k, claim in enumerate(["gev_controls", "gev_patients"]):
    note = f"Each person's own maps explain {own_gev[y == k].mean():.1%} at the GFP peaks."
    claims.judge(claim, gev[y == k].mean(), band=(2, 20), note=note)
claims.judge("maps_canonical", 4 - len(poor), band=(2, 20))
lead = stats.compare_paired(data["occurrence A"], data["occurrence D"])
lead = replace(lead, p=pairs.p_bonferroni["occurrence", "occurrence A", "occurrence D"])
claims.judge("occurrence_a_over_d", lead, band=(2, 20))
both_ways = {
    f"from {a} to {b}": stats.compare_paired(
        data[f"transition {a}{b}"], expected[f"transition {a}{b}"]
    )
    for a, b in ("AB", "BA")
}
claims.judge("transitions_ab_preferred", both_ways, band=(2, 20))

# %% tags=["remove-input"]
for band, limits in compared.items():
    front, back = data[f"anterior {band}"], data[f"posterior {band}"]
    lead = replace(stats.compare_paired(front, back), p=sizes[band]["within"].p)
    note = "The ANOVA's claim has the same test, and is judged on η²."
    claims.join(lead, features=band, metric="front minus back", band=limits, note=note)
    total = stats.compare_columns({band: front + back}, y)[band]
    claims.join(total, features=band, metric="both regions", band=limits, note=note)
    signs = {"between": total.value, "within": (front - back).groupby(y).mean().sum()}
    sizes[band] |= {name: replace(sizes[band][name], sign=np.sign(signs[name])) for name in signs}
HIGHER = {
    "between": {1: "in patients", -1: "in controls"},
    "within": {1: "at the front", -1: "at the back"},
}
for name, own in sizes.items():
    for part, effect in own.items():
        where = HIGHER.get(part, {}).get(effect.sign)
        note = f"Ours is higher {where}." if where else ""
        claims.join(effect, features=name, metric=part, band=rests_on(name), note=note)
for claim in ("anova_contribution_between", "anova_transition_between"):
    claims.untestable(claim, "These shares add up to 100% in everyone, so the effect is undefined.")


# %% tags=["remove-input"]
def on_training(label, metric):
    auc = runs.chosen("training_auc", **label._asdict()).mean()
    return f"On the training people it is {auc:.1%}." if metric == "auc" else ""


claims.join_scores(table4, note=on_training)
claims.join_scores(table4.where(features="microstate"), note=on_training, band=(2, 20))
for protocol in JUDGED:
    ours = table4.where(protocol=protocol)
    accuracy = np.reshape([score.value for score in ours.by("features", "model").values()], (3, 2))
    learnt = any(score.low > score.chance for score in ours.by("features", "model").values())
    note = (
        ""
        if learnt
        else "None of these accuracies lies clearly above chance, so an agreement shows nothing."
    )
    judge = partial(claims.judge, protocol=protocol, note=note)
    judge("combined_gain", accuracy[2].mean() - accuracy[:2].mean())
    judge("kernel_gain", accuracy[2, 1] - accuracy[2, 0])
withhold_nameless(claims, shared)
if len(bands) < len(BANDS) or not regional:
    claims.untestable_rest("It needs a region or a band that these data do not hold.")

# %% tags=["remove-input"]
study.conclude(
    "t4_combined_rbf_accuracy",
    "a classifier that is given the microstate and omega measures that differ between the groups, with eyes closed",
    best.where(subset="all"),
    measure="people",
    measures=measures(cohort, cleaning),
    features=data[names],
)

# %% [markdown]
# ## What we changed, and what we chose
#
# | We changed | Why |
# | --- | --- |
# | Narrow interference is removed, and bursts are cut out. | An expert would do both, and they fall unevenly on the groups of the public data. The variant *basic cleaning* does neither. |
# | The 10-20 sites, at most 19, in place of 30 channels. | Every chapter uses them. Omega's level depends on their number. |
# | ICLabel marks the eye, muscle and heart components, and bad channels are interpolated. | The paper gives no rule that could be repeated. |
# | Cross-spectra are averaged over epochs, and omega is not. | One epoch's omega is always 1. |
# | If no feature of a kind passes the test, its best one stays. | A classifier needs something to work on. |
# | No F for the group effect of contributions or transitions. | They add up to the same total in everyone. |
# | Beyond the budget's limit, peaks are thinned evenly and people are left out in groups. | The time of T-AAHC grows with the square of the peaks, and that of leave-one-out faster still with the people. |
#
# | We chose, where the paper is silent | Why |
# | --- | --- |
# | The first two minutes: the same number of epochs for everyone, with a Hann taper for omega. | It recorded four minutes "in total" with eyes closed and open. Omega rises with the number of epochs. |
# | One set of group maps for both groups, by a second T-AAHC. | Maps of their own would measure the groups with different rulers, and give the diagnosis away. |
# | Lone maps that are least like the rest are dissolved first. | They all tie, and the order of the rows should not decide. |
# | A map gets the letter of the dipole field that it fits best, if r is at least 0.71. | It gives no rule. At 0.71, half of the variance is shared. |
# | Runs under 30 ms go to their next best class. A class with no whole run has duration 0. | Unsmoothed labels flicker at each trough of the field. Exercise 1 drops the rule. |
# | Transitions as shares of all transitions. | It does not say how they are normalised. |
# | The rank test if Shapiro-Wilk's test rejects. Group differences are judged uncorrected. | It names no test of normality, and most of its p values are those of its t values, uncorrected. |
# | Correlations among the patients only. | Its r and p values imply about 34 people, and pooling would restate the group difference. |
# | C from 2⁻⁵ to 2⁵ and γ from 2⁻⁷ to 2, in steps of a factor of 4; scaling inside each fold. | It gives no grid, and does not say whose mean it scales by. |
# | One ROC curve from the pooled held-out margins. | A fold of one person has no curve. Pooling margins of different fits tends to lower the AUC. |
#
# ## Exercises
#
# **1.** The recipe also stored each class's duration without smoothing. How much of a "duration" is the smoothing,
# and does the group difference depend on it?

# %% tags=["exercise"]
smoothed = data.filter(like="duration")
plain = ...  # the same table, from each person["unsmoothed"] in `fitted`

# %% tags=["hide-cell"]
plain = pd.DataFrame([person["unsmoothed"] for person in fitted], columns=smoothed.columns)
columns = {"Smoothed (ms)": smoothed.mean(), "Unsmoothed (ms)": plain.mean()}
columns |= {
    "d, smoothed": stats.compare_columns(smoothed, y),
    "d, unsmoothed": stats.compare_columns(plain, y),
}
table(
    pd.DataFrame(columns).rename(title), "Mean duration, and patients minus controls", formats=".2f"
)

# %% tags=["check", "remove-cell"]
check(plain, {
    "It needs a row for each person, and a column for each class.": lambda: plain.shape == smoothed.shape,
    "Smoothing joins short runs, so the unsmoothed ones must be shorter.": lambda: np.mean(plain.to_numpy()) < np.mean(smoothed.to_numpy()),
})  # fmt: skip

# %% [markdown]
# **2.** How does the group difference in the highest band's omega change, once the number of removed components is
# regressed out?

# %% tags=["exercise"]
name = f"global {list(bands)[-1]}"
values = pd.DataFrame({"omega": data[name], "patient": y, "removed": removed - removed.mean()})
without = smf.ols("omega ~ patient", values).fit()
adjusted = ...

# %% tags=["hide-cell"]
adjusted = smf.ols("omega ~ patient + removed", values).fit()
say(
    "Within the groups, each component changes omega by {b[removed]:+.2f}. Patients minus controls is "
    "{before:+.2f} as it stands, and {b[patient]:+.2f} ({p}) at equal counts.",
    b=adjusted.params,
    before=without.params["patient"],
    p=p_text(adjusted.pvalues["patient"]),
)

# %% tags=["check", "remove-cell"]
check(adjusted, {
    "Fit one model that has both terms, patient and removed.": lambda: {"patient", "removed"} <= set(adjusted.params.index),
    "What it explains must be omega.": lambda: adjusted.model.endog_names == "omega",
})  # fmt: skip

# %% [markdown]
# **3.** Replace the features with pure noise, 300 columns of it. What do the two protocols score?

# %% tags=["exercise"]
noise = np.random.default_rng(seed).normal(size=(len(y), 300))
choose = partial(significant, names=MICROSTATE + [f"noise {i}" for i in range(288)])
on_noise = ...  # study.evaluate(replace(main, ...)), with five folds and the two judged protocols

# %% tags=["hide-cell"]
how = {"published": Protocol(choose_on="everyone"), "protocols": ["as_published", "leak_free"]}
on_noise = study.evaluate(replace(main, X=noise, choose=choose, **how))
say(
    "In five outer folds, the combined RBF model scores {as_published} when the features are chosen on everyone, and "
    "{leak_free} when each fold chooses. The tuning was nested both times: it cannot undo a choice that has seen the "
    "test people. With so few people, one draw of noise can land well to either side of 50%.",
    **on_noise.by("protocol", features="microstate+omega", model="rbf_svm"),
)

# %% tags=["check", "remove-cell"]
check(on_noise, {
    "Run both as_published and leak_free.": lambda: set(JUDGED) <= set(on_noise.groups("protocol")),
    "The choice should see the 300 columns of noise. Pass X and choose.": lambda: on_noise.chosen("kept", protocol="leak_free", features="omega", model="rbf_svm").shape[1] == 300,
    "As published must choose on everyone, and so keep the same columns in every fold.": lambda: not on_noise.chosen("kept", protocol="as_published", features="omega", model="rbf_svm")[:5].std(axis=0).any(),
})  # fmt: skip

# %% [markdown]
# ## How this page was made

# %% tags=["remove-input"]
study.finish()
