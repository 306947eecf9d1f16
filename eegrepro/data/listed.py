"""A file's channels as BIDS sidecars list them, which may be under other names."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from eegrepro.data import limits
from eegrepro.data.channels import parse_channel
from eegrepro.data.recording import ReadOptions
from eegrepro.data.signal import SITES
from eegrepro.data.stated import stated_in
from eegrepro.data.words import fold, letters
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw


def apply_list(raw: "BaseRaw", options: ReadOptions) -> None:
    """Take the list's bad channels, references, units and positions, and its names if they name more electrodes."""
    import mne

    listed = _pair(raw, options)
    keys = {label: _key(listed.get(label, label)) for label in raw.ch_names}
    against = {_key(name): site for name, site in options.against}
    units = {_key(name): unit for name, unit in options.other_units}
    stated = stated_in(raw)
    for row, key in enumerate(keys.values()):
        if key in against:
            stated.references[row] = against[key]
        if key in units:
            stated.units[row] = units[key]
    places = {_key(name): xyz for name, *xyz in options.places}
    if placed := {label: places[key] for label, key in keys.items() if key in places}:
        montage = mne.channels.make_dig_montage(placed, coord_frame="head")
        raw.set_montage(montage, on_missing="ignore")
    raw.info["bads"] = [
        label
        for label in raw.ch_names
        if label in raw.info["bads"] or listed.get(label, label) in options.bad
    ]
    if options.cap or _electrodes(listed.values()) <= _electrodes(listed):
        return  # a montage file knows the channels by the file's labels, and so does "rename"
    renamed = {fold(old) for old, _ in options.rename}
    names = {
        label: name
        for label, name in listed.items()
        if _key(label) != _key(name) and fold(label) not in renamed
    }
    after = [names.get(label, label) for label in raw.ch_names]
    raw.rename_channels({label: name for label, name in names.items() if after.count(name) == 1})


def _key(label: str) -> str:
    """The electrode, or else what the spellings of a label share."""
    return parse_channel(label)[0] or letters(label).removeprefix("eeg")


def _electrodes(labels: Iterable[str]) -> int:
    return len({parse_channel(label)[0] for label in labels} - {None})


def _pair(raw: "BaseRaw", options: ReadOptions) -> dict[str, str]:
    """Each label's name in the list. BIDS asks for the file's order, but names that agree outrank it."""
    names = options.channels
    by_key = {_key(name): name for name in names}
    by_name = {
        label: label if label in names else by_key[_key(label)]
        for label in raw.ch_names
        if _key(label) in by_key
    }
    shared = set(map(_key, by_name))
    # A few agree by chance: BioSemi's wire C3 is not the site C3.
    agree = len(shared) > len(raw.ch_names) / 2 or len(shared & set(SITES)) >= limits.FEWEST_SITES
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    for labels in (raw.ch_names, [label for label, kind in kinds if kind != "stim"]):
        if len(labels) == len(names):
            by_place = dict(zip(labels, names, strict=True))
            if not agree or by_name.items() <= by_place.items():
                return by_place
    if not agree and set(options.bad) - set(by_name.values()) and names:
        raise InputError(
            f"Its channels.tsv lists {len(names)} channels under other names than the file's "
            f"{len(raw.ch_names)}, so the bad ones cannot be found. List the file's channels, in its order."
        )
    return by_name
