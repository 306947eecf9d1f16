"""Opening each file format through MNE, without reading its samples."""

import os
import re
import shutil
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from statistics import mode
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from eegrepro.arrays import FloatArray
from eegrepro.data import edf, limits, matrices
from eegrepro.data.recording import Matrix
from eegrepro.data.text import decode, read_bytes
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne import Annotations, Info
    from mne.io import BaseRaw

# What a search of a folder counts as a recording. A table may name any file that MNE reads.
SUFFIXES = (
    ".edf",
    ".bdf",
    ".vhdr",
    ".ahdr",
    ".set",
    ".cnt",
    ".fif",
    ".fif.gz",
    ".gdf",
    ".mff",
    ".raw",
    ".cdt",
    ".nedf",
    ".lay",
)
_HEADER_OF = {".fdt": ".set", ".vmrk": ".vhdr", ".eeg": ".vhdr"}
_TRUNCATED = "It is truncated. Copy or export it again."


def suffix_of(path: Path) -> str:
    """The extension in lower case, with .fif.gz as one."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def companions(path: Path) -> list[Path]:
    """The other files, of those that exist, that hold a part of this recording."""
    suffix = suffix_of(path)
    if suffix in (".vhdr", ".ahdr"):
        return list(filter(None, _brainvision_parts(path)))
    if suffix == ".set":
        return list(filter(None, [_fdt(path)]))
    if suffix in (".edf", ".bdf", ".cnt", ".gdf", ".raw", *matrices.SUFFIXES):
        return []
    # FIF continues in name-1.fif; other formats keep their parts under one stem.
    part = re.compile(re.escape(path.stem) + (r"-\d+\.fif" if suffix == ".fif" else r"\..+"))
    return [
        path.parent / name
        for name in sorted(filter(part.fullmatch, _names_beside(path)))
        if name != path.name
    ]


def _names_beside(path: Path) -> list[str]:
    return os.listdir(path.parent)  # noqa: PTH208 (a Path for each would take seconds in a large cohort)


@contextmanager
def open_raw(path: Path, matrix: Matrix | None = None) -> Iterator["BaseRaw"]:
    """The file as MNE reads it. Any failure inside the block becomes an InputError.

    `info["temp"]` holds each row's reference in the header's words, if the format has them. MNE drops these.
    MNE's messages and warnings may quote the header, so none of them is shown.
    """
    import mne

    if not path.exists():
        raise InputError("The file does not exist.")
    suffix = suffix_of(path)
    with (
        warnings.catch_warnings(action="ignore"),
        mne.use_log_level("critical"),
        TemporaryDirectory() as scratch,
    ):
        try:
            if path.is_file() and not path.stat().st_size:
                raise InputError("The file is empty. Copy or export it again.")
            if suffix in matrices.SUFFIXES:
                raw = matrices.open_matrix(path, matrix or Matrix())
            else:
                raw = _OPENERS.get(suffix, _open_other)(path, Path(scratch))
            raw.info["temp"] = raw.info.get("temp", {})
            _check_limits(raw)
            raw.get_data([0], raw.n_times - 1)  # the last sample is there only if the file is whole
            yield raw
        except InputError:
            raise
        except MemoryError:
            raise InputError(
                'It does not fit into memory. Choose a part with "start" and "stop".'
            ) from None
        except PermissionError:
            raise InputError("There is no permission to read it.") from None
        except NotImplementedError:
            raise InputError(
                f"It is a kind of {suffix} file that MNE does not read, such as one of several segments or "
                "data sets. Export one continuous recording."
            ) from None
        except Exception as error:
            if package := re.search(r"\b(antio|curryreader|defusedxml|mffpy|pymef)\b", str(error)):
                raise InputError(
                    f"Its format needs one more package: pip install {package[1]}"
                ) from None
            raise InputError(
                f"It is not a {suffix} recording that MNE can read. It may be truncated, or hold something "
                "else. Copy it again, or export it as EDF."
            ) from None


def _check_limits(raw: "BaseRaw") -> None:
    sfreq = raw.info["sfreq"]
    if len(raw.ch_names) > limits.CHANNELS:
        raise InputError(
            f"It has {len(raw.ch_names):,} channels, over the limit of {limits.CHANNELS:,}."
        )
    if not limits.LOWEST_SFREQ <= round(sfreq, 3) <= limits.HIGHEST_SFREQ:
        raise InputError(
            f"Its sampling rate is {sfreq:g} Hz, outside the limits of {limits.LOWEST_SFREQ} to "
            f"{limits.HIGHEST_SFREQ:,} Hz."
        )
    if raw.n_times / sfreq > limits.HOURS * 3600:
        raise InputError(
            f"It is longer than the limit of {limits.HOURS} hours. Export the resting part."
        )


def check_size(n_channels: int, n_times: int) -> None:
    """Refuse to hold more samples than the limit."""
    if n_channels * int(n_times) > limits.SAMPLES:
        raise InputError(
            f"{n_channels} channels of {n_times:,} samples exceed the limit of {limits.SAMPLES:,} values. "
            'Choose a part with "start" and "stop" in the table.'
        )


def _link(path: Path, link: Path) -> Path:
    """The file under the name that MNE insists on, without a write to its folder."""
    try:
        link.symlink_to(path.absolute())
    except OSError:
        shutil.copyfile(path, link)
    return link


def _beside(path: Path, *names: str) -> Path | None:
    """The first of these files that lies in the same folder, in any letter case."""
    for name in filter(None, (PureWindowsPath(name).name for name in names)):
        if (path.parent / name).is_file():
            return path.parent / name
        if alike := [each for each in _names_beside(path) if each.casefold() == name.casefold()]:
            return path.parent / min(alike)
    return None


def _open_edf(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    header = edf.read_header(path)
    suffix, reader = (
        (".bdf", mne.io.read_raw_bdf) if header.is_bdf else (".edf", mne.io.read_raw_edf)
    )
    source = path if suffix_of(path) == suffix else _link(path, scratch / f"recording{suffix}")
    try:
        raw = reader(source, exclude=header.other_rates)
    except Exception:
        source = edf.plain_copy(path, scratch / f"plain{suffix}")
        try:
            raw = reader(source, exclude=header.other_rates)
        except Exception:  # older recorders write their annotations in Latin-1
            raw = reader(source, exclude=header.other_rates, encoding="latin1")
    if header.discontinuous:
        events = edf.joined_events(path, header)
        raw.set_annotations(mne.Annotations(*zip(*events, strict=True)) if events else None)
    return raw


def _text(path: Path) -> str:
    with path.open("rb") as file:
        return decode(file.read(limits.TABLE_BYTES))


def _setting(header: str, key: str) -> str:
    found = re.search(rf"^{key}[ \t]*=(.*)$", header, re.MULTILINE | re.IGNORECASE)
    return found[1].strip() if found else ""


def _brainvision_parts(path: Path) -> tuple[Path | None, Path | None]:
    """The samples and the markers. A header that was renamed with its parts still holds their old names."""
    header = _text(path)
    samples = _beside(path, _setting(header, "DataFile"), f"{path.stem}.eeg", f"{path.stem}.dat")
    return samples, _beside(path, _setting(header, "MarkerFile"), f"{path.stem}.vmrk")


def _numbered_repeats(header: bytes) -> bytes:
    """BrainVision's header with a repeated label as T4-0 and T4-1, as MNE has it in the other formats."""
    section = header.partition(b"[Channel Infos]")[2].partition(b"\n[")[0]
    lines = re.findall(rb"\n(Ch\d+=)([^,\n]*),", section)
    names = [name for _, name in lines]
    for i, (key, name) in enumerate(lines):
        if names.count(name) > 1:
            header = header.replace(key + name, b"%b%b-%d" % (key, name, names[:i].count(name)), 1)
    return header


def _open_brainvision(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    header, (samples, markers) = _text(path), _brainvision_parts(path)
    if not _setting(header, "DataFile"):
        raise InputError("It is not a BrainVision header, whatever its extension says.")
    if not samples or (_setting(header, "MarkerFile") and not markers):
        raise InputError(
            f"Its companion {'.vmrk' if samples else '.eeg'} file is missing. Put it in the same folder."
        )
    parts = {
        "data_fname": str(_link(samples, scratch / "recording.eeg")),
        "marker_fname": str(_link(markers, scratch / "recording.vmrk")) if markers else False,
    }
    source = scratch / f"recording{suffix_of(path)}"
    source.write_bytes(_numbered_repeats(read_bytes(path, limits.TABLE_BYTES)))
    raw = mne.io.read_raw_brainvision(source, overrides=parts)
    # MNE takes the length from the file's size, so it reads a truncated file without a word.
    marked = (
        re.findall(r"^Mk\d+=[^,]*,[^,]*,(\d+)", _text(markers), re.MULTILINE) if markers else []
    )
    promised = max(
        int(_setting(header, "DataPoints") or 0),
        max(map(int, marked), default=0) - raw.info["sfreq"],
    )
    ragged = (
        _setting(header, "DataFormat").upper() == "BINARY" and samples.stat().st_size % raw.n_times
    )
    if ragged or promised > raw.n_times:
        raise InputError("Its companion .eeg file is truncated. Copy or export it again.")
    # A blank field means the common reference, which Recorder names among its comments.
    common = _setting(header, "Reference Channel Name")
    section = header.partition("[Channel Infos]")[2].partition("\n[")[0]
    fields = re.findall(r"^Ch(\d+)=[^,\n]*,([^,\n]*)", section, re.MULTILINE)
    raw.info["temp"] = {int(number) - 1: own.strip() or common for number, own in fields}
    return raw


def _eeglab_fields(path: Path, *names: str) -> dict[str, Any]:
    """EEGLAB saves its fields as variables, or else inside one."""
    from pymatreader import read_mat

    with warnings.catch_warnings(action="ignore"):
        content = read_mat(path, variable_names=["EEG", *names])
    return content.get("EEG", content)


def _fdt_name(path: Path) -> str:
    """The name of the samples' file that an EEGLAB header holds, if it does."""
    if path.stat().st_size > limits.TABLE_BYTES:  # so large a header holds the samples itself
        return ""
    try:
        name = _eeglab_fields(path, "data")["data"]
    except Exception:  # opening the file will report it
        return ""
    return name if isinstance(name, str) else ""


def _fdt(path: Path) -> Path | None:
    return _beside(path, f"{path.stem}.fdt") or _beside(path, _fdt_name(path))


def _open_eeglab(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    if path.stat().st_size > limits.WHOLE_FILE_BYTES:
        raise InputError(
            f"It is larger than the limit of {limits.WHOLE_FILE_BYTES / 1e9:g} GB for a .set file that holds its "
            "samples. Save it as two files, .set and .fdt."
        )
    if samples := _fdt(path):
        _link(samples, scratch / "recording.fdt")
    elif _fdt_name(path):
        raise InputError("Its companion .fdt file is missing. Put it in the same folder.")
    source = _link(path, scratch / "recording.set")
    try:
        raw = mne.io.read_raw_eeglab(source)
    except TypeError as error:
        if "trials" not in str(error):
            raise
        raw = _eeglab_epochs(source, samples)
    eeg = _eeglab_fields(path, "chaninfo", "chanlocs", "ref")
    # Newer versions name the reference with each channel, and leave "common" in EEG.ref.
    said = [*dict(eeg.get("chanlocs", ())).get("ref", ()), eeg.get("ref")]
    reference = mode([words for words in said if isinstance(words, str) and words] or [""])
    raw.info["temp"] = dict.fromkeys(range(len(raw.ch_names)), reference)
    if raw.info["dig"]:
        # MNE takes the nose to lie along +X, wherever the file says that it is.
        about = eeg.get("chaninfo")
        nose = about.get("nosedir") if isinstance(about, dict) else ""
        turn = {"+Y": -1j, "-X": -1, "-Y": 1j}.get(str(nose).upper(), 1)
        for channel in raw.info["chs"]:
            place = complex(*channel["loc"][:2]) * turn
            channel["loc"][:2] = place.real, place.imag
    return raw


def _eeglab_epochs(path: Path, samples: Path | None) -> "BaseRaw":
    """MNE's reader of epochs fails unless each has an event, and those of rest often have none."""
    import mne

    eeg = _eeglab_fields(path, "data", "nbchan", "pnts", "trials", "srate", "chanlocs")
    shape = [int(eeg[size]) for size in ("nbchan", "pnts", "trials")]
    check_size(shape[0], shape[1] * shape[2])
    data = np.fromfile(samples or "", "<f4") if isinstance(eeg["data"], str) else eeg["data"]
    channels = dict(eeg.get("chanlocs", ()))
    labels = channels.get("labels", [f"EEG {i:03}" for i in range(shape[0])])
    info = mne.create_info(list(labels), float(eeg["srate"]), "eeg")
    places = {
        label: np.array([-y, x, z], float)
        for label, x, y, z in zip(
            info.ch_names, *(channels.get(axis, ()) for axis in "XYZ"), strict=False
        )
        if np.size(x)
    }
    if places:
        info.set_montage(
            mne.channels.make_dig_montage(places, coord_frame="head"), on_missing="ignore"
        )
    epochs = 1e-6 * data.reshape(shape, order="F").transpose(2, 0, 1).astype(float)
    return _joined(epochs, info, mne.read_annotations(path))


def _joined(epochs: FloatArray, info: "Info", events: "Annotations") -> "BaseRaw":
    """Epochs end to end, with a join between them. The events are timed in that whole."""
    import mne

    events.append(np.arange(1, len(epochs)) * epochs.shape[2] / info["sfreq"], 0, "EDGE boundary")
    return mne.io.RawArray(np.hstack(list(epochs)), info).set_annotations(events)


def _open_cnt(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    with path.open("rb") as file:
        header = file.read(900)
        if header[:4] in (b"RIFF", b"RF64"):
            return mne.io.read_raw_ant(_link(path, scratch / "recording.cnt"))
        (n_channels,), (n_times,), (end,) = (
            struct.unpack_from(kind, header, at)
            for kind, at in (("<H", 370), ("<I", 864), ("<I", 886))
        )
        start = 900 + 75 * n_channels
        if not 0 < n_channels <= limits.CHANNELS or end <= start:
            raise InputError("It is not a Neuroscan file, whatever its extension says.")
        if end > path.stat().st_size:
            raise InputError(_TRUNCATED)
        frames = min(2000, (end - start) // (4 * n_channels))
        file.seek(start + (end - start - 4 * frames * n_channels) // 8 * 4)
        halves = np.fromfile(file, "<i2", 2 * frames * n_channels).reshape(frames, n_channels, 2)
    # Nothing marks the samples' width, and the count that would give it is often wrong. The low half of a
    # 32-bit sample moves far more than the high half, and two 16-bit samples move alike.
    low, high = np.percentile(np.abs(np.diff(halves.astype(int), axis=0)), 75, axis=(0, 1))
    stated = (end - start) / (n_channels * n_times) if n_times else 0
    width = 4 if low > 4 * high else 2 if high or stated == 2 else 4
    # The "old" header's flag for a bad channel is the fifth letter of its label.
    return mne.io.read_raw_cnt(
        path, data_format=f"int{8 * width}", recompute_n_samples=width != stated, header="new"
    )


def _open_fif(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    source = (
        path
        if path.name.endswith(suffix_of(path))
        else _link(path, scratch / f"raw{suffix_of(path)}")
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            raw = mne.io.read_raw_fif(source, allow_maxshield="yes", verbose="warning")
        except ValueError:
            raw = _fif_epochs(source)
    if any("Invalid tag" in str(warning.message) for warning in caught or ()):
        raise InputError(_TRUNCATED)
    return raw


def _fif_epochs(path: Path) -> "BaseRaw":
    import mne

    epochs = mne.read_epochs(path, proj=False, preload=False, verbose="warning")
    check_size(len(epochs.ch_names), len(epochs) * len(epochs.times))
    seconds, names = (
        len(epochs.times) / epochs.info["sfreq"],
        {v: k for k, v in epochs.event_id.items()},
    )
    labels = [names[code] for code in epochs.events[:, 2]]
    events = mne.Annotations(np.arange(len(labels)) * seconds, seconds, labels)
    return _joined(epochs.get_data(), epochs.info, events)


def _open_egi(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    return mne.io.read_raw_egi(path)


def _open_other(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    suffix = suffix_of(path)
    if suffix in _HEADER_OF and (header := _beside(path, path.stem + _HEADER_OF[suffix])):
        raise InputError(f"It is one part of a recording. Name the {header.suffix} file beside it.")
    try:
        return mne.io.read_raw(path)
    except ValueError as error:
        if "Unsupported file type" in str(error):
            raise InputError(
                f'"{suffix}" is no format of EEG. These are: {", ".join(SUFFIXES + matrices.SUFFIXES)}.'
            ) from None
        raise


_OPENERS: dict[str, Callable[[Path, Path], "BaseRaw"]] = {
    ".edf": _open_edf,
    ".bdf": _open_edf,
    ".vhdr": _open_brainvision,
    ".ahdr": _open_brainvision,
    ".set": _open_eeglab,
    ".cnt": _open_cnt,
    ".raw": _open_egi,
    ".fif": _open_fif,
    ".fif.gz": _open_fif,
}
