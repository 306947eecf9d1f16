"""The front page's reasons: a short paragraph for each, with a link to its evidence."""

from collections.abc import Sequence
from urllib.parse import quote

import pandas as pd

from eegrepro.prose import listed, span
from eegrepro.publish.results import Results
from eegrepro.report import ladder
from eegrepro.report.comparison import paper_name, tally_by_kind
from eegrepro.report.page import prose_html, show
from eegrepro.study.study import Study

_UNEXPLAINED = "Unexplained"
_AUDIT = "audit.html#how-the-groups-were-recorded"
_LADDER = "from-the-paper-s-figure-to-ours"


def warn_of_changes(results: Results) -> None:
    """Say that this is not the published book, if a recipe or a parameter was changed."""
    if not results.changes:
        return
    changed = [
        f"For {paper_name(paper)}, {listed(clauses)}." for paper, clauses in results.changes.items()
    ]
    text = prose_html(
        "**This is not the published book.** {changed} The results are those of the changed methods.",
        changed=" ".join(changed),
    )
    show(f'<div class="caution">{text}</div>')


def _points(losses: Sequence[float]) -> str:
    """Losses of accuracy as "3 to 12 points". A gain counts as no loss."""
    low, high = (max(round(100 * loss), 0) for loss in (min(losses), max(losses)))
    if low == high:
        return "1 point" if high == 1 else f"{high} points"
    return f"{low} to {high} points" if low else f"up to {high} points"


def unexplained(ladders: Sequence[ladder.Ladder]) -> str:
    """How far the ladders' first steps lie below the reported figures."""
    return _points([-ladder.causes(steps)[_UNEXPLAINED][0] for steps in ladders])


def _links(papers: Sequence[str], section: str) -> str:
    """Markdown links to one section of these chapters."""
    return listed(
        [
            f"[{_as_text(paper_name(paper))}](../notebooks/{quote(paper)}.html#{section})"
            for paper in papers
        ]
    )


def _as_text(name: str) -> str:
    """A name that neither Markdown nor a template's fields can misread."""
    return "".join(
        letter if letter.isalnum() or letter == " " else f"&#{ord(letter)};" for letter in name
    )


def _losses(results: Results, step: str) -> dict[str, float]:
    """What each paper loses at this step of its ladder, unless that is its first."""
    cause = ladder.STEPS[step][2]
    changes = {
        paper: ladder.causes(headline["ladder"]) for paper, headline in results.headlines.items()
    }
    return {paper: -steps[cause][0] for paper, steps in changes.items() if cause in steps}


def _on_leaks(results: Results) -> str:
    losses = _losses(results, "leak_free")
    leaky = [paper for paper, loss in losses.items() if loss >= 0.02]
    if not leaky:
        return prose_html(
            "**Leaks cost little here.** Closing them lowers no method's accuracy by 2 points."
        )
    text = (
        "**Leaks explain part of the gap.** A test leaks if the people in it helped to build the classifier. "
        f"As we read their Methods, that adds {{points}} for {_links(leaky, _LADDER)}."
    )
    return prose_html(text, points=_points([losses[paper] for paper in leaky]))


def _on_cleaning(results: Results) -> str:
    losses = _losses(results, "as_published")
    costly = [paper for paper, loss in losses.items() if loss >= 0.02]
    if not costly:
        return ""
    text = (
        f"**Our own cleaning costs {{points}}** for {_links(costly, _LADDER)}. We remove [electrical interference and "
        "bursts of movement](audit.html#cleaning-by-group), which a classifier can use where they fall unevenly on "
        "patients and controls. "
    )
    if gains := {paper: -loss for paper, loss in losses.items() if loss <= -0.02}:
        text += f"It gains {_points(list(gains.values()))} for {_links(list(gains), _LADDER)}. "
    text += "Each of these changes is itself uncertain."
    return prose_html(text, points=_points([losses[paper] for paper in costly]))


def _on_the_rest(results: Results) -> str:
    ladders = [headline["ladder"] for headline in results.headlines.values()]
    direct = results.comparison.query("evidence == 'direct'").paper.unique().tolist()
    if (results.comparison.evidence == "other_disorder").any():
        return ""
    text = "**We cannot explain {points}.** "
    if direct:
        text += "Only {direct} used these recordings. For the others, a failure here does not show that the paper erred."
    else:
        text += "These are other people than the papers', so a failure here does not show that a paper erred."
    routes = {
        paper: pd.DataFrame(headline["routes"])
        for paper, headline in results.headlines.items()
        if headline.get("routes")
    }
    reached = [paper for paper, table in routes.items() if table.reached.any()]
    if reached:
        text += (
            " We tried ways to get there, from a lucky run to scoring the training set, and some reach the figure of "
            f"{_links(reached, 'how-the-reported-number-could-arise')}. That shows what is possible, and not what was done."
        )
    if all(ladder.causes(steps)[_UNEXPLAINED][0] > -0.005 for steps in ladders):
        return ""
    return prose_html(
        text, points=unexplained(ladders), direct=listed([paper_name(paper) for paper in direct])
    )


def _on_equipment(results: Results, study: Study) -> str:
    unchecked = study.audit.unchecked
    unknown = f"The audit could not check {listed(unchecked)}." if unchecked else ""
    if not study.audit.recorded_differently:
        text = f"**[The audit]({_AUDIT}) finds no sign that the groups were recorded differently.** {{unknown}}"
        return prose_html(text, unknown=unknown)
    were = "were not" if study.audit.certainly_recorded_differently else "may not have been"
    text = f"**Patients and controls [{were} recorded alike]({_AUDIT}).**"
    tested = {
        paper: headline["setups"]
        for paper, headline in results.headlines.items()
        if headline.get("setups", {}).get("p_setup") is not None
    }
    for what, phrase in (("set-up", "the equipment"), ("diagnosis", "the diagnosis")):
        if following := [paper for paper, result in tested.items() if what in result["follows"]]:
            text += (
                f" The predictions of {_links(following, 'diagnosis-or-equipment')} follow {phrase}"
            )
            text += (
                " among people with the same diagnosis."
                if what == "set-up"
                else " among people on the same equipment."
            )
    if tested:
        text += " Telling equipment from diagnosis rests on only {few} people."
    few = max((result["exceptions"] for result in tested.values()), default=0)
    return prose_html(text + " {unknown}", few=few, unknown=unknown)


def _on_covariates(results: Results) -> str:
    covariates = [
        headline["covariates"]
        for headline in results.headlines.values()
        if headline.get("covariates")
    ]
    if not covariates:
        return ""
    removed = [weighed["removed"][0] for weighed in covariates if "removed" in weighed]
    template = "**With no EEG at all, the people's {names} alone tell {alone} of them apart.**"
    if removed:
        template += " With their effect removed from the features, the methods get {removed} of the people right."
    return prose_html(
        template,
        names=listed(covariates[0]["names"]),
        alone=span(weighed["alone"][0] for weighed in covariates),
        removed=removed and span(removed),
    )


def _on_claims(results: Results, study: Study) -> str:
    sizes = study.audit.people.group.value_counts()
    controls = int(sizes.get(study.dataset.groups[0], 0))
    text = (
        "**We had {patients} patients and {controls} controls,** from the data set [“{title}”](audit.html), "
        "and each method keeps those who have enough signal. {people}"
    )
    if len(sizes) > 2:
        text += " Some methods take only one group of patients, so their scores are for fewer groups and people."
    html = prose_html(
        text,
        patients=int(sizes.sum()) - controls,
        controls=controls,
        title=study.dataset.title,
        people=study.dataset.people,
    )
    tallies = tally_by_kind(results.comparison.to_dict("records"), "leak_free")
    lines = "".join(f"\n- {kind}: {counts}." for kind, counts in tallies.items())
    html += prose_html(
        "**The abstracts claim more than one accuracy.** Our verdicts on [all of their claims](comparison.html):\n"
        + lines
    )
    if skipped := [
        paper_name(paper)
        for paper, headline in results.headlines.items()
        if "variants" not in headline
    ]:
        html += prose_html(
            "The robustness variants were not run for {papers}, so none of those verdicts is marked as fragile.",
            papers=listed(skipped),
        )
    return html


def _on_controls(results: Results) -> str:
    sham = [control for control in results.controls.values() if control.get("judged")]
    if not sham:
        return ""
    supported, judged = (sum(control[name] for control in sham) for name in ("supported", "judged"))
    return prose_html(
        "**We tested our own rules** on [healthy people whom we dealt into two sham groups](controls.html#nothing-to-find). "
        "There is nothing to find there, and they wrongly called {supported} of {judged} claims supported.",
        supported=supported or "none",
        judged=judged,
    )


def _on_counts(results: Results) -> str:
    return "".join(
        prose_html(
            f"**For {_links([paper], 'at-the-paper-s-own-counts')}, our counts may be too small.** {{text}}",
            text=headline["too_small"],
        )
        for paper, headline in results.headlines.items()
        if headline.get("too_small")
    )


def show_reasons(results: Results, study: Study) -> None:
    """Why our scores differ from the papers', and how far they can be trusted."""
    if not results.headlines:
        return
    paragraphs = [
        _on_leaks(results),
        _on_cleaning(results),
        _on_the_rest(results),
        _on_counts(results),
        _on_equipment(results, study),
        _on_covariates(results),
        _on_claims(results, study),
        _on_controls(results),
    ]
    show(f'<div class="prose reasons">{"".join(paragraphs)}</div>')
