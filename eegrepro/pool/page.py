"""Write `pooled.csv`, and one page with a forest plot for each headline claim."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd

from eegrepro import viz
from eegrepro.errors import InputError
from eegrepro.pool.builds import Build, differences, read_builds
from eegrepro.pool.claims import cohorts_of, pool_claims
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
_METHOD = (
    "Each claim of an abstract is pooled over the cohorts that could test it, leak-free. The estimate is DerSimonian and "
    "Laird's random-effects mean, and its 95% interval the modified Knapp-Hartung one. **With two or three cohorts that "
    "interval is very wide,** since they say little about how much cohorts differ. I² is the share of their spread that "
    "chance does not explain. A cohort's own interval resamples its people. With a handful of them it is rough, and can "
    "disagree with that cohort's p value.\n\n"
    "The verdicts follow the book's rules, with the pooled t test in place of the paper's test. For a ranking, each cohort "
    "gives the claimed winner's lead over its own best rival. For a claim in several parts, it gives the part that decided "
    "its verdict. Both choices err against the claim. Pooling does not "
    "remove a difference in equipment or age within a cohort."
)


def _forest(row: Any, cohorts: pd.DataFrame) -> str:
    scale = 100 if row.unit in ("proportion", "points") else 1
    lines = {
        f"{name[:40]} (n = {cohort.people:.0f})": {
            "": scale * np.array([cohort.replicated, cohort.ci_low, cohort.ci_high])
        }
        for name, cohort in cohorts.iterrows()
    }
    fig, (ax,) = viz.panels(height=1.05 + 0.26 * (len(lines) + 1))
    viz.intervals(ax, lines | {"Pooled": {}}, f"{_AXES.get(row.unit, row.unit)}, with 95% interval")
    low, middle, high = scale * np.array([row.ci_low, row.pooled, row.ci_high])
    ax.fill([low, middle, high, middle], len(lines) + np.array([0, 0.3, 0, -0.3]), color="#009E73")
    ax.axvline(
        100 * cohorts.floor.fillna(0.5).max() if row.kind == "score" else 0,
        color="0.4",
        linewidth=0.8,
        label="No effect",
    )
    if np.isfinite(row.reported):
        ax.axvline(
            scale * row.reported, color="black", linestyle="--", linewidth=1, label="Reported"
        )
    text = (
        f"Pooled: {value_text(row.pooled, row.unit)} ({number_text(row.ci_low, row.unit)} "
        f"to {number_text(row.ci_high, row.unit)})."
    )
    return figure_html(
        fig,
        f"{text} I² = {row.i2:.0%}; test of heterogeneity, {p_text(row.q_p)}.",
        f"A forest plot of {len(cohorts)} cohorts. {text}",
    )


def _page(builds: Sequence[Build], table: pd.DataFrame, unlike: list[str]) -> str:
    counts = table.verdict.value_counts()
    answer = "**The abstracts' claims, over {n} cohorts:** {counts}."
    if builds[0].simulated:
        answer += " These cohorts are simulated, and give no verdict."
    body = "<h1>Pooled cohorts</h1><div class=answer>" + prose_html(
        answer,
        n=len(builds),
        counts=", ".join(f"{n} {words(verdict)}" for verdict, n in counts.items()),
    )
    about = {
        build.name: [
            f"{max(build.people.values()):.0f}",
            listed([paper_name(paper) for paper in build.people]),
        ]
        for build in builds
    }
    body += "</div>" + table_html(
        pd.DataFrame(about, ["People, at most", "Papers"]).T.rename_axis("Cohort"), "The cohorts"
    )
    if unlike:
        items = "".join(f"<li>{escape(line)}</li>" for line in unlike)
        body += f"<div class=caution><p><strong>Mind how these were built.</strong></p><ul>{items}</ul></div>"
    body += prose_html(_METHOD)
    for paper, rows in table.groupby("paper", sort=False):
        body += f"<h2>{escape(paper_name(str(paper)))}</h2>"
        for row in rows.itertuples():
            body += f"<h3>{escape(row.claim)}</h3><p>{badge(row.verdict)} {escape(row.note)} {escape(row.caution)}</p>"
            if row.cohorts > 1:
                body += _forest(row, cohorts_of(builds, (row.paper, row.claim_id)))
    return document(body + "<p>For research. This is not a diagnostic device.</p>")


def pool(folders: Sequence[Path], out: Path) -> list[str]:
    """Write `pooled.csv` and `pooled.html` into `out`. Returns the ways in which the builds differ."""
    matplotlib.use("agg")
    builds = read_builds(folders)
    if len({paper for build in builds for paper in build.people}) == sum(
        len(build.people) for build in builds
    ):
        raise InputError("No paper ran in two of these builds, so there is nothing to pool.")
    table, unlike = pool_claims(builds), differences(builds)
    files = {
        "pooled.csv": csv_bytes("pooled", table.to_dict("records")),
        "pooled.html": _page(builds, table, unlike).encode(),
    }
    with workspace(out):
        deliver(files, out, "pool")
    return unlike
