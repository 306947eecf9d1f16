"""The page of controls: its figures, tables and computed prose.

Any paper may be missing from the tables that these functions get, since a build can leave it out.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from eegrepro import viz
from eegrepro.controls import Controls
from eegrepro.report import figure, listed, paper_name, say, table

# Under each fault's name, what `Controls.faulty` returns: the accuracies, and the inspection of the files.
Faults = Mapping[str, tuple[pd.DataFrame, Mapping[str, Any]]]

CLEANINGS = ("basic", "full")


def _mark_chance(ax: Axes) -> None:
    ax.axvline(0.5, color="black", linewidth=0.8)


def _mean_accuracies(sham: pd.DataFrame) -> pd.DataFrame:
    """The mean over the deals, with a row for each paper and a column for each protocol."""
    means = sham.groupby(["paper", "protocol"], sort=False).value.mean()
    return means.unstack().rename(index=paper_name)


def _best_by_cleaning(scores: pd.DataFrame) -> pd.Series:
    return scores.groupby("cleaning").value.max()


def _rate_for_differences(judged: pd.DataFrame) -> float:
    """The share of false alarms among the claims that the groups differ."""
    return judged.groupby("kind").false_alarm.mean().get("difference", 0)


def sham_accuracies(sham: pd.DataFrame) -> None:
    """What each method scores on groups that mean nothing. `sham` has the accuracies of `Controls.sham`."""
    rows: dict[str, dict[str, tuple[float, float, float]]] = {}
    for (paper, protocol), values in sham.groupby(["paper", "protocol"], sort=False).value:
        spread = (values.mean(), values.min(), values.max())
        rows.setdefault(paper_name(paper), {})[protocol] = spread
    means = _mean_accuracies(sham)
    fig, (ax,) = viz.panels()
    viz.scores(ax, rows, "People put in their own sham group")
    _mark_chance(ax)
    ax.set_xlim(0, 1)
    figure(
        fig,
        f"Leak-free, the methods average {means.leak_free.min():.0%} to {means.leak_free.max():.0%} on groups "
        f"that mean nothing. Each point is the mean of {sham.deal.nunique()} deals, and its line runs from the "
        "worst deal to the best.",
        f"Mean accuracies on sham groups: as published up to {means.as_published.max():.0%}, "
        f"leak-free up to {means.leak_free.max():.0%}.",
    )
    flattered = means.query("as_published > 0.6").as_published
    text = "Even leak-free, one lucky deal reached {lucky:.0%}: with so few people, a single accuracy says little."
    if len(flattered):
        text = "Done as published, **{names}**. " + text
    say(
        text,
        names=listed([f"{paper} scores {value:.0%}" for paper, value in flattered.items()]),
        lucky=sham.query("protocol == 'leak_free'").value.max(),
    )


def false_alarms(judged: pd.DataFrame, deals: int) -> None:
    """How often our rules say *supported* of sham groups. `judged` has a row a verdict, with `false_alarm`."""
    say(
        "Of {n} leak-free verdicts, **{alarms} say supported: {rate:.1%}**. That includes claims of high "
        "accuracy, which chance hardly reaches: for differences between the groups, the rate is "
        "{differences:.1%}. In {with_alarm} of the {deals} deals, one of the abstracts' claims is supported. "
        "So a lone *supported* among many claims is weak evidence.",
        n=len(judged),
        alarms=judged.false_alarm.sum(),
        rate=judged.false_alarm.mean(),
        differences=_rate_for_differences(judged),
        with_alarm=judged.groupby("deal").false_alarm.any().sum(),
        deals=deals,
    )
    columns = {"Verdicts": "size", "Supported": "sum", "Rate": "mean"}
    by_kind = judged.groupby("kind").false_alarm.agg(**columns)
    table(
        by_kind.rename(index=str.capitalize).rename_axis("Kind of claim"),
        "False alarms by kind of claim",
        formats={"Rate": ".1%"},
    )
    named = judged.assign(paper=judged.paper.map(paper_name))
    by_claim = named.groupby(["paper", "claim"], sort=False).false_alarm.agg(**columns)
    table(
        by_claim.rename_axis(["Paper", "Claim"]),
        "For each claim",
        formats={"Rate": ".0%"},
        folded=True,
    )


def _supported_at(power: pd.DataFrame, position: int) -> pd.Series:
    """Each paper's share of supported verdicts at its first strength (0), or at its last (-1)."""
    return power.groupby("paper").supported.nth(position)


def power_curves(power: pd.DataFrame) -> None:
    """Verdicts and accuracy against the size of the effect. `power` has a row for each paper and strength."""
    if power.empty:
        say("No chapter of this build tests a claim that these effects should make true.")
        return
    fig, axes = viz.panels(["The claim is supported", "The classifier's accuracy"], sharex=True)
    panels = [("supported", "Share of the deals", 0.8), ("accuracy", "People, leak-free", 0.5)]
    for ax, (column, label, dotted) in zip(axes, panels, strict=True):
        for paper, strengths in power.groupby("paper", sort=False):
            ax.plot(strengths.d, strengths[column], "o-", ms=4, label=paper_name(paper))
        ax.axhline(dotted, color="0.6", linewidth=0.8, linestyle=":")
        ax.set(
            xlabel="Size of the planted difference (Cohen's d)", ylabel=label, ylim=(-0.03, 1.03)
        )
        viz.percent(ax.yaxis)
    weakest, strongest = _supported_at(power, 0), _supported_at(power, -1)
    largest = "all" if strongest.min() == 1 else f"at least {strongest.min():.0%}"
    figure(
        fig,
        f"The book finds the smallest planted effects in {weakest.min():.0%} to {weakest.max():.0%} of the "
        f"deals, and the largest in {largest} of them. The dotted lines mark the usual aim of 80% power, "
        "and chance.",
        "The chance of a supported verdict, and the accuracy, against the size of each paper's planted effect.",
    )
    headings = {
        "d": "d",
        "supported": "Supported",
        "denied": "Wrongly not supported",
        "deals": "Deals",
        "accuracy": "Accuracy",
    }
    shown = power[list(headings)].rename(columns=headings).rename(index=paper_name, level="paper")
    table(
        shown.rename_axis(["Paper", "Strength"]),
        "Each planted effect",
        formats=dict.fromkeys(shown, ".0%") | {"d": ".2f", "Deals": "d"},
        folded=True,
    )


def _how_often(shares: pd.Series, sizes: pd.Series) -> str:
    pairs = zip(shares, sizes, strict=True)
    return listed([f"{share:.0%} of the time at d = {d:.1f}" for share, d in pairs])


def power_by_paper(controls: Controls, power: pd.DataFrame) -> None:
    """Say how often each paper's effect was found, here and on the card of its chapter."""
    for paper, strengths in power.groupby("paper", sort=False):
        text = (
            f"We added this effect to the signals of half of 35 healthy people: “{strengths.claim.iloc[0]}”. "
            f"In that small sample our rules found it {_how_often(strengths.supported, strengths.d)}. "
        )
        wrong = strengths.query("denied > 0")
        if len(wrong):
            text += f"They called it not supported {_how_often(wrong.denied, wrong.d)}."
        else:
            text += "They never called it not supported."
        controls.tell(paper, text)
        say("**{paper}.** {text}", paper=paper_name(paper), text=text)


def fault_accuracies(faults: Faults) -> None:
    """What each method scores on sham groups that differ in a fault alone."""
    fig, axes = viz.panels(faults, sharey=True)
    best = {}
    for ax, (name, (scores, _)) in zip(axes, faults.items(), strict=True):
        rows: dict[str, dict[str, Any]] = {}
        for row in scores.itertuples():
            series = f"{row.cleaning.capitalize()} cleaning"
            rows.setdefault(paper_name(row.paper), {})[series] = row
        viz.scores(ax, rows, "People put in their own sham group, leak-free")
        _mark_chance(ax)
        best[name] = _best_by_cleaning(scores)
    interference, filters = best["Interference"], best["Filters"]
    figure(
        fig,
        f"With no leak and no illness, the interference alone gives up to {interference.basic:.0%} under "
        f"basic cleaning, and {interference.full:.0%} under full cleaning. The filters give up to "
        f"{filters.basic:.0%} and {filters.full:.0%}. This is one deal, and lines are 95% intervals.",
        "Each method's accuracy on sham groups that differ only in interference, or only in filters.",
    )


def _above_chance(scores: pd.DataFrame, cleaning: str) -> str:
    """The papers whose interval lies above chance under this cleaning, with their accuracies."""
    fooled = scores[(scores.low > 0.5) & (scores.cleaning == cleaning)]
    if fooled.empty:
        return "none"
    return listed([f"{paper_name(row.paper)} ({row.value:.0%})" for row in fooled.itertuples()])


def who_is_fooled(faults: Faults) -> None:
    """For each fault, name the methods that score above chance, and say whether the audit warns."""
    for name, (scores, inspection) in faults.items():
        signs = [f"the power at {low:g} to {high:g} Hz" for low, high in inspection["bands"]]
        signs += [f"the {sign}" for sign in inspection["telling"] if sign != "all together"]
        warning = (
            f"warns that the groups differ in {listed(signs)}" if signs else "gives no warning"
        )
        say(
            "**{name}.** The interval lies above chance, under basic cleaning, for: {basic}. Under full "
            "cleaning: {full}. Our audit of the files {warning}. Without the fault, it {plain}.",
            name=name,
            basic=_above_chance(scores, "basic"),
            full=_above_chance(scores, "full"),
            warning=warning,
            plain="warns too" if inspection["flagged without the fault"] else "gives none",
        )


def _left_over(inspection: Mapping[str, Any], cleaning: str) -> np.ndarray:
    """The spectra with the fault less those without it, in dB, as (people, frequencies)."""
    return inspection[cleaning] - inspection[f"{cleaning} untouched"]


def what_cleaning_leaves(faults: Faults) -> None:
    """The change of the spectrum that is left of each fault, under basic and under full cleaning."""
    fig, axes = viz.panels(faults, height=2.6)
    for ax, (_, inspection) in zip(axes, faults.values(), strict=True):
        means = {
            f"{cleaning.capitalize()} cleaning": _left_over(inspection, cleaning).mean(axis=0)
            for cleaning in CLEANINGS
        }
        frequencies = pd.Index(inspection["hz"], name="Frequency (Hz)")
        viz.curves(ax, pd.DataFrame(means, frequencies), "Change (dB)")
    _, interference = faults["Interference"]
    basic, full = (np.abs(_left_over(interference, cleaning)).max(axis=1) for cleaning in CLEANINGS)
    figure(
        fig,
        "Curves are means. At each person's worst frequency, the interference leaves a median of "
        f"{np.median(basic):.1f} dB after basic cleaning, and {np.median(full):.1f} dB after full cleaning "
        f"(at most {full.max():.1f}). No cleaning restores what a filter took.",
        "The mean change of the spectrum that each fault leaves, under basic and under full cleaning.",
    )


def other_lab(abroad: pd.DataFrame) -> None:
    """The healthy visitors whom each method calls depressed, and how well it tells the labs apart."""
    fig, (left, right) = viz.panels(["Called depressed", "The two labs told apart"], sharey=True)
    rows = {paper_name(row.paper): {"": row} for row in abroad.itertuples()}
    viz.scores(right, rows, "Healthy people put in their own lab")
    _mark_chance(right)
    called = abroad.called / abroad.visitors
    bars = left.barh(range(len(rows)), called, height=0.5)
    counts = [f"{row.called:.0f} of {row.visitors}" for row in abroad.itertuples()]
    left.bar_label(bars, counts, padding=3)
    left.set(xlim=(0, 1.2), xticks=np.linspace(0, 1, 5), xlabel="Share of the healthy visitors")
    viz.percent(left.xaxis)
    figure(
        fig,
        f"Trained on Mumtaz, the methods call {called.min():.0%} to {called.max():.0%} of another lab's "
        "healthy people depressed. They tell the two labs' healthy people apart with "
        f"{abroad.value.min():.0%} to {abroad.value.max():.0%} accuracy, leak-free. Lines are 95% intervals.",
        "For each method, the healthy people called depressed, and its accuracy in telling the labs apart.",
    )


def fingerprints(halves: pd.DataFrame) -> None:
    """How well each family of features agrees between a recording's halves, and picks out its owner."""
    agreement = {
        f"{paper_name(row.paper)}: {row.family}": {"": (row.icc, row.low, row.high)}
        for row in halves.itertuples()
    }
    titles = ["Agreement of the halves", "The nearest half is one's own"]
    fig, (left, right) = viz.panels(titles, sharey=True, height=1 + 0.28 * len(agreement))
    viz.intervals(left, agreement, "ICC: median and quartiles of the features")
    left.set_xlim(min(0, halves.low.min()), 1)
    right.barh(range(len(agreement)), halves.identified, height=0.5)
    right.set(xlim=(0, 1), xlabel="Share of the people")
    right.tick_params(axis="y", length=0)
    viz.percent(right.xaxis)
    people = halves.people.max()
    figure(
        fig,
        f"Half a recording picks out its owner among {people} people {halves.identified.min():.0%} to "
        f"{halves.identified.max():.0%} of the time, where a guess would do so {1 / people:.0%} of the time.",
        "For each family of features, the agreement between a recording's halves, and how often it "
        "identifies the person.",
    )


def summary(
    sham: pd.DataFrame,
    judged: pd.DataFrame,
    power: pd.DataFrame,
    faults: Faults,
    abroad: pd.DataFrame,
) -> None:
    """One finding from each of the first four experiments."""
    rules = "- **Our rules raise a false alarm on {rate:.1%} of the claimed differences"
    if power.empty:
        rules += ".**\n"
    else:
        rules += (
            ",** and find the smallest planted effects at most {weak:.0%} of the time. "
            "With this many people, *inconclusive* does not mean absent.\n"
        )
    means = _mean_accuracies(sham)
    filtered, _ = faults["Filters"]
    say(
        "- **A leak makes accuracy from nothing:** on average up to {published:.0%} on sham groups, against "
        "{leak_free:.0%} without it.\n"
        + rules
        + "- **Keeping people apart is not enough.** In one deal, a filter alone gave one method "
        "{filters:.0%}, leak-free and fully cleaned.\n"
        "- **A classifier need not travel.** In another lab, one calls {called:.0%} of the healthy people "
        "depressed.",
        published=means.as_published.max(),
        leak_free=means.leak_free.max(),
        rate=_rate_for_differences(judged),
        weak=_supported_at(power, 0).max(),
        filters=_best_by_cleaning(filtered).full,
        called=(abroad.called / abroad.visitors).max(),
    )
