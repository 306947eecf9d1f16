"""A chapter's main analysis at larger counts, to show whether its usual ones are large enough."""

import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from eegrepro.compat import sliced_recipe
from eegrepro.controls.recipes import version
from eegrepro.models.protocols import JUDGED
from eegrepro.models.runs import Runs
from eegrepro.models.scoring import Predictions
from eegrepro.publish.pages import Page, papers
from eegrepro.publish.recipe import RecipeCells
from eegrepro.report.page import say
from eegrepro.report.tables import score_table
from eegrepro.stats.estimates import paired
from eegrepro.store.entries import Result
from eegrepro.store.keys import key
from eegrepro.store.progress import notify
from eegrepro.store.store import PAPER_COUNTS
from eegrepro.study.paper import Paper, analysis_key, changes, main_runs
from eegrepro.study.parameters import is_reference
from eegrepro.study.recordings import Recordings
from eegrepro.study.study import Study

_ENOUGH = 0.02


def _predictions(paper: Paper, leak_free_repeats: int | None) -> Result:
    analysis = (paper.nearest or paper.analysis)(paper.sample)
    result: Result = {"people": np.asarray(analysis.people, str), "truth": analysis.y}
    result["repeats"] = [
        analysis.published.repeats,
        leak_free_repeats or analysis.published.repeats,
    ]
    for protocol, repeats in zip(JUDGED, result["repeats"], strict=True):
        published = replace(analysis.published, repeats=repeats)
        runs = paper.study.evaluate(replace(analysis, published=published).only(protocol))
        result[protocol] = main_runs(paper, analysis, runs).predictions().predicted.astype(np.int8)
    return result


def _stored(
    study: Study, entry: str, load: Callable[[], Paper], leak_free_repeats: int | None
) -> Result | None:
    """The predictions take long, so only a maintainer computes them."""
    store = replace(study.recordings.store, start_from="results")
    if not (store.holds(PAPER_COUNTS, entry) or os.environ.get("EEGREPRO_PAPER_COUNTS")):
        return None
    return store.get_together(
        PAPER_COUNTS, [entry], lambda _: [_predictions(load(), leak_free_repeats)]
    )[0]


def _reference_page(study: Study) -> Page | None:
    """The study's chapter in the book, if this is a run on the reference data."""
    if not is_reference(study.dataset, study.budget):
        return None
    return next((page for page in papers() if page.name == study.name), None)


def _unshipped(study: Study) -> Recordings:
    return Recordings(study.dataset, study.recordings.store.for_part())


def stored_at_larger_counts(paper: Paper, leak_free_repeats: int | None) -> Result | None:
    """The predictions at larger counts, if this is the run that they belong to."""
    study = paper.study
    page = _reference_page(study)
    cells = RecipeCells.of(page) if page else None
    if cells is None:
        return None
    recordings = _unshipped(study)
    usual = cells.load(recordings, {"budget": study.budget})
    if (study.seed, paper.needs) != (usual.study.seed, usual.needs):
        return None
    for ours, books in ((paper.analysis, usual.analysis), (paper.nearest, usual.nearest)):
        if analysis_key(paper, ours) != analysis_key(usual, books):
            return None
    larger = usual if usual.nearest else cells.load(recordings, {"budget": "paper"})
    recipe = analysis_key(larger, larger.nearest or larger.analysis)
    entry = key(version(study.dataset), recipe, study.seed, leak_free_repeats)
    stored = _stored(study, entry, lambda: larger, leak_free_repeats)
    if stored is None and study.original.recipes and not changes(paper):
        missing = "The book's results at larger counts are not stored for this code."
        notify(f"{study.name}: {missing} `make derivatives` computes them.")
        study.warn(f"**A comparison is missing.** {missing}")
    return stored


def at_larger_counts(paper: Paper, *, leak_free_repeats: int | None = None) -> None:
    """Show the main accuracy beside that under the budget `paper`, or that of the recipe's `nearest`.

    Those predictions are stored for the reference data and the book's own recipe. Any other run says so.
    Call it before `Paper.conclude`, which repeats a gap of over 2 points on the card and the front page.

    Parameters
    ----------
    paper : Paper
    leak_free_repeats : int, optional
        In place of the budget's, where every fold repeats a long search.
    """
    stored = stored_at_larger_counts(paper, leak_free_repeats)
    _show(paper.study, paper.main_runs(), stored, paper.share, nearest=bool(paper.nearest))


def at_paper_counts(
    study: Study,
    runs: Runs,
    *,
    leak_free_repeats: int | None = None,
    share: float | None = None,
    nearest: str = "",
) -> None:
    """As `at_larger_counts`, for a notebook that states no `Paper`.

    It runs the notebook's function `headline`, or the one that `nearest` names. `runs` is the main analysis.
    """
    stored, page = None, _reference_page(study)
    if page and (sliced := sliced_recipe.at_defaults(page, study)):
        function = nearest or "headline"
        entry = key(version(study.dataset), *sliced.of_function(function), leak_free_repeats)
        budget = study.budget if nearest else "paper"
        stored = _stored(
            study,
            entry,
            lambda: sliced.paper(_unshipped(study), budget, analysis=function),
            leak_free_repeats,
        )
    _show(study, runs, stored, share, nearest=bool(nearest))


def _show(
    study: Study, runs: Runs, stored: Result | None, share: float | None, nearest: bool
) -> None:
    if stored is None or set(stored["people"]) != set(runs.predictions(protocol=JUDGED[0]).people):
        text = (
            "This comparison is stored only for the reference data, under `standard`, with the "
            "chapter's own recipe and parameters."
        )
        if not nearest:
            text += " To make it for another run, repeat that with `--budget paper`."
        say(text)
        return
    usual, larger, rows = {}, {}, {}
    for protocol, repeats in zip(JUDGED, stored["repeats"], strict=True):
        run = Predictions(stored["people"], stored["truth"], stored[protocol])
        standard = runs.predictions(protocol=protocol)
        usual[protocol] = standard.estimate()
        larger[protocol] = (
            (run.by_person(share) if share else run).calibrated_like(standard).estimate()
        )
        rows[protocol] = {
            "budget standard": usual[protocol],
            "larger counts" if nearest else "budget paper": larger[protocol],
            "its repeats": str(repeats),
            "difference": f"{paired(larger[protocol], usual[protocol]):points}",
        }
    score_table(
        pd.DataFrame(rows).T, "The main accuracy at both sets of counts, in the paper's own measure"
    )
    if max(abs(larger[name].value - usual[name].value) for name in JUDGED) <= _ENOUGH:
        say(
            "The two agree within {limit:g} points, so these counts do not explain a larger gap to the paper.",
            limit=100 * _ENOUGH,
        )
        return
    theirs, ours = (
        f"{scores['as_published'].value:.1%} as published and {scores['leak_free'].value:.1%} leak-free"
        for scores in (larger, usual)
    )
    study.ledger.too_small = (
        f"At counts nearer to the paper's, and in its measure, the main accuracy is {theirs}. "
        f"With our counts it is {ours}. Leak-free, the difference is {rows['leak_free']['difference']}. "
        "The verdicts use our counts."
    )
    study.warn(
        "**Our counts may be too small for this paper.** {text}", text=study.ledger.too_small
    )
