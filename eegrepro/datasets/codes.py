"""Numbers such as -99 and 999, which clinics write for a value that is missing."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PurePath

from eegrepro.data.words import natural
from eegrepro.datasets.findings import Finding, quoted
from eegrepro.datasets.tables import Table
from eegrepro.errors import InputError

# -1 to -9, 77, 88, 97 to 99, and longer runs of these digits, such as 998, -7777 and 999.9.
_USUAL_CODE = re.compile(r"-[1-9]|-?(7{2,}|8{2,}|9+[789])(\.9+)?")
# A usual code is one only if it is this many times the column's farthest other value.
_APART = 1.5


def _number(table: Table, cell: str) -> float | None:
    try:
        return table.number(cell)
    except InputError:
        return None


def missing_codes(table: Table, column: str, stated: Sequence[str] | None) -> set[str]:
    """The column's cells that stand for no value: the manifest's, or else usual codes far from the rest."""
    # A row of totals names no recording, and its sums would hide the codes.
    cells = {row[column] for row in table.rows if PurePath(row["file"]).suffix.rstrip(".")}
    numbers = {cell: _number(table, cell) for cell in cells}
    if stated is not None:
        words = {code.casefold() for code in stated}
        codes = {_number(table, code) for code in stated} - {None}
        return {cell for cell in numbers if cell.casefold() in words or numbers[cell] in codes} - {
            ""
        }
    values = {number for number in numbers.values() if number is not None}
    suspects = {value for value in values if _USUAL_CODE.fullmatch(f"{value:.12g}")}
    codes = {value for value in suspects if _stands_apart(value, values - suspects)}
    return {cell for cell, number in numbers.items() if number in codes}


def _stands_apart(code: float, others: Collection[float]) -> bool:
    if not others:  # a column of words
        return abs(code) >= 99
    if code > 0:
        return code > _APART * max(others)
    if min(others) < 0:
        return code <= -77 and code < _APART * min(others)
    return code != -1 or len(others) > 2  # -1 and 1 may be two sexes, and -1, 0 and 1 three answers


def code_findings(
    table: Table, codes: Mapping[str, Collection[str]], are_stated: bool
) -> Iterator[Finding]:
    """For each column that has any, where its codes are. A guess is a warning."""
    for column, cells in codes.items():
        if rows := [str(row.number) for row in table.rows if row[column] in cells]:
            where = ", ".join(rows[:8]) + (f" and {len(rows) - 8} more" if len(rows) > 8 else "")
            message = (
                f'{table.name}, column "{column}", {"rows" if len(rows) > 1 else "row"} {where}: '
                f"a missing value is coded as {quoted(sorted(cells, key=natural))}"
            )
            if are_stated:
                yield Finding("covariate", "info", table.name, f"{message}, as the manifest says.")
            else:
                advice = 'To say which codes you use, give "missing" in the manifest; [] for none.'
                yield Finding("covariate", "warning", table.name, f"{message}, it seems. {advice}")
