"""Figures for boosters, their stack and joint feature selection."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eegrepro.arrays import Array, FloatArray
from eegrepro.compat.plots import draw_people
from eegrepro.stats.estimates import Estimate
from eegrepro.viz import theme

MODEL_NAMES = {
    "lightgbm": "LightGBM",
    "xgboost": "XGBoost",
    "catboost": "CatBoost",
    "stack": "Stack",
}
METRIC_NAMES = {"accuracy": "Accuracy", "f1": "Macro F1", "gmean": "Macro G-mean", "kappa": "Kappa"}
_MODEL_COLORS = {
    "lightgbm": "#56B4E9",
    "xgboost": "#999933",
    "catboost": "#AA4499",
    "stack": "#332288",
}

Scores = Mapping[str, Mapping[str, Estimate]]  # by model, then by metric


def stars(p: float) -> str:
    """One, two or three stars for p below 0.05, 0.01 or 0.001.

    Examples
    --------
    >>> stars(0.2), stars(0.004)
    ('', '**')
    """
    return "*" * sum(bool(p < level) for level in (0.05, 0.01, 0.001))


def framework_plot() -> Figure:
    """A diagram of joint selection, above the stack that scores each subset."""
    boosters = "LightGBM\nXGBoost\nCatBoost"
    rows = {
        "Joint selection": [
            "All features",
            f"{boosters}\nin every fold",
            "One ranking\nfor each booster\nand fold",
            "The n features\nmost often\nin the top n",
            "Keep the n that\nthe stack\nscores best",
        ],
        "The stack": [
            "n features",
            f"First layer\n{boosters}",
            "Out-of-fold\npredictions, joined\nto the features",
            f"Second layer\n{boosters}",
            "Greedy weighted\nvote of\nboth layers",
        ],
    }
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 2.9))
    arrow = {"arrowstyle": "->", "color": "0.3", "shrinkA": 0, "shrinkB": 0}
    for level, (title, steps), colour in zip(
        (1.55, 0.0), rows.items(), ("#fbeccb", "#dceefa"), strict=True
    ):
        ax.text(-0.42, level + 0.5, title, weight="bold")
        for x, step in enumerate(steps):
            ax.add_patch(
                plt.Rectangle((x - 0.42, level - 0.42), 0.84, 0.84, color=colour, linewidth=0)
            )
            ax.text(x, level, step, ha="center", va="center", fontsize=8.5)
            if x:
                ax.annotate("", (x - 0.42, level), (x - 0.58, level), arrowprops=arrow)
    for start in (0, 2):
        bend = arrow | {"connectionstyle": "bar,fraction=0.07"}
        ax.annotate("", (start + 1.9, -0.42), (start + 0.1, -0.42), arrowprops=bend)
    ax.annotate("", (4, 1.13), (4, 0.42), arrowprops=arrow)
    ax.set(xlim=(-0.45, 4.45), ylim=(-0.75, 2.25))
    ax.set_axis_off()
    return fig


def window_plot(scores: Mapping[str, Mapping[int, Scores]]) -> Figure:
    """Scores by the window's length in seconds: for each protocol, length, model and metric an estimate.

    The last model is drawn with its interval, and any others as thin lines.
    """
    layout = [["accuracy"] * 3, ["f1", "gmean", "kappa"]]
    fig, axes = plt.subplot_mosaic(layout, figsize=(theme.WIDTH, 5.2), height_ratios=[1.9, 1])  # type: ignore[arg-type]
    for metric, ax in axes.items():
        for protocol, by_length in scores.items():
            lengths, colour = list(by_length), theme.PROTOCOL_COLORS[protocol]
            *others, leader = by_length[lengths[0]]
            for model, dashes in zip(others, ("--", ":", "-."), strict=False):
                label = MODEL_NAMES[model] if protocol == "shuffled" else None
                values = [by_length[n][model][metric].value for n in lengths]
                ax.plot(lengths, values, dashes, color=colour, linewidth=0.8, label=label)
            estimates = [by_length[n][leader][metric] for n in lengths]
            # Side by side, so that the intervals do not hide each other.
            x = np.array(lengths) + 0.12 * (list(scores).index(protocol) - 1)
            ax.vlines(
                x,
                [e.low for e in estimates],
                [e.high for e in estimates],
                color=colour,
                linewidth=1,
                alpha=0.6,
            )
            marker, label = theme.PROTOCOL_MARKERS[protocol], theme.PROTOCOL_NAMES[protocol]
            size = 6 if metric == "accuracy" else 3.5
            ax.plot(
                x, [e.value for e in estimates], marker=marker, ms=size, color=colour, label=label
            )
        ax.axhline(estimates[0].chance, color="black", linestyle=":", linewidth=1, label="Chance")
        ax.set(xticks=lengths, xlabel="Window (s)", ylabel=METRIC_NAMES[metric])
        _percent_axis(ax)
    fig.legend(*axes["accuracy"].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return fig


def subset_plot(curves: Mapping[str, pd.Series], sizes: Mapping[str, Array]) -> Figure:
    """For each protocol, accuracy by the subset's size, with a ring at each size that was chosen."""
    fig, ax = plt.subplots(figsize=(theme.WIDTH, 3.2))
    for protocol, curve in curves.items():
        marker = theme.PROTOCOL_MARKERS[protocol] if len(curve) <= 40 else None
        label = theme.PROTOCOL_NAMES[protocol]
        if protocol == "leak_free":
            label += " (inner folds)"
        ax.plot(
            curve.index,
            curve,
            marker=marker,
            ms=4.5,
            color=theme.PROTOCOL_COLORS[protocol],
            label=label,
        )
        chosen = np.unique(sizes[protocol])
        ax.plot(chosen, curve[chosen], "o", color="black", fillstyle="none", ms=10, mew=0.9)
    ax.plot([], [], "o", color="black", fillstyle="none", ms=10, mew=0.9, label="Chosen")
    ax.set(xlabel="Edges in the subset", ylabel="Accuracy")
    _percent_axis(ax)
    fig.legend(loc="outside upper right", ncols=4)
    return fig


def region_plot(
    panels: Mapping[str, Mapping[str, FloatArray]], y: Array, groups: Sequence[str]
) -> Figure:
    """People as points: a panel for each band, which holds each region's mean PLI, one value a person."""
    fig, axes = plt.subplots(
        -(-len(panels) // 2), 2, figsize=(theme.WIDTH, 4.8), sharey=True, squeeze=False
    )
    handles: dict[str, Artist] = {}
    for ax, (band, regions) in zip(axes.flat, panels.items(), strict=False):
        ax.set_title(band)
        draw_people(ax, regions, y, groups)
        handles |= {
            label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
        }
        if not regions:
            ax.text(0.5, 0.5, "No edge selected", ha="center", color="0.4", transform=ax.transAxes)
    for ax in axes[:, 0]:
        ax.set_ylabel("Mean PLI")
    fig.legend(
        handles.values(),
        handles.keys(),
        loc="outside upper right",
        ncols=len(groups),
        markerscale=2,
    )
    return fig


def model_plot(
    panels: Mapping[str, Mapping[str, Mapping[str, tuple[FloatArray, float]]]],
) -> Figure:
    """Folds as points: a panel for each subset, which holds by metric and model the folds' scores and a p.

    Stars show the p, which is NaN for the model that the others are compared with.
    """
    fig, axes = plt.subplots(
        -(-(len(panels) + 1) // 2), 2, figsize=(theme.WIDTH, 6.6), squeeze=False
    )
    for ax, (title, metrics) in zip(axes.flat, panels.items(), strict=False):
        for position, models in enumerate(metrics.values()):
            for index, (model, (values, p)) in enumerate(models.items()):
                x, colour = position + (index - (len(models) - 1) / 2) * 0.2, _MODEL_COLORS[model]
                label = None if position else MODEL_NAMES[model]
                ax.plot(
                    [x] * len(values),
                    values,
                    "o",
                    color=colour,
                    ms=3.5,
                    mew=0,
                    alpha=0.75,
                    label=label,
                )
                ax.plot([x - 0.08, x + 0.08], [np.mean(values)] * 2, color="black", linewidth=1.2)
                place = {
                    "xytext": (0, 2),
                    "textcoords": "offset points",
                    "ha": "center",
                    "fontsize": 7,
                }
                ax.annotate(stars(p), (x, np.max(values)), **place)
        ax.set_xticks(
            range(len(metrics)), [METRIC_NAMES[name].removeprefix("Macro ") for name in metrics]
        )
        ax.set_title(title)
        ax.margins(y=0.12)
        _percent_axis(ax)
    for ax in axes.flat[len(panels) :]:
        ax.set_axis_off()
    axes.flat[-1].legend(*axes.flat[0].get_legend_handles_labels(), loc="center", markerscale=2)
    return fig


def _percent_axis(ax: Axes) -> None:
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(lambda value, _: f"{round(100 * value, 6) + 0:g}%")
    ax.grid(axis="y", color="0.9")
