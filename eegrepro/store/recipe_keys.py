"""The key of a chapter's recipe: all that its author wrote, and nothing of the package or the data."""

import dataclasses
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

from eegrepro.store.keys import Description, Key


def _is_package(module: str) -> bool:
    """Page modules are imported through the package, but belong to the book."""
    return module.partition(".")[0] == "eegrepro" and not module.startswith("eegrepro.pages.")


class _RecipeDescription(Description):
    def __init__(self, left_out: tuple[type, ...]) -> None:
        super().__init__()
        self.left_out = left_out

    def part(self, label: str, value: Any) -> str:
        # Nobody would call a class a part of the recipe. A partial notes its own parts, as a function
        # does, and only Python 3.14 takes it for one.
        if isinstance(value, (type, partial, *self.left_out)):
            return self.describe(value)
        return super().part(label, value)

    def _contents(self, value: Any) -> list[Any]:
        if isinstance(value, self.left_out):
            return ["left out"]
        if isinstance(value, ModuleType) and _is_package(value.__name__):
            return ["package", value.__name__]
        if isinstance(value, FunctionType | type) and _is_package(value.__module__):
            return ["package", value.__qualname__]
        if dataclasses.is_dataclass(value) and _is_package(type(value).__module__):
            # A field that a later release adds does not make this another recipe.
            fields = dataclasses.fields(value)
            values = {field.name: getattr(value, field.name) for field in fields}
            defaults = {field.name: field.default for field in fields}
            stated = {name: x for name, x in defaults.items() if x is not dataclasses.MISSING}
            return [type(value), self._beyond(values, stated)]
        return super()._contents(value)


def recipe_key(parts: dict[str, object], left_out: tuple[type, ...]) -> Key:
    """The key of named functions and settings, with all that they reach but objects of the kinds `left_out`.

    The package's algorithms count by name alone, so the key of a result must add their revisions.
    """
    return _RecipeDescription(left_out).key((), parts)
