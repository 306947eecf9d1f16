"""Decoding of the text files that users write."""

import codecs
from contextlib import suppress
from pathlib import Path

from eegrepro.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_content(path: Path) -> None:
    """Raise InputError for the link or the pointer that DataLad and Git LFS leave in a file's place."""
    if path.is_file():
        with path.open("rb") as file:
            absent = file.read(32).startswith((b"/annex/objects/", b"version https://git-lfs"))
    else:
        absent = path.is_symlink() and "annex" in path.readlink().parts
    if absent:
        raise InputError(
            f'"{path.name}" has not been downloaded: the clone holds only a pointer to it. Run '
            "`datalad get .` there, or `git lfs pull` if it uses Git LFS."
        )


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, refused unread if it is larger than `limit` bytes."""
    try:
        require_content(path)
        if not path.is_file():
            raise InputError(f"{path.name}: there is no such file in {path.parent}.")
        if path.stat().st_size > limit:
            raise InputError(f"{path.name} is larger than the limit of {limit / 1e6:g} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None


def decode_unicode(content: bytes) -> str | None:
    """The text if it is UTF-8, UTF-16 or UTF-32, with or without a mark; else None.

    Examples
    --------
    >>> decode_unicode("Zoë".encode("utf-16-le")), decode_unicode("Zoë".encode("cp1252"))
    ('Zoë', None)
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content.count(0) > len(content) / 5:
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def decode(content: bytes) -> str:
    """The text, taken for Windows' Western code page if it is not Unicode."""
    return decode_unicode(content) or content.decode("cp1252", errors="replace")


def decode_marker(content: bytes, encoding: str | None) -> str:
    """A marker's text: UTF-8 if it is that, or else in the manifest's code page, or else Latin-1.

    Examples
    --------
    >>> decode_marker("闭眼".encode("gbk"), "gbk"), decode_marker("fermé".encode("cp1252"), None)
    ('闭眼', 'fermé')
    """
    # The manifest's encoding may be a table's UTF-16, in which no recorder writes markers.
    code_pages = [encoding] if encoding and not encoding.startswith("utf") else []
    for name in ("utf-8", *code_pages):
        with suppress(UnicodeDecodeError, LookupError):
            return content.decode(name)
    return content.decode("latin-1")
