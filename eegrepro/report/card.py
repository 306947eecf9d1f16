"""The card at the top of a chapter: what was claimed, what we found, and how sure we are."""

from html import escape
from typing import TYPE_CHECKING, Any

from IPython.display import HTML, display, update_display
from scipy.stats import t

from eegrepro.datasets.disorders import DEPRESSION
from eegrepro.prose import words
from eegrepro.report.comparison import claims_html, tally
from eegrepro.report.figures import score_plot
from eegrepro.report.page import figure_html, listed, p_text, prose_html, show
from eegrepro.report.record import Record
from eegrepro.stats.estimates import interval_text

if TYPE_CHECKING:
    from eegrepro.claims.claims import Claims
    from eegrepro.datasets.dataset import Dataset

_OPENING = "eegrepro-opening"
# The page of controls runs after the chapters, so a build puts its sentence here.
CONTROLS = "<!--controls-->"
EVIDENCE = {
    "direct": "This is the paper's own data set, though our cleaning and our choice of people can differ from its own",
    "conceptual": "These are other people than the paper's, so a failure here does not show that the paper erred",
    "simulated": "Simulated people. They can show that the code recovers a planted effect, and give no verdict",
    "other_disorder": "These patients have another disorder than the paper's, so they give results and no verdict",
}


def opening() -> None:
    """Keep a place at the top of a chapter, which `Study.conclude` fills with the answer."""
    display(HTML("<p>The answer appears here once the notebook has run.</p>"), display_id=_OPENING)


def detectable(first: int, second: int) -> float:
    """The Cohen's d that a two-sided t test on groups of these sizes finds four times in five.

    Examples
    --------
    >>> round(detectable(64, 64), 2)  # Cohen's own example of a medium effect
    0.5
    """
    return float(t.ppf([0.975, 0.8], first + second - 2).sum() * (1 / first + 1 / second) ** 0.5)


def _against_shuffled(p: float) -> str:
    """How our rerun compares with shuffled diagnoses, from the p of the permutations."""
    if p >= 0.5:
        return "does no better than"
    return "does not clearly beat" if p >= 0.05 else "beats"


def _answer(record: Record, dataset: "Dataset") -> str:
    headline = record.headline
    runs = {name: interval_text(*run) for name, run in headline["runs"].items()}
    if runs["as_published"] == runs["leak_free"]:
        ours = "We got **{leak_free}**. "
    else:
        ours = (
            "Done the paper's way we got {as_published}, and **{leak_free}** leak-free, "
            "that is, on people who had no part in building the classifier. "
        )
    if record.changes:
        opening = "The paper reports **{reported:.1%}** accuracy for its main analysis. This run has {description}. It uses "
    else:
        opening = "The paper reports **{reported:.1%}** accuracy for its main analysis: {description}. We reran it on "
    shuffled = "With the diagnoses dealt at random, the paper's way scores {shuffled:.1%}"
    if 1 / (headline["permutations"] + 1) < 0.05:
        shuffled += ", and our rerun {beats} that ({p})."
    else:
        shuffled += ". This run deals them only {permutations} times, too few to test whether our rerun beats that."
    verdicts = "**The claims of its abstract:** {counts}."
    if dataset.disorder != DEPRESSION:
        verdicts = "**Our results are on {disorder}.** The paper's claims are on depression, so none gets a verdict."
    groups = [f"{n} people of the group {group}" for group, n in headline.get("people", {}).items()]
    return prose_html(
        f"**What we found.** {opening}"
        + "the data set “{title}”{whom}. "
        + ours
        + shuffled
        + "\n\n"
        + verdicts,
        permutations=headline["permutations"],
        disorder=dataset.disorder,
        reported=headline["reported"],
        description=headline["description"],
        title=dataset.title,
        whom=f", with {' and '.join(groups)}" if groups else "",
        as_published=runs["as_published"],
        leak_free=runs["leak_free"],
        shuffled=headline["runs"]["shuffled"][0],
        beats=_against_shuffled(headline["p_permutation"]),
        p=p_text(headline["p_permutation"]),
        counts=tally(record.comparison, "leak_free"),
    )


def covariates_text(headline: dict[str, Any]) -> str:
    """The accuracy by person beside that of the covariates alone, and with them removed."""
    if not (covariates := headline.get("covariates")):
        return ""
    give = "gives" if len(covariates["names"]) == 1 else "give"
    text = f"By person, the method scores {headline['by_person']['leak_free'][0]:.1%}. With no EEG at all, "
    text += f"{listed(covariates['names'])} alone {give} {interval_text(*covariates['alone'])}."
    if "removed" in covariates:
        removed = interval_text(*covariates["removed"])
        text += f" With their effect removed from the features, the method scores {removed}."
    return text


def _sure(record: Record, claims: "Claims", fragility: str) -> str:
    headline, sizes = record.headline, list(record.headline.get("people", {}).values())
    lines = ["**Whom we tested.** {means} (the evidence is *{evidence}*)."]
    if sizes:
        lines.append(
            "**What it could have missed.** With this many people, we would usually find a difference between the groups "
            "only if it is d = {d:.1f} or more (0.5 is medium, and 0.8 large). So *inconclusive* does not mean absent. "
            "*Not supported* means that our interval excludes the claim, in these people."
        )
    lines.append("**Other ways to analyse it.** {fragility}")
    if headline.get("covariates"):
        lines.append("**Other explanations.** {covariates}")
    if claims.caution():
        lines.append(
            "**The groups may have been recorded differently.** This analysis{caution} A classifier may then tell "
            "them apart without reading the brain."
        )
    return prose_html(
        "**How sure we are.**\n\n" + "\n".join(f"- {line}" for line in lines),
        evidence=words(claims.evidence),
        means=EVIDENCE[claims.evidence],
        d=detectable(*sizes[:2]) if sizes else 0,
        fragility=fragility,
        covariates=covariates_text(headline),
        caution=claims.caution().removeprefix("It"),
    ).replace("</ul>", f"{CONTROLS}</ul>")


def _changed(record: Record) -> str:
    if not record.changes:
        return ""
    text = prose_html(
        "**This run changes the book's recipe:** {changes}. Its numbers are those of the changed recipe, and "
        "the claims that it no longer tests have no verdict.",
        changes=listed(record.changes),
    )
    return f'<div class="caution">{text}</div>'


def conclude(
    record: Record, dataset: "Dataset", claims: "Claims", warnings: str, fragility: str
) -> None:
    """Show every claim beside its verdict, and fill the chapter's opening. `warnings` is HTML."""
    headline = record.headline
    abstract = [row for row in record.comparison if row["headline"]]
    others = [row for row in record.comparison if not row["headline"]]
    html = claims_html(abstract, "The claims of the paper's abstract")
    html += claims_html(
        others, f"Every other printed result and claim ({len(others) // 2})", folded=True
    )
    if covariates := covariates_text(headline):
        html += f"<p>{escape(covariates)}</p>"
    show(html)
    runs = {name: interval_text(*run) for name, run in headline["runs"].items()}
    caption = (
        f"The paper reports {headline['reported']:.1%}, and we got {headline['runs']['leak_free'][0]:.1%} leak-free. "
        "As published is our rerun the paper's way, and shuffled the same with random diagnoses. "
        "Lines are 95% intervals."
    )
    if record.budget != "standard":
        caption += f" This run has the budget {record.budget}."
    picture = figure_html(
        score_plot({"": headline["runs"] | {"reported": headline["reported"]}}),
        caption,
        f"Reported accuracy {headline['reported']:.1%}; as published {runs['as_published']}; "
        f"leak-free {runs['leak_free']}; shuffled {runs['shuffled']}.",
    )
    table = claims_html(abstract, "What the abstract claims, and our verdict, leak-free", card=True)
    update_display(
        HTML(
            f'<div class="card-of-paper">{_changed(record)}'
            f'<div class="answer">{_answer(record, dataset)}</div>{picture}{table}'
            f'<div class="answer">{_sure(record, claims, fragility)}</div>{warnings}</div>'
        ),
        display_id=_OPENING,
    )
