"""Solvers for ``|w|² / 2 + C * sum(log(1 + exp(-rows @ weights)))``, on `linear_hinge.signed_rows`.

The last weight is the intercept, which is not penalised.
"""

import numpy as np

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
    solutions = _holding(np.tile(weights, (len(columns), 1)), inverse, columns)
    halves, moving = rows / 2, np.arange(len(columns))
    total = halves.sum(axis=0)
    steps, gradients = np.zeros((2, _MAX_SECANT_STEPS, *solutions.shape))
    for count in range(_MAX_SECANT_STEPS):
        current = solutions[moving]
        margins = current @ halves.T
        gradient = C * (np.tanh(margins, out=margins) @ halves - total)
        gradient[:, :-1] += current[:, :-1]
        gradients[count, moving] = gradient
        step = _secant_step(
            inverse, columns[moving], gradients[: count + 1, moving], steps[:count, moving]
        )
        steps[count, moving], solutions[moving] = step, current + step
        moving = moving[~(np.abs(step).max(axis=1) < _TOLERANCE)]
        if not len(moving):
            break
    for index in moving:
        others = np.arange(len(weights)) != columns[index]
        solutions[index, others] = minimise_logistic(rows[:, others], C, weights[others])[0]
    return solutions


def _secant_step(
    inverse: FloatArray, columns: IntArray, gradients: FloatArray, steps: FloatArray
) -> FloatArray:
    """Each refit's next step from its past ones, by the two-loop recursion (Nocedal, 1980)."""
    changes, direction = np.diff(gradients, axis=0), -gradients[-1]
    curvatures = np.maximum(np.vecdot(steps, changes), 1e-300)
    shares = np.empty_like(curvatures)
    for i in reversed(range(len(steps))):
        shares[i] = np.vecdot(steps[i], direction) / curvatures[i]
        direction -= shares[i, :, None] * changes[i]
    step = _holding(direction @ inverse, inverse, columns)
    for i in range(len(steps)):
        step += (shares[i] - np.vecdot(changes[i], step) / curvatures[i])[:, None] * steps[i]
    # There is no line search, so a cap on the step keeps a poor guess of the curvature harmless.
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)


def _holding(vectors: FloatArray, inverse: FloatArray, columns: IntArray) -> FloatArray:
    """Move each vector to zero in its own column, along the path on which the loss rises least."""
    dropped = np.arange(len(columns)), columns
    moved = vectors - inverse[columns] * (vectors[dropped] / inverse[columns, columns])[:, None]
    moved[dropped] = 0
    return moved
