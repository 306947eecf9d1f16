"""The named sites on caps whose electrodes are numbered."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import linear_sum_assignment

from eegrepro.arrays import FloatArray
from eegrepro.data import limits
from eegrepro.data.channels import directions, parse_channel
from eegrepro.data.signal import SITES
from eegrepro.data.text import read_bytes
from eegrepro.data.words import letters
from eegrepro.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import mne

Cap = tuple[tuple[str, float, float, float], ...]

# Neighbouring 10-20 sites lie about 45 degrees apart.
_FARTHEST_DEGREES = 15
# EGI's customary equivalents lie up to 22 degrees from their sites.
_WRONG_DEGREES = 25
# MNE lists these caps' sites in the order of the wires.
_WIRED = ("biosemi16", "biosemi32", "biosemi64")
# EGI's customary equivalents, in the order of SITES. The last electrode of each net is the vertex.
_HYDROCEL = {
    64: (10, 5, 18, 12, 6, 60, 58, 24, 20, 65, 50, 52, 30, 28, 34, 42, 44, 35, 39),
    128: (22, 9, 33, 24, 11, 124, 122, 45, 36, 129, 104, 108, 58, 52, 62, 92, 96, 70, 83),
    256: (37, 18, 47, 36, 21, 224, 2, 69, 59, 257, 183, 202, 96, 87, 101, 153, 170, 116, 150),
}


def electrode(label: str) -> str:
    """What a label and a montage's name for the same electrode share.

    Examples
    --------
    >>> [electrode(label) for label in ("E7", "EEG 007", "1-B12")]
    ['7', '7', 'b12']
    """
    return re.sub(
        r"^e?0*(?=\d+$)", "", letters(re.sub(r"^\d-(?=\D)", "", label)).removeprefix("eeg")
    )


def _banks(count: int) -> list[str]:
    """BioSemi's wires: A1 to A32, B1 to B32, and so on."""
    return [f"{ascii_lowercase[i // 32]}{i % 32 + 1}" for i in range(count)]


def wires(labels: Mapping[int, str]) -> set[int]:
    """The rows in a bank of BioSemi's wires, which shows by labels such as C17 that are no electrode's."""
    banks = _banks(256)
    names = {row: name for row, x in labels.items() if (name := electrode(x)) in banks}
    telling = Counter(name[0] for name in names.values() if not parse_channel(name)[0])
    return {row for row, name in names.items() if telling[name[0]] > 2}


def guess_montage(labels: Iterable[str]) -> str | None:
    """The smallest cap that holds these labels, if three quarters of its wires are there.

    Examples
    --------
    >>> guess_montage(name for name in _banks(128) if name != "c1"), guess_montage(_banks(80))
    ('biosemi128', None)
    """
    names = {letters(re.sub(r"^\d-", "", label)).removeprefix("eeg") for label in labels}
    banked = names & set(_banks(256))
    for size in (32, 64, 128, 160, 256):
        # A few extra electrodes may have names such as E1 or F3.
        if len(banked - set(_banks(size))) <= 4 and len(banked) >= 0.75 * size:
            return f"biosemi{size}"
    numbers = [int(name[1:]) for name in names if re.fullmatch(r"e[0-9]{1,3}", name)]
    for size, net in ((64, "65_1.0"), (128, "129"), (256, "257")):
        # The last eighth lies on the face, and is often removed.
        if len(numbers) >= 0.75 * size and size * 7 / 8 <= max(numbers) <= size + 1:
            return f"GSN-HydroCel-{net}"
    return None


def cap_of(montage: "mne.channels.DigMontage") -> Cap:
    """A montage's electrodes, with x to the right, y to the nose and z up."""
    import mne

    coordinates = montage.get_positions()
    if all(coordinates[point] is not None for point in ("nasion", "lpa", "rpa")):
        coordinates = mne.channels.transform_to_head(montage).get_positions()
    places = coordinates["ch_pos"].items()
    return tuple(
        (name, *np.round(xyz, 5).tolist())
        for name, xyz in places
        if np.isfinite(xyz).all() and xyz.any()
    )


def _present_name(montage: str) -> str:
    """MNE 1.13 renamed standard_1020 and its like, and 1.14 drops the old names."""
    return re.sub("^standard_", "colin27_", montage)


def read_montage(name: str, folder: Path) -> Cap:
    """The electrodes in a montage file, or none if `name` is one of MNE's montages."""
    import mne

    known = mne.channels.get_builtin_montages()
    if _present_name(name) in known:
        return ()
    path = folder / name.replace("\\", "/")
    if not path.is_file():
        raise InputError(
            f'montage: "{name}" is neither a file nor one of MNE\'s montages.{did_you_mean(name, known)}'
        )
    read_bytes(path, limits.MANIFEST_BYTES)
    try:
        return cap_of(mne.channels.read_custom_montage(path, verbose="critical"))
    except Exception:
        raise InputError(f'montage: MNE cannot read electrode positions from "{name}".') from None


def montage_names(name: str, folder: Path) -> tuple[str, ...]:
    """The electrodes of one of MNE's montages, or of a montage file, in its order."""
    import mne

    if cap := read_montage(name, folder):
        return tuple(label for label, *_ in cap)
    return tuple(mne.channels.make_standard_montage(_present_name(name)).ch_names)


def _from_one(labels: Mapping[int, str]) -> Mapping[int, str]:
    """MNE numbers unlabelled channels from 0, and a cap its electrodes from 1."""
    if "0" not in map(electrode, labels.values()):
        return labels
    return {
        row: str(int(electrode(x)) + 1) for row, x in labels.items() if electrode(x).isdecimal()
    }


def further_sites(labels: Mapping[int, str], cap: Cap, montage: str | None) -> dict[str, int]:
    """The rows at the 10-10 sites beyond the 19. Electrodes that are near none of those are not used."""
    import mne

    if montage:
        known, labels = (
            mne.channels.make_standard_montage(_present_name(montage)),
            _from_one(labels),
        )
        cap = cap_of(known)
        if montage in _WIRED:
            rows = {electrode(label): row for row, label in labels.items()}
            wired = zip(known.ch_names, _banks(len(cap)), strict=True)
            return {site: rows[wire] for site, wire in wired if wire in rows and site not in SITES}
    return nearest_sites(labels, cap, [site for site in _places() if site not in SITES])


def sites_of_montage(labels: Mapping[int, str], name: str) -> dict[str, int]:
    """The row at each 10-20 site, on one of MNE's montages."""
    import mne

    labels = _from_one(labels)
    rows = {electrode(label): row for row, label in labels.items()}
    size = re.fullmatch(r"GSN-HydroCel-(\d+).*", name)
    if size and (numbers := _HYDROCEL.get(int(size[1]) // 2 * 2)):
        rows |= {str(max(numbers)): r for r, x in labels.items() if parse_channel(x)[0] == "Cz"}
        return {
            site: rows[str(n)] for site, n in zip(SITES, numbers, strict=True) if str(n) in rows
        }
    montage = mne.channels.make_standard_montage(_present_name(name))
    if name in _WIRED:
        wire = dict(zip(montage.ch_names, _banks(len(montage.ch_names)), strict=True))
        return {site: rows[wire[site]] for site in SITES if wire.get(site) in rows}
    return nearest_sites(labels, cap_of(montage))


def _degrees(
    labels: Mapping[int, str], cap: Cap, sites: Sequence[str] = SITES
) -> dict[int, FloatArray]:
    """For each row that has a position, its angles to the sites, seen from the head's centre."""
    if len(cap) < limits.FEWEST_SITES:
        return {}
    rows = {electrode(label): row for row, label in labels.items()}
    towards = directions(np.array([xyz for _, *xyz in cap]))
    places = (np.array([_places()[site] for site in names]) for names in (sites, SITES))
    angles = np.degrees(np.arccos((towards @ directions(*places).T).clip(-1, 1)))
    names = (electrode(name) for name, *_ in cap)
    return {rows[name]: angle for name, angle in zip(names, angles, strict=True) if name in rows}


def nearest_sites(
    labels: Mapping[int, str], cap: Cap, sites: Sequence[str] = SITES
) -> dict[str, int]:
    """The row nearest to each site. No row serves twice."""
    degrees_by_row = _degrees(labels, cap, sites)
    rows, degrees = (
        list(degrees_by_row),
        np.reshape(list(degrees_by_row.values()), (-1, len(sites))).T,
    )
    pairs = linear_sum_assignment(np.minimum(degrees, 2 * _FARTHEST_DEGREES) ** 2)
    return {
        sites[site]: rows[i]
        for site, i in zip(*pairs, strict=True)
        if degrees[site, i] <= _FARTHEST_DEGREES
    }


def contradicts(cap: Cap, labels: Mapping[int, str], sites: Mapping[str, int]) -> bool:
    """Whether these positions put any of the rows far from its site, or most of them not near it."""
    degrees = _degrees(labels, cap)
    off = [degrees[row][SITES.index(site)] for site, row in sites.items() if row in degrees]
    # EEGLAB looks up positions for the few wires that are spelt like sites. They say nothing.
    if len(off) <= len(sites) / 2:
        return False
    return bool(max(off) > _WRONG_DEGREES or np.median(off) > _FARTHEST_DEGREES)


@cache
def _places() -> dict[str, list[float]]:
    import mne

    return {name: xyz for name, *xyz in cap_of(mne.channels.make_standard_montage("easycap-M1"))}
