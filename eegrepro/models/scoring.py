"""Scores of held-out predictions, with intervals that resample people."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.errors import InputError, did_you_mean
from eegrepro.stats.estimates import Estimate, interval_text, paired
from eegrepro.stats.groups import DRAWS, resample_people

__all__ = ["Estimate", "Predictions", "interval_text", "paired"]


def _share(part: FloatArray, whole: FloatArray) -> FloatArray:
    return part / np.where(whole > 0, whole, np.inf)


def _hits(c: FloatArray) -> FloatArray:
    return np.diagonal(c, axis1=-2, axis2=-1)


def _recall(c: FloatArray) -> FloatArray:
    return _share(_hits(c), c.sum(axis=-1))


def _balanced_accuracy(c: FloatArray) -> FloatArray:
    """The mean recall of the groups that have rows. A cohort that is tested alone may lack one."""
    return _recall(c).sum(axis=-1) / (c.sum(axis=-1) > 0).sum(axis=-1)


def _f1(c: FloatArray) -> FloatArray:
    return _share(2 * _hits(c), c.sum(axis=-1) + c.sum(axis=-2))


def macro_f1(y: IntArray, predicted: IntArray) -> float:
    """The mean F1 of the classes 0, 1, ... that occur; scikit-learn's checks would dominate a search."""
    n = int(max(y.max(), predicted.max())) + 1
    c = np.bincount(np.ravel_multi_index((y, predicted), (n, n)), minlength=n * n).reshape(n, n)
    return float(_f1(c.astype(float))[(c + c.T).any(axis=0)].mean())


def _gmean(c: FloatArray) -> FloatArray:
    false_alarms = _share(c.sum(axis=-2) - _hits(c), 1 - c.sum(axis=-1))
    return np.sqrt(_recall(c).mean(axis=-1) * (1 - false_alarms.mean(axis=-1)))


def _kappa(c: FloatArray) -> FloatArray:
    expected = (c.sum(axis=-1) * c.sum(axis=-2)).sum(axis=-1)
    return _share(_hits(c).sum(axis=-1) - expected, 1 - expected)


# Each takes confusion matrices (..., true, predicted) that sum to 1.
_METRICS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "accuracy": lambda c: _hits(c).sum(axis=-1),
    "balanced_accuracy": _balanced_accuracy,
    "sensitivity": lambda c: _recall(c)[..., 1],
    "specificity": lambda c: _recall(c)[..., 0],
    "precision": lambda c: _share(_hits(c), c.sum(axis=-2)).mean(axis=-1),
    "recall": lambda c: _recall(c).mean(axis=-1),
    "f1": lambda c: _f1(c).mean(axis=-1),
    "gmean": _gmean,
    "kappa": _kappa,
}


class Predictions:
    """Held-out predictions for the rows of a feature table, over one or more repeats.

    Parameters
    ----------
    people : array, shape (n_rows,)
        Whose each row is.
    truth, predicted : arrays of int, shape (n_repeats, n_rows) or (n_rows,)
        Classes, with 0 for the controls.
    score : array of the same shape, optional
        Larger for class 1. Only the AUC needs it.

    Examples
    --------
    >>> Predictions(["a", "a", "b", "b"], [0, 0, 1, 1], [0, 1, 1, 1]).estimate("accuracy").value
    0.75
    """

    def __init__(
        self, people: Array, truth: Array, predicted: Array, score: Array | None = None
    ) -> None:
        self.people = np.asarray(people)
        self.predicted = np.atleast_2d(predicted).astype(int)
        self.truth = np.broadcast_to(np.asarray(truth, dtype=int), self.predicted.shape)
        self.score = None if score is None else np.atleast_2d(score)
        if self.predicted.shape[1] != len(self.people):
            raise InputError(
                f"There are {self.predicted.shape[1]} predictions for {len(self.people)} rows."
            )
        self._estimates: dict[str, Estimate] = {}
        self._segments = self
        self._names, self._first, self._person = np.unique(
            self.people, return_index=True, return_inverse=True
        )

    @classmethod
    def join(cls, people: Array, results: Iterable[Mapping[str, Array]]) -> "Predictions":
        """One set of predictions from several results of `cross_validate`, as further repeats."""
        parts = list(results)
        names = [name for name in ("truth", "predicted", "score") if all(name in p for p in parts)]
        return cls(people, *(np.vstack([part[name] for part in parts]) for name in names))

    @cached_property
    def _counts(self) -> IntArray:
        """Each repeat's confusion matrix for each person."""
        k = max(2, self.truth.max() + 1, self.predicted.max() + 1)
        shape = (len(self.truth), len(self._names), k, k)
        cells = np.ravel_multi_index(
            (np.arange(shape[0])[:, None], self._person, self.truth, self.predicted), shape
        )
        return np.bincount(cells.ravel(), minlength=int(np.prod(shape))).reshape(shape)

    @property
    def confusion(self) -> FloatArray:
        """Rows counted by true and by predicted class, averaged over the repeats."""
        return self._counts.sum(axis=1).mean(axis=0)

    @property
    def correct(self) -> pd.Series:
        """The share of each person's rows that were classified correctly."""
        counts = self._counts.sum(axis=0).astype(float)
        return pd.Series(
            _hits(counts).sum(axis=-1) / counts.sum(axis=(1, 2)), self._names, name="correct"
        )

    def by_person(self, threshold: float = 0.5) -> "Predictions":
        """One row a person, who is correct if at least this share of their rows is."""
        counts = self._counts.astype(float)
        right = _hits(counts).sum(axis=-1) / counts.sum(axis=(2, 3)) >= threshold - 1e-9
        truth = self.truth[:, self._first]
        wrong_votes = np.where(
            np.arange(counts.shape[-1]) == truth[..., None], -1, counts.sum(axis=2)
        )
        people = Predictions(
            self._names, truth, np.where(right, truth, wrong_votes.argmax(axis=-1))
        )
        people._segments = self._segments
        return people

    def by_vote(self) -> "Predictions":
        """One row a person, who is correct if most of their segments are. A tie counts as half."""
        both = [self._segments.by_person(threshold) for threshold in (0.5, 0.5 + 1e-6)]
        parts = [{"truth": votes.truth, "predicted": votes.predicted} for votes in both]
        return Predictions.join(self._names, parts)

    def _singles(self, metric: str) -> FloatArray:
        """The score under each assignment of the diagnoses. Pooled models may share one."""
        deal = np.unique(self.truth[:, self._first], axis=0, return_inverse=True)[1].ravel()
        parts = [self.truth, self.predicted, *([] if self.score is None else [self.score])]
        if metric in _METRICS:
            confusions = np.tensordot(np.eye(deal.max() + 1)[deal].T, self._counts.sum(axis=1), 1)
            return _METRICS[metric](confusions / confusions.sum(axis=(1, 2), keepdims=True))
        by_deal = ([part[deal == i] for part in parts] for i in range(deal.max() + 1))
        return np.array([Predictions(self.people, *arrays).value(metric) for arrays in by_deal])

    def _weights(self) -> FloatArray:
        """How often each person counts: once in the first row, then as drawn within their group."""
        labels = self.truth[:, self._first]
        # Permuted diagnoses form no groups to draw within.
        strata = labels[0] if (labels == labels[0]).all() else np.zeros_like(labels[0])
        weights = np.ones((DRAWS + 1, len(strata)))
        for group in np.unique(strata):
            weights[1:, strata == group] = resample_people(int((strata == group).sum()), int(group))
        return weights

    def _auc(self, weights: FloatArray) -> FloatArray:
        if self.score is None:
            raise InputError("The AUC needs scores: pass scores=True to the analysis.")
        if set(np.unique(self.truth)) != {0, 1}:
            raise InputError("The AUC needs rows of exactly two groups.")
        n = len(self._names)
        wins, pairs = np.zeros((n, n)), np.zeros((n, n))
        for truth, score in zip(self.truth, self.score, strict=True):
            patients = self._person[truth == 1]
            for control in np.unique(self._person[truth == 0]):
                ranked = np.sort(score[self._person == control])
                below = (
                    sum(
                        np.searchsorted(ranked, score[truth == 1], side)
                        for side in ("left", "right")
                    )
                    / 2
                )
                wins[:, control] += np.bincount(patients, below, n)
                pairs[:, control] += np.bincount(patients, minlength=n) * len(ranked)
        return _share(
            ((weights @ wins) * weights).sum(axis=1), ((weights @ pairs) * weights).sum(axis=1)
        )

    def estimate(self, metric: str = "accuracy") -> Estimate:
        """A score over all rows and repeats.

        `metric` is accuracy, balanced_accuracy, sensitivity, specificity, auc, kappa, or a macro average:
        precision, recall, f1, gmean (the root of recall times specificity). Chance is the largest group's
        share for accuracy, and otherwise what guessing in proportion to the groups scores. If the repeats
        permute the diagnoses, the interval is the middle 95% of single permutations.
        """
        if metric not in self._estimates:
            self._estimates[metric] = self._estimate(metric)
        return self._estimates[metric]

    def _estimate(self, metric: str) -> Estimate:
        values = self._scores(metric, self._weights())
        shares = self.confusion.sum(axis=1) / len(self.people)
        guessing = _METRICS[metric](np.outer(shares, shares)) if metric in _METRICS else 0.5
        low, high = np.percentile(values[1:], [2.5, 97.5])
        chance = shares.max() if metric == "accuracy" else guessing
        singles: FloatArray = np.empty(0)
        if (self.truth != self.truth[0]).any():
            singles = self._singles(metric)
            # Of 39 permutations these are the lowest and the highest, which a fortieth exceeds 5% of the time.
            low, high = np.percentile(singles, [2.5, 97.5], method="weibull")
        value, draws = float(values[0]), values[1:]
        return Estimate(value, float(low), float(high), draws, float(chance), singles)

    def value(self, metric: str = "accuracy") -> float:
        """The value of `estimate`, without the cost of its interval."""
        return float(self._scores(metric, np.ones((1, len(self._names))))[0])

    def _scores(self, metric: str, weights: FloatArray) -> FloatArray:
        if metric == "auc":
            return self._auc(weights)
        if metric not in _METRICS:
            raise InputError(
                f'There is no metric "{metric}".' + did_you_mean(metric, [*_METRICS, "auc"])
            )
        confusions = np.tensordot(weights, self._counts.sum(axis=0), axes=1)
        return _METRICS[metric](confusions / confusions.sum(axis=(1, 2), keepdims=True))
