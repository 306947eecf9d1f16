"""Which part of a file is rest, and what was done to it before."""

import struct

import edfio
import mne
import numpy as np
import pytest
from eeg_files import HEADER, as_raw, eeg, recording, signal_of, write, write_edf, write_set
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.signal import firwin, oaconvolve

from eegrepro.audit.equipment import highest_frequency, lowest_frequency
from eegrepro.audit.profile import profile
from eegrepro.data.readers import read
from eegrepro.data.recording import Markers, ReadOptions
from eegrepro.data.spans import unknown_markers, usable_spans
from eegrepro.errors import InputError
from eegrepro.publish.check import check

X = eeg()


def lengths(signal):
    return [stretch.shape[1] / signal.sfreq for stretch in signal.stretches]


def filtered(seed, cutoff, seconds=12, **kind):
    return oaconvolve(
        eeg(seed, seconds + 4), firwin(513, cutoff, fs=128, **kind)[None], "valid", axes=1
    )


@pytest.mark.parametrize(
    "label", ["Hyperventilation", "HV 1 min", "Comment/Photic 10 Hz", "task_start"]
)
def test_rest_ends_at_a_provocation_or_task(label):
    events = [(0, 0, "Eyes open"), (12, 0, "Eyes closed"), (24, 10, label), (30, 0, "Eyes closed")]
    assert usable_spans(events[:3], 48, ReadOptions(markers=Markers("EC"))) == [(12, 24)]
    assert usable_spans(events, 48, ReadOptions(markers=Markers("EC"))) == [(12, 24), (34, 48)]
    assert usable_spans(events[2:3], 48, ReadOptions()) == [(0, 24)]
    assert usable_spans(events[2:3], 48, ReadOptions(stop=40)) == [(0, 40)]
    assert usable_spans(events[2:3], 48, ReadOptions(markers=Markers("EC", (label,)))) == [(24, 34)]


def test_a_file_of_one_condition_says_what_its_markers_do(tmp_path):
    events = [(0, 0, "Rest task"), (1, 0, "EC"), (3, 0, "EO"), (8, 0, "Photic")]
    reading = read(recording(write(tmp_path / "a.vhdr", X, events=events)))
    assert lengths(reading.signal) == [8]
    for (_, note), words in zip(reading.notes, ["not known", "rest ends"], strict=True):
        assert words in note
    assert reading.marked == {"EC": 2, "EO": 5}


def test_a_code_beside_a_known_marker_is_not_unknown():
    events = [(0, 0, "eyes closed"), (0, 0, "7"), (5, 0, "boundary"), (5, 0, "cough"), (9, 0, "99")]
    assert unknown_markers(events, ReadOptions(markers=Markers("EC", ends=("99",)))) == {"cough"}


@pytest.mark.parametrize(
    "label", [-99.0, -99, "-99", "discontinuity", "__", "Amplifier reconnected"]
)
def test_each_systems_join_splits_the_signal(tmp_path, label):
    path = write_set(tmp_path / "a.set", X, events=[(4, label), (8, label)])
    assert lengths(signal_of(path)) == [4, 4, 4]
    path = write_edf(tmp_path / "b.edf", X)
    assert lengths(signal_of(path, sidecar=((5.0, 0.0, str(label)),))) == [5, 7]


def test_biosemis_pause_is_a_join(tmp_path):
    bits, limit = np.full(X.shape[1], 2.0**20), (-(2**23), 2**23 - 1)
    bits[:128] += 2**16
    bits[5 * 128 : 6 * 128] += 2**16
    status = edfio.BdfSignal(bits, 128, label="Status", physical_range=limit, digital_range=limit)
    assert lengths(signal_of(write_edf(tmp_path / "a.bdf", X, extra=[status]))) == [5, 7]


@pytest.mark.parametrize("kind", ["fdt", "set", "fif"])
def test_each_epoch_is_a_stretch_and_may_name_its_condition(tmp_path, kind):
    path = tmp_path / ("a-epo.fif" if kind == "fif" else "a.set")
    epochs = np.stack(np.split(X, 6, axis=1))
    if kind == "fdt":
        write_set(path, epochs.transpose(1, 2, 0), events=[(0, "EO"), (8, "EC")])
    else:
        events = np.c_[256 * np.arange(6), np.zeros(6, int), [1, 1, 1, 1, 2, 2]]
        made = mne.EpochsArray(
            1e-6 * epochs, as_raw(X).info, events, 0, {"EO": 1, "EC": 2}, verbose="error"
        )
        (made.save if kind == "fif" else made.export)(path, verbose="error")
    assert_allclose(signal_of(path).stretches, epochs, atol=1e-4)
    assert_allclose(signal_of(path, markers=Markers("EC")).stretches, epochs[4:], atol=1e-4)
    assert profile(recording(path))["samples"].tolist() == [256] * 6


def test_epochs_that_are_too_short_are_refused_as_such(tmp_path):
    with pytest.raises(InputError, match=r"no 2 s .* in one epoch"):
        signal_of(write_set(tmp_path / "a.set", X.reshape(19, 128, 12, order="F")))


@pytest.mark.parametrize(("hz", "size"), [(50, 700), (49.8, 2000), (60, 2000), (60.2, 700)])
def test_strong_mains_is_no_wrong_unit(tmp_path, hz, size):
    data = X + size * np.sin(2 * np.pi * hz * np.arange(X.shape[1]) / 128)
    assert_allclose(signal_of(write_set(tmp_path / "a.set", data)).stretches[0], data, atol=1e-3)


@pytest.mark.parametrize(
    ("cutoff", "low", "high"), [(12, 0, 12), (30, 0, 30), ([4, 40], 4, 40), (None, 0, 64)]
)
def test_earlier_filters_are_found(tmp_path, cutoff, low, high):
    data = filtered(0, cutoff, pass_zero=not low) if cutoff else X
    spectrum = profile(recording(write_edf(tmp_path / "a.edf", data)))["spectrum"].astype(float)
    assert lowest_frequency(spectrum) == pytest.approx(low, abs=1)
    assert highest_frequency(spectrum, 128) == pytest.approx(high, abs=2.5)


def test_check_names_the_emptied_bands_and_the_markers_and_writes_no_marker_down(tmp_path):
    rows = [f"{i}.edf,S{i},{'HC' if i < 5 else 'MDD'},EC" for i in range(10)]
    for i in range(10):
        write_edf(tmp_path / f"{i}.edf", filtered(i, 20, 20), events=[(5, 0, "Private cough")])
    (tmp_path / "participants.csv").write_text("\n".join([HEADER, *rows]))
    lines, _ = check(str(tmp_path), tmp_path / "out", 1)
    assert 'Markers that are not known: "Private cough".' in lines
    zhao = next(line for line in lines if line.startswith("zhao2022"))
    assert zhao.endswith("empties beta2 (20 to 30 Hz), gamma (30 to 45 Hz).")
    written = (tmp_path / "out/results/audit.csv").read_text("utf-8")
    assert "already filtered" in written and "not known" in written and "Private" not in written
    assert "Private" not in repr(profile(recording(tmp_path / "0.edf")))


@pytest.mark.parametrize(
    ("at", "slip"), [(176, b"09.01.60"), (192, b"EDF+D"), (8, b"X X X X a=b=c")]
)
def test_a_slip_in_an_edf_header_is_no_damage(tmp_path, at, slip):
    content = bytearray(write_edf(tmp_path / "a.edf", X).read_bytes())
    content[at : at + len(slip)] = slip
    (tmp_path / "a.edf").write_bytes(content)
    assert_allclose(signal_of(tmp_path / "a.edf").stretches[0], X, atol=0.01)


def test_egis_simple_binary_is_read_and_other_intact_files_are_refused_with_their_cause(tmp_path):
    data = eeg(seconds=3, channels=128)
    for name, version in (("whole.raw", 4), ("segments.raw", 5)):
        header = struct.pack(
            ">i6hi5hih", version, 2015, 1, 1, 0, 0, 0, 0, 128, 128, 1, 0, 0, 384, 0
        )
        (tmp_path / name).write_bytes(header + data.T.astype(">f4").tobytes())
    assert_allclose(signal_of(tmp_path / "whole.raw").stretches[0][0], data[21], atol=1e-4)
    savemat(tmp_path / "a.mat", {"rest": data})
    for name, cause in (("segments.raw", "several segments"), ("a.mat", "sampling rate")):
        with pytest.raises(InputError, match=cause):
            signal_of(tmp_path / name)
