"""Figures that several chapters draw."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from matplotlib.ticker import PercentFormatter
from scipy.interpolate import RBFInterpolator

from eegrepro.arrays import Array, BoolArray, FloatArray
from eegrepro.report import theme

_GRID = np.linspace(-1.15, 1.15, 48)
# The 10-20 system seen from above, nose up: degrees clockwise from the nose, and distance from Cz.
# fmt: off
_POLAR = {
    "Fp1": (-18, 1), "Fp2": (18, 1), "F7": (-54, 1), "F3": (-39, 0.65), "Fz": (0, 0.5), "F4": (39, 0.65),
    "F8": (54, 1), "T7": (-90, 1), "C3": (-90, 0.5), "Cz": (0, 0), "C4": (90, 0.5), "T8": (90, 1),
    "P7": (-126, 1), "P3": (-141, 0.65), "Pz": (180, 0.5), "P4": (141, 0.65), "P8": (126, 1),
    "O1": (-162, 1), "O2": (162, 1),
}
# fmt: on


def site_xy(channels: Sequence[str]) -> FloatArray:
    """Where 10-20 sites are drawn on a head of radius 1.1, shape (n_channels, 2)."""
    angle, radius = np.array([_POLAR[name] for name in channels], dtype=float).T
    return (
        0.95
        * radius[:, None]
        * np.stack([np.sin(np.radians(angle)), np.cos(np.radians(angle))], axis=1)
    )


def draw_head(ax: Axes) -> Circle:
    """Draw a head's outline, nose up, and return it to clip by."""
    head = Circle((0, 0), 1.1, fill=False, linewidth=0.8, color="0.2")
    ax.add_patch(head)
    ax.plot([-0.14, 0, 0.14], [1.09, 1.25, 1.09], color="0.2", linewidth=0.8)
    ax.set(
        xlim=(-1.15, 1.15), ylim=(-1.15, 1.28), aspect="equal", xticks=[], yticks=[], frame_on=False
    )
    return head


@cache
def _spline(channels: tuple[str, ...]) -> FloatArray:
    points = np.stack(np.meshgrid(_GRID, _GRID), axis=-1).reshape(-1, 2)
    return RBFInterpolator(site_xy(channels), np.eye(len(channels)))(points)


def draw_scalp(
    ax: Axes,
    values: FloatArray,
    channels: Sequence[str],
    *,
    marked: BoolArray | None = None,
    **colours: Any,
) -> AxesImage:
    """Draw one value a channel on a head. `colours` are imshow's cmap, vmin and vmax."""
    field = (_spline(tuple(channels)) @ values).reshape(len(_GRID), -1)
    image = ax.imshow(
        field,
        extent=(-1.15, 1.15, -1.15, 1.15),
        origin="lower",
        interpolation="bilinear",
        **colours,
    )
    image.set_clip_path(draw_head(ax))
    xy = site_xy(channels)
    ax.plot(*xy.T, ".", color="0.15", markersize=1.5)
    if marked is not None:
        ax.plot(
            *xy[marked].T,
            "o",
            color="white",
            markeredgecolor="black",
            markeredgewidth=0.7,
            markersize=4,
        )
    return image


def scalp_maps(
    maps: Mapping[str, FloatArray], channels: Sequence[str], label: str, *, diverging: bool = False
) -> Figure:
    """A row of titled scalp maps on one colour scale, whose `label` gives the unit."""
    values = np.array(list(maps.values()))
    limits = (
        (-np.abs(values).max(), np.abs(values).max()) if diverging else (values.min(), values.max())
    )
    fig, axes = plt.subplots(
        1, len(maps), figsize=(min(theme.WIDTH, 1 + 1.9 * len(maps)), 2.2), squeeze=False
    )
    for ax, (title, row) in zip(axes[0], maps.items(), strict=True):
        cmap = theme.DIVERGING if diverging else theme.SEQUENTIAL
        image = draw_scalp(ax, row, channels, cmap=cmap, vmin=limits[0], vmax=limits[1])
        ax.set_title(title, fontsize=9)
    fig.colorbar(image, ax=axes, label=label, shrink=0.75, aspect=14)
    return fig


def draw_people(
    ax: Axes, values: Mapping[str, FloatArray], y: Array, groups: Sequence[str]
) -> None:
    """Draw each person as a point and each group's median as a line, for each named measure."""
    step = 0.8 / len(groups)
    for position, measure in enumerate(values.values()):
        for index, group in enumerate(groups):
            own = np.asarray(measure)[np.asarray(y) == index]
            centre = position + (index - (len(groups) - 1) / 2) * step
            jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(own)) * step
            label = (
                None if position else f" {group}"
            )  # a legend would hide a name that starts with "_"
            ax.plot(
                centre + jitter,
                own,
                "o",
                color=theme.GROUP_COLORS[index],
                ms=3,
                mew=0,
                alpha=0.7,
                label=label,
            )
            ax.plot(
                centre + np.array([-0.42, 0.42]) * step,
                [np.nanmedian(own)] * 2,
                color="black",
                linewidth=1.3,
            )
    ax.set_xticks(range(len(values)), list(values))


def people_points(
    panels: Mapping[str, Mapping[str, FloatArray]], y: Array, groups: Sequence[str]
) -> Figure:
    """People as points. Each panel has an axis label with its unit, and named measures, one value a person."""
    widths = [len(values) + 0.5 for values in panels.values()]
    fig, axes = plt.subplots(
        1, len(panels), figsize=(theme.WIDTH, 3), width_ratios=widths, squeeze=False
    )
    for ax, (label, values) in zip(axes[0], panels.items(), strict=True):
        draw_people(ax, values, y, groups)
        ax.set_ylabel(label)
    fig.legend(
        *axes[0, 0].get_legend_handles_labels(),
        loc="outside upper right",
        ncols=len(groups),
        markerscale=2,
    )
    return fig


def score_plot(rows: Mapping[str, Mapping[str, Any]], label: str = "Accuracy") -> Figure:
    """Scores with their intervals, a row for each analysis.

    Each row maps protocols to an `Estimate` or to (value, low, high), and "reported" to a number.
    """
    protocols = [
        name
        for name in theme.PROTOCOL_NAMES
        if name != "reported" and any(name in r for r in rows.values())
    ]
    height = 0.95 + len(rows) * (0.1 + 0.13 * len(protocols))
    fig, ax = plt.subplots(figsize=(theme.WIDTH, max(height, 1.7)))
    handles: dict[str, Any] = {}
    for position, row in enumerate(rows.values()):
        if position % 2:
            ax.axhspan(position - 0.5, position + 0.5, color="0.96", linewidth=0)
        for index, name in enumerate(protocols):
            if (ours := row.get(name)) is not None:
                value, low, high = (
                    (ours.value, ours.low, ours.high) if hasattr(ours, "low") else ours
                )
                level = position + (index - (len(protocols) - 1) / 2) * 0.75 / len(protocols)
                ax.plot([low, high], [level] * 2, color=theme.PROTOCOL_COLORS[name], linewidth=1.6)
                (handles[name],) = ax.plot(
                    value, level, theme.PROTOCOL_MARKERS[name], color=theme.PROTOCOL_COLORS[name]
                )
        if np.isfinite(reported := row.get("reported", np.nan)):
            (handles["reported"],) = ax.plot(
                reported, position, "D", color="black", fillstyle="none", ms=7, mew=1.4
            )
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(
        xlim=(min(0.4, ax.get_xlim()[0]), 1.01),
        ylim=(len(rows) - 0.5, -0.5),
        xlabel=f"{label}, with 95% interval",
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.grid(axis="x", color="0.88")
    ax.tick_params(axis="y", length=0)
    shown = [name for name in theme.PROTOCOL_NAMES if name in handles]
    fig.legend(
        [handles[n] for n in shown],
        [theme.PROTOCOL_NAMES[n] for n in shown],
        loc="outside upper right",
        ncols=4,
    )
    return fig


def confusion_plot(matrices: Mapping[str, FloatArray], groups: Sequence[str]) -> Figure:
    """Titled confusion matrices, each row as shares of its true group."""
    fig, axes = plt.subplots(1, len(matrices), figsize=(3.1 * len(matrices), 2.7), squeeze=False)
    for ax, (title, counts) in zip(axes[0], matrices.items(), strict=True):
        shares = counts / counts.sum(axis=1, keepdims=True)
        ax.imshow(shares, cmap="Greens", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            text = f"{share:.1%}\n{counts[row, column]:.0f}"
            ax.text(
                column,
                row,
                text,
                ha="center",
                va="center",
                color="white" if share > 0.65 else "black",
            )
        ax.set_xticks(range(len(groups)), groups)
        ax.set_yticks(range(len(groups)), groups)
        ax.set(title=title, xlabel="Predicted", ylabel="True")
    return fig
