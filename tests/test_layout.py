"""The package's imports run one way, and the book's pages keep to what is public."""

import ast
import importlib

import pytest

from eegrepro.paths import ROOT
from eegrepro.publish.pages import pages

# Each may import from itself and from those before it. compat comes last: only the three modules that
# follow a notebook without a `Paper` are imported from it.
ORDER = (
    "arrays errors libraries moved paths pages prose __init__ data store simulation datasets preprocessing features "
    "microstates stats audit viz models from_mne cleaning segment_measures measuring evaluating "
    "claims report study publish controls pool cli __main__ compat"
)
FOLLOWERS = ("sliced_recipe", "untagged", "written_needs")
NOTEBOOKS = [page for page in pages() if page.is_notebook]


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)


def ours(source):
    return [
        (module, name) for module, name in imports(source) if module.split(".")[0] == "eegrepro"
    ]


def cells(page):
    return [cell.source for cell in page.read().cells if cell.cell_type == "code"]


def test_imports_follow_the_flow_of_the_data():
    order, upstream = ORDER.split(), []
    for path in sorted((ROOT / "eegrepro").rglob("*.py")):
        own = path.relative_to(ROOT / "eegrepro").parts[0].removesuffix(".py")
        for module, name in ours(path.read_text("utf-8")):
            other = f"{module}.{name}".split(".")[1]
            if other == "compat" and name in FOLLOWERS:
                continue
            if other != "__version__" and order.index(other or "__init__") > order.index(own):
                upstream.append(f"{path.relative_to(ROOT)} imports {module}")
    assert not upstream


@pytest.mark.parametrize("page", NOTEBOOKS, ids=lambda page: page.name)
def test_a_page_imports_public_names_only_and_has_short_cells(page):
    for module, name in ours("\n".join(cells(page))):
        assert module.count(".") <= 1, f"{module} is private"
        if module == "eegrepro.pages":
            assert name == page.name
            continue
        assert not name or name in importlib.import_module(module).__all__
    assert max(len(cell.splitlines()) for cell in cells(page)) <= 30
