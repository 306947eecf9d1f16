"""Write the pooled tables, and one page with a forest plot for each headline claim."""

from collections import Counter
from collections.abc import Sequence
from html import escape
from itertools import groupby
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd

from eegrepro import viz
from eegrepro.errors import InputError
from eegrepro.pool.builds import differences, read_builds
from eegrepro.pool.claims import PooledClaim, PooledPart, pool_claims
from eegrepro.pool.tables import Build
from eegrepro.prose import listed, p_text, words
from eegrepro.publish.output import deliver, workspace
from eegrepro.publish.single import document
from eegrepro.report.comparison import badge, number_text, paper_name, value_text
from eegrepro.report.page import figure_html, prose_html, table_html
from eegrepro.report.record import csv_bytes

_AXES = {
    "d": "Cohen's d, patients minus controls",
    "proportion": "Score (%)",
    "points": "Lead (points)",
}
_LONGEST_LABEL = 40
_METHOD = (
    "Each claim of an abstract is pooled over the cohorts that could test it, leak-free. The estimate is DerSimonian and "
    "Laird's random-effects mean, and its 95% interval the modified Knapp-Hartung one. **With two or three cohorts that "
    "interval is very wide,** since they say little about how much cohorts differ. I² is the share of their spread that "
    "chance does not explain. A cohort's weight follows its number of people. Scores are pooled as logits.\n\n"
    "Only what is the same quantity in every cohort is pooled. A ranking has a part for the lead over each rival, and "
    "other claims may have one for each condition or measure. Each part is pooled by itself, and the claim is judged "
    "afterwards, with the pooled t test in place of the paper's test. A difference with no claimed direction needs "
    "p < 0.025, divided by the number of parts if any one of them would do. Pooling does not remove a difference in "
    "equipment or age within a cohort."
)


def _estimate_text(part: PooledPart, unit: str) -> str:
    if (effect := part.effect) is None:
        return "not pooled"
    low, high = number_text(effect.low, unit), number_text(effect.high, unit)
    return f"{value_text(effect.value, unit)} ({low} to {high})"


def _label(name: str, names: Sequence[str]) -> str:
    """A cohort's name in a plot. Its number tells it from others that are cut to the same letters."""
    short = name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}…"
    return f"{names.index(name) + 1}. {short}"


def _forest(claim: PooledClaim, part: PooledPart, names: Sequence[str]) -> str:
    scale = 100 if claim.unit in ("proportion", "points") else 1
    lines = {
        f"{_label(cohort['name'], names)} (n = {cohort.people:.0f})": {
            "": scale * np.array([cohort.value, cohort.ci_low, cohort.ci_high])
        }
        for _, cohort in part.cohorts.iterrows()
    }
    fig, (ax,) = viz.panels(height=1.05 + 0.26 * (len(lines) + 1))
    axis = f"{_AXES.get(claim.unit, claim.unit)}, with 95% interval"
    viz.intervals(ax, lines | {"Pooled": {}}, axis)
    pooled = part.statistics
    low, middle, high = scale * np.array([pooled["ci_low"], pooled["pooled"], pooled["ci_high"]])
    ax.fill([low, middle, high, middle], len(lines) + np.array([0, 0.3, 0, -0.3]), color="#009E73")
    no_effect = 100 * claim.floor if claim.stated["kind"] == "score" else 0
    ax.axvline(no_effect, color="0.4", linewidth=0.8, label="No effect")
    if np.isfinite(reported := claim.stated["reported"]):
        ax.axvline(scale * reported, color="black", linestyle="--", linewidth=1, label="Reported")
    subject = f"Pooled ({part.label})" if part.label else "Pooled"
    text = f"{subject}: {_estimate_text(part, claim.unit)}."
    return figure_html(
        fig,
        f"{text} I² = {pooled['i2']:.0%}; test of heterogeneity, {p_text(pooled['q_p'])}.",
        f"A forest plot of {len(lines)} cohorts. {text}",
    )


def _parts_table(claim: PooledClaim) -> str:
    rows = [
        {
            "Part": part.label,
            "Cohorts": str(len(part.cohorts)),
            "Pooled, with 95% interval": _estimate_text(part, claim.unit),
            "p": part.statistics["p"],
            "Verdict": words(part.verdict),
        }
        for part in claim.parts
    ]
    caption = f"All {len(rows)} parts of this claim. Each p is uncorrected."
    return table_html(pd.DataFrame(rows), caption, formats={"p": "p"}, folded=len(rows) > 6)


def _claim_html(claim: PooledClaim, names: Sequence[str]) -> str:
    remarks = escape(" ".join([*claim.notes, claim.caution]))
    html = f"<h3>{escape(claim.stated['claim'])}</h3><p>{badge(claim.verdict)} {remarks}</p>"
    if claim.shown:
        html += _forest(claim, claim.shown, names)
        if len(claim.parts) > 1:
            html += _parts_table(claim)
    return html


def _page(builds: Sequence[Build], claims: Sequence[PooledClaim], unlike: list[str]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    answer = prose_html(
        "**The abstracts' claims, over {n} cohorts:** {counts}. {no_verdict}",
        n=len(builds),
        counts=", ".join(f"{n} {words(verdict)}" for verdict, n in counts.most_common()),
        no_verdict=builds[0].no_verdict,
    )
    cohorts = [
        {
            "Cohort": f"{number}. {build.name}",
            "People, at most": f"{max(build.people.values()):.0f}",
            "Papers": listed([paper_name(paper) for paper in build.people]),
        }
        for number, build in enumerate(builds, 1)
    ]
    body = f"<h1>Pooled cohorts</h1><div class=answer>{answer}</div>"
    body += table_html(pd.DataFrame(cohorts), "The cohorts")
    if unlike:
        items = "".join(f"<li>{escape(line)}</li>" for line in unlike)
        body += f"<div class=caution><p><strong>Mind how these were built.</strong></p><ul>{items}</ul></div>"
    body += prose_html(_METHOD)
    names = [build.name for build in builds]
    for paper, of_paper in groupby(claims, key=lambda claim: claim.paper):
        body += f"<h2>{escape(paper_name(paper))}</h2>"
        body += "".join(_claim_html(claim, names) for claim in of_paper)
    return document(body + "<p>For research. This is not a diagnostic device.</p>")


def pool(folders: Sequence[Path], out: Path) -> list[str]:
    """Write `pooled.csv`, `pooled_parts.csv` and `pooled.html` into `out`. Returns how the builds differ."""
    matplotlib.use("agg")
    builds = read_builds(folders)
    papers = [paper for build in builds for paper in build.people]
    if len(set(papers)) == len(papers):
        raise InputError("No paper ran in two of these builds, so there is nothing to pool.")
    claims, unlike = pool_claims(builds), differences(builds)
    part_rows = [row for claim in claims for row in claim.part_rows()]
    files = {
        "pooled.csv": csv_bytes("pooled", [claim.row() for claim in claims]),
        "pooled_parts.csv": csv_bytes("pooled_parts", part_rows),
        "pooled.html": _page(builds, claims, unlike).encode(),
    }
    with workspace(out):
        deliver(files, out, "pool")
    return unlike
