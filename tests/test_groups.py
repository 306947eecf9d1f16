import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from eegrepro.errors import InputError
from eegrepro.stats.groups import compare, compare_paired, correlate, p_values

RNG = np.random.default_rng(0)
A, B = RNG.normal(0.6, 1, 30), RNG.normal(0, 1, 24)


def test_t_and_d_equal_pingouins():
    import pingouin

    for ours, paired, b in ((compare(A, B), False, B), (compare_paired(A[:24], B), True, B)):
        theirs = pingouin.ttest(A[: 24 if paired else 30], b, paired=paired, correction=False).iloc[
            0
        ]
        assert (ours.statistic, ours.p) == pytest.approx((theirs["T"], theirs["p_val"]))
    assert compare(A, B).value == pytest.approx(pingouin.compute_effsize(A, B))


@given(
    st.lists(st.integers(0, 5), min_size=3, max_size=20),
    st.lists(st.integers(0, 6), min_size=3, max_size=20),
)
def test_mann_whitney_equals_scipys_with_ties_and_no_continuity_correction(a, b):
    b = [*b, 7]
    theirs = stats.mannwhitneyu(a, b, use_continuity=False, method="asymptotic")
    ours = compare(a, b, test="mannwhitney")
    assert ours.p == pytest.approx(theirs.pvalue)
    assert np.sign(ours.statistic) == np.sign(theirs.statistic - len(a) * len(b) / 2)


def test_auto_takes_the_rank_test_for_skewed_data():
    normal = stats.norm.ppf(np.linspace(0.02, 0.98, 30))
    assert compare(normal, normal + 1, test="auto").test == "t"
    assert compare(np.exp(2 * normal), normal, test="auto").test == "Z"


def test_repeating_segments_inflates_t_but_not_the_interval():
    people = (np.repeat(np.arange(30), 20), np.repeat(np.arange(24), 20))
    once, repeated = compare(A, B), compare(np.repeat(A, 20), np.repeat(B, 20), people=people)
    assert repeated.statistic > 4 * once.statistic > 0
    assert repeated.high - repeated.low == pytest.approx(once.high - once.low, rel=0.05)


def test_the_interval_covers_a_planted_effect_about_as_often_as_it_says():
    rng = np.random.default_rng(1)
    effects = [compare(rng.normal(0.5, 1, 30), rng.normal(0, 1, 30)) for _ in range(200)]
    assert 0.9 <= np.mean([e.low < 0.5 < e.high for e in effects]) <= 0.99


def test_spearman_and_columns_equal_scipys():
    x, y = np.round(A[:24], 1), np.round(A[:24] + B, 1)
    assert (correlate(x, y).value, correlate(x, y).p) == pytest.approx(tuple(stats.spearmanr(x, y)))
    X, labels = np.c_[np.r_[A, B], np.ones(54)], np.r_[np.ones(30), np.zeros(24)]
    assert p_values(X, labels) == pytest.approx([stats.ttest_ind(A, B).pvalue, 1])


def test_missing_values_are_never_dropped_in_silence():
    with pytest.raises(InputError, match="1 missing"):
        compare([1, 2, np.nan], B)
