"""A BIDS data set as a table of recordings."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from eegrepro.data.channels import reference_site
from eegrepro.data.formats import SUFFIXES, suffix_of
from eegrepro.data.recording import ReadOptions
from eegrepro.data.words import condition_of, fold
from eegrepro.datasets import sidecars
from eegrepro.datasets.findings import Finding, quoted
from eegrepro.datasets.manifest import Events, Manifest
from eegrepro.datasets.selection import label, session_of
from eegrepro.datasets.tables import Row, Table, column_key, is_missing, read_people
from eegrepro.errors import InputError, did_you_mean

# The entities that the manifest's "only" can choose by.
_COLUMNS = {"ses": "session", "run": "run", "acq": "acq"}


@dataclass(frozen=True)
class BidsListing:
    """The resting recordings as a table, how to read each, its month, and what the sidecars agree on."""

    table: Table
    options: dict[str, ReadOptions]
    months: dict[str, str | None]
    mains: int | None
    reference: str | None


def is_bids(folder: Path) -> bool:
    """Whether a folder is the root of a BIDS data set."""
    return os.path.lexists(folder / "dataset_description.json") and any(folder.glob("sub-*"))


def find_recordings(root: Path) -> list[Path]:
    """Every EEG recording, outside derivatives and source data."""
    searches = (root.glob(f"sub-*/{session}eeg/sub-*_eeg.*") for session in ("", "ses-*/"))
    return sorted(path for paths in searches for path in paths if suffix_of(path) in SUFFIXES)


def task_condition(named: dict[str, str]) -> str | None:
    """The condition that a file's entities give: EC, EO, "both" for rest that says neither, or None."""
    task = named.get("task", "")
    return condition_of(task) or (
        (condition_of(named.get("acq", "")) or "both") if "rest" in fold(task) else None
    )


def read_participants(root: Path, manifest: Manifest) -> Table:
    """participants.tsv, in which participant_id outranks a column named "subject"."""
    column = manifest.id_column or "participant_id"
    return read_people(root / "participants.tsv", [], column, manifest.encoding)


def group_descriptions(root: Path, manifest: Manifest) -> dict[str, str]:
    """What participants.json says of each level of the groups' column, under the level's folded name."""
    try:
        columns = sidecars.read_json(root / "participants.json")
    except (InputError, OSError):  # it is optional
        return {}
    descriptions = {}
    for heading, column in columns.items():
        levels = column.get("Levels") if isinstance(column, dict) else None
        if column_key(heading) == column_key(manifest.groups.column) and isinstance(levels, dict):
            for level, text in levels.items():
                described = text.get("Description", "") if isinstance(text, dict) else text
                descriptions[fold(level)] = str(described)
    return descriptions


def list_bids(root: Path, manifest: Manifest, options: ReadOptions) -> BidsListing:
    """Join participants.tsv with the resting recordings. All runs and sessions of a subject are one person."""
    participants = read_participants(root, manifest)
    if (column := participants.column(manifest.groups.column)) not in participants.columns:
        raise InputError(
            f'participants.tsv has no column "{column}".{did_you_mean(column, participants.columns)} It has '
            f'{quoted(participants.columns, 20)}. Name the column that gives the groups under "groups" in '
            "dataset.yml, with cut-offs if it is a score."
        )
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in participants.rows:
        rows_of[fold(row["subject"]).removeprefix("sub-")].append(row)
    given = manifest.bids.tasks if manifest.bids else {}
    tasks = {fold(task): condition for task, condition in given.items()}
    paths = {path: sidecars.entities(path) for path in find_recordings(root)}
    has_one_task = len({named.get("task") for named in paths.values()}) == 1
    findings = list(participants.findings)
    rows, options_of, months, descriptions = [], {}, {}, []
    for path, named in paths.items():
        condition = tasks.get(fold(named.get("task", ""))) if tasks else task_condition(named)
        if not tasks and (condition == "both" or (not condition and has_one_task)):
            condition = manifest.condition or condition
        if not condition:
            continue
        name, subject, problem = path.relative_to(root).as_posix(), f"sub-{named['sub']}", None
        try:
            events = sidecars.events(root, path, (manifest.events or Events()).column)
            options_of[name] = sidecars.with_channels(root, path, replace(options, sidecar=events))
            with _passed_over(findings):
                options_of[name] = replace(options_of[name], places=sidecars.places(root, path))
        except InputError as error:
            problem = f'"{name}" is left out. {error}'
        with _passed_over(findings):
            descriptions.append(sidecars.description(root, path))
            if name in options_of and not manifest.reference:
                site = reference_site(str(descriptions[-1].get("EEGReference")))
                options_of[name] = replace(options_of[name], reference=site)
        with _passed_over(findings):
            months[name] = sidecars.month(root, path)
        cells = {"file": name, "subject": subject, "condition": condition, "start": "", "stop": ""}
        cells |= {word: named[key] for key, word in _COLUMNS.items() if key in named}
        their_rows = rows_of.get(fold(named["sub"]), [Row(0, {}, f"{subject} has no row there.")])
        # Against the specification, some data sets give each session a row.
        for row in [
            r for r in their_rows if label(session_of(r)) == label(named.get("ses", ""))
        ] or their_rows:
            rows.append(Row(row.number, row.cells | cells, row.problem or problem))
    if not rows:
        present_tasks = sorted({named.get("task", "") for named in paths.values()})
        advice = f'Its tasks are {quoted(present_tasks)}: give the resting ones under "bids: tasks" in dataset.yml.'
        raise InputError(
            f"{root.name} holds no resting EEG recording. {advice if present_tasks else ''}".strip()
        )
    names = [row["subject"] for row in rows] + [
        exclusion.subject or "" for exclusion in manifest.exclude
    ]
    known = {fold(name).removeprefix("sub-") for name in names}
    if absent := [listed[0]["subject"] for key, listed in rows_of.items() if key not in known]:
        message = f"No resting recording was found for {quoted(absent)}."
        findings.append(Finding("missing", "warning", "", message))
    mains = _agreed(description.get("PowerLineFrequency") for description in descriptions)
    return BidsListing(
        replace(participants, rows=tuple(rows), findings=tuple(dict.fromkeys(findings))),
        options_of,
        months,
        {"50": 50, "60": 60}.get(mains or ""),
        _agreed(description.get("EEGReference") for description in descriptions),
    )


@contextmanager
def _passed_over(findings: list[Finding]) -> Iterator[None]:
    """For a sidecar that a recording can do without."""
    try:
        yield
    except InputError as error:
        findings.append(Finding("table", "warning", "", f"{error} It is passed over."))


def _agreed(values: Iterable[object]) -> str | None:
    given = {str(value).removesuffix(".0") for value in values if not is_missing(str(value))}
    return given.pop() if len(given) == 1 else None
