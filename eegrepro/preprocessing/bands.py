"""Narrow bands of a signal, and their amplitude envelopes."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.signal import butter, sosfiltfilt

from eegrepro.arrays import FloatArray
from eegrepro.data.signal import Signal
from eegrepro.errors import InputError
from eegrepro.preprocessing.band_edges import Bands, as_bands


def whole_segments(signal: Signal, seconds: float, count: int) -> Signal:
    """The part of a signal that its first `count` segments of `seconds` cover, still as stretches.

    Examples
    --------
    >>> signal = Signal((np.zeros((1, 25)), np.zeros((1, 5)), np.zeros((1, 40))), 10.0, ("Cz",))
    >>> [stretch.shape[-1] for stretch in whole_segments(signal, 1, 3).stretches]
    [20, 10]
    """
    size, covered = round(seconds * signal.sfreq), []
    for stretch in signal.stretches:
        if taken := min(stretch.shape[-1] // size, count):
            covered.append(stretch[..., : taken * size])
            count -= taken
    return replace(signal, stretches=tuple(covered))


def narrow_band(signal: Signal, band: Bands, order: int) -> Signal:
    """Pass one band with a Butterworth filter, run forwards and backwards so that nothing is delayed.

    Parameters
    ----------
    band
        (low, high) in Hz, or a usual name such as "alpha". Two passes leave half of the amplitude at the edges.
    order : int
        As in MATLAB's and SciPy's ``butter``: each edge falls by 6 dB an octave for each order and pass.

    Examples
    --------
    >>> waves = np.sin(2 * np.pi * np.array([[10], [13], [40]]) * np.arange(2500) / 250)
    >>> passed = narrow_band(Signal((waves,), 250.0, ("O1", "O2", "Cz")), (8, 13), order=2)
    >>> np.abs(passed.stretches[0][:, 500:-500]).max(axis=1).round(2)
    array([1. , 0.5, 0. ])
    """
    (_, low, high), *others = as_bands(band)
    if others:
        raise InputError(f"narrow_band passes one band, not {1 + len(others)}.")
    if not 0 < low < high < signal.sfreq / 2:
        raise InputError(
            f"band must lie between 0 and {signal.sfreq / 2:g} Hz, not at {low:g} to {high:g} Hz."
        )
    sections = butter(order, (low, high), "bandpass", fs=signal.sfreq, output="sos")
    # SciPy's default padding is a few samples, far shorter than a narrow filter rings.
    ringing = round(3 * signal.sfreq / min(low, high - low))
    return signal.apply(lambda x: sosfiltfilt(sections, x, padlen=min(ringing, x.shape[-1] - 1)))


def envelope(signal: Signal) -> Signal:
    """The instantaneous amplitude: the modulus of each stretch's analytic signal, in microvolts.

    Examples
    --------
    >>> wave = 3 * np.sin(2 * np.pi * 10 * np.arange(200) / 100)
    >>> envelope(Signal((wave[None],), 100.0, ("Cz",))).stretches[0][0, :3].round(6)
    array([3., 3., 3.])
    """

    def amplitude(x: FloatArray) -> FloatArray:
        # Real transforms give the Hilbert transform in half the time of `scipy.signal.hilbert`.
        quadrature = fft.irfft(-1j * fft.rfft(x), x.shape[-1])
        return np.sqrt(x**2 + quadrature**2)

    return signal.apply(amplitude)
