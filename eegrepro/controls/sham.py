"""Recordings whose groups we deal ourselves, and whose clean signals we may change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from eegrepro.arrays import IntArray
from eegrepro.audit.cohort import Cohort
from eegrepro.data.recording import Recording
from eegrepro.data.signal import Signal
from eegrepro.datasets.dataset import Dataset
from eegrepro.preprocessing.cleaning import Cleaning
from eegrepro.preprocessing.filters import resample
from eegrepro.store.entries import Result
from eegrepro.store.keys import call_key, key
from eegrepro.store.revisions import mark
from eegrepro.store.store import Store
from eegrepro.study.recordings import Extraction, Recordings
from eegrepro.study.steps import Recipe

# What nearly everyone has once bursts are cut, and the rate of the reference data.
SECONDS, SFREQ = 160, 256.0
# Bytes: everyone's clean signal, with and without a planted effect.
_KEPT_SIGNALS = 500_000_000
# Reading and removing lines is alike for every paper, so a worker keeps what it gave, for up to two labs.
_LOADED: dict[str, Signal] = {}
_KEPT_LOADED = 460_000_000


@dataclass(frozen=True)
class Change:
    """A function of a signal, and its key. A worker lacks a notebook's source, so the key is made beforehand."""

    key: str
    function: Callable[..., Signal]


def deal(count: int, seed: int) -> IntArray:
    """Two groups of equal size, at random.

    Examples
    --------
    >>> int(deal(36, 0).sum())
    18
    """
    return np.random.default_rng([seed, 2]).random(count).argsort() % 2


def half(signal: Signal, which: int) -> Signal:
    """The first or the second half of a signal, without pieces too short to filter."""
    whole = signal if which == 0 else _backwards(signal)
    part = whole.first(signal.seconds / 2)
    part = part if which == 0 else _backwards(part)
    return replace(
        part, stretches=tuple(x for x in part.stretches if x.shape[1] >= 2 * signal.sfreq)
    )


def _backwards(signal: Signal) -> Signal:
    return replace(signal, stretches=tuple(x[:, ::-1] for x in reversed(signal.stretches)))


def _remember(
    signals: dict[str, Signal], most_bytes: int, name: str, make: Callable[[], Signal]
) -> Signal:
    """A signal by name, made only if it is not held. Those that were used longest ago make room."""
    signals[name] = signal = signals.pop(name, None) or make()
    while sum(x.nbytes for held in signals.values() for x in held.stretches) > most_bytes:
        del signals[next(iter(signals))]
    return signal


def _itself(signal: Signal) -> Any:
    return signal


class Sham(Recordings):
    """What a chapter's study reads, for the controls.

    The recordings are with eyes closed. Where a chapter wants both conditions, the first half of each stands
    for eyes closed and the second for eyes open.

    Attributes
    ----------
    plant : Change or None
        Made to the clean signals of the second group.
    only_half : 0, 1 or None
        The half to take for every condition.
    """

    def __init__(self, dataset: Dataset, store: Store, keep: bool = True) -> None:
        super().__init__(dataset, replace(store.for_part(), jobs=1, scheduler="", quiet=True))
        self.steps.load = partial(self._loaded, self.steps.load)
        self.plant: Change | None = None
        self.only_half: int | None = None
        self._signals: dict[str, Signal] = {}
        self._room = _KEPT_SIGNALS if keep else 0

    def forget(self) -> None:
        """Free the clean signals, which are kept for the next deal unless `keep` is false."""
        self._signals.clear()

    def cohort(self, *, conditions: Any = ("EC",), **needs: Any) -> Cohort:
        """As the chapter asks, but of eyes-closed recordings and no longer than they are."""
        parts = 2 if len(conditions) > 1 or self.only_half is not None else 1
        seconds = min(parts * needs["seconds"], SECONDS)
        needs.update(seconds=seconds, at_least=seconds // 2)
        whole = super().cohort(**needs)
        return replace(
            whole,
            conditions=tuple(conditions),
            recordings={
                (person, condition): session
                for (person, _), session in whole.recordings.items()
                for condition in conditions
            },
            seconds=whole.seconds / parts // whole.segment * whole.segment,
            sfreq=min(whole.sfreq, SFREQ),
        )

    def _loaded(
        self, load: Callable[..., Signal], recording: Recording, disturbances: Result, ears: bool
    ) -> Signal:
        """The recording at `SFREQ`, in stretches of whole seconds, which Fourier transforms take far less time over."""

        def make() -> Signal:
            signal = load(recording, disturbances, ears)
            signal = resample(signal, min(signal.sfreq, SFREQ))
            second = round(signal.sfreq)
            return signal.apply(lambda x: x[:, : x.shape[1] // second * second].astype(np.float32))

        ears = ears and self.audit.facts[recording].has_ears
        about = [np.asarray(disturbances.get(name, ())).tolist() for name in ("spans", "line_hz")]
        return _remember(_LOADED, _KEPT_LOADED, f"{recording.identity} {about} {ears}", make)

    def _remembered(self, name: str, make: Callable[[], Signal]) -> Signal:
        """Microstates are fitted back in every deal, and cleaning takes longer than that."""
        return _remember(self._signals, self._room, name, make)

    def extraction(
        self,
        function: Recipe,
        cohort: Cohort,
        cleaning: Cleaning,
        condition: str,
        arguments: dict[str, Any],
    ) -> Extraction:
        sources, plan = super().extraction(_itself, cohort, cleaning, condition, {})
        which = self.only_half
        if which is None and len(cohort.conditions) > 1:
            which = int(condition == "EO")
        plants = [self.plant if label else None for label in cohort.y]

        def task(i: int, clean: Callable[[], Signal]) -> Any:
            def planted(plant: Change) -> Signal:
                return plant.function(self._remembered(sources[i], clean))

            plant = plants[i]
            signal = self._remembered(
                sources[i] + (plant.key if plant else ""),
                partial(planted, plant) if plant else clean,
            )
            return function(signal if which is None else half(signal, which), **arguments)

        settings = call_key(function, arguments, mark(__name__), which)
        keys: list[str] = [
            key(settings, source, plant and plant.key)
            for source, plant in zip(sources, plants, strict=True)
        ]
        return keys, lambda missing: [
            partial(task, *pair) for pair in zip(missing, plan(missing), strict=True)
        ]
