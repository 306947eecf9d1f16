"""Whether a paper's printed scores are all shares of one whole number, and how often chance does that."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binom

from eegrepro.arrays import BoolArray, IntArray
from eegrepro.claims.printed_tests import group_sizes
from eegrepro.errors import InputError

_LEVEL = 0.05
_PERCENT = re.compile(r"\d+(\.\d{1,6})?")
# Precision, F1 and means over classes have no fixed denominator, so they are not tested.
_RATES = "sensitivities and specificities"
_SETS = {"accuracy": "accuracies", "sensitivity": _RATES, "specificity": _RATES}


class Granularity(NamedTuple):
    """The denominator that fits some scores most strikingly. `find_denominator` explains the fields."""

    scores: int
    distinct: int
    up_to: int
    denominator: int
    fit: int
    runner_up: int
    runner_up_fit: int
    chance: float
    detectable: int


def _fractions(printed: Sequence[str]) -> IntArray:
    """Each percentage as a numerator and a power of ten, so that no fit depends on rounding error."""
    for text in printed:
        if not (isinstance(text, str) and _PERCENT.fullmatch(text) and float(text) <= 100):
            raise InputError(f'A score must be a percentage as text, such as "76.9", not {text!r}.')
    pairs = [(int(x.replace(".", "")), 100 * 10 ** len(x.partition(".")[2])) for x in printed]
    return np.array(pairs, np.int64)


def _fits(fractions: IntArray, denominators: IntArray) -> BoolArray:
    """Whether some share of the denominator rounds to the score. A half may round either way."""
    digits, scale = fractions.T
    rest = digits * denominators % scale
    return 2 * np.minimum(rest, scale - rest) <= denominators


def find_denominator(printed: Sequence[str], up_to: int) -> Granularity:
    """Search the denominators from 2 to `up_to` for one of which these percentages are shares.

    A large denominator fits more by luck: 600 fits 60% of all percentages with one decimal. So the
    best is the one whose fit is the least likely, if each distinct score's last digits were random.

    Returns
    -------
    Granularity
        The best `denominator`, and how many of the `scores` `fit` it. The `runner_up` fits most among
        those that are not its multiples, or is 0. `chance` bounds the probability that any denominator
        fits so strikingly: the binomial tail over the `distinct` scores, times the denominators
        searched. Up to the denominator `detectable`, a fit of every score would have a chance under 0.05.

    Examples
    --------
    >>> best = find_denominator(["14.3", "42.9", "57.1", "85.7", "85.7"], 50)
    >>> best.denominator, best.fit, best.distinct, best.chance < 0.001
    (7, 5, 4, True)
    """
    if not len(printed) or up_to < 2:
        raise InputError(
            f"It needs a score and up_to of 2 or more, not {len(printed)} and {up_to}."
        )
    fractions, tried = _fractions(printed), np.arange(2, up_to + 1)
    # One result is often printed in several tables, and is then no further evidence.
    distinct = np.unique(fractions, axis=0)
    column, scale = tried[:, None], distinct[:, 1]
    # The remainders in `_fits` take each multiple of `step` equally often.
    step = np.gcd(column, scale)
    luck = np.minimum((2 * (column // (2 * step)) + 1) * step / scale, 1).mean(axis=1)
    tails = binom.sf(_fits(distinct, column).sum(axis=1) - 1, len(distinct), luck)
    best = int(tails.argmin())
    fit = _fits(fractions, column).sum(axis=1)
    others = np.where(tried % tried[best], fit, 0)
    hidden = tried[luck ** len(distinct) * len(tried) >= _LEVEL]
    return Granularity(
        scores=len(fractions),
        distinct=len(distinct),
        up_to=up_to,
        denominator=int(tried[best]),
        fit=int(fit[best]),
        runner_up=int(tried[others.argmax()]) if others.any() else 0,
        runner_up_fit=int(others.max()),
        chance=min(float(tails[best]) * len(tried), 1.0),
        detectable=int(hidden.min(initial=up_to + 1)) - 1,
    )


def check_granularity(reported: pd.DataFrame) -> pd.DataFrame:
    """Run `find_denominator` on a paper's accuracies, and on its sensitivities and specificities.

    Each stated sample is tested apart, up to the largest count that its scores are shares of.

    Returns
    -------
    DataFrame
        A row for each such `set` of scores: the fields of `Granularity`, the `stated` counts, how many
        scores are shares of their own count (`stated_fit`), and an `outcome`. A denominator whose chance
        is under 0.05 is "explained" if it divides a stated count, and else "unexplained". Without one,
        the test is "uninformative" if the digits could not have shown the stated counts either, and
        else there is "no denominator".
    """
    sets: dict[Any, list[tuple[str, int]]] = defaultdict(list)
    cells = reported.reindex(columns=["test", "statistic", "n1", "n2"]).astype(object).fillna("")
    row: Any
    for row in cells.itertuples():
        # A bound such as ">90" has no last digit.
        exact = row.test in _SETS and row.statistic and str(row.statistic)[0] not in "<>"
        if exact and (sizes := group_sizes(row)):
            counted = {"accuracy": sizes, "sensitivity": sizes[:-1], "specificity": sizes[-1:]}
            sets[_SETS[row.test], *sizes].append((row.statistic, sum(counted[row.test])))
    rows = []
    for (name, *_), scores in sets.items():
        printed, counts = zip(*scores, strict=True)
        best = find_denominator(printed, max(counts))
        stated = tuple(dict.fromkeys(counts))
        if best.chance < _LEVEL:
            divides = any(count % best.denominator == 0 for count in stated)
            outcome = "explained" if divides else "unexplained"
        else:
            outcome = "uninformative" if best.detectable < best.up_to else "no denominator"
        stated_fit = int(_fits(_fractions(printed), np.array(counts)).sum())
        rows.append((name, *best, stated, stated_fit, outcome))
    return pd.DataFrame(
        rows, columns=["set", *Granularity._fields, "stated", "stated_fit", "outcome"]
    )
