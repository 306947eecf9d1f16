"""Tune, select and score boosters and their stack under one of the three protocols, a task for each fold."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from eegrepro.arrays import Array, BoolArray, FloatArray, IntArray
from eegrepro.errors import InputError, did_you_mean
from eegrepro.models.boosting import DEFAULTS, Booster
from eegrepro.models.joint_selection import frequent_features, permutation_importance, ranking
from eegrepro.models.scoring import Predictions
from eegrepro.models.stacking import BoostedStack, inner_folds, macro_f1
from eegrepro.models.tuning import Space, tune
from eegrepro.models.validation import folds, shuffle_labels

Runner = Callable[[Callable[..., dict[str, Any]], Iterable[dict[str, Any]]], list[dict[str, Any]]]
_PROTOCOLS = ("as_published", "leak_free", "shuffled")
_VALIDATION_FOLDS = 10  # tuning holds out one of them
# CPU seconds for a round of one booster, for each feature, bin and row. Measured on an AMD EPYC core.
_COST_A_BIN, _COST_A_ROW = 2.5e-7, 7e-9
_SETUP_ROUNDS = 25  # binning the features costs as much


@dataclass(frozen=True)
class Plan:
    """The models of an `Experiment`, and how much work each step gets.

    Parameters
    ----------
    spaces : dict
        The boosters to fit, each with the space that `tune` searches.
    rounds, bins : int
        As for `Booster`.
    trials : int
        Tuning trials for each booster and fold. With 0, the boosters keep their defaults.
    bags : int
        The stack's inner folds. With 0 there is no stack, and each booster is fitted once.
    folds, repeats : int
        The cross-validation. Under "shuffled", each repeat permutes the diagnoses anew.
    ranking_repeats : int
        Repeats of the cross-validation that ranks the features on all the data.
    nested_folds : int
        Folds of the training people that rank features and choose a subset under "leak_free".

    Examples
    --------
    >>> Plan({"lightgbm": {}, "xgboost": {}}, bags=3).only("lightgbm").models
    ('lightgbm',)
    """

    spaces: Mapping[str, Space]
    rounds: int = 100
    bins: int = 16
    trials: int = 0
    bags: int = 0
    folds: int = 5
    repeats: int = 1
    ranking_repeats: int = 1
    nested_folds: int = 3

    @property
    def models(self) -> tuple[str, ...]:
        """The names of the models. The last leads: it chooses the subset."""
        return (*self.spaces, "stack") if self.bags else tuple(self.spaces)

    def only(self, library: str) -> "Plan":
        """The same plan for one booster, without a stack."""
        return replace(self, spaces={library: self.spaces[library]}, bags=0)


@dataclass(frozen=True, eq=False)
class _Fold:
    repeat: int
    y: IntArray
    train: IntArray
    test: IntArray
    tuned_on: IntArray


@dataclass(frozen=True, eq=False)
class Selection:
    """What joint selection chose.

    Attributes
    ----------
    chosen : boolean array, shape (n_folds, n_features)
        The subset with which each fold is scored. They differ under "leak_free", and between shuffles.
    curve : Series
        Accuracy by the subset's size, on the folds that chose it, averaged if there were several choices.
    """

    chosen: BoolArray
    curve: pd.Series

    @property
    def sizes(self) -> IntArray:
        """The size of each fold's subset."""
        return self.chosen.sum(axis=1)

    @property
    def share(self) -> FloatArray:
        """For each feature, the share of the folds that use it."""
        return self.chosen.mean(axis=0)


class Experiment:
    """Boosters and their stack on one feature table, under one protocol.

    "as_published" deals rows to folds, and selects features once, on all the data. "shuffled" does the
    same with the diagnoses permuted among people. "leak_free" deals people to folds, and tunes, ranks,
    selects and stacks on each fold's training people, in inner folds that also go by person.

    Parameters
    ----------
    X, y, people : arrays with a row for each window
        Features; classes 0, 1, ...; and whose each row is.
    protocol : {"as_published", "leak_free", "shuffled"}
    plan : Plan
    run : callable, optional
        Runs a function on a list of keyword arguments. `Study.map` does so in parallel, and stores it.
    seed : int

    Examples
    --------
    >>> y, people = np.repeat([0, 1], 50), np.arange(100) // 10
    >>> X = np.column_stack([np.arange(100) % 7, y])
    >>> experiment = Experiment(X, y, people, "leak_free", Plan({"xgboost": {}}, rounds=5))
    >>> experiment.select([1, 2]).share
    array([0., 1.])
    >>> experiment.predict()["xgboost"].estimate("accuracy").value
    1.0
    """

    def __init__(
        self,
        X: FloatArray,
        y: IntArray,
        people: Array,
        protocol: str,
        plan: Plan,
        *,
        run: Runner | None = None,
        seed: int = 0,
    ) -> None:
        if protocol not in _PROTOCOLS:
            raise InputError(
                f'There is no protocol "{protocol}".{did_you_mean(protocol, _PROTOCOLS)}'
            )
        if not len(X) == len(y) == len(people):
            raise InputError(f"X, y and people have {len(X)}, {len(y)} and {len(people)} rows.")
        self.X, self.y, self.people = np.asarray(X, np.float32), np.asarray(y), np.asarray(people)
        self.protocol, self.plan, self.seed = protocol, plan, seed
        self._run = run or (lambda function, tasks: [function(**task) for task in tasks])
        # Numbers, so that a stored result does not depend on how people are named.
        self._units = (
            np.unique(self.people, return_inverse=True)[1] if protocol == "leak_free" else None
        )
        self._tuned: dict[tuple[int, bytes, bytes], dict[str, dict[str, Any]]] = {}

    def predict(self) -> dict[str, Predictions]:
        """Each model's held-out predictions from all the features."""
        return self.predict_subsets({"all": np.ones(self.X.shape[1], bool)})["all"]

    def predict_subsets(
        self, subsets: Mapping[str, BoolArray]
    ) -> dict[str, dict[str, Predictions]]:
        """Each model's held-out predictions for each named subset.

        A subset is a mask of the features, or one mask a fold, as `Selection.chosen` is. Where it is empty,
        every model predicts the training rows' commonest class.
        """
        shape = (len(self._folds), self.X.shape[1])
        jobs = [
            job
            for masks in subsets.values()
            for job in zip(self._folds, np.broadcast_to(masks, shape), strict=True)
        ]
        results = iter(self._predict(jobs, self.plan))
        return {name: self._joined([next(results) for _ in self._folds]) for name in subsets}

    def select(self, sizes: Iterable[int]) -> Selection:
        """Rank the features with every booster, score a subset of each size, and keep the best.

        Of equally good subsets the smallest wins. Under "leak_free" the first booster scores them, since
        a stack within each inner fold would multiply the cost of the whole experiment.
        """
        sizes = sorted(set(sizes))
        scorer = self.plan.only(self.plan.models[0]) if self.protocol == "leak_free" else self.plan
        chosen, curves = [], []
        for served, rank_on, score_on in self._choices():
            rankings = self._rank(rank_on)
            masks = [frequent_features(rankings, n) for n in sizes]
            results = iter(
                self._predict([(fold, mask) for mask in masks for fold in score_on], scorer)
            )
            hits = [
                sum(
                    (next(results)[scorer.models[-1]] == fold.y[fold.test]).sum()
                    for fold in score_on
                )
                for _ in sizes
            ]
            chosen += [masks[np.argmax(hits)]] * served
            curves.append(np.array(hits) / sum(len(fold.test) for fold in score_on))
        return Selection(np.array(chosen), pd.Series(np.mean(curves, axis=0), sizes))

    def by_fold(self, predictions: Predictions) -> list[Predictions]:
        """The predictions of each fold and repeat on their own."""
        return [
            Predictions(
                self.people[fold.test],
                fold.y[fold.test],
                predictions.predicted[fold.repeat, fold.test],
            )
            for fold in self._folds
        ]

    def parameters(self) -> pd.DataFrame:
        """The tuned hyperparameters: a row for each fold, a column for each booster and parameter."""
        self._tune(self._folds)
        return pd.DataFrame(
            {
                (library, name): value
                for library, tuned in self._tuned[_identity(fold)].items()
                for name, value in (DEFAULTS[library] | tuned).items()
            }
            for fold in self._folds
        )

    def expected_seconds(self, sizes: Iterable[int] = ()) -> float:
        """Roughly the CPU time of `predict`, and given `sizes`, of `select` and of scoring its choice."""
        plan, (rows, features), sizes = self.plan, self.X.shape, list(sizes)
        scored, boosters = plan.folds * plan.repeats, len(plan.spaces)
        # A stack's second layer stops early, at about half the cost of the first.
        fits = boosters * (1.5 * (plan.bags - 1) if plan.bags else 1)
        columns = scored * features * (boosters * plan.trials + fits)
        if sizes and self.protocol == "leak_free":
            columns += scored * (
                plan.nested_folds * (2 * boosters * features + sum(sizes)) + fits * features
            )
        elif sizes:
            ranked = scored if self.protocol == "shuffled" else plan.folds * plan.ranking_repeats
            columns += boosters * features * (2 * ranked + plan.trials * max(ranked - scored, 0))
            columns += scored * fits * (sum(sizes) + features / 2)
        trees = 1 if self.y.max() == 1 else self.y.max() + 1
        rounds = trees * plan.rounds + _SETUP_ROUNDS
        return float(columns * rounds * (_COST_A_BIN * plan.bins + _COST_A_ROW * rows))

    def _split(self, repeats: int) -> list[_Fold]:
        by = "person" if self.protocol == "leak_free" else "segment"
        made = []
        for repeat in range(repeats):
            seed = self.seed + repeat
            y = shuffle_labels(self.y, self.people, seed) if self.protocol == "shuffled" else self.y
            splits = folds(y, self.people, by=by, n_folds=self.plan.folds, seed=seed)
            made += [_Fold(repeat, y, train, test, tuned_on=train) for train, test in splits]
        return made

    @cached_property
    def _folds(self) -> list[_Fold]:
        return self._split(self.plan.repeats)

    def _choices(self) -> list[tuple[int, list[_Fold], list[_Fold]]]:
        """For each choice of a subset: how many folds use it, the folds that rank, and those that score."""
        if self.protocol == "as_published":
            return [(len(self._folds), self._split(self.plan.ranking_repeats), self._folds)]
        if self._units is None:
            shuffles = [
                [fold for fold in self._folds if fold.repeat == r] for r in range(self.plan.repeats)
            ]
            return [(len(repeat_folds), repeat_folds, repeat_folds) for repeat_folds in shuffles]
        choices = []
        for fold in self._folds:
            rows = fold.train
            splits = inner_folds(fold.y[rows], self._units[rows], self.plan.nested_folds, self.seed)
            inner = [replace(fold, train=rows[train], test=rows[test]) for train, test in splits]
            choices.append((1, inner, inner))
        return choices

    def _booster(self, library: str, params: Mapping[str, Any] | None, fold: _Fold) -> Booster:
        return Booster(
            library,
            params,
            rounds=self.plan.rounds,
            bins=self.plan.bins,
            seed=self.seed + fold.repeat,
        )

    def _tune(self, needed: Sequence[_Fold]) -> None:
        new = {_identity(fold): fold for fold in needed if _identity(fold) not in self._tuned}
        tasks = [
            {"X": self.X, "y": fold.y, "people": self._units, "train": fold.tuned_on}
            | {
                "learner": self._booster(library, None, fold),
                "space": space,
                "trials": self.plan.trials,
            }
            for fold in new.values()
            for library, space in self.plan.spaces.items()
        ]
        results = iter(self._run(tune_booster, tasks) if self.plan.trials else [{} for _ in tasks])
        self._tuned |= {
            name: {library: next(results) for library in self.plan.spaces} for name in new
        }

    def _learners(self, fold: _Fold, plan: Plan) -> list[Booster]:
        tuned = self._tuned[_identity(fold)]
        return [
            self._booster(library, dict(sorted(tuned[library].items())), fold)
            for library in plan.spaces
        ]

    def _rows(self, fold: _Fold) -> dict[str, Array]:
        return {"X": self.X, "y": fold.y, "train": fold.train, "test": fold.test}

    def _rank(self, rank_on: Sequence[_Fold]) -> IntArray:
        self._tune(rank_on)
        tasks = [
            self._rows(fold) | {"learners": self._learners(fold, self.plan)} for fold in rank_on
        ]
        return np.concatenate([result["rankings"] for result in self._run(rank_features, tasks)])

    def _predict(self, jobs: Sequence[tuple[_Fold, BoolArray]], plan: Plan) -> list[dict[str, Any]]:
        self._tune([fold for fold, _ in jobs])
        tasks = [
            self._rows(fold)
            | {"people": self._units, "columns": np.flatnonzero(mask)}
            | {"learners": self._learners(fold, plan), "bags": plan.bags}
            for fold, mask in jobs
        ]
        return self._run(boost_fold, tasks)

    def _joined(self, results: Sequence[Mapping[str, Array]]) -> dict[str, Predictions]:
        truth = np.empty((self.plan.repeats, len(self.y)), int)
        predicted = {model: np.empty_like(truth) for model in self.plan.models}
        for fold, result in zip(self._folds, results, strict=True):
            truth[fold.repeat] = fold.y
            for model, classes in predicted.items():
                classes[fold.repeat, fold.test] = result[model]
        return {
            model: Predictions(self.people, truth, classes) for model, classes in predicted.items()
        }


def _identity(fold: _Fold) -> tuple[int, bytes, bytes]:
    return fold.repeat, fold.y.tobytes(), fold.tuned_on.tobytes()


def tune_booster(
    X: FloatArray,
    y: IntArray,
    people: Array | None,
    train: IntArray,
    learner: Booster,
    space: Space,
    trials: int,
) -> dict[str, Any]:
    """The parameters with the best macro F1 on a tenth of the training rows, or of their `people`."""
    X, y = X[train], y[train]
    fit, check = inner_folds(
        y, None if people is None else people[train], _VALIDATION_FOLDS, learner.seed
    )[0]

    def objective(params: dict[str, Any]) -> float:
        model = clone(learner).set_params(params=params).fit(X[fit], y[fit])
        return macro_f1(y[check], model.predict(X[check]))

    return tune(
        objective, space, trials, learner.seed, start=_defaults_within(learner.library, space)
    )


def _defaults_within(library: str, space: Space) -> dict[str, Any]:
    return {
        name: value
        for name, value in DEFAULTS[library].items()
        if name in space
        and space[name][0] != "choice"
        and space[name][1] <= value <= space[name][2]
    }


def rank_features(
    X: FloatArray, y: IntArray, train: IntArray, test: IntArray, learners: Sequence[Booster]
) -> dict[str, IntArray]:
    """Each learner's ranking of the features, by their importance on the test rows."""
    rankings = []
    for number, learner in enumerate(learners):
        seed = int(np.random.SeedSequence([learner.seed, number, test[0]]).generate_state(1)[0])
        model = clone(learner).fit(X[train], y[train])
        rankings.append(ranking(permutation_importance(model, X[test], y[test], seed), seed))
    return {"rankings": np.array(rankings, np.min_scalar_type(X.shape[1]))}


def boost_fold(
    X: FloatArray,
    y: IntArray,
    people: Array | None,
    train: IntArray,
    test: IntArray,
    columns: IntArray,
    learners: Sequence[Booster],
    bags: int,
) -> dict[str, IntArray]:
    """Each model's classes for the test rows. In a stack, a booster's are those of its first-layer bag."""
    names = [learner.library for learner in learners] + ["stack"] * bool(bags)
    known, unseen = X[np.ix_(train, columns)], X[np.ix_(test, columns)]
    if not len(columns):
        predicted = [np.full(len(test), np.bincount(y[train]).argmax())] * len(names)
    elif bags:
        stack = BoostedStack(learners, bags=bags, seed=learners[0].seed)
        stack.fit(known, y[train], None if people is None else people[train])
        first_layer = stack.member_proba(unseen)[: len(learners)]
        predicted = [*stack.classes_[first_layer.argmax(axis=-1)], stack.predict(unseen)]
    else:
        predicted = [clone(one).fit(known, y[train]).predict(unseen) for one in learners]
    return {name: classes.astype(np.int8) for name, classes in zip(names, predicted, strict=True)}
