"""A matrix saved as text, with any separator, decimal mark and encoding."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import compress
from pathlib import Path

import numpy as np

from eegrepro.arrays import FloatArray
from eegrepro.data import limits
from eegrepro.data.grid import Grid
from eegrepro.data.text import decode, read_bytes
from eegrepro.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".easy")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
# A spreadsheet's errors, such as #DIV/0!, start no comment.
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))[#% ]*")
_RATE = re.compile(
    r"""(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\b(?:srate|sfreq|fs))\s*(?:[(\[]hz[)\]])?
    (?P<gap>[\s:=;,|"]*)(?:eeg_)?(?P<number>\d+(?:[.,]\d+)?)\s*(?P<kilo>khz)?""",
    re.IGNORECASE | re.VERBOSE,
)
_TIME_OF_DAY = re.compile(r"(?<![\d:])(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))?")
_MISSING = ("", "na", "n/a", "#n/a", "null")
# Ten seconds of eight channels need more, and a table of people less.
_LEAST_BYTES = 30_000


def _decoded(content: bytes) -> str:
    return decode(content).replace("−", "-").replace("\N{NO-BREAK SPACE}", " ").replace("\x1a", "")


def _separator(lines: list[str]) -> str:
    """What parts the cells of these lines of numbers. A space stands for any white space."""
    text = "\n".join(line.strip() for line in lines)
    if marks := [mark for mark in ";|\t" if mark in text]:
        return marks[0]
    if ":" not in text and re.search(r'[\d"] +["\d.+-]', text):
        return " "
    pairs = [re.fullmatch(r"([-+]?\d+)(,\d+(e[-+]?\d+)?)?", line.strip(), re.I) for line in lines]
    # "3,25" is one number, unless its first part counts the lines.
    if all(pairs) and set(np.diff([int(pair[1]) for pair in pairs if pair])) != {1}:
        return " "
    return "," if "," in text else " "


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(
        map(str.strip if separator == " " else str, lines),
        delimiter=separator,
        skipinitialspace=True,
    )


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return bool(filled) and 2 * sum(map(_is_number, filled)) >= len(filled)


def looks_like_matrix(path: Path) -> bool:
    """Whether a text file is long, and ends in lines of numbers."""
    if path.suffix.lower() not in SUFFIXES or path.stem.lower() == "participants":
        return False
    return ends_in_numbers(path)


def ends_in_numbers(path: Path) -> bool:
    """As `looks_like_matrix`, whatever the file's name."""
    if not path.is_file() or path.stat().st_size < _LEAST_BYTES:
        return False
    with path.open("rb") as file:
        file.seek(-4000, 2)
        words = re.findall(rb"[^\s,;|\"]+", file.read().replace(b"\0", b""))
    return sum(_is_number(word.decode("latin1")) for word in words) > 0.8 * len(words)


def read_grid(path: Path) -> Grid:
    """Of titles and comments, only a sampling rate counts. A blank cell is a missing sample."""
    lines = _decoded(read_bytes(path, limits.MATRIX_TEXT_BYTES)).splitlines()
    numbered = [(n, line) for n, line in enumerate(lines, 1) if re.search(r"\w", line)]
    separator = _separator([line[:2000] for _, line in numbered[len(numbered) // 2 :][:20]])
    above: list[str] = []
    values, labels, text_columns, width = array("d"), [], set[int](), 0
    sfreq, times, time_column = None, [], None
    try:
        usual = next(
            _split([line for _, line in numbered[len(numbered) // 2 :][:1]], separator), []
        )
        for number, line in numbered:
            comment = _COMMENT.match(line)
            cells = (
                next(_split([line[comment.end() if comment else 0 :]], separator))
                if not width or '"' in line
                else line.split(separator.strip() or None)
            )
            if not width:
                if comment or not _starts(cells, usual):
                    above, sfreq = cells, sfreq or _rate_in(line)
                    continue
                width = len(cells)
                text_columns = {
                    i
                    for i, cell in enumerate(usual)
                    if not _is_number(cell) and cell.strip().lower() not in _MISSING
                }
                timed = (i for i in sorted(text_columns) if _TIME_OF_DAY.search(usual[i]))
                time_column = next(timed, None)
            if len(cells) != width:
                if comment:
                    continue
                raise InputError(
                    f"Line {number:,} has {len(cells)} cells, and those above it {width}. The file may be truncated."
                )
            if time_column is not None:
                times.append(_seconds_of_day(cells[time_column]))
            if text_columns:
                labels.append(cells[min(text_columns)].strip())
                cells = [cell for i, cell in enumerate(cells) if i not in text_columns]
            try:
                values.extend([float(cell.replace(",", ".")) for cell in cells])
            except ValueError:
                values.extend(_sample(cell, number) for cell in cells)
    except csv.Error:
        raise InputError("It is not a matrix of numbers, whatever its extension says.") from None
    if not values:
        raise InputError("It holds no lines of numbers.")
    grid = np.frombuffer(values).reshape(-1, width - len(text_columns))
    if above and len(above) == width - 1:  # R writes no heading above its row names
        above = ["", *above]
    headings = []
    if len(above) == width:
        headings = [cell.strip() for i, cell in enumerate(above) if i not in text_columns]
    filled = np.isnan(grid).sum(axis=0) < len(grid)
    return Grid(
        grid[:, filled],
        headings=list(compress(headings, filled)),
        labels=labels,
        sfreq=sfreq,
        times=_past_midnight(np.array(times)) if times else None,
    )


def _rate_in(line: str) -> float | None:
    """The sampling rate that a title or a comment gives.

    Examples
    --------
    >>> [_rate_in(x) for x in ("%Sample Rate = 250 Hz", "Fs: 1,024", "sampling rate,256,8", "Fp1")]
    [250.0, 1024.0, 256.0, None]
    """
    if not (match := _RATE.search(line)):
        return None
    number = match["number"].partition(",")[0] if "," in match["gap"] else match["number"]
    rate = float(number.replace(",", "."))
    has_thousands_mark = re.fullmatch(r"\d\d?[.,]\d{3}", number)
    return round(1000 * rate, 6) if match["kilo"] or has_thousands_mark else rate


def _seconds_of_day(cell: str) -> float:
    if not (match := _TIME_OF_DAY.search(cell)):
        return np.nan
    hours, minutes, seconds, fraction = match.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")


def _past_midnight(seconds: FloatArray) -> FloatArray:
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=24 * 3600)
    return seconds


def _starts(cells: list[str], usual: list[str]) -> bool:
    """Whether the numbers start here: a line such as "Rate;256" is narrower than they are.

    A headset fills its columns of band power in only some of the lines.
    """
    filled, usually_filled = (sum(bool(cell.strip()) for cell in line) for line in (cells, usual))
    is_wide = 2 * filled > usually_filled or filled >= limits.FEWEST_CHOSEN_SITES
    return _is_data(cells) and len(cells) == len(usual) and is_wide


def _sample(cell: str, line: int) -> float:
    if cell.strip().lower() in _MISSING:
        return np.nan
    if not _is_number(cell):
        raise InputError(
            f'Line {line:,}: "{cell.strip()[:20]}" is not a number. Save the samples without thousands marks or units.'
        )
    return float(cell.replace(",", "."))
