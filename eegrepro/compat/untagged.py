"""What `Study` does for a notebook that has no page module and states no `Paper`."""

import ast
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

from eegrepro.study.parameters import assignments, coerce, refuse_misspelt


def _only_assigns(cell: str) -> bool:
    try:
        statements = ast.parse(cell).body
    except SyntaxError:
        return False
    return all(isinstance(statement, ast.Assign) for statement in statements)


def convert_injected(namespace: dict[str, Any]) -> list[str]:
    """Convert what papermill injected to the types of the defaults, and return the parameters' names.

    Only IPython's history has those defaults. Papermill's cell starts with "# Parameters", holds nothing but
    assignments, and follows the cell that sets the same names. A user's cell with that comment does not.
    """
    history = namespace.get("In", [])
    for before, cell in pairwise(history):
        if not (cell.startswith("# Parameters\n") and _only_assigns(cell)):
            continue
        try:
            defaults = assignments(before)
        except SyntaxError:
            continue
        injected = assignments(cell)
        refuse_misspelt(injected, defaults)
        if known := [name for name in injected if name in defaults]:
            namespace.update({name: coerce(name, namespace[name], defaults) for name in known})
            return list(defaults)
    return []


def main_analysis(
    namespace: Mapping[str, Any], cohort: object, cleaning: object
) -> Callable[[], Any] | None:
    """Such a notebook names its main analysis `headline(cohort, cleaning)`, if it has one."""
    headline = namespace.get("headline")
    return partial(headline, cohort, cleaning) if callable(headline) else None
