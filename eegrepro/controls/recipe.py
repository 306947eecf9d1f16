"""Take from a chapter just the code that its `headline`, or another of its functions, needs."""

import ast
import linecache
import symtable
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from eegrepro.datasets.dataset import Dataset
from eegrepro.store.keys import key
from eegrepro.store.revisions import CONTROLS, STEPS, mark, revisions

if TYPE_CHECKING:
    from nbformat import NotebookNode

_USED = ("preprocessing", "features", "microstates", "stats", "models", "claims", "audit")
# The controls set these themselves.
GIVEN = {"study", "dataset", "sites", "budget", "start_from", "out", "jobs", "scheduler"}


@dataclass(frozen=True)
class _Statement:
    text: str
    sets: frozenset[str]
    reads: frozenset[str]  # as it runs
    later: frozenset[str]  # when its functions are called


def _globals(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (
        own.get_name() for own in table.get_symbols() if own.is_global() and own.is_referenced()
    )
    for child in table.get_children():
        yield from _globals(child)


def _root(node: Any) -> str:
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return getattr(node, "id", "")


@cache
def _statement(text: str) -> _Statement:
    node, table = ast.parse(text).body[0], symtable.symtable(text, "chapter", "exec")
    sets = {own.get_name() for own in table.get_symbols() if own.is_assigned() or own.is_imported()}
    reads = set(_globals(table))
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        now = {own.get_name() for own in table.get_symbols() if own.is_referenced()}
        return _Statement(text, frozenset(sets), frozenset(now), frozenset(reads))
    # `x += 1`, `x[0] = 1` and `x.append(1)` change a value that must be there already.
    changed = set()
    for part in ast.walk(node):
        if isinstance(part, ast.AugAssign):
            changed.add(_root(part.target))
        elif (
            isinstance(part, ast.Attribute | ast.Subscript) and isinstance(part.ctx, ast.Store)
        ) or (isinstance(part, ast.Attribute) and part.attr in ("append", "extend", "update")):
            changed.add(_root(part))
    if isinstance(
        node, ast.If | ast.For | ast.While | ast.Try
    ):  # it may leave its names as they were
        changed |= sets
    return _Statement(text, frozenset(sets | changed), frozenset(reads | changed), frozenset())


def _statements(notebook: "NotebookNode") -> Iterator[ast.stmt]:
    """The chapter's statements, with an import for each name."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            lines = (line for line in cell.source.splitlines() if not line.startswith(("%", "!")))
            for node in ast.parse("\n".join(lines)).body:
                if isinstance(node, ast.ImportFrom):
                    yield from (
                        ast.ImportFrom(node.module, [name], node.level) for name in node.names
                    )
                else:
                    yield node


class Recipe:
    """A chapter's code up to its conclusion, and the `claim` that it concludes on."""

    def __init__(self, notebook: "NotebookNode") -> None:
        self._code, self.claim = list[_Statement](), ""
        for node in _statements(notebook):
            if (text := ast.unparse(node)).startswith("study.conclude("):
                call: Any = node.value  # type: ignore[attr-defined]
                self.claim = getattr([*call.args, None][0], "value", "")
                break
            self._code.append(_statement(text))

    def defines(self, name: str) -> bool:
        """Whether the chapter has a function of this name."""
        return any(own.text.startswith(f"def {name}(") for own in self._code)

    def source(self, *names: str) -> str:
        """The statements that these names depend on. Figures, prose and other analyses are not among them."""
        wanted, before = {*names, "cohort", "cleaning"}, set[str]()
        while wanted != before:
            before, needed, kept = set(wanted), set(wanted), []
            for own in reversed(self._code):
                if own.sets & needed - GIVEN:
                    kept.append(own.text)
                    needed = needed - own.sets | own.reads
                    wanted |= own.later
        return "\n".join(reversed(kept)) + "\n"


def version(dataset: Dataset) -> str:
    """The key of all that a recipe's results rest on, besides its source: the algorithms and the recordings."""
    code = [own for name in _USED for own in revisions(f"eegrepro.{name}")]
    return key(
        sorted(set(code)),
        [*map(mark, (STEPS, *CONTROLS))],
        [r.identity for r in dataset.recordings],
    )


def load(source: str, given: dict[str, Any]) -> dict[str, Any]:
    """Run a recipe's source, and return its names. The store finds its functions' code as it does in a notebook."""
    name = f"<recipe {hash(source)}>"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    names = {"__name__": "__main__", **given}
    exec(compile(source, name, "exec", dont_inherit=True), names)
    return names
