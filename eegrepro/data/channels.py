"""Channel names as amplifiers write them, and where the electrodes are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.arrays import FloatArray
from eegrepro.data.words import fold, letters
from eegrepro.errors import InputError

if TYPE_CHECKING:
    import mne

EARS = ("A1", "A2", "M1", "M2")
_MONTAGE = "colin27_1005"
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8", "lm": "M1", "rm": "M2"}
_EAR_WORDS = {"leftear": "A1", "rightear": "A2", "leftmastoid": "M1", "rightmastoid": "M2"}
_NOT_EEG = re.compile(r"eog|ecg|ekg|emg|resp|trig|stim|status|mark|event|photic|gsr")


@cache
def _standard() -> dict[str, FloatArray]:
    import mne

    montage = mne.channels.transform_to_head(mne.channels.make_standard_montage(_MONTAGE))
    return dict(montage.get_positions()["ch_pos"])


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in _standard()} | _OLD_NAMES


def positions(channels: Sequence[str]) -> FloatArray:
    """Standard head coordinates of 10-05 electrodes in metres, shape (n_channels, 3)."""
    return np.array([_standard()[name] for name in channels])


def directions(points: FloatArray, fitted_to: FloatArray | None = None) -> FloatArray:
    """Unit vectors to `points` from the centre of the sphere that best fits them, or others.

    Head coordinates start between the ears, which is below that centre.
    """
    shell = points if fitted_to is None else fitted_to
    design = np.column_stack([2 * shell, np.ones(len(shell))])
    offsets = points - np.linalg.lstsq(design, (shell**2).sum(axis=1))[0][:3]
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)


def make_info(channels: Sequence[str], sfreq: float) -> "mne.Info":
    """MNE's description of these 10-05 channels, at their standard positions."""
    import mne

    return mne.create_info(list(channels), sfreq, "eeg").set_montage(_MONTAGE, verbose="error")


def parse_channel(label: str) -> tuple[str | None, str | None]:
    """The electrode that a label names, and its reference if that is an electrode too.

    Examples
    --------
    >>> [parse_channel(label) for label in ("EEG T3-LE", "Fc5.", "FP1-A1", "EOG Fp1")]
    [('T7', None), ('FC5', None), ('Fp1', 'A1'), (None, None)]
    """
    text = fold(label)
    if _NOT_EEG.search(text):
        return None, None
    if ear := _EAR_WORDS.get(letters(text).removeprefix("eeg")):
        return ear, None
    words = re.findall(r"[^\W_]+", re.sub(r"^eeg", "", text))
    if len(words) > 1 and words[0].isdigit():  # numbered, as in "12 Cz"
        del words[0]
    if not words:
        return None, None
    spellings = _spellings()
    if words[0] not in spellings and (
        joined := re.fullmatch(r"(.+?)(ref|avg|le|[am][12])", words[0])
    ):
        words = list(joined.groups())
    return spellings.get(words[0]), spellings.get(words[1]) if len(words) == 2 else None


def is_numbered(label: str) -> bool:
    """Whether a label is a cap's number for a scalp electrode.

    Examples
    --------
    >>> [is_numbered(label) for label in ("E12", "EEG 007", "B3", "EXG1", "HEOG")]
    [True, True, True, False, False]
    """
    return bool(re.fullmatch(r"(eeg)?(ch|[0-9]?[a-h])?[0-9]+", letters(label)))


@dataclass(frozen=True)
class Layout:
    """Which rows of a file are scalp electrodes, and the weights on rows that give the ears' mean.

    `cap` says where the sites come from, if not from the channels' names.
    """

    scalp: dict[str, int]
    ears: dict[int, float]
    cap: str = ""


def find_layout(labels: Mapping[int, str]) -> Layout:
    """Recognise the channels, given as {row: label}. A bipolar montage is refused."""
    parsed = {row: parse_channel(label) for row, label in labels.items()}
    named = {row: (site, reference) for row, (site, reference) in parsed.items() if site}
    scalp = {row: pair for row, pair in named.items() if pair[0] not in EARS}
    # Either ear may serve its own side; any other reference must be common to all.
    references = {row: None if pair[1] in EARS else pair[1] for row, pair in scalp.items()}
    common, count = Counter(references.values()).most_common(1)[0] if scalp else (None, 0)
    if count < len(scalp) / 2 and count < 16:
        pairs = ", ".join(["-".join(pair) for pair in scalp.values() if pair[1]][:3])  # type: ignore[arg-type]
        raise InputError(
            f"The montage is bipolar ({pairs}, ...): each channel is a difference between neighbours, so "
            "scalp maps and connectivity cannot be had from it. Export it against one common reference."
        )
    rows: dict[str, int] = {}
    for row, (site, _) in scalp.items():
        if references[row] == common and rows.setdefault(site, row) != row:
            raise InputError(
                f'Two channels are both {site}. Give one another name under "rename" in the manifest.'
            )
    used = {scalp[row][1] for row in rows.values()}
    return Layout(rows, _ear_weights(named, rows, used))


def _ear_weights(
    named: Mapping[int, tuple[str, str | None]],
    scalp: Mapping[str, int],
    references: set[str | None],
) -> dict[int, float]:
    ears = {
        site: row
        for row, (site, reference) in named.items()
        if site in EARS and (reference is None or {reference} == references)
    }
    for pair, rows in ((("M1", "M2"), ears), (("A1", "A2"), ears), (("TP9", "TP10"), scalp)):
        if all(site in rows for site in pair):
            return {rows[site]: 0.5 for site in pair}
    # Against one ear, that ear is zero: the mean of both is half of the other.
    weight = 0.5 if references <= set(EARS) else 1.0
    return {row: weight / len(ears) for row in ears.values()}
