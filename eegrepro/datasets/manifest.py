"""The YAML manifest: what a data set's table cannot say."""

import codecs
import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self, get_args

import yaml
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from eegrepro.data import limits
from eegrepro.data.text import decode_unicode, read_bytes
from eegrepro.data.words import condition_of, tidy
from eegrepro.errors import InputError, did_you_mean

UNITS = {"microvolts": 1e-6, "millivolts": 1e-3, "volts": 1.0, "nanovolts": 1e-9}
# One value may stand for a list of one.
Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Events(_Section):
    """The markers that start each condition, where one file holds both."""

    EC: Names = ()
    EO: Names = ()
    end: Names = ()
    lasts: float | None = Field(default=None, gt=0)
    column: str | None = None


class Range(_Section):
    """The scores of one group, both ends included."""

    min: float = -float("inf")
    max: float = float("inf")


class Grouping(_Section):
    """The column that gives the groups, by its values or by cut-offs on them."""

    column: str = "group"
    cutoffs: dict[str, Range] = {}

    @model_validator(mode="after")
    def _apart(self) -> Self:
        ranges = sorted(self.cutoffs.values(), key=lambda scores: scores.min)
        if any(scores.min > scores.max for scores in ranges):
            raise ValueError("a min lies above its max")
        if any(a.max >= b.min for a, b in pairwise(ranges)):
            raise ValueError("the cut-offs overlap (both ends of a range are included)")
        return self


class Bids(_Section):
    """Where a BIDS data set is, and which of its tasks are rest."""

    root: str = "."
    tasks: dict[str, str] = {}

    @field_validator("tasks")
    @classmethod
    def _conditions(cls, tasks: dict[str, str]) -> dict[str, str]:
        for task, condition in tasks.items():
            if not condition_of(condition) and condition.lower() != "both":
                raise ValueError(f'the task "{task}" must be EC, EO or both')
        return tasks


class Download(_Section):
    """The address of a public data set, and the table of its files if that is not `table`."""

    url: str = Field(pattern=r"^https?://")
    files: str | None = None


class Exclusion(_Section):
    """A file or a person to leave out."""

    file: str | None = None
    subject: str | None = None
    reason: str

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if (self.file is None) == (self.subject is None):
            raise ValueError('give either "file" or "subject"')
        return self


class Manifest(_Section):
    """A manifest's content. The manual's page on formats describes each key."""

    version: int = 1
    name: str | None = None
    title: str | None = None
    citation: str = ""
    people: str = ""
    table: str | None = None
    encoding: str | None = None
    bids: Bids | None = None
    id_column: str | None = None
    only: dict[str, Names] = {}
    groups: Grouping = Grouping()
    control: str | None = None
    disorder: str | None = Field(default=None, min_length=1, max_length=80)
    score: str | None = None
    condition: str | None = None
    simulated: bool = False
    cleaned: bool = False
    repair_channels: bool = True
    bad_spans: str | None = None
    mains: int | None = None
    reference: str | None = None
    rename: dict[str, str] = {}
    montage: str | None = None
    scale: float | None = Field(default=None, gt=0)
    format: str | None = None
    sfreq: float | None = Field(default=None, ge=limits.LOWEST_SFREQ, le=limits.HIGHEST_SFREQ)
    channels: Names = ()
    unit: str = "microvolts"
    variable: str = ""
    covariates: Names | None = None
    missing: Names | None = None
    events: Events | None = None
    exclude: tuple[Exclusion, ...] = ()
    download: Download | None = None

    @field_validator("mains", mode="before")
    @classmethod
    def _mains(cls, value: object) -> int:
        if match := re.fullmatch(r"(50|60)([.,]0*)? ?(hz)?", str(value).lower()):
            return int(match[1])
        raise ValueError("it must be 50 or 60")

    @field_validator("condition")
    @classmethod
    def _condition(cls, name: str) -> str:
        if condition := condition_of(name):
            return condition
        raise ValueError("it must be EC (eyes closed) or EO (eyes open)")

    @field_validator("format")
    @classmethod
    def _format(cls, name: str) -> str:
        kind = name.lower().removeprefix(".")
        if kind in ("text", "txt", "csv", "tsv"):
            return "text"
        if kind in ("mat", "npy"):
            return kind
        raise ValueError("it must be text, mat or npy: what the files hold, not how they end")

    @field_validator("sfreq", mode="before")
    @classmethod
    def _sfreq(cls, value: object) -> str:
        return str(value).lower().removesuffix("hz").strip().replace(",", ".")

    @field_validator("channels", "covariates", "missing")
    @classmethod
    def _listed(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(filter(None, re.split(" *[,;] *", names[0]))) if len(names) == 1 else names

    @field_validator("unit")
    @classmethod
    def _unit(cls, name: str) -> str:
        text = re.sub("[µμ]", "u", name.lower()).removesuffix("s")
        for unit, short in zip(UNITS, ("uv", "mv", "v", "nv"), strict=True):
            if text in (unit.removesuffix("s"), short):
                return unit
        raise ValueError(f"it must be one of {', '.join(UNITS)}")

    @field_validator("encoding")
    @classmethod
    def _encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is no encoding; try cp1252 or cp1250') from None
        return codecs.lookup(name).name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.table and self.bids:
            raise ValueError('give either "table" or "bids"')
        if self.condition and self.events:
            raise ValueError('give either "condition" or "events"')
        if self.download and not re.fullmatch(r"\w[\w-]*", self.name or ""):
            raise ValueError(
                '"download" needs a "name" of letters, digits and hyphens, to name its folder'
            )
        return self


def read_manifest(path: Path) -> Manifest:
    """Read and check a manifest. Every problem with its keys and values is reported at once."""
    text = decode_unicode(read_bytes(path, limits.MANIFEST_BYTES))
    if text is None:
        raise InputError(f"{path.name} is not Unicode text. Save it as UTF-8.")
    content = _parse(text.replace("\N{NO-BREAK SPACE}", " "), path.name)
    if not isinstance(content, dict):
        raise InputError(f'{path.name} must hold lines such as "table: participants.csv".')
    if content.get("version", "1") not in ("1", "1.0"):
        raise InputError(
            f"{path.name}: this eegrepro reads manifests of version 1 only. Upgrade it."
        )
    try:
        return Manifest.model_validate(content)
    except ValidationError as error:
        raise InputError(
            "\n".join(f"{path.name}: {_explain(problem)}" for problem in error.errors())
        ) from None


def _parse(text: str, name: str) -> Any:
    """Plain mappings, lists and text. YAML's guesses at types would turn 007 into 7 and NO into False."""
    try:
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(
                event, yaml.CollectionEndEvent
            )
            place = f"{name}, line {event.start_mark.line + 1 if event.start_mark else 1}"
            if depth > limits.MANIFEST_DEPTH:
                raise InputError(
                    f"{place}: nested deeper than the limit of {limits.MANIFEST_DEPTH} levels."
                )
            if getattr(event, "tag", None) or getattr(event, "anchor", None):
                raise InputError(
                    f"{place}: YAML tags, anchors and aliases are not allowed. "
                    "Put text that starts with !, & or * in quotes."
                )
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{name}{line}: not valid YAML ({error.problem}). Indent with spaces, and put text that holds "
            "a colon or a backslash in single quotes."
        ) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} holds a character that YAML does not allow.") from None
    return {} if root is None else _plain(root, name)


def _plain(node: yaml.Node, name: str) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value in ("", "~", "null") else tidy(node.value)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, name) for item in node.value]
    mapping = {}
    for key_node, value in node.value:
        key = _plain(key_node, name)
        place = f"{name}, line {key_node.start_mark.line + 1}"
        if not isinstance(key, str):
            raise InputError(f"{place}: a key must be plain text.")
        if key in mapping:
            raise InputError(f'{place}: "{key}" is given twice.')
        mapping[key] = _plain(value, name)
    return {key: value for key, value in mapping.items() if value is not None}


def _explain(error: Any) -> str:
    where = ".".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        known = _keys_at(error["loc"][:-1])
        hint = did_you_mean(error["loc"][-1], known) or f" The keys are {', '.join(known)}."
        return f'"{where}" is not a known key.{hint}'
    if error["type"] == "missing":
        return f'"{where}" is missing.'
    plain = {"model_type": "it must hold keys and values", "tuple_type": "it must be a list"}
    message = plain.get(
        error["type"], error["msg"].removeprefix("Value error, ").replace("Input", "it")
    )
    return f'"{where}": {message}.' if where else f"{message}."


def _keys_at(location: tuple[str | int, ...]) -> list[str]:
    section: type[_Section] = Manifest
    for part in location:
        if part in section.model_fields:
            kind = section.model_fields[str(part)].annotation
            section = next(k for k in (*get_args(kind), kind) if k in _Section.__subclasses__())
    return list(section.model_fields)
