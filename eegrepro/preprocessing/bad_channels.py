"""Find channels that record no EEG, and rebuild them from the others."""

from dataclasses import replace

import numpy as np

from eegrepro.arrays import BoolArray, FloatArray
from eegrepro.data.channels import make_info
from eegrepro.data.signal import Signal

_FLAT_MICROVOLTS = 0.1
_LEAST_CORRELATION = 0.4
_LOUDEST = 5.0


def find_bad_channels(signal: Signal, only_flat: bool = False) -> BoolArray:
    """Mark the bad channels of a band-passed signal, after PREP (Bigdely-Shamlo et al., 2015).

    A flat channel is so in over a tenth of the 2 s windows. A loud one has five times the typical
    amplitude and no partner that correlates above 0.8; an unrelated one has none above 0.4. These two
    take medians over the windows, so blinks and brief movements condemn no channel. If they mark over a
    quarter of the channels, the montage is too sparse for them, and only the flat ones are marked.
    The reference is rightly flat, and is never marked.
    """
    if signal.reference in signal.channels:
        others = [name for name in signal.channels if name != signal.reference]
        bad = find_bad_channels(signal.pick(others), only_flat)
        return np.insert(bad, signal.channels.index(signal.reference), False)
    windows = signal.segments(2.0)
    windows = windows - windows.mean(axis=-1, keepdims=True)
    spread = windows.std(axis=-1)
    unit = windows / np.maximum(spread, 1e-12)[..., None]
    correlation = np.abs(unit @ unit.transpose(0, 2, 1)) / unit.shape[-1]
    correlation *= 1 - np.eye(len(signal.channels))
    partner = np.median(correlation.max(axis=-1), axis=0)
    amplitude = np.median(spread, axis=0)
    silent = spread < _FLAT_MICROVOLTS
    flat = (silent & ~silent.all(axis=1, keepdims=True)).mean(axis=0) > 0.1
    loud = (amplitude > _LOUDEST * np.median(amplitude)) & (partner < 0.8)
    bad = flat | loud | (partner < _LEAST_CORRELATION)
    return flat if only_flat or bad.mean() > 0.25 else bad


def interpolation_matrix(channels: tuple[str, ...], bad: BoolArray) -> FloatArray:
    """The matrix that keeps good channels and replaces bad ones by MNE's spherical splines."""
    import mne

    if not bad.any():
        return np.eye(len(channels))
    identity = mne.io.RawArray(np.eye(len(channels)), make_info(channels, 100.0), verbose="error")
    identity.info["bads"] = [name for name, marked in zip(channels, bad, strict=True) if marked]
    return identity.interpolate_bads(origin="auto", verbose="error").get_data()


def at_sites(signal: Signal, channels: tuple[str, ...]) -> Signal:
    """The signal at these sites. One that it lacks is interpolated from all that it has."""
    known = len(signal.channels)
    all_sites = (*signal.channels, *(name for name in channels if name not in signal.channels))
    if len(all_sites) > known:
        matrix = interpolation_matrix(all_sites, np.arange(len(all_sites)) >= known)[:, :known]
        signal = replace(signal.apply(matrix.__matmul__), channels=all_sites)
    return signal.pick(channels)
