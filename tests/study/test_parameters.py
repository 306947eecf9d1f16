"""Parameters as papermill and the command line pass them, with and without a note of the defaults."""

import pytest
from sklearn.svm import SVC

from eegrepro import InputError
from eegrepro.compat.untagged import convert_injected
from eegrepro.models import classifiers
from eegrepro.study.parameters import check_parameters

DEFAULTS = {"budget": "quick", "ica": True, "seconds": 240.0, "seed": 0, "windows": [2, 4]}
CHOICES = {
    "bands": {"alpha": (8, 13)},
    "split": "person",
    "folds": 5,
    "n_states": 4,
    "classifier": "paper",
}


def cell(values):
    return "\n".join(f"{name} = {value!r}" for name, value in values.items())


def noted(**values):
    namespace = DEFAULTS | CHOICES | values
    check_parameters(namespace, DEFAULTS | CHOICES)
    return {name: namespace[name] for name in values}


def from_history(**values):
    namespace = {"In": ["", cell(DEFAULTS), f"# Parameters\n{cell(values)}"], **values}
    convert_injected(namespace)
    return {name: namespace[name] for name in values}


@pytest.mark.parametrize("convert", [noted, from_history])
def test_what_papermill_passes_as_text_is_converted(convert):
    converted = convert(ica="false", seconds=60, windows="[6, 8]")
    assert repr(converted) == repr({"ica": False, "seconds": 60.0, "windows": [6, 8]})


@pytest.mark.parametrize("convert", [noted, from_history])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"secnds": 1}, 'no parameter "secnds". Did you mean "seconds"'),
        ({"ica": "perhaps"}, "true or false"),
        ({"seed": 1.5}, "a whole number"),
        ({"seconds": "nan"}, "must be a number"),
    ],
)
def test_a_wrong_parameter_is_named(convert, values, message):
    with pytest.raises(InputError, match=message):
        convert(**values)


@pytest.mark.parametrize("convert", [noted, from_history])
def test_a_users_own_variable_is_no_wrong_parameter(convert):
    assert convert(my_weight="0.5") == {"my_weight": "0.5"}


def test_a_users_cell_that_starts_as_papermills_does_is_left_alone():
    namespace = {"In": ["", "import numpy", f"# Parameters\n{cell(DEFAULTS)}"], **DEFAULTS}
    assert convert_injected(namespace) == []


@pytest.mark.parametrize(
    "bands",
    [
        "low=8-10.5, high = 11–13",
        "{'low': (8.0, 10.5), 'high': [11, 13]}",
        {"low": [8, 10.5], "high": [11.0, 13]},
    ],
)
def test_bands_come_out_alike_however_they_are_given(bands):
    assert repr(noted(bands=bands)["bands"]) == "{'low': (8, 10.5), 'high': (11, 13)}"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"bands": "alpha=13-8"}, "a lower and a higher edge"),
        ({"bands": "alpha"}, "alpha=8-13"),
        ({"bands": "a=1-4,a=4-8"}, "each band a name"),
        ({"bands": [8, 13]}, "each band a name"),
        ({"bands": ""}, "at least one band"),
        ({"split": "people"}, "one of person, segment"),
        ({"folds": 1}, "2 or more, or 0"),
        ({"n_states": 1}, "from 2 to 8"),
    ],
)
def test_a_wrong_choice_gets_its_rule(values, message):
    with pytest.raises(InputError, match=message):
        noted(**values)


def test_a_classifier_is_a_name_or_any_estimator():
    mine, papers = SVC(), {"rbf_svm": SVC(C=3), "knn": object()}
    assert classifiers(noted(classifier=mine)["classifier"], papers) == {"svc": mine}
    assert classifiers("paper", papers) == papers
    assert classifiers("rbf_svm", papers) == {"rbf_svm": papers["rbf_svm"]}
    with pytest.raises(InputError, match=r'one of paper, lda, .* Did you mean "logistic"'):
        classifiers("logistc", papers)
    with pytest.raises(InputError, match=r"write SVC\(\)"):
        classifiers(SVC, papers)


@pytest.mark.parametrize(
    "name", ["lda", "logistic", "linear_svm", "rbf_svm", "knn", "random_forest"]
)
def test_each_named_classifier_separates_two_far_clouds_in_any_unit(name):
    X = [[1e-6 * (i % 5 + 20 * (i >= 10)), 1e3 * (i % 2)] for i in range(20)]
    y = [int(i >= 10) for i in range(20)]
    assert list(classifiers(name, {})[name].fit(X, y).predict(X)) == y
