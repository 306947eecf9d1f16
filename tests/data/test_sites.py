"""The montage that was recorded: dense caps, headsets, and lists of sites."""

import os
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from eeg_files import HEADER, eeg, write_edf

from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES
from eegrepro.data.sites import extend_regions, parse_sites
from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.features import band_power
from eegrepro.preprocessing.cleaning import Cleaning, clean, find_artefacts

HEADSET = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
BIOSEMI = mne.channels.make_standard_montage("biosemi64").ch_names


def read(path, sites):
    (path.parent / "participants.csv").write_text(f"{HEADER}\n{path.name},S1,HC,EC\n")
    return load_signal(load_dataset(path.parent, sites).recordings[0])


def test_a_headset_is_read_only_if_its_sites_are_asked_for(tmp_path):
    path = write_edf(tmp_path / "a.edf", data := eeg(channels=14), labels=HEADSET)
    with pytest.raises(InputError, match="pass --sites all"):
        read(path, "10-20")
    signal = read(path, "all")
    assert sorted(signal.channels) == sorted(HEADSET)
    rows = [HEADSET.index(name) for name in signal.channels]
    np.testing.assert_allclose(signal.stretches[0], data[rows], atol=0.01)


def test_numbered_wires_get_their_sites(tmp_path):
    wires = [f"{bank}{n}" for bank in "AB" for n in range(1, 33)]
    path = write_edf(tmp_path / "a.bdf", data := eeg(channels=64), labels=wires)
    signal = read(path, "all")
    assert sorted(signal.channels) == sorted(BIOSEMI)
    rows = [BIOSEMI.index(name) for name in signal.channels]
    np.testing.assert_allclose(signal.stretches[0], data[rows], atol=0.01)
    assert read(path, "10-20").channels == SITES
    assert set(read(path, HEADSET).channels) == set(HEADSET)


@pytest.mark.parametrize(
    ("choice", "message"), [("Fz, Cz, Pz", "at least 8 sites"), ("evry", '"evry" is none of them')]
)
def test_a_wrong_choice_is_named(choice, message):
    with pytest.raises(InputError, match=message):
        parse_sites(choice)


def test_regions_share_a_dense_cap_out_and_keep_their_side():
    left = [name for name in SITES if name[-1] in "137"]
    halves = {"left": left, "others": [name for name in SITES if name not in left]}
    found = extend_regions(halves, BIOSEMI)
    assert sorted(found["left"] + found["others"]) == sorted(BIOSEMI)
    assert {name for name in BIOSEMI if name[-1] in "3579"} <= set(found["left"])
    assert not any(name[-1] in "24680" for name in found["left"])
    temporal = extend_regions({"T": ["T7", "T8"]}, BIOSEMI)["T"]
    assert 2 * sum(name[-1] in "13579" for name in temporal) == len(temporal)


@pytest.mark.recordings
def test_sixty_four_real_channels_lose_their_blinks_and_show_alpha_at_the_back(tmp_path):
    alpha, slow = {}, {}
    for number, eyes in ((1, "EO"), (2, "EC")):
        path = shutil.copy(
            Path(os.environ["EEGREPRO_DATA"], f"formats/S001R0{number}.edf"), tmp_path
        )
        recorded = read(Path(path), "all")
        signal = clean(
            recorded, Cleaning(1, 45), find_artefacts(recorded, None, 60), 60, recorded.channels
        )
        before, after = (
            band_power(own.segments(2), own.sfreq, [(1, 4), (8, 13)]).mean(axis=0)
            for own in (recorded, signal)
        )
        alpha[eyes], slow[eyes] = after[:, 1], after[:, 0] / before[:, 0]
    assert slow["EO"][signal.channels.index("Fpz")] < 0.5
    assert len(signal.channels) == 64
    assert signal.channels[(alpha["EC"] / alpha["EO"]).argmax()].startswith(("O", "PO", "I"))
