"""Time whole commands, and watch their memory: `python benchmarks/whole.py [waits|cluster|builds|books|growth|channels]`.

`waits` times three everyday commands, each beside the last release's. `cluster` times a book and a control on two Dask
workers beside `--jobs 2`. `builds` needs the recordings (`eegrepro fetch mumtaz`, and `eegmat`), and the control of
`cluster` needs the latter. The others simulate their own cohorts. Each part starts with an empty cache, and with
nothing compiled.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from eegrepro.paths import ROOT

RELEASE = "e45cef2"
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
# A book reads its controls from the store. This computes one: all five papers on two deals of sham groups.
CONTROL = """
import sys
from eegrepro import Study
from eegrepro.controls import Controls

study = Study("controls", {"dataset": "mumtaz", "start_from": "raw", "jobs": 2, "scheduler": sys.argv[2]})
scores, _ = Controls(study).sham(range(2))
scores.to_csv(sys.argv[1])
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


def waits() -> None:
    """A newcomer's default build, and after it a student's chapter and a researcher's first look."""
    from eegrepro.data import simulate_cohort

    with tempfile.TemporaryDirectory() as name:
        release, cohort = Path(name) / "release", Path(name) / "cohort"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, release], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=release, check=True)
        simulate_cohort(cohort, people=8, seconds=60)
        quick = ["--budget", "quick"]
        commands = {
            "The default build": ["build"],
            "A chapter with another classifier": [
                "run",
                "yang2023",
                *quick,
                "-p",
                "classifier",
                "lda",
            ],
            "One paper on 16 people": [
                "build",
                "--papers",
                "yang2023",
                *quick,
                "--dataset",
                cohort,
            ],
        }
        trees = {RELEASE: release, "this tree": ROOT}
        for label, words in commands.items():
            for which, tree in trees.items():
                scratch = Path(name) / f"cache of {which}"
                scratch.mkdir(exist_ok=True)
                out = ["--out", scratch / label]
                given = words
                if tree == release and "classifier" in words:  # it can only retune its SVM
                    given = [*words[:-2], "C", 0.1]
                measure(f"{label}, {which}", scratch, "-m", "eegrepro", *given, *out, tree=tree)


def cluster() -> None:
    """The same `quick` book and the same control, both ways. Their tables must be the same."""
    from distributed import LocalCluster

    def book_and_control(label: str, scratch: Path, scheduler: str) -> None:
        build = ["-m", "eegrepro", "build", "--dataset", "demo", "--budget", "quick"]
        workers = ["--scheduler", scheduler] if scheduler else ["--jobs", "2"]
        measure(f"A book {label}", scratch, *build, "--out", scratch / "book", *workers)
        (scratch / "control.py").write_text(CONTROL)
        table = scratch / "book/results/control.csv"
        measure(f"A control {label}", scratch, scratch / "control.py", table, scheduler)

    with tempfile.TemporaryDirectory() as name:
        local, remote = (Path(tempfile.mkdtemp(dir=name)) for _ in range(2))
        book_and_control("with `--jobs 2`", local, scheduler="")
        os.environ["NUMBA_CACHE_DIR"] = str(remote / "compiled")
        with LocalCluster(
            2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as dask:
            book_and_control("on two Dask workers", remote, scheduler=dask.scheduler_address)
        for table in ("comparison", "scores", "features", "predictions", "control"):
            if len({(x / f"book/results/{table}.csv").read_bytes() for x in (local, remote)}) > 1:
                sys.exit(f"{table}.csv differs.")


def builds() -> None:
    with tempfile.TemporaryDirectory() as name:
        words = ["-m", "eegrepro", "build", "--from", "raw", "--out", Path(name) / "book"]
        log = measure("From the recordings, `standard`", Path(name), *words)
        print(pd.Series(dict(PAGE_TIME.findall(log))).to_string())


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
        "waits": waits,
        "cluster": cluster,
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
