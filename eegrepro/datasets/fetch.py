"""Downloading a public data set: which files, from where, and what to say of those that failed."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import requests
from filelock import FileLock, Timeout
from tqdm.auto import tqdm

from eegrepro.data.recording import Checksum
from eegrepro.datasets.dataset import load_sample
from eegrepro.datasets.discovery import DEMO, Source, find_source, shipped
from eegrepro.datasets.rows import inside, locate, published_checksum
from eegrepro.datasets.tables import read_table
from eegrepro.datasets.transfer import Busy, Failure, download, is_sound
from eegrepro.errors import InputError

# After so many files in a row, it is the server that fails.
_FAILURES_TO_STOP = 3


class _File(NamedTuple):
    name: str
    path: Path
    remote: str
    checksum: Checksum


def fetch(name: str, mirror: str | None = None, people: int | None = None) -> Path:
    """Download and verify a data set, and return its folder. Files that are there and sound are kept.

    Parameters
    ----------
    name : str
        A known data set, or the path of a manifest that has a "download" section.
    mirror : str or None
        An address to use in place of the manifest's. It may serve the files under their ids or their names.
    people : int or None
        Take only so many people of each group. They are then the data set "<name>-<people>".

    Raises
    ------
    InputError
        Naming each file that could not be had, and why. A file gets its name only once it is whole.
    """
    if name == DEMO and not Path(name).exists():
        raise InputError(f'"{DEMO}" has nothing to download: it is simulated on first use.')
    source = find_source(name)
    if not isinstance(source, Source) or not source.manifest.download:
        raise InputError(
            f'"{name}" has nothing to download. These data sets do: {", ".join(shipped())}.'
        )
    if mirror is not None and not re.match(r"https?://[^/]", mirror):
        raise InputError(
            f'The mirror must be an address that starts with http:// or https://, not "{mirror}".'
        )
    address = (mirror or source.manifest.download.url).rstrip("/")
    files = _files(source, source.manifest.download.files or source.manifest.table)
    if people is not None:
        chosen = {recording.name for recording in load_sample(name, people).recordings}
        files = [file for file in files if file.name in chosen]
    folder = source.download_folder
    try:
        if not (wanted := [file for file in files if not is_sound(file.path, file.checksum)]):
            return folder
        folder.mkdir(parents=True, exist_ok=True)
        # Two runs would append to the same unfinished file.
        with FileLock(folder / ".lock", timeout=0):
            problems = _download_all(wanted, address, by_name=bool(mirror))
    except Timeout:
        raise InputError(f"Another fetch is writing to {folder}. Wait for it.") from None
    except OSError as error:
        raise InputError(
            f"{error.filename or folder} cannot be written: {error.strerror}."
        ) from None
    if problems:
        advice = (
            "Run it again to resume, or give another address with --mirror. "
            f"Or download the files by hand, in a browser, and put them into {folder}."
        )
        lines = [f"The download from {address} is incomplete.", *problems, advice]
        if source.manifest.citation:
            lines.append(f"The data set is: {source.manifest.citation}")
        raise InputError("\n".join(lines))
    return folder


def _download_all(files: Sequence[_File], address: str, by_name: bool) -> list[str]:
    """Get the files, and return the problems."""
    problems, in_a_row, done = [], 0, 0
    total = sum(file.checksum.size or 0 for file in files)
    bar = tqdm(total=total, unit="B", unit_scale=True, disable=None)

    def progress(size: int) -> None:
        bar.update(done + size - bar.n)

    with requests.Session() as session, bar:
        for file in files:
            remotes = dict.fromkeys([file.remote, file.name] if by_name else [file.remote])
            urls = [f"{address}/{quote(remote)}" for remote in remotes]
            try:
                download(session, urls, file.path, file.checksum, progress)
                in_a_row = 0
            except Failure as failure:
                problems.append(f'"{file.name}": {failure}')
                in_a_row += 1
                stop = isinstance(failure, Busy) or in_a_row == _FAILURES_TO_STOP
                if stop and file is not files[-1]:
                    return [*problems, "The other files were not tried."]
            done += file.checksum.size or 0
            progress(0)
    return problems


def _files(source: Source, table_name: str | None) -> list[_File]:
    """The files that the manifest does not exclude. Every path is checked before the first request."""
    if not table_name:
        raise InputError('"download" needs "files": the table of the files to download.')
    table = read_table(
        locate(source.folder, table_name), ["file"], encoding=source.manifest.encoding
    )
    exclusions = source.manifest.exclude
    excluded_files = {exclusion.file for exclusion in exclusions}
    excluded_people = {exclusion.subject for exclusion in exclusions}
    folder, files = source.download_folder, {}
    for row in table.rows:
        try:
            path = inside(folder, row["file"])
            if not path.parent.resolve().is_relative_to(folder.resolve()):
                raise InputError(
                    f'"{row["file"]}" leads through a link out of the data set\'s folder.'
                )
        except InputError as error:
            raise InputError(f"{table.name}, row {row.number}: {error}") from None
        subject = row["file"].split("/")[0] if source.manifest.bids else row["subject"]
        if row["file"] not in excluded_files and subject not in excluded_people:
            files[path] = _File(
                row["file"], path, row["remote"] or row["file"], published_checksum(row)
            )
    return list(files.values())
