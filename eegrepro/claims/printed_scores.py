"""Recompute a classifier's printed scores, in per cent, from each other and from the counts behind them."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from eegrepro.claims.printed_numbers import Check, Span, overlap, span, through
from eegrepro.claims.printed_tests import group_sizes

_COUNTED = ("accuracy", "sensitivity", "specificity")
METRICS = (*_COUNTED, "precision", "recall", "f1", "gmean", "kappa", "auc")
_NAMES = {"kappa": "kappa", "gmean": "G-mean"}


def kappa_range(accuracy: Span, sizes: list[int]) -> Span:
    """Every Cohen's kappa that a confusion matrix with this accuracy and these true counts can have.

    Chance agreement is the sum of true share times predicted share. Only the errors can make the two
    shares differ, and they move it most when all go from the largest class to the smallest, or back.

    Examples
    --------
    >>> [round(value, 6) for value in kappa_range((90, 90), [50, 50])]
    [80.0, 80.0]
    """
    shares = np.array(sizes) / sum(sizes)

    def kappa(percent: float, direction: float) -> float:
        error = 1 - percent / 100
        by_chance = 1 - shares @ shares + direction * error * np.ptp(shares)
        return 100 * (1 - error / max(by_chance, 1e-9))

    return through(kappa, accuracy, (-1, 1))


def gmean_range(accuracy: Span, sizes: list[int]) -> Span:
    """The same for the root of macro recall times macro specificity."""
    shares = np.array(sizes) / sum(sizes)

    def gmean(percent: float, missed: float, mistaken: float) -> float:
        error = (1 - percent / 100) / len(sizes)
        return 100 * np.sqrt(max(1 - error / missed, 0) * max(1 - error / (1 - mistaken), 0))

    extremes = (shares.min(), shares.max())
    return through(gmean, accuracy, extremes, extremes)


def _nearest(percent: float, units: int, folds: int) -> Span:
    """The nearest score that whole counts give: their share, or their mean share over near-equal folds."""
    small, larger = divmod(units, folds)
    hits = product(range(larger * (small + 1) + 1), range((folds - larger) * small + 1))
    scores = np.array([100 * (a / (small + 1) + b / small) / folds for a, b in hits])
    value = float(scores[np.abs(scores - percent).argmin()])
    return value, value


def _whole_count(row: Any, folds: int, analysed: int | None) -> Iterator[Check]:
    sizes = group_sizes(row)
    counted = {"accuracy": sizes, "sensitivity": sizes[:-1], "specificity": sizes[-1:]}
    units = sum(counted[row.test])
    low, high = span(row.statistic)
    # With so many units that every printed value is possible, the check could not fail.
    if not folds <= units < 100 / (high - low):
        return
    percent, others = (low + high) / 2, {}
    if row.test == "accuracy" and analysed and folds <= analysed < units:
        others[f"{analysed} people, as the df imply"] = _nearest(percent, analysed, folds)
    given = f"{row.test} on {units}"
    if folds > 1:
        given += f" in {folds} folds"
    expected = _nearest(percent, units, folds)
    yield Check(
        "score from whole counts", given, row.statistic, expected, others, remark="nearest possible"
    )


def check_scores(
    cells: Mapping[str, Any], folds: int | None, analysed: int | None
) -> Iterator[tuple[Any, Check]]:
    """Every check that one classifier's scores allow, with the row that it is about. `cells` is by metric."""
    value = {metric: span(row.statistic) for metric, row in cells.items()}

    def given(*metrics: str) -> str:
        return ", ".join(f"{metric} {cells[metric].statistic}" for metric in metrics)

    for metric in _COUNTED:
        if folds and metric in cells and group_sizes(row := cells[metric]):
            yield from ((row, check) for check in _whole_count(row, folds, analysed))

    if {"precision", "recall", "f1"} <= set(cells):
        # In each class and fold F1 is a harmonic mean, so it cannot exceed the arithmetic one.
        most = (value["precision"][1] + value["recall"][1]) / 2
        row, source = cells["f1"], given("precision", "recall")
        yield row, Check("F1 within its bound", source, row.statistic, (0, most))

    if "accuracy" not in cells or not (sizes := group_sizes(cells["accuracy"])):
        return
    if {"sensitivity", "specificity"} <= set(cells) and len(sizes) == 2:
        row, rates = cells["accuracy"], (value["sensitivity"], value["specificity"])
        weighted = through(lambda *both: np.average(both, weights=sizes), *rates)
        plain = {"groups weighted equally": through(lambda a, b: (a + b) / 2, *rates)}
        source = given("sensitivity", "specificity")
        yield row, Check("accuracy from its two parts", source, row.statistic, weighted, plain)

    implied = {
        "kappa": kappa_range(value["accuracy"], sizes),
        "gmean": gmean_range(value["accuracy"], sizes),
    }
    for metric, other in (("kappa", "gmean"), ("gmean", "kappa")):
        if metric in cells:
            remark = ""
            if other in cells:
                verb = "fits" if overlap(value[other], implied[metric]) else "does not fit either"
                remark = f"the printed {_NAMES[other]}, {cells[other].statistic}, {verb}"
            name, row = f"{_NAMES[metric]} from accuracy", cells[metric]
            yield row, Check(name, given("accuracy"), row.statistic, implied[metric], remark=remark)
