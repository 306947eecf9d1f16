"""Keep the shipped store honest: check every entry's checksum, and recompute entries from the recordings."""

import json
import random
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from eegrepro.datasets.dataset import Dataset, load_dataset, require_files
from eegrepro.errors import InputError
from eegrepro.paths import ROOT, shipped_folder
from eegrepro.publish.pages import Page, find_paper, pages
from eegrepro.publish.runner import Runner
from eegrepro.store import entries
from eegrepro.store.store import PAPER_COUNTS, stored_names


def _sample(names: list[str], size: int, seed: int) -> list[str]:
    """Entries drawn from each step in turn, so that no step hides behind a larger one."""
    random.Random(seed).shuffle(names)
    by_step = defaultdict(list)
    for name in names:
        by_step[name.split("/")[0]].append(name)
    return [name for turn in zip_longest(*by_step.values()) for name in turn if name][:size]


def _damaged(name: str) -> bool:
    try:
        entries.read(shipped_folder() / name)
    except entries.Damaged:
        return True
    return False


def _read_by(papers: Sequence[Page], dataset: Dataset, parameters: dict[str, Any]) -> set[str]:
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(dataset, parameters, Path(scratch))
        runner.run(papers)
        return {name for page in papers for name in runner.record(page).used}


def verify(
    parameters: dict[str, Any],
    sample: int | None,
    seed: int,
    steps: Sequence[str] = (),
    only: Sequence[str] = (),
) -> tuple[int, dict[str, str]]:
    """How many entries were recomputed, and what is wrong with each entry that fails."""
    chosen = [find_paper(name) for name in only]
    names = stored_names(shipped_folder())
    if not names:
        raise InputError(f"{shipped_folder()} holds no stored results to verify.")
    if damaged := list(filter(_damaged, names)):
        return 0, dict.fromkeys(damaged, "it does not match its checksum")
    dataset = load_dataset(parameters["dataset"], parameters.get("sites", "10-20"))
    require_files(dataset, dataset.recordings)
    if chosen:
        names = sorted(set(names) & _read_by(chosen, dataset, parameters))
    elif dataset.published != "mumtaz":
        # The lessons and the controls bring entries about the public data.
        names = sorted(set(names) - set(stored_names(ROOT / "derivatives"))) or names
    names = [name for name in names if not steps or name.split("/")[0] in steps]
    if not names:
        problem = f"The store has no step {' or '.join(steps)}".strip()
        raise InputError(f"{problem} for these papers." if only else f"{problem}.")
    if sample and not steps:  # one of these takes longer than a whole sample should
        names = [name for name in names if not name.startswith(f"{PAPER_COUNTS}/")]
    waiting = set(_sample(list(names), sample or len(names), seed))
    notebooks = chosen or [
        page for page in pages() if page.is_notebook and b"Study(" in page.path.read_bytes()
    ]
    papers = [page for page in notebooks if page.is_paper]
    outcomes: dict[str, str] = {}
    unread = "no page reads it"
    with tempfile.TemporaryDirectory() as scratch:
        listed = Path(scratch) / "entries.json"
        # An empty cache: nothing that an earlier run left there may stand in for a recomputation.
        environment = {
            "EEGREPRO_VERIFY": str(listed),
            "EEGREPRO_CACHE": str(Path(scratch) / "cache"),
        }
        runner = Runner(dataset, parameters, Path(scratch), environment)
        for page in papers + [page for page in notebooks if not page.is_paper]:
            if waiting:
                listed.write_text(json.dumps(sorted(waiting)), encoding="utf-8")
                runner.run([page], () if page.is_paper else papers)
                record = runner.record(page)
                if record.problem:
                    unread += f". {page.document}: {record.problem.rstrip('.')}"
                waiting -= record.verified.keys()
                outcomes |= record.verified
                missing = [name for name, origin in record.used.items() if origin == "computed"]
                outcomes |= dict.fromkeys(
                    missing, f"{page.document} needs it, and it is not stored"
                )
    problems = {name: problem for name, problem in outcomes.items() if problem}
    return len(outcomes), problems | dict.fromkeys(sorted(waiting), unread)
