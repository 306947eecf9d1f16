"""`eegrepro.measure`: known answers, other libraries, and the chapters' own recipes."""

import antropy
import mne
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from raws import raw_of, simulated_raw
from scipy.signal import welch

import eegrepro
from eegrepro import InputError, feature_matrix, features, measure, microstates, preprocessing
from eegrepro.data import Signal, positions
from eegrepro.measuring import MEASURES
from eegrepro.simulation import simulate_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIGNAL = simulate_signal(seconds=20, sfreq=128)
ALPHA = (8, 13)


@pytest.fixture
def raw():
    return simulated_raw()


def values(table):
    return table.value.to_numpy().reshape(table.segment.nunique(), -1)


def test_every_measure_has_usable_defaults(raw):
    table = measure(raw, MEASURES)
    assert list(table) == ["person", "segment", "measure", "band", "site", "value", "unit"]
    assert np.isfinite(table.value).all()
    assert not table.duplicated(["segment", "measure", "band", "site"]).any()
    sizes = table[table.segment == 1].groupby("measure").size()
    expected = {"power": 4 * 19, "lzc": 19, "dfa": 19, "omega": 4, "pli": 4 * 171, "degree": 4 * 19}
    assert sizes[list(expected)].to_dict() == expected
    assert set(table[table.measure.isin(["lzc", "dfa"])].band) == {"broadband"}


def test_power_and_lzc_are_scipys_and_antropys(raw):
    segments = SIGNAL.segments(10)
    freqs, density = welch(segments, 128, "hamming", nperseg=256)
    alpha = density[..., (freqs >= 8) & (freqs < 13)].sum(axis=-1) * 0.5
    np.testing.assert_allclose(values(measure(raw, "power", bands="alpha")), alpha)
    lzc = np.apply_along_axis(
        lambda x: antropy.lziv_complexity(x > np.median(x), True), -1, segments
    )
    np.testing.assert_allclose(values(measure(raw, "lzc")), lzc)


def test_dfa_of_white_noise_and_of_its_running_sum():
    noise = np.random.default_rng(0).normal(size=60_000)
    table = measure(raw_of([noise, noise.cumsum()], ["O1", "O2"], 500), "dfa", segment=120)
    np.testing.assert_allclose(table.value, [0.5, 1.5], atol=0.05)


def test_a_lagged_pair_is_found_under_its_name():
    rng, times = np.random.default_rng(0), np.arange(6000) / 100
    waves = [np.sin(2 * np.pi * 10 * times + lag) for lag in (0, 1)]
    raw = raw_of([waves[0], rng.normal(size=6000), waves[1]], ["O2", "Cz", "F3"], 100)
    table = measure(raw, ["pli", "plv"], bands="alpha", segment=60).set_index(["site", "measure"])
    assert (table.value["F3-O2"] > 0.98).all() and (table.value["Cz-O2"] < 0.2).all()


def test_graphs_are_networkxs_on_the_strongest_third_of_plv(raw):
    table = measure(raw, ["plv", "graphs"], bands="alpha", segment=20).set_index(
        ["measure", "site"]
    )
    graph = nx.empty_graph(SIGNAL.channels)
    graph.add_edges_from(pair.split("-") for pair in table.value["plv"].nlargest(57).index)
    assert table.value["degree"].to_dict() == dict(graph.degree)
    assert table.value["clustering"].to_dict() == pytest.approx(nx.clustering(graph))
    assert table.value["global_efficiency", "all"] == pytest.approx(nx.global_efficiency(graph))


def test_the_numbers_are_those_of_the_chapters_recipes(raw):
    def ours(name, **settings):
        return values(measure(raw, name, bands=ALPHA, **settings))

    liu = features.band_power(SIGNAL.segments(5), 128, [ALPHA], window="hamming")[..., 0]
    np.testing.assert_allclose(ours("power", segment=5, window=5), liu)
    liu = features.lempel_ziv(preprocessing.narrow_band(SIGNAL, ALPHA, order=2).segments(5))
    np.testing.assert_allclose(ours("lzc", segment=5), liu)
    amplitude = preprocessing.envelope(preprocessing.narrow_band(SIGNAL, ALPHA, order=3))
    liu = features.dfa(amplitude.segments(5), [16, 32, 128])
    np.testing.assert_allclose(ours("dfa", segment=5, scales=[0.125, 0.25, 1]), liu)
    zhao = features.band_omega(SIGNAL.segments(2), 128, [ALPHA])
    np.testing.assert_allclose(ours("omega", segment=20)[0], zhao)
    analytic = preprocessing.band_pass(SIGNAL, *ALPHA).apply(features.analytic_signal)
    sums = features.phase_lag_sums(analytic.segments(2))
    np.testing.assert_allclose(ours("pli"), features.merged_pli(sums, np.zeros(10), 256, 5))


def test_microstates_are_zhaos_and_given_maps_keep_other_people_out(raw):
    passed = preprocessing.band_pass(SIGNAL, 2, 20).stretches
    maps = microstates.taahc(microstates.gfp_peaks(passed, 128), 4)
    maps, _ = microstates.name_classes(maps, positions(SIGNAL.channels))
    zhao = microstates.microstate_parameters(passed, 128, maps, min_duration=0.03)
    alone = measure({"a": raw}, "microstates", segment=20)
    np.testing.assert_allclose(alone[alone.unit == "ms"].value, zhao["duration"])
    both = {"a": raw, "b": simulated_raw(1)}
    fixed = measure(both, "microstates", segment=20, maps=eegrepro.microstate_maps(raw))
    pd.testing.assert_frame_equal(fixed[fixed.person == "a"], alone)
    pooled = measure(both, "microstates", segment=20)
    assert not np.allclose(pooled[pooled.person == "a"].value, alone.value)


@pytest.mark.parametrize("dated", [False, True])
def test_nothing_under_a_bad_annotation_or_in_a_bad_channel_counts(dated):
    raw = simulated_raw(seconds=30).set_meas_date(1e9 if dated else None)
    raw.set_annotations(mne.Annotations([12, 20], [3, 0], ["bad blink", "task"])).crop(2)
    raw.info["bads"] = ["Cz"]
    table = measure(raw, ["power", "pli"])
    raw[:, 10 * 128 : 13 * 128] = 1.0
    raw[raw.ch_names.index("Cz"), :] = np.nan
    pd.testing.assert_frame_equal(measure(raw, ["power", "pli"]), table)
    assert table.segment.nunique() == 2 and not table.site.str.contains("Cz").any()


def test_names_are_read_as_in_files_and_other_channels_are_ignored():
    samples = np.random.default_rng(0).normal(0, 10, (7, 1000))
    names = ["EEG T3-LE", "FP1.", "EEG A2-A1", "ECG", "O1", "STI 014", "Cz"]
    samples[-1] = 0
    raw = raw_of(samples, names, 100, ["eeg"] * 4 + ["eog", "stim", "eeg"])
    raw.info["temp"] = "the user's note"
    table = measure(raw, "lzc")
    assert table.site.tolist() == ["Fp1", "T7"] and raw.info["temp"] == "the user's note"
    np.testing.assert_allclose(table.value, features.lempel_ziv(samples[[1, 0]]))


def test_a_gap_of_nan_splits_the_signal(raw):
    raw[:, 100:200] = np.nan
    rest = features.lempel_ziv(SIGNAL.stretches[0][:, 200:1480])
    np.testing.assert_allclose(measure(raw, "lzc").value, rest)


def test_epochs_are_segments_unless_a_cut_reaches_into_them(raw):
    whole = values(measure(raw, ["power", "lzc", "omega"], segment=4))
    raw.set_annotations(mne.Annotations([4], [4], ["BAD"]))
    epochs = mne.make_fixed_length_epochs(raw, 4, reject_by_annotation=False, verbose="error")
    table = measure(epochs, ["power", "lzc", "omega"])
    np.testing.assert_allclose(values(table), whole[[0, 2, 3, 4]])
    assert not epochs.preload and measure(epochs, "pli", segment=2).segment.nunique() == 8


@pytest.mark.parametrize(
    "bands", ["alpha", ["alpha"], ALPHA, [ALPHA], {"a": ALPHA}, np.array([ALPHA])]
)
def test_every_function_takes_bands_in_every_form(raw, bands):
    segments = SIGNAL.segments(2)
    for function in (features.band_power, features.band_omega):
        assert np.array_equal(function(segments, 128, bands), function(segments, 128, [ALPHA]))
    passed = [preprocessing.narrow_band(SIGNAL, band, 2).stretches for band in (bands, ALPHA)]
    np.testing.assert_array_equal(*passed)
    table = measure(raw, bands=bands)
    assert table.value.equals(measure(raw, bands=[ALPHA]).value)
    assert features.edge_table(["O1", "O2"], bands, {}).band.tolist() == [table.band[0]]


@pytest.mark.parametrize(
    "kernel",
    [
        features.lempel_ziv,
        features.analytic_signal,
        features.phase_lag_index,
        lambda x: features.dfa(x, [4, 8]),
        lambda x: features.band_power(x, 128, "alpha"),
        lambda x: features.band_omega(x, 128, "alpha"),
        lambda x: microstates.gfp_peaks(x, 128),
        lambda x: microstates.backfit(x, 128, np.eye(19)[:4]),
    ],
)
def test_a_kernel_sends_an_mne_object_to_measure(raw, kernel):
    for recording in (raw, mne.make_fixed_length_epochs(raw, 2, verbose="error")):
        with pytest.raises(InputError, match=r"eegrepro\.measure"):
            kernel(recording)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measures": "lcz"}, 'Did you mean "lzc"'),
        ({"measures": []}, "A measure must be one of"),
        ({"bands": "alfa"}, 'Did you mean "alpha"'),
        ({"bands": (13, 8)}, "lower edge comes first"),
        ({"bands": [1, 4, 8]}, r"A band is \(low, high\)"),
        ({"bands": (30, 80)}, "s1: .*above half of the sampling rate"),
        ({"measures": "pli", "bands": (30, 80)}, "above half of the sampling rate"),
        ({"segment": 30}, 'No whole segment.*"s1"'),
        ({"segment": "10"}, "segment must be a number"),
        ({"window": 11}, "window must fit"),
        ({"measures": "omega", "window": 10}, "two windows"),
        ({"measures": "dfa", "scales": [4, 16, 64]}, "scales are in seconds"),
    ],
)
def test_a_wrong_setting_is_named(raw, settings, message):
    with pytest.raises(InputError, match=message):
        measure({"s1": raw}, **settings)


@pytest.mark.parametrize("recordings", ["s1.edf", np.zeros((2, 100)), [], {}, {"s1": Signal}])
def test_what_is_no_recording_is_refused(recordings):
    with pytest.raises(InputError, match="recording"):
        measure(recordings)


def test_people_who_differ_are_warned_of(raw):
    with pytest.warns(UserWarning, match='"b". They are left out'):
        assert set(measure({"a": raw, "b": raw.copy().crop(0, 5)}).person) == {"a"}
    with pytest.warns(UserWarning, match='good channels.*"b"'):
        table = measure({"a": raw, "b": raw.copy().drop_channels("O1")}, "lzc")
    X, _, people = feature_matrix(table, {"a": 0, "b": 1})
    assert X["lzc broadband O1"].isna().tolist() == list(people == "b")
    with pytest.warns(UserWarning, match='sampling rate.*"b"'):
        measure({"a": raw, "b": simulated_raw(sfreq=100)})
    with pytest.warns(UserWarning, match="only if the recording holds volts"):
        measure(raw.apply_function(lambda x: 1e6 * x))


def test_the_matrix_has_each_value_in_its_place_whatever_the_order_of_the_rows(raw):
    table = measure({7: raw, 3: simulated_raw(1)}, ["power", "lzc"]).sample(frac=1, random_state=0)
    X, y, people = feature_matrix(table, pd.Series({3: "MDD", 5: "HC", 7: "HC"}))
    assert X.shape == (4, 5 * 19) and y.tolist() == ["MDD" if p == 3 else "HC" for p in people]
    for row in table.itertuples():
        assert X.loc[(row.person, row.segment), f"{row.measure} {row.band} {row.site}"] == row.value
    means = table.groupby(["person", "measure", "band", "site"], as_index=False).value.mean()
    by_person = feature_matrix(means, {3: 1, 7: 0})[0]
    pd.testing.assert_frame_equal(by_person, X.groupby("person").mean(), check_like=True)
    with pytest.raises(InputError, match="no group for 7"):
        feature_matrix(table, {3: "MDD", 7: np.nan})
    with pytest.raises(InputError, match="several values"):
        feature_matrix(pd.concat([table, table]), {3: 1, 7: 0})
