"""Several boosters as one model for the evaluator: tuned in each fold, and stacked if there are bags."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.models.boosting import DEFAULTS, Booster
from eegrepro.models.protocols import Choice, Rows
from eegrepro.models.stacking import BoostedStack, inner_folds, macro_f1
from eegrepro.models.tuning import Space, tune

_VALIDATION_FOLDS = 10  # tuning holds out one of them
# CPU seconds for a round of one booster, for each feature, bin and row. Measured on an AMD EPYC core.
_COST_A_BIN, _COST_A_ROW = 2.5e-7, 7e-9
_SETUP_ROUNDS = 25  # binning the features costs as much


class TunedBoosters(BaseEstimator):
    """Boosters and their stack, from one fit. Give its method `tune` to the `Analysis` as well.

    Parameters
    ----------
    spaces : dict
        The libraries, each with the ranges to search: ``("int" | "uniform" | "log", low, high)`` for
        each parameter.
    rounds, bins, seed : int
        As for `Booster`.
    trials : int
        Tuning trials for each booster. With 0, they keep their defaults.
    bags : int
        The inner folds of the `BoostedStack`. With 0 there is none, and each booster is fitted once.
    params : dict, optional
        What `tune` found, under names such as "xgboost max_depth".
    """

    def __init__(
        self,
        spaces: Mapping[str, Space],
        *,
        rounds: int = 100,
        bins: int = 16,
        trials: int = 0,
        bags: int = 0,
        params: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        self.spaces, self.rounds, self.bins, self.trials = spaces, rounds, bins, trials
        self.bags, self.params, self.seed = bags, params, seed

    @property
    def names(self) -> tuple[str, ...]:
        """The models that it predicts with. The last leads."""
        return (*self.spaces, "stack") if self.bags else tuple(self.spaces)

    def but(self, **settings: Any) -> "TunedBoosters":
        """A copy with other settings."""
        return clone(self).set_params(**settings)

    def learners(self) -> list[Booster]:
        """The boosters, unfitted."""
        by_library: dict[str, dict[str, Any]] = {library: {} for library in self.spaces}
        for name, value in sorted((self.params or {}).items()):
            library, parameter = name.split()
            by_library.get(library, {})[parameter] = value
        common = {"rounds": self.rounds, "bins": self.bins, "seed": self.seed}
        return [Booster(library, params, **common) for library, params in by_library.items()]

    def tune(self, rows: Rows) -> Choice:
        """Each booster's parameters with the best macro F1 on a tenth of the rows, or of their people."""
        tuned: dict[str, Any] = {}
        for learner in self.but(params=None, seed=rows.seed).learners() if self.trials else []:
            best = _search(learner, self.spaces[learner.library], rows, self.trials)
            tuned |= {f"{learner.library} {name}": value for name, value in best.items()}
        return Choice(settings={"params": tuned, "seed": rows.seed}, notes=tuned)

    def fit(self, X: FloatArray, y: IntArray, people: Array | None = None) -> Self:
        """Fit the stack, or each booster. Given `people`, no inner fold divides a person."""
        self.commonest_ = np.bincount(y).argmax()
        if X.shape[1] and self.bags:
            stack = BoostedStack(self.learners(), bags=self.bags, seed=self.seed)
            self.stack_ = stack.fit(X, y, people)
        elif X.shape[1]:
            self.boosters_ = [learner.fit(X, y) for learner in self.learners()]
        return self

    def predict_each(self, X: FloatArray) -> dict[str, Array]:
        """Each model's classes. In a stack, a booster's are those of its first-layer bag."""
        if not X.shape[1]:
            classes = [np.full(len(X), self.commonest_)] * len(self.names)
        elif self.bags:
            first_layer = self.stack_.member_proba(X)[: len(self.spaces)]
            classes = [*self.stack_.classes_[first_layer.argmax(axis=-1)], self.stack_.predict(X)]
        else:
            classes = [booster.predict(X) for booster in self.boosters_]
        return dict(zip(self.names, classes, strict=True))

    def expected_seconds(self, y: IntArray, n_features: float) -> float:
        """Roughly the CPU time of tuning and fitting once, on a table of this size."""
        # A stack's second layer stops early, at about half the cost of the first.
        fits = len(self.spaces) * (self.trials + (1.5 * (self.bags - 1) if self.bags else 1))
        rounds = (1 if y.max() == 1 else y.max() + 1) * self.rounds + _SETUP_ROUNDS
        return float(fits * n_features * rounds * (_COST_A_BIN * self.bins + _COST_A_ROW * len(y)))


def _search(learner: Booster, space: Space, rows: Rows, trials: int) -> dict[str, Any]:
    people = rows.people if rows.by_person else None
    known, check = map(rows.take, inner_folds(rows.y, people, _VALIDATION_FOLDS, rows.seed)[0])

    def merit(params: dict[str, Any]) -> float:
        model = clone(learner).set_params(params=params).fit(known.X, known.y)
        return macro_f1(check.y, model.predict(check.X))

    start = {
        name: value
        for name, value in DEFAULTS[learner.library].items()
        if name in space
        and space[name][0] != "choice"
        and space[name][1] <= value <= space[name][2]
    }
    return tune(merit, space, trials, rows.seed, start=start)
