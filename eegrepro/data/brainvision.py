"""BrainVision's three files: the header, the samples and the markers."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.data import limits
from eegrepro.data.parts import find_part, link, naming_conflicts
from eegrepro.data.stated import stated_in
from eegrepro.data.text import decode, decode_marker, read_bytes
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw

_NUMBER = re.compile(rb"[-+]?[\d.]+(e[-+]?\d+)?|nan", re.IGNORECASE)
_TRUNCATED = "Its companion .eeg file is truncated. Copy or export it again."


def _text(path: Path) -> str:
    with path.open("rb") as file:
        return decode(file.read(limits.TABLE_BYTES))


def _setting(header: str, key: str) -> str:
    match = re.search(rf"^{key}[ \t]*=(.*)$", header, re.MULTILINE | re.IGNORECASE)
    return match[1].strip() if match else ""


def parts(path: Path) -> tuple[Path | None, Path | None]:
    """The files of the samples and of the markers."""
    header = _text(path)
    samples = find_part(path, _setting(header, "DataFile"), ".eeg", ".dat")
    return samples, find_part(path, _setting(header, "MarkerFile"), ".vmrk")


def open_brainvision(path: Path, scratch: Path, encoding: str | None) -> "BaseRaw":
    """The recording, through copies in `scratch` of whichever parts MNE cannot read as they are."""
    import mne

    header, (samples, markers) = _text(path), parts(path)
    if not _setting(header, "DataFile"):
        raise InputError("It is not a BrainVision header, whatever its extension says.")
    if not samples or (_setting(header, "MarkerFile") and not markers):
        raise InputError(
            f"Its companion {'.vmrk' if samples else '.eeg'} file is missing. Put it in the same folder."
        )
    header_copy, samples_copy = (
        scratch / f"recording{path.suffix.lower()}",
        scratch / "recording.eeg",
    )
    content = _numbered_repeats(read_bytes(path, limits.TABLE_BYTES))
    data_format = _setting(header, "DataFormat").upper()
    if data_format == "ASCII" and _setting(header, "DataOrientation").upper() == "VECTORIZED":
        _write_as_binary(samples, header, samples_copy)
        content = re.sub(rb"(?im)^DataFormat[ \t]*=[ \t]*ASCII", b"DataFormat=BINARY", content)
        content = re.sub(
            rb"(?i)\[ASCII Infos\]", b"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32", content
        )
    else:
        link(samples, samples_copy)
    header_copy.write_bytes(content)
    overrides: dict[str, str | bool] = {"data_fname": str(samples_copy), "marker_fname": False}
    if markers:
        overrides["marker_fname"] = str(_readable_markers(markers, scratch, encoding))
    raw = mne.io.read_raw_brainvision(header_copy, overrides=overrides)

    # MNE takes the length from the file's size, so it reads a truncated file without a word.
    marked = re.findall(r"^Mk\d+=[^,]*,[^,]*,(\d+)", _text(markers), re.M) if markers else []
    counted = int(_setting(header, "DataPoints") or 0)
    promised = max(counted, max(map(int, marked), default=0) - raw.info["sfreq"])
    if promised > raw.n_times or (data_format == "BINARY" and samples.stat().st_size % raw.n_times):
        raise InputError(_TRUNCATED)

    stated = stated_in(raw)
    stated.conflicts += naming_conflicts(path, _setting(header, "DataFile"), samples)
    stated.conflicts += naming_conflicts(path, _setting(header, "MarkerFile"), markers)
    if counted and raw.n_times > counted + raw.info["sfreq"]:
        stated.conflicts.append(
            "Its .eeg file holds more samples than its header counts, and may be another recording's. "
            "All are read."
        )
    # A blank field means the common reference, which Recorder names among its comments.
    common_reference = _setting(header, "Reference Channel Name")
    section = header.partition("[Channel Infos]")[2].partition("\n[")[0]
    for number, line in re.findall(r"^Ch(\d+)=(.*)", section, re.MULTILINE):
        _, reference, _, unit, *_ = (line + ",,,").split(",")
        stated.references[int(number) - 1] = reference.strip() or common_reference
        stated.units[int(number) - 1] = unit.strip()
    return raw


def _numbered_repeats(header: bytes) -> bytes:
    """The header with a repeated label as T4-0 and T4-1, as MNE has it in the other formats."""
    section = header.partition(b"[Channel Infos]")[2].partition(b"\n[")[0]
    lines = re.findall(rb"\n(Ch\d+=)([^,\n]*),", section)
    names = [name for _, name in lines]
    for i, (key, name) in enumerate(lines):
        if names.count(name) > 1:
            header = header.replace(key + name, b"%b%b-%d" % (key, name, names[:i].count(name)), 1)
    return header


def _readable_markers(markers: Path, scratch: Path, encoding: str | None) -> Path:
    """A copy in UTF-8. The code page "ANSI" is that of the computer that wrote it, which the manifest gives."""
    declared = _setting(_text(markers), "Codepage")
    if declared.upper() not in ("", "ANSI", "UTF-8"):
        encoding = declared
    text = decode_marker(read_bytes(markers, limits.TABLE_BYTES), encoding or "cp1252")
    copy = scratch / "recording.vmrk"
    copy.write_bytes(re.sub(r"(?m)^Codepage=\S*", "Codepage=UTF-8", text).encode())
    return copy


def _write_as_binary(samples: Path, header: str, copy: Path) -> None:
    """Samples that were exported as text with a line for each channel, which MNE does not read."""
    lines = read_bytes(samples, limits.MATRIX_TEXT_BYTES).splitlines()
    lines = [line for line in lines[int(_setting(header, "SkipLines") or 0) :] if line.strip()]
    skipped = int(_setting(header, "SkipColumns") or 0)
    rows = []
    for line in lines:
        cells = line.replace(b",", b".").split()[skipped:]
        while skipped and cells and not _NUMBER.fullmatch(cells[0]):  # a label with a space in it
            del cells[0]
        rows.append(np.array(cells, float))
    if len(rows) < int(_setting(header, "NumberOfChannels")) or len(set(map(len, rows))) > 1:
        raise InputError(_TRUNCATED)
    np.array(rows, "<f4").tofile(copy)
