import numpy as np
import pytest
from scipy.signal import hilbert

from eegrepro.data.signal import Signal
from eegrepro.errors import InputError
from eegrepro.preprocessing.bands import envelope, narrow_band, whole_segments


def noise(*lengths):
    rng = np.random.default_rng(0)
    return Signal(tuple(rng.normal(size=(2, length)) for length in lengths), 250.0, ("Cz", "Pz"))


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("hertz", [6, 8, 11, 15])
def test_gain_follows_butterworths_formula_without_delay(order, hertz):
    wave = np.sin(2 * np.pi * hertz * np.arange(5000) / 250)
    passed = narrow_band(Signal((wave[None],), 250.0, ("Cz",)), (8, 13), order).stretches[0][0]
    low, high, own = np.tan(np.pi * np.array([8, 13, hertz]) / 250)
    gain = 1 / (1 + ((own**2 - low * high) / (own * (high - low))) ** (2 * order))
    np.testing.assert_allclose(passed[1000:-1000], gain * wave[1000:-1000], atol=1e-6)


def test_envelope_equals_scipys_for_each_stretch():
    signal = noise(500, 333)
    for ours, stretch in zip(envelope(signal).stretches, signal.stretches, strict=True):
        np.testing.assert_allclose(ours, np.abs(hilbert(stretch)), atol=1e-12)


def test_a_very_short_stretch_can_be_filtered():
    assert np.isfinite(narrow_band(noise(10), (0.5, 4), 3).stretches[0]).all()


@pytest.mark.parametrize("count", [1, 3, 4, 99])
def test_whole_segments_keep_the_same_segments(count):
    signal = noise(600, 100, 1100)
    np.testing.assert_array_equal(
        whole_segments(signal, 1, count).segments(1), signal.segments(1, count)
    )


def test_a_band_beyond_the_nyquist_frequency_is_refused():
    with pytest.raises(InputError, match="between 0 and 125 Hz"):
        narrow_band(noise(500), (50, 125), 2)
