"""A MATLAB file: its matrix of samples, and what the fields beside that say of it."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegrepro.arrays import Array
from eegrepro.data.eeglab import records
from eegrepro.data.epochs import JOIN
from eegrepro.data.grid import Grid, as_matrix
from eegrepro.data.words import letters
from eegrepro.errors import InputError, did_you_mean

_LEAST_SAMPLES = 200
_RATE = re.compile(r"srate|fsample|fs|sfreq|sampl(e|ing)(rate|freq(uency)?)")
_LABELS = re.compile(r"(ch|chan|channel)?labels?|(ch|chan|channel)names|channels")


class _Variable(NamedTuple):
    """A matrix as a list of its trials, and the struct that holds it."""

    trials: list[Array]
    struct: dict[str, Any]
    is_toolbox_eeg: bool = False


def read_mat_grid(path: Path, wanted: str) -> Grid:
    """The variable that `wanted` matches, or else EEGLAB's or FieldTrip's samples, or the only matrix."""
    from pymatreader import read_mat

    variable = _choose(dict(_variables(read_mat(path))), wanted)
    struct, trials = variable.struct, [as_matrix(trial) for trial in variable.trials]
    values = np.hstack(trials)
    joins = np.cumsum([trial.shape[1] for trial in trials[:-1]], dtype=int).tolist()
    events = [(float(sample), 0.0, JOIN) for sample in joins]
    labels = _labels(struct)
    is_eeglab = variable.is_toolbox_eeg and "srate" in struct
    if len(labels) not in values.shape:
        labels = []
    return Grid(
        values,
        headings=labels if len(labels) != len(values) else [],
        labels=labels if len(labels) == len(values) else [],
        sfreq=_rate(struct),
        events=(*events, *_eeglab_events(struct)) if is_eeglab else tuple(events),
        times=_fieldtrip_times(struct) if variable.is_toolbox_eeg and len(trials) == 1 else None,
        eeglab=struct if is_eeglab else None,
    )


def _variables(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, _Variable]]:
    for key, value in struct.items():
        is_array = isinstance(value, np.ndarray) and value.size >= _LEAST_SAMPLES
        if isinstance(value, dict):
            yield from _variables(value, f"{prefix}{key}.")
        elif key == "data" and "srate" in struct and is_array:  # EEGLAB: channels, times, trials
            trials = list(np.moveaxis(value, 2, 0)) if value.ndim == 3 else [value]
            yield prefix + key, _Variable(trials, struct, is_toolbox_eeg=True)
        elif key == "trial" and "label" in struct and len(value):  # FieldTrip: trials come first
            trials = [value] if is_array and value.ndim == 2 else list(map(np.asarray, value))
            yield prefix + key, _Variable(trials, struct, is_toolbox_eeg=True)
        elif is_array:
            yield prefix + key, _Variable([value], struct)


def _choose(variables: dict[str, _Variable], wanted: str) -> _Variable:
    if not variables:
        raise InputError("It holds no matrix of numbers.")
    matrices = (
        [name for name, variable in variables.items() if variable.is_toolbox_eeg]
        or [name for name, variable in variables.items() if variable.trials[0].squeeze().ndim > 1]
        or list(variables)
    )
    names = matrices
    if wanted:  # a toolbox's struct also answers to its own name
        names = [name for name in variables if fnmatchcase(name, wanted)] or [
            name
            for name, variable in variables.items()
            if variable.is_toolbox_eeg and fnmatchcase(name.rpartition(".")[0], wanted)
        ]
    if len(names) == 1:
        return variables[names[0]]
    # The variables' names may be personal, so only their shapes are told.
    shapes = ", ".join(
        " × ".join(map(str, variables[name].trials[0].shape)) for name in names or matrices
    )
    if names:
        raise InputError(
            f'It holds several matrices ({shapes}). In the manifest, name the EEG as "variable".'
        )
    message = f'"variable" is "{wanted}", and none of its matrices ({shapes}) has that name.'
    if did_you_mean(wanted, variables):
        message += " The name is nearly right: check its spelling."
    raise InputError(message)


def _rate(struct: dict[str, Any]) -> float | None:
    for key, value in struct.items():
        if _RATE.fullmatch(letters(key)) and isinstance(value, int | float | np.number):
            return float(value) if value > 0 else None
    return None


def _labels(struct: dict[str, Any]) -> list[str]:
    candidates: list[Any] = [records(struct, "chanlocs").get("labels")]
    candidates += [value for key, value in struct.items() if _LABELS.fullmatch(letters(key))]
    for labels in candidates:
        is_list = isinstance(labels, list) or np.ndim(labels) == 1
        if is_list and len(labels) and all(isinstance(label, str) for label in labels):
            return [label.strip() for label in labels]
    return []


def _eeglab_events(struct: dict[str, Any]) -> Iterator[tuple[float, float, str]]:
    """Onsets and durations in samples. EEGLAB counts from 1, and leaves unknown values empty."""
    events = records(struct, "event")
    kinds, latencies = events.get("type", []), events.get("latency", [])
    durations = events.get("duration") or [0] * len(kinds)
    for kind, latency, duration in zip(kinds, latencies, durations, strict=False):
        if np.size(latency) == 1 and np.isfinite(latency):
            # A boundary lies between two samples, and cuts before the second.
            onset = max(float(np.ceil(latency)) - 1, 0)
            yield (
                onset,
                float(np.nan_to_num(duration)) if np.size(duration) == 1 else 0.0,
                str(kind),
            )


def _fieldtrip_times(struct: dict[str, Any]) -> Array | None:
    return np.ravel(struct["time"]).astype(float) if "time" in struct else None
