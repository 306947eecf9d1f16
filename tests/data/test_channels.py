from itertools import pairwise

import mne
import numpy as np
import pytest
from eeg_files import as_raw, eeg, signal_of, write, write_edf
from hypothesis import given
from hypothesis import strategies as st

from eegrepro.data import caps
from eegrepro.data.channels import find_layout, make_info, parse_channel, positions
from eegrepro.data.readers import read_recording
from eegrepro.data.signal import SITES
from eegrepro.errors import InputError

OLD = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


@given(
    st.sampled_from(SITES),
    st.booleans(),
    st.sampled_from(["", "EEG ", "EEG", "eeg_", " "]),
    st.sampled_from([str, str.upper, str.lower]),
    st.sampled_from(
        [
            "",
            ".",
            "..",
            "-LE",
            "-REF",
            "-Ref ",
            "-A1",
            ":A2",
            "_AVG",
            " - M1",
            "-A1A2",
            "-(A1+A2)/2",
        ]
    ),
)
def test_a_site_is_known_however_it_is_written(site, old, prefix, case, suffix):
    assert parse_channel(prefix + case(OLD.get(site, site) if old else site) + suffix)[0] == site


@given(st.lists(st.text(max_size=16), max_size=6))
def test_any_labels_give_known_electrodes_or_a_message(labels):
    try:
        layout = find_layout(dict(enumerate(labels)))
    except InputError as error:
        assert "bipolar" in str(error) or "Two channels" in str(error)
    else:
        assert positions(list(layout.scalp)).size == 3 * len(layout.scalp)


def test_channels_that_are_not_scalp_eeg_are_dropped_though_typed_as_eeg(tmp_path):
    others = [
        "HEOG",
        "EOG Fp1",
        "EKG",
        "ECG1",
        "Trigger",
        "A1",
        "M2",
        "EEG A2-A1",
        "EEG 23A-23R",
        "CB1",
        "Fp1-F7",
    ]
    path = write(tmp_path / "a.fif", eeg(channels=31), labels=[*SITES, "FCZ", *others])
    assert read_recording(path).ch_names == [*SITES, "FCz"]


def test_a_bipolar_montage_is_refused_and_a_scalp_reference_is_not():
    chains = (
        "Fp1 F7 T3 T5 O1",
        "Fp2 F8 T4 T6 O2",
        "Fp1 F3 C3 P3 O1",
        "Fp2 F4 C4 P4 O2",
        "Fz Cz Pz",
    )
    banana = [f"{a}-{b}" for chain in map(str.split, chains) for a, b in pairwise(chain)]
    with pytest.raises(InputError, match=r"bipolar \(Fp1-F7, F7-T7, T7-P7"):
        find_layout(dict(enumerate(banana)))
    assert (
        len(find_layout({i: f"{site}-Cz" for i, site in enumerate(SITES) if site != "Cz"}).scalp)
        == 18
    )
    assert len(find_layout({i: f"{site}-A{1 + i % 2}" for i, site in enumerate(SITES)}).scalp) == 19
    with pytest.raises(InputError, match="Two channels are both T7"):
        find_layout({0: "T3", 1: "T7"})


def test_renaming_and_the_fewest_sites(tmp_path):
    data = eeg(channels=16)
    path = write_edf(tmp_path / "a.edf", data, labels=["Left front", *SITES[1:16]])
    with pytest.raises(InputError, match=r'Only 15 of the 19 sites.*"rename"'):
        signal_of(path)
    signal = signal_of(path, rename=(("left FRONT", "fp1"),))
    assert signal.channels == SITES[:16]
    np.testing.assert_allclose(signal.stretches[0], data, atol=0.01)


@pytest.mark.parametrize(
    ("montage", "known"),
    [
        (
            "biosemi128",
            {"Cz": "A1", "Pz": "A19", "Fz": "C21", "O1": "A15", "T8": "B26", "C3": "D19"},
        ),
        ("GSN-HydroCel-129", {"Fp1": "E22", "O2": "E83", "Cz": "Cz"}),
    ],
)
def test_a_dense_cap_is_known_by_its_labels(tmp_path, montage, known):
    labels = mne.channels.make_standard_montage(montage).ch_names
    data = eeg(seconds=3, channels=len(labels))
    path = write(tmp_path / "a.fif", data, labels=labels)
    picked, raw = signal_of(path).pick(list(known)).stretches[0], read_recording(path)
    np.testing.assert_allclose(
        picked, data[[labels.index(name) for name in known.values()]], atol=1e-4
    )
    np.testing.assert_allclose(raw.get_data(list(known)) * 1e6, picked)
    assert len(raw.ch_names) == len(labels)
    np.testing.assert_allclose(
        signal_of(path, rename=((labels[1], "Fz"),)).stretches[0][4], data[1], atol=1e-4
    )


@pytest.mark.parametrize(
    "montage", ["GSN-HydroCel-65_1.0", "GSN-HydroCel-129", "GSN-HydroCel-257", "biosemi256"]
)
def test_each_mapped_electrode_is_nearer_to_its_site_than_to_any_other(montage):
    cap = caps.cap_of(mne.channels.make_standard_montage(montage))
    rows = caps.sites_of_montage({i: name for i, (name, *_) in enumerate(cap)}, montage)
    places = np.array([cap[rows[site]][1:] for site in SITES])
    ours, standard = ((x - x.mean(axis=0)) / x.std(axis=0) for x in (places, positions(SITES)))
    assert np.linalg.norm(ours[:, None] - standard, axis=2).argmin(axis=1).tolist() == list(
        range(19)
    )


def test_wires_positions_in_the_file_and_a_montage_file_give_the_same_sites(tmp_path):
    montage = mne.channels.make_standard_montage("biosemi64")
    data = eeg(seconds=3, channels=64)
    expected = data[[montage.ch_names.index(site) for site in SITES]]
    wires = write_edf(
        tmp_path / "a.bdf", data, labels=[f"{bank}{i}" for bank in "AB" for i in range(1, 33)]
    )
    labels = [f"Ch{i}" for i in range(64)]
    montage.rename_channels(dict(zip(montage.ch_names, labels, strict=True)))
    as_raw(data, labels=labels).set_montage(montage).save(tmp_path / "b.fif", verbose="error")
    lines = (
        f"{name} {x} {y} {z}\n" for name, (x, y, z) in montage.get_positions()["ch_pos"].items()
    )
    (tmp_path / "cap.sfp").write_text("".join(lines))
    bare = write_edf(tmp_path / "c.edf", data, labels=labels)
    for signal in (
        signal_of(wires),
        signal_of(tmp_path / "b.fif"),
        signal_of(bare, cap=caps.read_montage("cap.sfp", tmp_path)),
    ):
        np.testing.assert_allclose(signal.stretches[0], expected, atol=0.01)
    with pytest.raises(InputError, match='Did you mean "biosemi128"'):
        caps.read_montage("biosemi-128", tmp_path)


def test_positions_are_those_of_the_info():
    info = make_info(SITES, 100)
    np.testing.assert_allclose(
        [channel["loc"][:3] for channel in info["chs"]], positions(SITES), atol=1e-6
    )
    left, front = positions(["T7", "Fpz"])
    assert left[0] < -0.06 and front[1] > 0.08
