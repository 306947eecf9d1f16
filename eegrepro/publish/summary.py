"""The front page's answer, and the list of every claim."""

import base64
from html import escape

import pandas as pd

from eegrepro import viz
from eegrepro.claims.verdicts import VERDICTS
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
    """Say that this is not the published book, if `build -p` changed a recipe."""
    if not results.changes:
        return
    changed = [
        f"{paper_name(paper)} with {listed([f'{name} = {value}' for name, value in values.items()])}"
        for paper, values in results.changes.items()
    ]
    text = prose_html(
        "**This is not the published book.** It ran {changed}. Those results are of the changed methods, "
        "and not of the papers' own. The page of controls still tests the papers' own.",
        changed="; ".join(changed),
    )
    show(f'<div class="caution">{text}</div>')


def show_answer(results: Results, study: Study) -> None:
    """The finding in a few lines and one figure."""
    _warn_of_changes(results)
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
    votes = {paper_name(paper): own["by_person"] for paper, own in results.headlines.items()}
    below = [paper for paper, own in votes.items() if own["leak_free"][2] < 0.5]
    text = prose_html(
        "**The papers report accuracies of {reported}. On the data set “{title}”, we get {ours} once nothing leaks.** "
        "Each paper counts in its own way, some by pieces of a recording. So from here on we count people: leak-free, the "
        "methods classify {clean} of them correctly, and as published, leaks included, {published}. "
        "Always naming the largest group gets {chance} right."
        + " A score under that, as for {below}, can come from testing on few people with little to learn."
        * bool(below),
        reported=_span([own["reported"] for own in results.headlines.values()]),
        ours=_span([own["runs"]["leak_free"][0] for own in results.headlines.values()]),
        chance=_span([own["chance"] for own in results.headlines.values()]),
        title=study.dataset.title,
        published=_span([own["as_published"][0] for own in votes.values()]),
        clean=_span([own["leak_free"][0] for own in votes.values()]),
        below=listed(below),
    )
    for paper, own in results.headlines.items():
        if own.get("too_small"):
            template = "**For {paper}, we searched less than the paper did, and it shows.** {text}"
            text += prose_html(template, paper=paper_name(paper), text=own["too_small"])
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
    return prose_html(
        "**The abstracts' claims, leak-free:** {counts}."
        + " Only {papers} used these data. For the others, a failure here does not show that the paper erred."
        * bool(len(direct)),
        counts=tally(results.comparison.to_dict("records"), "leak_free"),
        papers=listed([paper_name(paper) for paper in direct]),
    )


def _on_shuffling(results: Results, votes: dict[str, dict], budget: str) -> str:
    # Shuffled diagnoses keep the groups' sizes, so guessing can reach the largest group's share.
    guess = max(own["chance"] for own in results.headlines.values())
    leaky = [paper for paper, own in votes.items() if own["shuffled"][0] > guess + 0.05]
    beating = [
        paper_name(paper) for paper, own in results.headlines.items() if own["p_permutation"] < 0.05
    ]
    tested = budget != "quick"  # its permutations are too few to reach 0.05
    if not (leaky or tested):
        return ""
    return prose_html(
        "**With the diagnoses shuffled, there is nothing to learn.**"
        + " Split as we read {them}, {leaky} still {get} {scores} of the people right on average."
        * bool(leaky)
        + " As published, {beating} {beat} shuffled diagnoses at p < 0.05." * tested,
        them="their Methods" if len(leaky) > 1 else "its Methods",
        leaky=listed(leaky),
        get="get" if len(leaky) > 1 else "gets",
        scores=leaky and _span([votes[paper]["shuffled"][0] for paper in leaky]),
        beating=_which(beating, len(votes)),
        beat="beat" if len(beating) > 1 else "beats",
    )


def _which(papers: list[str], of: int) -> str:
    return "only " * (len(papers) < of) + listed(papers) if papers else "no method"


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
    above = [paper for paper, own in votes.items() if own["leak_free"][1] > circumstances.value]
    return prose_html(
        "**The groups {were} recorded alike.** What the files show of the circumstances, such as {example}, "
        "tells {score:.0%} of the people apart. {outcome} So these data cannot show how much of an "
        "accuracy comes from depression. {unknown}",
        were="were not" if study.audit.certainly_recorded_differently else "may not have been",
        example="their dates and channels"
        if study.audit.certainly_recorded_differently
        else "the edges of the spectrum",
        score=circumstances,
        outcome=f"Only {listed(above)} clearly beat that."
        if above
        else "No leak-free score clearly beats that."
        if any(own["leak_free"][0] >= circumstances.value for own in votes.values())
        else "No leak-free score reaches that.",
        unknown=unknown,
    )


def _on_interference(results: Results) -> str:
    """Who carried interference, and what the leak-free scores are with it and without those people."""
    headlines = list(results.headlines.values())
    widest = max(
        (own.get("carried", {}) for own in headlines),
        key=lambda own: sum(n for _, n in own.values()),
    )
    if not any(carried for carried, _ in widest.values()):
        return ""
    text = "**Narrow electrical interference** lies in the recordings of {whom}, in the largest analysis. We remove it."
    basic, without = (
        {
            paper_name(paper): own["variants"][name]
            for paper, own in results.headlines.items()
            if name in own.get("variants", {})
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
        basic=basic and _span([own[0] for own in basic.values()]),
        above=_which(above, len(without)),
        beat="beat" if len(above) > 1 else "beats",
    )


def _on_covariates(results: Results) -> str:
    found = [own["covariates"] for own in results.headlines.values() if own.get("covariates")]
    if not found:
        return ""
    removed = [own["removed"][0] for own in found if "removed" in own]
    return prose_html(
        "**With no EEG at all, the people's {names} alone tell {alone} of them apart.**"
        + " With their effect removed from the features, the methods get {removed} right."
        * bool(removed),
        names=listed(found[0]["names"]),
        alone=_span([own["alone"][0] for own in found]),
        removed=removed and _span(removed),
    )


def _on_controls(results: Results) -> str:
    if not (sham := [own for own in results.controls.values() if "leak_free" in own]):
        return ""
    supported, judged = (sum(own.get(name, 0) for own in sham) for name in ("supported", "judged"))
    called = [own["called"] for own in sham if "called" in own]
    fooled = [
        f"{paper_name(paper)} {own['fooled']:.0%}"
        for paper, own in results.controls.items()
        if "fooled" in own
    ]
    return prose_html(
        "**As a control, we dealt another lab's healthy people into two sham groups.** There is nothing to find. "
        "Leak-free, the methods get {clean} right on average; as published, up to {published:.0%}."
        + " Of {judged} verdicts on the abstracts' claims there, our rules wrongly call {supported} supported."
        * bool(judged)
        + " In one trial, a fault of the equipment alone gave {fooled}, with no leak."
        * bool(fooled)
        + " Trained on Mumtaz's data, the methods call {called} of these healthy people depressed."
        * bool(called),
        fooled=listed(fooled),
        called=_span(called or [0]),
        clean=_span([own["leak_free"][0] for own in sham]),
        published=max(own["as_published"][0] for own in sham),
        judged=judged,
        supported=supported or "none",
    )


def _show_accuracies(results: Results, circumstances: Estimate | None, budget: str) -> None:
    """Every paper by one measure, beside its own. A last row has what the circumstances alone achieve."""
    headlines = {paper_name(paper): own for paper, own in results.headlines.items()}
    votes = {name: {p: own["by_person"][p] for p in PROTOCOLS} for name, own in headlines.items()}
    theirs = {
        name: {"reported": own["reported"]} | {p: own["runs"][p] for p in PROTOCOLS}
        for name, own in headlines.items()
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
        (own[p][0], row + shifts[p]) for row, own in enumerate(sham) for p in shifts if p in own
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
    figure(
        fig,
        f"Each paper's main analysis, under the budget {budget}. On the left, a person is correct if most of their "
        "segments are, and a tie counts as half. Bars are 95% intervals that resample people; for shuffled "
        "diagnoses, the middle 95% of single permutations."
        + " A black tick is what the bar on its line scores on sham groups of healthy people."
        * bool(places),
        "People classified correctly. "
        + "; ".join(
            f"{name}: "
            + ", ".join(f"{PROTOCOL_NAMES[p].lower()} {own[0]:.0%}" for p, own in row.items())
            for name, row in votes.items()
        ),
    )
    rows = {
        name: [interval_text(*votes[name][p]) for p in PROTOCOLS]
        + [own["measure"], f"{own['reported']:.1%}"]
        + [f"{own['runs'][p][0]:.1%}" for p in PROTOCOLS]
        + [own["p_permutation"]]
        for name, own in headlines.items()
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
    }
    body = ""
    for paper, own in results.comparison.groupby("paper", sort=False):
        rows, method, scores = own.to_dict("records"), "It cannot run on these data", ["–", "–"]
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
        paper_name(paper) for paper, own in results.headlines.items() if "variants" not in own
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
