"""Tables as clinics keep them: codes for missing values, synonyms, merged cells and two header rows."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from eegrepro.datasets import names
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.draft import draft_manifest
from eegrepro.datasets.tables import Row, Table, read_table
from eegrepro.stats.covariates import as_numbers

CUTOFFS = "groups: {column: bdi, cutoffs: {control: {max: 7}, high: {min: 13}}}\n"


def study(folder, manifest="", **columns):
    people = range(len(next(iter(columns.values()))))
    for i in people:
        (folder / f"P{i}.edf").write_text(str(i))
    table = {"file": [f"P{i}.edf" for i in people], "subject": people, "condition": "EC"}
    table["group"] = ["MDD" if i % 2 else "HC" for i in people]
    pd.DataFrame(table | columns).to_csv(folder / "participants.csv", index=False)
    (folder / "dataset.yml").write_text(manifest)
    return load_dataset(folder)


def warnings(dataset):
    return " ".join(
        finding.message for finding in dataset.findings if finding.severity == "warning"
    )


@pytest.mark.parametrize("code", ["-99", "999", "99", "-9", "-1", "88", "9999", "-99,0", "999.9"])
def test_a_code_is_no_diagnosis_and_no_age(tmp_path, code):
    dataset = study(tmp_path, CUTOFFS, bdi=[2, code, 0, 45, 20], age=[30, 41, code, 52, 19])
    assert [r.person for r in dataset.recordings] == ["0", "2", "3", "4"]
    assert "stands for a missing value" in dataset.left_out[0].reason
    np.testing.assert_array_equal(dataset.covariates.age, [30, np.nan, 52, 19])
    assert f'column "age", row 4: a missing value is coded as "{code}"' in warnings(dataset)


def test_a_row_of_totals_hides_no_code(tmp_path):
    study(tmp_path, age=[30, 999, 41])
    with (tmp_path / "participants.csv").open("a") as table:
        table.write("Total,,,,1070\n")
    np.testing.assert_array_equal(load_dataset(tmp_path).covariates.age, [30, np.nan, 41])


def test_a_code_is_no_group_and_no_sex(tmp_path):
    dataset = study(tmp_path, group=["HC", "MDD", "-99", "HC"], sex=["F", "999", "M", "unknown"])
    assert dataset.groups == ("HC", "MDD")
    assert dataset.covariates.sex.dropna().to_dict() == {"0": "F"}


def test_values_that_only_look_like_codes_stay(tmp_path):
    columns = {
        "iq": [99, 88, 120, 104],
        "age": [77, 88, 65, 71],
        "change": [-9, -1, -12, 4],
        "laterality": [-99, 100, -80, 60],
        "sex": [-1, 1, 1, -1],
        "latency": [999, 850, 1200, 640],
    }
    dataset = study(tmp_path, **columns)
    assert dataset.covariates.to_dict("list") == columns and not warnings(dataset)


def test_the_manifests_codes_replace_the_guess(tmp_path):
    columns = {"age": [0, 99, 30, 31], "smokes": ["yes", "no", "Refused", "no"]}
    dataset = study(tmp_path, "missing: [0, refused]", **columns)
    assert dataset.covariates.isna().to_numpy().nonzero()[0].tolist() == [0, 2]
    assert dataset.covariates.age["1"] == 99 and not warnings(dataset)
    assert study(tmp_path, "missing: []", **columns).covariates.notna().all(axis=None)


def test_synonyms_are_one_category_and_sites_are_no_scale(tmp_path):
    dataset = study(
        tmp_path,
        sex=["F", "male", "Female", "m"],
        handedness=["R", "right", "Left-handed", "L"],
        smokes=["Y", "yes", "No", "n"],
        site=["1", "2", "3", "1.0"],
    )
    assert as_numbers(dataset.covariates).to_dict("list") == {
        "sex M": [0, 1, 0, 1],
        "handedness R": [1, 1, 0, 0],
        "smokes yes": [1, 1, 0, 0],
        "site 2": [0, 1, 0, 0],
        "site 3": [0, 0, 1, 0],
    }
    assert '"sex" has the values "1", "2", "9"' in warnings(study(tmp_path, sex=[1, 2, 9, 1]))


def workbook(path, rows, merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged.split():
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_a_merged_cell_holds_for_its_rows_and_no_further(tmp_path):
    rows = [
        ["Our study"],
        ["group", "subject", "condition", "age", "bdi"],
        ["HC", "P1", "EC", 30, 2],
        [None, None, "EO"],
        [None, "P2", "EC", "not asked"],
        [None, "P3", "EC", 41, 20],
    ]
    path = workbook(tmp_path / "a.xlsx", rows, "A1:E1 A3:A5 B3:B4 D3:D4 D5:E5")
    assert [[row[column] for column in rows[1]] for row in read_table(path, ["group"]).rows] == [
        ["HC", "P1", "EC", "30", "2"],
        ["HC", "P1", "EO", "30", ""],
        ["HC", "P2", "EC", "not asked", ""],
        ["", "P3", "EC", "41", "20"],
    ]


UPPER = ["ID", "Diagnosis", "Demographics", None, "BDI", None, "HAMD", None]
LOWER = [None, None, "Age", "Sex", "pre", "post", "pre", "post"]


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
@pytest.mark.parametrize("ids_below", [False, True])
def test_init_reads_two_header_rows(tmp_path, suffix, ids_below):
    header = [[None, None, *UPPER[2:]], [*UPPER[:2], *LOWER[2:]]] if ids_below else [UPPER, LOWER]
    rows = [*header, ["P1", "HC", 30, "F", 1, 2, 3, 4], ["P2", "MDD", 41, "M", 25, 16, 27, 18]]
    if suffix == ".xlsx":
        merged = "C1:D1 E1:F1 G1:H1" if ids_below else "A1:A2 B1:B2 C1:D1 E1:F1 G1:H1"
        workbook(tmp_path / "people.xlsx", rows, merged)
    else:
        pd.DataFrame(rows).to_csv(tmp_path / "people.csv", index=False, header=False)
    for person in ("P1", "P2"):
        (tmp_path / f"{person}_EC.edf").write_text(person)
    draft_manifest(tmp_path)
    assert load_dataset(tmp_path).covariates.loc["P2"].to_dict() == {
        "age": 41,
        "sex": "M",
        "bdi_pre": 25,
        "bdi_post": 16,
        "hamd_pre": 27,
        "hamd_post": 18,
    }


def test_a_column_without_a_heading_is_named_and_its_first_row_is_no_header(tmp_path):
    (tmp_path / "a.csv").write_text("ID,Diagnosis,Age,\nP1,HC,30,F\nP2,MDD,41,M\n")
    table = read_table(tmp_path / "a.csv", ["subject"])
    assert [row["age"] for row in table.rows] == ["30", "41"]
    assert "column 4 has no heading" in table.findings[0].message


def test_the_work_of_init_grows_with_the_files_and_not_with_their_square(monkeypatch):
    words, calls = names._words, []
    monkeypatch.setattr(names, "_words", lambda text: calls.append(text) or words(text))

    def work(count):
        rows = [Row(n, {"subject": f"P{n}", "group": "HC"}) for n in range(count)]
        sheet = Table("people.csv", ("subject", "group"), tuple(rows))
        calls.clear()
        guesses = names.guess_rows([f"P{n}_EC.edf" for n in range(count)], sheet)
        assert [guess["group"] for guess in guesses] == ["HC"] * count
        return len(calls)

    assert work(200) <= 4 * work(50)
