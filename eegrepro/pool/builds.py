"""Refuse the builds that must not be pooled, and say how the others differ."""

import ast
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from eegrepro.errors import InputError
from eegrepro.pool.tables import TRUTH, Build, read_build
from eegrepro.prose import listed

# The first two name the cohort, and are meant to differ. Builds that differ in the third are refused.
_NOT_COMPARED = ("dataset", "title", "disorder")
_MARKS_OF_RELEASE = 8


def _same(first: Build, second: Build) -> str:
    """Why two builds are taken for one cohort, if they are."""
    if first.marks and second.marks:
        return "they share at least one recording" if first.marks & second.marks else ""
    one, other = first.claims.value.dropna().align(second.claims.value.dropna(), join="inner")
    varied = one.nunique() > 3 and np.isclose(one, other, rtol=1e-4).mean() > 0.5
    if varied:
        return "most of their results are the same"
    if first.name == second.name:
        return "their data sets have one name, and one is too old to say more"
    return ""


def _named_apart(builds: Sequence[Build]) -> list[Build]:
    """Builds that share a name get a number after it, which gives none the name of another."""
    names = [build.name for build in builds]
    taken, renamed = set(names), []
    for build in builds:
        name, number = build.name, 0
        while names.count(build.name) > 1 and name in taken:
            number += 1
            name = f"{build.name} ({number})"
        taken.add(name)
        renamed.append(replace(build, name=name))
    return renamed


def read_builds(folders: Sequence[Path]) -> list[Build]:
    """Two or more cohorts of one disorder, all real or all simulated, each under a name of its own."""
    if len(folders) < 2:
        raise InputError("Give the folders of two or more builds.")
    builds = list(map(read_build, folders))
    for first, second in combinations(builds, 2):
        if why := _same(first, second):
            raise InputError(
                f"{first.folder} and {second.folder} are the same cohort: {why}. Leave one out."
            )
    simulated = [str(build.folder) for build in builds if build.simulated]
    if 0 < len(simulated) < len(builds):
        raise InputError(
            f"Simulated cohorts are never pooled with real ones. Simulated: {listed(simulated)}."
        )
    if len({build.disorder for build in builds}) > 1:
        disorders = listed([f"{build.folder} has {build.disorder}" for build in builds])
        raise InputError(f"Cohorts of different disorders are never pooled: {disorders}.")
    return _named_apart(builds)


def _meaning(value: str) -> object:
    """A setting's value, however a spreadsheet has written it.

    Examples
    --------
    >>> [_meaning(value) for value in ("WAHR", "0,5", "(2, 45.0)", "1.10.0")]
    [True, 0.5, (2, 45.0), '1.10.0']
    """
    if value.casefold() in TRUTH:
        return TRUTH[value.casefold()]
    if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", value):
        return float(value.replace(",", "."))
    try:
        with warnings.catch_warnings(action="ignore"):  # Python remarks on text that is nearly code
            return ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return value


def _shortcomings(build: Build) -> list[str]:
    """A sentence for each thing that a build's tables cannot give."""
    sentences = []
    if not build.settings and not build.marks:
        sentences.append(
            f"{build.name} has no run.csv. Its settings and recordings are unknown, "
            "and it may come from an earlier release, which cleaned less."
        )
    if build.parts is None:
        sentences.append(
            f"{build.name} has no parts.csv, so it is left out of rankings and of claims in several parts. "
            "If an earlier release built it, build it again with this one."
        )
    if len(build.marks) == _MARKS_OF_RELEASE < max(build.people.values()):
        sentences.append(
            f"{build.name} lists only eight of its recordings, as release 1.1 did. "
            "Make sure that it shares none with another cohort."
        )
    if build.settings.get("budget") == "quick":
        sentences.append(f"{build.name} was built with the budget quick, which is a first look.")
    return sentences


def differences(builds: Sequence[Build]) -> list[str]:
    """A sentence for each shortcoming of a build, and for each setting or version in which they differ."""
    sentences = [sentence for build in builds for sentence in _shortcomings(build)]
    for setting in dict.fromkeys(name for build in builds for name in build.settings):
        # A paper's own setting, such as "yang2023 ica", is absent wherever that paper did not run.
        of_one_paper = " " in setting
        values = {
            build.name: build.settings.get(setting, "not stated")
            for build in builds
            if setting in build.settings or (build.settings and not of_one_paper)
        }
        first, *others = map(_meaning, values.values())
        if setting not in _NOT_COMPARED and any(other != first for other in others):
            each_value = "; ".join(f"{value or 'none'} in {name}" for name, value in values.items())
            sentences.append(f"{setting}: {each_value}.")
    return sentences
