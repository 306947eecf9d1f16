"""The scalp maps at the peaks of global field power, where the field is strongest and most stable."""

from collections.abc import Iterable

import numpy as np
from scipy.signal import find_peaks

from eegrepro.arrays import FloatArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import refuse_mne


def global_field_power(maps: FloatArray) -> FloatArray:
    """Spatial standard deviation of each scalp map (Lehmann & Skrandies, 1980).

    Parameters
    ----------
    maps : array, shape (..., n_channels)
        Potentials under any reference. The result has their unit.

    Examples
    --------
    >>> global_field_power(np.array([[2.0, -2.0], [5.0, 5.0]]))
    array([2., 0.])
    """
    return maps.std(axis=-1)


def unit_maps(maps: FloatArray) -> FloatArray:
    """Maps (..., n_channels) with mean 0 and length 1, whose dot products are spatial correlations."""
    maps = np.asarray(maps, dtype=float)
    if not np.isfinite(maps).all():
        raise InputError("maps must be finite, but hold NaN or infinity.")
    if (np.ptp(maps, axis=-1) == 0).any():
        raise InputError(
            "maps must vary across channels, but one is flat and so has no topography."
        )
    centred = maps - maps.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)


def gfp_peaks(
    segments: Iterable[FloatArray],
    sfreq: float,
    *,
    min_distance: float = 0.0,
    count: int | None = None,
) -> FloatArray:
    """The maps at the local maxima of global field power (GFP), the input of microstate clustering.

    Parameters
    ----------
    segments : arrays, each of shape (n_channels, n_times)
        Epochs or continuous stretches. A first or last sample is never a peak.
    sfreq : float
        Sampling rate in Hz.
    min_distance : float
        In seconds. Of two peaks that are closer, the weaker is dropped.
    count : int, optional
        Keep at most this many peaks, spread evenly over the recording.

    Returns
    -------
    array, shape (n_peaks, n_channels)
        Average-referenced maps in the signal's unit, in order of time.

    Examples
    --------
    >>> epoch = np.outer([1.0, -1.0], [0, 1, 0, -3, 0])
    >>> gfp_peaks([epoch], 100)
    array([[ 1., -1.],
           [-3.,  3.]])
    >>> gfp_peaks([epoch], 100, min_distance=0.03)
    array([[-3.,  3.]])
    """
    refuse_mne("segments", segments)
    distance = max(1, samples_in(min_distance, sfreq))
    by_segment = [x.T[find_peaks(global_field_power(x.T), distance=distance)[0]] for x in segments]
    if not any(len(maps) for maps in by_segment):
        raise InputError(
            "segments hold no peak of global field power: they are empty, flat or too short."
        )
    peaks = np.concatenate(by_segment)
    if count is not None and count < len(peaks):
        peaks = peaks[np.arange(count) * len(peaks) // count]
    return peaks - peaks.mean(axis=1, keepdims=True)


def samples_in(seconds: float, sfreq: float) -> int:
    """The fewest samples that last at least `seconds`.

    Examples
    --------
    >>> samples_in(0.07, 100), samples_in(0.03, 256)
    (7, 8)
    """
    # 0.07 * 100 is a little over 7 in floating point.
    return int(np.ceil(seconds * sfreq - 1e-9))
