"""What a chapter works with: its data set, the store, and the results that it records."""

import json
import os
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from eegrepro.audit.audit import Audit
from eegrepro.audit.cohort import Cohort
from eegrepro.claims.claims import Claims
from eegrepro.compat import untagged
from eegrepro.datasets.dataset import Dataset, load_dataset
from eegrepro.errors import CannotRun, choose
from eegrepro.models.evaluation import evaluate
from eegrepro.models.protocols import PROTOCOLS, Analysis
from eegrepro.models.runs import Runs
from eegrepro.models.scoring import Predictions
from eegrepro.preprocessing.cleaning import Cleaning
from eegrepro.report import chapter
from eegrepro.report.page import prose_html, say
from eegrepro.report.record import Record
from eegrepro.stats.estimates import Estimate
from eegrepro.store.entries import Result
from eegrepro.store.progress import notify
from eegrepro.store.store import Store
from eegrepro.study import covariates
from eegrepro.study.ledger import Ledger
from eegrepro.study.original import RUN_PARAMETERS, Original
from eegrepro.study.parameters import BUDGETS, STAGES, check_parameters, plain_values
from eegrepro.study.recordings import Recordings
from eegrepro.study.sample import Needs, Sample
from eegrepro.study.steps import Recipe
from eegrepro.study.tasks import Tasks
from eegrepro.study.variants import variants
from eegrepro.viz.fonts import find_fonts

_METRICS = ("accuracy", "sensitivity", "specificity")


def _open_recordings(parameters: Mapping[str, Any]) -> Recordings:
    """The data set that a notebook's parameters name, audited."""
    store = Store(
        start_from=choose("start_from", parameters.get("start_from", "results"), STAGES),
        run=os.environ.get("EEGREPRO_RUN") or uuid.uuid4().hex,
        jobs=parameters.get("jobs", 0),
        scheduler=parameters.get("scheduler", ""),
    )
    if listed := os.environ.get("EEGREPRO_VERIFY"):
        store.verifying = set(json.loads(Path(listed).read_text(encoding="utf-8")))
    dataset = parameters.get("dataset", "mumtaz")
    if not isinstance(dataset, Dataset):
        dataset = load_dataset(dataset, parameters.get("sites", "10-20"))
    recordings = Recordings(dataset, store)
    recordings.audit.require_usable()
    return recordings


class Study:
    """One chapter's run on one data set.

    It hands each call to one of three parts: `recordings` knows the people and their signals, `tasks` runs
    and stores functions, and `ledger` keeps the results. The parts are no public interface.

    Parameters
    ----------
    name : str
        The chapter. A paper's claims are read from `data_manifests/reported/<name>.csv`.
    parameters : dict
        The notebook's `globals()`. Its parameters are checked, and converted in place. The study
        reads `dataset`, `sites`, `budget`, `start_from`, `out`, `jobs`, `scheduler` and `seed`.
    page : module, optional
        The chapter's page module. Beside it lies a note of the book's own parameters and recipe.

    Attributes
    ----------
    dataset
        The data set.
    """

    def __init__(
        self, name: str, parameters: dict[str, Any], page: ModuleType | None = None
    ) -> None:
        self.original = Original.beside(page) if page else Original()
        if self.original.parameters:
            check_parameters(parameters, self.original.parameters)
            declared = list(self.original.parameters)
        else:
            declared = untagged.convert_injected(parameters) or list(RUN_PARAMETERS)
        self.name, self.parameters = name, parameters
        self.budget = choose("budget", parameters.get("budget", "standard"), BUDGETS)
        self.seed: int = parameters.get("seed", 0)
        given = parameters.get("dataset")
        self.recordings = given if isinstance(given, Recordings) else _open_recordings(parameters)
        self.dataset = self.recordings.dataset
        find_fonts("".join(self.dataset.groups))
        self.tasks = Tasks(self.recordings.store)
        record = Record(name, budget=self.budget, seed=self.seed)
        record.parameters = plain_values(parameters, declared)
        self.ledger = Ledger(record, self.recordings)
        self._samples: dict[tuple[Needs, Cleaning], Sample] = {}

    @property
    def audit(self) -> Audit:
        """What the data set's audit found."""
        return self.recordings.audit

    @property
    def claims(self) -> Claims:
        """The paper's claims, to be judged."""
        return self.ledger.claims

    def budgeted(self, what: str, quick: Any, standard: Any, paper: Any) -> Any:
        """The count for this run's budget. The page lists it, beside the paper's."""
        chosen = dict(zip(BUDGETS, (quick, standard, paper), strict=True))[self.budget]
        self.ledger.count(what, ours=chosen, theirs=paper)
        return chosen

    def announce(self, text: str) -> None:
        """Say something on the page. Under the budget paper, whose waits are long, tell the terminal at once."""
        say("{text}", text=text)
        if self.budget == "paper":
            notify(f"{self.name}: {text}")

    def warn(self, template: str, /, **values: Any) -> None:
        """As `say`, in a box that `conclude` repeats at the top of the chapter."""
        self.ledger.warn(prose_html(template, **values))

    def sample(self, needs: Needs, cleaning: Cleaning) -> Sample:
        """The people who have what a paper needs, once their signals are cleaned in this way."""
        if (needs, cleaning) not in self._samples:
            cohort = self.cohort(
                conditions=needs.conditions,
                seconds=needs.seconds,
                at_least=needs.at_least,
                segment=needs.segment,
                max_groups=needs.max_groups,
                patients=needs.patients,
                interference=cleaning.interference,
                bursts=cleaning.bursts,
            )
            applied = self.recordings.applied(cleaning)
            if needs.max_sfreq:
                applied = replace(applied, sfreq=min(needs.max_sfreq, cohort.sfreq))
            self._samples[needs, cleaning] = Sample(self, cohort, applied, self.seed)
        return self._samples[needs, cleaning]

    def cohort(self, *, interference: bool = False, bursts: bool = False, **needs: Any) -> Cohort:
        """The people who have what the analysis needs.

        Parameters
        ----------
        conditions : tuple of "EC" and "EO"
        seconds, at_least : float
            The length wanted of each condition, and the least with which to run in part.
        segment : float
            Length is counted in whole segments of this many seconds.
        max_groups : int
        patients : str
            The patient group to take, if there are several.
        interference, bursts : bool
            Those of the `Cleaning` to come. With `bursts`, only what it leaves of a recording counts.
        """
        return self.recordings.cohort(interference=interference, bursts=bursts, **needs)

    def cleaning_table(
        self, cohort: Cohort, *, ica: bool = True, interference: bool = False, bursts: bool = False
    ) -> pd.DataFrame:
        """What cleaning with these options removes from each recording: bad channels, and components by kind.

        With `interference`, it also has the `lines` removed and whether the recording `carried` interference;
        with `bursts`, the `seconds_cut`.
        """
        return self.recordings.cleaning_table(
            cohort, ica=ica, interference=interference, bursts=bursts
        )

    def describe(self, cohort: Cohort, cleaning: Cleaning) -> None:
        """Show who is analysed, who is left out and why, and what cleaning removed."""
        self.ledger.describe(cohort, cleaning)

    def demographics(self, cohort: Cohort, caption: str) -> None:
        """Show whether the groups match in sex, age and education, as far as the data set says."""
        chapter.matched(self.dataset, cohort, caption)

    def extract(
        self,
        recipe: Recipe,
        cohort: Cohort,
        cleaning: Cleaning,
        condition: str = "EC",
        /,
        **arguments: Any,
    ) -> list[Result]:
        """`recipe(signal, **arguments)` for each person's clean signal, stored.

        The recipe returns a dict of arrays, numbers and text. Floats keep single precision.
        """
        extraction = self.recordings.extraction(recipe, cohort, cleaning, condition, arguments)
        return self.tasks.extract(recipe, extraction)

    def pool(
        self,
        recipe: Recipe,
        cohort: Cohort,
        cleaning: Cleaning,
        condition: str = "EC",
        /,
        **arguments: Any,
    ) -> list[Any]:
        """As `extract`, for results that are never shipped: pieces of signal, or ones that are too large.

        Returns a placeholder for each person. Give a list of them to a task of `map`, which gets the
        results in their place. They are computed only if that task is not stored.
        """
        extraction = self.recordings.extraction(recipe, cohort, cleaning, condition, arguments)
        return self.tasks.pool(recipe, extraction)

    def later(self, function: Callable[..., Any], pooled: list[Any], /, **arguments: Any) -> Any:
        """A placeholder for `function(results, **arguments)`, where `pooled` stands for the results.

        An `Analysis` takes it for a fold's features, where those of all folds are too large to ship.
        """
        return self.tasks.later(function, pooled, arguments)

    def map(self, function: Recipe, tasks: Iterable[dict[str, Any]]) -> list[Result]:
        """`function(**task)` for each task, in parallel and stored. It returns a dict, as a recipe does."""
        return self.tasks.map(function, tasks)

    def evaluate(self, *analyses: Analysis) -> Runs:
        """Run each analysis as published, leak-free and with shuffled diagnoses, in parallel and stored."""
        return evaluate(analyses, self.map, self.seed)

    def record(self, runs: Runs, metrics: Sequence[str] = _METRICS) -> None:
        """Add these runs' scores to `scores.csv`."""
        for label, predictions in runs.items():
            self.score(predictions, metrics=metrics, **label._asdict())

    def score(
        self,
        predictions: Predictions,
        *,
        condition: str,
        features: str,
        model: str,
        protocol: str | Sequence[str],
        subset: str = "all",
        metrics: Sequence[str] = _METRICS,
    ) -> dict[str, Estimate]:
        """Estimate each metric, and add it to `scores.csv`. One run may stand for several protocols."""
        labels = {
            "condition": condition,
            "features": features.lower(),
            "subset": subset,
            "model": model,
        }
        protocols = [protocol] if isinstance(protocol, str) else protocol
        return self.ledger.score(predictions, labels, protocols, metrics)

    def vary(
        self, again: Callable[..., Runs], cohort: Cohort, cleaning: Cleaning, doubtful: str = ""
    ) -> None:
        """Judge the abstract's claims under each variant. `conclude` marks the verdicts that change.

        `Paper.vary` calls this for a chapter that states its recipe.

        Parameters
        ----------
        again : function
            Called as `again(claims, cohort, cleaning, seed, doubtful)` with one of the last four changed.
            It gives fresh `claims` their leak-free results, passes over any that the variant does not
            concern, and returns the leak-free run of the main analysis.
        doubtful : str
            Names the chapter's most doubtful choice, which `again` makes the other way if told to.
        """
        self.ledger.variants = {}
        if self.budget == "quick":
            return
        cleaning = self.recordings.applied(cleaning)
        usual = {"cohort": cohort, "cleaning": cleaning, "seed": self.seed, "doubtful": False}
        carried = None
        if not self.dataset.cleaned:
            carried = self.recordings.with_interference(cohort, cleaning)
        for name, change in variants(cohort, cleaning, self.seed, carried, doubtful).items():
            if isinstance(change, str):
                self.ledger.variants[name] = change
                continue
            claims = self.ledger.new_claims()
            try:
                run = again(claims, *(usual | change).values()).where(protocol="leak_free")
            except CannotRun as reason:  # a narrower passband may hold none of a user's bands
                self.ledger.variants[name] = str(reason)
                continue
            self.record(run.relabel(subset=name))
            self.ledger.variants[name] = run.predictions()
            self.claims.variants[name] = claims

    def conclude(
        self,
        claim_id: str,
        description: str,
        runs: Runs | None = None,
        *,
        as_published: Predictions | None = None,
        leak_free: Predictions | None = None,
        shuffled: Predictions | None = None,
        band_limited: Predictions | None = None,
        features: pd.DataFrame | None = None,
        measure: str = "accuracy",
        measures: Mapping[tuple[str, str, str], pd.DataFrame] | None = None,
    ) -> None:
        """Show every claim beside its verdict, and put the answer at the top of the chapter.

        A chapter that states its recipe calls `Paper.conclude` instead.

        Parameters
        ----------
        claim_id, description : str
            The paper's main accuracy, and a few plain words on the analysis that we set beside it.
        runs : Runs
            That analysis under the three protocols. Of several, the claim's columns pick one.
        as_published, leak_free, shuffled : Predictions
            The same one by one, in place of `runs`.
        band_limited : Predictions, optional
            The same under `leak_free`, on 2 to 30 Hz. After `vary`, or within that band, none is needed.
        features : DataFrame or None
            Eyes-closed features that saw no label, a row a person, for the comparison of all papers.
        measure : str
            What the paper's accuracy counts, for the front page.
        measures : dict of DataFrame
            For `features.csv`: tables with a row a person, each under its family, unit and condition.
            By default, `features`.
        """
        main = {
            name: given or self.claims.run_for(claim_id, runs or Runs([]), name)
            for name, given in zip(PROTOCOLS, (as_published, leak_free, shuffled), strict=True)
        }
        if band_limited:
            main["band_limited"] = band_limited

        def weigh_covariates(cohort: Cohort, cleaning: Cleaning) -> dict[str, Any]:
            analysis = untagged.main_analysis(self.parameters, cohort, cleaning)
            return covariates.weigh(
                self, cohort, analysis, partial(self.claims.runs_about, claim_id)
            )

        self.ledger.conclude(
            claim_id,
            description,
            main,
            condition=next(iter(runs)).condition if runs else "EC",
            measure=measure,
            features=features,
            measures=measures,
            weigh_covariates=weigh_covariates,
        )

    def finish(self) -> None:
        """Say what was computed and what was read, and write the tables if `out` names a folder."""
        self.ledger.finish(self.parameters.get("out", ""))
