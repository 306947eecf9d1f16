"""Opening each file format through MNE, without reading its samples."""

import errno
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegrepro.data import brainvision, edf, eeglab, limits, matrices, neuroscan
from eegrepro.data.epochs import end_to_end
from eegrepro.data.parts import TRUNCATED, beside, link, names_beside
from eegrepro.data.recording import Matrix, ReadOptions
from eegrepro.data.stated import stated_in
from eegrepro.errors import InputError
from eegrepro.paths import private_folder, temporary_folder

if TYPE_CHECKING:
    from mne.io import BaseRaw

# What a search of a folder counts as a recording. A table may name any file that MNE reads.
SUFFIXES = (
    ".edf",
    ".bdf",
    ".vhdr",
    ".ahdr",
    ".set",
    ".cnt",
    ".fif",
    ".fif.gz",
    ".gdf",
    ".mff",
    ".raw",
    ".cdt",
    ".nedf",
    ".lay",
)
# For a part of a recording, the extensions of the file that stands for the whole.
_HEADERS_OF = {".fdt": [".set"], ".vmrk": [".vhdr"], ".eeg": [".vhdr"], ".dat": [".vhdr", ".lay"]}
# The extra "readers" in pyproject.toml.
OPTIONAL_READERS = ("antio", "curryreader", "defusedxml", "mffpy")


def suffix_of(path: Path) -> str:
    """The extension in lower case, with .fif.gz as one."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def is_recording(path: Path) -> bool:
    """Whether a search of a folder counts this file. Of the many .dat files, only Curry 7's are one."""
    suffix = suffix_of(path)
    return suffix in SUFFIXES or (suffix == ".dat" and path.with_suffix(".dap").exists())


def has_known_suffix(path: Path) -> bool:
    """Whether the extension tells the format. The manifest's "format" is for all other files."""
    return is_recording(path) or suffix_of(path) in matrices.SUFFIXES


def companions(path: Path) -> list[Path]:
    """The other files, of those that exist, that hold a part of this recording."""
    suffix = suffix_of(path)
    if suffix in (".vhdr", ".ahdr"):
        return list(filter(None, brainvision.parts(path)))
    if suffix == ".set":
        return list(filter(None, [eeglab.fdt(path)]))
    if suffix in (".edf", ".bdf", ".cnt", ".gdf", ".raw", *matrices.SUFFIXES):
        return []
    # FIF continues in name-1.fif; other formats keep their parts under one stem.
    part = re.compile(re.escape(path.stem) + (r"-\d+\.fif" if suffix == ".fif" else r"\..+"))
    return [
        path.parent / name
        for name in sorted(filter(part.fullmatch, names_beside(path)))
        if name != path.name
    ]


@contextmanager
def open_raw(path: Path, options: ReadOptions) -> Iterator["BaseRaw"]:
    """The file as MNE reads it. Any failure inside the block becomes an InputError.

    `stated_in(raw)` gives what the header says and MNE drops. MNE's messages and warnings may quote the
    header, so none of them is shown.
    """
    import mne

    if not path.exists():
        raise InputError("The file does not exist.")
    suffix = suffix_of(path)
    with (
        warnings.catch_warnings(action="ignore"),
        mne.use_log_level("critical"),
        _scratch() as scratch,
    ):
        try:
            if path.is_file() and not path.stat().st_size:
                raise InputError("The file is empty. Copy or export it again.")
            raw = _open(path, scratch, options)
            if not isinstance(raw, mne.io.BaseRaw):  # Curry's reader gives epochs as they are
                raise NotImplementedError
            _check_limits(raw)
            raw.get_data([0], raw.n_times - 1)  # the last sample is there only if the file is whole
            yield raw
        except InputError:
            raise
        except MemoryError:
            raise InputError(
                'It does not fit into memory. Choose a part with "start" and "stop".'
            ) from None
        except PermissionError:
            raise InputError("There is no permission to read it.") from None
        except NotImplementedError:
            raise InputError(
                f"It is a kind of {suffix} file that MNE does not read, such as one of several segments or "
                "data sets. Export one continuous recording."
            ) from None
        except Exception as error:
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                raise _no_scratch(error) from None
            raise InputError(
                _missing_reader(error)
                or f"It is not a {suffix} recording that MNE can read. It may be truncated, or hold something "
                "else. Copy it again, or export it as EDF."
            ) from None


@contextmanager
def _scratch() -> Iterator[Path]:
    """A folder for links and mended copies, which lasts as long as the file is open."""
    try:
        folder = private_folder()
    except OSError as error:
        raise _no_scratch(error) from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _no_scratch(error: OSError) -> InputError:
    return InputError(
        f"Reading it needs the temporary folder {temporary_folder()}, which cannot be written: "
        f"{error.strerror}. Make room there, or set TMPDIR to another folder."
    )


def _missing_reader(error: Exception) -> str:
    """The advice, if MNE failed for lack of a package."""
    match = re.search(rf"\b({'|'.join(OPTIONAL_READERS)}|pymef)\b", str(error))
    if not match or not isinstance(error, ImportError | RuntimeError):
        return ""
    if match[1] not in OPTIONAL_READERS:
        return f"Its format needs one more package: pip install {match[1]}"
    return (
        f'Its format needs the package {match[1]}. Install the extra "readers": in the clone, run '
        'pip install --constraint constraints.txt ".[readers]"'
    )


def _check_limits(raw: "BaseRaw") -> None:
    sfreq = raw.info["sfreq"]
    if len(raw.ch_names) > limits.CHANNELS:
        raise InputError(
            f"It has {len(raw.ch_names):,} channels, over the limit of {limits.CHANNELS:,}."
        )
    if not limits.LOWEST_SFREQ <= round(sfreq, 3) <= limits.HIGHEST_SFREQ:
        raise InputError(
            f"Its sampling rate is {sfreq:g} Hz, outside the limits of {limits.LOWEST_SFREQ} to "
            f"{limits.HIGHEST_SFREQ:,} Hz."
        )
    if raw.n_times / sfreq > limits.HOURS * 3600:
        raise InputError(
            f"It is longer than the limit of {limits.HOURS} hours. Export the resting part."
        )


def _open(path: Path, scratch: Path, options: ReadOptions) -> "BaseRaw":
    """The file through its format's reader, which may put links and mended copies into `scratch`."""
    import mne

    if options.format:
        return matrices.open_matrix(path, options.matrix or Matrix(), options.format)
    match suffix_of(path):
        case ".edf" | ".bdf":
            return edf.open_edf(path, scratch, options.encoding)
        case ".vhdr" | ".ahdr":
            return brainvision.open_brainvision(path, scratch, options.encoding)
        case ".set":
            return eeglab.open_eeglab(path, scratch)
        case ".cnt":
            return neuroscan.open_cnt(path, scratch)
        case ".raw":
            return mne.io.read_raw_egi(path)
        case ".fif" | ".fif.gz":
            return _open_fif(path, scratch)
        case suffix if suffix in matrices.SUFFIXES:
            return matrices.open_matrix(path, options.matrix or Matrix())
    return _open_other(path)


def _open_fif(path: Path, scratch: Path) -> "BaseRaw":
    import mne

    source = (
        path
        if path.name.endswith(suffix_of(path))
        else link(path, scratch / f"raw{suffix_of(path)}")
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            raw = mne.io.read_raw_fif(source, allow_maxshield="yes", verbose="warning")
        except ValueError:
            raw = _fif_epochs(source)
    if any("Invalid tag" in str(warning.message) for warning in caught or ()):
        raise InputError(TRUNCATED)
    if source == path:
        _note_foreign_parts(raw, path)
    return raw


def _fif_epochs(path: Path) -> "BaseRaw":
    import mne

    epochs = mne.read_epochs(path, proj=False, preload=False, verbose="warning")
    limits.check_size(len(epochs.ch_names), len(epochs) * len(epochs.times))
    seconds = len(epochs.times) / epochs.info["sfreq"]
    names = {code: name for name, code in epochs.event_id.items()}
    labels = [names[code] for code in epochs.events[:, 2]]
    events = mne.Annotations(np.arange(len(labels)) * seconds, seconds, labels)
    return end_to_end(epochs.get_data(), epochs.info, events)


def _open_other(path: Path) -> "BaseRaw":
    import mne

    suffix = suffix_of(path)
    # MNE tries two readers on a .dat file, and then hides why each failed.
    if suffix == ".dat" and is_recording(path):
        return mne.io.read_raw_curry(path)
    if header := beside(path, *(path.stem + ending for ending in _HEADERS_OF.get(suffix, ()))):
        raise InputError(f"It is one part of a recording. Name the {header.suffix} file beside it.")
    try:
        raw = mne.io.read_raw(path)
    except (ValueError, RuntimeError) as error:
        if suffix == ".dat":
            raise InputError(
                "A .dat file needs its header beside it: Curry's .dap and .rs3, BrainVision's .vhdr or "
                "Persyst's .lay. If it holds numbers as text, give format: text in the manifest."
            ) from None
        if "Unsupported file type" in str(error):
            raise InputError(
                f'There is no reader for "{suffix}" files. If it holds numbers as text, give format: text in the manifest. '
                f"Otherwise export it as one of {', '.join(SUFFIXES + matrices.SUFFIXES)}."
            ) from None
        raise
    _note_foreign_parts(raw, path)
    return raw


def _note_foreign_parts(raw: "BaseRaw", path: Path) -> None:
    """MNE follows the names inside a header, which after a renaming may be another person's."""
    stem = path.name.partition(".")[0].casefold()
    namesake = re.compile(re.escape(stem) + r"(-\d+)?\..+")
    parts = [Path(name).name.casefold() for name in raw.filenames if name]
    if path.is_file() and not all(map(namesake.fullmatch, parts)) and "_split-" not in stem:
        stated_in(raw).conflicts.append(
            "Its samples are read from a file of another name, which its header gives. If the files were "
            "renamed, that may be another person's: export the recording again."
        )
