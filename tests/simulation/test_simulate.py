"""The simulator holds what it says it holds, and each planted effect can be found."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import coherence, welch
from scipy.stats import spearmanr

from eegrepro.data.channels import positions
from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.features.complexity import lempel_ziv
from eegrepro.features.omega import omega_complexity
from eegrepro.features.phase import analytic_signal, phase_lag_index, phase_locking_value
from eegrepro.microstates.clustering import taahc
from eegrepro.microstates.labels import backfit
from eegrepro.microstates.naming import name_classes
from eegrepro.microstates.parameters import microstate_parameters
from eegrepro.microstates.peaks import gfp_peaks
from eegrepro.preprocessing.filters import band_pass
from eegrepro.preprocessing.laplacian import surface_laplacian
from eegrepro.simulation.cohort import simulate_cohort, simulate_signal
from eegrepro.simulation.eeg import (
    BETA_EDGES,
    COUPLED_CHANNELS,
    EFFECTS,
    demographics,
    planted_maps,
    severity,
    simulate_truth,
)

RATE = 128


def rows(channels):
    return [SITES.index(name) for name in channels]


def power(signal, low, high):
    freqs, density = welch(signal.stretches[0], signal.sfreq, nperseg=int(2 * signal.sfreq))
    return density[:, (freqs >= low) & (freqs < high)].sum(axis=1) / 2


def change(measure, effect, condition="EC", group=1):
    """What an effect adds to a measure, in the mean of four patients.

    Each is simulated with and without it, from the same random numbers, so chance hardly enters.
    """

    def of(person, effects):
        settings = {"seconds": 60, "effects": effects, "sfreq": RATE}
        return np.array(measure(simulate_truth(person, group, condition, **settings).clean))

    return np.mean([of(person, effect) - of(person, ()) for person in range(4)], axis=0)


def test_alpha_is_posterior_at_the_persons_frequency_and_blocks():
    closed, opened = (simulate_truth(3, 0, condition, seconds=60) for condition in ("EC", "EO"))
    alpha = power(closed.signal, 8, 13)
    assert SITES[alpha.argmax()] in ("O1", "O2")
    assert (alpha > 2 * power(opened.signal, 8, 13))[rows(["O1", "O2"])].all()
    freqs, density = welch(closed.signal.stretches[0][-1], 256, nperseg=512)
    assert freqs[density.argmax()] == pytest.approx(closed.alpha_hz, abs=0.75)


def test_background_falls_with_frequency_and_spreads_to_neighbours():
    signal = simulate_truth(seconds=30).clean
    assert (power(signal, 15, 25) > 2 * power(signal, 60, 70)).all()
    data = signal.stretches[0]
    assert np.corrcoef(data[rows(["F3", "Fz"])])[0, 1] > 0.7
    assert 5 < data.std(axis=1).min() < data.std(axis=1).max() < 40


def test_the_faults_are_frontal_blinks_and_mains():
    truth = simulate_truth(0, 0, "EO", seconds=30)
    height = np.abs(truth.signal.stretches[0] - truth.clean.stretches[0]).max(axis=1)
    assert height[rows(["Fp1", "Fp2"])].min() > 80 > 25 > height[rows(["O1", "O2"])].max()
    assert np.median(power(truth.signal, 49.5, 51) / power(truth.clean, 49.5, 51)) > 3


def test_phase_lags_mark_the_person_across_conditions():
    def fingerprint(person, condition):
        signal = band_pass(simulate_signal(person, 0, condition, seconds=60, sfreq=RATE), 13, 30)
        return phase_lag_index(analytic_signal(signal.stretches[0]))[np.triu_indices(19, 1)]

    closed, opened = (
        [fingerprint(person, condition) for person in range(6)] for condition in ("EC", "EO")
    )
    assert np.corrcoef(closed, opened)[:6, 6:].argmax(axis=1).tolist() == list(range(6))


def test_clustering_recovers_the_maps_and_the_sequence():
    # With open eyes, since closed eyes' alpha is a fifth map that can take the place of a class.
    truth = simulate_truth(0, 0, "EO", seconds=60, sfreq=RATE)
    signal = band_pass(truth.clean, 2, 20)
    maps, match = name_classes(taahc(gfp_peaks(signal.stretches, RATE), 4), positions(SITES))
    # Recovered maps correlate by about 0.96, and the most alike of two classes by 0.58.
    assert min(match.min(), np.abs((maps * truth.maps).sum(axis=1)).min()) > 0.8
    # About 0.8 of the samples get their class. With two classes swapped, under 0.5 would.
    labels = backfit(signal.stretches, RATE, maps, min_duration=0.03)[0]
    assert (labels == truth.classes).mean() > 0.6
    # The errors have a deviation of 9%. Unsmoothed runs come out less than half as long.
    found = microstate_parameters(signal.stretches, RATE, maps, min_duration=0.03)["duration"]
    assert found == pytest.approx(truth.durations, rel=0.4)


def test_runs_last_as_long_as_the_truth_says():
    truth = simulate_truth(0, 1, seconds=200, effects="microstate_duration", sfreq=RATE)
    starts = np.flatnonzero(np.diff(truth.classes)) + 1
    runs = pd.Series(np.diff(starts) * 1000 / RATE).groupby(truth.classes[starts[:-1]]).mean()
    # The mean of 500 runs has a standard error of 1.6%, and class C is 70% longer at least.
    assert runs.to_numpy() == pytest.approx(truth.durations, rel=0.08)


def test_complexity_and_power_are_separate_effects():
    def measure(signal):
        return lempel_ziv(band_pass(signal, 1, 45).segments(10)).mean(), np.log(
            power(signal, 1, 45)
        ).mean()

    # People differ by 0.01 in complexity, and by 0.2 in log power.
    complexity, amplitude = change(measure, "complexity")
    assert complexity > 0.03 and abs(amplitude) < 0.2
    # The least severe patient has 1.36 times the amplitude, or 0.61 in log power.
    complexity, amplitude = change(measure, "power")
    assert amplitude > 0.6 and abs(complexity) < 0.001


@pytest.mark.parametrize("min_duration", [0.0, 0.03])
def test_class_c_alone_lasts_longer(min_duration):
    def durations(signal):
        epochs = band_pass(signal, 2, 20).segments(2)
        found = microstate_parameters(epochs, RATE, planted_maps(), min_duration=min_duration)
        return np.log(found["duration"])

    # People differ by 6%, and class C gains about 25%.
    longer = change(durations, "microstate_duration")
    assert longer[2] > 0.1 > longer[[0, 1, 3]].max()


def test_omega_is_lower():
    def omega(signal):
        epochs = signal.segments(2)
        freqs, values = omega_complexity(epochs - epochs.mean(axis=1, keepdims=True), RATE)
        return values[(freqs >= 20) & (freqs < 45)].mean()

    # People differ by 0.3, and the effect takes off about 1.8.
    assert change(omega, "omega") < -0.9


def test_coupling_survives_a_laplacian_in_class_c_alone():
    def locking(signal):
        signal = band_pass(signal, 1, 45)
        classes = backfit(signal.stretches, RATE, planted_maps(), min_duration=0.03)[0]
        analytic = analytic_signal(surface_laplacian(signal).pick(COUPLED_CHANNELS).stretches[0])
        return [
            phase_locking_value(analytic, classes == k)[np.triu_indices(4, 1)].mean()
            for k in range(4)
        ]

    # People differ by 0.05, and class C gains about 0.35.
    gain = change(locking, "microstate_coupling")
    assert gain[2] > 0.2 and np.abs(gain[[0, 1, 3]]).max() < 0.05


def test_beta_rises_with_open_eyes_only():
    # People differ by 0.2 in log power, and the channel that gains least gains about 0.6.
    assert change(lambda signal: np.log(power(signal, 13, 30)), "open_eyes_beta", "EO").min() > 0.25
    with_effect, without = (
        simulate_signal(0, 1, seconds=2, effects=e) for e in ("open_eyes_beta", ())
    )
    assert np.array_equal(with_effect.stretches[0], without.stretches[0])


@pytest.mark.parametrize(("group", "other"), [(1, 2), (2, 1)])
def test_each_patient_group_has_its_own_beta_edges(group, other):
    def edges(signal):
        index = phase_lag_index(analytic_signal(band_pass(signal, 13, 30).stretches[0]))
        return [index[tuple(rows(edge))] for edge in BETA_EDGES[group] + BETA_EDGES[other]]

    # Its own edges gain about 0.5. The others share a channel with them, and gain about 0.1.
    gain = change(edges, "beta_edges", group=group)
    assert gain[:2].min() > 0.3 > gain[2:].max()


def test_no_effect_touches_a_control():
    planted, plain = (simulate_signal(0, 0, "EO", seconds=2, effects=e) for e in (EFFECTS, ()))
    assert np.array_equal(planted.stretches[0], plain.stretches[0])


@pytest.mark.parametrize("change", [{"person": 1}, {"group": 1}, {"condition": "EO"}, {"seed": 1}])
def test_recordings_share_no_signal(change):
    first, second = (
        simulate_truth(seconds=20, **each).clean.stretches[0][9] for each in ({}, change)
    )
    assert coherence(first, second)[1].mean() < 0.06


def test_more_channels_add_rows_and_any_rate_works():
    few, many = (
        simulate_signal(0, 1, seconds=1.5, sfreq=64, effects=EFFECTS, channels=n) for n in (19, 64)
    )
    assert len(set(many.channels)) == 64
    assert many.pick(SITES).stretches[0] == pytest.approx(few.stretches[0], abs=1e-3)


def test_the_score_tracks_the_size_of_the_effect():
    sizes, scores = zip(
        *[(severity(n, 1), demographics(n, 1)["bdi"]) for n in range(30)], strict=True
    )
    # The scores vary by 6 points with the size and by 1 at random, so rho is near 0.98.
    assert spearmanr(sizes, scores).statistic > 0.9
    assert max(demographics(n, 0)["bdi"] for n in range(30)) < min(scores)


def test_a_cohort_enters_by_the_ordinary_door(tmp_path):
    dataset = load_dataset(
        simulate_cohort(tmp_path / "new", people=2, seconds=4, groups=3, effects="power")
    )
    assert (dataset.simulated, dataset.mains, dataset.groups[0]) == (True, 50, "HC")
    assert len(dataset.recordings) == 12
    assert list(dataset.covariates) == ["age", "sex", "bdi"]
    (recording,) = (each for each in dataset.recordings if each.name == "GAD02_EO.edf")
    expected = simulate_signal(1, 2, "EO", seconds=4, effects="power")
    assert load_signal(recording).stretches[0] == pytest.approx(expected.stretches[0], abs=0.02)


def test_it_replaces_its_own_files_with_the_same_bytes(tmp_path):
    def written(seed):
        simulate_cohort(tmp_path, people=1, seconds=1, seed=seed)
        return (tmp_path / "HC01_EC.edf").read_bytes()

    assert written(0) != written(1)
    assert written(0) == written(0)


@pytest.mark.parametrize("name", ["participants.csv", "dataset.yml", "MDD01_EO.edf"])
@pytest.mark.parametrize("edited", [False, True])
def test_it_replaces_no_other_file(tmp_path, name, edited):
    if edited:
        simulate_cohort(tmp_path, people=1, seconds=1)
    (tmp_path / name).write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"{name}.* is not as the simulator wrote it"):
        simulate_cohort(tmp_path, people=1, seconds=1, seed=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"effects": ["omga"]}, 'no effect "omga". Did you mean "omega"'),
        ({"conditions": ["asleep"]}, "Choose from EC, EO"),
        ({"conditions": []}, "conditions must hold"),
        ({"people": 0}, "people must be a whole number from 1"),
        ({"groups": 4}, "groups must be a whole number from 2 to 3"),
        ({"channels": 65}, "channels must be a whole number from 19 to 64"),
        ({"seconds": float("nan")}, "seconds must be a number"),
        ({"seconds": 2.5}, "whole numbers for EDF"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_settings_are_named_before_anything_is_written(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        simulate_cohort(tmp_path / "new", **settings)
    assert not (tmp_path / "new").exists()


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match=r"Cannot write a cohort to .*taken"):
        simulate_cohort(tmp_path / "taken", people=1, seconds=1)
