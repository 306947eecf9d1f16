"""The ladder: the steps from a paper's reported accuracy to our leak-free one, and what each loses."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from eegrepro import viz
from eegrepro.models.scoring import Predictions
from eegrepro.report.page import listed, say, table
from eegrepro.stats.estimates import Estimate, paired
from eegrepro.viz.layout import percent
from eegrepro.viz.theme import PROTOCOL_COLORS, PROTOCOL_MARKERS

# Each step's title, the protocol that it runs under, and what is changed to get there.
STEPS = {
    "reported": ("Reported", "reported", ""),
    "basic_cleaning": ("As published, basic cleaning", "as_published", "Unexplained"),
    "as_published": ("As published", "as_published", "Our further cleaning"),
    "leak_free": ("Leak-free", "leak_free", "Closing the leaks"),
    "band_limited": ("Leak-free, 2 to 30 Hz", "leak_free", "Dropping the spectrum's edges"),
}
_NUMBERS = ("value", "low", "high", "chance", "worth")
# For each step, those numbers of its estimate, and its "change" from the step above as (value, low, high).
Ladder = Mapping[str, Mapping[str, Any]]


def ladder_of(reported: float, runs: Mapping[str, Predictions]) -> dict[str, dict[str, Any]]:
    """The steps that were run, as plain numbers."""
    scores = {step: runs[step].estimate() for step in STEPS if step in runs}
    ladder: dict[str, dict[str, Any]] = {"reported": {"value": reported}}
    for step, ours in scores.items():
        ladder[step] = {name: getattr(ours, name) for name in _NUMBERS}
    for above, step in pairwise(ladder):
        ours = scores[step]
        if above == "reported":
            change = [ours.value - reported, ours.low - reported, ours.high - reported]
        else:
            difference = paired(ours, scores[above])
            change = [difference.value, difference.low, difference.high]
        ladder[step]["change"] = change
    return ladder


def estimate_of(step: Mapping[str, Any]) -> Estimate:
    """One of our steps as a score, which has no draws."""
    return Estimate(draws=np.empty(0), **{name: step[name] for name in _NUMBERS})


def causes(ladder: Ladder) -> dict[str, list[float]]:
    """The change at each step, with its interval, under its cause. The first is always unexplained."""
    steps = list(ladder)[1:]
    changes = {"Unexplained": ladder[steps[0]]["change"]}
    return changes | {STEPS[step][2]: ladder[step]["change"] for step in steps[1:]}


def draw(ax: Axes, ladder: Ladder) -> None:
    """The steps from top to bottom, joined by a line, with each one's value at the right."""
    levels = np.arange(len(ladder))
    ax.plot([step["value"] for step in ladder.values()], levels, color="0.6", linewidth=1, zorder=1)
    for level, (name, step) in enumerate(ladder.items()):
        protocol = STEPS[name][1]
        colour = PROTOCOL_COLORS[protocol]
        if "low" in step:
            ax.hlines(level, step["low"], step["high"], color=colour, linewidth=2)
        ax.plot(step["value"], level, PROTOCOL_MARKERS[protocol], color=colour, markersize=6.5)
        beside = {"transform": ax.get_yaxis_transform(), "va": "center"}
        ax.text(1.02, level, f"{step['value']:.0%}", **beside)  # type: ignore[arg-type]
    ax.axvline(ladder["leak_free"]["chance"], color="black", linestyle=":", linewidth=1)
    ax.set_yticks(levels, [STEPS[name][0] for name in ladder])
    lowest = min(step.get("low", 1) for step in ladder.values())
    ax.set(ylim=(len(ladder) - 0.5, -0.5), xlim=(min(0.3, lowest - 0.02), 1.01))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color="0.9")
    ax.xaxis.set_major_locator(MultipleLocator(0.25))
    percent(ax.xaxis)


def ladders_figure(ladders: Mapping[str, Ladder]) -> Figure:
    """Titled ladders, one under another, narrow enough to be read on a phone."""
    fig, axes = viz.panels(ladders, columns=1, width=4.2, height=1.4, sharex=True)
    fig.set_figheight(0.45 + 1.4 * len(ladders))
    lowest = 1.0
    for ax, ladder in zip(axes, ladders.values(), strict=True):
        draw(ax, ladder)
        ax.title.set_fontweight("bold")
        ax.tick_params(labelbottom=True)
        lowest = min(lowest, ax.get_xlim()[0])
    axes[-1].set(xlabel="Accuracy, with 95% interval", xlim=(lowest, 1.01))
    return fig


def alt_text(ladder: Ladder) -> str:
    """The steps in a line, for those who cannot see the figure."""
    return "; ".join(f"{STEPS[name][0]}: {step['value']:.0%}" for name, step in ladder.items())


def in_words(ladder: Ladder) -> str:
    """Which step loses how much."""
    sentences = []
    for cause, (change, low, high) in causes(ladder).items():
        points = round(100 * change)
        amount = "1 point" if abs(points) == 1 else f"{abs(points)} points"
        if cause == "Unexplained":
            if points < 0:
                sentences.append(
                    f"Our first step lies {amount} below the reported figure, which we cannot explain."
                )
            else:
                sentences.append("Our first step reaches the reported figure.")
        elif low == high == 0:
            sentences.append(f"{cause} does not apply: the predictions are the same.")
        elif points == 0:
            sentences.append(f"{cause} changes it by less than a point.")
        else:
            sentences.append(f"{cause} {'costs' if points < 0 else 'gains'} {amount}.")
    return " ".join([*sentences, _clear_changes(ladder)])


def _clear_changes(ladder: Ladder) -> str:
    _, *ours = causes(ladder).items()
    clear = [cause.lower() for cause, (_, low, high) in ours if low > 0 or high < 0]
    if not clear:
        return "In this order, each of our steps has a change whose interval holds zero."
    return f"In this order, the interval of the change excludes zero for {listed(clear)}."


def show_steps(ladder: Ladder) -> None:
    """A table of the steps, with each one's change, and the same in words."""
    rows: dict[str, list[Any]] = {"Reported": [f"{ladder['reported']['value']:.1%}", None, None]}
    for name, (cause, change) in zip(list(ladder)[1:], causes(ladder).items(), strict=True):
        points, low, high = (f"{100 * number:+.1f}" for number in change)
        rows[STEPS[name][0]] = [estimate_of(ladder[name]), cause, f"{points} ({low} to {high})"]
    columns = ["Accuracy", "What changes", "Change (points)"]
    caption = "The ladder, in the paper's own measure, with 95% intervals"
    table(pd.DataFrame(rows, columns).T.rename_axis("Step"), caption)
    text = "{steps} The steps are taken in this order, and another order would share out the gap differently."
    if len(ladder) < len(STEPS):
        text += " A step that this run skips, or that would change nothing, is left out."
    say(text, steps=in_words(ladder))
