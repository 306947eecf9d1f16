"""Each measure of `measure`, from one person's signal, on the kernels that the chapters use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from eegrepro.arrays import ComplexArray, FloatArray
from eegrepro.data.signal import Signal
from eegrepro.errors import InputError
from eegrepro.features.complexity import lempel_ziv
from eegrepro.features.fluctuation import dfa
from eegrepro.features.graphs import graph_measures
from eegrepro.features.omega import band_omega
from eegrepro.features.phase import (
    analytic_signal,
    pair_matrix,
    phase_lag_sums,
    phase_locking_value,
)
from eegrepro.features.spectra import band_power
from eegrepro.microstates.parameters import microstate_parameters
from eegrepro.preprocessing.band_edges import Band, as_bands
from eegrepro.preprocessing.bands import envelope, narrow_band
from eegrepro.preprocessing.filters import band_pass

BROADBAND, WHOLE_HEAD = "broadband", "all"
MICROSTATE_BAND = Band("2-20 Hz", 2.0, 20.0)
_DEFAULT_BANDS = as_bands(["delta", "theta", "alpha", "beta"])
_WINDOW_SECONDS = 2.0
# In seconds. A high-passed signal stops scaling after half a second, and an envelope only starts there.
_SIGNAL_SCALES, _ENVELOPE_SCALES = (0.04, 0.5), (0.5, 2.5)
_SHORTEST_MICROSTATE_SECONDS = 0.03
_MICROSTATE_UNITS = {"duration": "ms", "occurrence": "1/s", "coverage": "share", "gev": "share"}


class Block(NamedTuple):
    """One measure in one band. `values` has the shape (n_segments, n_sites)."""

    measure: str
    band: str
    sites: Sequence[str]
    unit: str
    values: FloatArray


@dataclass(frozen=True)
class Segments:
    """A signal, in segments of `seconds`, with a method for each measure. See `measure` for the settings."""

    signal: Signal
    seconds: float
    bands: list[Band] | None
    window: float | None
    scales: Sequence[float] | None
    density: float
    maps: pd.DataFrame | None

    def power(self) -> Iterator[Block]:
        # Hamming's taper is the default of MNE's Welch spectra.
        power = band_power(
            self._broadband,
            self.signal.sfreq,
            self._edges(),
            window="hamming",
            seconds=self._window,
        )
        for band, values in zip(self._bands, np.moveaxis(power, -1, 0), strict=True):
            yield Block("power", band.name, self.signal.channels, "µV²", values)

    def lzc(self) -> Iterator[Block]:
        if self.bands is None:
            yield Block("lzc", BROADBAND, self.signal.channels, "1", lempel_ziv(self._broadband))
        for name, low, high in self.bands or []:
            passed = narrow_band(self.signal, (low, high), order=2).segments(self.seconds)
            yield Block("lzc", name, self.signal.channels, "1", lempel_ziv(passed))

    def dfa(self) -> Iterator[Block]:
        if self.bands is None:
            exponents = dfa(self._broadband, self._scales(_SIGNAL_SCALES))
            yield Block("dfa", BROADBAND, self.signal.channels, "1", exponents)
        for name, low, high in self.bands or []:
            amplitude = envelope(narrow_band(self.signal, (low, high), order=3))
            exponents = dfa(amplitude.segments(self.seconds), self._scales(_ENVELOPE_SCALES))
            yield Block("dfa", name, self.signal.channels, "1", exponents)

    def omega(self) -> Iterator[Block]:
        self._need_channels("omega", 2)
        if 2 * round(self._window * self.signal.sfreq) > self._broadband.shape[-1]:
            raise InputError(
                f"omega needs two windows or more in a segment of {self.seconds:g} s, "
                f"but window is {self._window:g} s."
            )
        rows = []
        for segment in self._broadband:
            windows = replace(self.signal, stretches=(segment,)).segments(self._window)
            rows.append(band_omega(windows, self.signal.sfreq, self._edges()))
        for band, values in zip(self._bands, np.transpose(rows), strict=True):
            yield Block("omega", band.name, [WHOLE_HEAD], "1", values[:, None])

    def pli(self) -> Iterator[Block]:
        self._need_channels("pli", 2)
        for name, analytic in self._analytic.items():
            index = np.abs(phase_lag_sums(analytic)) / analytic.shape[-1]
            yield Block("pli", name, self._pairs, "1", index)

    def plv(self) -> Iterator[Block]:
        self._need_channels("plv", 2)
        for name, locking in self._locking.items():
            yield Block("plv", name, self._pairs, "1", locking)

    def graphs(self) -> Iterator[Block]:
        self._need_channels("graphs", 3)
        n_edges = max(1, round(self.density * len(self._pairs)))
        for name, locking in self._locking.items():
            weakest = np.sort(locking, axis=1)[:, [-n_edges]]
            for measure, values in graph_measures(pair_matrix(locking >= weakest)).items():
                sites = [WHOLE_HEAD] if measure == "global_efficiency" else self.signal.channels
                yield Block(measure, name, sites, "edges" if measure == "degree" else "1", values)

    def microstates(self) -> Iterator[Block]:
        assert self.maps is not None
        sites = [site for site in self.signal.channels if site in self.maps.columns]
        if 2 * len(sites) <= self.maps.shape[1]:
            raise InputError(f"It has only {len(sites)} of the maps' {self.maps.shape[1]} sites.")
        passed = band_pass(self.signal.pick(sites), MICROSTATE_BAND.low, MICROSTATE_BAND.high)
        maps, classes = self.maps[sites].to_numpy(), list(map(str, self.maps.index))
        by_segment = [
            microstate_parameters(
                [segment], passed.sfreq, maps, min_duration=_SHORTEST_MICROSTATE_SECONDS
            )
            for segment in passed.segments(self.seconds)
        ]
        for name, unit in _MICROSTATE_UNITS.items():
            values = np.array([parameters[name] for parameters in by_segment])
            yield Block(f"microstate_{name}", MICROSTATE_BAND.name, classes, unit, values)

    @property
    def _bands(self) -> list[Band]:
        return self.bands or _DEFAULT_BANDS

    def _edges(self) -> list[tuple[float, float]]:
        """The bands' edges, which the signal must reach."""
        for name, _, high in self._bands:
            if high > self.signal.sfreq / 2:
                raise InputError(
                    f'The band "{name}" ends at {high:g} Hz, above half of the sampling rate '
                    f"of {self.signal.sfreq:g} Hz."
                )
        return [(band.low, band.high) for band in self._bands]

    @cached_property
    def _broadband(self) -> FloatArray:
        return self.signal.segments(self.seconds)

    @property
    def _window(self) -> float:
        half = self._broadband.shape[-1] // 2 / self.signal.sfreq
        return self.window or min(_WINDOW_SECONDS, half)

    def _scales(self, usual: tuple[float, float]) -> list[int]:
        """DFA's window lengths in samples. The usual ones stop at half of a segment."""
        seconds = self.scales
        if seconds is None:
            shortest, longest = usual[0], min(usual[1], self.seconds / 2)
            if longest < 2 * shortest:
                raise InputError(
                    f"dfa needs segments of {4 * shortest:g} s or more, or scales of your own."
                )
            seconds = np.geomspace(shortest, longest, 10).round(6).tolist()
        if max(seconds) > self.seconds:
            raise InputError(
                f"scales are in seconds, and must fit into a segment of {self.seconds:g} s, "
                f"but reach {max(seconds):g}."
            )
        return sorted({max(3, round(scale * self.signal.sfreq)) for scale in seconds})

    @cached_property
    def _analytic(self) -> dict[str, ComplexArray]:
        """Each band's segments. Whole stretches are transformed, so that a segment's edges make no jump."""
        return {
            band.name: band_pass(self.signal, *edges).apply(analytic_signal).segments(self.seconds)
            for band, edges in zip(self._bands, self._edges(), strict=True)
        }

    @cached_property
    def _locking(self) -> dict[str, FloatArray]:
        first, second = np.triu_indices(len(self.signal.channels), 1)
        return {
            name: phase_locking_value(analytic)[:, first, second]
            for name, analytic in self._analytic.items()
        }

    @cached_property
    def _pairs(self) -> list[str]:
        return [f"{first}-{second}" for first, second in combinations(self.signal.channels, 2)]

    def _need_channels(self, measure: str, least: int) -> None:
        if (count := len(self.signal.channels)) < least:
            raise InputError(f"{measure} needs {least} good channels or more, and finds {count}.")
