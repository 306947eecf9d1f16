"""ICLabel and the boosters may fail to load: stored results are read all the same, and a step says why."""

import inspect
import os
import re
import sys
import warnings
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from eegrepro.data import simulate_signal
from eegrepro.errors import InputError
from eegrepro.libraries import hide_library_warnings, load
from eegrepro.models import Booster
from eegrepro.paths import ROOT
from eegrepro.preprocessing.ica import artefact_components
from eegrepro.store.workers import run_tasks

BOOSTERS = ["lightgbm", "xgboost", "catboost"]
ICLABEL = ["onnxruntime", "mne_icalabel"]
X, Y = np.arange(20.0)[:, None], np.repeat([0, 1], 10)


@pytest.fixture
def broken(tmp_path, monkeypatch):
    """A folder, first on the path, in which each library fails as it does without a system library."""
    folder = tmp_path / "broken"
    folder.mkdir()
    for name in BOOSTERS + ICLABEL:
        (folder / f"{name}.py").write_text('raise OSError("dlopen:\\n image not found")')
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.syspath_prepend(folder)
    return folder


@pytest.mark.parametrize(
    ("library", "system", "advice"),
    [
        ("lightgbm", "darwin", "brew install libomp"),
        ("xgboost", "darwin", "brew install libomp"),
        ("lightgbm", "linux", "libgomp1"),
        ("catboost", "linux", "Install it again"),
        ("xgboost", "win32", "Redistributable"),
    ],
)
def test_a_booster_that_fails_to_load_names_cause_and_cure(
    broken, monkeypatch, library, system, advice
):
    monkeypatch.setattr("eegrepro.libraries.sys", SimpleNamespace(platform=system))
    with pytest.raises(InputError, match=f"{library}.*dlopen: image not found.*{advice}"):
        Booster(library).fit(X, Y)


def test_a_booster_that_is_absent_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "catboost", None)
    with pytest.raises(InputError, match=r"needs catboost.*Install it:"):
        Booster("catboost").fit(X, Y)


def test_cleaning_says_that_iclabel_fails_to_load(broken):
    with pytest.raises(InputError, match=r"needs onnxruntime.*image not found"):
        artefact_components(simulate_signal(seconds=4))


def test_no_module_or_page_imports_them_before_a_step_runs():
    imports = re.compile(rf"^(import|from) ({'|'.join(BOOSTERS + ICLABEL)})\b", re.M)
    sources = [p for part in ("eegrepro", "notebooks", "book") for p in (ROOT / part).rglob("*.py")]
    assert sources and not [path for path in sources if imports.search(path.read_text("utf-8"))]


@pytest.mark.slow
def test_the_chapter_that_uses_them_all_is_read_from_the_store_without_them(broken, cli, tmp_path):
    path = os.pathsep.join(filter(None, [str(broken), os.environ.get("PYTHONPATH")]))
    nothing = {"EEGREPRO_DATA": tmp_path / "none", "EEGREPRO_CACHE": tmp_path / "cache"}
    done = cli("run", "fang2024", "--out", tmp_path, "--jobs", 1, PYTHONPATH=path, **nothing)
    assert done.returncode == 0, done.stderr
    assert "lightgbm" in (tmp_path / "results" / "scores.csv").read_text("utf-8").lower()


def test_iclabel_runs_on_one_thread_and_through_our_spline(monkeypatch):
    """`_gdatav4` is private to mne-icalabel. Without it our patch would do nothing, in silence."""
    from eegrepro.preprocessing import ica

    runtime, threads, splines = load("onnxruntime"), [], []
    open_session, spline = runtime.InferenceSession, ica._biharmonic_spline

    def counted_session(*arguments, **keywords):
        session = open_session(*arguments, **keywords)
        threads.append(session.get_session_options().intra_op_num_threads)
        return session

    monkeypatch.setattr(runtime, "InferenceSession", counted_session)
    monkeypatch.setattr(ica, "_biharmonic_spline", lambda *x: splines.append(1) or spline(*x))
    artefact_components(simulate_signal(seconds=6))
    assert threads == [1] and splines


def test_loky_still_heeds_the_private_limit_that_workers_raise():
    from joblib.externals.loky import process_executor

    assert "_MAX_MEMORY_LEAK_SIZE" in inspect.getsource(process_executor._process_worker)


@pytest.mark.slow
def test_workers_start_with_accelerate_on_one_thread(monkeypatch):
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "8")
    tasks = [partial(os.getenv, "VECLIB_MAXIMUM_THREADS")] * 2
    assert dict(run_tasks(tasks, jobs=2, scheduler="")) == {0: "1", 1: "1"}


def test_the_libraries_warnings_are_hidden_and_a_users_own_are_not(monkeypatch):
    monkeypatch.setattr(sys, "warnoptions", [])
    with warnings.catch_warnings(record=True, action="always") as caught:
        hide_library_warnings()
        for module, category in (
            ("scipy.stats", UserWarning),
            ("eegrepro.stats.groups", RuntimeWarning),
            ("eegrepro.models.linear", UserWarning),
            ("__main__", RuntimeWarning),
        ):
            warnings.warn_explicit(module, category, "file.py", 1, module)
    assert [str(warning.message) for warning in caught] == ["eegrepro.models.linear", "__main__"]
