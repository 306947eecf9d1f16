"""The rules that turn a result into a verdict."""

from collections.abc import Mapping

import numpy as np

from eegrepro.stats.estimates import Estimate, paired
from eegrepro.stats.groups import Effect

SUPPORTED, NOT_SUPPORTED, INCONCLUSIVE, NOT_TESTABLE = VERDICTS = (
    "supported",
    "not_supported",
    "inconclusive",
    "not_testable",
)
# Calling everyone a patient gives a perfect sensitivity, so these mean nothing without the accuracy.
PARTIAL = ("sensitivity", "specificity", "precision", "recall", "f1")
_ALPHA = 0.05
_SHORTFALL = 0.05
_NEGLIGIBLE_D = 0.5
_ROUNDING = 1e-9


def _verdict(supported: bool, refuted: bool) -> str:
    if supported:
        return SUPPORTED
    return NOT_SUPPORTED if refuted else INCONCLUSIVE


def near_chance(ours: Estimate, reported: float) -> bool:
    """Whether a reported score is itself no more than guessing, and so claims that nothing is found."""
    return abs(reported - ours.chance) <= _SHORTFALL + _ROUNDING


def of_score(ours: Estimate, reported: float, floor: float) -> str:
    """Supported if at most 5 points below the reported, with an interval above what nothing scores."""
    if near_chance(ours, reported):
        close = abs(ours.value - reported) <= _SHORTFALL + _ROUNDING
        return _verdict(close, ours.low > reported + _ROUNDING)
    enough = ours.value >= reported - _SHORTFALL - _ROUNDING
    return _verdict(enough and ours.low > floor + _ROUNDING, ours.high < reported - _ROUNDING)


def of_difference(ours: Effect, direction: int, reported: float) -> str:
    """Supported if significant in the claimed direction, or in either for 0. `reported` is the size, or NaN."""
    # A rank test can point the other way than the means do, and the paper's test decides.
    sign = np.sign(ours.statistic if ours.test == "Z" else ours.value)
    sign = sign if np.isnan(ours.sign) else ours.sign
    significant = ours.p < _ALPHA
    sizes = [reported] if direction else [reported, -reported]
    excluded = all(size < ours.low or size > ours.high for size in sizes)
    if not direction:
        return _verdict(significant, excluded)
    return _verdict(
        significant and sign == direction, (significant and sign == -direction) or excluded
    )


def of_no_difference(ours: Effect) -> str:
    """Supported if the 90% interval of d lies within a medium effect."""
    # An F test's effect is eta squared, which for two equal groups is d² / (d² + 4).
    bound = _NEGLIGIBLE_D**2 / (_NEGLIGIBLE_D**2 + 4) if ours.test == "F" else _NEGLIGIBLE_D
    return _verdict(ours.low90 > -bound and ours.high90 < bound, ours.p < _ALPHA)


def of_ranking(candidates: Mapping[str, Estimate], winner: str) -> tuple[str, Effect, float]:
    """The verdict, the claimed winner's paired lead over the best other candidate, and a limit for it.

    That upper limit is Bonferroni-corrected for the number of candidates, since the rival is their best.
    """
    claimed = candidates[winner]
    others = (ours for name, ours in candidates.items() if name != winner)
    rival = max(others, key=lambda ours: round(ours.value, 9))
    lead = paired(claimed, rival)
    limit = float(np.quantile(claimed.draws - rival.draws, 1 - _ALPHA / 2 / len(candidates)))
    return of_lead(lead.value, lead.low, limit), lead, limit


def of_lead(lead: float, low: float, limit: float) -> str:
    """A ranking's verdict, from the claimed winner's lead, its interval's low end, and the corrected high end."""
    return _verdict(lead > _ROUNDING and low > _ROUNDING, limit < -_ROUNDING)


def of_value(ours: float, reported: float, tolerance: float) -> str:
    """Supported within the tolerance that the reported table states."""
    return _verdict(abs(ours - reported) <= tolerance + _ROUNDING, True)


def of_all(verdicts: list[str]) -> str:
    """A claim in several parts holds if all do, and fails if any does."""
    return _verdict(all(verdict == SUPPORTED for verdict in verdicts), NOT_SUPPORTED in verdicts)
