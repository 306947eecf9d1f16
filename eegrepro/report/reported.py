"""Read a paper's table of reported values."""

import numpy as np
import pandas as pd

from eegrepro.errors import InputError, did_you_mean
from eegrepro.paths import book_folder

_KINDS = ("score", "difference", "no_difference", "ranking", "value", "untestable")
_COLUMNS = (
    "claim_id",
    "claim",
    "source",
    "headline",
    "kind",
    "reported",
    "direction",
    "tolerance",
    "reason",
)
_NEEDS = {
    "score": ["reported"],
    "difference": ["direction"],
    "value": ["reported", "tolerance"],
    "untestable": ["reason"],
}


def reported_papers() -> list[str]:
    """The papers that have a table."""
    return sorted(
        path.stem for path in (book_folder() / "data_manifests" / "reported").glob("*.csv")
    )


def read_reported(paper: str) -> pd.DataFrame:
    """One row a claim, indexed by `claim_id`. The printed statistics stay text, to keep their digits."""
    name = f"data_manifests/reported/{paper}.csv"
    if paper not in reported_papers():
        raise InputError(f"{name} does not exist.{did_you_mean(paper, reported_papers())}")
    table = pd.read_csv(
        book_folder() / name, dtype=str, keep_default_na=False, encoding="utf-8-sig"
    )
    if missing := [column for column in _COLUMNS if column not in table]:
        raise InputError(f"{name} lacks the columns {', '.join(missing)}.")
    numbers = table[["reported", "tolerance"]].apply(pd.to_numeric, errors="coerce").astype(float)
    problems = []
    for (index, row), repeated in zip(table.iterrows(), table.claim_id.duplicated(), strict=True):
        found = [
            f"a claim of the kind {row.kind} needs a {c}"
            for c in _NEEDS.get(row.kind, [])
            if not row[c]
        ]
        found += [
            f'{c} "{row[c]}" is no number'
            for c in numbers
            if row[c] and np.isnan(numbers.at[index, c])
        ]
        found += ["its id is used twice"] * repeated
        found += [f"kind must be one of {', '.join(_KINDS)}"] * (row.kind not in _KINDS)
        found += ["headline must be true or false"] * (
            row.headline.lower() not in ("true", "false")
        )
        found += ["direction must be + or -"] * (row.direction not in ("+", "-", ""))
        if row.kind == "score" and numbers.at[index, "reported"] > 1:
            found.append("a score must be a proportion, at most 1")
        problems += [f'{name}, claim "{row.claim_id}": {problem}.' for problem in found]
    if problems:
        raise InputError("\n".join(problems))
    return table.assign(**numbers, headline=table.headline.str.lower() == "true").set_index(
        "claim_id"
    )
