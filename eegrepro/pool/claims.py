"""Each headline claim over the cohorts: its parts are pooled, and then it is judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.claims import verdicts
from eegrepro.claims.reported import DIRECTIONS, LABELS, read_reported, reported_papers
from eegrepro.pool.rules import Claim, PartName, judge_parts, judge_whole
from eegrepro.pool.tables import Build
from eegrepro.prose import listed
from eegrepro.stats.groups import Effect
from eegrepro.stats.pooling import pool_contrasts, pool_scores

_STATISTICS = ("pooled", "ci_low", "ci_high", "p", "tau2", "i2", "q", "q_p")
_UNITS = {"score": "proportion", "ranking": "points"}
Row = dict[str, Any]


@dataclass
class PooledPart:
    """One part of a claim.

    Attributes
    ----------
    cohorts : DataFrame
        A row for each cohort that has it: its name, value, interval and people.
    statistics : dict
        The pooled estimate and the heterogeneity. They are NaN for a single cohort.
    """

    name: PartName
    cohorts: pd.DataFrame
    statistics: dict[str, float]
    verdict: str = verdicts.NOT_TESTABLE

    @property
    def label(self) -> str:
        """Its name in words, which is empty for a claim's only part."""
        part, rival = self.name
        return ", ".join(filter(None, [part, f"lead over {rival}" if rival else ""]))

    @property
    def effect(self) -> Effect | None:
        """The pooled estimate, if two or more cohorts have the part."""
        if len(self.cohorts) < 2:
            return None
        numbers = self.statistics
        return Effect(numbers["pooled"], numbers["ci_low"], numbers["ci_high"], numbers["p"])

    def row(self) -> Row:
        """Its cells in the pooled tables."""
        sizes = {"cohorts": len(self.cohorts), "people": self.cohorts.people.sum()}
        return sizes | self.statistics | {"verdict": self.verdict, "part": self.label}


@dataclass
class PooledClaim:
    """A claim with its verdict. `stated` is its row of the reported table, and `shown` the deciding part."""

    paper: str
    claim_id: str
    stated: Row
    unit: str = ""
    floor: float = 0.5
    parts: list[PooledPart] = field(default_factory=list)
    shown: PooledPart | None = None
    verdict: str = verdicts.NOT_TESTABLE
    notes: list[str] = field(default_factory=list)
    caution: str = ""

    def row(self) -> Row:
        """Its row of `pooled.csv`."""
        row: Row = {"paper": self.paper, "claim_id": self.claim_id, "unit": self.unit}
        row |= {name: self.stated[name] for name in ("claim", "kind", "reported")}
        if self.shown:
            row |= self.shown.row()
        elif self.parts:
            row |= self.parts[0].row() | {"part": ""}
        else:
            row |= {"cohorts": 0, "people": 0}
        return row | {
            "verdict": self.verdict,
            "note": " ".join(self.notes),
            "caution": self.caution,
        }

    def part_rows(self) -> list[Row]:
        """Its rows of `pooled_parts.csv`."""
        about = {"paper": self.paper, "claim_id": self.claim_id, "unit": self.unit}
        return [about | part.row() for part in self.parts]


def _headlines(builds: Sequence[Build]) -> Iterator[PooledClaim]:
    """The claims as this version states them. A paper that it does not know is taken from the tables."""
    every = pd.concat([build.claims for build in builds])
    for paper in every.index.unique("paper"):
        if paper in reported_papers():
            table = read_reported(paper)
            table = table.assign(direction=table.direction.map(DIRECTIONS))
        else:
            table = every.loc[paper].groupby(level=0, sort=False).first()
        for claim_id, row in table[table.headline.astype(bool)].iterrows():
            yield PooledClaim(paper, str(claim_id), row.to_dict())


def _is_one_quantity(stated: Row) -> bool:
    """Whether the claim's value in `comparison.csv` is known to be the same quantity in every cohort."""
    if stated["kind"] == "score":
        return True
    # Only a reported table has the column parts. Of a paper without one, we cannot tell.
    return stated["kind"] != "ranking" and stated.get("parts") == ""


def _tested(build: Build, claim: PooledClaim) -> Row | None:
    """The build's row of `comparison.csv`, if it has a result that may be pooled."""
    name = claim.paper, claim.claim_id.lower()
    if name not in build.claims.index:
        return None
    row = build.claims.loc[[name]].iloc[0].to_dict()
    if row["verdict"] == verdicts.NOT_TESTABLE and not build.no_verdict:
        return None
    return row if np.isfinite([row["value"], row["ci_low"], row["ci_high"]]).all() else None


def _parts_in(build: Build, claim: PooledClaim, tested: Row) -> list[Row]:
    """What a build that tested the claim can give to the pool."""
    if build.parts is None:
        if _is_one_quantity(claim.stated) and tested["unit"] != "partial eta squared":
            return [tested | {"part": "", "rival": "", "needs": "all"}]
        return []
    rows = build.parts
    rows = rows[(rows.paper == claim.paper) & (rows.claim_id == claim.claim_id.lower())]
    # An older copy of the book's sources does not know that the claim has several parts.
    if claim.stated.get("parts"):
        rows = rows[rows.part != ""]
    return [{str(name): cell for name, cell in row.items()} for _, row in rows.iterrows()]


def _gather(builds: Sequence[Build], claim: PooledClaim) -> pd.DataFrame:
    """A row for each cohort and part. The claim is told who is left out, and whose equipment is in doubt."""
    rows, left_out, doubted = [], [], []
    for build in builds:
        if (tested := _tested(build, claim)) is None:
            continue
        parts = _parts_in(build, claim, tested)
        rows += [part | {"name": build.name, "people": build.people[claim.paper]} for part in parts]
        if not parts:
            left_out.append(build.name)
        # Release 1.0 has its caution in the note.
        elif "groups' equipment" in tested["caution"] + tested["note"]:
            doubted.append(build.name)
    if left_out:
        claim.notes.append(
            f"The tables of {listed(left_out)} do not hold this claim's parts, and are left out."
        )
    if doubted:
        claim.caution = f"In {listed(doubted)}, it rests on frequencies at which the groups' equipment may differ."
    return pd.DataFrame(rows)


def _pool_part(kind: str, cohorts: pd.DataFrame) -> PooledPart:
    statistics = dict.fromkeys(_STATISTICS, np.nan)
    if len(cohorts) > 1:
        pool = pool_scores if kind == "score" else pool_contrasts
        pooled = pool(cohorts.value, cohorts.ci_low, cohorts.ci_high, cohorts.people)
        # Rounded, so that the last digits do not depend on the processor.
        statistics = dict(zip(_STATISTICS, (round(float(x), 12) for x in pooled), strict=True))
    return PooledPart((cohorts.part.iloc[0], cohorts.rival.iloc[0]), cohorts, statistics)


def _deciding(rule: Claim, parts: Sequence[PooledPart], verdict: str) -> PooledPart:
    """The part to show: of those with the claim's verdict the weakest, or the clearest if any is enough."""

    def favour(part: PooledPart) -> float:
        if rule.any_part:
            return part.statistics["p"]
        if rule.kind == "no_difference":
            return -abs(part.statistics["pooled"])
        if rule.direction == 0:
            return abs(part.statistics["pooled"])
        return part.statistics["pooled"] * (-1 if rule.direction < 0 else 1)

    return min([part for part in parts if part.verdict == verdict] or parts, key=favour)


def _why_no_rule(rule: Claim) -> str:
    """What the tables lack to judge a claim of a paper that this version does not know."""
    if rule.kind == "difference" and np.isnan(rule.direction):
        return "The tables do not give the claimed direction."
    if rule.kind == "value" and np.isnan(rule.tolerance):
        return "The tables do not give the claim's tolerance."
    return ""


def _pool_claim(builds: Sequence[Build], claim: PooledClaim) -> None:
    """Pool the claim's parts, and give it its verdict."""
    stated, rows = claim.stated, _gather(builds, claim)
    units = [stated["unit"], *rows.get("unit", ()), _UNITS.get(stated["kind"], "d")]
    claim.unit = next(filter(None, units))
    if rows.empty:
        claim.notes = claim.notes or ["No cohort could test it."]
        return
    # A spreadsheet may have changed the case of a name.
    by_part = rows.groupby([rows.part.str.casefold(), rows.rival.str.casefold()], sort=False)
    claim.parts = [_pool_part(stated["kind"], cohorts) for _, cohorts in by_part]
    joined = [part for part in claim.parts if part.effect]
    if not joined:
        alone = rows["name"].nunique() == 1
        why = (
            f"Only {rows['name'].iloc[0]} could test it."
            if alone
            else "No two cohorts share a part."
        )
        claim.notes.insert(0, why)
        return
    if lone := [part.label for part in claim.parts if not part.effect]:
        claim.notes.append(f"Only one cohort has these parts: {'; '.join(lone)}.")
    claim.floor = rows.floor.fillna(0.5).max()
    rule = Claim(
        kind=stated["kind"],
        reported=stated["reported"],
        direction=stated["direction"],
        tolerance=stated.get("tolerance", np.nan),
        any_part=stated.get("parts") == "any" or bool((rows.needs == "any").all()),
        floor=claim.floor,
    )
    if why := builds[0].no_verdict or _why_no_rule(rule):
        claim.notes.insert(0, why)
    else:
        judged = judge_parts(rule, {part.name: part.effect for part in claim.parts})
        for part in claim.parts:
            part.verdict = judged[part.name]
        claim.verdict = judge_whole(rule, list(judged.values()))
    claim.shown = _deciding(rule, joined, claim.verdict)


def _require_accuracy(claim: PooledClaim, claims: Sequence[PooledClaim]) -> None:
    """A sensitivity or the like is supported only if the same method's accuracy is."""

    def method(of: PooledClaim) -> list[str]:
        return [of.paper, *(of.stated.get(label, "") for label in LABELS[:-1])]

    if claim.shown is None or claim.verdict != verdicts.SUPPORTED:
        return
    if claim.stated.get("metric") in verdicts.PARTIAL and any(
        other.stated.get("metric") == "accuracy"
        and method(other) == method(claim)
        and other.verdict != verdicts.SUPPORTED
        for other in claims
    ):
        below = claim.shown.statistics["ci_high"] < claim.stated["reported"]
        claim.verdict = verdicts.NOT_SUPPORTED if below else verdicts.INCONCLUSIVE
        claim.shown.verdict = claim.verdict
        claim.notes.append("The same method's accuracy is not supported.")


def pool_claims(builds: Sequence[Build]) -> list[PooledClaim]:
    """Every headline claim of the papers that these builds ran."""
    claims = list(_headlines(builds))
    for claim in claims:
        _pool_claim(builds, claim)
    for claim in claims:
        _require_accuracy(claim, claims)
    return claims
