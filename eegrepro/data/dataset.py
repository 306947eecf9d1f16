"""A data set: its recordings, people and groups, from a name, a manifest, a table or a folder."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from eegrepro.data.checksums import matches
from eegrepro.data.findings import Finding, LeftOut, quoted
from eegrepro.data.manifest import Manifest, read_manifest
from eegrepro.data.recording import ReadOptions, Recording
from eegrepro.data.rows import list_recordings
from eegrepro.data.tables import read_table
from eegrepro.data.words import fold, is_control, natural
from eegrepro.errors import InputError
from eegrepro.paths import ROOT, data_folder


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings, and what is known of the people in them."""

    name: str
    title: str
    citation: str
    recordings: tuple[Recording, ...]
    groups: tuple[str, ...]
    covariates: pd.DataFrame
    simulated: bool
    mains: int | None
    reference: str | None
    published: str | None
    left_out: tuple[LeftOut, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def excluded(self) -> list[tuple[str, str]]:
        """The file and the reason of each row that gave no recording."""
        return [(out.file, out.reason) for out in self.left_out]


def load_dataset(spec: str | Path) -> Dataset:
    """Load a data set."""
    known = ROOT / "data_manifests" / f"{spec}.yml"
    published = str(spec) if str(spec).isalnum() and known.is_file() else None
    path = known if published else Path(spec).expanduser().absolute()
    if path.is_dir():
        path /= "dataset.yml" if (path / "dataset.yml").exists() else "participants.csv"
    if path.suffix != ".yml" and (path.parent / "dataset.yml").exists():
        path = path.parent / "dataset.yml"
    manifest = read_manifest(path) if path.suffix == ".yml" else Manifest(table=path.name)
    table = read_table(path.parent / str(manifest.table), ("file", "subject", "group", "condition"))
    folder = data_folder() / str(manifest.name) if manifest.download else path.parent
    options: Mapping[str, ReadOptions] = defaultdict(ReadOptions)
    listing = list_recordings(table, manifest, folder, options)
    groups = sorted({recording.group for recording in listing.recordings}, key=natural)
    groups.sort(key=lambda g: not (fold(g) == fold(manifest.control) if manifest.control else is_control(g)))
    name = manifest.name or folder.name
    return Dataset(
        name,
        manifest.title or name,
        manifest.citation,
        tuple(listing.recordings),
        tuple(groups),
        listing.covariates,
        manifest.simulated,
        manifest.mains,
        manifest.reference,
        published,
        tuple(listing.left_out),
        tuple(listing.findings),
    )


def require_files(dataset: Dataset, recordings: Iterable[Recording]) -> None:
    """Raise InputError unless these recordings are on disk."""
    if absent := [r.name for r in recordings if r.checksum and not matches(r.path, r.checksum)]:
        raise InputError(f"{quoted(absent)} are not here. Run `eegrepro fetch {dataset.name}`.")
