import numpy as np
import pytest
from scipy.signal import welch

from eegrepro.errors import InputError
from eegrepro.features.spectra import band_power


@pytest.mark.parametrize(
    ("window", "seconds", "sfreq"), [("hann", None, 256), ("hamming", 5, 250), ("hann", 1, 125)]
)
def test_band_power_equals_scipys_welch(window, seconds, sfreq):
    x = np.random.default_rng(0).standard_normal((2, 3, 20 * sfreq)) + 5
    freqs, density = welch(x, sfreq, window, (seconds or 20) * sfreq)
    bands = [(0, 4), (8, 13), (30, 200)]
    expected = [
        density[..., (freqs >= low) & (freqs < high)].sum(axis=-1) * freqs[1] for low, high in bands
    ]
    np.testing.assert_allclose(
        band_power(x, sfreq, bands, window=window, seconds=seconds), np.stack(expected, axis=-1)
    )


def test_a_band_above_nyquist_is_an_error_and_not_zero():
    with pytest.raises(InputError, match="60 to 120 Hz holds no frequency"):
        band_power(np.ones(200), 100, [(60, 120)])
