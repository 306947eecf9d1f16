import json
import os
import shutil
from datetime import date
from pathlib import Path

import edfio
import mne_bids
import numpy as np
import pandas as pd
import pytest
from eeg_files import as_raw, eeg, write_edf, write_set

from eegrepro.audit.audit import audit
from eegrepro.audit.profile import profile
from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.draft import draft_manifest
from eegrepro.errors import InputError


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Written by mne-bids. One person has sessions and runs; the other has both conditions in one file."""
    root = tmp_path_factory.mktemp("bids")
    files = [
        ("01", "a", "eyesclosed", 1),
        ("01", "b", "eyesclosed", 2),
        ("01", "a", "oddball", 1),
        ("02", "a", "rest", 1),
    ]
    for seed, (subject, session, task, run) in enumerate(files):
        raw = as_raw(
            eeg(seed),
            events=[(1, 0, "eyes open"), (5, 0, "eyes closed"), (8, 1, "BAD_")] * (task == "rest"),
        )
        raw.info["line_freq"], raw.info["bads"] = 60, ["Fz"]
        path = mne_bids.BIDSPath(subject, session, task, run=run, datatype="eeg", root=root)
        mne_bids.write_raw_bids(
            raw, path, allow_preload=True, format="BrainVision", verbose="error"
        )
    shutil.copytree(root / "sub-02", root / "derivatives" / "clean" / "sub-02")
    (root / "participants.tsv").write_text(
        "participant_id\tGroup\tBDI\nsub-01\tHC\t20\nsub-02\tMDD\t3\nsub-03\tHC\tn/a\n"
    )
    return root


@pytest.fixture
def root(written, tmp_path):
    return shutil.copytree(written, tmp_path / "bids")


def listing(dataset):
    return [(r.person, r.group, r.condition) for r in dataset.recordings]


def test_a_bids_folder_needs_no_manifest(root):
    dataset = load_dataset(root)
    assert listing(dataset) == [
        *[("sub-01", "HC", "EC")] * 2,
        ("sub-02", "MDD", "EC"),
        ("sub-02", "MDD", "EO"),
    ]
    assert dataset.mains == 60 and dataset.covariates.bdi.tolist() == [20, 3]
    assert any('"sub-03"' in finding.message for finding in dataset.findings)
    closed, opened = map(load_signal, dataset.recordings[2:])
    assert [x.shape[1] for x in closed.stretches] == [3 * 128, 3 * 128]
    expected = eeg(3)[:, 128 : 5 * 128] * (np.array(SITES) != "Fz")[:, None]
    np.testing.assert_allclose(opened.stretches[0], expected, atol=1e-3)


def test_groups_from_cut_offs_and_conditions_from_tasks(root):
    manifest = "bids: {tasks: {oddball: EO, rest: EC}}\ngroups: {column: BDI, cutoffs: {control: {max: 7}, high: {min: 13}}}"
    (root / "dataset.yml").write_text(manifest)
    assert listing(load_dataset(root)) == [("sub-01", "high", "EO"), ("sub-02", "control", "EC")]
    (root / "dataset.yml").write_text("bids: {tasks: {sleep: EC}}")
    with pytest.raises(InputError, match='Its tasks are "eyesclosed", "oddball", "rest"'):
        load_dataset(root)


def test_an_edited_sidecar_changes_the_identity_and_a_broken_one_leaves_the_file_out(root):
    before = load_dataset(root).recordings[-1].identity
    events = next(root.glob("sub-02/*/eeg/*_events.tsv"))
    events.write_text(events.read_text("utf-8").replace("5.0", "6.0"), "utf-8")
    assert load_dataset(root).recordings[-1].identity != before
    events.write_text("onset,duration\n1,2")
    assert 'has no column "onset"' in load_dataset(root).excluded[0][1]


def test_without_a_group_column_the_message_and_the_draft_ask_for_one(root):
    (root / "participants.tsv").write_text("participant_id\tBDI\nsub-01\t20\n")
    with pytest.raises(InputError, match=r'no column "group".*"bdi".*cut-offs'):
        load_dataset(root)
    assert 'give the column for "groups": one of "bdi"' in " ".join(draft_manifest(root).todo)
    with (root / "dataset.yml").open("a") as manifest:
        manifest.write("groups: {column: bdi}")
    dataset = load_dataset(root)
    assert dataset.groups == ("20",) and "sub-02 has no row there" in dataset.excluded[0][1]


STEM = "sub-1/eeg/sub-1_task-eyesclosed"


def lab(root, files, labels=SITES, people="participant_id\tgroup\nsub-1\tHC", **header):
    """One person's recording, with these files around it."""
    write_edf(root / f"{STEM}_eeg.edf", eeg(channels=len(labels)), labels=labels, **header)
    for name, text in (
        {"dataset_description.json": "{}", "participants.tsv": people} | files
    ).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")
    return load_dataset(root)


def channels(bad, names=SITES):
    return "name\tstatus\n" + "".join(f"{n}\t{'bad' if n == bad else 'good'}\n" for n in names)


def test_sidecars_are_inherited_as_the_specification_says(tmp_path):
    files = {
        "task-eyesclosed_eeg.json": '{"PowerLineFrequency": 60, "EEGReference": "nose"}',
        f"{STEM}_eeg.json": '{"EEGReference": "earlobes"}',
        f"{STEM}_run-2_eeg.json": '{"PowerLineFrequency": 50}',
        "channels.tsv": channels("Fz"),
        "sub-1/sub-1_channels.tsv": channels("Pz"),
        "sub-1/sub-1_task-eyesclosed_channels.tsv": channels("O1"),
        f"{STEM}_acq-other_channels.tsv": channels("Cz"),
        "task-eyesclosed_events.tsv": "onset\tduration\ttrial_type\n4\t0\tdiscontinuity",
        "sub-1/eeg/sub-1_task-oddball_events.tsv": "onset\tduration\ttrial_type\n0\t9\tBAD",
    }
    dataset = lab(tmp_path / "study [2021]", files)
    assert (dataset.mains, dataset.reference) == (60, "earlobes")
    stretches = load_signal(dataset.recordings[0]).stretches
    assert [x.shape[1] / 128 for x in stretches] == [4, 8]
    assert np.array(SITES)[~stretches[0].any(axis=1)].tolist() == ["O1"]


def test_sidecars_that_cannot_be_used_are_named(tmp_path):
    dataset = lab(tmp_path, {"eeg.json": "{,}"})
    assert dataset.recordings and "eeg.json is not valid JSON" in dataset.findings[0].message
    both = {f"sub-1/{name}_channels.tsv": channels("Fz") for name in ("sub-1", "task-eyesclosed")}
    assert "Both sub-1_channels.tsv and task-" in lab(tmp_path, both).excluded[0][1]
    events = {f"{STEM}_events.tsv": "onset\tduration\tvalue\n0:04\t1\tBAD"}
    assert '"0:04" for a time' in lab(tmp_path, events).excluded[0][1]


NUMBERED = [f"EEG{n:03}" for n in range(1, 20)]


@pytest.mark.parametrize(
    ("labels", "listed", "bad"),
    [
        ([f"EEG {site.upper()}-REF" for site in SITES], SITES, "T7"),
        ([site.replace("T7", "T3") for site in SITES], [*SITES[::-1], "ECG"], "T7"),
        (NUMBERED, SITES, "T7"),
        ([f"C{n}" for n in range(1, 20)], SITES, "T7"),
        (SITES, NUMBERED, NUMBERED[SITES.index("T7")]),
    ],
    ids=["decorated", "reordered", "numbered file", "wires", "numbered list"],
)
def test_the_list_of_channels_may_name_them_otherwise(tmp_path, labels, listed, bad):
    dataset = lab(tmp_path, {f"{STEM}_channels.tsv": channels(bad, listed)}, labels)
    expected = eeg() * (np.array(SITES) != "T7")[:, None]
    np.testing.assert_allclose(load_signal(dataset.recordings[0]).stretches[0], expected, atol=0.01)


def test_bad_channels_that_cannot_be_found_are_not_ignored(tmp_path):
    dataset = lab(tmp_path, {f"{STEM}_channels.tsv": channels("EEG002", NUMBERED[1:])})
    with pytest.raises(InputError, match="lists 18 channels under other names"):
        load_signal(dataset.recordings[0])


@pytest.mark.parametrize(
    ("header", "listed", "month"),
    [
        (date(1985, 1, 1), "2019-04-30T10:00:00Z", "2019-04"),
        (date(2025, 3, 1), "1925-03-01T10:00:00", ""),
        (date(2018, 6, 1), "n/a", "2018-06"),
        (date(2000, 1, 1), "n/a", ""),
        (date(2000, 1, 1), "2000-01-01T00:00:00.000000Z", ""),
    ],
)
def test_the_date_comes_from_the_scans_unless_it_is_anonymised(tmp_path, header, listed, month):
    scans = f"filename\tacq_time\nanat/x.nii\t2011-01-01\neeg/{Path(STEM).name}_eeg.edf\t{listed}"
    dataset = lab(
        tmp_path, {"sub-1/sub-1_scans.tsv": scans}, recording=edfio.Recording(startdate=header)
    )
    (recording,) = dataset.recordings
    assert audit(dataset, [profile(recording)]).facts[recording].month == month


@pytest.mark.parametrize("ending", ["eeg.set", "eeg.fdt", "events.tsv"])
@pytest.mark.parametrize("pointer", ["", "/annex/objects/MD5E-s9--0", "version https://git-lfs"])
def test_a_clone_without_content_is_told_so(tmp_path, ending, pointer):
    lab(tmp_path, {})
    (tmp_path / f"{STEM}_eeg.edf").unlink()
    write_set(tmp_path / f"{STEM}_eeg.set", eeg())
    absent = tmp_path / f"{STEM}_{ending}"
    absent.unlink(missing_ok=True)
    if pointer:
        absent.write_text(pointer)
    elif os.name == "nt":
        pytest.skip("DataLad leaves pointers on Windows, and no links.")
    else:
        absent.symlink_to("../../.git/annex/objects/xx/key")
    assert f'{ending}" has not been downloaded' in load_dataset(tmp_path).excluded[0][1]


@pytest.mark.parametrize(
    ("people", "manifest"),
    [
        ("participants_ID\tgroup\nsub-2\tHC\nsub-1\tMDD", ""),
        ("participant_id\tsubject\tgroup\nsub-2\t1\tHC\nsub-1\t2\tMDD", ""),
        ("code\tID\tgroup\n2\t1\tHC\n1\t2\tMDD", "id_column: code"),
    ],
)
def test_the_column_of_ids(tmp_path, people, manifest):
    dataset = lab(tmp_path, {"dataset.yml": manifest}, people=people)
    assert listing(dataset) == [("sub-1", "MDD", "EC")]


def test_pooled_sessions_are_announced_and_the_manifest_picks_one(root):
    def warned():
        return [f.message for f in load_dataset(root).findings if f.check == "session"]

    assert 'The sessions "a", "b" are pooled for "sub-01"' in warned()[0]
    (root / "dataset.yml").write_text("only: {session: ses-a}")
    assert all("ses-a" in r.name for r in load_dataset(root).recordings)
    assert len(warned()) == 1 and "passes over 1 " in warned()[0]
    (root / "participants.tsv").write_text(
        "participant_id\tsessID\tgroup\nsub-01\ta\tMDD\nsub-01\tb\tHC"
    )
    (root / "dataset.yml").write_text("only: {run: 02}")
    assert listing(load_dataset(root)) == [("sub-01", "HC", "EC")]


def test_ds003478_asks_to_be_fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGREPRO_DATA", str(tmp_path))
    with pytest.raises(InputError, match="`eegrepro fetch ds003478`"):
        load_dataset("ds003478")


@pytest.mark.recordings
def test_ds003478_on_its_real_sidecars_with_simulated_signals(tmp_path, monkeypatch):
    root = tmp_path / "ds003478"
    shutil.copytree(
        Path(os.environ["EEGREPRO_DATA"]) / "ds003478", root, copy_function=shutil.copyfile
    )
    for seed, sidecar in enumerate(sorted(root.glob("sub-*/eeg/*_eeg.json"))):
        stem = str(sidecar).removesuffix("_eeg.json")
        labels = pd.read_csv(f"{stem}_channels.tsv", sep="\t").name
        events = pd.read_csv(f"{stem}_events.tsv", sep="\t", dtype={"value": str})
        data = eeg(seed, json.loads(sidecar.read_text())["RecordingDuration"], 100, len(labels))
        # Each closed-eyes marker lifts the next 0.6 s by 1 mV, so a sample shows which condition it came from.
        lift = np.zeros(data.shape[1])
        for onset in events.onset[events.value.isin(["1", "3", "5", "11", "13", "15"])]:
            lift[round(onset * 100) - 1 : round(onset * 100) + 62] = 1000
        write_set(Path(f"{stem}_eeg.set"), data + lift, 100, labels)
    monkeypatch.setenv("EEGREPRO_DATA", str(tmp_path))
    dataset = load_dataset("ds003478")
    assert load_dataset(root).recordings == dataset.recordings
    assert (dataset.groups[0], dataset.mains) == ("low BDI", 60) and {"age", "sex", "bdi"} <= set(
        dataset.covariates
    )
    assert {out.person for out in dataset.left_out} == {"sub-038"}
    for recording in dataset.recordings:
        lifted = np.concatenate(load_signal(recording).stretches, axis=1) > 500
        assert (lifted == (recording.condition == "EC")).all()
    result = audit(dataset, [profile(r) for r in dataset.recordings])
    assert all("run-01" in r.name for r in dataset.recordings)
    assert len(result.usable) == 6 and list(result.people.index) == [
        "sub-001",
        "sub-010",
        "sub-025",
    ]
    first = result.facts[dataset.recordings[0]]
    assert (
        first.has_ears and first.channels == SITES and np.allclose(first.stretches, 67.3, atol=0.2)
    )
    assert len(first.stretches) == 3
