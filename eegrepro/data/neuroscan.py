"""Neuroscan's .cnt, whose header does not say how wide a sample is."""

import struct
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.data import limits
from eegrepro.data.parts import TRUNCATED, link
from eegrepro.data.stated import settle, stated_in
from eegrepro.errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw

_PROBED_SAMPLES = 2000
_LEAST_COUNTED_SECONDS = 2


def open_cnt(path: Path, scratch: Path) -> "BaseRaw":
    """A Neuroscan recording, or one of ANT's, which has the same extension."""
    import mne

    with path.open("rb") as file:
        header = file.read(900)
    if header[:4] in (b"RIFF", b"RF64"):
        return mne.io.read_raw_ant(link(path, scratch / "recording.cnt"))
    (n_channels,), (sfreq,), (counted,), (events_at,) = (
        struct.unpack_from(kind, header, at)
        for kind, at in (("<H", 370), ("<H", 376), ("<I", 864), ("<I", 886))
    )
    start = 900 + 75 * n_channels
    if not 0 < n_channels <= limits.CHANNELS or events_at <= start or not sfreq:
        raise InputError("It is not a Neuroscan file, whatever its extension says.")
    if events_at > path.stat().st_size:
        raise InputError(TRUNCATED)
    bytes_a_channel = (events_at - start) // n_channels
    # The software often leaves the count at zero, or at a number that the file cannot hold.
    if not _LEAST_COUNTED_SECONDS * sfreq <= counted <= bytes_a_channel // 2:
        counted = 0
    width = _sample_width(path, start, n_channels, 2 * counted or bytes_a_channel)
    if width is None:
        width = 2 if 2 * counted == bytes_a_channel else 4
    room = bytes_a_channel // width
    if counted > room:
        counted = 0
    # The "old" header's flag for a bad channel is the fifth letter of its label.
    raw = mne.io.read_raw_cnt(
        path, data_format=f"int{8 * width}", recompute_n_samples=not counted, header="new"
    )
    # What lies between the counted samples and the table of events is no signal.
    settle(
        "length",
        {"its header": counted, "its size": room},
        stated_in(raw).conflicts,
        agree=lambda a, b: abs(a - b) <= sfreq,
        show=lambda samples: f"{samples / sfreq:.0f} s",
    )
    return raw


def _sample_width(path: Path, start: int, n_channels: int, bytes_a_channel: int) -> int | None:
    """2 or 4 bytes, judged in the middle of this much of the signal. None if that hardly moves.

    The low half of a 32-bit sample moves far more than the high half, and two 16-bit samples move alike.
    """
    frames = min(_PROBED_SAMPLES, bytes_a_channel // 4)
    offset = start + (bytes_a_channel - 4 * frames) * n_channels // 8 * 4
    halves = np.fromfile(path, "<i2", 2 * frames * n_channels, offset=offset)
    steps = np.diff(halves.reshape(frames, n_channels, 2).astype(int), axis=0)
    low, high = np.percentile(np.abs(steps), 75, axis=(0, 1))
    if low > 4 * high:
        return 4
    return 2 if high else None
