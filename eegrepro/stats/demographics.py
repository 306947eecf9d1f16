"""Whether two groups match in sex, age and education."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from eegrepro.arrays import IntArray

_MEASURES = {"age": "Age", "education": "Education", "hamd": "HAMD", "ymrs": "YMRS", "bdi": "BDI"}


def demographics(covariates: pd.DataFrame, y: IntArray, groups: Sequence[str]) -> pd.DataFrame:
    """Describe each group, and test sex (Pearson's χ²), age (Student's t) and education (SPSS's K-S Z).

    Parameters
    ----------
    covariates : DataFrame
        A row a person. The columns sex, age, education, hamd, ymrs and bdi are used where present. Missing
        values, and text in a numeric column, are left out.
    y : array, shape (n_people,)
        0 for a control, 1 for a patient.
    groups : (controls' name, patients' name)

    Returns
    -------
    DataFrame
        A row a column found: each group's counts or mean ± SD, the smaller of the groups' Shapiro-Wilk p
        values, and the test of patients against controls.

    Examples
    --------
    >>> people = pd.DataFrame({"sex": ["M"] * 13 + ["F"] * 13 + ["M"] * 8 + ["F"] * 22})
    >>> demographics(people, [0] * 26 + [1] * 30, ["HC", "MDD"]).statistic.round(2).tolist()
    [3.24]
    """
    y, rows = np.asarray(y), {}
    if "sex" in covariates:
        sex = covariates.sex.astype("string").str.strip().str.upper().replace("", pd.NA)
        counts = pd.crosstab(y, sex.to_numpy()).reindex([0, 1], fill_value=0)
        if counts.size:
            cells = [
                ", ".join(f"{n} {name}" for name, n in counts.loc[label].items())
                for label in (1, 0)
            ]
            testable = counts.shape[1] > 1 and counts.sum(axis=1).all()
            result = (
                stats.chi2_contingency(counts, correction=False)[:2]
                if testable
                else (np.nan, np.nan)
            )
            rows["Sex"] = [*cells, np.nan, "χ²", *result]
    for column, label in _MEASURES.items():
        if column in covariates:
            values = pd.to_numeric(covariates[column], errors="coerce").astype(float)
            a, b = (values[(y == group) & np.isfinite(values)] for group in (1, 0))
            if len(a) or len(b):
                rows[label] = [_summary(a), _summary(b), *_test(column, a, b)]
    columns = [
        f"Patients ({groups[1]})",
        f"Controls ({groups[0]})",
        "normality p",
        "test",
        "statistic",
        "p",
    ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def _summary(values: pd.Series) -> str:
    return (
        f"{values.mean():.2f} ± {values.std():.2f} (n = {len(values)})" if len(values) > 1 else "–"
    )


def _test(column: str, a: pd.Series, b: pd.Series) -> tuple[float, str | None, float, float]:
    if (
        column not in ("age", "education")
        or min(len(a), len(b)) < 3
        or pd.concat([a, b]).nunique() < 2
    ):
        return np.nan, None, np.nan, np.nan
    normality = min((stats.shapiro(x).pvalue for x in (a, b) if x.nunique() > 1), default=np.nan)
    if column == "age":
        t, p = stats.ttest_ind_from_stats(a.mean(), a.std(), len(a), b.mean(), b.std(), len(b))
        return normality, "t", t, p
    z = stats.ks_2samp(a, b, method="asymp").statistic * np.sqrt(
        len(a) * len(b) / (len(a) + len(b))
    )
    return normality, "Kolmogorov-Smirnov Z", z, stats.kstwobign.sf(z)
