"""A matrix's column of times or counts: the rate that it implies, and where it jumps."""

from typing import NamedTuple

import numpy as np

from eegrepro.arrays import FloatArray, IntArray

# Seconds, milliseconds, microseconds and nanoseconds. Only one of them gives a rate in this range.
_TICKS_A_SECOND = (1, 1e3, 1e6, 1e9)
_RATES = (25, 25_000)
# A wireless amplifier sends at most about this many samples at a time.
_PACKET = 32
_FEWEST_RISES = 10
_LARGEST_COUNTER = 1024


class Clock(NamedTuple):
    """`sfreq` is None for a plain count. `jumps` are the samples that do not follow the one before.

    A coarse clock gives many samples the same time, so it might also count epochs.
    """

    sfreq: float | None
    jumps: IntArray
    is_coarse: bool


def read_clock(values: FloatArray) -> Clock | None:
    """The clock, if these values rise evenly between their jumps, however coarsely they were rounded.

    Examples
    --------
    >>> clock = read_clock(np.r_[0:1000, 1200:2000] / 250)
    >>> clock.sfreq, clock.jumps.tolist()
    (250.0, [1000])
    """
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < max(3, 0.9 * len(values)):
        return None
    times = np.interp(np.arange(len(values)), known, values[known])
    steps = np.diff(times)
    rises = np.flatnonzero(steps > 0)
    if len(rises) < _FEWEST_RISES or (steps < 0).mean() > 0.1 or _is_packet_counter(times):
        return None
    jumps = _jumps(times, len(rises))
    is_even = ~np.isin(np.arange(len(steps)), jumps - 1)
    # From one rise to another, since a coarse clock starts and ends in the middle of a tick.
    measured = is_even & (np.arange(len(steps)) > rises[0]) & (np.arange(len(steps)) <= rises[-1])
    if not measured.any() or (step := steps[measured].mean()) <= 0:
        return None
    drift = np.cumsum(np.where(is_even, steps - step, 0))
    if np.abs(drift).max() > 0.1 * step * len(steps) or len(jumps) > len(steps) / 20:
        return None
    return Clock(_rate(step), jumps, is_coarse=len(rises) < len(steps) / _PACKET)


def _is_packet_counter(values: FloatArray) -> bool:
    """Whether small whole numbers start again and again. Headsets mix other things into those."""
    is_small = np.ptp(values) < _LARGEST_COUNTER and (values == values.round()).all()
    return bool(is_small and (np.diff(values) < 0).any())


def _jumps(times: FloatArray, n_rises: int) -> IntArray:
    """Where a step is longer than rounding and packets explain, and the next samples do not make up for it."""
    steps = np.diff(times)
    block = min(_PACKET * len(steps) // n_rises, len(steps) // 5 + 1)
    blocks = np.abs(steps[: len(steps) // block * block]).reshape(-1, block)
    longest_usual = np.median(blocks.max(axis=1))
    is_unusual = np.abs(steps) > 1.5 * longest_usual
    lateness = times - steps[~is_unusual].mean() * np.arange(len(times))
    jumps = [
        after
        for after in np.flatnonzero(is_unusual) + 1
        if abs(
            lateness[after : after + block].min() - lateness[max(after - block, 0) : after].min()
        )
        > longest_usual / 2
    ]
    return np.array(jumps, int)


def _rate(step: float) -> float | None:
    if np.isclose(step, 1, rtol=0.01):  # a count, or else milliseconds at 1,000 Hz
        return None
    for ticks in _TICKS_A_SECOND:
        if _RATES[0] <= (rate := float(ticks / step)) < _RATES[1]:
            return float(round(rate)) if abs(rate - round(rate)) < 1e-3 * rate else rate
    return None
