"""What `check` can read from the source of a notebook that states no `Paper`."""

import ast
from contextlib import suppress
from typing import Any

from eegrepro.publish.pages import Page, defaults


def needs(paper: Page) -> dict[str, Any] | None:
    """The arguments of a notebook's `study.cohort(...)`. None if they cannot be told."""
    notebook = paper.read()
    values = defaults(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code" and "study.cohort(" in cell.source:
            call = next(
                node
                for node in ast.walk(ast.parse(cell.source))
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "study.cohort"
            )
            arguments = ", ".join(map(ast.unparse, call.keywords))
            try:
                # The book's own code, which a build would run anyway.
                return eval(f"dict({arguments})", values)
            except NameError:
                return None  # it needs more than the parameters, so only running the notebook would tell
    return None


def bands(paper: Page) -> dict[str, tuple[float, float]]:
    """The bands that a notebook writes out as `BANDS`, or else its passband."""
    notebook = paper.read()
    values = defaults(notebook)
    written: dict[str, tuple[float, float]] = {}
    for cell in notebook.cells:
        if cell.cell_type == "code" and "BANDS" in cell.source:
            for node in ast.parse(cell.source).body:
                if isinstance(node, ast.Assign | ast.AugAssign) and ast.unparse(node).startswith(
                    "BANDS "
                ):
                    with suppress(ValueError):  # computed, so only running the notebook would tell
                        written |= ast.literal_eval(node.value)
    if not written and {"highpass", "lowpass"} <= values.keys():
        written["its passband"] = values["highpass"], values["lowpass"]
    return written
