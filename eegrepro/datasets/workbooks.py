"""An Excel workbook's cells, as the spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from eegrepro.data import limits
from eegrepro.errors import InputError

# A number whose mark may be a decimal point or part the thousands.
THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")

Line = tuple[int, list[str]]


def read_sheets(content: bytes, name: str) -> list[Iterator[Line]]:
    """For each visible sheet, the number and the cells of each row that holds anything."""
    from openpyxl.reader.excel import ExcelReader

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.WORKBOOK_UNPACKED_BYTES:
            limit = limits.WORKBOOK_UNPACKED_BYTES / 1e6
            raise InputError(f"{name} unpacks to more than the limit of {limit:g} MB.")
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            reader.read()
            members = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        # openpyxl gives the merged cells only if it loads every cell at once, however many they are.
        return [
            _lines(sheet, _MERGED.findall(reader.archive.read(members[sheet.title])), name)
            for sheet in reader.wb.worksheets
            if sheet.sheet_state == "visible"
        ]
    except InputError:
        raise
    except Exception:
        raise InputError(
            f"{name} is not a readable workbook. Save it again as .xlsx or CSV."
        ) from None


def _lines(sheet: Any, merged_ranges: list[bytes], name: str) -> Iterator[Line]:
    """A cell that is merged over several rows holds for each. One merged sideways stays in its first column."""
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # some programs write them wrongly
    try:
        merged_from: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for merged in merged_ranges:
            column, first_row, _, last_row = range_boundaries(merged.decode())
            merged_from[first_row].append((column - 1, last_row))
        carried: dict[int, tuple[str, int]] = {}  # by column: a text, and its last row
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [_shown(cell) for cell in row]
            if not any(cells):
                continue
            for column, last_row in merged_from[number]:
                if column < len(cells):
                    carried[column] = cells[column], last_row
            for column, (text, last_row) in carried.items():
                if number <= last_row:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
            yield number, cells
    except Exception:
        raise InputError(f"{name} is damaged. Save it again as .xlsx or CSV.") from None


def _shown(cell: Any) -> str:
    """A cell as the spreadsheet shows it: 7 under the format 000 is the id 007."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if float(value).is_integer():
        return str(int(value)).zfill(
            len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        )
    return f"{value}0" if re.fullmatch(THOUSANDS, str(value)) else str(value)
