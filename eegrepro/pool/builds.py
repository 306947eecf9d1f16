"""Read the tables that a lab has sent, and refuse those that must not be pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from eegrepro.datasets.tables import read_table
from eegrepro.errors import InputError
from eegrepro.prose import listed

_NEEDED = [
    "paper",
    "claim_id",
    "claim",
    "headline",
    "evidence",
    "protocol",
    "reported",
    "replicated",
]
_NEEDED += ["ci_low", "ci_high", "verdict", "kind"]
_NUMBERS = ["reported", "replicated", "ci_low", "ci_high", "direction", "floor", "candidates"]
# These name the cohort, and are meant to differ.
_NAMING = ("dataset", "title", "cohort")


@dataclass(frozen=True, eq=False)
class Build:
    """One cohort's leak-free rows of `comparison.csv`, its `run.csv`, and its people by paper."""

    folder: Path
    name: str
    claims: pd.DataFrame
    settings: dict[str, str]
    people: dict[str, float]

    @property
    def simulated(self) -> bool:
        return bool((self.claims.evidence == "simulated").any())


def _frame(
    path: Path, text: Sequence[str], numbers: Sequence[str], needed: Sequence[str]
) -> pd.DataFrame:
    try:
        table = read_table(path, needed)
    except InputError as error:
        raise InputError(f"{path.parent}: {error}") from None
    rows = []
    for row in table.rows:
        try:
            if row.problem:
                raise InputError(row.problem)
            rows.append(
                {name: row[name] for name in text}
                | {name: table.number(row[name]) for name in numbers}
            )
        except InputError as error:
            raise InputError(f"{path}, row {row.number}: {error}") from None
    return pd.DataFrame(rows, columns=[*text, *numbers]).astype(dict.fromkeys(numbers, float))


def read_build(out: Path) -> Build:
    """The tables in `out/results`, or in `out` itself. Earlier releases wrote no `run.csv`."""
    folder = out / "results" if (out / "results").is_dir() else out
    if not (folder / "comparison.csv").is_file():
        raise InputError(
            f"{out} holds no comparison.csv. Give the --out folder of a finished build, or its results."
        )
    text = [name for name in [*_NEEDED, "unit", "note", "caution"] if name not in _NUMBERS]
    claims = _frame(folder / "comparison.csv", text, _NUMBERS, _NEEDED).query(
        "protocol == 'leak_free'"
    )
    columns = ["paper", "dataset", "n_people"]
    scores = _frame(folder / "scores.csv", columns[:2], columns[2:], columns)
    scores = scores[scores.paper.isin(claims.paper)]
    if scores.empty or claims.duplicated(["paper", "claim_id"]).any():
        raise InputError(f"{folder} holds the results of no paper, or a claim twice.")
    settings = {}
    if (folder / "run.csv").is_file():
        run = _frame(folder / "run.csv", ["setting", "value"], [], ["setting", "value"])
        settings = dict(zip(run.setting, run.value, strict=True))
    people = scores.groupby("paper").n_people.max().to_dict()
    return Build(
        out, scores.dataset.iloc[0], claims.set_index(["paper", "claim_id"]), settings, people
    )


def _same(first: Build, second: Build) -> str:
    """Why two builds are taken for one cohort, if they are."""
    marks = [set(build.settings.get("cohort", "").split()) for build in (first, second)]
    if all(marks):
        return "they share recordings" if marks[0] & marks[1] else ""
    one, other = first.claims.replicated.dropna().align(
        second.claims.replicated.dropna(), join="inner"
    )
    varied = one.nunique() > 3 and np.isclose(one, other, rtol=1e-4).mean() > 0.5
    if varied:
        return "most of their results are the same"
    if first.name == second.name:
        return "their data sets have one name, and one is too old to say more"
    return ""


def read_builds(folders: Sequence[Path]) -> list[Build]:
    """Two or more cohorts, all real or all simulated, each under a name of its own."""
    if len(folders) < 2:
        raise InputError("Give the folders of two or more builds.")
    builds = list(map(read_build, folders))
    for first, second in combinations(builds, 2):
        if why := _same(first, second):
            raise InputError(
                f"{first.folder} and {second.folder} are the same cohort: {why}. Leave one out."
            )
    if (
        0
        < len(simulated := [str(build.folder) for build in builds if build.simulated])
        < len(builds)
    ):
        raise InputError(
            f"Simulated cohorts are never pooled with real ones. Simulated: {listed(simulated)}."
        )
    names = [build.name for build in builds]
    return [
        replace(build, name=f"{build.name} ({i})") if names.count(build.name) > 1 else build
        for i, build in enumerate(builds, 1)
    ]


def differences(builds: Sequence[Build]) -> list[str]:
    """A sentence for each setting or version in which the builds differ."""
    sentences = [
        f"{build.name} has no run.csv. Its settings are unknown, "
        "and it may come from an earlier release, which cleaned less."
        for build in builds
        if not build.settings
    ]
    sentences += [
        f"{build.name} was built with the budget quick, which is a first look."
        for build in builds
        if build.settings.get("budget") == "quick"
    ]
    for setting in dict.fromkeys(
        name for build in builds for name in build.settings if name not in _NAMING
    ):
        values = {
            build.name: build.settings[setting] for build in builds if setting in build.settings
        }
        if len(set(values.values())) > 1:
            sentences.append(
                f"{setting}: "
                + "; ".join(f"{value or 'none'} in {name}" for name, value in values.items())
                + "."
            )
    return sentences
