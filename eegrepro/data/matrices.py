"""Plain matrices. The manifest gives what they do not say of their rate, channels and unit."""

import re
from collections.abc import Sequence
from functools import partial
from math import isclose
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.arrays import FloatArray
from eegrepro.data import delimited, eeglab, limits
from eegrepro.data.channels import parse_channel
from eegrepro.data.clock import Clock, read_clock
from eegrepro.data.epochs import JOIN
from eegrepro.data.grid import Grid, as_matrix
from eegrepro.data.recording import Matrix
from eegrepro.data.signal import SITES
from eegrepro.data.stated import MANIFEST, settle, stated_in
from eegrepro.data.structs import read_mat_grid
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw

SUFFIXES = (".mat", ".npy", *delimited.SUFFIXES)
_CLOCK_HEADING = re.compile(r"time|index|sample|sec|unnamed|^[tn#]?$", re.IGNORECASE)
_TIME_HEADING = re.compile(r"\W*time", re.IGNORECASE)
_UNIT_IN_HEADING = re.compile(r"[(\[](.+)[)\]]")
_EASY_VOLTS = 1e-9  # Neuroelectrics always writes nanovolts
_same_rate = partial(isclose, rel_tol=0.01)


def open_matrix(path: Path, manifest: Matrix, format: str | None = None) -> "BaseRaw":
    """The matrix as MNE's Raw, in volts."""
    import mne

    grid, conflicts = load(path, manifest.variable, format), list[str]()
    rows, is_clock, clocks = _rows_and_clocks(grid)
    is_long_column = is_clock.count(False) == 1
    if is_long_column:
        clocks = []  # beside it, a clock does not count the samples
    sfreq = _settled_rate(grid, clocks, manifest.sfreq, conflicts)
    if (
        not clocks
        and not is_long_column
        and any(_TIME_HEADING.match(name) for name in grid.headings)
    ):
        conflicts.append(
            "Its time column does not rise evenly, so it gives no rate and no joins. Samples may be lost."
        )
    in_file, in_manifest = names_in(grid), list(manifest.channels)
    if not in_manifest and not in_file and grid.sfreq and len(grid.labels) == len(rows):
        in_file = grid.labels  # a struct's labels may be a cap's numbers
    lacking = []
    if not sfreq:
        lacking.append('the sampling rate as "sfreq"')
    if not in_file and not in_manifest:
        lacking.append('the channels\' names as "channels"')
    if lacking or not sfreq:
        raise InputError(f"It is a plain matrix. In the manifest, give {' and '.join(lacking)}.")

    in_file, in_manifest = (_without_clocks(names, is_clock) for names in (in_file, in_manifest))
    claims = {"its header": _electrodes(in_file), MANIFEST: _electrodes(in_manifest)}
    settle("list of electrodes", claims, conflicts, show=_abridged)
    names, data = in_file or in_manifest, rows[np.logical_not(is_clock)]
    if is_long_column:
        data = _unstacked(data[0], grid.labels if in_file else [], len(names))
    elif len(data) != len(names):
        raise InputError(
            f'It has {len(data)} channels of {data.shape[1]:,} samples, and "channels" names {len(names)}. '
            "Name every one, in the file's order: those that are no EEG too."
        )
    volts = _EASY_VOLTS if path.suffix.lower() == ".easy" else manifest.volts
    raw = mne.io.RawArray(data * volts, mne.create_info(names, sfreq, "eeg"))
    jumps = sorted({int(sample) for clock in clocks for sample in clock.jumps})
    for onset, duration, label in (*grid.events, *((sample, 0, JOIN) for sample in jumps)):
        raw.annotations.append(onset / sfreq, duration / sfreq, label)
    if grid.eeglab:
        eeglab.place_electrodes(raw, grid.eeglab)
        eeglab.apply_reference_and_nose(raw, grid.eeglab)
    stated = stated_in(raw)
    stated.conflicts += conflicts
    units = map(_UNIT_IN_HEADING.search, names)
    stated.units = {row: unit[1] for row, unit in enumerate(units) if unit}
    return raw


def load(path: Path, variable: str = "", format: str | None = None) -> Grid:
    """A file's numbers as they lie in it. Nothing is unpickled. A `format` overrules the extension."""
    if format == "text" or (not format and path.suffix.lower() in delimited.SUFFIXES):
        return delimited.read_grid(path)
    if path.stat().st_size > limits.WHOLE_FILE_BYTES:
        raise InputError(
            f"It is larger than the limit of {limits.WHOLE_FILE_BYTES / 1e9:g} GB for a matrix."
        )
    if format == "mat" or path.suffix.lower() == ".mat":
        return read_mat_grid(path, variable)
    try:
        values = np.load(path, allow_pickle=False, mmap_mode="r")
    except ValueError:
        raise InputError(
            "It is truncated, or holds Python objects, which are never loaded. Save one array of numbers."
        ) from None
    return Grid(as_matrix(values), headings=[], labels=[])


def names_in(grid: Grid) -> list[str]:
    """The headings or the row labels, if they name electrodes.

    A headset's export has far more other columns. BioSemi's wires, of which a few are spelt like
    electrodes, do not count.
    """
    distinct_labels = list(dict.fromkeys(grid.labels))  # one long column repeats them
    labels = grid.labels if len(grid.labels) <= limits.CHANNELS else distinct_labels
    for names in (grid.headings, labels):
        if len(names) <= limits.CHANNELS:
            electrodes = _electrodes(names)
            least = limits.FEWEST_CHOSEN_SITES
            if (
                len(electrodes) >= max(least, len(names) / 4)
                or len({*electrodes} & {*SITES}) >= least
            ):
                return names
    return []


def _electrodes(names: Sequence[str]) -> list[str]:
    """The electrodes among these names, each in its usual spelling."""
    spelt = (name if re.fullmatch(r"E\d+", name) else parse_channel(name)[0] for name in names)
    return list(filter(None, spelt))


def _abridged(names: list[str]) -> str:
    return f"{', '.join(names[:3])} ... {names[-1]} ({len(names)})"


def _rows_and_clocks(grid: Grid) -> tuple[FloatArray, list[bool], list[Clock]]:
    """The numbers with time along the rows, which rows are times or counts, and the clocks that those are."""
    upright = len(grid.values) > grid.values.shape[1]
    rows = grid.values.T if upright else grid.values
    names = grid.headings if upright else grid.labels
    # Spreadsheets and pandas number the rows and the columns.
    if len(rows) > 2 and set(np.diff(rows[1:, 0])) == {1} and not names_in(grid):
        rows = rows[:, 1:]
    if len(names) != len(rows):
        names = [""] * len(rows)
    clocks = [
        None if parse_channel(name)[0] else read_clock(row)
        for name, row in zip(names, rows, strict=True)
    ]
    is_clock = [clock is not None for clock in clocks]
    if upright and grid.headings:
        is_clock = [
            known or bool(_CLOCK_HEADING.search(name))
            for known, name in zip(is_clock, names, strict=True)
        ]
    if grid.times is not None and len(grid.times) == rows.shape[1]:
        clocks.insert(0, read_clock(grid.times))
    return rows, is_clock, [clock for clock in clocks if clock is not None]


def _settled_rate(
    grid: Grid, clocks: Sequence[Clock], in_manifest: float, conflicts: list[str]
) -> float | None:
    timed = [clock for clock in clocks if clock.sfreq]
    fine = next((clock.sfreq for clock in timed if not clock.is_coarse), None)
    claims = {"its time column": fine, "its header": grid.sfreq, MANIFEST: in_manifest}
    sfreq = settle("sampling rate", claims, conflicts, agree=_same_rate, show="{:g} Hz".format)
    if sfreq and timed and not any(_same_rate(clock.sfreq or 0, sfreq) for clock in timed):
        raise InputError(
            f"A column rises in steps, as a clock would at {timed[0].sfreq:g} Hz, which does not fit an "
            f'"sfreq" of {sfreq:g} Hz. Correct "sfreq", or remove the column if it is no time.'
        )
    return sfreq


def _without_clocks(names: list[str], is_clock: Sequence[bool]) -> list[str]:
    """A list of channels may name the columns of times and counts too, or leave them out."""
    if len(names) != len(is_clock):
        return names
    if _electrodes([name for name, clock in zip(names, is_clock, strict=True) if clock]):
        return names
    return [name for name, clock in zip(names, is_clock, strict=True) if not clock]


def _unstacked(column: FloatArray, labels: list[str], count: int) -> FloatArray:
    """One long column as channels by samples."""
    if len(column) % count:
        raise InputError(
            f'Its one column of {len(column):,} values cannot be cut into the {count} channels of "channels".'
        )
    in_turn, mixed = column.reshape(count, -1), column.reshape(-1, count).T
    if labels:
        return in_turn if labels[0] == labels[1] else mixed
    # EEG is smooth in time, so the wrong reading is the rougher one.
    if np.nanmean(np.abs(np.diff(mixed))) < np.nanmean(np.abs(np.diff(in_turn))):
        raise InputError(
            "Its one column seems to hold sample after sample, and not channel after channel. "
            "Save it with a column for each channel."
        )
    return in_turn
