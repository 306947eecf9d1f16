"""Read a paper's table of reported values."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from eegrepro.claims.derived import derive_effect
from eegrepro.datasets.tables import read_table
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
# The optional columns that join a claim to our result.
LABELS = ("condition", "features", "subset", "model", "metric")
_OPTIONAL = ("winner", "note", "unit", "parts")
DIRECTIONS = {"+": 1, "-": -1, "any": 0}
_NUMBERS = re.compile(r"[-−+<>\d,; ]+")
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
    """One row a claim, indexed by `claim_id`. The printed statistics stay text, to keep their digits.

    A difference with no printed size gets one from its statistics, and `derived` says from which.
    """
    name = f"data_manifests/reported/{paper}.csv"
    if paper not in reported_papers():
        raise InputError(f"{name} does not exist.{did_you_mean(paper, reported_papers())}")
    return _parsed(book_folder() / name, name, (book_folder() / name).read_bytes()).copy()


@lru_cache(maxsize=8)
def _parsed(path: Path, name: str, content: bytes) -> pd.DataFrame:
    """Every variant and control asks for the table again. Its content tells whether it has changed."""
    cells = read_table(path, _COLUMNS)
    claims: dict[str, dict[str, Any]] = {}
    messages, earlier_labels = [], set()
    for row in cells.rows:
        claim: dict[str, Any] = {
            column: row[column] for column in (*cells.columns, *LABELS, *_OPTIONAL)
        }
        if cells.decimal_comma:
            for column, text in row.cells.items():
                if _NUMBERS.fullmatch(text):
                    claim[column] = text.replace(",", ".")
        kind, headline = row["kind"].lower(), row["headline"].lower()
        labels = tuple(row[column] for column in LABELS)

        problems = [row.problem] if row.problem else []
        for column in ("reported", "tolerance"):
            try:
                number = cells.number(row[column])
            except InputError as error:
                problems.append(f"{column} {error}".rstrip("."))
                continue
            claim[column] = float("nan") if number is None else number
            if kind == "score" and claim[column] > 1:
                problems.append("a score must be a proportion, at most 1")
        for column in _NEEDS.get(kind, []):
            if not row[column] or pd.isna(claim[column]):
                problems.append(f"a claim of the kind {kind} needs a {column}")
        if not row["claim_id"] or row["claim_id"] in claims:
            problems.append("its id is blank or used twice")
        if any(labels) and labels in earlier_labels:
            problems.append(f"an earlier claim has the same {', '.join(LABELS)}")
        if kind not in _KINDS:
            problems.append(f"kind must be one of {', '.join(_KINDS)}")
        if headline not in ("true", "false"):
            problems.append("headline must be true or false")
        if row["direction"] not in (*DIRECTIONS, ""):
            problems.append("direction must be +, - or any")
        claim["parts"] = row["parts"].lower()
        if claim["parts"] not in ("all", "any", ""):
            problems.append("parts must be all, any or blank")
        if claim["parts"] == "any" and kind != "difference":
            problems.append("only a difference can hold in any of its parts")
        for problem in problems:
            messages.append(f'{name}, row {row.number}, claim "{row["claim_id"]}": {problem}.')

        claim |= {"kind": kind, "headline": headline == "true", "derived": ""}
        if kind == "difference" and not problems and pd.isna(claim["reported"]):
            claim["reported"], claim["derived"] = derive_effect(claim)
        claims[row["claim_id"]] = claim
        earlier_labels.add(labels)
    if messages:
        raise InputError("\n".join(messages))
    return pd.DataFrame(claims.values()).set_index("claim_id")
