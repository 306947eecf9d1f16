import numpy as np
import pytest
from sklearn import metrics
from sklearn.base import clone
from sklearn.datasets import make_classification
from sklearn.model_selection import cross_val_score

from eegrepro.errors import InputError
from eegrepro.models.boosting import DEFAULTS, Booster
from eegrepro.models.stacking import BoostedStack, greedy_weights, inner_folds, log_loss, macro_f1


def problem(classes):
    X, y = make_classification(
        240, 6, n_informative=4, n_classes=classes, class_sep=1.6, random_state=0
    )
    return X.astype(np.float32), y


def learners():
    return [Booster(library, rounds=10, bins=16) for library in DEFAULTS]


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("library", DEFAULTS)
def test_a_booster_equals_its_librarys_own_classifier(
    library, classes, tmp_path, monkeypatch, capfd
):
    from catboost import CatBoostClassifier
    from lightgbm import LGBMClassifier
    from xgboost import XGBClassifier

    monkeypatch.chdir(tmp_path)
    X, y = problem(classes)
    ours = Booster(library, {"max_depth": 3, "learning_rate": 0.05}, rounds=15, bins=32, seed=1)
    names = np.array(["a", "b", "c"])
    probabilities = ours.fit(X, names[y]).predict_proba(X)
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())

    common = {
        "n_estimators": 15,
        "max_depth": 3,
        "learning_rate": 0.05,
        "max_bin": 32,
        "random_state": 1,
    }
    theirs = {
        "lightgbm": LGBMClassifier(**common, n_jobs=1, verbose=-1),
        "xgboost": XGBClassifier(**common, n_jobs=1),
        "catboost": CatBoostClassifier(
            **common | {"max_bin": 31}, l2_leaf_reg=3, thread_count=1, verbose=0
        ),
    }[library].fit(X, y)
    np.testing.assert_allclose(probabilities, theirs.predict_proba(X), atol=1e-6)
    assert (ours.predict(X) == names[probabilities.argmax(axis=1)]).all()


@pytest.mark.parametrize("library", DEFAULTS)
def test_early_stopping_keeps_the_best_round(library):
    X, y = np.arange(100.0)[:, None] % 2, np.arange(100) % 2

    def fitted(rounds, validation=None):
        return Booster(library, rounds=rounds).fit(X, y, validation).predict_proba(X)

    # Each round lowers the loss on the training labels, and so raises it on their opposites.
    np.testing.assert_allclose(fitted(10, (X, 1 - y)), fitted(1), atol=1e-6)
    np.testing.assert_allclose(fitted(10, (X, y)), fitted(10), atol=1e-6)
    assert log_loss(y, fitted(10)) < log_loss(y, fitted(1))


@pytest.mark.parametrize("library", DEFAULTS)
def test_a_small_table_can_be_learnt(library):
    X, y = np.repeat([[0.0], [1.0]], 12, axis=0), np.repeat([0, 1], 12)
    assert Booster(library, rounds=10).fit(X, y).score(X, y) == 1  # with no split, 0.5


@pytest.mark.parametrize("library", DEFAULTS)
def test_constant_features_give_the_prior(library):
    model = Booster(library).fit(np.ones((4, 2)), [0, 1, 1, 1])
    assert model.predict_proba(np.ones((1, 2))).tolist() == [[0.25, 0.75]]


@pytest.mark.parametrize(
    ("model", "y", "extra", "message"),
    [
        (Booster("lightgmb"), [0, 1, 0, 1], {}, 'Did you mean "lightgbm"'),
        (Booster(rounds=0), [0, 1, 0, 1], {}, "1 round and 2 bins"),
        (Booster(), [1, 1, 1, 1], {}, "one class"),
        (
            Booster(),
            [0, 1, 0, 1],
            {"validation": (np.eye(4), [0, 1, 2, 0])},
            "a class that y lacks",
        ),
        (BoostedStack(bags=1), [0, 1, 0, 1], {}, "At least 2 inner folds"),
        (BoostedStack(), [0, 1, 0, 1], {"people": list("abac")}, "2 people in each class"),
        (BoostedStack(), [0, 1, 0, 1], {"people": list("ab")}, "2 entries for 4 rows"),
    ],
)
def test_bad_input_is_named(model, y, extra, message):
    with pytest.raises(InputError, match=message):
        model.fit(np.eye(4), y, **extra)


@pytest.mark.parametrize("seed", range(5))
def test_the_fast_scores_equal_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    y, p = rng.integers(3, size=12), rng.dirichlet(np.ones(3), 12)
    assert macro_f1(y, p.argmax(axis=1)) == pytest.approx(
        metrics.f1_score(y, p.argmax(axis=1), average="macro")
    )
    assert log_loss(y, p) == pytest.approx(metrics.log_loss(y, p, labels=range(3)))


def test_greedy_weights_join_models_whose_errors_differ():
    y = np.ones(4, int)
    second = np.array([[0.9, 0.9, 0.4, 0.4], [0.4, 0.4, 0.9, 0.9], [0.1] * 4])
    probabilities = np.stack([1 - second, second], axis=-1)
    assert greedy_weights(probabilities, y).tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize("seed", range(5))
def test_the_vote_never_scores_below_its_best_member(seed):
    rng = np.random.default_rng(seed)
    y, members = rng.integers(3, size=40), rng.dirichlet(np.ones(3), (4, 40))
    weights = greedy_weights(members, y)
    assert weights.sum() == pytest.approx(1)
    vote = np.tensordot(weights, members, axes=1).argmax(axis=1)
    assert macro_f1(y, vote) >= max(macro_f1(y, member.argmax(axis=1)) for member in members)


@pytest.mark.parametrize(("classes", "joined"), [(2, 3), (3, 9)])
def test_the_second_layer_sees_features_and_predictions(classes, joined):
    X, y = problem(classes)
    stack = BoostedStack(learners(), bags=2).fit(X, y)
    assert [layer[0][0].n_features_in_ for layer in stack.layers_] == [6, 6 + joined]
    assert stack.out_of_fold_.shape == stack.member_proba(X).shape == (6, len(y), classes)
    np.testing.assert_allclose(stack.predict_proba(X).sum(axis=1), 1)
    np.testing.assert_array_equal(stack.predict_proba(X), clone(stack).fit(X, y).predict_proba(X))


def test_the_stack_works_in_scikit_learn():
    y = np.arange(120) % 3
    # The features name the class, so any error is the stack's.
    scores = cross_val_score(BoostedStack(learners(), bags=2), np.eye(3)[y], y.astype(str), cv=2)
    assert scores.tolist() == [1, 1]


def test_inner_folds_by_person_stop_the_stack_from_recognising_people():
    people = np.repeat(np.arange(100), 8)
    X, y = np.random.default_rng(0).normal(size=(100, 8))[people], people % 2
    stack = BoostedStack([Booster("xgboost", rounds=20)], bags=2)
    by_row, by_person = (
        (stack.fit(X, y, whose).out_of_fold_[0].argmax(axis=1) == y).mean()
        for whose in (None, people)
    )
    # A person's rows are copies, which allows 1. Guessing at 100 people has a standard error of 0.05.
    assert by_row > 0.75 > by_person


def test_a_small_class_lowers_the_number_of_inner_folds():
    people = np.repeat(np.arange(10), 2)
    y = (people < 3).astype(int)
    splits = inner_folds(y, people, 8, seed=0)
    assert len(splits) == 3
    assert all(set(y[train]) == set(y[test]) == {0, 1} for train, test in splits)
