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
# # Statistics: what is compared, and what is counted
#
# **A p value keeps its promise only if the test fits the question and the data.** On this page we know the truth,
# so we can repeat a study thousands of times and count how often a test is wrong. You will learn to read a mixed
# ANOVA, to choose between t and Mann-Whitney, and what it costs to count segments as people.

# %%
import numpy as np
import pandas as pd
import pingouin as pg
from scipy import stats
from statsmodels.stats.multitest import fdrcorrection

from eegrepro import viz
from eegrepro.features import lempel_ziv
from eegrepro.preprocessing import band_pass
from eegrepro.report import check, figure, p_text, people_points, say, table
from eegrepro.simulation import simulate_signal
from eegrepro.stats import mixed_anova

rng = np.random.default_rng(0)
y = np.repeat([0, 1], 20)  # 20 controls, then 20 patients

# %% [markdown]
# ## The mixed ANOVA
#
# [Zhao 2022](../../notebooks/zhao2022.ipynb) measures the duration of four microstate classes in each person of two
# groups. Group varies *between* people, and class *within* them. We make such data. Each person has a level of their
# own, and in patients class C is 12 ms shorter and class D 12 ms longer.

# %%
durations = rng.normal([70, 65, 80, 65], 6, (40, 4)) + rng.normal(0, 8, (40, 1))
durations[y == 1] += [0, 0, -12, 12]
wide = pd.DataFrame(durations, columns=list("ABCD")).assign(group=y, person=range(40))
long = wide.melt(["person", "group"], var_name="microstate", value_name="duration")

# %% tags=["remove-input"]
figure(
    people_points(
        {"Duration (ms)": {name: wide[name] for name in "ABCD"}}, y, ["Controls", "Patients"]
    ),
    "Each person has a point in each class. The groups differ in C and D, in opposite directions.",
    "Simulated durations of four microstate classes, by group.",
)

# %% [markdown]
# The ANOVA asks three questions. Averaged over the classes, do the groups differ (*between*)? Averaged over the
# groups, do the classes differ (*within*)? Does the difference between the groups depend on the class
# (*interaction*)?

# %%
design = {"dv": "duration", "within": "microstate", "between": "group", "subject": "person"}
anova = mixed_anova(long, **design)

# %% tags=["remove-input"]
columns = {"F": "F", "df1": "df1", "df2": "df2", "p": "p", "epsilon": "ε", "p_gg": "p, corrected"}
table(
    anova[[*columns, "partial_eta2"]].rename(columns=columns | {"partial_eta2": "Partial η²"}),
    "The mixed ANOVA of the simulated durations",
    formats={"F": ".2f", "p": "p", "p, corrected": "p", "ε": ".2f", "Partial η²": ".2f"},
)
say(
    "The planted differences cancel in the average, so the group effect has nothing to find ({between}). They show in "
    "the **interaction** ({interaction}).",
    between=p_text(anova.p["between"]),
    interaction=p_text(anova.p["interaction"]),
)

# %% [markdown]
# Three things help in reading such a table.
#
# - **The degrees of freedom count the people.** With $N$ people in two groups and $k$ classes, the error has $N - 2$
#   between people and $(k - 1)(N - 2)$ within them. [The printed statistics](../printed.ipynb) uses this.
# - **Sphericity** is the assumption that all differences between two classes vary equally. Where it fails, p comes
#   out too small. Greenhouse and Geisser's $\varepsilon$ is 1 if it holds and $1 / (k - 1)$ at worst; the corrected
#   p multiplies both degrees of freedom by it.
# - **Partial $\eta^2$** is the effect's share of its own variance plus its error's. The rows do not add up to 1.
#
# ## t or Mann-Whitney
#
# The t test compares means. The Mann-Whitney test, which [Tang 2026](../../notebooks/tang2026.ipynb) uses, compares
# ranks: it asks whether a random patient tends to exceed a random control. Take a clear difference, and spoil one
# control's value, as a loose electrode would.

# %%
controls, patients = rng.normal(10, 2, 20), rng.normal(14, 2, 20)
spoilt = np.r_[controls[:-1], 80]
AS_SPSS = {"method": "asymptotic", "use_continuity": False}
outlier = pd.DataFrame(columns=["t test", "Mann-Whitney"])
for name, values in {"Clean": controls, "One control at 80": spoilt}.items():
    tests = pg.ttest(patients, values), pg.mwu(patients, values, **AS_SPSS)
    outlier.loc[name] = [test.p_val.item() for test in tests]

# %% tags=["remove-input"]
table(outlier, "p values for a true difference of 4", formats="p")

# %% [markdown]
# To the ranks, 80 is only the largest value. What does that robustness cost? We run 4,000 studies at once, one a
# column, and count how many reach p < 0.05. EEG power is skewed, much like the exponential of a normal variable.


# %%
def significant(values, labels=y, test=stats.ttest_ind, **options):
    """SciPy tests every column at once, where pingouin takes one."""
    return test(values[labels == 1], values[labels == 0], **options).pvalue < 0.05


# %%
nothing = rng.standard_normal((40, 4000))
shifted = nothing + 0.8 * y[:, None]
studies = {"No difference": nothing, "Normal": shifted, "Skewed": np.exp(1.5 * shifted)}
rates = pd.DataFrame(columns=["t test", "Mann-Whitney"])
for name, values in studies.items():
    by_ranks = significant(values, y, stats.mannwhitneyu, **AS_SPSS)
    rates.loc[name] = [significant(values).mean(), by_ranks.mean()]

# %% tags=["remove-input"]
table(rates, "Share of studies with p < 0.05, with 20 people a group", formats=".0%")

# %% [markdown]
# With no difference, both tests raise about the promised 5% of false alarms. On normal data the ranks lose a few
# points of power. On skewed data they lose nothing more, since the skew leaves every rank as it was, while the t test
# loses much.
#
# ## Segments are not people
#
# Both tests assume that the values are independent. One person's segments are not. Here are 40 simulated recordings
# with *no* difference between the groups, and the Lempel-Ziv complexity of 24 segments at each of 19 channels.

# %%
signals = [simulate_signal(n, group, seconds=120, sfreq=96) for n, group in enumerate(y)]
lzc = np.array([lempel_ziv(band_pass(signal, 1, 30).segments(5)) for signal in signals])
lzc.shape

# %% [markdown]
# Deal the diagnoses at random 200 times. Test every channel twice: on all 960 segments, and on the 40 people's means.

# %%
deals = [rng.permutation(y) for _ in range(200)]
by_segment = np.mean([significant(lzc.reshape(-1, 19), np.repeat(deal, 24)) for deal in deals])
by_person = np.mean([significant(lzc.mean(axis=1), deal) for deal in deals])

# %% tags=["remove-input"]
say(
    "With people as the unit, **{person:.0%}** of the tests are significant. With segments, **{segment:.0%}** are. "
    "Every one of them is a false alarm.",
    person=by_person,
    segment=by_segment,
)

# %% [markdown]
# Let $\rho$ be the share of the variance that lies between people, the *intraclass correlation*. With $m$ segments a
# person, a group's mean varies $1 + (m - 1)\rho$ times as much as the test on segments believes. So more data from
# the same people make it worse.


# %%
def segments(m, rho, studies=1000):
    """`m` rows for each of 40 people, and a column a study. One person's rows correlate by `rho`."""
    personal = np.sqrt(rho) * rng.standard_normal((40, 1, studies))
    noise = np.sqrt(1 - rho) * rng.standard_normal((40, m, studies))
    return (personal + noise).reshape(-1, studies)


# %%
counts = pd.Index([1, 2, 4, 8, 16, 32, 64], name="Segments a person")
alarms = pd.DataFrame(index=counts)
for rho in (0.8, 0.3, 0.05):
    alarms[f"ρ = {rho}"] = [significant(segments(m, rho), np.repeat(y, m)).mean() for m in counts]

# %% tags=["remove-input"]
fig, (ax,) = viz.panels()
viz.curves(ax, alarms, "False alarms", log="x")
ax.axhline(0.05, color="black", linestyle="--", linewidth=1, label="Promised")
viz.percent(ax.yaxis)
figure(
    fig,
    "False alarms of a t test on segments, when the groups do not differ. Even a slight likeness among one person's "
    "segments is enough.",
    "The share of false alarms rises from 5% with the number of segments, faster for a higher intraclass correlation.",
)

# %% [markdown]
# The simplest cure is to average each person's segments first. The chapters do that beside each test on segments.
#
# ## Exercises
#
# **1.** Keep only the classes C and D. Show that the interaction is then a t test in disguise: of what?

# %% tags=["exercise"]
two = pg.mixed_anova(long[long.microstate.isin(["C", "D"])], **design)
interaction = two.set_index("Source").F["Interaction"]
t = ...  # compare the groups in one number a person, from `wide`

# %% tags=["hide-cell"]
change = wide.D - wide.C
t = pg.ttest(change[y == 1], change[y == 0])["T"].item()
say(
    "Of each person's D minus C. The interaction has F = {F:.2f}, and that t test has t² = {square:.2f}.",
    F=interaction,
    square=t**2,
)

# %% tags=["check", "remove-cell"]
check(t, {
    "Its square is not the interaction's F. Which number says how a person's C and D differ?": lambda: np.isclose(t**2, interaction),
})  # fmt: skip

# %% [markdown]
# **2.** A study finds a group difference with eyes open and none with eyes closed, and concludes that the conditions
# differ. Give both conditions the *same* true difference, d = 0.6. How often does exactly one reach significance? How
# often does the interaction?

# %% tags=["exercise"]
measured = segments(2, rho=0.5, studies=4000).reshape(40, 2, -1) + 0.6 * y[:, None, None]
closed, opened = measured[:, 0], measured[:, 1]  # people by studies; `significant` tests each study
only_one = ...
direct = ...

# %% tags=["hide-cell"]
only_one = (significant(closed) != significant(opened)).mean()
direct = significant(opened - closed).mean()
say(
    "Exactly one is significant in {only_one:.0%} of the studies, and the interaction in {direct:.0%}. To claim "
    "that two effects differ, test their difference.",
    only_one=only_one,
    direct=direct,
)

# %% tags=["check", "remove-cell"]
check(only_one, {
    "Count the studies in which the two tests disagree. It is about a third.": lambda: 0.25 < only_one < 0.45,
    "The interaction is truly zero, so it should be significant in about 5%. Test each person's change.": lambda: 0.03 < direct < 0.07,
})  # fmt: skip

# %% [markdown]
# **3.** A study tests 19 independent channels where nothing differs. How often does it find at least one? Does
# control of the false discovery rate (statsmodels' `fdrcorrection`) help?

# %% tags=["exercise"]
channels = rng.standard_normal((40, 2000, 19))
p = stats.ttest_ind(channels[y == 1], channels[y == 0]).pvalue  # studies by channels
any_raw = ...
any_corrected = ...

# %% tags=["hide-cell"]
any_raw = (p < 0.05).any(axis=1).mean()
any_corrected = np.mean([fdrcorrection(study)[0].any() for study in p])
say(
    "In {raw:.0%} of the studies; theory gives 1 − 0.95¹⁹ = {theory:.0%}. After the correction, in {fdr:.0%}.",
    raw=any_raw,
    theory=1 - 0.95**19,
    fdr=any_corrected,
)

# %% tags=["check", "remove-cell"]
check(any_raw, {
    "Count the studies with at least one p under 0.05, and not the tests.": lambda: 0.55 < any_raw < 0.7,
    "Correct within each study, over its 19 channels. About 5% should be left.": lambda: 0.02 < any_corrected < 0.08,
})  # fmt: skip
