"""What is public is promised for good: a name may join this list, and none may leave it."""

import importlib

import pytest

PROMISED = {
    "eegrepro": "CannotRun InputError Study data features microstates models preprocessing report stats",
    "eegrepro.data": "Signal positions read_recording simulate_cohort simulate_signal",
    "eegrepro.preprocessing": "Cleaning band_pass surface_laplacian",
    "eegrepro.features": "analytic_signal band_power dfa graph_measures lempel_ziv omega_complexity "
    "phase_lag_index phase_locking_value",
    "eegrepro.microstates": "backfit gfp_peaks microstate_parameters modified_kmeans name_classes taahc",
    "eegrepro.stats": "Effect compare compare_paired correlate mixed_anova",
    "eegrepro.models": "BoostedStack Booster Estimate LinearSVM Predictions cross_validate folds paired shuffle_labels",
    "eegrepro.report": "figure opening people_points say scalp_maps score_plot table",
}


@pytest.mark.parametrize("name", PROMISED)
def test_the_public_names_are_the_promised_ones_and_are_documented(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == PROMISED[name].split()
    assert all(getattr(module, public).__doc__ for public in module.__all__)
