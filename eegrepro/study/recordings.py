"""A data set as a study reads it: who can be analysed, and each person's clean signal."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.arrays import BoolArray
from eegrepro.audit.audit import Audit
from eegrepro.audit.cohort import Cohort, select
from eegrepro.datasets.dataset import Dataset, Recording
from eegrepro.errors import choose
from eegrepro.preprocessing.cleaning import Cleaning
from eegrepro.preprocessing.disturbances import carried_interference
from eegrepro.preprocessing.ica import ARTEFACTS
from eegrepro.report.record import Rows
from eegrepro.store.store import Store
from eegrepro.study.steps import Recipe, Steps

# Each person's key, and a function that gives the tasks for those who are not stored.
Extraction = tuple[list[str], Callable[[list[int]], list[Callable[[], Any]]]]
_QUALITY_COLUMNS = {
    "channels": "channels_rebuilt",
    "interpolated": "rebuilt",
    "components": "components_removed",
    "lines": "lines_removed",
    "carried": "carried_interference",
}
_UNDISTURBED: dict[str, Any] = {"line_hz": np.empty(0), "line_db": np.empty(0), "seconds_cut": 0.0}


def _files(cohort: Cohort) -> list[Recording]:
    return [recording for session in cohort.recordings.values() for recording in session]


class Recordings:
    """One data set, seen through a store. Nothing is read until it is needed.

    A `Study` takes one as its parameter `dataset`. The controls give it a subclass, with its own
    `cohort` and `extraction`, to run a chapter's recipe on other people and changed signals.
    """

    def __init__(self, dataset: Dataset, store: Store) -> None:
        self.dataset, self.store = dataset, store

    @cached_property
    def steps(self) -> Steps:
        """The stored steps on these recordings."""
        return Steps(self.dataset, self.store)

    @property
    def audit(self) -> Audit:
        """What the audit found."""
        return self.steps.audit

    def applied(self, cleaning: Cleaning) -> Cleaning:
        """What is done of a cleaning: no artefact is removed from recordings that are already cleaned."""
        if self.dataset.cleaned:
            return replace(cleaning, ica=False, interference=False, bursts=False)
        return cleaning

    def cohort(self, *, interference: bool = False, bursts: bool = False, **needs: Any) -> Cohort:
        """As `Study.cohort`."""
        bursts = bursts and not self.dataset.cleaned
        stretches = self.steps.stretches(self.audit.usable, interference, bursts)
        return select(self.dataset, self.audit, stretches=stretches, **needs)

    def extraction(
        self,
        function: Recipe,
        cohort: Cohort,
        cleaning: Cleaning,
        condition: str,
        arguments: dict[str, Any],
    ) -> Extraction:
        """How to get `function(signal, **arguments)` for each person's clean signal."""
        choose("condition", condition, cohort.conditions)
        cleaning = self.applied(cleaning)
        sessions = [cohort.recordings[person, condition] for person in cohort.people]
        if cleaning.bursts:
            recordings = [recording for session in sessions for recording in session]
            cohort.require_length(self.steps.stretches(recordings, cleaning.interference, True))
        cleaning = replace(cleaning, sfreq=cleaning.sfreq or cohort.sfreq)
        return self.steps.extraction(function, arguments, sessions, cleaning, cohort.channels)

    def cleaning_table(
        self, cohort: Cohort, *, ica: bool, interference: bool, bursts: bool
    ) -> pd.DataFrame:
        """As `Study.cleaning_table`."""
        recordings = _files(cohort)
        if self.dataset.cleaned:
            all_artefacts = self.steps.artefacts(recordings, ica=False)
            all_disturbances = [_UNDISTURBED] * len(recordings)
        else:
            all_artefacts = self.steps.artefacts(recordings, ica, interference, bursts)
            all_disturbances = self.steps.disturbances(recordings, interference, bursts)
        rows = []
        for recording, artefacts, disturbances in zip(
            recordings, all_artefacts, all_disturbances, strict=True
        ):
            recorded = self.audit.facts[recording].channels
            absent = [site for site in cohort.channels if site not in recorded]
            rebuilt = [*artefacts["bad_channels"], *absent]
            row = _identity(recording) | {
                "interpolated": " ".join(rebuilt),
                "channels": len(rebuilt),
                "components": len(artefacts["components"]),
            }
            row |= {kind: int((artefacts["components"] == kind).sum()) for kind in ARTEFACTS}
            if interference:
                row["lines"] = len(disturbances["line_hz"])
                row["carried"] = carried_interference(disturbances)
            if bursts:
                row["seconds_cut"] = disturbances["seconds_cut"]
            rows.append(row)
        return pd.DataFrame(rows)

    def quality(self, cohort: Cohort, cleaning: Cleaning, removed: pd.DataFrame) -> Rows:
        """The rows of `quality.csv`. Whoever is left out gets no ICA, and has only the seconds and the reason."""
        analysed = removed.rename(columns=_QUALITY_COLUMNS).to_dict("records")
        rows = dict(zip(_files(cohort), analysed, strict=True))
        reasons = dict(zip(cohort.left_out.person, cohort.left_out.reason, strict=True))
        for recording in self.audit.usable:
            if recording.person in reasons and recording.condition in cohort.conditions:
                rows[recording] = _identity(recording) | {"left_out": reasons[recording.person]}
        stretches = self.steps.stretches(list(rows), cleaning.interference, cleaning.bursts)
        for recording, row in rows.items():
            row["seconds_recorded"] = sum(self.audit.facts[recording].stretches)
            row["seconds_kept"] = float(sum(stretches[recording]))
        return list(rows.values())

    def with_interference(self, cohort: Cohort, cleaning: Cleaning) -> BoolArray:
        """For each person, whether any of their recordings carried interference."""
        recordings = _files(cohort)
        disturbances = self.steps.disturbances(recordings, True, cleaning.bursts)
        # Read here, so that the store holds them even when all that follows from them is stored.
        self.steps.artefacts(recordings, cleaning.ica)
        carriers = [
            recording.person
            for recording, lines in zip(recordings, disturbances, strict=True)
            if carried_interference(lines)
        ]
        return np.isin(cohort.people, carriers)


def _identity(recording: Recording) -> dict[str, Any]:
    return {
        "file": recording.name,
        "person": recording.person,
        "group": recording.group,
        "condition": recording.condition,
    }
