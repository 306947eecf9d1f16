"""Omega complexity against known answers and SciPy's cross-spectrum."""

import numpy as np
import pytest
from scipy.signal import csd

from eegrepro.errors import InputError
from eegrepro.features.omega import band_omega, omega_complexity


def mixture(strengths, n_epochs=300, n_channels=8):
    rng = np.random.default_rng(0)
    patterns = np.linalg.qr(rng.normal(size=(n_channels, len(strengths))))[0] * strengths
    return patterns @ rng.normal(size=(n_epochs, len(strengths), 64))


@pytest.mark.parametrize("sources", [1, 2, 5, 8])
def test_equal_independent_sources_are_counted(sources):
    omega = omega_complexity(mixture(np.ones(sources)), 64)[1]
    assert (omega <= sources + 1e-9).all()
    np.testing.assert_allclose(omega, sources, rtol=0.05)


def test_unequal_sources_give_the_entropy_of_their_shares():
    omega = omega_complexity(mixture(np.sqrt([2, 1, 1])), 64)[1]
    assert omega.mean() == pytest.approx(2**1.5, rel=0.01)


def test_one_epoch_gives_one_and_more_epochs_give_more():
    epochs = mixture(np.ones(8))
    np.testing.assert_allclose(omega_complexity(epochs[:1], 64)[1], 1)
    means = [omega_complexity(epochs[:n], 64)[1].mean() for n in (2, 10, 50, 300)]
    assert (np.diff(means) > 0).all()


def test_a_travelling_wave_is_one_source_in_its_own_band_only():
    rng = np.random.default_rng(1)
    phases = (
        rng.uniform(0, 7, (200, 1, 1))
        + np.arange(4)[:, None]
        + 2 * np.pi * 10 * np.arange(128) / 64
    )
    at_wave, elsewhere = band_omega(
        20 * np.sin(phases) + rng.normal(size=phases.shape), 64, [(10, 10), (20, 30)]
    )
    assert at_wave == pytest.approx(1, abs=0.01)
    assert elsewhere == pytest.approx(4, abs=0.1)


def test_it_equals_the_entropy_of_scipys_cross_spectrum():
    epochs = mixture([3, 2, 1, 1], n_epochs=12, n_channels=4).cumsum(axis=-1)
    joined = np.concatenate(epochs, axis=-1)
    freqs, matrix = csd(joined[:, None], joined[None], fs=32, nperseg=64, noverlap=0)
    shares = np.linalg.eigvalsh(matrix.T) / np.trace(matrix).real[:, None]
    ours = omega_complexity(epochs, 32)
    np.testing.assert_allclose(ours[0], freqs)
    np.testing.assert_allclose(ours[1], np.exp(-(shares * np.log(shares)).sum(axis=1)))
    np.testing.assert_allclose(band_omega(epochs, 32, [(1, 3.5)]), ours[1][2:8].mean())


def test_units_offsets_and_channel_order_do_not_matter():
    epochs = mixture([3, 2, 1], n_epochs=20)
    changed = 1e-6 * (epochs[::-1, ::-1] + 100 * np.arange(8)[:, None])
    np.testing.assert_allclose(omega_complexity(changed, 64)[1], omega_complexity(epochs, 64)[1])


def test_silence_has_no_complexity():
    assert np.isnan(omega_complexity(np.zeros((3, 2, 8)), 8)[1]).all()


@pytest.mark.parametrize(
    ("epochs", "sfreq", "band", "message"),
    [
        (np.ones((2, 8)), 8, (1, 2), "must have shape"),
        (np.ones((0, 2, 8)), 8, (1, 2), "must have shape"),
        (np.full((2, 2, 8), np.nan), 8, (1, 2), "must be finite"),
        (np.ones((2, 2, 8)), 0, (1, 2), "sfreq must be"),
        (np.ones((2, 2, 8)), 8, (3, 5), "3 to 5 Hz is not covered"),
        (np.ones((2, 2, 8)), 8, (1.2, 1.4), "steps of 1"),
    ],
)
def test_bad_input_is_named(epochs, sfreq, band, message):
    with pytest.raises(InputError, match=message):
        band_omega(epochs, sfreq, [band])
