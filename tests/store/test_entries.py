"""Writing an entry while another process holds its file, as Windows forbids."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from eegrepro.errors import InputError
from eegrepro.store import entries


def block_renames(monkeypatch, platform, times):
    """Refuse this many renames, and return the list of the pauses that follow."""
    replace, refusals, pauses = Path.replace, iter(range(times)), []

    def blocked(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", blocked)
    monkeypatch.setattr(entries, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(entries, "time", SimpleNamespace(sleep=pauses.append))
    return pauses


def test_a_blocked_rename_is_tried_again_on_windows(tmp_path, monkeypatch):
    pauses = block_renames(monkeypatch, "win32", times=3)
    entries.write(tmp_path / "a.npz", {"x": 1})
    assert entries.read(tmp_path / "a.npz")[0] == {"x": 1}
    assert len(pauses) == 3 and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(("platform", "times"), [("win32", 1000), ("linux", 1)])
def test_a_lasting_refusal_is_reported_and_leaves_no_file(tmp_path, monkeypatch, platform, times):
    block_renames(monkeypatch, platform, times)
    with pytest.raises(InputError, match=r"a\.npz cannot be written: Access is denied"):
        entries.write(tmp_path / "a.npz", {"x": 1})
    assert not list(tmp_path.iterdir())
