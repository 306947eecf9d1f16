"""The book's pages, as its table of contents lists them."""

import ast
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import yaml
from nbformat import NotebookNode

from eegrepro.errors import InputError, did_you_mean
from eegrepro.paths import book_folder
from eegrepro.study.parameters import assignments


@dataclass(frozen=True)
class Page:
    """One page. `document` is its place in the book, such as "notebooks/smith2020"."""

    document: str
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def is_paper(self) -> bool:
        return self.document.startswith("notebooks/")

    @property
    def is_notebook(self) -> bool:
        return self.path.suffix != ".md"

    def read(self) -> NotebookNode:
        """The notebook, without outputs."""
        try:
            notebook = jupytext.read(self.path)
        except (OSError, ValueError, yaml.YAMLError) as error:
            raise InputError(f"{self.path} cannot be read as a notebook: {error}") from error
        for number, cell in enumerate(notebook.cells):
            cell["id"] = f"cell-{number}"
            cell.metadata.pop("lines_to_next_cell", None)
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        notebook.nbformat_minor = 5
        notebook.metadata.get("jupytext", {}).pop("text_representation", None)
        notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
        notebook.metadata.kernelspec = {
            "display_name": "Python 3",
            "language": "python",
            "name": "python3",
        }
        return notebook


def parameters_cell(notebook: NotebookNode) -> NotebookNode | None:
    """The cell that declares the notebook's parameters."""
    return next(
        (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])), None
    )


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """The notebook's parameters, with their defaults."""
    cell = parameters_cell(notebook)
    try:
        return assignments(cell.source) if cell else {}
    except SyntaxError:
        return {}  # running the cell reports the fault, and its place


def state_parameters(notebook: NotebookNode, values: dict[str, Any]) -> None:
    """Rewrite the parameters cell, so that a page shows the values that it ran with."""
    cell = parameters_cell(notebook)
    if cell is None or not defaults(notebook):
        return
    lines = cell.source.encode().split(b"\n")  # Python counts columns in bytes
    for node in reversed(ast.parse(cell.source).body):
        if not (isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)):
            continue
        if node.targets[0].id in values:
            value, old = values[node.targets[0].id], node.value
            text = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
            first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
            line = (
                lines[first][: old.col_offset] + text.encode() + lines[last][old.end_col_offset :]
            )
            lines[first : last + 1] = [line]
    cell.source = b"\n".join(lines).decode()


def _folded_as(cell: NotebookNode) -> str:
    """What the prompt calls a folded cell. Nothing, for one that stays open."""
    tags = cell.metadata.get("tags", [])
    if {"remove-input", "remove-cell", "hide-cell"} & set(tags):
        return ""
    if "parameters" in tags:
        return "parameters"
    if cell.cell_type == "code" and re.match(r"(from \S+ )?import ", cell.source):
        return "imports"
    return "code" if "hide-input" in tags else ""


def fold(notebook: NotebookNode) -> None:
    """Fold the parameters, the imports and the cells marked so, each under a prompt that says what it hides."""
    for cell in notebook.cells:
        if what := _folded_as(cell):
            cell.metadata.tags = list(dict.fromkeys([*cell.metadata.get("tags", []), "hide-input"]))
            cell.metadata.mystnb = {
                "code_prompt_show": f"Show the {what}",
                "code_prompt_hide": f"Hide the {what}",
            }


def _files(node: Any) -> list[str]:
    if isinstance(node, list):
        return [file for item in node for file in _files(item)]
    if isinstance(node, dict):
        return [
            file
            for key, item in node.items()
            for file in ([item] if key in ("root", "file") else _files(item))
        ]
    return []


def _page(document: str) -> Page:
    """Of a notebook's two files, the one that was edited last counts."""
    paths = [book_folder() / f"{document}{suffix}" for suffix in (".py", ".ipynb", ".md")]
    if not (present := [path for path in paths if path.is_file()]):
        raise InputError(f'{book_folder() / "_toc.yml"} lists "{document}", which does not exist.')
    return Page(document, max(present, key=lambda path: path.stat().st_mtime))


def _documents() -> list[str]:
    contents = book_folder() / "_toc.yml"
    try:
        listed = _files(yaml.safe_load(contents.read_text(encoding="utf-8")))
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{contents} cannot be read: {error}") from error
    return [re.sub(r"\.(py|ipynb|md)$", "", file) for file in listed]


def pages() -> list[Page]:
    """Every page, in order."""
    return [_page(document) for document in _documents()]


def _papers() -> dict[str, str]:
    return {
        document.split("/")[-1]: document
        for document in _documents()
        if document.startswith("notebooks/")
    }


def papers() -> list[Page]:
    """The papers' pages, in order."""
    return [_page(document) for document in _papers().values()]


def find_paper(name: str) -> Page:
    """A paper of the book, by name."""
    known = _papers()
    if name not in known:
        hint = did_you_mean(name, known) or f" The papers are {', '.join(known)}."
        raise InputError(f'There is no paper "{name}".{hint}')
    return _page(known[name])


def paired_notebook(page: Page) -> str:
    """The output-free .ipynb that belongs to a page's .py, for plain papermill, Jupyter Book and Binder."""
    return nbformat.writes(Page(page.document, page.path.with_suffix(".py")).read()) + "\n"


if __name__ == "__main__":
    for page in pages():
        if page.is_notebook:
            page.path.with_suffix(".ipynb").write_text(paired_notebook(page), encoding="utf-8")
