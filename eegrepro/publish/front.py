"""The front page: the answer, the papers one by one, and their ladders."""

from html import escape
from typing import Any
from urllib.parse import quote

from eegrepro.datasets.disorders import DEPRESSION
from eegrepro.prose import listed, span
from eegrepro.publish.reasons import show_reasons, unexplained, warn_of_changes
from eegrepro.publish.results import Results
from eegrepro.report import ladder
from eegrepro.report.comparison import badge, paper_name
from eegrepro.report.page import figure, prose_html, say, show
from eegrepro.study.study import Study

Headline = dict[str, Any]
_EVIDENCE = {
    "direct": "These are the paper's own recordings.",
    "conceptual": "These are other people than the paper's.",
    "simulated": "These people are simulated.",
    "other_disorder": "These patients have another disorder.",
}


def _on_scores(results: Results, study: Study) -> str:
    headlines = results.headlines
    reported = span(headline["reported"] for headline in headlines.values())
    ours = span(headline["ladder"]["leak_free"]["value"] for headline in headlines.values())
    better = [
        paper_name(paper)
        for paper, headline in headlines.items()
        if not headline["leak_free"]["holds_chance"]
    ]
    data = "one public data set" if study.dataset.published else f"“{study.dataset.title}”"
    if len(headlines) == 1:
        outcome = "which beats chance" if better else "which is no better than chance"
        return f"The paper tells patients from controls with {reported} accuracy; on {data} we get {ours}, {outcome}."
    if not better:
        outcome = "none clearly beats chance"
    elif len(better) == len(headlines):
        outcome = "all beat chance"
    else:
        outcome = f"only {listed(better)} clearly {'beats' if len(better) == 1 else 'beat'} chance"
    return f"The papers tell patients from controls with {reported} accuracy; on {data} we get {ours}, and {outcome}."


def _on_the_gap(results: Results, study: Study) -> str:
    if study.dataset.disorder != DEPRESSION:
        return "Their figures are for depression, so a lower one here is no failure to replicate."
    ladders = [headline["ladder"] for headline in results.headlines.values()]
    if all(steps["leak_free"]["value"] >= steps["reported"]["value"] for steps in ladders):
        return "There is no shortfall to explain."
    leak = max(steps["as_published"]["value"] - steps["leak_free"]["value"] for steps in ladders)
    if round(100 * leak) < 1:
        leaks = "Leaks in the test explain none of the gap"
    else:
        leaks = (
            f"Leaks in the test explain, by our estimate, up to {100 * leak:.0f} points of the gap"
        )
    return f"{leaks}, and {unexplained(ladders)} stay unexplained."


def _on_circumstances(study: Study) -> str:
    if study.dataset.simulated:
        return "These recordings are simulated, so they test the code and judge no paper."
    if not study.audit.recorded_differently:
        return "With few people, every score here is uncertain."
    were = "were" if study.audit.certainly_recorded_differently else "may have been"
    return (
        f"Patients and controls {were} also recorded differently, so even a good score here "
        f"need not come from {study.dataset.disorder}."
    )


def show_finding(results: Results, study: Study) -> None:
    """The answer in three sentences, under any warning that this is not the published book."""
    warn_of_changes(results)
    if study.dataset.disorder != DEPRESSION:
        text = prose_html(
            "**These patients have {disorder}, and the papers are on depression.** The book gives every result of "
            "their methods, and no verdict on their claims.",
            disorder=study.dataset.disorder,
        )
        show(f'<div class="caution">{text}</div>')
    if results.headlines:
        text = prose_html(
            "**{scores}** {gap} {circumstances}",
            scores=_on_scores(results, study),
            gap=_on_the_gap(results, study),
            circumstances=_on_circumstances(study),
        )
        show(f'<div class="answer">{text}</div>')


def _caveat(headline: Headline, evidence: str) -> str:
    """The one thing to know before trusting our score: the chapter's own caveat, or else the gravest that we find."""
    if headline.get("caveat"):
        return str(headline["caveat"])
    follows = headline.get("setups", {}).get("follows", [])
    if follows == ["set-up"]:
        return "Its predictions follow the recording equipment, and not clearly the diagnosis."
    if "set-up" in follows:
        return "Its predictions follow both the recording equipment and the diagnosis."
    shuffled = headline["runs"]["shuffled"][0]
    if shuffled > headline["leak_free"]["chance"] + 0.05:
        return f"Tested as we read its Methods, it scores {shuffled:.0%} even on random diagnoses."
    return _EVIDENCE[evidence]


def _scores_html(headline: Headline, claim: dict[str, Any], chapter: str) -> str:
    ours = headline["ladder"]["leak_free"]
    interval = f"{100 * ours['low']:.0f} to {100 * ours['high']:.0f}"
    if headline["leak_free"]["holds_chance"]:
        interval += ", no better than chance"
    evidence = f"{chapter}#claim-{quote(claim['claim_id'])}"
    verdict = f'<a href="{escape(evidence)}">{badge(claim["verdict"])}</a>'
    if claim["fragile"]:
        verdict += ' <em class="fragile">fragile</em>'
    cells = {
        "Reported": f"<b>{headline['reported']:.0%}</b>",
        "Ours": f"<b>{ours['value']:.0%}</b> <small>({interval})</small>",
        "Verdict on accuracy": verdict,
    }
    parts = "".join(f"<div><dt>{name}</dt><dd>{cell}</dd></div>" for name, cell in cells.items())
    return f"<dl>{parts}</dl>"


def show_tallies(results: Results) -> None:
    """Each paper in a few lines: what it claims, its accuracy and ours, the verdict on it, and one caveat."""
    items = ""
    for paper, claims in results.comparison.groupby("paper", sort=False):
        chapter = f"../notebooks/{quote(str(paper))}.html"
        link = f'<a href="{escape(chapter)}"><b>{escape(paper_name(str(paper)))}</b></a>'
        if headline := results.headlines.get(str(paper)):
            main = claims[
                (claims.claim_id == headline["claim_id"]) & (claims.protocol == "leak_free")
            ]
            claim: dict[str, Any] = main.iloc[0].to_dict()
            if headline.get("finding"):
                finding = f"claims that {headline['finding']}."
            else:
                finding = f"tests {headline['description'].partition('. ')[0]}."
            items += (
                f"<li><p>{link} {escape(finding)}</p>{_scores_html(headline, claim, chapter)}"
                f'<p class="caveat">{escape(_caveat(headline, claim["evidence"]))}</p></li>'
            )
        else:
            problem = results.problems.get(str(paper), "")
            items += f"<li><p>{link} cannot run on these data. {escape(problem)}</p></li>"
    show(f'<ul class="papers">{items}</ul>')


def show_ladders(results: Results) -> None:
    """Every paper's ladder, in one figure."""
    ladders = {
        paper_name(paper): headline["ladder"] for paper, headline in results.headlines.items()
    }
    if not ladders:
        say("No paper ran, so there is nothing to draw.")
        return
    figure(
        ladder.ladders_figure(ladders),
        "From each paper's figure to ours, step by step, in that paper's own measure. Basic cleaning leaves "
        "electrical interference and bursts of movement in. The dotted line is chance.",
        " ".join(f"{name}. {ladder.alt_text(steps)}." for name, steps in ladders.items()),
    )


def show_answer(results: Results, study: Study) -> None:
    """The finding, the ladders and the reasons, for a front page that has no headings between them."""
    show_finding(results, study)
    show_ladders(results)
    show_reasons(results, study)
