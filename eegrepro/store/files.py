"""Notice that a task reads a file which its key does not cover."""

import os
import re
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from eegrepro.data.recording import Recording
from eegrepro.store.names import STANDARD_LIBRARY, is_library

_SYSTEM = ("/proc/", "/sys/", "/dev/null", "/dev/urandom", "/etc/", "/usr/share/", STANDARD_LIBRARY)
# These read source, compiled code, their own settings and scratch folders, never a step's data.
_HOUSEKEEPING = re.compile(
    "importlib|_frozen_importlib|linecache|tempfile|numba|threadpoolctl|mne.utils.config|matplotlib.font"
)
_running: list[tuple[str, set[str]]] = []  # each task's batch, and the files that it has made
_read: dict[str, str] = {}  # by batch, since a later task may remember what an earlier one read


def _is_covered(path: Path) -> bool:
    installed = bool({"site-packages", "dist-packages"} & set(path.parts))
    # Not from this frame: its locals would then hold itself, and keep every caller's signals in memory.
    for frame, _ in traceback.walk_stack(sys._getframe(1)):
        module = frame.f_globals.get("__name__") or ""
        package = module.partition(".")[0]
        if frame.f_code is watch.__code__:
            break
        if _HOUSEKEEPING.match(module):
            return True
        if package == "eegrepro":
            if isinstance(frame.f_locals.get("recording"), Recording):
                return True  # a recording's content is part of the key
        elif installed and package in path.parts and not is_library(package):
            return False
    return installed or str(path).startswith(_SYSTEM)


def _listen(event: str, arguments: tuple[Any, ...]) -> None:
    if _running and event in ("open", "os.listdir", "os.scandir"):
        if isinstance(arguments[0], int):
            return
        path = Path(os.fsdecode(arguments[0] or ".")).absolute()
        flags = arguments[2] if event == "open" else 0
        for batch, made in list(_running):
            if flags & (os.O_TRUNC | os.O_EXCL):
                made.add(str(path))
            elif not (flags & os.O_WRONLY or str(path) in made or _is_covered(path)):
                _read.setdefault(batch, path.name)


@cache
def _start_listening() -> None:
    sys.addaudithook(_listen)


def watch(task: Callable[[], Any], batch: str) -> tuple[Any, str]:
    """A task's result, and the name of a file or folder that its batch has read, if any."""
    _start_listening()
    _running.append(running := (batch, set[str]()))
    try:
        return task(), _read.get(batch, "")
    finally:
        _running.remove(running)
