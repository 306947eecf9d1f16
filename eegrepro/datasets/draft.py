"""A first manifest and table for a folder of recordings."""

import csv
import io
import json
import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from eegrepro.data import matrices
from eegrepro.data.delimited import ends_in_numbers
from eegrepro.data.formats import SUFFIXES, companions, has_known_suffix, is_recording, suffix_of
from eegrepro.data.words import fold, natural
from eegrepro.datasets.bids import (
    find_recordings,
    group_descriptions,
    is_bids,
    read_participants,
    task_condition,
)
from eegrepro.datasets.discovery import (
    REQUIRED_COLUMNS,
    contents_of,
    manifest_in,
    published_bids,
    recordings_in,
    tables_in,
    try_table,
)
from eegrepro.datasets.disorders import controls_among, other_disorders
from eegrepro.datasets.findings import quoted
from eegrepro.datasets.manifest import Manifest
from eegrepro.datasets.names import guess_rows
from eegrepro.datasets.sidecars import entities
from eegrepro.datasets.tables import is_missing, read_table
from eegrepro.errors import InputError

_OPTIONAL = """
# Optional. The manual's page on formats describes every key.
# title: Resting EEG at our clinic
# score: HAMD               # the column of symptom scores, for the correlations
# cleaned: true             # you have removed the artefacts: skips ICA, interference and bursts
# repair_channels: false    # keeps loud and unrelated channels as they are
# bad_spans: bad.csv        # a table of signal to leave out: file, start and stop, in seconds
# mains: 50                 # or 60; without it, the audit looks for the line in the recordings
# reference: linked ears
# rename: {Ch1: Fp1}        # for channels that are not named after their sites
# montage: biosemi128       # for a numbered cap: one of MNE's montages, or a file of positions
# covariates: [age, sex]    # the columns to test and adjust for
# missing: [-99, 999]       # the table's codes for a missing value
# only: {session: 1}        # without it, a person's sessions are pooled
# events:                   # for files that hold both conditions (condition: both)
#   EC: [1]
#   EO: [2]
# exclude:
#   - subject: S07
#     reason: Fell asleep.
"""


class Draft(NamedTuple):
    """The manifest that was written, the table if one was written too, and what is left for the user to do."""

    manifest: Path
    table: Path | None
    todo: tuple[str, ...]


def draft_manifest(folder: str | Path) -> Draft:
    """Write dataset.yml into a folder of recordings, and a table if it has none. No file is overwritten.

    The table is guessed from the files' names, and from any spreadsheet of subjects that the folder holds.
    """
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise InputError(f'"{folder}" is not a folder.')
    try:
        if existing := manifest_in(folder):
            raise InputError(f"{existing} exists already. Edit it, or remove it to draft another.")
        todo: list[str] = []
        table = None
        if is_bids(folder):
            lines = _bids_lines(folder, todo)
        else:
            recordings = recordings_in(folder) or _matrices_by_content(folder)
            passed_over = _passed_over(folder, recordings)
            table, lines = _table_lines(folder, recordings, todo)
            lines += _matrix_lines(recordings, todo)
            if table and passed_over:
                todo.append(
                    f"Passed over, as no recordings: {quoted(passed_over)}. If any is one, give it a row in {table.name}."
                )
        manifest = folder / "dataset.yml"
        _create(manifest, "\n".join(["version: 1", *lines, _OPTIONAL]), "utf-8")
    except OSError as error:
        raise InputError(
            f"{error.filename or folder} cannot be read or written: {error.strerror}."
        ) from None
    return Draft(manifest, table, (*todo, f"Next, run: eegrepro check {shlex.quote(str(folder))}"))


def _matrices_by_content(folder: Path) -> list[Path]:
    """The files that hold numbers as text, under an extension that says nothing."""
    unknown = (p for p in contents_of(folder) if p.suffix and not has_known_suffix(p))
    return list(filter(ends_in_numbers, unknown))


def _passed_over(folder: Path, recordings: list[Path]) -> list[str]:
    """The files that are no recording, no part of one, and no table."""
    used = {*recordings, *tables_in(folder)}
    for recording in recordings:
        with suppress(InputError):  # `check` says what is wrong with a header
            used.update(companions(recording))
    others = (path for path in contents_of(folder) if path.is_file() and path not in used)
    return [path.relative_to(folder).as_posix() for path in others]


def _create(path: Path, text: str, encoding: str) -> None:
    with path.open("x", encoding=encoding, errors="replace", newline="") as file:
        file.write(text)


def _text(value: str) -> str:
    """A YAML scalar that reads back as this text."""
    plain = re.fullmatch(r"\w([\w .-]*\w)?", value) and value != "null"
    return value if plain else json.dumps(value, ensure_ascii=not value.isprintable())


def _group_lines(
    names: Iterable[str], descriptions: Mapping[str, str], todo: list[str]
) -> list[str]:
    groups = sorted(
        {fold(name): name for name in names if not is_missing(name)}.values(), key=natural
    )
    controls = controls_among(groups, descriptions)
    return [*_control_lines(groups, controls, todo), *_disorder_lines(groups, descriptions, todo)]


def _disorder_lines(
    groups: list[str], descriptions: Mapping[str, str], todo: list[str]
) -> list[str]:
    if suggested := " and ".join(other_disorders(groups, descriptions)):
        todo.append(
            f'In dataset.yml, check the "disorder": the groups suggest {suggested}, which gets results and no verdicts.'
        )
        return [f"disorder: {_text(suggested)}"]
    return ["# disorder: depression      # any other gets every result, and no verdict"]


def _control_lines(groups: list[str], controls: list[str], todo: list[str]) -> list[str]:
    if len(controls) == 1:
        return [f"control: {_text(controls[0])}"]
    todo.append(
        'In dataset.yml, name the "control" group'
        + (f": one of {quoted(groups)}." if groups else ".")
    )
    return ["control:"]


def _bids_lines(folder: Path, todo: list[str]) -> list[str]:
    if known := published_bids(folder):
        raise InputError(
            f'{folder} is the public data set "{known.published}", and needs no manifest.'
        )
    tasks: dict[str, set[str | None]] = {}
    for named in map(entities, find_recordings(folder)):
        tasks.setdefault(named.get("task", ""), set()).add(task_condition(named))
    lines = ["bids:", "  root: ."]
    if any(conditions - {None} for conditions in tasks.values()):
        if any("both" in conditions for conditions in tasks.values()):
            todo.append(
                'In dataset.yml, give the "events" that mark each condition, unless they say "eyes closed". '
                'If the files hold only one, give it as "condition".'
            )
    else:
        lines += ["  tasks:", *(f"    # {_text(task)}: EC" for task in sorted(tasks))]
        todo.append('In dataset.yml, mark each resting task under "tasks" as EC, EO or both.')
    participants = read_participants(folder, Manifest())
    if "group" in participants.columns:
        groups = (row["group"] for row in participants.rows)
        return lines + _group_lines(groups, group_descriptions(folder, Manifest()), todo)
    todo.append(
        f'In dataset.yml, give the column for "groups": one of {quoted(participants.columns[1:], 20)}.'
    )
    example = [
        "# groups:",
        "#   column: BDI",
        "#   cutoffs:",
        "#     control: {max: 7}",
        "#     depressed: {min: 13}",
    ]
    return [*lines, *example]


def _table_lines(
    folder: Path, recordings: list[Path], todo: list[str]
) -> tuple[Path | None, list[str]]:
    """Name the folder's table of recordings, after writing one if there is none."""
    paths = tables_in(folder)
    files = [path.relative_to(folder).as_posix() for path in recordings]
    if complete := [table for path in paths if (table := try_table(path, REQUIRED_COLUMNS))]:
        table = max(
            complete,
            key=lambda table: (table.name.lower().startswith("participants."), len(table.rows)),
        )
        if len(complete) > 1:
            todo.append(
                f'In dataset.yml, check the "table": the folder holds {quoted(t.name for t in complete)}.'
            )
        return None, [
            f"table: {_text(table.name)}",
            *_group_lines((row["group"] for row in table.rows), {}, todo),
        ]
    if not files:
        raise InputError(
            f"{folder} holds no recording: no file ends in {', '.join(SUFFIXES)}, or is a plain matrix."
        )

    sheets, unused = [], []
    for path in paths:
        if path.suffix.lower() == ".txt" and not try_table(path, ("subject",)):
            continue  # mostly notes
        try:
            sheets.append(read_table(path, ["subject"]))
        except InputError as error:
            unused.append(f"{path.name} was not used. {str(error).splitlines()[0]}")
    sheet = max(sheets, key=lambda table: ("group" in table.columns, len(table.rows)), default=None)
    rows = guess_rows(files, sheet)
    columns = list(dict.fromkeys(chain(REQUIRED_COLUMNS, sheet.columns if sheet else (), *rows)))
    taken = {path.stem.lower() for path in paths}
    stems = ["participants", "recordings", *(f"recordings-{i}" for i in range(2, len(paths) + 2))]
    path = folder / f"{next(stem for stem in stems if stem not in taken)}.csv"
    text = io.StringIO()
    csv.writer(text).writerows(
        [map(_cell, row) for row in [columns, *([r.get(c, "") for c in columns] for r in rows)]]
    )
    _create(path, text.getvalue(), "utf-8-sig")  # the mark makes Excel read it as Unicode

    origin = f"the files' names and {sheet.name}" if sheet else "the files' names"
    todo.append(f"Check {path.name}: its {len(rows)} rows are guessed from {origin}.")
    todo += [finding.message for finding in sheet.findings] if sheet else unused
    lines = [f"table: {path.name}"]
    for column in REQUIRED_COLUMNS:
        blank = [row["file"] for row in rows if not row.get(column)]
        if column == "condition" and len(blank) == len(rows):
            lines.append("condition:                  # EC (eyes closed) or EO (eyes open)")
            todo.append(
                f'In dataset.yml, give the "condition" of all recordings, or fill in that column of {path.name}.'
            )
        elif blank:
            todo.append(f'In {path.name}, fill in the "{column}" of {quoted(blank, 3)}.')
    if sheet and not any(row.get("group") for row in rows):
        todo.append(
            'If one of its columns holds the groups, name it in dataset.yml instead, as "groups: {column: NAME}".'
        )
    return path, lines + _group_lines((row.get("group", "") for row in rows), {}, todo)


def _matrix_lines(files: list[Path], todo: list[str]) -> list[str]:
    """The keys that plain matrices need. Their channels' names only if some file has none."""
    if not files or is_recording(files[0]):
        return []
    format = None if has_known_suffix(files[0]) else "text"
    unnamed, has_several = "", False
    for path in files:
        try:
            grid = matrices.load(path, format=format)
        except Exception as error:  # `check` says what is wrong with a file
            has_several = '"variable"' in str(error)
            unnamed = f"{path.name} does not name them"
            break
        if not matrices.names_in(grid):
            unnamed = "{} has {:,} rows and {:,} columns".format(path.name, *grid.values.shape)
            break
    todo.append(
        'The recordings are plain matrices. In dataset.yml, give their sampling rate as "sfreq", and check the "unit".'
    )
    lines = ["sfreq:                      # in Hz; a rate that a file states comes first"]
    if format:
        lines.append(f"format: {format}")
    if unnamed:
        todo.append(f'In dataset.yml, list the "channels" in the files\' order: {unnamed}.')
        lines.append(
            "channels:                   # such as [Fp1, Fp2, F7], or a montage such as biosemi64"
        )
    lines.append("unit: microvolts")
    if has_several:
        todo.append('In dataset.yml, name the EEG among each file\'s matrices as "variable".')
    if any(suffix_of(path) == ".mat" for path in files):
        lines.append(
            "variable:                   # needed if a .mat file holds several matrices; * stands for any letters"
        )
    return lines


def _cell(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return (
        f"'{text}" if re.match(r"[-=+@]", text) and not re.fullmatch(r"-?[\d.,]+", text) else text
    )
