"""`clean`: the chapters' cleaning, from one MNE Raw to another."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy.signal import periodogram

from eegrepro.arrays import FloatArray
from eegrepro.audit.equipment import mains_frequency
from eegrepro.audit.profile import FREQS
from eegrepro.data import limits
from eegrepro.data.amplitudes import amplitudes, unit_factor, unlike_scalp
from eegrepro.data.channels import make_info
from eegrepro.data.recording import ReadOptions
from eegrepro.data.signal import Signal
from eegrepro.data.sites import ALL, chosen
from eegrepro.errors import InputError
from eegrepro.from_mne import Channels, Span, covered, eeg_channels, spans_of
from eegrepro.preprocessing import cleaning as steps
from eegrepro.preprocessing.cleaning import Cleaning, find_artefacts
from eegrepro.preprocessing.disturbances import find_disturbances, remove_disturbances

_USUAL = Cleaning(1, 45, interference=True, bursts=True)
_SHORTEST_SECONDS = 2.0


class Removed(NamedTuple):
    """What `clean` took out of a recording.

    Attributes
    ----------
    channels : list of str
        Those that were rebuilt from their neighbours.
    components : list of str
        The kind of each independent component: "eye", "muscle" or "heart".
    lines : list of float
        The frequency of each line of interference, in Hz.
    seconds : float
        The length of the bursts, which are annotated as BAD_burst.
    """

    channels: list[str]
    components: list[str]
    lines: list[float]
    seconds: float


def clean(
    raw: mne.io.BaseRaw, cleaning: Cleaning | None = None, *, return_removed: bool = False
) -> Any:
    """Clean a recording as the chapters do: lines, bursts, bad channels, ICA, reference and filters.

    Parameters
    ----------
    raw : mne.io.Raw
        It is not changed. BAD annotations are passed over, and ``info["bads"]`` are rebuilt. The mains
        frequency is ``info["line_freq"]``, or else is read from the spectrum.
    cleaning : Cleaning, optional
        By default ``Cleaning(1, 45, interference=True, bursts=True)``.
    return_removed : bool
        Whether to say what was removed, too.

    Returns
    -------
    cleaned : mne.io.Raw
        The scalp channels under 10-05 names, with their positions. It has the input's length and
        annotations, and new ones for the cuts: BAD_burst, and BAD_gap for gaps and for pieces under 2 s.
        What lies under a cut is filtered like the rest, so that `plot` shows why it was cut.
    removed : Removed
        Only with `return_removed`: the `channels` rebuilt, the kinds of the `components`, the `lines` of
        interference in Hz, and the `seconds` of bursts.
    """
    cleaning = _USUAL if cleaning is None else cleaning
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"clean needs an MNE Raw, not a {type(raw).__name__}.")
    if not isinstance(cleaning, Cleaning):
        raise InputError(f"cleaning must be a Cleaning, such as Cleaning(1, 45), not {cleaning!r}.")
    eeg = eeg_channels(raw, ReadOptions(sites=ALL))
    spans = [(a, b) for a, b in eeg.spans if b - a >= _SHORTEST_SECONDS * eeg.sfreq]
    if not spans:
        raise InputError("There are no 2 s of continuous signal outside gaps and BAD annotations.")
    recorded, against_ears = _references(eeg, spans)
    mains = raw.info["line_freq"] or _mains(_cut(recorded, spans))
    if cleaning.notch and not mains:
        message = (
            'No mains line stands out, so there is no notch. Set raw.info["line_freq"] to get one.'
        )
        warnings.warn(message, stacklevel=2)

    disturbances = find_disturbances(_cut(recorded, spans), cleaning.interference, cleaning.bursts)
    quiet = [(spans[i][0] + a, spans[i][0] + b) for i, a, b in disturbances["spans"].tolist()]
    if not quiet:
        raise InputError("Nothing is left once the bursts are cut out.")
    calm = remove_disturbances(_cut(recorded, spans), disturbances)
    calm_ears = None
    if against_ears and cleaning.reference == "ears":
        calm_ears = remove_disturbances(_cut(against_ears, spans), disturbances)
    artefacts = find_artefacts(calm, calm_ears, mains, cleaning.ica)

    def finish(signal: Signal) -> Signal:
        return steps.clean(signal, cleaning, artefacts, mains, signal.channels)

    whole = finish(against_ears if against_ears and calm_ears else recorded)
    microvolts = _overwritten(whole, finish(calm_ears or calm), quiet, eeg.sfreq)
    cleaned = _as_raw(microvolts, whole, cleaning, mains)
    cleaned.set_annotations(_annotations(raw, eeg.annotated, spans, quiet), emit_warning=False)
    if not return_removed:
        return cleaned
    return cleaned, Removed(
        channels=artefacts["bad_channels"].tolist(),
        components=artefacts["components"].tolist(),
        lines=disturbances["line_hz"].tolist(),
        seconds=max(0.0, round(float(disturbances["seconds_cut"]), 6)),
    )


def _cut(whole: Signal, spans: list[Span]) -> Signal:
    return replace(whole, stretches=tuple(whole.stretches[0][:, a:b] for a, b in spans))


def _references(eeg: Channels, spans: list[Span]) -> tuple[Signal, Signal | None]:
    """The whole recording as it was recorded, and against the mean of the ears if it has sound ones.

    An unusable channel is zero, for cleaning to rebuild. So is a site that is the reference.
    """
    layout = eeg.layout
    sites = chosen([*layout.scalp, *filter(None, [layout.reference])], ALL)
    if len(sites) < limits.FEWEST_CHOSEN_SITES:
        raise InputError(
            f"clean needs {limits.FEWEST_CHOSEN_SITES} channels at known places, and finds {len(sites)}. "
            "Give them 10-05 names with raw.rename_channels, or positions with raw.set_montage."
        )
    samples = np.nan_to_num(eeg.microvolts, posinf=0, neginf=0)
    samples[eeg.unusable] = 0
    scalp, live = np.zeros((len(sites), samples.shape[1])), np.zeros(len(sites), dtype=bool)
    for position, site in enumerate(sites):
        if site in layout.scalp:
            scalp[position] = samples[layout.scalp[site]]
            live[position] = not eeg.unusable[layout.scalp[site]]
    ears = samples[list(layout.ears.values())]
    sizes = amplitudes([np.vstack([scalp[live, a:b], ears[:, a:b]]) for a, b in spans], eeg.sfreq)
    scalp_sizes, ear_sizes = np.hsplit(sizes, [live.sum()])
    factor = _unit_factor(scalp_sizes)
    scalp, ears = factor * scalp, factor * ears

    is_zero = layout.reference in sites and not live[sites.index(layout.reference)]
    recorded = Signal((scalp,), eeg.sfreq, sites, layout.reference if is_zero else None)
    is_reference = np.array([ear == layout.reference for ear in layout.ears], dtype=bool)
    if not layout.ears or (unlike_scalp(ear_sizes, scalp_sizes) & ~is_reference).any():
        return recorded, None
    scalp[live & np.isin(sites, layout.across)] += ears[0]
    referenced = scalp.copy()
    referenced[live | (np.array(sites) == recorded.reference)] -= layout.ear_weight * ears.sum(0)
    return recorded, Signal((referenced,), eeg.sfreq, sites)


def _unit_factor(microvolts: FloatArray) -> float:
    """What mends a mistaken unit. The thresholds of cleaning are in microvolts."""
    try:
        factor = unit_factor(1e-6 * microvolts)
    except InputError:
        raise InputError(
            f"The typical amplitude is {np.median(microvolts):.3g} µV, where EEG has 1 to 150. "
            "A Raw must hold volts."
        ) from None
    if factor != 1:
        warnings.warn(f"The Raw is not in volts, so it is multiplied by {factor:g}.", stacklevel=4)
    return factor


def _mains(signal: Signal) -> int | None:
    """50 or 60, if the spectrum has a line there. The windows and medians are the audit's."""
    windows = signal.segments(4) if len(signal.segments(4, 1)) else signal.segments(2)
    freqs, density = periodogram(windows, signal.sfreq, "hann", detrend="linear")
    decibels = 10 * np.log10(np.median(np.median(density, axis=0), axis=0) + 1e-20)
    return mains_frequency(np.interp(FREQS, freqs, decibels, right=np.nan))


def _overwritten(whole: Signal, parts: Signal, spans: list[Span], old_rate: float) -> FloatArray:
    """The samples of the whole recording, with each clean part in the place of its span."""
    samples = whole.stretches[0].copy()
    for (start, _), part in zip(spans, parts.stretches, strict=True):
        first = round(start / old_rate * whole.sfreq)
        # Resampling rounds each length up, so the last part may reach one sample beyond the end.
        part = part[:, : samples.shape[1] - first]
        samples[:, first : first + part.shape[1]] = part
    return samples


def _as_raw(
    microvolts: FloatArray, signal: Signal, cleaning: Cleaning, mains: float | None
) -> mne.io.RawArray:
    info = make_info(signal.channels, signal.sfreq)
    info["line_freq"] = mains
    # MNE has no public way to record a filter that it did not apply itself.
    with info._unlock():
        info["highpass"] = float(cleaning.highpass)
        info["lowpass"] = float(min(cleaning.lowpass, signal.sfreq / 2))
    return mne.io.RawArray(1e-6 * microvolts, info, verbose="error")


def _annotations(
    raw: mne.io.BaseRaw, annotated: list[Span], continuous: list[Span], quiet: list[Span]
) -> mne.Annotations:
    """The recording's annotations, timed from its first sample, and one for each new cut."""
    given, sfreq = raw.annotations, raw.info["sfreq"]
    notes = mne.Annotations(given.onset - raw.first_time, given.duration, given.description)
    for label, before, after in (
        ("BAD_gap", annotated, continuous),
        ("BAD_burst", continuous, quiet),
    ):
        for start, stop in spans_of(covered(before, raw.n_times) & ~covered(after, raw.n_times)):
            notes.append(start / sfreq, (stop - start) / sfreq, label)
    return notes
