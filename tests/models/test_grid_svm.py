"""The self-tuning SVM against scikit-learn's grid search."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegrepro.errors import InputError
from eegrepro.models.grid_svm import GridSVM
from eegrepro.models.validation import folds


def people(seed, n=40, effect=1.0):
    y = (np.arange(n) < 0.45 * n).astype(int)
    X = np.random.default_rng(seed).normal(size=(n, 4)) + effect * np.outer(y, [1, 0.5, 0, 0])
    return X * [1, 100, 0.01, 1] + 7, y


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_exact_margins_and_their_ties_do_not_hang_on_rounding(kernel):
    model = GridSVM(kernel, C=[2], gamma=[0.1], exact=True)
    for seed in range(30):
        X, y = people(seed, effect=0)
        X = X[:, :2]
        nudged = X * (1 + 1e-15 * np.random.default_rng(seed).normal(size=X.shape))
        first, second = (model.fit(own, y).decision_function(own) for own in (X, nudged))
        np.testing.assert_allclose(first, second, rtol=0, atol=1.5e-6)  # one step of the rounding
        # Support vectors that are not at their bound lie on the margin, and so tie.
        assert (abs(first[abs(abs(first) - 1) < 1e-6]) == 1).all()


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_it_tunes_and_predicts_as_scikit_learn_does(kernel):
    (X, y), (new, _) = people(0), people(1)
    grid = {"C": [0.1, 1, 10]} | ({"gamma": [0.03, 0.5]} if kernel == "rbf" else {})
    ours = GridSVM(kernel, **grid).fit(X, y)
    theirs = GridSearchCV(
        make_pipeline(StandardScaler(), SVC(kernel=kernel, tol=1e-7)),
        {f"svc__{name}": values for name, values in grid.items()},
        cv=folds(y, np.arange(len(y))),
    ).fit(X, y)
    np.testing.assert_allclose(ours.accuracy_.ravel(), theirs.cv_results_["mean_test_score"])
    assert theirs.best_params_["svc__C"] == ours.C_
    np.testing.assert_allclose(
        ours.decision_function(new), theirs.decision_function(new), atol=2e-3
    )
    np.testing.assert_array_equal(ours.predict(new), theirs.predict(new))


@pytest.mark.parametrize("seed", range(12))
def test_each_fit_equals_libsvm_even_on_noise_and_repeated_rows(seed):
    rng = np.random.default_rng(seed)
    X, y = people(seed, n=int(rng.integers(10, 50)), effect=seed % 3)
    X[1], X[-1] = X[0], X[2]
    kernel, C = ["linear", "rbf"][seed % 2], 10 ** rng.uniform(-2, 1.5)
    theirs = make_pipeline(StandardScaler(), SVC(kernel=kernel, C=C, gamma=0.2, tol=1e-7)).fit(X, y)
    ours = GridSVM(kernel, [C], [0.2]).fit(X, y)
    np.testing.assert_allclose(ours.decision_function(X), theirs.decision_function(X), atol=5e-3)


def test_a_constant_column_changes_nothing():
    X, y = people(2)
    padded = np.column_stack([X, np.full(len(X), 0.1)])
    np.testing.assert_allclose(
        GridSVM().fit(padded, y).decision_function(padded),
        GridSVM().fit(X, y).decision_function(X),
        atol=1e-3,
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": "liner"}, 'Did you mean "linear"'),
        ({"C": []}, "C must list"),
        ({"gamma": [0]}, "gamma must"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        GridSVM(**settings).fit(*people(0))


def test_bad_data_are_named():
    X, y = people(0)
    with pytest.raises(InputError, match="two rows of each class"):
        GridSVM().fit(X, np.arange(len(X)) == 0)
    with pytest.raises(InputError, match="have 4 columns"):
        GridSVM().fit(X, y).predict(X[:, :1])
