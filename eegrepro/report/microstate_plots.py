"""Figures of microstate classes."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from eegrepro.arrays import FloatArray
from eegrepro.data.channels import make_info, positions
from eegrepro.microstates.naming import CLASSES, POOR_MATCH, name_classes


def plot_class_maps(rows: Mapping[str, FloatArray], channels: Sequence[str]) -> Figure:
    """Draw sets of four class maps as A to D, each with its template correlation. A poor match is flagged.

    Parameters
    ----------
    rows : mapping of str to array, shape (4, n_channels)
        A title and the maps, in any order, for each row of the figure.
    channels : sequence of str
        The columns' 10-05 names.
    """
    from mne.viz import plot_topomap

    info = make_info(channels, 1.0)
    named = {title: name_classes(maps, positions(channels)) for title, maps in rows.items()}
    limit = max(np.abs(maps).max() for maps, _ in named.values())
    fig, axes = plt.subplots(
        len(rows), 4, figsize=(7.5, 1.8 * len(rows)), squeeze=False, layout="constrained"
    )
    for row, (title, (maps, match)) in zip(axes, named.items(), strict=True):
        for ax, letter, values, r in zip(row, CLASSES, maps, match, strict=True):
            image, _ = plot_topomap(values, info, axes=ax, vlim=(-limit, limit), cmap="RdBu_r", show=False)
            ax.set_title(f"{letter}: r = {r:.2f}" + (" (poor)" if r < POOR_MATCH else ""), fontsize="medium")
        row[0].set_ylabel(title, parse_math=False)
    fig.colorbar(image, ax=axes, shrink=0.8 / len(rows) ** 0.5, label="Potential (unit norm)")
    return fig
