"""Backward selection from 19 columns down to one, on 22 segments of 50 people, with three folds of people.

Both sides count misclassified segments. scikit-learn's solvers stop early by default, and one segment on
the wrong side changes a path, so they are asked to converge. Newton's method is its fastest way to do so.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Case
from mlxtend.feature_selection import SequentialFeatureSelector
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegrepro.models.backward import backward_path
from eegrepro.models.validation import folds

MODELS = {
    "lda": ("LDA", 30, LinearDiscriminantAnalysis(solver="lsqr")),
    "logistic": ("logistic regression", 30, LogisticRegression(solver="newton-cholesky", tol=1e-8)),
    "linear_svm": ("linear SVM", 10, SVC(kernel="linear", tol=1e-4)),
    "rbf_svm": ("RBF SVM, exact", None, SVC(gamma="auto", tol=1e-5)),
}


def ours(X, y, splits, classifier):
    return [(tuple(kept), errors) for kept, errors in backward_path(X, y, splits, classifier)]


def theirs(X, y, splits, model):
    search = SequentialFeatureSelector(
        make_pipeline(StandardScaler(), model),
        forward=False,
        cv=splits,
        scoring=lambda fitted, X, y: -float((fitted.predict(X) != y).sum()),
    )
    return [
        (step["feature_idx"], -step["cv_scores"].sum())
        for step in search.fit(X, y).subsets_.values()
    ]


def same_path(first, second):
    """The same columns at every step. A segment within a solver's tolerance of the boundary may differ."""
    return all(a == b and abs(m - n) <= 1 for (a, m), (b, n) in zip(first, second, strict=True))


def cases() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    people = np.repeat(np.arange(50), 22)
    y = people % 2
    X = (
        rng.normal(size=(len(y), 19))
        + rng.normal(size=(50, 19))[people] / 2
        + np.outer(y, rng.random(19))
    )
    splits = folds(y, people, n_folds=3)
    for classifier, (name, target, model) in MODELS.items():
        yield Case(
            f"Backward selection, {name}, 1,100 by 19",
            "mlxtend",
            target,
            partial(ours, X, y, splits, classifier),
            partial(theirs, X, y, splits, model),
            same_path,
        )
