"""The evaluator: what each protocol lets a model and a choice see, and how results are labelled."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid

from eegrepro.errors import InputError
from eegrepro.models import Analysis, Choice, Protocol, cross_validate, evaluation, folds
from eegrepro.models.evaluation import evaluate
from eegrepro.models.protocols import PERMUTED
from eegrepro.models.runs import Label, Runs
from eegrepro.models.scoring import Predictions

LEAKY = Protocol(split="segment", choose_on="everyone")


def cohort(seed=0, n=12, rows=3, classes=2):
    """Every feature marks the person, and none the group."""
    rng, people = np.random.default_rng(seed), np.repeat(np.arange(n), rows)
    X = rng.normal(size=(n, 6))[people] + rng.normal(0, 0.01, (len(people), 6))
    return X, people % classes, people


class Witness(ClassifierMixin, BaseEstimator):
    """Every label and value that reaches it, its choice or its tuning shows in what it fits and says."""

    fitted = None

    def __init__(self, chosen=0.0, tuned=0.0):
        self.chosen, self.tuned = chosen, tuned

    def fit(self, X, y, people=None):
        self.state_ = self.chosen + self.tuned + digest(X, y)
        Witness.fitted.append(self.state_)
        return self

    def predict(self, X):
        return (1e6 * (self.state_ + X[:, 0])).astype(int) % 100


def digest(X, y):
    return float(np.sin(X.sum(axis=1) + 2 * y).sum())


def choose_here(rows):
    shift = digest(rows.X, rows.y)
    return Choice(lambda X: X + shift, {"chosen": shift})


def choose_in_steps(rows, run):
    (found,) = run(lambda X, y: {"digest": digest(X, y)}, [{"X": rows.X, "y": rows.y}])
    return Choice(settings={"chosen": found["digest"]})


def witnessed(X, y, people, splits, protocol, choose, pools, published):
    """What each fold fitted, and all predictions, with the folds held fixed."""

    def pooled(sets):
        return [X - X[np.isin(people, own)].mean(axis=0) for own in sets]

    analysis = Analysis(
        Witness(),
        pooled if pools else X,
        y,
        people,
        choose=choose,
        tune=lambda rows: Choice(settings={"tuned": digest(rows.X, rows.y)}),
        published=published,
        protocols=[protocol],
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Witness, "fitted", [])
        patch.setattr(evaluation, "folds", lambda *_, **__: splits)
        predicted = evaluate([analysis]).predictions().predicted[0]
        return Witness.fitted, predicted


@given(
    seed=st.integers(0, 1000),
    person=st.integers(0, 11),
    n_folds=st.sampled_from([2, 5, None]),
    classes=st.sampled_from([2, 3]),
    choose=st.sampled_from([None, choose_here, choose_in_steps]),
    pools=st.booleans(),
    published=st.sampled_from([Protocol(), Protocol(choose_on="everyone"), LEAKY]),
)
def test_nothing_of_a_test_person_reaches_their_fold_under_leak_free(
    seed, person, n_folds, classes, choose, pools, published
):
    X, y, people = cohort(seed, classes=classes)
    splits, own = folds(y, people, n_folds=n_folds, seed=seed), people == person
    fold = next(k for k, (_, test) in enumerate(splits) if own[test].any())
    how = (people, splits, "leak_free", choose, pools, published)
    fitted, predicted = witnessed(X, y, *how)
    relabelled = witnessed(X, np.where(own, (y + 1) % classes, y), *how)
    rerecorded = witnessed(X + own[:, None], y, *how)

    np.testing.assert_array_equal(relabelled[1][own], predicted[own])
    for other, _ in (relabelled, rerecorded):
        # The witness is not blind: every other fold trains on this person, and it notices.
        assert list(np.flatnonzero(np.equal(other, fitted))) == [fold]


@pytest.mark.parametrize(
    ("choose", "pools"), [(choose_here, False), (choose_in_steps, False), (None, True)]
)
def test_the_witness_finds_each_leak_as_published(choose, pools):
    X, y, people = cohort()
    how = (people, folds(y, people), "as_published", choose, pools, Protocol(choose_on="everyone"))
    before, after = (witnessed(own, y, *how)[0] for own in (X, X + (people == 0)[:, None]))
    assert not np.equal(before, after).any()


@pytest.mark.parametrize("n_folds", [3, None])
def test_leak_free_keeps_people_together_however_the_paper_split(n_folds):
    X, y, people = cohort()
    published = replace(LEAKY, folds=n_folds, repeats=2)
    runs = evaluate(
        [Analysis(NearestCentroid(), X, y, people, published=published, permutations=1)]
    )
    by_person = {label.protocol: run.fold.reshape(-1, 12, 3) for label, run in runs.items()}
    apart = {protocol: np.ptp(fold, axis=2).any() for protocol, fold in by_person.items()}
    assert apart == {"as_published": True, "leak_free": False, "shuffled": True}


def test_leaving_one_out_gives_the_predictions_of_scikit_learn():
    X, y, people = cohort()
    analysis = Analysis(
        LogisticRegression(), X, y, people, published=Protocol(folds=None), scores=True
    )
    runs = evaluate([replace(analysis, protocols=["leak_free"])])
    how = {"groups": people, "cv": LeaveOneGroupOut(), "method": "decision_function"}
    np.testing.assert_allclose(
        runs.predictions().score[0], cross_val_predict(LogisticRegression(), X, y, **how)
    )
    first = LogisticRegression().fit(X[3:], y[3:]).decision_function(X[3:])
    assert runs.chosen("training_auc")[0] == pytest.approx(roc_auc_score(y[3:], first))


@pytest.mark.parametrize("protocol", ["as_published", "shuffled"])
def test_repeats_and_permutations_are_those_of_cross_validate(protocol):
    data, how = cohort(), {"published": Protocol("segment", repeats=3), "permutations": 3}
    ours = evaluate([Analysis(NearestCentroid(), *data, **how)], seed=4).predictions(
        protocol=protocol
    )
    theirs = cross_validate(
        NearestCentroid(), *data, by="segment", repeats=3, seed=4, shuffled=protocol == "shuffled"
    )
    np.testing.assert_array_equal(
        [ours.truth, ours.predicted], [theirs["truth"], theirs["predicted"]]
    )


def test_only_splitting_segments_scores_on_nothing():
    runs = evaluate(
        [
            Analysis(
                KNeighborsClassifier(1), *cohort(n=200, rows=10), published=LEAKY, permutations=2
            )
        ]
    )
    scores = runs.by("protocol")
    assert scores["as_published"].value == scores["shuffled"].value == 1
    # Neighbours often come in mutual pairs, so 200 people are 100 tosses or more: four standard errors.
    assert scores["leak_free"].value == pytest.approx(0.5, abs=0.2)


@pytest.mark.parametrize(
    ("protocol", "choices"), [("as_published", 2), ("leak_free", 10), ("shuffled", 3)]
)
def test_one_choice_serves_every_model_and_set_of_features(protocol, choices):
    seen = []

    def choose(rows):
        seen.append(rows)
        return Choice({"left": [0, 1], "right": [4, 5]}, notes={"rows": len(rows.y)})

    models = {"near": KNeighborsClassifier(1), "centre": NearestCentroid()}
    how = {"published": replace(LEAKY, repeats=2), "permutations": 3, "protocols": [protocol]}
    runs = evaluate([Analysis(models, *cohort(n=10), choose=choose, **how)])
    assert len(seen) == choices
    assert list(runs.groups("features", "model")) == [
        (f, m) for f in ("left", "right") for m in models
    ]
    assert set(runs.chosen("rows", features="left", model="near")) == {
        24 if protocol == "leak_free" else 30
    }


def test_a_paper_without_a_leak_is_run_once_and_a_fixed_list_is_kept():
    X, y, people = cohort()
    X[:, 2] = y + X[:, 2] / 100
    runs = evaluate([Analysis(NearestCentroid(), X, y, people, choose=[2], permutations=1)])
    assert runs.predictions(protocol="as_published") is runs.predictions(protocol="leak_free")
    assert runs.estimate(protocol="leak_free").value == 1


def test_a_choice_of_nothing_predicts_the_commonest_class():
    X, _, people = cohort()
    analysis = Analysis(
        NearestCentroid(), X, (people > 2).astype(int), people, choose=np.zeros(6, bool)
    )
    assert (evaluate([analysis]).predictions(protocol="leak_free").predicted == 1).all()


def test_runs_are_picked_pooled_and_scored_by_person_and_fold():
    X, y, people = cohort()
    right = y[:, None] + X / 100
    right[0] = 1  # one row of a control looks like a patient
    one = Analysis(
        {"near": NearestCentroid()},
        right,
        y,
        people,
        published=Protocol(folds=None),
        permutations=1,
    )
    runs = evaluate(
        [replace(one, subset="flawed"), replace(one, X=y[:, None] + X / 100, subset="sound")]
    )
    runs = runs.where(protocol="leak_free")
    assert {name: own.value for name, own in runs.by("subset").items()} == pytest.approx(
        {"flawed": 35 / 36, "sound": 1}
    )
    assert runs.relabel(subset="both").estimate(subset="both").value == pytest.approx(71 / 72)
    assert runs.by_person(0.7).estimate(subset="flawed, by person").value == pytest.approx(11 / 12)
    assert runs.by_fold(subset="flawed") == pytest.approx([2 / 3, *[1] * 11])


def test_repeats_of_leaving_one_out_keep_their_order_when_features_depend_on_the_fold():
    X, y, people = cohort()

    def note(rows):
        return Choice(notes={"seed": rows.seed, "first": rows.index[0]})

    plain = Analysis(NearestCentroid(), X, y, people, choose=note, protocols=["leak_free"])
    plain = replace(plain, published=Protocol(folds=None, repeats=3))
    ours, theirs = evaluate([replace(plain, X=lambda sets: [X] * len(sets))]), evaluate([plain])
    np.testing.assert_array_equal(ours.predictions().predicted, theirs.predictions().predicted)
    assert ours.chosen("seed").tolist() == np.repeat([0, 1, 2], 12).tolist()
    np.testing.assert_array_equal(ours.chosen("first"), theirs.chosen("first"))


def test_pooled_runs_weigh_alike_and_a_tied_vote_counts_as_half():
    people, truth = np.repeat(np.arange(4), 2), np.repeat([0, 0, 1, 1], 2)
    label = Label("leak_free", "EC", "", "all", "right")
    right, wrong = (
        Predictions(people, truth, [truth] * 6),
        Predictions(people, truth, [1 - truth] * 4),
    )
    assert Runs([(label, right), (label._replace(model="wrong"), wrong)]).estimate().value == 0.5
    tied = Predictions(people, truth, [0, 1, 0, 0, 1, 1, 1, 1])
    assert tied.by_vote().value() == tied.by_person(0.7).by_vote().value() == 3.5 / 4


def test_bad_statements_are_named():
    X, y, people = cohort()
    analysis = Analysis(NearestCentroid(), X, y, people, permutations=1)
    runs = evaluate([analysis])
    for fault, message in [
        (lambda: Protocol(split="segments"), 'Did you mean "segment"'),
        (lambda: replace(analysis, protocols=["leakfree"]), 'Did you mean "leak_free"'),
        (lambda: replace(analysis, y=y[1:]), r"shape \(36, 6\) for 35 labels"),
        (lambda: replace(analysis, permutations=0), "permutations must be 1 or more"),
        (lambda: evaluate([analysis, analysis]), "Two analyses have the same labels"),
        (lambda: runs.estimate(), "several protocols"),
        (lambda: runs.estimate(model="svm"), "fit no run"),
        (lambda: runs.where(modle="svm"), 'Did you mean "model"'),
    ]:
        with pytest.raises(InputError, match=message):
            fault()


def test_fewer_leak_free_folds_leave_the_published_ones_alone():
    X, y, people = cohort()
    analysis = Analysis(
        NearestCentroid(),
        X,
        y,
        people,
        published=Protocol(choose_on="everyone", folds=12),
        permutations=2,
        leak_free_permutations=2,
        leak_free_folds=3,
    )
    runs = evaluate([analysis])
    dealt = {label.protocol: len(np.unique(run.fold)) for label, run in runs.items()}
    assert dealt == {"as_published": 12, "shuffled": 12, "leak_free": 3}
    assert analysis.derive(PERMUTED, seed=0)[0].folds == 3
    with pytest.raises(InputError, match="leak_free_folds must be 2 or more"):
        replace(analysis, leak_free_folds=1)
