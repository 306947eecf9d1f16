"""Which electrode is which, and which is the reference, in files as laboratories save them."""

import json
from itertools import product

import mne
import numpy as np
import pytest
from eeg_files import (
    HEADER,
    as_raw,
    eeg,
    recording,
    signal_of,
    write,
    write_cnt,
    write_edf,
    write_set,
)
from numpy.testing import assert_allclose

from eegrepro.audit.audit import audit
from eegrepro.audit.profile import profile
from eegrepro.data import caps
from eegrepro.data.channels import positions, reference_site
from eegrepro.data.readers import read, read_recording
from eegrepro.data.signal import SITES, Signal
from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.preprocessing.cleaning import Cleaning, clean, find_artefacts
from eegrepro.preprocessing.filters import band_pass

X = eeg()
CZ = SITES.index("Cz")
OTHERS = [site for site in SITES if site != "Cz"]


def net(name):
    places = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    return list(places), np.array(list(places.values()))


def findings(folder):
    dataset = load_dataset(folder)
    return audit(dataset, [profile(r) for r in dataset.recordings]).findings


def study(folder, name, manifest):
    (folder / "participants.csv").write_text(f"{HEADER}\n{name},S1,HC,EC")
    (folder / "dataset.yml").write_text(manifest)
    return folder


def cleaned(signal, reference, channels=SITES):
    found = find_artefacts(signal, None, None, ica=False)
    assert not len(found["bad_channels"])
    return clean(signal, Cleaning(1, 45, reference), found, None, channels).stretches[0]


def passed(data):
    return band_pass(Signal((data,), 128.0, SITES), 1, 45).stretches[0]


def smooth_field(seed=0):
    """Potentials that vary linearly over the head, as those of deep sources nearly do."""
    return np.c_[np.ones(19), 10 * positions(SITES)] @ eeg(seed, channels=4)


@pytest.mark.parametrize(
    ("labels", "gone", "known"),
    [
        (net("biosemi128")[0], ["C1"], {"Cz": "A1", "Fz": "C21", "C3": "D19"}),
        (net("biosemi128")[0], ["A7"], {"Cz": "A1", "Fz": "C21", "C3": "D19"}),
        (net("biosemi256")[0], ["E1", "H32"], {"Cz": "A1"}),
        ([f"{a}{n}" for a, n in product("AB", range(1, 33))], ["B1"], {"Cz": "B16", "O1": "A27"}),
        (net("GSN-HydroCel-128")[0], ["E125", "E126", "E127", "E128"], {"Fp1": "E22", "O2": "E83"}),
    ],
)
def test_a_cap_that_lacks_wires_is_still_that_cap(tmp_path, labels, gone, known):
    labels = [label for label in labels if label not in gone]
    data = eeg(seconds=3, channels=len(labels))
    signal = signal_of(write_set(tmp_path / "a.set", data, labels=labels))
    expected = data[[labels.index(wire) for wire in known.values()]]
    assert_allclose(signal.pick(list(known)).stretches[0], expected, atol=1e-4)


@pytest.mark.parametrize("kind", ["set", "nose along Y", "epochs", "fif"])
def test_stored_positions_win_over_a_guess_and_the_audit_says_so(tmp_path, kind):
    sites, places = net("biosemi64")
    labels, data = [f"E{n}" for n in range(1, 65)], eeg(seconds=4, channels=64)
    x, y, z = places.T
    path = tmp_path / ("a.fif" if kind == "fif" else "a.set")
    if kind == "fif":
        montage = mne.channels.make_dig_montage(
            dict(zip(labels, places, strict=True)), coord_frame="head"
        )
        as_raw(data, labels=labels).set_montage(montage).save(path, verbose="error")
    elif kind == "nose along Y":
        write_set(path, data, labels=labels, places=places, chaninfo={"nosedir": "+Y"})
    else:
        samples = data.reshape(64, -1, 2, order="F") if kind == "epochs" else data
        write_set(path, samples, labels=labels, places=np.c_[y, -x, z])
    expected = data[[sites.index(site) for site in SITES]]
    assert_allclose(np.hstack(signal_of(path).stretches), expected, atol=1e-4)
    assert "contradict the montage GSN-HydroCel-65" in " ".join(
        findings(study(tmp_path, path.name, "{}")).message
    )
    stated = read(recording(path, montage="GSN-HydroCel-64_1.0"))
    assert "The manifest is followed" in stated.notes[0][1]
    assert_allclose(np.hstack(stated.signal.stretches)[0], data[9], atol=1e-4)


@pytest.mark.parametrize("name", ["GSN-HydroCel-65_1.0", "GSN-HydroCel-129", "GSN-HydroCel-257"])
def test_a_nets_own_positions_change_nothing_and_its_flat_vertex_is_the_reference(tmp_path, name):
    labels, places = net(name)
    data, (x, y, z) = eeg(seconds=3, channels=len(labels)), places.T
    labels[-1], data[-1] = "VREF", 0
    bare = signal_of(write_set(tmp_path / "a.set", data, labels=labels))
    placed = read(
        recording(write_set(tmp_path / "b.set", data, labels=labels, places=np.c_[y, -x, z]))
    )
    assert (placed.notes, placed.signal.reference, bare.channels) == ([], "Cz", SITES)
    assert_allclose(placed.signal.stretches[0], bare.stretches[0])


def test_unlabelled_channels_count_from_the_caps_first_electrode(tmp_path):
    data = eeg(seconds=3, channels=129)
    path = write_set(tmp_path / "a.set", data, chanlocs=[])
    assert_allclose(
        signal_of(path, montage="GSN-HydroCel-129").stretches[0][0], data[21], atol=1e-4
    )


@pytest.mark.parametrize("named", [SITES, ("Fp1", "F3", "C3", "C4")])
def test_named_sites_among_many_numbered_channels_are_no_wires(tmp_path, named):
    labels = [*named, *(f"Ch{n}" for n in range(1, 41))]
    path = write_edf(tmp_path / "a.edf", eeg(seconds=3, channels=len(labels)), labels=labels)
    assert read_recording(path).ch_names == labels


@pytest.mark.parametrize("name", ["a.edf", "a.set", "a.cnt", "a.vhdr"])
def test_the_advice_on_a_repeated_label_works_and_an_idle_rename_is_reported(tmp_path, name):
    path, data = tmp_path / name, np.r_[X, eeg(1, channels=1)]
    if name == "a.vhdr":
        header = write(path, data, labels=[*SITES, "Other"]).read_bytes()
        path.write_bytes(header.replace(b"=Other", b"=T8"))
    else:
        (write_set if name == "a.set" else write)(path, data, labels=[*SITES, "T8"])
    with pytest.raises(InputError, match=r'rename: \{"T8-1": X1\}.*"T8", which matches no channel'):
        signal_of(path, rename=(("T8", "X1"),))
    study(tmp_path, name, 'rename: {"T8-1": X1, Fp11: X2}')
    assert_allclose(read(load_dataset(tmp_path).recordings[0]).signal.stretches[0], X, atol=0.03)
    assert '"Fp11", which matches no channel' in " ".join(findings(tmp_path).message)


def test_a_montage_may_have_its_older_name(tmp_path):
    assert caps.read_montage("standard_1020", tmp_path) == ()
    assert caps.sites_of_montage(dict(enumerate(SITES)), "standard_1020")["Cz"] == CZ


@pytest.mark.parametrize(
    ("text", "site"),
    [
        ("Cz (E129)", "Cz"),
        ("Single electrode placed on FCz", "FCz"),
        ("right mastoid", "M2"),
        ("linked ears", None),
        ("A1/A2", None),
        ("Between Cz & CPz", None),
        ("Cz, then average", None),
        ("n/a", None),
    ],
)
def test_only_a_plain_description_names_the_reference(text, site):
    assert reference_site(text) == site


@pytest.mark.parametrize("present", [True, False])
@pytest.mark.parametrize("source", ["labels", "manifest", "sidecar"])
def test_the_reference_site_is_zero_and_the_average_is_exact(tmp_path, source, present):
    true, sites = smooth_field(), SITES if present else OTHERS
    data = (true - true[CZ])[[SITES.index(site) for site in sites]]
    if source == "sidecar":
        stem = tmp_path / "sub-1/eeg/sub-1_task-eyesclosed"
        write_edf(stem.with_name(f"{stem.name}_eeg.edf"), data, labels=sites)
        stem.with_name(f"{stem.name}_eeg.json").write_text(json.dumps({"EEGReference": "Cz"}))
        (tmp_path / "dataset_description.json").write_text("{}")
        (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tHC")
    else:
        write_edf(
            tmp_path / "a.edf", data, labels=[x + "-Cz" * (source == "labels") for x in sites]
        )
        study(tmp_path, "a.edf", "reference: vertex" if source == "manifest" else "{}")
    signal = read(load_dataset(tmp_path).recordings[0]).signal
    assert signal.channels == SITES and not cleaned(signal, "recorded")[CZ].any()
    for reference in ("average", "ears"):  # without ears, Cz would stay zero
        assert_allclose(cleaned(signal, reference), passed(true - true.mean(axis=0)), atol=0.02)
    checks = set(findings(tmp_path).check)
    assert "reference" in checks and not checks & {"flat", "channels"}


def test_a_reference_is_not_zeroed_or_restored_in_a_file_that_was_rereferenced(tmp_path):
    signal = signal_of(write_set(tmp_path / "a.set", X), reference="Cz")
    assert signal.reference is None
    assert_allclose(signal.stretches[0], X, atol=1e-4)
    path = write_set(tmp_path / "b.set", X[:18] - X[:18].mean(axis=0), labels=OTHERS)
    assert "Cz" not in signal_of(path, reference="Cz").channels


def test_a_restored_reference_hides_no_gap_and_reaches_read_recording(tmp_path):
    data = X[:18].copy()
    data[:, 512:768] = np.nan
    path = write(tmp_path / "a.fif", data, labels=[f"{site}-Cz" for site in OTHERS])
    assert signal_of(path).seconds == 10
    assert not read_recording(path).get_data("Cz").any()


@pytest.mark.parametrize("present", [True, False])
@pytest.mark.parametrize("reference", ["Cz", "M1"])
def test_linked_ears_are_exact_from_any_stated_reference(tmp_path, reference, present):
    true, labels = eeg(channels=21), [*SITES, "M1", "M2"]
    kept = [i for i, label in enumerate(labels) if present or label != reference]
    data = true - true[labels.index(reference)]
    path = write_set(tmp_path / "a.set", data[kept], labels=[labels[i] for i in kept])
    signal = signal_of(path, ears=True, reference=reference)
    assert_allclose(signal.stretches[0], true[:19] - true[19:].mean(axis=0), atol=1e-4)
    assert signal.reference is None


@pytest.mark.parametrize("fault", ["gain", "tiny", "loose", "loose at times", "flat"])
def test_a_bad_ear_is_flagged_and_not_subtracted(tmp_path, fault):
    data, noise = eeg(channels=21), 400 * np.random.default_rng(0).standard_normal(12 * 128)
    data[20] *= {"gain": 1e4, "tiny": 1e-3, "flat": 0}.get(fault, 1)
    data[20] += {"loose": noise, "loose at times": noise * (np.arange(noise.size) > 1000)}.get(
        fault, 0
    )
    path = write_edf(tmp_path / "a.edf", data, labels=[*SITES, "A1", "A2"])
    assert_allclose(signal_of(path, ears=True).stretches[0], data[:19], atol=0.01)
    found = findings(study(tmp_path, "a.edf", "{}")).query("check == 'ears'")
    assert "A2 is flat, loose" in found.message.item()


def test_a_removed_site_is_interpolated(tmp_path):
    true, gone = smooth_field(), SITES.index("C3")
    path = write_set(tmp_path / "a.set", np.delete(true, gone, 0), labels=np.delete(SITES, gone))
    error = (cleaned(signal_of(path), "recorded") - passed(true)).std(axis=1)
    assert np.delete(error, gone).max() < 1e-4 and error[gone] < 0.1 * passed(true)[gone].std()


def test_long_neuroscan_labels_are_not_bad(tmp_path):
    path = write_cnt(tmp_path / "a.cnt", X, labels=[f"{site}-REF" for site in SITES])
    content = bytearray(path.read_bytes())
    content[900 + 75 * 18 + 14] = 1  # the format's own flag
    path.write_bytes(content)
    assert read_recording(path).info["bads"] == ["O2"]
    assert_allclose(signal_of(path).stretches[0][:18], X[:18], atol=0.03)


@pytest.mark.parametrize("counted", [0, 0.5, 1, 2])
@pytest.mark.parametrize(
    ("dtype", "step"), [("<i2", 0.05), ("<i2", 4), ("<i4", 0.5), ("<i4", 1e-4)]
)
def test_the_samples_give_neuroscans_width_whatever_its_count(tmp_path, dtype, step, counted):
    path = write_cnt(tmp_path / "a.cnt", X, dtype=dtype, step=step, count=int(counted * X.shape[1]))
    length = X.shape[1] // 2 if counted == 0.5 else X.shape[1]  # only 0 and too many are no counts
    assert_allclose(signal_of(path).stretches[0], X[:, :length], atol=step)
