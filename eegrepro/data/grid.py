"""A plain matrix as it lies in its file."""

from typing import Any, NamedTuple

import numpy as np

from eegrepro.arrays import Array, FloatArray
from eegrepro.errors import InputError


class Grid(NamedTuple):
    """The numbers, the headings above their columns, the text beside their rows, and what else the file says.

    `events` hold an onset and a duration in samples, and a label. `times` are seconds that stand apart from
    the numbers. `eeglab` is EEGLAB's struct, if that is where they lie.
    """

    values: FloatArray
    headings: list[str]
    labels: list[str]
    sfreq: float | None = None
    events: tuple[tuple[float, float, str], ...] = ()
    times: FloatArray | None = None
    eeglab: dict[str, Any] | None = None


def as_matrix(values: Array) -> FloatArray:
    """An array as a matrix of real numbers. One dimension becomes one column."""
    values = np.squeeze(values)
    if values.dtype.kind not in "iuf" or values.ndim not in (1, 2):
        raise InputError(
            f"It holds {values.ndim} dimensions of {values.dtype.name}, and not one matrix of real numbers. "
            "Save the continuous recording as channels by samples."
        )
    return np.asarray(values, float).reshape(len(values), -1)
