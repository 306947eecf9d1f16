"""The mixed ANOVA against pingouin on equal groups, and statsmodels on unequal ones."""

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import linalg, stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from eegrepro.errors import InputError
from eegrepro.stats.anova import anova_effects, mixed_anova, pairwise_levels

NAMES = {"dv": "value", "within": "level", "between": "group", "subject": "id"}


def wide(sizes, levels=4, seed=0):
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    values = rng.normal(size=(len(group), levels)) @ rng.normal(size=(levels, levels))
    return values + rng.normal(size=(len(sizes), levels))[group], group


def spherical(n, levels):
    """Normal noise that two alternating groups share, with mean 0, variance 1 and no correlation."""
    noise = np.random.default_rng(0).normal(size=(n // 2, levels))
    return np.sqrt(n / 2) * np.linalg.qr(noise - noise.mean(axis=0))[0].repeat(2, axis=0)


def long(values, group):
    person, level = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame(
        {"id": person, "level": level, "group": group[person], "value": values.ravel()}
    )


@pytest.mark.parametrize(("sizes", "levels"), [((9, 9), 2), ((12, 12), 4), ((7, 7, 7), 3)])
def test_equal_groups_match_pingouin(sizes, levels):
    data = long(*wide(sizes, levels))
    theirs = pingouin.mixed_anova(data, **NAMES)[["F", "DF1", "DF2", "p_unc", "np2"]]
    np.testing.assert_allclose(
        mixed_anova(data, **NAMES)[["F", "df1", "df2", "p", "partial_eta2"]], theirs
    )


@pytest.mark.parametrize("sizes", [(6, 17), (5, 9, 14)])
def test_unequal_groups_match_type_three_in_statsmodels(sizes):
    values, group = wide(sizes)

    def squares(y):
        model = ols("y ~ C(group, Sum)", pd.DataFrame({"y": y, "group": group})).fit()
        return anova_lm(model, typ=3)[["sum_sq", "df"]].to_numpy()

    def f(table, row):
        return (table[row, 0] / table[row, 1]) / (table[2, 0] / table[2, 1])

    between = squares(values.mean(axis=1))
    within = sum(squares(values @ contrast) for contrast in linalg.null_space(np.ones((1, 4))).T)
    ours = mixed_anova(long(values, group), **NAMES)
    np.testing.assert_allclose(ours["F"], [f(between, 1), f(within, 0), f(within, 1)])


def test_sphericity_is_that_of_the_residuals_in_pingouin():
    values, group = wide((15, 25))
    ours = mixed_anova(long(values, group), **NAMES).loc["interaction"]
    # Error contrasts hold the pooled covariance. One more row turns them into a sample with the same df.
    errors = linalg.null_space(np.eye(2)[group].T).T @ values
    sample = pd.DataFrame(linalg.helmert(len(errors) + 1).T @ errors)
    theirs = pingouin.sphericity(sample)
    assert ours["epsilon"] == pytest.approx(pingouin.epsilon(sample, correction="gg"))
    assert ours["mauchly_w"] == pytest.approx(theirs.W)
    assert np.log(ours["mauchly_p"]) == pytest.approx(np.log(theirs.pval), abs=0.02)
    assert ours["p_gg"] == pytest.approx(
        stats.f.sf(ours["F"], 3 * ours["epsilon"], 114 * ours["epsilon"])
    )


def test_too_few_people_for_mauchly_get_the_correction():
    data = long(*wide((4, 4), levels=12))
    table = mixed_anova(data, **NAMES)
    assert table["mauchly_p"].isna().all()
    assert anova_effects(data, **NAMES)["within"].p == table.loc["within", "p_gg"]


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_shares_have_no_group_effect(precision):
    shares = np.random.default_rng(0).dirichlet([40, 50, 60, 70], 20).astype(precision)
    data = long(shares, np.arange(20) % 2)
    table = mixed_anova(data, **NAMES)
    assert table.loc["between", ["F", "p", "p_gg", "partial_eta2"]].isna().all()
    assert table.loc["within", "p"] < 1e-6
    assert np.isnan(anova_effects(data, **NAMES)["between"].high)


@pytest.mark.parametrize("seed", range(3))
def test_row_order_labels_and_units_do_not_matter(seed):
    data = long(*wide((6, 9), seed=seed))
    changed = data.sample(frac=1, random_state=seed).assign(
        value=lambda d: 1e-9 * (d["value"] + 1000),
        group=lambda d: pd.Categorical(d["group"].map({0: "z", 1: "a"}), ["unused", "a", "z"]),
    )
    pd.testing.assert_frame_equal(mixed_anova(changed, **NAMES), mixed_anova(data, **NAMES))


def test_post_hocs_match_the_intercept_in_statsmodels():
    values, group = wide((6, 17))
    ours = pairwise_levels(long(values, group), **NAMES).loc[(1, 3)]
    theirs = ols(
        "y ~ C(group, Sum)", pd.DataFrame({"y": values[:, 1] - values[:, 3], "group": group})
    ).fit()
    assert ours["difference"] == pytest.approx(theirs.params["Intercept"])
    assert ours["t"] == pytest.approx(theirs.tvalues["Intercept"])
    assert ours["p_bonferroni"] == pytest.approx(min(1, 6 * theirs.pvalues["Intercept"]))


def test_intervals_match_the_noncentral_f_on_normal_data():
    # Residuals made exactly spherical leave only the error of 2,000 draws.
    group = np.arange(400) % 2
    data = long(spherical(400, 4) + np.outer(group, [1, 0.6, 0, 0]), group)
    table = mixed_anova(data, **NAMES)
    for name, effect in anova_effects(data, **NAMES).items():
        df1, df2 = table.loc[name, ["df1", "df2"]]
        limits = np.array([effect.low, effect.low90, effect.high90, effect.high])
        tails = stats.ncf.sf(effect.statistic, df1, df2, df2 * limits / (1 - limits))
        # As normal deviates, the limits have an error of 0.06, and the two levels lie 0.31 apart.
        np.testing.assert_allclose(stats.norm.ppf(tails), [-1.96, -1.64, 1.64, 1.96], atol=0.25)


@pytest.mark.parametrize("statistic", [0.001, 0.28, 1.0])
def test_a_small_f_leaves_the_upper_limit_of_the_signed_effect(statistic):
    group = np.arange(54) % 2
    values = spherical(54, 2)
    shift = np.sqrt(statistic * 4 / 54) * values.mean(axis=1).std(ddof=2)
    effect = anova_effects(long(values + shift * group[:, None], group), **NAMES)["between"]
    t = np.sqrt(statistic) + stats.t.ppf(0.975, 52)
    assert effect.statistic == pytest.approx(statistic)
    # 2,000 draws give the limit to 6%. A limit that shrank with F would be near zero.
    assert effect.high == pytest.approx(t**2 / (t**2 + 52), rel=0.3)


def test_intervals_of_no_effect_usually_reach_zero():
    rng, group = np.random.default_rng(0), np.arange(40) % 2
    lows = [
        anova_effects(long(rng.normal(size=(40, 12)), group), **NAMES)["interaction"].low
        for _ in range(20)
    ]
    # One in 40 should miss zero, and six of 20 do so once in 100,000 times. A plain bootstrap always does.
    assert lows.count(0) >= 15


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.drop(index=6), "missing or not finite for: 1 at 2"),
        (
            lambda d: d.assign(value=d["value"].mask(d.index == 6)),
            "missing or not finite for: 1 at 2",
        ),
        (lambda d: pd.concat([d, d.iloc[[6]]]), "repeated rows for: 1 at 2"),
        (lambda d: d.assign(id=d["id"] % 5), "in several groups: 0, 1, 2, 3, 4"),
        (
            lambda d: d.assign(group=d["group"].mask(d.index == 3)),
            '"group" is empty in the rows: 3',
        ),
        (
            lambda d: d.rename(columns={"value": "values"}),
            'no column "value". Did you mean "values"',
        ),
        (lambda d: d.assign(value="high"), "must hold numbers"),
        (lambda d: d.assign(group=0), '"group" needs at least two levels'),
        (lambda d: d[d["level"] == 0], '"level" needs at least two levels'),
        (lambda d: d[d["id"].isin([0, 9])], "more people than groups"),
    ],
)
def test_faults_are_named(spoil, message):
    with pytest.raises(InputError, match=message):
        mixed_anova(spoil(long(*wide((5, 5)))), **NAMES)
