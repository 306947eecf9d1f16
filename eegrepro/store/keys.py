"""Keys: a hash of all that a result depends on. What cannot be described in full is never stored."""

import builtins
import copyreg
import dataclasses
import hashlib
import inspect
import random
import re
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache, cached_property, partial
from operator import methodcaller
from pathlib import PurePath
from pickle import PicklingError
from types import FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.store.names import checked, is_library, public_name
from eegrepro.store.revisions import is_computing, revisions
from eegrepro.store.syntax import Opaque, source

_PLAIN = {type(None), bool, int, float, complex, str, bytes}
_SEQUENCES = {list, tuple, type({}.keys()), type({}.values()), type({}.items())}
# Using one changes it, so that a task would depend on those before it.
_CONSUMED = (Iterator, np.random.Generator, np.random.RandomState, random.Random)
# Members that Python and scikit-learn add to a class, each version in its own way.
_ADDED = re.compile(r"__annot\w+|_abc_impl|_sklearn_auto\w+|set_\w+_request")
_GENERATORS = ("dataclasses", "reprlib", "collections", "enum", "typing")
_IMMUTABLE_TYPE = 1 << 8  # the flag of a class written in C
_recent: deque[tuple[bytes, str, str]] = deque(maxlen=16)


class Key(str):
    """An entry's name.

    `problem` says why its result must not be stored, if so. `parts` holds a short hash of each
    thing that went into it, to tell what changed. `inputs` are the keys that it was made from.
    """

    problem = ""
    parts: Mapping[str, str] = {}
    inputs: tuple[str, ...] = ()


def key(*parts: object) -> Key:
    """The key of a step, from its function, settings and inputs.

    Examples
    --------
    >>> key({"band": (1, 45)}) == key({"band": (1, 45)}) != key({"band": (1.0, 45)})
    True
    >>> key(np.random.default_rng(0)).problem
    'it depends on a Generator, which changes as it is used'
    """
    return Description().key(parts, {})


def call_key(function: Callable[..., Any], arguments: Mapping[str, object], *inputs: object) -> Key:
    """The key of a call. The order of its keyword arguments counts only if the function sees it."""
    return Description().key((function, *inputs), _keywords(function, arguments))


def call_keys(function: Callable[..., Any], tasks: Sequence[Mapping[str, object]]) -> list[Key]:
    """`call_key` of each task. An array that they share is described once."""
    keys, arrays = [], dict[int, tuple[object, str]]()
    for task in tasks:
        description = Description()
        description.arrays = arrays
        keys.append(description.key((function,), _keywords(function, task)))
    return keys


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _keywords(function: Any, arguments: Mapping[str, object]) -> dict[str, object]:
    code = getattr(function, "__code__", None)
    named = code and not code.co_flags & inspect.CO_VARKEYWORDS
    return dict(sorted(arguments.items()) if named else arguments)


def _hash_numbers(array: np.ndarray) -> str:
    """Many tasks share one large array, and comparing it is quicker than hashing it again."""
    data, kind = array.tobytes(), array.dtype.str
    for known, known_kind, digest in _recent:
        if known_kind == kind and known == data:
            return digest
    if array.dtype.kind == "f":  # processors differ in the sign that they give NaN
        array = np.where(np.isnan(array), array.dtype.type("nan"), array)
    digest = hashlib.sha256(array.tobytes()).hexdigest()
    if 2**16 < len(data) < 2**23:
        _recent.appendleft((data, kind, digest))
    return digest


def _table(table: Any) -> list[Any]:
    """What a pandas object holds. Versions of pandas differ in their type for text."""
    if isinstance(table, pd.DataFrame):
        alike = table.dtypes.nunique() == 1 and isinstance(table.dtypes.iloc[0], np.dtype)
        values = table.to_numpy() if alike else [column for _, column in table.items()]
        return ["frame", table.index, table.columns, table.attrs, values]
    kind = table.dtype
    if isinstance(kind, pd.CategoricalDtype):
        values = [kind.categories, kind.ordered, table.array.codes]
    elif isinstance(kind, np.dtype | pd.StringDtype):
        values = table.to_numpy()
    else:
        values = [str(kind), table.to_numpy(object)]
    if isinstance(table, pd.Index):
        return ["index", list(table.names), values]
    return ["series", table.name, table.index, table.attrs, values]


@cache
def _defaults(estimator: Any) -> dict[str, Any]:
    signatures = (inspect.signature(base.__init__) for base in reversed(estimator.__mro__))
    return {
        name: parameter.default
        for signature in signatures
        for name, parameter in signature.parameters.items()
    }


def _members(cls: type) -> Iterator[tuple[str, Any]]:
    """What a class's author wrote. The rest follows from its fields, which come first."""
    for name, field in getattr(cls, "__dataclass_fields__", {}).items():
        yield name, [field.default, field.default_factory, field.init, field.compare, field.kw_only]
    if dataclasses.is_dataclass(cls):
        yield "", [getattr(vars(cls).get("__dataclass_params__"), n, None) for n in ("eq", "order")]
    for name, item in sorted(vars(cls).items()):
        if inspect.ismethoddescriptor(item) and getattr(item, "__objclass__", None) is cls:
            raise Opaque(f"it depends on `{cls.__name__}`, which cannot be looked into")
        function = getattr(item, "__func__", item)
        if isinstance(function, FunctionType):
            home = function.__globals__["__name__"]
            added = home in _GENERATORS or home.startswith("namedtuple_")
            added |= function.__code__.co_qualname.startswith("__create_fn__")
        elif inspect.isdatadescriptor(item) and not isinstance(item, property):
            added = is_library(type(item).__module__)  # a slot, or a named tuple's field
        else:
            reserved = re.fullmatch("_.*_" if issubclass(cls, Enum) else "__.*__", name)
            acts = callable(item) or hasattr(item, "__get__")
            added = bool(reserved) and not acts and name != "_member_map_"
        if not added and not _ADDED.fullmatch(name):
            yield name, item


class Description:
    """One walk over all that a step can reach."""

    def __init__(self) -> None:
        self.parts: dict[str, str] = {}
        self.inputs: list[str] = []
        # The object is kept with its text, so that its id is not given to another.
        self.seen: dict[int, tuple[object, str]] = {}
        self.arrays: dict[int, tuple[object, str]] = {}
        self.depth = 0

    def key(self, values: tuple[object, ...], arguments: dict[str, object]) -> Key:
        try:
            texts = [self.part(f"`{name}`", value) for name, value in arguments.items()]
            texts += [self.part(f"its {type(value).__name__}", value) for value in values]
            made = Key(_hash(ascii([list(arguments), texts]))[:24])
        except Exception as error:  # other people's objects fail in their own ways
            made = Key(uuid.uuid4().hex[:24])
            made.problem = str(error) if isinstance(error, Opaque) else f"its key failed: {error!r}"
        made.parts, made.inputs = self.parts, tuple(self.inputs)
        return made

    def part(self, label: str, value: Any) -> str:
        """Describe a value and note it, unless it is code or keys, which note their own parts."""
        before = len(self.inputs)
        text = self.describe(value)
        if len(self.inputs) == before and not inspect.isroutine(value):
            self.parts[label] = _hash(text)[:6]
        return text

    def describe(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return ascii(value)
        seen = self.arrays if type(value) is np.ndarray and not value.dtype.hasobject else self.seen
        if id(value) not in seen:
            self.depth += 1
            seen[id(value)] = value, f"cycle{self.depth}"
            text = ",".join(map(self.describe, self._contents(value)))
            seen[id(value)] = value, _hash(text)
            self.depth -= 1
        return seen[id(value)][1]

    def _contents(self, value: Any) -> list[Any]:
        """The kind of a value, and then all that it is made of."""
        kind = type(value)
        if kind in _SEQUENCES:
            return [kind.__name__, *value]
        if kind in (dict, MappingProxyType):
            # Order counts: a recipe that loops over bands returns its columns in that order.
            return [kind.__name__, *(part for item in value.items() for part in item)]
        if isinstance(value, set | frozenset):
            return [kind, getattr(value, "__dict__", None), *sorted(map(self.describe, value))]
        if kind is np.ndarray or isinstance(value, np.generic):
            if value.dtype.kind in "OUTV":
                return [
                    kind.__name__,
                    value.dtype.kind,
                    value.dtype.names,
                    value.shape,
                    value.tolist(),
                ]
            return [kind is np.ndarray, value.dtype.str, value.shape, _hash_numbers(value)]
        if kind is Key:
            if value.problem:
                raise Opaque(value.problem)
            self.parts |= value.parts
            self.inputs += [value, *value.inputs]
            return ["key", str(value)]
        if isinstance(value, ModuleType):
            if is_library(value.__name__):
                return ["named", checked(value.__name__)]
            if is_computing(value.__name__):
                return self._algorithm(value.__name__, "")
            return ["module", {n: getattr(value, n) for n in dir(value) if not n.startswith("__")}]
        if isinstance(value, _CONSUMED):
            raise Opaque(f"it depends on a {kind.__name__}, which changes as it is used")
        if public := public_name(value):
            named = is_library(public[0])
            return ["named", checked(".".join(public))] if named else self._algorithm(*public)
        if kind is FunctionType:
            return self._function(value)
        if isinstance(value, type):
            if is_library(value.__module__) and value.__flags__ & _IMMUTABLE_TYPE:
                return ["named", value.__name__]
            return ["class", value.__name__, kind, value.__bases__, list(_members(value))]
        return self._instance(value)

    def _algorithm(self, module: str, name: str) -> list[Any]:
        self.parts |= {f"`{mark.split('@')[0]}`": mark.split("@")[1] for mark in revisions(module)}
        return ["algorithm", module, name, revisions(module)]

    def _function(self, function: FunctionType) -> list[Any]:
        code, scope = function.__code__, function.__globals__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        settings = [function.__name__, function.__defaults__, function.__kwdefaults__]
        attached = vars(function).items()
        settings.append({name: value for name, value in attached if not name.startswith("__")})
        if is_library(scope.get("__name__", "")):  # a library's wrapper around something else
            held = [cell.cell_contents for cell in cells.values()]
            return ["wrapper", scope["__name__"], code.co_qualname, settings, held]
        written = source(code, code.co_filename)
        for attribute in written.attributes:
            checked(f".{attribute}")
        digest = _hash(written.text + self.describe(settings))
        self.parts[f"the code of `{code.co_name}`"] = digest[:6]
        bound = [(name, _import(scope, *origin)) for name, origin in written.imports]
        for name in written.outside:
            if name in cells:
                bound.append((name, cells[name].cell_contents))
            elif name in scope or hasattr(builtins, name):
                bound.append((name, scope[name] if name in scope else getattr(builtins, name)))
        taken = [
            [
                self._follow(name, value, attributes)
                for bound_name, value in bound
                if bound_name == name
            ]
            for name, *attributes in written.reads
        ]
        return ["function", written.text, settings, taken]

    def _follow(self, name: str, value: Any, attributes: list[str]) -> str:
        """Describe just what `name.a.b` takes from a module, or from an object's plain attributes."""
        while attributes:
            if isinstance(value, ModuleType) and is_library(value.__name__):
                return self.describe(["named", checked(".".join([value.__name__, *attributes]))])
            member = getattr(type(value), attributes[0], None)
            ours = type(value).__module__.startswith("eegrepro.")
            plain = attributes[0] in getattr(value, "__dict__", ()) and not isinstance(value, type)
            if not (
                isinstance(value, ModuleType)
                or (plain and not inspect.isdatadescriptor(member))
                or (ours and isinstance(member, property | cached_property))
            ):
                break
            name, value = f"{name}.{attributes[0]}", getattr(value, attributes[0])
            attributes = attributes[1:]
        return self.part(f"`{name}`", value) + "".join(
            checked(f".{attribute}") for attribute in attributes
        )

    def _instance(self, value: Any) -> list[Any]:
        kind: Any = type(value)
        if kind is partial:
            return [kind, value.func, value.args, _keywords(value.func, value.keywords)]
        if kind in (MethodType, staticmethod, classmethod):
            return [kind.__name__, value.__func__, getattr(value, "__self__", None)]
        if kind in (property, cached_property):
            return [kind, *(getattr(value, name, None) for name in ("fget", "fset", "func"))]
        if isinstance(value, Enum):
            return [kind, value.name, value.value]
        library = is_library(kind.__module__)
        if library and isinstance(value, PurePath):
            return ["path", value.as_posix()]
        if library and isinstance(value, pd.DataFrame | pd.Series | pd.Index):
            return _table(value)
        if library and hasattr(value, "py_func"):  # compiled by numba
            return [kind, value.py_func, value.targetoptions, str(value.locals)]
        if library and hasattr(value, "cache_parameters"):
            return [kind.__name__, value.__wrapped__]
        if library and hasattr(value, "get_params"):
            # Versions add settings and private attributes, so only what was set or learnt counts.
            settings = value.get_params(deep=False)
            learnt = self._beyond(value.__getstate__(), kind(**settings).__getstate__())
            return [kind, self._beyond(settings, _defaults(kind)), learnt]
        try:  # all else is what pickle would make of it
            reduced: Any = copyreg.dispatch_table.get(kind, methodcaller("__reduce_ex__", 4))(value)
        except (TypeError, ValueError, PicklingError):
            reduced = ""
        if isinstance(reduced, str):
            name = getattr(value, "__name__", kind.__name__)
            raise Opaque(f"it depends on `{name}`, which cannot be looked into")
        make, arguments, *rest = tuple[Any, ...](reduced)
        state, *items = rest or [None]
        if not library and isinstance(state, dict | None):
            state = getattr(value, "__dict__", {}) | (state or {})
        if kind.__module__.startswith("eegrepro.") and isinstance(state, dict):
            state = {n: state[n] for n in state if type(getattr(kind, n, 0)) is not cached_property}
        held = [list(iterator) for iterator in items[:2] if iterator]
        return [kind, make, arguments, state, held]

    def _beyond(self, values: dict[str, Any], usual: dict[str, Any]) -> list[tuple[str, Any]]:
        return [
            (name, value)
            for name, value in sorted(values.items())
            if name not in usual
            or (value is not usual[name] and self.describe(value) != self.describe(usual[name]))
        ]


def _import(scope: dict[str, Any], module: str, level: int, name: str, whole: bool) -> Any:
    """What an import inside a function binds."""
    imported = __import__(module, scope, None, [name] if name else (), level)
    return getattr(imported, name) if name else sys.modules[module] if whole else imported
