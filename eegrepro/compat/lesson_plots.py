"""Figures of the lessons, and of the chapter on printed statistics."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.viz import theme

# From agreement to a changed decision.
_OUTCOME_COLORS = ("#BBBBBB", "#56B4E9", "#DDAA33", "#882255")
_MARKERS = "os^D"


def trace_plot(signals: Mapping[str, FloatArray], sfreq: float) -> Figure:
    """Titled signals above one another, each on its own scale."""
    size = (theme.WIDTH, 0.5 + 0.65 * len(signals))
    fig, axes = plt.subplots(len(signals), figsize=size, sharex=True, squeeze=False)
    for ax, (title, signal) in zip(axes[:, 0], signals.items(), strict=True):
        ax.plot(np.arange(len(signal)) / sfreq, signal, linewidth=0.8)
        ax.set(yticks=[], xmargin=0)
        ax.set_title(title, loc="left", fontsize=9, pad=2)
        ax.spines["left"].set_visible(False)
    ax.set_xlabel("Time (s)")
    return fig


def _log_axes(ax: Axes, which: str, x: ArrayLike) -> None:
    if "x" in which:
        ax.set_xscale("log")
        ax.set_xticks(x, [f"{value:,g}" for value in np.asarray(x)])
        ax.set_xticks([], minor=True)
    if "y" in which:
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")


def curve_plot(
    curves: pd.DataFrame,
    label: str,
    *,
    expected: Mapping[str, ArrayLike] | None = None,
    log: str = "",
    percent: bool = False,
) -> Figure:
    """Each column against the index, whose name labels the x axis.

    Parameters
    ----------
    label : str
        The y axis's label.
    expected : dict, optional
        Named curves or levels from theory, drawn as thin black lines.
    log : {"", "x", "y", "xy"}
        The logarithmic axes.
    percent : bool
        Whether the values are proportions.
    """
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 2.9))
    x = curves.index.to_numpy()
    for (name, values), marker in zip(curves.items(), cycle(_MARKERS)):
        ax.plot(x, values.to_numpy(), marker=marker, markersize=4, label=name)
    for (name, level), style in zip((expected or {}).items(), cycle(("--", ":"))):
        ax.plot(x, np.broadcast_to(level, x.shape), style, color="black", linewidth=1, label=name)
    ax.set(xlabel=curves.index.name, ylabel=label)
    ax.set_xticks(x)
    _log_axes(ax, log, x)
    if percent:
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    fig.legend(loc="outside right upper")
    return fig


def accuracy_histograms(panels: Mapping[str, FloatArray], people: int) -> Figure:
    """Titled sets of accuracies on one axis, in steps of one of this many people."""
    size = (theme.WIDTH, 0.9 + 1.2 * len(panels))
    fig, axes = plt.subplots(len(panels), figsize=size, sharex=True, squeeze=False)
    for ax, (title, values) in zip(axes[:, 0], panels.items(), strict=True):
        correct, studies = np.unique(np.round(values * people), return_counts=True)
        ax.bar(correct / people, studies, width=0.85 / people)
        ax.set_title(title, loc="left", fontsize=9)
        ax.set_ylabel("Studies")
    ax.set(xlabel="Accuracy", xlim=(min(0.49, ax.get_xlim()[0]), 1.01))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return fig


def sequence_plot(power: FloatArray, sequences: Mapping[str, IntArray], sfreq: float) -> Figure:
    """The global field power, coloured by the classes A to D of each titled sequence."""
    size = (theme.WIDTH, 0.8 + 1.0 * len(sequences))
    fig, axes = plt.subplots(len(sequences), figsize=size, sharex=True, squeeze=False)
    times = np.arange(len(power)) / sfreq
    for ax, (title, classes) in zip(axes[:, 0], sequences.items(), strict=True):
        for k in range(4):
            ax.stairs(
                np.where(classes == k, power, 0),
                np.r_[times, len(power) / sfreq],
                fill=True,
                color=f"C{k}",
            )
        ax.set(ylabel="GFP (µV)", xlim=(0, times[-1]))
        ax.set_title(title, loc="left", fontsize=9, pad=2)
    ax.set_xlabel("Time (s)")
    handles = [Patch(color=f"C{k}", label=letter) for k, letter in enumerate("ABCD")]
    fig.legend(handles=handles, loc="outside right upper", title="Class")
    return fig


def cluster_plot(
    points: FloatArray, y: Array, people: Array, groups: Sequence[str], label: str
) -> Figure:
    """Segments as points in a plane, each joined to the centre of its person's segments."""
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 3.8))
    for person in np.unique(people):
        person_points, colour = points[people == person], theme.GROUP_COLORS[y[people == person][0]]
        spokes = np.stack(
            [person_points, np.broadcast_to(person_points.mean(axis=0), person_points.shape)],
            axis=1,
        ).reshape(-1, 2)
        ax.plot(*spokes.T, color=colour, linewidth=0.5, alpha=0.5)
    for index, group in enumerate(groups):
        colour = theme.GROUP_COLORS[index]
        ax.plot(*points[y == index].T, _MARKERS[index], label=group, color=colour, ms=3, mew=0)
    ax.set(xlabel=f"{label} 1", ylabel=f"{label} 2", xticks=[], yticks=[])
    fig.legend(loc="outside upper right", ncols=len(groups), markerscale=2)
    return fig


def outcome_plot(counts: pd.DataFrame) -> Figure:
    """A bar for each row of counts, whose four columns run from agreement to a changed decision."""
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 1 + 0.32 * len(counts)))
    left = np.zeros(len(counts))
    for (outcome, values), colour in zip(counts.items(), _OUTCOME_COLORS, strict=True):
        ax.barh(
            counts.index,
            values,
            left=left,
            color=colour,
            label=str(outcome).capitalize(),
            height=0.7,
        )
        left = left + values.to_numpy()
    ax.set(xlabel="Checks", ylim=(len(counts) - 0.5, -0.5))
    ax.tick_params(axis="y", length=0)
    fig.legend(loc="outside upper right", ncols=4)
    return fig


def agreement_plot(panels: Mapping[str, pd.DataFrame], label: str) -> Figure:
    """Printed against recomputed values. Each titled table has `printed`, `low` and `high`."""
    fig, axes = plt.subplots(
        1, len(panels), figsize=(theme.WIDTH, 3.3), sharex=True, sharey=True, squeeze=False
    )
    for ax, (title, rows) in zip(axes[0], panels.items(), strict=True):
        middle, printed = (rows.low + rows.high) / 2, rows.printed.astype(float)
        ax.errorbar(
            middle, printed, xerr=(rows.high - rows.low) / 2, fmt="o", markersize=3, linewidth=1
        )
        ax.axline((middle.iloc[0],) * 2, slope=1, color="0.5", linewidth=0.8, zorder=0)
        ax.set(title=title, xlabel=label)
    axes[0, 0].set_ylabel("As printed (%)")
    return fig
