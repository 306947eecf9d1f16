"""One look for every figure. The colours are Okabe and Ito's, safe for colour-blind readers."""

from collections.abc import Sequence
from itertools import cycle

import matplotlib as mpl
from cycler import cycler

from eegrepro.viz.protocols import PROTOCOL_COLORS, PROTOCOL_MARKERS, PROTOCOL_NAMES

GROUP_COLORS = ("#0072B2", "#D55E00", "#CC79A7")
OTHER_COLORS = ("#332288", "#56B4E9", "#882255", "#999933", "#44AA99", "#AA4499")
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
# Inches. At this width a 9 pt label is as large as the page's small print.
WIDTH = 7.5

mpl.rcParams.update(
    {
        "axes.prop_cycle": cycler(color=OTHER_COLORS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "figure.constrained_layout.use": True,
        "figure.figsize": (WIDTH, 3.2),
        "font.size": 9,
        "image.cmap": SEQUENTIAL,
        "legend.frameon": False,
        # A group's name is text, whatever dollar signs it holds.
        "text.parse_math": False,
    }
)


def styles(series: Sequence[str]) -> dict[str, tuple[str, str, str]]:
    """Each series' colour, marker and title. A protocol has its own, and others take them in turn."""
    spare = zip(cycle(OTHER_COLORS), cycle("o^sv"))
    return {
        name: (PROTOCOL_COLORS[name], PROTOCOL_MARKERS[name], PROTOCOL_NAMES[name])
        if name in PROTOCOL_NAMES
        else (*next(spare), str(name))
        for name in series
    }
