"""A chapter's recipe as the controls take it, and the key of all else that their results rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from eegrepro.datasets.dataset import Dataset
from eegrepro.errors import CannotRun
from eegrepro.publish.recipe import RecipeCells
from eegrepro.report.record import Record
from eegrepro.store.keys import key
from eegrepro.store.revisions import CONTROLS, STEPS, mark, revisions
from eegrepro.study.original import RUN_PARAMETERS
from eegrepro.study.paper import Paper, changes, whole_key
from eegrepro.study.recordings import Recordings

if TYPE_CHECKING:
    from eegrepro.controls.trials import Trial

_USED = ("preprocessing", "features", "microstates", "stats", "models", "claims", "audit")


def version(dataset: Dataset) -> str:
    """The key of all that a recipe's results rest on, besides itself: the algorithms and the recordings."""
    marks = [revision for name in _USED for revision in revisions(f"eegrepro.{name}")]
    return key(
        sorted(set(marks)),
        [*map(mark, (STEPS, *CONTROLS))],
        [recording.identity for recording in dataset.recordings],
    )


class Recipe(Protocol):
    """What the controls ask of a chapter. A released notebook answers through `compat`."""

    @property
    def is_the_books(self) -> bool:
        """Whether the shipped store should hold its results."""

    def judges(self, what: str) -> bool:
        """Whether it gives verdicts on the whole "abstract", or on its "statistics" alone."""

    def load(self, recordings: Recordings, trials: Sequence["Trial"]) -> Paper:
        """The recipe under the budget `quick`, for these trials."""

    def identity(self, trials: Sequence["Trial"]) -> tuple[object, ...]:
        """What stands for it in the keys of these trials."""

    def trial_text(self, trial: "Trial") -> str:
        """What stands for a trial in its key."""


@dataclass(frozen=True)
class StatedRecipe:
    """A chapter's recipe cells, with the scientific parameters that the chapter ran with."""

    cells: RecipeCells
    parameters: Mapping[str, Any]
    key: str
    has_statistics: bool
    is_the_books: bool

    @classmethod
    def of(cls, cells: RecipeCells, ran: Record | None, unread: Recordings) -> "StatedRecipe":
        """`ran` is the chapter's own run, if a build has made one. The cells must give the same recipe."""
        parameters = {}
        if ran and ran.recipe:
            if whole_key(cells.load(unread, ran.parameters)) != ran.recipe:
                raise CannotRun(
                    "its recipe cells alone give another recipe than its chapter ran. Give the tag "
                    "`recipe` to each cell that changes the recipe, and let it use nothing that changes between runs"
                )
            parameters = {
                name: value for name, value in ran.parameters.items() if name not in RUN_PARAMETERS
            }
        paper = cells.load(unread, parameters | {"budget": "quick"})
        is_the_books = bool(paper.study.original.recipes) and not changes(paper)
        return cls(cells, parameters, whole_key(paper), bool(paper.statistics), is_the_books)

    def judges(self, what: str) -> bool:
        return what == "abstract" or self.has_statistics

    def load(self, recordings: Recordings, trials: Sequence["Trial"]) -> Paper:
        return self.cells.load(recordings, {**self.parameters, "budget": "quick"})

    def identity(self, trials: Sequence["Trial"]) -> tuple[object, ...]:
        return (self.key,)

    def trial_text(self, trial: "Trial") -> str:
        return repr(trial)
