"""Joint feature selection: keep the features that several models, over many folds, rank highly."""

from typing import Any

import numpy as np

from eegrepro.arrays import BoolArray, FloatArray, IntArray
from eegrepro.errors import InputError
from eegrepro.models.stacking import log_loss

# Values in one batch of permuted copies. A call to a booster costs as much as hundreds of rows do.
_BATCH = 2_000_000


def permutation_importance(model: Any, X: FloatArray, y: IntArray, seed: int) -> FloatArray:
    """How much a fitted model's log loss on held-out rows rises when each feature is permuted.

    After Breiman (2001). Log loss responds to features that change no prediction's class, where accuracy
    would leave most features tied. `y` holds positions in `model.classes_`.
    """
    X = np.asarray(X, dtype=np.float32)
    permuted = X[np.random.default_rng(seed).permutation(len(X))]
    intact = log_loss(y, model.predict_proba(X))
    losses, step = [], max(_BATCH // X.size, 1)
    for start in range(0, X.shape[1], step):
        columns = np.arange(start, min(start + step, X.shape[1]))
        copies = np.tile(X, (len(columns), 1, 1))
        copies[np.arange(len(columns)), :, columns] = permuted[:, columns].T
        probabilities = model.predict_proba(copies.reshape(-1, X.shape[1]))
        losses += [log_loss(y, part) for part in np.split(probabilities, len(columns))]
    return np.array(losses) - intact


def ranking(importance: FloatArray, seed: int) -> IntArray:
    """The features, most important first.

    Ties are drawn by lot. Trees leave many features unused, and their order would favour the first columns.

    Examples
    --------
    >>> ranking(np.array([0.1, 0.7, 0.3]), seed=0)
    array([1, 2, 0])
    """
    return np.lexsort((np.random.default_rng(seed).random(len(importance)), -importance.round(12)))


def frequent_features(rankings: IntArray, n: int) -> BoolArray:
    """The `n` features that are most often among a ranking's first `n`. The mean rank settles ties.

    Parameters
    ----------
    rankings : integer array, shape (n_rankings, n_features)
        Each row lists all features, most important first.

    Examples
    --------
    >>> frequent_features(np.array([[0, 1, 2, 3], [3, 1, 0, 2], [1, 3, 2, 0]]), 2)
    array([False,  True, False,  True])
    """
    if not 1 <= n <= rankings.shape[1]:
        raise InputError(f"A subset must hold 1 to {rankings.shape[1]} features, not {n}.")
    ranks = rankings.argsort(axis=1)
    order = np.lexsort((ranks.sum(axis=0), -(ranks < n).sum(axis=0)))
    return order.argsort() < n
