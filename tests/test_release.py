"""What was copied and stored with a release still builds and opens. `release/` holds samples of the first."""

import io
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from eegrepro.datasets.dataset import load_dataset
from eegrepro.paths import ROOT
from eegrepro.simulation import simulate_cohort
from eegrepro.store import entries
from eegrepro.store.store import Store

SAMPLES = Path(__file__).with_name("release")
KEY = "0123456789abcdef01234567"
RELEASES = ["60e128f", "e45cef2"]
PAPERS = ["yang2023", "zhao2022", "tang2026", "liu2022", "fang2024"]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    simulate_cohort(folder, people=6, seconds=30, sfreq=128)
    return folder


def test_an_entry_is_read_whole_and_left_as_it_is(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGREPRO_CACHE", str(tmp_path))
    (tmp_path / "step").mkdir()
    path = Path(shutil.copy(SAMPLES / f"{KEY}.npz", tmp_path / "step"))
    old, new = Store().get(
        "step", "model", [KEY, "f" * 24], lambda missing: [lambda: {"count": 4}] * len(missing)
    )
    np.testing.assert_equal(
        old, {"power": [[0.5, 2.0]], "sites": ["Fz", "Cz"], "count": 3, "note": "text"}
    )
    assert new == {"count": 4} == entries.read(path.with_stem("f" * 24))[0]
    assert path.read_bytes() == (SAMPLES / path.name).read_bytes()


def test_a_manifest_means_what_it_meant(cohort):
    dataset = load_dataset(shutil.copy(SAMPLES / "dataset.yml", cohort / "old.yml"))
    table = pd.read_csv(cohort / "participants.csv")
    table = table[table.subject != "HC01"]
    assert (dataset.title, dataset.groups) == ("A lab's study", ("low", "high"))
    groups = dict(zip(table.subject, np.where(table.bdi <= 13, "low", "high"), strict=True))
    assert {recording.person: recording.group for recording in dataset.recordings} == groups
    assert {recording.options.rename for recording in dataset.recordings} == {(("Ch1", "Fp1"),)}


def copied_book(release, folder):
    """The book's sources, as `eegrepro copy` of a release wrote them."""
    sources = ["_config.yml", "_toc.yml", "notebooks", "book", "data_manifests/reported"]
    archive = subprocess.run(["git", "archive", release, *sources], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("This clone lacks the release.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def add_sixth_paper(book):
    """Add the paper that the book's own manual describes."""
    manual = (book / "book/manual/extending.md").read_text("utf-8")
    for language, name in (
        ("python", "notebooks/smith2020.py"),
        ("text", "data_manifests/reported/smith2020.csv"),
    ):
        block = re.search(f"```{language}\n(.*?)```", manual, re.S)[1]
        (book / name).write_text(block, encoding="utf-8")


def build(cli, book, cohort, out, *options):
    """Build a book on the simulated cohort, and return its scores."""
    common = ["--dataset", cohort / "dataset.yml", "--budget", "quick", "--jobs", 1]
    done = cli("build", "--source", book, "--out", out, *common, *options)
    assert done.returncode == 0, done.stderr
    return pd.read_csv(out / "results/scores.csv")


@pytest.mark.release
@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("release", RELEASES)
def test_a_copied_book_with_the_manuals_sixth_paper_builds(release, paper, cohort, cli, tmp_path):
    book = copied_book(release, tmp_path / "book")
    add_sixth_paper(book)
    # The other pages are left out to save time, so the links to them lead nowhere.
    with (book / "_config.yml").open("a", encoding="utf-8") as settings:
        settings.write("    suppress_warnings: [myst.xref_missing]\n")
    contents = "format: jb-book\nroot: book/index\nchapters:\n"
    contents += f"- file: notebooks/{paper}\n- file: notebooks/smith2020\n"
    (book / "_toc.yml").write_text(contents, encoding="utf-8")

    scores = build(cli, book, cohort, tmp_path / "out")
    assert set(scores.groupby("paper").protocol.nunique().items()) == {(paper, 3), ("smith2020", 3)}
    assert "Smith 2020" in (tmp_path / "out/html/book/index.html").read_text("utf-8")


@pytest.mark.release
@pytest.mark.parametrize("release", RELEASES)
def test_a_copied_books_lessons_and_other_pages_build(release, cohort, cli, tmp_path):
    book = copied_book(release, tmp_path / "book")
    scores = build(cli, book, cohort, tmp_path / "out", "--papers", PAPERS[0])
    assert {PAPERS[0], "common_ground", "forking_paths"} <= set(scores.paper)
    for source in (book / "book").rglob("*.py"):
        page = tmp_path / "out/html" / source.relative_to(book).with_suffix(".html")
        assert "This chapter cannot run" not in page.read_text("utf-8"), source.name


@pytest.mark.release
def test_a_copy_of_the_last_release_needs_no_recordings(cli, tmp_path):
    book = copied_book(RELEASES[-1], tmp_path / "book")
    empty = {"EEGREPRO_DATA": tmp_path / "data", "EEGREPRO_CACHE": tmp_path / "cache"}
    done = cli("build", "--source", book, "--out", tmp_path / "out", "--jobs", 1, **empty)
    assert done.returncode == 0, done.stderr
    assert not list((tmp_path / "cache").glob("*/*.npz"))
    assert set(PAPERS) <= set(pd.read_csv(tmp_path / "out/results/scores.csv").paper)
