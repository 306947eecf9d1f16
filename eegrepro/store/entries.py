"""One stored result: a NumPy .npz file without pickles, checksummed and written atomically."""

import hashlib
import io
import json
import sys
import time
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegrepro.errors import InputError

FORMAT = 1
Result = dict[str, Any]
_RETRY_SECONDS = (0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 4)


class Damaged(Exception):
    """The file is not the entry that was written."""


def normalise(result: object, step: str) -> Result:
    """A result as it will be read back, so that a computed and a stored one never differ.

    Numbers and text stay plain Python values. All else becomes an array; floats keep single precision.
    """
    if not isinstance(result, Mapping) or not all(isinstance(name, str) for name in result):
        raise InputError(
            f'"{step}" must return a dict with text keys, not {type(result).__name__}.'
        )
    plain: Result = {}
    for name, value in result.items():
        if isinstance(value, np.generic):
            value = value.item()
        if value is not None and not isinstance(value, str | int | float):
            value = np.asarray(value)
            if value.dtype.kind == "O" and all(isinstance(item, str) for item in value.flat):
                value = value.astype(str)
            if value.dtype.kind not in "biufcU":
                raise InputError(
                    f'"{step}" returned "{name}", which is no number, text or array of them.'
                )
            if value.dtype == np.float64:
                value = value.astype(np.float32)
            value = value.copy(order="C")
        plain[name] = value
    return plain


def widen(result: Result) -> Result:
    """Floats in double precision, so that what is computed from them is alike on every machine."""
    return {
        name: value.astype(np.float64)
        if isinstance(value, np.ndarray) and value.dtype.kind == "f"
        else value
        for name, value in result.items()
    }


def _checksum(key: str, result: Result) -> str:
    digest = hashlib.sha256(key.encode())
    for name, value in result.items():
        if isinstance(value, np.ndarray):
            digest.update(f"{name}{value.dtype.str}{value.shape}".encode() + value.tobytes())
        else:
            digest.update(json.dumps([name, value]).encode())
    return digest.hexdigest()[:32]


def write(path: Path, result: Result, run: str = "", parts: Mapping[str, str] = {}) -> None:
    """Store a normalised result, with the build that computed it and the parts of its key."""
    arrays = {name: value for name, value in result.items() if isinstance(value, np.ndarray)}
    values = [[name] if name in arrays else [name, value] for name, value in result.items()]
    header = {
        "format": FORMAT,
        "parts": dict(parts),
        "run": run,
        "sha256": _checksum(path.stem, result),
        "values": values,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same result always gives the same bytes.
        archive.writestr(zipfile.ZipInfo("entry.json"), json.dumps(header), zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED
            )
    write_atomically(path, buffer.getvalue())


def read(path: Path) -> tuple[Result, str]:
    """A stored result, and the run that wrote it. Raises FileNotFoundError or Damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read("entry.json"))
            result = {
                name: value[0]
                if value
                else np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
                for name, *value in header["values"]
            }
        sound = header["format"] == FORMAT and header["sha256"] == _checksum(path.stem, result)
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(path) from None
    except Exception as error:  # zipfile, zlib, json and NumPy each fail in their own way
        raise Damaged(path) from error
    if not sound:
        raise Damaged(path)
    return result, header["run"]


def parts(path: Path) -> dict[str, str]:
    """The parts of an entry's key. They only explain, so an entry may have none."""
    try:
        with zipfile.ZipFile(path) as archive:
            return dict(json.loads(archive.read("entry.json"))["parts"])
    except Exception:  # as in `read`
        return {}


def _rename(partial: Path, path: Path) -> None:
    """Windows refuses while another process has either file open, as a reader or a virus scanner may."""
    for pause in _RETRY_SECONDS if sys.platform == "win32" else ():
        try:
            partial.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    partial.replace(path)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file that other processes see whole or not at all."""
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            _rename(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Finished work is kept: "
            "make room or choose another folder, and run the command again."
        ) from error
