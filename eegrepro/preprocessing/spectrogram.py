"""Short-time spectra of a signal, and the ridges that lines draw in them."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.ndimage import median_filter
from scipy.signal import get_window

from eegrepro.arrays import Array, FloatArray
from eegrepro.data.signal import Signal

FRAME_SECONDS = 8
# A power far below any amplifier's noise, and far above rounding.
TINY = 1e-8
_STEPS = np.arange(-3, 4)
_STEP_COST = 0.25


def _window(sfreq: float) -> tuple[FloatArray, int]:
    """A Hann window whose squares add up to 1 at a hop of a quarter of its length, and that hop."""
    hop = round(FRAME_SECONDS * sfreq / 4)
    return get_window("hann", 4 * hop) / np.sqrt(1.5), hop


def short_time_spectra(signal: Signal, bins: Array | slice = slice(None)) -> Array:
    """The frames of all stretches in turn, 2 s apart, shape (n_frames, n_bins, n_channels).

    SciPy's ShortTimeFFT gives the same, but takes several times as long to lay it out this way.
    """
    window, hop = _window(signal.sfreq)
    frames = []
    for stretch in signal.stretches:
        padded = np.zeros((len(stretch), stretch.shape[1] + 7 * hop - 1))
        np.subtract(stretch, stretch.mean(axis=1, keepdims=True), padded[:, 3 * hop : 1 - 4 * hop])
        frames += list(sliding_window_view(padded, window.size, axis=1)[:, ::hop].swapaxes(0, 1))
    n_bins = np.arange(2 * hop + 1)[bins].size
    spectra = np.empty((len(frames), n_bins, len(signal.channels)), complex)
    for spectrum, frame in zip(spectra, frames, strict=True):
        spectrum[:] = rfft(frame * window)[:, bins].T
    return spectra


def waves(spectra: Array, like: Signal, bins: Array | slice = slice(None)) -> Iterator[FloatArray]:
    """The stretches that have these short-time spectra in these bins, and the lengths of those of `like`."""
    window, hop = _window(like.sfreq)
    frames, whole = iter(spectra), np.zeros((len(like.channels), 2 * hop + 1), complex)
    for stretch in like.stretches:
        n_channels, n_times = stretch.shape
        wave = np.zeros((n_channels, n_times + 7 * hop))
        for start in range(0, n_times + 3 * hop, hop):
            whole[:, bins] = next(frames).T
            wave[:, start : start + window.size] += irfft(whole) * window
        yield wave[:, 3 * hop : 3 * hop + n_times]


def whitener(cells: Array) -> Array:
    """The matrix that decorrelates the last axis from the right, and passes over empty dimensions."""
    rows = cells.reshape(-1, cells.shape[-1])
    variances, axes = np.linalg.eigh(rows.conj().T @ rows / len(rows))
    return (axes / np.sqrt(variances + 1e-6 * variances[-1] + TINY)) @ axes.conj().T


def prominence(spectra: Array) -> FloatArray:
    """Log power over that within 1 Hz, shape (n_frames, n_frequencies). Every scalp pattern counts alike."""
    sample = spectra[::4, FRAME_SECONDS : 45 * FRAME_SECONDS]
    sample = sample / np.sqrt((np.abs(sample) ** 2).sum(axis=-1, keepdims=True) + TINY)
    white = whitener(sample)
    power = np.array([np.abs(frame @ white) ** 2 + TINY for frame in spectra])
    width = 2 * FRAME_SECONDS + 1
    power /= median_filter(np.median(power[::4], axis=0), (width, 1))
    level = np.log(power.mean(axis=-1))
    level -= np.array([median_filter(frame, width) for frame in level])
    # Sums of these are exact, so paths that tie do so on every processor, and the first one wins.
    return np.round(level * 1024) / 1024


def best_ridge(height: FloatArray) -> Array:
    """The path through the frames with the greatest height, less a cost for each step (Viterbi)."""
    reach, costs = _STEPS[-1], _STEP_COST * _STEPS**2
    totals = np.pad(height, [(0, 0), (reach, reach)], constant_values=-np.inf)
    origins = sliding_window_view(totals, height.shape[1], axis=1)
    for frame in range(1, len(height)):
        totals[frame, reach:-reach] += (origins[frame - 1] - costs[:, None]).max(axis=0)
    path = [totals[-1].argmax() - reach]
    for before in origins[-2::-1]:
        path.append(path[-1] + _STEPS[(before[:, path[-1]] - costs).argmax()])
    return np.array(path[::-1])
