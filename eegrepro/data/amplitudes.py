"""What the size of a signal says about its unit and its electrodes."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import periodogram

from eegrepro.arrays import BoolArray, FloatArray
from eegrepro.errors import InputError

# A sound channel lies between these multiples of the typical one.
FLAT_RATIO, NOISY_RATIO = 0.05, 4
# Typical amplitudes in microvolts: those taken as they are, and those that another unit must lead to.
_PLAUSIBLE = (0.4, 400.0)
_USUAL = (1.0, 150.0)
_UNIT_FACTORS = (1e-6, 1e-3, 1e3, 1e6, 1e-9, 1e9, 1e-12)
_MOST_SECONDS = 200


class OddAmplitude(InputError):
    """No unit makes EEG of a recording whose typical amplitude is `microvolts`."""

    microvolts = 0.0


def amplitudes(stretches: Sequence[FloatArray], sfreq: float) -> FloatArray:
    """Standard deviations within single seconds, without the mains, shape (n_seconds, n_channels).

    A second that is constant or not a number gives zero.
    """
    size = round(sfreq)
    seconds = [
        x[:, i : i + size] for x in stretches for i in range(0, max(x.shape[1] - size, 0) + 1, size)
    ]
    seconds = seconds[:: len(seconds) // _MOST_SECONDS + 1]
    # A stretch under a second is padded with its own first value.
    batch = np.zeros((len(seconds), len(seconds[0]), max(x.shape[1] for x in seconds)))
    with np.errstate(all="ignore"):
        for row, second in zip(batch, seconds, strict=True):
            row[:, : second.shape[1]] = second - second[:, :1]
        deviations = []
        for first in range(0, len(batch), 16):  # SciPy makes several copies of what it is given
            freqs, density = periodogram(batch[first : first + 16], sfreq, "hann")
            hum = (freqs > 40) & (((freqs + 4) % 50 < 8) | ((freqs + 4) % 60 < 8))
            deviations.append(np.sqrt(density[..., ~hum].sum(axis=-1) * sfreq / batch.shape[-1]))
    return np.nan_to_num(np.vstack(deviations))


def unit_factor(sizes: FloatArray, given: float | None = None) -> float:
    """What to multiply by to get volts, judged by the median of these `amplitudes`."""
    if not sizes.any():
        raise InputError("Every channel is flat or not a number.")
    microvolts = 1e6 * float(np.median(sizes[sizes > 0])) * (given or 1)
    if _PLAUSIBLE[0] <= microvolts <= _PLAUSIBLE[1]:
        return given or 1.0
    for factor in () if given else _UNIT_FACTORS:
        if _USUAL[0] <= microvolts * factor <= _USUAL[1]:
            return factor
    error = OddAmplitude(
        f"Its typical amplitude is {microvolts:.3g} µV, where EEG has 1 to 150, and no mistaken unit explains "
        'that. Export it again, or give the right factor as "scale" in the manifest.'
    )
    error.microvolts = microvolts
    raise error


def unlike_scalp(ears: FloatArray, scalp: FloatArray) -> BoolArray:
    """Which ears are flat or far larger than the scalp in over a quarter of the seconds, by `amplitudes`."""
    typical = np.median(scalp, axis=1, keepdims=True)
    return ((ears < FLAT_RATIO * typical) | (ears > NOISY_RATIO * typical)).mean(axis=0) > 0.25
