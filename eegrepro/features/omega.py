"""Omega complexity: how many independent spatial patterns a set of channels holds."""

import numpy as np
from scipy import fft, special
from scipy.signal import get_window

from eegrepro.arrays import FloatArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import as_array
from eegrepro.preprocessing.band_edges import Bands, as_bands


def omega_complexity(epochs: FloatArray, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Omega complexity at each frequency (Wackermann's measure, on the cross-spectrum).

    Omega = exp(-sum(l * log(l))), where l are the eigenvalues of the complex cross-spectral matrix, scaled
    to add up to 1. One source gives 1; K equal, independent sources approach K.

    Each epoch loses its mean and gets a Hann taper. The cross-spectra are averaged over the epochs first,
    because that of one epoch has rank one and always gives 1. So omega rises with the number of epochs, as
    it does with the number of channels: keep both equal among the recordings that you compare.

    Parameters
    ----------
    epochs : array, shape (n_epochs, n_channels, n_times)
        Signals in any unit. They are not re-referenced.
    sfreq : float
        Sampling rate in Hz.

    Returns
    -------
    freqs : array, shape (n_times // 2 + 1,)
        In Hz.
    omega : array, shape (n_times // 2 + 1,)
        Between 1 and `n_channels`; NaN at a frequency that holds no power.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=(2000, 3, 8))
    >>> omega_complexity(noise, 8)[1].round(1)
    array([3., 3., 3., 3., 3.])
    >>> omega_complexity(noise[:, [0, 0, 0]], 8)[1].round(1)
    array([1., 1., 1., 1., 1.])
    """
    epochs = as_array("epochs", epochs).astype(float, copy=False)
    if epochs.ndim != 3 or epochs.size == 0 or epochs.shape[-1] < 2:
        raise InputError(
            f"epochs must have shape (n_epochs, n_channels, n_times), not {epochs.shape}."
        )
    if not np.isfinite(epochs).all():
        raise InputError("epochs must be finite, but hold NaN or infinity.")
    if not 0 < sfreq < np.inf:
        raise InputError(f"sfreq must be a positive number of Hz, not {sfreq}.")
    n_times = epochs.shape[-1]
    tapered = (epochs - epochs.mean(axis=-1, keepdims=True)) * get_window("hann", n_times)
    spectra = np.ascontiguousarray(fft.rfft(tapered).T)
    power = np.linalg.eigvalsh(spectra @ spectra.conj().swapaxes(1, 2)).clip(min=0)
    with np.errstate(invalid="ignore"):
        shares = power / power.sum(axis=1, keepdims=True)
    return fft.rfftfreq(n_times, 1 / sfreq), np.exp(special.entr(shares).sum(axis=1))


def band_omega(epochs: FloatArray, sfreq: float, bands: Bands) -> FloatArray:
    """The mean of `omega_complexity` over the frequencies of each band, both limits included.

    Parameters
    ----------
    epochs : array, shape (n_epochs, n_channels, n_times)
        Signals in any unit.
    sfreq : float
        Sampling rate in Hz.
    bands
        A dict of (low, high) in Hz, one such pair, a usual name such as "alpha", or a list of pairs and names.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=(500, 2, 100))
    >>> band_omega(noise, 100, [(4, 7.5), (8, 10)]).round(1)
    array([2., 2.])
    """
    freqs, omega = omega_complexity(epochs, sfreq)
    freqs, means = freqs.round(9), []
    for _, low, high in as_bands(bands):
        inside = (low <= freqs) & (freqs <= high)
        if high > sfreq / 2 or not inside.any():
            raise InputError(
                f"bands: {low:g} to {high:g} Hz is not covered by these epochs, whose frequencies run to "
                f"{sfreq / 2:g} Hz in steps of {freqs[1]:g}."
            )
        means.append(omega[inside].mean())
    return np.array(means)
