"""The phase lag index as a feature table: a row for each window, a column for each edge and band."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.data.signal import Signal
from eegrepro.errors import InputError
from eegrepro.preprocessing.band_edges import Bands, band_names


def long_stretches(signal: Signal, seconds: float) -> Signal:
    """The signal without its continuous stretches that are shorter than `seconds`.

    Examples
    --------
    >>> long_stretches(Signal((np.zeros((1, 15)), np.zeros((1, 25))), 10.0, ("Cz",)), 2).seconds
    2.5
    """
    size = round(seconds * signal.sfreq)
    long_enough = tuple(part for part in signal.stretches if part.shape[-1] >= size)
    return replace(signal, stretches=long_enough)


def window_stretches(signal: Signal, seconds: float) -> IntArray:
    """For each of `signal.segments(seconds)`, the number of the continuous stretch that holds it.

    Examples
    --------
    >>> window_stretches(Signal((np.zeros((1, 25)), np.zeros((1, 15))), 10.0, ("Cz",)), 1)
    array([0, 0, 1])
    """
    counts = [part.shape[-1] // round(seconds * signal.sfreq) for part in signal.stretches]
    return np.repeat(np.arange(len(counts)), counts)


def merged_pli(sums: IntArray, stretch: IntArray, samples: int, merge: int) -> FloatArray:
    """The phase lag index of long windows, from the signed sums of short ones.

    PLI = ``abs(sum of merge adjacent sums) / (merge * samples)``. This is exact. No long window crosses a
    join, and short windows that are left over at the end of a stretch are dropped.

    Parameters
    ----------
    sums : integer array, shape (n_windows, n_features)
        From `phase_lag_sums`, in order of time.
    stretch : integer array, shape (n_windows,)
        From `window_stretches`.
    samples : int
        The length of a short window.
    merge : int
        Short windows in a long one.

    Examples
    --------
    A channel that leads and then lags has no consistent lag.

    >>> merged_pli(np.array([[10], [-10], [10], [4]]), np.zeros(4), samples=10, merge=2).tolist()
    [[0.0], [0.7]]
    """
    if merge < 1:
        raise InputError(f"merge must be 1 or more, not {merge}.")
    parts = np.split(np.asarray(sums, dtype=np.int64), np.flatnonzero(np.diff(stretch)) + 1)
    whole = np.concatenate([part[: len(part) // merge * merge] for part in parts])
    return np.abs(whole.reshape(-1, merge, whole.shape[1]).sum(axis=1)) / (merge * samples)


def edge_table(
    channels: Sequence[str], bands: Bands, regions: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """What each feature is: a row for each band and pair of channels, in the order of `phase_lag_sums`.

    Returns
    -------
    DataFrame
        The columns band, first and second, and for each region whether the edge has an end in it.

    Examples
    --------
    >>> edge_table(["F3", "C3", "O1"], ["beta"], {"frontal": ["F3"]})
                band first second  frontal
    beta F3-C3  beta    F3     C3     True
    beta F3-O1  beta    F3     O1     True
    beta C3-O1  beta    C3     O1    False
    """
    rows: dict[str, dict[str, Any]] = {
        f"{band} {first}-{second}": {"band": band, "first": first, "second": second}
        | {region: first in members or second in members for region, members in regions.items()}
        for band in band_names(bands)
        for first, second in combinations(channels, 2)
    }
    return pd.DataFrame.from_dict(rows, orient="index")
