from .boosting import Booster
from .linear import LinearSVM
from .scoring import Estimate, Predictions, paired
from .stacking import BoostedStack
from .validation import cross_validate, folds, shuffle_labels

__all__ = [
    "BoostedStack",
    "Booster",
    "Estimate",
    "LinearSVM",
    "Predictions",
    "cross_validate",
    "folds",
    "paired",
    "shuffle_labels",
]
