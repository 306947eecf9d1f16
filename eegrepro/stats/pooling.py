"""A random-effects meta-analysis that suits few cohorts.

Cohorts lie along the last axis, so that a simulation can pool thousands of sets at once. statsmodels
pools one set a call, and is what the tests compare with.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from eegrepro.arrays import FloatArray

_WIDTH = 2 * 1.959964  # of a 95% interval, in standard errors


class Pooled(NamedTuple):
    """The mean with its 95% interval and its two-sided p against zero, and the cohorts' heterogeneity."""

    value: FloatArray
    low: FloatArray
    high: FloatArray
    p: FloatArray
    tau2: FloatArray
    i2: FloatArray
    q: FloatArray
    q_p: FloatArray


def _mean_and_scatter(values: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weighted mean, and the weighted sum of squares around it."""
    mean = np.average(values, axis=-1, weights=weights)
    return mean, (weights * (values - mean[..., None]) ** 2).sum(axis=-1)


def random_effects(values: ArrayLike, errors: ArrayLike) -> Pooled:
    """DerSimonian and Laird's estimate from two or more cohorts, with the modified Knapp-Hartung interval.

    That interval is never narrower than the cohorts' own errors allow (Röver, Knapp & Friede, 2015).

    Examples
    --------
    >>> pooled = random_effects([0.5, 0.5, 0.5, 0.5], [0.2] * 4)
    >>> print(f"{pooled.value:.2f} ({pooled.low:.2f} to {pooled.high:.2f})")
    0.50 (0.18 to 0.82)
    """
    effects, variances = np.asarray(values, float), np.asarray(errors, float) ** 2
    df, precisions = effects.shape[-1] - 1, 1 / variances
    _, q = _mean_and_scatter(effects, precisions)
    excess, total = np.maximum(q - df, 0), precisions.sum(axis=-1)
    tau2 = excess / (total - (precisions**2).sum(axis=-1) / total)
    weights = 1 / (variances + tau2[..., None])
    mean, scatter = _mean_and_scatter(effects, weights)
    error = np.sqrt(np.maximum(scatter / df, 1) / weights.sum(axis=-1))
    reach = stats.t.isf(0.025, df) * error
    return Pooled(
        value=mean,
        low=mean - reach,
        high=mean + reach,
        p=2 * stats.t.sf(np.abs(mean) / error, df),
        tau2=tau2,
        i2=excess / np.maximum(q, df),
        q=q,
        q_p=stats.chi2.sf(q, df),
    )


def _variances(low: ArrayLike, high: ArrayLike, people: FloatArray) -> FloatArray:
    """Each cohort's variance, from its size and from the variance per person that all the intervals imply.

    An interval's width goes with its result: a high score's is narrow. As a weight it would bias the mean.
    """
    # A perfect score has an interval of no width, and is still uncertain.
    errors = np.maximum(np.subtract(high, low) / _WIDTH, 1 / (people + 2))
    return np.average(people * errors**2, axis=-1, weights=people, keepdims=True) / people


def pool_contrasts(values: ArrayLike, low: ArrayLike, high: ArrayLike, people: ArrayLike) -> Pooled:
    """Pool one signed contrast, from each cohort's value, its 95% interval and its number of people."""
    return random_effects(values, np.sqrt(_variances(low, high, np.asarray(people, float))))


def pool_scores(values: ArrayLike, low: ArrayLike, high: ArrayLike, people: ArrayLike) -> Pooled:
    """As `pool_contrasts`, for proportions. They are pooled as logits, which is the scale of `tau2`.

    Examples
    --------
    >>> print(f"{pool_scores([0.5, 0.9], [0.49, 0.89], [0.51, 0.91], [10**4] * 2).value:.2f}")
    0.75
    """
    scores, sizes = np.asarray(values, float), np.asarray(people, float)
    usual = np.average((sizes * scores + 1) / (sizes + 2), axis=-1, weights=sizes, keepdims=True)
    logit_variances = _variances(low, high, sizes) / (usual * (1 - usual)) ** 2
    # So many independent answers would give that variance. A sensitivity rests on the patients alone.
    answers = 1 / (logit_variances * usual * (1 - usual))
    logits = special.logit((answers * scores + 0.5) / (answers + 1))
    pooled = random_effects(logits, np.sqrt(logit_variances))
    return pooled._replace(
        value=special.expit(pooled.value),
        low=special.expit(pooled.low),
        high=special.expit(pooled.high),
        p=np.full_like(pooled.p, np.nan),
    )
