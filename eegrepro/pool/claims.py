"""Each headline claim over the cohorts: a pooled estimate, and a verdict by the book's rules."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.claims import verdicts
from eegrepro.claims.reported import DIRECTIONS, LABELS, read_reported, reported_papers
from eegrepro.pool.builds import Build
from eegrepro.prose import listed
from eegrepro.stats.estimates import Estimate
from eegrepro.stats.groups import Effect
from eegrepro.stats.pooling import Pooled, random_effects

_WIDTH = 2 * 1.959964  # of a 95% interval, in standard errors


def _headlines(builds: Sequence[Build]) -> Iterator[tuple[tuple[str, str], dict[str, Any]]]:
    """The claims as this version states them. A paper that it does not know is taken from the tables."""
    every = pd.concat([build.claims for build in builds])
    for paper in every.index.unique("paper"):
        if paper in reported_papers():
            table = read_reported(paper).query("headline")
            table = table.assign(direction=table.direction.map(DIRECTIONS))
        else:
            table = (
                every.loc[paper]
                .query("headline.str.lower() == 'true'")
                .groupby(level=0, sort=False)
                .first()
            )
        yield from (((paper, claim_id), row.to_dict()) for claim_id, row in table.iterrows())


def cohorts_of(builds: Sequence[Build], claim: tuple[str, str]) -> pd.DataFrame:
    """A row for each cohort that tested the claim, with the standard `error` that its interval implies."""
    rows = {}
    for build in builds:
        if claim in build.claims.index:
            row = build.claims.loc[claim]
            if np.isfinite([row.replicated, row.ci_low, row.ci_high]).all() and (
                row.verdict != verdicts.NOT_TESTABLE or build.simulated
            ):
                people = build.people.get(claim[0], np.nan)
                # A perfect score has an interval of no width, and would take all the weight.
                error = np.nanmax([(row.ci_high - row.ci_low) / _WIDTH, 1 / (people + 2), 1e-6])
                rows[build.name] = row.to_dict() | {"error": error, "people": people}
    return pd.DataFrame.from_dict(rows, orient="index")


def _verdict(claim: dict[str, Any], cohorts: pd.DataFrame, pooled: Pooled) -> str:
    low, high = pooled.interval()
    if claim["kind"] == "score":
        floor = cohorts.floor.fillna(0.5).max()
        return verdicts.of_score(
            Estimate(pooled.value, low, high, np.empty(0), floor), claim["reported"], floor
        )
    if claim["kind"] == "ranking":
        # The last release gives the number of candidates only in its note.
        noted = [
            int(match[1])
            for note in cohorts.note
            if (match := re.search(r"ranks \d+ of (\d+)", note))
        ]
        count = np.nanmax([*cohorts.candidates, *noted, 2])
        return verdicts.of_lead(pooled.value, low, pooled.interval(1 - 0.05 / count)[1])
    effect = Effect(pooled.value, low, high, pooled.p, *pooled.interval(0.9))
    if claim["kind"] == "no_difference":
        return verdicts.of_no_difference(effect)
    if claim["kind"] == "value":
        return verdicts.of_value(pooled.value, claim["reported"], claim.get("tolerance", np.inf))
    if np.isnan(claim["direction"]):
        return verdicts.NOT_TESTABLE
    return verdicts.of_difference(effect, int(claim["direction"]), claim["reported"])


def _unit(claim: dict[str, Any], cohorts: pd.DataFrame) -> str:
    usual = {"score": "proportion", "ranking": "points"}.get(claim["kind"], "d")
    return next(filter(None, [claim["unit"], *cohorts.get("unit", ())]), usual)


def pool_claims(builds: Sequence[Build]) -> pd.DataFrame:
    """The rows of `pooled.csv`."""
    rows, labels = {}, {}
    for name, claim in _headlines(builds):
        cohorts = cohorts_of(builds, name)
        labels[name] = [claim.get(label, "") for label in LABELS]
        rows[name] = row = {key: claim[key] for key in ("claim", "kind", "reported")}
        row |= {
            "unit": _unit(claim, cohorts),
            "cohorts": len(cohorts),
            "people": sum(cohorts.get("people", ())),
            "verdict": verdicts.NOT_TESTABLE,
            "note": "",
            "caution": "",
        }
        if len(cohorts) < 2:
            row["note"] = (
                f"Only {cohorts.index[0]} could test it."
                if len(cohorts)
                else "No cohort could test it."
            )
            continue
        # The last release has its caution in the note.
        if doubted := cohorts.index[
            (cohorts.caution + cohorts.note).str.contains("groups' equipment")
        ].tolist():
            row["caution"] = (
                f"In {listed(doubted)}, it rests on frequencies at which the groups' equipment may differ."
            )
        pooled = random_effects(cohorts.replicated, cohorts.error)
        low, high = np.clip(
            pooled.interval(), *((0, 1) if claim["kind"] == "score" else (-np.inf, np.inf))
        )
        row |= {
            "pooled": pooled.value,
            "ci_low": low,
            "ci_high": high,
            "p": np.nan if claim["kind"] == "score" else pooled.p,
        }
        row |= {"tau2": pooled.tau2, "i2": pooled.i2, "q": pooled.q, "q_p": pooled.q_p}
        row |= (
            {"note": "Simulated data give no verdict."}
            if builds[0].simulated
            else {"verdict": _verdict(claim, cohorts, pooled)}
        )
    for name, row in rows.items():
        if row["verdict"] == verdicts.SUPPORTED and labels[name][-1] in verdicts.PARTIAL:
            wholes = [
                rows[other]
                for other in rows
                if other[0] == name[0] and labels[other] == [*labels[name][:-1], "accuracy"]
            ]
            if any(whole["verdict"] != verdicts.SUPPORTED for whole in wholes):
                verdict = (
                    verdicts.NOT_SUPPORTED
                    if row["ci_high"] < row["reported"]
                    else verdicts.INCONCLUSIVE
                )
                row |= {"verdict": verdict, "note": "The same method's accuracy is not supported."}
    columns = "claim kind unit reported cohorts people pooled ci_low ci_high p tau2 i2 q q_p verdict note caution"
    table = pd.DataFrame(
        rows.values(), pd.MultiIndex.from_tuples(rows, names=["paper", "claim_id"]), columns.split()
    )
    return table.reset_index()
