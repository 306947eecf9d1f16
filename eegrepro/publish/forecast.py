"""How long a book will take, from the amount of signal. The costs are rough, from a few builds on two cores."""

# Seconds of one core under each budget: for any book, for a person, and for a million samples of one channel.
_COSTS = {"quick": (150, 3, 1.5), "standard": (300, 110, 22)}


def expected_seconds(budget: str, people: int, samples: float, cores: int) -> float:
    """The time of a whole book with nothing stored. `samples` is summed over the channels and the recordings."""
    fixed, a_person, a_million = _COSTS[budget]
    # Pages, statistics and figures are too few to keep many cores busy.
    return fixed / min(cores, 2) + (a_person * people + a_million * samples / 1e6) / cores


def roughly(seconds: float) -> str:
    """A time, no more exactly than a forecast deserves.

    Examples
    --------
    >>> [roughly(seconds) for seconds in (20, 400, 2500, 9000)]
    ['a minute', '7 minutes', '40 minutes', '2.5 hours']
    """
    minutes = seconds / 60
    if minutes >= 90:
        return f"{round(minutes / 30) / 2:g} hours"
    count = round(minutes) if minutes < 20 else 5 * round(minutes / 5)
    return f"{count} minutes" if count > 1 else "a minute"
