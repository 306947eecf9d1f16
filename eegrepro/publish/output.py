"""The output folder. A build replaces and removes only what a build wrote there."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from eegrepro.errors import InputError
from eegrepro.store.entries import write_atomically


@contextmanager
def workspace(out: Path) -> Iterator[Path]:
    """The folder for a build's own files, held against other builds."""
    work = out.absolute() / ".eegrepro"
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(work / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another build is writing to {out}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(f"--out {out} cannot be used as a folder: {error.strerror}.") from None
    with lock:
        yield work


@contextmanager
def resumable_run(work: Path, start_from: str) -> Iterator[dict[str, str]]:
    """The environment that names a recomputation. The name lasts until it ends, so that it can resume."""
    marker = work / f"unfinished-{start_from}"
    if start_from != "results" and not marker.exists():
        write_atomically(marker, uuid.uuid4().hex.encode())
    yield {"EEGREPRO_RUN": marker.read_text("utf-8")} if marker.exists() else {}
    marker.unlink(missing_ok=True)


def mirror(files: Mapping[str, bytes], folder: Path, ledger: Path) -> None:
    """Make these the files that we keep in `folder`. The ledger lists the ones that are ours."""
    ours = set(json.loads(ledger.read_text("utf-8"))) if ledger.exists() else set()
    for name in sorted(files.keys() - ours):
        if os.path.lexists(folder / name) and not _holds(folder / name, files[name]):
            raise InputError(
                f"{folder / name} exists, and no build wrote it. Move it, or choose another --out."
            )
    # Listed before they are written: a build that is killed leaves nothing that the next would not own.
    write_atomically(ledger, json.dumps(sorted(ours | files.keys())).encode())
    for name, content in files.items():
        if not _holds(folder / name, content):
            write_atomically(folder / name, content)
    for name in ours - files.keys():
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                (folder / name).parent.rmdir()
    write_atomically(ledger, json.dumps(sorted(files)).encode())


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def deliver(files: Mapping[str, bytes], out: Path, command: str) -> None:
    """Put a command's files into the output folder. Those of its last run go; another command's stay."""
    work = out / ".eegrepro"
    ledger = work / f"wrote-{command}.json"
    ledgers = {path: set(json.loads(path.read_text("utf-8"))) for path in work.glob("wrote-*.json")}
    taken = {name for names in ledgers.values() for name in names & files.keys()}
    write_atomically(ledger, json.dumps(sorted(ledgers.pop(ledger, set()) | taken)).encode())
    for path, names in ledgers.items():
        write_atomically(path, json.dumps(sorted(names - taken)).encode())
    mirror(files, out, ledger)


def results_folder(out: Path, command: str) -> str:
    """Where in `out` a command other than a build puts its tables. A book keeps its own."""
    if (out / ".eegrepro" / "wrote-book.json").exists() and (out / "html" / "index.html").exists():
        return f"results-{command}"
    return "results"


def files_in(folder: Path, prefix: str = "") -> dict[str, bytes]:
    """Every file below a folder, by its name after `prefix`."""
    return {
        prefix + p.relative_to(folder).as_posix(): p.read_bytes()
        for p in sorted(folder.rglob("*"))
        if p.is_file()
    }
