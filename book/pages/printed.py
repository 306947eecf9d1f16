"""The page of the printed statistics: its figures, tables and computed prose.

`checks` is every paper's table of `check_printed`, and `denominators` that of `check_granularity`, each with
a further column `paper`. `reported` has each paper's table of reported values.
"""

import re
from collections.abc import Mapping
from math import floor, log10
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from eegrepro import viz
from eegrepro.report import figure, listed, paper_name, say, table

Reported = Mapping[str, pd.DataFrame]

# A check's outcomes, from best to worst. The column `outcome` is ordered in the same way.
AGREES = "agrees"
OTHER_READING = "agrees on another reading"
SLIP = "slip"
CHANGES_DECISION = "changes the decision"

DENOMINATOR_FINDINGS = {
    "explained": "The stated count",
    "unexplained": "Another count",
    "no denominator": "No count shows",
    "uninformative": "Too few digits",
}


def _recomputed(check: Any) -> str:
    """The recomputed range, with one digit more than was printed. Degrees of freedom are whole."""
    if check.check.startswith("p ") and check.high < 0.0001:
        return "<0.0001"
    digits = len(check.printed.partition(".")[2])
    if "df" not in check.check:
        digits += 1
    low, high = f"{check.low:.{digits}f}", f"{check.high:.{digits}f}"
    if "bound" in check.check:
        return f"at most {high}"
    return low if low == high else f"{low} to {high}"


def _where(check: Any, reported: Reported) -> str:
    """The paper, the place in it, and the claim's id without its prefix for a table or figure."""
    source = reported[check.paper].source[check.claim_id].split(";")[0]
    claim = re.sub(r"^[tf]\d_", "", check.claim_id).replace("_", " ")
    return f"{paper_name(check.paper)}, {source}: {claim}"


def _list_checks(
    checks: pd.DataFrame,
    reported: Reported,
    caption: str,
    *,
    folded: bool = False,
    note_heading: str | None = "Note",
) -> None:
    """A row for each check, if there is any. Without a `note_heading`, their notes are left out."""
    if checks.empty:
        return
    shown = pd.DataFrame(
        {
            "Where": _where(check, reported),
            "Check": f"{check.check}: {check.given}",
            "Printed": check.printed,
            "Recomputed": _recomputed(check),
        }
        for check in checks.itertuples()
    )
    if note_heading and (checks.note != "").any():
        shown[note_heading] = checks.note.to_numpy()
    table(shown, caption, folded=folded)


def _count_by(labels: pd.Series, checks: pd.DataFrame) -> pd.DataFrame:
    """The number of checks, with a row for each label and a column for each outcome."""
    return pd.crosstab(labels, checks.outcome, dropna=False)


def _with_headings(counts: pd.DataFrame, row_heading: str) -> pd.DataFrame:
    return counts.rename(columns=str.capitalize).rename_axis(index=row_heading, columns=None)


def _in_abstract(checks: pd.DataFrame, reported: Reported) -> int:
    """How many of these checks are about a claim of an abstract."""
    return sum(reported[check.paper].headline[check.claim_id] for check in checks.itertuples())


def _fits_once_exchanged(checks: pd.DataFrame) -> pd.Series:
    """Whether a check's note says that the value in the neighbouring column fits."""
    return checks.note.str.endswith("fits")


def _misfit_samples(checks: pd.DataFrame) -> pd.DataFrame:
    return checks[(checks.check == "df from the sample") & (checks.outcome != AGREES)]


def _from_accuracy(checks: pd.DataFrame) -> pd.DataFrame:
    return checks[checks.check.isin(["kappa from accuracy", "G-mean from accuracy"])]


def _papers_with(outcome: str, denominators: pd.DataFrame) -> list[str]:
    papers = denominators.paper[denominators.outcome == outcome].unique()
    return [paper_name(paper) for paper in papers]


def _stated_counts(row: Any) -> str:
    return listed([f"{count:,}" for count in row.stated])


def summary(checks: pd.DataFrame, denominators: pd.DataFrame, reported: Reported) -> None:
    """How many checks have each outcome: in a sentence, and by paper in a figure and a table."""
    counts = _count_by(checks.paper.map(paper_name), checks)
    total = counts.sum()
    decisive = checks[checks.outcome == CHANGES_DECISION].drop_duplicates(["paper", "claim_id"])
    say(
        "Of {n} checks, **{agrees} agree** within rounding, and {reading} more agree on another reading. "
        "{slip} are slips that can leave the conclusion as it is, and **{decision} checks would change a "
        "decision** at p = 0.05. Those concern {results} printed results, {in_abstract} of them in an "
        "abstract. Of the slips, {exchanged} vanish if two columns of scores are exchanged.",
        n=len(checks),
        agrees=total[AGREES],
        reading=total[OTHER_READING],
        slip=total[SLIP],
        decision=total[CHANGES_DECISION],
        results=len(decisive),
        in_abstract=_in_abstract(decisive, reported) or "none",
        exchanged=_fits_once_exchanged(checks).sum(),
    )
    if unexplained := _papers_with("unexplained", denominators):
        say(
            "Apart from these checks, the digits of {papers} point to another count than the stated one.",
            papers=listed(unexplained),
        )
    by_paper = _with_headings(counts, "Paper")
    fig, (ax,) = viz.panels(height=1 + 0.32 * len(by_paper))
    colours = ["#BBBBBB", "#56B4E9", "#DDAA33", "#882255"]
    by_paper.plot.barh(
        stacked=True, color=colours, width=0.7, xlabel="Checks", ylabel="", legend=False, ax=ax
    )
    ax.invert_yaxis()
    figure(
        fig,
        "The checks by paper. This is no ranking: a paper that prints more can be checked more, and one "
        "cause can account for many slips.",
        "Stacked bars of the four outcomes for each paper. The table that follows gives the counts.",
    )
    table(by_paper, "The checks by paper")


def what_agrees(checks: pd.DataFrame, reported: Reported) -> None:
    """The outcomes by kind of check, the papers without a slip, and every check that agrees."""
    table(_with_headings(_count_by(checks.check, checks), "Check"), "The checks by kind")
    counts = _count_by(checks.paper.map(paper_name), checks)
    faultless = counts.index[counts[[SLIP, CHANGES_DECISION]].sum(axis=1) == 0]
    if len(faultless):
        say("These checks find no slip in {papers}.", papers=" or ".join(faultless))
    _list_checks(
        checks[checks.outcome == AGREES],
        reported,
        "Every check that agrees",
        folded=True,
        note_heading=None,
    )
    _list_checks(
        checks[checks.outcome == OTHER_READING],
        reported,
        "Every check that agrees on another reading",
        folded=True,
        note_heading="Reading",
    )


def changed_decisions(checks: pd.DataFrame, reported: Reported) -> None:
    """The checks that would change a decision, and those among them where the means side with the paper."""
    decisive = checks[checks.outcome == CHANGES_DECISION]
    caption = "The printed and the recomputed value lie on opposite sides of p = 0.05"
    _list_checks(decisive, reported, caption, note_heading=None)
    result = ["paper", "claim_id"]
    statistics = decisive.drop_duplicates(result)[[*result, "given"]]
    statistics = statistics.rename(columns={"given": "statistic"})
    sound_means = checks[(checks.check == "p from the means") & (checks.outcome <= OTHER_READING)]
    for row in statistics.merge(sound_means, on=result).itertuples():
        say(
            "In {paper}, the means and deviations ({row.given}) do give the printed p of "
            "{row.printed}{reading}. So {row.statistic} is the number that stands apart, and the paper's own "
            "conclusion holds.",
            paper=paper_name(row.paper),
            row=row,
            reading=f", by {row.note}" if row.note else "",
        )
    say(
        "Of these checks, {n} bear on a claim of an abstract.",
        n=_in_abstract(decisive, reported) or "none",
    )


def sample_sizes(checks: pd.DataFrame, reported: Reported) -> None:
    """The degrees of freedom that do not fit the stated sample, and the t values that bear them out."""
    caption = "Degrees of freedom that do not fit the stated sample"
    _list_checks(_misfit_samples(checks), reported, caption)
    for paper, t_values in checks[checks.check == "t from the means"].groupby("paper"):
        smaller = t_values.note[t_values.note.str.contains("as the df imply")]
        if len(smaller):
            say(
                "The t values of {paper} point the same way. Of {n} that can be recomputed from means, "
                "{stated} fit the stated groups, and {more} more fit only {reading}.",
                paper=paper_name(paper),
                n=len(t_values),
                stated=(t_values.outcome == AGREES).sum(),
                more=len(smaller),
                reading=smaller.iloc[0],
            )


def _against_kappa(kappa: pd.DataFrame, columns: Mapping[str, pd.Series]) -> Figure:
    """Each titled column of printed values, against the range of kappa that the checks `kappa` imply."""
    fig, axes = viz.panels(columns, height=3.3, sharex=True, sharey=True)
    middle, reach = (kappa.low + kappa.high) / 2, (kappa.high - kappa.low) / 2
    on_diagonal = (middle.iloc[0], middle.iloc[0])
    for ax, printed in zip(axes, columns.values(), strict=True):
        ax.errorbar(middle, printed.astype(float), xerr=reach, fmt="o", markersize=3, linewidth=1)
        ax.axline(on_diagonal, slope=1, color="0.5", linewidth=0.8, zorder=0)
        ax.set(xlabel="Kappa that the accuracy implies (%)", ylabel="As printed (%)")
        ax.label_outer()
    return fig


def kappa_and_gmean(checks: pd.DataFrame, reported: Reported) -> None:
    """For each paper that prints both, whether they fit its accuracies, as headed or exchanged."""
    for paper, scores in _from_accuracy(checks).groupby("paper"):
        kappa = scores[scores.check == "kappa from accuracy"]
        gmean = reported[paper].statistic.reindex(kappa.claim_id.str.replace("_kappa", "_gmean"))
        columns = {"The column headed Kappa": kappa.printed, "The column headed G-mean": gmean}
        figure(
            _against_kappa(kappa, columns),
            f"{paper_name(paper)}: each point is one row of its tables, and its bar spans every kappa that "
            "the accuracy allows. A column that holds kappa lies on the diagonal.",
            "Two scatter plots of printed values against the implied kappa, one for each column.",
        )
        exchanged = _fits_once_exchanged(scores)
        say(
            "As headed, {fit} of these {n} values fit their accuracy. With the two columns exchanged, "
            "**{exchanged}** more do. Our ranges hold for the stated group sizes. A mean over folds, whose "
            "groups vary in size, can miss them by a little.",
            fit=(scores.outcome <= OTHER_READING).sum(),
            n=len(scores),
            exchanged=exchanged.sum(),
        )
        neither = scores[(scores.outcome >= SLIP) & ~exchanged]
        _list_checks(neither, reported, "The values that fit neither way")
        _list_checks(scores[exchanged], reported, "The values that fit once exchanged", folded=True)


def denominator_table(denominators: pd.DataFrame) -> None:
    """The best denominator of each set of scores, beside the stated counts and the runner-up."""
    shown = pd.DataFrame(
        {
            "Scores": f"{paper_name(row.paper)}: {row.scores} {row.set}",
            "Distinct": str(row.distinct),
            "Stated counts (fit)": f"{_stated_counts(row)} ({row.stated_fit})",
            "Best (fit)": f"{row.denominator:,} ({row.fit})",
            "Runner-up (fit)": f"{row.runner_up:,} ({row.runner_up_fit})",
            "Chance": row.chance,
            "Finding": DENOMINATOR_FINDINGS[row.outcome],
        }
        for row in denominators.itertuples()
    )
    table(
        shown,
        "Denominators, with the number of scores that fit. The runner-up fits most among those that are no "
        "multiple of the best. A large one can fit more than the best does, by luck.",
        formats={"Chance": "p"},
    )


def _say_unexplained(row: Any, segments: int | None) -> None:
    """One set of scores whose denominator is no stated count. The paper takes `segments` of a person."""
    text = (
        "**In {paper}, {row.fit} of the {row.scores} {row.set} are multiples of 1/{row.denominator}**, to "
        "their printed digits. The runner-up among the denominators up to {row.up_to:,} fits "
        "{row.runner_up_fit}. Random digits would fit some denominator so well less than once in {odds:,.0f} "
        "times. The stated counts, {counts}, do not explain it, and a mean over many repeats would show no "
        "such steps. "
    )
    if segments and row.denominator % segments == 0:
        text += (
            f"One count of {row.denominator // segments} people with {segments} segments each would give "
            "them, as would other designs. "
        )
    say(
        text + "The digits do not show how the scores were computed, or that any of them is wrong.",
        paper=paper_name(row.paper),
        row=row,
        odds=10 ** floor(-log10(max(row.chance, 1e-9))),
        counts=_stated_counts(row),
    )


def denominator_findings(denominators: pd.DataFrame, segments: Mapping[str, int]) -> None:
    """Say what the denominators show. `segments` has the number that a paper takes of each person."""
    if explained := _papers_with("explained", denominators):
        say("The stated counts explain the denominator in {papers}.", papers=listed(explained))
    if without := _papers_with("no denominator", denominators):
        say(
            "No denominator stands out in {papers}, though the digits could have shown one. That is what "
            "means over repeats, or over folds of unequal size, should give.",
            papers=listed(without),
        )
    for row in denominators[denominators.outcome == "uninformative"].itertuples():
        say(
            "The {row.set} of {paper} have too few digits to tell: they could show a denominator only up to "
            "{row.detectable:,}, and the stated count is {counts}.",
            row=row,
            paper=paper_name(row.paper),
            counts=_stated_counts(row),
        )
    for row in denominators[denominators.outcome == "unexplained"].itertuples():
        _say_unexplained(row, segments.get(row.paper))


def other_slips(checks: pd.DataFrame, reported: Reported) -> None:
    """The slips that `sample_sizes` and `kappa_and_gmean` do not show."""
    shown_above = _misfit_samples(checks).index.union(_from_accuracy(checks).index)
    others = checks[checks.outcome == SLIP].drop(shown_above, errors="ignore")
    _list_checks(others, reported, "Numbers that disagree, where the decision can stand")
