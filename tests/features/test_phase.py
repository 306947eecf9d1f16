"""Phase locking value and phase lag index, against known answers and mne-connectivity."""

import numpy as np
import pytest
from scipy.signal import hilbert

from eegrepro.errors import InputError
from eegrepro.features.phase import (
    analytic_signal,
    pair_matrix,
    phase_lag_index,
    phase_lag_sums,
    phase_locking_value,
)


def noise(*shape, seed=0):
    return analytic_signal(np.random.default_rng(seed).normal(size=shape))


@pytest.mark.parametrize("n_times", [1, 2, 101, 256])
def test_analytic_signal_is_scipys(n_times):
    x = np.random.default_rng(0).normal(size=(2, 3, n_times))
    np.testing.assert_allclose(analytic_signal(x), hilbert(x), atol=1e-12)


@pytest.mark.parametrize("lag", [0.001, 1.0, -2.0, 3.1])
def test_a_fixed_lag_gives_one(lag):
    z = noise(700)
    pair = np.array([z, 5 * z * np.exp(-1j * lag)])
    assert phase_lag_index(pair)[0, 1] == 1
    assert phase_lag_sums(pair)[0] == np.sign(lag) * 700
    assert phase_locking_value(pair)[0, 1] == pytest.approx(1)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_copies_of_one_source_have_no_lag(dtype, unit):
    source = np.random.default_rng(1).normal(size=1500) * unit
    z = analytic_signal(np.outer([1, 1, 0.3, -1.7], source)).astype(dtype)
    assert not phase_lag_index(z).any()
    np.testing.assert_allclose(phase_locking_value(z), 1, atol=1e-6)


def test_a_zero_lag_mixture_fools_the_locking_value_but_not_the_lag_index():
    mixed = np.array([[1, 0.6], [0.6, 1]]) @ noise(2, 50_000)
    # The index has a standard error of 0.005 here. A correlation of 0.88 gives a locking value of 0.8.
    assert phase_lag_index(mixed)[0, 1] < 0.03
    assert phase_locking_value(mixed)[0, 1] > 0.7


@pytest.mark.parametrize("seed", range(8))
def test_both_equal_their_formulas_on_any_shape(seed):
    rng = np.random.default_rng(seed)
    z = noise(*rng.integers(1, 4, seed % 3), rng.integers(1, 7), rng.integers(3, 1300), seed=seed)[
        ..., ::-1
    ]
    mask = rng.random(z.shape[-1]) < 0.5
    differences = np.angle(z)[..., :, None, :] - np.angle(z)[..., None, :, :]
    np.testing.assert_allclose(phase_lag_index(z), np.abs(np.sign(np.sin(differences)).mean(-1)))
    np.testing.assert_allclose(
        phase_locking_value(z, mask), np.abs(np.exp(1j * differences[..., mask]).mean(-1))
    )


@pytest.mark.parametrize(
    ("method", "ours"), [("pli", phase_lag_index), ("plv", phase_locking_value)]
)
def test_both_equal_mne_connectivity(method, ours):
    from mne.time_frequency import tfr_array_morlet
    from mne_connectivity import spectral_connectivity_time

    x = np.random.default_rng(2).normal(size=(3, 4, 500))
    x[:, 1] += np.roll(x[:, 0], 3, axis=-1)
    wavelet = {"freqs": np.array([10.0]), "sfreq": 125.0, "n_cycles": 5, "verbose": "error"}
    theirs = spectral_connectivity_time(x, method=method, mode="cwt_morlet", **wavelet).get_data(
        "dense"
    )
    z = tfr_array_morlet(x, output="complex", zero_mean=False, **wavelet)[:, :, 0]
    np.testing.assert_allclose(np.tril(ours(z), -1), np.tril(theirs[..., 0], -1), atol=1e-9)


def test_sums_of_short_windows_give_the_index_of_the_long_one():
    z = noise(5, 1500)
    sums = phase_lag_sums(z.reshape(5, 6, 250).swapaxes(0, 1))
    np.testing.assert_array_equal(pair_matrix(np.abs(sums.sum(axis=0))) / 1500, phase_lag_index(z))


@pytest.mark.parametrize("n_times", [25, 400])
def test_locking_of_uncoupled_signals_rises_as_samples_get_fewer(n_times):
    z = np.exp(2j * np.pi * np.random.default_rng(3).random((50, 20, n_times)))
    pairs = phase_locking_value(z)[:, *np.triu_indices(20, 1)]
    # The mean of 9,500 pairs has a standard error of 0.5%.
    assert pairs.mean() == pytest.approx(np.sqrt(np.pi / 4 / n_times), rel=0.03)


@pytest.mark.parametrize("measure", [phase_lag_index, phase_locking_value])
def test_a_flat_channel_is_coupled_to_nothing(measure):
    z = noise(3, 100)
    z[1:] = 0
    assert not np.triu(measure(z), 1).any()


@pytest.mark.parametrize("measure", [phase_lag_index, phase_locking_value])
@pytest.mark.parametrize(
    ("analytic", "message"),
    [
        (np.ones((2, 5)), "Hilbert transform"),
        (np.ones(5, complex), "channels, times"),
        (np.ones((2, 0), complex), "channels, times"),
        (np.array([[1j, np.nan], [1, 1]]), "NaN"),
        (np.array([[1j, np.inf], [1, 1]]), "infinite"),
    ],
)
def test_bad_signals_are_refused(measure, analytic, message):
    with pytest.raises(InputError, match=message):
        measure(analytic)


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        (np.zeros(4, bool), "no sample"),
        (np.ones(3, bool), "4 samples"),
        (np.array([0, 1, 1, 0]), "boolean"),
    ],
)
def test_bad_masks_are_refused(mask, message):
    with pytest.raises(InputError, match=message):
        phase_locking_value(noise(2, 4), mask)


def test_pair_matrix_refuses_an_impossible_count():
    with pytest.raises(InputError, match="4 values"):
        pair_matrix(np.ones(4))
