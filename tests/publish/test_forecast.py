"""A build's forecast, and its one progress bar."""

import time
from types import SimpleNamespace

import pandas as pd
import pytest

from eegrepro.publish import forecast
from eegrepro.publish.forecast import Forecast, expected
from eegrepro.publish.pages import Page, pages
from eegrepro.store.progress import progress

TIMINGS = """page,budget,seconds,people,cores,pace
notebooks/a,stored,10,50,2,0.5
notebooks/a,quick,110,50,2,0.5
notebooks/b,stored,10,50,2,0.5
notebooks/b,quick,30,50,2,0.5
book/other,stored,5,0,2,0.5
book/other,quick,605,0,2,0.5
"""


@pytest.fixture
def foresee(tmp_path, monkeypatch):
    (tmp_path / "timings.csv").write_text(TIMINGS)
    monkeypatch.setattr(forecast, "TIMINGS", tmp_path / "timings.csv")
    monkeypatch.setattr(forecast, "cpu_count", lambda: 8)

    def seconds(document, people=50, jobs=2, pace=0.5, raw=False, budget="quick"):
        monkeypatch.setattr(forecast, "pace", lambda: pace)
        data = SimpleNamespace(
            recordings=[SimpleNamespace(person=i // 2) for i in range(2 * people)]
        )
        book = [
            Page(name, tmp_path / "page.py") for name in {"notebooks/a", "notebooks/b", document}
        ]
        return expected(book, data, budget, jobs, raw).get(document)

    return seconds


@pytest.mark.parametrize(
    ("document", "how", "seconds"),
    [
        ("notebooks/a", {}, 110),
        ("notebooks/a", {"people": 100}, 210),
        ("notebooks/a", {"jobs": 0}, 35),
        ("notebooks/a", {"jobs": 64}, 35),
        ("notebooks/a", {"pace": 1.0}, 220),
        ("notebooks/a", {"budget": "paper"}, None),
        ("notebooks/sixth", {}, 70),
        ("book/other", {"people": 500}, 5),
        ("book/other", {"people": 500, "raw": True}, 605),
    ],
)
def test_a_forecast_follows_the_people_the_cores_and_the_machine(foresee, document, how, seconds):
    assert foresee(document, **how) == seconds


def test_every_page_of_the_book_was_timed():
    timed = pd.read_csv(forecast.TIMINGS).groupby("budget").page.agg(set)
    book = {page.document for page in pages() if page.is_notebook}
    assert timed.to_dict() == dict.fromkeys(("quick", "standard", "stored"), book)


def test_the_time_left_learns_from_pages_that_computed(tmp_path, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(forecast, "time", clock)
    own, now = Forecast({"a": 500, "b": 40, "c": 300}, tmp_path / "status", _since=0), 1
    own.started("a")
    own.finished("a", computed=False)
    own.started("b")
    assert own.left() == 340
    now = 101
    assert own.left() == 310  # b is overdue
    now = 141
    own.finished("b", computed=True)
    assert own.left() == 600  # with the first minute on trust, 200 s were taken for 100
    own.started("c")
    own.finished("c", computed=True)
    assert own.left() == 0


def test_pages_that_run_side_by_side_share_the_time(tmp_path, monkeypatch):
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: now))
    own, now = Forecast({"a": 30, "b": 50}, tmp_path / "status", _since=0), 0
    assert own.started("a") != own.started("b")
    now = 60  # on half of the cores, a has taken just what was foreseen
    own.finished("a", computed=True)
    assert own.left() == 20


def test_a_step_shows_in_the_builds_bar_and_draws_none_of_its_own(tmp_path, monkeypatch, capsys):
    own = Forecast({"notebooks/a": 600}, tmp_path / "status")
    monkeypatch.setenv("EEGREPRO_STATUS", own.started("notebooks/a")["EEGREPRO_STATUS"])
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    said, deadline = "", time.monotonic() + 60
    with own.shown(), progress("cleaning", 7):
        while "left" not in said and time.monotonic() < deadline:
            time.sleep(0.1)
            said += capsys.readouterr().err
    assert "minutes left. a (cleaning, 0 of 7)" in said
    assert "0/7" not in said
