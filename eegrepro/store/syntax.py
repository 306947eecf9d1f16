"""Python source reduced to what it does, alike in every Python version."""

import __future__

import ast
import copy
import dis
import linecache
from collections.abc import Iterator
from functools import cache, lru_cache
from operator import attrgetter
from types import CodeType
from typing import Any, NamedTuple

_IGNORED_FIELDS = {"type_comment", "type_params", "ctx", "kind", "simple"}
# Calls that change nothing, as `print(rng.random())` or `print(rows.pop())` would.
_PURE = {"print", "len", "round", "repr", "str", "int", "float", "type", "abs", "format"}
_PURE |= {".mean", ".median", ".std", ".sum", ".min", ".max", ".round", ".format", ".head"}


class Opaque(Exception):
    """A key cannot describe this. The message says why, as a clause about the step."""


class Source(NamedTuple):
    """A function's text, and how it reaches beyond itself."""

    text: str
    outside: set[str]  # names from the closure, the module and the builtins
    imports: list[tuple[str, tuple[str, int, str, bool]]]  # each name, and how it is imported
    reads: list[list[str]]  # each use of either kind of name, with its attributes
    attributes: list[str]  # those taken from anything else


def _canonical(node: object) -> str:
    """A syntax tree as text. `ast.dump` will not do: each Python version adds or hides empty fields."""
    if isinstance(node, list):
        return "[" + ",".join(map(_canonical, node)) + "]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        # Some versions leave empty strings between the fields of an f-string.
        return "f" + _canonical(
            [part for part in node.values if getattr(part, "value", None) != ""]
        )
    if isinstance(node, ast.AST):
        fields = (
            f"{name}={_canonical(value)}"
            for name, value in sorted(ast.iter_fields(node))
            if name not in _IGNORED_FIELDS and value not in (None, [])
        )
        return f"{type(node).__name__}({','.join(fields)})"
    return ascii(node)


def _nodes(tree: ast.AST, kind: Any) -> list[Any]:
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def _is_idle(statement: ast.AST) -> bool:
    """Whether this is `pass`, a docstring, or a print that changes nothing."""
    match statement:
        case ast.Pass() | ast.Expr(ast.Constant()):
            return True
        case ast.Expr(ast.Call(ast.Name("print"), _, keywords)):
            called = {
                f".{call.func.attr}" if hasattr(call.func, "attr") else ast.unparse(call.func)
                for call in _nodes(statement, ast.Call)
            }
            files = {ast.unparse(keyword.value) for keyword in keywords if keyword.arg == "file"}
            acts = _nodes(statement, ast.NamedExpr | ast.Yield | ast.Starred | ast.comprehension)
            return called <= _PURE and files <= {"sys.stderr"} and not acts
    return False


def _prune(tree: ast.AST) -> None:
    """Remove annotations and idle statements. A class keeps its fields."""
    for node in _nodes(tree, ast.AST):
        vars(node).update(dict.fromkeys({"annotation", "returns"} & vars(node).keys()))
        for block in (getattr(node, name, None) for name in ("body", "orelse", "finalbody")):
            if isinstance(block, list):
                block[:] = [
                    ast.Assign([line.target], line.value)  # type: ignore[arg-type]
                    if isinstance(line, ast.AnnAssign) and not isinstance(node, ast.ClassDef)
                    else line
                    for line in block
                    if not _is_idle(line)
                ]


def _spelt_out(tree: ast.AST) -> set[str]:
    """Names that are bound otherwise than by assignment: parameters, functions, exceptions."""
    return {
        name
        for node in ast.walk(tree)
        for name in [vars(node).get("name"), vars(node).get("rest"), *vars(node).get("names", ())]
        if isinstance(name, str) and not isinstance(node, ast.alias)
    } | {node.arg for node in _nodes(tree, ast.arg)}


def _assigned(tree: ast.AST) -> list[str]:
    return [name.id for name in _nodes(tree, ast.Name) if not isinstance(name.ctx, ast.Load)]


def _bound(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def _number_locals(function: ast.AST, outside: set[str]) -> None:
    """Give local variables numbers for names. Parameters keep theirs, which callers use."""
    used = {name.id for name in _nodes(function, ast.Name)}
    if _nodes(function, ast.ClassDef) or used & {"locals", "vars"}:
        return
    loops = _nodes(function, ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp)
    for number, loop in enumerate(reversed(loops)):
        targets = [name for part in loop.generators for name in _assigned(part.target)]
        targets = [] if _spelt_out(loop) & set(targets) else targets
        # A comprehension is a scope of its own, but for what it first iterates over.
        for name in set(_nodes(loop, ast.Name)) - set(ast.walk(loop.generators[0].iter)):
            if name.id in targets:
                name.id = f"{number}.{targets.index(name.id)}"
    fixed = outside | _spelt_out(function) | set(map(_bound, _nodes(function, ast.alias)))
    local = [name for name in dict.fromkeys(_assigned(function)) if name not in fixed]
    for name in _nodes(function, ast.Name):
        name.id = f"#{local.index(name.id)}" if name.id in local else name.id


def module_text(content: bytes) -> str:
    """A module as text, without layout, comments, docstrings, annotations, prints and local names."""
    tree = ast.parse(content)
    _prune(tree)
    functions = [node for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    rest = ast.Module([node for node in tree.body if node not in functions], [])
    outside = {*_assigned(rest), *map(_bound, _nodes(rest, ast.alias))}
    for node in functions:
        for member in node.body if isinstance(node, ast.ClassDef) else [node]:
            if isinstance(member, ast.FunctionDef):
                _number_locals(member, outside | {function.name for function in functions})
    return _canonical(tree)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@lru_cache(maxsize=32)
def _compiled(text: str, flags: int) -> tuple[ast.Module, set[CodeType]]:
    """A file's tree, and its code: compiled whole, and a statement at a time as a notebook does."""
    tree = ast.parse(text)
    units = [tree, *(ast.Module([statement], []) for statement in tree.body)]
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    return tree, {code for unit in units for code in _codes(compile(unit, "", "exec", flags, True))}


def _definition(code: CodeType) -> Any:
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename))
    tree, codes = _compiled(text, code.co_flags & __future__.annotations.compiler_flag)
    candidates = [
        node
        for node in _nodes(tree, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda)
        if getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if len(candidates) > 1:
        # Of the lambdas on a line, it is the innermost that holds all that the code points at.
        span = attrgetter("lineno", "end_lineno", "col_offset", "end_col_offset")
        held = [
            set(code.co_positions()) & set(map(span, _nodes(n.body, ast.expr))) for n in candidates
        ]
        candidates = [
            n
            for n, spans in zip(candidates, held, strict=True)
            if spans and spans == max(held, key=len)
        ]
    if not candidates or code not in codes:
        raise Opaque(
            f"the source of `{code.co_name}` is missing, or was edited after it was loaded"
        )
    return copy.deepcopy(candidates[-1])


@cache
def source(code: CodeType, filename: str) -> Source:
    """Read a function. Code objects compare equal across files, so the cache takes the name too."""
    function = _definition(code)
    # These ran when the function was made: their values are described instead.
    function.decorator_list = function.args.defaults = function.args.kw_defaults = []
    function.name = ""
    outside = set(code.co_freevars) | {
        step.argval
        for inner in _codes(code)
        for step in dis.get_instructions(inner)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    }
    _prune(function)
    _number_locals(function, outside)
    imports = []
    for statement in _nodes(function, ast.Import | ast.ImportFrom):
        for alias in statement.names:
            origin = alias.name, 0, "", bool(alias.asname)
            if isinstance(statement, ast.ImportFrom):
                origin = statement.module or "", statement.level, alias.name, False
            imports.append((_bound(alias), origin))
        vars(statement).update(module=None, level=None, names=list(map(_bound, statement.names)))
    shadowed, reads = {*_assigned(function), *_spelt_out(function)}, []

    class Cut(ast.NodeTransformer):
        """What is read counts by its value, so its spelling is cut from the text."""

        def visit(self, node: Any) -> Any:
            root: Any = node
            attributes: list[str] = []
            while isinstance(root, ast.Attribute) and isinstance(root.ctx, ast.Load):
                root, attributes = root.value, [root.attr, *attributes]
            if not isinstance(root, ast.Name) or root.id not in outside | dict(imports).keys():
                return self.generic_visit(node)
            reads.append([root.id, *attributes])
            return node if root.id in shadowed else ast.Name("@")

    text = _canonical(Cut().visit(function))
    return Source(text, outside, imports, reads, [n.attr for n in _nodes(function, ast.Attribute)])
