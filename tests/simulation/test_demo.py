"""The data set `demo`, which is simulated on first use."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import welch

from eegrepro.data.readers import load_signal
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.fetch import fetch
from eegrepro.errors import InputError
from eegrepro.simulation import demo, simulate_cohort, simulate_signal
from eegrepro.simulation.eeg import Shares
from eegrepro.store.revisions import _reached


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, and a demo of a few short recordings."""
    monkeypatch.setenv("EEGREPRO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(demo, "PEOPLE", 2)
    monkeypatch.setattr(demo, "SECONDS", 2)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "cache"


def test_it_is_marked_as_simulated_and_holds_its_planted_beta():
    dataset = load_dataset("demo")
    assert (dataset.name, dataset.simulated, dataset.published) == ("demo", True, None)
    assert "simulated" in dataset.title
    beta = {}
    for recording in dataset.recordings:
        freqs, density = welch(load_signal(recording).stretches[0], 256, nperseg=256)
        power = np.log(density[:, (freqs >= 13) & (freqs < 30)].mean())
        beta.setdefault((recording.group, recording.condition), []).append(power)
    assert {len(people) for people in beta.values()} == {8}
    opening = {group: np.subtract(beta[group, "EO"], beta[group, "EC"]) for group in dataset.groups}
    # The effect only adds power, to patients with open eyes. A person's own level cancels.
    assert opening["MDD"].min() > opening["HC"].max()


def test_it_is_written_once_and_again_only_if_it_is_incomplete(cache):
    first = load_dataset("demo").recordings
    written = [recording.path.stat().st_mtime_ns for recording in first]
    assert [r.path.stat().st_mtime_ns for r in load_dataset("demo").recordings] == written
    for lost in (first[0].path, *map(first[0].path.with_name, ("participants.csv", "demo.yml"))):
        lost.unlink()
        assert load_dataset("demo").recordings == first


def test_processes_that_ask_at_once_get_the_same_whole_recordings(cache):
    program = (
        "import sys; from eegrepro.simulation import demo; demo.SECONDS = 4\n"
        "from eegrepro.datasets.dataset import load_dataset\n"
        "print('ready', flush=True); sys.stdin.read()\n"
        "print(*(recording.content for recording in load_dataset('demo').recordings))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", program], **pipes) as first,
        subprocess.Popen([sys.executable, "-c", program], **pipes) as second,
    ):
        assert first.stdout.readline() == second.stdout.readline() == "ready\n"
        first.stdin.close()
        second.stdin.close()
        contents = first.stdout.read().split()
        assert second.stdout.read().split() == contents
    assert len(set(contents)) == 32


def test_a_users_own_data_set_of_that_name_comes_first_but_no_other_folder(cache, tmp_path):
    (tmp_path / "demo" / "results").mkdir(parents=True)  # as `--out demo` leaves it
    assert len(load_dataset("demo").recordings) == 8
    simulate_cohort(tmp_path / "demo", people=1, seconds=1)
    assert {r.path.parent for r in load_dataset("demo").recordings} == {tmp_path / "demo"}


def test_faults_are_named(cache):
    with pytest.raises(InputError, match='Did you mean "demo"'):
        load_dataset("dmeo")
    with pytest.raises(InputError, match="simulated on first use"):
        fetch("demo")
    cache.touch()
    with pytest.raises(InputError, match=r'"demo" cannot be written to .*EEGREPRO_CACHE'):
        load_dataset("demo")


def test_an_edit_of_the_simulator_outdates_no_result_on_real_data():
    assert not [name for name in _reached({"eegrepro.datasets.dataset"}) if "simulation" in name]


def test_a_share_of_an_effect_is_that_share_of_its_size():
    def amplitude(effects):
        return simulate_signal(0, 1, seconds=4, effects=effects).stretches[0][-1].std()

    # O2, far from the blinks. The gain grows in proportion to the size.
    none, half, whole = amplitude(()), amplitude(Shares(power=0.5)), amplitude("power")
    assert half == pytest.approx((none + whole) / 2, rel=0.01)
    assert amplitude({"power": "any dict just names its effects"}) == whole
