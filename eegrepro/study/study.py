"""What a chapter works with: its data set, the store, and the results that it records."""

import json
import math
import os
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.audit.cohort import Cohort, select
from eegrepro.claims.claims import Claims
from eegrepro.datasets.dataset import Dataset, load_dataset
from eegrepro.errors import InputError, choose
from eegrepro.models.evaluation import evaluate
from eegrepro.models.protocols import PROTOCOLS, Analysis
from eegrepro.models.runs import Runs
from eegrepro.models.scoring import Predictions
from eegrepro.preprocessing.cleaning import Cleaning
from eegrepro.preprocessing.disturbances import carried_interference
from eegrepro.preprocessing.ica import ARTEFACTS
from eegrepro.report import card, chapter, robustness
from eegrepro.report.page import prose_html, say, show
from eegrepro.report.record import Record, Rows
from eegrepro.stats.estimates import Estimate
from eegrepro.store.entries import Result
from eegrepro.store.keys import call_key, call_keys
from eegrepro.store.progress import notify
from eegrepro.store.store import Store
from eegrepro.study import covariates
from eegrepro.study.parameters import BUDGETS, STAGES, check_injected
from eegrepro.study.steps import Recipe, Steps
from eegrepro.study.variants import NARROW, variants

_METRICS = ("accuracy", "sensitivity", "specificity")
_QUALITY = {
    "channels": "channels_rebuilt",
    "interpolated": "rebuilt",
    "components": "components_removed",
}
_QUALITY |= {"lines": "lines_removed", "carried": "carried_interference"}


@dataclass(frozen=True)
class _Pooled:
    """Stands for a result of `Study.pool` or `Study.later` until a task needs it."""

    key: str


class Study:
    """One chapter's run on one data set.

    Parameters
    ----------
    name : str
        The chapter. A paper's claims are read from `data_manifests/reported/<name>.csv`.
    parameters : dict
        The notebook's `globals()`. What papermill injected is checked, and converted in place. The
        study reads `dataset`, `sites`, `budget`, `start_from`, `out`, `jobs`, `scheduler` and `seed`.

    Attributes
    ----------
    dataset, audit
        The data set, and what its audit found.
    """

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        check_injected(parameters)
        self.name = name
        self.budget = choose("budget", parameters.get("budget", "standard"), BUDGETS)
        self.seed: int = parameters.get("seed", 0)
        self.parameters = parameters
        self._store = Store(
            choose("start_from", parameters.get("start_from", "results"), STAGES),
            parameters.get("_run") or os.environ.get("EEGREPRO_RUN") or uuid.uuid4().hex,
            parameters.get("jobs", 0),
            parameters.get("scheduler", ""),
        )
        # A study within a page shares its run, and verifies nothing.
        if "_run" not in parameters and (listed := os.environ.get("EEGREPRO_VERIFY")):
            self._store.verifying = set(json.loads(Path(listed).read_text(encoding="utf-8")))
        spec = parameters.get("dataset", "mumtaz")
        self.dataset = (
            spec
            if isinstance(spec, Dataset)
            else load_dataset(spec, parameters.get("sites", "10-20"))
        )
        self._steps = Steps(self.dataset, self._store)
        self.audit = self._steps.audit
        self.audit.require_usable()
        self._record = Record(name, budget=self.budget, seed=self.seed)
        self._warnings = self._too_small = ""
        self._described: tuple[Cohort, Cleaning] | None = None
        self._carried: dict[str, list[int]] = {}
        self._pools: dict[str, Callable[[], Any]] = {}
        self._variants: dict[str, Predictions | str] = {}

    @cached_property
    def claims(self) -> Claims:
        """The paper's claims, to be judged."""
        return Claims(self.name, self.dataset, self.audit.equipment_bands)

    def _helper(self, dataset: Dataset, budget: str = "standard") -> "Study":
        """A study within this one's run, whose steps are not shipped."""
        how = {name: getattr(self._store, name) for name in ("start_from", "jobs", "scheduler")}
        return Study(
            self.name, how | {"dataset": dataset, "budget": budget, "_run": self._store.run}
        )

    def budgeted(self, what: str, quick: Any, standard: Any, paper: Any) -> Any:
        """The count for this run's budget. The page lists it, beside the paper's."""
        chosen = dict(zip(BUDGETS, (quick, standard, paper), strict=True))[self.budget]
        self._record.counts[what] = [_count_text(chosen), _count_text(paper)]
        return chosen

    def announce(self, text: str) -> None:
        """Say something on the page. Under the budget paper, whose waits are long, tell the terminal at once."""
        say("{text}", text=text)
        if self.budget == "paper":
            notify(f"{self.name}: {text}")

    def warn(self, template: str, /, **values: Any) -> None:
        """As `say`, in a box that `conclude` repeats at the top of the chapter."""
        box = f'<div class="caution">{prose_html(template, **values)}</div>'
        self._warnings += box * (box not in self._warnings)
        show(box)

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
        left = self._steps.stretches(self.audit.usable, interference, bursts)
        return select(self.dataset, self.audit, stretches=left, **needs)

    def cleaning_table(
        self, cohort: Cohort, *, ica: bool = True, interference: bool = False, bursts: bool = False
    ) -> pd.DataFrame:
        """What cleaning with these options removes from each recording: bad channels, and components by kind.

        With `interference`, it also has the `lines` removed and whether the recording `carried` interference;
        with `bursts`, the `seconds_cut`.
        """
        recordings = [recording for parts in cohort.recordings.values() for recording in parts]
        rows, artefacts = [], self._steps.artefacts(recordings, ica, interference, bursts)
        disturbances = self._steps.disturbances(recordings, interference, bursts)
        for recording, found, first in zip(recordings, artefacts, disturbances, strict=True):
            held = self.audit.facts[recording].channels
            rebuilt = [
                *found["bad_channels"],
                *(site for site in cohort.channels if site not in held),
            ]
            rows.append(
                {"file": recording.name, "person": recording.person, "group": recording.group}
                | {"condition": recording.condition, "interpolated": " ".join(rebuilt)}
                | {"channels": len(rebuilt), "components": len(found["components"])}
                | {kind: int((found["components"] == kind).sum()) for kind in ARTEFACTS}
            )
            if interference:
                rows[-1] |= {"lines": len(first["line_hz"]), "carried": carried_interference(first)}
            if bursts:
                rows[-1] |= {"seconds_cut": first["seconds_cut"]}
        return pd.DataFrame(rows)

    def describe(self, cohort: Cohort, cleaning: Cleaning) -> None:
        """Show who is analysed, who is left out and why, and what cleaning removed."""
        self.claims.band = (cleaning.highpass, cleaning.lowpass)
        chapter.people(self.dataset, cohort, self.claims.evidence)
        options = {name: getattr(cleaning, name) for name in ("ica", "interference", "bursts")}
        removed = self.cleaning_table(cohort, **options)
        chapter.cleaned(self.dataset, self.audit, cohort, cleaning, removed)
        self._described = cohort, cleaning
        self._record.quality = self._quality(cohort, cleaning, removed)
        if cleaning.interference:
            people = removed.groupby(["group", "person"]).carried.any().groupby("group")
            self._carried = {group: [int(own.sum()), len(own)] for group, own in people}

    def _quality(self, cohort: Cohort, cleaning: Cleaning, removed: pd.DataFrame) -> Rows:
        """The rows of `quality.csv`. Whoever is left out gets no ICA, and has only the seconds and the reason."""
        used = [r for own in cohort.recordings.values() for r in own]
        found = dict(zip(used, removed.rename(columns=_QUALITY).to_dict("records"), strict=True))
        reasons = dict(zip(cohort.left_out.person, cohort.left_out.reason, strict=True))
        for r in self.audit.usable:
            if r.person in reasons and r.condition in cohort.conditions:
                found[r] = {"file": r.name, "person": r.person, "group": r.group}
                found[r] |= {"condition": r.condition, "left_out": reasons[r.person]}
        kept = self._steps.stretches(list(found), cleaning.interference, cleaning.bursts)
        return [
            row
            | {
                "seconds_recorded": sum(self.audit.facts[r].stretches),
                "seconds_kept": float(sum(kept[r])),
            }
            for r, row in found.items()
        ]

    def demographics(self, cohort: Cohort, caption: str) -> None:
        """Show whether the groups match in sex, age and education, as far as the data set says."""
        chapter.matched(self.dataset, cohort, caption)

    def _extraction(
        self,
        recipe: Recipe,
        cohort: Cohort,
        cleaning: Cleaning,
        condition: str,
        arguments: dict[str, Any],
    ) -> tuple[list[str], Callable[[list[int]], list[Callable[[], Any]]]]:
        choose("condition", condition, cohort.conditions)
        sessions = [cohort.recordings[person, condition] for person in cohort.people]
        if cleaning.bursts:
            recordings = [recording for parts in sessions for recording in parts]
            cohort.require_length(self._steps.stretches(recordings, cleaning.interference, True))
        cleaning = replace(cleaning, sfreq=cleaning.sfreq or cohort.sfreq)
        return self._steps.extraction(recipe, arguments, sessions, cleaning, cohort.channels)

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
        return self._store.get(
            _name(recipe),
            "signal",
            *self._extraction(recipe, cohort, cleaning, condition, arguments),
        )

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

        Returns a stand-in for each person. Give a list of them to a task of `map`, which gets the
        results in their place. They are computed only if that task is not stored.
        """
        keys, plan = self._extraction(recipe, cohort, cleaning, condition, arguments)
        results: list[Result] = []

        def load(position: int) -> Result:
            results[:] = results or self._store.get(_name(recipe), "private", keys, plan)
            return results[position]

        self._pools |= {key: partial(load, position) for position, key in enumerate(keys)}
        return [_Pooled(key) for key in keys]

    def later(self, function: Callable[..., Any], pooled: list[Any], /, **arguments: Any) -> Any:
        """A stand-in for `function(results, **arguments)`, where `pooled` stands for the results.

        An `Analysis` takes it for a fold's features, where those of all folds are too large to ship.
        """
        own = call_key(function, {"results": pooled, **arguments})
        self._pools[own] = lambda: function(self._resolve(pooled), **arguments)
        return _Pooled(own)

    def _resolve(self, value: Any) -> Any:
        if isinstance(value, _Pooled):
            return self._pools[value.key]()
        return list(map(self._resolve, value)) if _is_pooled(value) else value

    def map(self, function: Recipe, tasks: Iterable[dict[str, Any]]) -> list[Result]:
        """`function(**task)` for each task, in parallel and stored. It returns a dict, as a recipe does."""
        tasks = list(tasks)

        def plan(missing: list[int]) -> list[Callable[[], Any]]:
            return [
                partial(
                    function, **{name: self._resolve(value) for name, value in tasks[i].items()}
                )
                for i in missing
            ]

        pooled = any(_is_pooled(value) for task in tasks for value in task.values())
        keys = call_keys(function, tasks)
        return self._store.get(_name(function), "signal" if pooled else "model", keys, plan)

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
        estimates = {metric: predictions.estimate(metric) for metric in metrics}
        sizes = {"n_people": len(set(predictions.people)), "n_segments": len(predictions.people)}
        for name in [protocol] if isinstance(protocol, str) else protocol:
            for metric, estimate in estimates.items():
                self._record.add_score(
                    {"paper": self.name, "dataset": self.dataset.name, "condition": condition}
                    | {"features": features.lower(), "subset": subset, "model": model}
                    | {"protocol": choose("protocol", name, PROTOCOLS), "metric": metric},
                    {"value": estimate.value, "ci_low": estimate.low, "ci_high": estimate.high}
                    | sizes,
                )
        return estimates

    def vary(
        self, again: Callable[..., Runs], cohort: Cohort, cleaning: Cleaning, doubtful: str = ""
    ) -> None:
        """Judge the abstract's claims under each variant. `conclude` marks the verdicts that change.

        Parameters
        ----------
        again : function
            Called as `again(claims, cohort, cleaning, seed, doubtful)` with one of the last four changed.
            It gives fresh `claims` their leak-free results, passes over any that the variant does not
            concern, and returns the leak-free run of the main analysis.
        doubtful : str
            Names the chapter's most doubtful choice, which `again` makes the other way if told to.
        """
        self._variants = {}
        if self.budget == "quick":
            return
        recordings = [r for parts in cohort.recordings.values() for r in parts]
        found = self._steps.disturbances(recordings, True, cleaning.bursts)
        whose = [
            r.person for r, own in zip(recordings, found, strict=True) if carried_interference(own)
        ]
        # Read here, so that the store holds them even when all that follows from them is stored.
        self._steps.artefacts(recordings, cleaning.ica)
        usual = {"cohort": cohort, "cleaning": cleaning, "seed": self.seed, "doubtful": False}
        carried = np.isin(cohort.people, whose)
        for name, change in variants(cohort, cleaning, self.seed, carried, doubtful).items():
            if isinstance(change, str):
                self._variants[name] = change
                continue
            claims = Claims(self.name, self.dataset, self.audit.equipment_bands)
            run = again(claims, *(usual | change).values()).where(protocol="leak_free")
            self.record(run.relabel(subset=name))
            self._variants[name], self.claims.variants[name] = run.predictions(), claims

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
        ran = {name: run for name, run in self._variants.items() if not isinstance(run, str)}
        band_limited = band_limited or ran.get(NARROW)
        if band_limited or (self.claims.band[0] >= 2 and self.claims.band[1] <= 30):
            main["band_limited"] = band_limited or main["leak_free"]
        self._record.set_headline(self.claims.reported(claim_id), description, main)
        condition = next(iter(runs)).condition if runs else "EC"
        self._record.headline |= {
            "measure": measure,
            "condition": condition,
            "carried": self._carried,
            "too_small": self._too_small,
        }
        if self._variants:
            self._record.set_variants(ran)
        self._record.set_features(features)
        plain = {} if features is None else {("feature", "", "EC"): features}
        self._record.set_measures(measures or plain)
        if self._described:
            cohort, cleaning = self._described
            self._record.set_predictions(
                {name: main[name] for name in PROTOCOLS[:2]}, cohort.groups
            )
            sizes = dict(zip(cohort.groups, np.bincount(cohort.y).tolist(), strict=True))
            self._record.headline |= {
                "people": sizes,
                "seconds": cohort.seconds,
                "channels": cohort.channels,
                "sfreq": cleaning.sfreq or cohort.sfreq,
                "left_out": len(cohort.left_out),
            }
            self._record.headline["covariates"] = covariates.weigh(self, claim_id, cohort, cleaning)
        self._record.comparison = self.claims.rows()
        fragility = robustness.summary(main["leak_free"], self._variants, self.claims)
        card.conclude(self._record, self.dataset, self.claims, self._warnings, fragility)
        if self._variants:
            robustness.show_scores(main["leak_free"], self._variants)
            robustness.show_verdicts(self.claims)

    def finish(self) -> None:
        """Say what was computed and what was read, and write the tables if `out` names a folder."""
        self._record.used, self._record.verified = self._store.used, self._store.verified
        self._record.reasons = self._store.reasons
        self._record.audit = self.audit.findings.to_dict("records")
        chapter.provenance(self._record)
        if out := self.parameters.get("out"):
            self._record.write(Path(out))


def _count_text(count: object) -> str:
    if isinstance(count, range):
        return f"{count[0]} to {count[-1]}"
    return "no limit" if count in (None, math.inf) else str(count).strip("[]")


def _is_pooled(value: object) -> bool:
    first = value[0] if isinstance(value, list | tuple) and value else value
    return isinstance(first, _Pooled)


def _name(function: Recipe) -> str:
    if not callable(function):
        raise InputError(f"A step needs a function, not a {type(function).__name__}.")
    inner = getattr(function, "func", function)
    return getattr(inner, "__name__", type(inner).__name__)
