"""People as points, scores with their intervals, and curves."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from eegrepro.arrays import Array
from eegrepro.viz import theme
from eegrepro.viz.layout import logarithmic, percent


def group_colors(groups: Sequence[str]) -> dict[str, str]:
    """Each group's colour, the controls' first. It serves as seaborn's `palette`."""
    return dict(zip(groups, cycle(theme.GROUP_COLORS + theme.OTHER_COLORS), strict=False))


def people(
    ax: Axes,
    values: Mapping[str, ArrayLike] | pd.DataFrame,
    y: Array,
    groups: Sequence[str],
    label: str = "",
    *,
    log: bool = False,
) -> None:
    """Each person as a point and each group's median as a line, for each named measure.

    Parameters
    ----------
    values : dict or DataFrame
        For each measure, one value a person.
    y, groups
        Each person's position among the groups, and the groups' names.
    label : str
        The vertical axis, with its unit.
    """
    wide = pd.DataFrame(
        {str(name): np.asarray(column, float) for name, column in dict(values).items()}
    )
    if not wide.empty:
        names = [f" {group}" for group in groups]  # a legend would hide a name that starts with "_"
        data = wide.assign(_group=np.array(names)[y]).melt("_group")
        shared = {"x": "variable", "y": "value", "hue": "_group", "hue_order": names, "ax": ax}
        state = np.random.get_state()  # noqa: NPY002 (seaborn jitters from the global generator)
        np.random.seed(0)  # noqa: NPY002
        sns.stripplot(
            data, **shared, palette=group_colors(names), dodge=True, jitter=0.25, size=3, alpha=0.7
        )
        np.random.set_state(state)  # noqa: NPY002
        medians = wide.groupby(np.asarray(y)).median().reindex(range(len(names))).to_numpy()
        left = np.arange(wide.shape[1]) - 0.4 + 0.8 * np.arange(len(names))[:, None] / len(names)
        right = left + 0.8 / len(names)
        ax.hlines(
            medians.ravel(), left.ravel() + 0.03, right.ravel() - 0.03, color="black", zorder=4
        )
        if legend := ax.get_legend():
            legend.remove()
    ax.set(xlabel="", ylabel=label)
    if log:
        logarithmic(ax, "y")


def scatter(ax: Axes, first: pd.Series, second: pd.Series, y: Array, groups: Sequence[str]) -> None:
    """One measure against another, each labelled by its name, with points in their group's colour."""
    for label, (group, colour) in enumerate(group_colors(groups).items()):
        points = {"x": first[y == label], "y": second[y == label], "label": f" {group}"}
        sns.scatterplot(**points, color=colour, s=14, alpha=0.65, linewidth=0, legend=False, ax=ax)


def intervals(ax: Axes, rows: Mapping[str, Mapping[str, Any]], label: str) -> None:
    """Estimates with their intervals, in a row for each analysis.

    A row maps the names of series to an `Estimate`, an `Effect`, (value, low, high) or a bare number.
    The protocols and "reported" have their own colours, and a series named "" has no legend.
    """
    series = list(dict.fromkeys(name for row in rows.values() for name in row))
    dodged = [name for name in series if name != "reported"]
    for name, (colour, marker, title) in theme.styles(series).items():
        shift = dodged.index(name) - (len(dodged) - 1) / 2 if name in dodged else 0
        levels = np.arange(len(rows)) + 0.75 * shift / max(len(dodged), 1)
        value, low, high = np.array([_limits(row.get(name, np.nan)) for row in rows.values()]).T
        if np.isfinite(value).any():
            hollow: dict = {"fillstyle": "none", "mew": 1.4} if name == "reported" else {}
            ax.hlines(levels, low, high, color=colour, linewidth=1.6)
            ax.plot(value, levels, marker, color=colour, ms=5.5, label=title, **hollow)
    for position in range(1, len(rows), 2):
        ax.axhspan(position - 0.5, position + 0.5, color="0.96", linewidth=0, zorder=0)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel=label)
    ax.grid(axis="x", color="0.88")
    ax.tick_params(axis="y", length=0)


def scores(ax: Axes, rows: Mapping[str, Mapping[str, Any]], label: str = "Accuracy") -> None:
    """As `intervals`, for proportions: the axis runs to 100%."""
    intervals(ax, rows, label)
    ax.set_xlim(min(0.4, ax.get_xlim()[0]), 1.01)
    percent(ax.xaxis)


def curves(ax: Axes, table: pd.DataFrame, label: str, *, log: str = "") -> None:
    """Each column against the index, whose name labels the horizontal axis.

    Cells are numbers, or estimates, which get their intervals. `log` names the logarithmic axes: "x",
    "y" or "xy".
    """
    x = table.index.to_numpy()
    for name, (colour, marker, title) in theme.styles(list(table)).items():
        value, low, high = np.array([_limits(cell) for cell in table[name]]).T
        ax.plot(x, value, color=colour, marker=marker if len(x) <= 40 else "", ms=4, label=title)
        ax.fill_between(x, low, high, color=colour, alpha=0.12, linewidth=0)
    ax.set(xlabel=table.index.name, ylabel=label)
    for which in log:
        logarithmic(ax, which)
    if len(x) <= 16:
        ax.set_xticks(x, [f"{value:,g}" for value in x])
        ax.set_xticks([], minor=True)


def _limits(cell: Any) -> tuple[float, float, float]:
    if hasattr(cell, "low"):
        return cell.value, cell.low, cell.high
    return tuple(cell) if np.ndim(cell) else (np.nan if cell is None else cell, np.nan, np.nan)
