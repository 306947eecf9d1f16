"""Downloads from a loopback server that also fails, stalls and lies; and folders downloaded by hand."""

import hashlib
import os
import sys
import threading
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import pandas as pd
import pytest
from eeg_files import eeg, write_edf
from filelock import FileLock

from eegrepro.datasets import discovery, transfer
from eegrepro.datasets.dataset import load_dataset, require_files
from eegrepro.datasets.fetch import fetch
from eegrepro.errors import InputError
from eegrepro.paths import data_folder

REAL_DATA = data_folder()
NAMES = [f"H S{i}  EC.edf" for i in range(4)]
PAGE = b"\n<!-- sign in -->\n<!DOCTYPE html>\n<html><body>Are you a robot?</body></html>"
# Past the first chunk of a download, so that there is something to resume from.
CUT = 70_000
NOW = 1_800_000_000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, unquote(self.path).rpartition("/")[2]
        server.asked.append(name)
        fault = server.faults.pop(0) if server.faults else None
        if fault == "error" or name not in server.files:
            return self.send_error(503 if fault else 404)
        if isinstance(fault, tuple):
            return self.answer(*fault)
        content = server.files[name]
        content = {"wrong": content[:-4] + b"oops", "long": content * 9}.get(fault, content)
        start = int(self.headers.get("Range", "0").removeprefix("bytes=").rstrip("-"))
        server.starts.append(start)
        status, headers, size = 200, {}, len(content)
        if start and server.knows_ranges:
            if start >= size:
                return self.answer(416, {}, b"")
            status, headers = 206, {"Content-Range": f"bytes {start}-{size - 1}/{size}"}
            content = content[start:]
        sent = {"cut": CUT, "early cut": 999, "stall": 999}.get(fault)
        self.answer(status, headers, content, sent)
        if fault == "stall":
            server.closing.wait(30)
        return None

    def answer(self, status, headers, content, sent=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content[:sent])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves the data set "toy", whose manifest stands in for the shipped ones."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.asked, server.faults, server.files, server.closing = [], [], {}, threading.Event()
    server.starts, server.waits, server.knows_ranges = [], [], True
    rows = ["file,subject,group,condition,remote,bytes,md5,data_sha256"]
    for i, name in enumerate(NAMES):
        content = server.files[f"9{i}"] = write_edf(
            tmp_path / "a.edf", eeg(i, seconds=30)
        ).read_bytes()
        hashes = hashlib.md5(content).hexdigest(), hashlib.sha256(content[20 * 256 :]).hexdigest()
        rows.append(f"{name},{i},HC,EC,9{i},{len(content)},{','.join(hashes)}")
    manifests = tmp_path / "data_manifests"
    manifests.mkdir()
    (manifests / "toy.csv").write_text("\n".join(rows))
    (manifests / "toy.yml").write_text(
        f"name: toy\ntable: toy.csv\ndownload:\n  url: {server.url}/files/"
    )
    monkeypatch.setattr(discovery, "ROOT", tmp_path)
    clock = SimpleNamespace(sleep=server.waits.append, time=lambda: NOW)
    monkeypatch.setattr(transfer, "time", clock)
    monkeypatch.setenv("EEGREPRO_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


def test_a_download_is_verified_and_only_what_is_wrong_is_fetched_again(server):
    dataset = load_dataset("toy")
    with pytest.raises(InputError, match=r"4 of them are absent.*`eegrepro fetch toy`"):
        require_files(dataset, dataset.recordings)
    folder = fetch("toy")
    assert contents(folder) == dict(zip(NAMES, server.files.values(), strict=True))
    require_files(dataset, dataset.recordings)

    (folder / NAMES[1]).write_bytes(server.files["90"])
    with pytest.raises(InputError, match="1 of them do not match"):
        require_files(dataset, dataset.recordings)
    server.asked.clear()
    fetch("toy")
    assert server.asked == ["91"]


def test_a_few_people_are_fetched_and_are_then_a_data_set_of_their_own(server, tmp_path):
    rows = ["file,subject,group,condition,remote,md5"]
    for group, number, condition in product(("HC", "MDD"), (10, 4, 3, 2, 1), ("EC", "EO")):
        name = f"{group}{number}{condition}.edf"
        # Of the controls, the first lacks a condition, and the second shares a file with the tenth.
        if name != "HC1EO.edf":
            server.files[name] = name.replace("HC10EC", "HC2EC").encode()
            md5 = hashlib.md5(server.files[name]).hexdigest()
            rows.append(f"{name},{group}{number},{group},{condition},{name},{md5}")
    (tmp_path / "data_manifests/toy.csv").write_text("\n".join(rows))
    sample = load_dataset("toy-2")
    assert {r.person for r in sample.recordings} == {"HC3", "HC4", "MDD1", "MDD2"}
    with pytest.raises(InputError, match="`eegrepro fetch toy --people 2`"):
        require_files(sample, sample.recordings)

    fetch("toy", people=2)
    assert sorted(server.asked) == sorted(recording.name for recording in sample.recordings)
    require_files(sample, sample.recordings)
    assert len(load_dataset("toy").recordings) == 19
    with pytest.raises(InputError, match='"HC" has 2 people with all their recordings, not 3'):
        fetch("toy", people=3)
    with pytest.raises(InputError, match="A few people can be taken from toy, not from"):
        fetch(str(tmp_path / "data_manifests/toy.yml"), people=2)
    fetch("toy")
    assert len(server.asked) == 19


@pytest.mark.recordings
def test_a_chapter_runs_from_the_signal_on_a_few_fetched_people(server, cli, tmp_path):
    # The command reads the shipped manifests. The mirror keeps it to this server.
    server.files = {path.name: path.read_bytes() for path in (REAL_DATA / "mumtaz").glob("*.edf")}
    done = cli("fetch", "mumtaz", "--people", 5, "--mirror", server.url)
    assert "mumtaz-5" in done.stdout, done.stderr
    assert len(list((tmp_path / "data/mumtaz").glob("*.edf"))) == 20
    options = ["--dataset", "mumtaz-5", "--budget", "quick", "--jobs", 1, "--out", tmp_path]
    done = cli("run", "yang2023", *options, "-p", "highpass", 1)
    assert done.returncode == 0, done.stderr
    scores = pd.read_csv(tmp_path / "results/scores.csv")
    assert (set(scores.dataset), set(scores.n_people)) == ({"mumtaz-5"}, {10})


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("error", "answered 503"),
        ("early cut", "broke off"),
        ("stall", "stalled"),
        ("wrong", "checksum"),
        ("long", "more than"),
    ],
)
def test_a_fault_is_retried_and_leaves_no_file_if_it_lasts(
    server, tmp_path, monkeypatch, fault, message
):
    folder = fetch("toy")
    (folder / NAMES[0]).unlink()
    with (
        monkeypatch.context() as patch,
        pytest.raises(InputError, match=f"{NAMES[0]}.*{message}.*tried 4 times"),
    ):
        patch.setattr(transfer, "TIMEOUT_SECONDS", 0.3 if fault == "stall" else 20)
        server.faults[:] = [fault] * transfer.ATTEMPTS
        fetch("toy")
    assert sorted(contents(folder)) == NAMES[1:]
    server.faults[:] = ["error", "cut", "wrong"]
    assert contents(fetch("toy"))[NAMES[0]] == server.files["90"]


@pytest.mark.parametrize("knows_ranges", [True, False])
def test_a_broken_download_resumes_in_the_next_run(server, knows_ranges):
    server.knows_ranges = knows_ranges
    server.faults[:] = ["cut", "error", "error", "error"]
    with pytest.raises(InputError, match="Run it again to resume") as stopped:
        fetch("toy")
    folder = Path(os.environ["EEGREPRO_DATA"]) / "toy"
    assert NAMES[0] in str(stopped.value) and not (folder / NAMES[0]).exists()
    server.starts.clear()
    assert contents(fetch("toy")) == dict(zip(NAMES, server.files.values(), strict=True))
    assert len(server.starts) == 1 and 0 < server.starts[0] <= CUT


@pytest.mark.parametrize(
    ("left", "requests"),
    [(lambda whole: whole, 0), (lambda whole: b"x" * 9_999, 2), (lambda whole: whole * 2, 2)],
    ids=["whole", "of another file", "too long"],
)
def test_whatever_a_killed_run_left_ends_as_the_published_file(server, left, requests):
    folder = fetch("toy")
    (folder / NAMES[0]).unlink()
    (folder / f".{NAMES[0]}.part").write_bytes(left(server.files["90"]))
    server.asked.clear()
    assert contents(fetch("toy")) == dict(zip(NAMES, server.files.values(), strict=True))
    assert len(server.asked) == requests


def test_a_file_without_a_checksum_is_not_pieced_together(server, tmp_path):
    (tmp_path / "data_manifests" / "toy.csv").write_text("file,remote\na.edf,90")
    server.faults[:] = ["cut"]
    assert contents(fetch("toy")) == {"a.edf": server.files["90"]}
    assert server.starts == [0, 0]


@pytest.mark.parametrize(
    ("header", "wait"),
    [
        ("7", 7),
        (formatdate(NOW + 30, usegmt=True), 30),
        (formatdate(NOW - 30, usegmt=True), 0),
        ("soon", transfer.FIRST_WAIT_SECONDS),
        ("-5", transfer.FIRST_WAIT_SECONDS),
    ],
)
def test_retry_after_is_honoured(server, header, wait):
    server.faults[:] = [(429, {"Retry-After": header}, b"")]
    assert sorted(contents(fetch("toy"))) == NAMES
    assert server.waits == [wait]


@pytest.mark.parametrize(("seconds", "waits"), [(121, []), (9, [9, 9, 9])])
def test_a_server_that_stays_busy_is_asked_for_no_other_file(server, seconds, waits):
    server.faults[:] = [(503, {"Retry-After": seconds}, b"")] * 9
    with pytest.raises(InputError, match=f"asks to wait {seconds} s"):
        fetch("toy")
    assert server.waits == waits and set(server.asked) == {"90"}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((202, {}, b""), "answered 202"),
        ((200, {"Content-Type": "text/html"}, PAGE), "a web page"),
        ((200, {"Content-Type": "application/octet-stream"}, PAGE), "a web page"),
    ],
)
@pytest.mark.parametrize("checksums", [True, False])
def test_a_202_or_a_web_page_is_met_with_advice(server, tmp_path, answer, message, checksums):
    if not checksums:
        (tmp_path / "data_manifests" / "toy.csv").write_text("file,remote\nparticipants.tsv,90")
    server.faults[:] = [answer] * 9
    with pytest.raises(InputError, match=f"(?s){message}.*by hand"):
        fetch("toy")
    assert contents(tmp_path / "data" / "toy") == {} and not server.waits


def test_a_web_page_that_was_kept_is_replaced_unless_it_is_the_file(server, tmp_path):
    server.files = {"a.tsv": b"id\tnote\n1\t<html>\n", "about.html": PAGE}
    (tmp_path / "data_manifests" / "toy.csv").write_text("file\na.tsv\nabout.html")
    (fetch("toy") / "a.tsv").write_bytes(PAGE)
    server.asked.clear()
    assert contents(fetch("toy")) == server.files and server.asked == ["a.tsv"]


def test_two_runs_do_not_write_to_one_folder(server):
    folder = fetch("toy")
    (folder / NAMES[0]).unlink()
    with FileLock(folder / ".lock"), pytest.raises(InputError, match="Another fetch"):
        fetch("toy")


def test_what_the_manifest_excludes_is_not_downloaded(server, tmp_path):
    with (tmp_path / "data_manifests" / "toy.yml").open("a") as manifest:
        manifest.write(
            f"\nexclude: [{{subject: 1, reason: ill}}, {{file: {NAMES[2]}, reason: cut}}]"
        )
    fetch("toy")
    assert server.asked == ["90", "93"]


def test_a_person_who_was_not_downloaded_keeps_their_reason(server, tmp_path):
    recording = "sub-1/eeg/sub-1_task-eyesclosed_eeg.edf"
    server.files["people"] = b"participant_id\tgroup\nsub-1\tHC\nsub-2\tHC\n"
    (tmp_path / "data_manifests" / "toy.csv").write_text(
        f"file,remote\nparticipants.tsv,people\n{recording},90\n{recording.replace('-1', '-2')},91"
    )
    (tmp_path / "data_manifests" / "toy.yml").write_text(
        f"name: toy\nbids: {{root: .}}\ndownload: {{url: '{server.url}', files: toy.csv}}\n"
        "exclude: [{subject: sub-2, reason: Slept.}]"
    )
    fetch("toy")
    assert server.asked == ["people", "90"]
    found = [each for each in load_dataset("toy").findings if "sub-2" in each.message]
    assert [(each.severity, "Slept." in each.message) for each in found] == [("info", True)]


def test_ds003478_is_fetched_with_checksums_and_only_as_far_as_it_is_used(tmp_path, monkeypatch):
    asked = {}

    def record(session, urls, path, checksum, progress):
        asked[path.name] = checksum

    monkeypatch.setattr(sys.modules[fetch.__module__], "download", record)
    monkeypatch.setenv("EEGREPRO_DATA", str(tmp_path))
    fetch("ds003478", "http://127.0.0.1:9")
    assert all(checksum.size and len(checksum.md5) == 32 for checksum in asked.values())
    assert not [name for name in asked if "run-02" in name or "sub-038" in name]
    kinds = {name.rpartition("_")[2] for name in asked if name.startswith("sub-001")}
    assert kinds == {"eeg.set", "eeg.fdt", "eeg.json", "events.tsv", "channels.tsv"}
    assert "participants.tsv" in asked


def test_a_dead_server_is_given_up_early(server):
    server.files.clear()
    with pytest.raises(InputError, match=r"(?s)answered 404.*other files were not tried.*--mirror"):
        fetch("toy")
    assert server.asked == ["90", "91", "92"]


def test_a_mirror_may_serve_anonymised_files_by_name(server):
    published = dict(zip(NAMES, server.files.values(), strict=True))
    server.files = {
        name: content[:8] + b" " * 160 + content[168:] for name, content in published.items()
    }
    assert contents(fetch("toy", f"{server.url}/mirror")) == server.files != published
    with pytest.raises(InputError, match="starts with http"):
        fetch("toy", "a folder")


@pytest.mark.parametrize(
    "name", ["../out.edf", "..\\out.edf", "{tmp}/out.edf", "C:out.edf", "link/out.edf"]
)
def test_no_download_lands_outside_its_folder(server, tmp_path, name):
    (tmp_path / "data" / "toy").mkdir(parents=True)
    if name.startswith("link"):
        try:
            (tmp_path / "data" / "toy" / "link").symlink_to(tmp_path, target_is_directory=True)
        except OSError:
            pytest.skip("Windows lets only some users make links.")
    (tmp_path / "data_manifests" / "toy.csv").write_text(
        f"file,remote\na.edf,90\n{name.format(tmp=tmp_path)},91"
    )
    with pytest.raises(InputError, match=r"row 3: .* folder"):
        fetch("toy")
    assert not server.asked


def test_a_folder_downloaded_by_hand_is_the_published_set(server, tmp_path):
    folder = tmp_path / "downloads"
    folder.mkdir()
    for name, remote in {NAMES[0]: "90", "renamed (1).EDF": "91", NAMES[2]: "92"}.items():
        (folder / name).write_bytes(server.files[remote])
    write_edf(folder / NAMES[3], eeg(9, seconds=2))
    dataset = load_dataset(folder)
    assert dataset.published == "toy" and dataset.recordings[1].path.name == "renamed (1).EDF"
    assert [r.identity for r in dataset.recordings] == [
        r.identity for r in load_dataset("toy").recordings[:3]
    ]
    assert dataset.excluded == [(NAMES[3], "No file in the folder matches its published checksum.")]


def test_the_mumtaz_manifest_is_known_without_its_files(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGREPRO_DATA", str(tmp_path))
    dataset = load_dataset("mumtaz")
    assert (len(dataset.recordings), dataset.groups, dataset.published) == (
        118,
        ("HC", "MDD"),
        "mumtaz",
    )
    assert [file for file, _ in dataset.excluded] == ["H S7 EC.edf", "H S10 EC.edf"]
    # Every shipped result is stored under identities like this one.
    assert dataset.recordings[0].identity.startswith("a3ac5a375ee0b502")


@pytest.mark.recordings
def test_the_mumtaz_folder_is_recognised():
    dataset = load_dataset(Path(os.environ["EEGREPRO_DATA"]) / "mumtaz")
    assert dataset.published == "mumtaz" and dataset.recordings == load_dataset("mumtaz").recordings
