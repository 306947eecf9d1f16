"""A notebook's own functions, run in parallel and stored."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from eegrepro.errors import InputError
from eegrepro.store.entries import Result
from eegrepro.store.keys import call_key, call_keys
from eegrepro.store.store import Store
from eegrepro.study.recordings import Extraction
from eegrepro.study.steps import Recipe


@dataclass(frozen=True)
class _Pooled:
    """Stands for a result of `Study.pool` or `Study.later` until a task needs it."""

    key: str


class Tasks:
    """What `Study.extract`, `pool`, `later` and `map` do, with the placeholders that they have given out."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._promised: dict[str, Callable[[], Any]] = {}

    def extract(self, function: Recipe, extraction: Extraction) -> list[Result]:
        """Each person's result."""
        return self._store.get(_step_name(function), "signal", *extraction)

    def pool(self, function: Recipe, extraction: Extraction) -> list[Any]:
        """A placeholder for each person's result. All are computed when the first is needed."""
        keys, plan = extraction
        results: list[Result] = []

        def load(position: int) -> Result:
            if not results:
                results.extend(self._store.get(_step_name(function), "private", keys, plan))
            return results[position]

        self._promised |= {key: partial(load, position) for position, key in enumerate(keys)}
        return [_Pooled(key) for key in keys]

    def later(
        self, function: Callable[..., Any], pooled: list[Any], arguments: dict[str, Any]
    ) -> Any:
        """A placeholder for a function of pooled results."""
        key = call_key(function, {"results": pooled, **arguments})
        self._promised[key] = lambda: function(self.resolve(pooled), **arguments)
        return _Pooled(key)

    def resolve(self, value: Any) -> Any:
        """What a placeholder, or a list of them, stands for. Any other value stays as it is."""
        if isinstance(value, _Pooled):
            return self._promised[value.key]()
        return list(map(self.resolve, value)) if _is_pooled(value) else value

    def map(self, function: Recipe, tasks: Iterable[dict[str, Any]]) -> list[Result]:
        """`function(**task)` for each task."""
        tasks = list(tasks)

        def plan(missing: list[int]) -> list[Callable[[], Any]]:
            return [
                partial(function, **{name: self.resolve(value) for name, value in tasks[i].items()})
                for i in missing
            ]

        pooled = any(_is_pooled(value) for task in tasks for value in task.values())
        keys = call_keys(function, tasks)
        return self._store.get(_step_name(function), "signal" if pooled else "model", keys, plan)


def _is_pooled(value: object) -> bool:
    first = value[0] if isinstance(value, list | tuple) and value else value
    return isinstance(first, _Pooled)


def _step_name(function: Recipe) -> str:
    if not callable(function):
        raise InputError(f"A step needs a function, not a {type(function).__name__}.")
    inner = getattr(function, "func", function)
    return getattr(inner, "__name__", type(inner).__name__)
