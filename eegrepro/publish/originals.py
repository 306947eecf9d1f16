"""Note each chapter's parameters and recipe as the book's own, beside its page module.

A run is compared with that note: its card tells what differs, and only a run that differs in nothing must give
every claim a result. After an edit that is to be the book's, run `python -m eegrepro.publish.originals`.
"""

import sys
from pathlib import Path

from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.paths import book_folder
from eegrepro.publish.pages import Page, defaults, pages
from eegrepro.publish.recipe import RecipeCells
from eegrepro.store.store import Store
from eegrepro.study.original import Original
from eegrepro.study.paper import whole_key
from eegrepro.study.parameters import BUDGETS
from eegrepro.study.recordings import Recordings


def note_path(page: Page) -> Path:
    """Where a chapter's note lies."""
    return book_folder() / "book" / "pages" / f"{page.name}.json"


def with_page_modules() -> list[Page]:
    """The pages that get a note."""
    return [page for page in pages() if note_path(page).with_suffix(".py").exists()]


def original(page: Page) -> Original:
    """A page as it is now. One that states no recipe has just its parameters."""
    cells = RecipeCells.of(page)
    if cells is None:
        return Original(defaults(page.read()))
    unread = Recordings(load_dataset("mumtaz"), Store())
    recipes = {}
    for budget in BUDGETS:
        key = whole_key(cells.load(unread, {"budget": budget}))
        if key.problem:
            raise InputError(f"{page.document}: its recipe has no key, as {key.problem}.")
        recipes[budget] = {"key": str(key), "parts": dict(sorted(key.parts.items()))}
    return Original(defaults(page.read()), recipes)


if __name__ == "__main__":
    for page in with_page_modules():
        if page.name in sys.argv[1:] or not sys.argv[1:]:
            # The old note would convert the new defaults to the types of its own.
            note_path(page).unlink(missing_ok=True)
            noted = original(page)
            note_path(page).write_text(noted.to_json(), encoding="utf-8")
