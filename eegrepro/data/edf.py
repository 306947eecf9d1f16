"""EDF and BDF, with what MNE passes over: truncation, units, mixed rates and the gaps of EDF+D."""

import re
import shutil
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.data.channels import parse_channel
from eegrepro.data.epochs import JOIN
from eegrepro.data.parts import link
from eegrepro.data.spans import Event
from eegrepro.data.stated import stated_in
from eegrepro.data.text import decode_marker
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw

_ANNOTATION = re.compile(rb"([+-][0-9.]+)(?:\x15([0-9.]+))?\x14([^\x00]*)")


@dataclass(frozen=True)
class Header:
    """The layout of the file's records. The fields that describe the patient are never read."""

    size: int
    n_records: int
    record_seconds: float
    labels: list[str]
    units: list[str]
    record_bytes: list[int]
    discontinuous: bool
    is_bdf: bool

    @property
    def other_rates(self) -> list[str]:
        """The channels whose rate is not the EEG's. MNE would resample all to the fastest."""
        signals = [
            pair
            for pair in zip(self.labels, self.record_bytes, strict=True)
            if "Annotations" not in pair[0]
        ]
        eeg = [pair for pair in signals if parse_channel(pair[0])[0]] or signals
        usual = Counter(size for _, size in eeg).most_common(1)[0][0]
        return [label for label, size in signals if size != usual]


def open_edf(path: Path, scratch: Path, encoding: str | None) -> "BaseRaw":
    """The recording. `encoding` is the code page of annotations that are not UTF-8."""
    import mne

    header = read_header(path)
    suffix = ".bdf" if header.is_bdf else ".edf"
    reader = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    source = path if path.suffix.lower() == suffix else link(path, scratch / f"recording{suffix}")
    other_rates = header.other_rates
    try:
        raw = reader(source, exclude=other_rates)
    except Exception:
        # Latin-1 takes any bytes and gives them back, so each annotation can be decoded on its own.
        source = plain_copy(path, scratch / f"plain{suffix}")
        raw = reader(source, exclude=other_rates, encoding="latin1")
        texts = map(str, set(raw.annotations.description))
        raw.annotations.rename({x: decode_marker(x.encode("latin1"), encoding) for x in texts})
    if header.discontinuous:
        events = joined_events(path, header, encoding)
        raw.set_annotations(mne.Annotations(*zip(*events, strict=True)) if events else None)
    units = [
        unit
        for label, unit in zip(header.labels, header.units, strict=True)
        if label not in other_rates and label not in ("EDF Annotations", "BDF Annotations")
    ]
    if len(units) == len(raw.ch_names):
        stated_in(raw).units = dict(enumerate(units))
    return raw


def read_header(path: Path) -> Header:
    """Read the header, and refuse a file that is shorter than it says."""
    with path.open("rb") as file:
        fixed = file.read(256)
        if fixed[:1] not in (b"0", b"\xff"):
            raise InputError("It is not an EDF or BDF file, whatever its extension says.")
        fields = ((184, 192), (236, 244), (244, 252), (252, 256))
        size, n_records, seconds, n = (float(fixed[a:b].strip(b"\0 ")) for a, b in fields)
        channels = file.read(256 * int(max(n, 0)))
    if len(channels) < 256 * n:
        raise InputError("It is truncated inside its header. Copy or export it again.")
    is_bdf, at = fixed[0] == 0xFF, 216 * int(n)
    labels = [channels[16 * i : 16 * i + 16].strip().decode("latin-1") for i in range(int(n))]
    units_at = 96 * int(n)
    units = [
        decode_marker(channels[units_at + 8 * i : units_at + 8 * i + 8].strip(b"\0 "), None)
        for i in range(int(n))
    ]
    sizes = [
        int(channels[at + 8 * i : at + 8 * i + 8].strip(b"\0 ")) * (2 + is_bdf)
        for i in range(int(n))
    ]
    present = int(path.stat().st_size - size) // sum(sizes)
    # A recorder that was not stopped properly leaves -1 records in the header.
    if present < max(n_records, 1):
        raise InputError(
            f"It is truncated: it holds {present * seconds:g} s of the {max(n_records, 1) * seconds:g} s that its "
            "header promises. Copy or export it again."
        )
    # Only the annotations give the records' times, and some exporters write EDF+D without any.
    discontinuous = fixed[193:197] == b"DF+D" and any("Annotations" in label for label in labels)
    return Header(int(size), present, seconds, labels, units, sizes, discontinuous, is_bdf)


def plain_copy(path: Path, copy: Path) -> Path:
    """A copy without the patient's field and the time of day, in which MNE refuses slips such as second 60."""
    with shutil.copyfile(path, copy).open("r+b") as file:
        for at, blank in ((8, b"X".ljust(80)), (176, b"00.00.00")):
            file.seek(at)
            file.write(blank)
    return copy


def joined_events(path: Path, header: Header, encoding: str | None) -> list[Event]:
    """An EDF+D file's annotations, timed as if its records had no gaps, with a boundary at each gap."""
    ends = np.cumsum(header.record_bytes)
    columns = [i for i, label in enumerate(header.labels) if "Annotations" in label]
    starts, annotations = [], []
    with path.open("rb") as file:
        for record in range(header.n_records):
            notes = []
            for i in columns:
                file.seek(
                    header.size + record * int(ends[-1]) + int(ends[i]) - header.record_bytes[i]
                )
                notes += _ANNOTATION.findall(file.read(header.record_bytes[i]))
            starts.append(float(notes[0][0]))
            for onset, duration, texts in notes:
                labels = filter(None, decode_marker(texts, encoding).split("\x14"))
                annotations += [(float(onset), float(duration or 0), label) for label in labels]
    length = header.record_seconds

    def joined(time: float) -> float:
        record = max(int(np.searchsorted(starts, time, "right")) - 1, 0)
        return record * length + min(max(time - starts[record], 0), length)

    gaps = np.flatnonzero(np.abs(np.diff(starts) - length) > 1e-3) + 1
    events = [
        (joined(onset), joined(onset + duration) - joined(onset), label)
        for onset, duration, label in annotations
    ]
    return events + [(float(record * length), 0.0, JOIN) for record in gaps]
