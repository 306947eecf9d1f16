"""From MNE's objects to the package's `Signal`, by the rules with which files are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegrepro.arrays import BoolArray, FloatArray
from eegrepro.data.channels import Layout
from eegrepro.data.layout import layout_of, scalp_rows
from eegrepro.data.recording import ReadOptions
from eegrepro.data.signal import Signal
from eegrepro.data.sites import in_order
from eegrepro.data.spans import is_cut, usable_spans
from eegrepro.data.stated import Stated
from eegrepro.errors import InputError

Span = tuple[int, int]

_SHORTEST_GAP_SECONDS = 0.1
# A channel that lacks this much more of its samples than the best one is broken.
_MOST_MISSING = 0.05


@dataclass(frozen=True)
class Channels:
    """The EEG channels of a Raw, or of Epochs end to end.

    Attributes
    ----------
    microvolts : array, shape (n_channels, n_times)
        A copy of the samples.
    layout : Layout
        Which rows are scalp sites and ears.
    scalp : dict
        The row of each scalp channel, under the name that `read_recording` gives it.
    unusable : array of bool, shape (n_channels,)
        The channels that are marked bad, constant, or largely not a number.
    annotated, spans : lists of (first sample, end)
        The continuous parts outside BAD annotations, and what is left of them without gaps.
    """

    microvolts: FloatArray
    sfreq: float
    layout: Layout
    scalp: dict[str, int]
    unusable: BoolArray
    annotated: list[Span]
    spans: list[Span]


def eeg_channels(recording: Any, options: ReadOptions = ReadOptions()) -> Channels:  # noqa: B008
    """Recognise the EEG of a Raw or of Epochs, which stays as it is."""
    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        raise InputError(
            f"A recording must be an MNE Raw or Epochs, not a {type(recording).__name__}. "
            "eegrepro.data.read_recording reads a file, and mne.io.RawArray wraps an array."
        )
    picks = mne.pick_types(recording.info, eeg=True, exclude=[])
    if not len(picks):
        raise InputError('No channel has the type "eeg".')
    with mne.use_log_level("error"):
        if isinstance(recording, mne.BaseEpochs):
            volts, annotated = _joined_epochs(recording, picks)
        else:
            volts, annotated = recording.get_data(picks), _outside_cuts(recording)
        if np.iscomplexobj(volts):
            raise InputError("The signal is complex. Give it as it was before apply_hilbert.")
        eeg = mne.io.RawArray(volts, mne.pick_info(recording.info, picks))
        # The readers keep their notes on a file in this field, where the caller may have others.
        eeg.info["temp"] = Stated()
        layout = layout_of(eeg, Path(), options)
    scalp = scalp_rows(eeg, layout)
    if not scalp:
        raise InputError("No channel is named after a scalp electrode, or numbered.")
    microvolts, sfreq = 1e6 * volts, float(eeg.info["sfreq"])
    unusable = _unusable(microvolts, annotated, np.isin(eeg.ch_names, eeg.info["bads"]))
    rows = [row for row in scalp.values() if not unusable[row]]
    if not rows:
        raise InputError("Every channel is marked bad, flat or not a number.")
    spans = _without_gaps(microvolts[rows], annotated, sfreq)
    return Channels(microvolts, sfreq, layout, scalp, unusable, annotated, spans)


def good_signal(recording: Any) -> Signal:
    """The usable scalp channels in their usual order, split at every cut, gap and end of an epoch."""
    eeg = eeg_channels(recording)
    names = in_order(name for name, row in eeg.scalp.items() if not eeg.unusable[row])
    rows = [eeg.scalp[name] for name in names]
    stretches = tuple(eeg.microvolts[rows, start:stop] for start, stop in eeg.spans)
    return Signal(stretches, eeg.sfreq, names)


def covered(spans: Sequence[Span], n_times: int) -> BoolArray:
    """Which samples lie in one of the spans."""
    mask = np.zeros(n_times, dtype=bool)
    for start, stop in spans:
        mask[start:stop] = True
    return mask


def spans_of(mask: BoolArray) -> list[Span]:
    """The first sample and the end of each run of True.

    Examples
    --------
    >>> spans_of(covered([(0, 2), (3, 4)], 5))
    [(0, 2), (3, 4)]
    """
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _outside_cuts(raw: mne.io.BaseRaw) -> list[Span]:
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    onsets, durations = notes.onset - raw.first_time, np.nan_to_num(notes.duration)
    events = list(zip(onsets, durations, map(str, notes.description), strict=True))
    seconds = raw.n_times / sfreq
    # With a stop, a marker of a task does not end the recording: the caller has chosen what to give.
    times = usable_spans(events, seconds, ReadOptions(stop=seconds))
    spans = [(round(start * sfreq), round(stop * sfreq)) for start, stop in times]
    return [(start, stop) for start, stop in spans if stop > start]


def _joined_epochs(epochs: mne.BaseEpochs, picks: Sequence[int]) -> tuple[FloatArray, list[Span]]:
    """The epochs end to end, and the span of each that no cut reaches into."""
    epochs = epochs.copy().drop_bad()
    if not len(epochs):
        raise InputError("Every epoch was dropped.")
    size, spans = len(epochs.times), []
    # Half a sample inside the epoch, so that a cut which only touches its edge does not count.
    margin = 0.5 / epochs.info["sfreq"]
    first, last = epochs.tmin + margin, epochs.tmax + margin
    for number, notes in enumerate(epochs.get_annotations_per_epoch()):
        cuts = [(onset, onset + length) for onset, length, label, *_ in notes if is_cut(label)]
        if not any(begin < last and end > first for begin, end in cuts):
            spans.append((number * size, (number + 1) * size))
    return np.hstack(list(epochs.get_data(picks))), spans


def _unusable(samples: FloatArray, spans: Sequence[Span], marked: BoolArray) -> BoolArray:
    if not spans:
        return marked
    parts = [samples[:, start:stop] for start, stop in spans]
    constant = np.all([np.fmax.reduce(x, 1) == np.fmin.reduce(x, 1) for x in parts], axis=0)
    lost = np.sum([(~np.isfinite(x)).sum(axis=1) for x in parts], axis=0)
    missing = lost / sum(x.shape[1] for x in parts)
    return marked | constant | (missing > np.min(missing[~marked], initial=1) + _MOST_MISSING)


def _without_gaps(samples: FloatArray, spans: Sequence[Span], sfreq: float) -> list[Span]:
    """Recorders fill a gap with NaN, or with one repeated value in every channel."""
    live = np.asarray(np.isfinite(samples).all(axis=0))
    for start, stop in spans_of((samples[:, 1:] == samples[:, :-1]).all(axis=0)):
        if stop - start >= _SHORTEST_GAP_SECONDS * sfreq:
            live[start : stop + 1] = False
    return [
        (first + start, first + stop)
        for first, end in spans
        for start, stop in spans_of(live[first:end])
    ]
