"""Signals that a build's steps share. They lie in a private, temporary folder, and never in the store."""

import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

from eegrepro.data.signal import Signal

_VARIABLE, _PREFIX = "EEGREPRO_SIGNALS", "eegrepro-signals-"
_MOST_BYTES = 3_000_000_000


@contextmanager
def sharing() -> Iterator[None]:
    """Meanwhile, `shared` keeps its signals for this process and those that it starts."""
    for old in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        owner = old.name.split("-")[2]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):  # a build that was killed
            shutil.rmtree(old, ignore_errors=True)
    prefix = f"{_PREFIX}{os.getpid()}-"
    with tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True) as folder:
        free = shutil.disk_usage(folder).free
        os.environ[_VARIABLE] = json.dumps([folder, free - min(_MOST_BYTES, free // 4)])
        try:
            yield
        finally:
            del os.environ[_VARIABLE]


def shared_folder() -> Path | None:
    """Where the signals lie, within `sharing`."""
    return Path(json.loads(os.environ[_VARIABLE])[0]) if _VARIABLE in os.environ else None


def shared(name: str, make: Callable[[], Signal]) -> Signal:
    """What `make` gives, made once for each name while there is room. Outside `sharing`, every time."""
    if _VARIABLE not in os.environ:
        return make()
    folder, keep_free = json.loads(os.environ[_VARIABLE])
    path = Path(folder, f"{name}.npy")
    with suppress(OSError), path.open("rb") as file:
        count, sfreq, channels, reference = json.loads(file.readline())
        stretches = tuple(np.load(file) for _ in range(count))
        return Signal(stretches, sfreq, tuple(channels), reference)
    signal, part = make(), Path(folder, uuid.uuid4().hex)
    about = [len(signal.stretches), signal.sfreq, signal.channels, signal.reference]
    with suppress(OSError):
        if shutil.disk_usage(folder).free - sum(x.nbytes for x in signal.stretches) > keep_free:
            with part.open("wb") as file:
                file.write(f"{json.dumps(about)}\n".encode())
                for stretch in signal.stretches:
                    np.save(file, stretch)
            part.replace(path)
    return signal
