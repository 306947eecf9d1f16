"""Coupling planted in one microstate class is found in that class only, by the algorithms and by the chapter."""

import numpy as np
import pandas as pd
import pytest

from eegrepro.claims.reported import read_reported
from eegrepro.data.channels import positions
from eegrepro.data.signal import SITES
from eegrepro.features.phase import analytic_signal, phase_locking_value
from eegrepro.microstates.kmeans import modified_kmeans
from eegrepro.microstates.labels import backfit
from eegrepro.microstates.naming import CLASSES, name_classes
from eegrepro.microstates.peaks import gfp_peaks
from eegrepro.preprocessing.filters import band_pass
from eegrepro.preprocessing.laplacian import surface_laplacian
from eegrepro.simulation.eeg import COUPLED_CHANNELS, simulate_truth


def test_coupling_planted_in_class_c_raises_its_edges_in_that_class_only():
    # The same four people, without the effect and with it, so that no difference between people enters.
    signals = [
        band_pass(
            simulate_truth(person, 1, "EO", seconds=30, effects=effects, sfreq=100).clean, 4, 45
        )
        for effects in ((), "microstate_coupling")
        for person in range(4)
    ]
    peaks = np.vstack([gfp_peaks(signal.stretches, 100, count=300) for signal in signals])
    maps = name_classes(modified_kmeans(peaks, 4), positions(SITES))[0]
    nodes = [SITES.index(name) for name in COUPLED_CHANNELS]
    plv = np.empty((8, 4))
    for person, signal in enumerate(signals):
        analytic = analytic_signal(surface_laplacian(signal).stretches[0])[nodes]
        labels = backfit(signal.stretches, 100, maps, min_duration=0.03)[0]
        plv[person] = [
            phase_locking_value(analytic, labels == k)[np.triu_indices(4, 1)].mean()
            for k in range(4)
        ]
    rise = dict(zip(CLASSES, (plv[4:] - plv[:4]).mean(axis=0), strict=True))
    # Between simulations, C leads by 0.17 ± 0.03, and the others rise by 0.035 ± 0.015.
    # Pooled or mistaken classes give C no lead.
    own, others = rise.pop("C"), np.mean(list(rise.values()))
    assert own - others > 0.05
    assert others < 0.1


def test_the_reported_table_agrees_with_the_papers_own_counts():
    table = read_reported("tang2026")
    assert (table.kind == "score").sum() == 2 * 3 * 5 * 4 + 1
    channels = "|".join(SITES).lower()
    for c in "ac":
        significant = table.index.str.fullmatch(
            f"(degree|clustering|local_efficiency)_{c}_({channels})"
        )
        assert significant.sum() + 1 == table.reported[f"n_fused_{c}"]


@pytest.mark.slow
def test_the_chapter_tells_the_groups_apart_in_class_c_only(run_notebook, strong_cohort):
    # At 6 times its size, the coupling lifts every patient's edges over the threshold.
    cohort = strong_cohort(
        6, people=10, seconds=30, effects="microstate_coupling", conditions="EC", sfreq=128
    )
    results = run_notebook("tang2026", cohort, all_classes=True, epoch=15, ica=False)
    scores = pd.read_csv(results / "scores.csv")
    chosen = scores.query(
        "protocol == 'leak_free' and metric == 'accuracy' and model == 'mean' and features == 'degree'"
    )
    accuracy = chosen.set_index("subset").value
    # C allows over 0.9. The others guess at 20 people, with a standard error of 0.065 for their mean.
    # A program that pools or mistakes the classes gives C no lead.
    assert accuracy["C"] - accuracy[["A", "B", "D"]].mean() > 0.2

    comparison = pd.read_csv(results / "comparison.csv")
    assert set(comparison.claim_id) == set(read_reported("tang2026").index)
    assert set(comparison.verdict) == {"not_testable"}
