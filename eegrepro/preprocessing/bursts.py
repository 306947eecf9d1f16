"""Find the moments that are far louder than the rest of a recording: movement, muscle, loose leads."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from eegrepro.arrays import BoolArray, IntArray
from eegrepro.data.signal import Signal
from eegrepro.preprocessing.bad_channels import find_bad_channels
from eegrepro.preprocessing.filters import band_pass

_TIMES_USUAL = 4.0
# Each band in Hz, and the µV (root mean square) at which one loud channel is enough. Blinks stay below.
_BANDS = {(1, 45): 200.0, (20, 45): 30.0}
_WINDOW_SECONDS = 0.5
_MARGIN_SECONDS = 0.5
_SHORTEST_SECONDS = 2.0
# Below this, rounding would decide what is loud.
_FLAT_MICROVOLTS = 0.1


def _loud(passed: Signal, microvolts: float) -> list[BoolArray]:
    """In each stretch, the samples at which half of the channels are loud, or one is very loud."""
    window = round(_WINDOW_SECONDS * passed.sfreq)
    powers = [uniform_filter1d(stretch**2, window) for stretch in passed.stretches]
    usual = np.median(np.hstack(powers)[:, :: window // 2], axis=1, keepdims=True)
    limit = _TIMES_USUAL**2 * np.maximum(usual, _FLAT_MICROVOLTS**2)
    return [
        ((power > limit).mean(axis=0) >= 0.5)
        | (power > np.maximum(limit, microvolts**2)).any(axis=0)
        for power in powers
    ]


def quiet_spans(signal: Signal) -> IntArray:
    """What is left without the bursts, as rows of a stretch's index, a first sample and an end.

    Bad channels have no say, since they are rebuilt from the others.
    """
    bad = find_bad_channels(band_pass(signal, 1, 45))
    good = signal if bad.all() else signal.pick(np.array(signal.channels)[~bad].tolist())
    marks = [_loud(band_pass(good, *band), microvolts) for band, microvolts in _BANDS.items()]
    spans = []
    for index, loud in enumerate(zip(*marks, strict=True)):
        cut = maximum_filter1d(np.any(loud, axis=0), 2 * round(_MARGIN_SECONDS * signal.sfreq) + 1)
        edges = np.flatnonzero(np.diff(cut, prepend=True, append=True)).reshape(-1, 2)
        spans += [(index, a, b) for a, b in edges if b - a >= _SHORTEST_SECONDS * signal.sfreq]
    return np.array(spans, dtype=np.int64).reshape(-1, 3)


def muffle(signal: Signal, spans: IntArray) -> Signal:
    """Turn down what lies outside the spans to twice the usual amplitude, in all channels alike."""
    stretches = list(signal.stretches)
    for index, stretch in enumerate(signal.stretches):
        quiet = np.zeros(stretch.shape[1], dtype=bool)
        for _, start, stop in spans[spans[:, 0] == index]:
            quiet[start:stop] = True
        if quiet.any() and not quiet.all():
            centred = stretch - stretch[:, quiet].mean(axis=1, keepdims=True)
            power = uniform_filter1d(
                (centred**2).mean(axis=0), round(_WINDOW_SECONDS * signal.sfreq)
            )
            limit = 4 * np.median(power[quiet]) + _FLAT_MICROVOLTS**2
            stretches[index] = stretch - centred * ~quiet * (
                1 - np.sqrt(limit / np.maximum(power, limit))
            )
    return replace(signal, stretches=tuple(stretches))
