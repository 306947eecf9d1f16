"""A quick part of the simulation in the rules of evidence: a pool seldom supports a false claim."""

import pytest
from simulated_pools import FALSE_CLAIMS, TRUE_CLAIMS, mean_pooled_score, share_supported


@pytest.mark.parametrize("name", FALSE_CLAIMS)
def test_false_support_stays_under_5_percent(name):
    # The rules allow 2.5%. In 1,000 pools, 5% lies five standard errors above that.
    for cohorts, spread in ((2, 0.3), (5, 0.0), (20, 0.3)):
        assert share_supported(FALSE_CLAIMS[name], 1000, cohorts, spread) < 0.05


@pytest.mark.parametrize("name", TRUE_CLAIMS)
def test_twenty_cohorts_support_a_true_claim(name):
    # Among 1,400 people, each of these lies over five standard errors from its bound.
    assert share_supported(TRUE_CLAIMS[name], 200, 20, 0.0) > 0.9


@pytest.mark.parametrize("true", [0.7, 0.9])
def test_a_pooled_score_is_within_a_point_of_the_truth(true):
    assert mean_pooled_score(true, 1000, 10, 0.0) == pytest.approx(true, abs=0.01)
