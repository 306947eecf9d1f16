"""The same answer from one job, two jobs and Dask; and nothing lost or left behind when a run is stopped."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
import pytest

from eegrepro.errors import InputError
from eegrepro.store.keys import key
from eegrepro.store.store import Store, stored_names

pytestmark = pytest.mark.slow

# Each task leaves its process id in a log, and those from `slow_from` on wait for a file named "go".
PROGRAM = """
import os, sys, time
from contextlib import suppress
from functools import partial
from pathlib import Path
from eegrepro.store.keys import key
from eegrepro.store.store import Store

def task(n, slow_from):
    with open("log", "a") as log:
        log.write(f"{n} {os.getpid()}\\n")
    while n >= slow_from and not Path("go").exists():
        time.sleep(0.05)
    return {"square": n * n}

store = Store("raw", "one run", jobs=int(sys.argv[1]), scheduler=sys.argv[2])
plan = lambda missing: [partial(task, n, 4) for n in missing]
print([result["square"] for result in store.get("task", "model", [key(n) for n in range(8)], plan)])
"""
SQUARES = f"{[n * n for n in range(8)]}\n"


def start(folder, jobs=2, scheduler=""):
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM, str(jobs), scheduler],
        cwd=folder,
        env=os.environ | {"EEGREPRO_CACHE": str(folder / "cache")},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")


def log(folder):
    path = folder / "log"
    return (
        [tuple(map(int, line.split())) for line in path.read_text().splitlines()]
        if path.exists()
        else []
    )


def ended(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def interrupt(run):
    if sys.platform == "win32":
        run.kill()
        pytest.skip("Windows sends Ctrl-C to a whole console, and so to pytest too.")
    run.send_signal(signal.SIGINT)


def test_a_worker_ends_with_its_parent_though_getppid_never_changes():
    waits = "import sys; print(flush=True); sys.stdin.read()"
    # As on Windows.
    watches = (
        "import os, sys; from eegrepro.store.workers import exit_with; parent = int(sys.argv[1]); "
        f"os.getppid = lambda: parent; exit_with(parent); {waits}"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", waits], **pipes) as parent,
        subprocess.Popen([sys.executable, "-c", watches, str(parent.pid)], **pipes) as worker,
    ):
        assert worker.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            worker.wait(1)
        parent.kill()
        assert worker.wait(120) == 1


@pytest.mark.parametrize("stop", [subprocess.Popen.kill, interrupt])
def test_a_stopped_run_leaves_no_worker_and_resumes_without_redoing_work(tmp_path, stop):
    run = start(tmp_path)
    until(lambda: len(stored_names(tmp_path / "cache")) == 4 and len(log(tmp_path)) == 6)
    workers = psutil.Process(run.pid).children(recursive=True)
    stop(run)
    run.wait()
    until(lambda: ended(workers))
    (tmp_path / "log").unlink()
    (tmp_path / "go").touch()
    assert start(tmp_path, jobs=1).communicate()[0] == SQUARES
    assert [n for n, _ in log(tmp_path)] == [4, 5, 6, 7]


def test_two_runs_share_a_store(tmp_path):
    runs = [start(tmp_path, jobs=1) for _ in range(2)]
    until(lambda: [n for n, _ in log(tmp_path)].count(4) == 2)
    (tmp_path / "go").touch()
    assert [run.communicate()[0] for run in runs] == [SQUARES] * 2
    assert len(list((tmp_path / "cache" / "task").iterdir())) == 8


def test_dask_survives_the_death_of_a_worker(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.chdir(tmp_path)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        run = start(tmp_path, scheduler=cluster.scheduler_address)
        until(lambda: any(n >= 4 for n, _ in log(tmp_path)))
        interrupted, worker = next(entry for entry in log(tmp_path) if entry[0] >= 4)
        psutil.Process(worker).kill()
        (tmp_path / "go").touch()
        assert run.communicate()[0] == SQUARES
    assert [n for n, _ in log(tmp_path)].count(interrupted) == 2


def test_workers_use_one_thread_and_pass_on_errors(tmp_path, monkeypatch):
    def threads(n):
        from threadpoolctl import threadpool_info

        if n < 0:
            raise InputError("my.edf: broken")
        return {"threads": max(pool["num_threads"] for pool in threadpool_info()) * np.ones(1)}

    monkeypatch.setenv("EEGREPRO_CACHE", str(tmp_path))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")

    def get(*numbers):
        return Store(jobs=2).get(
            "t",
            "model",
            list(map(key, numbers)),
            lambda m: [partial(threads, numbers[i]) for i in m],
        )

    assert [result["threads"][0] for result in get(1, 2)] == [1, 1]
    with pytest.raises(InputError, match=r"my\.edf: broken"):
        get(-1, -2)
