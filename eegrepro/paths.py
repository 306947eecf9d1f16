"""Where the book's sources, the recordings and the user's cache are."""

import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path, user_data_path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the book inside the package; a checkout has it beside the package.
ROOT = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parent
PRIVATE_PREFIX = "eegrepro-signals-"


def data_folder() -> Path:
    """The folder of downloaded data sets."""
    return (
        Path(os.environ.get("EEGREPRO_DATA") or user_data_path("eegrepro")).expanduser().absolute()
    )


def cache_folder() -> Path:
    """The writable half of the store."""
    return (
        Path(os.environ.get("EEGREPRO_CACHE") or user_cache_path("eegrepro"))
        .expanduser()
        .absolute()
    )


def temporary_folder() -> Path:
    """Where signals may lie for a while. Python would pass over a full TMPDIR, for a place that nobody chose."""
    return Path(os.environ.get("TMPDIR") or tempfile.gettempdir()).absolute()


def private_folder() -> Path:
    """A new folder in `temporary_folder`. It bears this process's id, so that one left by a killed process is known."""
    return Path(tempfile.mkdtemp(prefix=f"{PRIVATE_PREFIX}{os.getpid()}-", dir=temporary_folder()))


def shipped_folder() -> Path:
    """The read-only half of the store."""
    return (
        Path(os.environ.get("EEGREPRO_DERIVATIVES") or ROOT / "derivatives").expanduser().absolute()
    )


def book_folder() -> Path:
    """The book's sources: ours, or the user's edited copy while that is being built."""
    return Path(os.environ.get("EEGREPRO_BOOK") or ROOT)


def page_folders() -> list[Path]:
    """Where page modules are looked for, in order.

    A build names its book. JupyterLab and papermill do not, so there the working folder tells: it may
    be a copy of the book, or the folder of one of its notebooks.
    """
    if named := os.environ.get("EEGREPRO_PAGES") or os.environ.get("EEGREPRO_BOOK"):
        books = [Path(named)]
    else:
        books = [Path.cwd(), *Path.cwd().parents[:2]]
    folders = (book.absolute() / "book" / "pages" for book in [*books, ROOT])
    return list(dict.fromkeys(folder for folder in folders if folder.is_dir()))
