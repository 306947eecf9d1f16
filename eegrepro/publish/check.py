"""Audit a data set, and say which papers can run on it."""

import ast
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from eegrepro.audit.audit import Audit, Facts
from eegrepro.audit.cohort import select
from eegrepro.data.readers import markers_passed_over
from eegrepro.data.spans import UNKNOWN_MARKERS
from eegrepro.datasets.dataset import Dataset, load_dataset
from eegrepro.datasets.findings import quoted
from eegrepro.errors import CannotRun
from eegrepro.publish.forecast import expected, roughly
from eegrepro.publish.output import deliver, workspace
from eegrepro.publish.pages import Page, defaults, pages, papers
from eegrepro.report.record import csv_bytes
from eegrepro.store.store import Store
from eegrepro.study.steps import Steps


def needs(paper: Page) -> dict[str, Any] | None:
    """The arguments of a notebook's `study.cohort(...)`, so that its needs are stated in one place."""
    notebook = paper.read()
    values = defaults(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code" and "study.cohort(" in cell.source:
            call = next(
                node
                for node in ast.walk(ast.parse(cell.source))
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "study.cohort"
            )
            arguments = ", ".join(map(ast.unparse, call.keywords))
            try:
                # The book's own code, which a build would run anyway.
                return eval(f"dict({arguments})", values)
            except NameError:
                return None  # it needs more than the parameters, so only running the notebook would tell
    return None


def _bands(paper: Page) -> dict[str, tuple[float, float]]:
    """The bands that a notebook writes out as `BANDS`, or else its passband."""
    notebook = paper.read()
    values = defaults(notebook)
    bands: dict[str, tuple[float, float]] = {}
    for cell in notebook.cells:
        if cell.cell_type == "code" and "BANDS" in cell.source:
            for node in ast.parse(cell.source).body:
                if isinstance(node, ast.Assign | ast.AugAssign) and ast.unparse(node).startswith(
                    "BANDS "
                ):
                    with suppress(ValueError):  # computed, so only running the notebook would tell
                        bands |= ast.literal_eval(node.value)
    if not bands and {"highpass", "lowpass"} <= values.keys():
        bands["its passband"] = values["highpass"], values["lowpass"]
    return bands


def _filtered(paper: Page, facts: Sequence[Facts]) -> Iterator[str]:
    """The paper's bands of which the recordings' own filters leave under a quarter, or only a part."""
    low = max(fact.lowest_hz for fact in facts)
    high = min((x.highest_hz for x in facts if x.highest_hz < x.sfreq / 2), default=math.inf)
    left = {
        f"{name} ({a:g} to {b:g} Hz)": (min(b, high) - max(a, low)) / (b - a)
        for name, (a, b) in _bands(paper).items()
    }
    for verb, least, most in (("empties", -math.inf, 0.25), ("cuts", 0.25, 0.9)):
        if bands := [band for band, share in left.items() if least <= share < most]:
            yield f"Earlier filtering {verb} {', '.join(bands)}."


def _markers(audit: Audit) -> list[str]:
    """The unknown markers, commonest first. They may be personal, so they go to the terminal only."""
    noted = audit.findings[audit.findings.message.str.endswith(UNKNOWN_MARKERS)]
    files = "; ".join(noted.files)
    found = (markers_passed_over(r) for r in audit.facts if r.name in files and r.path.exists())
    counts = Counter(label for labels in found for label in sorted(labels))
    names = quoted(("".join(filter(str.isprintable, x)) for x, _ in counts.most_common()), 40)
    return [f"Markers that are not known: {names}."] if counts else []


def _outlook(paper: Page, steps: Steps) -> str:
    if (wanted := needs(paper)) is None:
        return "not known before it runs"
    options = (wanted.pop(name, False) for name in ("interference", "bursts"))
    try:
        left = steps.stretches(steps.audit.usable, *options)
        cohort = select(steps.dataset, steps.audit, stretches=left, **wanted)
    except CannotRun as reason:
        return f"cannot run. {reason}"
    facts = [steps.audit.facts[r] for parts in cohort.recordings.values() for r in parts]
    opening = f"runs{' in part' * bool(cohort.limits)}, on {len(cohort.people)} people."
    return " ".join([opening, *cohort.limits, *_filtered(paper, facts)])


def _times(dataset: Dataset, unable: Sequence[str], jobs: int) -> str:
    running = [page for page in pages() if page.is_notebook and page.name not in unable]
    quick, standard = (
        roughly(sum(expected(running, dataset, budget, jobs).values()))
        for budget in ("quick", "standard")
    )
    return (
        f"On this machine the book may take very roughly {quick} under the budget quick, and {standard} under standard, "
        "for 19 channels and 5 minutes a condition. Under paper, run single chapters: some take days or far longer."
    )


def check(spec: str, out: Path | None, jobs: int, sites: str = "10-20") -> tuple[list[str], bool]:
    """The report's lines, and whether the data set is usable."""
    dataset = load_dataset(spec, sites)
    steps = Steps(dataset, Store(jobs=jobs))
    findings, usable = steps.audit.findings, steps.audit.usable
    if out is not None:
        with workspace(out):
            content = csv_bytes("audit", findings.to_dict("records"))
            deliver({"results/audit.csv": content}, out, "check")
    sizes = (
        f"{group} ({len({r.person for r in usable if r.group == group})} people)"
        for group in dataset.groups
    )
    lines = [
        f"{dataset.title}: {len(usable)} usable recordings.",
        f"Groups: {', '.join(sizes) or 'none'}.",
    ]
    lines += [
        f"The control group is {group}." for group in dataset.groups[:1] if len(dataset.groups) > 1
    ]
    lines += [
        "",
        *(f"{row.severity} [{row.check}] {row.message}" for row in findings.itertuples()),
        *_markers(steps.audit),
        "",
    ]
    outlooks = {page.name: _outlook(page, steps) for page in papers()}
    lines += [f"{name:<10} {outlook}" for name, outlook in outlooks.items()]
    if (findings.severity == "error").any():
        return [*lines, "", "No paper runs until the errors above are mended."], False
    unable = [name for name, outlook in outlooks.items() if outlook.startswith("cannot run")]
    if len(unable) == len(outlooks):
        return lines, False
    return [*lines, "", _times(dataset, unable, jobs)], True
