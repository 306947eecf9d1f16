"""Recompute a printed test's p, statistic and effect size from its other numbers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from math import prod, sqrt
from typing import Any

import numpy as np
from scipy import special, stats

from eegrepro.claims.printed_numbers import Check, Span, counts, hull, size, span, spans, through
from eegrepro.errors import InputError

_ALPHA = 0.05
# Beyond this, an exact test is too slow to count out, and nobody would have used one.
_MOST_TABLES = 100_000


def _significant(p: float) -> bool:
    return p < _ALPHA


def _decision(tail: Callable[[float], float]) -> Callable[[float], bool]:
    return lambda statistic: _significant(tail(statistic))


def _t_tail(t: float, df: float) -> float:
    return float(2 * special.stdtr(df, -abs(t)))


def group_sizes(row: Any) -> list[int]:
    """The stated sizes of the groups, controls last, or nothing if some are not stated."""
    sizes = counts(row.n1) + counts(row.n2) if row.n1 and row.n2 else []
    if sizes and min(sizes) < 2:
        raise InputError(f"a group needs at least 2 members, not {min(sizes)}.")
    return sizes


def _degrees(text: str) -> float:
    value = sum(span(text)) / 2
    if not 0 < value < np.inf:
        raise InputError(f'"{text}" is not a number of degrees of freedom.')
    return round(value, 6)


def implied_people(row: Any) -> float | None:
    """How many people a t test's or a mixed ANOVA's degrees of freedom imply, for two groups."""
    if row.test == "t" and row.df1:
        return _degrees(row.df1) + 2
    if row.test == "F" and row.df1 and row.df2:
        return _degrees(row.df2) / _degrees(row.df1) + 2
    return None


def _label(row: Any) -> str:
    degrees = ", ".join(filter(None, (row.df1, row.df2)))
    name = {"chi2": "χ²", "ks": "Kolmogorov-Smirnov Z"}.get(row.test, row.test)
    return f"{name}({degrees}) = {row.statistic}" if degrees else f"{name} = {row.statistic}"


def check_test(row: Any, analysed: int | None) -> Iterator[Check]:
    """Every check that one row allows. `analysed` is the sample that most of the paper's tests imply."""
    sizes = group_sizes(row)
    if len(sizes) == 2 and (people := implied_people(row)):
        printed, factor = (row.df1, 1) if row.test == "t" else (row.df2, _degrees(row.df1))
        # A fraction comes from Welch's or a sphericity correction, and says little about the sample.
        if printed.isdecimal():
            whole = f"{people:g} people" if people % 1 == 0 else "no whole number of people"
            expected = (factor * (sum(sizes) - 2),) * 2
            given = f"{_label(row).split(' =')[0]}; {sum(sizes)} people"
            yield Check("df from the sample", given, printed, expected, remark=f"implies {whole}")
    if row.statistic and row.p:
        yield from _p_from_statistic(row, sizes, analysed)
    if row.test == "F" and row.statistic and row.effect and row.df1 and row.df2:
        yield _eta_squared(row, analysed)
    if row.test == "t" and len(sizes) == 2:
        yield from _two_groups(row, sizes, analysed)
    if row.test == "anova" and sizes and row.p and row.mean1 and row.sd1:
        yield _one_way(row, sizes)
    if row.test == "chi2" and sizes and row.mean1:
        yield from _contingency(row, sizes)


def _p_from_statistic(row: Any, sizes: list[int], analysed: int | None) -> Iterator[Check]:
    value = size(span(row.statistic))
    others: dict[str, Span] = {}
    tail: Callable[[float], float]
    if row.test == "t" and (row.df1 or sizes):
        tail = partial(_t_tail, df=_degrees(row.df1) if row.df1 else sum(sizes) - 2)
    elif row.test == "F" and row.df1 and row.df2:
        df1, df2 = _degrees(row.df1), _degrees(row.df2)
        tail = partial(special.fdtrc, df1, df2)
        for reading, usual in _usual_degrees(df1, analysed).items():
            others[reading] = through(partial(special.fdtrc, df1, usual), value)
        if df1 > 1:
            # Epsilon lies between 1 / df1 and 1, and is seldom printed.
            others["a sphericity correction"] = hull(
                through(partial(special.fdtrc, epsilon * df1, epsilon * df2), value)
                for epsilon in np.linspace(1 / df1, 1, 25)
            )
    elif row.test == "chi2" and (row.df1 or sizes):
        tail = partial(special.chdtrc, _degrees(row.df1) if row.df1 else len(sizes) - 1)
        if sizes and row.mean1:
            others = _corrected(_crosstab(row, sizes))
    elif row.test == "r" and sizes:
        df = sum(sizes) - 2
        tail = partial(special.betaincc, 0.5, df / 2)
        value = (value[0] ** 2, min(value[1], 1.0) ** 2)
    elif row.test == "Z":
        tail = partial(_t_tail, df=np.inf)
    elif row.test == "ks":
        tail = special.kolmogorov
    else:
        return
    expected = through(tail, value)
    yield Check("p from the statistic", _label(row), row.p, expected, others, _significant)


def _usual_degrees(df1: float, analysed: int | None) -> dict[str, float]:
    """The error degrees of freedom that the paper's other tests lead one to expect, as a reading."""
    if not analysed:
        return {}
    df2 = df1 * (analysed - 2)
    return {f"{df2:g} error df, as for {analysed} people": df2}


def _eta_squared(row: Any, analysed: int | None) -> Check:
    df1 = _degrees(row.df1)

    def eta(df2: float) -> Span:
        return through(lambda f: f * df1 / (f * df1 + df2), span(row.statistic))

    others = {reading: eta(df2) for reading, df2 in _usual_degrees(df1, analysed).items()}
    return Check("η² from F", _label(row), row.effect, eta(_degrees(row.df2)), others)


def _summaries(row: Any, sizes: list[int]) -> tuple[list[Span], list[Span], str]:
    means, sds = spans(row.mean1) + spans(row.mean2), spans(row.sd1) + spans(row.sd2)
    if not len(means) == len(sds) == len(sizes) or min(low for low, _ in sds) <= 0:
        raise InputError("each group needs a mean, a deviation above 0 and a size.")
    texts = (f"{row.mean1};{row.mean2}".split(";"), f"{row.sd1};{row.sd2}".split(";"))
    return means, sds, ", ".join(f"{mean} ± {sd}" for mean, sd in zip(*texts, strict=True))


# pingouin needs the raw values for these three, and a range calls them hundreds of times.
def _cohen(n1: int, n2: int, mean1: float, mean2: float, sd1: float, sd2: float) -> float:
    return (mean1 - mean2) / sqrt(((n1 - 1) * sd1**2 + (n2 - 1) * sd2**2) / (n1 + n2 - 2))


def _student(n1: int, n2: int, *summaries: float) -> float:
    return _cohen(n1, n2, *summaries) / sqrt(1 / n1 + 1 / n2)


def _welch(n1: int, n2: int, mean1: float, mean2: float, sd1: float, sd2: float) -> float:
    return (mean1 - mean2) / sqrt(sd1**2 / n1 + sd2**2 / n2)


def _two_groups(row: Any, sizes: list[int], analysed: int | None) -> Iterator[Check]:
    n1, n2 = sizes
    # If the degrees of freedom imply fewer people, any of them may have left either group.
    fewer = analysed if row.df1 and analysed and analysed < n1 + n2 else 0
    splits = [(n, fewer - n) for n in range(max(2, fewer - n2), min(n1, fewer - 2) + 1)]

    def readings(function: Callable[..., float], *numbers: Span) -> tuple[Span, dict[str, Span]]:
        stated, *smaller = (
            size(through(partial(function, *n), *numbers)) for n in [sizes, *splits]
        )
        return stated, ({f"{fewer} people, as the df imply": hull(smaller)} if smaller else {})

    from_t = {}
    if row.statistic and row.df1:
        root = sqrt(_degrees(row.df1))
        from_t["d taken as 2t / √df"] = through(lambda t: 2 * t / root, size(span(row.statistic)))
    if not (row.mean1 and row.mean2 and row.sd1 and row.sd2):
        if row.statistic and row.effect:
            stated, others = readings(lambda a, b, t: t * sqrt(1 / a + 1 / b), span(row.statistic))
            yield Check("d from t", _label(row), row.effect, stated, from_t | others, signed=False)
        return

    means, sds, given = _summaries(row, sizes)
    if row.effect:
        stated, others = readings(_cohen, *means, *sds)
        yield Check("d from the means", given, row.effect, stated, from_t | others, signed=False)
    student, others = readings(_student, *means, *sds)
    welch = size(through(partial(_welch, n1, n2), *means, *sds))
    df = _degrees(row.df1) if row.df1 else n1 + n2 - 2
    if row.statistic:
        if not row.df1:
            others["Welch's test"] = welch
        decides = _decision(partial(_t_tail, df=df))
        yield Check(
            "t from the means", given, row.statistic, student, others, decides, signed=False
        )
    if row.p and not row.df1:
        v1, v2 = ((sum(sd) / 2) ** 2 / n for sd, n in zip(sds, sizes, strict=True))
        welch_df = (v1 + v2) ** 2 / (v1**2 / (n1 - 1) + v2**2 / (n2 - 1))
        others = {"Welch's test": through(partial(_t_tail, df=welch_df), welch)}
        expected = through(partial(_t_tail, df=df), student)
        yield Check("p from the means", given, row.p, expected, others, _significant)


def _one_way(row: Any, sizes: list[int]) -> Check:
    from statsmodels.stats.oneway import anova_generic

    means, sds, given = _summaries(row, sizes)
    # The spread of the means can be least inside their ranges, so try the middles too.
    grid = np.array(list(product(*(np.linspace(*mean, 3) for mean in means), *sds)))
    corners, n = grid.reshape(len(grid), 2, -1), np.array(sizes)

    def p(variances: str) -> Span:
        values = [anova_generic(mean, sd**2, n, use_var=variances).pvalue for mean, sd in corners]
        return min(values), max(values)

    others = {"Welch's test": p("unequal")}
    return Check("p from the means", given, row.p, p("equal"), others, _significant)


def _crosstab(row: Any, sizes: list[int]) -> list[tuple[int, int]]:
    first = counts(row.mean1) + counts(row.mean2)
    pairs = [(count, n - count) for count, n in zip(first, sizes, strict=False)]
    if len(first) != len(sizes) or np.min(pairs) < 0 or not np.sum(pairs, axis=0).all():
        raise InputError(
            "each group needs a count within its size, and both categories must occur."
        )
    return pairs


def _fisher(table: list[tuple[int, int]]) -> float:
    """The chance of a table no likelier than this one, given its margins. SciPy's is exact for 2 by 2 only."""
    first, sizes = np.array(table)[:, 0], np.sum(table, axis=1)
    free = np.indices(sizes[:-1] + 1).reshape(len(sizes) - 1, -1)
    tables = np.vstack([free, first.sum() - free.sum(axis=0)]).T
    tables = tables[(tables[:, -1] >= 0) & (tables[:, -1] <= sizes[-1])]
    chance = stats.multivariate_hypergeom(sizes, first.sum()).pmf
    every = chance(tables)
    return float(every[every <= chance(first) * (1 + 1e-9)].sum())


def _corrected(table: list[tuple[int, int]]) -> dict[str, Span]:
    readings = {}
    if len(table) == 2:
        readings["Yates's correction"] = stats.chi2_contingency(table).pvalue
    if prod(map(sum, table[:-1])) <= _MOST_TABLES:
        readings["Fisher's exact test"] = _fisher(table)
    return {name: (p, p) for name, p in readings.items()}


def _contingency(row: Any, sizes: list[int]) -> Iterator[Check]:
    table = _crosstab(row, sizes)
    given = ", ".join(f"{a} to {b}" for a, b in table)
    statistic, p = stats.chi2_contingency(table, correction=False)[:2]
    if row.statistic:
        yates = {"Yates's correction": (stats.chi2_contingency(table).statistic,) * 2}
        decides = _decision(partial(special.chdtrc, len(table) - 1))
        yield Check("χ² from the counts", given, row.statistic, (statistic,) * 2, yates, decides)
    elif row.p:
        yield Check("p from the counts", given, row.p, (p, p), _corrected(table), _significant)
