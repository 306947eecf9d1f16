"""The files that describe a BIDS recording, found by the specification's inheritance principle."""

import csv
import io
import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import date
from pathlib import Path, PureWindowsPath
from typing import Any

from eegrepro.data import limits
from eegrepro.data.caps import Cap
from eegrepro.data.channels import reference_site, too_few_sites
from eegrepro.data.recording import ReadOptions, month_of
from eegrepro.data.spans import Event, is_cut
from eegrepro.data.stated import is_no_voltage
from eegrepro.data.text import decode, read_bytes
from eegrepro.data.words import fold
from eegrepro.datasets.findings import quoted
from eegrepro.datasets.tables import column_name, is_missing
from eegrepro.errors import InputError

# The specification's coordinate systems, by where their x axis points.
_X_TO_NOSE = re.compile(r"\b(ALS\b|CTF|EEGLAB|4DBti|KitYokogawa)", re.IGNORECASE)
_X_TO_RIGHT = re.compile(
    r"\b(RAS\b|CapTrak|Elekta|Neuromag|Chieti|MNI|ICBM|fsaverage|Talairach)", re.IGNORECASE
)


def entities(path: Path) -> dict[str, str]:
    """The keys and labels in a file's name.

    Examples
    --------
    >>> entities(Path("sub-07_task-rest_run-01_eeg.edf"))
    {'sub': '07', 'task': 'rest', 'run': '1'}
    """
    name = re.sub(r"(?<=run-)0+(?=\d)", "", path.name)
    return dict(part.partition("-")[::2] for part in name.split("_")[:-1])


def _applicable(root: Path, recording: Path, ending: str) -> list[Path]:
    """From the top down. mne-bids gives only one, and none if two fit or the path holds brackets."""
    its_entities = {(key, fold(label)) for key, label in entities(recording).items()}
    sidecars = [
        path
        for folder in recording.relative_to(root).parents
        for path in (root / folder).glob(f"*{ending}")
        if path.name.split("_")[-1] == ending
        and {(key, fold(label)) for key, label in entities(path).items()} <= its_entities
    ]
    # BIDS allows one in each folder. Where there are more, the more specific is what was meant.
    return sorted(sidecars, key=lambda path: (len(path.parts), len(entities(path)), path.name))


def _text(path: Path) -> str:
    return decode(read_bytes(path, limits.TABLE_BYTES))


def read_json(path: Path) -> dict[str, Any]:
    """A JSON file's keys and values."""
    text = _text(path)
    try:
        return dict(json.loads(text.strip() or "{}"))
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{path.name} is not valid JSON.") from None


def description(root: Path, recording: Path, ending: str = "eeg.json") -> dict[str, Any]:
    """The recording's JSON files of one kind, merged."""
    paths = _applicable(root, recording, ending)
    return {key: value for path in paths for key, value in read_json(path).items()}


def _lowest(root: Path, recording: Path, ending: str, required: list[str]) -> list[dict[str, str]]:
    """The rows of the one table that counts."""
    if not (paths := _applicable(root, recording, ending)):
        return []
    path = paths.pop()
    for other in paths:
        if other.parent == path.parent and not entities(other).keys() < entities(path).keys():
            raise InputError(f"Both {other.name} and {path.name} apply to it. Remove one.")
    try:
        lines = csv.reader(io.StringIO(_text(path), newline=None), delimiter="\t", strict=True)
        header, *rows = [[*map(str.strip, cells)] for cells in lines if any(cells)] or [required]
    except csv.Error:
        raise InputError(f"{path.name} has a quote that is not closed at its cell's end.") from None
    header = list(map(column_name, header))
    if absent := [column for column in required if column not in header]:
        raise InputError(f"{path.name} has no column {quoted(absent)}, or no tabs between cells.")
    if any(any(cells[len(header) :]) for cells in rows):
        raise InputError(f"{path.name} has a row with more cells than its header.")
    return [defaultdict(str, zip(header, cells, strict=False)) for cells in rows]


def _seconds(cell: str, missing: float) -> float:
    try:
        return missing if is_missing(cell) else float(fold(cell).replace(",", "."))
    except ValueError:
        raise InputError(f'Its events.tsv has "{cell}" for a time in seconds.') from None


def events(root: Path, recording: Path, column: str | None) -> tuple[Event, ...]:
    """The markers in `column`, or else in trial_type and value. Joins and bad spans count in all three."""
    chosen = [column_name(column)] if column else []
    rows = _lowest(root, recording, "events.tsv", ["onset", "duration", *chosen])
    markers: list[Event] = []
    for name in dict.fromkeys([*chosen, "trial_type", "value"]):
        labels = {row[name] for row in rows} - {""}
        labels = {x for x in labels if not chosen or name in chosen or is_cut(x)}
        markers += [
            (_seconds(row["onset"], math.nan), _seconds(row["duration"], 0.0), row[name])
            for row in rows
            if row[name] in labels
        ]
    return tuple(event for event in markers if math.isfinite(event[0]))


def with_channels(root: Path, recording: Path, options: ReadOptions) -> ReadOptions:
    """The options with the channels' names in their order, the bad ones, their references and odd units."""
    rows = [row for row in _lowest(root, recording, "channels.tsv", ["name"]) if row["name"]]
    return replace(
        options,
        channels=tuple(row["name"] for row in rows),
        bad=tuple(row["name"] for row in rows if fold(row["status"]) == "bad"),
        against=tuple((row["name"], x) for row in rows if (x := reference_site(row["reference"]))),
        other_units=tuple(
            (row["name"], row["units"]) for row in rows if is_no_voltage(row["units"])
        ),
    )


def places(root: Path, recording: Path) -> Cap:
    """Where numbered electrodes are, with x to the right and y to the nose. Named ones need no positions."""
    folders = recording.relative_to(root).parents
    tables = (path for folder in folders for path in (root / folder).glob("*electrodes.tsv"))
    unknown = False
    # "space" is the one entity that these sidecars have and a recording has not.
    for space in sorted({entities(path).get("space", "") for path in tables}):
        placed = recording.with_name(f"space-{space}_{recording.name}")
        rows = _lowest(root, placed, "electrodes.tsv", ["name", "x", "y", "z"])
        rows = [row for row in rows if not any(is_missing(row[axis]) for axis in "xyz")]
        if not rows or not too_few_sites(row["name"] for row in rows):
            continue
        about = description(root, placed, "coordsystem.json")
        system = str(about.get("EEGCoordinateSystem", space))
        if fold(system) == "other":
            system = str(about.get("EEGCoordinateSystemDescription"))
        forward = bool(_X_TO_NOSE.search(system))
        if unknown := forward == bool(_X_TO_RIGHT.search(system)):
            continue
        try:
            positions = {row["name"]: [float(row[axis]) for axis in "xyz"] for row in rows}
        except ValueError:
            raise InputError("A position in electrodes.tsv is not a number.") from None
        return tuple(
            (n, -y, x, z) if forward else (n, x, y, z) for n, (x, y, z) in positions.items()
        )
    if unknown:
        raise InputError(
            'No "EEGCoordinateSystem" in a coordsystem.json, such as CapTrak or EEGLAB, says where the nose '
            "is in electrodes.tsv."
        )
    return ()


def month(root: Path, recording: Path) -> str | None:
    """As `month_of` gives it, or None if scans.tsv has no date for this recording."""
    for row in _lowest(root, recording, "scans.tsv", ["filename"]):
        # Of a recording in several files, any may be the one that is listed.
        if PureWindowsPath(row["filename"]).stem == recording.stem and not is_missing(
            row["acq_time"]
        ):
            try:
                return month_of(date.fromisoformat(row["acq_time"][:10]))
            except ValueError:
                raise InputError("A date in scans.tsv is not written like 2021-03-31.") from None
    return None
