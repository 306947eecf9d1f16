"""Signals that a build's steps share. They lie in a private, temporary folder, and never in the store."""

import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

from eegrepro.data.signal import Signal
from eegrepro.paths import PRIVATE_PREFIX, private_folder, temporary_folder

_VARIABLE = "EEGREPRO_SIGNALS"
_MOST_BYTES = 3_000_000_000


@contextmanager
def sharing() -> Iterator[None]:
    """Meanwhile, `shared` keeps its signals for this process and those that it starts."""
    _remove_abandoned()
    try:
        folder = private_folder()
    except OSError:  # each signal is then read again, and no other place gets it
        yield
        return
    try:
        free = shutil.disk_usage(folder).free
        os.environ[_VARIABLE] = json.dumps([str(folder), free - min(_MOST_BYTES, free // 4)])
        yield
    finally:
        os.environ.pop(_VARIABLE, None)
        with suppress(OSError):  # out of the way of workers that are still writing
            folder = folder.rename(f"{folder}-ended")
        shutil.rmtree(folder, ignore_errors=True)
        _remove_abandoned()


def _remove_abandoned() -> None:
    """Remove the private folders of processes that were killed."""
    for old in temporary_folder().glob(f"{PRIVATE_PREFIX}*"):
        owner = old.name.split("-")[2]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(old, ignore_errors=True)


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
