import pandas as pd
import pytest

from eegrepro.claims.reported import read_reported


def test_the_reported_columns_of_g_mean_and_kappa_are_kept_swapped():
    reported = read_reported("fang2024").reported
    shares = reported[["t2_12s_hc", "t2_12s_gad", "t2_12s_dd"]].pipe(
        lambda counts: counts / counts.sum()
    )
    accuracy = reported.filter(regex=r"(lightgbm|xgboost|catboost|stack)_accuracy")
    kappa = (accuracy - (shares**2).sum()) / (1 - (shares**2).sum())
    assert len(accuracy) == 24
    assert reported[accuracy.index.str.replace("accuracy", "gmean")].tolist() == pytest.approx(
        kappa, abs=0.01
    )


@pytest.fixture(scope="module")
def results(run_notebook, strong_cohort):
    # At 4 times their size, the planted edges part the groups in every window. No ICA can take them out.
    cohort = strong_cohort(
        4, people=6, seconds=24, groups=3, effects="beta_edges", conditions="EC", sfreq=128
    )
    # The recordings have no second to spare for a cut.
    return run_notebook("fang2024", cohort, window=4, windows="12", ica=False, bursts=False)


@pytest.mark.slow
def test_three_groups_run_as_three_classes_and_beta_tells_them_apart(results):
    scores = pd.read_csv(results / "scores.csv")
    assert set(scores.n_people) == {18}
    assert set(scores.metric) == {"accuracy", "f1", "gmean", "kappa"}
    accuracy = (
        scores.query("metric == 'accuracy'")
        .set_index(["protocol", "model", "subset"])
        .value.sort_index()
    )
    leak_free = accuracy["leak_free", "stack"]
    # The planted edges allow 1, and a program that merges two of the groups reaches 2/3.
    assert leak_free[["selected", "beta"]].min() > 0.8
    # Chance is 1/3, with a standard error of 0.11 at most, for 18 people in a single band.
    assert leak_free[["theta", "alpha1", "alpha2"]].mean() < 2 / 3
    assert {"4 s", "12 s", "all", "selected", "beta"} <= set(accuracy["shuffled", "lightgbm"].index)
    assert {"all", "selected", "beta"} <= set(accuracy["shuffled", "stack"].index)


@pytest.mark.slow
def test_every_claim_has_a_row_and_simulated_data_give_no_verdict(results):
    comparison = pd.read_csv(results / "comparison.csv")
    assert sorted(comparison.claim_id) == sorted(2 * list(read_reported("fang2024").index))
    assert set(comparison.verdict) == {"not_testable"}
    assert comparison.query("kind == 'score'").replicated.notna().all()
    assert (comparison.query("claim_id == 'best_band'").replicated > 0).all()


@pytest.mark.slow
def test_the_page_finds_the_planted_edges_of_its_own_simulation(results):
    page = (results.parent / "fang2024.html").read_text(encoding="utf-8")
    assert "Planted edges found</td><td>4 of 4</td><td>4 of 4</td>" in page
