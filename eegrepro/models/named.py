"""Plain classifiers by name, to try in place of a paper's own."""

from collections.abc import Mapping
from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegrepro.errors import InputError, choose
from eegrepro.models.linear import LinearSVM

CLASSIFIERS = ("paper", "lda", "logistic", "linear_svm", "rbf_svm", "knn", "random_forest")


def _plain_classifier(name: str) -> Any:
    if name == "random_forest":
        from sklearn.ensemble import RandomForestClassifier  # slow to load, and seldom wanted

        return RandomForestClassifier(random_state=0)
    models = {
        # Shrinkage keeps it defined where there are more features than rows.
        "lda": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        "logistic": LogisticRegression(max_iter=1000),
        "linear_svm": LinearSVM(),
        "rbf_svm": SVC(),
        "knn": KNeighborsClassifier(),
    }
    return make_pipeline(StandardScaler(), models[name])


def classifiers(choice: Any, paper: Mapping[str, Any]) -> dict[str, Any]:
    """The models that a chapter's parameter `classifier` asks for, by the names that label their scores.

    Parameters
    ----------
    choice : str or estimator
        "paper" gives all of the paper's models, and the name of one of them gives that one. Otherwise
        "lda", "logistic", "linear_svm", "rbf_svm" and "knn" are untuned, on features that are standardised
        inside each fold, and "random_forest" has 100 trees. A scikit-learn estimator is taken as it is.
    paper : dict
        The paper's own models, by name.

    Examples
    --------
    >>> list(classifiers("paper", {"svm": SVC()})), list(classifiers("lda", {"svm": SVC()}))
    (['svm'], ['lda'])
    """
    if not isinstance(choice, str):
        if isinstance(choice, type):
            raise InputError(f"classifier must be an estimator: write {choice.__name__}().")
        if not (hasattr(choice, "fit") and hasattr(choice, "predict")):
            raise InputError(
                f"classifier must be a scikit-learn estimator or one of {', '.join(CLASSIFIERS)}, "
                f"not {choice!r}."
            )
        last_step = choice.steps[-1][1] if isinstance(choice, Pipeline) else choice
        return {type(last_step).__name__.lower(): choice}
    choose("classifier", choice, list(dict.fromkeys([*CLASSIFIERS, *paper])))
    if choice == "paper":
        return dict(paper)
    if choice in paper:
        return {choice: paper[choice]}
    return {choice: _plain_classifier(choice)}
