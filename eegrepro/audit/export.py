"""What an export with the wrong range does to a signal: it clips it, or stores it in coarse steps."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from eegrepro.data.signal import Signal

# Rounding to 2 µV adds about as much noise as EEG has at 45 Hz.
_COARSEST_STEP_MICROVOLTS = 2
_MOST_CLIPPED_SHARE = 0.02
_PROBED_SAMPLES = 5_000


def export_faults(signal: Signal) -> Iterator[str]:
    """A sentence for each of the two faults that the signal shows."""
    lows = np.min([stretch.min(axis=1) for stretch in signal.stretches], axis=0)
    highs = np.max([stretch.max(axis=1) for stretch in signal.stretches], axis=0)
    live = highs > lows
    at_an_end = sum(
        ((stretch == lows[:, None]) | (stretch == highs[:, None])).sum(axis=1)
        for stretch in signal.stretches
    )
    shares = live * at_an_end / (signal.seconds * signal.sfreq)
    longest = max(signal.stretches, key=lambda stretch: stretch.shape[1])
    levels = [np.unique(row[:_PROBED_SAMPLES]) for row in compress(longest, live)]
    steps = [np.diff(values).min() for values in levels if len(values) > 1]
    # In very coarse steps the outermost values are common too, without any clipping.
    if steps and (step := np.median(steps)) > _COARSEST_STEP_MICROVOLTS:
        yield (
            f"It is stored in steps of {step:.2g} µV, whose noise hides the faster rhythms. "
            "Export it again with a narrower range, or more bits."
        )
    elif clipped := list(compress(signal.channels, shares > _MOST_CLIPPED_SHARE)):
        where = ", ".join(clipped) if len(clipped) <= 5 else f"{len(clipped)} channels"
        yield (
            f"It is clipped at {where}: up to {shares.max():.0%} of the samples lie at the ends of the range. "
            "Export it again with a wider range."
        )
