"""The ladder shares out the whole gap, and says which step loses how much."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from eegrepro.models import Predictions
from eegrepro.publish.reasons import _on_cleaning
from eegrepro.report.ladder import causes, in_words, ladder_of

Y = np.arange(50) % 2


def right_for(count):
    return Predictions(np.arange(50), Y, np.where(np.arange(50) < count, Y, 1 - Y))


def test_the_changes_add_up_to_the_gap_in_the_ladders_order():
    runs = {
        "leak_free": right_for(30),
        "as_published": right_for(36),
        "basic_cleaning": right_for(40),
    }
    ladder = ladder_of(0.95, runs | {"band_limited": right_for(31)})
    changes = [change for change, _, _ in causes(ladder).values()]
    assert changes == pytest.approx([-0.15, -0.08, -0.12, 0.02])
    assert in_words(ladder).startswith(
        "Our first step lies 15 points below the reported figure, which we cannot explain. Our further "
        "cleaning costs 8 points. Closing the leaks costs 12 points. Dropping the spectrum's edges gains 2 points."
    )


def test_without_basic_cleaning_the_distance_to_as_published_is_the_unexplained_one():
    run = right_for(36)
    changes = causes(ladder_of(0.9, {"as_published": run, "leak_free": run}))
    assert list(changes) == ["Unexplained", "Closing the leaks"]
    assert changes["Closing the leaks"] == [0, 0, 0]


def test_only_a_change_whose_interval_excludes_zero_is_called_clear():
    runs = {
        "basic_cleaning": right_for(49),
        "as_published": right_for(48),
        "leak_free": right_for(20),
    }
    assert in_words(ladder_of(1, runs)).endswith("excludes zero for closing the leaks.")


def test_the_front_page_names_what_cleaning_gains_beside_what_it_costs():
    def headline(basic, cleaned):
        runs = {"basic_cleaning": right_for(basic), "as_published": right_for(cleaned)}
        return {"ladder": ladder_of(1, runs | {"leak_free": right_for(30)})}

    headlines = {"tang2026": headline(40, 35), "liu2022": headline(40, 43)}
    text = re.sub("<.*?>", "", _on_cleaning(SimpleNamespace(headlines=headlines)))
    assert "costs 10 points for Tang 2026." in text
    assert "gains 6 points for Liu 2022." in text
