"""From a file to scalp EEG in known units."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.arrays import BoolArray, FloatArray
from eegrepro.data import limits
from eegrepro.data.amplitudes import FLAT_RATIO, amplitudes, unit_factor, unlike_scalp
from eegrepro.data.channels import EARS, Layout, make_info, parse_channel
from eegrepro.data.epochs import JOIN
from eegrepro.data.formats import open_raw, suffix_of
from eegrepro.data.layout import layout_of, scalp_rows
from eegrepro.data.listed import apply_list
from eegrepro.data.recording import ReadOptions, Recording, month_of
from eegrepro.data.signal import Signal
from eegrepro.data.sites import ALL, chosen
from eegrepro.data.spans import (
    Event,
    marked_seconds,
    marker_warnings,
    unknown_markers,
    usable_spans,
)
from eegrepro.data.stated import MANIFEST, settle, stated_in
from eegrepro.errors import InputError

if TYPE_CHECKING:
    import mne

_BLOCK_SAMPLES = 4_000_000
_SHORTEST_STRETCH_SECONDS = 2.0
_SHORTEST_GAP_SECONDS = 0.1
_BAD_EAR = "{} is flat, loose or on another scale than the scalp, so the ears are not subtracted."


@dataclass(frozen=True)
class Reading:
    """A signal, when its stretches start in the file (s), and what was learnt or mended on the way.

    `notes` are warnings for the audit, as (check, message). `marked` holds the seconds that the file's
    markers give to each condition, where it is read as one.
    """

    signal: Signal
    starts: tuple[float, ...]
    n_channels: int
    has_ears: bool
    month: str
    unit_factor: float
    cap: str
    notes: list[tuple[str, str]]
    marked: dict[str, float]


def read_recording(path: str | Path) -> "mne.io.BaseRaw":
    """Read a recording's scalp EEG.

    Parameters
    ----------
    path : str or Path
        An EDF, BDF, BrainVision, EEGLAB, Neuroscan or FIF file, or another that MNE reads.

    Returns
    -------
    mne.io.Raw
        Scalp channels only, in volts, under 10-05 names (T7, not T3), with the file's annotations. A wrong
        unit is mended from the amplitudes. Nothing else is kept from the header. On a numbered cap,
        electrodes that are not at a known 10-20 site keep their numbers. A reference site that the file
        names is there as zero. Epochs come end to end, with an annotation at each join.

    Raises
    ------
    InputError
        If the file is missing, damaged or bipolar, or its amplitudes fit no unit.
    """
    import mne

    path = Path(path).expanduser()
    with _naming(path.name), open_raw(path, ReadOptions()) as raw:
        layout = layout_of(raw, path, ReadOptions())
        rows: dict[str, int | None] = {**scalp_rows(raw, layout)}
        if not rows:
            raise InputError("No channel is named after a scalp electrode.")
        if layout.reference and layout.reference not in EARS:
            rows.setdefault(layout.reference)
        sfreq = raw.info["sfreq"]
        volts = _read(raw, list(rows.values()), 0, raw.n_times)
        volts *= unit_factor(amplitudes([volts], sfreq))
        numbered = any(parse_channel(name)[0] != name for name in rows)
        scalp = mne.io.RawArray(
            volts,
            mne.create_info(list(rows), sfreq, "eeg") if numbered else make_info(list(rows), sfreq),
        )
        bad = _rows_of(raw, raw.info["bads"])
        scalp.info["bads"] = [name for name, row in rows.items() if row in bad]
        if events := _events(raw, path, ReadOptions()):
            scalp.set_annotations(mne.Annotations(*zip(*events, strict=True)))
        return scalp


def load_signal(recording: Recording, *, ears: bool = False) -> Signal:
    """The recording's chosen sites in microvolts, at its own rate, split wherever it is not continuous.

    A channel that is marked bad, or is largely not a number, comes back flat, for cleaning to interpolate.
    The reference site is zero too, and `Signal.reference` tells it from them.

    Parameters
    ----------
    recording : Recording
        One of a data set's recordings.
    ears : bool
        Re-reference to the mean of the ear or mastoid channels, if the file has sound ones.
    """
    with _naming(recording.name):
        return read(recording, ears=ears).signal


def read(recording: Recording, *, ears: bool = False) -> Reading:
    """`load_signal`, with what the audit needs to know. Its errors do not name the file."""
    options = recording.options
    with open_raw(recording.path, options) as raw:
        apply_list(raw, options)
        sfreq = float(raw.info["sfreq"])
        layout = layout_of(raw, recording.path, options)
        sites = _sites(layout, options, len(raw.ch_names))
        n = len(sites)
        events = _events(raw, recording.path, options)
        spans = usable_spans(events, raw.n_times / sfreq, options)
        bounds = [(round(start * sfreq), round(stop * sfreq)) for start, stop in spans]
        bounds = [
            (start, stop)
            for start, stop in bounds
            if stop - start >= _SHORTEST_STRETCH_SECONDS * sfreq
        ]
        rows = [*map(layout.scalp.get, sites), *layout.ears.values()]
        limits.check_size(len(rows), sum(stop - start for start, stop in bounds))
        blocks = [_read(raw, rows, start, stop) for start, stop in bounds]
        bad = _rows_of(raw, raw.info["bads"])
        date, n_channels = raw.info["meas_date"], len(raw.ch_names)
        conflicts = stated_in(raw).conflicts

    settle(
        "reference",
        {"its list of channels": layout.reference, f"{MANIFEST} or eeg.json": options.reference},
        conflicts,
        agree=lambda a, b: a == b or {a, b} <= set(EARS),
    )
    warnings = list(marker_warnings(events, options))
    notes = [("conflict", message) for message in conflicts]
    notes += [("channels", message) for message in layout.doubts]
    notes += [("markers", message) for message in warnings]
    zero = np.array([name == layout.reference for name in (*sites, *layout.ears)])
    if blocks and zero.any():
        # A reference site that holds signal shows that the file was re-referenced since.
        typical = np.median(amplitudes(blocks, sfreq), axis=0)
        zero &= typical <= FLAT_RATIO * np.median(typical)
    silent = _silence(blocks, zero | [row in bad for row in rows])
    if blocks and silent.all():
        raise InputError("Every channel is flat or not a number.")
    dead = silent & ~zero
    pieces = [
        ((first + start) / sfreq, block[:, start:stop])
        for (first, _), block in zip(bounds, blocks, strict=True)
        for start, stop in _live_runs(block, sfreq)
        if stop - start >= _SHORTEST_STRETCH_SECONDS * sfreq
    ]
    if not pieces:
        raise InputError(
            f"It holds no {_SHORTEST_STRETCH_SECONDS:g} s of continuous signal outside gaps and BAD annotations, "
            f"or in one epoch. {' '.join(warnings)}".strip()
        )
    sizes = amplitudes([piece for _, piece in pieces], sfreq)
    factor = unit_factor(sizes[:, :n], options.scale)
    unsound = unlike_scalp(sizes[:, n:], sizes[:, :n][:, ~silent[:n]]) & ~zero[n:]
    notes += [("ears", _BAD_EAR.format(ear)) for ear in compress(layout.ears, unsound)]
    has_ears = bool(layout.ears) and not unsound.any()
    for _, piece in pieces:
        piece *= 1e6 * factor
        for row in np.flatnonzero(np.isin(sites, layout.across) & ~dead[:n] & has_ears):
            piece[row] += piece[n]
        if ears and has_ears:
            mean = np.full(len(layout.ears), layout.ear_weight) @ piece[n:]
            for row in np.flatnonzero(~dead[:n]):
                piece[row] -= mean
    month = month_of(date)
    reference = layout.reference if zero[:n].any() and not (ears and has_ears) else None
    signal = Signal(tuple(piece[:n] for _, piece in pieces), sfreq, sites, reference)
    starts = tuple(start for start, _ in pieces)
    mended = 1.0 if options.scale else factor
    marked = marked_seconds(events, spans, options)
    return Reading(signal, starts, n_channels, has_ears, month, mended, layout.cap, notes, marked)


def _sites(layout: Layout, options: ReadOptions, n_channels: int) -> tuple[str, ...]:
    present = [*layout.scalp, *filter(None, [layout.reference])]
    sites = chosen(present, options.sites)
    least = limits.FEWEST_CHOSEN_SITES if options.sites else limits.FEWEST_SITES
    if len(sites) < least:
        which = "sites that were asked for" if options.sites else "19 sites of the 10-20 system"
        sentences = [
            f"Only {len(sites)} of the {which} are among its {n_channels} channels, and {least} are needed."
        ]
        if len(chosen(present, ALL)) >= limits.FEWEST_CHOSEN_SITES:
            sentences.append("To analyse the sites that it has, pass --sites all.")
        sentences.append('If they have other names, give "rename" or "montage" in the manifest.')
        raise InputError(" ".join([*sentences, *layout.doubts]))
    return sites


def markers_passed_over(recording: Recording) -> set[str]:
    """A recording's markers that mean nothing here. They may be personal, so no step stores them."""
    with _naming(recording.name), open_raw(recording.path, recording.options) as raw:
        return unknown_markers(_events(raw, recording.path, recording.options), recording.options)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _rows_of(raw: "mne.io.BaseRaw", labels: Sequence[str]) -> set[int]:
    return {row for row, label in enumerate(raw.ch_names) if label in labels}


def _events(raw: "mne.io.BaseRaw", path: Path, options: ReadOptions) -> list[Event]:
    """The annotations, BioSemi's pauses and, if they may give the conditions, the trigger codes."""
    annotations, sfreq = raw.annotations, raw.info["sfreq"]
    starts = (annotations.onset - raw.first_time).tolist()
    durations = np.nan_to_num(annotations.duration).tolist()
    events = list(zip(starts, durations, map(str, annotations.description), strict=True))
    coded = options.markers and not options.sidecar
    for row, kind in enumerate(raw.get_channel_types()):
        status = suffix_of(path) == ".bdf" and raw.ch_names[row] == "Status"
        if kind == "stim" and (coded or status):
            bits = np.nan_to_num(_read(raw, [row], 0, raw.n_times)[0]).astype(np.int64)
            # BioSemi keeps its own state above the sixteenth bit. The next one rises after a pause.
            codes = bits & 0xFFFF
            onsets = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
            events += [(float(i / sfreq), 0.0, str(codes[i])) for i in onsets if coded]
            pauses = np.flatnonzero(np.diff(bits & 0x10000) > 0) + 1
            events += [(float(i / sfreq), 0.0, JOIN) for i in pauses if status]
    return events


def _read(raw: "mne.io.BaseRaw", rows: Sequence[int | None], start: int, stop: int) -> FloatArray:
    """Read in blocks, since some of MNE's readers decode every channel before they pick. None gives zeros."""
    limits.check_size(len(rows), stop - start)
    data, present = np.zeros((len(rows), stop - start)), [row is not None for row in rows]
    step = _BLOCK_SAMPLES // len(raw.ch_names)
    for first in range(start, stop, step):
        last = min(first + step, stop)
        block = raw.get_data(list(compress(rows, present)), first, last)
        data[present, first - start : last - start] = block
    return data


def _silence(blocks: Sequence[FloatArray], marked: BoolArray) -> BoolArray:
    """Zero the channels that are marked, constant, or missing far more often than the rest; say which."""
    if not blocks:
        return marked
    lost = np.sum([(~np.isfinite(block)).sum(axis=1) for block in blocks], axis=0)
    missing = lost / sum(block.shape[1] for block in blocks)
    constant = np.all(
        [np.fmax.reduce(b, axis=1) == np.fmin.reduce(b, axis=1) for b in blocks], axis=0
    )
    dead = marked | constant | (missing > np.min(missing[~marked], initial=1) + 0.05)
    for block in blocks:
        block[dead] = 0
    return dead


def _runs(mask: BoolArray) -> list[list[int]]:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


def _live_runs(block: FloatArray, sfreq: float) -> list[list[int]]:
    """The parts between gaps, which recorders fill with NaN or with one repeated value."""
    live = np.asarray(np.isfinite(block).all(axis=0))
    for start, stop in _runs((block[:, 1:] == block[:, :-1]).all(axis=0)):
        if stop - start >= _SHORTEST_GAP_SECONDS * sfreq:
            live[start : stop + 1] = False
    return _runs(live)
