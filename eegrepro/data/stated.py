"""What a file states beyond MNE's fields, and the one rule for when it contradicts the manifest."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import eq
from typing import TYPE_CHECKING, TypeVar

from eegrepro.data.words import fold

if TYPE_CHECKING:
    from mne.io import BaseRaw

Value = TypeVar("Value")
MANIFEST = "the manifest"
# Exporters garble "µV" in many ways, so a unit is refused only if it plainly measures something else.
_NO_VOLTAGE = re.compile(r"/ ?[cm]?m(?![a-z])|v\W*2|hz|\bdb|ohm|ω|%|csd|^[fp]t\b")


@dataclass
class Stated:
    """Each row's reference and unit in the header's words, and the contradictions that were settled."""

    references: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    conflicts: list[str] = field(default_factory=list)


def stated_in(raw: "BaseRaw") -> Stated:
    """The statements that travel with an opened file, in the field that MNE leaves to its users."""
    if "temp" not in raw.info:
        raw.info["temp"] = Stated()
    return raw.info["temp"]


def settle(
    what: str,
    claims: Mapping[str, Value | None],
    conflicts: list[str],
    agree: Callable[[Value, Value], bool] = eq,
    show: Callable[[Value], str] = str,
) -> Value | None:
    """Follow the first source that says anything, and note in `conflicts` each one that contradicts it.

    `claims` holds what each source says, from the nearest to the samples to the manifest. Of the values
    that agree, the last is returned, since a typed 200 Hz is more exact than a measured 199.98.

    Examples
    --------
    >>> conflicts = []
    >>> settle("rate", {"its clock": None, "its header": 400, MANIFEST: 200}, conflicts), conflicts
    (400, ['Its rate is 400 by its header, but 200 by the manifest. Its header is followed.'])
    """
    given = [(source, value) for source, value in claims.items() if value]
    if not given:
        return None
    winner, believed = given[0]
    result = believed
    for source, value in given[1:]:
        if agree(believed, value):
            result = value
        else:
            conflicts.append(
                f"Its {what} is {show(believed)} by {winner}, but {show(value)} by {source}. "
                f"{winner.capitalize()} is followed."
            )
    return result


def is_no_voltage(unit: str) -> bool:
    """Whether a unit is that of a current density, a power, an impedance or the like.

    Examples
    --------
    >>> [is_no_voltage(unit) for unit in ("µV/m²", "uV^2", "kOhm", "?V", "uV/bit", "n/a")]
    [True, True, True, False, False, False]
    """
    return bool(_NO_VOLTAGE.search(fold(unit)))
