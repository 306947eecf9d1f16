"""One build's tables, as a lab has sent them: perhaps saved again by a spreadsheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from eegrepro.datasets.tables import Table, read_table
from eegrepro.errors import InputError

_CLAIM = ["paper", "claim_id"]
_INTERVAL = ["ci_low", "ci_high"]
# As spreadsheets write them in English, German, French, Spanish, Portuguese, Italian, Dutch, Polish and Russian.
_TRUE = "true wahr vrai verdadero verdadeiro vero waar prawda истина"
_FALSE = "false falsch faux falso onwaar fałsz ложь"
TRUTH = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)


@dataclass(frozen=True, eq=False)
class Build:
    """What one cohort brings to the pool.

    Attributes
    ----------
    claims : DataFrame
        The leak-free rows of `comparison.csv`, by paper and claim.
    parts : DataFrame or None
        The rows of `parts.csv`, which earlier releases did not write.
    settings : dict
        The rows of `run.csv`, but for the hashes of the recordings, which are the `marks`.
    people : dict
        How many each paper analysed.
    """

    folder: Path
    name: str
    claims: pd.DataFrame
    parts: pd.DataFrame | None
    settings: dict[str, str]
    marks: frozenset[str]
    people: dict[str, float]

    @property
    def simulated(self) -> bool:
        """Whether the recordings were made up."""
        return bool((self.claims.evidence == "simulated").any())

    @property
    def disorder(self) -> str:
        """What the patients have, in lower case."""
        return self.settings.get("disorder", "").casefold() or "depression"

    @property
    def no_verdict(self) -> str:
        """Why this cohort's results give no verdict, or nothing if they do."""
        if self.simulated:
            return "Simulated data give no verdict."
        if self.disorder != "depression":
            return (
                f"The claims are about depression, so cohorts with {self.disorder} give no verdict."
            )
        return ""


def _number(table: Table, cell: str) -> float | None:
    """A cell's number. One with a per cent sign is a share."""
    number = table.number(cell.removesuffix("%").strip())
    return number / 100 if number is not None and cell.endswith("%") else number


def _frame(
    path: Path, text: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """These columns of a table, by the number of each row."""
    try:
        table = read_table(path, [name for name in [*text, *numbers] if name not in optional])
    except InputError as error:
        raise InputError(f"{path.parent}: {error}") from None
    rows = {}
    for row in table.rows:
        try:
            if row.problem:
                raise InputError(row.problem)
            values = [_number(table, row[name]) for name in numbers]
            rows[row.number] = [*(row[name] for name in text), *values]
        except InputError as error:
            raise InputError(f"{path}, row {row.number}: {error}") from None
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=[*text, *numbers])
    return frame.astype(dict.fromkeys(numbers, float))


def _refuse(path: Path, wrong: pd.Series, why: str) -> None:
    """Stop at the first row that is `wrong`."""
    if wrong.any():
        raise InputError(f"{path}, row {wrong.idxmax()}: {why}")


def _check_scale(path: Path, results: pd.DataFrame, is_score: pd.Series) -> None:
    """Refuse results that were retyped as per cent, or whose interval is upside down."""
    shares = results[["value", *_INTERVAL, "floor"]]
    _refuse(
        path,
        is_score & ((shares < 0) | (shares > 1)).any(axis=1),
        "a score lies between 0 and 1. Write 87.4 per cent as 0.874, or as 87.4%.",
    )
    _refuse(
        path,
        (results.unit == "points") & (shares.abs() > 1).any(axis=1),
        "a difference of scores lies between -1 and 1. Write 5 points as 0.05, or as 5%.",
    )
    _refuse(path, results.ci_low > results.ci_high, "ci_low lies above ci_high.")


def _read_claims(path: Path) -> pd.DataFrame:
    labels = ["headline", "evidence", "protocol", "verdict", "kind", "unit"]
    claims = _frame(
        path,
        text=[*_CLAIM, "claim", *labels, "note", "caution"],
        numbers=["reported", "replicated", *_INTERVAL, "direction", "floor"],
        optional=["unit", "note", "caution", "direction", "floor"],
    ).rename(columns={"replicated": "value"})
    for name in [*_CLAIM, *labels]:
        claims[name] = claims[name].str.lower()
    claims = claims[claims.protocol == "leak_free"]
    claims = claims.assign(headline=claims.headline.map((TRUTH | {"1": True, "0": False}).get))
    _refuse(path, claims.headline.isna(), "headline must be true or false.")
    _refuse(path, claims.duplicated(_CLAIM), "an earlier row has the same claim.")
    headlines = claims[claims.headline.astype(bool)]
    _check_scale(path, headlines, headlines.kind == "score")
    return claims.set_index(_CLAIM)


def _read_parts(path: Path) -> pd.DataFrame:
    numbers = ["value", *_INTERVAL]
    parts = _frame(path, [*_CLAIM, "part", "rival", "needs", "unit"], [*numbers, "floor"])
    for name in [*_CLAIM, "needs", "unit"]:
        parts[name] = parts[name].str.lower()
    _refuse(path, parts[numbers].isna().any(axis=1), "value, ci_low or ci_high is blank.")
    _refuse(path, ~parts.needs.isin(["all", "any"]), "needs must be all or any.")
    _refuse(path, parts.duplicated([*_CLAIM, "part", "rival"]), "an earlier row has the same part.")
    _check_scale(path, parts, parts.unit == "proportion")
    return parts


def _read_run(path: Path) -> tuple[dict[str, str], frozenset[str]]:
    """The settings, and the hashes of the recordings. Those fill as many rows "cohort" as they need."""
    if not path.is_file():
        return {}, frozenset()
    run = _frame(path, ["setting", "value"], [])
    is_mark = run.setting.str.fullmatch(r"cohort( \d+)?", case=False)
    settings = dict(zip(run.setting[~is_mark], run.value[~is_mark], strict=True))
    return settings, frozenset(" ".join(run.value[is_mark]).lower().split())


def read_build(out: Path) -> Build:
    """The tables in `out/results`, or in `out` itself. Earlier releases wrote fewer."""
    folder = out / "results" if (out / "results").is_dir() else out
    if not (folder / "comparison.csv").is_file():
        raise InputError(
            f"{out} holds no comparison.csv. Give the --out folder of a finished build, or its results."
        )
    claims = _read_claims(folder / "comparison.csv")
    parts = _read_parts(folder / "parts.csv") if (folder / "parts.csv").is_file() else None
    scores = _frame(folder / "scores.csv", ["paper", "dataset"], ["n_people"])
    scores["paper"] = scores.paper.str.lower()
    scores = scores[scores.paper.isin(claims.index.unique("paper")) & (scores.n_people > 0)]
    if scores.empty:
        raise InputError(f"{folder} holds the results of no paper.")
    people = {str(paper): float(n) for paper, n in scores.groupby("paper").n_people.max().items()}
    for paper in claims[np.isfinite(claims.ci_low)].index.unique("paper"):
        if paper not in people:
            raise InputError(f"{folder / 'scores.csv'} does not give the n_people of {paper}.")
    settings, marks = _read_run(folder / "run.csv")
    return Build(out, scores.dataset.iloc[0], claims, parts, settings, marks, people)
