"""`run` and `check` leave a finished book as it is."""

import pytest

from eegrepro.publish.book import run
from eegrepro.publish.check import check
from eegrepro.publish.output import deliver, files_in
from eegrepro.simulation import simulate_cohort


@pytest.mark.slow
def test_a_book_keeps_its_results(tmp_path, capsys):
    cohort = simulate_cohort(
        tmp_path / "cohort", people=1, seconds=12, conditions=["EC"], sfreq=128
    )
    out, theirs = tmp_path / "book", {"audit.csv": b"1", "scores.csv": b"2", "figures/a.svg": b"3"}
    deliver({f"results/{name}": content for name, content in theirs.items()}, out, "tables")
    deliver({"html/index.html": b"book"}, out, "book")
    (tmp_path / "mine.py").write_text('# %% tags=["parameters"]\nseed = 0\n')
    run(str(tmp_path / "mine.py"), out, {"dataset": str(cohort), "start_from": "results"}, {})
    check(str(cohort), out, jobs=1)
    assert files_in(out / "results") == theirs
    assert str(out / "results-mine") in capsys.readouterr().out
    assert (out / "results-mine/scores.csv").exists() and (out / "results-check/audit.csv").exists()
