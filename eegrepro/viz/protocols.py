"""The protocols' look, and their scores side by side. Unlike the theme, it leaves Matplotlib's defaults alone."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

PROTOCOL_COLORS = {
    "as_published": "#E69F00",
    "leak_free": "#009E73",
    "shuffled": "#8C8C8C",
    "reported": "#000000",
}
PROTOCOL_MARKERS = {"as_published": "s", "leak_free": "o", "shuffled": "X", "reported": "D"}
PROTOCOL_NAMES = {
    "as_published": "As published",
    "leak_free": "Leak-free",
    "shuffled": "Shuffled",
    "reported": "Reported",
}
_METRIC_NAMES = {"auc": "AUC", "f1": "F1", "gmean": "G-mean"}
_SHIFTS = {"as_published": -0.22, "leak_free": 0.0, "shuffled": 0.22}


def protocol_scores(rows: Mapping[str, Mapping[str, Any]], metric: str, ax: Axes | None) -> Axes:
    """Draw each titled row's `Estimate` under each protocol, and a dotted line at its chance."""
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 1.4 + 0.7 * len(rows)), layout="constrained")
    legend: dict[str, Any] = {}
    for position, estimates in enumerate(rows.values()):
        for protocol, estimate in estimates.items():
            level, colour = position + _SHIFTS[protocol], PROTOCOL_COLORS[protocol]
            ax.hlines(level, estimate.low, estimate.high, color=colour)
            (point,) = ax.plot(estimate.value, level, PROTOCOL_MARKERS[protocol], color=colour)
            legend[PROTOCOL_NAMES[protocol]] = point
        chance = next(iter(estimates.values())).chance
        legend["Chance"] = ax.vlines(chance, position - 0.4, position + 0.4, "black", "dotted")
    ax.set_yticks(range(len(rows)), list(rows), parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlim(min(0.4, ax.get_xlim()[0]), 1.01)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    name = _METRIC_NAMES.get(metric, metric.replace("_", " ").capitalize())
    ax.set_xlabel(f"{name}, with 95% interval")
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 4, "frameon": False}
    ax.legend(legend.values(), legend.keys(), **above)  # type: ignore[call-overload]
    return ax
