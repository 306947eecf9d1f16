"""Python source reduced to what it does, alike in every Python version."""

import ast
import textwrap

_IGNORED_FIELDS = {"annotation", "returns", "type_comment", "ctx", "kind"}


def parse(source: str) -> ast.Module:
    """Parse source that may be indented, as a method's is."""
    return ast.parse(textwrap.dedent(source))


def canonical(node: object) -> str:
    """A syntax tree as text, without layout, comments, docstrings and annotations.

    `ast.dump` will not do: each Python version adds empty fields or hides them.

    Examples
    --------
    >>> canonical(parse("def f(x: int):\\n  'Doc'\\n  return x")) == canonical(parse("def f(x): return x"))
    True
    """
    if isinstance(node, list):
        return "[" + ",".join(canonical(item) for item in node if not _is_docstring(item)) + "]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        # Some versions leave empty strings between the fields of an f-string.
        return "f" + canonical([part for part in node.values if getattr(part, "value", None) != ""])
    if isinstance(node, ast.AST):
        fields = (
            f"{name}={canonical(value)}"
            for name, value in sorted(ast.iter_fields(node))
            if name not in _IGNORED_FIELDS and value not in (None, [])
        )
        return f"{type(node).__name__}({','.join(fields)})"
    return ascii(node)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def dotted_names(tree: ast.AST) -> set[tuple[str, ...]]:
    """Every name that the code reads, alone and with each chain of attributes."""
    found = set()
    for node in ast.walk(tree):
        parts: list[str] = []
        while isinstance(node, ast.Attribute):
            parts.insert(0, node.attr)
            node = node.value
        if isinstance(node, ast.Name):
            found.add((node.id, *parts))
    return found
