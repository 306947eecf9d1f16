"""Check a notebook's parameters, which papermill passes on unchecked."""

import ast
import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from eegrepro.datasets.dataset import Dataset, load_dataset
from eegrepro.errors import InputError, check_number, choose, did_you_mean

BUDGETS = ("quick", "standard", "paper")
STAGES = ("results", "features", "raw")
_PLAIN = (str, bool, int, float, list, tuple, dict)
_NUMBER = r"\d+(?:\.\d*)?|\.\d+"
_BAND = re.compile(rf"\s*([^\W\d]\w*)\s*[=: ]\s*({_NUMBER})\s*[-–]\s*({_NUMBER})\s*")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def is_whole_mumtaz(dataset: Dataset) -> bool:
    """Whether these are the book's own data, and not a few people of them."""
    if dataset.published != "mumtaz":
        return False
    return len(dataset.recordings) == len(load_dataset("mumtaz").recordings)


def is_reference(dataset: Dataset, budget: str) -> bool:
    """Whether these are the data and the budget of the published book, which the shipped store holds."""
    return is_whole_mumtaz(dataset) and budget == "standard" and not dataset.sites


def assignments(source: str) -> dict[str, Any]:
    """The names that a cell sets, with their values where those are literals."""
    values = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            try:
                values[node.targets[0].id] = ast.literal_eval(node.value)
            except ValueError:
                values[node.targets[0].id] = None
    return values


def _number(name: str, value: Any, kind: type) -> Any:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf or (kind is int and not number.is_integer()):
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f'The parameter {name} must be {wanted}, 0 or more, not "{value}".')
    return kind(number)


def _bands(value: Any) -> dict[str, tuple[float, float]]:
    """Named bands, from a dict or from text. A whole number of Hz is always an int, as keys tell 8 from 8.0."""
    refusal = InputError(
        "The parameter bands must give each band a name, and a lower and a higher edge in Hz, as in "
        f'"alpha=8-13,beta=13-30", not "{value}".'
    )
    try:
        if isinstance(value, str) and value.lstrip().startswith("{"):
            value = ast.literal_eval(value.strip())
        elif isinstance(value, str):
            matches = [_BAND.fullmatch(part) for part in value.split(",") if part.strip()]
            value = {match[1]: match.groups()[1:] for match in matches if match}
            if len(value) < len(matches):
                raise refusal
        edges = {str(band): (float(low), float(high)) for band, (low, high) in value.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError):
        raise refusal from None
    if not all(0 <= low < high < math.inf for low, high in edges.values()):
        raise refusal

    def tidy(hz: float) -> float:
        return int(hz) if hz.is_integer() else hz

    return {band: (tidy(low), tidy(high)) for band, (low, high) in edges.items()}


def coerce(name: str, value: Any, defaults: Mapping[str, Any]) -> Any:
    """A parameter's value as the type of its default.

    Examples
    --------
    >>> coerce("ica", "false", {"ica": True}), coerce("windows", "2, 4", {"windows": [12]})
    (False, [2, 4])
    >>> coerce("bands", "alpha=8-12.5, beta=13-30", {"bands": {}})
    {'alpha': (8, 12.5), 'beta': (13, 30)}
    """
    if name not in defaults:
        hint = did_you_mean(name, defaults) or f" It has {', '.join(defaults)}."
        raise InputError(f'This notebook has no parameter "{name}".{hint}')
    default = defaults[name]
    if name == "bands" and isinstance(default, dict):
        return _bands(value)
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
        return _number(name, value, type(default))
    # An object, such as an estimator in place of a classifier's name, stays what it is.
    return str(value) if isinstance(default, str) and isinstance(value, _PLAIN) else value


def refuse_misspelt(names: Iterable[str], defaults: Mapping[str, Any]) -> None:
    """Refuse a name that is nearly a parameter's. Any other may be a variable of the user's own."""
    for name in names:
        if name not in defaults and get_close_matches(
            name.lower(), map(str.lower, defaults), cutoff=0.8
        ):
            raise InputError(
                f'This notebook has no parameter "{name}".{did_you_mean(name, defaults)}'
            )


def check_parameters(namespace: dict[str, Any], defaults: Mapping[str, Any]) -> None:
    """Check a notebook's parameters, and convert them in place to the types of their defaults."""
    # Once a study exists, the cell is being run again, and the notebook's later variables are there too.
    if not any(type(value).__name__ == "Study" for value in list(namespace.values())):
        plain = [name for name, value in namespace.items() if isinstance(value, _PLAIN)]
        refuse_misspelt((name for name in plain if name.islower() and name[0] != "_"), defaults)
    values = {
        name: coerce(name, namespace[name], defaults) for name in defaults if name in namespace
    }
    namespace.update(values)
    if "split" in values:
        choose("split", values["split"], ("person", "segment"))
    if values.get("folds") == 1:
        raise InputError("folds must be 2 or more, or 0 to leave one out, not 1.")
    if "n_states" in values:
        check_number("n_states", values["n_states"], 2, 8)
    if defaults.get("bands") and values.get("bands") == {}:
        raise InputError('bands must name at least one band, as in "alpha=8-13".')


def plain_values(namespace: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Those of the named parameters that a record can hold: not an estimator, for one."""

    def is_plain(value: object) -> bool:
        if isinstance(value, dict):
            return all(map(is_plain, [*value, *value.values()]))
        if isinstance(value, list | tuple):
            return all(map(is_plain, value))
        return isinstance(value, _PLAIN)

    return {name: namespace[name] for name in names if is_plain(namespace.get(name))}
