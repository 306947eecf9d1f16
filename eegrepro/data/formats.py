"""Opening each file format through MNE, without reading its samples."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from eegrepro.errors import InputError

if TYPE_CHECKING:
    import mne


def companions(path: Path) -> list[Path]:
    """The other files that hold a part of this recording."""
    return []


@contextmanager
def open_raw(path: Path) -> Iterator["mne.io.BaseRaw"]:
    """The file as MNE reads it."""
    import mne

    with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
        try:
            yield mne.io.read_raw(path)
        except InputError:
            raise
        except Exception:
            raise InputError("The file is damaged, or is not what its extension says.") from None
