"""The controls run the chapters' own code, on sham groups and on other labs' people."""

import re

import nbformat
import numpy as np
import pandas as pd
import pingouin
import pytest
from eegrepro.controls.recipe import Recipe, load
from sklearn.linear_model import LogisticRegression

from eegrepro import CannotRun, Study
from eegrepro.controls import Controls
from eegrepro.controls.counts import _stored
from eegrepro.controls.sham import deal, half
from eegrepro.data.signal import Signal
from eegrepro.models import Analysis
from eegrepro.models.evaluation import transfer
from eegrepro.publish.pages import defaults, papers
from eegrepro.stats.reliability import agreement, identified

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
    return Recipe(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]))


def test_a_recipe_holds_just_what_its_function_needs():
    own = recipe(CHAPTER)
    names = load(source := own.source("headline"), {"budget": "quick"})
    assert (names["headline"](16), names["cohort"], own.claim) == (22, ["quick"], "accuracy")
    assert "floor" not in names
    assert recipe(CHAPTER.replace("1 / 0", "'redrawn'")).source("headline") == source
    assert recipe(CHAPTER.replace("+= 1", "+= 2")).source("headline") != source


@pytest.mark.parametrize("page", papers(), ids=lambda page: page.name)
def test_each_chapter_offers_its_recipe_without_its_figures(page):
    own, names = Recipe(page.read()), ("headline", "again", "differences", "measures")
    assert own.claim
    assert all(map(own.defines, names))
    assert "figure(" not in own.source(*names)


def test_deals_are_balanced_and_favour_nobody():
    deals = np.array([deal(36, seed) for seed in range(400)])
    assert set(deals.sum(axis=1)) == {18}
    # Each share has a standard error of 0.025.
    assert np.abs(deals.mean(axis=0) - 0.5).max() < 0.11


def test_the_halves_share_no_sample():
    x = np.arange(2000.0)[None]
    signal = Signal((x[:, :700], x[:, 700:]), 100.0, ("Cz",))
    first, second = (np.hstack(half(signal, which).stretches) for which in (0, 1))
    np.testing.assert_equal([first, second], np.split(x, 2, axis=1))


def test_agreement_is_pingouins_icc():
    rng = np.random.default_rng(0)
    first = rng.normal(size=(20, 1))
    second = first + rng.normal(0.4, 0.7, first.shape)
    long = pd.DataFrame(np.hstack([first, second])).reset_index().melt("index")
    theirs = pingouin.intraclass_corr(long, "index", "variable", "value").ICC[1]
    assert agreement(first, second).item() == pytest.approx(theirs)


def test_a_person_is_identified_whatever_the_features_units():
    rng = np.random.default_rng(0)
    first = rng.normal(size=(30, 10))
    second, units = first + rng.normal(0, 0.05, first.shape), 10.0 ** np.arange(10)
    second[:6] = np.roll(second[:6], 1, axis=0)
    assert identified(first * units, second * units) == 24 / 30


def test_a_transfer_learns_nothing_from_the_visitors():
    rng, y, known = np.random.default_rng(0), np.arange(100) % 2, np.arange(100) < 40
    # The visitors outnumber the others, and their feature points the other way.
    X = rng.normal(np.where(known, 10, -10) * (y - 0.5))[:, None]
    runs = transfer(Analysis({"model": LogisticRegression()}, X, y, np.arange(100)), known)
    np.testing.assert_equal(runs.predictions().predicted, [1 - y[~known]])


def test_without_the_recordings_the_stored_results_serve_and_an_edited_paper_is_left_out(
    tmp_path, monkeypatch
):
    shown = []
    monkeypatch.setattr("eegrepro.controls.experiments.show", shown.append)
    monkeypatch.setenv("EEGREPRO_DATA", str(tmp_path))
    controls = Controls(study := Study("controls", {}))
    study._store.start_from = "raw"
    edited = papers()[0].read()
    for cell in edited.cells:
        cell.source = re.sub(r"(?m)^highpass = [\d.]+", "highpass = 3.0", cell.source)
    controls._recipes[papers()[0].name] = Recipe(edited)
    assert set(controls.halves().paper) == {page.name for page in papers()[1:]}
    assert ["eegrepro fetch eegmat" in note for note in shown] == [True, True]
    with pytest.raises(CannotRun, match="eegrepro fetch eegmat"):
        controls.sham([10_000])


@pytest.mark.parametrize(
    ("change", "found"), [({}, True), ({"seed": 1}, False), ({"budget": "quick"}, False)]
)
def test_the_scores_at_the_papers_counts_belong_to_the_reference_run_alone(change, found):
    page = papers()[0]
    study = Study(page.name, defaults(page.read()) | change)
    study._store.start_from = "raw"
    stored = _stored(study, "headline", None)
    assert (stored is not None) == found
    if found:
        # Yang et al. repeat their folds 100 times.
        assert stored["leak_free"].shape == (100, len(stored["people"]))
