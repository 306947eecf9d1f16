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
# # The printed statistics
#
# **Do each paper's numbers agree with one another?** A p value follows from its statistic, a t from its means, a
# kappa from its accuracy. So some of a paper can be checked with no data at all. This page does that for all five,
# from our tables of their printed numbers alone. It is the same whatever data set the book is built on.
#
# A disagreement shows that two printed numbers cannot both be right as we read them. It does not show which one is
# wrong, or why. Slips of copying and typesetting are common, and our own tables may hold some.

# %%
import pandas as pd
from scipy.stats import fisher_exact
from statsmodels.stats.contingency_tables import Table

from eegrepro.claims import check_granularity, check_printed, read_reported, reported_papers
from eegrepro.pages import printed as page
from eegrepro.report import check, say, table

# %% [markdown]
# Zhao and Liu classify each person or segment once, and Tang averages five folds, so their scores must come from
# whole counts. Yang's and Fang's are described as means over many fits, which should take almost any value. A
# later section tests that.

# %%
FOLDS = {"zhao2022": 1, "liu2022": 1, "tang2026": 5}
reported = {paper: read_reported(paper) for paper in reported_papers()}

# %% [markdown]
# `check_printed` recomputes what it can of a paper, and gives a row for each check. `check_granularity` looks for the
# count behind the scores. We join the papers' tables, and `page` shows them.

# %%
check_tables, denominator_tables = [], []
for paper, numbers in reported.items():
    check_tables.append(check_printed(numbers, folds=FOLDS.get(paper)).assign(paper=paper))
    denominator_tables.append(check_granularity(numbers).assign(paper=paper))
checks = pd.concat(check_tables, ignore_index=True)
denominators = pd.concat(denominator_tables, ignore_index=True)

page.summary(checks, denominators, reported)

# %% [markdown]
# ## How a number is checked
#
# A printed 3.69 stands for anything from 3.685 to 3.695. We carry such ranges through each formula, and ask whether
# the result meets the range of the printed answer.
#
# | Outcome | Meaning |
# | --- | --- |
# | Agrees | The ranges meet. |
# | Agrees on another reading | They meet under a common variant, which we name: a sphericity correction, Welch's or Fisher's test, another formula for d, the sample that the degrees of freedom imply, or dropped digits. |
# | Slip | They meet on no reading that we tried, but at least one of them leaves the paper's decision as it is. |
# | Changes the decision | They meet on no reading, and lie on opposite sides of p = 0.05 on every one. |
#
# The formulas, for groups of $n_1$ and $n_2$, are these. Chance agreement $p_e$ needs the predicted counts, which no
# paper prints, so we take the whole range that the errors allow.
#
# $$d = \frac{m_1 - m_2}{s_\text{pooled}} \qquad t = \frac{d}{\sqrt{1/n_1 + 1/n_2}}$$
#
# $$\eta_p^2 = \frac{F \cdot \mathit{df}_1}{F \cdot \mathit{df}_1 + \mathit{df}_2} \qquad
# \kappa = \frac{\text{accuracy} - p_e}{1 - p_e}$$
#
# ## What checks out

# %%
page.what_agrees(checks, reported)

# %% [markdown]
# ## Where a decision would change

# %%
page.changed_decisions(checks, reported)

# %% [markdown]
# Where a paper says only that its groups do not differ, our table has p > 0.05. Where it names no test, we use
# the usual t or F, and Welch's. A rank test on the raw values could decide otherwise.
#
# ## How many people?
#
# A t test on two groups has $N - 2$ degrees of freedom. So has the error between people in a mixed ANOVA, and the
# error within them has that times $\mathit{df}_1$. Degrees of freedom that a paper repeats count once here.

# %%
page.sample_sizes(checks, reported)

# %% [markdown]
# ## Kappa and G-mean
#
# With groups of nearly equal size, an accuracy all but fixes Cohen's kappa. It also confines the G-mean, taken as the
# root of macro recall times macro specificity. [Fang 2024](../notebooks/fang2024.ipynb) prints all three.

# %%
page.kappa_and_gmean(checks, reported)

# %% [markdown]
# ## What are the scores shares of?
#
# A share of 30 people moves in steps of 1/30: it can be 86.7% or 90.0%, and nothing between. So printed scores can show
# the count behind them, their *denominator*. A mean over many repeats moves in steps too fine to see.
#
# We take each paper's accuracies, and its sensitivities and specificities, for each sample that it states. We try every
# denominator from 2 to the largest stated count. A score *fits* if some share of the denominator rounds to it.
#
# Large denominators fit by luck: 600 fits 60% of all percentages with one decimal. So the *best* denominator is the one
# whose fit would be least likely if the last digits were random. The *chance* is that probability, times the number of
# denominators tried, and is an upper bound. A value that is printed twice counts once in it.

# %%
SEGMENTS = {"yang2023": 24}  # a person: four minutes in segments of 10 s
page.denominator_table(denominators)
page.denominator_findings(denominators, SEGMENTS)

# %% [markdown]
# ## The other slips

# %%
page.other_slips(checks, reported)

# %% [markdown]
# ## What this cannot see
#
# Numbers can agree and still mislead: a [leak](lessons/leakage.ipynb) leaves an accuracy and its kappa in perfect
# accord. A p value with no statistic beside it cannot be checked, and nor can a value shown only in a figure. We do
# not check words against numbers here. Where a paper's text and tables disagree, the claim says so in the
# [comparison](comparison.ipynb).
#
# ## Exercises
#
# **1.** Zhao prints F(1, 61) = 3.69 with p = 0.026 and η² = 0.049. Do that p and that η² occur together anywhere else
# in the paper, and do they fit there?

# %% tags=["exercise"]
zhao = reported["zhao2022"]  # its printed numbers are text, such as "0.026"
twins = ...  # the ids of the rows that have both numbers

# %% tags=["hide-cell"]
twins = zhao.index[(zhao.p == "0.026") & (zhao.effect == "0.049")]
rows = checks[(checks.paper == "zhao2022") & checks.claim_id.isin(twins)]
rows = rows[rows.check != "df from the sample"]
say("They occur {n} times.", n=len(twins))
table(rows[["given", "check", "printed", "outcome"]].rename(columns=str.title), "The same p and η²")

# %% tags=["check", "remove-cell"]
check(twins, {
    "There is more than one such row. Compare with text, not with numbers.": lambda: len(twins) > 1,
    "Each row must have both that p and that effect.": lambda: len(zhao.loc[twins, ["p", "effect"]].drop_duplicates()) == 1,
})  # fmt: skip

# %% [markdown]
# **2.** Zhao prints eight correlations with their p values, but no sample size. Which sizes would fit all eight?

# %% tags=["exercise"]
correlations = zhao[zhao.test == "r"]
with_40 = check_printed(correlations.assign(n1="38", n2="2")).outcome  # n1 + n2 is the size
fitting = ...  # a Series: for each size from 20 to 80, how many of them agree


# %% tags=["hide-cell"]
def fits(n):
    """How many of the correlations agree with their p, if there were `n` people."""
    result = check_printed(correlations.assign(n1=str(n - 2), n2="2"))
    return (result.outcome == "agrees").sum()


fitting = pd.Series({n: fits(n) for n in range(20, 81)})
say(
    "With {sizes} people, {most} of the {n} fit. With 40, {forty} do; with 63, {implied}; with 78, {stated}. This "
    "takes p from the usual t approximation for Spearman's correlation.",
    sizes=" or ".join(map(str, fitting.index[fitting == fitting.max()])),
    most=fitting.max(),
    n=len(correlations),
    forty=fitting[40],
    implied=fitting[63],
    stated=fitting[78],
)

# %% tags=["check", "remove-cell"]
check(fitting, {
    "Index it by the sizes 20 to 80.": lambda: list(fitting.index) == list(range(20, 81)),
    "Count the outcomes that are 'agrees'.": lambda: fitting[40] == list(with_40).count("agrees"),
})  # fmt: skip

# %% [markdown]
# **3.** Liu's groups hold 8 men and 22 women, and 13 men and 13 women. It prints χ² = 3.24 and p = 0.099. Which test
# gives which number?

# %% tags=["exercise"]
sexes = [[8, 22], [13, 13]]
pearson = Table(sexes).test_nominal_association()
other = ...  # the p of another test of this table

# %% tags=["hide-cell"]
other = fisher_exact(sexes).pvalue
say(
    "Pearson's test gives χ² = {chi2:.2f} with p = {p:.3f}. Fisher's exact test gives p = {fisher:.3f}. Neither "
    "is significant.",
    chi2=pearson.statistic,
    p=pearson.pvalue,
    fisher=other,
)

# %% tags=["check", "remove-cell"]
check(other, {
    "That is not the printed 0.099. Which test does one use for a small table of two by two?": lambda: round(other, 3) == 0.099,
})  # fmt: skip
