"""Who and what a file's name says that it holds. What is not plain stays blank."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from eegrepro.data.formats import suffix_of
from eegrepro.data.words import condition_of, fold, is_control
from eegrepro.datasets.selection import label, session_of
from eegrepro.datasets.tables import Row, Table

_PATIENTS = r"mdd?|dd|dep|depress(ed|ion)|patients?|pat|cases?|bd|bipolar|sz|scz|sch|schizophrenia"
_MOST_GROUPS = 6
_BEFORE_AN_ID = r"s|sub|subj|subject|p|pp|pt|vp|participant|id"
_FILLER = r"eeg|raw|rest|resting|data|task|ses|session"
_YEAR, _MONTH, _DAY = r"(19|20)\d\d", r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_DATE = re.compile(
    rf"""(?<!\d)(?<!sub-)(
        {_YEAR}(?P<a>[-_./]?){_MONTH}(?P=a){_DAY}
        | \d\d?(?P<b>[-_.])\d\d?(?P=b){_YEAR}
        | (?<!\d[-.])(?<![a-z])\d\d?(?P<c>[-.])\d\d?(?P=c)\d\d(?![-.]\d)
        | \d\d?-?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-?({_YEAR}|\d\d)
    )([-_ t]?(\d\d[-.:h]\d\d([-.:]\d\d)?|\d{{6}}))?(?!\d)""",
    re.IGNORECASE | re.VERBOSE,
)
# The edges of a word, which may be a change of case: "restRun1".
_START, _END = r"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))", r"(?![a-z]|(?<=[A-Z])[A-Z])"
_SESSION = re.compile(
    rf"{_START}(?i:(?:ses|sess|session|visit|week|day|wave|time)[-_ ]?(\d+)|ses-([a-z\d]+)"
    rf"|(pre|post|baseline|follow-?up)){_END}"
)
_COUNTER = re.compile(
    rf"{_START}(?i:(run|block|trial|part|take|rep)[-_ ]?\d+)|(?i:\d+(hz|min|sec|ch)){_END}"
)


class _Name(NamedTuple):
    file: str
    words: list[str]
    condition: str
    session: str

    @property
    def numbers(self) -> dict[tuple[bool, int], int]:
        """Where each number is, by its field: whether it has a label, as "S07" has, and its turn among such."""
        fields: dict[tuple[bool, int], int] = {}
        for at, (before, word) in enumerate(pairwise(["", *self.words])):
            if word.isdigit():
                marked = bool(re.fullmatch(_BEFORE_AN_ID, fold(before)) or _group([before]))
                fields[marked, sum(other == marked for other, _ in fields)] = at
        return fields


class _Index(NamedTuple):
    """A spreadsheet's rows under the plain words of their file and of their id, so that none is searched."""

    by_file: dict[str, list[Row]]
    by_subject: dict[str, list[Row]]


def _index(rows: Iterable[Row]) -> _Index:
    index = _Index(defaultdict(list), defaultdict(list))
    for row in rows:
        if row["file"]:
            index.by_file[_plain(_words(row["file"]))].append(row)
        index.by_subject[_plain(_words(row["subject"].removesuffix(".0")))].append(row)
    return index


def guess_rows(files: Sequence[str], sheet: Table | None) -> list[dict[str, str]]:
    """Each file's cells, from its name and from the row of a spreadsheet of people that it belongs to."""
    names = [_parse(file) for file in files]
    values: dict[object, set[str]] = defaultdict(set)
    for name in names:
        values["words"].add(_plain(word for word in name.words if not word.isdigit()))
        for field, at in name.numbers.items():
            values[field].add(_plain([name.words[at]]))
    # A word that all names share, as in "depression_study", says nothing of anyone.
    shared = set.intersection(*(set(map(fold, name.words)) for name in names))
    guesses, claims = [], defaultdict(set)
    index = _index(sheet.rows if sheet else ())
    by_folder = {} if sheet and "group" in sheet.columns else _groups_by_folder(files)
    for name in names:
        telling = [word for word in name.words if fold(word) not in shared]
        group, id_words = by_folder.get(name.file) or _group(telling), _id_words(name, values)
        subject = "".join(id_words)
        if not name.numbers and set(telling) - {group}:
            subject = " ".join(dict.fromkeys(name.words))
        elif id_words and not fold(subject).startswith(fold(group)):
            subject = f"{group} {subject}"
        cells = {"subject": subject, "group": "" if sheet and "group" in sheet.columns else group}
        cells |= _listed(name, id_words[-1:], _group(telling), index)
        # Two files that claim one id must agree: site1/S01 and site2/S01 do not, nor C01 and P01 for a 1.
        claim = (cells.get("file"), cells["subject"], cells["group"])
        folders = _parse(Path(name.file).with_name("_.edf").as_posix()).words
        said = {*shared, *_plain(_words(cells["subject"])).split()}
        marks = set(_plain([*folders, *id_words]).split()) - said
        claims[claim].add(frozenset(marks if cells["subject"] else ()))
        listed = cells.get("condition", "") if cells.get("file") else ""
        known = {"file": name.file, "condition": name.condition or listed}
        guesses.append((claim, cells, known | ({"session": name.session} if name.session else {})))
    return [(cells if len(claims[claim]) == 1 else {}) | known for claim, cells, known in guesses]


def _groups_by_folder(files: Sequence[str]) -> dict[str, str]:
    """Each file's folder, at the depth at which just one of several is named as controls are.

    Examples
    --------
    >>> _groups_by_folder(["eeg/norm/1.edf", "eeg/stroke/1.edf"])
    {'eeg/norm/1.edf': 'norm', 'eeg/stroke/1.edf': 'stroke'}
    >>> _groups_by_folder(["siteA/1.edf", "siteB/1.edf"])
    {}
    """
    for folders in zip(*(file.split("/")[:-1] for file in files), strict=False):
        names = set(folders)
        if 1 < len(names) <= _MOST_GROUPS and sum(map(is_control, names)) == 1:
            return dict(zip(files, folders, strict=True))
    return {}


def _words(text: str) -> list[str]:
    """A name cut at punctuation, and between letters and digits.

    Examples
    --------
    >>> _words("MDD/sub-07_eyesClosed")
    ['MDD', 'sub', '07', 'eyesClosed']
    """
    return re.findall(r"\d+|[^\W\d_]+", text)


def _plain(words: Iterable[str]) -> str:
    return f" {' '.join(fold(word).lstrip('0') or '0' for word in words if word)} "


def _parse(file: str) -> _Name:
    stem = file[: -len(suffix_of(Path(file)))]
    text, day = _DATE.sub(" ", stem), _DATE.search(stem)
    session = next(map("".join, _SESSION.findall(text)), day[1] if day else "")
    words, conditions, rest = _words(_COUNTER.sub(" ", _SESSION.sub(" ", text))), set(), []
    while words:
        pair = "".join(words[:2])
        size = 2 if condition_of(pair) or is_control(pair) else 1
        word, words = "".join(words[:size]), words[size:]
        if condition := condition_of(word):
            conditions.add(condition)
        elif not re.fullmatch(_FILLER, fold(word)):
            rest.append(word)
    return _Name(file, rest, "both" if len(conditions) > 1 else "".join(conditions), session)


def _group(words: Iterable[str]) -> str:
    groups = [word for word in words if is_control(word) or re.fullmatch(_PATIENTS, fold(word))]
    return groups[0] if len(set(map(is_control, groups))) == 1 else ""


def _id_words(name: _Name, values: Mapping[object, set[str]]) -> list[str]:
    """The person's number, after the word before it. `values` are those that each field takes in the folder."""
    fields, words = name.numbers, name.words
    labelled = [field for field in fields if field[0]]
    varying = [field for field in fields if len(values[field]) > 1]
    for candidates in (labelled, [f for f in labelled if f in varying], varying or list(fields)):
        if len({_plain([words[fields[field]]]) for field in candidates}) == 1:
            # A run's number varies less than the person's, or than the words in "left_1" and "right_1".
            rivals: list[object] = [*fields, *([] if candidates[0] in labelled else ["words"])]
            if max(len(values[f]) for f in candidates) < max(len(values[f]) for f in rivals):
                return []
            at = fields[candidates[-1]]
            return words[at - (at > 0 and words[at - 1].isalpha()) : at + 1]
    return []


def _listed(name: _Name, number: list[str], group: str, index: _Index) -> dict[str, str]:
    """The cells of the row that names this file, or else of the one person whose id its name holds."""
    path, text = Path(name.file), _plain(name.words)
    spellings = {_plain(_words(form)) for form in (name.file, path.name, path.stem)}
    if named := [row for spelling in spellings for row in index.by_file.get(spelling, ())]:
        return named[0].cells if len(named) == 1 else {}

    def holds(subject: str) -> bool:
        subject = subject.removesuffix(".0")  # as programs write a column of numbers with a blank
        words = _words(subject)
        if re.fullmatch(r"\W*\d{1,4}", subject):  # any short number could be a run's
            return _plain(words) == _plain(number)
        numbers = re.findall(rf"{re.escape(_plain(words[:1]))}(\d+)", text)
        return bool(words) and _plain(words) in text and len(set(numbers)) < 2

    # An id that the name holds is a run of its words.
    runs = {_plain(name.words[a:b]) for a, b in combinations(range(len(name.words) + 1), 2)}
    rows = [row for run in runs for row in index.by_subject.get(run, ()) if holds(row["subject"])]
    rows.sort(key=lambda row: row.number)
    ids = {_plain(_words(row["subject"])) for row in rows}
    rows = [r for r in rows if sum(_plain(_words(r["subject"])) in other for other in ids) == 1]
    rows = [row for row in rows if not group or _group([group, row["group"]])]
    rows = [row for row in rows if row["group"] and _plain(_words(row["group"])) in text] or rows
    rows = [row for row in rows if label(session_of(row)) == label(name.session)] or rows
    if len({(fold(row["subject"]), fold(row["group"])) for row in rows}) != 1:
        return {}
    return {
        key: cell
        for key, cell in rows[0].cells.items()
        if all(fold(row[key]) == fold(cell) for row in rows)
    }
