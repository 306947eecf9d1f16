"""The experiments of the page of controls: for every paper, stored, and as tables."""

import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from eegrepro.claims.reported import LABELS, read_reported
from eegrepro.controls import faults
from eegrepro.controls.recipe import Recipe, version
from eegrepro.controls.sham import Change, deal
from eegrepro.controls.trials import Batch, Trial
from eegrepro.data.signal import Signal
from eegrepro.datasets.dataset import Dataset, load_dataset
from eegrepro.errors import CannotRun
from eegrepro.models.protocols import JUDGED
from eegrepro.prose import listed
from eegrepro.publish.pages import papers
from eegrepro.report.comparison import paper_name
from eegrepro.report.page import prose_html, show
from eegrepro.store.entries import Result
from eegrepro.store.keys import key
from eegrepro.store.progress import progress
from eegrepro.store.syntax import module_text
from eegrepro.store.workers import run_tasks
from eegrepro.study.study import Study

_STEP, _GROUPS = "control", ("Sham controls", "Sham patients")
_JUDGED_BY = ["kind", "reported", "direction", "tolerance", "winner", *LABELS]


def _change(function: Callable[..., Signal]) -> Change:
    return Change(str(key(function)), function)


def _dealt(dataset: Dataset, seed: int) -> Dataset:
    labels = deal(len(dataset.recordings), seed)
    recordings = (
        replace(r, group=_GROUPS[own]) for r, own in zip(dataset.recordings, labels, strict=True)
    )
    return replace(dataset, recordings=tuple(recordings), groups=_GROUPS)


class Controls:
    """Runs each paper's `headline`, and its verdicts, on the healthy people of `eegmat`.

    The code is the chapters' own, under the budget `quick`. Each run's scores and verdicts are stored, and
    are reused until that code, the paper's claims or an algorithm changes. Accuracies are by person.

    Parameters
    ----------
    study : Study
        That of the page. Its own data set is not used.
    """

    def __init__(self, study: Study) -> None:
        self._study, self._healthy = study, load_dataset("eegmat")
        self._people = tuple(recording.person for recording in self._healthy.recordings)
        built = json.loads(os.environ.get("EEGREPRO_PAPERS") or "{}")
        recipes = {
            page.name: Recipe(page.read()) for page in papers() if page.name in built or not built
        }
        self._recipes = {name: own for name, own in recipes.items() if own.defines("headline")}
        self._said: set[str] = set()
        if others := [paper_name(name) for name in recipes if name not in self._recipes]:
            self._note(
                f"There are no controls for {listed(others)}: its chapter defines no `headline(cohort, cleaning)`."
            )

    def _note(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            show(f'<div class="caution">{prose_html(text)}</div>')

    @cached_property
    def _version(self) -> str:
        return version(self._healthy)

    def _get(
        self, keys: list[str], compute: Callable[[list[int]], list[Result]], data: Sequence[Dataset]
    ) -> dict[int, Result]:
        """The results by position. Without the recordings, only the stored ones."""
        store = self._study._store
        absent = [own.name for own in data if not all(r.path.exists() for r in own.recordings)]
        kept, fetch = (
            list(range(len(keys))),
            " and ".join(f"`eegrepro fetch {name}`" for name in absent),
        )
        # A first look should not wait for the controls, whose counts are the same under every budget.
        stored = bool(absent or self._study.budget == "quick") and store.start_from == "raw"
        store = replace(store, start_from="results") if stored else store
        if absent:
            kept = [i for i in kept if store.holds(_STEP, keys[i])]
            if not kept:
                raise CannotRun(
                    f"Its results are not stored, and need recordings that are absent. Run {fetch}."
                )
            if len(kept) < len(keys):
                self._note(
                    "A new or edited paper is left out here, as its results are not "
                    f"stored. To compute them, run {fetch}, and build again."
                )
        if stored:
            self._note(
                "These results are the stored ones. To recompute them, "
                + f"run {fetch}, and " * bool(absent)
                + "build `--from raw` under the budget `standard`."
            )

        def make(missing: list[int]) -> list[Result]:
            if absent:
                raise CannotRun(f"To verify it, run {fetch}.")
            return compute([kept[i] for i in missing])

        return dict(
            zip(kept, store.get_together(_STEP, [keys[i] for i in kept], make), strict=True)
        )

    def _run(
        self,
        trials: Mapping[str, Sequence[Trial]],
        about: object,
        make: Callable[[], Dataset],
        *more: Dataset,
    ) -> list[tuple[str, Trial, Result]]:
        """Each paper's trials on the data set that `make` gives and `about` describes."""
        flat, keys, sources = [], list[str](), {}
        for paper, own in trials.items():
            recipe = self._recipes[paper]
            names = {trial.judge for trial in own} | {
                "measures" if trial.halves and recipe.defines("measures") else "headline"
                for trial in own
            }
            sources[paper] = recipe.source(*names)
            claims = (
                read_reported(paper)
                .query("headline")[_JUDGED_BY]
                .to_csv(float_format="%.6g", lineterminator=";")
            )
            common = key(
                self._version, about, module_text(sources[paper].encode()), recipe.claim, claims
            )
            flat += [(paper, trial) for trial in own]
            keys += [
                key(common, repr(replace(trial, plant=None)), trial.plant and trial.plant.key)
                for trial in own
            ]

        def compute(missing: list[int]) -> list[Result]:
            helper, store = self._study._helper(make()), self._study._store
            steps = helper._steps
            for full in {not flat[i][1].basic for i in missing}:
                steps.disturbances(steps.audit.usable, full, full)
                closed = [r for r in steps.audit.usable if r.condition == "EC"]
                steps.artefacts(closed, True, full, full)
            # The last papers are the slowest, and so start first.
            batches = {
                paper: [i for i in missing if flat[i][0] == paper]
                for paper in reversed(list(trials))
            }
            batches = {paper: own for paper, own in batches.items() if own}
            tasks = [
                partial(
                    Batch(
                        paper,
                        sources[paper],
                        self._recipes[paper].claim,
                        helper.parameters,
                        self._people,
                    ).run,
                    [flat[i][1] for i in own],
                )
                for paper, own in batches.items()
            ]
            found: dict[int, Result] = {}
            with progress("controls", len(missing)) as bar:
                for number, results in run_tasks(tasks, store.jobs, store.scheduler):
                    found |= dict(zip(list(batches.values())[number], results, strict=True))
                    bar.update(len(results))
            return [found[i] for i in missing]

        return [
            (*flat[i], own) for i, own in self._get(keys, compute, [self._healthy, *more]).items()
        ]

    def _scores(
        self,
        done: Iterable[tuple[str, Trial, Result]],
        describe: Callable[[str, Trial], dict[str, Any]],
    ) -> pd.DataFrame:
        """A row for each trial and protocol, which also goes into `scores.csv`."""
        rows = []
        for paper, trial, result in done:
            about = describe(paper, trial)
            for protocol in trial.protocols:
                value, low, high, people, segments = result[protocol].tolist()
                rows.append(
                    {
                        "paper": paper,
                        **about,
                        "protocol": protocol,
                        "value": value,
                        "low": low,
                        "high": high,
                    }
                )
                self._study._record.add_score(
                    {"paper": "controls", "dataset": "eegmat", "condition": "EC", "features": paper}
                    | {"subset": ", ".join(f"{name} {own}" for name, own in about.items())}
                    | {"model": "headline, by person", "protocol": protocol, "metric": "accuracy"},
                    {
                        "value": value,
                        "ci_low": low,
                        "ci_high": high,
                        "n_people": int(people),
                        "n_segments": int(segments),
                    },
                )
        return pd.DataFrame(rows)

    def _verdicts(
        self,
        done: Sequence[tuple[str, Trial, Result]],
        describe: Callable[[str, Trial], dict[str, Any]],
    ) -> pd.DataFrame:
        rows = pd.DataFrame(
            {
                "paper": paper,
                **describe(paper, trial),
                "claim_id": str(claim),
                "verdict": str(verdict),
                "value": value,
            }
            for paper, trial, result in done
            for claim, verdict, value in zip(
                *(result.get(name, ()) for name in ("claims", "verdicts", "values")), strict=True
            )
        )
        claims = pd.concat(
            {paper: read_reported(paper)[["claim", "kind"]] for paper in {own[0] for own in done}}
        )
        return rows.join(claims, on=["paper", "claim_id"]) if len(rows) else rows

    def sham(self, deals: Iterable[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Deal the people into two groups with each seed. Returns the accuracies, and the abstracts' leak-free verdicts."""
        deals = list(deals)
        trials = {
            paper: [Trial(seed, "again" * recipe.defines("again"), JUDGED) for seed in deals]
            for paper, recipe in self._recipes.items()
        }
        done = self._run(trials, "sham", partial(_dealt, self._healthy, 0))
        scores, verdicts = (
            make(done, lambda _, trial: {"deal": trial.deal})
            for make in (self._scores, self._verdicts)
        )
        for paper, own in scores.groupby("paper"):
            for name, values in own.groupby("protocol").value:
                self._told(paper)[str(name)] = [values.mean(), *values.quantile([0.025, 0.975])]
        for paper, own in (
            verdicts.query("verdict != 'not_testable'").groupby("paper") if len(verdicts) else ()
        ):
            self._told(paper).update(
                supported=int((own.verdict == "supported").sum()), judged=len(own)
            )
        return scores, verdicts

    def planted(
        self,
        effects: Mapping[str, tuple[Callable[..., Signal], Sequence[float]]],
        deals: Iterable[int],
        scored: int,
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Plant an effect in the second group's clean signals, and judge the abstract's differences.

        `effects` gives each paper a function of a signal and a strength, and the strengths. The first `scored`
        deals also get the leak-free accuracy. Returns the accuracies and the verdicts.
        """
        deals, trials, strengths = list(deals), dict[str, list[Trial]](), {}
        for paper in (
            name
            for name in self._recipes
            if name in effects and self._recipes[name].defines("differences")
        ):
            for strength in effects[paper][1]:
                plant = _change(partial(effects[paper][0], strength=strength))
                strengths[plant.key] = strength
                trials.setdefault(paper, []).extend(
                    Trial(seed, "differences", JUDGED[1:] * (seed in deals[:scored]), plant)
                    for seed in deals
                )
        done = self._run(trials, "sham", partial(_dealt, self._healthy, 0))

        def describe(_: str, trial: Any) -> dict[str, Any]:
            return {"strength": strengths[trial.plant.key], "deal": trial.deal}

        return self._scores(done, describe), self._verdicts(done, describe)

    def faulty(
        self, fault: Callable[[Signal, int], Signal], share: float, seed: int
    ) -> tuple[pd.DataFrame, Result]:
        """Give a share of the second group's files `fault(signal, seed)`, in one deal.

        Returns the leak-free accuracies under basic and full cleaning. Also a dict: the audit's "bands" and
        "telling" circumstances, and those people's spectra at "hz" under each cleaning, also "untouched".
        """
        change, plain = _change(fault), _dealt(self._healthy, seed)
        people = [r.person for r in plain.recordings if r.group == _GROUPS[1]]
        people = people[: round(share * len(people))]
        about, make = [change.key, people], partial(faults.with_fault, plain, change, people)
        trials = [Trial(seed, protocols=JUDGED[1:], basic=basic) for basic in (True, False)]
        done = self._run(dict.fromkeys(self._recipes, trials), about, make)

        def inspect(_: list[int]) -> list[Result]:
            return [faults.inspect(self._study._helper(plain), self._study._helper(make()), people)]

        found = self._get([key(self._version, about)], inspect, [self._healthy])[0]
        scores = self._scores(
            done,
            lambda _, own: {"fault": fault.__name__, "cleaning": "basic" if own.basic else "full"},
        )
        for row in scores.query("cleaning == 'full' and low > 0.5").itertuples():
            own = self._told(row.paper)
            own["fooled"] = max(own.get("fooled", 0), row.value)
        return scores, found | {"hz": faults.HZ}

    def other_lab(self) -> pd.DataFrame:
        """Train on Mumtaz's eyes-closed recordings, and count how many of the `visitors` are `called` patients.

        `value`, `low` and `high` are the leak-free accuracy in telling the two labs' healthy people apart.
        """
        home = load_dataset("mumtaz")
        # The eyes-open files stay, since the audit finds copies among them too.
        both = replace(home, recordings=(*home.recordings, *self._healthy.recordings))
        trials = dict.fromkeys(self._recipes, (Trial(protocols=JUDGED[1:], abroad=True),))
        done = self._run(trials, [r.identity for r in home.recordings], lambda: both, home)
        counts = {name: [own[name] for *_, own in done] for name in ("called", "visitors")}
        for paper, _, own in done:
            self._told(paper)["called"] = float(own["called"] / own["visitors"])
        return self._scores(done, lambda *_: {"against": "Mumtaz's controls"}).assign(**counts)

    def halves(self) -> pd.DataFrame:
        """For each family of features: the halves' median `icc` with its quartiles, and the share `identified`."""
        done = self._run(
            dict.fromkeys(self._recipes, (Trial(halves=True),)),
            "sham",
            partial(_dealt, self._healthy, 0),
        )
        tables = (
            pd.DataFrame(own["icc"], columns=["icc", "low", "high"]).assign(
                paper=paper,
                family=own["families"],
                **{name: own[name] for name in ("identified", "features", "people")},
            )
            for paper, _, own in done
        )
        return pd.concat(tables, ignore_index=True)

    def tell(self, paper: str, text: str) -> None:
        """Leave a sentence for the card of a paper's chapter."""
        self._told(paper)["detected"] = text

    def _told(self, paper: object) -> dict[str, Any]:
        """What the front page and the paper's card will read."""
        return self._study._record.controls.setdefault(str(paper), {})
