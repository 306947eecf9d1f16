"""The whole figures that most pages need, arranged from the parts in `viz`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from eegrepro import viz
from eegrepro.arrays import Array, FloatArray
from eegrepro.data.channels import positions
from eegrepro.microstates.naming import CLASSES, has_letter, name_classes
from eegrepro.prose import title
from eegrepro.report.tables import few_permutations
from eegrepro.viz.layout import one_legend
from eegrepro.viz.theme import PROTOCOL_NAMES, WIDTH


def scalp_maps(
    maps: Mapping[str, FloatArray], channels: Sequence[str], label: str, *, diverging: bool = False
) -> Figure:
    """A row of titled scalp maps on one colour scale, whose `label` gives the unit."""
    fig, axes = viz.panels(maps, height=2.2, width=min(WIDTH, 1 + 1.9 * len(maps)))
    viz.scalps(axes, list(maps.values()), channels, label, diverging=diverging)
    return fig


def class_maps(rows: Mapping[str, FloatArray], channels: Sequence[str]) -> Figure:
    """Titled sets of four microstate maps as A to D, each with its correlation with the idealised map."""
    named = [name_classes(maps, positions(channels)) for maps in rows.values()]
    titles = [
        f"{letter}: r = {r:.2f}" if earned else f"No letter\n(in {letter}'s place)"
        for maps, match in named
        for letter, r, earned in zip(
            CLASSES, match, has_letter(maps, positions(channels)), strict=True
        )
    ]
    fig, axes = viz.panels(titles, columns=4, height=1.85)
    every_map = [scalp_map for maps, _ in named for scalp_map in maps]
    viz.scalps(axes, every_map, channels, "Potential (scaled)", diverging=True)
    for ax, text in zip(axes[::4], rows, strict=True):
        ax.set_ylabel(text)
    return fig


def people_points(
    panels: Mapping[str, Mapping[str, FloatArray]], y: Array, groups: Sequence[str]
) -> Figure:
    """People as points. Each panel has an axis label with its unit, and named measures, one value a person."""
    widths = [len(dict(values)) + 0.5 for values in panels.values()]
    fig, axes = viz.panels([""] * len(panels), width_ratios=widths)
    for ax, (label, values) in zip(axes, panels.items(), strict=True):
        viz.people(ax, values, y, groups, label)
    one_legend(fig)
    return fig


def score_plot(
    rows: Mapping[str, Mapping[str, Any]] | pd.DataFrame, label: str = "Accuracy"
) -> Figure:
    """Scores with their intervals, a row for each analysis.

    Each row maps protocols to an `Estimate` or to (value, low, high), and "reported" to a number. The
    table of `Claims.beside` has that form.
    """
    if isinstance(rows, pd.DataFrame):
        rows = {title(name): row for name, row in rows.iterrows()}
    # A chapter's headline also holds its score on 2 to 30 Hz, which is no protocol.
    rows = {
        text: {name: row[name] for name in PROTOCOL_NAMES if name in row}
        for text, row in rows.items()
    }
    series = len({name for row in rows.values() for name in row} - {"reported"})
    fig, (ax,) = viz.panels(height=max(0.95 + len(rows) * (0.1 + 0.13 * series), 1.7))
    caveat = few_permutations(cell for row in rows.values() for cell in row.values())
    viz.scores(ax, rows, f"{label}, with 95% interval\n{caveat}".strip())
    one_legend(fig)
    return fig
