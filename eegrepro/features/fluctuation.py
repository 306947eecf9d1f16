"""Detrended fluctuation analysis."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import as_array

# A residual below this share of the profile's energy has lost too many digits to cancellation.
_TRUSTED_SHARE = 1e-7
_SMALLEST_SCALE = 3


def dfa(x: Array, scales: Sequence[int] | IntArray) -> FloatArray:
    """The scaling exponent of each series, by detrended fluctuation analysis (Peng et al., 1994).

    The profile is the running sum of the series less its mean. It is cut into windows of ``s`` samples
    without overlap, and any remainder is dropped. ``F(s)`` is its root mean square distance from each
    window's least-squares line. The exponent is the slope of ``log F(s)`` against ``log s``: 0.5 for white
    noise, 1 for pink noise and 1.5 for Brownian motion.

    Parameters
    ----------
    x : array, shape (..., n_times)
        Real series in any unit.
    scales : sequence of int
        Two or more window lengths in samples, from 3 to ``n_times``.

    Returns
    -------
    array, shape (...)
        NaN for a series that does not fluctuate at some scale, such as a flat one.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(100_000)
    >>> dfa([noise, noise.cumsum()], [16, 64, 256, 1024]).round(1)
    array([0.5, 1.5])
    """
    sizes = np.asarray(scales)
    squared = _squared_fluctuations(x, sizes)
    if len(np.unique(sizes)) < 2:
        raise InputError(
            f"scales must hold two different lengths to give a slope, but is {sizes.tolist()}."
        )
    spread = np.log(sizes, dtype=float) - np.log(sizes, dtype=float).mean()
    return np.log(np.where(squared > 0, squared, np.nan)) @ spread / (2 * spread @ spread)


def fluctuations(x: Array, scales: Sequence[int] | IntArray) -> FloatArray:
    """``F(s)`` as `dfa` defines it, in the unit of `x`, with shape (..., n_scales).

    Examples
    --------
    The profile 1, 0, 1, 0 misses its line by 0.2, 0.6, 0.6 and 0.2.

    >>> fluctuations([1, -1, 1, -1], [4]) ** 2
    array([0.2])
    """
    return np.sqrt(_squared_fluctuations(x, np.asarray(scales)))


def _squared_fluctuations(x: Array, scales: Array) -> FloatArray:
    x = as_array("x", x)
    if x.ndim == 0 or x.dtype.kind not in "fiub":
        raise InputError(
            f"x must be real series of shape (..., n_times), but is {x.dtype}, {x.shape}."
        )
    if scales.ndim != 1 or scales.dtype.kind not in "fiu" or (scales != np.round(scales)).any():
        raise InputError(
            f"scales must be a list of whole numbers of samples, but is {scales.tolist()}."
        )
    n_times = x.shape[-1]
    if not scales.size or scales.min() < _SMALLEST_SCALE or scales.max() > n_times:
        raise InputError(
            f"scales must lie between {_SMALLEST_SCALE} and the {n_times} samples of x, "
            f"but is {scales.tolist()}."
        )
    rows = np.ascontiguousarray(x, dtype=np.float64).reshape(-1, n_times)
    squared = _mean_squared_residuals(rows, scales.astype(np.int64))
    if not np.isfinite(squared).all():
        raise InputError("x must be finite, but holds NaN or infinity.")
    return squared.reshape(*x.shape[:-1], len(scales))


@njit(cache=True, fastmath={"reassoc", "contract"})
def _mean_step(row: FloatArray) -> float:
    """The mean less the first sample: exactly zero for a flat series, which the mean itself is not."""
    total = 0.0
    for t in range(len(row)):
        total += row[t] - row[0]
    return total / len(row)


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _mean_squared_residuals(rows: FloatArray, scales: IntArray) -> FloatArray:
    """Running sums of the profile give each window's line in constant time, whatever its length."""
    n_times = rows.shape[1]
    result = np.empty((len(rows), len(scales)))
    sums, double_sums, squares = np.zeros(n_times + 1), np.zeros(n_times + 1), np.zeros(n_times + 1)
    for r in range(len(rows)):
        row = rows[r]
        first, mean = row[0], _mean_step(row)
        profile = total = double_total = energy = 0.0
        for t in range(n_times):
            profile += (row[t] - first) - mean
            total += profile
            double_total += total
            energy += profile * profile
            sums[t + 1], double_sums[t + 1], squares[t + 1] = total, double_total, energy
        for k, size in enumerate(scales):
            count = n_times // size
            before, after = (size - 1) / 2, (size + 1) / 2
            levels = tilts = last = last_double = other_levels = other_tilts = 0.0
            # An unsigned index spares the check for negative ones.
            end = np.uint64(0)
            for _ in range(count):
                end += np.uint64(size)
                level = sums[end] - last
                tilt = after * sums[end] + before * last - (double_sums[end] - last_double)
                last, last_double = sums[end], double_sums[end]
                # Two totals take turns, so that no addition waits for the one before.
                levels, other_levels = other_levels + level * level, levels
                tilts, other_tilts = other_tilts + tilt * tilt, tilts
            levels, tilts = levels + other_levels, tilts + other_tilts
            residual = squares[end] - levels / size - tilts * 12 / (size * (size**2 - 1.0))
            if residual < _TRUSTED_SHARE * squares[end]:
                residual = _direct_residual(row, size)
            result[r, k] = residual / (count * size)
    return result


@njit(cache=True)
def _direct_residual(row: FloatArray, size: int) -> float:
    """The same sum of squares from each window's own profile, which stays small."""
    residual = 0.0
    for start in range(0, len(row) - size + 1, size):
        profile = level = tilt = energy = 0.0
        # An offset in the series only tilts the profile, and the first sample only lifts it.
        for t in range(1, size):
            profile += row[start + t] - row[start + 1]
            level += profile
            tilt += profile * (t - (size - 1) / 2)
            energy += profile * profile
        residual += max(energy - level**2 / size - tilt**2 * 12 / (size * (size**2 - 1.0)), 0.0)
    return residual
