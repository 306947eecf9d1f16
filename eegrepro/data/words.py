"""The ways in which people spell columns, conditions and groups."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

CONDITIONS = {"EC": "eyes closed", "EO": "eyes open"}

_CONTROLS = re.compile(
    r"h|hcs?|nc|ctl|ctrl|con|(healthy|normal)?controls?(group)?|healthy(subjects?|volunteers?)?|norm(al)?"
    r"|non?depressed|neverdepressed|kontrollen?|gesund|controles?|témoins?|对照组?"
)
_CLOSED = re.compile(r"(rest(ing)?(state)?)?(ec|(eyes?)?closed?(eyes?)?)(rest(ing)?)?")
_OPEN = re.compile(r"(rest(ing)?(state)?)?(eo|(eyes?)?open(ed)?(eyes?)?)(rest(ing)?)?")


def tidy(text: str) -> str:
    """Text without the invisible marks and the spaces around it that spreadsheets leave."""
    text = re.sub(r"[\u200b\u200e\u200f\u2060\ufeff]", "", text)
    return unicodedata.normalize("NFC", text).strip()


def fold(text: str) -> str:
    """What two spellings of a name share, whatever their letter case, width and spacing.

    Examples
    --------
    >>> fold("  Major   Depression")
    'major depression'
    """
    return " ".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def letters(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", fold(text))


def one_spelling(names: Sequence[str]) -> list[str]:
    """Each name in the commonest of its spellings."""
    counts = Counter(" ".join(name.split()) for name in names)
    best = {
        fold(name).rstrip("."): name
        for name in sorted(sorted(counts, reverse=True), key=counts.__getitem__)
    }
    return [best[fold(name).rstrip(".")] for name in names]


def natural(text: str) -> tuple[list[str], str]:
    """A sort key that puts S2 before S10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [part.zfill(20) if i % 2 else part for i, part in enumerate(parts)], text


def condition_of(text: str) -> str | None:
    """The condition that a word names, if any.

    Examples
    --------
    >>> condition_of("Eyes-Closed"), condition_of("eo"), condition_of("task")
    ('EC', 'EO', None)
    """
    word = letters(text)
    return "EC" if _CLOSED.fullmatch(word) else "EO" if _OPEN.fullmatch(word) else None


def is_control(group: str) -> bool:
    """Whether a group's name plainly means healthy controls."""
    return bool(_CONTROLS.fullmatch(letters(group)))
