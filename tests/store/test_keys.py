import importlib
import itertools
import linecache
import random
import shutil
import subprocess
import sys
import threading
from collections import OrderedDict, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, LabelEncoder, StandardScaler
from sklearn.svm import SVC

from eegrepro.features.complexity import lempel_ziv
from eegrepro.preprocessing.cleaning import clean
from eegrepro.store import revisions
from eegrepro.store.keys import call_key, key

# Each $-word is a place to edit. The first value is the original.
PROGRAM = """
import enum, functools, typing
from dataclasses import dataclass
import numpy as np
from numpy import $library as reduce
LIMIT, UNUSED = $limit, $unused
WEIGHTS = {"a": $weight, "b": 1}

def scaled(factor):
    def decorate(function):
        @functools.wraps(function)
        def wrapper(x):
            return factor * function(x)
        return wrapper
    return decorate

@scaled($decorator)
def helper(x):
    $doc
    return x $operator 1

@functools.cache
def constant():
    return $cached

class Table:
    base = $attribute
    def __getitem__(self, i):
        return i * $getitem + self.base + 10 * self.extra
    @property
    def extra(self):
        return $property

@dataclass(frozen=True)
class Settings:
    gain: float = $field

class Pair(typing.NamedTuple):
    low: int = $named

class Kind(enum.Enum):
    ONE = $member

def adder(n):
    return lambda x: x + n

add, SETTINGS = adder($closure), Settings($instance)
first, second = lambda x: x + $unused, lambda x: x + $lambda

def step(x$annotation, power=$default):
    $local$annotation = [helper($item) for $item in x[:LIMIT]]  $comment
    $print
    values = [reduce($local) ** power, constant(), Table()[2], Settings().gain, Pair().low]
    return {f"a{power}": [*values, Kind.ONE.value, add(1), second(1), SETTINGS.gain, WEIGHTS["a"]]}
"""
NUMBERS = "weight decorator cached attribute getitem property field named member closure instance"
FELT = dict.fromkeys([*NUMBERS.split(), "lambda", "default", "limit"], ("2", "3"))
FELT |= {"library": ("sum", "mean"), "operator": ("+", "-")}
HARMLESS = {
    "unused": ("1", "22"),
    "doc": ("", '"""Doc."""'),
    "annotation": ("", ": list"),
    "local": ("rows", "kept"),
    "item": ("row", "x"),
    "comment": ("", "# why\n"),
    "print": ("", 'print(f"{len(x)} rows", np.mean(x), UNUSED)'),
}
_numbers = itertools.count()


def program(edits=()):
    text = PROGRAM
    for place, values in (FELT | HARMLESS).items():
        text = text.replace(f"${place}", values[place in edits])
    return text


def cell(text):
    """Run text as a notebook does: its source is in no file."""
    name = f"<cell {next(_numbers)}>"
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    module = ModuleType("__main__")
    exec(compile(text, name, "exec"), vars(module))
    return module


def sound_key(*parts):
    made = key(*parts)
    assert not made.problem
    return made


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Write a module into a site-packages, so that the next import reads it."""
    folder, names = tmp_path / "site-packages", set()
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, text):
        (folder / f"{name}.py").write_text(text)
        names.add(name)
        sys.modules.pop(name, None)
        linecache.cache.pop(str(folder / f"{name}.py"), None)
        importlib.invalidate_caches()

    yield write
    for name in names:
        sys.modules.pop(name, None)


def test_a_key_is_the_same_on_every_python_and_version_of_a_library():
    # If these change, stored results are lost.
    frame = pd.DataFrame({"who": ["a", "b"], "x": [0.5, np.nan]})
    model = make_pipeline(StandardScaler(), SVC(C=2), LogisticRegression())
    assert sound_key(cell(program()).step) == "8b3fbb2d73b10ead39428b64"
    assert (
        sound_key(np.arange(3.0), frame, {"band": (0.1, 45)}, Path("a/b"))
        == "1268375d33994cdc0c093552"
    )
    assert (
        sound_key(model, KFold(3), partial(signal.welch, fs=2), np.log, range(3))
        == "33bb9e00dc77e5d868a6e794"
    )


def test_over_random_edits_a_key_changes_just_when_the_computation_does():
    rng, places, runs = random.Random(0), sorted(FELT), set()
    singles = [[], *([place] for place in [*FELT, *HARMLESS])]
    mixed = [
        rng.sample(places, rng.randrange(4)) + rng.sample(sorted(HARMLESS), rng.randrange(8))
        for _ in range(40)
    ]
    for edits in singles + mixed:
        step = cell(program(edits)).step
        runs.add((frozenset(edits) & set(FELT), sound_key(step), repr(step([3, 5, 11, 17]))))
    felt, keys, _ = map(set, zip(*runs, strict=True))
    assert len(runs) == len(felt) == len(keys)
    assert len({result for edits, _, result in runs if len(edits) < 2}) == 1 + len(FELT)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("a, b = x; return a - b", "a, b = x; return b - a"),
        ("return [A for A in A]", "return [B for B in B]"),
        ("f = lambda A=A: A; return f()", "f = lambda B=B: B; return f()"),
        ("return [lambda i: i for i in x]", "return [lambda i: k for k in x]"),
        ("return x", "print(x.pop()); return x"),
        ("return x", "print(1, file=x); return x"),
        ("a = 1; return locals()", "b = 1; return locals()"),
        ("return min(x)", "return max(x)"),
        ("import math as m; return m.sqrt(x)", "import cmath as m; return m.sqrt(x)"),
    ],
)
def test_an_edit_that_only_looks_harmless_counts(before, after):
    steps = [cell(f"A, B = [1], [2]\ndef step(x): {body}").step for body in (before, after)]
    assert sound_key(steps[0]) != sound_key(steps[1])


@pytest.mark.parametrize(
    "text",
    [
        "def step(x):\n import lab\n return lab.f(x)",
        "def step(x):\n from lab import f as g\n return g(x)",
        "from lab import f\ndef step(x): return f(x)",
        "import lab\ndef step(x): return lab.f(x)",
        "import lab, functools\nstep = functools.partial(lambda x, m: m.f(x), m=lab)",
    ],
)
def test_an_installed_helper_counts_however_it_is_reached(install, text):
    keys = []
    for body in ("x + 1", "x + 2", "x + 1  # again"):
        install("lab", f"def f(x): return {body}")
        keys.append(sound_key(cell(text).step))
    assert keys[0] == keys[2] != keys[1]


def test_a_module_swapped_under_one_alias_counts(install):
    install("one", "def fft(x): return 1")
    install("two", "def fft(x): return 2")
    names = "one", "two", "numpy.fft", "scipy.fft"
    steps = [cell(f"import {name} as m\ndef step(x): return m.fft(x)").step for name in names]
    assert len(set(map(sound_key, steps))) == 4


def test_code_that_was_edited_since_it_was_loaded_is_not_believed(install):
    install("lab", "def f(x): return x + 41")
    loaded = importlib.import_module("lab").f
    install("lab", "def f(x): return x - 41")
    assert "edited after it was loaded" in key(loaded).problem


@pytest.mark.slow
def test_a_kernel_gives_the_key_that_a_file_does(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    script = f"""
from IPython.core.interactiveshell import InteractiveShell
from eegrepro.store.keys import key
shell = InteractiveShell.instance()
shell.run_cell({program()!r}, store_history=True)
print(key(shell.user_ns["step"]))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split()[-1] == sound_key(cell(program()).step)


def test_the_way_that_an_algorithm_is_imported_does_not_count():
    ways = [
        "from eegrepro.features import dfa\ndef step(x): return dfa(x)",
        "from eegrepro.features.fluctuation import dfa as f\ndef step(x): return f(x)",
        "import eegrepro\ndef step(x): return eegrepro.features.dfa(x)",
    ]
    assert len({sound_key(cell(text).step) for text in ways}) == 1


@dataclass
class Options:
    gain: float
    where: object = None


def test_only_the_attribute_that_a_step_takes_counts():
    def reading(options):
        return lambda x: options.gain * x

    first = sound_key(reading(Options(1, threading.Lock())))
    assert first == sound_key(reading(Options(1))) != sound_key(reading(Options(2)))


def distinct_values():
    third = np.full(10_000, 1 / 3)
    frame = pd.DataFrame({"a": [1, 2], "b": [3.0, 4.0]})
    return [
        *(1, 1.0, True, "1", b"1", np.int64(1), np.float64(1), np.array(1.0), 0.0, -0.0),
        *(0.1, np.nextafter(0.1, 1).item(), [1, 2], (1, 2), {1, 2}, range(1, 3), slice(1, 3)),
        *({"a": 1, "b": 2}, {"b": 2, "a": 1}, OrderedDict(a=1, b=2), defaultdict(int, a=1, b=2)),
        *(third, np.nextafter(third, 1), third.astype("f4"), third.view("i8"), third[:, None]),
        *(np.array([1, 0]), np.array([True, False]), np.array([1, 0], "i1"), np.array(["1", "0"])),
        *(np.ma.array([1, 0], mask=[0, 1]), np.ma.array([1, 0], mask=[1, 0])),
        *(frame, frame.astype(float), frame.rename_axis("who"), frame.a, frame.a.rename("b")),
        *(frame.a.astype("category"), frame.a.astype(pd.CategoricalDtype([2, 1]))),
        *(RandomForestClassifier(max_features=1), RandomForestClassifier(max_features=1.0)),
        *(LabelEncoder(), LabelEncoder().fit(["a", "b"]), LabelEncoder().fit(["a", "c"])),
        *(StandardScaler(), StandardScaler().set_output(transform="pandas")),
        make_pipeline(StandardScaler()),
        make_pipeline(StandardScaler()).set_output(transform="pandas"),
        *(SVC().fit([[0], [1]], [0, 1]), SVC().fit([[0], [1]], [1, 0])),
        *(FunctionTransformer(np.log), FunctionTransformer(np.exp), KFold(3), KFold(4)),
        *(signal.convolve, ndimage.convolve, np, signal, Options(1), Options(1.0)),
        *(np.vectorize(lambda x: x + 1), np.vectorize(lambda x: x + 2)),
    ]


def test_values_count_by_exact_type_and_content():
    keys = [sound_key(value) for value in distinct_values()]
    assert len(set(keys)) == len(keys)
    assert keys == [sound_key(value) for value in distinct_values()]


def test_an_array_counts_as_it_is_now_whatever_its_layout():
    x = np.arange(20_000.0).reshape(100, -1)
    before = key(x)
    assert key(np.asfortranarray(x)) == before
    x[50, 50] += 1
    assert key(x) != before
    assert key(np.array([np.nan])) == key(-np.array([np.nan]))


def test_the_order_of_arguments_counts_only_where_it_is_seen():
    def bands(**edges):
        return list(edges)

    one, other = {"a": 1, "b": 2}, {"b": 2, "a": 1}
    assert call_key(lempel_ziv, one) == call_key(lempel_ziv, other)
    assert call_key(bands, one) != call_key(bands, other)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("R = np.random.default_rng(0)\ndef step(): return R.random()", "Generator"),
        ("def step(): return np.random.rand()", "numpy.random.rand"),
        ("from numpy.random import rand\ndef step(): return rand()", "rand|RandomState"),
        ("def step(): return os.environ['A']", "os.environ"),
        ("def step(): return globals()['A']", "globals"),
        ("def step(): return np.loadtxt('a')", "numpy.loadtxt"),
        ("def step(path): return path.exists()", "exists"),
        ("def step(): return sqlite3.connect('a')", "sqlite3"),
        ("L = threading.Lock()\ndef step(): return L", "lock"),
        ("from zmq import zmq_version_info as step", "cannot be looked into"),
        ("def step():\n import not_installed", "not_installed"),
        ("step = eval('lambda: 1')", "source"),
    ],
)
def test_what_cannot_be_described_gets_a_key_that_nothing_has(text, problem):
    step = cell(f"import os, sqlite3, threading, numpy as np\n{text}").step
    assert any(word in key(step).problem for word in problem.split("|"))
    assert key(step) != key(step)
    assert key([key(step)]).problem == key(step).problem


@pytest.fixture
def edit_package(tmp_path, monkeypatch):
    """Edit a copy of the package's source, from which revisions are then read."""
    copy = shutil.copytree(
        revisions._PACKAGE, tmp_path / "package", ignore=shutil.ignore_patterns("_book", "__py*")
    )
    monkeypatch.setattr(revisions, "_PACKAGE", copy)

    def forget():
        for cached in ("_modules", "_imports", "_imported", "_fingerprint", "mark", "revisions"):
            getattr(revisions, cached).cache_clear()

    def edit(file, text):
        with (copy / file).open("a") as stream:
            stream.write(f"\n{text}\n")
        forget()

    yield edit
    forget()


def test_an_edit_to_the_package_counts_for_the_steps_that_use_it(edit_package):
    before, unrelated = sound_key(clean), sound_key(lempel_ziv)
    edit_package("viz/theme.py", "A = 1")
    edit_package("preprocessing/filters.py", "# why\nprint('loaded')")
    assert key(clean) == before
    edit_package("preprocessing/filters.py", "A = 1")
    assert key(clean) != before
    assert key(lempel_ziv) == unrelated


@pytest.mark.parametrize(
    ("statement", "file"),
    [
        ("from .extra import A", "features/extra.py"),
        ("import eegrepro.extra", "extra.py"),
        ("from eegrepro.features import dfa", "features/fluctuation.py"),
    ],
)
def test_a_module_counts_though_no_record_lists_it(edit_package, statement, file):
    edit_package(file, "A = 1")
    edit_package("features/complexity.py", statement)
    before = sound_key(lempel_ziv)
    edit_package(file, "A = 2")
    assert key(lempel_ziv) != before


def test_frozen_code_counts_by_its_content(monkeypatch):
    from eegrepro.compat import joint_experiment

    before = sound_key(joint_experiment.Experiment)
    monkeypatch.setattr(joint_experiment, "_VALIDATION_FOLDS", 9)
    assert key(joint_experiment.Experiment) != before


def test_every_algorithm_has_a_recorded_revision():
    assert not revisions.unrecorded(), "record the edit: python -m eegrepro.store.revisions --help"
