"""A multichannel signal that remembers where it was joined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegrepro.arrays import Array

# fmt: off
SITES = (
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz",
    "C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2",
)
# fmt: on


@dataclass(frozen=True)
class Signal:
    """EEG in microvolts, as continuous stretches. Nothing is computed across a join.

    Parameters
    ----------
    stretches : tuple of arrays, each of shape (n_channels, n_times)
        The continuous parts, in order of time.
    sfreq : float
        Sampling rate in Hz.
    channels : tuple of str
        The rows' 10-05 names.
    reference : str, optional
        The channel that was read as zero, since it is the reference.
    """

    stretches: tuple[Array, ...]
    sfreq: float
    channels: tuple[str, ...]
    reference: str | None = None

    @property
    def seconds(self) -> float:
        """The stretches' total length."""
        return sum(stretch.shape[-1] for stretch in self.stretches) / self.sfreq

    def apply(self, function: Callable[[Array], Array]) -> "Signal":
        """Transform each stretch on its own, as a filter or the Hilbert transform must."""
        return replace(self, stretches=tuple(function(stretch) for stretch in self.stretches))

    def pick(self, channels: Sequence[str]) -> "Signal":
        """Keep these channels, in this order."""
        rows = [self.channels.index(name) for name in channels]
        return replace(self.apply(lambda stretch: stretch[rows]), channels=tuple(channels))

    def first(self, seconds: float) -> "Signal":
        """Keep the first `seconds` of signal, or all if there is less."""
        pieces, left = [], round(seconds * self.sfreq)
        for stretch in self.stretches:
            if left > 0:
                pieces.append(stretch[..., :left])
            left -= stretch.shape[-1]
        return replace(self, stretches=tuple(pieces))

    def segments(self, seconds: float, count: int | None = None) -> Array:
        """The first `count` whole segments without overlap, shape (n_segments, n_channels, n_times).

        Examples
        --------
        >>> signal = Signal((np.zeros((1, 25)), np.zeros((1, 15))), 10.0, ("Cz",))
        >>> signal.segments(1).shape
        (3, 1, 10)
        """
        size = round(seconds * self.sfreq)
        pieces = [
            stretch[..., start : start + size]
            for stretch in self.stretches
            for start in range(0, stretch.shape[-1] - size + 1, size)
        ]
        return np.stack(pieces[:count]) if pieces else np.empty((0, len(self.channels), size))
