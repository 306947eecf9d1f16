import numpy as np
import pytest

from eegrepro.errors import InputError
from eegrepro.models.tuning import tune

SPACE = {
    "n": ("int", 2, 5),
    "x": ("uniform", -1, 1),
    "c": ("log", 1e-30, 1e3),
    "k": ("choice", "a", "b"),
}


def tried(space, trials, seed, score=lambda p: p["x"]):
    seen = []
    best = tune(lambda p: seen.append(p) or score(p), space, trials, seed)
    return seen, best


def test_trials_stay_in_range_and_the_best_is_returned_in_silence(capfd):
    seen, best = tried(SPACE, 15, seed=0)
    assert len(seen) == 15
    assert all(p["n"] in range(2, 6) and abs(p["x"]) <= 1 and 0 < p["c"] <= 1e3 for p in seen)
    assert {p["k"] for p in seen} <= {"a", "b"}
    # Ten in eleven draws on a log scale lie below 1, and one in a thousand uniform ones.
    assert min(p["c"] for p in seen) < 1
    assert best["x"] == max(p["x"] for p in seen)
    assert capfd.readouterr() == ("", "")


def test_only_the_seed_changes_the_search():
    assert tried(SPACE, 6, 1) == tried(dict(reversed(SPACE.items())), 6, 1)
    assert tried(SPACE, 6, 1) != tried(SPACE, 6, 2)


def test_later_trials_gather_at_the_optimum():
    def late(sign):
        seen, _ = tried({"x": ("uniform", -1, 1)}, 20, 0, lambda p: sign * p["x"])
        return np.mean([p["x"] for p in seen[10:]])

    # The optima lie 2 apart. A search that ignored its scores would make the same trials for both.
    assert late(1) - late(-1) > 0.5


def test_the_start_is_the_first_trial_and_wins_a_tie():
    assert tune(lambda p: 0, {"x": ("uniform", -1, 1)}, 4, 0, start={"x": 0.25}) == {"x": 0.25}


def test_no_trials_leave_the_defaults():
    assert tried(SPACE, 0, 0) == ([], {})


def test_failed_trials_never_win():
    assert tried(SPACE, 12, 0, lambda p: np.nan if p["x"] > 0 else p["x"])[1]["x"] <= 0
    with pytest.raises(InputError, match="NaN in all 3 trials"):
        tune(lambda p: np.nan, SPACE, 3, 0)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (("unifrom", 0, 1), 'Did you mean "uniform"'),
        (("log", 0, 1), "not a valid range"),
        (("int", 5, 2), "not a valid range"),
        (("int", 5), "not a valid range"),
    ],
)
def test_a_bad_space_is_named(entry, message):
    with pytest.raises(InputError, match=rf'space\["depth"\].*{message}'):
        tune(lambda p: 0, {"depth": entry}, 3, 0)
