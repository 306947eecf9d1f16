"""Is our stack within 2 points of AutoGluon's, with the same three learners on the same folds?

    python3 -m venv .venv-autogluon
    .venv-autogluon/bin/pip install -r benchmarks/autogluon_requirements.txt
    .venv-autogluon/bin/python benchmarks/autogluon_stack.py

Both stacks get the same outer folds, inner folds, hyperparameters, bins and limit on rounds. Each stops
early and weights its models in its own way. The problem has three classes and is hard, and two weaker
models run beside the stacks to show that a model can miss the margin. Exit status 1 if ours does.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from autogluon.tabular import TabularPredictor
from sklearn.datasets import make_classification
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import StratifiedKFold

# The project is not installed in AutoGluon's environment.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from eegrepro.models.boosting import DEFAULTS, Booster
from eegrepro.models.stacking import BoostedStack, inner_folds

MARGIN = 2.0  # percentage points
ROUNDS, BINS, BAGS, SEED = 200, 16, 3, 0


def ours(X, y, unseen):
    learners = [Booster(library, rounds=ROUNDS, bins=BINS) for library in DEFAULTS]
    return BoostedStack(learners, bags=BAGS, seed=SEED).fit(X, y).predict(unseen)


def autogluon(X, y, unseen):
    bag = np.empty(len(y), int)
    for number, (_, rows) in enumerate(inner_folds(y, None, BAGS, SEED)):
        bag[rows] = number
    learners = {
        "GBM": DEFAULTS["lightgbm"] | {"num_boost_round": ROUNDS, "max_bin": BINS},
        "XGB": DEFAULTS["xgboost"] | {"n_estimators": ROUNDS, "max_bin": BINS},
        "CAT": DEFAULTS["catboost"] | {"iterations": ROUNDS, "border_count": BINS - 1},
    }
    with tempfile.TemporaryDirectory() as folder:
        predictor = TabularPredictor(
            "y", eval_metric="f1_macro", groups="bag", path=folder, verbosity=0
        )
        predictor.fit(
            pd.DataFrame(X).add_prefix("x").assign(y=y, bag=bag),
            hyperparameters=learners,
            num_bag_folds=BAGS,
            num_stack_levels=1,
            dynamic_stacking=False,
            num_cpus=1,
            ag_args_ensemble={"fold_fitting_strategy": "sequential_local"},
        )
        # AutoGluon carries on without a learner that fails, which would make another comparison.
        fitted = [name for name in predictor.model_names() if "_BAG_" in name]
        if len(fitted) != 2 * len(learners):
            sys.exit(f"AutoGluon fitted only {fitted}.")
        return predictor.predict(
            pd.DataFrame(unseen).add_prefix("x"), model="WeightedEnsemble_L3"
        ).to_numpy()


def lone_booster(X, y, unseen):
    return Booster("lightgbm", rounds=ROUNDS, bins=BINS).fit(X, y).predict(unseen)


def linear(X, y, unseen):
    return LogisticRegression().fit(X, y).predict(unseen)


def main():
    X, y = make_classification(
        3000,
        40,
        n_informative=12,
        n_classes=3,
        n_clusters_per_class=4,
        flip_y=0.05,
        random_state=SEED,
    )
    splits = list(StratifiedKFold(3, shuffle=True, random_state=SEED).split(X, y))
    models = {
        "AutoGluon": autogluon,
        "BoostedStack": ours,
        "LightGBM alone": lone_booster,
        "Linear": linear,
    }
    correct, rows = {}, {}
    for name, model in models.items():
        predicted, start = np.empty_like(y), time.process_time()
        for train, test in splits:
            predicted[test] = model(X[train], y[train], X[test])
        correct[name] = 100.0 * (predicted == y)
        gap = correct[name] - correct["AutoGluon"]
        rows[name] = {
            "accuracy %": correct[name].mean(),
            "macro F1 %": 100 * f1_score(y, predicted, average="macro"),
            "minus AutoGluon": gap.mean(),
            "95% half-width": 1.96 * gap.std(ddof=1) / np.sqrt(len(y)),
            "CPU seconds": time.process_time() - start,
        }
    table = pd.DataFrame(rows).T
    table["within margin"] = table["minus AutoGluon"].abs() <= MARGIN
    print(table.round(2).to_string())
    return 0 if table.loc["BoostedStack", "within margin"] else 1


if __name__ == "__main__":
    sys.exit(main())
