"""Time whole commands, and watch their memory: `python benchmarks/whole.py [release|builds|books|growth|channels]`.

`release` and `builds` need the recordings (`eegrepro fetch mumtaz`, and `eegmat`). `release` times the short builds
beside the last release's, and `builds` the `standard` one. Both write each page's time to
`data_manifests/timings.csv`, from which builds forecast theirs.
The others simulate their own cohorts. Every run starts with an empty cache, and with nothing compiled.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
from joblib import cpu_count

from eegrepro.datasets.dataset import load_dataset
from eegrepro.paths import ROOT
from eegrepro.publish.book import pages_at_once
from eegrepro.publish.forecast import TIMINGS, pace

RELEASE = "60e128f"
PAGE_TIME = re.compile(r"([\w/]+): (\d+) s$", re.M)
# From the recordings to features: the audit, ICA, cleaning, and each paper's kind of feature on all of the signal.
FEATURES = """
import sys
from scipy.signal import hilbert
from eegrepro import Study
from eegrepro.features import band_power, dfa, lempel_ziv, omega_complexity, phase_lag_index
from eegrepro.preprocessing import Cleaning

def recipe(signal):
    x = signal.segments(5)
    features = [lempel_ziv(x), band_power(x, signal.sfreq, [(8, 13)]), dfa(x, [8, 32, 128]), phase_lag_index(hilbert(x))]
    return {str(i): f.mean(axis=0) for i, f in enumerate(features)} | {"omega": omega_complexity(x, signal.sfreq)[1]}

study = Study("growth", {"dataset": sys.argv[1], "sites": sys.argv[2]})
study.extract(recipe, study.cohort(seconds=20, at_least=20), Cleaning(1, 45))
"""


def measure(label: str, scratch: Path, *words: object, tree: Path = ROOT) -> str:
    """Print the wall time, and the peak of the memory that all of the command's processes hold. Returns its log."""
    environment = os.environ | {"EEGREPRO_CACHE": str(scratch / "cache"), "PYTHONPATH": str(tree)}
    environment["NUMBA_CACHE_DIR"] = str(scratch / "compiled")
    start, peak = time.monotonic(), 0
    with (scratch / "log").open("w") as log:
        command = psutil.Popen(
            [sys.executable, *map(str, words)],
            cwd=tree,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=log,
        )
    while command.returncode is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(p.memory_info().rss for p in [command, *command.children(recursive=True)])
            )
        with suppress(psutil.TimeoutExpired):
            command.wait(0.5)
    said = (scratch / "log").read_text()
    if command.returncode:
        sys.exit(f"{said}\n{label} failed.")
    print(f"| {label} | {time.monotonic() - start:.1f} s | {peak / 1e9:.2f} GB |", flush=True)
    return said


def build(label: str, folder: Path, budget: str, *options: str) -> None:
    """Time one build, and put its pages' times in place of the last ones."""
    log = measure(label, folder, "-m", "eegrepro", "build", "--out", folder / "book", *options)
    dataset = load_dataset("mumtaz")
    people = len({recording.person for recording in dataset.recordings})
    rows = pd.DataFrame(PAGE_TIME.findall(log), columns=["page", "seconds"])
    if budget == "quick":  # after the first, pages share the cores
        together = pages_at_once(dataset, {"budget": budget, "jobs": 0})
        rows["seconds"] = rows.seconds.astype(int) // [1, *[together] * (len(rows) - 1)]
    # The controls have people of their own, whatever the data set.
    rows["people"] = people * (rows.page != "book/controls")
    rows = rows.assign(budget=budget, cores=cpu_count(), pace=round(pace(), 4))
    kept = pd.read_csv(TIMINGS).query("budget != @budget")
    pd.concat([kept, rows]).sort_values(["budget", "page"]).to_csv(TIMINGS, index=False)


def release() -> None:
    """The user's study is the healthy people of `eegmat`, in two groups."""
    with tempfile.TemporaryDirectory() as name:
        old, table = Path(name) / "release", Path(name) / "study" / "participants.csv"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, old], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=old, check=True)
        table.parent.mkdir()
        rows = [
            (shutil.copy(own.path, table.parent), own.person, ("HC", "MDD")[i % 2], "EC")
            for i, own in enumerate(load_dataset("eegmat").recordings)
        ]
        pd.DataFrame(rows, columns=["file", "subject", "group", "condition"]).to_csv(
            table, index=False
        )
        runs = {
            ("The default build", "stored"): [],
            ("From the recordings, `quick`", "quick"): ["--from", "raw", "--budget", "quick"],
            ("A user's `quick` book", ""): ["--dataset", str(table), "--budget", "quick"],
        }
        for (label, budget), options in runs.items():
            theirs, ours = (Path(tempfile.mkdtemp(dir=name)) for _ in range(2))
            command = ["-m", "eegrepro", "build", *options, "--out"]
            measure(f"{label}, last release", theirs, *command, theirs / "book", tree=old)
            if budget:
                build(label, ours, budget, *options)
            else:
                measure(label, ours, *command, ours / "book")


def builds() -> None:
    with tempfile.TemporaryDirectory() as name:
        options = ["--from", "raw", "--budget", "standard"]
        build("From the recordings, `standard`", Path(name), "standard", *options)


def book(folder: Path, people: int) -> pd.Series:
    """Each page's seconds in a `quick` book on a simulated cohort."""
    from eegrepro.data import simulate_cohort

    simulate_cohort(
        folder / "cohort", people=people // 2, seconds=120, conditions=["EC"], sfreq=128
    )
    options = ["--dataset", folder / "cohort", "--budget", "quick", "--out", folder / "book"]
    log = measure(f"A book of {people} people", folder, "-m", "eegrepro", "build", *options)
    return pd.Series(dict(PAGE_TIME.findall(log))).astype(int)


def books() -> None:
    seconds = {}
    for people in (60, 600):
        with tempfile.TemporaryDirectory() as folder:
            seconds[people] = book(Path(folder), people)
    print(pd.DataFrame(seconds).to_string())


def features(people: int, seconds: int, channels: int, sites: str) -> None:
    from eegrepro.data import simulate_cohort

    with tempfile.TemporaryDirectory() as folder:
        cohort, script = Path(folder) / "cohort", Path(folder) / "features.py"
        simulate_cohort(
            cohort, people=people // 2, seconds=seconds, channels=channels, conditions=["EC"]
        )
        script.write_text(FEATURES)
        label = f"{people} people, {seconds:,} s, {channels} channels, sites {sites}"
        measure(label, Path(folder), script, cohort, sites)


def growth() -> None:
    for size in ((60, 20, 19), (600, 20, 19), (10, 300, 19), (10, 3000, 64)):
        features(*size, "10-20")


def channels() -> None:
    for count in (19, 32, 64):
        features(10, 300, count, "all")


if __name__ == "__main__":
    parts = {
        "release": release,
        "builds": builds,
        "books": books,
        "growth": growth,
        "channels": channels,
    }
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    print("| Run | Time | Peak memory |\n| --- | --- | --- |")
    for name in sys.argv[1:] or parts:
        parts[name]()
