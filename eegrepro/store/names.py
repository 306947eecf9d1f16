"""What a key names rather than describes: the libraries that we depend on, and our algorithms."""

import os
import re
import sys
from contextlib import suppress
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from eegrepro.store.revisions import is_computing
from eegrepro.store.syntax import Opaque

STANDARD_LIBRARY = str(Path(os.__file__).parent)
_LIBRARIES = re.compile(
    "_?catboost|edfio|filelock|joblib|lightgbm|matplotlib|mne|mne_bids|mne_icalabel|numba|numpy"
    "|onnxruntime|openpyxl|optuna|pandas|picard|pingouin|platformdirs|pooch|pydantic|pymatreader"
    "|pyriemann|requests|scipy|seaborn|sklearn|statsmodels|threadpoolctl|tqdm|xgboost|yaml"
)
# Ways to reach what no key holds, which `files.watch` can miss: in C, or behind a cache.
_UNSEEN = re.compile(
    r"builtins\.(exec|globals|input|__import__)|sys\.(argv|modules|stdin)|os\.(environ|getenv|system|popen)"
    r"|(numpy\.)?random\.(?!default_rng)[a-z]\w*"
    r"|(_?ctypes|_?sqlite3|subprocess|socket|urllib|requests|importlib|runpy|onnxruntime)(\..*)?"
    r"|lightgbm\.Booster|xgboost\.Booster|os\.environ\..*|sys\.modules\..*"
    r"|.*\.(read|readlines?|read_\w+|load|loadtxt|loadmat|load_model|genfromtxt|fromfile"
    r"|exists|is_?file|is_?dir|getsize|getmtime|st_size|st_mtime|eval|query)(\..*)?"
)


@cache
def is_library(module: str) -> bool:
    """Whether a module belongs to Python or to a library that we depend on."""
    package = module.partition(".")[0]
    if package in sys.stdlib_module_names:
        # A user's own statistics.py hides Python's.
        file = getattr(sys.modules.get(package), "__file__", None)
        return not file or not file.endswith(".py") or file.startswith(STANDARD_LIBRARY)
    return bool(_LIBRARIES.fullmatch(package))


@cache
def checked(name: str) -> str:
    """A library's dotted name, or ".attribute", unless it reaches outside the step."""
    if _UNSEEN.fullmatch(name):
        raise Opaque(f"it uses `{name.removeprefix('builtins.')}`, whose result no key can foresee")
    return name


def public_name(value: Any) -> tuple[str, str] | None:
    """The module and name under which a library or an algorithm offers this very object."""
    module = getattr(value, "__module__", None) or type(value).__module__
    name: Any = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
    if isinstance(value, np.ufunc):
        homes = ["numpy", "scipy.special"]
    elif is_library(module):
        # The shortest path, since libraries move their private modules.
        homes = [module.rsplit(".", n)[0] for n in range(module.count("."), -1, -1)]
        if not isinstance(name, str) and module in sys.modules:  # such as scipy.stats.norm
            offered = vars(sys.modules[module]).items()
            name = next((n for n, member in offered if member is value and n[0] != "_"), None)
    else:
        homes = [module] if is_computing(module) else []
    for home in homes if isinstance(name, str) else ():
        with suppress(AttributeError, KeyError):
            if attrgetter(name)(sys.modules[home]) is value:
                return home, name
    return None
