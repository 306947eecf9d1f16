"""Time two ways to do one job, in one process and on one thread."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Case:
    """`target` is the least ratio that we promise. `agree` gets our answer, then theirs."""

    work: str
    beside: str
    target: float | None
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    agree: Callable[[Any, Any], bool]


def timed(function: Callable[[], Any], *, compiles: bool) -> tuple[Any, float, float]:
    """The answer, the first call's CPU seconds, and the best of up to 20 further calls.

    Unless it `compiles`, a call that takes over 10 s runs once: beside that, its warm-up is nothing.
    """
    seconds = []
    while len(seconds) < 2 or (sum(seconds[1:]) < 1 and len(seconds) <= 20):
        start = time.process_time()
        answer = function()
        seconds.append(time.process_time() - start)
        if not compiles and min(seconds) > 10:
            break
    return answer, seconds[0], min(seconds)
