"""Figures that several chapters draw."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegrepro.arrays import Array, FloatArray
from eegrepro.viz import theme


def draw_people(
    ax: Axes, values: Mapping[str, FloatArray], y: Array, groups: Sequence[str]
) -> None:
    """Draw each person as a point and each group's median as a line, for each named measure."""
    step = 0.8 / len(groups)
    for position, measure in enumerate(values.values()):
        for index, group in enumerate(groups):
            group_values = np.asarray(measure)[np.asarray(y) == index]
            centre = position + (index - (len(groups) - 1) / 2) * step
            jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(group_values)) * step
            label = (
                None if position else f" {group}"
            )  # a legend would hide a name that starts with "_"
            ax.plot(
                centre + jitter,
                group_values,
                "o",
                color=theme.GROUP_COLORS[index],
                ms=3,
                mew=0,
                alpha=0.7,
                label=label,
            )
            ax.plot(
                centre + np.array([-0.42, 0.42]) * step,
                [np.nanmedian(group_values)] * 2,
                color="black",
                linewidth=1.3,
            )
    ax.set_xticks(range(len(values)), list(values))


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
