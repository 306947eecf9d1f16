"""A chapter as the book has it, against which a run is checked and its changes are told."""

import ast
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from eegrepro.errors import InputError
from eegrepro.store.keys import Key

# These say where, on whom and how long a recipe runs. They are no part of it.
RUN_PARAMETERS = (
    "dataset",
    "sites",
    "budget",
    "start_from",
    "out",
    "jobs",
    "scheduler",
    "seed",
    "patients",
)
_CODE = "the code of "


@dataclass(frozen=True)
class Original:
    """What `eegrepro.publish.originals` has noted of a chapter, in a JSON file beside its page module.

    Attributes
    ----------
    parameters : dict
        The defaults.
    recipes : dict
        For each budget, the recipe's "key" and a short hash of each of its "parts".
    """

    parameters: dict[str, Any] = field(default_factory=dict)
    recipes: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def beside(cls, page: ModuleType) -> "Original":
        """The note on this page module's chapter. It is empty for a chapter that has none."""
        path = Path(str(page.__file__)).with_suffix(".json")
        if not path.exists():
            return cls()
        try:
            noted = json.loads(path.read_text(encoding="utf-8"))
            defaults = {name: ast.literal_eval(text) for name, text in noted["parameters"].items()}
            return cls(defaults, noted["recipes"])
        except (ValueError, SyntaxError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged ({error}). Restore it, or delete it.") from None

    def to_json(self) -> str:
        """The file's text. Defaults are written as Python, since JSON has no tuples."""
        defaults = {name: repr(value) for name, value in self.parameters.items()}
        return json.dumps({"parameters": defaults, "recipes": self.recipes}, indent=1) + "\n"

    def changed_parameters(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The scientific choices that differ from their defaults, with their values."""
        return {
            name: parameters[name]
            for name, default in self.parameters.items()
            if name in parameters and name not in RUN_PARAMETERS
            if repr(parameters[name]) != repr(default)
        }

    def changes(self, parameters: Mapping[str, Any], budget: str, recipe: Key) -> list[str]:
        """A clause for each way in which a run's recipe differs from this one."""
        changed = self.changed_parameters(parameters)
        clauses = []
        for name, value in changed.items():
            clauses += _differences(name, value, self.parameters[name])
        noted = self.recipes.get(budget)
        if noted is None or noted["key"] == recipe:
            return clauses
        parts = [
            part for part, digest in recipe.parts.items() if noted["parts"].get(part) != digest
        ]
        if changed:  # the values that follow from a parameter are no news
            parts = [part for part in parts if part.startswith(_CODE) and part in noted["parts"]]
        clauses += [
            f"{part.replace('`', '')} was {'edited' if part in noted['parts'] else 'added'}"
            for part in parts
        ]
        return clauses or ["its code was edited"]


def _differences(name: str, value: object, default: object) -> list[str]:
    """Of bands that keep their names, only those with other edges are told."""
    if isinstance(value, dict) and isinstance(default, dict) and list(value) == list(default):
        moved = [band for band in value if value[band] != default[band]]
        return [
            clause for band in moved for clause in _differences(band, value[band], default[band])
        ]
    return [f"{name} is {_value_text(value)} (the book has {_value_text(default)})"]


def _value_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_value_text(item)}" for name, item in value.items()) or "none"
    if isinstance(value, tuple):
        return "–".join(map(_value_text, value))
    return f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
