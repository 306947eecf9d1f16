import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegrepro.stats.channels import ChannelTests
from eegrepro.stats.demographics import demographics

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
Y = np.arange(40) % 2


def planted(shifts):
    """Each patient has a control's noise, so a channel without a shift has p = 1."""
    noise = np.random.default_rng(0).normal(size=(20, len(shifts))).repeat(2, axis=0)
    return ChannelTests(noise + np.outer(Y, shifts), Y)


def test_adjusted_p_values_equal_scipys():
    tests = planted(np.linspace(-1, 1, 9))
    raw = stats.ttest_ind(tests.values[Y == 1], tests.values[Y == 0]).pvalue
    np.testing.assert_allclose(tests.q, stats.false_discovery_control(raw))


def test_one_channel_is_a_difference_but_not_a_widespread_one():
    tests = planted([5, 0, 0, 0, 0, 0])
    assert tests.effect().p < 0.001
    assert tests.effect(share=0.5).p > 0.05
    assert tests.effect(np.arange(6) > 0).p > 0.05


def test_a_channel_that_differs_the_other_way_is_no_support():
    tests = planted([5, 5, -5])
    assert tests.effect(share=0.5).p < 0.001
    assert tests.effect(share=1).p == 1


def test_demographic_tests_have_their_known_answers():
    y = np.repeat([0, 1], 8)
    people = pd.DataFrame(
        {"age": np.arange(16), "education": np.arange(16), "sex": list("ffffffMM" + "FFmmmmmm")}
    )
    found = demographics(people, y, ["HC", "MDD"])
    assert found.statistic.tolist() == pytest.approx([4, 8 / np.sqrt(1.5), 2])
    assert found.p["Education"] == pytest.approx(2 * np.exp(-8), rel=1e-3)
    assert found.iloc[0, 0] == "2 F, 6 M"


def test_three_groups_get_an_anova_and_gender_counts_as_sex():
    people = pd.DataFrame(
        {"age": np.arange(9), "education": np.arange(9), "gender": list("FFFFMMMMM")}
    )
    found = demographics(people, np.repeat([0, 1, 2], 3), ["HC", "MDD", "GAD"])
    assert found.columns[:3].tolist() == ["Patients (MDD)", "Patients (GAD)", "Controls (HC)"]
    assert found.loc["Sex"].tolist()[:3] == ["1 F, 2 M", "0 F, 3 M", "3 F, 0 M"]
    assert found.statistic.tolist() == pytest.approx([6.3, 27, np.nan], nan_ok=True)
    assert found.p.tolist() == pytest.approx([np.exp(-6.3 / 2), 0.001, np.nan], nan_ok=True)


def test_demographics_pass_over_what_is_missing():
    y = np.repeat([0, 1], 3)
    people = pd.DataFrame(
        {"sex": ["F", None, "F", "", "F", "F"], "age": ["n/a", 20, 21, 30, 31, 32]}
    )
    found = demographics(
        people.assign(hamd=[None, None, None, 20, 21, 22], bdi=None), y, ["HC", "MDD"]
    )
    assert found.index.tolist() == ["Sex", "Age", "HAMD"]
    assert found.p.isna().all()
    assert found.loc["HAMD"].tolist()[:2] == ["21.00 ± 1.00 (n = 3)", "–"]
    assert demographics(people[[]], y, ["HC", "MDD"]).empty
    assert demographics(people[[]].assign(sex=None), y, ["HC", "MDD"]).empty
