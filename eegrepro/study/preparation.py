"""What cleaning did to one cohort's signals, which can be less than a chapter asked for."""

from typing import Any

from eegrepro.audit.cohort import Cohort
from eegrepro.preprocessing.cleaning import Cleaning
from eegrepro.preprocessing.filters import mains_lines, upper_edge_fits
from eegrepro.study.recordings import Recordings


def preparation(recordings: Recordings, cohort: Cohort, cleaning: Cleaning) -> dict[str, Any]:
    """Plain data for `methods.md` and `run.csv`.

    `lowpass` is None where a sampling rate leaves no room for it. `references` counts the recordings
    by the reference that they got, and `notched` those from which the mains was removed.
    """
    files = [
        r
        for person in cohort.people
        for c in cohort.conditions
        for r in cohort.recordings[person, c]
    ]
    facts = [recordings.audit.facts[recording] for recording in files]
    rates = sorted({fact.sfreq for fact in facts})
    lowest_rate = min(rates[0], cleaning.sfreq or cohort.sfreq)
    references: dict[str, int] = {}
    notched = 0
    for fact in facts:
        reference = cleaning.reference
        if reference == "ears" and not fact.has_ears:
            reference = "average" if fact.reference_site else "recorded"
        references[reference] = references.get(reference, 0) + 1
        mains = recordings.dataset.mains or fact.mains
        if cleaning.notch and mains and mains_lines(mains, fact.sfreq).size:
            notched += 1
    return {
        "conditions": list(cohort.conditions),
        "recordings": len(files),
        "rates": rates,
        "highpass": cleaning.highpass,
        "lowpass": cleaning.lowpass if upper_edge_fits(cleaning.lowpass, lowest_rate) else None,
        "nyquist": lowest_rate / 2,
        "references": references,
        "notched": notched,
        "ica": cleaning.ica,
        "interference": cleaning.interference,
        "bursts": cleaning.bursts,
    }
