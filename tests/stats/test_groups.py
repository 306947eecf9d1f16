import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from eegrepro.errors import InputError
from eegrepro.stats.groups import compare, compare_paired, correlate, p_values

RNG = np.random.default_rng(0)
A, B = RNG.normal(0.6, 1, 30), RNG.normal(0, 1, 24)


def test_t_and_d_equal_another_librarys():
    from statsmodels.stats.weightstats import ttest_ind

    ours, (t, p, _) = compare(A, B), ttest_ind(A, B)
    assert (ours.statistic, ours.p, ours.value) == pytest.approx(
        (t, p, t * np.sqrt(1 / 30 + 1 / 24))
    )
    ours, (t, p) = compare_paired(A[:24], B), stats.ttest_rel(A[:24], B)
    assert (ours.statistic, ours.p, ours.value) == pytest.approx((t, p, t / np.sqrt(24)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("test", [compare, compare_paired, correlate])
def test_constants_have_no_effect_size_and_raise_no_warning(test):
    assert np.isnan(test(np.ones(4), np.ones(4)).value)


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
    assert compare(np.exp(2 * normal), normal, test="shapiro").test == "Z"
    assert [compare(9 * normal, normal, test=own).test for own in ("auto", "shapiro")] == ["Z", "t"]


def test_repeating_segments_inflates_t_but_not_the_interval():
    people = (np.repeat(np.arange(30), 20), np.repeat(np.arange(24), 20))
    once, repeated = compare(A, B), compare(np.repeat(A, 20), np.repeat(B, 20), people=people)
    assert repeated.statistic / once.statistic == pytest.approx(np.sqrt(1078 / 52))
    assert repeated.high - repeated.low == pytest.approx(once.high - once.low, rel=0.05)


def test_the_intervals_of_normal_data_are_those_of_theory():
    import pingouin

    normal = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    ours = compare(normal + 0.5, normal)
    for limits, level in (((ours.low, ours.high), 0.95), ((ours.low90, ours.high90), 0.9)):
        theirs = pingouin.compute_esci(ours.value, 200, 200, confidence=level, decimals=6)
        # 2,000 draws give a width to 2%, and the two levels' widths differ by 19%.
        assert np.ptp(limits) == pytest.approx(np.ptp(theirs), rel=0.09)
        assert np.mean(limits) == pytest.approx(0.5, abs=0.025)


def test_spearman_and_columns_equal_scipys():
    x, y = np.round(A[:24], 1), np.round(A[:24] + B, 1)
    assert (correlate(x, y).value, correlate(x, y).p) == pytest.approx(tuple(stats.spearmanr(x, y)))
    X, labels = np.c_[np.r_[A, B], np.ones(54)], np.r_[np.ones(30), np.zeros(24)]
    assert p_values(X, labels) == pytest.approx([stats.ttest_ind(A, B).pvalue, 1])


def test_missing_values_are_never_dropped_in_silence():
    with pytest.raises(InputError, match="1 missing"):
        compare([1, 2, np.nan], B)
