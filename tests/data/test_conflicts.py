"""What a file says of itself wins over the manifest, or the conflict is reported."""

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from eeg_files import (
    HEADER,
    as_raw,
    eeg,
    recording,
    signal_of,
    write,
    write_cnt,
    write_edf,
    write_set,
)
from numpy.testing import assert_allclose
from scipy.io import savemat

from eegrepro.audit.audit import audit
from eegrepro.audit.profile import profile
from eegrepro.data.clock import read_clock
from eegrepro.data.readers import read
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError

X = eeg()
N = X.shape[1]
KEYS = f"sfreq: 128\nchannels: [{', '.join(SITES)}]\n"


def listed(path, manifest="", cells="EC,"):
    """A data set of this file. `cells` are its condition and its stop."""
    (path.parent / "participants.csv").write_text(f"{HEADER},stop\n{path.name},S1,HC,{cells}\n")
    (path.parent / "dataset.yml").write_text(manifest, "utf-8")
    return load_dataset(path.parent)


def reading_of(path, manifest=KEYS):
    return read(listed(path, manifest).recordings[0])


def conflicts(reading):
    return " ".join(message for check, message in reading.notes if check == "conflict")


def findings(dataset, check):
    table = audit(dataset, [profile(one) for one in dataset.recordings]).findings
    return " ".join(table.message[table.check == check])


def assert_stretches(reading, *expected):
    assert len(reading.signal.stretches) == len(expected)
    for ours, true in zip(reading.signal.stretches, expected, strict=True):
        assert_allclose(ours, true, atol=0.03)


@pytest.mark.parametrize(("suffix", "save"), [(".vhdr", write), (".set", write_set)])
def test_files_that_exchanged_names_keep_their_samples(tmp_path, suffix, save):
    for name, seed in (("a", 1), ("b", 2)):
        save(tmp_path / f"{name}{suffix}", eeg(seed))
    for old, new in (("a", "spare"), ("b", "a"), ("spare", "b")):
        for part in list(tmp_path.glob(f"{old}.*")):
            part.rename(part.with_stem(new))
    reading = read(recording(tmp_path / f"a{suffix}"))
    assert_stretches(reading, eeg(2))
    assert "The one that shares its name is read" in conflicts(reading)


@pytest.mark.parametrize(("suffix", "save"), [(".vhdr", write), (".set", write_set)])
def test_a_header_that_borrows_another_recordings_samples_is_reported(tmp_path, suffix, save):
    path = save(tmp_path / f"a{suffix}", X)
    (tmp_path / f"b{suffix}").write_bytes(path.read_bytes())
    assert "check whose it is" in conflicts(read(recording(tmp_path / f"b{suffix}")))
    assert not conflicts(read(recording(path)))


def test_an_fdt_of_another_size_is_refused(tmp_path):
    path = write_set(tmp_path / "a.set", X)
    eeg(channels=21).T.astype("<f4").tofile(path.with_suffix(".fdt"))
    with pytest.raises(InputError, match="another recording's"):
        signal_of(path)


def test_a_renamed_persyst_header_is_reported(tmp_path):
    (X.T * 100).round().astype("<i2").tofile(tmp_path / "a.dat")
    header = (
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=128\nHeaderLength=0\n"
        "Calibration=0.01\nWaveformCount=19\nDataType=0\n[Patient]\nFirst=\nMiddle=\nLast=\nSex=\nHand=\n"
        "BirthDate=//\nTestDate=01/02/2020\nTestTime=10:00:00\n[ChannelMap]\n"
    ) + "".join(f"{site}={n}\n" for n, site in enumerate(SITES, 1))
    for name in ("a.lay", "b.lay"):
        (tmp_path / name).write_text(header)
    assert not conflicts(read(recording(tmp_path / "a.lay")))
    assert "a file of another name" in conflicts(read(recording(tmp_path / "b.lay")))


@pytest.mark.parametrize("dtype", ["<i2", "<i4"])
def test_what_follows_neuroscans_counted_samples_is_no_signal(tmp_path, dtype):
    tail = np.random.default_rng(0).bytes(2 * X.size * np.dtype(dtype).itemsize)
    reading = read(recording(write_cnt(tmp_path / "a.cnt", X, dtype=dtype, count=N, tail=tail)))
    assert_stretches(reading, X)
    assert "12 s by its header, but 36 s by its size" in conflicts(reading)


def eeglab_struct(data, labels=SITES, srate=128.0, events=(), **more):
    return {
        "data": data,
        "srate": srate,
        "times": np.arange(data.shape[1]),
        "icaweights": np.eye(19),
        "chanlocs": np.array([(label,) for label in labels], [("labels", object)]),
        "event": np.array(list(events), [("type", object), ("latency", object)]),
    } | more


@pytest.mark.parametrize("manifest", ["", KEYS, KEYS + "variable: EEG.data", "variable: EEG"])
def test_eeglabs_struct_gives_labels_rate_and_boundaries(tmp_path, manifest):
    struct = eeglab_struct(X[::-1], SITES[::-1], 256.0, [("boundary", 640.5)])
    savemat(tmp_path / "a.mat", {"EEG": struct})
    reading = reading_of(tmp_path / "a.mat", manifest)
    assert_stretches(reading, X[:, :640], X[:, 640:])
    assert reading.signal.sfreq == 256
    for words in ("256 Hz by its header, but 128 Hz by the manifest", "list of electrodes"):
        assert (words in conflicts(reading)) == (KEYS in manifest)


def test_eeglabs_struct_gives_trials_and_reference(tmp_path):
    trials = np.split(X - X[9], 3, axis=1)
    struct = eeglab_struct(np.delete(np.dstack(trials), 9, 0), np.delete(SITES, 9), ref="Cz")
    savemat(tmp_path / "a.mat", struct)
    reading = reading_of(tmp_path / "a.mat", "reference: Fz")
    assert_stretches(reading, *trials)
    assert "reference is Cz by its list of channels, but Fz by the manifest" in conflicts(reading)


@pytest.mark.parametrize("cuts", [[], [512, 1024], [300, 1000]])
def test_each_of_fieldtrips_trials_is_a_stretch(tmp_path, cuts):
    pieces = np.split(X, cuts, axis=1)
    trial, time = np.empty((2, 1, len(pieces)), object)
    for i, piece in enumerate(pieces):
        trial[0, i], time[0, i] = piece[::-1], np.arange(piece.shape[1]) / 128
    struct = {
        "label": np.array(SITES[::-1], object),
        "fsample": 128.0,
        "trial": trial,
        "time": time,
    }
    savemat(tmp_path / "a.mat", {"data": struct})
    assert_stretches(reading_of(tmp_path / "a.mat", ""), *pieces)


def test_a_rate_and_labels_beside_any_matrix_count(tmp_path):
    savemat(tmp_path / "a.mat", {"rest": X.T[:, ::-1], "Fs": 250, "labels": list(SITES[::-1])})
    reading = reading_of(tmp_path / "a.mat")
    assert_stretches(reading, X)
    assert reading.signal.sfreq == 250


@pytest.mark.parametrize(
    "title", ["%Sample Rate = 256 Hz", "# fs: 0.256 kHz", "title:a, sampling rate:eeg_256;mot_32"]
)
def test_a_rate_in_a_comment_wins(tmp_path, title):
    np.savetxt(tmp_path / "a.txt", X.T, delimiter=",", header=title, comments="")
    reading = reading_of(tmp_path / "a.txt")
    assert reading.signal.sfreq == 256 and "128 Hz by the manifest" in conflicts(reading)


CLOCKS = {
    "seconds": lambda t: t,
    "unix milliseconds": lambda t: (1.7e12 + 1000 * t).round(),
    "microseconds": lambda t: 1e6 * t,
    "over midnight": lambda t: pd.Timestamp("2020-01-01 23:59:58") + pd.to_timedelta(t, "s"),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize(("rate", "lost"), [(128, 0.05), (128, 20), (128, -4), (256, 1)])
def test_a_clock_gives_the_rate_and_its_jump_is_a_join(tmp_path, clock, rate, lost):
    times = np.arange(N) / rate + lost * (np.arange(N) >= 700)
    index = pd.Index(CLOCKS[clock](times), name="Time")
    pd.DataFrame(X.T, index, SITES).to_csv(tmp_path / "a.csv")
    reading = reading_of(tmp_path / "a.csv")
    assert_stretches(reading, X[:, :700], X[:, 700:])
    assert reading.signal.sfreq == rate and bool(conflicts(reading)) == (rate != 128)


def test_rounding_packets_and_delays_are_no_jumps():
    times, rng = np.arange(6000) / 250, np.random.default_rng(0)
    packets = np.repeat(times[11::12], 12)
    late = np.maximum.accumulate(packets + np.repeat(0.1 * (rng.random(500) < 0.02), 12))
    for stamps in (
        times.round(2),
        np.floor(times),
        packets,
        late,
        times + rng.normal(0, 1e-3, 6000),
    ):
        clock = read_clock(stamps)
        assert clock.sfreq == pytest.approx(250, rel=0.01) and not clock.jumps.size
        assert read_clock(stamps + 3 * (times >= 12)).jumps.tolist() == [3000]


def test_a_clock_that_cannot_be_followed_is_reported(tmp_path):
    times = np.cumsum(np.random.default_rng(0).normal(size=N))
    pd.DataFrame(X.T, pd.Index(times, name="Time"), SITES).to_csv(tmp_path / "a.csv")
    assert "does not rise evenly" in conflicts(reading_of(tmp_path / "a.csv"))


def test_signals_triggers_and_packet_counters_are_no_clocks():
    n = np.arange(N)
    for values in (*X, *(X / 30).round(), X[0] + n / 2, n % 256, n % 300 == 0, n // 500, 0 * n):
        assert read_clock(values.astype(float)) is None


def test_the_manifest_may_name_the_column_of_times_but_not_as_an_electrode(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.c_[np.arange(N) / 128, X.T])
    assert_stretches(reading_of(tmp_path / "a.txt", KEYS.replace("[", "[time, ")), X)
    with pytest.raises(InputError, match=r'19 channels .* "channels" names 20'):
        reading_of(tmp_path / "a.txt", KEYS.replace("]", ", ECG]"))


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set", ".fif"])
def test_a_marker_of_the_other_condition_is_reported(tmp_path, suffix):
    path = write(tmp_path / f"a{suffix}", eeg(seconds=20), events=[(14, 0, "Eyes open")])
    assert "give 6 s of it to eyes open" in findings(listed(path), "conflict")
    assert not findings(listed(path, cells="EC,14"), "conflict")
    assert not findings(listed(path, cells="EO,"), "conflict")


def current_density(path):
    if path.suffix == ".vhdr":
        write(path, X).write_text(path.read_text("utf-8").replace(",µV", ",µV/m²"), "utf-8")
    elif path.suffix == ".fif":
        info = mne.create_info(list(SITES), 128, "csd")
        mne.io.RawArray(X * 1e-3, info, verbose="error").save(path, verbose="error")
    elif path.suffix == ".csv":
        pd.DataFrame(X.T, columns=[f"{site} (uV/cm2)" for site in SITES]).to_csv(path)
    else:
        write_edf(path, X, unit="uV/cm^2")
    return path


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".fif", ".csv"])
def test_a_unit_that_is_no_voltage_is_refused(tmp_path, suffix):
    with pytest.raises(InputError, match="which is no voltage"):
        reading_of(current_density(tmp_path / f"a{suffix}"))


def test_only_the_units_of_the_scalp_count_and_bids_may_give_them(tmp_path):
    oxygen = edfio.EdfSignal(95 + X[0] / 50, 128, label="SpO2", physical_dimension="%")
    path = write_edf(tmp_path / "sub-1/eeg/sub-1_task-EC_eeg.edf", X, extra=[oxygen])
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tHC\n")
    assert_stretches(read(load_dataset(tmp_path).recordings[0]), X)
    rows = "".join(f"{site}\tV/m^2\n" for site in SITES)
    path.with_name("sub-1_task-EC_channels.tsv").write_text(f"name\tunits\n{rows}")
    assert "no voltage" in findings(load_dataset(tmp_path), "unreadable")


@pytest.mark.parametrize("suffix", [".edf", ".fif"])
@pytest.mark.parametrize(
    ("data", "words"),
    [
        ((X / 10).round() * 10, "steps of 10 µV"),
        (X.clip(-15, 15), "clipped at 19 channels"),
        (np.r_[X[:1].clip(None, 10), X[1:]], "clipped at Fp1:"),
        ((X * 2).round() / 2, None),
    ],
)
def test_a_clipped_or_coarse_export_is_flagged(tmp_path, suffix, data, words):
    said = findings(listed(write(tmp_path / f"a{suffix}", data)), "export")
    assert words in said if words else not said


def test_only_the_reference_data_keep_their_identity_when_the_readers_change(tmp_path, monkeypatch):
    as_raw(X).save(tmp_path / "a.fif", verbose="error")

    def recordings():
        return listed(tmp_path / "a.fif").recordings[0], load_dataset("eegmat").recordings[0]

    users, reference = recordings()
    monkeypatch.setattr("eegrepro.datasets.revision.READERS", 1000)
    users_later, reference_later = recordings()
    assert users_later.identity != users.identity and reference_later.identity == reference.identity
    assert users_later.content == users.content  # `pool` knows a cohort by it, across releases
