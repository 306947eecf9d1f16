"""Which row of a file is which electrode: by its name, its stored position or its cap."""

from dataclasses import replace
from pathlib import Path
from statistics import mode
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.data import caps, limits
from eegrepro.data.channels import (
    EARS,
    Layout,
    find_layout,
    is_numbered,
    reference_site,
    too_few_sites,
)
from eegrepro.data.formats import suffix_of
from eegrepro.data.recording import ReadOptions
from eegrepro.data.signal import SITES
from eegrepro.data.stated import is_no_voltage, stated_in
from eegrepro.data.words import fold
from eegrepro.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from mne.io import BaseRaw


def layout_of(raw: "BaseRaw", path: Path, options: ReadOptions) -> Layout:
    """The scalp channels by their names, or failing that, by where the cap has its electrodes."""
    present = set(map(fold, raw.ch_names))
    idle = tuple(
        f'"rename" has "{old}", which matches no channel.{did_you_mean(old, raw.ch_names)}'
        for old, _ in options.rename
        if fold(old) not in present
    )
    labels = _labels(raw, options)
    numbered = too_few_sites(labels.values())
    # BioSemi's wire C3 is not the site C3, unless the manifest gave it that name.
    wires = {row for row in caps.wires(labels) if numbered and labels[row] == raw.ch_names[row]}
    stated = {row: reference_site(stated_in(raw).references.get(row, "")) for row in labels}
    reference = mode(stated.values() or [None]) or options.reference
    try:
        layout = find_layout({r: x for r, x in labels.items() if r not in wires}, reference, stated)
    except InputError as error:
        raise InputError(" ".join([str(error), *idle])) from None
    if numbered:
        layout = _on_cap(layout, labels, _stored_cap(raw, path), options)
    _require_voltages(raw, layout)
    if layout.reference not in (None, *layout.scalp, *EARS) and _is_averaged(raw, layout):
        layout = replace(layout, reference=None)
    return replace(layout, doubts=idle + layout.doubts)


def _require_voltages(raw: "BaseRaw", layout: Layout) -> None:
    kinds, units = raw.get_channel_types(), stated_in(raw).units
    for site, row in layout.scalp.items():
        unit = "V/m²" if kinds[row] == "csd" else units.get(row, "")
        if is_no_voltage(unit):
            raise InputError(
                f'{site} is in "{unit[:12]}", which is no voltage: it holds a current density, a power or the '
                "like. Export the potentials from before that step."
            )


def _labels(raw: "BaseRaw", options: ReadOptions) -> dict[int, str]:
    rename = {fold(old): new for old, new in options.rename}
    return {
        row: rename.get(fold(label), label)
        for row, (label, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True))
        if kind in ("eeg", "misc", "csd") or fold(label) in rename
    }


def _stored_cap(raw: "BaseRaw", path: Path) -> caps.Cap:
    """The file's own positions, unless they are Neuroscan's places on the screen, or another flat drawing."""
    montage = raw.get_montage() if suffix_of(path) != ".cnt" else None
    cap = caps.cap_of(montage) if montage else ()
    places = np.array([xyz for _, *xyz in cap])
    return cap if cap and np.linalg.matrix_rank(places - places[0], 1e-4) == 3 else ()


def _on_cap(
    named: Layout, labels: dict[int, str], stored: caps.Cap, options: ReadOptions
) -> Layout:
    """What the manifest says wins over the stored positions, and they win over a guess from the labels."""
    montage = options.montage or caps.guess_montage(labels.values())
    in_file = caps.nearest_sites(labels, stored), "the nearest electrodes in the file"
    if options.cap:
        sites = caps.nearest_sites(labels, options.cap)
        source = "the nearest electrodes in the montage file"
    elif montage:
        sites, source = caps.sites_of_montage(labels, montage), f"the montage {montage}"
    else:
        sites, source = in_file
    doubts = []
    if caps.contradicts(stored, labels, sites):
        stated = options.cap or options.montage
        outcome = "The manifest is" if stated else "That was a guess, so the positions are"
        doubts.append(f"The positions in the file contradict {source}. {outcome} followed.")
        sites, source = (sites, source) if stated else in_file
    if options.sites and sites:
        spare = {row: label for row, label in labels.items() if row not in sites.values()}
        by_name = None if options.cap or sites is in_file[0] else montage
        cap = stored if sites is in_file[0] else options.cap
        sites = caps.further_sites(spare, cap, by_name) | sites
    # A channel that is named after its site overrules the cap.
    sites = {site: row for site, row in sites.items() if row not in named.scalp.values()}
    # EGI records against the vertex.
    vertex = "Cz" if "GSN" in (montage or "") and "Cz" in sites | named.scalp else None
    mapped = replace(
        named, scalp=sites | named.scalp, reference=named.reference or vertex, cap=source
    )
    enough = len(mapped.sites) >= limits.FEWEST_SITES
    return replace(mapped if sites and enough else named, doubts=tuple(doubts))


def _is_averaged(raw: "BaseRaw", layout: Layout) -> bool:
    """Whether the scalp sums to zero. The site that it was recorded against is then zero no longer."""
    rows, middle = list(scalp_rows(raw, layout).values()), raw.n_times // 2
    if not rows:
        return False
    second = raw.get_data(rows, middle, middle + round(raw.info["sfreq"]))
    return bool(second.mean(axis=0).std() < 0.02 * np.median(second.std(axis=1)))


def scalp_rows(raw: "BaseRaw", layout: Layout) -> dict[str, int]:
    """The named electrodes, and on a numbered cap the rest under their numbers."""
    names = {row: site for site, row in layout.scalp.items()}
    numbered = {
        row: f"{label} (wire)" if label in SITES else label
        for row, label in _labels(raw, ReadOptions()).items()
        if is_numbered(label) and row not in (*names, *layout.ears.values())
    }
    if not layout.cap and len(numbered) <= len(names):
        return layout.scalp
    return {name: row for row, name in sorted((numbered | names).items())}
