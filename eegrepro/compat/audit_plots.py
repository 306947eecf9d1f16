"""Figures of how a data set was recorded."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, PercentFormatter

from eegrepro.viz import theme

if TYPE_CHECKING:
    from eegrepro.audit.audit import Audit
    from eegrepro.stats.estimates import Estimate

_SET_UP_COLORS = ("#332288", "#999933", "#44AA99", "#882255", "#56B4E9")
_UNITS = {
    "sampling rate": " (Hz)",
    "mains power": " (dB)",
    "low edge": " (dB)",
    "high edge": " (dB)",
}


def _group_colors(groups: Sequence[str]) -> dict[str, str]:
    return dict(zip(groups, cycle(theme.GROUP_COLORS + _SET_UP_COLORS), strict=False))


def _frequency_axis(ax: Axes, freqs: pd.Index, bands: Sequence[tuple[float, float]]) -> None:
    for low, high in bands:
        ax.axvspan(max(low, freqs[0]), high, color="0.92", linewidth=0, zorder=0)
    ax.set_xscale("log")
    ticks = [0.5, 1, 2, 5, 10, 20, 30, 50, 100]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlim=(freqs[0], freqs[-1]), xlabel="Frequency (Hz)")


def spectra_plot(audit: "Audit", groups: Sequence[str]) -> Figure:
    """Each person's spectrum and the medians, by group and, if there are several, by set-up."""
    spectra = audit.spectra.dropna(axis=1, how="all").loc[:, 0.5:100.0]
    set_ups = audit.people["set-up"].value_counts().index[: len(_SET_UP_COLORS)]
    panels = {"group": _group_colors(groups)}
    if len(set_ups) > 1:
        panels["set-up"] = dict(zip(set_ups, _SET_UP_COLORS, strict=False))
    size = (theme.WIDTH, 0.5 + 2.6 * len(panels))
    fig, axes = plt.subplots(len(panels), figsize=size, sharey=True, squeeze=False)
    for ax, (column, colors) in zip(axes[:, 0], panels.items(), strict=True):
        for name, color in colors.items():
            members = spectra[audit.people[column] == name]
            if len(members):
                ax.plot(members.T, color=color, linewidth=0.4, alpha=0.3)
                ax.plot(
                    members.median(),
                    color=color,
                    linewidth=2,
                    zorder=3,
                    label=f" {name} (n = {len(members)})",
                )
        _frequency_axis(ax, spectra.columns, audit.equipment_bands)
        ax.set(title=f"By {column}", ylabel="Power (dB re 1 µV²/Hz)")
        ax.legend(loc="lower center")
    return fig


def circumstances_plot(
    audit: "Audit", groups: Sequence[str], accuracies: Mapping[str, "Estimate"]
) -> Figure:
    """People as points on each circumstance that varies, under the accuracy that it gives."""
    names = [name for name in audit.circumstances if name in accuracies]
    size = (min(theme.WIDTH, 1 + 1.6 * len(names)), 3)
    fig, axes = plt.subplots(1, len(names), figsize=size, squeeze=False)
    rng = np.random.default_rng(0)
    for ax, name in zip(axes[0], names, strict=True):
        for position, (group, color) in enumerate(_group_colors(groups).items()):
            values = audit.circumstances[name][audit.people.group == group]
            x = position + rng.uniform(-0.35, 0.35, len(values))
            ax.plot(x, values, "o", color=color, ms=3.5, mew=0, alpha=0.7, label=f" {group}")
        ax.set(
            title=f"{accuracies[name]:.0%}",
            ylabel=name.capitalize() + _UNITS.get(name, ""),
            xticks=[],
        )
        if name not in _UNITS:
            ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        if name == "month":
            ax.yaxis.set_major_formatter(
                lambda year, _: f"{round(year * 12) // 12}-{round(year * 12) % 12 + 1:02}"
            )
    handles = axes[0, 0].get_legend_handles_labels()
    fig.legend(*handles, loc="outside upper right", ncols=min(len(groups), 4), markerscale=2)
    return fig


def band_plot(
    rows: Mapping[str, Mapping[str, Sequence[float]]], circumstances: "Estimate | None"
) -> Figure:
    """Each paper's leak-free accuracy on its own passband and on 2 to 30 Hz, each as (value, low, high)."""
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 1.1 + 0.45 * len(rows)))
    styles = {
        "leak_free": ("The paper's passband", theme.PROTOCOL_COLORS["leak_free"], "o", -0.15),
        "band_limited": ("2 to 30 Hz", _SET_UP_COLORS[0], "^", 0.15),
    }
    for run, (label, color, marker, offset) in styles.items():
        value, low, high = np.array([row[run] for row in rows.values()]).T
        levels = np.arange(len(rows)) + offset
        ax.hlines(levels, low, high, color=color, linewidth=1.6)
        ax.plot(value, levels, marker, color=color, label=label)
    if circumstances:
        ax.axvline(
            circumstances.value,
            color="0.3",
            linestyle="--",
            linewidth=1,
            label="Circumstances alone",
        )
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(xlim=(min(0.4, ax.get_xlim()[0]), 1.01), ylim=(len(rows) - 0.5, -0.5))
    ax.set_xlabel("Leak-free accuracy, with 95% interval")
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.grid(axis="x", color="0.88")
    ax.tick_params(axis="y", length=0)
    fig.legend(loc="outside upper right", ncols=3)
    return fig


def crossed_plot(correct: pd.DataFrame, groups: Sequence[str]) -> Figure:
    """How often each person is classified correctly, on their own group's set-up and on another's.

    `correct` has the columns paper, group, crossed, leak_free and band_limited.
    """
    papers, colors = list(dict.fromkeys(correct.paper)), _group_colors(groups)
    fig, axes = plt.subplots(
        2, len(papers), figsize=(theme.WIDTH, 4.4), sharex=True, sharey=True, squeeze=False
    )
    rng = np.random.default_rng(0)
    for row, (run, band) in zip(
        axes, {"leak_free": "its passband", "band_limited": "2 to 30 Hz"}.items(), strict=True
    ):
        row[0].set_ylabel(f"Correct, on {band}")
        for ax, paper in zip(row, papers, strict=True):
            for crossed, people_rows in correct[correct.paper == paper].groupby("crossed"):
                position = float(bool(crossed))
                x = position + rng.uniform(-0.3, 0.3, len(people_rows))
                ax.scatter(
                    x,
                    people_rows[run],
                    22 if crossed else 9,
                    list(people_rows.group.map(colors)),
                    alpha=0.75,
                    linewidths=0,
                )
                ax.plot(
                    [position - 0.4, position + 0.4],
                    [people_rows[run].mean()] * 2,
                    color="black",
                    linewidth=1.3,
                )
            ax.set_xticks([0, 1], ["usual\nset-up", "another\ngroup's"])
            ax.set(ylim=(-0.05, 1.05), title=paper if run == "leak_free" else "")
            ax.yaxis.set_major_formatter(PercentFormatter(1))
    handles = [
        plt.Line2D([], [], color=colors[g], marker="o", linestyle="", label=f" {g}") for g in groups
    ]
    fig.legend(handles=handles, loc="outside upper right", ncols=min(len(groups), 4))
    return fig


def separation_plot(auc: pd.Series, bands: Sequence[tuple[float, float]]) -> Figure:
    """How well the power at each frequency alone tells two groups apart."""
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 2.6))
    ax.plot(auc)
    ax.axhline(0.5, color="0.3", linestyle="--", linewidth=1)
    _frequency_axis(ax, auc.index, bands)
    ax.set(ylim=(0, 1), ylabel="AUC")
    return fig
