"""Fonts for names in scripts that Matplotlib's own lacks, such as Chinese."""

from collections.abc import Iterable

import matplotlib as mpl
from matplotlib import font_manager


def _lacking(path: str, characters: Iterable[str]) -> list[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # a damaged file, or a kind that FreeType does not draw
        return list(characters)
    return [c for c in characters if not (font.scalable and font.get_char_index(ord(c)))]


def find_fonts(text: str) -> str:
    """Let figures fall back on the installed fonts that this text needs. Returns the characters that none has."""
    lacking = [c for c in dict.fromkeys(text) if not c.isascii() and c.isprintable()]
    for family in mpl.rcParams["font.family"] if lacking else ():
        lacking = _lacking(
            font_manager.findfont(font_manager.FontProperties(family=[family])), lacking
        )
    # Searched afresh, since Matplotlib's own list misses whatever was installed after its first run.
    for path in sorted(font_manager.findSystemFonts()) if lacking else ():
        if len(rest := _lacking(path, lacking)) < len(lacking):
            font_manager.fontManager.addfont(path)
            family = font_manager.get_font(path).family_name
            mpl.rcParams["font.family"] = [*mpl.rcParams["font.family"], family]
            lacking = rest
        if not lacking:
            break
    return "".join(lacking)
