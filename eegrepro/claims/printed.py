"""Check a paper's printed statistics against each other, in the manner of statcheck."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from eegrepro.claims.printed_numbers import OUTCOMES, Check
from eegrepro.claims.printed_scores import METRICS, check_scores
from eegrepro.claims.printed_tests import check_test, implied_people
from eegrepro.errors import InputError, did_you_mean

_TESTS = ("t", "F", "Z", "chi2", "r", "ks", "anova", *METRICS)
_SUMMARIES = ["mean1", "sd1", "n1", "mean2", "sd2", "n2"]
_READ = ["test", "statistic", "df1", "df2", "p", "effect", *_SUMMARIES]
_WRITTEN = ["claim_id", "check", "given", "printed", "low", "high", "outcome", "note"]


def check_printed(reported: pd.DataFrame, *, folds: int | None = None) -> pd.DataFrame:
    """Recompute each printed p, statistic, effect size and score from the numbers printed beside it.

    A printed number stands for all that rounds to it, so a recomputed one is a range. Tests are
    two-sided, at 0.05. F is taken from a mixed ANOVA of two groups, and r from all the stated people.

    Parameters
    ----------
    reported : DataFrame
        A table of reported values, indexed by claim, with the statistics as text to keep their digits.
    folds : int, optional
        1 if each score is a share of units that were classified once; k if it is a mean over k folds.
        Such scores must come from whole counts. Leave it out for scores averaged over repeats.

    Returns
    -------
    DataFrame
        A row a check: `claim_id`, `check`, the numbers `given`, the one `printed`, the `low` and `high`
        ends of the recomputed range, a `note`, and an `outcome`: "agrees", "agrees on another reading"
        (which the note names), "slip" or "changes the decision". Degrees of freedom that the paper
        repeats are checked once.

    Examples
    --------
    >>> row = {"test": "t", "statistic": "2.10", "df1": "10", "p": "0.04"}
    >>> check = check_printed(pd.DataFrame([row], index=["alpha"])).iloc[0]
    >>> print(f"{check.low:.3f} to {check.high:.3f}: {check.outcome}")
    0.062 to 0.063: changes the decision
    """
    if folds is not None and not (isinstance(folds, int) and folds >= 1):
        raise InputError(f"folds must be a whole number from 1 up, not {folds!r}.")
    cells = reported.reindex(columns=_READ).astype(object).fillna("")
    for name in _READ:
        if not all(isinstance(cell, str) for cell in cells[name]):
            raise InputError(
                f"{name} must be text, or 0.50 and 0.5 look alike. Read with dtype=str."
            )
    rows = [row for row in cells.itertuples() if row.test]
    implied: Counter[int] = Counter()
    for row in rows:
        with _naming(row):
            if row.test not in _TESTS:
                raise InputError(f'there is no test "{row.test}".{did_you_mean(row.test, _TESTS)}')
            if (people := implied_people(row)) and people % 1 == 0:
                implied[int(people)] += 1
    analysed = implied.most_common(1)[0][0] if implied else None

    results = []
    classifiers: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in rows:
        if row.test not in METRICS:
            with _naming(row):
                results += [_result(row, check) for check in check_test(row, analysed)]
        elif row.statistic:
            classifiers[str(row.Index).rpartition("_")[0]][row.test] = row
    for scores in classifiers.values():
        with _naming(*scores.values()):
            results += [_result(row, check) for row, check in check_scores(scores, folds, analysed)]

    table = pd.DataFrame(results, columns=_WRITTEN)
    repeated = (table.check == "df from the sample") & table.duplicated(["check", "given"])
    table["outcome"] = pd.Categorical(table.outcome, OUTCOMES, ordered=True)
    return table[~repeated].reset_index(drop=True)


def _result(row: Any, check: Check) -> tuple[Any, ...]:
    return row.Index, check.name, check.given, check.printed, *check.expected, *check.outcome()


@contextmanager
def _naming(*rows: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        names = " or ".join(f'"{row.Index}"' for row in rows)
        raise InputError(f"Claim {names}: {error}") from None
