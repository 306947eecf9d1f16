"""Lines and bursts: found once for every paper, and removed before anything else is done."""

from dataclasses import replace
from typing import Any

import numpy as np

from eegrepro.data.signal import Signal
from eegrepro.preprocessing.bursts import muffle, quiet_spans
from eegrepro.preprocessing.interference import find_lines, remove_lines

# In less than this, noise passes for a steady line.
_LEAST_SECONDS = 30
# Below lie the harmonics of the heartbeat, and above, little that any analysis uses.
_INTERFERENCE_HZ = (2, 45)
_HALF_THE_POWER_DB = 3


def find_disturbances(signal: Signal, interference: bool, bursts: bool) -> dict[str, Any]:
    """Where a recording's lines and bursts lie. The result holds no signal.

    It has the entries of `find_lines`, the `spans` to keep, and `seconds_cut`. Lines go first: they are
    best followed through an unbroken recording, and a strong one would hide the smaller bursts.
    """
    lines: dict[str, Any] = {name: np.empty(0) for name in ("tracks", "line_hz", "line_db")}
    if interference and signal.seconds >= _LEAST_SECONDS:
        lines = find_lines(signal)
    spans = np.array([(i, 0, stretch.shape[1]) for i, stretch in enumerate(signal.stretches)])
    if bursts:
        spans = quiet_spans(remove_lines(signal, lines["tracks"]))
    seconds_left = (spans[:, 2] - spans[:, 1]).sum() / signal.sfreq
    return lines | {"spans": spans, "seconds_cut": signal.seconds - seconds_left}


def remove_disturbances(signal: Signal, disturbances: dict[str, Any]) -> Signal:
    """The recording, under any reference, without what `find_disturbances` found in it."""
    # A burst of millivolts would drown a line for seconds on either side of the cut.
    whole = remove_lines(muffle(signal, disturbances["spans"]), disturbances["tracks"]).stretches
    return replace(signal, stretches=tuple(whole[i][:, a:b] for i, a, b in disturbances["spans"]))


def carried_interference(disturbances: dict[str, Any]) -> bool:
    """Whether a line from 2 to 45 Hz, and so not the mains, held half of the power at its frequency."""
    inside = (disturbances["line_hz"] >= _INTERFERENCE_HZ[0]) & (
        disturbances["line_hz"] <= _INTERFERENCE_HZ[1]
    )
    return bool((disturbances["line_db"][inside] >= _HALF_THE_POWER_DB).any())
