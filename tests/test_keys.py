import importlib.util
import itertools

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegrepro.errors import InputError
from eegrepro.features.complexity import lempel_ziv
from eegrepro.preprocessing.cleaning import clean
from eegrepro.store import revisions
from eegrepro.store.keys import call_key, key

RECIPE = """
import numpy as np
from eegrepro.features import spectra as module
LIMIT = 3

def helper(x):
    return x + 1

class Scaler:
    def scale(self, x):
        return 2 * x

def recipe(signal, power=2):
    rows = [helper(row) for row in signal[:LIMIT]]
    return {f"a{power}": module.band_power(np.abs(Scaler().scale(rows)) ** power)}
"""


@pytest.fixture
def key_of(tmp_path):
    numbers = itertools.count()

    def load(source):
        path = tmp_path / f"cell{next(numbers)}.py"
        path.write_text(source)
        module = importlib.util.module_from_spec(
            spec := importlib.util.spec_from_file_location(path.stem, path)
        )
        spec.loader.exec_module(module)
        return key(module.recipe)

    return load


def test_a_recipes_key_is_the_same_on_every_python(key_of):
    # If these change, stored results are lost. Only a new revision of band_power may change the first.
    assert key_of(RECIPE) == "d48c6d1d4cc7fb5926b3b26c"
    assert key({"x": np.arange(3.0), "band": (0.1, 45)}, SVC(C=2)) == "3dddc963150db0ac59b5d27c"


def test_comments_docstrings_layout_and_unused_names_do_not_count(key_of):
    edited = (
        RECIPE.replace("power=2):", 'power: int = 2):\n    """Doc."""\n\n    # why')
        + "\nUNUSED = 1"
    )
    assert key_of(edited) == key_of(RECIPE)


@pytest.mark.parametrize(
    "edit",
    [
        ("np.abs", "np.sqrt"),
        ("LIMIT = 3", "LIMIT = 4"),
        ("x + 1", "x + 2"),
        ("power=2", "power=3"),
        ("2 * x", "3 * x"),
    ],
)
def test_every_edit_that_a_recipe_can_feel_counts(key_of, edit):
    assert key_of(RECIPE.replace(*edit)) != key_of(RECIPE)


def test_closures_estimators_and_arguments_count():
    def scaled(factor):
        def recipe(x):
            return factor * x

        return recipe

    assert key(scaled(1)) != key(scaled(2))
    assert key(make_pipeline(StandardScaler(), SVC(C=1))) != key(
        make_pipeline(StandardScaler(), SVC(C=2))
    )
    assert call_key(lempel_ziv, {"a": 1, "b": 2}) == call_key(lempel_ziv, {"b": 2, "a": 1})
    assert key(np.zeros((2, 3))) != key(np.zeros((3, 2)))


def test_the_last_bits_of_a_float_do_not_count():
    x = np.random.default_rng(0).random(1000)
    assert key(np.nextafter(x, 2)) == key(x) != key(x * 1.0001)


def test_what_cannot_be_keyed_is_refused():
    with pytest.raises(InputError, match="depends on a Generator"):
        key(np.random.default_rng(0))


def test_an_edit_to_an_imported_algorithm_changes_the_key(monkeypatch):
    before, unrelated = key(clean), key(lempel_ziv)
    stale = {"eegrepro.preprocessing.filters": {"code": "other code", "revision": 1}}
    record = revisions._recorded() | stale
    monkeypatch.setattr(revisions, "_recorded", lambda: record)
    revisions.revisions.cache_clear()
    after = key(clean), key(lempel_ziv)
    revisions.revisions.cache_clear()
    assert after[0] != before
    assert after[1] == unrelated


def test_every_algorithm_has_a_recorded_revision():
    assert not revisions.unrecorded(), "record the edit: python -m eegrepro.store.revisions --help"
