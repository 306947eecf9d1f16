import os
import signal
import subprocess
import sys
import tempfile

import numpy as np
import pytest
from eeg_files import HEADER, eeg, signal_of, write_edf

from eegrepro import InputError, Study
from eegrepro.data import Signal
from eegrepro.preprocessing import Cleaning
from eegrepro.simulation import simulate_cohort
from eegrepro.store import signals
from eegrepro.store.signals import shared, sharing
from eegrepro.study import steps

ROWS = np.random.default_rng(0).normal(size=(2, 50))
SIGNAL = Signal((ROWS, ROWS[:, :7]), 100.0, ("Cz", "O1"), "Cz")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def times_made(*names):
    made = []
    for name in names:
        shared(name, lambda: made.append(1) or SIGNAL)
    return len(made)


def test_a_signal_comes_back_bit_for_bit_and_nothing_stays(temporary):
    with pytest.raises(KeyboardInterrupt), sharing():
        assert times_made("a", "b", "a") == 2
        np.testing.assert_equal(vars(shared("a", None)), vars(SIGNAL))
        raise KeyboardInterrupt
    assert not list(temporary.iterdir())
    assert times_made("a", "a") == 2


def test_without_room_or_folder_a_signal_is_made_again(temporary, monkeypatch):
    with sharing():
        next(temporary.iterdir()).rmdir()
        assert times_made("a", "a") == 2
    monkeypatch.setattr(signals, "_MOST_BYTES", -(10**15))
    with sharing():
        assert times_made("a", "a") == 2


def test_the_next_build_removes_what_a_killed_one_left_but_not_a_running_ones(temporary):
    killed = (
        "import os, eegrepro.store.signals as s; own = s.sharing(); own.__enter__(); os._exit(0)"
    )
    with sharing():
        subprocess.run([sys.executable, "-c", killed], env=os.environ | {"TMPDIR": str(temporary)})
        assert len(list(temporary.iterdir())) == 2
    with sharing():
        assert len(list(temporary.iterdir())) == 1


def test_signals_go_nowhere_else_if_tmpdir_cannot_be_written(tmp_path, temporary, monkeypatch):
    path = write_edf(tmp_path / "a.edf", eeg())
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))  # where Python would turn
    monkeypatch.setenv("TMPDIR", str(path))
    with sharing():
        assert times_made("a", "a") == 2
        assert not list(temporary.iterdir())
    with pytest.raises(InputError, match="set TMPDIR to another folder"):
        signal_of(path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without notice")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_command_that_is_told_to_end_leaves_no_signal(temporary, name):
    program = f"""
import signal, numpy
from eegrepro import cli
from eegrepro.store.signals import Signal, shared, sharing
def build(prog_name):
    with sharing():
        shared("a", lambda: Signal((numpy.ones((1, 9)),), 100.0, ("Cz",)))
        signal.raise_signal(signal.{name})
signal.signal(signal.{name}, signal.SIG_DFL)
cli.app = build
cli.main()
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 128 + getattr(signal, name)
    assert not list(temporary.iterdir())


def test_a_recording_that_is_replaced_during_a_run_is_not_stored_as_the_old_one(tmp_path):
    rows = [f"{i}.edf,S{i},{['HC', 'MDD'][i % 2]},EC" for i in range(10)]
    (tmp_path / "participants.csv").write_text("\n".join([HEADER, *rows]))
    for i in range(10):
        write_edf(tmp_path / f"{i}.edf", eeg(700 + i))
    study = Study("replaced", {"dataset": str(tmp_path), "jobs": 1})
    cohort, cleaning = study.cohort(seconds=10, at_least=10), Cleaning(1, 30, ica=False)
    write_edf(tmp_path / "0.edf", eeg(799))
    with pytest.raises(InputError, match=r'"0\.edf" was changed'):
        study.extract(whole, cohort, cleaning)
    write_edf(tmp_path / "0.edf", eeg(700))
    ours = study.extract(whole, cohort, cleaning)[0]["x"]
    assert np.corrcoef(ours[0], eeg(700)[0])[0, 1] > 0.5


def whole(signal):
    return {"x": np.hstack(signal.stretches)}


def test_recipes_share_one_reading_and_get_what_they_would_alone(tmp_path, temporary, monkeypatch):
    folder = simulate_cohort(
        tmp_path / "cohort", people=5, seconds=32, conditions=["EC"], sfreq=128
    )
    readings, remove = [], steps.remove_disturbances
    monkeypatch.setattr(steps, "remove_disturbances", lambda *x: readings.append(1) or remove(*x))

    def extract():
        study = Study("shared", {"dataset": str(folder), "jobs": 1, "start_from": "raw"})
        cohort = study.cohort(seconds=20, at_least=20)
        return [
            study.extract(whole, cohort, Cleaning(low, 30, reference, ica=False, interference=True))
            for low, reference in [(1, "recorded"), (2, "recorded"), (2, "ears")]
        ]

    alone = extract()
    readings.clear()
    with sharing():
        np.testing.assert_equal(extract(), alone)
    assert len(readings) == 20  # ten people, under two references
