"""`eegrepro.clean`: the chapters' numbers, on a Raw that keeps its time axis."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from raws import raw_of, simulated_raw

import eegrepro
from eegrepro import InputError, Study
from eegrepro.data.signal import SITES
from eegrepro.from_mne import good_signal
from eegrepro.preprocessing import Cleaning

QUICK = Cleaning(1, 45, ica=False, bursts=True)


def with_burst(raw, start, stop):
    samples = slice(*(round(t * raw.info["sfreq"]) for t in (start, stop)))
    noise = np.random.default_rng(0).normal(0, 1e-3, raw[:, samples][0].shape)
    raw[:, samples] = raw[:, samples][0] + noise
    return raw


def as_a_lab_records(person, group):
    """Old names, two ears, a heart channel, a burst, a bad channel, a marked cut and padding at the end."""
    raw = with_burst(simulated_raw(person, group, seconds=40), 10, 11)
    others = np.random.default_rng(person).normal(0, 10, (3, raw.n_times))
    samples = np.vstack([1e6 * raw.get_data(), others])
    samples[:, -200:] = 0
    names = [f"EEG {name.replace('T7', 'T3')}" for name in raw.ch_names] + ["A1", "A2", "ECG"]
    raw = raw_of(samples[::-1], names[::-1], 128)
    raw.info["bads"] = ["EEG C3"]
    return raw.set_annotations(mne.Annotations([25], [2], ["BAD_move"]))


def samples_of(signal):
    return {"samples": np.hstack(signal.stretches)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("lab"), ["file,subject,group,condition"]
    for group, name in enumerate(["HC", "MDD"]):
        for person in range(5):
            path = folder / f"{name}{person}_raw.fif"
            as_a_lab_records(person, group).save(path, fmt="double", verbose="error")
            rows.append(f"{path.name},{name}{person},{name},EC")
    (folder / "participants.csv").write_text("\n".join(rows), "utf-8")
    return Study("mine", {"dataset": str(folder / "participants.csv"), "jobs": 1})


@pytest.mark.parametrize(
    "cleaning",
    [
        QUICK,
        replace(QUICK, reference="ears", notch=True),
        Cleaning(1, 45, reference="average", ica=False),
        pytest.param(replace(QUICK, ica=True, interference=True), marks=pytest.mark.slow),
    ],
)
def test_the_samples_are_those_that_a_chapter_gets(study, cleaning):
    options = {"interference": cleaning.interference, "bursts": cleaning.bursts}
    cohort = study.cohort(conditions=("EC",), seconds=20, at_least=20, **options)
    theirs = study.extract(samples_of, cohort, cleaning)[0]["samples"]
    ours = good_signal(eegrepro.clean(as_a_lab_records(0, 0), cleaning))
    assert ours.channels == cohort.channels
    # The store keeps single precision.
    np.testing.assert_allclose(np.hstack(ours.stretches), theirs, rtol=1e-6, atol=1e-4)


def test_the_input_is_unchanged_and_the_removed_is_reported():
    raw = as_a_lab_records(0, 0)
    before = raw.copy()
    cleaned, removed = eegrepro.clean(raw, QUICK, return_removed=True)
    np.testing.assert_array_equal(raw.get_data(), before.get_data())
    assert (raw.annotations, raw.info["bads"]) == (before.annotations, ["EEG C3"])
    assert list(cleaned.annotations.description) == ["BAD_burst", "BAD_move", "BAD_gap"]
    assert (removed.channels, removed.components, cleaned.info["bads"]) == (["C3"], [], [])
    assert removed.seconds == pytest.approx(cleaned.annotations.duration[0], abs=1e-5)
    assert (cleaned.info["highpass"], cleaned.info["lowpass"]) == (1, 45)
    assert cleaned.get_montage() is not None


@pytest.mark.parametrize("sfreq", [None, 100.0])
def test_a_cut_covers_the_burst_which_can_still_be_seen(sfreq):
    raw = with_burst(simulated_raw(seconds=30), 15, 16).crop(5)
    cleaned = eegrepro.clean(raw, replace(QUICK, sfreq=sfreq))
    (cut,) = cleaned.annotations
    # A margin of 0.5 s, and the reach of the window and the filter.
    assert 8 < cut["onset"] <= 9.5 and 11.5 <= cut["onset"] + cut["duration"] < 13
    assert cleaned.n_times / cleaned.info["sfreq"] == 25
    assert cleaned.get_data(tmin=10, tmax=11).std() > 5e-4
    assert cleaned.get_data(reject_by_annotation="omit", verbose="error").std() < 5e-5


def test_annotations_keep_their_samples_in_a_cropped_recording():
    raw = simulated_raw().set_meas_date(1e9)
    raw.set_annotations(mne.Annotations([12], [1], ["eyes closed"])).crop(5)
    assert eegrepro.clean(raw, QUICK).annotations.onset.tolist() == [7]


def test_the_notch_follows_the_spectrum_or_the_stated_mains():
    noise = np.random.default_rng(0).normal(0, 10, (19, 5120))
    hum = 20 * np.sin(2 * np.pi * 60 * np.arange(5120) / 256)
    notched = Cleaning(1, 100, notch=True, ica=False)
    cleaned = eegrepro.clean(raw_of(noise + hum, SITES, 256), notched)
    assert cleaned.info["line_freq"] == 60 and cleaned.get_data().std() < 10e-6
    quiet = raw_of(noise, SITES, 256)
    with pytest.warns(UserWarning, match="there is no notch"):
        eegrepro.clean(quiet, notched)
    quiet.info["line_freq"] = 50
    assert (eegrepro.measure(eegrepro.clean(quiet, notched), bands=(49.5, 51)).value < 0.01).all()


def test_microvolts_in_a_raw_are_mended_aloud():
    raw = simulated_raw()
    with pytest.warns(UserWarning, match="not in volts"):
        mended = eegrepro.clean(raw.copy().apply_function(lambda x: 1e6 * x), QUICK)
    np.testing.assert_allclose(mended.get_data(), eegrepro.clean(raw, QUICK).get_data(), atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.get_data(), "needs an MNE Raw, not a ndarray"),
        (lambda raw: raw.pick(["O1", "O2"]), "needs 8 channels"),
        (lambda raw: raw.crop(0, 1), "no 2 s"),
        (lambda raw: raw.set_annotations(mne.Annotations(0, 20, "BAD")), "no 2 s"),
        (lambda raw: raw.apply_function(lambda x: 0 * x), "Every channel"),
    ],
)
def test_what_cannot_be_cleaned_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        eegrepro.clean(change(simulated_raw()), QUICK)
