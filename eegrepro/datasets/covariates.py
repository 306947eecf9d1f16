"""A table's further columns, as one value for each person."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from eegrepro.data.words import letters, natural, one_spelling
from eegrepro.datasets.findings import Finding, quoted
from eegrepro.datasets.tables import Row, Table, is_missing
from eegrepro.errors import InputError

NOT_COVARIATES = {
    *("file", "subject", "group", "condition", "start", "stop"),
    *("remote", "bytes", "md5", "data_sha256"),
}
_SEX = re.compile(r"(sex|gender)(_.*)?")
# Their numbers are names, and no scale.
_NOMINAL = re.compile(r"(site|cent(er|re)|clinic|hospital|lab|ethnicity|race)(_(id|no|code))?")
# By the column's name, the words that mean the same. "H" is left alone: beside it, "M" is Spanish for a woman.
_SYNONYMS = {
    _SEX: {
        "F": "f female fem woman women w girl weiblich femme féminin femenino feminino vrouw 女 女性",
        "M": "m male man men boy männlich homme masculin masculino 男 男性",
    },
    re.compile(r"hand(edness)?"): {"L": "l left lefthanded", "R": "r right righthanded"},
    re.compile(r".*"): {"yes": "yes y true", "no": "no n false"},
}


def read_covariates(
    table: Table,
    rows_of: Mapping[str, Iterable[Row]],
    codes: Mapping[str, Collection[str]],
    findings: list[Finding],
) -> pd.DataFrame:
    """A row for each person. `codes` holds each column's cells that stand for a missing value."""
    people = sorted(rows_of, key=natural)
    columns = {}
    for column in table.columns:
        if column in NOT_COVARIATES:
            continue
        filled = [
            (person, row)
            for person in people
            for row in rows_of[person]
            if not is_missing(row[column]) and row[column] not in codes[column]
        ]
        values = _values(table, column, [row for _, row in filled], findings)
        values_of: dict[str, set[object]] = defaultdict(set)
        for (person, _), value in zip(filled, values, strict=True):
            values_of[person] |= {value} - {None}
        if varying := [person for person in people if len(values_of[person]) > 1]:
            message = f'{table.name}: "{column}" differs between the rows of {quoted(varying)}, and counts as missing.'
            is_text = any(isinstance(value, str) for value in values)
            findings.append(
                Finding("covariate", "info" if is_text else "warning", table.name, message)
            )
        columns[column] = [
            values_of[person].pop() if len(values_of[person]) == 1 else np.nan for person in people
        ]
    return pd.DataFrame(columns, index=pd.Index(people, name="person"))


def _values(
    table: Table, column: str, rows: Sequence[Row], findings: list[Finding]
) -> Sequence[float | str | None]:
    """The cells as numbers if most are and they measure something, or else as text."""
    numbers: list[float | None] = []
    problems = []
    for row in rows:
        try:
            numbers.append(table.number(row[column]))
        except InputError as error:
            numbers.append(None)
            problems.append(
                f'{table.name}, row {row.number}, column "{column}": {error} It counts as missing.'
            )
    is_sex = bool(_SEX.fullmatch(column))
    is_nominal = _NOMINAL.fullmatch(column) or (is_sex and len(set(numbers) - {None}) > 2)
    if len(problems) <= len(rows) / 2 and not is_nominal:
        findings.extend(Finding("covariate", "warning", table.name, text) for text in problems)
        return numbers
    # "2" and "2.0" are one site, and "1.1" and "1.10" two.
    names = (
        [
            f"{number:.0f}" if number is not None and number.is_integer() else row[column]
            for row, number in zip(rows, numbers, strict=True)
        ]
        if is_nominal
        else [row[column] for row in rows]
    )
    names = _one_word(column, one_spelling(names))
    if is_sex and len(levels := sorted(set(names))) > 2:
        message = (
            f'{table.name}: "{column}" has the values {quoted(levels)}, and each is a category of its own. '
            'If some mean the same, write them alike; if one means "not known", list it as "missing" in the manifest.'
        )
        findings.append(Finding("covariate", "warning", table.name, message))
    return names


def _one_word(column: str, names: list[str]) -> list[str]:
    """Each meaning under one word, if the column has several for any.

    Examples
    --------
    >>> _one_word("sex", ["female", "F", "male"]), _one_word("sex", ["female", "male"])
    (['F', 'F', 'M'], ['female', 'male'])
    """
    synonyms = next(words for pattern, words in _SYNONYMS.items() if pattern.fullmatch(column))
    meaning = {word: usual for usual, words in synonyms.items() for word in words.split()}
    unified = [meaning.get(letters(name), name) for name in names]
    return unified if len(set(unified)) < len(set(names)) else names
