"""Whether the verdicts would survive another processor: run the papers again on minutely changed signals."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegrepro.datasets.dataset import load_dataset, require_files
from eegrepro.publish.pages import find_paper, papers
from eegrepro.publish.runner import Runner
from eegrepro.report.record import Record

_MOST_VERDICTS = 0.02
_MOST_POINTS = 2.0


def _headline_scores(records: Sequence[Record]) -> pd.Series:
    """Each paper's main accuracy under each protocol, and every score that an abstract gives."""
    main = {
        (record.name, "main accuracy", name): run[0]
        for record in records
        for name, run in record.headline.get("runs", {}).items()
    }
    quoted = {
        (row["paper"], row["claim_id"], row["protocol"]): row["replicated"]
        for record in records
        for row in record.comparison
        if row["headline"] and row["kind"] == "score"
    }
    return pd.Series(main | quoted, dtype=float)


def compare(before: Sequence[Record], after: Sequence[Record]) -> tuple[list[str], bool]:
    """What changed between two runs of the same papers, and whether that is within the limits."""
    old, new = (
        [row for record in records for row in record.comparison] for records in (before, after)
    )
    changed = [
        (old_row, new_row)
        for old_row, new_row in zip(old, new, strict=True)
        if (old_row["verdict"], old_row["fragile"]) != (new_row["verdict"], new_row["fragile"])
    ]
    headlines = sum(old_row["headline"] for old_row, _ in changed)
    points = 100 * (_headline_scores(before) - _headline_scores(after)).abs().fillna(0).to_numpy()
    scores = [
        row["value"] != other.scores.get(name, {}).get("value")
        for record, other in zip(before, after, strict=True)
        for name, row in record.scores.items()
    ]
    lines = [
        f"{old_row['paper']} {old_row['claim_id']}, {old_row['protocol']}: "
        + " becomes ".join(
            f"{row['verdict']} (fragile: {row['fragile'] or 'no'})" for row in (old_row, new_row)
        )
        for old_row, new_row in changed
    ]
    lines += [
        f"{len(changed)} of {len(old)} verdicts change, {headlines} of them headlines.",
        f"{sum(scores)} of {len(scores)} scores change; a headline score by at most {points.max(initial=0):.2f} points.",
    ]
    few = len(changed) <= _MOST_VERDICTS * len(old)
    return lines, not headlines and few and points.max(initial=0) <= _MOST_POINTS


def perturb(
    names: Sequence[str], parameters: dict[str, Any], noise: float
) -> tuple[list[str], bool]:
    """Run the papers as they are, and with this relative noise on each sample that is cleaned, and compare."""
    dataset = load_dataset(parameters["dataset"])
    require_files(dataset, dataset.recordings)
    chosen = [find_paper(name) for name in names] or papers()
    records = []
    for level in (0.0, noise):
        with tempfile.TemporaryDirectory() as scratch:
            runner = Runner(dataset, parameters, Path(scratch), {"EEGREPRO_NOISE": repr(level)})
            runner.run(chosen)
            records.append([runner.record(page) for page in chosen])
    return compare(*records)
