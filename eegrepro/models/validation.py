"""Splits, permuted diagnoses and held-out predictions."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import (
    GroupKFold,
    GroupShuffleSplit,
    LeaveOneGroupOut,
    LeavePGroupsOut,
    StratifiedGroupKFold,
)
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.errors import InputError

_BY_GROUP = (GroupKFold, StratifiedGroupKFold, GroupShuffleSplit, LeaveOneGroupOut, LeavePGroupsOut)


def diagnoses(y: Array, people: Array) -> tuple[IntArray, Array]:
    """Each row's person, numbered in the order of their names, and each person's label."""
    _, first, person = np.unique(people, return_index=True, return_inverse=True)
    mixed = y != y[first][person]
    if mixed.any():
        raise InputError(
            f'"{people[mixed][0]}" has rows under two labels. One person has one diagnosis.'
        )
    return person, y[first]


def folds(
    y: Array, people: Array, *, by: str = "person", n_folds: int | None = 5, seed: int = 0
) -> list[tuple[IntArray, IntArray]]:
    """The training and test rows of each fold, with the groups spread evenly over the folds.

    Parameters
    ----------
    by : {"person", "segment"}
        What is dealt to the folds. "segment" puts a person on both sides, which leaks.
    n_folds : int or None
        None leaves one out.

    Examples
    --------
    >>> [test.tolist() for _, test in folds([0, 0, 1, 1], ["a", "a", "b", "c"], n_folds=None)]
    [[0, 1], [2], [3]]
    """
    if by not in ("person", "segment"):
        raise InputError(f'by must be "person" or "segment", not "{by}".')
    y, people = np.asarray(y), np.asarray(people)
    unit, labels = diagnoses(y, people) if by == "person" else (np.arange(len(y)), y)
    fold = np.arange(len(labels))
    if n_folds is not None:
        if not 2 <= n_folds <= len(labels):
            raise InputError(f"{len(labels)} {by}s cannot be split into {n_folds} folds.")
        order = np.lexsort((np.random.default_rng(seed).random(len(labels)), labels))
        fold[order] = np.arange(len(labels)) % n_folds
    tested = fold[unit] == np.arange(fold.max() + 1)[:, None]
    return [((~in_fold).nonzero()[0], in_fold.nonzero()[0]) for in_fold in tested]


def shuffle_labels(y: Array, people: Array, seed: int) -> Array:
    """Permute the diagnoses among people. All of a person's rows keep one label."""
    person, labels = diagnoses(np.asarray(y), np.asarray(people))
    return labels[np.random.default_rng([seed, 1]).random(len(labels)).argsort()][person]


def fit(model: Any, X: FloatArray, y: Array, people: Array, *, by_person: bool = True) -> Any:
    """A fitted copy of an estimator or pipeline.

    A step whose `cv` splits by group has the people as its groups. One whose `fit` takes `people` gets
    them if the protocol keeps people together, and otherwise None.
    """
    model, arguments = clone(model), {}
    steps = {"": model}
    if isinstance(model, Pipeline):
        steps = {f"{name}__": step for name, step in model.steps}
    for prefix, step in steps.items():
        if isinstance(getattr(step, "cv", None), _BY_GROUP):
            # Ready splits suit every estimator with a `cv`. Only some take `groups`.
            step.cv = list(step.cv.split(X, y, groups=people))
        if has_fit_parameter(step, "people"):
            arguments[f"{prefix}people"] = people if by_person else None
    return model.fit(X, y, **arguments)


def margins(fitted: Any, X: FloatArray) -> FloatArray:
    """A number a row that is larger for the second of two classes."""
    if hasattr(fitted, "decision_function"):
        return fitted.decision_function(X)
    return fitted.predict_proba(X)[:, 1]


def cross_validate(
    model: Any,
    X: FloatArray,
    y: Array,
    people: Array,
    *,
    by: str = "person",
    n_folds: int | None = 5,
    repeats: int = 1,
    shuffled: bool = False,
    seed: int = 0,
    scores: bool = False,
) -> dict[str, Array]:
    """Predict every row from a model that was fitted without its fold.

    Repeat r uses `folds(..., seed=seed + r)`, and with `shuffled`, `shuffle_labels(..., seed + r)`.

    Returns
    -------
    dict of arrays, each of shape (repeats, n_rows)
        "truth", "predicted" and, with `scores`, the "score" for the second of two classes.
    """
    X, y, people = np.asarray(X), np.asarray(y), np.asarray(people)
    truth = np.array(
        [shuffle_labels(y, people, seed + r) if shuffled else y for r in range(repeats)], np.int8
    )
    predicted, score = np.empty_like(truth), np.empty(truth.shape)
    for r, labels in enumerate(truth):
        for train, test in folds(labels, people, by=by, n_folds=n_folds, seed=seed + r):
            fitted = fit(model, X[train], labels[train], people[train])
            predicted[r, test] = np.ravel(fitted.predict(X[test]))
            if scores:
                score[r, test] = margins(fitted, X[test])
    return {"truth": truth, "predicted": predicted} | ({"score": score} if scores else {})
