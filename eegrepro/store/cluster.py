"""A Dask cluster as workers: one connection for all steps, and each person's steps on one worker."""

import atexit
import ctypes
import os
import platform
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any

from eegrepro.errors import InputError
from eegrepro.libraries import collect_rarely, hide_library_warnings
from eegrepro.paths import cache_folder
from eegrepro.store.signals import remembering

try:
    from distributed import Client, as_completed, get_worker
except ImportError:
    raise InputError(
        '--scheduler needs Dask: install this package with its "dask" extra.'
    ) from None

_MOST_BYTES = 2_000_000_000
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def _disconnect(client: Client) -> None:
    if client.status == "running":  # one that is reconnecting would print a traceback
        client.close()


@cache
def _connect(scheduler: str) -> Client:
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f'No Dask scheduler answers at "{scheduler}": {error}') from None
    atexit.register(_disconnect, client)
    return client


def _client(scheduler: str) -> Client:
    if _connect(scheduler).status != "running":  # the cluster was restarted
        _connect.cache_clear()
    return _connect(scheduler)


def _reuse_freed_memory() -> None:
    """Dask has glibc hand freed memory back at once, so every large temporary array gets new pages.

    That can take a third of a worker's time. These are the limits that glibc grows to when left alone.
    """
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_THRESHOLD, 32 * 2**20)
        set_option(_M_TRIM_THRESHOLD, 64 * 2**20)


@cache
def _start_worker() -> None:
    _reuse_freed_memory()
    collect_rarely()
    hide_library_warnings()


@contextmanager
def _with_cache(folder: str) -> Iterator[None]:
    """Use the build's cache, if this worker may. A control's task would otherwise repeat every ICA."""
    own = os.environ.get("EEGREPRO_CACHE", "")
    if os.access(folder, os.W_OK):
        os.environ["EEGREPRO_CACHE"] = folder
    try:
        yield
    finally:
        os.environ["EEGREPRO_CACHE"] = own


def _on_worker(task: Callable[[], Any], builds_cache: str) -> Any:
    _start_worker()
    limit = get_worker().memory_manager.memory_limit
    most_bytes = min(_MOST_BYTES, limit // 5) if limit else _MOST_BYTES
    with remembering(most_bytes=most_bytes), _with_cache(builds_cache):
        return task()


def run_on_cluster(
    tasks: Sequence[Callable[[], Any]], people: Sequence[str], scheduler: str
) -> Iterator[tuple[int, Any]]:
    """Yield each task's index and result as it finishes. `people` says whose signal each reads, if anyone's."""
    client = _client(scheduler)
    threads = client.nthreads()
    workers = sorted(threads)
    builds_cache = str(cache_folder())
    waiting, running, finishing = enumerate(tasks), {}, as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for index, task in islice(waiting, count):
            place: dict[str, Any] = {}
            if people[index] and workers:
                home = workers[zlib.crc32(people[index].encode()) % len(workers)]
                # An idle worker may still take it over, and does if that one dies.
                place = {"workers": [home], "allow_other_workers": True}
            future = client.submit(_on_worker, task, builds_cache, pure=False, **place)
            running[future] = index
            finishing.add(future)

    try:
        # Enough to keep the workers busy, and few enough to bound the memory.
        submit(max(16, 4 * sum(threads.values())))
        for batch in finishing.batches():
            submit(len(batch))
            for future, result in zip(batch, client.gather(batch), strict=True):
                yield running.pop(future), result
    finally:
        if running:
            client.cancel(list(running))
