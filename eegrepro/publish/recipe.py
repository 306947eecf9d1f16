"""A chapter's `Paper` without its page: the parameters and the cells with the tag `recipe`, executed whole."""

import linecache
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from IPython.utils.capture import capture_output

from eegrepro.errors import InputError
from eegrepro.publish.pages import Page, parameters_cell
from eegrepro.study.paper import Paper
from eegrepro.study.recordings import Recordings


def execute_cell(source: str, namespace: dict[str, Any]) -> None:
    """Run code so that the store finds its functions' source, as it does in a notebook."""
    name = f"<recipe {hash(source)}>"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    exec(compile(source, name, "exec", dont_inherit=True), namespace)


@dataclass(frozen=True)
class RecipeCells:
    """The text of those cells. A worker can be sent it, and make the `Paper` for itself."""

    document: str
    parameters: str
    cells: tuple[str, ...]

    @classmethod
    def of(cls, page: Page) -> "RecipeCells | None":
        """None for a notebook that tags no cell."""
        notebook = page.read()
        cells = tuple(
            cell.source
            for cell in notebook.cells
            if cell.cell_type == "code" and "recipe" in cell.metadata.get("tags", [])
        )
        declared = parameters_cell(notebook)
        return cls(page.document, declared.source if declared else "", cells) if cells else None

    def load(self, recordings: Recordings, parameters: Mapping[str, Any]) -> Paper:
        """The recipe on these recordings. `parameters` replace the defaults, as papermill's would."""
        namespace: dict[str, Any] = {"__name__": "__main__"}
        self._execute(self.parameters, namespace)
        namespace |= {**parameters, "dataset": recordings, "out": ""}
        for cell in self.cells:
            self._execute(cell, namespace)
        papers = [value for value in namespace.values() if isinstance(value, Paper)]
        if not papers:
            raise InputError(f"{self.document}: no cell with the tag `recipe` makes a Paper.")
        return papers[-1]

    def _execute(self, cell: str, namespace: dict[str, Any]) -> None:
        try:
            with capture_output():  # what a cell shows belongs to its own page
                execute_cell(cell, namespace)
        except InputError:
            raise
        except Exception as error:  # the notebook's own code fails in its own ways
            first_line = cell.strip().partition("\n")[0][:70]
            raise InputError(
                f"{self.document}: a recipe cell ({first_line}) fails when the untagged cells are "
                f"left out, with {type(error).__name__}: {error}. Give the tag `recipe` to each "
                "cell that it needs."
            ) from error
