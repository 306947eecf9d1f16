"""The 10-20 sites on caps whose electrodes are numbered."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import linear_sum_assignment

from eegrepro.arrays import FloatArray
from eegrepro.data import limits
from eegrepro.data.channels import directions
from eegrepro.data.signal import SITES
from eegrepro.data.text import read_bytes
from eegrepro.data.words import letters
from eegrepro.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import mne

Cap = tuple[tuple[str, float, float, float], ...]

# Neighbouring 10-20 sites lie about 45 degrees apart.
_FARTHEST_DEGREES = 15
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


def guess_montage(labels: Iterable[str]) -> str | None:
    """The cap that these labels plainly belong to."""
    names = {letters(re.sub(r"^\d-", "", label)).removeprefix("eeg") for label in labels}
    for count in (256, 128, 64, 32):
        if names >= set(_banks(count)) and (count == 256 or _banks(count + 1)[-1] not in names):
            return f"biosemi{count}"
    highest = max(
        (int(name[1:]) for name in names if re.fullmatch(r"e[0-9]{1,3}", name)), default=0
    )
    return {64: "GSN-HydroCel-65_1.0", 128: "GSN-HydroCel-129", 256: "GSN-HydroCel-257"}.get(
        highest // 2 * 2
    )


def cap_of(montage: "mne.channels.DigMontage") -> Cap:
    """A montage's electrodes, with x to the right, y to the nose and z up."""
    import mne

    found = montage.get_positions()
    if all(found[point] is not None for point in ("nasion", "lpa", "rpa")):
        found = mne.channels.transform_to_head(montage).get_positions()
    places = found["ch_pos"].items()
    return tuple(
        (name, *np.round(xyz, 5).tolist())
        for name, xyz in places
        if np.isfinite(xyz).all() and xyz.any()
    )


def read_montage(name: str, folder: Path) -> Cap:
    """The electrodes in a montage file, or none if `name` is one of MNE's montages."""
    import mne

    known = mne.channels.get_builtin_montages()
    if name in known:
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


def sites_of_montage(labels: Mapping[int, str], name: str) -> dict[str, int]:
    """The row at each 10-20 site, on one of MNE's montages."""
    import mne

    rows = {electrode(label): row for row, label in labels.items()}
    size = re.fullmatch(r"GSN-HydroCel-(\d+).*", name)
    if size and (numbers := _HYDROCEL.get(int(size[1]) // 2 * 2)):
        if vertex := [rows[key] for key in ("cz", "vref", "vertexreference") if key in rows]:
            rows[str(max(numbers))] = vertex[0]
        return {
            site: rows[str(n)] for site, n in zip(SITES, numbers, strict=True) if str(n) in rows
        }
    montage = mne.channels.make_standard_montage(name)
    if name in (
        "biosemi16",
        "biosemi32",
        "biosemi64",
    ):  # MNE lists their sites in the order of the wires
        wires = dict(zip(montage.ch_names, _banks(len(montage.ch_names)), strict=True))
        return {site: rows[wires[site]] for site in SITES if wires.get(site) in rows}
    return nearest_sites(labels, cap_of(montage))


def nearest_sites(labels: Mapping[int, str], cap: Cap) -> dict[str, int]:
    """The row nearest to each 10-20 site, seen from the head's centre. No row serves twice."""
    rows = {electrode(label): row for row, label in labels.items()}
    present = [i for i, (name, *_) in enumerate(cap) if electrode(name) in rows]
    if len(present) < limits.FEWEST_SITES:
        return {}
    towards = directions(np.array([xyz for _, *xyz in cap]))[present]
    degrees = np.degrees(np.arccos((_site_directions() @ towards.T).clip(-1, 1)))
    sites, chosen = linear_sum_assignment(np.minimum(degrees, 2 * _FARTHEST_DEGREES) ** 2)
    return {
        SITES[site]: rows[electrode(cap[present[i]][0])]
        for site, i in zip(sites, chosen, strict=True)
        if degrees[site, i] <= _FARTHEST_DEGREES
    }


@cache
def _site_directions() -> FloatArray:
    import mne

    places = {name: xyz for name, *xyz in cap_of(mne.channels.make_standard_montage("easycap-M1"))}
    return directions(np.array([places[site] for site in SITES]))
