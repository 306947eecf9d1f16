"""A plain matrix, however it was saved, gives the signal of the EDF file that it came from."""

import io
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from eeg_files import HEADER, eeg, signal_of, write_edf
from scipy.io import savemat

from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.draft import draft_manifest
from eegrepro.errors import InputError

KEYS = f"sfreq: 128\nchannels: [{', '.join(SITES)}]\n"


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return signal_of(write_edf(tmp_path_factory.mktemp("edf") / "a.edf", eeg())).stretches[0]


def read(path, keys=KEYS):
    (path.parent / "participants.csv").write_text(f"{HEADER}\n{path.name},S1,HC,EC\n")
    (path.parent / "dataset.yml").write_text(keys)
    return load_signal(load_dataset(path.parent).recordings[0])


def frame(x):
    return pd.DataFrame(x.T, columns=SITES)


def timed(x, step):
    return frame(x).set_axis(pd.Index(step * np.arange(x.shape[1]), name="Time"))


def mat_73(path, x):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("eeg", data=x.T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


LAYOUTS = {
    "rows.npy": lambda path, x: np.save(path, x),
    "columns.npy": lambda path, x: np.save(path, x.T),
    "old.mat": lambda path, x: savemat(path, {"eeg": x, "rate": 128}),
    "struct.mat": lambda path, x: savemat(path, {"EEG": {"data": x.T, "rate": 128}}),
    "new.mat": mat_73,
    "rows.txt": lambda path, x: np.savetxt(path, x),
    "columns.tsv": lambda path, x: np.savetxt(path, x.T, delimiter="\t"),
    "long.txt": lambda path, x: np.savetxt(path, x.ravel()),
    "long commas.txt": lambda path, x: pd.Series(x.ravel()).to_csv(
        path, sep=";", decimal=",", index=False, header=False
    ),
    "named.csv": lambda path, x: frame(x).to_csv(path, index=False),
    "reordered.csv": lambda path, x: frame(x).iloc[:, ::-1].to_csv(path, index=False),
    "indexed.csv": lambda path, x: frame(x).to_csv(path),
    "numbered.csv": lambda path, x: pd.DataFrame(x.T).to_csv(path),
    "numbered rows.csv": lambda path, x: pd.DataFrame(x).to_csv(path),
    "named rows.csv": lambda path, x: frame(x).T.to_csv(path),
    "seconds.csv": lambda path, x: timed(x, 1 / 128).to_csv(path, sep=";", decimal=","),
    "milliseconds.csv": lambda path, x: timed(x, 1000 / 128).to_csv(path, header=False),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout(name, truth, tmp_path):
    LAYOUTS[name](tmp_path / name, truth)
    signal = read(tmp_path / name)
    assert (signal.channels, signal.sfreq) == (SITES, 128)
    np.testing.assert_allclose(signal.stretches[0], truth, atol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("sep", "decimal"), [(",", "."), (",", ","), (";", ","), ("\t", ","), ("|", "."), (" ", ",")]
)
def test_each_encoding_and_separator(encoding, sep, decimal, truth, tmp_path):
    text = io.StringIO()
    timed(truth, 1 / 128).to_csv(text, sep=sep, decimal=decimal, lineterminator="\r\n")
    (tmp_path / "a.csv").write_bytes(f"Ruhe-EEG in µV\r\n\r\n{text.getvalue()}".encode(encoding))
    signal = read(tmp_path / "a.csv", "sfreq: 128")
    np.testing.assert_allclose(signal.stretches[0], truth, atol=1e-9)


def test_the_unit_and_the_variable(truth, tmp_path):
    savemat(tmp_path / "a.mat", {"S01_rest": truth * 1e-3, "task": truth[:, :500]})
    with pytest.raises(InputError, match=r'a\.mat.*several matrices.*"variable"'):
        read(tmp_path / "a.mat")
    signal = read(tmp_path / "a.mat", KEYS + 'unit: mV\nvariable: "*_rest"')
    np.testing.assert_allclose(signal.stretches[0], truth, atol=1e-9)


@pytest.mark.parametrize(
    ("save", "keys", "message"),
    [
        (lambda path, x: np.savetxt(path, x), "", '"sfreq" and .* "channels"'),
        (lambda path, x: np.savetxt(path, x[1:]), KEYS, '18 channels .* "channels" names 19'),
        (lambda path, x: np.savetxt(path, x.T.ravel()), KEYS, "sample after sample"),
        (lambda path, x: np.savetxt(path, x.ravel()[1:]), KEYS, "cannot be cut into the 19"),
        (
            lambda path, x: timed(x, 1 / 64).rename(index=int).to_csv(path),
            KEYS,
            'does not fit an "sfreq"',
        ),
        (lambda path, x: path.write_text(frame(x).to_csv()[:-90]), KEYS, "may be truncated"),
        (lambda path, x: frame(x).rename(index={0: "#REF!"}).to_csv(path), KEYS, 'Line 2: "#REF!"'),
        (lambda path, x: path.write_text("notes\nonly\n"), KEYS, "no lines of numbers"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(save, keys, message, truth, tmp_path):
    save(tmp_path / "a.txt", truth)
    with pytest.raises(InputError, match=rf"a\.txt.*{message}"):
        read(tmp_path / "a.txt", keys)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "a.npy", np.array([Trap()] * 300))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npy", "b.npy"):
        with pytest.raises(InputError, match="never loaded"):
            read(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_init_drafts_the_keys_and_takes_no_matrix_for_the_spreadsheet(truth, tmp_path):
    for name in ("HC1_EC.csv", "MDD2_EC.csv"):
        np.savetxt(tmp_path / name, truth.T, delimiter=",")
    draft_manifest(tmp_path)
    drafted = (tmp_path / "dataset.yml").read_text("utf-8")
    assert {"sfreq", "channels", "unit"} <= {line.split(":")[0] for line in drafted.splitlines()}
    filled = drafted.replace("\nsfreq:", "\nsfreq: 128")
    filled = filled.replace("\nchannels:", f"\nchannels: {', '.join(SITES)}")
    (tmp_path / "dataset.yml").write_text(filled, "utf-8")
    recordings = load_dataset(tmp_path).recordings
    assert [own.group for own in recordings] == ["HC", "MDD"]
    np.testing.assert_allclose(load_signal(recordings[1]).stretches[0], truth, atol=1e-9)
