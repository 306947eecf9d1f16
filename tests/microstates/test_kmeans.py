"""The modified k-means, against planted maps and pycrostates."""

import numpy as np
import pytest

from eegrepro.errors import InputError
from eegrepro.microstates.kmeans import fit_criteria, modified_kmeans
from eegrepro.microstates.peaks import unit_maps


def planted(n_classes, seed, noise=0.1, n_maps=1500):
    """Templates, and noisy maps of either polarity and any strength drawn from them."""
    rng = np.random.default_rng(seed)
    templates = unit_maps(rng.normal(size=(n_classes, 19)))
    strength = rng.choice([-1, 1], n_maps) * rng.uniform(0.5, 2, n_maps)
    maps = templates[rng.integers(n_classes, size=n_maps)] * strength[:, None]
    return templates, maps + noise * rng.normal(size=maps.shape)


def worst_match(expected, found):
    return np.abs(unit_maps(expected) @ found.T).max(axis=1).min()


@pytest.mark.parametrize("n_classes", [2, 4, 6])
def test_planted_maps_and_their_number_are_found(n_classes):
    templates, maps = planted(n_classes, seed=n_classes)
    found = {k: modified_kmeans(maps, k) for k in range(2, 9)}
    criteria = {k: fit_criteria(maps, found[k]) for k in found}
    assert worst_match(templates, found[n_classes]) > 0.995
    assert min(criteria, key=lambda k: criteria[k]["cv"]) == n_classes
    assert (np.diff([one["gev"] for one in criteria.values()]) > 0).all()
    # A variance from 25,500 values has a standard error of 0.9%. The penalty is 27% or more.
    assert criteria[n_classes]["cv"] == pytest.approx(
        0.1**2 * 17 / 18 * (18 / (18 - n_classes)) ** 2, rel=0.05
    )


def test_templates_and_explained_variance_equal_pycrostates():
    import mne
    from pycrostates.cluster import ModKMeans
    from pycrostates.io import ChData

    maps = planted(4, seed=0, noise=0.3)[1]
    maps -= maps.mean(axis=1, keepdims=True)
    theirs = ModKMeans(4, n_init=10, max_iter=1000, tol=1e-9, random_state=0)
    theirs.fit(ChData(maps.T, mne.create_info(19, 100, "eeg")), verbose="error")
    ours = modified_kmeans(maps, 4)
    assert worst_match(theirs.cluster_centers_, ours) > 0.999
    assert fit_criteria(maps, theirs.cluster_centers_)["gev"] == pytest.approx(theirs.GEV_)
    assert fit_criteria(maps, ours)["gev"] == pytest.approx(theirs.GEV_, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_order_polarity_reference_and_unit_change_nothing(seed):
    rng = np.random.default_rng(seed)
    maps = rng.normal(size=(300, 16))
    changed = 1e-6 * (
        rng.permutation(maps) * rng.choice([-1, 1], (300, 1)) + rng.normal(size=(300, 1))
    )
    np.testing.assert_allclose(modified_kmeans(changed, 4), modified_kmeans(maps, 4), atol=1e-8)


def test_more_restarts_find_a_better_fit():
    gains = [
        np.diff([fit_criteria(maps, modified_kmeans(maps, 5, restarts=n))["gev"] for n in (1, 6)])
        for maps in np.random.default_rng(0).normal(size=(8, 150, 16))
    ]
    # The first of six starts is the best one time in six, so in all eight once in a million.
    assert min(gains) >= 0 < max(gains)


def test_more_classes_than_distinct_maps_still_gives_maps():
    templates, maps = planted(2, seed=0, noise=0, n_maps=40)
    found = modified_kmeans(maps, 4)
    np.testing.assert_allclose(unit_maps(found), found, atol=1e-9)
    assert worst_match(templates, found) == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: modified_kmeans(np.eye(4), 5), "from 1 to 4"),
        (lambda: modified_kmeans(np.eye(4), 2, restarts=0), "restarts"),
        (lambda: modified_kmeans(np.ones(4), 1), "shape"),
        (lambda: modified_kmeans(np.full((4, 4), np.nan), 1), "finite"),
        (lambda: fit_criteria(np.eye(4), np.eye(4)[:3]), "1 to 2 maps"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
