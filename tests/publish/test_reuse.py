"""A page is executed again when anything that it read has changed, and `build -p` reaches the right papers."""

import json
from pathlib import Path

import pandas as pd
import pytest

from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.publish import inputs
from eegrepro.publish.book import distribute, run
from eegrepro.publish.pages import Page, papers
from eegrepro.publish.results import _changes
from eegrepro.publish.runner import Runner
from eegrepro.report.record import Record
from eegrepro.simulation import simulate_cohort

slow = pytest.mark.slow
READS = """
import glob
import helper
from eegrepro.pages import mine
from pathlib import Path
print(helper.VALUE, Path("weights.csv").read_text(), mine.VALUE)
print(sorted(glob.glob("extra/*")))
Path("scratch.txt").write_text("the page's own")
Path("scratch.txt").read_text()
"""
STEP = """
import helper
from eegrepro import Study
study = Study("mine", globals())
def step(number):
    return {"value": helper.scale(number)}
print([result["value"] for result in study.map(step, [{"number": 1}, {"number": 2}])])
study.finish()
"""


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return simulate_cohort(tmp_path_factory.mktemp("cohort"), people=2, seconds=12, sfreq=128)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def notebook(document, code, parameters='dataset = ""\nout = ""\njobs = 1'):
    write(f"{document}.py", f'# %% tags=["parameters"]\n{parameters}\n\n# %%\n{code}')
    return Page(document, Path(f"{document}.py").absolute())


def printed(page, cohort, upstream=(), **parameters):
    """What the page shows after one more build, and whether that executed it."""
    parameters["dataset"] = str(cohort)
    runner = Runner(load_dataset(cohort), parameters, Path("out").absolute())
    executed = runner.folder_of(page) / "page.ipynb"
    before = executed.exists() and executed.stat().st_mtime_ns
    runner.run([page], upstream)
    text = "".join(output.get("text", "") for output in runner.notebook(page).cells[-1].outputs)
    return " ".join(text.split()), executed.stat().st_mtime_ns != before


@slow
def test_an_edit_of_any_file_that_a_page_read_executes_it_again(cohort):
    write("weights.csv", "1")
    write("book/pages/mine.py", "VALUE = 1")
    write("helper.py", "VALUE = 1")
    page = notebook("notebooks/mine", READS)
    assert printed(page, cohort) == ("1 1 1 []", True)
    write("unrelated.txt", "")
    assert printed(page, cohort) == ("1 1 1 []", False)
    # By now, Python reads helper's compiled copy and not its source.
    for name, text, expected in [
        ("weights.csv", "2", "1 2 1 []"),
        ("helper.py", "VALUE = 2", "2 2 1 []"),
        ("book/pages/mine.py", "VALUE = 2", "2 2 2 []"),
        ("extra/new", "", f"2 2 2 {[str(Path('extra/new'))]}"),
    ]:
        write(name, text)
        assert printed(page, cohort) == (expected, True)


@slow
def test_a_stored_step_follows_its_helper_and_a_file_that_a_worker_reads(cohort):
    page = notebook("notebooks/mine", STEP)
    write("helper.py", "def scale(number):\n    return 2 * number")
    assert printed(page, cohort) == ("[2, 4]", True)
    assert printed(page, cohort) == ("[2, 4]", False)
    write("helper.py", "def scale(number):\n    return 3 * number")
    assert printed(page, cohort) == ("[3, 6]", True)
    write("helper.py", "def scale(number):\n    return int(next(open('weights.csv'))) * number")
    for weight in (4, 5):
        write("weights.csv", str(weight))
        assert printed(page, cohort, jobs=2) == (f"[{weight}, {2 * weight}]", True)


@slow
def test_a_summary_follows_a_paper_that_read_an_edited_file(cohort):
    records = "from pathlib import Path\nfrom eegrepro.report.record import Record\n"
    paper = notebook(
        "notebooks/mine", records + "Record('mine', open('weights.csv').read()).write(Path(out))"
    )
    summary = notebook(
        "book/index", records + "print(Record.read(Path('out/notebooks-mine')).budget)"
    )
    for weight in "12":
        write("weights.csv", weight)
        printed(paper, cohort)
        assert printed(summary, cohort, [paper]) == (weight, True)


@slow
def test_a_page_in_doubt_is_never_reused_and_run_always_executes(cohort):
    page = notebook("notebooks/mine", "import os\nprint(os.path.exists('flag'))")
    assert printed(page, cohort) == ("False", True)
    write("flag", "")
    assert printed(page, cohort) == ("True", True)
    notebook("clock", "import time\nprint(time.time_ns())")
    parameters = {"dataset": str(cohort), "start_from": "results"}
    first, second = (run("clock.py", Path("out"), parameters, {}).read_bytes() for _ in range(2))
    assert first != second


@pytest.mark.parametrize(
    ("code", "doubts"),
    [
        ("def f():\n    return os.environ['BAND']", ["environ"]),
        ("get_ipython().system('cat weights.csv')", ["get_ipython"]),
        ("from sqlite3 import connect", ["sqlite3"]),
        ("import h5py", ["h5py"]),
        ("import numpy, helper, json\nfrom eegrepro import Study\nopen('weights.csv')", []),
    ],
)
def test_what_can_read_unseen_is_a_doubt(code, doubts):
    assert list(inputs._doubts(compile(code, "cell", "exec"))) == doubts


def test_a_page_without_a_whole_log_is_in_doubt(tmp_path):
    assert not inputs.unchanged(tmp_path)
    write("inputs.jsonl", json.dumps(["file", "absent.csv", None]) + "\n")
    assert inputs.unchanged(tmp_path)
    write("inputs.jsonl", '["file", "abs')
    assert not inputs.unchanged(tmp_path)


def test_a_value_goes_to_each_paper_whose_default_it_changes():
    # Liu's high-pass is 0.5 Hz already, and only Yang has a C.
    chosen = [page for page in papers() if page.name in ("yang2023", "liu2022")]
    common, changes = distribute({"highpass": "0.5", "C": "2", "budget": "quick"}, chosen)
    assert (common, changes) == ({"budget": "quick"}, {"yang2023": {"highpass": 0.5, "C": 2.0}})
    with pytest.raises(InputError, match=r'yang2023: .*highpass.*"low"'):
        distribute({"highpass": "low"}, chosen)


def test_the_front_page_tells_each_change_once():
    record = Record("mine", changes=["C is 2 (the book has 1)", "the code of analysis was edited"])
    assert _changes(record, {"C": 2.0, "seed": 1}) == [*record.changes, "seed is 1"]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["-p", "hihgpass", 1], 1, 'a parameter "hihgpass". Did you mean "highpass"?'),
        (["-p", "C", 1, "--papers", "zhao2022"], 1, 'No paper of this build has a parameter "C"'),
        (["-p", "seed"], 1, "-p needs a name and a value"),
        (["--budgt", "quick"], 2, 'No such option: --budgt. Did you mean "--budget"?'),
        (["yang2023"], 2, "unexpected extra argument (yang2023)"),
    ],
)
def test_a_wrong_word_stops_a_build_before_it_writes(cli, words, code, message):
    done = cli("build", *words)
    assert (done.returncode, message in done.stderr) == (code, True), done.stderr
    assert not Path("_build").exists()


@slow
def test_a_build_with_a_changed_parameter_says_that_it_is_not_the_published_book(cli, cohort):
    assert cli("copy", ".").returncode == 0
    strict = "import os\nprint('strict', os.getenv('EEGREPRO_STRICT'))\n"
    for name, parameters in (("one2020", "folds = 5\nseed = 0"), ("two2020", "seed = 0")):
        code = f"{strict}print('folds', globals().get('folds'))\n# %% [markdown]\n# # {name}"
        notebook(f"notebooks/{name}", code, parameters)
    front = "from eegrepro import Study\nfrom eegrepro.publish import load_results, show_answer\n"
    front += "study = Study('index', globals())\nshow_answer(load_results(study), study)\n"
    notebook("book/front", front + "# %% [markdown]\n# # Front")
    chapters = "- file: notebooks/one2020\n- file: notebooks/two2020\n"
    write("_toc.yml", f"format: jb-book\nroot: book/front\nchapters:\n{chapters}")

    done = cli("build", "--source", ".", "--jobs", 1, "-p", "folds", 3)
    assert done.returncode == 0, done.stderr
    one, two, front = (
        Path(f"_build/html/{name}.html").read_text("utf-8")
        for name in ("notebooks/one2020", "notebooks/two2020", "book/front")
    )
    assert "strict None\nfolds 3" in one
    assert "folds None" in two
    assert "This is not the published book.</strong> For One 2020, folds is 3." in front
    settings = pd.read_csv("_build/results/run.csv", index_col="setting").value
    assert settings["one2020 folds"] == "3"
