import numpy as np
import pandas as pd
import pytest

from eegrepro.claims.reported import read_reported
from eegrepro.models import folds, select_backward
from eegrepro.models.backward import held_out_scores
from eegrepro.simulation.cohort import simulate_cohort

PEOPLE = np.repeat(np.arange(20), 10)
Y = PEOPLE % 2


def tables(folder):
    scores, comparison = (pd.read_csv(folder / f"{name}.csv") for name in ("scores", "comparison"))
    return scores.query("metric == 'accuracy'"), comparison.query(
        "protocol == 'leak_free'"
    ).set_index("claim_id")


def noise(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(20, 30))[PEOPLE] + rng.normal(size=(len(Y), 30))


def accuracy(X, nested):
    right = []
    for train, test in folds(Y, PEOPLE, n_folds=4):
        seen = train if nested else slice(None)
        kept = select_backward(X[seen], Y[seen], folds(Y[seen], PEOPLE[seen], n_folds=4), "lda")
        right += [(held_out_scores(X[:, kept], Y, [(train, test)], "lda")[test] > 0) == Y[test]]
    return np.concatenate(right).mean()


def test_selection_on_everyone_finds_accuracy_in_noise():
    published, nested = (
        np.mean([accuracy(noise(seed), nested) for seed in range(12)]) for nested in (False, True)
    )
    # Over 12 cohorts of 20 people, chance has a standard error of 0.032 at most.
    assert nested == pytest.approx(0.5, abs=0.12)
    # Without the leak, both would be at chance. With it, they lie about 0.2 apart.
    assert published - nested > 0.1


def test_table_two_is_whole_and_adds_up():
    cells = read_reported("liu2022").filter(regex="^t2_", axis=0).reported
    accuracy, sensitivity, specificity = cells.to_numpy().reshape(24, 3).T
    np.testing.assert_allclose(accuracy, (30 * sensitivity + 26 * specificity) / 56, atol=2e-4)


@pytest.mark.slow
def test_a_beta_effect_with_open_eyes_is_found_there_only(run_notebook, strong_cohort):
    # At 8 times its size, the effect multiplies beta power by 7 or more. People differ by a quarter.
    dataset = strong_cohort(8, people=6, seconds=30, sfreq=128, effects="open_eyes_beta")
    scores, claims = tables(run_notebook("liu2022", dataset, ica=False))
    assert set(claims.index) == set(read_reported("liu2022").index)
    assert claims.ci_low["eo_beta_higher"] > 0
    assert "19 of 19 channels differ" in claims.note["eo_beta_higher"]
    # With no effect, d has a standard error of 0.6 in 12 people.
    assert abs(claims.replicated["ec_beta_higher"]) < 3 < claims.replicated["eo_beta_higher"]
    assert " of 11 channels differ" in claims.note["ec_beta_higher"]
    assert claims.ci_low["condition_matters"] > 0
    assert "Power in beta" in claims.note["condition_matters"]
    assert "too little of this band" in claims.note["eo_gamma2_higher"]
    beta = scores.query("protocol == 'leak_free' and features == 'psd' and subset == 'all'")
    by_condition = beta.groupby("condition").value.mean()
    # The effect allows 1, which mixed conditions would show with closed eyes too.
    # Guessing at 12 people has a standard error of 0.14 at most.
    assert by_condition["EO"] > 0.8
    assert by_condition["EC"] < 0.9


@pytest.mark.slow
def test_with_no_effect_leak_free_stays_at_chance(run_notebook, tmp_path):
    dataset = simulate_cohort(tmp_path, people=8, seconds=30, conditions="EO")
    scores, claims = tables(run_notebook("liu2022", dataset, ica=False))
    mean = scores.query("subset == 'all'").groupby("protocol").value.mean()
    # Guessing at 16 people has a standard error of 0.125 in one analysis, and less in their mean.
    # Only a high score is a fault: a person on both sides of a split is recognised.
    assert mean["leak_free"] < 0.8
    assert np.isfinite(claims.replicated["eo_gamma2_higher"])
    assert "that these data lack" in claims.note["open_better"]
