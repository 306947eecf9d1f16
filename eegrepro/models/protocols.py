"""The terms in which a chapter states an analysis: how the paper split, and what it chose from whom."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace
from typing import Any

import numpy as np

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.errors import InputError, choose
from eegrepro.models.groups import number_groups

PROTOCOLS = ("as_published", "leak_free", "shuffled")
JUDGED = PROTOCOLS[:2]
# No protocol of its own: `leak_free` on permuted diagnoses, which calibrates its intervals.
PERMUTED = "leak_free, permuted"


@dataclass(frozen=True)
class Protocol:
    """One way to test a classifier. The defaults leak nothing.

    Parameters
    ----------
    split : {"person", "segment"}
        What is dealt to the folds. "segment" puts a person on both sides.
    choose_on : {"training", "everyone"}
        Whose rows `Analysis.choose` sees, and from whom features that pool people are made.
    folds : int or None
        None leaves one out.
    repeats : int
        Repeat r deals the folds, and makes its choices afresh, with the seed plus r.
    """

    split: str = "person"
    choose_on: str = "training"
    folds: int | None = 5
    repeats: int = 1

    def __post_init__(self) -> None:
        choose("split", self.split, ("person", "segment"))
        choose("choose_on", self.choose_on, ("training", "everyone"))
        if self.repeats < 1:
            raise InputError(f"repeats must be 1 or more, not {self.repeats}.")


@dataclass(frozen=True, eq=False)
class Rows:
    """All that a choice may see.

    Attributes
    ----------
    X, y : arrays
        The rows' features and labels.
    people : array of int
        Whose each row is.
    index : array of int
        Each row's position in the whole table.
    by_person : bool
        Whether the protocol keeps people together, as inner folds then must.
    seed : int
        That of this repeat.
    """

    X: FloatArray
    y: IntArray
    people: IntArray
    index: IntArray
    by_person: bool
    seed: int

    def take(self, rows: IntArray | slice) -> "Rows":
        """Some of the rows."""
        parts = {name: getattr(self, name)[rows] for name in ("X", "y", "people", "index")}
        return replace(self, **parts)


@dataclass(frozen=True, eq=False)
class Choice:
    """What was chosen from some rows, to be applied to any others.

    Parameters
    ----------
    features : optional
        The columns to keep, as a mask or as positions; a dict of several named sets of them; or a
        function that turns rows of `X` into a matrix, or into a dict of named matrices. Every model is
        fitted to every set.
    settings : dict
        Parameters to set on each model.
    notes : dict
        Numbers, or arrays of one shape, that `Runs.chosen` then gives for each fold.
    """

    features: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, Any] = field(default_factory=dict)

    def apply(self, X: FloatArray) -> Mapping[str, FloatArray]:
        """Each set of features for these rows. A single set has the name ""."""
        if callable(self.features):
            transformed = self.features(X)
            return transformed if isinstance(transformed, Mapping) else {"": transformed}
        named = self.features if isinstance(self.features, Mapping) else {"": self.features}
        return {name: X if columns is None else X[:, columns] for name, columns in named.items()}


@dataclass(frozen=True, eq=False)
class Analysis:
    """A classifier as a paper describes it. `Study.evaluate` derives the three protocols from it.

    Parameters
    ----------
    model : estimator or dict of named estimators
        Unfitted, in scikit-learn's manner. Where people are kept together, a `fit` that takes `people`
        gets them, for its inner folds. One with `predict_each` gives several named predictions.
    X : array, shape (n_rows, n_features), or function
        It may have further axes, if the model takes them. Features that pool people, as microstate maps
        do, depend on the fold. Give those as a function. It gets a list of sets of people, each as positions
        among the sorted names, and returns for each set the matrix of all rows under what was learnt from
        that set alone, or a `Study.later` of it.
    y, people : arrays, shape (n_rows,)
        Each row's group, as a number or as text, and whose the row is. The analysis keeps the groups as
        numbers: 0 for the controls, and from 1 on for the others in sorted order.
    control : optional
        The control group's label, unless that is plain: 0, False, -1, or a name such as "HC" or "healthy".
    choose : function, or what it would return
        Takes `Rows` and returns a `Choice`, or just the columns to keep. It sees everyone or the
        training rows, as the protocol says. A choice that was fixed beforehand is given as it is. A
        long search may require a second argument, `run`, which is `Study.map`, to spread and store its work.
    tune : function
        As `choose`, but always on a fold's training rows, and only for settings and notes.
    published : Protocol
        The paper's. `leak_free` splits by person and chooses on the training rows, and is otherwise
        the same. `shuffled` is the paper's, with the diagnoses permuted among people in each repeat.
    permutations : int or list of int
        How many repeats `shuffled` has, or their seeds.
    leak_free_permutations : int
        How often `leak_free` is run on permuted diagnoses, for its permutation p and the width of its
        intervals. That takes 39. Other analyses that are evaluated with this one borrow the width. Where the
        paper has no leak, `shuffled` serves.
    leak_free_folds : int, optional
        Fewer folds for `leak_free`, where it cannot afford to choose afresh in each of the paper's. Its
        distance from `as_published` then also holds the effect of smaller training sets.
    protocols : list of str
        Those to run.
    scores : bool
        Whether to keep the models' margins, which the AUC needs.
    seed : int, optional
        By default the study's.
    covariates : array, shape (n_rows, n_covariates), optional
        Regressed out of the features in each fold, by a fit to the rows that `choose` sees.
    condition, features, subset : str
        Label the results, with the model's name. The names of a choice's sets go under `features` if
        that is empty, and otherwise under `subset`.
    """

    model: Any
    X: FloatArray | Callable[[list[IntArray]], Sequence[FloatArray]]
    y: IntArray
    people: Array
    _: KW_ONLY
    control: InitVar[Any] = None
    choose: Any = None
    tune: Callable[[Rows], Choice] | None = None
    published: Protocol = Protocol()
    permutations: int | Sequence[int] = 20
    leak_free_permutations: int = 0
    leak_free_folds: int | None = None
    protocols: Sequence[str] = PROTOCOLS
    scores: bool = False
    seed: int | None = None
    covariates: FloatArray | None = None
    condition: str = "EC"
    features: str = ""
    subset: str = "all"

    def __post_init__(self, control: Any) -> None:
        for name in self.protocols:
            choose("protocols", name, PROTOCOLS)
        shape = (len(self.y), 1) if callable(self.X) else np.shape(self.X)
        if len(shape) < 2 or not shape[0] == len(self.y) == len(self.people):
            raise InputError(
                f"X needs a row for each of y and people, but has the shape {shape} for "
                f"{len(self.y)} labels and {len(self.people)} names."
            )
        if len(shape) > 2 and self.covariates is not None:
            raise InputError(f"covariates need an X of two axes, but it has the shape {shape}.")
        object.__setattr__(self, "y", number_groups(self.y, self.people, control))
        if "shuffled" in self.protocols and not self._permuted(0):
            raise InputError("permutations must be 1 or more.")
        if self.leak_free_permutations < 0:
            raise InputError("leak_free_permutations must be 0 or more.")
        if self.leak_free_folds is not None and self.leak_free_folds < 2:
            raise InputError(f"leak_free_folds must be 2 or more, not {self.leak_free_folds}.")

    def only(self, *protocols: str) -> "Analysis":
        """The same analysis under these protocols alone, and without leak-free permutations."""
        return replace(self, protocols=protocols, leak_free_permutations=0)

    def _permuted(self, seed: int) -> list[int]:
        if isinstance(self.permutations, int | np.integer):
            return list(range(seed, seed + self.permutations))
        return list(dict.fromkeys(map(int, self.permutations)))

    def derive(self, name: str, seed: int) -> tuple[Protocol, list[int]]:
        """One of the three protocols, or `PERMUTED`, and the seed of each of its repeats."""
        leak_free = Protocol(folds=self.leak_free_folds or self.published.folds)
        if name == PERMUTED:
            return leak_free, list(range(seed, seed + self.leak_free_permutations))
        if name == "shuffled":
            return replace(self.published, repeats=1), self._permuted(seed)
        protocol = leak_free if name == "leak_free" else self.published
        return replace(protocol, repeats=1), list(range(seed, seed + self.published.repeats))
