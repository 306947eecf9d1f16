"""Whom a recipe asks for, and the people and signals that it is then given."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from eegrepro.audit.cohort import Cohort
from eegrepro.preprocessing.cleaning import Cleaning
from eegrepro.store.entries import Result
from eegrepro.study.steps import Recipe

if TYPE_CHECKING:
    from eegrepro.study.study import Study


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What a paper needs of each person.

    Parameters
    ----------
    seconds, at_least : float
        The length wanted of each condition, and the least with which to run in part.
    conditions : tuple of "EC" and "EO"
    segment : float
        Length is counted in whole segments of this many seconds.
    max_groups : int
        The controls included.
    patients : str
        The patient group to take, if there are several.
    max_sfreq : float, optional
        Recordings at a higher rate are resampled to this one, in Hz.
    """

    seconds: float
    at_least: float
    conditions: tuple[str, ...] = ("EC",)
    segment: float = 2
    max_groups: int = 2
    patients: str = ""
    max_sfreq: float | None = None


@dataclass(frozen=True)
class Sample:
    """The people of one run of a recipe, and how their signals are cleaned. `Study.sample` makes one.

    Each function of a `Paper` takes a sample, and reads no data but through it. So the same function
    serves the chapter, each variant, and the controls, which give it other people.

    Attributes
    ----------
    cohort : Cohort
        The people, their groups, conditions and channels.
    cleaning : Cleaning
    seed : int
        For all that is random.
    other_way : bool
        True in the variant that makes the chapter's most doubtful choice the other way.
    """

    study: "Study" = field(repr=False)
    cohort: Cohort
    cleaning: Cleaning
    seed: int
    other_way: bool = False

    def extract(self, function: Recipe, condition: str = "EC", /, **arguments: Any) -> list[Result]:
        """`function(signal, **arguments)` for each person's clean signal. See `Study.extract`."""
        return self.study.extract(function, self.cohort, self.cleaning, condition, **arguments)

    def pool(self, function: Recipe, condition: str = "EC", /, **arguments: Any) -> list[Any]:
        """As `extract`, for results that are never shipped. See `Study.pool`."""
        return self.study.pool(function, self.cohort, self.cleaning, condition, **arguments)
