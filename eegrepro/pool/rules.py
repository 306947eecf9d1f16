"""A claim's verdict from its pooled parts. Each test allows a false claim 2.5%."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eegrepro.claims import verdicts
from eegrepro.stats.estimates import Estimate
from eegrepro.stats.groups import Effect

# A part's name, and in a ranking the rival's.
PartName = tuple[str, str]


class Claim(NamedTuple):
    """What a paper claims, as the rules need it.

    Attributes
    ----------
    direction : float
        1 or -1, or 0 for either.
    any_part : bool
        Whether a difference in one part, either way, is enough.
    floor : float
        What a score must beat.
    """

    kind: str
    reported: float = np.nan
    direction: float = np.nan
    tolerance: float = np.nan
    any_part: bool = False
    floor: float = 0.5


def _of_part(claim: Claim, pooled: Effect, siblings: int) -> str:
    """`siblings` counts the parts that are searched with this one, itself included."""
    value, low, high, p = pooled.value, pooled.low, pooled.high, pooled.p
    if claim.kind == "score":
        score = Estimate(value, low, high, np.empty(0), claim.floor)
        return verdicts.of_score(score, claim.reported, claim.floor)
    if claim.kind == "ranking":
        if low > 0:
            return verdicts.SUPPORTED
        candidates = siblings + 1
        behind = value < 0 and p * candidates < 0.05
        return verdicts.NOT_SUPPORTED if behind else verdicts.INCONCLUSIVE
    if claim.kind == "no_difference":
        return verdicts.of_no_difference(Effect(value, low, high, p, low90=low, high90=high))
    if claim.kind == "value":
        least, most = claim.reported - claim.tolerance, claim.reported + claim.tolerance
        if least <= low and high <= most:
            return verdicts.SUPPORTED
        return verdicts.NOT_SUPPORTED if high < least or most < low else verdicts.INCONCLUSIVE
    if claim.direction and not claim.any_part:
        return verdicts.of_difference(pooled, int(claim.direction), claim.reported)
    # Both tails count for the claim here, in each part that would be enough.
    tails = 2 * siblings if claim.any_part else 2
    return verdicts.of_difference(Effect(value, low, high, p * tails), 0, claim.reported)


def judge_parts(claim: Claim, parts: Mapping[PartName, Effect | None]) -> dict[PartName, str]:
    """Each part's verdict. A part that could not be pooled is None, and inconclusive."""
    rivals = Counter(part for part, _ in parts)
    judged = dict.fromkeys(parts, verdicts.INCONCLUSIVE)
    for name, pooled in parts.items():
        if pooled is not None:
            siblings = rivals[name[0]] if claim.kind == "ranking" else len(parts)
            judged[name] = _of_part(claim, pooled, siblings)
    return judged


def judge_whole(claim: Claim, part_verdicts: list[str]) -> str:
    """The claim's verdict, from those of all its parts."""
    if not claim.any_part:
        return verdicts.of_all(part_verdicts)
    if verdicts.SUPPORTED in part_verdicts:
        return verdicts.SUPPORTED
    all_fail = set(part_verdicts) == {verdicts.NOT_SUPPORTED}
    return verdicts.NOT_SUPPORTED if all_fail else verdicts.INCONCLUSIVE
