import numpy as np
import pytest
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegrepro.errors import InputError
from eegrepro.models.linear import LinearSVM

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def problem(kind, seed=0, n=150, d=8):
    rng = np.random.default_rng(seed)
    y = (np.arange(n) < n * (0.2 if kind == "unbalanced" else 0.5)).astype(int)
    shift = {"separable": 4.0, "unlearnable": 0.0, "unbalanced": 0.0}.get(kind, 0.5)
    X = rng.normal(size=(n, 2 * n if kind == "wide" else d)) + shift * y[:, None]
    if kind == "collinear":
        X = np.column_stack([X, X[:, 0], X[:, 1] - X[:, 2], np.ones(n)])
    if kind == "repeated":
        X = X.round()[:, :2]
    return X, y


def objective(model, X, y):
    hinge = np.maximum(0, 1 - (2 * y - 1) * model.decision_function(X))
    return (model.coef_**2).sum() / 2 + model.C * hinge.sum()


@pytest.mark.parametrize("C", [1e-3, 1.0, 10.0])
@pytest.mark.parametrize(
    "kind",
    ["overlapping", "separable", "unlearnable", "unbalanced", "collinear", "repeated", "wide"],
)
def test_solves_the_same_problem_as_libsvm(kind, C):
    X, y = problem(kind)
    ours, theirs = LinearSVM(C).fit(X, y), SVC(kernel="linear", C=C, tol=1e-4).fit(X, y)
    assert objective(ours, X, y) <= objective(theirs, X, y) + 1e-5 * C
    np.testing.assert_allclose(ours.decision_function(X), theirs.decision_function(X), atol=5e-3)


@pytest.mark.parametrize("seed", range(10))
def test_row_order_and_offsets_do_not_matter(seed):
    X, y = problem("overlapping", seed)
    order = np.random.default_rng(seed).permutation(len(y))
    moved = LinearSVM().fit(X[order] + 1e4, y[order]).decision_function(X + 1e4)
    np.testing.assert_allclose(moved, LinearSVM().fit(X, y).decision_function(X), atol=1e-5)


def test_works_in_a_pipeline_with_named_classes():
    X, y = problem("separable")
    names = np.array(["control", "patient"])[y]
    model = clone(make_pipeline(StandardScaler(), LinearSVM(C=2))).fit(X, names)
    assert (model.predict(X) == names).all()


@pytest.mark.parametrize(
    ("C", "X", "y", "message"),
    [
        (0, [[0.0], [1.0]], [0, 1], "C must be a positive number"),
        (1, [[0.0], [np.nan]], [0, 1], "X must be finite"),
        (1, [[0.0], [1.0]], [1, 1], "two classes, but holds 1"),
        (1, [[0.0], [1.0]], [0, 1, 1], "one row for each label"),
    ],
)
def test_bad_input_is_named(C, X, y, message):
    with pytest.raises(InputError, match=message):
        LinearSVM(C).fit(X, y)
