"""Solvers for ``|w|² / 2 + C * sum(log(1 + exp(-rows @ weights)))``, on `linear_hinge.signed_rows`.

The last weight is the intercept, which is not penalised.
"""

import numpy as np
from numba import njit

from eegrepro.arrays import FloatArray, IntArray

_MAX_NEWTON_STEPS = 200
_MAX_SECANT_STEPS = 30
_TOLERANCE = 1e-5


def _loss(rows: FloatArray, C: float, weights: FloatArray) -> float:
    margins = rows @ weights
    losses = np.log1p(np.exp(-np.abs(margins))) - np.minimum(margins, 0)
    return weights[:-1] @ weights[:-1] / 2 + C * losses.sum()


def minimise_logistic(
    rows: FloatArray, C: float, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The solution and its Hessian, by damped Newton steps from `weights`."""
    penalty = np.append(np.ones(len(weights) - 1), 0.0)
    loss = _loss(rows, C, weights)
    for _ in range(_MAX_NEWTON_STEPS):
        miss = (1 - np.tanh(rows @ weights / 2)) / 2
        gradient = penalty * weights - C * miss @ rows
        scaled = rows * np.sqrt(C * miss * (1 - miss))[:, None]
        hessian = scaled.T @ scaled + np.diag(penalty + 1e-10)
        step = np.linalg.solve(hessian, gradient)
        while np.abs(step).max() > _TOLERANCE and (trial := _loss(rows, C, weights - step)) > loss:
            step /= 2
        weights = weights - step
        if np.abs(step).max() <= _TOLERANCE:
            break
        loss = trial
    return weights, hessian


def refit_logistic(
    rows: FloatArray, C: float, weights: FloatArray, hessian: FloatArray, columns: IntArray
) -> FloatArray:
    """The solution with each of `columns` held at zero in turn, shape (n_columns, n_weights).

    All the refits take BFGS steps together, so that a step is two matrix products. They start from the
    full model's solution and curvature. A refit that does not settle is handed to Newton's method.
    """
    inverse = np.linalg.inv(hessian)
    solutions = weights - inverse[columns] * (weights / inverse.diagonal())[columns, None]
    solutions[np.arange(len(columns)), columns] = 0
    steps = np.zeros((len(columns), _MAX_SECANT_STEPS, len(weights)))
    gradients = np.zeros_like(steps)
    halves = rows / 2
    total = halves.sum(axis=0)
    moving = np.arange(len(columns))
    for count in range(_MAX_SECANT_STEPS):
        current = solutions[moving]
        margins = current @ halves.T
        gradient = C * (np.tanh(margins, out=margins) @ halves - total)
        gradient[:, :-1] += current[:, :-1]
        gradients[moving, count] = gradient
        _secant_steps(inverse, columns, moving, gradients, steps, count)
        step = steps[moving, count]
        solutions[moving] = current + step
        moving = moving[~(np.abs(step).max(axis=1) < _TOLERANCE)]
        if not len(moving):
            break
    for index in moving:
        kept = np.arange(len(weights)) != columns[index]
        solutions[index, kept] = minimise_logistic(rows[:, kept], C, weights[kept])[0]
    return solutions


@njit(cache=True, fastmath={"reassoc", "contract"})
def _secant_steps(
    inverse: FloatArray,
    columns: IntArray,
    moving: IntArray,
    gradients: FloatArray,
    steps: FloatArray,
    count: int,
) -> None:
    """Write each moving refit's next step, by the two-loop recursion (Nocedal, 1980)."""
    size = len(inverse)
    shares, curvatures = np.zeros(count), np.zeros(count)
    for index in moving:
        past, slopes, column = steps[index], gradients[index], columns[index]
        direction = -slopes[count]
        for i in range(count - 1, -1, -1):
            curvature = overlap = 0.0
            for k in range(size):
                curvature += past[i, k] * (slopes[i + 1, k] - slopes[i, k])
                overlap += past[i, k] * direction[k]
            curvatures[i] = max(curvature, 1e-300)
            share = shares[i] = overlap / curvatures[i]
            for k in range(size):
                direction[k] -= share * (slopes[i + 1, k] - slopes[i, k])
        step = inverse @ direction
        step -= inverse[column] * (step[column] / inverse[column, column])
        step[column] = 0.0
        for i in range(count):
            overlap = 0.0
            for k in range(size):
                overlap += (slopes[i + 1, k] - slopes[i, k]) * step[k]
            share = shares[i] - overlap / curvatures[i]
            for k in range(size):
                step[k] += share * past[i, k]
        # There is no line search, so a cap on the step keeps a poor guess of the curvature harmless.
        past[count] = step / max(1.0, np.abs(step).max())
