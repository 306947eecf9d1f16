"""One recording of one person in one condition, and how to read it."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple


def month_of(day: date | None) -> str:
    """Such as "2013-05", or empty for what anonymisers write: 1985 or earlier, or MNE's 2000-01-01."""
    return f"{day:%Y-%m}" if day and day.year > 1985 and f"{day:%Y%m%d}" != "20000101" else ""


class Checksum(NamedTuple):
    """What is known of a published file. `data_sha256` covers the bytes after an EDF header."""

    size: int | None = None
    md5: str = ""
    data_sha256: str = ""


@dataclass(frozen=True)
class Markers:
    """The events that start a condition and end it. With no `starts`, events that name the condition do."""

    condition: str
    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    lasts: float | None = None


@dataclass(frozen=True)
class Matrix:
    """What a plain matrix lacks. `volts` is the size of its unit, and `variable` its name in a .mat file."""

    sfreq: float = 0
    channels: tuple[str, ...] = ()
    volts: float = 1e-6
    variable: str = ""


@dataclass(frozen=True)
class ReadOptions:
    """Everything but the file that decides which signal is read.

    `sidecar` holds a BIDS events file's (onset, duration, label) rows, which stand in for the file's own
    markers. `cap` holds (name, x, y, z) from a montage file. `reference` is the one electrode that the
    signal was recorded against. `channels` and `bad` are the names in a BIDS channels file, and
    `against` its (name, reference) pairs. `places` holds (name, x, y, z) from a BIDS electrodes file.
    `sites` is as `parse_sites` gives it. `other_units` holds (name, unit) of the channels that a BIDS
    channels file gives no voltage. `encoding` is the markers' code page. `revision` is that of the readers.
    `bad_spans` holds (start, stop) in seconds. `format` is that of a matrix whose extension does not tell it.
    """

    start: float | None = None
    stop: float | None = None
    markers: Markers | None = None
    sidecar: tuple[tuple[float, float, str], ...] = field(default=(), repr=False, hash=False)
    rename: tuple[tuple[str, str], ...] = ()
    montage: str | None = None
    cap: tuple[tuple[str, float, float, float], ...] = field(default=(), repr=False, hash=False)
    channels: tuple[str, ...] = field(default=(), repr=False)
    bad: tuple[str, ...] = ()
    scale: float | None = None
    reference: str | None = None
    against: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    places: tuple[tuple[str, float, float, float], ...] = field(default=(), repr=False, hash=False)
    sites: tuple[str, ...] = ()
    matrix: Matrix | None = None
    other_units: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    encoding: str | None = None
    revision: int | None = None
    bad_spans: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    format: str | None = None


@dataclass(frozen=True)
class Recording:
    """One row of a data set's table, or one condition of it.

    Parameters
    ----------
    name : str
        The file, as the table names it.
    person : str
        Unique across groups.
    group : str
        The person's group.
    condition : {"EC", "EO"}
        Eyes closed or open.
    path : Path
        Where the file is, or will be once it is fetched.
    content : str
        A hash of the file and its companions.
    options : ReadOptions
        The part of the file to read, and how.
    checksum : Checksum or None
        What a published file must match.
    place : str
        The table and row, for messages.
    month : str or None
        The month of recording, if the data set states one. It overrules the file's.
    digests : tuple of (Path, str)
        The SHA-256 of each of the files behind `content`, where they were hashed to give it.
    """

    name: str
    person: str
    group: str
    condition: str
    path: Path
    content: str
    options: ReadOptions = ReadOptions()
    checksum: Checksum | None = None
    place: str = field(default="", compare=False)
    month: str | None = None
    digests: tuple[tuple[Path, str], ...] = field(default=(), compare=False, repr=False)

    @cached_property
    def identity(self) -> str:
        """A hash of all that decides the signal. It covers no path, person or group."""
        # Options at their defaults are left out, so that adding an option keeps every stored result.
        options = {
            key: value for key, value in vars(self.options).items() if value not in (None, ())
        }
        text = json.dumps([self.content, options], sort_keys=True, default=vars)
        return hashlib.sha256(text.encode()).hexdigest()
