"""A support vector machine that tunes itself by grid search, fast enough to nest inside leave-one-out."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from eegrepro.arrays import Array, FloatArray
from eegrepro.errors import InputError, choose
from eegrepro.models.linear import MarginClassifier, two_classes
from eegrepro.models.smo import solve_each
from eegrepro.models.validation import folds

_TOLERANCE, _EXACT_TOLERANCE, _EXACT_DECIMALS = 1e-4, 1e-10, 6


class GridSVM(MarginClassifier):
    """Standardise, choose C and gamma by cross-validated accuracy, and refit on all the rows.

    It gives what ``GridSearchCV(make_pipeline(StandardScaler(), SVC()))`` gives, without the cost of
    each fit's checks, which on a few dozen people is far more than that of the fit. Of equally accurate
    settings, the smallest C wins, and then the smallest gamma. Memory grows with the square of the rows.

    Parameters
    ----------
    kernel : {"linear", "rbf"}
        The dot product, or ``exp(-gamma * squared distance)``.
    C, gamma : sequences of float
        The values to try. The linear kernel has no gamma.
    n_folds : int
        Inner folds, with the classes spread evenly over them. Each row must be a different person.
    seed : int
        Deals the rows to the inner folds.
    exact : bool
        Whether to solve the final fit until processors agree, and round its margins so that ties are equal.
        Without it, they can differ by a thousandth, and an AUC by the order of the ties.

    Attributes
    ----------
    C_, gamma_ : float
        The chosen values; `gamma_` is NaN for the linear kernel.
    accuracy_ : array, shape (n_C, n_gamma)
        The inner accuracy of each setting, in rising order of both.

    Examples
    --------
    A class that lies on both sides of the other needs the RBF kernel.

    >>> X = np.linspace(-2, 2, 40)[:, None]
    >>> GridSVM("rbf").fit(X, np.abs(X[:, 0]) > 1).predict([[-1.8], [0.0], [1.8]])
    array([ True, False,  True])
    """

    def __init__(
        self,
        kernel: str = "rbf",
        C: Sequence[float] = (2**-5, 2**-3, 2**-1, 2, 2**3, 2**5),
        gamma: Sequence[float] = (2**-7, 2**-5, 2**-3, 2**-1, 2),
        n_folds: int = 5,
        seed: int = 0,
        exact: bool = False,
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.gamma = gamma
        self.n_folds = n_folds
        self.seed = seed
        self.exact = exact

    def fit(self, X: Array, y: Array) -> Self:
        """Tune and fit on rows `X` with labels `y`."""
        choose("kernel", self.kernel, ("linear", "rbf"))
        costs = _grid(self.C, "C")
        gammas = _grid(self.gamma, "gamma") if self.kernel == "rbf" else np.array([np.nan])
        X, self.classes_, signs = two_classes(X, y)
        if min((signs > 0).sum(), (signs < 0).sum()) < 2:
            raise InputError(
                "y needs two rows of each class, so that every inner fold trains on both."
            )

        hits = np.zeros((len(costs), len(gammas)))
        for train, test in folds(signs, np.arange(len(X)), n_folds=self.n_folds, seed=self.seed):
            centre, scale = _scaling(X[train])
            rows = (X - centre) / scale
            for column, gram in enumerate(self._grams(rows, rows[train], gammas)):
                weights, intercepts = solve_each(gram[train], signs[train], costs, _TOLERANCE)
                predicted = weights @ gram[test].T + intercepts[:, None] > 0
                hits[:, column] += (predicted == (signs[test] > 0)).sum(axis=1)
        best_cost, best_gamma = np.unravel_index(hits.argmax(), hits.shape)
        self.accuracy_, self.C_, self.gamma_ = hits / len(X), costs[best_cost], gammas[best_gamma]

        self._centre, self._scale = _scaling(X)
        self._rows, self.n_features_in_ = (X - self._centre) / self._scale, X.shape[1]
        (gram,) = self._grams(self._rows, self._rows, np.array([self.gamma_]))
        (self._weights,), (self._intercept,) = solve_each(
            gram, signs, costs[[best_cost]], _EXACT_TOLERANCE if self.exact else _TOLERANCE
        )
        return self

    def decision_function(self, X: Array) -> FloatArray:
        """Each row's signed margin: positive for the second of `classes_`."""
        X = np.asarray(X, dtype=float)
        if X.shape[1:] != (self.n_features_in_,) or not np.isfinite(X).all():
            raise InputError(
                f"X must be finite and have {self.n_features_in_} columns; its shape is {X.shape}."
            )
        (gram,) = self._grams((X - self._centre) / self._scale, self._rows, np.array([self.gamma_]))
        margins = gram @ self._weights + self._intercept
        return margins.round(_EXACT_DECIMALS) if self.exact else margins

    def _grams(self, first: FloatArray, second: FloatArray, gammas: FloatArray) -> FloatArray:
        if self.kernel == "linear":
            return (first @ second.T)[None]
        return np.exp(-gammas[:, None, None] * cdist(first, second, "sqeuclidean"))


def _grid(values: Sequence[float], name: str) -> FloatArray:
    grid = np.unique(np.asarray(values, dtype=float))
    if not grid.size or not (np.isfinite(grid) & (grid > 0)).all():
        raise InputError(f"{name} must list one or more positive numbers, not {values}.")
    return grid


def _scaling(X: FloatArray) -> tuple[FloatArray, FloatArray]:
    return X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
