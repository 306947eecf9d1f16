"""What a data set's name, manifest, table or folder stands for."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from eegrepro.data import formats, limits
from eegrepro.data.delimited import looks_like_matrix
from eegrepro.data.words import natural
from eegrepro.datasets import tables
from eegrepro.datasets.bids import is_bids
from eegrepro.datasets.findings import quoted
from eegrepro.datasets.manifest import Bids, Manifest, read_manifest
from eegrepro.datasets.sidecars import read_json
from eegrepro.errors import InputError, did_you_mean
from eegrepro.paths import ROOT, data_folder

DEMO = "demo"  # simulated on first use, so it has no shipped manifest
MANIFEST_NAMES = ("dataset.yml", "dataset.yaml")
REQUIRED_COLUMNS = ("file", "subject", "group", "condition")


class Source(NamedTuple):
    """A manifest, the folder that its paths start from, and its name if it is one that is shipped."""

    manifest: Manifest
    folder: Path
    published: str | None = None

    @property
    def download_folder(self) -> Path:
        """Where `eegrepro fetch` puts the files."""
        return data_folder() / str(self.manifest.name)


def shipped() -> dict[str, Path]:
    """The manifests of the public data sets, by name."""
    return {path.stem: path for path in sorted((ROOT / "data_manifests").glob("*.yml"))}


def find_source(spec: str | Path) -> Source | Path:
    """The manifest that `spec` names or implies, or else the folder that holds none and no table."""
    known = shipped()
    names = [*known, DEMO]
    if not str(spec).strip():
        raise InputError(
            f"The data set is blank. Give {quoted(names)}, a manifest, a table or a folder."
        )
    path = known.get(str(spec)) or Path(os.path.abspath(os.path.expanduser(spec)))  # noqa: PTH100, PTH111
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []  # noqa: PTH112, PTH208
        hint = did_you_mean(path.name, [*names, *beside])
        raise InputError(
            f'"{spec}" is no file or folder, and none of the known data sets ({", ".join(names)}).{hint}'
        )
    if path.is_dir():
        return _in_folder(path)
    if path.suffix.lower() in (".yml", ".yaml"):
        return _from_manifest(path)
    if formats.is_recording(path):
        raise InputError(
            f'"{path.name}" is one recording. Give the folder, or the table that lists the recordings.'
        )
    if path.name == "participants.tsv" and is_bids(path.parent):
        return _in_folder(path.parent)
    if beside_it := manifest_in(path.parent):
        manifest = read_manifest(beside_it)
        named = (manifest.table or path.name).replace("\\", "/").removeprefix("./")
        if named.casefold() == path.name.casefold() and not manifest.bids:
            return Source(manifest.model_copy(update={"table": path.name}), path.parent)
    return Source(Manifest(table=path.name), path.parent)


def manifest_in(folder: Path) -> Path | None:
    """The folder's own manifest."""
    return next(
        (path for path in sorted(folder.iterdir()) if path.name.lower() in MANIFEST_NAMES), None
    )


def _from_manifest(path: Path) -> Source:
    manifest = read_manifest(path)
    if not manifest.table and not manifest.bids:
        if not (implied := _implied(path.parent)):
            raise InputError(f'{path.name} must name the "table" of recordings.')
        manifest = manifest.model_copy(update={"table": implied.table, "bids": implied.bids})
    published = next(
        (name for name, known in shipped().items() if known.resolve() == path.resolve()), None
    )
    return Source(manifest, path.parent, published)


def _in_folder(folder: Path) -> Source | Path:
    if path := manifest_in(folder):
        return _from_manifest(path)
    manifest = _implied(folder)
    if manifest and manifest.bids:
        return published_bids(folder) or Source(manifest, folder)
    return Source(manifest, folder) if manifest else folder


def published_bids(folder: Path) -> Source | None:
    """The shipped manifest of a BIDS folder that the user downloaded, known by its DOI."""
    try:
        doi = str(read_json(folder / "dataset_description.json").get("DatasetDOI"))
    except InputError:
        return None
    doi = re.sub(r"^(doi:|https?://(dx\.)?doi\.org/)", "", doi)
    for name, path in shipped().items():
        manifest = read_manifest(path)
        if manifest.bids and manifest.citation.endswith(f"doi:{doi}"):
            return Source(manifest.model_copy(update={"download": None}), folder, name)
    return None


def _implied(folder: Path) -> Manifest | None:
    candidates = tables_in(folder)
    if is_bids(folder):
        if not (folder / "participants.csv").is_file():
            return Manifest(bids=Bids())
        return Manifest(table="participants.csv")
    named = [path for path in candidates if path.stem.lower() == "participants"]
    if len(named) == 1:
        return Manifest(table=named[0].name)
    complete = [path.name for path in named or candidates if try_table(path, REQUIRED_COLUMNS)]
    if len(complete) > 1:
        raise InputError(
            f"{folder.name} holds more than one table of recordings: {quoted(complete)}. Give one of them."
        )
    return Manifest(table=complete[0]) if complete else None


def tables_in(folder: Path) -> list[Path]:
    """The files that may be tables, without hidden ones and the lock files of open workbooks."""
    paths = (path for path in folder.iterdir() if path.suffix.lower() in tables.SUFFIXES)
    return sorted(
        path for path in paths if not (path.name.startswith((".", "~$")) or looks_like_matrix(path))
    )


def try_table(path: Path, required: tuple[str, ...]) -> tables.Table | None:
    """The table, if the file is one and has these columns."""
    try:
        # Guessing a code page searches the folder, which must not be done for each of a thousand notes.
        tables.read_table(path, required, encoding="latin-1")
        return tables.read_table(path, required)
    except InputError:
        return None


def recordings_in(folder: Path) -> list[Path]:
    """The recordings in a folder and below it, without hidden ones. Plain matrices count if there is no other."""
    paths = contents_of(folder)
    if recordings := list(filter(formats.is_recording, paths)):
        return recordings
    return [p for p in paths if p.suffix.lower() in (".mat", ".npy") or looks_like_matrix(p)]


def contents_of(folder: Path) -> list[Path]:
    """The files and folders in a folder and below it, without hidden ones and the insides of a recording."""
    paths: list[Path] = []
    count = 0
    for parent, folders, files in os.walk(folder):
        count += len(folders) + len(files)
        if count > limits.FOLDER_FILES:
            raise InputError(
                f"{folder.name} holds more files than the limit of {limits.FOLDER_FILES:,}."
            )
        paths += [Path(parent, name) for name in files + folders if not name.startswith(".")]
        folders[:] = [
            name
            for name in folders
            if not name.startswith(".") and not name.lower().endswith(".mff")
        ]
    return sorted(paths, key=lambda path: natural(path.as_posix()))
