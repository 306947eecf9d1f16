"""Lempel-Ziv complexity."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from eegrepro.arrays import Array, FloatArray
from eegrepro.errors import InputError
from eegrepro.features.inputs import as_array

_ALL_BITS = np.uint32(0xFFFFFFFF)


def lempel_ziv(x: ArrayLike, *, normalize: bool = True) -> FloatArray:
    """The number of phrases in a signal that is 1 above its median and 0 elsewhere (Lempel & Ziv, 1976).

    A phrase is the shortest stretch that cannot be copied from an earlier start. A constant signal has two.

    Parameters
    ----------
    x : array, shape (..., n_times)
        At least two finite samples, in any unit.
    normalize : bool
        Whether to divide by n / log2(n), which a long random sequence approaches.

    Returns
    -------
    array, shape (...)

    Examples
    --------
    The phrases are 1, 0, 01, 1110, 1100 and 0010.

    >>> bits = [int(bit) for bit in "1001111011000010"]
    >>> int(lempel_ziv(bits, normalize=False)), float(lempel_ziv(bits))
    (6, 1.5)
    """
    x = as_array("x", x)
    if np.iscomplexobj(x):
        raise InputError("lempel_ziv needs real numbers, and x is complex.")
    values = np.asarray(x, dtype=np.float64)
    if values.ndim == 0 or values.shape[-1] < 2:
        raise InputError(
            f"lempel_ziv needs at least 2 samples along the last axis: x has the shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise InputError("lempel_ziv needs finite samples, and x holds NaN or infinity.")
    n = values.shape[-1]
    rows = values.reshape(-1, n)
    # No sample lies between the two middle ones, so the lower of them splits as the median does.
    lower_median = np.partition(rows, (n - 1) // 2, axis=1)[:, (n - 1) // 2, None]
    counts = _count_phrases(np.ascontiguousarray(rows > lower_median)).reshape(values.shape[:-1])
    return counts / (n / np.log2(n)) if normalize else counts[()]


@njit(cache=True)
def _count_phrases(rows: Array) -> Array:
    n = rows.shape[1]
    counts = np.ones(len(rows), np.int64)
    windows = np.zeros(n + 32, np.uint32)
    failed = np.empty(n, np.uint32)
    for row in range(len(rows)):
        window = np.int64(0)
        for i in range(n - 1, -1, -1):
            window = (window >> 1) | (np.int64(rows[row, i]) << 31)
            windows[i] = window
        start = 1
        while start < n:
            start += 1 + _longest_copy(windows, start, n, failed[:start])
            counts[row] += 1
    return counts


@njit(cache=True, inline="always")
def _longest_copy(windows: Array, start: int, n: int, failed: Array) -> int:
    """How many bits from `start` on repeat those from an earlier start. `windows[i]` holds 32 bits from i.

    The earlier window with the smallest XOR matches longest. That search is a plain minimum, which
    the processor runs on many windows in one instruction. If all 32 bits match, the next 32 decide.
    """
    # Nearly all phrases end within 64 bits, and those need no list of the windows that failed.
    here, least = windows[start], _ALL_BITS
    for i in range(len(failed)):
        least = np.minimum(least, np.uint32(windows[i] ^ here))
    if least:
        return 32 - math.frexp(float(least))[1]
    later, after, least = windows[32:], windows[start + 32], _ALL_BITS
    for i in range(len(failed)):
        # As arithmetic, since the compiler does not vectorise this loop with an `if`.
        differs = np.minimum(np.uint32(windows[i] ^ here), np.uint32(1))
        least = np.minimum(
            least, np.maximum(np.uint32(later[i] ^ after), np.uint32(differs * _ALL_BITS))
        )
    if least:
        return 64 - math.frexp(float(least))[1]
    failed[:] = 0
    length = 0
    while start + length < n:
        earlier, here, least = windows[length:], windows[start + length], _ALL_BITS
        for i in range(len(failed)):
            difference = np.uint32((earlier[i] ^ here) | failed[i])
            least = np.minimum(least, difference)
            failed[i] = _ALL_BITS if difference else np.uint32(0)
        if least:
            return length + 32 - math.frexp(float(least))[1]
        length += 32
    return length
