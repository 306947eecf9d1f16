"""The front page's answer, and the list of every claim."""

import base64
from html import escape

import pandas as pd

from eegrepro import viz
from eegrepro.claims.verdicts import VERDICTS
from eegrepro.datasets.disorders import DEPRESSION
from eegrepro.models.protocols import PROTOCOLS
from eegrepro.models.scoring import Predictions
from eegrepro.prose import title, words
from eegrepro.publish.results import Results
from eegrepro.report.comparison import claims_html, paper_name, tally
from eegrepro.report.page import figure, framed_table, listed, prose_html, say, show, table
from eegrepro.report.record import csv_bytes
from eegrepro.stats.estimates import Estimate, interval_text
from eegrepro.study.study import Study
from eegrepro.viz.theme import PROTOCOL_NAMES


def _circumstances(study: Study) -> Estimate | None:
    """How well the date, the channel count, the mains and the spectrum's edges predict the group."""
    predicted = study.audit.predictions.get("all together")
    truth = study.audit.people.group.map(study.dataset.groups.index).to_numpy(int)
    return (
        None
        if predicted is None
        else Predictions(study.audit.people.index, truth, predicted).estimate()
    )


def _span(values: list[float]) -> str:
    low, high = f"{min(values):.0%}", f"{max(values):.0%}"
    return low if low == high else f"{low} to {high}"


def _warn_of_changes(results: Results) -> None:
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


def show_answer(results: Results, study: Study) -> None:
    """The finding in a few lines and one figure."""
    _warn_of_changes(results)
    if study.dataset.disorder != DEPRESSION:
        text = prose_html(
            "**These patients have {disorder}, and the papers are on depression.** The book gives every result of "
            "their methods, and no verdict on their claims.",
            disorder=study.dataset.disorder,
        )
        show(f'<div class="caution">{text}</div>')
    sizes = study.audit.people.group.value_counts()
    say(
        "**Who was recorded.** {people} We could use the recordings of {groups}. "
        "Each paper's analysis keeps those who have enough signal.",
        people=study.dataset.people,
        groups=listed(
            [f"{sizes.get(group, 0)} people in the group {group}" for group in study.dataset.groups]
        ),
    )
    for paper, problem in results.problems.items():
        say(
            "**{paper} cannot run on these data.** {problem}",
            paper=paper_name(paper),
            problem=problem,
        )
    if not results.headlines:
        return
    circumstances = _circumstances(study)
    votes = {
        paper_name(paper): headline["by_person"] for paper, headline in results.headlines.items()
    }
    below = [paper for paper, vote in votes.items() if vote["leak_free"][2] < 0.5]
    template = (
        "**The papers report accuracies of {reported}. On the data set “{title}”, we get {ours} once nothing leaks.** "
        "Each paper counts in its own way, some by pieces of a recording. So from here on we count people: leak-free, the "
        "methods classify {clean} of them correctly, and as published, leaks included, {published}. "
        "Always naming the largest group gets {chance} right."
    )
    if below:
        template += " A score under that, as for {below}, can come from testing on few people with little to learn."
    text = prose_html(
        template,
        reported=_span([headline["reported"] for headline in results.headlines.values()]),
        ours=_span([headline["runs"]["leak_free"][0] for headline in results.headlines.values()]),
        chance=_span([headline["chance"] for headline in results.headlines.values()]),
        title=study.dataset.title,
        published=_span([vote["as_published"][0] for vote in votes.values()]),
        clean=_span([vote["leak_free"][0] for vote in votes.values()]),
        below=listed(below),
    )
    for paper, headline in results.headlines.items():
        if headline.get("too_small"):
            template = "**For {paper}, we searched less than the paper did, and it shows.** {text}"
            text += prose_html(template, paper=paper_name(paper), text=headline["too_small"])
    text += _on_claims(results) + _on_shuffling(results, votes, study.budget)
    text += _on_circumstances(study, circumstances, votes) + _on_interference(results)
    text += _on_covariates(results) + _on_controls(results)
    if study.dataset.simulated:
        text += prose_html(
            "**These recordings are simulated.** They test the code, and give no verdict on any paper."
        )
    show(f'<div class="answer">{text}</div>')
    _show_accuracies(results, circumstances, study.budget)


def _on_claims(results: Results) -> str:
    direct = results.comparison.query("evidence == 'direct'").paper.unique()
    template = "**The abstracts' claims, leak-free:** {counts}."
    if len(direct):
        template += " Only {papers} used these data. For the others, a failure here does not show that the paper erred."
    return prose_html(
        template,
        counts=tally(results.comparison.to_dict("records"), "leak_free"),
        papers=listed([paper_name(paper) for paper in direct]),
    )


def _on_shuffling(results: Results, votes: dict[str, dict], budget: str) -> str:
    # Shuffled diagnoses keep the groups' sizes, so guessing can reach the largest group's share.
    guess = max(headline["chance"] for headline in results.headlines.values())
    leaky = [paper for paper, vote in votes.items() if vote["shuffled"][0] > guess + 0.05]
    beating = [
        paper_name(paper)
        for paper, headline in results.headlines.items()
        if headline["p_permutation"] < 0.05
    ]
    tested = budget != "quick"  # its permutations are too few to reach 0.05
    if not (leaky or tested):
        return ""
    template = "**With the diagnoses shuffled, there is nothing to learn.**"
    if leaky:
        template += (
            " Split as we read {them}, {leaky} still {get} {scores} of the people right on average."
        )
    if tested:
        template += " As published, {beating} {beat} shuffled diagnoses at p < 0.05."
    return prose_html(
        template,
        them="their Methods" if len(leaky) > 1 else "its Methods",
        leaky=listed(leaky),
        get="get" if len(leaky) > 1 else "gets",
        scores=leaky and _span([votes[paper]["shuffled"][0] for paper in leaky]),
        beating=_which(beating, len(votes)),
        beat="beat" if len(beating) > 1 else "beats",
    )


def _which(papers: list[str], of: int) -> str:
    if not papers:
        return "no method"
    return f"only {listed(papers)}" if len(papers) < of else listed(papers)


def _on_circumstances(study: Study, circumstances: Estimate | None, votes: dict[str, dict]) -> str:
    unchecked = study.audit.unchecked
    unknown = f"The audit could not check {listed(unchecked)}." if unchecked else ""
    if circumstances is None:
        return prose_html("{unknown}", unknown=unknown) if unknown else ""
    if not study.audit.recorded_differently:
        return prose_html(
            "In what it could check, the audit finds no sign that the groups were recorded differently. "
            "Recording circumstances alone score {score}. {unknown}",
            score=circumstances,
            unknown=unknown,
        )
    above = [paper for paper, vote in votes.items() if vote["leak_free"][1] > circumstances.value]
    return prose_html(
        "**The groups {were} recorded alike.** What the files show of the circumstances, such as {example}, "
        "tells {score:.0%} of the people apart. {outcome} So these data cannot show how much of an "
        "accuracy comes from {disorder}. {unknown}",
        disorder=study.dataset.disorder,
        were="were not" if study.audit.certainly_recorded_differently else "may not have been",
        example="their dates and channels"
        if study.audit.certainly_recorded_differently
        else "the edges of the spectrum",
        score=circumstances,
        outcome=f"Only {listed(above)} clearly beat that."
        if above
        else "No leak-free score clearly beats that."
        if any(vote["leak_free"][0] >= circumstances.value for vote in votes.values())
        else "No leak-free score reaches that.",
        unknown=unknown,
    )


def _on_interference(results: Results) -> str:
    """Who carried interference, and what the leak-free scores are with it and without those people."""
    headlines = list(results.headlines.values())
    widest = max(
        (headline.get("carried", {}) for headline in headlines),
        key=lambda groups: sum(n for _, n in groups.values()),
    )
    if not any(carried for carried, _ in widest.values()):
        return ""
    text = "**Narrow electrical interference** lies in the recordings of {whom}, in the largest analysis. We remove it."
    basic, without = (
        {
            paper_name(paper): headline["variants"][name]
            for paper, headline in results.headlines.items()
            if name in headline.get("variants", {})
        }
        for name in ("basic cleaning", "without people with interference")
    )
    if basic:
        text += " With it and bursts of movement left in, the leak-free methods get {basic} right."
    if without:
        text += (
            " If we leave out everyone who had it, {above} clearly {beat} naming the largest group."
        )
    above = [paper for paper, (_, low, _, chance) in without.items() if low > chance]
    return prose_html(
        text,
        whom=listed(
            [f"{k} of {n} people in the group {group}" for group, (k, n) in widest.items()]
        ),
        basic=basic and _span([estimate[0] for estimate in basic.values()]),
        above=_which(above, len(without)),
        beat="beat" if len(above) > 1 else "beats",
    )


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
        template += " With their effect removed from the features, the methods get {removed} right."
    return prose_html(
        template,
        names=listed(covariates[0]["names"]),
        alone=_span([weighed["alone"][0] for weighed in covariates]),
        removed=removed and _span(removed),
    )


def _on_controls(results: Results) -> str:
    if not (sham := [control for control in results.controls.values() if "leak_free" in control]):
        return ""
    supported, judged = (
        sum(control.get(name, 0) for control in sham) for name in ("supported", "judged")
    )
    called = [control["called"] for control in sham if "called" in control]
    fooled = [
        f"{paper_name(paper)} {control['fooled']:.0%}"
        for paper, control in results.controls.items()
        if "fooled" in control
    ]
    template = (
        "**As a control, we dealt another lab's healthy people into two sham groups.** There is nothing to find. "
        "Leak-free, the methods get {clean} right on average; as published, up to {published:.0%}."
    )
    if judged:
        template += " Of {judged} verdicts on the abstracts' claims there, our rules wrongly call {supported} supported."
    if fooled:
        template += " In one trial, a fault of the equipment alone gave {fooled}, with no leak."
    if called:
        template += " Trained on Mumtaz's data, the methods call {called} of these healthy people depressed."
    return prose_html(
        template,
        fooled=listed(fooled),
        called=_span(called or [0]),
        clean=_span([control["leak_free"][0] for control in sham]),
        published=max(control["as_published"][0] for control in sham),
        judged=judged,
        supported=supported or "none",
    )


def _show_accuracies(results: Results, circumstances: Estimate | None, budget: str) -> None:
    """Every paper by one measure, beside its own. A last row has what the circumstances alone achieve."""
    headlines = {paper_name(paper): headline for paper, headline in results.headlines.items()}
    votes = {
        name: {p: headline["by_person"][p] for p in PROTOCOLS}
        for name, headline in headlines.items()
    }
    theirs = {
        name: {"reported": headline["reported"]} | {p: headline["runs"][p] for p in PROTOCOLS}
        for name, headline in headlines.items()
    }
    last: dict[str, dict] = {"Recording\ncircumstances alone": {}} if circumstances else {}
    titles = ["One measure for all", "Each paper's own measure"]
    fig, (left, right) = viz.panels(titles, height=1.3 + 0.48 * len(votes | last), sharey=True)
    viz.scores(left, votes | last, "People classified correctly")
    viz.scores(right, theirs | last, "Accuracy")
    if circumstances:
        value = circumstances.value
        left.axvline(value, color="C0", linestyle=":", linewidth=1, zorder=1.5)
        left.hlines(len(votes), circumstances.low, circumstances.high, color="C0", linewidth=1.6)
        left.plot(value, len(votes), "^", color="C0", markersize=7)
    sham = [results.controls.get(paper, {}) for paper in results.headlines]
    shifts = {"as_published": -0.25, "leak_free": 0}
    places = [
        (control[p][0], row + shifts[p])
        for row, control in enumerate(sham)
        for p in shifts
        if p in control
    ]
    if places:
        left.plot(
            *zip(*places, strict=True),
            "|",
            color="black",
            ms=8,
            mew=1.6,
            label="Healthy people, sham groups",
        )
    for ax in (left, right):
        ax.set_xlim(left=min(left.get_xlim()[0], right.get_xlim()[0]))
    caption = (
        f"Each paper's main analysis, under the budget {budget}. On the left, a person is correct if most of their "
        "segments are, and a tie counts as half. Bars are 95% intervals that resample people; for shuffled "
        "diagnoses, the middle 95% of single permutations."
    )
    if places:
        caption += (
            " A black tick is what the bar on its line scores on sham groups of healthy people."
        )
    figure(
        fig,
        caption,
        "People classified correctly. "
        + "; ".join(
            f"{name}: "
            + ", ".join(
                f"{PROTOCOL_NAMES[p].lower()} {estimate[0]:.0%}" for p, estimate in row.items()
            )
            for name, row in votes.items()
        ),
    )
    rows = {
        name: [interval_text(*votes[name][p]) for p in PROTOCOLS]
        + [headline["measure"], f"{headline['reported']:.1%}"]
        + [f"{headline['runs'][p][0]:.1%}" for p in PROTOCOLS]
        + [headline["p_permutation"]]
        for name, headline in headlines.items()
    }
    columns = [f"By person, {PROTOCOL_NAMES[p].lower()}" for p in PROTOCOLS]
    columns += ["The paper counts", "Reported"]
    columns += [*(PROTOCOL_NAMES[p] for p in PROTOCOLS), "Permutation p"]
    caption = "The numbers. From Reported on, they are in the paper's own measure."
    table(pd.DataFrame(rows, columns).T, caption, formats={"Permutation p": "p"}, folded=True)


def show_tallies(results: Results) -> None:
    """Each paper in a line: what it reports, what we found, and its headline claims by verdict."""
    names = (
        "Paper, and its main analysis",
        "Reported",
        "We found, leak-free",
        "Its abstract's claims",
        "Tested on",
    )
    people = {
        "direct": "its own data",
        "conceptual": "other people",
        "simulated": "a simulation",
        "other_disorder": "another disorder",
    }
    body = ""
    for paper, claims in results.comparison.groupby("paper", sort=False):
        rows, method, scores = claims.to_dict("records"), "It cannot run on these data", ["–", "–"]
        if headline := results.headlines.get(paper):
            method = title(headline["description"].partition(". ")[0])
            ours = interval_text(*headline["runs"]["leak_free"]).replace(" (", "<br><small>(")
            scores = [f"{headline['reported']:.1%}", f"{ours}</small>"]
        link = f'<a href="../notebooks/{escape(paper)}.html">{escape(paper_name(paper))}</a>'
        cells = [
            *scores,
            tally(rows, "leak_free").replace(", ", "<br>"),
            people[rows[0]["evidence"]],
        ]
        body += f"<tr><td class=text>{link}<br><small>{escape(method)}.</small></td>"
        body += (
            "".join(
                f'<td data-label="{x}">{cell}</td>'
                for x, cell in zip(names[1:], cells, strict=True)
            )
            + "</tr>"
        )
    note = "Accuracies are in each paper's own measure, with our 95% interval. Each chapter opens with its claims."
    show(framed_table(names, body, "The papers", classes="results stacked", note=note))
    if skipped := [
        paper_name(paper)
        for paper, headline in results.headlines.items()
        if "variants" not in headline
    ]:
        say(
            "The robustness variants were not run for {papers}, so none of those verdicts is marked as fragile.",
            papers=listed(skipped),
        )


def _select(name: str, label: str, options: dict[str, str]) -> str:
    items = "".join(
        f'<option value="{escape(value)}">{escape(text)}</option>'
        for value, text in options.items()
    )
    return f'<label>{label}<select name="{name}">{items}</select></label>'


def show_claims(results: Results) -> None:
    """The abstracts' claims and, folded, all others; with the filter that `book.js` works, and the table to download."""
    _warn_of_changes(results)
    rows = results.comparison.to_dict("records")
    papers = {paper: paper_name(paper) for paper in results.comparison.paper}
    verdicts = {"": "any"} | {verdict: words(verdict) for verdict in VERDICTS}
    controls = (
        _select("paper", "Paper", {"": "all"} | papers)
        + _select("as_published", "Verdict as published", verdicts)
        + _select("leak_free", "Verdict leak-free", verdicts)
    )
    # Held in the page, so that it downloads however the book was built or is served.
    data = base64.b64encode(csv_bytes("comparison", rows)).decode()
    show(
        f'<p><a download="comparison.csv" href="data:text/csv;base64,{data}">Download comparison.csv</a></p>'
        f'<form class="claim-filter">{controls}<output aria-live="polite"></output></form>'
        + claims_html(
            [row for row in rows if row["headline"]], "The claims of the abstracts", linked=True
        )
    )
    for paper, name in papers.items():
        if others := [row for row in rows if row["paper"] == paper and not row["headline"]]:
            show(
                claims_html(
                    others,
                    f"{name}: {len(others) // 2} other printed results",
                    folded=True,
                    linked=True,
                )
            )
