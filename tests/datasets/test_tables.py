"""Tables and manifests as people write them."""

import csv
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import yaml
from eeg_files import HEADER
from hypothesis import given
from hypothesis import strategies as st

from eegrepro.data import limits
from eegrepro.data.words import tidy
from eegrepro.datasets import checksums
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.manifest import read_manifest
from eegrepro.datasets.tables import read_table
from eegrepro.errors import InputError

ROWS = [
    ["file", "subject", "group", "condition", "start", "age"],
    ["eeg/Zoë.edf", "007", "Control", "EC", "1.5", "31.5"],
    ["eeg/b.edf", "007", "Control", "EO", "", ""],
    ["eeg/c.edf", "NA", "Dépression", "EC", "0", "44"],
]
CLEAN = "\n".join(map(",".join, ROWS)) + "\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Listing reads no signal, so any bytes will do for a recording."""
    folder = tmp_path_factory.mktemp("lab")
    (folder / "eeg").mkdir()
    for name in ("Zoë", "Łódź", *"bcdefgh"):
        (folder / "eeg" / f"{name}.edf").write_text(name, "utf-8")
    return folder


def load(folder, content, manifest=""):
    (folder / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "m.yml").write_text(f"table: table.csv\n{manifest}", "utf-8")
    return load_dataset(folder / "m.yml")


def essence(dataset):
    recordings = [(r.person, r.group, r.condition, r.identity) for r in dataset.recordings]
    return recordings, dataset.groups, dataset.covariates.to_dict(), dataset.excluded


def messages(dataset, severity):
    return [finding.message for finding in dataset.findings if finding.severity == severity]


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet()
    for row in [["Our cohort"], [], *rows]:
        sheet.append(
            [
                7 if cell == "007" else float(cell) if cell[:1].isdigit() else cell or None
                for cell in row
            ]
        )
    for cell in sheet["B"]:
        cell.number_format = "000"
    book.save(content)
    return content.getvalue()


def test_the_clean_table(folder):
    dataset = load(folder, CLEAN)
    found = [(r.person, r.group, r.condition, r.options.start) for r in dataset.recordings]
    assert found == [
        ("007", "Control", "EC", 1.5),
        ("007", "Control", "EO", None),
        ("NA", "Dépression", "EC", None),
    ]
    assert dataset.covariates.to_dict() == {"age": {"007": 31.5, "NA": 44.0}}
    assert messages(dataset, "info") == ['The control group is "Control", by its name.']


VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")
    },
    "semicolons": CLEAN.replace(",", ";").replace(".5", ",5"),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "title": "sep=,\nOur cohort, 2024,,\n\n" + CLEAN.replace("\n", "\n,,,,,\n\n"),
    "spaces": CLEAN.replace(",", " ,\u00a0"),
    "headings": CLEAN.replace(
        "file,subject,group,condition", "File Name,participant_id,DIAGNOSIS,Eyes"
    ),
    "conditions": CLEAN.replace("EC", "Eyes closed").replace("EO", "open"),
    "case": CLEAN.replace("Control,EO", "control,eo").replace("b.edf", "B.EDF"),
    "full stop": CLEAN.replace("Control,EO", "Control.,EO"),
    "backslashes": CLEAN.replace("eeg/", ".\\eeg\\"),
    "decomposed": CLEAN.replace("ë", "e\u0308"),
    "order": "\n".join(",".join(row[::-1]) for row in [ROWS[0], *ROWS[:0:-1]]),
    "full width": CLEAN.replace("EC,1.5", "ＥＣ,１．５"),
    "padded": CLEAN.replace("\n", "\0\n"),
    "units and total": CLEAN.replace("age\n", "age\n,,,,s,years\n") + "Total,,,,,75.5",
    "repeated": CLEAN + CLEAN,
    "xlsx": workbook(ROWS),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_messy_table_gives_the_clean_result(folder, name):
    assert essence(load(folder, VARIANTS[name])) == essence(load(folder, CLEAN))


def test_numbers_with_thousands_marks(folder):
    cells = ["1,200.5", "1.200,5", "1\u00a0200,5", "1'200.5", "1.2005E3"]
    table = "\n".join(["subject;n", *(f"a;{cell}" for cell in cells)])
    (folder / "n.csv").write_text(table, "utf-8")
    assert list(map(read_table(folder / "n.csv", ["subject"]).number, cells)) == [1200.5] * 5


def test_a_code_page_is_chosen_by_the_files_and_is_said(folder):
    dataset = load(folder, f"{HEADER}\neeg/Łódź.edf,Żak,HC,EC".encode("cp1250"))
    assert dataset.recordings[0].person == "Żak"
    assert "read as cp1250" in messages(dataset, "warning")[0]
    dataset = load(
        folder, f"{HEADER}\neeg/b.edf,Ива,HC,EC".encode("cp1251"), "encoding: windows-1251"
    )
    assert dataset.recordings[0].person == "Ива" and not messages(dataset, "warning")


def test_every_problem_is_reported_by_row_and_the_rest_go_on(folder):
    rows = [
        "eeg/b.edf,1,HC,EC,,",
        "eeg/cc.edf,2,HC,task,,",
        "eeg/d.edf,,,EC,,",
        "eeg/e.edf,4,MDD,EC,9,3",
        'eeg/f.edf,5,MDD,EC,"1,250",',
        "eeg/g.edf,6,MDD,EC,1,5,9",
        "eeg/h.edf,7,MDD,EC,,",
    ]
    dataset = load(folder, "\n".join([f"{HEADER},start,stop", *rows]))
    assert [r.person for r in dataset.recordings] == ["1", "7"] and len(dataset.excluded) == 5
    expected = [
        ('row 3: "task" is no condition', '"eeg/cc.edf" does not exist. Did you mean "c.edf"?'),
        ('row 4: Column "group": it is blank', "The subject is blank"),
        ('row 5: "start" must be 0 or more',),
        ('row 6: "1,250" may hold decimals or thousands',),
        ("row 7: The row has more cells than the header",),
    ]
    for parts, message in zip(expected, messages(dataset, "warning"), strict=True):
        assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "a header and no rows"),
        (
            "file,subjet,condition\na,b,c",
            r'no column "subject". Is it "subjet"\?\n.*no column "group"',
        ),
        (f"{HEADER},Group\na,b,c,d,e", 'the column "group" more than once'),
        (f'{HEADER}\n"a,b,c,d\ne,f,g,h\n', "row 2: a quote is opened and never closed"),
        (f'{HEADER},note\na,b,c,d,"late\ne,f,g,h,\n', "row 2: a quote is opened and never closed"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or encrypted Excel"),
        (CLEAN.encode() + b"caf\xe9,1,HC,EC", "line 5: a letter is not UTF-8"),
        (b"PK\x03\x04broken", "not a readable workbook"),
        (HEADER + "\na,b,c,d" * (limits.TABLE_ROWS + 1), "more rows than the limit"),
        (HEADER + ",x" * limits.TABLE_COLUMNS, "more columns than the limit"),
    ],
    ids=range(11),
)
def test_a_table_that_cannot_be_read_says_why(folder, content, message):
    with pytest.raises(InputError, match=message):
        load(folder, content)


def test_huge_tables_are_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 20 MB"):
        load_dataset(tmp_path / "big.csv")
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", bytes(2 * 10**6))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        load_dataset(tmp_path / "packed.xlsx")


def cohort(*people):
    return "\n".join(
        [
            HEADER,
            *(f"eeg/{name}.edf,{who},EC" for name, who in zip("bcdefgh", people, strict=False)),
        ]
    )


def test_one_person_under_two_diagnoses_is_an_error_but_numbering_by_group_is_not(folder):
    dataset = load(folder, cohort("s1,HC", "s2,HC", "S1,MDD", "s3,MDD"))
    assert 'rows 2, 4: the subject "S1" is under two diagnoses' in messages(dataset, "error")[0]
    assert [r.person for r in dataset.recordings] == ["s2", "s3"]
    dataset = load(folder, cohort("1,HC", "2,HC", "3,HC", "1,MDD", "2,MDD", "3,MDD"))
    assert len({r.person for r in dataset.recordings}) == 6 and not messages(dataset, "error")
    assert "numbered on its own" in messages(dataset, "warning")[0]


def test_the_control_group_is_inferred_only_when_plain(folder):
    assert load(folder, cohort("1,Depressed", "2,healthy controls")).groups == (
        "healthy controls",
        "Depressed",
    )
    table = cohort("1,A", "2,NO")
    assert "not plain which" in messages(load(folder, table), "error")[0]
    assert load(folder, table, "control: NO").groups == ("NO", "A")
    assert 'Did you mean "NO"' in messages(load(folder, table, "control: NOO"), "error")[0]


def test_cut_offs_exclusions_and_covariates(folder):
    rows = [
        "b.edf,007,EC,3,20",
        "c.edf,2,EC,10,21",
        "d.edf,3,EC,13,2l",
        "e.edf,4,EC,30,23",
        "f.edf,4,EO,30,24",
    ]
    table = "\n".join(
        ["file,subject,condition,BDI,Age", *(f"eeg/{row}" for row in rows), "eeg/g.edf,5,EC,0,25"]
    )
    manifest = """
groups: {column: bdi, cutoffs: {control: {max: 7}, high: {min: 13}}}
exclude: [{subject: 007, reason: Asleep.}, {file: eeg/gg.edf, reason: Noise.}]"""
    dataset = load(folder, table, manifest)
    assert {r.person: r.group for r in dataset.recordings} == {
        "3": "high",
        "4": "high",
        "5": "control",
    }
    assert dict(dataset.excluded) == {
        "eeg/b.edf": "Asleep.",
        "eeg/c.edf": 'Column "bdi": 10 lies outside every group\'s cut-offs.',
    }
    assert pd.isna(dataset.covariates.age).tolist() == [True, True, False]
    warnings = " ".join(messages(dataset, "warning"))
    assert all(
        part in warnings
        for part in ('Did you mean "eeg/g.edf"', '"2l" is not a number', "differs between")
    )


def test_the_manifest_names_the_column_of_ids(folder):
    table = "file,Code,ID,group,condition\neeg/b.edf,K9,1,HC,EC\neeg/c.edf,K9,2,HC,EO"
    assert [r.person for r in load(folder, table, "id_column: code").recordings] == ["K9", "K9"]
    with pytest.raises(InputError, match='give it as "id_column"'):
        load(folder, table.replace("ID", "n"))
    with pytest.raises(InputError, match=r'no column "cod"\. Is it "code"'):
        load(folder, table, "id_column: cod")


def test_one_visit_is_chosen_before_the_diagnoses_are_compared(folder):
    rows = ["b.edf,1,HC,EC,", "c.edf,2,MDD,EC,01", "d.edf,2,remitted,EC,02", "e.edf,3,MDD,EC,02"]
    table = "\n".join([f"{HEADER},Visit", *(f"eeg/{row}" for row in rows)])
    dataset = load(folder, table, "only: {session: 1}")
    assert [r.name for r in dataset.recordings] == ["eeg/b.edf", "eeg/c.edf"]
    assert not messages(dataset, "error") and 'none of "3"' in messages(dataset, "warning")[0]
    with pytest.raises(InputError, match='the visit "3", but the data have "01", "02"'):
        load(folder, table, "only: {visit: 3}")


def test_a_folder_a_table_and_a_manifest_lead_to_one_data_set(tmp_path):
    (tmp_path / "a.edf").write_text("a")
    with pytest.raises(InputError, match="eegrepro init"):
        load_dataset(tmp_path)
    (tmp_path / "list.tsv").write_text(f"{HEADER}\na.edf,1,HC,EC".replace(",", "\t"))
    assert load_dataset(tmp_path).mains is None
    (tmp_path / "dataset.yml").write_text("name: mumtaz\ntable: list.tsv\nmains: 60 Hz")
    (tmp_path / "other.csv").write_text(f"{HEADER}\na.edf,1,HC,EC")
    for spec in (tmp_path, tmp_path / "list.tsv", tmp_path / "dataset.yml"):
        assert (load_dataset(spec).mains, load_dataset(spec).published) == (60, None)
    assert load_dataset(tmp_path / "other.csv").mains is None
    with pytest.raises(InputError, match='Did you mean "mumtaz"'):
        load_dataset("mumtas")


def test_identity_follows_content_and_options_and_not_names(tmp_path, monkeypatch):
    monkeypatch.setattr(checksums, "_SETTLED_SECONDS", -1)
    for name, text in {"a.set": "header", "a.fdt": "1", "b.set": "header", "b.fdt": "1"}.items():
        (tmp_path / name).write_text(text)
    table = f"{HEADER},stop\na.set,1,HC,EC,\nb.set,2,MDD,EO,\nb.set,3,MDD,EO,9"

    def identities(manifest=""):
        return [r.identity for r in load(tmp_path, table, manifest).recordings]

    first = identities()
    assert first[0] == first[1] != first[2]
    with monkeypatch.context() as patch:  # untouched files are not read again
        patch.delattr(checksums.hashlib, "file_digest")
        assert identities() == first
    assert not set(identities("rename: {X: Cz}")) & set(first)
    (tmp_path / "a.fdt").write_text("22")
    assert identities()[0] != first[0] and identities()[1:] == first[1:]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "contol: HC\nmains: 55",
            r'"mains": it must be 50 or 60.\n.*"contol" is not a known key. Did you mean "control"',
        ),
        ("events: {last: 1}", 'Did you mean "lasts"'),
        ("exclude: [{file: a}]", '"exclude.1.reason" is missing'),
        ("version: 2\nnew: x", "version 1 only"),
        ("title: !!python/name:os.getcwd", "line 1: YAML tags"),
        ("a: &a [1]\nb: [*a, *a]", "anchors and aliases"),
        ("a: " + "[" * 500 + "]" * 500, "nested deeper than the limit"),
        ("mains: 50\nmains: 60", 'line 2: "mains" is given twice'),
        ("title: a: b", "line 1: not valid YAML"),
        ("- a", "must hold lines such as"),
        ("groups: {cutoffs: {a: {max: 7}, b: {min: 7}}}", "overlap"),
        ("name: ../up\ndownload: {url: 'http://127.0.0.1/'}", "to name its folder"),
    ],
    ids=range(12),
)
def test_a_manifest_that_cannot_be_read_says_why(tmp_path, text, message):
    (tmp_path / "m.yml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_manifest(tmp_path / "m.yml")


cells = st.text(
    st.characters(exclude_categories=["C", "Z"]) | st.sampled_from(' ,;"'), max_size=8
).map(tidy)


@given(
    st.lists(
        st.tuples(
            cells.map("id{}".format).map(tidy), cells.filter(lambda c: c[:1] not in ("'", "="))
        ),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_cells_come_back_as_written(folder, rows, delimiter, encoding):
    with (folder / "any.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([("subject", "note"), *rows])
    assert [
        (row["subject"], row["note"]) for row in read_table(folder / "any.csv", ["subject"]).rows
    ] == rows


@given(
    st.lists(
        st.sampled_from([b",", b"\n", b'"', b"\\", b"eeg/b.edf", b"EC", b"HC"])
        | st.binary(max_size=4)
    )
)
def test_any_bytes_under_a_header_give_a_data_set_or_a_message(folder, parts):
    try:
        dataset = load(folder, f"{HEADER},start\n".encode() + b"".join(parts))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert dataset.recordings or any(
            "table.csv, row" in each.message for each in dataset.findings
        )


KEYS = "table mains events EC lasts exclude file reason groups cutoffs bids tasks rename scale x"
keys = st.sampled_from(KEYS.split())
values = st.recursive(
    st.none() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner) | st.dictionaries(keys, inner),
    max_leaves=6,
)


@given(st.dictionaries(keys, values, max_size=3).map(yaml.safe_dump) | st.text())
def test_any_manifest_is_read_or_refused_by_name(folder, text):
    (folder / "any.yml").write_text(text, "utf-8")
    try:
        assert read_manifest(folder / "any.yml").version == 1
    except InputError as error:
        assert str(error).startswith("any.yml")
