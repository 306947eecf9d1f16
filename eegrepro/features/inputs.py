"""The kernels take arrays. Whoever gives them an MNE object is told where to go."""

from typing import Any

import numpy as np

from eegrepro.arrays import Array
from eegrepro.errors import InputError


def refuse_mne(name: str, value: Any) -> None:
    """Raise InputError for a Raw, Epochs or the like."""
    if hasattr(value, "get_data"):
        raise InputError(
            f"{name} must be an array, not MNE's {type(value).__name__}. "
            "Give that to eegrepro.measure, or take its get_data()."
        )


def as_array(name: str, value: Any) -> Array:
    """The argument as an array."""
    refuse_mne(name, value)
    return np.asarray(value)
