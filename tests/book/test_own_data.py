"""The manual's pages on data, followed as a new user would; and the chapter on the data."""

import json
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
from eeg_files import HEADER, eeg, write, write_edf, write_set

from eegrepro.data import limits
from eegrepro.data.signal import SITES
from eegrepro.datasets.manifest import Manifest, read_manifest
from eegrepro.report import page
from eegrepro.report.record import Record

BOOK = Path(__file__).resolve().parents[2] / "book"


def manual(name):
    return (BOOK / "manual" / f"{name}.md").read_text("utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", manual(name), re.DOTALL | re.MULTILINE)


def make_study(folder):
    """The manual's folder: every format, two rates, a blank unit, a truncated file and its messy spreadsheet."""
    suffixes = [".edf", ".vhdr", ".set", ".bdf", ".cnt", ".fif", ".edf", ".edf", ".edf", ".edf"]
    for number, suffix in enumerate(suffixes, 1):
        for seed, eyes in enumerate(["closed", "open"], 2 * number):
            path, sfreq = (
                folder / "eeg" / f"P{number:02}_{eyes}{suffix}",
                200 if number == 4 else 128,
            )
            (write_set if suffix == ".set" else write)(
                path, eeg(seed, 24, sfreq) / (1 + seed % 2), sfreq
            )
    write_edf(folder / "eeg" / "P01_closed.edf", eeg(0, 24), unit="")
    cut = write_edf(folder / "eeg" / "P11_closed.edf", eeg(1, 24))
    cut.write_bytes(cut.read_bytes()[: -12 * 19 * 128 * 2])
    rows = (
        f"P{n:02};{'Control' if n < 6 else 'Depressed'};{20 + n};{2 * n}\n"
        for n in (3, 4, 5, 7, 8, 9, 10, 11)
    )
    (folder / "subjects.csv").write_text(blocks("own-data", "text")[1] + "".join(rows), "utf-16")


@pytest.mark.slow
def test_init_and_check_work_as_the_manual_writes_them(tmp_path, cli):
    make_study(tmp_path / "my-study")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    init, check, _ = (shlex.split(line)[1:] for line in blocks("own-data", "sh")[0].splitlines())
    assert cli(*init, cwd=tmp_path).returncode == 0
    done = cli(*check, "--jobs", 1, cwd=tmp_path)
    assert done.returncode == 0
    assert set(blocks("own-data", "text")[2].splitlines()) <= set(done.stdout.splitlines())
    assert re.search(r"yang2023 +runs in part, on 10 people", done.stdout)
    assert (tmp_path / "_build" / "results" / "audit.csv").is_file()
    assert all(path.read_bytes() == content for path, content in before.items())


def test_the_manuals_manifests_are_valid_and_every_key_and_check_is_described(tmp_path):
    for example in blocks("own-data", "yaml"):
        (tmp_path / "dataset.yml").write_text(example)
        assert read_manifest(tmp_path / "dataset.yml") != Manifest()
    source = "".join(path.read_text("utf-8") for path in Path(limits.__file__).parent.glob("*.py"))
    for name in [*Manifest.model_fields, *re.findall(r'Finding\(\s*"(\w+)"', source)]:
        assert f"`{name}`" in manual("formats")


def test_the_manual_states_each_limit():
    for name, value in vars(limits).items():
        if name.isupper():
            size = f"{value // 10**9} GB" if value >= 10**9 else f"{value // 10**6} MB"
            assert re.search(
                rf"\| (100 to )?{size if name.endswith('BYTES') else f'{value:,}'}\b",
                manual("limits"),
            ), name


@pytest.mark.slow
def test_the_chapter_shows_a_classifier_that_reads_the_set_up(tmp_path, monkeypatch):
    group = np.repeat(["HC", "<b>$MDD$"], 7)
    wide = np.isin(np.arange(14), [0, 1, 2, 3, 4, 12, 13])
    rows = [HEADER]
    for i in range(14):
        labels = [*SITES, *["ECG"] * int(wide[i])]
        write_edf(tmp_path / f"{i}.edf", eeg(i, channels=len(labels)), labels=labels)
        rows.append(f"{i}.edf,S{i},{group[i]},EC")
    (tmp_path / "participants.csv").write_text("\n".join(rows))
    correct = {f"S{i}": float(wide[i] == (group[i] == "HC")) for i in range(14)}
    runs = {"leak_free": correct, "band_limited": dict.fromkeys(correct, 1.0)}
    headline = {"runs": {"leak_free": [10 / 14, 0.5, 0.9], "band_limited": [1, 1, 1]}}
    Record("smith2020", headline=headline, correct=runs).write(tmp_path / "paper")
    monkeypatch.setenv("EEGREPRO_PAPERS", json.dumps({"smith2020": str(tmp_path / "paper")}))
    shown = []
    monkeypatch.setattr(page, "show", shown.append)
    source = (BOOK / "audit.py").read_text("utf-8").replace('"mumtaz"', repr(str(tmp_path)), 1)
    (tmp_path / "audit.py").write_text(source.replace("jobs = 0", "jobs = 1"), "utf-8")
    runpy.run_path(str(tmp_path / "audit.py"))
    html = "".join(shown)
    assert "<td>Smith 2020</td><td>its passband</td><td>4</td><td>0%</td><td>7" in html
    assert (
        "<strong>1 of 1</strong> headline analyses on their own passbands, and by <strong>0 of 1"
        in html
    )
    assert "<b>" not in html and "Mumtaz" not in re.sub('src="[^"]*"', "", html)
