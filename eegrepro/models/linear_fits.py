"""Linear classifiers that can tell quickly what they would predict with one column fewer.

Each is fitted on construction, to standardised training rows with labels of -1 and +1, and holds the rows
that it is to score. `backward.Fit` describes what they share.
"""

import numpy as np

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.models.linear import solve_svm
from eegrepro.models.linear_hinge import minimise_hinge, signed_rows
from eegrepro.models.linear_logistic import minimise_logistic, refit_logistic

# A refit starts near its solution, so the hinge needs less smoothing than from a cold start.
_WARM_WIDTH = 0.3
_MARGIN_TOLERANCE = 1e-5


class DiscriminantFit:
    """Linear discriminant analysis, with the pooled covariance shrunk towards the identity.

    The default shrinkage only keeps a singular covariance invertible.
    """

    def __init__(
        self, train: FloatArray, signs: FloatArray, test: FloatArray, shrinkage: float = 1e-9
    ) -> None:
        second = signs > 0
        means = np.array([train[~second].mean(axis=0), train[second].mean(axis=0)])
        within = train - means[second.astype(int)]
        identity = np.eye(train.shape[1])
        self._covariance = (1 - shrinkage) * within.T @ within / len(train) + shrinkage * identity
        self._difference = means[1] - means[0]
        self._test = test - means.mean(axis=0)
        self._prior = np.log(second.sum() / (~second).sum())

    def scores(self) -> FloatArray:
        return self._test @ np.linalg.solve(self._covariance, self._difference) + self._prior

    def scores_without(self, columns: IntArray) -> FloatArray:
        # Deleting a row and column of a matrix changes its inverse by rank one.
        precision = np.linalg.inv(self._covariance)
        weights = precision @ self._difference
        change = precision[:, columns] * (weights / precision.diagonal())[columns]
        return self._test @ (weights[:, None] - change) + self._prior

    def drop(self, column: int) -> None:
        others = np.arange(len(self._difference)) != column
        self._covariance = self._covariance[others][:, others]
        self._difference, self._test = self._difference[others], self._test[:, others]


class LogisticFit:
    """Logistic regression with an L2 penalty and a free intercept, as in scikit-learn."""

    def __init__(
        self, train: FloatArray, signs: FloatArray, test: FloatArray, C: float = 1.0
    ) -> None:
        self._rows, self._test = signed_rows(train, signs), signed_rows(test, np.ones(len(test)))
        self._C, start = C, np.zeros(self._rows.shape[1])
        self._weights, self._hessian = minimise_logistic(self._rows, C, start)

    def scores(self) -> FloatArray:
        return self._test @ self._weights

    def scores_without(self, columns: IntArray) -> FloatArray:
        refits = refit_logistic(self._rows, self._C, self._weights, self._hessian, columns)
        return self._test @ refits.T

    def drop(self, column: int) -> None:
        self._rows, self._test = np.delete(self._rows, column, 1), np.delete(self._test, column, 1)
        start = np.delete(self._weights, column)
        self._weights, self._hessian = minimise_logistic(self._rows, self._C, start)


class HingeFit:
    """The linear support vector machine. Each refit starts from the present solution."""

    def __init__(
        self, train: FloatArray, signs: FloatArray, test: FloatArray, C: float = 1.0
    ) -> None:
        self._rows, self._test = signed_rows(train, signs), signed_rows(test, np.ones(len(test)))
        self._C = float(C)
        self._weights, self._duals = solve_svm(self._rows, C)

    def _refit(self, column: int) -> tuple[FloatArray, FloatArray]:
        weights, duals = self._weights.copy(), self._duals.copy()
        if minimise_hinge(
            self._rows, self._C, weights, duals, _WARM_WIDTH, _MARGIN_TOLERANCE, column
        ):
            return weights, duals
        weights, duals = solve_svm(np.delete(self._rows, column, 1), self._C)
        return np.insert(weights, column, 0.0), duals

    def scores(self) -> FloatArray:
        return self._test @ self._weights

    def scores_without(self, columns: IntArray) -> FloatArray:
        return self._test @ np.transpose([self._refit(column)[0] for column in columns])

    def guesses(self) -> FloatArray:
        return self.scores()[:, None] - (self._test * self._weights)[:, :-1]

    def drop(self, column: int) -> None:
        weights, self._duals = self._refit(column)
        self._weights = np.delete(weights, column)
        self._rows, self._test = np.delete(self._rows, column, 1), np.delete(self._test, column, 1)
