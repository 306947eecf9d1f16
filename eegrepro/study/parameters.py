"""Check a notebook's parameters, which papermill passes on unchecked."""

import ast
import math
from typing import TYPE_CHECKING, Any

from eegrepro.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from eegrepro.datasets.dataset import Dataset

BUDGETS = ("quick", "standard", "paper")
STAGES = ("results", "features", "raw")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def is_reference(dataset: "Dataset", budget: str) -> bool:
    """Whether these are the data and the budget of the published book, which the shipped store holds."""
    return (dataset.published, budget) == ("mumtaz", "standard") and not dataset.sites


def assignments(source: str) -> dict[str, Any]:
    """The names that a cell sets, with their values where those are literals."""
    found = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            try:
                found[node.targets[0].id] = ast.literal_eval(node.value)
            except ValueError:
                found[node.targets[0].id] = None
    return found


def coerce(name: str, value: Any, defaults: dict[str, Any]) -> Any:
    """A parameter's value as the type of its default.

    Examples
    --------
    >>> coerce("ica", "false", {"ica": True}), coerce("windows", "2, 4", {"windows": [12]})
    (False, [2, 4])
    """
    if name not in defaults:
        hint = did_you_mean(name, defaults) or f" It has {', '.join(defaults)}."
        raise InputError(f'This notebook has no parameter "{name}".{hint}')
    default = defaults[name]
    if isinstance(default, list | tuple):
        items = value if isinstance(value, list | tuple) else str(value).strip("[]()").split(",")
        items = [item.strip(" '\"") if isinstance(item, str) else item for item in items]
        element = {name: default[0] if default else ""}
        return type(default)(coerce(name, item, element) for item in items if item != "")
    if isinstance(default, bool):
        if str(value).lower() not in _TRUTH:
            raise InputError(f'The parameter {name} must be true or false, not "{value}".')
        return _TRUTH[str(value).lower()]
    if isinstance(default, int | float):
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf or (isinstance(default, int) and not number.is_integer()):
            kind = "a whole number" if isinstance(default, int) else "a number"
            raise InputError(f'The parameter {name} must be {kind}, 0 or more, not "{value}".')
        return type(default)(number)
    return str(value) if isinstance(default, str) else value


def check_injected(namespace: dict[str, Any]) -> None:
    """Check and convert what papermill injected, against the cell before it, in IPython's history."""
    history = namespace.get("In", [])
    injected = [i for i, cell in enumerate(history) if cell.startswith("# Parameters\n")]
    if injected and injected[-1] > 0:
        defaults = assignments(history[injected[-1] - 1])
        for name in assignments(history[injected[-1]]):
            namespace[name] = coerce(name, namespace[name], defaults)
