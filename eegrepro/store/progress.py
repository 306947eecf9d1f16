"""Progress bars that reach the terminal, and stay out of the book's pages."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm


@cache
def _terminal() -> IO[str]:
    # A kernel captures its own stderr for the notebook; ipykernel keeps a copy of the real one.
    original = getattr(sys.stderr, "_original_stdstream_copy", None)
    return os.fdopen(os.dup(original), "w") if original is not None else sys.stderr


def notify(text: str) -> None:
    """Tell the terminal at once, while a page is still being built."""
    if "EEGREPRO_IN_BOOK" in os.environ:
        stream = _terminal()
        clear_line = "\r\x1b[K" if stream.isatty() else ""
        print(clear_line + text, file=stream, flush=True)


class _Status:
    """A stream that keeps only its last line, in the file from which a build's one bar names the step."""

    def write(self, text: str) -> None:
        with suppress(OSError):
            Path(os.environ["EEGREPRO_STATUS"]).write_text(text.strip(), encoding="utf-8")

    def flush(self) -> None:
        pass


def progress(what: str, total: int, quiet: bool = False) -> tqdm:
    """A bar for one step. In a log file it is redrawn only now and then."""
    if "EEGREPRO_STATUS" in os.environ:
        status: Any = _Status()
        layout = "({desc}, {n_fmt} of {total_fmt})"
        return tqdm(
            desc=what,
            total=total,
            file=status,
            bar_format=layout,
            leave=False,
            mininterval=0.5,
            disable=quiet,
        )
    in_book = "EEGREPRO_IN_BOOK" in os.environ
    stream = _terminal() if in_book else sys.stderr
    slow = in_book and not stream.isatty()
    return tqdm(
        desc=f"  {what}",
        total=total,
        file=stream,
        leave=False,
        mininterval=30 if slow else 0.5,
        delay=1,
        disable=quiet,
    )
