"""How long a build will take on this machine, from the times that `benchmarks/whole.py builds` measured."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count
from tqdm import tqdm

from eegrepro.datasets.dataset import Dataset
from eegrepro.paths import ROOT
from eegrepro.publish.pages import Page
from eegrepro.store.entries import write_atomically

TIMINGS = ROOT / "data_manifests" / "timings.csv"
# The forecast's own weight, in seconds, against the pages that have finished.
_PRIOR = 60


@cache
def pace() -> float:
    """The CPU seconds that a small, fixed job takes here: transforms, sorting and plain Python."""
    x, times = np.random.default_rng(0).random((19, 20_000)), []
    for _ in range(7):
        start = time.thread_time()
        np.tanh(np.fft.irfft(np.fft.rfft(x))).argsort(axis=0)
        sorted(map(str, range(100_000)))
        times.append(time.thread_time() - start)
    return max(min(times), 1e-3)


def expected(
    pages: Sequence[Page], dataset: Dataset, budget: str, jobs: int, raw: bool = False
) -> dict[str, float]:
    """Each page's seconds, with nothing stored. Empty for a budget that was not measured.

    What a page takes beyond reading the store grows with the people, and is shared by the cores. A page on
    other people's recordings computes only if the build starts from `raw`.
    """
    table = pd.read_csv(TIMINGS, index_col="page")
    stored, measured = table[table.budget == "stored"], table[table.budget == budget]
    if measured.empty:
        return {}
    fixed, whole = (part.seconds * pace() / part.pace for part in (stored, measured))
    people = len({recording.person for recording in dataset.recordings})
    size = (people / measured.people).where(measured.people > 0, float(raw))
    cores = min(jobs or cpu_count(), cpu_count())
    seconds = fixed + (whole - fixed).clip(lower=0) * size * measured.cores / cores
    known = {page: seconds[page.document] for page in pages if page.document in seconds}
    papers = [value for page, value in known.items() if page.is_paper] or [seconds.max()]
    return {
        page.document: float(known.get(page, np.median(papers if page.is_paper else seconds)))
        for page in pages
    }


def roughly(seconds: float) -> str:
    """A time, no more exactly than a forecast deserves.

    Examples
    --------
    >>> [roughly(seconds) for seconds in (20, 400, 2500, 9000)]
    ['a minute', '7 minutes', '40 minutes', '2.5 hours']
    """
    minutes = seconds / 60
    if minutes >= 90:
        return f"{round(minutes / 30) / 2:g} hours"
    count = round(minutes) if minutes < 20 else 5 * round(minutes / 5)
    return f"{count} minutes" if count > 1 else "a minute"


@dataclass
class Forecast:
    """The time left, from each waiting page's seconds on all the cores. Pages name their steps in the folder `status`."""

    waiting: dict[str, float]
    status: Path
    _since: float = field(default_factory=time.monotonic)
    _took: float = _PRIOR
    _foreseen: float = _PRIOR
    # Each page that runs, and its seconds so far. Pages that run side by side share each second.
    _running: dict[str, float] = field(default_factory=dict)
    _lock: AbstractContextManager[Any] = field(default_factory=threading.RLock)

    def _advance(self) -> None:
        before, self._since = self._since, time.monotonic()
        for document in self._running:
            self._running[document] += (self._since - before) / len(self._running)

    def _file(self, document: str) -> Path:
        return self.status / document.replace("/", "-")

    def started(self, document: str) -> dict[str, str]:
        """Start a page's clock. Returns the environment in which it names its steps."""
        write_atomically(self._file(document), b"")
        with self._lock:
            self._advance()
            self._running[document] = 0
        return {"EEGREPRO_STATUS": str(self._file(document))}

    def finished(self, document: str, computed: bool) -> None:
        """Learn from a page how good the forecast is, unless it only read the store."""
        with self._lock:
            self._advance()
            took, foreseen = self._running.pop(document), self.waiting.pop(document, 0)
            if computed:
                self._took, self._foreseen = self._took + took, self._foreseen + foreseen

    def left(self) -> float:
        """In seconds. A page that is overdue is taken to need a tenth more."""
        with self._lock:
            self._advance()
            times = [(s, self._running.get(page, 0)) for page, s in self.waiting.items()]
        return sum(max(s * self._took / self._foreseen - spent, spent / 10) for s, spent in times)

    def _step(self, document: str) -> str:
        step = ""
        with suppress(OSError):
            step = self._file(document).read_text(encoding="utf-8", errors="replace")
        return f"{document.rpartition('/')[2]} {step}".strip()

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Keep one bar on the terminal. In a log file it is redrawn only now and then."""
        start, over = time.monotonic(), threading.Event()
        pause = 0.5 if sys.stderr.isatty() else 30

        def draw() -> None:
            if over.wait(max(pause, 2)):
                return
            layout = "{percentage:3.0f}% |{bar:12}| {desc}"
            # tqdm hides its bar on a terminal that reports no height.
            with tqdm(total=1, bar_format=layout, leave=False, nrows=20) as bar:
                while True:
                    spent, left = time.monotonic() - start, self.left()
                    bar.n = max(bar.n, spent / (spent + left + 1e-9))
                    steps = ", ".join(map(self._step, [*self._running]))
                    bar.set_description_str(f"about {roughly(left)} left. {steps}")
                    if over.wait(pause):
                        return

        thread = threading.Thread(target=draw, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()
