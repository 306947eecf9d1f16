"""From a user's labels to the numbers that the evaluator works with, where 0 is the control group."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eegrepro.arrays import Array, IntArray
from eegrepro.data.words import is_control
from eegrepro.errors import InputError, did_you_mean
from eegrepro.models.validation import diagnoses

# Predictions are stored in one byte.
_MOST_GROUPS = 127
# More whole numbers than these are a scale, such as an age, unless they count groups from 0.
_MOST_CODES = 10


def as_column(name: str, values: ArrayLike) -> Array:
    """One value a row, none of them missing, and all of a kind that can be sorted."""
    if np.ndim(values) != 1:
        raise InputError(f"{name} needs one value a row, but has the shape {np.shape(values)}.")
    # NumPy would turn a NaN in a list of text into the text "nan".
    missing = np.flatnonzero(pd.isna(np.asarray(values, dtype=object)))
    if missing.size:
        raise InputError(
            f"{name} is missing in {missing.size} of its {np.size(values)} rows, first at position "
            f"{missing[0]}. Leave those rows out."
        )
    column = np.asarray(values)
    return np.array(column.tolist()) if column.dtype == object else column


def listed(labels: list[Any]) -> str:
    """The first few labels, for a message."""
    text = ", ".join(f'"{label}"' if isinstance(label, str) else str(label) for label in labels[:8])
    return f"{text}, ..." if len(labels) > 8 else text


def number_groups(y: ArrayLike, people: ArrayLike, control: Any = None) -> IntArray:
    """Each row's group: 0 for the controls, and from 1 on for the others, in sorted order.

    Examples
    --------
    >>> number_groups(["AD", "healthy", "FTD"], ["s1", "s2", "s3"])
    array([1, 0, 2])
    >>> number_groups([1, 2, 2], ["s1", "s2", "s3"], control=2)
    array([1, 0, 0])
    """
    y = as_column("y", y)
    labels, position = np.unique(y, return_inverse=True)
    _refuse_a_scale(labels)
    diagnoses(y, as_column("people", people))
    if len(labels) < 2:
        raise InputError(f"y needs two groups or more, but has only {listed(labels.tolist())}.")
    first = _control_position(labels.tolist(), control)
    return np.where(position == first, 0, position + (position < first)).astype(np.int64)


def _refuse_a_scale(labels: Array) -> None:
    is_scale = len(labels) > _MOST_GROUPS
    if labels.dtype.kind in "iuf":
        counts_from_zero = np.array_equal(labels, np.arange(len(labels)))
        is_scale |= len(labels) > _MOST_CODES and not counts_from_zero
        is_scale |= not np.isfinite(labels).all() or bool((labels != labels.round()).any())
    if is_scale:
        raise InputError(
            f"y must name groups, but looks continuous: it has {len(labels)} values "
            f"({listed(labels.tolist())}). Only classifiers are scored, so cut it into groups first."
        )


def _control_position(labels: list[Any], control: Any) -> int:
    if control is not None:
        if control not in labels:
            raise InputError(
                f"control must be one of the groups in y ({listed(labels)}), not {listed([control])}."
                + did_you_mean(str(control), [name for name in labels if isinstance(name, str)])
            )
        return labels.index(control)
    if labels == [-1, 1]:
        return 0
    plain = [
        label
        for label in labels
        if (label == 0 if isinstance(label, Real) else label == "0" or is_control(str(label)))
    ]
    if len(plain) != 1:
        raise InputError(
            f"It is not plain which of {listed(labels)} is the control group. Name it with control=..., "
            "so that sensitivity and specificity are not mixed up."
        )
    return labels.index(plain[0])
