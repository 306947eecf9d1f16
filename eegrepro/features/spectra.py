"""Power in frequency bands."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq
from scipy.signal import get_window

from eegrepro.arrays import FloatArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import as_array
from eegrepro.preprocessing.band_edges import Bands, as_bands


def band_power(
    x: FloatArray,
    sfreq: float,
    bands: Bands,
    *,
    window: str = "hann",
    seconds: float | None = None,
) -> FloatArray:
    """Power in each band: Welch's (1967) density, summed over low <= f < high, times the bin width.

    Parameters
    ----------
    x : array, shape (..., n_times)
        For microvolts, the power is in squared microvolts. Divide by a band's width for its mean density.
    bands
        A dict of (low, high) in Hz, one such pair, a usual name such as "alpha", or a list of pairs and names.
    window : str
        The taper, by its SciPy name.
    seconds : float, optional
        The length of Welch's windows, which overlap by half. By default one window covers all of `x`.

    Returns
    -------
    array, shape (..., n_bands)

    Examples
    --------
    A sine of amplitude 2 has the power 2.

    >>> band_power(2 * np.sin(2 * np.pi * 10 * np.arange(1000) / 100), 100, [(4, 8), (8, 13)]).round(6)
    array([0., 2.])
    """
    x = as_array("x", x)
    size = round(seconds * sfreq) if seconds else x.shape[-1]
    if not 2 <= size <= x.shape[-1]:
        raise InputError(
            f"band_power needs windows of 2 to {x.shape[-1]} samples (the length of x), not {size}."
        )
    freqs = rfftfreq(size, 1 / sfreq)
    edges = np.array([(band.low, band.high) for band in as_bands(bands)])
    # The nudge keeps a bin that lies on an edge from falling below it by rounding.
    inside = (freqs[:, None] + 1e-9 >= edges[:, 0]) & (freqs[:, None] + 1e-9 < edges[:, 1])
    for (low, high), filled in zip(edges, inside.any(axis=0), strict=True):
        if not filled:
            raise InputError(
                f"The band {low:g} to {high:g} Hz holds no frequency of a {size / sfreq:g} s window."
            )
    taper = get_window(window, size)
    pieces = sliding_window_view(x, size, axis=-1)[..., :: size - size // 2, :]
    spectrum = rfft((pieces - pieces.mean(axis=-1, keepdims=True)) * taper)
    sides = np.where((freqs == 0) | np.isclose(freqs, sfreq / 2), 1.0, 2.0)
    weights = inside * sides[:, None] / (size * (taper**2).sum())
    return (spectrum.real**2 + spectrum.imag**2).mean(axis=-2) @ weights
