"""Coupling between the phases of channels."""

import numpy as np
from numba import njit
from scipy.signal import hilbert

from eegrepro.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import as_array

# Lags below these (in radians) are rounding error. Without the allowance, a signal and a scaled
# copy of it would lead and lag each other by turns.
_NO_LAG_DOUBLE = 1e-12
_NO_LAG_SINGLE = 4e-6


def analytic_signal(x: FloatArray) -> ComplexArray:
    """The signal plus i times its Hilbert transform, whose angle is the phase (Gabor, 1946).

    Transform whole continuous stretches, with `signal.apply(analytic_signal)`, and cut or pick
    samples afterwards. Every join in `x` makes a false jump in phase.

    Parameters
    ----------
    x : array, shape (..., n_times)
        Real, band-passed signals, in any unit.

    Examples
    --------
    >>> np.angle(analytic_signal(np.array([1.0, 0.0, -1.0, 0.0])))[:2] / np.pi
    array([0. , 0.5])
    """
    return hilbert(as_array("x", x).astype(float, copy=False))


def phase_locking_value(analytic: ComplexArray, mask: BoolArray | None = None) -> FloatArray:
    """How constant the phase difference of each pair of channels is (Lachaux et al., 1999).

    PLV = ``|mean over time of exp(i (phase_j - phase_k))|``, from 0 to 1. It is biased upwards: on n
    independent samples of uncoupled signals its mean is sqrt(pi / 4n). Compare equal sample counts.

    Parameters
    ----------
    analytic : complex array, shape (..., n_channels, n_times)
        Analytic signals. A sample of zero amplitude has no phase, and adds nothing to the sum.
    mask : boolean array, shape (n_times,), optional
        The samples to use. They need not be consecutive.

    Returns
    -------
    array, shape (..., n_channels, n_channels)
        Symmetric, with ones on the diagonal.

    Examples
    --------
    Two channels agree in the first two samples, and are opposed in the last two.

    >>> analytic = np.array([[1, 1j, -1, -1j], [1, 1j, 1, 1j]])
    >>> float(phase_locking_value(analytic)[0, 1])
    0.0
    >>> float(phase_locking_value(analytic, np.array([True, True, False, False]))[0, 1])
    1.0
    """
    analytic = _checked(analytic)
    if mask is not None:
        mask = np.asarray(mask)
        if mask.dtype != bool or mask.shape != analytic.shape[-1:]:
            raise InputError(
                f"mask must hold one boolean for each of the {analytic.shape[-1]} samples, "
                f"but holds {mask.dtype} in the shape {mask.shape}."
            )
        if not mask.any():
            raise InputError("mask picks no sample.")
        analytic = analytic[..., mask]
    analytic = analytic.astype(np.complex128, copy=False)
    amplitude = np.abs(analytic)
    if not np.isfinite(amplitude).all():
        raise InputError("analytic holds NaN or infinite values.")
    phasors = analytic / np.where(amplitude > 0, amplitude, 1)
    locking = np.abs(phasors @ phasors.conj().swapaxes(-1, -2)) / analytic.shape[-1]
    above = np.triu(np.minimum(locking, 1), 1)
    return above + above.swapaxes(-1, -2) + np.eye(analytic.shape[-2])


def phase_lag_index(analytic: ComplexArray) -> FloatArray:
    """How consistently one channel of each pair leads the other (Stam, Nolte & Daffertshofer, 2007).

    PLI = ``|mean over time of sign(Im(z_j conj(z_k)))|``, from 0 to 1. Coupling at a lag of 0 or of
    half a cycle, which is all that volume conduction can make, counts for nothing.

    Parameters
    ----------
    analytic : complex array, shape (..., n_channels, n_times)
        Analytic signals.

    Returns
    -------
    array, shape (..., n_channels, n_channels)
        Symmetric, with zeros on the diagonal.

    Examples
    --------
    >>> wave = np.exp(1j * np.arange(100))
    >>> phase_lag_index(np.array([wave, wave * np.exp(0.5j), 3 * wave]))[0]
    array([0., 1., 0.])
    """
    sums = phase_lag_sums(analytic)
    return pair_matrix(np.abs(sums) / np.shape(analytic)[-1])


def phase_lag_sums(analytic: ComplexArray) -> IntArray:
    """For each pair of channels, the samples in which the first leads minus those in which it lags.

    The phase lag index is ``abs(sum) / n_times``. Unlike the index, the sums of adjacent windows add up to
    the sum of the longer window.

    Parameters
    ----------
    analytic : complex array, shape (..., n_channels, n_times)
        Analytic signals, such as windows of them.

    Returns
    -------
    integer array, shape (..., n_pairs)
        Pairs in the order of `np.triu_indices(n_channels, 1)`.

    Examples
    --------
    >>> phase_lag_sums(np.array([[1j, 1j, 1j, -1j], [1, 1, 1, 1]]))
    array([2], dtype=int32)
    """
    analytic = _checked(analytic)
    *batch, n_channels, n_times = analytic.shape
    no_lag = _NO_LAG_SINGLE if analytic.dtype == np.complex64 else _NO_LAG_DOUBLE
    windows = np.ascontiguousarray(analytic, dtype=np.complex128).reshape(-1, n_channels, n_times)
    sums = np.zeros((len(windows), n_channels * (n_channels - 1) // 2), dtype=np.int32)
    if not _add_signs(windows, no_lag, sums):
        raise InputError("analytic holds NaN or infinite values.")
    return sums.reshape(*batch, sums.shape[-1])


def pair_matrix(pairs: Array) -> Array:
    """Symmetric matrices, zero on the diagonal, from one value for each pair of channels.

    Parameters
    ----------
    pairs : array, shape (..., n_pairs)
        Pairs in the order of `np.triu_indices(n_channels, 1)`.

    Examples
    --------
    >>> pair_matrix(np.array([1, 2, 3]))
    array([[0, 1, 2],
           [1, 0, 3],
           [2, 3, 0]])
    """
    n_channels = round((1 + (1 + 8 * pairs.shape[-1]) ** 0.5) / 2)
    first, second = np.triu_indices(n_channels, 1)
    if len(first) != pairs.shape[-1]:
        raise InputError(
            f"pairs holds {pairs.shape[-1]} values, but no number of channels has that many pairs."
        )
    matrix = np.zeros((*pairs.shape[:-1], n_channels, n_channels), dtype=pairs.dtype)
    matrix[..., first, second] = matrix[..., second, first] = pairs
    return matrix


def _checked(analytic: ComplexArray) -> ComplexArray:
    analytic = as_array("analytic", analytic)
    if not np.iscomplexobj(analytic):
        raise InputError(
            f"analytic must be complex, not {analytic.dtype}: take the Hilbert transform first."
        )
    if analytic.ndim < 2 or 0 in analytic.shape[-2:]:
        raise InputError(
            f"analytic must have the shape (..., channels, times), not {analytic.shape}."
        )
    return analytic


@njit(cache=True, error_model="numpy")
def _add_signs(windows: ComplexArray, no_lag: float, sums: IntArray) -> bool:
    """Fill `sums`; False if a value is not finite. The sign of a cross product needs no angle and no sine."""
    n_windows, n_channels, n_times = windows.shape
    block = 512  # Keeps all channels in the processor's cache, however long the window.
    real, imag = np.empty((n_channels, block)), np.empty((n_channels, block))
    broken = 0
    for window in range(n_windows):
        for start in range(0, n_times, block):
            size = min(block, n_times - start)
            for j in range(n_channels):
                z = windows[window, j, start : start + size]
                for t in range(size):
                    # Any norm will do to free `no_lag` of the unit, and this one needs no root.
                    norm = abs(z[t].real) + abs(z[t].imag)
                    broken += not norm < np.inf
                    scale = 1 / (norm + 1e-300)
                    real[j, t], imag[j, t] = z[t].real * scale, z[t].imag * scale
            pair = 0
            for j in range(n_channels):
                for k in range(j + 1, n_channels):
                    total = 0
                    for t in range(size):
                        cross = imag[j, t] * real[k, t] - real[j, t] * imag[k, t]
                        total += (cross > no_lag) - (cross < -no_lag)
                    sums[window, pair] += total
                    pair += 1
    return broken == 0
