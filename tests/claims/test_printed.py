"""Checks of printed statistics: true results pass however they are rounded, and planted slips are found."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import cohen_kappa_score, confusion_matrix, precision_recall_fscore_support

from eegrepro.claims.printed import check_printed
from eegrepro.claims.printed_granularity import check_granularity, find_denominator
from eegrepro.claims.reported import read_reported
from eegrepro.errors import InputError

AGREES, READING, SLIP, DECISION = (
    "agrees",
    "agrees on another reading",
    "slip",
    "changes the decision",
)
KEPT = "the decision stands only with a sphericity correction"
seeds, digits = st.integers(0, 10_000), st.integers(1, 4)


def check(folds=None, **row):
    return check_printed(pd.DataFrame([row], index=["claim"]), folds=folds).set_index("check")


def check_scores(sizes, folds=None, **scores):
    common = {"n1": ";".join(map(str, sizes[:-1])), "n2": str(sizes[-1])}
    rows = {
        f"model_{metric}": {"test": metric, "statistic": text, **common}
        for metric, text in scores.items()
    }
    return check_printed(pd.DataFrame(rows).T, folds=folds).set_index("check")


def summaries(groups, digits):
    cells = {
        "mean": [f"{x.mean():.{digits}f}" for x in groups],
        "sd": [f"{x.std(ddof=1):.{digits}f}" for x in groups],
        "n": [str(len(x)) for x in groups],
    }
    first = {f"{name}1": ";".join(texts[:-1]) for name, texts in cells.items()}
    return first | {f"{name}2": texts[-1] for name, texts in cells.items()}


def samples(seed, count):
    rng = np.random.default_rng(seed)
    return [rng.normal(rng.normal(), rng.uniform(2, 5), rng.integers(8, 40)) for _ in range(count)]


@given(seeds, digits)
def test_scipys_t_test_agrees_at_any_rounding(seed, digits):
    a, b = samples(seed, 2)
    t = stats.ttest_ind(a, b)
    d = t.statistic * np.sqrt(1 / len(a) + 1 / len(b))
    printed = {"statistic": t.statistic, "p": t.pvalue, "effect": abs(d)}
    row = {name: f"{value:.{digits}f}" for name, value in printed.items()} | summaries(
        [a, b], digits
    )
    assert check(test="t", df1=f"{t.df:.0f}", **row).outcome.tolist() == [AGREES] * 4


@pytest.mark.parametrize("seed", range(5))
def test_one_way_anovas_against_scipy_and_statsmodels(seed):
    from statsmodels.stats.oneway import anova_oneway

    groups = samples(seed, 3)
    plain, welch = (
        check(test="anova", p=f"{p:.5f}", **summaries(groups, 5)).iloc[0]
        for p in (stats.f_oneway(*groups).pvalue, anova_oneway(groups, use_var="unequal").pvalue)
    )
    assert (plain.outcome, welch.outcome, welch.note) == (AGREES, READING, "Welch's test")


@given(seeds, st.integers(2, 3))
def test_scikit_learns_scores_agree(seed, classes):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(20, 90, classes)
    truth = np.repeat(np.arange(classes), sizes)
    guess = rng.choice(classes, len(truth), p=rng.dirichlet(np.ones(classes)))
    predicted = np.where(rng.random(len(truth)) < rng.uniform(0.4, 1), truth, guess)
    precision, recall, f1, _ = precision_recall_fscore_support(
        truth, predicted, average="macro", zero_division=0
    )
    matrix = confusion_matrix(truth, predicted)
    specificity = 1 - (matrix.sum(axis=0) - matrix.diagonal()) / (len(truth) - sizes)
    scores = {
        "accuracy": (truth == predicted).mean(),
        "precision": precision,
        "recall": recall,
        "f1": f1,
    }
    scores |= {
        "kappa": cohen_kappa_score(truth, predicted),
        "gmean": np.sqrt(recall * specificity.mean()),
    }
    checks = check_scores(
        sizes, folds=1, **{metric: f"{100 * value:.2f}" for metric, value in scores.items()}
    )
    assert checks.outcome.tolist() == [AGREES] * 4


@pytest.mark.parametrize(
    ("row", "outcome", "note"),
    [
        # Critical values from any table: t(20) = 2.086, F(3, 60) = 2.758, chi-square(2) = 5.991, r(18) = 0.444.
        ({"test": "t", "statistic": "-2.086", "df1": "20", "p": "0.050"}, AGREES, ""),
        ({"test": "F", "statistic": "2.758", "df1": "3", "df2": "60", "p": "0.050"}, AGREES, ""),
        ({"test": "chi2", "statistic": "5.991", "df1": "2", "p": "0.050"}, AGREES, ""),
        ({"test": "r", "statistic": "−0.444", "n1": "10", "n2": "10", "p": "0.050"}, AGREES, ""),
        ({"test": "Z", "statistic": "1.96", "p": ".050"}, AGREES, ""),
        ({"test": "ks", "statistic": "1.358", "p": "0.050"}, AGREES, ""),
        ({"test": "Z", "statistic": "2.0", "p": "0.051"}, AGREES, ""),
        ({"test": "Z", "statistic": "2.000", "p": "0.051"}, DECISION, ""),
        ({"test": "Z", "statistic": "5.00", "p": "<0.000"}, AGREES, ""),
        ({"test": "Z", "statistic": "3.00", "p": "<0.001"}, SLIP, ""),
        ({"test": "Z", "statistic": "3.00", "p": ">0.05"}, DECISION, ""),
        ({"test": "Z", "statistic": "1.50", "p": "<0.05"}, DECISION, ""),
        ({"test": "Z", "statistic": "1.0000", "p": "0.31"}, READING, "digits dropped, not rounded"),
        ({"test": "F", "statistic": "2.758", "df1": "3", "df2": "60", "p": "0.08"}, READING, "a sphericity correction"),
        # With the least epsilon, 1/3, p is 0.112.
        ({"test": "F", "statistic": "2.758", "df1": "3", "df2": "60", "p": "0.13"}, SLIP, ""),
        ({"test": "F", "statistic": "3.00", "df1": "3", "df2": "60", "p": "0.13"}, SLIP, KEPT),
        ({"test": "F", "statistic": "3.50", "df1": "1", "df2": "60", "p": "0.08"}, SLIP, ""),
    ],
)  # fmt: skip
def test_p_from_its_statistic(row, outcome, note):
    result = check(**row).loc["p from the statistic"]
    assert (result.outcome, result.note) == (outcome, note)


@pytest.mark.parametrize(("effect", "outcome"), [("0.200", AGREES), ("0.210", SLIP)])
def test_eta_squared(effect, outcome):
    assert check(test="F", statistic="5.00", df1="2", df2="40", effect=effect).outcome.tolist() == [
        outcome
    ]


def test_exact_tests_of_counts():
    two = check(
        test="chi2",
        mean1="3",
        n1="14",
        mean2="9",
        n2="15",
        p=f"{stats.fisher_exact([[3, 11], [9, 6]]).pvalue:.5f}",
    )
    # Of the 15 ways to pick two of six people in three pairs, 3 pick a whole pair.
    three = check(test="chi2", mean1="2;0", n1="2;2", mean2="0", n2="2", p="0.200")
    assert [two.note.iloc[0], three.note.iloc[0]] == ["Fisher's exact test"] * 2


@pytest.mark.parametrize(
    ("folds", "accuracy", "outcomes"),
    [(1, "85.71", [AGREES]), (1, "87.50", [SLIP]), (2, "87.50", [AGREES]), (None, "87.50", [])],
)
def test_a_score_must_come_from_whole_counts(folds, accuracy, outcomes):
    # 6 of 7 is 85.71%. Folds with 3 of 4 and 3 of 3 average 87.5%.
    assert check_scores([4, 3], folds, accuracy=accuracy).outcome.tolist() == outcomes


def test_a_count_that_could_not_fail_is_not_checked():
    assert check_scores([100, 100], 1, accuracy="87").empty


@pytest.mark.parametrize(
    ("accuracy", "outcome"), [("85.0", AGREES), ("80.0", READING), ("83.0", SLIP)]
)
def test_accuracy_from_sensitivity_and_specificity(accuracy, outcome):
    checks = check_scores([30, 10], accuracy=accuracy, sensitivity="90.0", specificity="70.0")
    assert checks.outcome.tolist() == [outcome]


def test_f1_cannot_exceed_the_mean_of_its_parts():
    assert check_scores([9, 9], precision="80.0", recall="70.0", f1="76.0").outcome.tolist() == [
        SLIP
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"test": "chi"}, 'Claim "claim": there is no test "chi". Did you mean "chi2"'),
        ({"test": "Z", "statistic": "1,96", "p": "0.05"}, 'Claim "claim": "1,96" is not a number'),
        ({"test": "Z", "statistic": 1.96}, "statistic must be text"),
        ({"test": "t", "df1": "0"}, "not a number of degrees of freedom"),
        ({"test": "t", "n1": "4.5", "n2": "5"}, "is not a count"),
        ({"test": "t", "n1": "1", "n2": "5"}, "at least 2 members"),
        ({"test": "chi2", "mean1": "9", "n1": "5", "mean2": "1", "n2": "5"}, "a count within its size"),
        ({"test": "anova", "p": "0.1", "mean1": "1", "sd1": "1", "n1": "5;5", "n2": "5"}, "each group needs a mean"),
        ({"folds": 0}, "folds must be"),
    ],
)  # fmt: skip
def test_a_bad_cell_is_named(row, message):
    with pytest.raises(InputError, match=message):
        check(**row)


def test_zhaos_degrees_of_freedom_and_theta_p():
    checks = check_printed(read_reported("zhao2022"), folds=1)
    assert "implies 63 people" in checks.note[checks.given == "t(61); 78 people"].item()
    theta = checks[(checks.given == "F(1, 61) = 3.69") & (checks.printed == "0.026")]
    assert theta.outcome.tolist() == [DECISION]
    assert (checks.outcome == AGREES).mean() > 0.5


def test_lius_t_stands_apart_from_its_p_and_means():
    checks = check_printed(read_reported("liu2022"), folds=1)
    age = checks[checks.claim_id == checks.claim_id[checks.printed == "29.81"].item()].set_index(
        "check"
    )
    assert age.outcome["p from the statistic"] == DECISION
    assert age.note["p from the means"] == "Welch's test"


def test_fangs_columns_fit_when_exchanged():
    checks = check_printed(read_reported("fang2024")).set_index("claim_id")
    assert checks.note["t5_all_stack_kappa"] == "the printed G-mean, 95.98, fits"
    assert checks.note["t5_all_stack_gmean"] == "the printed kappa, 97.96, fits"


def shares(rng, denominator, digits, n=30):
    hits = rng.integers(denominator // 2, denominator, n)
    return [f"{100 * k / denominator:.{digits}f}" for k in hits]


@pytest.mark.parametrize(("denominator", "digits"), [(37, 1), (80, 1), (360, 1), (572, 2)])
def test_a_planted_denominator_is_found_among_stray_scores(denominator, digits):
    rng = np.random.default_rng(0)
    printed = shares(rng, denominator, digits) + shares(rng, 10**6, digits, n=2)
    best = find_denominator(printed, 620)
    assert best.denominator == denominator and best.fit >= 30 and best.chance < 0.001
    possible = np.linspace(0, 100, best.runner_up + 1)
    near = [np.abs(possible - float(x)).min() <= 10**-digits / 2 + 1e-9 for x in printed]
    assert best.runner_up % denominator and best.runner_up_fit == sum(near)


@pytest.mark.parametrize(("digits", "up_to"), [(0, 78), (1, 620), (2, 620)])
def test_random_scores_seldom_show_a_denominator_however_often_they_are_repeated(digits, up_to):
    rng = np.random.default_rng(0)
    chances = [
        find_denominator(shares(rng, 10**6, digits, n=10) * 3, up_to).chance for _ in range(200)
    ]
    assert np.mean(np.array(chances) < 0.05) <= 0.07


def test_the_chance_is_what_listing_every_printed_value_gives():
    fitting = sum(any(abs(1000 * k - 16 * x) <= 8 for k in range(17)) for x in range(1000))
    # 6.25 may be printed either way.
    best = find_denominator(["6.2", "6.3", "43.8", "43.8"], 20)
    assert (best.denominator, best.fit, best.distinct) == (16, 4, 3)
    assert best.chance == pytest.approx(19 * (fitting / 1000) ** 3)


@pytest.mark.parametrize(
    ("denominator", "digits", "outcome"),
    [
        (130, 2, "explained"),
        (65, 2, "explained"),
        (90, 2, "unexplained"),
        (10**6, 2, "no denominator"),
        (130, 0, "uninformative"),
    ],
)
def test_a_denominator_is_set_against_the_stated_count(denominator, digits, outcome):
    printed = [*shares(np.random.default_rng(0), denominator, digits), ">90", ""]
    rows = pd.DataFrame({"test": "accuracy", "statistic": printed, "n1": "70", "n2": "60"})
    (best,) = check_granularity(rows).itertuples()
    assert (best.outcome, best.stated, best.scores) == (outcome, (130,), 30)
    assert (best.stated_fit == 30) == (130 % denominator == 0)


def test_granularity_needs_percentages_as_text():
    assert check_granularity(pd.DataFrame({"test": ["t"], "statistic": ["2.1"]})).empty
    for score in (76.9, "101", "-3", "many"):
        with pytest.raises(InputError, match="percentage as text"):
            find_denominator([score], 100)
    with pytest.raises(InputError, match="up_to of 2 or more"):
        find_denominator(["50"], 1)


def test_yangs_rates_are_shares_of_360():
    rates = read_reported("yang2023").query("test in ['sensitivity', 'specificity']")
    best = find_denominator(list(rates.statistic), 620)
    assert (best.scores, best.denominator, best.fit, best.runner_up_fit) == (32, 360, 30, 25)
