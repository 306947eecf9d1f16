"""Lines and bursts are added to clean EEG, so the right answer is the EEG itself."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from eeg_files import HEADER, eeg, recording, write_edf
from scipy.ndimage import percentile_filter
from scipy.signal import ShortTimeFFT, welch

from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES, Signal
from eegrepro.errors import CannotRun, InputError
from eegrepro.preprocessing import Cleaning, band_pass
from eegrepro.preprocessing.bursts import quiet_spans
from eegrepro.preprocessing.disturbances import find_disturbances, remove_disturbances
from eegrepro.preprocessing.filters import resample
from eegrepro.preprocessing.spectrogram import short_time_spectra, waves
from eegrepro.publish.check import check
from eegrepro.simulation.eeg import simulate_truth
from eegrepro.study import steps
from eegrepro.study.study import Study

LINES = ("fixed", "sawtooth", "changing")
# The second at which each kind of burst starts. Each lasts 2 s.
BURSTS = {"movement": 20, "pop": 45, "clench": 70, "twitch": 95}


@cache
def simulated(condition="EC"):
    """Blinks and alpha, and too low a sampling rate for the simulator's mains."""
    return simulate_truth(0, 0, condition, seconds=120, sfreq=100).signal


def plus(signal, added):
    return replace(signal, stretches=(signal.stretches[0] + added,))


def with_lines(signal, kind):
    times = np.arange(signal.stretches[0].shape[1]) / signal.sfreq
    maps = np.random.default_rng(0).normal(size=(3, 19, 1))

    def phase(hz):
        return 2 * np.pi * np.cumsum(hz + 0 * times) / signal.sfreq

    if kind == "fixed":  # in the reference and on top of alpha; in one channel; in all
        one = np.eye(19)[:, [3]]
        added = 20 * np.sin(phase(10.3)) + 10 * one * np.sin(phase(21.06))
        return plus(signal, added + 20 * maps[0] * np.sin(phase(3.3)))
    if kind == "sawtooth":  # it drifts, has two spatial dimensions, and beats with a carrier
        saw = phase(5.3 + 0.2 * np.sin(times / 30))
        added = sum(
            20 / k * (maps[0] * np.sin(k * saw) + maps[1] * np.cos(k * saw)) for k in range(1, 7)
        )
        beats = sum(5 / k * maps[2] * np.sin(phase(47) - k * saw) for k in (1, 2))
        return plus(signal, added + beats + 10 * maps[2] * np.sin(phase(47)))
    sweeping = maps[0] * np.sin(phase(15 + times / 30))
    switched = maps[1] * np.sin(phase(27.3)) * (times > 70)
    swelling = maps[2] * np.sin(phase(36)) * (1 + 0.8 * np.sin(times / 3))
    return plus(signal, 6 * (sweeping + switched + swelling))


def with_bursts(signal):
    rng, n = np.random.default_rng(0), round(2 * signal.sfreq)
    times, maps = np.arange(n) / signal.sfreq, rng.normal(size=(19, 1))
    muscle = band_pass(replace(signal, stretches=(rng.normal(size=(19, n)),)), 20, 45).stretches[0]
    muscle /= muscle.std()
    shapes = {
        "movement": 2000 * maps * np.sin(2 * np.pi * 1.5 * times),
        "pop": 3000 * np.eye(19)[:, [8]] * np.exp(-4 * times),
        "clench": 25 * muscle,
        "twitch": 80 * np.eye(19)[:, [7]] * muscle,
    }
    added = np.zeros_like(signal.stretches[0])
    for kind, second in BURSTS.items():
        added[:, round(second * signal.sfreq) :][:, :n] = shapes[kind]
    return plus(signal, added)


def cleaned(signal, interference=True, bursts=True):
    found = find_disturbances(signal, interference, bursts)
    return remove_disturbances(signal, found), found


def spectrum(signal, low=1, high=45):
    """Each channel's power in steps of 0.25 Hz."""
    hz, power = welch(signal.segments(4), signal.sfreq, nperseg=round(4 * signal.sfreq))
    return power.mean(axis=0)[:, (hz >= low) & (hz <= high)]


def decibels(ours, wanted):
    return 10 * np.log10(spectrum(ours) / spectrum(wanted))


def alpha_change(ours, wanted):
    return np.abs(
        10 * np.log10(spectrum(ours, 8, 13).sum(1) / spectrum(wanted, 8, 13).sum(1))
    ).max()


def same_moments(signal, found):
    return replace(
        signal, stretches=tuple(signal.stretches[i][:, a:b] for i, a, b in found["spans"])
    )


def test_the_spectra_are_scipys_and_give_back_stretches_of_any_length():
    signal = Signal(tuple(eeg(0, seconds, 64, 2) for seconds in (21.3, 2, 8)), 64.0, SITES[:2])
    signal = signal.apply(lambda x: x - x.mean(axis=1, keepdims=True))
    spectra = short_time_spectra(signal)
    theirs = ShortTimeFFT.from_window("hann", 64, 512, 384, phase_shift=None)
    expected = theirs.stft(signal.stretches[0]).T / np.sqrt(1.5)
    np.testing.assert_allclose(spectra[: len(expected)], expected, atol=1e-8)
    for ours, stretch in zip(waves(spectra, signal), signal.stretches, strict=True):
        np.testing.assert_allclose(ours, stretch, atol=1e-9)


@pytest.mark.parametrize("kind", LINES)
def test_lines_go_and_leave_no_notch_in_any_channel(kind):
    dirty = with_lines(simulated(), kind)
    left = decibels(cleaned(dirty, bursts=False)[0], simulated())
    assert decibels(dirty, simulated()).max() > 15
    assert np.abs(left).max() < 3
    assert np.abs(left.mean(axis=0)).max() < 1.5


def test_lines_are_named_and_the_spectrum_between_them_stays():
    ours, found = cleaned(with_lines(simulated(), "fixed"), bursts=False)
    np.testing.assert_allclose(np.sort(found["line_hz"]), [3.3, 10.3, 21.06], atol=0.125)
    between = np.abs(np.arange(1, 45.1, 0.25)[:, None] - found["line_hz"]).min(axis=1) > 1.5
    assert np.abs(decibels(ours, simulated())[:, between]).max() < 0.1


def test_removal_does_not_mark_the_recordings_that_had_a_line():
    """The hardest case: the line has the EEG's own main pattern, which a projection would empty."""
    line, changes = 30 * np.sin(2 * np.pi * 17.3 * np.arange(9000) / 100), []
    for seed in range(5):
        x = eeg(seed, 90, 100, 7)
        signal = Signal((x[1:] + 3 * x[0],), 100.0, SITES[:6])
        ours, _ = cleaned(plus(signal, line), bursts=False)
        changes.append(
            10 * np.log10(spectrum(ours, 17, 17.5).sum() / spectrum(signal, 17, 17.5).sum())
        )
    # One change has a standard error of about 1 dB. A projection would give -17 dB.
    assert abs(np.mean(changes)) < 2.5


def test_the_rank_stays_under_another_reference_and_across_joins():
    def average(signal):
        return signal.apply(lambda x: x - x.mean(axis=0))

    def broken(signal):
        return replace(signal, stretches=tuple(np.split(signal.stretches[0], [5000, 5200], axis=1)))

    dirty = broken(with_lines(simulated(), "fixed"))
    ours = remove_disturbances(average(dirty), find_disturbances(dirty, True, False))
    assert [x.shape for x in ours.stretches] == [x.shape for x in dirty.stretches]
    assert np.linalg.matrix_rank(ours.stretches[0], tol=1e-3) == 18
    assert np.abs(decibels(ours, average(broken(simulated())))).max() < 3


@pytest.mark.parametrize("condition", ["EC", "EO"])
def test_alpha_and_blinks_are_neither_lines_nor_bursts(condition):
    ours, _ = cleaned(simulated(condition))
    np.testing.assert_array_equal(ours.stretches, simulated(condition).stretches)


def test_a_tall_narrow_alpha_peak_is_not_a_line():
    rng = np.random.default_rng(0)
    peak = np.exp(-0.5 * ((np.fft.rfftfreq(12000, 1 / 100) - 10) / 0.25) ** 2)
    rhythm = np.fft.irfft(peak * np.fft.rfft(rng.normal(size=12000)))
    signal = plus(simulated(), 20 * rng.normal(size=(19, 1)) * rhythm / rhythm.std())
    assert alpha_change(cleaned(signal, bursts=False)[0], signal) < 0.5


def test_each_kind_of_burst_is_cut_and_a_bad_channel_cuts_nothing():
    dirty = with_bursts(simulated())
    dirty.stretches[0][15] = 300 * np.random.default_rng(0).standard_t(2, 12000)
    spans = quiet_spans(dirty) / dirty.sfreq
    starts = np.array(list(BURSTS.values()))
    assert len(spans) == len(BURSTS) + 1
    ends = starts + np.array([2, 0.75, 2, 2])  # by then the pop has lost 95%
    assert (spans[:-1, 2] < starts).all() and (spans[1:, 1] > ends).all()
    assert (spans[1:, 1] - spans[:-1, 2]).max() < 6


def test_rounding_changes_no_decision():
    dirty = with_bursts(with_lines(simulated(), "sawtooth"))
    noise = 1e-12 * np.random.default_rng(1).normal(size=dirty.stretches[0].shape)
    (ours, found), (again, refound) = (
        cleaned(dirty),
        cleaned(plus(dirty, dirty.stretches[0] * noise)),
    )
    for name in ("tracks", "spans"):
        np.testing.assert_array_equal(found[name], refound[name])
    np.testing.assert_allclose(np.hstack(ours.stretches), np.hstack(again.stretches), atol=1e-6)
    assert np.abs(decibels(ours, same_moments(simulated(), found))).max() < 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [np.zeros((19, 2000)), eeg(0, 2, 100)], ids=["flat", "brief"])
def test_a_flat_or_brief_recording_passes_unchanged(x):
    np.testing.assert_array_equal(cleaned(Signal((x,), 100.0, SITES))[0].stretches, [x])


def measured(signal):
    return {"seconds": signal.seconds, "line": spectrum(signal, 17, 17).mean()}


@pytest.fixture
def study(tmp_path):
    """Ten people of 40 s. p0 has a line and a burst, and p1's bursts leave no 2 s between them."""
    rows, times = [HEADER], np.arange(4000) / 100
    for person in range(10):
        x = eeg(person, 40, 100) + eeg(100 + person, 40, 100, 1)
        loud = 1500 * np.sin(2 * np.pi * 8 * times)
        if person == 0:
            x += 30 * np.sin(2 * np.pi * 17 * times) + loud * (np.abs(times - 20) < 1)
        if person == 1:
            x += loud / 5 * (times % 3 < 0.2)
        write_edf(tmp_path / f"p{person}.edf", x, 100)
        rows.append(f"p{person}.edf,p{person},{'HC' if person % 2 else 'MDD'},EC")
    (tmp_path / "participants.csv").write_text("\n".join(rows))
    return Study("trial", {"dataset": str(tmp_path), "jobs": 1})


def test_a_study_removes_both_before_the_ica_and_finds_them_once(study, monkeypatch):
    everyone = study.cohort(seconds=20, at_least=20)
    cohort, fitted = everyone.keep(everyone.people == "p0"), []

    def no_components(signal):
        fitted.append(measured(signal))
        return np.empty((0, 19)), np.array([], dtype=str)

    monkeypatch.setattr("eegrepro.preprocessing.cleaning.artefact_components", no_components)
    both = Cleaning(1, 45, interference=True, bursts=True)
    (lines,) = study.extract(measured, cohort, replace(both, interference=False))
    (neither,) = study.extract(measured, cohort, both)
    (plain,) = study.extract(measured, cohort, Cleaning(1, 45))
    assert plain["seconds"] == 40 and 34 < neither["seconds"] < 38 and 34 < lines["seconds"] < 38
    assert neither["line"] < 0.02 * lines["line"]
    assert fitted[1] == pytest.approx(neither, rel=0.05)

    monkeypatch.setattr(steps, "_disturbances", lambda *_: pytest.fail("searched again"))
    (narrow,) = study.extract(measured, cohort, replace(both, lowpass=30))
    assert narrow == pytest.approx(neither, rel=0.05)


def test_whoever_is_left_with_too_little_is_named(study):
    cohort = study.cohort(seconds=40, at_least=40, segment=10)
    with pytest.raises(
        CannotRun, match=r"40 s a person.* p0 \(eyes closed\) has 20 s, p1 .* 0 s\."
    ):
        study.extract(measured, cohort, Cleaning(1, 45, ica=False, bursts=True))
    with pytest.raises(InputError, match=r"p1\.edf: nothing is left"):
        study.recordings.steps.artefacts(cohort.recordings["p1", "EC"], False, bursts=True)


def test_a_cohort_leaves_out_whom_the_cuts_leave_too_short(study, monkeypatch):
    monkeypatch.setattr("eegrepro.audit.cohort.LEAST_PEOPLE", 4)
    needs = {"seconds": 30, "at_least": 30, "segment": 10}
    assert study.cohort(**needs).left_out.empty
    assert study.cohort(**needs, bursts=True).left_out.set_index("person").reason.to_dict() == {
        "p0": "Eyes closed: 20 s once bursts are cut out, under 30 s.",
        "p1": "Eyes closed: 0 s once bursts are cut out, under 30 s.",
    }


def test_check_counts_only_what_the_cuts_leave(study, tmp_path):
    # p1 is one of five controls, and has nothing left.
    outlook = next(line for line in check(str(tmp_path), None, 1)[0] if line.startswith("zhao2022"))
    assert "cannot run" in outlook


def eegmat(person):
    """Two minutes at a quarter of the sampling rate, which keeps these tests quick."""
    path = Path(os.environ["EEGREPRO_DATA"]) / "eegmat" / f"Subject{person:02}_1.edf"
    return resample(load_signal(recording(path)).first(120), 125)


@pytest.mark.recordings
@pytest.mark.parametrize("person", [0, 5, 19, 34])
def test_real_eeg_keeps_its_alpha_and_loses_what_is_added(person):
    signal = eegmat(person)
    assert alpha_change(cleaned(signal)[0], signal) < 0.5
    for kind in LINES:
        dirty = with_bursts(with_lines(signal, kind))
        ours, found = cleaned(dirty)
        assert decibels(dirty, signal).max() > 20
        # A steady heart draws lines of its own in these files, and they may sink to the background.
        wanted = spectrum(same_moments(signal, found))
        background = np.minimum(wanted, percentile_filter(wanted, 25, (1, 9), mode="mirror"))
        assert (spectrum(ours) < 2 * wanted).all() and (spectrum(ours) > background / 2).all()
        assert np.abs(decibels(ours, signal).mean(axis=0)).max() < 3
        assert found["seconds_cut"] < 25
