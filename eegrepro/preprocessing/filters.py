"""Zero-phase filters and resampling, after EEGLAB."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.signal import firwin, oaconvolve, resample_poly

from eegrepro.arrays import FloatArray
from eegrepro.data.signal import Signal
from eegrepro.errors import InputError


def _taps(width: float, sfreq: float) -> int:
    """The odd length of a Hamming-windowed sinc with this transition width."""
    return 2 * int(np.ceil(3.3 * sfreq / width / 2)) + 1


def _convolve(signal: Signal, kernel: FloatArray, pad: str = "reflect") -> Signal:
    def run(stretch: FloatArray) -> FloatArray:
        padded = np.pad(stretch, [(0, 0), (kernel.size // 2,) * 2], mode=pad)  # type: ignore[call-overload]
        return oaconvolve(padded, kernel[None], mode="valid", axes=-1)

    return signal.apply(run)


def band_pass(signal: Signal, low: float, high: float) -> Signal:
    """Pass `low` to `high` Hz with a zero-phase FIR filter, designed as EEGLAB's `pop_eegfiltnew` does.

    Both edges get one transition width, min(max(low / 4, 2), room), where room is the distance to
    0 Hz or to the Nyquist frequency. The -6 dB points lie half a width outside the passband. An upper
    edge that leaves no room below the Nyquist frequency is dropped, and `low=0` makes a low-pass.

    Examples
    --------
    >>> times = np.arange(2560) / 256
    >>> waves = np.sin(2 * np.pi * np.array([[10], [50]]) * times)
    >>> passed = band_pass(Signal((waves,), 256.0, ("O1", "O2")), 1, 45).stretches[0]
    >>> np.abs(passed[:, 600:-600]).max(axis=1).round(2)
    array([1., 0.])
    """
    nyquist = signal.sfreq / 2
    if not 0 <= low < min(high, nyquist):
        raise InputError(
            f"A passband needs 0 <= low < high, and low below {nyquist:g} Hz: got {low:g} to {high:g}."
        )
    has_high = high <= nyquist - 0.5
    if not low and not has_high:
        return signal
    width = min(
        max(0.25 * (low or high), 2.0), low or np.inf, nyquist - high if has_high else np.inf
    )
    cutoffs = [low - width / 2] * bool(low) + [high + width / 2] * has_high
    kernel = firwin(_taps(width, signal.sfreq), cutoffs, pass_zero=not low, fs=signal.sfreq)
    if low:
        # The window lets 0.2% of an offset through, and DC amplifiers have offsets of millivolts.
        signal = signal.apply(lambda stretch: stretch - stretch.mean(axis=-1, keepdims=True))
    return _convolve(signal, kernel)


def notch(signal: Signal, mains: float) -> Signal:
    """Remove 2 Hz on either side of the mains frequency and of its harmonics."""
    lines = np.arange(mains, signal.sfreq / 2 - 3, mains)
    if not lines.size:
        return signal
    cutoffs = (lines[:, None] + [-2.0, 2.0]).ravel()
    return _convolve(signal, firwin(_taps(2.0, signal.sfreq), cutoffs, fs=signal.sfreq))


def resample(signal: Signal, sfreq: float) -> Signal:
    """Change the sampling rate with a polyphase filter, whose passband is flat to 0.9 of the new Nyquist."""
    ratio = Fraction(sfreq / signal.sfreq).limit_denominator(4096)
    if ratio == 1:
        return replace(signal, sfreq=float(sfreq))
    up, down = ratio.numerator, ratio.denominator
    # SciPy's default filter is shorter, and would dampen 45 Hz at a rate of 100 Hz.
    kernel = firwin(2 * 32 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 5.0))
    changed = signal.apply(
        lambda stretch: resample_poly(stretch, up, down, axis=-1, window=kernel, padtype="line")
    )
    return replace(changed, sfreq=float(sfreq))
