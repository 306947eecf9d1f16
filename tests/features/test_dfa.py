import numpy as np
import pytest

from eegrepro.errors import InputError
from eegrepro.features.fluctuation import dfa, fluctuations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
SCALES = [15, 25, 35, 55, 80, 120, 185, 280, 420, 625]


def by_definition(x, scale):
    profile = np.cumsum(x - x.mean())
    windows = profile[: len(x) // scale * scale].reshape(-1, scale).T
    time = np.arange(scale)
    slope, level = np.polyfit(time, windows, 1)
    return np.sqrt(np.mean((windows - level - np.outer(time, slope)) ** 2))


@pytest.mark.parametrize(("slope", "exponent"), [(0, 0.5), (1, 1.0), (2, 1.5)])
def test_white_pink_and_brownian_noise(slope, exponent):
    spectrum = np.fft.rfft(np.random.default_rng(slope).standard_normal((8, 2**14)))
    spectrum[:, 1:] /= np.arange(1, spectrum.shape[1]) ** (slope / 2)
    # The mean of eight series has a standard error of 0.006, and the three kinds lie 0.5 apart.
    assert dfa(np.fft.irfft(spectrum), SCALES).mean() == pytest.approx(exponent, abs=0.04)


@pytest.mark.parametrize("seed", range(12))
def test_fluctuations_follow_the_definition(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(rng.integers(20, 3000))
    for _ in range(seed % 3):
        x = x.cumsum()
    scales = [3, *rng.integers(4, len(x), 4), len(x)]
    np.testing.assert_allclose(
        fluctuations(x, scales), [by_definition(x, s) for s in scales], rtol=1e-6
    )


def test_a_long_drifting_series_keeps_its_digits():
    x = np.random.default_rng(0).standard_normal(400_000).cumsum() + 1e6
    scales = [4, 64, 4096, 100_000]
    np.testing.assert_allclose(
        fluctuations(x, scales), [by_definition(x, s) for s in scales], rtol=1e-6
    )


@pytest.mark.slow
def test_agrees_with_antropy():
    import antropy
    from antropy.utils import _log_n

    x = np.random.default_rng(0).standard_normal((3, 1000)).cumsum(axis=1)
    theirs = [antropy.detrended_fluctuation(row) for row in x]
    np.testing.assert_allclose(dfa(x, _log_n(4, 100, 1.2)), theirs, atol=1e-6)


def test_shape_unit_and_layout_do_not_matter():
    x = np.random.default_rng(0).standard_normal((2, 3, 700))
    exponents = dfa(x, SCALES)
    assert exponents.shape == (2, 3)
    assert dfa(x[1, 2].tolist(), SCALES) == pytest.approx(exponents[1, 2])
    np.testing.assert_allclose(
        dfa(np.asfortranarray(5 - 1e-6 * x), SCALES[::-1]), exponents, atol=1e-6
    )
    assert dfa(x[:0], SCALES).shape == (0, 3)


def test_a_flat_series_has_no_exponent():
    assert np.isnan(dfa(np.full(700, 0.1), SCALES))


@pytest.mark.parametrize(
    ("x", "scales", "message"),
    [
        (np.arange(50.0), [4, 51], "between 3 and the 50 samples"),
        (np.arange(50.0), [2, 10], "between 3 and"),
        (np.arange(50.0), [], "between 3 and"),
        (np.arange(50.0), [8, 8], "two different lengths"),
        (np.arange(50.0), [4.5, 8], "whole numbers"),
        (np.append(np.arange(50.0), np.nan), [4, 8], "must be finite"),
        (np.append(np.arange(50.0), np.inf), [4, 8], "must be finite"),
        (np.arange(50.0) * 1j, [4, 8], "real series"),
    ],
)
def test_bad_input_is_named(x, scales, message):
    with pytest.raises(InputError, match=message):
        dfa(x, scales)
