"""The files of a recording that comes in several parts."""

import os
import shutil
from pathlib import Path, PureWindowsPath

TRUNCATED = "It is truncated. Copy or export it again."


def names_beside(path: Path) -> list[str]:
    """The names in a file's folder."""
    return os.listdir(path.parent)  # noqa: PTH208 (a Path for each would take seconds in a large cohort)


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files that lies in the same folder, in any letter case."""
    for name in filter(None, (PureWindowsPath(name).name for name in names)):
        if (path.parent / name).is_file():
            return path.parent / name
        if alike := [other for other in names_beside(path) if other.casefold() == name.casefold()]:
            return path.parent / min(alike)
    return None


def find_part(header: Path, named: str, *suffixes: str) -> Path | None:
    """The part that shares a header's name, or else the one that is `named` inside the header.

    Renaming the files leaves their old names inside, and those may since belong to another person.
    """
    named_suffix = PureWindowsPath(named).suffix
    namesake = header.stem + named_suffix if named_suffix else ""
    return beside(header, namesake, named, *(header.stem + suffix for suffix in suffixes))


def naming_conflicts(header: Path, named: str, part: Path | None) -> list[str]:
    """A warning if the name inside a header leads to another recording's part. It quotes no header."""
    rival = beside(header, named)
    if not part or not rival or rival.stem.casefold() == header.stem.casefold():
        return []
    if part != rival:
        return [
            f"Its header names another {part.suffix} file in the folder than the one that shares its name. "
            "The one that shares its name is read, which is right if the files were renamed together."
        ]
    if beside(header, rival.stem + header.suffix):
        return [
            f"No {part.suffix} file shares its name, so the one that its header names is read. That one "
            f"belongs to another {header.suffix} file too: check whose it is."
        ]
    return []


def link(path: Path, new_path: Path) -> Path:
    """The file under the name that MNE insists on, without a write to its folder."""
    try:
        new_path.symlink_to(path.absolute())
    except OSError:
        shutil.copyfile(path, new_path)
    return new_path
