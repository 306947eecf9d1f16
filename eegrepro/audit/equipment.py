"""What a spectrum says about the amplifier, its filters and the room. Spectra are in dB at `FREQS`."""

from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.stats import fisher_exact, mannwhitneyu

from eegrepro.arrays import BoolArray, FloatArray, IntArray
from eegrepro.audit.profile import FREQS

# Filters act outside this band, and the brain's rhythms inside it.
CORE = (2.0, 30.0)
LOW_EDGE = (0.5, 1.0)
HIGH_EDGE = (40.0, 45.0)
_LINE_DB = 10
_APART_DB = 6
_P = 0.01


def _within(band: tuple[float, float]) -> BoolArray:
    return (band[0] <= FREQS) & (band[1] >= FREQS)


def level(spectra: FloatArray, band: tuple[float, float]) -> FloatArray:
    """The mean level in a band, in dB above that of the core band."""
    return spectra[..., _within(band)].mean(axis=-1) - spectra[..., _within(CORE)].mean(axis=-1)


def mains_level(spectra: FloatArray, mains: float) -> FloatArray:
    """The peak at the mains frequency, in dB above the core band."""
    peak = spectra[..., _within((mains - 0.5, mains + 0.5))].max(axis=-1)
    return peak - spectra[..., _within(CORE)].mean(axis=-1)


def mains_frequency(spectrum: FloatArray) -> int | None:
    """50 or 60, if a line stands out there."""
    heights = {
        mains: spectrum[_within((mains - 0.25, mains + 0.25))].max()
        - np.median(spectrum[_within((mains - 3, mains + 3))])
        for mains in (50, 60)
    }
    return max(
        (mains for mains in heights if heights[mains] > _APART_DB),
        key=heights.__getitem__,
        default=None,
    )


def highest_frequency(spectrum: FloatArray, sfreq: float) -> float:
    """Where a low-pass filter has left only rounding noise, or else half the sampling rate."""
    smooth = median_filter(spectrum[np.isfinite(spectrum)], 9, mode="nearest")
    freqs = FREQS[: len(smooth)]
    beta, floor = np.median(smooth[(freqs >= 13) & (freqs <= 25)]), smooth[freqs > 25].min()
    if beta < (slower := np.median(smooth[(freqs >= 4) & (freqs <= 13)])) - 30:
        beta = slower  # the filter has emptied the beta band too
    last = freqs[smooth > max(floor + 3, beta - 60)].max(initial=0)
    return sfreq / 2 if beta - floor < 30 or last == freqs[-1] else float(last)


def lowest_frequency(spectrum: FloatArray) -> float:
    """Up to where a high-pass filter has left the spectrum 20 dB under theta and alpha, or else 0."""
    emptied = spectrum < np.median(spectrum[_within((4, 13))]) - 20
    return float(FREQS[emptied & _within((0, 8))].max(initial=0))


def narrow_lines(spectra: FloatArray) -> BoolArray:
    """Where each spectrum stands 10 dB above its neighbourhood. Not from 7 to 14 Hz, where alpha does that too."""
    peaks = spectra - median_filter(np.nan_to_num(spectra, nan=1e3), (1, 13), mode="nearest")
    return maximum_filter1d(peaks > _LINE_DB, 3, axis=1) & ~_within((7, 14))


def differing_bands(spectra: FloatArray, y: IntArray) -> list[tuple[float, float]]:
    """The bands in which two groups' equipment may differ, from one spectrum a person.

    Outside the core band, that is where their median levels lie 6 dB apart. Anywhere but in the alpha band, it
    is where one group more often has a narrow line of 10 dB. Both need p < 0.01.
    """
    known = np.isfinite(spectra).all(axis=0)
    freqs = FREQS[known]
    relative = (spectra - spectra[:, _within(CORE)].mean(axis=1, keepdims=True))[:, known]
    lines = narrow_lines(spectra)[:, known]
    differs = np.zeros(len(freqs), bool)
    for first, second in combinations(np.unique(y), 2):
        a, b = y == first, y == second
        gap = np.abs(np.median(relative[a], axis=0) - np.median(relative[b], axis=0))
        apart = np.flatnonzero((gap >= _APART_DB) & ~_within(CORE)[known])
        if apart.size:
            differs[apart] |= mannwhitneyu(relative[a][:, apart], relative[b][:, apart]).pvalue < _P
        for i in np.flatnonzero(
            ~differs & (np.abs(lines[a].mean(axis=0) - lines[b].mean(axis=0)) >= 0.25)
        ):
            differs[i] = (
                fisher_exact(
                    [np.bincount(lines[members, i], minlength=2) for members in (a, b)]
                ).pvalue
                < _P
            )
    bands: list[tuple[float, float]] = []
    for freq in freqs[differs].tolist():
        low = bands.pop()[0] if bands and freq - bands[-1][1] <= 2 else freq - 0.25
        bands.append((low, freq + 0.25))
    return bands
