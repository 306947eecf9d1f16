"""Ten studies as other labs would save them, after the formats' own documentation."""

import json

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from eeg_files import HEADER, as_raw, eeg, recording, write_cnt, write_edf, write_set
from scipy.io import savemat

from eegrepro.data.channels import positions
from eegrepro.data.readers import load_signal, read
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.draft import draft_manifest
from eegrepro.errors import InputError
from eegrepro.publish.check import check

CZ = SITES.index("Cz")
BUT_CZ = [site for site in SITES if site != "Cz"]
TO_CZ = eeg() - eeg()[CZ]
STORED = np.delete(TO_CZ, CZ, axis=0)


def study(path, condition="EC", manifest="", ears=False):
    """The signals of a study whose table lists this file, by condition."""
    (path.parent / "participants.csv").write_text(f"{HEADER}\n{path.name},1,HC,{condition}\n")
    (path.parent / "dataset.yml").write_text(f"control: HC\n{manifest}")
    return signals_in(path.parent, ears)


def signals_in(folder, ears=False):
    dataset = load_dataset(folder)
    if dataset.left_out:
        raise InputError(dataset.left_out[0].reason)
    return {one.condition: load_signal(one, ears=ears) for one in dataset.recordings}


def assert_holds(signal, *stretches, sites=SITES):
    """The signal is these stretches, to within the files' resolution and a constant."""
    assert set(sites) <= set(signal.channels)
    for ours, true in zip(signal.pick(sites).stretches, stretches, strict=True):
        np.testing.assert_allclose(np.diff(ours), np.diff(true), atol=0.1)


def write_vision(folder, data, labels, references, marks=(), comment="", text=False):
    """BrainVision's three files, as Recorder writes them, or as Analyzer exports text."""
    if text:
        rows = [" ".join(f"{x:.3f}" for x in sample) for sample in data.T]
        (folder / "rest.dat").write_text("\n".join([" ".join(labels), *rows, ""]).replace(".", ","))
        kind, infos = "ASCII", "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=0"
    else:
        data.T.astype("<f4").tofile(folder / "rest.dat")
        kind, infos = "BINARY", "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32"
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=rest.dat"
    pairs = enumerate(zip(labels, references, strict=True), start=1)
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        common,
        f"MarkerFile=rest.vmrk\nDataFormat={kind}\nDataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(labels)}\nDataPoints={data.shape[1]}\nSamplingInterval=7812.5",
        infos,
        "[Channel Infos]",
        *(f"Ch{n}={label},{reference},1,µV" for n, (label, reference) in pairs),
        f"[Comment]\n{comment}\n",
    ]
    markers = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        common,
        "[Marker Infos]",
        *(f"Mk{n}={mark},0" for n, mark in enumerate(["New Segment,,1,1", *marks], start=1)),
    ]
    (folder / "rest.vhdr").write_text("\n".join(header), encoding="utf-8")
    (folder / "rest.vmrk").write_text("\n".join(markers) + "\n", encoding="utf-8")
    return folder / "rest.vhdr"


def write_bids(root, data, labels, **sidecars):
    """One subject. Each sidecar is a table or a JSON object, by the end of its name."""
    folder = root / "sub-1" / "eeg"
    write_edf(folder / "sub-1_task-eyesclosed_eeg.edf", data, labels=labels)
    (root / "dataset_description.json").write_text('{"Name": "Rest", "BIDSVersion": "1.9.0"}')
    (root / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tHC\n")
    for name, content in sidecars.items():
        if isinstance(content, dict):
            (folder / f"sub-1_{name}.json").write_text(json.dumps(content))
        else:
            content.to_csv(folder / f"sub-1_{name}.tsv", sep="\t", index=False, na_rep="n/a")
    return root


@pytest.mark.parametrize(
    ("field", "comment"), [("Cz", ""), ("", "Reference Channel Name = Cz\nGood Level [kOhms] = 10")]
)
def test_brainvision_names_its_reference(tmp_path, field, comment):
    path = write_vision(tmp_path, STORED, BUT_CZ, [field] * 18, comment=comment)
    assert_holds(study(path)["EC"], TO_CZ)


def test_brainvision_with_a_chain_of_references_is_bipolar(tmp_path):
    path = write_vision(tmp_path, np.diff(eeg(), axis=0), SITES[1:], SITES[:-1])
    with pytest.raises(InputError, match="bipolar"):
        study(path)


def test_an_analyzer_export_as_text_with_a_bad_interval(tmp_path):
    marks = ["Bad Interval,Userdefined,513,128", "New Segment,,1025,1"]
    path = write_vision(tmp_path, eeg(), SITES, [""] * 19, marks, text=True)
    assert_holds(study(path)["EC"], eeg()[:, :512], eeg()[:, 640:1024], eeg()[:, 1024:])


def test_eeglab_names_its_reference(tmp_path):
    assert_holds(study(write_set(tmp_path / "a.set", STORED, labels=BUT_CZ, ref="Cz"))["EC"], TO_CZ)


def test_eeglab_names_its_reference_for_each_channel(tmp_path):
    """pop_reref leaves "common" in EEG.ref, and the name in chanlocs."""
    channels = np.array([(site, "Cz") for site in BUT_CZ], [("labels", object), ("ref", object)])
    path = write_set(tmp_path / "a.set", STORED, labels=BUT_CZ, ref="common", chanlocs=channels)
    assert_holds(study(path)["EC"], TO_CZ)


@pytest.mark.parametrize("ref", ["common", "averef", "average", "M1 M2", -18.0, []])
def test_eeglab_references_that_name_no_site_restore_none(tmp_path, ref):
    signal = study(write_set(tmp_path / "a.set", STORED, labels=BUT_CZ, ref=ref))["EC"]
    assert list(signal.channels) == BUT_CZ


@pytest.mark.parametrize(
    ("space", "system", "unit"),
    [("space-CapTrak_", "CapTrak", "m"), ("", "EEGLAB", "mm"), ("", "CTF", "cm")],
)
def test_bids_places_numbered_channels(tmp_path, space, system, unit):
    cap = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    sites = np.random.default_rng(0).permutation(list(cap)).tolist()
    labels = [f"Ch{n}" for n in range(1, 65)]
    right, front, up = (
        np.array([cap[site] for site in sites]).T * {"m": 1, "cm": 100, "mm": 1e3}[unit]
    )
    x, y = (right, front) if system == "CapTrak" else (front, -right)
    table = pd.DataFrame({"name": labels, "x": x, "y": y, "z": up})
    table.loc[64] = ["EOG", np.nan, np.nan, np.nan]
    sidecars = {
        f"{space}electrodes": table.iloc[::-1],
        f"{space}coordsystem": {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit},
    }
    data = eeg(channels=65)
    signal = signals_in(write_bids(tmp_path, data, [*labels, "EOG"], **sidecars))["EC"]
    assert_holds(signal, data[[sites.index(site) for site in SITES]])


def test_bids_positions_without_their_axes_are_not_guessed_at(tmp_path):
    labels = [f"Ch{n}" for n in range(1, 20)]
    table = pd.DataFrame(positions(SITES), columns=list("xyz")).assign(name=labels)
    root = write_bids(tmp_path, eeg(), labels, electrodes=table)
    assert any("where the nose is" in finding.message for finding in load_dataset(root).findings)
    with pytest.raises(InputError, match="Only 0 of the 19 sites"):
        signals_in(root)


def test_bids_names_the_reference_for_each_channel(tmp_path):
    table = pd.DataFrame({"name": BUT_CZ, "type": "EEG", "units": "uV", "reference": "Cz"})
    root = write_bids(tmp_path, STORED, BUT_CZ, **{"task-eyesclosed_channels": table})
    assert_holds(signals_in(root)["EC"], TO_CZ)


def test_a_clinical_edf_with_each_side_against_its_own_ear(tmp_path):
    """The ears are stored too, so that linked ears can be had. O2 is in mV."""
    scalp, (left, right) = np.split(eeg(seconds=24, channels=21), [19])
    ears = ["A2" if site[-1] in "2468" else "A1" for site in SITES]
    data = scalp - [left if ear == "A1" else right for ear in ears]
    labels = [f"EEG {site}-{ear}" for site, ear in zip(SITES, ears, strict=True)]
    o2 = SITES.index("O2")
    extra = [
        edfio.EdfSignal(data[o2] / 1e3, 128, label=labels.pop(o2), physical_dimension="mV"),
        edfio.EdfSignal(left - right, 128, label="EEG A1-A2", physical_dimension="uV"),
    ]
    events = [(0, None, "EYES OPEN"), (6, None, "EYES CLOSED"), (18, None, "HV Start")]
    path = write_edf(
        tmp_path / "a.edf", np.delete(data, o2, 0), labels=labels, events=events, extra=extra
    )
    signals = study(path, "both", ears=True)
    linked = scalp - (left + right) / 2
    assert_holds(signals["EO"], linked[:, : 6 * 128])
    assert_holds(signals["EC"], linked[:, 6 * 128 : 18 * 128])


def test_sides_that_no_channel_joins_are_reported(tmp_path):
    labels = [f"{site}-{'A2' if site[-1] in '2468' else 'A1'}" for site in SITES]
    path = write_edf(tmp_path / "a.edf", eeg(channels=21), labels=[*labels, "A1", "A2"])
    reading = read(recording(path), ears=True)
    assert_holds(reading.signal, eeg(channels=21)[:19])
    assert "against its own ear" in reading.notes[0][1]


def test_biosemi_with_offsets_and_triggers_under_the_status_bits(tmp_path):
    """Bits 16 to 23 of Status are the amplifier's. The mastoids are on two of the EXG inputs."""
    sites = mne.channels.make_standard_montage("biosemi32").ch_names
    data = eeg(channels=34)
    offsets = np.random.default_rng(0).uniform(-25e3, 25e3, (34, 1))
    codes = np.full(12 * 128, 0b10011000 << 16) - 2**24
    codes[128:132] += 11
    codes[7 * 128 : 7 * 128 + 4] += 12
    whole = (-(2**23), 2**23 - 1)
    status = edfio.BdfSignal(codes, 128, label="Status", physical_range=whole, digital_range=whole)
    labels = [*(f"A{n}" for n in range(1, 33)), "EXG1", "EXG2"]
    path = write_edf(tmp_path / "a.bdf", data + offsets, labels=labels, extra=[status])
    manifest = "events: {EO: 11, EC: 12}\nrename: {EXG1: M1, EXG2: M2}"
    signals = study(path, "both", manifest, ears=True)
    linked = data[[sites.index(site) for site in SITES]] - data[32:].mean(axis=0)
    assert_holds(signals["EO"], linked[:, 128 : 7 * 128])
    assert_holds(signals["EC"], linked[:, 7 * 128 :])


def test_a_cropped_fif_with_an_idle_projector(tmp_path):
    """Its first sample is not number 0, and its annotations count from before that."""
    data = eeg(seconds=24)
    events = [(6, 0, "eyes_closed"), (10, 2, "BAD_blink"), (16, 0, "eyes_open")]
    raw = as_raw(data, events=events).set_eeg_reference(projection=True, verbose="error")
    raw.set_meas_date(1.6e9).crop(4).save(tmp_path / "a_raw.fif", verbose="error")
    signals = study(tmp_path / "a_raw.fif", "both")
    assert_holds(signals["EC"], data[:, 6 * 128 : 10 * 128], data[:, 12 * 128 : 16 * 128])
    assert_holds(signals["EO"], data[:, 16 * 128 :])


def test_a_neuroscan_cap_against_the_left_mastoid(tmp_path):
    labels = [*(site.upper() for site in SITES), "M2", "CB1", "CB2", "HEO", "VEO", "M1"]
    true = eeg(channels=25)
    path = write_cnt(tmp_path / "a.cnt", (true - true[-1])[:-1], labels=labels[:-1], dtype="<i4")
    signal = study(path, manifest="reference: left mastoid (M1)", ears=True)["EC"]
    assert_holds(signal, true[:19] - (true[19] + true[-1]) / 2)


def test_init_with_dates_and_visits_before_the_id(tmp_path):
    """Days, months and visits are all numbers that the spreadsheet has as ids. P9 is not in it."""
    groups = {1: "HC", 2: "HC", 3: "MDD", 4: "MDD"}
    table = pd.DataFrame({"Participant No.": list(groups), "Group": list(groups.values())})
    table.to_csv(tmp_path / "clinic.csv", sep=";", index=False)
    days = {1: "03-04", 2: "04-03", 3: "01-02", 4: "02-01", 9: "01-03"}
    for n, day in days.items():
        write_edf(tmp_path / f"2021-{day}_visit2_P{n:02}_closed.edf", eeg(n))
    rows = pd.read_csv(draft_manifest(tmp_path).table, keep_default_na=False)
    dealt = {int(row.file.split("_P")[1][:2]): row.group for row in rows.itertuples()}
    assert dealt == groups | {9: ""}


def test_check_on_a_clone_without_any_content(tmp_path):
    path = write_bids(tmp_path, eeg(), SITES) / "sub-1/eeg/sub-1_task-eyesclosed_eeg.edf"
    path.write_text("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")
    lines, usable = check(str(tmp_path), None, 1)
    assert not usable and any("downloaded" in line for line in lines)


def test_a_matrix_is_told_what_it_lacks(tmp_path):
    savemat(tmp_path / "a.mat", {"rest": eeg()})
    with pytest.raises(InputError, match=r"plain matrix.*sfreq.*channels"):
        study(tmp_path / "a.mat")
