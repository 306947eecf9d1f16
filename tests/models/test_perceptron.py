"""The compiled network, against scikit-learn's MLPClassifier."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.neural_network import MLPClassifier

from eegrepro.errors import InputError
from eegrepro.models.perceptron import BackpropNetwork


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("n_rows", "n_features", "hidden", "rate"),
    [
        (180, 19, 10, 0.001),
        (60, 1, 10, 0.001),
        (200, 40, 3, 0.01),
        (450, 5, 10, 0.001),
        (8, 4, 6, 0.1),
    ],
)
def test_it_finds_the_weights_of_scikit_learn(n_rows, n_features, hidden, rate):
    rng = np.random.default_rng(n_rows)
    X, y = rng.random((n_rows, n_features)), np.resize(["HC", "MDD"], n_rows)
    X[y == "MDD", 0] += 0.3
    theirs = MLPClassifier((hidden,), max_iter=500, learning_rate_init=rate, random_state=3).fit(
        X, y
    )
    ours = BackpropNetwork(hidden, 500, rate, seed=3).fit(X, y)
    assert ours.n_iter_ == theirs.n_iter_
    np.testing.assert_allclose(ours.weights_[0][:-1], theirs.coefs_[0], atol=1e-7)
    new = rng.random((50, n_features))
    np.testing.assert_allclose(
        expit(ours.decision_function(new)), theirs.predict_proba(new)[:, 1], atol=1e-7
    )
    np.testing.assert_array_equal(ours.predict(new), theirs.predict(new))


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="two classes, not 3"):
        BackpropNetwork().fit(np.eye(3), [0, 1, 2])
    with pytest.raises(InputError, match="hidden=0"):
        BackpropNetwork(hidden=0).fit(np.eye(2), [0, 1])
