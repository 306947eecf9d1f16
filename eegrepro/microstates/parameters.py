"""Describe a sequence of microstates: fit, duration, occurrence, coverage and transitions."""

from collections.abc import Iterable

import numpy as np
from numba import njit

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.microstates.labels import join, label, nearest_peaks
from eegrepro.microstates.peaks import samples_in, unit_maps


def microstate_parameters(
    segments: Iterable[FloatArray],
    sfreq: float,
    maps: FloatArray,
    *,
    min_duration: float = 0.0,
    at_peaks: bool = False,
) -> dict[str, FloatArray]:
    """Fit class maps back to a recording, and measure each class.

    A segment's first and last run are cut by its edges, so their lengths are unknown. They count towards
    `gev` alone. The rest describes the whole runs, so that duration times occurrence equals coverage.

    Parameters
    ----------
    segments : arrays, each of shape (n_channels, n_times)
        Epochs or continuous stretches, under any reference.
    sfreq : float
        Sampling rate in Hz.
    maps : array, shape (..., n_classes, n_channels)
        One set of class maps, or a stack of sets, such as one for each fold.
    min_duration, at_peaks
        As in `backfit`.

    Returns
    -------
    dict of arrays, each of shape (..., n_classes) but for the last
        ``gev``, the share of the summed squared GFP that each class explains (they add up to the global
        explained variance); ``duration``, the mean run in milliseconds (NaN for a class with no whole run);
        ``occurrence``, runs per second; ``coverage``, the share of time; and ``transitions``, of shape
        (..., n_classes, n_classes), the share of all transitions that lead from the row to the column.

    Examples
    --------
    >>> maps = np.array([[1.0, -1.0, 0.0], [0.0, 1.0, -1.0]])
    >>> epoch = maps[[0, 1, 1, 1, 0, 0, 1]].T
    >>> classes = microstate_parameters([epoch], 100, maps)
    >>> classes["duration"], classes["coverage"]
    (array([20., 30.]), array([0.4, 0.6]))
    """
    maps = unit_maps(maps)
    shape = maps.shape[:-1]
    samples, bounds = join(segments, maps.shape[-1])
    tallies, shortest = [], samples_in(min_duration, sfreq)
    nearest = nearest_peaks(samples, bounds) if at_peaks else None
    for one_set in maps.reshape(-1, *maps.shape[-2:]):
        fit = np.abs(samples @ one_set.T)
        labels = label(fit, bounds, shortest) if nearest is None else fit[nearest].argmax(axis=1)
        tallies.append(_tally(labels, fit, bounds))
    explained, runs, time, steps = (
        np.reshape(part, shape + part[0].shape[1:]) for part in zip(*tallies, strict=True)
    )
    total = time.sum(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return {
            "gev": explained / (samples**2).sum(),
            "duration": 1000 * time / runs / sfreq,
            "occurrence": runs / total * sfreq,
            "coverage": time / total,
            "transitions": steps / steps.sum(axis=(-2, -1), keepdims=True),
        }


def expected_transitions(occurrence: FloatArray) -> FloatArray:
    """The shares of transitions if the next class depended on occurrence alone (Lehmann et al., 2005).

    With P the classes' shares of all runs, the share from X to another class Y is P(X) P(Y) / (1 - P(X)).

    Parameters
    ----------
    occurrence : array, shape (..., n_classes)
        Runs per second, or counts of runs.

    Examples
    --------
    >>> expected_transitions(np.array([2.0, 1.0, 1.0]))[0]
    array([0.  , 0.25, 0.25])
    """
    share = occurrence / occurrence.sum(axis=-1, keepdims=True)
    source, target = share[..., :, None], share[..., None, :]
    with np.errstate(invalid="ignore", divide="ignore"):
        return source * target / (1 - source) * (1 - np.eye(share.shape[-1]))


@njit(cache=True)
def _tally(labels: IntArray, fit: FloatArray, bounds: IntArray) -> tuple[FloatArray, ...]:
    """By class: explained sum of squares, whole runs, their samples, and the steps between them."""
    n = fit.shape[1]
    explained, runs, time, steps = np.zeros(n), np.zeros(n), np.zeros(n), np.zeros((n, n))
    for t in range(len(labels)):
        explained[labels[t]] += fit[t, labels[t]] ** 2
    for i in range(len(bounds) - 1):
        start, previous = bounds[i], -1
        for stop in range(bounds[i] + 1, bounds[i + 1]):
            current = labels[start]
            if labels[stop] == current:
                continue
            if start > bounds[i]:
                runs[current] += 1
                time[current] += stop - start
                if previous >= 0:
                    steps[previous, current] += 1
                previous = current
            start = stop
    return explained, runs, time, steps
