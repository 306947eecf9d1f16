"""One run of one chapter's recipe on sham groups, and the few numbers that it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegrepro.claims.claims import Claims
from eegrepro.controls.recipe import load
from eegrepro.controls.sham import Change, Sham, deal
from eegrepro.models.evaluation import transfer
from eegrepro.models.protocols import JUDGED
from eegrepro.models.scoring import Predictions
from eegrepro.stats.reliability import agreement, identified
from eegrepro.store.entries import Result


@dataclass(frozen=True)
class Trial:
    """What to run. With no `deal`, the groups are the data set's own.

    `judge` names the chapter's function that gives the verdicts, and `protocols` those under which to score
    its headline. `abroad` has it classify the visitors after learning from the others, and then score the labs as groups.
    """

    deal: int | None = None
    judge: str = ""
    protocols: tuple[str, ...] = ()
    plant: Change | None = None
    basic: bool = False
    abroad: bool = False
    halves: bool = False


@dataclass(frozen=True)
class Batch:
    """One paper's trials on one data set, which share their clean signals. `visitors` names the healthy people."""

    paper: str
    source: str
    claim: str
    parameters: dict[str, Any]
    visitors: tuple[str, ...]

    def run(self, trials: Sequence[Trial]) -> list[Result]:
        """Each trial's scores and verdicts."""
        # Two labs' signals do not fit, so each would be dropped before its next use.
        study = Sham(self.paper, self.parameters, keep=not trials[0].abroad)
        try:
            if trials[0].halves:
                return [self._halves(study)]
            chapter = self._chapter(study)
            return [self._trial(study, chapter, trial) for trial in trials]
        finally:
            study.forget()  # the chapter's functions keep the study alive

    def _chapter(self, study: Sham) -> dict[str, Any]:
        return load(self.source, study.parameters | {"study": study})

    def _trial(self, study: Sham, chapter: dict[str, Any], trial: Trial) -> Result:
        cohort, cleaning, study.plant = chapter["cohort"], chapter["cleaning"], trial.plant
        visiting = np.isin(cohort.people, self.visitors)
        if trial.basic:
            cleaning = replace(cleaning, interference=False, bursts=False)
        if trial.deal is not None:
            groups = dict(zip(self.visitors, deal(len(self.visitors), trial.deal), strict=True))
            cohort = replace(cohort, y=np.array([groups[person] for person in cohort.people]))
        found: Result = {}
        if trial.abroad:
            main = chapter["headline"](cohort, cleaning)
            runs = transfer(main, ~np.isin(main.people, self.visitors), study.map)
            called = study.claims._main(self.claim, runs).predictions().by_vote()
            found = {"called": called.predicted.mean(axis=0).sum(), "visitors": visiting.sum()}
            cohort = replace(cohort, y=visiting.astype(int)).keep(cohort.y == 0)
        if trial.protocols:
            runs = study.evaluate(
                replace(chapter["headline"](cohort, cleaning), protocols=trial.protocols)
            )
            each = (
                study.claims._main(self.claim, runs).predictions(protocol=name)
                for name in trial.protocols
            )
            found |= {name: _score(run) for name, run in zip(trial.protocols, each, strict=True)}
        if trial.judge:
            claims = Claims(self.paper, study.dataset, [])
            chapter[trial.judge](claims, cohort, cleaning, study.seed, False)
            every = {
                name: claims.outcome(name, JUDGED[1])
                for name in claims.table.query("headline").index
            }
            judged = {name: own for name, own in every.items() if own}
            found |= {"claims": list(judged), "verdicts": [own.verdict for own in judged.values()]}
            found["values"] = [own.replicated for own in judged.values()]
        return found

    def _halves(self, study: Sham) -> Result:
        halves = []
        for study.only_half in (0, 1):
            chapter = self._chapter(study)
            given = chapter["cohort"], chapter["cleaning"]
            if "measures" in chapter:
                halves.append(
                    {
                        about[0]: own.to_numpy(float)
                        for about, own in chapter["measures"](*given).items()
                    }
                )
                continue
            main = chapter["headline"](*given)
            X = (
                study._resolve(main.X([np.arange(len(given[0].y))])[0])
                if callable(main.X)
                else main.X
            )
            halves.append(
                {
                    "headline": np.array(
                        [np.mean(X[main.people == who], axis=0) for who in given[0].people]
                    )
                }
            )
        pairs = [(first, halves[1][family]) for family, first in halves[0].items()]
        return {
            "families": list(halves[0]),
            "icc": [np.nanpercentile(agreement(*pair), [50, 25, 75]) for pair in pairs],
            "identified": [identified(*pair) for pair in pairs],
            "features": [first.shape[1] for first, _ in pairs],
            "people": len(pairs[0][0]),
        }


def _score(run: Predictions) -> list[float]:
    """The accuracy by person with its interval, and the numbers of people and of rows."""
    ours = run.by_vote().estimate()
    return [ours.value, ours.low, ours.high, len(run.correct), len(run.people)]
