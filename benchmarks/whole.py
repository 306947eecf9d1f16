"""Time whole commands, and watch their memory: `python benchmarks/whole.py [builds|books|growth|channels]`.

`builds` needs the recordings (`eegrepro fetch mumtaz`, and `eegmat`) and takes about an hour on two cores. It writes
each page's time to `data_manifests/timings.csv`, from which builds forecast theirs.
The others simulate their own cohorts. Every run starts with an empty cache.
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
from joblib import cpu_count

from eegrepro.datasets.dataset import load_dataset
from eegrepro.publish.forecast import TIMINGS, pace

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


def measure(label: str, scratch: Path, *words: object) -> str:
    """Print the wall time, and the peak of the memory that all of the command's processes hold. Returns its log."""
    environment = os.environ | {"EEGREPRO_CACHE": str(scratch / "cache")}
    start, peak = time.monotonic(), 0
    with (scratch / "log").open("w") as log:
        command = psutil.Popen(
            [sys.executable, *map(str, words)],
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
    people = len({recording.person for recording in load_dataset("mumtaz").recordings})
    rows = pd.DataFrame(PAGE_TIME.findall(log), columns=["page", "seconds"])
    # The controls have people of their own, whatever the data set.
    rows["people"] = people * (rows.page != "book/controls")
    rows = rows.assign(budget=budget, cores=cpu_count(), pace=round(pace(), 4))
    kept = pd.read_csv(TIMINGS).query("budget != @budget")
    pd.concat([kept, rows]).sort_values(["budget", "page"]).to_csv(TIMINGS, index=False)


def builds() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure("`eegrepro --help`", folder, "-m", "eegrepro", "--help")
        build("The default build", folder, "stored")
        measure("The same again", folder, "-m", "eegrepro", "build", "--out", folder / "book")
    for budget in ("quick", "standard"):
        with tempfile.TemporaryDirectory() as name:
            build(
                f"From the recordings, `{budget}`",
                Path(name),
                budget,
                "--from",
                "raw",
                "--budget",
                budget,
            )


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
    parts = {"builds": builds, "books": books, "growth": growth, "channels": channels}
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    print("| Run | Time | Peak memory |\n| --- | --- | --- |")
    for name in sys.argv[1:] or parts:
        parts[name]()
