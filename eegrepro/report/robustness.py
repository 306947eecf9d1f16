"""What the variants do to a chapter's main score, and to the verdicts on its abstract."""

from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd

from eegrepro.claims.claims import Claims
from eegrepro.claims.verdicts import SUPPORTED
from eegrepro.models.scoring import Predictions
from eegrepro.prose import title
from eegrepro.report.comparison import cell_html
from eegrepro.report.page import framed_table, say, show, table
from eegrepro.stats.estimates import paired


def summary(main: Predictions, variants: Mapping[str, Predictions | str], claims: Claims) -> str:
    """What the word fragile means, how far the main score moves, and which way the verdicts do."""
    if not variants:
        return "The robustness variants were not run, so no verdict is marked as fragile."
    text = (
        "A verdict is marked fragile if it changes when we vary one thing: the random seed, the cleaning, the "
        "frequencies, the people, or one doubtful choice."
    )
    scores = sorted(
        (run.value(), name)
        for name, run in {"as in this chapter": main, **variants}.items()
        if isinstance(run, Predictions) and np.array_equal(run.correct.index, main.correct.index)
    )
    ends = (f"{value:.1%} ({name})" for value, name in (scores[0], scores[-1]))
    text += f" On the same people, those variants move our accuracy from {' to '.join(ends)}."
    gained = sum(
        not _supported(claims, claim)
        and any(_supported(variant, claim) for variant in claims.variants.values())
        for claim in claims.table.query("headline").index
    )
    if gained:
        text += f" Under at least one of them, {gained} more of the claims would be supported."
    return text


def _supported(claims: Claims, claim_id: str) -> bool:
    ours = claims.outcome(claim_id, "leak_free")
    return ours is not None and ours.verdict == SUPPORTED


def show_scores(main: Predictions, variants: Mapping[str, Predictions | str]) -> None:
    """The leak-free main score under each variant that ran, and why the others did not."""
    rows, ours = {}, main.estimate()
    for name, run in {"as in this chapter": main, **variants}.items():
        if isinstance(run, Predictions):
            score, change = run.estimate(), None
            if run is not main and np.array_equal(run.correct.index, main.correct.index):
                change = f"{paired(score, ours):points}".replace(" points", "")
            rows[title(name)] = [len(run.correct), score, f"{score.chance:.1%}", change]
    columns = ["People", "Accuracy", "Largest group", "Change (points)"]
    table(pd.DataFrame(rows, columns).T, "The main analysis, leak-free, under each variant")
    for name, reason in variants.items():
        if isinstance(reason, str):
            say("Not run: **{name}**. {reason}", name=name, reason=reason)


def show_verdicts(claims: Claims) -> None:
    """Each claim of the abstract under each variant."""
    every, body = {"as in this chapter": claims, **claims.variants}, ""
    for claim in claims.table.query("headline").itertuples():
        outcomes = {
            title(name): variant.outcome(claim.Index, "leak_free")
            for name, variant in every.items()
        }
        cells = (
            cell_html(vars(outcome), name) if outcome else f'<td data-label="{escape(name)}">–</td>'
            for name, outcome in outcomes.items()
        )
        body += f"<tr><td class=text>{escape(claim.claim)}</td>{''.join(cells)}</tr>"
    caption = "The abstract's claims, leak-free, under each variant. A dash marks one that does not apply."
    show(
        framed_table(
            ["Claim", *map(title, every)], body, caption, folded=True, classes="results stacked"
        )
    )
    say(
        "A difference is judged by its test's p, and a ranking is refuted only by a corrected interval. So a verdict can "
        "disagree with the interval beside it."
    )
