"""Text that a page module gives to a verdict, kept apart from what decides the verdict."""

from collections.abc import Callable
from typing import Any


class wording:
    """Mark a function that only words a note, a reason or a label.

    The controls store the verdicts of a paper's `judge`, under a key of its code. A function with this
    mark is no part of that key, so rewording it outdates nothing.

    Examples
    --------
    >>> @wording
    ... def no_letter(letter):
    ...     return f"No map earns the letter {letter}."
    >>> no_letter("B")
    'No map earns the letter B.'
    """

    def __init__(self, function: Callable[..., str]) -> None:
        self.function = function
        self.__doc__ = function.__doc__

    def __call__(self, *values: Any, **named: Any) -> str:
        return self.function(*values, **named)
