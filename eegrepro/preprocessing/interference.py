"""Find narrow lines in a recording, and lower each to the background where it is.

A line is a track through the short-time spectra. Along it, the few scalp patterns that hold far more
power than beside it are turned down to the level beside it. This joins spectrum interpolation to
a spatial filter, so it leaves no notch, and the EEG in every other pattern passes.
"""

from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from eegrepro.arrays import Array, FloatArray
from eegrepro.data.signal import Signal
from eegrepro.preprocessing.spectrogram import (
    FRAME_SECONDS,
    TINY,
    best_ridge,
    prominence,
    short_time_spectra,
    waves,
    whitener,
)

# Distances from a track, in bins of 1/8 Hz.
_OFFSETS = np.arange(-8, 9)
_ON = 8
_BESIDE = np.abs(_OFFSETS) >= 4
_CORE = np.abs(_OFFSETS) <= 2
_CHANGED = np.abs(_OFFSETS) <= 6
# The mean prominence at which a track is worth testing: one that was searched for, and one foreseen.
_LEAST_RIDGE = 0.26
_LEAST_FORESEEN = 0.08
_MOST_RIDGES = 80
_HARMONICS = np.arange(1, 21)[:, None]
_ABOVE_CHANCE = 1.3
_BEYOND_DOUBT = 10
# How much a line's amplitude may change in 8 s. A rhythm's changes by about 0.3, as a noise's does.
_MOST_CHANGE = 0.2
_MOST_CHANGE_IN_ALPHA = 0.15
_ALPHA_HZ = (6, 14)


def _around(track: Array) -> tuple[Array, Array]:
    return np.arange(len(track))[:, None], track[:, None] + _OFFSETS


def _line_sources(cells: Array, hz: float) -> tuple[Array, Array]:
    """The sources that are lines, shape (n_frames, n_offsets, n_sources), and their scalp patterns."""
    n_frames, _, n_channels = cells.shape
    # Loud frames are turned down, so that a burst decides nothing.
    power = (np.abs(cells[:, _BESIDE]) ** 2).mean(axis=1) + TINY
    loudness = (power / np.median(power, axis=0)).mean(axis=1)
    calm = cells * np.minimum(1, 2 / loudness)[:, None, None]
    white = whitener(calm[:, _BESIDE])
    on = calm[:, _ON] @ white
    gains, axes = np.linalg.eigh(on.conj().T @ on / n_frames)
    # The largest gain that noise gives (Marchenko-Pastur). Frames overlap, so half of them count.
    least = _ABOVE_CHANCE * (1 + np.sqrt(2 * n_channels / n_frames)) ** 2
    axes = axes[:, gains > least]
    size = np.abs(calm @ (white @ axes))
    spectrum = (size**2).mean(axis=0)
    sides = np.median(spectrum[_BESIDE].reshape(2, _BESIDE.sum() // 2, -1), axis=1)
    rise = spectrum[_ON] / (least * sides.max(axis=0) + TINY)
    now, later = size[:-4, _ON], size[4:, _ON]
    change = np.abs(now - later).sum(axis=0) / ((now + later).sum(axis=0) + TINY)
    if _ALPHA_HZ[0] <= hz <= _ALPHA_HZ[1]:
        sure = change < _MOST_CHANGE_IN_ALPHA
    else:
        sure = (change < _MOST_CHANGE) | (rise > _BEYOND_DOUBT)
    axes = axes[:, sure & (rise > 1)]
    return cells @ (white @ axes), np.linalg.solve(white.conj().T, axes).conj().T


def _excess(sources: Array) -> Array:
    """The part of each source that stands above the level beside the track."""
    power = np.abs(sources) ** 2
    # The median of a noise's power is ln 2 times its mean.
    beside = np.median(power[:, _BESIDE], axis=1, keepdims=True) / np.log(2)
    beside = median_filter(beside, (17, 1, 1), mode="mirror")
    # A frame that is loud and not narrow holds a burst. Taking that out would smear it over the frame.
    total = power.sum(axis=1, keepdims=True) + TINY
    share = np.minimum(1, 2 * median_filter(total, (9, 1, 1)) / total)
    share[power[:, _CORE].sum(axis=1, keepdims=True) > 0.9 * total] = 1
    level = uniform_filter1d(power * share, 5, axis=0) + TINY
    gain = np.where(_CHANGED[:, None] & (level > 2 * beside), np.sqrt(beside / level), 1)
    return sources * np.sqrt(share) * (1 - gain)


def _line(cells: Array, track: Array) -> Array:
    """What to subtract from the cells around this track: zeros, if there is no line."""
    sources, patterns = _line_sources(cells, np.median(track) / FRAME_SECONDS)
    return _excess(sources) @ patterns if len(patterns) else np.zeros_like(cells)


def _likely_places(tracks: list[FloatArray], n_frames: int, n_bins: int) -> Array:
    """Every fixed track, and these lines' harmonics and sidebands, folded as sampling folds them."""
    nyquist = n_bins - 1
    places = [np.arange(n_bins)[:, None] * np.ones(n_frames)]
    places += [_HARMONICS * track for track in tracks]
    for carrier, track in permutations(tracks, 2):
        places += [carrier - _HARMONICS * track, carrier + _HARMONICS * track]
    folded = np.abs((np.concatenate(places) + nyquist) % (2 * nyquist) - nyquist)
    bins = folded.round().astype(int)
    return bins[((bins >= _ON) & (bins <= nyquist - _ON)).all(axis=1)]


def find_lines(signal: Signal) -> dict[str, Array]:
    """The lines of a recording, from 1 Hz to 1 Hz below the Nyquist frequency, strongest first.

    Returns
    -------
    tracks : array, shape (n_lines, n_frames)
        Each line's course in eighths of a hertz, for `remove_lines`.
    line_hz, line_db : arrays, shape (n_lines,)
        Its median frequency, and how far its removal lowers the power on the track, on average.
    """
    spectra = short_time_spectra(signal)
    height = prominence(spectra)
    frames = np.arange(len(height))
    tracks, exact, decibels = [], [], []

    def attempt(track: Array) -> None:
        line, on = _line(spectra[_around(track)], track), spectra[frames, track]
        before, after = ((np.abs(x) ** 2).sum(axis=-1) + TINY for x in (on, on - line[:, _ON]))
        drop = 10 * np.log10(before / after).mean()
        if drop > 1e-6:
            spectra[_around(track)] -= line
            power = (np.abs(line[:, _CORE]) ** 2).sum(axis=-1) + TINY
            tracks.append(track)
            exact.append(track + power @ _OFFSETS[_CORE] / power.sum(axis=1))
            decibels.append(drop)

    for _ in range(_MOST_RIDGES):
        track = best_ridge(height[:, _ON:-_ON]) + _ON
        if height[frames, track].mean() < _LEAST_RIDGE:
            break
        attempt(track)
        height[_around(track)] *= ~_CORE
    # A line that is too faint to follow, or that another hid, is still found if it is fixed or a
    # relative of a strong one.
    height = prominence(spectra)
    places = _likely_places(exact[:4], *height.shape)
    for track in places[np.argsort(-height[frames, places].mean(axis=1), kind="stable")]:
        if height[frames, track].mean() > _LEAST_FORESEEN:
            attempt(track)
            height[frames, track] = 0
    bins = np.array(tracks, dtype=np.int32).reshape(-1, len(frames))
    hz = np.median(bins, axis=1) / FRAME_SECONDS
    return {"tracks": bins, "line_hz": hz, "line_db": np.array(decibels)}


def remove_lines(signal: Signal, tracks: Array) -> Signal:
    """Lower the lines that `find_lines` found in this recording, under this or another reference."""
    if not len(tracks):
        return signal
    bins = np.unique(tracks[..., None] + _OFFSETS)
    spectra = short_time_spectra(signal, bins)
    lines = np.zeros_like(spectra)
    for track in tracks:
        cells = _around(np.searchsorted(bins, track))
        line = _line(spectra[cells], track)
        spectra[cells] -= line
        lines[cells] += line
    pairs = zip(signal.stretches, waves(lines, signal, bins), strict=True)
    return replace(signal, stretches=tuple(stretch - line for stretch, line in pairs))
