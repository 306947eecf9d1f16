"""Keys: a hash of all that a result depends on, and of nothing else."""

import dataclasses
import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.errors import InputError
from eegrepro.store.revisions import revisions
from eegrepro.store.syntax import canonical, dotted_names, parse


def key(*parts: object) -> str:
    """The key of a step, from its function, settings and inputs.

    Examples
    --------
    >>> key({"low": 1, "high": 45}) == key({"low": 1.0, "high": 45.0})
    True
    >>> key(np.arange(3)) == key(np.arange(4))
    False
    """
    return hashlib.sha256(_describe(parts, ()).encode()).hexdigest()[:24]


def _describe(value: Any, within: tuple[object, ...]) -> str:
    """Text that identifies a value. `within` holds the functions being described, to end recursion."""
    describe = partial(_describe, within=within)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | int):
        return ascii(value)
    if isinstance(value, float | complex):
        return f"{value:.12g}"
    if isinstance(value, np.ndarray):
        return _describe_array(value)
    if isinstance(value, pd.Index):
        return describe(value.tolist())
    if isinstance(value, pd.Series):
        return describe(["series", value.index, value.to_numpy()])
    if isinstance(value, pd.DataFrame):
        return describe(["frame", value.index, value.columns, value.to_numpy()])
    if isinstance(value, Mapping):
        # Order counts: a recipe that loops over a dict of bands returns its columns in that order.
        return (
            "{"
            + ",".join(f"{describe(name)}:{describe(item)}" for name, item in value.items())
            + "}"
        )
    if isinstance(value, list | tuple | range):
        return "[" + ",".join(map(describe, value)) + "]"
    if isinstance(value, set | frozenset):
        return "set(" + ",".join(sorted(map(describe, value))) + ")"
    if isinstance(value, slice):
        return describe(["slice", value.start, value.stop, value.step])
    if isinstance(value, partial):
        return describe([value.func, value.args, sorted(value.keywords.items())])
    if isinstance(value, ModuleType):
        return "module"  # what the code takes from it is described instead
    if inspect.ismethod(value):
        return describe([value.__self__, value.__name__])
    if callable(value) and hasattr(value, "__name__"):
        return _describe_code(value, within)
    if hasattr(value, "get_params"):
        return describe([type(value), _settings(value)])
    if dataclasses.is_dataclass(value):
        return describe(
            [type(value), [getattr(value, field.name) for field in dataclasses.fields(value)]]
        )
    if type(value).__module__.startswith("sklearn.model_selection"):
        return describe([type(value), sorted(vars(value).items())])
    raise InputError(
        f"A stored step depends on a {type(value).__name__}, which cannot be part of a key. Give it "
        "numbers, text, arrays, tables, functions or estimators, as arguments."
    )


def _describe_array(array: np.ndarray) -> str:
    if array.dtype.kind in "OUS":
        data = ascii(array.tolist()).encode()
    else:
        # Single precision hides the last bits, in which processors and libraries differ.
        data = array.astype({"f": "<f4", "c": "<c8"}.get(array.dtype.kind, "<i8")).tobytes()
    return f"array{array.shape}{hashlib.sha256(data).hexdigest()}"


def _settings(estimator: Any) -> list[tuple[str, object]]:
    """An estimator's parameters. A library's defaults are left out, since new versions add some."""
    if hasattr(estimator, "n_features_in_"):
        raise InputError(
            f"A stored step was given a fitted {type(estimator).__name__}. Give it unfitted."
        )
    settings = estimator.get_params(deep=False)
    if _is_library(type(estimator)):
        for name, parameter in inspect.signature(type(estimator).__init__).parameters.items():
            if name in settings and repr(settings[name]) == repr(parameter.default):
                del settings[name]
    return sorted(settings.items())


def _is_library(code: Any) -> bool:
    """Whether a module, function or class was installed, rather than written by the user or by us."""
    module = code.__name__ if isinstance(code, ModuleType) else getattr(code, "__module__", None)
    package = (module or "builtins").split(".")[0]
    if package in ("__main__", "eegrepro") or package not in sys.modules:
        return False
    file = Path(getattr(sys.modules[package], "__file__", None) or "")
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    return bool(installed) or not file.name or file.is_relative_to(sysconfig.get_path("stdlib"))


def _describe_code(code: Any, within: tuple[object, ...]) -> str:
    module = getattr(code, "__module__", None) or ""
    if module.split(".")[0] == "eegrepro":
        return f"{code.__name__}{revisions(module)}"
    if _is_library(code) or code in within:
        return code.__name__
    within = (*within, code)
    if isinstance(code, type):
        members = {name: getattr(item, "__func__", item) for name, item in vars(code).items()}
        own = {
            name: item.fget if isinstance(item, property) else item
            for name, item in members.items()
            if not name.startswith(("__", "_abc", "_sklearn")) or name in ("__init__", "__call__")
        }
        kept = {name: item for name, item in own.items() if not name.endswith("_request")}
        return _describe([code.__name__, code.__bases__, kept], within)
    return _describe_recipe(inspect.unwrap(code), within)


def _describe_recipe(recipe: FunctionType, within: tuple[object, ...]) -> str:
    """A function of the user's: its code, and the value of every outside name that it reads."""
    try:
        syntax, names = _read(recipe.__code__, recipe.__code__.co_filename)
    except (OSError, SyntaxError) as error:
        raise InputError(
            f'The source of "{recipe.__name__}" cannot be read, so its results cannot be stored. '
            "Write it with def, in a notebook cell or a file."
        ) from error
    outside = {
        name: recipe.__globals__[name]
        for name in _globals(recipe.__code__) & recipe.__globals__.keys()
    }
    for name, cell in zip(recipe.__code__.co_freevars, recipe.__closure__ or (), strict=True):
        outside[name] = cell.cell_contents
    used = {}
    for first, *attributes in sorted(names):
        if first in outside:
            value, path = outside[first], first
            while attributes and isinstance(value, ModuleType):
                path += "." + attributes[0]
                value = getattr(value, attributes.pop(0), None)
            # What a recipe takes from a library by attribute is named in its code already.
            if path == first or not _is_library(outside[first]):
                used[path] = value
    return syntax + _describe([used, recipe.__defaults__, recipe.__kwdefaults__], within)


@cache
def _read(code: CodeType, filename: str) -> tuple[str, set[tuple[str, ...]]]:
    """Code objects compare equal across notebook cells, so the cache takes the file's name too."""
    tree = parse(inspect.getsource(code))
    return canonical(tree), dotted_names(tree)


def _globals(code: CodeType) -> set[str]:
    names = {
        step.argval
        for step in dis.get_instructions(code)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    }
    return names.union(
        *(_globals(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    )


def call_key(function: Callable[..., Any], arguments: Mapping[str, object], *inputs: object) -> str:
    """The key of a call, whatever the order of its keyword arguments."""
    return key(function, sorted(arguments.items()), *inputs)
