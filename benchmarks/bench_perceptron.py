"""The compiled back-propagation network, beside scikit-learn's."""

import warnings
from collections.abc import Iterator

import numpy as np
from harness import Case
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from eegrepro.models.perceptron import BackpropNetwork


def cases() -> Iterator[Case]:
    X = np.random.default_rng(0).random((180, 19))
    y = X[:, 0] > X[:, 1]

    def theirs() -> np.ndarray:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return MLPClassifier((10,), max_iter=500, random_state=0).fit(X, y).coefs_[0]

    yield Case(
        "Network of 10 hidden units, 180 rows of 19 features",
        "scikit-learn",
        None,
        lambda: BackpropNetwork().fit(X, y).weights_[0][:-1],
        theirs,
        np.allclose,
    )
