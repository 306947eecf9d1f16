"""The parts that every paper's chapter shares: its people, their cleaning, and its last word."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.stats import kruskal

from eegrepro.audit.cohort import BURSTS_CUT
from eegrepro.data.limits import FEWEST_SITES
from eegrepro.preprocessing.ica import ARTEFACTS
from eegrepro.prose import words
from eegrepro.report.card import EVIDENCE
from eegrepro.report.page import listed, say, table
from eegrepro.report.record import Record
from eegrepro.stats.demographics import demographics

if TYPE_CHECKING:
    from eegrepro.audit.audit import Audit
    from eegrepro.audit.cohort import Cohort
    from eegrepro.datasets.dataset import Dataset
    from eegrepro.preprocessing.cleaning import Cleaning

_DISTURBANCES = {
    "lines": "Lines removed",
    "carried": "Share that carried interference",
    "seconds_cut": "Seconds cut as bursts",
}


def people(dataset: "Dataset", cohort: "Cohort", evidence: str) -> None:
    """Say who is analysed, and who is left out and why."""
    sizes = " and ".join(
        f"{(cohort.y == i).sum()} of the group {group}" for i, group in enumerate(cohort.groups)
    )
    say(
        "The data set is **{title}**. We analyse **{n} people**: {sizes}. The controls are {control}. Each person "
        "gives {cohort.seconds:g} s a condition, on {channels} channels. The evidence is **{evidence}**. {means}. {limits}",
        title=dataset.title,
        n=len(cohort.people),
        sizes=sizes,
        control=cohort.groups[0],
        cohort=cohort,
        channels=len(cohort.channels),
        evidence=words(evidence),
        means=EVIDENCE[evidence],
        limits=" ".join(cohort.limits),
    )
    short = cohort.left_out[cohort.left_out.reason.str.contains(BURSTS_CUT)]
    if len(short):
        say(
            "**Cutting out bursts leaves too little signal of {n}:** {whom}.",
            n=f"{len(short)} {'person' if len(short) == 1 else 'people'}",
            whom=listed([f"{row.person} ({row.group})" for row in short.itertuples()]),
        )
    if len(cohort.left_out):
        table(cohort.left_out, f"Who is left out, and why ({len(cohort.left_out)})", folded=True)
    if dataset.excluded:
        excluded = pd.DataFrame(dataset.excluded, columns=["file", "reason"])
        table(excluded, f"Files that were not read ({len(excluded)})", folded=True)


def matched(dataset: "Dataset", cohort: "Cohort", caption: str) -> None:
    """Show the groups' sex, age and education with their tests, and say which of them are not known."""
    known = demographics(dataset.covariates.reindex(cohort.people), cohort.y, cohort.groups)
    if len(known):
        formats = {"normality p": "p", "statistic": ".2f", "p": "p"}
        table(
            known, f"{caption} Counts, or mean ± SD. Normality is by Shapiro-Wilk.", formats=formats
        )
    if lacking := [name.lower() for name in ("Sex", "Age", "Education") if name not in known.index]:
        say(
            "This data set does not give each person's {lacking}, so we cannot rule out a difference there.",
            lacking=listed(lacking),
        )


def cleaned(
    dataset: "Dataset",
    audit: "Audit",
    cohort: "Cohort",
    cleaning: "Cleaning",
    removed: pd.DataFrame,
) -> None:
    """Say what cleaning removed from each recording, and whether that differs by group."""
    facts = [audit.facts[recording] for parts in cohort.recordings.values() for recording in parts]
    if dataset.cleaned:
        say(
            "**These recordings were already cleaned,** as their manifest says. So we skip the ICA, and look for no "
            "interference and no bursts, whatever the parameters ask for."
        )
    if not dataset.repair_channels:
        say("As the manifest asks, no channel is rebuilt unless it is flat or absent.")
    if cleaning.reference == "ears" and (without := sum(not fact.has_ears for fact in facts)):
        say(
            "{without} of {n} recordings have no usable ear or mastoid channels to refer to. They keep the reference that "
            "they were recorded with ({reference}), or take the average if that is one of the scalp sites.",
            without=without,
            n=len(facts),
            reference=dataset.reference or "the data set does not state it",
        )
    if cleaning.ica and len(cohort.channels) < FEWEST_SITES:
        say(
            "**This cap is sparse for ICLabel,** which labels the artefact components: it was made for far more than "
            "{n} channels, and a removed component takes more of the brain's "
            "signal with it. To skip it, set `ica` to false.",
            n=len(cohort.channels),
        )
    removed_by_group(removed, cleaning.ica)
    columns = ["file", "group", "condition", "interpolated", *(ARTEFACTS if cleaning.ica else ())]
    columns += [name for name in _DISTURBANCES if name in removed]
    shown = removed[columns].rename(
        columns={"carried": "carried interference", "seconds_cut": "seconds cut"}
    )
    table(shown, "What cleaning removed from each recording", folded=True)


def removed_by_group(removed: pd.DataFrame, ica: bool = True) -> None:
    """Show each group's mean of a `Study.cleaning_table`, and test it with the person as the unit."""
    kinds = {"channels": "Channels interpolated"}
    if ica:
        kinds |= {"components": "Components removed"} | {
            kind: f"of which {kind}" for kind in ARTEFACTS
        }
    kinds |= {name: text for name, text in _DISTURBANCES.items() if name in removed}
    means = removed.groupby(["group", "person"])[list(kinds)].mean()
    groups = means.groupby("group")
    p_values = []
    for kind in kinds:
        samples = [values for _, values in groups[kind]]
        p_values.append(kruskal(*samples).pvalue if np.ptp(means[kind]) else np.nan)
    summary = groups.mean().T.rename(index=kinds)
    formats = dict.fromkeys(summary.columns, ".2f") | {"p, rank test": "p"}
    summary.insert(summary.shape[1], "p, rank test", p_values, allow_duplicates=True)
    table(summary, "What cleaning removed, on average a recording", formats=formats)
    counts = {"channels": "interpolated channels", "components": "removed components"}
    counts |= {"lines": "lines", "carried": "interference", "seconds_cut": "bursts"}
    differing = [
        counts.get(kind, f"{kind} components")
        for kind, p in zip(kinds, p_values, strict=True)
        if p < 0.05
    ]
    say(
        "The groups differ in their **{counts}** (p < 0.05, uncorrected), so cleaning may itself separate them."
        if differing
        else "None of these counts differs between the groups at p < 0.05.",
        counts=listed(differing),
    )


def _steps_that_were(used_as: str, record: Record) -> str:
    """The steps that were "read" or "computed", each with its number of entries."""
    entries = [entry for entry, use in record.used.items() if use == used_as]
    steps = Counter(entry.split("/")[0].replace("_", " ") for entry in entries)
    return ", ".join(f"{step} ({count})" for step, count in steps.items()) or "nothing"


def provenance(record: Record) -> None:
    """Say what this run computed and what it read, and what its budget allowed."""
    say(
        "This page ran with the budget `{budget}` and the seed {seed}. **Read from the store:** {read}. "
        "**Computed and stored:** {computed}. Statistics, verdicts and figures are computed afresh from those results.",
        budget=record.budget,
        seed=record.seed,
        read=_steps_that_were("read", record),
        computed=_steps_that_were("computed", record),
    )
    if record.reasons:
        why = {step.replace("_", " "): text for step, text in record.reasons.items()}
        table(
            pd.DataFrame({"Why": why}).rename_axis("Step"), "Why steps were computed", folded=True
        )
    if record.counts:
        counts = pd.DataFrame(
            record.counts, index=["This run", "Under the budget paper"]
        ).T.rename_axis("Count")
        table(counts, "What the budget allows")
