"""EEGLAB's .set and .fdt, and what its struct says of the electrodes."""

import warnings
from pathlib import Path
from statistics import mode
from typing import TYPE_CHECKING, Any

import numpy as np

from eegrepro.data import limits
from eegrepro.data.epochs import end_to_end
from eegrepro.data.parts import beside, link, naming_conflicts
from eegrepro.data.stated import stated_in
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw

_SIZES = ("nbchan", "pnts", "trials")


def _fields(path: Path, *names: str) -> dict[str, Any]:
    """EEGLAB saves its fields as variables, or else inside one."""
    from pymatreader import read_mat

    with warnings.catch_warnings(action="ignore"):
        content = read_mat(path, variable_names=["EEG", *names])
    return content.get("EEG", content)


def _fdt_name(path: Path) -> str:
    """The name of the samples' file that the header holds, if it does."""
    if path.stat().st_size > limits.TABLE_BYTES:  # so large a header holds the samples itself
        return ""
    try:
        name = _fields(path, "data")["data"]
    except Exception:  # opening the file will report it
        return ""
    return name if isinstance(name, str) else ""


def fdt(path: Path) -> Path | None:
    """The samples' file: the one that shares the header's name, or else the one that the header names."""
    return beside(path, f"{path.stem}.fdt") or beside(path, _fdt_name(path))


def open_eeglab(path: Path, scratch: Path) -> "BaseRaw":
    """The recording, continuous or in epochs."""
    import mne

    if path.stat().st_size > limits.WHOLE_FILE_BYTES:
        raise InputError(
            f"It is larger than the limit of {limits.WHOLE_FILE_BYTES / 1e9:g} GB for a .set file that holds its "
            "samples. Save it as two files, .set and .fdt."
        )
    samples, named = fdt(path), _fdt_name(path)
    if samples:
        link(samples, scratch / "recording.fdt")
    elif named:
        raise InputError("Its companion .fdt file is missing. Put it in the same folder.")
    fields = _fields(path, "chaninfo", "chanlocs", "ref", *_SIZES)
    counted = np.prod([int(fields.get(size, 1)) for size in _SIZES])
    # Another number of channels would deal the samples out to the wrong ones.
    if samples and named and samples.stat().st_size > 4 * counted:
        raise InputError(
            "Its companion .fdt file holds more samples than its header counts, so it is another "
            "recording's. Save the data set again in EEGLAB."
        )
    source = link(path, scratch / "recording.set")
    try:
        raw = mne.io.read_raw_eeglab(source)
    except TypeError as error:
        if "trials" not in str(error):
            raise
        raw = _open_epochs(source, samples)
        place_electrodes(raw, fields)
    stated_in(raw).conflicts += naming_conflicts(path, named, samples)
    apply_reference_and_nose(raw, fields)
    return raw


def _open_epochs(path: Path, samples: Path | None) -> "BaseRaw":
    """MNE's reader of epochs fails unless each has an event, and those of rest often have none."""
    import mne

    fields = _fields(path, "data", "srate", "chanlocs", *_SIZES)
    shape = [int(fields[size]) for size in _SIZES]
    limits.check_size(shape[0], shape[1] * shape[2])
    data = np.fromfile(samples or "", "<f4") if isinstance(fields["data"], str) else fields["data"]
    labels = records(fields, "chanlocs").get("labels", [f"EEG {i:03}" for i in range(shape[0])])
    info = mne.create_info(list(labels), float(fields["srate"]), "eeg")
    epochs = 1e-6 * data.reshape(shape, order="F").transpose(2, 0, 1).astype(float)
    return end_to_end(epochs, info, mne.read_annotations(path))


def records(fields: dict[str, Any], name: str) -> dict[str, list[Any]]:
    """An array of structs, such as "chanlocs" or "event", as a list for each of its fields."""
    array = fields.get(name)
    if isinstance(array, list) and array and isinstance(array[0], dict):
        return {key: [record.get(key) for record in array] for key in array[0]}
    if not isinstance(array, dict):
        return {}
    # An array of one struct comes without its lists.
    return {
        key: list(values) if isinstance(values, list) or np.ndim(values) else [values]
        for key, values in array.items()
    }


def place_electrodes(raw: "BaseRaw", fields: dict[str, Any]) -> None:
    """Give the channels the positions in "chanlocs"."""
    import mne

    axes = (records(fields, "chanlocs").get(axis, ()) for axis in "XYZ")
    places = {
        label: np.array([-y, x, z], float)
        for label, x, y, z in zip(raw.ch_names, *axes, strict=False)
        if x is not None and np.size(x)
    }
    if places:
        montage = mne.channels.make_dig_montage(places, coord_frame="head")
        raw.set_montage(montage, on_missing="ignore")


def apply_reference_and_nose(raw: "BaseRaw", fields: dict[str, Any]) -> None:
    """Note the reference, and turn the positions to where the nose is. MNE passes over both."""
    # Newer versions name the reference with each channel, and leave "common" in EEG.ref.
    said = [*records(fields, "chanlocs").get("ref", ()), fields.get("ref")]
    reference = mode([words for words in said if isinstance(words, str) and words] or [""])
    stated_in(raw).references = dict.fromkeys(range(len(raw.ch_names)), reference)
    if raw.info["dig"]:
        about = fields.get("chaninfo")
        nose = about.get("nosedir") if isinstance(about, dict) else ""
        turn = {"+Y": -1j, "-X": -1, "-Y": 1j}.get(str(nose).upper(), 1)
        for channel in raw.info["chs"]:
            place = complex(*channel["loc"][:2]) * turn
            channel["loc"][:2] = place.real, place.imag
