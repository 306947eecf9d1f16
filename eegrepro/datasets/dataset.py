"""A data set: its recordings, people and groups, from a name, a manifest, a table or a folder."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import pandas as pd

from eegrepro.data.caps import montage_names, read_montage
from eegrepro.data.channels import reference_site
from eegrepro.data.recording import Matrix, ReadOptions, Recording
from eegrepro.data.sites import parse_sites
from eegrepro.data.words import fold, natural
from eegrepro.datasets.bad_spans import read_bad_spans
from eegrepro.datasets.bids import group_descriptions, list_bids
from eegrepro.datasets.checksums import matches
from eegrepro.datasets.discovery import (
    DEMO,
    REQUIRED_COLUMNS,
    Source,
    find_source,
    recordings_in,
    shipped,
)
from eegrepro.datasets.disorders import DEPRESSION, controls_among, disorder_findings, is_depression
from eegrepro.datasets.findings import Finding, LeftOut, listed, quoted
from eegrepro.datasets.manifest import UNITS, Manifest, read_manifest
from eegrepro.datasets.revision import with_revision
from eegrepro.datasets.rows import list_recordings, locate
from eegrepro.datasets.samples import first_people, split_name
from eegrepro.datasets.tables import column_key, column_name, read_people
from eegrepro.errors import InputError, did_you_mean

# Not symptom scores or medication: those follow from the diagnosis, and removing them would remove it.
_USUAL_CONFOUNDERS = re.compile(
    r"(age|sex|gender|education|handedness|site)(_\(?(in_)?(y|yrs|years|m/f)\)?)?"
)
# Not bdi_week8 or bdi_item3: only the manifest can say that one of those is meant.
_PLAIN_BDI = re.compile(r"bdi[-_]?(ii|2)?([-_](score|total|sum))?")


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings, and what is known of the people in them.

    Attributes
    ----------
    name, title, citation : str
        From the manifest. The name and the title default to the folder's name.
    recordings : tuple of Recording
        Sorted by person, condition and file, whatever the order of the rows.
    groups : tuple of str
        The control group comes first.
    covariates : DataFrame
        The table's other columns by person, under lower-case names.
    simulated : bool
        Whether the recordings are simulated, and so give no verdict.
    mains : int or None
        The mains frequency in Hz, if it is stated.
    reference : str or None
        The recording reference, if it is stated.
    published : str or None
        The name of the shipped manifest, if these are a public data set's files.
    left_out : tuple of LeftOut
        The rows that gave no recording, with their reasons.
    findings : tuple of Finding
        What reading the table found, for the audit.
    confounders : tuple of str
        The covariates that are tested, and adjusted for.
    sites : tuple of str
        The electrodes that are read: nothing for the 10-20 sites, ("all",), or their names.
    people : str
        Who they were, in the manifest's words.
    disorder : str
        What the patients have. Any but "depression" gets results, and no verdict.
    score : str
        The covariate that holds the severity of symptoms, if there is one.
    cleaned : bool
        Whether the lab has removed the artefacts. ICA, interference and bursts are then skipped.
    repair_channels : bool
        Whether loud and unrelated channels are rebuilt. Flat ones always are.
    """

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
    confounders: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    people: str = ""
    disorder: str = DEPRESSION
    score: str = ""
    cleaned: bool = False
    repair_channels: bool = True

    @property
    def excluded(self) -> list[tuple[str, str]]:
        """The file and the reason of each row that gave no recording."""
        return [(out.file, out.reason) for out in self.left_out]


def load_dataset(spec: str | Path, sites: str | Sequence[str] = "10-20") -> Dataset:
    """List a data set's recordings. No signal is read.

    A problem with one row or file leaves that recording out, with its reason. The audit reports them all.

    Parameters
    ----------
    spec : str or Path
        A known name such as "mumtaz", a manifest, a table, or a folder that holds one of them, a BIDS data
        set or a public data set's files. "demo" is a small simulated cohort, which is written on first use.
        "mumtaz-6" is the six people of each group that `eegrepro fetch mumtaz --people 6` takes.
    sites : str or list of str
        "10-20", "all", or the electrodes' names.

    Raises
    ------
    InputError
        If there is no manifest or table that can be read.
    """
    chosen, dataset = parse_sites(sites), _find(spec)
    recordings = (replace(r, options=replace(r.options, sites=chosen)) for r in dataset.recordings)
    return replace(dataset, recordings=tuple(recordings), sites=chosen)


def _find(spec: str | Path) -> Dataset:
    try:
        if str(spec) == DEMO and not _is_users(spec):
            # By name, since keys cover what a module imports: the simulator has no part in real results.
            spec = import_module("eegrepro.simulation.demo").demo_manifest()
        sample = split_name(str(spec))
        if sample and sample[0] in shipped() and not _is_users(spec):
            return load_sample(*sample)
        source = find_source(spec)
        if isinstance(source, Source):
            return _load(source)
        if dataset := recognise(source):
            return dataset
    except OSError as error:
        raise InputError(f'"{error.filename or spec}" cannot be read: {error.strerror}.') from None
    raise InputError(
        f'"{spec}" holds no dataset.yml, and no table with the columns {", ".join(REQUIRED_COLUMNS)}. '
        "`eegrepro init` drafts both."
    )


def _is_users(name: str | Path) -> bool:
    """Whether the user has a data set at this path. It then goes before the one that we make up or draw."""
    if not Path(name).is_dir():
        return False
    source = find_source(name)
    return isinstance(source, Source) or bool(recordings_in(source))


def load_sample(name: str, people: int) -> Dataset:
    """The first `people` of each group of a public data set."""
    source = find_source(name)
    if name not in shipped() or not isinstance(source, Source) or not source.manifest.table:
        able = [known for known, path in shipped().items() if read_manifest(path).table]
        raise InputError(f'A few people can be taken from {" or ".join(able)}, not from "{name}".')
    whole = _load(source)
    chosen = first_people(whole.recordings, people)
    return replace(
        whole,
        name=f"{name}-{people}",
        title=f"{whole.title}, {people} people of each group",
        people=f"{whole.people} Here we take only {people} people of each group.".strip(),
        recordings=tuple(recording for recording in whole.recordings if recording.person in chosen),
        covariates=whole.covariates[whole.covariates.index.isin(chosen)],
        # Everyone who is chosen has all their recordings.
        left_out=(),
        findings=tuple(finding for finding in whole.findings if finding.check != "excluded"),
    )


def require_files(dataset: Dataset, recordings: Iterable[Recording]) -> None:
    """Raise InputError unless these recordings are on disk, and the published ones match their checksums."""
    recordings = list(recordings)
    absent = [r for r in recordings if not r.path.exists()]
    altered = [
        r for r in recordings if r.checksum and r.path.exists() and not matches(r.path, r.checksum)
    ]
    if not absent and not altered:
        return
    problems = [
        f"{len(faulty)} of them {state} ({quoted((r.name for r in faulty), 3)})"
        for faulty, state in (
            (absent, "are absent"),
            (altered, "do not match their published checksums"),
        )
        if faulty
    ]
    first = (absent + altered)[0]
    advice = _how_to_fetch(dataset) if first.checksum else ""
    raise InputError(
        f"This needs the recordings in {first.path.parent}, but {' and '.join(problems)}.{advice}"
    )


def _how_to_fetch(dataset: Dataset) -> str:
    if not dataset.published:
        return " Run `eegrepro fetch MANIFEST`."
    command = f"eegrepro fetch {dataset.published}"
    if sample := split_name(dataset.name):
        return f" Run `{command} --people {sample[1]}`."
    if len(dataset.groups) < 2:
        return f" Run `{command}`."
    return (
        f' Run `{command}`. Or try it on the simulated data set "{DEMO}", which needs no download.'
    )


def _load(source: Source) -> Dataset:
    manifest = source.manifest
    folder = source.download_folder if manifest.download else source.folder
    montage, channels = manifest.montage, manifest.channels
    if len(channels) == 1:
        try:
            montage, channels = montage or channels[0], montage_names(channels[0], source.folder)
        except InputError as error:
            raise InputError(f'"channels" must be a list, as in [Fp1, Fp2], or a {error}') from None
    cap = read_montage(montage, source.folder) if montage else ()
    common = ReadOptions(
        rename=tuple(sorted(manifest.rename.items())),
        montage=None if cap else montage,
        matrix=Matrix(manifest.sfreq or 0, channels, UNITS[manifest.unit], manifest.variable),
        cap=cap,
        scale=manifest.scale,
        encoding=manifest.encoding,
        reference=reference_site(manifest.reference or ""),
    )
    options: Mapping[str, ReadOptions] = defaultdict(lambda: common)
    months: Mapping[str, str | None] = {}
    descriptions: Mapping[str, str] = {}
    mains, reference = manifest.mains, manifest.reference
    if manifest.bids:
        folder = (folder / manifest.bids.root.replace("\\", "/")).resolve()
        if manifest.download and not (folder / "participants.tsv").is_file():
            raise InputError(
                f"{folder} holds no recordings. Run `eegrepro fetch {source.published or 'MANIFEST'}`."
            )
        bids = list_bids(folder, manifest, common)
        table, options, months = bids.table, bids.options, bids.months
        descriptions = group_descriptions(folder, manifest)
        mains, reference = mains or bids.mains, reference or bids.reference
    else:
        path = locate(source.folder, str(manifest.table))
        required = ["file", column_key(manifest.groups.column)]
        required += [] if manifest.events or manifest.condition else ["condition"]
        table = read_people(path, required, manifest.id_column or "subject", manifest.encoding)
        folder = folder if manifest.download else path.parent
    listing = list_recordings(table, manifest, folder, options)
    recordings = listing.recordings
    if manifest.bad_spans:
        files = {row["file"] for row in table.rows}
        spans = read_bad_spans(locate(source.folder, manifest.bad_spans), files, manifest.encoding)
        recordings = [
            replace(r, options=replace(r.options, bad_spans=spans.get(r.name, ())))
            for r in recordings
        ]
    groups, finding = _control_first({r.group for r in recordings}, manifest.control, descriptions)
    disorder = manifest.disorder or DEPRESSION
    name = manifest.name or folder.name
    return Dataset(
        name=name,
        title=manifest.title or name,
        citation=manifest.citation,
        recordings=tuple(with_revision(replace(r, month=months.get(r.name))) for r in recordings),
        groups=groups,
        covariates=listing.covariates,
        simulated=manifest.simulated,
        mains=mains,
        reference=reference,
        published=source.published,
        left_out=tuple(listing.left_out),
        findings=(
            *listing.findings,
            *finding,
            *disorder_findings(manifest.disorder, groups, descriptions),
        ),
        people=manifest.people,
        confounders=_confounders(manifest, listing.covariates),
        disorder=DEPRESSION if is_depression(disorder) else disorder,
        score=_score(manifest, listing.covariates),
        cleaned=manifest.cleaned,
        repair_channels=manifest.repair_channels,
    )


def _score(manifest: Manifest, covariates: pd.DataFrame) -> str:
    if manifest.score is None:
        return next(filter(_PLAIN_BDI.fullmatch, covariates.columns), "")
    name = column_name(manifest.score)
    if name not in covariates:
        hint = did_you_mean(name, covariates.columns)
        raise InputError(f'"score" names "{name}", which is no further column of the table.{hint}')
    if len(covariates) and not pd.api.types.is_numeric_dtype(covariates[name]):
        raise InputError(f'"score" names "{name}", which holds words. It must hold numbers.')
    return name


def _confounders(manifest: Manifest, covariates: pd.DataFrame) -> tuple[str, ...]:
    if manifest.covariates is None:
        grouping = column_name(manifest.groups.column)
        return tuple(
            x for x in covariates.columns if _USUAL_CONFOUNDERS.fullmatch(x) and x != grouping
        )
    names = tuple(dict.fromkeys(map(column_name, manifest.covariates)))
    for name in names:
        if name not in covariates:
            hint = did_you_mean(name, covariates.columns)
            raise InputError(
                f'"covariates" names "{name}", which is no further column of the table.{hint}'
            )
    return names


def _control_first(
    names: set[str], stated: str | None, descriptions: Mapping[str, str]
) -> tuple[tuple[str, ...], Sequence[Finding]]:
    groups = sorted(names, key=natural)
    if len(groups) < 2:  # the audit reports it
        return tuple(groups), []
    if stated:
        controls = [group for group in groups if fold(group) == fold(stated)]
        why = "as the manifest says"
    elif controls := controls_among(groups, {}):
        why = "by its name"
    else:
        controls, why = controls_among(groups, descriptions), "as participants.json says"
    if len(controls) == 1:
        message = f'The control group is "{controls[0]}", {why}.'
        return (*controls, *(g for g in groups if g not in controls)), [
            Finding("control", "info", "", message)
        ]
    if stated:
        message = f'The control group "{stated}" is none of {quoted(groups)}.{did_you_mean(stated, groups)}'
    else:
        message = (
            f'It is not plain which of {quoted(groups)} is the control group. Name it as "control" in dataset.yml, '
            "which `eegrepro init` drafts."
        )
    return tuple(groups), [Finding("control", "error", "", message)]


def recognise(folder: Path) -> Dataset | None:
    """The public data set that at least half of a folder's recordings belong to, by their checksums."""
    files = recordings_in(folder)
    for name, path in shipped().items() if files else ():
        manifest = read_manifest(path)
        if manifest.table:
            dataset = _load(Source(manifest, path.parent, name))
            paths = _match(dataset.recordings, files)
            if len(paths) >= min(len(files), len(dataset.recordings)) / 2:
                return _moved(dataset, paths)
    return None


def _match(recordings: Sequence[Recording], files: Sequence[Path]) -> dict[Recording, Path]:
    """Each recording's file: the one of its name if that matches, or else any that a browser has renamed."""
    paths: dict[Recording, Path] = {}
    spare = dict.fromkeys(files)
    for by_name in (True, False):
        for recording in recordings:
            if recording.checksum and recording not in paths:
                candidates = (path for path in spare if not by_name or path.name == recording.name)
                if path := next(
                    (path for path in candidates if matches(path, recording.checksum)), None
                ):
                    paths[recording] = path
                    del spare[path]
    return paths


def _moved(dataset: Dataset, paths: Mapping[Recording, Path]) -> Dataset:
    reason = "No file in the folder matches its published checksum."
    lost = [
        LeftOut(r.name, r.person, r.group, r.condition, reason)
        for r in dataset.recordings
        if r not in paths
    ]
    message = f"{len(lost)} of the published recordings are absent from the folder or altered, and are left out."
    findings = (
        [Finding("missing", "warning", listed(out.file for out in lost), message)] if lost else []
    )
    return replace(
        dataset,
        recordings=tuple(replace(r, path=paths[r]) for r in dataset.recordings if r in paths),
        left_out=(*dataset.left_out, *lost),
        findings=(*dataset.findings, *findings),
    )
