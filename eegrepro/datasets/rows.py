"""From the rows of a table to recordings, people and groups."""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import pandas as pd

from eegrepro.data import matrices
from eegrepro.data.formats import companions, has_known_suffix, suffix_of
from eegrepro.data.recording import Checksum, Markers, ReadOptions, Recording
from eegrepro.data.text import require_content
from eegrepro.data.words import CONDITIONS, condition_of, fold, letters, natural, one_spelling
from eegrepro.datasets.checksums import digest
from eegrepro.datasets.codes import code_findings, missing_codes
from eegrepro.datasets.covariates import NOT_COVARIATES, read_covariates
from eegrepro.datasets.findings import Finding, LeftOut, listed, quoted
from eegrepro.datasets.manifest import Events, Manifest
from eegrepro.datasets.selection import pooled, select
from eegrepro.datasets.tables import Row, Table
from eegrepro.errors import InputError, did_you_mean


@dataclass
class Listing:
    """What a table yields."""

    recordings: list[Recording] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)


def list_recordings(
    table: Table, manifest: Manifest, folder: Path, options: Mapping[str, ReadOptions]
) -> Listing:
    """Read every row. One that cannot be used is left out with its reason, and the rest go on.

    `options` says how to read each file, by its name in the table.
    """
    table = select(table, manifest.only)
    listing = Listing(findings=list(table.findings))
    grouping = table.column(manifest.groups.column)
    codes = {
        column: missing_codes(table, column, manifest.missing)
        for column in table.columns
        if column not in NOT_COVARIATES or column == grouping
    }
    listing.findings += code_findings(table, codes, are_stated=manifest.missing is not None)
    groups, group_problems = _groups(table, manifest, codes.get(grouping, ()))
    people, conflicts = _people(table, groups, listing.findings)
    reasons = _exclusions(table, manifest, people, listing.findings)
    seen: dict[Recording, int] = {}
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for i, row in enumerate(table.rows):
        listed_as = condition_of(row["condition"]) or manifest.condition or ""
        who = row["file"], people[i], groups[i], listed_as
        if reason := reasons.get(i):
            listing.left_out.append(LeftOut(*who, reason))
            listing.findings.append(
                Finding("excluded", "info", row["file"], f"The manifest leaves it out: {reason}")
            )
            continue
        place = f"{table.name}, row {row.number}" if row.number else table.name
        if not (people[i] or groups[i] or row["condition"] or Path(row["file"]).suffix.rstrip(".")):
            listing.findings.append(
                Finding("table", "info", "", f"{place} names no recording, and is passed over.")
            )
            continue
        problems = [
            row.problem,
            group_problems.get(i),
            None if people[i] else "The subject is blank.",
        ]
        conditions: Sequence[tuple[str, Markers | None]] = ()
        span: tuple[float | None, float | None] = None, None
        source = None
        try:
            conditions = _conditions(row, manifest)
        except InputError as error:
            problems.append(str(error))
        try:
            span = _span(row, table)
        except InputError as error:
            problems.append(str(error))
        try:
            source = _source(row, manifest, folder)
        except InputError as error:
            problems.append(str(error))
        if problem := " ".join(filter(None, problems)):
            listing.findings.append(Finding("table", "warning", row["file"], f"{place}: {problem}"))
        if problem or source is None or i in conflicts:
            listing.left_out.append(
                LeftOut(*who, problem or "The person is listed under two groups.")
            )
            continue
        rows_of[people[i]].append(row)
        for condition, markers in conditions:
            path, content, checksum, digests = source
            reading = replace(options[row["file"]], start=span[0], stop=span[1], markers=markers)
            if manifest.format and not has_known_suffix(path):
                reading = replace(reading, format=manifest.format)
            elif suffix_of(path) not in matrices.SUFFIXES:
                reading = replace(reading, matrix=None)
            recording = Recording(
                name=row["file"],
                person=people[i],
                group=groups[i],
                condition=condition,
                path=path,
                content=content,
                options=reading,
                checksum=checksum,
                place=place,
                digests=digests,
            )
            if seen.setdefault(recording, row.number) != row.number:
                message = f"{place} repeats row {seen[recording]}, and counts once."
                listing.findings.append(Finding("duplicate", "warning", row["file"], message))
    listing.recordings = sorted(seen, key=_order)
    listing.left_out.sort(key=lambda out: (natural(out.person), out))
    listing.findings += pooled(rows_of)
    listing.covariates = read_covariates(table, rows_of, codes, listing.findings)
    return listing


def _order(recording: Recording) -> tuple[object, ...]:
    name, start = natural(recording.name.replace("\\", "/")), recording.options.start or 0
    return natural(recording.person), recording.condition, name, start, recording.identity


def _groups(
    table: Table, manifest: Manifest, codes: Collection[str]
) -> tuple[list[str], dict[int, str]]:
    column, cutoffs = table.column(manifest.groups.column), manifest.groups.cutoffs
    groups, problems = [], {}
    for i, row in enumerate(table.rows):
        group = "" if fold(row[column]) in ("", "n/a", "#n/a", "#null!", "nan") else row[column]
        try:
            if group in codes:
                raise InputError(f'"{group}" stands for a missing value.')
            if cutoffs and (score := table.number(group)) is not None:
                group = next(
                    (name for name, span in cutoffs.items() if span.min <= score <= span.max), ""
                )
                if not group:
                    raise InputError(f"{score:g} lies outside every group's cut-offs.")
            elif cutoffs or not group:
                raise InputError("it is blank.")
        except InputError as error:
            group, problems[i] = "", f'Column "{column}": {error}'
        groups.append(group)
    return one_spelling(groups), problems


def _people(
    table: Table, groups: Sequence[str], findings: list[Finding]
) -> tuple[list[str], set[int]]:
    """Each row's person, and the rows of people who are listed under two groups."""
    subjects = one_spelling([row["subject"] for row in table.rows])
    groups_of: dict[str, set[str]] = defaultdict(set)
    for subject, group in zip(subjects, groups, strict=True):
        if subject and group:
            groups_of[subject].add(group)
    shared = sorted(
        (subject for subject, names in groups_of.items() if len(names) > 1), key=natural
    )
    sizes = Counter(group for names in groups_of.values() for group in names)
    # Where numbering starts again in each group, most of the smallest group's ids recur.
    if len(shared) > max(2, min(sizes.values(), default=0) * 2 / 3):
        message = (
            f"{table.name}: {len(shared)} subject ids occur in more than one group, so each group is taken to be "
            "numbered on its own. If they are the same people recorded twice, these analyses do not apply."
        )
        findings.append(Finding("person", "warning", table.name, message))
        return [
            subject and f"{group} {subject}"
            for group, subject in zip(groups, subjects, strict=True)
        ], set()
    conflicts = set()
    for subject in shared:
        rows = [i for i, other in enumerate(subjects) if other == subject]
        conflicts.update(rows)
        message = (
            f'{table.name}, rows {", ".join(str(table.rows[i].number) for i in rows)}: the subject "{subject}" '
            f"is under two diagnoses, {quoted(sorted(groups_of[subject]))}. Correct the group, or give two "
            "people two ids."
        )
        findings.append(
            Finding("person", "error", listed(table.rows[i]["file"] for i in rows), message)
        )
    return subjects, conflicts


def _exclusions(
    table: Table, manifest: Manifest, people: Sequence[str], findings: list[Finding]
) -> dict[int, str]:
    def plain(name: str) -> str:
        return name.replace("\\", "/").removeprefix("./").casefold()

    rows_by: dict[tuple[str, str], list[int]] = defaultdict(list)
    for i, row in enumerate(table.rows if manifest.exclude else ()):
        for key in {
            ("file", plain(row["file"])),
            ("subject", plain(row["subject"])),
            ("subject", plain(people[i])),
        }:
            rows_by[key].append(i)
    reasons = {}
    for exclusion in manifest.exclude:
        column, name = (
            ("file", exclusion.file) if exclusion.file else ("subject", exclusion.subject or "")
        )
        rows = rows_by[column, plain(name)]
        reasons.update(dict.fromkeys(rows, exclusion.reason))
        if not rows and manifest.download and manifest.bids:  # `fetch` passes it over
            message = f'The manifest leaves out "{name}": {exclusion.reason}'
            findings.append(Finding("excluded", "info", "", message))
        elif not rows:
            hint = did_you_mean(name, (row[column] for row in table.rows))
            message = (
                f'The manifest excludes the {column} "{name}", which is not in the data set.{hint}'
            )
            findings.append(Finding("excluded", "warning", "", message))
    return reasons


def _conditions(row: Row, manifest: Manifest) -> Sequence[tuple[str, Markers | None]]:
    cell = row["condition"] or manifest.condition or ""
    if condition := condition_of(cell):
        return [(condition, None)]
    if letters(cell) in ("both", "eceo", "eoec") or (manifest.events and not cell):
        events = manifest.events or Events()
        return [
            (condition, Markers(condition, starts, others + events.end, events.lasts))
            for condition, starts, others in (
                ("EC", events.EC, events.EO),
                ("EO", events.EO, events.EC),
            )
            if starts or not others
        ]
    what = f'"{cell}" is no condition' if cell else "The condition is blank"
    hint = did_you_mean(cell, CONDITIONS.values())
    if not cell:
        hint = ' If all have the same, give "condition" in the manifest.'
    raise InputError(f"{what}: write EC (eyes closed), EO (eyes open) or both.{hint}")


def _span(row: Row, table: Table) -> tuple[float | None, float | None]:
    try:
        start, stop = table.number(row["start"]), table.number(row["stop"])
    except InputError as error:
        raise InputError(f'{error} "start" and "stop" are in seconds.') from None
    if (start or 0) < 0 or (stop is not None and stop <= (start or 0)):
        raise InputError('"start" must be 0 or more, and "stop" must come after it.')
    return start or None, stop


def published_checksum(row: Row) -> Checksum:
    """The size and hashes that a download's table gives for a file."""
    size = int(row["bytes"]) if re.fullmatch(r"[0-9]{1,15}", row["bytes"]) else None
    return Checksum(size, row["md5"].lower(), row["data_sha256"].lower())


def inside(folder: Path, name: str) -> Path:
    """Where a downloaded file goes. A name that would lead out of the folder is refused."""
    parts = PureWindowsPath(name)
    path = folder.joinpath(*parts.parts)
    if parts.anchor or ".." in parts.parts or ":" in name or not parts.parts:
        raise InputError(f'"{name}" must be a path inside the data set\'s folder.')
    return path


def _source(
    row: Row, manifest: Manifest, folder: Path
) -> tuple[Path, str, Checksum | None, tuple[tuple[Path, str], ...]]:
    if not row["file"]:
        raise InputError("The file is blank.")
    checksum = published_checksum(row)
    if manifest.download and manifest.table and (content := checksum.data_sha256 or checksum.md5):
        return inside(folder, row["file"]), content, checksum, ()
    try:
        path = locate(folder, row["file"])
        parts = sorted(path.rglob("*")) if path.is_dir() else [path, *companions(path)]
        for part in parts:
            require_content(part)
        digests = {part: digest(part) for part in parts if part.is_file()}
    except OSError as error:
        raise InputError(f'"{row["file"]}" cannot be read: {error.strerror}.') from None
    hashes = " ".join([path.suffix.lower(), *(digests[part] for part in parts if part in digests)])
    return path, hashlib.sha256(hashes.encode()).hexdigest(), None, tuple(digests.items())


def locate(folder: Path, name: str) -> Path:
    """The file that a table names, whatever its slashes, letter case and spacing, if only one fits."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        if os.path.lexists(path / part):
            path /= part
            continue
        present = os.listdir(path) if path.is_dir() else []  # noqa: PTH208
        alike = [entry for entry in present if fold(entry) == fold(part)]
        if len(alike) != 1:
            hint = (
                did_you_mean(part, present)
                or " Paths start from the folder of the file that gives them."
            )
            raise InputError(f'"{name}" does not exist.{hint}')
        path /= alike[0]
    require_content(path)
    if not path.exists():
        raise InputError(f'"{name}" is a link to a file that does not exist.')
    if not path.is_file() and not (path.is_dir() and path.suffix.lower() in (".mff", ".mefd")):
        raise InputError(f'"{name}" is a folder or a device. Name the file itself.')
    return path
