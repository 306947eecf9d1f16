"""Tables as people save them. Every cell stays text until its column's meaning is known."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from eegrepro.data import limits
from eegrepro.data.text import decode_unicode, read_bytes
from eegrepro.data.words import fold, letters, tidy
from eegrepro.datasets.findings import Finding, quoted
from eegrepro.datasets.workbooks import THOUSANDS, Line, read_sheets
from eegrepro.errors import InputError, did_you_mean

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

# A column's own name wins; another spelling stands in only if it is the sole candidate of its rank.
_SPELLINGS = {
    "file": ("file", "filename filepath path eegfile", "recording files"),
    "subject": (
        "subject",
        "participantid",
        "subjectid",
        "participant person personid subj sub",
        "id patientid",
        "participantsid subjectsid subjid subid participants subjects patient pid studyid recordid "
        "subjectno subjectnumber subjectcode participantno participantnumber participantcode",
    ),
    "group": ("group", "diagnosis dx groupname"),
    "condition": ("condition", "eyes eyestate cond"),
    "start": ("start", "starts startsec startseconds"),
    "stop": ("stop", "stops stopsec stopseconds end ends endsec endseconds"),
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "gbk",
    "cp932",
    "mac_roman",
    "cp850",
)
_ROWS_ABOVE_HEADER = 50
_MISSING = {"", "n/a", "na", "nan", "#n/a", "null", "none", "-", "–", "—", ".", "?"}
_MISSING |= {"n.a.", "#null!", "missing", "unknown"}
# Under a heading that spans several columns, these say too little alone.
_SUBHEADING = re.compile(r"pre|post|before|after|baseline|followup|total|score|[a-z]{0,7}\d+")

# Put after the last line: a cell that swallows it began with a quote that was never closed.
_END = "\0"


@dataclass(frozen=True)
class Row:
    """A row's cells by column, its number as a spreadsheet shows it, and what is wrong with its shape."""

    number: int
    cells: dict[str, str]
    problem: str | None = None

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@dataclass(frozen=True)
class Table:
    """A table's rows, under lower-case column names."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    findings: tuple[Finding, ...] = ()

    @cached_property
    def decimal_comma(self) -> bool:
        """Whether some cell can only be a number with a decimal comma."""
        cells = (cell for row in self.rows for cell in row.cells.values())
        return any(
            re.fullmatch(r"-?\d+,\d+", cell) and not re.fullmatch(THOUSANDS, cell) for cell in cells
        )

    def column(self, heading: str) -> str:
        """The column that a manifest means. A table knows "diagnosis" as "group" if it has no other."""
        name = column_name(heading)
        return name if name in self.columns else column_key(name)

    def number(self, cell: str) -> float | None:
        """A cell's number, or None if it is blank. Raises InputError if it is no number, or ambiguous."""
        if is_missing(cell):
            return None
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", fold(cell).replace("−", "-"))
        if grouped := re.fullmatch(r"-?\d{1,3}([.,])\d{3}(\1\d{3})*(?!\1)[.,]\d+", text):
            return float(text.replace(grouped[1], "").replace(",", "."))
        if re.fullmatch(THOUSANDS, text) and ("," in text) != self.decimal_comma:
            raise InputError(
                f'"{cell}" may hold decimals or thousands. Write it without a thousands mark.'
            )
        if not re.fullmatch(r"[-+]?(\d{1,30}[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text):
            raise InputError(f'"{cell}" is not a number.')
        return float(text.replace(",", "."))


class _Header(NamedTuple):
    """How many of the required columns a row has, its number, its cells, and the lines below it."""

    n_required: int
    number: int
    cells: list[str]
    below: Iterator[Line]


def is_missing(cell: str) -> bool:
    """Whether a cell stands for no value. Never asked of an id, for which NA is a name."""
    return cell.casefold() in _MISSING


def column_name(heading: str) -> str:
    """A heading as the table's rows know it.

    Examples
    --------
    >>> column_name(" BDI  score")
    'bdi_score'
    """
    return fold(heading).replace(" ", "_")


def column_key(heading: str) -> str:
    """The name under which a table holds a column, if no other column has a better claim to it."""
    return _columns([heading])[0]


def read_table(path: Path, required: Sequence[str], *, encoding: str | None = None) -> Table:
    """Read a CSV, TSV or xlsx table whose header, wherever it is, holds the `required` columns."""
    content = read_bytes(path, limits.TABLE_BYTES)
    findings: list[Finding] = []
    sheets: Iterable[Iterator[Line]]
    if is_workbook := content.startswith(b"PK\x03\x04"):
        sheets = [_sheet_lines(lines, path.name) for lines in read_sheets(content, path.name)]
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    else:
        text = _decode(content, path, encoding, findings)
        sheets = [_lines(text, delimiter, path.name) for delimiter in ",;\t|"]

    candidates = [_find_header(lines, required) for lines in sheets]
    n_required, _, header, lines = max(
        candidates,
        key=lambda header: (header.n_required, -header.number, len(header.cells)),
        default=_Header(0, 0, [], iter(())),
    )
    if not header:
        raise InputError(f"{path.name} is empty.")
    if n_required < len(required):
        columns = _columns(header)
        spare = [name for name in columns if name and name not in required]
        problems = [
            f'{path.name} has no column "{name}".'
            + did_you_mean(name, spare).replace("Did you mean", "Is it")
            for name in required
            if name not in columns
        ]
        # A file with none of the columns may be a recording, whose header must not be shown.
        seen = f" It has {quoted(filter(None, header))}." if n_required else ""
        if "subject" in required and "subject" not in columns:
            seen += ' If the ids have another heading, give it as "id_column" in dataset.yml.'
        raise InputError(
            "\n".join([*problems, f"Its header row must name {quoted(required)}.{seen}"])
        )
    if is_workbook and sum(other.n_required == n_required for other in candidates) > 1:
        raise InputError(
            f"{path.name} has more than one sheet with these columns. Merge them, or hide all but one."
        )
    return _table(path.name, header, lines, findings)


def read_people(path: Path, required: Sequence[str], ids: str, encoding: str | None) -> Table:
    """`read_table`, with the column `ids` as "subject"."""
    table = read_table(path, list(dict.fromkeys([column_key(ids), *required])), encoding=encoding)
    column = table.column(ids)
    return replace(
        table,
        columns=("subject", *(name for name in table.columns if name not in ("subject", column))),
        rows=tuple(replace(row, cells=row.cells | {"subject": row[column]}) for row in table.rows),
    )


def _find_header(lines: Iterator[Line], required: Sequence[str]) -> _Header:
    """The likeliest header: one row, or two of which the upper spans some of the lower's columns."""
    top = list(islice(lines, _ROWS_ABOVE_HEADER))
    if not top:
        return _Header(0, limits.TABLE_ROWS, [], lines)
    rows = [cells for _, cells in top]
    best, header, last = 0, rows[0], 0
    for at, cells in enumerate(rows):
        end = at
        if at + 1 < len(rows) and _is_second_header_row(cells, rows[at + 1]):
            cells, end = _stacked(cells, rows[at + 1]), at + 1
        if (n_required := len(set(required) & set(_columns(cells)))) > best:
            best, header, last = n_required, cells, end
        if best == len(required):
            break
    headings = list(filter(None, header))
    if last and header is rows[last] and len(set(headings)) < len(headings):
        stacked = _stacked(rows[last - 1], header)  # "pre" and "post", under each of two scores
        if len(set(filter(None, stacked))) >= len(headings):
            header = stacked
    return _Header(best, top[last][0], header, chain(top[last + 1 :], lines))


def _spanned(upper: list[str], lower: list[str]) -> dict[int, str]:
    """The columns under a heading that spans several, each with that heading."""
    spanned: dict[int, str] = {}
    start = None
    for at, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
        if above or not below:
            start = at if above and below and above != below else None
        elif start is not None:
            spanned |= {start: upper[start], at: upper[start]}
    return spanned


def _is_second_header_row(upper: list[str], lower: list[str]) -> bool:
    """Whether a heading spans some of these cells, and there is none of their own under the ids or groups."""
    spanned = _spanned(upper, lower)
    known = [
        (above, below)
        for at, (above, below) in enumerate(zip_longest(upper, lower, fillvalue=""))
        if spanned and above and at not in spanned and column_key(above) in _SPELLINGS
    ]
    is_data = all(re.fullmatch(r"-?[\d.,]+", lower[at]) for at in spanned)
    return bool(known) and not is_data and all(below in ("", above) for above, below in known)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Two header rows as one.

    Examples
    --------
    >>> _stacked(["ID", "Person", "", "BDI", ""], ["", "Age", "Sex", "pre", "post"])
    ['ID', 'Age', 'Sex', 'BDI pre', 'BDI post']
    """
    spanned, header = _spanned(upper, lower), []
    for at, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
        if at not in spanned:
            header.append(below if below and column_key(below) in _SPELLINGS else above or below)
        elif lower.count(below) > 1 or _SUBHEADING.fullmatch(letters(below)):
            header.append(f"{spanned[at]} {below}")
        else:
            header.append(below)
    return header


def _columns(header: list[str]) -> list[str]:
    columns = [column_name(cell) for cell in header]
    plain = [letters(cell) for cell in header]
    for name, ranks in _SPELLINGS.items():
        for spellings in ranks:
            matches = [i for i, word in enumerate(plain) if word in spellings.split()]
            if len(matches) == 1:
                columns[matches[0]] = name
            if matches:
                break
    return columns


def _table(name: str, header: list[str], lines: Iterator[Line], findings: list[Finding]) -> Table:
    columns = _columns(header)
    if twice := sorted({column for column in columns if column and columns.count(column) > 1}):
        raise InputError(
            f"{name} has the column {quoted(twice)} more than once. Rename or remove one."
        )
    rows: list[Row] = []
    unheaded: Counter[int] = Counter()
    for number, cells in lines:
        # A heading that is merged with the row below it shows there again.
        if not any(cells) or cells == header or _repeats_heading(cells, header, columns):
            continue
        if cells[-1].endswith(_END):
            raise InputError(f"{name}, row {number}: a quote is opened and never closed.")
        if len(rows) == limits.TABLE_ROWS:
            raise InputError(f"{name} has more rows than the limit of {limits.TABLE_ROWS:,}.")
        problem = None
        if any(cells[len(columns) :]):
            problem = "The row has more cells than the header. Put quotes round a cell that holds a comma."
        unheaded.update(
            i for i, cell in enumerate(cells[: len(columns)]) if cell and not columns[i]
        )
        rows.append(Row(number, {k: v for k, v in zip(columns, cells, strict=False) if k}, problem))
    if not rows:
        raise InputError(f"{name} has a header and no rows.")
    for position, count in sorted(unheaded.items()):
        if position and count > len(rows) / 2:  # the first is often a count of the rows
            message = f"{name}: column {position + 1} has no heading, and is not read."
            findings.append(Finding("table", "info", name, message))
    return Table(name, tuple(filter(None, columns)), tuple(rows), tuple(findings))


def _repeats_heading(cells: list[str], header: list[str], columns: list[str]) -> bool:
    if "subject" not in columns:
        return False
    at = columns.index("subject")
    return cells[at : at + 1] == [header[at]]


def _decode(content: bytes, path: Path, encoding: str | None, findings: list[Finding]) -> str:
    text = decode_unicode(content)
    if text is None and encoding:
        try:
            text = content.decode(encoding)
        except ValueError:
            raise InputError(
                f"{path.name} is not {encoding} text, as the manifest says it is."
            ) from None
    if text is None:
        lossy = content.decode(errors="replace")
        if lossy.count("\ufffd") * 3 <= sum(not c.isascii() for c in lossy):
            line = lossy.count("\n", 0, lossy.index("\ufffd")) + 1
            raise InputError(
                f'{path.name}, line {line}: a letter is not UTF-8, though most are. Type it again, or give "encoding".'
            )
        # Nothing marks a code page, but the right one spells the names of the files beside the table.
        names = [tidy(file.name) for file in islice(path.parent.rglob("*"), limits.TABLE_ROWS)]
        names = [name for name in names if not name.isascii()][:50]
        texts = {page: content.decode(page, errors="replace") for page in _CODE_PAGES}
        page = max(texts, key=lambda page: sum(name in texts[page] for name in names))
        text = texts[page]
        message = (
            f"{path.name} is not Unicode, and was read as {page}. If names look wrong, save it as "
            '"CSV UTF-8", or give "encoding" in the manifest.'
        )
        findings.append(Finding("table", "warning", path.name, message))
    if re.search(r"[\x01-\x08]", text) or text.count("\0") > len(text) / 2:
        raise InputError(f"{path.name} is not a table. Save it as CSV or .xlsx.")
    return text.replace("\0", "").rstrip("\x1a")


def _lines(text: str, delimiter: str, name: str) -> Iterator[Line]:
    stream = io.StringIO(f"{text}\n{_END}", newline=None)
    number = 0
    try:
        for number, cells in enumerate(
            csv.reader(stream, delimiter=delimiter, skipinitialspace=True), 1
        ):
            if any(cells) and cells != [_END]:
                yield number, _tidied(cells, name)
    except csv.Error:  # a cell of over 128 kB
        yield number + 1, [_END]


def _tidied(cells: list[str], name: str) -> list[str]:
    if any(cells[limits.TABLE_COLUMNS :]):
        raise InputError(f"{name} has more columns than the limit of {limits.TABLE_COLUMNS:,}.")
    # The apostrophe and the formula are how spreadsheets keep text as text.
    cells = [tidy(cell) for cell in cells[: limits.TABLE_COLUMNS]]
    return [re.sub(r"""^'(?=[-=+@])|^="(.*)"$""", r"\1", cell) for cell in cells]


def _sheet_lines(lines: Iterator[Line], name: str) -> Iterator[Line]:
    for number, cells in lines:
        # Cells cannot slip sideways in a workbook, so a note beside the table is harmless.
        row = _tidied(cells, name)
        yield number, row + [""] * (limits.TABLE_COLUMNS - len(row))
