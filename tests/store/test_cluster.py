"""A cluster's workers keep the signals that they have read, and get the same people again."""

import mmap
import os
import platform
import time
from functools import partial

import numpy as np
import pytest

from eegrepro.data.signal import Signal
from eegrepro.errors import InputError
from eegrepro.paths import cache_folder
from eegrepro.store import signals
from eegrepro.store.workers import run_tasks

LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}


@pytest.mark.slow
def test_a_person_is_read_once_and_stays_with_one_worker():
    import dask
    from distributed import LocalCluster

    def step(person):
        def read():
            return Signal((np.array([[os.getpid(), time.time()]]),), 100.0, ("Cz",), "average")

        return signals.shared(person, read).stretches[0].ravel().tolist()

    def fail():
        raise InputError("my.edf: broken")

    people = [f"S{number}" for number in range(40)]
    tasks = [partial(step, person) for person in people]
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        LocalCluster(n_workers=2, **LOCAL) as cluster,
    ):
        address = cluster.scheduler_address
        first = dict(run_tasks(tasks, 0, address, people))
        with pytest.raises(InputError, match=r"my\.edf"):
            list(run_tasks([fail], 0, address))
        backwards = dict(run_tasks(tasks[::-1], 0, address, people[::-1]))
    assert first == {39 - index: reading for index, reading in backwards.items()}
    assert len({worker for worker, _ in first.values()}) == 2


def test_a_worker_keeps_only_what_fits_and_forgets_when_idle(monkeypatch):
    monkeypatch.setattr(signals, "_memory", signals._Memory())
    monkeypatch.setattr(signals, "_IDLE_SECONDS", 0)
    readings = []

    def get(name):
        def read():
            readings.append(name)
            return Signal((np.zeros((1, 100)),), 100.0, ("Cz",), "average")

        return signals.shared(name, read).stretches[0]

    with signals.remembering(most_bytes=1000):
        get("fits")[:] = 1
        assert not get("fits").any()
        get("too many"), get("too many")
    signals._memory.forgetting.join()
    with signals.remembering(most_bytes=1000):
        get("fits")
    assert readings == ["fits", "too many", "too many", "fits"]


@pytest.mark.slow
def test_a_worker_uses_the_builds_cache_where_it_can(tmp_path, monkeypatch):
    from distributed import LocalCluster

    own = cache_folder()
    with LocalCluster(n_workers=1, **LOCAL) as cluster:
        for builds, expected in ((tmp_path, tmp_path), (tmp_path / "not mounted", own)):
            monkeypatch.setenv("EEGREPRO_CACHE", str(builds))
            assert list(run_tasks([cache_folder], 0, cluster.scheduler_address)) == [(0, expected)]


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="The setting is glibc's.")
def test_a_workers_temporary_arrays_reuse_their_pages():
    from distributed import LocalCluster

    arrays, size = 1000, 2**20

    def new_pages():
        import resource

        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(arrays):
            np.ones(size, np.uint8)
        return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

    with LocalCluster(n_workers=1, **LOCAL) as cluster:
        [(_, pages)] = run_tasks([new_pages], 0, cluster.scheduler_address)
    assert pages * mmap.PAGESIZE < arrays * size / 10
