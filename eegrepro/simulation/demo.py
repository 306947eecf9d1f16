"""The data set `demo`: a small simulated cohort, written into the cache on first use."""

import hashlib
import json
import shutil
from pathlib import Path

from filelock import FileLock

from eegrepro.errors import InputError
from eegrepro.paths import cache_folder
from eegrepro.simulation.cohort import simulate_cohort
from eegrepro.simulation.eeg import CONDITIONS, EFFECTS, MAINS, Shares

PEOPLE = 8  # in each group
SECONDS = 64  # a minute is left if cleaning cuts out a moment
# Shares of each effect's usual size. A score of 100% would hide what another band or classifier does.
PLANTED = {
    "complexity": 0.3,
    "microstate_duration": 1.0,
    "omega": 0.5,
    "microstate_coupling": 1.0,
    "open_eyes_beta": 0.5,
    "beta_edges": 0.5,
}


def demo_manifest() -> Path:
    """The manifest of `demo`. Its recordings are simulated now, unless they are all there."""
    folder = cache_folder() / "demo" / _edition()
    manifest = folder / "demo.yml"
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        # A second process waits here, and then finds the work done.
        with FileLock(folder.with_suffix(".lock")):
            recordings = len(list(folder.glob("*.edf")))
            complete = manifest.is_file() and (folder / "participants.csv").is_file()
            if not complete or recordings != 2 * PEOPLE * len(CONDITIONS):
                shutil.rmtree(folder, ignore_errors=True)
                simulate_cohort(folder, people=PEOPLE, seconds=SECONDS, effects=Shares(PLANTED))
                # It marks the folder as complete, so it comes last, and whole or not at all.
                draft = folder / "dataset.yml"
                draft.write_text(_manifest_text(), encoding="utf-8")
                draft.replace(manifest)
    except OSError as error:
        raise InputError(
            f'The data set "demo" cannot be written to {folder}: {error.strerror}. '
            "Set EEGREPRO_CACHE to another folder."
        ) from None
    return manifest


def _edition() -> str:
    """A name for this version of the simulator, so that no other version's files are taken for ours."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def _manifest_text() -> str:
    planted = "; ".join(EFFECTS[effect] for effect in PLANTED)
    manifest = {
        "name": "demo",
        "title": "Demo: simulated EEG, of no real person",
        "people": f"Nobody: a program simulated {PEOPLE} controls (HC) and {PEOPLE} patients (MDD), for "
        f"{SECONDS} s with eyes closed and open. In the patients, it planted {planted}. "
        "That says nothing about depression.",
        "table": "participants.csv",
        "simulated": True,
        "mains": MAINS,
        "control": "HC",
        "reference": "linked ears",
    }
    return "".join(f"{name}: {json.dumps(value)}\n" for name, value in manifest.items())
