"""The quantities behind a claim that are the same in every cohort, and so can be pooled."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from eegrepro.claims.judging import named_effects, numbers, unit_of
from eegrepro.stats.estimates import Estimate, paired

# These tests' effects are sizes with no sign, and lie above zero on pure noise.
_UNSIGNED = ("F", "chi2")


class Part(NamedTuple):
    """A score or a signed contrast. In a ranking, it is the claimed winner's lead over one `rival`."""

    part: str
    rival: str
    value: float
    ci_low: float
    ci_high: float
    unit: str


def _leads(name: str, candidates: Mapping[str, Any], winner: str, unit: str) -> list[Part]:
    if not isinstance(candidates[winner], Estimate):
        return []
    return [
        Part(name, rival, *numbers(paired(candidates[winner], theirs)), unit)
        for rival, theirs in candidates.items()
        if rival != winner
    ]


def _contrasts(claim: Any, result: Any) -> list[Part]:
    effects = named_effects(result)
    # One effect for a claim in several parts is whichever stood out in this cohort.
    if claim.parts and "" in effects:
        return []
    if any(effect.test in _UNSIGNED for effect in effects.values()):
        return []
    return [
        Part(name, "", *numbers(effect), claim.unit or unit_of(effect))
        for name, effect in effects.items()
    ]


def parts_of(claim: Any, result: Any, winner: str) -> list[Part]:
    """Every part of a result, as `Claims.judge` takes it. If one cannot be pooled, there are none."""
    if claim.kind == "ranking":
        in_parts = all(isinstance(part, Mapping) for part in result.values())
        rankings = result if in_parts else {"": result}
        parts = [
            lead
            for name, candidates in rankings.items()
            for lead in _leads(name, candidates, winner, claim.unit or "points")
        ]
    elif claim.kind in ("score", "value"):
        parts = [Part("", "", *numbers(result), claim.unit or unit_of(result))]
    else:
        parts = _contrasts(claim, result)
    complete = all(np.isfinite([part.value, part.ci_low, part.ci_high]).all() for part in parts)
    return parts if complete else []
