"""A table of the spans that a lab has marked as bad, for recordings of any format."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from eegrepro.datasets.tables import read_table
from eegrepro.errors import InputError, did_you_mean

Spans = tuple[tuple[float, float], ...]


def _plain(name: str) -> str:
    return name.replace("\\", "/").removeprefix("./").casefold()


def read_bad_spans(path: Path, files: Collection[str], encoding: str | None) -> dict[str, Spans]:
    """Each file's (start, stop) in seconds. A row names one of `files`, with its folders unless it is plain without."""
    table = read_table(path, ["file", "start", "stop"], encoding=encoding)
    known_as: dict[str, set[str]] = defaultdict(set)
    for file in files:
        known_as[_plain(file).rpartition("/")[2]].add(file)
    known_as |= {_plain(file): {file} for file in files}
    spans: dict[str, set[tuple[float, float]]] = defaultdict(set)
    for row in table.rows:
        place, meant = f"{table.name}, row {row.number}", known_as[_plain(row["file"])]
        if not meant:
            hint = did_you_mean(row["file"], files)
            raise InputError(f'{place}: "{row["file"]}" is no recording of the data set.{hint}')
        if len(meant) > 1:
            raise InputError(f'{place}: several recordings are "{row["file"]}". Give its folder.')
        try:
            start, stop = table.number(row["start"]), table.number(row["stop"])
        except InputError as error:
            raise InputError(f'{place}: {error} "start" and "stop" are in seconds.') from None
        if row.problem:
            raise InputError(f"{place}: {row.problem}")
        if start is None or stop is None or not 0 <= start < stop:
            raise InputError(f'{place}: "start" must be 0 or more, and "stop" must come after it.')
        spans[min(meant)].add((start, stop))
    return {file: tuple(sorted(marked)) for file, marked in spans.items()}
