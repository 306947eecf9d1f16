"""The two-way mixed ANOVA as SPSS computes it: type III sums of squares, Mauchly, Greenhouse-Geisser.

`pingouin.mixed_anova` has type II sums of squares, which differ when the groups differ in size.
"""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, stats

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.errors import InputError, did_you_mean
from eegrepro.stats.groups import Effect, resample_people


def mixed_anova(
    data: pd.DataFrame, *, dv: str, within: str, between: str, subject: str
) -> pd.DataFrame:
    """ANOVA with one factor between people and one within them.

    Sums of squares are of type III: the within effect gives each group the same weight, whatever its size.
    Sphericity is judged on the covariance pooled within the groups.

    Parameters
    ----------
    data : DataFrame
        One row for each person and level. A missing value or cell, a repeated row, or an id that occurs in
        two groups is an error: nothing is dropped or averaged.
    dv, within, between, subject : str
        The columns of the measure, the repeated factor, the group and the person.

    Returns
    -------
    DataFrame
        Rows ``between``, ``within`` and ``interaction``. Columns ``F``, ``df1``, ``df2`` and ``p``
        (uncorrected); ``epsilon`` and ``p_gg`` (Greenhouse-Geisser; 1 and ``p`` where no correction
        applies); ``partial_eta2``; and ``mauchly_w`` and ``mauchly_p`` (NaN with too few people).
        An effect in which nothing varies is undefined, and its F, p and effect size are NaN. So is the
        group effect of shares that add up to the same total for everyone.

    Examples
    --------
    >>> data = pd.DataFrame({"id": list("aabbccdd"), "group": list("xxxxyyyy"), "eyes": ["EC", "EO"] * 4})
    >>> data["power"] = [1, 2, 2, 5, 3, 8, 4, 11]
    >>> mixed_anova(data, dv="power", within="eyes", between="group", subject="id")["F"].round(3).to_dict()
    {'between': 8.0, 'within': 32.0, 'interaction': 8.0}
    """
    values, groups, _ = _people_by_levels(data, dv, within, between, subject)
    sizes, df_levels = np.bincount(groups), values.shape[1] - 1
    df_groups, df_error = len(sizes) - 1, len(values) - len(sizes)
    # Rounding, down to single precision, must not pass for variance.
    noise = values.size * (1e-5 * values.std() + 1e-14 * np.abs(values).max()) ** 2

    def row(effect: float, error: float, df1: int, df2: int, epsilon: float) -> list[float]:
        if error > noise:
            f, eta = (effect / df1) / (error / df2), effect / (effect + error)
        else:
            f, eta = (np.inf, 1.0) if effect > noise else (np.nan, np.nan)
        p, p_gg = stats.f.sf(f, df1, df2), stats.f.sf(f, df1 * epsilon, df2 * epsilon)
        return [f, df1, df2, p, epsilon, p_gg, eta]

    totals, contrasts = _split(values)
    _, ss_between, error_between = _sums_of_squares(totals, groups)
    ss_within, ss_interaction, scatter = _sums_of_squares(contrasts, groups)
    error, df_within = scatter.trace(), df_levels * df_error
    varies = error > noise
    epsilon = error**2 / (df_levels * (scatter**2).sum()) if df_levels > 1 and varies else 1.0
    sphericity = _mauchly(scatter, df_error) if varies else (np.nan, np.nan)
    rows = {
        "between": row(ss_between, error_between.trace(), df_groups, df_error, 1.0),
        "within": row(ss_within, error, df_levels, df_within, epsilon),
        "interaction": row(ss_interaction, error, df_levels * df_groups, df_within, epsilon),
    }
    columns = ["F", "df1", "df2", "p", "epsilon", "p_gg", "partial_eta2"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("effect")
    table[["mauchly_w", "mauchly_p"]] = [(np.nan, np.nan), sphericity, sphericity]
    return table


def anova_effects(
    data: pd.DataFrame, *, dv: str, within: str, between: str, subject: str
) -> dict[str, Effect]:
    """The three effects of `mixed_anova` as partial eta squared, with intervals that resample people.

    Eta squared cannot be negative, so its plain bootstrap lies too high. The interval here holds the true
    sizes under which the observed F would be no surprise, given the residuals of resampled people.
    Each p is corrected by Greenhouse-Geisser unless Mauchly's test accepts sphericity at the 5% level.
    The arguments are those of `mixed_anova`.

    Examples
    --------
    >>> data = pd.DataFrame({"id": list("aabbccdd"), "group": list("xxxxyyyy"), "eyes": ["EC", "EO"] * 4})
    >>> data["power"] = [1, 2, 2, 5, 3, 8, 4, 11]
    >>> effects = anova_effects(data, dv="power", within="eyes", between="group", subject="id")
    >>> round(effects["between"].value, 3)
    0.8
    """
    table = mixed_anova(data, dv=dv, within=within, between=between, subject=subject)
    values, groups, _ = _people_by_levels(data, dv, within, between, subject)
    totals, contrasts = _split(values)
    effects = {}
    for name, part in (("between", totals), ("within", contrasts), ("interaction", contrasts)):
        row = table.loc[name].to_dict()
        eta = row["partial_eta2"]
        limits = _limits(part, groups, name) if np.isfinite(row["F"]) else np.full(4, eta)
        low, low90, high90, high = limits.tolist()
        p = row["p"] if row["mauchly_p"] >= 0.05 else row["p_gg"]
        effects[name] = Effect(eta, low, high, p, low90, high90, row["F"], "F")
    return effects


def pairwise_levels(
    data: pd.DataFrame, *, dv: str, within: str, between: str, subject: str
) -> pd.DataFrame:
    """The post hoc tests of a mixed ANOVA's within factor, with Bonferroni's correction.

    As in SPSS, the means are estimated marginal means, which give each group the same weight, and each pair
    has its own error term. The arguments are those of `mixed_anova`.

    Returns
    -------
    DataFrame
        One row for each pair of levels, indexed by ``first`` and ``second``. Columns ``difference`` (first
        minus second), ``se``, ``t``, ``df``, ``p`` and ``p_bonferroni``.

    Examples
    --------
    >>> data = pd.DataFrame({"id": list("aabbccdd"), "group": list("xxxxyyyy"), "eyes": ["EC", "EO"] * 4})
    >>> data["power"] = [1, 2, 2, 5, 3, 8, 4, 11]
    >>> pairwise_levels(data, dv="power", within="eyes", between="group", subject="id")["difference"].tolist()
    [-4.0]
    """
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.multitest import multipletests

    values, groups, levels = _people_by_levels(data, dv, within, between, subject)
    # Under contrasts that add up to zero, the intercept is the unweighted mean of the groups.
    design = np.column_stack([np.ones(len(groups)), linalg.helmert(groups.max() + 1).T[groups]])
    fits = [OLS(first - second, design).fit() for first, second in combinations(values.T, 2)]
    table = pd.DataFrame(
        [(f.params[0], f.bse[0], f.tvalues[0], int(f.df_resid), f.pvalues[0]) for f in fits],
        index=pd.MultiIndex.from_tuples(list(combinations(levels, 2)), names=["first", "second"]),
        columns=["difference", "se", "t", "df", "p"],
    )
    return table.assign(p_bonferroni=multipletests(table.p, method="bonferroni")[1])


def _group_means(values: FloatArray, groups: IntArray) -> FloatArray:
    return np.stack([values[groups == group].mean(axis=0) for group in range(groups.max() + 1)])


def _split(values: FloatArray) -> list[FloatArray]:
    """Each person's total and differences between levels, as orthonormal contrasts."""
    return np.split(values @ linalg.helmert(values.shape[1], full=True).T, [1], axis=1)


def _hypotheses(sizes: IntArray) -> tuple[FloatArray, FloatArray]:
    """Two matrices that turn group means into terms whose squares add up to a type III sum of squares.

    The first is for the groups' unweighted mean, the second for their differences.
    """
    of_mean = np.ones((1, len(sizes))) / np.sqrt((1 / sizes).sum())
    return of_mean, np.sqrt(sizes)[:, None] * (np.eye(len(sizes)) - sizes / sizes.sum())


def _sums_of_squares(values: FloatArray, groups: IntArray) -> tuple[float, float, FloatArray]:
    """Of the unweighted mean and of the groups, summed over columns; and the residuals' scatter matrix."""
    means = _group_means(values, groups)
    of_mean, of_groups = _hypotheses(np.bincount(groups))
    residuals = values - means[groups]
    return ((of_mean @ means) ** 2).sum(), ((of_groups @ means) ** 2).sum(), residuals.T @ residuals


def _limits(values: FloatArray, groups: IntArray, effect: str) -> FloatArray:
    """Partial eta squared at 2.5, 5, 95 and 97.5%, by inverting a bootstrap test."""
    sizes, means = np.bincount(groups), _group_means(values, groups)
    residuals = values - means[groups]
    residuals /= np.linalg.norm(residuals)
    drawn = [
        (resample_people(size, group), residuals[groups == group])
        for group, size in enumerate(sizes.tolist())
    ]
    shifts = np.stack([counts @ rows / len(rows) for counts, rows in drawn], axis=1)
    squares = sum(counts @ (rows**2).sum(axis=1) for counts, rows in drawn)
    errors = squares - (shifts**2).sum(axis=2) @ sizes

    hypothesis = _hypotheses(sizes)[effect != "within"]
    observed = (hypothesis @ means).ravel() / np.linalg.norm(values - means[groups])
    noise, f = (hypothesis @ shifts).reshape(len(shifts), -1), float(np.linalg.norm(observed))
    # A draw reaches the observed F once the true Cohen's f, along the observed effect, passes this root.
    along = noise @ observed / max(f, np.finfo(float).tiny)
    roots = np.sqrt(np.maximum(f**2 * errors - (noise**2).sum(axis=1) + along**2, 0)) - along
    # Noise that reaches it alone makes a zero effect plausible. But it may also have masked a large one,
    # so those draws count as zero for the lower limits only.
    lower = np.percentile(np.where((noise**2).sum(axis=1) >= f**2 * errors, 0, roots), [2.5, 5])
    limits = np.r_[lower.clip(0, f), np.percentile(roots, [95, 97.5]).clip(f)]
    return limits**2 / (1 + limits**2)


def _mauchly(scatter: FloatArray, df: int) -> tuple[float, float]:
    """Mauchly's W and its p value, by the chi-squared series to the second order, as in SPSS."""
    d = len(scatter)
    if d == 1:
        return 1.0, 1.0
    if df < d:
        return np.nan, np.nan
    w = max(np.linalg.det(scatter * d / scatter.trace()), np.finfo(float).tiny)
    scale = df - (2 * d**2 + d + 2) / (6 * d)
    second = (
        (d + 2) * (d - 1) * (d - 2) * (2 * d**3 + 6 * d**2 + 3 * d + 2) / (288 * (d * scale) ** 2)
    )
    p, further = stats.chi2.sf(-scale * np.log(w), d * (d + 1) // 2 - 1 + np.array([0, 4]))
    return w, min(1.0, p + second * (further - p))


def _people_by_levels(
    data: pd.DataFrame, dv: str, within: str, between: str, subject: str
) -> tuple[FloatArray, IntArray, list[object]]:
    """The checked values as people by levels, each person's group number, and the levels."""
    columns = {"dv": dv, "within": within, "between": between, "subject": subject}
    for argument, name in columns.items():
        if name not in data.columns:
            hint = did_you_mean(str(name), map(str, data.columns))
            raise InputError(f'{argument}: the table has no column "{name}".{hint}')
    if len(set(columns.values())) < len(columns):
        raise InputError(
            f"dv, within, between and subject must be four different columns, not {columns}."
        )
    for name in (within, between, subject):
        _refuse(f'"{name}" is empty in the rows', data.index[data[name].isna()])
    if not pd.api.types.is_numeric_dtype(data[dv]):
        raise InputError(f'dv: column "{dv}" must hold numbers, not {data[dv].dtype}.')

    memberships = data[[subject, between]].drop_duplicates()[subject]
    shared = memberships[memberships.duplicated()].unique()
    _refuse(
        f'Each person needs an id of their own, but these "{subject}" are in several groups', shared
    )
    repeated = data.loc[data.duplicated([subject, within]), [subject, within]].drop_duplicates()
    _refuse(
        f'"{dv}" has repeated rows for', (f"{who} at {level}" for who, level in repeated.to_numpy())
    )

    rows, people = pd.factorize(data[subject], sort=True)
    cells, levels = pd.factorize(data[within], sort=True)
    values, groups = np.full((len(people), len(levels)), np.nan), np.zeros(len(people), int)
    values[rows, cells] = data[dv].to_numpy(dtype=float, na_value=np.nan)
    groups[rows], names = pd.factorize(data[between], sort=True)
    missing = (f"{people[i]} at {levels[j]}" for i, j in np.argwhere(~np.isfinite(values)))
    _refuse(f'"{dv}" is missing or not finite for', missing)
    for name, distinct in ((within, levels), (between, names)):
        if len(distinct) < 2:
            raise InputError(f'"{name}" needs at least two levels, but has {len(distinct)}.')
    if len(people) <= len(names):
        raise InputError(f'"{subject}" needs more people than groups, but has {len(people)}.')
    return values, groups, list(levels)


def _refuse(problem: str, cases: Iterable[object]) -> None:
    names = [str(case) for case in cases]
    if names:
        more = f" and {len(names) - 10} more" if len(names) > 10 else ""
        raise InputError(f"{problem}: {', '.join(names[:10])}{more}.")
