"""An RBF support vector machine that can tell quickly what it would predict with one column fewer."""

import numpy as np
from numba import njit

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.models.smo import optimise_pairs

# Tighter than LIBSVM's default, under which a refit's labels depend on where it started.
_TOLERANCE = 1e-5
_BLOCK = 64
# Smaller kernel values would be subnormal numbers, which are slow and change nothing.
_LEAST_EXPONENT = -60.0


class KernelFit:
    """The model of scikit-learn's ``SVC(gamma=sharpness / n_columns)``. See `backward.Fit`.

    A refit takes one column's term out of the squared distances, and starts from the present solution.
    As in LIBSVM, the kernel has single precision.
    """

    def __init__(
        self,
        train: FloatArray,
        signs: FloatArray,
        test: FloatArray,
        C: float = 1.0,
        sharpness: float = 1.0,
    ) -> None:
        self._points = np.vstack([train, test]).astype(np.float32)
        self._signs, self._C, self._sharpness = signs, float(C), sharpness
        self._shares: FloatArray = np.zeros(len(signs))
        self._fit()

    def _distances(self) -> FloatArray:
        """Squared, from each training row to every row. Not kept: all folds' together would be large."""
        points = self._points.astype(np.float64)
        ones, norms = np.ones(len(points)), (points**2).sum(axis=1)
        left = np.column_stack([-2 * points, norms, ones])[: len(self._signs)]
        right = np.column_stack([points, ones, norms]).T.copy()
        distances = np.empty((len(left), len(points)), np.float32)
        # The products need double precision, and in blocks they stay in the processor's cache.
        for start in range(0, len(left), _BLOCK):
            distances[start : start + _BLOCK] = left[start : start + _BLOCK] @ right
        return distances

    def _solve(
        self, distances: FloatArray, column: FloatArray, n_columns: int, kernel: FloatArray
    ) -> tuple[FloatArray, float, FloatArray]:
        """The duals over C, the intercept and the test scores, with `column` out of the distances."""
        _exponents(distances, column, np.float32(self._sharpness / n_columns), kernel)
        np.exp(kernel, out=kernel)
        shares, (n_train, n_rows) = self._shares.copy(), kernel.shape
        start = _votes(shares, kernel, 0, n_train)
        intercept = optimise_pairs(kernel, self._signs, self._C, shares, start, _TOLERANCE)
        return shares, intercept, self._C * _votes(shares, kernel, n_train, n_rows) + intercept

    def _fit(self) -> None:
        distances = self._distances()
        nothing = np.zeros(len(self._points), np.float32)
        solution = self._solve(distances, nothing, self._points.shape[1], np.empty_like(distances))
        self._shares, self._intercept, self._scores = solution

    def scores(self) -> FloatArray:
        return self._scores

    def scores_without(self, columns: IntArray) -> FloatArray:
        distances = self._distances()
        kernel, left = np.empty_like(distances), self._points.shape[1] - 1
        return np.transpose(
            [self._solve(distances, self._points[:, j].copy(), left, kernel)[2] for j in columns]
        )

    def guesses(self) -> FloatArray:
        # Taking out a term t multiplies the kernel by exp(gamma t). To first order, that is three products.
        gamma, used = self._sharpness / (self._points.shape[1] - 1), self._shares != 0
        points = self._points.astype(np.float64)
        support, test = points[: len(used)][used], points[len(used) :]
        distances = (test**2).sum(axis=1)[:, None] - 2 * test @ support.T + (support**2).sum(axis=1)
        votes = (
            np.exp(np.maximum(-gamma * distances, _LEAST_EXPONENT)) * self._C * self._shares[used]
        )
        total = votes.sum(axis=1, keepdims=True)
        return (
            self._intercept
            + total
            + gamma * (total * test**2 - 2 * test * (votes @ support) + votes @ support**2)
        )

    def drop(self, column: int) -> None:
        self._points = np.delete(self._points, column, 1)
        self._fit()


@njit(cache=True, fastmath=True)
def _exponents(
    distances: FloatArray, column: FloatArray, gamma: np.float32, out: FloatArray
) -> None:
    for i in range(len(distances)):
        value = column[i]
        for j in range(len(column)):
            gap = column[j] - value
            exponent = gamma * (gap * gap - distances[i, j])
            out[i, j] = min(max(exponent, np.float32(_LEAST_EXPONENT)), np.float32(0))


@njit(cache=True, fastmath=True)
def _votes(shares: FloatArray, kernel: FloatArray, start: int, stop: int) -> FloatArray:
    """``shares @ kernel[:, start:stop]`` in double precision, without a copy of the kernel."""
    votes = np.zeros(stop - start)
    for used in np.flatnonzero(shares):
        share, row = shares[used], kernel[used, start:stop]
        for k in range(len(votes)):
            votes[k] += share * row[k]
    return votes
