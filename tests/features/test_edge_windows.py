import numpy as np
import pytest

from eegrepro.data.signal import Signal
from eegrepro.features.edge_windows import edge_table, long_stretches, merged_pli, window_stretches
from eegrepro.features.phase import analytic_signal, phase_lag_sums


@pytest.mark.parametrize("merge", range(1, 9))
def test_merged_windows_equal_the_definition_and_cross_no_join(merge):
    rng = np.random.default_rng(merge)
    stretches = tuple(rng.normal(size=(4, n)) for n in (370, 15, 215, 50))
    signal = Signal(stretches, 10.0, ("F3", "F4", "O1", "O2")).apply(analytic_signal)
    ours = merged_pli(phase_lag_sums(signal.segments(2)), window_stretches(signal, 2), 20, merge)
    phase, (first, second) = np.angle(signal.segments(2 * merge)), np.triu_indices(4, 1)
    np.testing.assert_allclose(
        ours, np.abs(np.sign(np.sin(phase[:, first] - phase[:, second])).mean(axis=-1))
    )


def test_a_recording_shorter_than_the_window_gives_no_row():
    assert merged_pli(np.ones((3, 6), np.int16), np.zeros(3), 250, 4).shape == (0, 6)


def test_a_stretch_of_exactly_the_length_is_kept():
    signal = Signal((np.zeros((1, 19)), np.zeros((1, 20))), 10.0, ("Cz",))
    assert long_stretches(signal, 2).seconds == 2


def test_the_table_names_the_columns_in_their_order():
    channels, wave = ["F3", "C3", "P3", "O1"], np.exp(1j * np.arange(50))
    edges = edge_table(channels, ["theta", "beta"], {"occipital": ["O1"]})
    lagged = phase_lag_sums(np.array([wave, wave, wave, 1j * wave])) != 0
    assert edges.occipital.tolist() == 2 * lagged.tolist()
    assert edges.band.tolist() == ["theta"] * 6 + ["beta"] * 6
