import datetime
import os
import tracemalloc
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from eeg_files import as_raw, eeg, recording, signal_of, write, write_cnt, write_edf, write_set
from hypothesis import given
from hypothesis import strategies as st

from eegrepro.audit.profile import profile
from eegrepro.data import limits, readers
from eegrepro.data.readers import read_recording
from eegrepro.data.recording import Markers, ReadOptions
from eegrepro.data.signal import SITES
from eegrepro.data.spans import usable_spans
from eegrepro.errors import InputError

X = eeg()
SUFFIXES = [".edf", ".bdf", ".vhdr", ".set", ".cnt", ".fif", ".fif.gz"]


def lengths(signal):
    return [stretch.shape[1] / signal.sfreq for stretch in signal.stretches]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_format_gives_the_samples_in_either_letter_case(tmp_path, suffix):
    path = write(tmp_path / f"a{suffix}", X[::-1], labels=SITES[::-1])
    np.testing.assert_allclose(signal_of(path).stretches[0], X, atol=0.03)
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_name(part.name.upper()))
    before = sorted(tmp_path.iterdir())
    raw = read_recording(path.with_name(path.name.upper()))
    np.testing.assert_allclose(raw.get_data(list(SITES)), X * 1e-6, atol=3e-8)
    assert sorted(tmp_path.iterdir()) == before


def test_parts_that_were_renamed_are_found(tmp_path):
    write_set(tmp_path / "old.set", X)
    write(tmp_path / "old.vhdr", X)
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_name(f"new{part.suffix.upper()}"))
    write_set(tmp_path / "kept.set", X).rename(tmp_path / "header_only.set")
    for name in ("new.SET", "new.VHDR", "header_only.set"):
        np.testing.assert_allclose(signal_of(tmp_path / name).stretches[0], X, atol=1e-3)


def test_neuroscan_of_32_bits_is_told_from_16(tmp_path):
    np.testing.assert_allclose(
        signal_of(write_cnt(tmp_path / "a.cnt", X, dtype="<i4")).stretches[0], X, atol=0.01
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_truncated_empty_and_foreign_files_are_refused(tmp_path, suffix):
    path = write(tmp_path / f"a{suffix}", X)
    samples = path.with_suffix(".eeg") if suffix == ".vhdr" else path
    samples.write_bytes(samples.read_bytes()[: samples.stat().st_size * 7 // 10])
    assert "truncated" in profile(recording(path))["error"]
    path.write_bytes(b"")
    assert "empty" in profile(recording(path))["error"]
    path.write_bytes(b"%PDF-1.4 Private Name" * 200)
    with pytest.raises(InputError, match=rf"a\{suffix}: It is") as caught:
        read_recording(path)
    assert "Private" not in str(caught.value)


@pytest.mark.parametrize(
    ("header", "part"), [(".set", ".fdt"), (".vhdr", ".eeg"), (".vhdr", ".vmrk")]
)
def test_a_missing_companion_is_named(tmp_path, header, part):
    path = (write_set if header == ".set" else write)(tmp_path / f"a{header}", X)
    with pytest.raises(InputError, match=f"Name the {header} file"):
        read_recording(path.with_suffix(part))
    path.with_suffix(part).unlink()
    with pytest.raises(InputError, match=f"companion {part} file is missing"):
        read_recording(path)


def test_a_truncated_fdt_is_refused(tmp_path):
    path = write_set(tmp_path / "a.set", X)
    os.truncate(path.with_suffix(".fdt"), 19 * 4 * 1000)
    assert "truncated" in profile(recording(path))["error"]


@pytest.mark.parametrize(
    ("unit", "factor"), [("", 1), ("V", 1), ("mV", 1), ("uV", 1e-3), ("uV", 1e3), ("nV", 1e3)]
)
def test_wrong_units_are_mended(tmp_path, unit, factor):
    path = write_edf(tmp_path / "a.edf", X * factor, unit=unit)
    np.testing.assert_allclose(signal_of(path).stretches[0], X, atol=0.01)
    np.testing.assert_allclose(read_recording(path).get_data(), X * 1e-6, atol=1e-8)
    assert profile(recording(path))["unit_factor"] != 1


def test_an_offset_is_no_wrong_unit_and_an_odd_scale_must_be_stated(tmp_path):
    assert profile(recording(write_edf(tmp_path / "a.bdf", X + 20_000)))["unit_factor"] == 1
    path = write_edf(tmp_path / "b.edf", X * 40)
    with pytest.raises(InputError, match=r'typical amplitude is \d{3} µV.*"scale"'):
        signal_of(path)
    np.testing.assert_allclose(signal_of(path, scale=1 / 40).stretches[0], X, atol=0.01)


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set", ".fif"])
def test_bad_annotations_and_joins_split_the_signal(tmp_path, suffix):
    events = [(3, 2, "BAD_movement"), (9, 0, "boundary"), (6, 1, "note")]
    signal = signal_of(write(tmp_path / f"a{suffix}", X, events=events))
    assert lengths(signal) == [3, 4, 3]
    np.testing.assert_allclose(signal.stretches[1], X[:, 5 * 128 : 9 * 128], atol=0.01)


def test_annotations_of_a_cropped_fif_count_from_its_first_sample(tmp_path):
    as_raw(X, events=[(5, 2, "bad")]).crop(2).save(tmp_path / "a.fif", verbose="error")
    assert lengths(signal_of(tmp_path / "a.fif")) == [3, 5]


def test_the_gaps_of_discontinuous_edf_are_joins(tmp_path):
    path = write_edf(tmp_path / "a.edf", X, events=[(1, 0, "padding " * 4)])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(11, 3, -1):  # a pause of 50 s after the fourth record
        note = b"+57\x151\x14BAD\x14" if second == 7 else b""
        new = b"+%d\x14\x14\0" % (second + 50) + note
        content = content.replace((b"+%d\x14\x14" % second).ljust(20, b"\0"), new.ljust(20, b"\0"))
    path.write_bytes(content)
    assert lengths(signal_of(path)) == [4, 3, 4]


def test_dropouts_are_gaps_and_lost_channels_come_back_flat(tmp_path):
    data = X.copy()
    data[:, 384:400], data[:, -256:], data[4], data[5, 200:] = np.nan, 0, np.nan, np.inf
    signal = signal_of(write(tmp_path / "a.fif", data), bad=("O2",))
    assert lengths(signal) == [3, 10 - 400 / 128]
    assert [
        site for site, row in zip(SITES, signal.stretches[0], strict=True) if not row.any()
    ] == [
        "Fz",
        "F4",
        "O2",
    ]
    assert "flat" in profile(recording(write(tmp_path / "b.fif", 0 * X)))["error"]


def test_a_faster_channel_does_not_resample_the_eeg(tmp_path):
    heart = edfio.EdfSignal(eeg(sfreq=512, channels=1)[0], 512, label="ECG")
    np.testing.assert_allclose(
        signal_of(write_edf(tmp_path / "a.edf", X, extra=[heart])).stretches[0], X, atol=0.01
    )


def test_rereferencing_to_the_ears(tmp_path):
    data = eeg(channels=21)
    linked = data[:19] - data[19:].mean(axis=0)
    both = write_edf(tmp_path / "a.edf", data, labels=[*SITES, "M1", "M2"])
    one = write_edf(
        tmp_path / "b.edf",
        np.delete(data - data[19], 19, 0),
        labels=[f"{s}-A1" for s in (*SITES, "A2")],
    )
    already = write_edf(
        tmp_path / "c.edf", np.r_[linked, data[20:]], labels=[*(f"{s}-LE" for s in SITES), "A2-A1"]
    )
    for path in (both, one, already):
        np.testing.assert_allclose(signal_of(path, ears=True).stretches[0], linked, atol=0.02)


def test_conditions_by_span_annotation_and_trigger(tmp_path):
    named = write(
        tmp_path / "a.vhdr", X, events=[(1, 0, "Eyes closed"), (4, 0, "eyes_open"), (8, 3, "EC")]
    )
    assert lengths(signal_of(named, markers=Markers("EC"))) == [3, 3]
    assert lengths(signal_of(named, markers=Markers("EO"), start=5.0)) == [3]
    with pytest.raises(InputError, match="No event marks eyes open"):
        signal_of(named, markers=Markers("EO", ("7",)))
    with pytest.raises(InputError, match="runs past the end of the file, at 12 s"):
        signal_of(named, stop=120.0)

    coded = write(tmp_path / "b.vhdr", X, events=[(1, 0, "Stimulus/S  1"), (7, 0, "Stimulus/S 12")])
    codes = np.zeros(X.shape[1])
    codes[128:140], codes[7 * 128 : 7 * 128 + 5] = 1, 12
    limit = (-(2**23), 2**23 - 1)
    status = edfio.BdfSignal(
        codes + 2**20, 128, label="Status", physical_range=limit, digital_range=limit
    )
    for path in (coded, write_edf(tmp_path / "c.bdf", X, extra=[status])):
        signal = signal_of(path, markers=Markers("EC", ("1",), ("12",)))
        np.testing.assert_allclose(signal.stretches[0], X[:, 128 : 7 * 128], atol=0.01)


@given(
    st.lists(
        st.tuples(
            st.integers(0, 59), st.sampled_from([0, 3, 20]), st.sampled_from(["EC", "EO", "BAD"])
        )
    )
)
def test_no_second_is_bad_or_in_both_conditions(events):
    events = list({onset: (onset, duration, label) for onset, duration, label in events}.values())
    uses = np.zeros(60, int)
    for condition in {label for *_, label in events} - {"BAD"}:
        for start, stop in usable_spans(events, 60, ReadOptions(markers=Markers(condition))):
            uses[start:stop] += 1
    assert uses.max() <= 1
    assert not any(
        uses[onset : onset + duration].any() for onset, duration, label in events if label == "BAD"
    )


def test_nothing_of_the_header_gets_out(tmp_path, capfd):
    patient = edfio.Patient(name="Private_Name", birthdate=datetime.date(1961, 2, 3))
    visit = edfio.Recording(
        startdate=datetime.date(2019, 4, 27), hospital_administration_code="Private_Ward"
    )
    path = write_edf(tmp_path / "a.edf", X, patient=patient, recording=visit)
    raw, measured = read_recording(path), profile(recording(path))
    assert not raw.info["subject_info"] and raw.info["meas_date"] is None
    assert measured["month"] == "2019-04"
    assert "Private" not in repr(measured) + "".join(capfd.readouterr())


def test_limits_refuse_before_the_samples_are_read(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="64 Hz, outside the limits"):
        signal_of(write_edf(tmp_path / "slow.edf", X, sfreq=64))
    path = write_edf(tmp_path / "a.edf", X)
    for limit, value in (("SAMPLES", 10_000), ("CHANNELS", 18), ("HOURS", 0.001)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="the limit of"):
            patch.setattr(limits, limit, value)
            signal_of(path)


def test_memory_holds_only_the_sites(tmp_path, monkeypatch):
    monkeypatch.setattr(readers, "_BLOCK_SAMPLES", 200_000)
    data = eeg(seconds=200, channels=128)
    path = write_set(tmp_path / "a.set", data, labels=[*SITES, *(f"X{i}" for i in range(109))])
    signal_of(path, stop=3.0)  # MNE's imports are not the signal's memory
    tracemalloc.start()
    signal = signal_of(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(signal.stretches[0], data[:19], atol=1e-4)
    assert peak < data.nbytes / 2


@pytest.mark.recordings
def test_files_from_other_labs():
    folder = Path(os.environ["EEGREPRO_DATA"]) / "formats"
    raw = read_recording(folder / "S001R01.edf")
    assert len(raw.ch_names) == 64 and {"FC5", "T7", "Fpz"} <= set(raw.ch_names)
    np.testing.assert_array_equal(
        raw.get_data(), mne.io.read_raw_edf(folder / "S001R01.edf").get_data()
    )
    opened, closed = (profile(recording(folder / f"S001R0{run}.edf"))["alpha_db"] for run in (1, 2))
    assert closed > opened + 3

    raw = read_recording(folder / "scan41_short.cnt")
    assert (len(raw.ch_names), raw.n_times, raw.info["sfreq"]) == (124, 3070, 400)
    assert 10e-6 < np.median(raw.get_data().std(axis=1)) < 100e-6
    assert '"montage"' in profile(recording(folder / "scan41_short.cnt"))["error"]
