"""Run tasks in this process, in local workers or on a Dask cluster, with the same results."""

import gc
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import psutil
from joblib import cpu_count
from joblib.externals.loky import get_reusable_executor, process_executor
from threadpoolctl import ThreadpoolController

from eegrepro.errors import InputError
from eegrepro.libraries import hide_library_warnings

# The last is for Apple's Accelerate. threadpoolctl cannot reach it, so it must be told before it loads.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MOST_GROWTH = 1_500_000_000  # bytes


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes longer than many a task, and only an import can add one."""
    return ThreadpoolController()


def _call(task: Callable[[], Any]) -> Any:
    # One thread a task: cores are never oversubscribed, and sums are added in one order.
    with _thread_pools(len(sys.modules)).limit(limits=1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn|mne|picard|lightgbm|tqdm")
        result = task()
    gc.collect(0)  # a build collects rarely, and a task's garbage can hold whole recordings
    return result


def exit_with(parent: int) -> None:
    """End this process when its parent ends, even if that was killed and could not say so."""

    def watch() -> None:
        # Not by os.getppid(), which on Windows goes on naming a parent that has died.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while psutil.pid_exists(parent) and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _start_worker(parent: int) -> None:
    exit_with(parent)
    hide_library_warnings()
    # loky replaces a worker that has grown by 300 MB, as loading ICLabel or keeping signals makes it.
    # The next one would only load them again.
    process_executor._MAX_MEMORY_LEAK_SIZE = _MOST_GROWTH


@contextmanager
def _executor(jobs: int, scheduler: str) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks to keep in flight: enough to be busy, few enough to bound memory."""
    if not scheduler:
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")  # no task is lost
        pool = get_reusable_executor(
            jobs, timeout=60, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD
        )
        try:
            yield pool, 2 * jobs
        except BaseException:
            pool.shutdown(wait=False, kill_workers=True)
            raise
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install this package with its "dask" extra.'
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f'No Dask scheduler answers at "{scheduler}": {error}') from None
    with client:
        yield client.get_executor(pure=False), max(16, 4 * sum(client.nthreads().values()))


def run_tasks(
    tasks: Sequence[Callable[[], Any]], jobs: int, scheduler: str
) -> Iterator[tuple[int, Any]]:
    """Yield each task's index and result as it finishes. `jobs=0` uses every core."""
    jobs = jobs or cpu_count()
    if not tasks or (not scheduler and (jobs == 1 or len(tasks) == 1)):
        yield from enumerate(map(_call, tasks))
        return
    with _executor(jobs, scheduler) as (executor, window):
        waiting = enumerate(tasks)
        running: dict[Future[Any], int] = {}
        try:
            while True:
                for index, task in islice(waiting, window - len(running)):
                    running[executor.submit(_call, task)] = index
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            raise InputError(
                "A worker was killed, most likely for lack of memory. Finished work is kept: "
                "run the command again with fewer --jobs."
            ) from None
