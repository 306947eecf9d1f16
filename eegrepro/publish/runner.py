"""Run pages once each, and keep what they gave for the next build."""

import hashlib
import json
import os
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat
from joblib import cpu_count
from nbformat import NotebookNode, v4
from tqdm import tqdm

import eegrepro
from eegrepro.datasets.dataset import Dataset
from eegrepro.errors import CannotRun
from eegrepro.paths import book_folder, data_folder, page_folders, shipped_folder
from eegrepro.publish import inputs
from eegrepro.publish.execute import execute
from eegrepro.publish.forecast import Forecast
from eegrepro.publish.pages import Page, fold, state_parameters
from eegrepro.report.record import Record
from eegrepro.store.entries import write_atomically
from eegrepro.store.store import NEVER_STORED

# They change where and how fast a page runs, and never its results.
_MECHANICS = ("out", "jobs", "scheduler")


@dataclass
class Runner:
    """Executes pages into `folder/<name>`: the notebook, the tables and the record.

    A page is reused while its source, the package, the data, the parameters and every file that it read are
    unchanged, unless `reuse` is off. `changes` has, by name, the parameters that single papers get beyond the common ones.
    """

    dataset: Dataset
    parameters: dict[str, Any]
    folder: Path
    environment: dict[str, str] = field(default_factory=dict)
    forecast: Forecast | None = None
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    reuse: bool = True

    def changes_of(self, page: Page) -> dict[str, Any]:
        """The parameters that this page gets beyond the common ones."""
        return self.changes.get(page.name, {}) if page.is_paper else {}

    @property
    def _settings(self) -> dict[str, Any]:
        """The parameters that bear on results."""
        return {name: value for name, value in self.parameters.items() if name not in _MECHANICS}

    @cached_property
    def _context(self) -> str:
        digest = hashlib.sha256()
        package = Path(eegrepro.__file__).parent
        sources = [*package.glob("*.py"), *package.glob("*/*.py"), *package.glob("store/*.json")]
        for path in sorted([*sources, *book_folder().glob("data_manifests/reported/*.csv")]):
            digest.update(path.read_bytes())
        data = self.dataset
        facts = [
            [(name, value) for name, value in vars(data).items() if name != "covariates"],
            [recording.identity for recording in data.recordings],
            data.covariates.to_json(),
            self._settings,
            # The controls run the papers' code, and need recordings of their own for what is not stored.
            len(list(data_folder().glob("*/*.edf"))),
            [
                (path.name, path.stat().st_mtime_ns)
                for path in sorted(shipped_folder().glob("*/*.npz"))
            ],
            sorted(str(getattr(installed, "_path", "")) for installed in distributions()),
            self.environment,
            os.environ.get("EEGREPRO_PAPER_COUNTS"),
            # These decide which file a relative path or an import stands for.
            (Path.cwd(), book_folder(), os.environ.get("PYTHONPATH")),
            [sorted(folder.glob("*.*")) for folder in page_folders()],
        ]
        digest.update(repr(facts).encode())
        return digest.hexdigest()

    def folder_of(self, page: Page) -> Path:
        return self.folder / page.document.replace("/", "-")

    def notebook(self, page: Page) -> NotebookNode:
        """A page that was run."""
        return nbformat.read(self.folder_of(page) / "page.ipynb", as_version=4)

    def record(self, page: Page) -> Record:
        """What a page that was run has found. A page without a study finds nothing."""
        try:
            return Record.read(self.folder_of(page))
        except FileNotFoundError:
            return Record(page.name)

    def run(self, pages: Sequence[Page], papers: Sequence[Page] = (), together: int = 1) -> None:
        """Run `pages`, `together` at a time. They may read the results of `papers`, which have run."""
        folders = {paper.name: str(self.folder_of(paper)) for paper in papers}
        # With the records, since a paper that read an edited file keeps its stamp.
        upstream = [
            [(self.folder_of(paper) / "stamp").read_text("utf-8"), vars(self.record(paper))]
            for paper in papers
        ]
        context = self._context + hashlib.sha256(json.dumps(upstream).encode()).hexdigest()
        shared = {
            "EEGREPRO_PAPERS": json.dumps(folders) if papers else "",
            "EEGREPRO_CHANGES": json.dumps(self.changes, default=str) if papers else "",
        }

        def run_page(page: Page) -> None:
            status = self.forecast.started(page.document) if self.forecast else {}
            ran = self._run(page, context, overrides, shared | status)
            if self.forecast:
                computed = ran and "computed" in self.record(page).used.values()
                self.forecast.finished(page.document, computed)

        overrides = {}
        if together > 1 and len(pages) > 1:  # they share the cores, and the longest start first
            overrides["jobs"] = max(1, (self.parameters.get("jobs") or cpu_count()) // together)
            seconds = self.forecast.waiting if self.forecast else {}
            pages = sorted(pages, key=lambda page: -seconds.get(page.document, 0))
        # In threads, so that Ctrl-C reaches the main one, which nbclient would otherwise take over.
        pool = ThreadPoolExecutor(together)
        try:
            list(pool.map(run_page, pages))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _is_current(self, page: Page, stamp: str) -> bool:
        """Whether running the page would give what its folder holds. When in doubt, it would not."""
        folder = self.folder_of(page)
        if not (folder / "page.ipynb").exists() or not (folder / "stamp").exists():
            return False
        if (folder / "stamp").read_text("utf-8") != stamp or not inputs.unchanged(folder):
            return False
        # Such a step may have read a file in a worker, which keeps no log.
        return not any(why.endswith(NEVER_STORED) for why in self.record(page).reasons.values())

    def _run(
        self, page: Page, context: str, overrides: dict[str, Any], environment: Mapping[str, str]
    ) -> bool:
        """Whether the page had to run."""
        folder, changes = self.folder_of(page), self.changes_of(page)
        described = json.dumps([context, page.read().cells, repr(changes)])
        stamp = hashlib.sha256(described.encode()).hexdigest()
        if self.reuse and self._is_current(page, stamp):
            return False
        (folder / "stamp").unlink(missing_ok=True)
        shutil.rmtree(folder / "figures", ignore_errors=True)
        Record(page.name).write(folder)
        started = time.monotonic()
        try:
            notebook = execute(
                page,
                self.parameters | changes | overrides | {"out": str(folder)},
                {
                    **self.environment,
                    **environment,
                    **inputs.logging_environment(folder),
                    "EEGREPRO_FIGURES": str(folder / "figures"),
                },
            )
            outcome = f"{time.monotonic() - started:.0f} s"
        except CannotRun as reason:
            notebook = placeholder(
                page, f"This chapter cannot run on {self.dataset.title}. {reason}"
            )
            shutil.rmtree(folder / "figures", ignore_errors=True)
            self._untested(page, str(reason)).write(folder)
            outcome = f"cannot run. {reason}"
        state_parameters(notebook, self._settings | changes | {"dataset": self.dataset.name})
        fold(notebook)
        write_atomically(folder / "page.ipynb", nbformat.writes(notebook).encode())
        write_atomically(folder / "stamp", stamp.encode())
        tqdm.write(f"{page.document}: {outcome}", file=sys.stderr)
        return True

    def _untested(self, page: Page, reason: str) -> Record:
        from eegrepro.claims.claims import Claims
        from eegrepro.claims.reported import reported_papers

        record = Record(page.name, problem=reason)
        if page.name in reported_papers():
            claims = Claims(page.name, self.dataset, [])
            claims.untestable_rest(f"The chapter cannot run on these data. {reason}")
            record.comparison = claims.rows()
        return record


def placeholder(page: Page, reason: str) -> NotebookNode:
    """A page that keeps its title, and says why it has nothing more."""
    notebook = page.read()
    titles = [
        line
        for cell in notebook.cells
        if cell.cell_type == "markdown"
        for line in cell.source.splitlines()
    ]
    title = next((line for line in titles if line.startswith("# ")), f"# {page.name}")
    notice = v4.new_output(
        "display_data", {"text/html": f'<div class="caution"><p>{escape(reason)}</p></div>'}
    )
    notebook.cells = [
        v4.new_markdown_cell(title, id="title"),
        v4.new_code_cell(id="notice", outputs=[notice], metadata={"tags": ["remove-input"]}),
    ]
    return notebook
