"""Small recordings in each format, written by libraries that share no code with the readers."""

import struct

import edfio
import mne
import numpy as np
from scipy.io import savemat
from scipy.signal import lfilter

from eegrepro.data.readers import load_signal
from eegrepro.data.recording import ReadOptions, Recording
from eegrepro.data.signal import SITES

HEADER = "file,subject,group,condition"


def eeg(seed=0, seconds=12, sfreq=128, channels=19):
    """Red noise of about 14 µV."""
    noise = np.random.default_rng(seed).normal(size=(channels, round(seconds * sfreq)))
    return 6 * lfilter([1], [1, -0.9], noise)


def write_edf(path, data, sfreq=128, labels=SITES, unit="uV", events=(), extra=(), **header):
    kind, signal = (
        (edfio.Bdf, edfio.BdfSignal)
        if path.suffix.lower() == ".bdf"
        else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal(row, sfreq, label=label, physical_dimension=unit, physical_range=_range(row))
        for row, label in zip(data, labels, strict=True)
    ]
    notes = [edfio.EdfAnnotation(*event) for event in events] or None
    path.parent.mkdir(parents=True, exist_ok=True)
    kind([*signals, *extra], annotations=notes, **header).write(path)
    return path


def _range(row):
    top = float(f"{1.1 * np.abs(row).max() or 1:.2g}")
    return -top, top


def as_raw(data, sfreq=128, labels=SITES, events=()):
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(list(labels), sfreq, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*events, strict=True))) if events else raw


def write_set(path, data, sfreq=128, labels=SITES, places=None, events=(), **more):
    """EEGLAB's two files, .set and .fdt. Epochs lie on a third axis, and `places` are its X, Y and Z."""
    path.parent.mkdir(parents=True, exist_ok=True)
    data.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    columns = {"labels": labels} | (
        {} if places is None else dict(zip("XYZ", places.T, strict=True))
    )
    channels = np.array(list(zip(*columns.values(), strict=True)), [(x, object) for x in columns])
    marks = [(kind, onset * sfreq + 1.0) for onset, kind in events]
    fields = {
        "nbchan": len(data),
        "pnts": data.shape[1],
        "trials": np.atleast_3d(data).shape[2],
        "srate": float(sfreq),
        "data": path.with_suffix(".fdt").name,
        "chanlocs": channels,
        "event": np.array(marks, [("type", object), ("latency", object)]) if marks else [],
    } | more
    savemat(path, {"EEG": fields}, appendmat=False)
    return path


def write_cnt(path, data, sfreq=128, labels=SITES, dtype="<i2", count=0, step=None, tail=b""):
    """Neuroscan, by default with no count of samples in its header, as its software often leaves it."""
    step = step or (0.05 if dtype == "<i2" else 0.01)
    samples = (data.T / step).round().astype(dtype).tobytes() + tail
    header = bytearray(900 + 75 * len(labels))
    header[:11] = b"Version 3.0"
    struct.pack_into("<H", header, 370, len(labels))
    struct.pack_into("<H", header, 376, sfreq)
    struct.pack_into("<i", header, 864, count)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for i, label in enumerate(labels):
        at = 900 + 75 * i
        header[at : at + len(label)] = label.encode()
        struct.pack_into("<ff", header, at + 19, 1 + i % 5, 1 + i // 5)
        struct.pack_into("<f", header, at + 59, 204.8)
        struct.pack_into("<f", header, at + 71, step)
    path.write_bytes(header + samples + struct.pack("<Bii", 2, 0, 0))
    return path


def write(path, data, sfreq=128, labels=SITES, events=()):
    """A recording in the format that the path's extension names."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix in (".edf", ".bdf"):
        return write_edf(path, data, sfreq, labels, events=events)
    if path.suffix == ".cnt":
        return write_cnt(path, data, sfreq, labels)
    raw = as_raw(data, sfreq, labels, events)
    if path.suffix in (".fif", ".gz"):
        raw.save(path, verbose="error", overwrite=True)
    else:
        raw.export(path, verbose="error", overwrite=True)
    return path


def recording(path, **options):
    return Recording(path.name, "S1", "HC", "EC", path, "", ReadOptions(**options))


def signal_of(path, ears=False, **options):
    return load_signal(recording(path, **options), ears=ears)
