from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from eegrepro.claims.claims import Claims
from eegrepro.claims.reported import read_reported
from eegrepro.data import Signal
from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.models import Predictions, Runs, folds, select_backward
from eegrepro.models.backward import held_out_scores
from eegrepro.models.runs import Label
from eegrepro.pages import liu2022 as page
from eegrepro.publish.pages import papers
from eegrepro.publish.recipe import RecipeCells, execute_cell
from eegrepro.simulation.cohort import simulate_cohort
from eegrepro.stats import compare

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
    results = run_notebook("liu2022", dataset, ica=False)
    scores, claims = tables(results)
    assert set(claims.index) == set(read_reported("liu2022").index)
    assert claims.ci_low["eo_beta_higher"] > 0
    assert "19 of 19 channels differ" in claims.note["eo_beta_higher"]
    # With no effect, d has a standard error of 0.6 in 12 people.
    assert abs(claims.replicated["ec_beta_higher"]) < 3 < claims.replicated["eo_beta_higher"]
    assert " of 11 channels differ" in claims.note["ec_beta_higher"]
    assert claims.ci_low["condition_matters"] > 0
    assert "Power in beta" in claims.note["condition_matters"]
    assert "too little of this band" in claims.note["eo_gamma2_higher"]
    parts = pd.read_csv(results / "parts.csv", index_col="part")
    interactions = parts[parts.claim_id == "condition_matters"]
    assert (len(interactions), set(interactions.needs)) == (4, {"any"})
    assert interactions.ci_low["Power in beta, eyes open minus closed"] > 0
    assert parts.claim_id["in lower gamma with eyes open"] == "gamma_higher"
    beta = scores.query("protocol == 'leak_free' and features == 'psd' and subset == 'all'")
    by_condition = beta.groupby("condition").value.mean()
    # The effect allows 1, which mixed conditions would show with closed eyes too.
    # Guessing at 12 people has a standard error of 0.14 at most.
    assert by_condition["EO"] > 0.8
    assert by_condition["EC"] < 0.9


@pytest.mark.slow
def test_with_no_effect_leak_free_stays_at_chance(run_notebook, tmp_path):
    people = 10  # in each group
    dataset = simulate_cohort(tmp_path, people=people, seconds=30, conditions="EO")
    scores, claims = tables(run_notebook("liu2022", dataset, ica=False))
    mean = scores.query("subset == 'all'").groupby("protocol").value.mean()
    # At worst, a person's segments are all right or all wrong, alike in every analysis. Guessing then
    # gets a binomial count of people right, which passes this bound in at most 1 cohort of 40.
    most = binom.ppf(0.975, 2 * people, 0.5) / (2 * people)
    # Only a high score is a fault: a person on both sides of a split is recognised.
    assert mean["leak_free"] <= most
    assert np.isfinite(claims.replicated["eo_gamma2_higher"])
    assert "that these data lack" in claims.note["open_better"]


@pytest.mark.slow
def test_one_band_and_a_classifier_without_a_search_finish(run_notebook, tmp_path):
    dataset = simulate_cohort(tmp_path, people=5, seconds=30, sfreq=128)
    changes = {"bands": "theta=4-8", "classifier": "knn", "segment": 3, "folds": 2}
    scores, claims = tables(run_notebook("liu2022", dataset, ica=False, **changes))
    # Alpha is added, and nothing lies above it. Of ten segments, the first and the last go.
    assert set(zip(scores.features, scores.model, strict=True)) >= {("lzc+dfa", "knn")}
    assert "psd" not in set(scores.features)
    assert set(scores.query("subset == 'all' and model == 'knn'").n_segments) == {10 * 8}
    assert np.isfinite(claims.replicated[["eo_theta_lower", "eo_lzc_higher"]]).all()
    for claim in ("beta_higher", "person_eo_combined_linear_svm_accuracy"):
        assert claims.verdict[claim] == "not_testable"
        assert "changed recipe" in claims.note[claim]


def recipe_of(**parameters):
    """All that the chapter's recipe cells define."""
    cells = RecipeCells.of(next(chapter for chapter in papers() if chapter.name == "liu2022"))
    recipe = {"__name__": "__main__"}
    execute_cell(cells.parameters, recipe)
    recipe |= {"jobs": 1, **parameters}
    for cell in cells.cells:
        execute_cell(cell, recipe)
    return recipe


@pytest.fixture(scope="module")
def tiny_cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    return str(simulate_cohort(folder, people=5, seconds=30, sfreq=128))


@pytest.mark.parametrize(("segment", "rows"), [(5, 22), (2, 58)])
def test_a_sine_has_its_power_in_segments_of_any_length(tiny_cohort, segment, rows):
    times = np.arange(128 * 140) / 128
    wave = 6 * np.sin(2 * np.pi * 20 * times) + np.random.default_rng(0).normal(0, 0.01, (2, 17920))
    measured = recipe_of(dataset=tiny_cohort)["power_lzc_dfa"](
        Signal((wave,), 128.0, ("Fz", "Cz")),
        {"alpha": (8, 13), "beta": (13, 30)},
        count=140 // segment,
        segment=segment,
    )
    # Two minutes, less the first and the last segment.
    for name in ("beta", "alpha_lzc", "alpha_dfa"):
        assert measured[name].shape == (rows, 2)
    density = 6**2 / 2 / (30 - 13)
    np.testing.assert_allclose(measured["beta"], density, rtol=0.01)
    np.testing.assert_allclose(measured["psd"][:, 1], density, rtol=0.01)


def analyses_under(budget, dataset, **changes):
    recipe = recipe_of(dataset=dataset, budget=budget, ica=False, interference=False, **changes)
    paper = recipe["paper"]
    analyses = {
        (one.condition, one.features, *one.model, one.subset): one
        for one in paper.compared(paper.sample)
    }
    return paper.analysis(paper.sample), analyses


def test_the_quoted_accuracies_get_the_exact_search_and_all_rivals_the_same_one(tiny_cohort):
    main, analyses = analyses_under("standard", tiny_cohort)
    in_the_paper, _ = analyses_under("paper", tiny_cohort)
    combined, spectral = (
        analyses.pop(("EO", features, "linear_svm", "all")) for features in ("psd+lzc+dfa", "psd")
    )
    for quoted in (main, combined, spectral):
        assert quoted.choose.keywords["shortlist"] is None
        assert quoted.choose.keywords["most"] >= 56 * 22  # the paper's segments
        assert quoted.permutations >= 39
        for count in ("n_folds", "trials"):
            assert quoted.choose.keywords[count] == in_the_paper.choose.keywords[count]
        assert quoted.published.folds == len(set(quoted.people))
        assert quoted.leak_free_folds == 5
    assert main.leak_free_permutations == combined.leak_free_permutations == 39
    assert len({labels[:3] for labels in analyses}) == 2 * 2 * 4
    efforts = {
        (one.published, *(one.choose.keywords | {"classifier": ""}).values())
        for one in analyses.values()
    }
    assert len(efforts) == 1


@pytest.mark.parametrize("change", [{"classifier": "knn"}, {"folds": 4}])
def test_with_no_search_or_with_named_folds_the_protocols_share_their_folds(tiny_cohort, change):
    main, _ = analyses_under("standard", tiny_cohort, **change)
    assert main.published.folds == main.leak_free_folds == change.get("folds", 5)


@pytest.mark.parametrize("budget", ["quick", "paper"])
def test_with_one_search_no_analysis_runs_twice(tiny_cohort, budget):
    _, analyses = analyses_under(budget, tiny_cohort)
    assert [subset for *_, subset in analyses] == ["all"] * 16


def runs_with(people_right):
    """Runs in which the first so many people are right, under (condition, features, subset, model)."""
    runs = []
    for labels, count in people_right.items():
        predicted = np.where(count > PEOPLE, Y, 1 - Y)
        for protocol in (*page.JUDGED, "shuffled"):
            runs.append((Label(protocol, *labels), Predictions(PEOPLE, Y, predicted)))
    return Runs(runs)


SEARCHED_TWICE = {
    ("EO", page.COMBINED, "all", "linear_svm"): 20,
    ("EO", page.COMBINED, page.SHORT_SEARCH, "linear_svm"): 12,
    ("EC", page.COMBINED, "all", "linear_svm"): 14,
}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_large_interaction_of_either_sign_is_not_called_small(sign):
    claims = Claims("liu2022", load_dataset("mumtaz"), [])
    controls = np.linspace(-1, 1, 20)
    interactions = {("psd", "beta"): compare(controls + 2 * sign, controls)}
    page._judge_largest_interaction(claims, page.PAPERS_BANDS, interactions)
    claims.through_small_telescopes(30, 26)
    assert claims.outcome("condition_matters", "leak_free").below_d33 is False


def test_the_full_search_decides_the_score_but_no_comparison():
    claims = Claims("liu2022", load_dataset("mumtaz"), [])
    page._judge_classifiers(claims, page.PAPERS_BANDS, runs_with(SEARCHED_TWICE))
    for protocol in page.JUDGED:
        score = claims.outcome("person_eo_combined_linear_svm_accuracy", protocol)
        assert score.replicated == 1
        assert "short search" not in score.note
        assert "short search" in claims.outcome("t2_ec_combined_linear_svm_accuracy", protocol).note
        for claim in ("best_analysis", "open_better"):
            assert claims.outcome(claim, protocol).replicated == pytest.approx((12 - 14) / 20)


@pytest.mark.parametrize(
    ("channels", "model", "shortlist", "most"),
    [(32, "linear_svm", None, 2200), (33, "linear_svm", 4, 2200), (19, "rbf_svm", 4, 300)],
)
def test_the_full_search_has_bounds(tiny_cohort, channels, model, shortlist, most):
    cohort = SimpleNamespace(channels=range(channels))
    search = recipe_of(dataset=tiny_cohort)["full_search_for"](cohort, model)
    assert (search["shortlist"], search["most"]) == (shortlist, most)


@pytest.mark.parametrize(
    ("shortlist", "most", "said"),
    [(None, 200, None), (4, 200, "a shortlist of 4"), (None, 199, "199 of the 200 segments")],
)
def test_a_bound_that_bites_is_said(shortlist, most, said):
    warnings = []
    study = SimpleNamespace(warn=lambda text, **values: warnings.append(text.format(**values)))
    page.warn_of_bounds(study, runs_with(SEARCHED_TWICE), {"shortlist": shortlist, "most": most})
    assert [said in warning for warning in warnings] == ([True] if said else [])


@pytest.mark.parametrize(
    ("bands", "withheld", "standing"),
    [
        (
            {"theta": (4, 7)},
            ["eo_theta_lower", "eo_psd_band", "eo_dfa_frontal", "dfa_range"],
            ["beta_higher", "open_better", "person_eo_combined_linear_svm_accuracy"],
        ),
        (
            {"alpha": (8, 12)},
            ["eo_lzc_higher", "eo_asymmetry", "t2_eo_nonlinear_lda_accuracy", "open_better"],
            ["beta_higher", "t2_eo_spectral_lda_accuracy"],
        ),
        (
            {"beta": (15, 25)},
            ["beta_higher", "ec_beta_higher", "t2_eo_combined_lda_accuracy", "condition_matters"],
            ["gamma_higher", "eo_lzc_higher", "t2_eo_nonlinear_lda_accuracy"],
        ),
    ],
)
def test_a_redefined_band_takes_back_just_the_claims_that_rest_on_it(bands, withheld, standing):
    claims = Claims("liu2022", load_dataset("mumtaz"), [])
    affected = set(page._claims_on_other_bands(claims, page.PAPERS_BANDS | bands))
    assert affected >= set(withheld)
    assert affected.isdisjoint(standing)


@pytest.mark.parametrize(
    ("wrong", "rule"),
    [
        ({"threshold": 0.3}, "between 0.5 and 1"),
        ({"segment": 1.0}, "the longest scale of DFA"),
        ({"segment": 20.0, "seconds": 40.0}, "at least 60"),
        ({"bands": {"psd": (13, 30)}}, "another name"),
        ({"bands": {"alpha": (35, 40)}}, "within 2 to 30 Hz"),
    ],
)
def test_a_wrong_parameter_gets_the_rule(wrong, rule):
    usual = {"bands": page.PAPERS_BANDS, "segment": 5.0, "seconds": 240.0, "threshold": 0.7}
    with pytest.raises(InputError, match=rule):
        page.check_parameters(**usual | wrong)
