"""Hashes of recordings, remembered for as long as a file is untouched."""

import contextlib
import hashlib
import re
import time
from pathlib import Path

from eegrepro.data.recording import Checksum, Recording
from eegrepro.errors import InputError
from eegrepro.paths import cache_folder

# A file changed twice within one tick of the file system's clock would look untouched.
_SETTLED_SECONDS = 2


def digest(path: Path, algorithm: str = "sha256", skip: int = 0) -> str:
    """The hash of a file's bytes from `skip` on."""
    status = path.stat()
    stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} "
    key = hashlib.sha256(ascii((str(path.absolute()), algorithm, skip)).encode()).hexdigest()
    memo = cache_folder() / "file-hashes" / key
    with contextlib.suppress(OSError, ValueError):
        if known := re.fullmatch(re.escape(stamp) + r"([0-9a-f]+)\n", memo.read_text("ascii")):
            return known[1]
    with path.open("rb") as file:
        file.seek(skip)
        value = hashlib.file_digest(
            file, lambda: hashlib.new(algorithm, usedforsecurity=False)
        ).hexdigest()
    if time.time() - status.st_ctime > _SETTLED_SECONDS:
        with contextlib.suppress(OSError):
            memo.parent.mkdir(parents=True, exist_ok=True)
            memo.write_text(f"{stamp}{value}\n", "ascii")
    return value


def matches(path: Path, checksum: Checksum) -> bool:
    """Whether a file is the published one, or holds its samples under an anonymised EDF header."""
    if not path.is_file() or checksum.size not in (None, path.stat().st_size):
        return False
    if checksum.data_sha256:
        with path.open("rb") as file:
            header_size = file.read(192)[184:].strip()
        if header_size.isdigit() and digest(path, skip=int(header_size)) == checksum.data_sha256:
            return True
    return digest(path, "md5") == checksum.md5 if checksum.md5 else not checksum.data_sha256


def require_unchanged(recording: Recording) -> None:
    """Raise InputError if a recording is no longer what its key stands for. Call it after reading."""
    try:
        same = all(digest(path) == known for path, known in recording.digests)
        if recording.checksum:
            same = matches(recording.path, recording.checksum)
    except OSError:
        same = False
    if not same:
        raise InputError(
            f'"{recording.name}" was changed or removed during the run. Nothing of the new file is stored. '
            "Run the command again."
        )
