"""Pool simulated cohorts by the rules of `eegrepro pool`, and count how often each claim is supported.

Run this file to print the tables of book/manual/evidence.md. tests/pool/test_false_support.py runs a part.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, logit

from eegrepro.claims.verdicts import SUPPORTED
from eegrepro.pool.rules import Claim, judge_parts, judge_whole
from eegrepro.stats.groups import Effect
from eegrepro.stats.pooling import pool_contrasts, pool_scores

COHORTS = (2, 3, 5, 10, 20)
POOLS = 4000
# The standard deviation of the cohorts' true values, in d or in logits: alike, and unlike.
SPREADS = (0.0, 0.3)


@dataclass(frozen=True)
class Cohorts:
    """Many sets of cohorts. `people` has the shape (pools, cohorts), in two equal groups."""

    rng: np.random.Generator
    people: np.ndarray
    spread: float

    @classmethod
    def draw(cls, pools, cohorts, spread):
        rng = np.random.default_rng([cohorts, round(100 * spread)])
        return cls(rng, 2 * rng.integers(10, 61, size=(pools, cohorts)), spread)

    def around(self, mean):
        """Each cohort's true value."""
        return self.rng.normal(mean, self.spread, self.people.shape)


def with_interval(values, errors):
    return values, values - 1.96 * errors, values + 1.96 * errors


def differences(cohorts, *, true):
    """Cohen's d for each of several parts, from its exact distribution."""
    n, parts = cohorts.people, {}
    for number, mean in enumerate(true):
        deviation = np.sqrt(cohorts.rng.chisquare(n - 2) / (n - 2))
        d = cohorts.rng.normal(cohorts.around(mean), np.sqrt(4 / n)) / deviation
        parts[str(number), ""] = with_interval(d, np.sqrt(4 / n + d**2 / (2 * n)))
    return parts


def accuracy(cohorts, true, independent=1.0):
    """A score, and the error that resampling people gives it. Only a share of them may be `independent`."""
    answers = np.round(independent * cohorts.people).astype(int)
    score = cohorts.rng.binomial(answers, expit(cohorts.around(logit(true)))) / answers
    return score, np.sqrt(score * (1 - score) / cohorts.people)


def scores(cohorts, *, true, independent=1.0):
    value, low, high = with_interval(*accuracy(cohorts, true, independent))
    return {("", ""): (value, low.clip(0, 1), high.clip(0, 1))}


def leads(cohorts, *, winner, rivals):
    first, first_error = accuracy(cohorts, winner)
    parts = {}
    for number, true in enumerate(rivals):
        other, other_error = accuracy(cohorts, true)
        parts["", str(number)] = with_interval(first - other, np.hypot(first_error, other_error))
    return parts


def leads_in_variance(cohorts):
    """Shares of variance on noise, of 20 features against one. The lead is skewed, and its error goes with it."""
    n = cohorts.people
    many, one = (cohorts.rng.chisquare(count, n.shape) / count / n for count in (20, 1))
    errors = np.sqrt((4 * many / n + 2 / n**2) / 20 + 4 * one / n + 2 / n**2)
    return {("", "one"): with_interval(many - one, errors)}


@dataclass(frozen=True)
class Case:
    claim: Claim
    draw: Callable


HIGHER, RANKING = Claim("difference", direction=1), Claim("ranking")
IN_ANY = Claim("difference", direction=1, any_part=True)
FALSE_CLAIMS = {
    "Score of 60%; it is 50%": Case(Claim("score", 0.6), partial(scores, true=0.5)),
    "The same, with intervals that cover 78%": Case(
        Claim("score", 0.6), partial(scores, true=0.5, independent=0.4)
    ),
    "Difference; there is none": Case(HIGHER, partial(differences, true=[0])),
    "Difference either way; there is none": Case(
        Claim("difference", direction=0), partial(differences, true=[0])
    ),
    "Difference in both of two parts; one has none": Case(
        HIGHER, partial(differences, true=[2, 0])
    ),
    "Difference in any of five parts; none has one": Case(
        IN_ANY, partial(differences, true=[0] * 5)
    ),
    "No difference; d is 0.5": Case(Claim("no_difference"), partial(differences, true=[0.5])),
    "Best of four; all are alike": Case(RANKING, partial(leads, winner=0.7, rivals=[0.7] * 3)),
    "Best of four; one rival is as good": Case(
        RANKING, partial(leads, winner=0.9, rivals=[0.9, 0.5, 0.5])
    ),
    "Larger share of variance; both are noise": Case(RANKING, leads_in_variance),
    "Value of 1 ± 0.5; it is 0.5": Case(
        Claim("value", 1.0, tolerance=0.5), partial(differences, true=[0.5])
    ),
}
# The rule for a score lets it fall 5 points short, and asks no more of the interval than to beat chance.
OVERSTATED = {"Score of 92%; it is 82%": Case(Claim("score", 0.92), partial(scores, true=0.82))}
TRUE_CLAIMS = {
    "Score of 90%": Case(Claim("score", 0.9), partial(scores, true=0.9)),
    "Difference, of d = 0.5": Case(HIGHER, partial(differences, true=[0.5])),
    "Difference in one of five parts, of d = 0.5": Case(
        IN_ANY, partial(differences, true=[0.5, 0, 0, 0, 0])
    ),
    "No difference": Case(Claim("no_difference"), partial(differences, true=[0])),
    "Best of four, by 10 points": Case(RANKING, partial(leads, winner=0.8, rivals=[0.7] * 3)),
}


def pooled_parts(case, cohorts):
    pool = pool_scores if case.claim.kind == "score" else pool_contrasts
    return {name: pool(*part, cohorts.people) for name, part in case.draw(cohorts).items()}


def share_supported(case, pools, cohorts, spread):
    parts = pooled_parts(case, Cohorts.draw(pools, cohorts, spread))
    effects = [
        [Effect(*numbers) for numbers in np.transpose(pooled[:4]).tolist()]
        for pooled in parts.values()
    ]
    supported = 0
    for of_pool in zip(*effects, strict=True):
        judged = judge_parts(case.claim, dict(zip(parts, of_pool, strict=True)))
        supported += judge_whole(case.claim, list(judged.values())) == SUPPORTED
    return supported / pools


def mean_pooled_score(true, pools, cohorts, spread):
    case = Case(Claim("score", true), partial(scores, true=true))
    return pooled_parts(case, Cohorts.draw(pools, cohorts, spread))["", ""].value.mean()


def print_table(heading, rows):
    """Each row is a function of the number of cohorts and their spread, which gives a share."""
    print(f"\n| {heading} | {' | '.join(map(str, COHORTS))} |")
    print("| --- " * (len(COHORTS) + 1) + "|")
    for name, share in rows.items():
        cells = [
            " / ".join(f"{100 * share(cohorts, spread):.1f}" for spread in SPREADS)
            for cohorts in COHORTS
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for heading, cases in (("False claim", FALSE_CLAIMS | OVERSTATED), ("True claim", TRUE_CLAIMS)):
        print_table(
            heading, {name: partial(share_supported, case, POOLS) for name, case in cases.items()}
        )
    means = {f"{true:.0%}": partial(mean_pooled_score, true, POOLS) for true in (0.7, 0.9, 0.97)}
    print_table("True score", means)
