"""Age, sex and the like: as numbers, removed from features, and held constant in a comparison."""

import numpy as np
import pandas as pd

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.stats.groups import Effect


def as_numbers(covariates: pd.DataFrame) -> pd.DataFrame:
    """Numbers as they are, and text as a column of 0 and 1 for each level but the first. Missing stays missing.

    Examples
    --------
    >>> as_numbers(pd.DataFrame({"sex": ["F", "M", None], "same": 1})).to_dict("list")
    {'sex M': [0.0, 1.0, nan]}
    """
    columns = {}
    for name, values in covariates.items():
        if pd.api.types.is_numeric_dtype(values):
            columns[name] = values
        else:
            for level in sorted(values.dropna().unique())[1:]:
                columns[f"{name} {level}"] = (values == level).astype(float).where(values.notna())
    numbers = pd.DataFrame(columns, covariates.index, dtype=float)
    return numbers.loc[:, numbers.nunique() > 1]


def remove_covariates(X: FloatArray, covariates: FloatArray, known: IntArray) -> FloatArray:
    """Every row without what the covariates predict of it, by a regression on the known rows alone.

    A missing covariate counts as the known rows' mean. Each feature keeps its mean on those rows.
    """
    centred = np.nan_to_num(covariates - pd.DataFrame(covariates[known]).mean().to_numpy())
    X = np.asarray(X, float)
    return X - centred @ np.linalg.pinv(centred[known]) @ (X[known] - X[known].mean(axis=0))


def adjusted(effect: Effect, y: IntArray, covariates: pd.DataFrame) -> Effect | None:
    """A comparison of the groups with the covariates held constant, by least squares, in the unit of its d.

    People with a missing covariate are left out. None if the effect does not compare these people, or if
    the covariates leave nothing to compare.
    """
    from statsmodels.regression.linear_model import OLS

    if [len(sample) for sample in effect.samples] != [(y == 1).sum(), (y == 0).sum()]:
        return None
    values, (patients, controls) = np.full(len(y), np.nan), effect.samples
    values[y == 1], values[y == 0] = patients, controls
    design = np.column_stack([y, np.ones(len(y)), covariates])
    design = design[whole := np.isfinite(design).all(axis=1) & np.isfinite(values)]
    ranks = [
        np.linalg.matrix_rank(matrix) if len(matrix) else 0 for matrix in (design, design[:, 1:])
    ]
    gap = patients.mean() - controls.mean()
    if ranks[0] == ranks[1] or len(design) <= ranks[0] + 1 or not gap:
        return None
    fit = OLS(values[whole] * effect.value / gap, design).fit()
    low, high = fit.conf_int()[0].tolist()
    return Effect(float(fit.params[0]), low, high, float(fit.pvalues[0]), test="t")
