"""How well the circumstances of recording predict the group, with no look at the brain's rhythms."""

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.tree import DecisionTreeClassifier

from eegrepro.arrays import IntArray

TOGETHER = "all together"
FOLDS = 5
_REPEATS = 3


def predict_groups(circumstances: pd.DataFrame, y: IntArray) -> dict[str, IntArray]:
    """Held-out predictions of each person's group, shape (repeats, n_people), from each column and from all.

    One column gets one threshold between each two groups; all together get a logistic regression. A column
    that is the same for everyone predicts nothing, and is left out.
    """
    varying = circumstances.loc[:, circumstances.nunique(dropna=False) > 1]
    if varying.empty:
        return {}
    # That a value is unknown is a circumstance too, so it gets a value of its own.
    X = varying.fillna(varying.min() - 1).to_numpy(float)
    predicted = {name: np.empty((_REPEATS, len(y)), int) for name in [*varying.columns, TOGETHER]}
    tree = DecisionTreeClassifier(max_leaf_nodes=len(np.unique(y)), random_state=0)
    splits = RepeatedStratifiedKFold(n_splits=FOLDS, n_repeats=_REPEATS, random_state=0).split(X, y)
    for i, (train, test) in enumerate(splits):
        weights = (y[train].size / np.bincount(y[train]) / len(np.unique(y)))[y[train]]
        spread = X[train].std(axis=0)
        Z = (X - X[train].mean(axis=0)) / np.where(spread > 1e-9, spread, 1)
        for column, name in enumerate(varying.columns):
            tree.fit(Z[train][:, [column]], y[train], weights)
            predicted[name][i // FOLDS, test] = tree.predict(Z[test][:, [column]])
        predicted[TOGETHER][i // FOLDS, test] = (
            LogisticRegression().fit(Z[train], y[train], weights).predict(Z[test])
        )
    return predicted
