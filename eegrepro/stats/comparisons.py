"""Compare several models' scores, and several sets of features by how far the groups differ in them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from eegrepro.arrays import BoolArray, FloatArray, IntArray
from eegrepro.stats.estimates import Estimate, paired
from eegrepro.stats.groups import DRAWS, Effect, resample_people


def fold_anova(
    scores: Mapping[str, Sequence[float]], against: str
) -> tuple[Effect, dict[str, float]]:
    """One-way ANOVA between models, with each fold's score as an observation, and its post hoc tests.

    Folds share training rows, and models share folds, so the scores are not independent and these p values
    are not valid. This is the test that papers use; `models_differ` resamples people instead.

    Parameters
    ----------
    scores : dict
        Each model's score in each fold.
    against : str
        The model that the post hoc tests compare with each other one.

    Returns
    -------
    Effect
        The best model's mean minus the worst's, with F and p. It has no interval.
    dict
        For each other model, the p of a t test on the pooled variance, with Bonferroni's correction.

    Examples
    --------
    >>> effect, post_hoc = fold_anova({"a": [1, 2, 3], "b": [3, 4, 5]}, against="b")
    >>> effect.statistic, round(effect.p, 4), round(post_hoc["a"], 4)
    (6.0, 0.0705, 0.0705)
    """
    from statsmodels.stats.oneway import anova_generic

    values = np.array(list(scores.values()), dtype=float)
    (k, n), means = values.shape, values.mean(axis=1)
    # The floor lets scores that never vary give p = 1 if they are equal, and p = 0 if not.
    within = max(values.var(axis=1, ddof=1).mean(), 1e-20)
    anova = anova_generic(means, np.full(k, within), np.full(k, n), use_var="equal")
    t = (means - means[list(scores).index(against)]) / np.sqrt(2 * within / n)
    p = dict(zip(scores, 2 * stats.t.sf(np.abs(t), anova.df_denom), strict=True))
    effect = Effect(float(np.ptp(means)), np.nan, np.nan, float(anova.pvalue))
    return replace(effect, statistic=float(anova.statistic), test="F"), _post_hoc(p, against)


def _post_hoc(p: Mapping[str, float], against: str) -> dict[str, float]:
    from statsmodels.stats.multitest import multipletests

    others = [name for name in p if name != against]
    corrected = multipletests([p[name] for name in others], method="bonferroni")[1]
    return dict(zip(others, corrected.tolist(), strict=True))


def models_differ(
    estimates: Mapping[str, Estimate], against: str
) -> tuple[Effect, dict[str, float]]:
    """As `fold_anova`, with the person as the unit.

    The test is Wald's, that all models score alike, on the covariance of their differences over resampled
    people. The post hoc tests are paired bootstrap tests, with Bonferroni's correction.

    Examples
    --------
    >>> same = Estimate(0.8, 0.7, 0.9, np.linspace(0.7, 0.9, 100), 0.5)
    >>> effect, post_hoc = models_differ({"a": same, "b": same}, against="b")
    >>> effect.p, post_hoc
    (1.0, {'a': 1.0})
    """
    reference = estimates[against]
    others = [ours for name, ours in estimates.items() if name != against]
    gaps = np.array([ours.value - reference.value for ours in others])
    covariance = np.atleast_2d(np.cov([ours.draws - reference.draws for ours in others]))
    # As in `fold_anova`, a floor stands in for a variance of nothing.
    wald = float(gaps @ np.linalg.solve(covariance + 1e-12 * np.eye(len(gaps)), gaps))
    worst, *_, best = sorted(estimates.values(), key=lambda ours: ours.value)
    p = float(stats.chi2.sf(wald, len(gaps)))
    p_values = {name: paired(reference, ours).p for name, ours in estimates.items()}
    return replace(paired(best, worst), p=p, statistic=wald, test="chi2"), _post_hoc(
        p_values, against
    )


def explained_variance(
    X: FloatArray, y: IntArray, sets: Mapping[str, BoolArray]
) -> dict[str, Estimate]:
    """For each set of features, the mean share of a feature's variance that lies between the groups.

    The share is eta squared, for any number of groups. The draws resample people within their groups, and
    are moved to centre on the observed value, since resampling inflates eta squared.

    Parameters
    ----------
    X, y : arrays with a row for each person
    sets : dict
        Masks of the features. An empty set is left out of the result.

    Examples
    --------
    >>> X, y = np.array([[0.0], [2.0], [4.0], [6.0]]), np.array([0, 0, 1, 1])
    >>> explained_variance(X, y, {"all": np.array([True])})["all"].value
    0.8
    """
    X = X - X.mean(axis=0)
    sums, squares, between = np.zeros((3, DRAWS + 1, X.shape[1]))
    for group in np.unique(y):
        members = X[y == group]
        weights = np.vstack([np.ones(len(members)), resample_people(len(members), int(group))])
        total = weights @ members
        sums += total
        squares += weights @ members**2
        between += total**2 / len(members)
    grand = sums**2 / len(X)
    eta2 = (between - grand) / np.where(squares - grand > 1e-12, squares - grand, np.inf)
    chance = (len(np.unique(y)) - 1) / (len(y) - 1)
    estimates = {}
    for name, mask in sets.items():
        if np.any(mask):
            value, *rest = eta2[:, np.asarray(mask)].mean(axis=1)
            draws = np.array(rest) - np.mean(rest) + value
            low, high = np.percentile(draws, [2.5, 97.5]).clip(0, 1)
            estimates[name] = Estimate(float(value), float(low), float(high), draws, chance)
    return estimates


def without_intervals(values: Mapping[str, float]) -> dict[str, Estimate]:
    """Numbers as candidates for a ranking. With no interval, it stays inconclusive.

    Examples
    --------
    >>> without_intervals({"a": 2})["a"].low
    nan
    """
    unknown = np.full(1, np.nan)
    return {
        name: Estimate(float(value), np.nan, np.nan, unknown, np.nan)
        for name, value in values.items()
    }
