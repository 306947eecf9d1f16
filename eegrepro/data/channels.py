"""Channel names as amplifiers write them, and where the electrodes are."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.arrays import FloatArray
from eegrepro.data import limits
from eegrepro.data.signal import SITES
from eegrepro.data.words import fold, letters
from eegrepro.errors import InputError

if TYPE_CHECKING:
    import mne

EARS = ("A1", "A2", "M1", "M2")
_MONTAGE = "colin27_1005"
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8", "lm": "M1", "rm": "M2"}
_WORDS = {"leftear": "A1", "rightear": "A2", "leftmastoid": "M1", "rightmastoid": "M2"}
_WORDS |= {"leftearlobe": "A1", "rightearlobe": "A2"}
_WORDS |= {"vertex": "Cz", "vref": "Cz", "vertexreference": "Cz"}
_FILLER = re.compile(
    r"\b(ref(erenced?)?|placed|located|on|at|to|the|common|online|single|electrode|channel|site|e[0-9]+)\b"
)
_NOT_EEG = re.compile(
    r"eog|ecg|ekg|emg|resp|trig|stim|status|mark|event|photic|gsr"
    r"|quality|impedance|[\W_]cq$|power|delta|theta|alpha|beta|gamma"  # a headset's, as in "AF3_CQ"
)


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
    if site := _WORDS.get(letters(text).removeprefix("eeg")):
        return site, None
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


def reference_site(text: str) -> str | None:
    """The electrode that a description of the reference names, if it says nothing else.

    Examples
    --------
    >>> [reference_site(text) for text in ("Placed on CZ", "left mastoid (M1)", "between Cz and CPz")]
    ['Cz', 'M1', None]
    """
    parts = filter(None, map(letters, re.split(r"[(,/]", _FILLER.sub("", fold(text)))))
    sites = {_WORDS.get(part) or _spellings().get(part) for part in parts}
    return sites.pop() if len(sites) == 1 else None


def too_few_sites(labels: Iterable[str]) -> bool:
    """Whether these labels alone do not give enough of the 10-20 sites."""
    return len({parse_channel(label)[0] for label in labels} & set(SITES)) < limits.FEWEST_SITES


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
    """Which rows of a file are scalp electrodes and ears. `ear_weight` times the ears' sum is their mean.

    `reference` is the electrode that all were recorded against, if that is known. `cap` says where the
    sites come from, if not from the channels' names, and `doubts` what speaks against this layout.
    The sites in `across` were recorded against the one ear in `ears`: adding it brings them to `reference`.
    """

    scalp: dict[str, int]
    ears: dict[str, int]
    ear_weight: float
    reference: str | None
    cap: str = ""
    doubts: tuple[str, ...] = ()
    across: tuple[str, ...] = ()

    @property
    def sites(self) -> tuple[str, ...]:
        """The 10-20 sites that are known. The reference is, though the file may leave it out."""
        return tuple(site for site in SITES if site in self.scalp or site == self.reference)


def find_layout(
    labels: Mapping[int, str], reference: str | None = None, stated: Mapping[int, str | None] = {}
) -> Layout:
    """Recognise the channels, given as {row: label}. A bipolar montage is refused.

    A reference in a label overrules the one `stated` for its row, and both overrule `reference`.
    """
    parsed = {row: parse_channel(label) for row, label in labels.items()}
    named = {
        row: (site, against or stated.get(row)) for row, (site, against) in parsed.items() if site
    }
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
                f'Two channels are both {site}: "{labels[rows[site]]}" and "{labels[row]}". Give one another '
                f'name in the manifest, as in rename: {{"{labels[row]}": X1}}.'
            )
    used = {scalp[row][1] for row in rows.values()} - {None} or {reference}
    if len(used) > 1:
        return _two_sided(rows, named)
    (reference,) = used
    ears = {
        site: row
        for row, (site, against) in named.items()
        if site in EARS and against in (None, reference)
    }
    # An ear that is the reference is zero, so the mean of both is half of the other.
    for pair, rows_by_site in ((("M1", "M2"), ears), (("A1", "A2"), ears), (("TP9", "TP10"), rows)):
        present = {site: rows_by_site[site] for site in pair if site in rows_by_site}
        if present and {*present, reference} >= set(pair):
            return Layout(rows, present, 0.5, reference)
    weight = 0.5 if reference in EARS else 1.0
    return Layout(rows, ears, weight / max(len(ears), 1), reference)


def _two_sided(rows: dict[str, int], named: Mapping[int, tuple[str, str | None]]) -> Layout:
    """Each side against its own ear. Only a channel between the ears gives them one reference."""
    against = {site: named[row][1] for site, row in rows.items()}
    for row, (ear, other) in named.items():
        if {ear, other} == set(against.values()):
            across = tuple(site for site in rows if against[site] == ear)
            return Layout(rows, {ear: row}, 0.5, other, across=across)
    doubt = (
        "Each side is recorded against its own ear, and no channel such as A1-A2 joins them. They are read "
        "as they are, so what differs between the ears counts as a difference between the sides."
    )
    return Layout(rows, {}, 0.5, None, doubts=(doubt,))
