"""A chapter's recipe cells give its Paper, with no data. Its key follows every edit, and no wording."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from eegrepro import CannotRun, InputError
from eegrepro.controls.recipes import StatedRecipe
from eegrepro.datasets.dataset import load_dataset
from eegrepro.paths import ROOT
from eegrepro.publish.originals import note_path, original, with_page_modules
from eegrepro.publish.pages import papers, state_parameters
from eegrepro.publish.recipe import RecipeCells
from eegrepro.report import wording
from eegrepro.report.record import Record
from eegrepro.store.recipe_keys import recipe_key
from eegrepro.store.store import Store
from eegrepro.study.paper import changes, whole_key
from eegrepro.study.recordings import Recordings

each_paper = pytest.mark.parametrize("page", papers(), ids=lambda page: page.name)
YANG = RecipeCells.of(papers()[0])
SET_PARAMS = 'svm["linear_svm"].set_params(linearsvm__C=1e-6)'


@pytest.fixture
def unread():
    recordings = Recordings(load_dataset("mumtaz"), Store())
    yield recordings
    assert "steps" not in vars(recordings), "a recipe cell read data"


def edited(cells, old, new):
    assert any(old in cell for cell in cells.cells)
    return replace(cells, cells=tuple(cell.replace(old, new) for cell in cells.cells))


@pytest.mark.parametrize("page", with_page_modules(), ids=lambda page: page.name)
def test_the_note_beside_a_page_module_is_that_of_its_chapter(page):
    noted = json.loads(note_path(page).read_text("utf-8"))
    assert noted == json.loads(original(page).to_json()), "run: make notebooks"


@each_paper
def test_where_and_on_whom_a_recipe_runs_and_how_its_counts_are_labelled_is_no_change(page, unread):
    cells = RecipeCells.of(page)
    relabelled = edited(edited(cells, '"Permutations', '"Shuffles'), '"Repeats', '"Rounds')
    assert changes(relabelled.load(unread, {"seed": 3, "patients": "X", "jobs": 1})) == []


@each_paper
def test_a_chapter_hides_no_code_but_its_card(page):
    tags = [tag for cell in page.read().cells for tag in cell.metadata.get("tags", [])]
    assert (tags.count("remove-input"), tags.count("hide-input")) == (1, 0)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("repeats = study", f"{SET_PARAMS}\nrepeats = study", "models was edited"),
        ('window="hann"', 'window="hamming"', "the code of complexity_and_power was edited"),
        ('"P3", "P4", ', "", "REGIONS was edited"),
    ],
)
def test_an_edit_of_the_recipe_is_told(unread, old, new, told):
    assert changes(edited(YANG, old, new).load(unread, {})) == [told]


def test_a_changed_parameter_is_told_with_the_books_value(unread):
    assert changes(YANG.load(unread, {"bands": "alpha=8-13", "segment": "5"})) == [
        "segment is 5 (the book has 10)",
        "bands is alpha 8–13 (the book has none)",
    ]


def test_the_controls_refuse_a_recipe_that_an_untagged_cell_changed(unread):
    as_it_ran = replace(YANG, cells=(*YANG.cells, SET_PARAMS)).load(unread, {})
    with pytest.raises(CannotRun, match="Give the tag `recipe`"):
        StatedRecipe.of(YANG, Record("yang2023", recipe=whole_key(as_it_ran)), unread)


def test_the_controls_take_the_parameters_that_the_chapter_ran_with(unread):
    paper = YANG.load(unread, {"classifier": "lda"})
    parameters = json.loads(json.dumps(paper.study.ledger.record.parameters))
    ran = Record("yang2023", parameters=parameters, recipe=whole_key(paper))
    recipe = StatedRecipe.of(YANG, ran, unread)
    assert recipe.load(unread, []).changed == {"classifier": "lda"}
    assert recipe.key != StatedRecipe.of(YANG, None, unread).key


def test_a_recipe_cell_that_needs_an_untagged_one_is_named(unread):
    with pytest.raises(InputError, match=r"a recipe cell \(n = len\(cohort.y\)\) fails"):
        replace(YANG, cells=(*YANG.cells, "n = len(cohort.y)")).load(unread, {})


def test_only_marked_wording_stays_out_of_a_key():
    def key(note):
        return recipe_key({"judge": lambda: note()}, left_out=(wording,))

    first, second = (lambda: "Too few."), (lambda: "Not enough.")
    assert key(wording(first)) == key(wording(second))
    assert key(first) != key(second)


def test_a_notebook_finds_its_own_books_page_module_and_else_the_installed_one(tmp_path):
    (tmp_path / "book/pages").mkdir(parents=True)
    (tmp_path / "book/pages/zhao2022.py").write_text("")
    (tmp_path / "notebooks").mkdir()
    code = "import importlib.util as u\nfor n in ('zhao2022', 'yang2023'): print(u.find_spec('eegrepro.pages.' + n).origin)"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path / "notebooks", text=True
    )
    assert printed.splitlines() == [
        str(tmp_path / "book/pages/zhao2022.py"),
        str(ROOT / "book/pages/yang2023.py"),
    ]


def test_a_page_shows_the_values_that_it_ran_with():
    notebook = papers()[0].read()
    cell = next(cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source = 'bands = {\n    "θ": (4, 8),\n}  # in Hz\nname = "é"  # text\nseed = 0'
    state_parameters(notebook, {"bands": {"a": (1, 2)}, "name": 'x"y'})
    assert cell.source == """bands = {'a': (1, 2)}  # in Hz\nname = "x\\"y"  # text\nseed = 0"""
