"""Which sessions and runs of a table are used."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from eegrepro.data.words import fold, letters, natural
from eegrepro.datasets.findings import Finding, quoted
from eegrepro.datasets.tables import Row, Table, is_missing
from eegrepro.errors import InputError

_SESSION = re.compile(r"(ses|sess|session|visit)(id|no|number)?|timepoint|wave")


def label(text: str) -> str:
    """What the spellings of one session or run share.

    Examples
    --------
    >>> label("ses-01"), label("1"), label("Pre"), label("n/a")
    ('1', '1', 'pre', '')
    """
    return "" if is_missing(text) else re.sub(r"^(ses-|run-)?(0+(?=\d))?|\.0$", "", fold(text))


def session_of(row: Row) -> str:
    """The row's session, under any usual heading."""
    cells = (cell for column, cell in row.cells.items() if _SESSION.fullmatch(letters(column)))
    return row["session"] or next(cells, "")


def select(table: Table, only: Mapping[str, Sequence[str]]) -> Table:
    """The rows that have one of these values in each of these columns, or a blank."""
    rows, findings = table.rows, list(table.findings)
    for heading, wanted in only.items():
        column, labels = table.column(heading), set(map(label, wanted))
        cells = [session_of(row) if column == "session" else row[column] for row in rows]
        if not labels <= set(map(label, cells)):
            has = quoted(sorted(set(cells) - {""}, key=natural)) or f"no {heading}"
            raise InputError(
                f'"only" in the manifest asks for the {heading} {quoted(wanted)}, but the data have {has}.'
            )
        chosen = tuple(
            r for r, cell in zip(rows, cells, strict=True) if label(cell) in {"", *labels}
        )
        lost = {row["subject"] for row in rows} - {row["subject"] for row in chosen}
        message = (
            f"Only the {heading} {quoted(wanted)} is used, as the manifest says. That passes over "
            f"{len(rows) - len(chosen)} recordings"
        ) + (f", and leaves none of {quoted(sorted(lost, key=natural))}." if lost else ".")
        findings.append(Finding("session", "warning" if lost else "info", "", message))
        rows = chosen
    return replace(table, rows=rows, findings=tuple(findings))


def pooled(rows_of: Mapping[str, Sequence[Row]]) -> list[Finding]:
    """A warning if anyone's recordings come from more than one session."""
    sessions = {
        person: {label(session_of(row)) for row in rows} - {""} for person, rows in rows_of.items()
    }
    if not (people := [person for person, labels in sessions.items() if len(labels) > 1]):
        return []
    names = sorted({name for person in people for name in sessions[person]}, key=natural)
    message = (
        f"The sessions {quoted(names)} are pooled for {quoted(sorted(people, key=natural))}, in the order of the "
        'files\' names. To use one, write "only: {session: NAME}" in dataset.yml.'
    )
    return [Finding("session", "warning", "", message)]
