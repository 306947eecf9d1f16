import errno
import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis.extra.numpy import array_shapes, arrays, scalar_dtypes

from eegrepro.errors import InputError
from eegrepro.store import entries
from eegrepro.store.keys import key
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
    assert get(Store()) == (expected, [2])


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
