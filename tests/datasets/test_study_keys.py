"""The manifest's keys that say what a study is."""

import json

import numpy as np
import pytest
from eeg_files import HEADER, eeg, write_edf
from scipy.io import savemat

from eegrepro import Study
from eegrepro.claims.claims import Claims
from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.draft import draft_manifest
from eegrepro.errors import InputError
from eegrepro.preprocessing import Cleaning
from eegrepro.publish.check import check
from eegrepro.stats import compare

MATRIX = f"sfreq: 128\nchannels: [{', '.join(SITES)}]\n"


def lab(folder, manifest="", groups=("HC", "MDD"), columns=None, people=1, signal=eeg):
    columns = columns or {}
    rows = [",".join([HEADER, *columns])]
    for i, group in enumerate(np.repeat(groups, people)):
        write_edf(folder / f"{i}.edf", signal(i))
        rows.append(",".join([f"{i}.edf,S{i},{group},EC", *columns.values()]))
    (folder / "participants.csv").write_text("\n".join(rows))
    (folder / "dataset.yml").write_text(f"table: participants.csv\n{manifest}")
    return load_dataset(folder)


def findings(dataset, name):
    return [finding for finding in dataset.findings if finding.check == name]


@pytest.mark.parametrize(
    ("disorder", "verdict", "evidence"),
    [
        ("schizophrenia", "not_testable", "other_disorder"),
        ("Major depressive disorder", "supported", "conceptual"),
    ],
)
def test_only_depression_gets_a_verdict(tmp_path, disorder, verdict, evidence):
    claims = Claims("zhao2022", lab(tmp_path, f"disorder: {disorder}"), [])
    claim = claims.table.query("kind == 'difference' and direction == '+'").index[0]
    effect = compare(np.arange(20.0) + 30, np.arange(20.0))
    claims.judge(claim, effect)
    ours = claims.outcome(claim, "leak_free")
    assert (ours.verdict, ours.replicated, claims.evidence) == (verdict, effect.value, evidence)


@pytest.mark.parametrize(
    ("groups", "manifest", "asks"),
    [
        (("HC", "SZ"), "", True),
        (("HC", "SZ"), "disorder: depression", False),
        (("HC", "GAD", "MDD"), "", False),
        (("HC", "patients"), "", False),
    ],
)
def test_the_audit_asks_if_the_groups_suggest_another_disorder(tmp_path, groups, manifest, asks):
    assert bool(findings(lab(tmp_path, manifest, groups), "disorder")) == asks


def test_the_score_is_the_named_column_or_a_plain_bdi(tmp_path):
    columns = {"bdi_week8": "3", "BDI-II": "20", "HAMD": "9", "note": "ill"}
    assert lab(tmp_path, columns=columns).score == "bdi-ii"
    assert lab(tmp_path, columns={"bdi_week8": "3"}).score == ""
    assert lab(tmp_path, "score: HAMD", columns=columns).score == "hamd"
    for name, cause in (("HAMDD", 'Did you mean "hamd"'), ("note", "holds words")):
        with pytest.raises(InputError, match=cause):
            lab(tmp_path, f"score: {name}", columns=columns)


def whole(signal):
    return {"x": np.hstack(signal.stretches)}


def with_faults(seed):
    """Channels that share a source; the first is loud and unrelated, and all have a burst."""
    data = eeg(seed, 24) / 3 + eeg(100 + seed, 24, channels=1)
    data[0] = 8 * eeg(200 + seed, 24, channels=1)
    data[:, 1280:1400] *= 30
    return data


def test_a_cleaned_study_is_only_filtered_and_may_keep_its_channels(tmp_path):
    def open_study(manifest):
        lab(tmp_path, manifest, people=5, signal=with_faults)
        study = Study("lab", {"dataset": str(tmp_path), "jobs": 1})
        return study, study.cohort(seconds=24, at_least=10, bursts=True)

    study, cohort = open_study("cleaned: true")
    full = Cleaning(1, 40, ica=True, interference=True, bursts=True)
    signals = study.extract(whole, cohort, full)
    assert cohort.seconds == 24
    np.testing.assert_equal(signals, study.extract(whole, cohort, Cleaning(1, 40, ica=False)))
    removed = study.cleaning_table(cohort, interference=True, bursts=True)
    assert set(removed.interpolated) == {SITES[0]}
    assert not removed[["components", "lines", "seconds_cut"]].any(axis=None)

    study, cohort = open_study("cleaned: true\nrepair_channels: false")
    assert set(study.cleaning_table(cohort).interpolated) == {""}
    assert study.extract(whole, cohort, full)[0]["x"][0].std() > 1.5 * signals[0]["x"][0].std()


@pytest.mark.parametrize("kind", ["text", "npy", "mat"])
def test_a_matrix_under_any_extension_loses_its_bad_spans(tmp_path, kind):
    data = eeg()
    (tmp_path / "eeg").mkdir()
    with (tmp_path / "eeg" / "a.eea").open("wb") as file:
        {"text": np.savetxt, "npy": np.save, "mat": lambda to, x: savemat(to, {"x": x})}[kind](
            file, data.T
        )
    (tmp_path / "participants.csv").write_text("file,subject,group\neeg/a.eea,S1,HC")
    (tmp_path / "bad.csv").write_text("file,start,stop\na.eea,3,4.5\neeg/a.eea,4,5")
    manifest = f"{MATRIX}format: {kind}\ncondition: eyes open\nbad_spans: bad.csv"
    (tmp_path / "dataset.yml").write_text(manifest)
    (recording,) = load_dataset(tmp_path).recordings
    before, after = load_signal(recording).stretches
    assert recording.condition == "EO"
    np.testing.assert_allclose(before, data[:, : 3 * 128])
    np.testing.assert_allclose(after, data[:, 5 * 128 :])


def test_bad_spans_change_only_their_own_files_key_and_a_slip_is_refused(tmp_path):
    plain = lab(tmp_path).recordings
    (tmp_path / "bad.csv").write_text("file,start,stop\n0.edf,1500,1600")
    marked = lab(tmp_path, "bad_spans: bad.csv").recordings
    assert [a.identity == b.identity for a, b in zip(plain, marked, strict=True)] == [False, True]
    with pytest.raises(InputError, match="Give them in seconds"):
        load_signal(marked[0])
    for row, cause in (("00.edf,1,2", "is no recording"), ("0.edf,2,1", "must come after")):
        (tmp_path / "bad.csv").write_text(f"file,start,stop\n{row}")
        with pytest.raises(InputError, match=rf"bad\.csv, row 2: .*{cause}"):
            load_dataset(tmp_path)


def test_init_drafts_a_folder_of_matrices_in_a_folder_a_group(tmp_path):
    for seed, name in enumerate(["norm/S10W1", "norm/S12W1", "sch/022w1", "sch/088w1"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / f"{name}.eea", eeg(seed).ravel(), fmt="%.2f")
    (tmp_path / "norm" / "consent.pdf").write_text("signed")
    draft = draft_manifest(tmp_path)
    assert 'Passed over, as no recordings: "norm/consent.pdf".' in " ".join(draft.todo)
    text = draft.manifest.read_text()
    for key, value in {"condition": "EC", "sfreq": 128, "channels": ", ".join(SITES)}.items():
        text = text.replace(f"\n{key}: ", f"\n{key}: {value} ")
    draft.manifest.write_text(text)
    dataset = load_dataset(tmp_path)
    assert (dataset.groups, dataset.disorder) == (("norm", "sch"), "schizophrenia")
    assert len({recording.person for recording in dataset.recordings}) == 4
    np.testing.assert_allclose(load_signal(dataset.recordings[0]).stretches[0], eeg(0), atol=0.01)


def test_bids_levels_name_the_controls_and_without_them_check_names_none(tmp_path):
    for i in (1, 2):
        write_edf(tmp_path / f"sub-{i}/eeg/sub-{i}_task-rest_eeg.edf", eeg(i))
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("participant_id\tGroup\nsub-1\tA\nsub-2\tC")
    lines, usable = check(str(tmp_path), None, jobs=1)
    assert not usable and not any(line.startswith("The control group is") for line in lines)
    levels = {"A": "Alzheimer Disease Group", "C": {"Description": "Healthy Group"}}
    (tmp_path / "participants.json").write_text(json.dumps({"Group": {"Levels": levels}}))
    dataset = load_dataset(tmp_path)
    assert dataset.groups == ("C", "A")
    assert '"dementia"' in findings(dataset, "disorder")[0].message
    manifest = draft_manifest(tmp_path).manifest
    assert "\ncontrol: C\ndisorder: dementia\n" in manifest.read_text()
    manifest.write_text(manifest.read_text() + "condition: EC")
    assert [recording.condition for recording in load_dataset(tmp_path).recordings] == ["EC"] * 2


def test_a_cohort_that_is_ten_times_too_large_is_told_so_once(tmp_path):
    def too_large(seed):
        return eeg(seed) * (60 if seed == 0 else 16)  # the first is refused even by itself

    lab(tmp_path, people=2, signal=too_large)
    lines, usable = check(str(tmp_path), None, jobs=1)
    (about_size,) = [line for line in lines if "µV" in line]
    assert not usable and about_size.startswith("error") and '"scale: 0.1"' in about_size
    mended = lab(tmp_path, "scale: 0.1", people=2, signal=too_large)
    assert len(Study("lab", {"dataset": mended, "jobs": 1}).audit.usable) == 4
