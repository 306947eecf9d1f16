"""Revisions of the package's algorithms, which every key covers.

`revisions.json` gives each computing module a revision, and the fingerprint of the code for which
that revision holds. Edited code no longer matches, so its results are recomputed. A maintainer then
records the edit with `python -m eegrepro.store.revisions`: either as `--same-results`, which keeps
the stored results, or as `--new-results`, which raises the revision.
"""

import argparse
import ast
import hashlib
import json
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from eegrepro.store.syntax import module_text

_PACKAGE = Path(__file__).resolve().parents[1]
_RECORD = Path(__file__).with_name("revisions.json")
_COMPUTING = {"data", "datasets", "audit", "simulation"}
_COMPUTING |= {"preprocessing", "features", "microstates", "stats", "models", "claims"}
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")
STEPS = "eegrepro.study.steps"  # joins reading to cleaning, so its own code counts too
CONTROLS = (
    "eegrepro.controls.faults",
    "eegrepro.study.paper",
    "eegrepro.controls.sham",
    "eegrepro.controls.trials",
)


@cache
def _modules() -> dict[str, Path]:
    return {
        ".".join(("eegrepro", *path.relative_to(_PACKAGE).with_suffix("").parts)).removesuffix(
            ".__init__"
        ): path
        for path in sorted(_PACKAGE.rglob("*.py"))
    }


def is_computing(module: str) -> bool:
    """Whether a module holds algorithms. The rest of the package is described as a user's code is."""
    return module in _modules() and module.partition(".")[2].partition(".")[0] in _COMPUTING


@cache
def _imports(path: Path, package: str) -> list[tuple[str, str]]:
    imports, blocks = [], list[Any](ast.parse(path.read_bytes()).body)
    for node in blocks:  # only statements: expressions are most of a tree, and hold no import
        if isinstance(node, ast.Import):
            imports += [(alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            imports += [(origin, alias.name) for alias in node.names]
        blocks += (part for name in _BLOCKS for part in getattr(node, name, ()))
    return imports


def _provider(origin: str, name: str) -> str:
    """The module that `from origin import name` draws on, through a subpackage's list of names."""
    if f"{origin}.{name}" in _modules():
        return f"{origin}.{name}"
    stub = _modules()[origin].with_suffix(".pyi")
    listed = _imports(stub, origin) if stub.exists() else ()
    return next((_provider(*entry) for entry in listed if entry[1] == name), origin)


@cache
def _imported(module: str) -> set[str]:
    path = _modules()[module]
    if path.stem == "__init__":
        return {name for name in _modules() if name.startswith(f"{module}.")}
    imports = _imports(path, module.rpartition(".")[0])
    return {_provider(origin, name) for origin, name in imports if origin in _modules()}


def _reached(modules: set[str]) -> set[str]:
    more = modules.union(*map(_imported, modules))
    return modules if more == modules else _reached(more)


@cache
def _recorded() -> dict[str, dict[str, Any]]:
    return json.loads(_RECORD.read_text(encoding="utf-8"))


@cache
def _fingerprint(module: str) -> str:
    return hashlib.sha256(module_text(_modules()[module].read_bytes()).encode()).hexdigest()[:12]


def _file_hash(module: str) -> str:
    return hashlib.sha256(_modules()[module].read_bytes()).hexdigest()[:12]


@cache
def mark(module: str) -> tuple[str, ...]:
    """A module's recorded revision, or else its fingerprint. A first revision leaves no mark."""
    record = _recorded().get(module, {})
    # A file with the recorded bytes has the recorded fingerprint, which would take every page a second.
    same = record.get("file") == _file_hash(module) or record.get("code") == _fingerprint(module)
    revision = record["revision"] if same else None
    return () if revision == 1 else (f"{module}@{revision or _fingerprint(module)}",)


@cache
def revisions(module: str) -> tuple[str, ...]:
    """The marks of a module and all that it imports from the package."""
    return tuple(sorted(module_mark for name in _reached({module}) for module_mark in mark(name)))


def _tracked() -> list[str]:
    return sorted(_reached(set(filter(is_computing, _modules()))) | {STEPS, *CONTROLS})


def unrecorded() -> list[str]:
    """The modules that are new, or were edited since their revision was recorded."""
    return [
        name for name in _tracked() if _recorded().get(name, {}).get("code") != _fingerprint(name)
    ]


def _record() -> None:
    parser = argparse.ArgumentParser(description="Record edits to the package's algorithms.")
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument(
        "--same-results", action="store_true", help="no number changes: keep what is stored"
    )
    choice.add_argument(
        "--new-results", action="store_true", help="numbers change: raise the revisions"
    )
    raised = parser.parse_args().new_results
    record = {name: _recorded().get(name, {}) for name in _tracked()}
    for name in unrecorded():
        old = record[name]
        record[name] = new = {
            "code": _fingerprint(name),
            "revision": old["revision"] + raised if old else 1,
        }
        print(f"{name}: revision {new['revision']}")
    lines = ",\n".join(
        f"  {json.dumps(name)}: {json.dumps(entry | {'file': _file_hash(name)})}"
        for name, entry in record.items()
    )
    _RECORD.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    _record()
