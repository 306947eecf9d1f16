import errno
import gc
import hashlib
import json
import os
import sys
import tempfile
import weakref
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis.extra.numpy import array_shapes, arrays, scalar_dtypes

from eegrepro.errors import InputError
from eegrepro.store import entries
from eegrepro.store.files import watch
from eegrepro.store.keys import call_key, key
from eegrepro.store.store import Store, export, stored_names


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGREPRO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("EEGREPRO_DERIVATIVES", str(tmp_path / "shipped"))


def square(n):
    return {"value": np.array([n, n * n]) / 3, "name": str(n)}


def get(store, numbers=(1, 2, 3), stage="signal"):
    """The results, and which of them were computed."""
    computed = []

    def plan(missing):
        computed.extend(numbers[i] for i in missing)
        return [partial(square, numbers[i]) for i in missing]

    store.jobs = 1
    return [
        result["value"].tolist()
        for result in store.get("square", stage, list(map(key, numbers)), plan)
    ], computed


def test_what_is_stored_is_reused_and_equals_what_was_computed():
    first, computed = get(Store(), (1, 2, 2))
    assert computed == [1, 2]
    assert get(Store(), (1, 2, 2)) == (first, [])
    assert get(Store())[1] == [3]


@pytest.mark.parametrize(
    ("start", "stage", "again"),
    [("features", "signal", []), ("features", "model", [1, 2, 3]), ("raw", "signal", [1, 2, 3])],
)
def test_a_stage_is_recomputed_once_a_run(start, stage, again):
    get(Store(), stage=stage)
    assert get(Store(start, "this run"), stage=stage)[1] == again
    assert get(Store(start, "this run"), stage=stage)[1] == []


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-30], lambda b: b[:60] + bytes([b[60] ^ 1]) + b[61:]]
)
def test_a_damaged_entry_is_recomputed(tmp_path, damage):
    expected = get(Store())[0]
    path = tmp_path / "cache" / "square" / f"{key(2)}.npz"
    path.write_bytes(damage(path.read_bytes()))
    assert get(store := Store()) == (expected, [2])
    assert store.reasons == {"square": "its stored result is damaged"}


def test_only_a_step_that_says_so_leaves_a_result_unstored(tmp_path):
    def plan(missing):
        return [partial(dict, error=0.25)]

    Store().get("refused", "signal", [key(1)], plan, keep=lambda result: "error" not in result)
    Store().get("fit", "model", [key(1)], plan)
    assert stored_names(tmp_path / "cache") == [f"fit/{key(1)}.npz"]


def test_an_entry_under_another_name_is_not_believed(tmp_path):
    expected = get(Store())[0]
    folder = tmp_path / "cache" / "square"
    (folder / f"{key(1)}.npz").replace(folder / f"{key(2)}.npz")
    assert get(Store()) == (expected, [1, 2])


def test_a_full_disk_gives_a_message_and_leaves_no_half_entry(tmp_path, monkeypatch):
    get(Store(), (1,))

    def full(path, content):
        with path.open("wb") as file:
            file.write(content[:10])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        with pytest.raises(InputError, match="cannot be written: No space left"):
            get(Store())
    assert len(list((tmp_path / "cache" / "square").iterdir())) == 1
    assert get(Store())[1] == [2, 3]


def test_export_ships_what_was_used_drops_the_rest_and_spares_other_files(tmp_path):
    shipped = tmp_path / "shipped"
    get(everything := Store())
    export(set(everything.used), shipped)
    (shipped / "README.md").write_text("mine")
    get(some := Store(), (1,))
    get(some, (9,), stage="private")
    export(set(some.used), shipped)
    assert stored_names(shipped) == [f"square/{key(1)}.npz"]
    assert (shipped / "README.md").read_text() == "mine"


def test_verifying_finds_a_value_that_was_altered_with_its_checksum(tmp_path):
    get(store := Store())
    export(set(store.used), tmp_path / "shipped")
    path = tmp_path / "shipped" / "square" / f"{key(2)}.npz"
    result = entries.read(path)[0]
    entries.write(path, result | {"value": result["value"] * np.float32([1, 1.001])})
    get(checking := Store(verifying=set(store.used)))
    assert [problem for problem in checking.verified.values() if problem] == [
        '1 of 2 values of "value" differ from the recomputation'
    ]
    assert len(checking.verified) == 3


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    arrays(
        scalar_dtypes().filter(lambda dtype: dtype.kind in "biu"),
        array_shapes(min_dims=0, min_side=0),
    )
)
def test_arrays_come_back_as_they_were_stored(tmp_path_factory, array):
    path = tmp_path_factory.getbasetemp() / "entry.npz"
    entries.write(path, entries.normalise({"a": array, "n": None, "x": float("nan")}, "step"))
    np.testing.assert_array_equal(entries.read(path)[0]["a"], array, strict=True)


def test_a_result_that_would_need_a_pickle_is_refused():
    with pytest.raises(InputError, match='"fit" returned "model"'):
        entries.normalise({"model": object()}, "fit")


def run(step, *tasks, store=None):
    """The value that each task returns, and the store's reason for computing."""
    store = store or Store(jobs=1)
    keys = [call_key(step, task) for task in tasks]
    results = store.get(
        "step", "model", keys, lambda todo: [partial(step, **tasks[i]) for i in todo]
    )
    return [result["value"] for result in results], store.reasons.get("step")


def by_open(path):
    with Path(path).open() as stream:
        return {"value": int(next(stream))}


def by_numpy(path):
    return {"value": np.loadtxt(path).item()}


def by_listing(path):
    return {"value": len(list(Path(path).parent.glob("*.txt")))}


@pytest.mark.parametrize("step", [by_open, by_numpy, by_listing])
def test_a_step_that_reads_a_file_is_computed_afresh(tmp_path, step):
    path = tmp_path / "1.txt"
    for n in (1, 2):
        path.write_text(str(n))
        (tmp_path / f"{n}.txt").touch()
        values, reason = run(step, {"path": str(path)}, store=(store := Store(jobs=1)))
        assert values == [n]
        assert reason.endswith("so it is never stored")
    assert not stored_names(tmp_path / "cache")
    assert not store.used


def test_a_task_that_remembers_what_another_read_is_not_stored(tmp_path):
    memory, path = {}, tmp_path / "gain.txt"
    path.write_text("3")

    def step(n):
        memory.update(memory or by_open(path))
        return {"value": n * memory["value"]}

    assert run(step, {"n": 1}, {"n": 2}) == ([3, 6], "it reads `gain.txt`, so it is never stored")
    assert not stored_names(tmp_path / "cache")


def test_what_is_computed_from_an_unstored_result_is_not_stored(tmp_path):
    (path := tmp_path / "gain.txt").write_text("3")
    run(by_open, {"path": path}, store=(store := Store(jobs=1)))
    store.get("next", "model", [key([call_key(by_open, {"path": path})])], lambda _: [dict])
    assert "gain.txt" in store.reasons["next"]
    assert not stored_names(tmp_path / "cache")


def test_a_log_and_a_scratch_file_do_not_stop_a_step_from_being_stored(tmp_path):
    def step():
        with (tmp_path / "log").open("a") as log, tempfile.TemporaryDirectory() as folder:
            log.write("ran")
            Path(folder, "scratch").write_text("4")
            return by_open(Path(folder, "scratch"))

    run(step, {})
    assert run(step, {}) == ([4], None)
    assert (tmp_path / "log").read_text() == "ran"


def test_the_store_says_what_changed_even_after_an_export(tmp_path, monkeypatch, capfd):
    def scaled(gain):
        return lambda n: {"value": gain * n}

    nearest = "it differs from the nearest stored result in"
    first = run(scaled(2), {"n": 1}, {"n": 2}, store=(store := Store(jobs=1)))
    assert first == ([2, 4], "no result is stored for this code and these inputs")
    export(set(store.used), tmp_path / "shipped")
    monkeypatch.setenv("EEGREPRO_CACHE", str(tmp_path / "another"))
    assert run(scaled(2), {"n": 1}) == ([2], None)
    assert run(scaled(2), {"n": 5})[1] == f"{nearest} `n`"
    assert run(scaled(2), {"n": 1}, store=Store("raw", "new"))[1] == "the run starts from `raw`"
    monkeypatch.setenv("EEGREPRO_IN_BOOK", "1")
    monkeypatch.setattr("eegrepro.store.progress._terminal", lambda: sys.stderr)
    assert run(scaled(3), {"n": 1})[1] == f"{nearest} `gain`"
    assert f"Computing step: {nearest} `gain`." in capfd.readouterr().err


def test_an_entry_of_version_1_0_is_read(tmp_path):
    checksum = hashlib.sha256(b'name["value", 4]').hexdigest()[:32]
    header = {"format": 1, "run": "", "sha256": checksum, "values": [["value", 4]]}
    with zipfile.ZipFile(path := tmp_path / "name.npz", "w") as archive:
        archive.writestr("entry.json", json.dumps(header))
    assert entries.read(path) == ({"value": 4}, "")
    assert entries.parts(path) == {}


def test_watching_a_task_keeps_none_of_its_signals_in_memory():
    def task():
        signal = np.zeros(3)
        Path(__file__).read_bytes()
        return weakref.ref(signal)

    gc.disable()
    try:
        signal, file = watch(task, "a batch of its own")
        assert (signal(), file) == (None, "test_store.py")
    finally:
        gc.enable()
