from .backward import select_backward, tune_classifier
from .boosting import Booster
from .classifier import Classifier
from .grid_svm import GridSVM
from .joint_selection import select_jointly
from .linear import LinearSVM
from .named import classifiers
from .perceptron import BackpropNetwork
from .protocols import Analysis, Choice, Protocol, Rows
from .runs import Runs
from .scoring import Estimate, Predictions, paired
from .stacking import BoostedStack
from .tuned_boosters import TunedBoosters
from .validation import cross_validate, folds, shuffle_labels

__all__ = [
    "Analysis",
    "BackpropNetwork",
    "BoostedStack",
    "Booster",
    "Choice",
    "Classifier",
    "Estimate",
    "GridSVM",
    "LinearSVM",
    "Predictions",
    "Protocol",
    "Rows",
    "Runs",
    "TunedBoosters",
    "classifiers",
    "cross_validate",
    "folds",
    "paired",
    "select_backward",
    "select_jointly",
    "shuffle_labels",
    "tune_classifier",
]
