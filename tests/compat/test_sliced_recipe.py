"""The recipe of a notebook that states no Paper is followed, or refused."""

import nbformat
import pytest

from eegrepro import CannotRun
from eegrepro.compat.sliced_recipe import SlicedRecipe
from eegrepro.publish.recipe import execute_cell

CHAPTER = """
from math import floor, sqrt
budget = "standard"
scale = 2
scale += 1
cohort = cleaning = [budget]
figure = 1 / 0
def headline(x):
    return sqrt(x) * scale + offsets["later"]
offsets = {}
offsets["later"] = 10
study.conclude("accuracy", figure)
scale = 100
"""


def recipe(source):
    return SlicedRecipe("x", nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]))


def test_a_recipe_holds_just_what_its_function_needs():
    sliced, names = recipe(CHAPTER), {"budget": "quick"}
    execute_cell(source := sliced.source("headline"), names)
    assert (names["headline"](16), names["cohort"], sliced.claim) == (22, ["quick"], "accuracy")
    assert "floor" not in names
    assert recipe(CHAPTER.replace("1 / 0", "'redrawn'")).source("headline") == source
    assert recipe(CHAPTER.replace("+= 1", "+= 2")).source("headline") != source


@pytest.mark.parametrize(
    "line",
    [
        'offsets["svm"].set_params(C=1)',
        "_ = offsets.set_params(C=1)",
        "offsets.clear()",
        "setattr(offsets, 'C', 1)",
    ],
)
def test_a_line_that_may_change_the_recipe_is_never_dropped(line):
    with pytest.raises(CannotRun, match="cannot be followed"):
        recipe(CHAPTER.replace("study.conclude", f"{line}\nstudy.conclude")).source("headline")
