"""Microstates against planted sequences, plain definitions and pycrostates."""

from itertools import groupby

import mne
import numpy as np
import pytest
from pycrostates.cluster import AAHCluster
from pycrostates.io import ChData

from eegrepro.data.channels import make_info, positions
from eegrepro.data.signal import SITES
from eegrepro.errors import InputError
from eegrepro.microstates.clustering import taahc
from eegrepro.microstates.labels import backfit
from eegrepro.microstates.naming import (
    POOR_MATCH,
    canonical_maps,
    dipole_share,
    has_letter,
    name_classes,
)
from eegrepro.microstates.parameters import expected_transitions, microstate_parameters
from eegrepro.microstates.peaks import gfp_peaks, unit_maps

PLACES = positions(SITES)
MAPS = canonical_maps(PLACES)


def noisy(labels, noise, seed=0):
    """Maps (times, channels) of these classes, with any strength and polarity."""
    rng = np.random.default_rng(seed)
    strength = rng.choice([-1, 1], (len(labels), 1)) * rng.uniform(1, 3, (len(labels), 1))
    maps = strength * (MAPS[labels] + noise * rng.normal(size=(len(labels), len(SITES))))
    return maps - maps.mean(axis=1, keepdims=True)


def plain_taahc(maps, n_classes):
    def template(rows):
        return np.linalg.svd(rows, full_matrices=False)[2][0]

    maps = unit_maps(maps)
    clusters = [[i] for i in np.argsort(np.abs(maps @ template(maps)))]
    while len(clusters) > n_classes:
        templates = [template(maps[members]) for members in clusters]
        sums = [
            np.abs(maps[members] @ t).sum() for members, t in zip(clusters, templates, strict=True)
        ]
        worst = np.argmin(np.round(sums, 10))
        del templates[worst]
        for orphan in clusters.pop(worst):
            clusters[np.abs(np.array(templates) @ maps[orphan]).argmax()].append(orphan)
    return np.array([template(maps[members]) for members in clusters])


@pytest.mark.parametrize("seed", range(5))
def test_taahc_follows_its_plain_definition(seed):
    maps, n_classes = np.random.default_rng(seed).normal(size=(70, 5 + 3 * seed)), seed + 2
    likeness = np.abs(taahc(maps, n_classes) @ plain_taahc(maps, n_classes).T)
    np.testing.assert_allclose(likeness.max(axis=0), 1)


def test_taahc_finds_planted_maps_and_explains_as_much_as_pycrostates():
    peaks = noisy(np.arange(600) % 4, 0.08)
    ours = taahc(peaks, 4)
    assert name_classes(ours, PLACES)[1].min() > 0.99
    theirs = AAHCluster(4, normalize_input=True)
    theirs.fit(ChData(peaks.T, make_info(SITES, 100.0)), verbose="error")
    assert microstate_parameters([peaks.T], 100, ours)["gev"].sum() == pytest.approx(
        theirs.GEV_, abs=0.01
    )

    raw = mne.io.RawArray(peaks.T, make_info(SITES, 100.0), verbose="error")
    labels = theirs.predict(raw, reject_edges=False, verbose="error").labels
    np.testing.assert_array_equal(backfit([peaks.T], 100, theirs.cluster_centers_)[0], labels)


def test_taahc_keeps_a_frequent_weak_class_over_a_rare_strong_one():
    maps = np.vstack([noisy(np.arange(60) % 2, 0.02), 100 * noisy([3], 0.02)])
    assert np.abs(taahc(maps, 2) @ MAPS[:2].T).max(axis=0).min() > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_taahc_ignores_order_polarity_strength_and_reference(seed):
    rng = np.random.default_rng(seed)
    maps = rng.normal(size=(300, 19))
    changed = rng.permutation(1e-6 * (maps * rng.normal(size=(300, 1)) + rng.normal(size=(300, 1))))
    np.testing.assert_allclose(taahc(changed, 4), taahc(maps, 4), atol=1e-6)


def test_taahc_copes_with_copies_and_with_nothing_to_merge():
    for maps in (MAPS, np.tile(MAPS, (5, 1))):
        np.testing.assert_allclose(name_classes(taahc(maps, 4), PLACES)[1], 1)


def test_peaks_keep_their_distance_and_never_span_segments():
    wave = np.outer([1.0, -1.0], [0, 2, 0, 3, 0, 0, 0, 1, 0, 9])
    assert gfp_peaks([wave, wave], 100)[:, 0].tolist() == [2, 3, 1, 2, 3, 1]
    assert gfp_peaks([wave + 5], 100, min_distance=0.03)[:, 0].tolist() == [3, 1]
    assert gfp_peaks([wave, 2 * wave], 100, count=2)[:, 0].tolist() == [2, 4]


def test_templates_point_the_customary_ways():
    a, b, c, d = (dict(zip(SITES, values, strict=True)) for values in MAPS)
    assert max(a, key=a.get) in ("F8", "Fp2") and min(a, key=a.get) in ("P7", "O1")
    assert max(b, key=b.get) in ("F7", "Fp1") and min(b, key=b.get) in ("P8", "O2")
    assert max(c, key=c.get) in ("Fp1", "Fp2") and min(c, key=c.get) in ("O1", "O2")
    assert max(d, key=d.get) in ("Fz", "Cz")


def test_naming_is_one_to_one_and_exposes_a_poor_match():
    maps, match = name_classes(MAPS[[2, 0, 1, 2]] * [[1], [-2], [3], [-1]], PLACES)
    np.testing.assert_allclose(maps, MAPS[[0, 1, 2, 2]], atol=1e-12)
    assert (match < POOR_MATCH).tolist() == [False, False, False, True]


def test_a_class_gets_no_letter_but_the_one_that_it_fits_best():
    patchy = np.resize([1.0, -1.0], 19) * np.resize([1, 1, -1], 19)
    assert has_letter(np.vstack([patchy, MAPS[1:]]), PLACES).tolist() == [False, True, True, True]
    # It fits A well enough, but C better, and another map fits C better still.
    between = 0.3 * MAPS[0] + MAPS[2]
    assert abs(np.corrcoef(between, MAPS[0])[0, 1]) > POOR_MATCH
    assert has_letter(np.vstack([between, MAPS[1:]]), PLACES).tolist() == [False, True, True, True]
    # Nor can a map without a letter push it out of the place that it earns.
    maps, _ = name_classes(np.vstack([MAPS[3] + 0.5 * MAPS[2], between, MAPS[[1, 3]]]), PLACES)
    assert np.corrcoef(maps[2], between)[0, 1] == pytest.approx(1)


def test_fitting_at_the_peaks_gives_each_sample_the_class_of_the_nearest():
    strength = np.array([1, 3, 1, 0.5, 0.4, 2, 5, 2, 1.0])
    epoch = (MAPS[[3, 0, 3, 3, 3, 3, 1, 3, 3]] * strength[:, None]).T
    assert backfit([epoch], 100, MAPS, at_peaks=True)[0].tolist() == [0] * 4 + [1] * 5
    found = microstate_parameters([np.tile(epoch, 3)], 100, MAPS, at_peaks=True)
    np.testing.assert_allclose(found["coverage"], [4 / 9, 5 / 9, 0, 0])


def test_cut_runs_give_no_duration_and_no_transition():
    first = np.repeat([3, 0, 1, 0, 2], [50, 2, 6, 4, 50])
    second = np.repeat([2, 1, 2, 3], [50, 2, 6, 50])
    found = microstate_parameters([noisy(first, 0).T, noisy(second, 0).T], 100, MAPS)
    np.testing.assert_allclose(found["duration"], [30, 40, 60, np.nan])
    np.testing.assert_allclose(found["occurrence"], [10, 10, 5, 0])
    np.testing.assert_allclose(found["coverage"], [0.3, 0.4, 0.3, 0])
    assert np.argwhere(found["transitions"] == 1 / 3).tolist() == [[0, 1], [1, 0], [1, 2]]
    assert found["gev"].sum() == pytest.approx(1)


def test_a_memoryless_sequence_has_the_expected_transitions():
    labels = np.random.default_rng(0).integers(4, size=100_000)
    found = microstate_parameters([MAPS[labels].T], 100, MAPS)
    # Of 75,000 runs, a class's duration has a standard error of 0.4%, and a transition's share 0.001.
    np.testing.assert_allclose(found["duration"], 40 / 3, rtol=0.03)
    np.testing.assert_allclose(
        found["transitions"], expected_transitions(found["occurrence"]), atol=0.006
    )
    assert expected_transitions(np.array([5.0, 3, 2, 1])).sum() == pytest.approx(1)


def test_a_stack_of_maps_equals_one_set_at_a_time():
    rng = np.random.default_rng(0)
    epochs, stack = rng.normal(size=(3, 19, 200)), rng.normal(size=(2, 3, 4, 19))
    together = microstate_parameters(epochs, 100, stack, min_duration=0.02)
    for name, alone in microstate_parameters(epochs, 100, stack[1, 2], min_duration=0.02).items():
        np.testing.assert_allclose(together[name][1, 2], alone)


def test_a_short_run_goes_to_its_next_best_class():
    for weights, winner in (([0.1, 0.3, 0, 2], 1), ([0.3, 0.1, 0, 2], 0)):
        epoch = np.vstack([MAPS[[0] * 4], np.dot(weights, MAPS), MAPS[[1] * 4]]).T
        assert backfit([epoch], 100, MAPS)[0][4] == 3
        assert (
            backfit([epoch], 100, MAPS, min_duration=0.03)[0].tolist()
            == [0] * 4 + [winner] + [1] * 4
        )


@pytest.mark.parametrize("seed", range(10))
def test_smoothing_leaves_no_short_run_and_keeps_the_long_ones(seed):
    rng, shortest = np.random.default_rng(seed), 2 + seed % 5
    segments = [
        rng.normal(size=(19, n)).cumsum(axis=1) + rng.normal(size=(19, n)) * 9
        for n in (1, 3, 9, 300)
    ]
    smoothed = backfit(segments, 100, MAPS, min_duration=shortest / 100)
    for before, after in zip(backfit(segments, 100, MAPS), smoothed, strict=True):
        assert min(len(list(run)) for _, run in groupby(after)) >= min(shortest, len(after))
        lengths = [len(list(run)) for _, run in groupby(before)]
        long = np.repeat(lengths, lengths) >= shortest
        np.testing.assert_array_equal(after[long], before[long])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: taahc(MAPS, 5), "from 1 to 4"),
        (lambda: taahc(MAPS, 2.5), "whole number"),
        (lambda: taahc(MAPS[0], 1), "must have shape"),
        (lambda: taahc(np.ones((5, 3)), 2), "flat"),
        (lambda: taahc(MAPS * np.nan, 2), "finite"),
        (lambda: gfp_peaks([np.zeros((3, 50))], 100), "no peak"),
        (lambda: name_classes(MAPS[:3], PLACES), r"shape \(4, 19\)"),
        (lambda: backfit([], 100, MAPS), "empty"),
        (lambda: backfit([np.ones((18, 9))], 100, MAPS), r"\(19, n_times\)"),
        (lambda: backfit([np.full((19, 9), np.inf)], 100, MAPS), "finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_dipole_share_tells_smooth_maps_from_patchy_ones():
    np.testing.assert_allclose(dipole_share(5 * MAPS + 2, PLACES), 1)
    # White noise puts 3 of its 18 dimensions into any three directions. The standard error is 0.001.
    patchy = np.random.default_rng(0).normal(size=(2, 7000, 19))
    assert dipole_share(patchy, PLACES).mean() == pytest.approx(3 / 18, abs=0.005)
