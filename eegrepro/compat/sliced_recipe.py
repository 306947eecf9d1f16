"""The recipe of a notebook that states no `Paper`, cut from its source.

Such a notebook defines `cohort`, `cleaning` and `headline`, and perhaps `again`, `differences` and `measures`.
"""

import ast
import symtable
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eegrepro.errors import CannotRun
from eegrepro.publish.pages import Page, defaults
from eegrepro.publish.recipe import execute_cell
from eegrepro.store.syntax import module_text
from eegrepro.study.ledger import FeatureTables
from eegrepro.study.paper import Paper
from eegrepro.study.recordings import Recordings
from eegrepro.study.sample import Needs, Sample
from eegrepro.study.study import Study

if TYPE_CHECKING:
    from nbformat import NotebookNode

    from eegrepro.controls.trials import Trial

# The controls set these themselves.
_GIVEN = {"study", "dataset", "sites", "budget", "start_from", "out", "jobs", "scheduler"}
_JUDGES = {"": "", "abstract": "again", "statistics": "differences"}


@dataclass(frozen=True)
class _Statement:
    text: str
    sets: frozenset[str]
    reads: frozenset[str]  # as it runs
    later: frozenset[str]  # when its functions are called
    may_change: frozenset[str] = frozenset()  # by a method whose effect is not known


def _globals(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (
        symbol.get_name()
        for symbol in table.get_symbols()
        if symbol.is_global() and symbol.is_referenced()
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
    sets = {
        symbol.get_name()
        for symbol in table.get_symbols()
        if symbol.is_assigned() or symbol.is_imported()
    }
    reads = set(_globals(table))
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        now = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_referenced()}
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
    return _Statement(
        text, frozenset(sets | changed), frozenset(reads | changed), frozenset(), _acted_on(node)
    )


def _acted_on(statement: ast.stmt) -> frozenset[str]:
    """The names that a statement calls something on for its effect, as in `model.set_params(C=1)`."""
    names = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            call = node.value
            if isinstance(call.func, ast.Attribute):
                names.add(_root(call.func))
            elif _root(call.func) == "setattr" and call.args:
                names.add(_root(call.args[0]))
        elif isinstance(node, ast.Attribute) and node.attr == "set_params":
            names.add(_root(node))
    return frozenset(names)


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


@dataclass(frozen=True, eq=False, kw_only=True)
class _SlicedPaper(Paper):
    """Its people were chosen as its source ran."""

    chosen: Sample

    @property
    def sample(self) -> Sample:
        return self.chosen


class SlicedRecipe:
    """A chapter's code up to its conclusion, and the `claim` that it concludes on."""

    is_the_books = False

    def __init__(self, name: str, notebook: "NotebookNode") -> None:
        self.name, self.claim = name, ""
        self._code: list[_Statement] = []
        for node in _statements(notebook):
            if (text := ast.unparse(node)).startswith("study.conclude("):
                call: Any = node.value  # type: ignore[attr-defined]
                self.claim = getattr([*call.args, None][0], "value", "")
                break
            self._code.append(_statement(text))

    def defines(self, name: str) -> bool:
        """Whether the chapter has a function of this name."""
        return any(statement.text.startswith(f"def {name}(") for statement in self._code)

    def source(self, *names: str) -> str:
        """The statements that these names depend on. It refuses to drop one that may change them."""
        imported = {
            name
            for statement in self._code
            if statement.text.startswith(("import ", "from "))
            for name in statement.sets
        }
        wanted, before = {*names, "cohort", "cleaning"}, set[str]()
        while wanted != before:
            before, needed, texts = set(wanted), set(wanted), []
            for statement in reversed(self._code):
                if statement.sets & needed - _GIVEN:
                    texts.append(statement.text)
                    needed = needed - statement.sets | statement.reads
                    wanted |= statement.later
                elif statement.may_change & needed - _GIVEN - imported - {"claims"}:
                    raise CannotRun(
                        f"the line `{statement.text.splitlines()[0][:80]}` may change its recipe in a "
                        "way that cannot be followed. Assign the changed value, or state the recipe as a `Paper`"
                    )
        return "\n".join(reversed(texts)) + "\n"

    def of_function(self, *names: str) -> tuple[object, ...]:
        """What stands for these functions in a key."""
        return module_text(self.source(*names).encode()), self.claim

    def paper(
        self,
        recordings: Recordings,
        budget: str,
        *,
        analysis: str = "headline",
        also: Sequence[str] = (),
    ) -> Paper:
        """The recipe, with the function `analysis` as its main one, and those of `also` that it needs."""
        given = {"dataset": recordings, "budget": budget}
        study = Study(self.name, dict(given))
        names: dict[str, Any] = {"__name__": "__main__", "study": study, **given}
        names |= {
            name: getattr(recordings.store, name) for name in ("start_from", "jobs", "scheduler")
        }
        execute_cell(self.source(analysis, *also), names)

        def main(sample: Sample) -> Any:
            return names[analysis](sample.cohort, sample.cleaning)

        def features(sample: Sample) -> FeatureTables:
            if "measures" in names:
                return names["measures"](sample.cohort, sample.cleaning)
            rows, people = main(sample), sample.cohort.people
            X = (
                study.tasks.resolve(rows.X([np.arange(len(people))])[0])
                if callable(rows.X)
                else rows.X
            )
            means = [np.mean(X[rows.people == person], axis=0) for person in people]
            return {("headline", "", ""): pd.DataFrame(means)}

        def judge(claims: Any, sample: Sample, *_: object) -> None:
            function = names["again" if "again" in also else "differences"]
            function(claims, sample.cohort, sample.cleaning, sample.seed, False)

        return _SlicedPaper(
            study,
            chosen=Sample(study, names["cohort"], names["cleaning"], study.seed),
            needs=Needs(seconds=names["cohort"].seconds, at_least=0),
            cleaning=names["cleaning"],
            features=features,
            analysis=main,
            compared=lambda sample: [],  # `again` runs its own
            claim=self.claim,
            judge=judge,
        )

    def _functions(self, trials: Sequence["Trial"]) -> list[str]:
        names = {_JUDGES[trial.judge] for trial in trials}
        for trial in trials:
            names.add("measures" if trial.halves and self.defines("measures") else "headline")
        return sorted(names - {""})

    # The rest is what `controls.recipes.Recipe` asks for.

    def judges(self, what: str) -> bool:
        return self.defines(_JUDGES[what])

    def load(self, recordings: Recordings, trials: Sequence["Trial"]) -> Paper:
        return self.paper(recordings, "quick", also=self._functions(trials))

    def identity(self, trials: Sequence["Trial"]) -> tuple[object, ...]:
        return self.of_function(*self._functions(trials))

    def trial_text(self, trial: "Trial") -> str:
        return repr(replace(trial, judge=_JUDGES[trial.judge]))


def for_controls(page: Page) -> SlicedRecipe:
    """A page's recipe. It raises `CannotRun`, with a clause, if there is none that can be followed."""
    recipe = SlicedRecipe(page.name, page.read())
    if not recipe.defines("headline"):
        raise CannotRun("its chapter states no `Paper` in a cell with the tag `recipe`")
    recipe.source("headline", "again", "differences", "measures")
    return recipe


def at_defaults(page: Page, study: Study) -> SlicedRecipe | None:
    """A page's recipe, if it can be followed and the study runs with its default parameters."""
    usual = defaults(page.read())
    if any(study.parameters.get(name) != usual[name] for name in usual.keys() - _GIVEN):
        return None
    try:
        return for_controls(page)
    except CannotRun:
        return None
