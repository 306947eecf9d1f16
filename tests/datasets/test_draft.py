import pandas as pd
import pytest
from eeg_files import HEADER

from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.draft import draft_manifest
from eegrepro.errors import InputError


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


def listing(folder):
    return {r.name: (r.person, r.group, r.condition) for r in load_dataset(folder).recordings}


def test_names_give_subjects_groups_and_conditions(tmp_path):
    expected = {
        "H S1  EC.edf": ("H S1", "H", "EC"),
        "6921143_H S15 EO.edf": ("H S15", "H", "EO"),
        "MDD S1 EC.EDF": ("MDD S1", "MDD", "EC"),
        "MDD07_eyes-open_run2.bdf": ("MDD07", "MDD", "EO"),
        "MDD/sub-03_eyesClosed.vhdr": ("MDD sub03", "MDD", "EC"),
    }
    make(
        tmp_path,
        *expected,
        "MDD/sub-03_eyesClosed.eeg",
        "._H S1 EC.edf",
        "notes.txt",
        "unknown.fif",
    )
    report = " ".join(draft_manifest(tmp_path).todo)
    assert listing(tmp_path) == expected and load_dataset(tmp_path).groups == ("H", "MDD")
    assert 'fill in the "group" of "unknown.fif"' in report and "eegrepro check" in report


def test_a_spreadsheet_of_subjects_is_joined_and_nothing_is_overwritten(tmp_path):
    make(tmp_path, "P1_closed.edf", "P10_closed.edf", "p010 open.set", "=P2_closed.edf")
    sheet = "Our study\n\nID;Diagnosis;Age;Note\nP1;ward: A;31,5;=1+1\nP2;ward: A;29;\nP10;#B;44;\n"
    (tmp_path / "participants.csv").write_text(sheet)
    assert 'name the "control" group: one of "#B", "ward: A"' in draft_manifest(tmp_path).todo[1]
    assert listing(tmp_path) == {
        "P1_closed.edf": ("P1", "ward: A", "EC"),
        "=P2_closed.edf": ("P2", "ward: A", "EC"),
        "P10_closed.edf": ("P10", "#B", "EC"),
        "p010 open.set": ("P10", "#B", "EO"),
    }
    assert load_dataset(tmp_path).covariates.age.tolist() == [31.5, 29, 44]
    drafted = (tmp_path / "recordings.csv").read_text("utf-8-sig")
    assert (
        "'=1+1" in drafted
        and "\n'=P2" in drafted
        and (tmp_path / "participants.csv").read_text() == sheet
    )
    with pytest.raises(InputError, match="exists already"):
        draft_manifest(tmp_path)


def drafted(folder, names, sheet=None):
    """The cells that `init` writes, by file."""
    make(folder, *names)
    if sheet:
        (folder / "people.csv").write_text("\n".join(sheet))
    table = pd.read_csv(draft_manifest(folder).table, dtype=str, keep_default_na=False)
    return table.set_index("file").loc[list(names)]


DIAGNOSES = {n: "HC" if n < 6 else "MDD" for n in range(1, 11)}
SHEET = ["ID,Diagnosis", *(f"{n},{group}" for n, group in DIAGNOSES.items())]


@pytest.mark.parametrize(
    "pattern",
    [
        "S{n:02}_run{k}_EC",
        "run-{k}_{n}_EC",
        "restRun{k}_{n}_EC",
        "Session {k}/{n:03} closed",
        "sub-{n}_ses-0{k}_EC",
        "S{n}_EC{k}",
        "{k}_P{n}_EC",
        "S{n}/S{n}_{k}_EC",
        "2021-03-0{k}_{n}_EC",
        "{n}_0{k}.03.2021_EC",
        "{n} {k}-3-21 EC",
        "2021030{k}_101500_{n}_EC",
        "0{k}Mar2021_{n}_EC",
        "2021/03/0{k}/{n}_EC",
        "study1/{n}_500Hz_{k}min_EC",
        "depression_study/patient{n}_visit{k}_EC",
    ],
)
def test_runs_sessions_and_dates_are_not_taken_for_ids(tmp_path, pattern):
    """Person 11 is not in the spreadsheet, and so gets no diagnosis."""
    expected = {
        f"{pattern.format(n=n, k=k)}.edf": DIAGNOSES.get(n, "")
        for n in range(1, 12)
        for k in (1, 2)
    }
    table = drafted(tmp_path, expected, SHEET)
    assert table.group.to_dict() == expected and table.subject.nunique() == 11
    assert set(table.condition) == {"EC"}


@pytest.mark.parametrize(
    "pattern",
    [
        "{n}_{k}",
        "{n}_S{k}",
        "S{n}_S{k}",
        "{word}_{k}",
        "{word}_v{k}",
        "site{k}/S{n}",
        "{letter}{n}",
    ],
)
def test_where_the_id_is_not_plain_the_diagnosis_is_blank(tmp_path, pattern):
    names = [
        f"{pattern.format(n=n, k=k, word='x' * n, letter=letter)}_EC.edf"
        for n in range(1, 12)
        for k, letter in ((1, "A"), (2, "B"))
    ]
    # In "S1_S1" the id is 1 either way.
    assert set(drafted(tmp_path, names, SHEET).group.iloc[4:]) == {""}


def test_a_name_that_contradicts_the_spreadsheet_gets_no_diagnosis(tmp_path):
    names = ["HC01_EC.edf", "MDD01_EC.edf", "MDD07_EC.edf", "non-depressed/08_EC.edf"]
    assert drafted(tmp_path, names, SHEET).group.tolist() == ["HC", "", "MDD", ""]


def test_a_spreadsheet_with_a_row_for_each_session(tmp_path):
    sheet = ["ID,Visit,Diagnosis,BDI", "1,1,MDD,30", "1,2,MDD,9", "2,1,HC,3", "2,2,HC,4"]
    table = drafted(tmp_path, ["S1_visit1_EC.edf", "S1_visit2_EC.edf", "S2_EC.edf"], sheet)
    assert table[["group", "bdi"]].values.tolist() == [["MDD", "30"], ["MDD", "9"], ["HC", ""]]


def test_ids_that_were_saved_as_decimals(tmp_path):
    sheet = [line.replace(",", ".0,") for line in SHEET[1:]]
    table = drafted(tmp_path, ["S1_EC.edf", "S10_EC.edf"], [SHEET[0], *sheet])
    assert table.group.tolist() == ["HC", "MDD"]


def test_a_spreadsheet_that_is_not_used_is_named(tmp_path):
    make(tmp_path, "S1_EC.edf")
    (tmp_path / "people.csv").write_text("Nr,Diagnosis\n1,HC")
    assert "people.csv was not used" in " ".join(draft_manifest(tmp_path).todo)


def test_without_a_spreadsheet_dates_and_runs_make_no_people(tmp_path):
    expected = {
        "depression/2021-03-04_HC01_run2_EC.edf": ["HC01", "HC"],
        "depression/run1_MDD02_EC.edf": ["MDD02", "MDD"],
        "depression/MDD/20210304_run1_EC.edf": ["", "MDD"],
    }
    assert drafted(tmp_path, expected)[["subject", "group"]].values.tolist() == [*expected.values()]


def test_sessions_in_names_are_announced_and_can_be_chosen(tmp_path):
    names = ["S1_pre_EC.edf", "S6_pre_EC.edf", "S6_post_EC.edf"]
    sheet = [line.replace("ID", "Subject No.") for line in SHEET]
    assert drafted(tmp_path, names, sheet).session.tolist() == ["pre", "pre", "post"]
    assert any('pooled for "6"' in finding.message for finding in load_dataset(tmp_path).findings)
    with (tmp_path / "dataset.yml").open("a") as manifest:
        manifest.write("only: {session: pre}")
    assert list(listing(tmp_path)) == names[:2]


def test_a_complete_table_is_only_named(tmp_path):
    make(tmp_path, "a.edf", "b.edf")
    (tmp_path / "list #1: all.csv").write_text(f"{HEADER}\na.edf,1,Controls,EC\nb.edf,2,Cases,EC")
    draft_manifest(tmp_path)
    assert len(list(tmp_path.iterdir())) == 4 and load_dataset(tmp_path).groups == (
        "Controls",
        "Cases",
    )


def test_a_folder_without_recordings_gets_no_draft(tmp_path):
    with pytest.raises(InputError, match="holds no recording"):
        draft_manifest(tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        draft_manifest(tmp_path / "absent")
    assert not list(tmp_path.iterdir())
