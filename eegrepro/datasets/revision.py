"""The revision of the readers, which outdates what was stored for users' own recordings.

A module's revision in `store/revisions.json` outdates every result, the shipped ones too. Raise the number
here instead when some files are read or audited differently, and the reference data bit for bit as before.
"""

from dataclasses import replace
from functools import cache

from eegrepro.data.recording import Recording
from eegrepro.datasets.discovery import shipped
from eegrepro.datasets.manifest import read_manifest
from eegrepro.datasets.tables import read_table

READERS = 2


@cache
def _reference_contents() -> set[str]:
    """The checksums of the files that the shipped results were computed from."""
    contents = set()
    for path in shipped().values():
        if table := read_manifest(path).table:
            rows = read_table(path.parent / table, ["file"]).rows
            contents |= {row["data_sha256"] or row["md5"] for row in rows}
    return contents


def with_revision(recording: Recording) -> Recording:
    """The recording with the readers' revision in its identity, unless it is one of the reference data."""
    if recording.checksum and recording.content in _reference_contents():
        return recording
    return replace(recording, options=replace(recording.options, revision=READERS))
