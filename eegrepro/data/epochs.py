"""Epochs as one recording."""

from typing import TYPE_CHECKING

import numpy as np

from eegrepro.arrays import FloatArray

if TYPE_CHECKING:
    from mne import Annotations, Info
    from mne.io import BaseRaw

JOIN = "EDGE boundary"


def end_to_end(epochs: FloatArray, info: "Info", events: "Annotations") -> "BaseRaw":
    """Epochs end to end, with a join between them. The events are timed in that whole."""
    import mne

    events.append(np.arange(1, len(epochs)) * epochs.shape[2] / info["sfreq"], 0, JOIN)
    return mne.io.RawArray(np.hstack(list(epochs)), info).set_annotations(events)
