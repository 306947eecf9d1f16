"""A chapter's headline under the budget `paper`, to show whether its usual counts are large enough."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd

from eegrepro.controls.recipe import GIVEN, Recipe, load, version
from eegrepro.models.protocols import JUDGED
from eegrepro.models.runs import Runs
from eegrepro.models.scoring import Predictions
from eegrepro.report.page import say
from eegrepro.report.tables import score_table
from eegrepro.stats.estimates import paired
from eegrepro.store.entries import Result
from eegrepro.store.keys import key
from eegrepro.store.store import PAPER_COUNTS
from eegrepro.store.syntax import module_text
from eegrepro.study.parameters import is_reference
from eegrepro.study.study import Study

_HEADLINE, _ENOUGH = "headline", 0.02


def _run(study: Study, source: str, function: str, claim: str, repeats: int | None) -> Result:
    helper = study._helper(study.dataset, "paper" if function == _HEADLINE else study.budget)
    chapter = load(source, helper.parameters | {"study": helper})
    main = chapter[function](chapter["cohort"], chapter["cleaning"])
    found: Result = {"people": np.asarray(main.people, str), "truth": main.y, "repeats": []}
    for name, count in zip(JUDGED, (None, repeats), strict=True):
        published = replace(main.published, repeats=count or main.published.repeats)
        runs = helper.evaluate(replace(main, published=published, protocols=[name]))
        found[name] = helper.claims._main(claim, runs).predictions().predicted.astype(np.int8)
        found["repeats"].append(published.repeats)
    return found


def _stored(study: Study, function: str, repeats: int | None) -> Result | None:
    """The predictions, if this is the run that they belong to. They take long, so only a maintainer computes them."""
    if not is_reference(study.dataset, study.budget):
        return None
    from eegrepro.publish.pages import defaults, papers  # Jupyter's libraries take a second to load

    notebook = next((page.read() for page in papers() if page.name == study.name), None)
    if notebook is None:
        return None
    usual = defaults(notebook)
    if any(study.parameters.get(name) != usual[name] for name in usual.keys() - GIVEN):
        return None
    recipe = Recipe(notebook)
    source = recipe.source(function)
    own = key(version(study.dataset), module_text(source.encode()), recipe.claim, repeats)
    store = replace(study._store, start_from="results")
    if not (store.holds(PAPER_COUNTS, own) or os.environ.get("EEGREPRO_PAPER_COUNTS")):
        return None
    return store.get_together(
        PAPER_COUNTS, [own], lambda _: [_run(study, source, function, recipe.claim, repeats)]
    )[0]


def at_paper_counts(
    study: Study,
    runs: Runs,
    *,
    leak_free_repeats: int | None = None,
    share: float | None = None,
    nearest: str = "",
) -> None:
    """Show the chapter's main accuracy beside that of its `headline` under the budget `paper`.

    Those predictions are stored for the reference data and the default parameters. Any other run says so.
    Call it before `Study.conclude`, which repeats a gap of over 2 points on the card and the front page.

    Parameters
    ----------
    runs : Runs
        The main analysis, as `Study.conclude` gets it.
    leak_free_repeats : int, optional
        In place of the budget's, where every fold repeats a long search.
    share : float, optional
        Where the paper counts people, how many of a person's segments must be right.
    nearest : str, optional
        Where the budget `paper` is out of reach, the name of a function like `headline` that states the
        largest counts that can be run. It runs in its place.
    """
    stored = _stored(study, nearest or _HEADLINE, leak_free_repeats)
    if stored is None or set(stored["people"]) != set(runs.predictions(protocol=JUDGED[0]).people):
        say(
            "This comparison is stored only for the reference data, under `standard`, with the chapter's own "
            "recipe and parameters."
            + " To make it for another run, repeat that with `--budget paper`."
            * (not nearest)
        )
        return
    usual, full, rows = {}, {}, {}
    for name, repeats in zip(JUDGED, stored["repeats"], strict=True):
        run = Predictions(stored["people"], stored["truth"], stored[name])
        usual[name] = runs.predictions(protocol=name).estimate()
        full[name] = (run.by_person(share) if share else run).estimate()
        rows[name] = {
            "budget standard": usual[name],
            "larger counts" if nearest else "budget paper": full[name],
            "its repeats": str(repeats),
        }
        rows[name]["difference"] = f"{paired(full[name], usual[name]):points}"
    score_table(
        pd.DataFrame(rows).T, "The main accuracy at both sets of counts, in the paper's own measure"
    )
    if max(abs(full[name].value - usual[name].value) for name in JUDGED) <= _ENOUGH:
        say(
            "The two agree within {limit:g} points, so these counts do not explain a larger gap to the paper.",
            limit=100 * _ENOUGH,
        )
        return
    theirs, ours = (
        "{:.1%} as published and {:.1%} leak-free".format(*(own[name].value for name in JUDGED))
        for own in (full, usual)
    )
    study._too_small = (
        f"{'Nearer to' if nearest else 'At'} the paper's own counts and in its measure, the main accuracy is {theirs}. "
        f"With our counts it is {ours}. "
        "The verdicts on its classifiers hold for our counts only."
    )
    study.warn("**Our counts are too small for this paper.** {text}", text=study._too_small)
