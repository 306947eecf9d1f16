"""Label every sample with the class whose map it resembles most, whatever the polarity."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numba import njit
from scipy.signal import find_peaks

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import refuse_mne
from eegrepro.microstates.peaks import global_field_power, samples_in, unit_maps


def backfit(
    segments: Iterable[FloatArray],
    sfreq: float,
    maps: FloatArray,
    *,
    min_duration: float = 0.0,
    at_peaks: bool = False,
) -> list[IntArray]:
    """Give each sample the class with the largest absolute spatial correlation.

    Parameters
    ----------
    segments : arrays, each of shape (n_channels, n_times)
        Epochs or continuous stretches, under any reference.
    sfreq : float
        Sampling rate in Hz.
    maps : array, shape (n_classes, n_channels)
        The class maps.
    min_duration : float
        In seconds. The samples of a shorter run move to their next best class, shortest runs first,
        until no such run is left. A segment that never forms a long enough run takes its best class.
    at_peaks : bool
        Whether to fit only the peaks of global field power, and give each sample the class of the nearest
        peak. That needs no smoothing, so `min_duration` is then passed over.

    Returns
    -------
    list of arrays, each of shape (n_times,)
        Row numbers of `maps`, one array a segment.

    Examples
    --------
    >>> maps = np.array([[1.0, -1.0, 0.0], [0.0, 1.0, -1.0]])
    >>> epoch = maps[[0, 0, 1, 0, 0, 1, 1]].T
    >>> backfit([-epoch], 100, maps)[0].tolist()
    [0, 0, 1, 0, 0, 1, 1]
    >>> backfit([epoch], 100, maps, min_duration=0.02)[0].tolist()
    [0, 0, 0, 0, 0, 1, 1]
    """
    samples, bounds = join(segments, np.shape(maps)[-1])
    fit = np.abs(samples @ unit_maps(maps).T)
    if at_peaks:
        return np.split(fit[nearest_peaks(samples, bounds)].argmax(axis=1), bounds[1:-1])
    return np.split(label(fit, bounds, samples_in(min_duration, sfreq)), bounds[1:-1])


def nearest_peaks(samples: FloatArray, bounds: IntArray) -> IntArray:
    """For each sample, the nearest peak of global field power in its segment; of two, the earlier."""
    power, nearest = global_field_power(samples), np.arange(len(samples))
    for start, stop in pairwise(bounds):
        if len(peaks := start + find_peaks(power[start:stop])[0]):
            middles = (peaks[:-1] + peaks[1:]) / 2
            nearest[start:stop] = peaks[np.searchsorted(middles, nearest[start:stop])]
    return nearest


def join(segments: Iterable[FloatArray], n_channels: int) -> tuple[FloatArray, IntArray]:
    """All samples, average-referenced, as (n_times, n_channels), and the segments' bounds among them."""
    refuse_mne("segments", segments)
    pieces = [np.asarray(segment, dtype=float) for segment in segments]
    if not pieces:
        raise InputError("segments is empty: there is no signal to fit the maps to.")
    for piece in pieces:
        if piece.ndim != 2 or len(piece) != n_channels:
            raise InputError(
                f"segments must each have shape ({n_channels}, n_times) to match the maps, not {piece.shape}."
            )
    samples = np.concatenate([piece.T for piece in pieces])
    if not np.isfinite(samples).all():
        raise InputError("segments must be finite, but hold NaN or infinity.")
    bounds = np.cumsum([0, *(piece.shape[1] for piece in pieces)])
    return samples - samples.mean(axis=1, keepdims=True), bounds


@njit(cache=True)
def label(fit: FloatArray, bounds: IntArray, shortest: int) -> IntArray:
    """The best class of each row of `fit` (n_times, n_classes), leaving no run under `shortest` samples."""
    labels = np.empty(len(fit), np.int64)
    for t in range(len(fit)):
        best = 0
        for k in range(1, fit.shape[1]):
            if fit[t, k] > fit[t, best]:
                best = k
        labels[t] = best
    for i in range(len(bounds) - 1):
        for length in range(1, shortest):
            _dissolve(labels[bounds[i] : bounds[i + 1]], fit[bounds[i] : bounds[i + 1]], length)
    return labels


@njit(cache=True)
def _dissolve(labels: IntArray, fit: FloatArray, length: int) -> None:
    """Move the samples of runs no longer than `length` down their ranking until those runs are gone."""
    rounds = 0
    while True:
        start, moved = 0, 0
        for stop in range(1, len(labels) + 1):
            if stop == len(labels) or labels[stop] != labels[start]:
                if stop - start <= length:
                    moved += stop - start
                    for t in range(start, stop):
                        labels[t] = _next_best(fit[t], labels[t])
                start = stop
        if moved == 0:
            return
        # A long run absorbs its neighbours sooner or later. Without one, the labels would cycle for ever.
        rounds += 1
        if moved == len(labels) and rounds >= fit.shape[1]:
            labels[:] = fit.sum(axis=0).argmax()
            return


@njit(cache=True)
def _next_best(fit: FloatArray, current: int) -> int:
    """The class ranked after `current`; after the worst comes the best again."""
    runner_up = -1
    for k in range(len(fit)):
        worse = fit[k] < fit[current] or (fit[k] == fit[current] and k > current)
        if worse and (runner_up < 0 or fit[k] > fit[runner_up]):
            runner_up = k
    return runner_up if runner_up >= 0 else int(fit.argmax())
