"""The surface Laplacian, against the known answer for spherical harmonics."""

import mne
import numpy as np
import pytest

from eegrepro.data.channels import make_info, positions
from eegrepro.data.signal import SITES, Signal
from eegrepro.preprocessing.laplacian import surface_laplacian


def laplacian(maps, channels=SITES):
    return surface_laplacian(Signal((maps,), 100.0, channels)).stretches[0]


@pytest.mark.parametrize(
    ("order", "harmonic"), [(1, lambda x, y, z: y), (2, lambda x, y, z: x * y)]
)
def test_a_spherical_harmonic_is_scaled_by_its_eigenvalue(order, harmonic):
    radius, centre, _ = mne.bem.fit_sphere_to_headshape(
        make_info(SITES, 100.0), units="m", verbose="error"
    )
    directions = positions(SITES) - centre
    potential = harmonic(*(directions / np.linalg.norm(directions, axis=1, keepdims=True)).T)
    expected = order * (order + 1) / (100 * radius) ** 2 * potential
    assert np.linalg.norm(laplacian(potential[:, None])[:, 0] - expected) < 0.05 * np.linalg.norm(
        expected
    )


@pytest.mark.parametrize(
    "channels", [SITES, tuple(site for site in SITES if not site.endswith("z"))]
)
def test_the_reference_does_not_matter(channels):
    maps = np.random.default_rng(0).normal(size=(len(channels), 20))
    np.testing.assert_allclose(
        laplacian(maps - maps[3], channels), laplacian(maps, channels), atol=1e-9
    )


def test_a_local_source_is_positive_and_its_surround_negative():
    found = dict(zip(SITES, laplacian(np.eye(19)[:, [SITES.index("Cz")]])[:, 0], strict=True))
    assert max(found, key=found.get) == "Cz"
    assert min(found.values()) < 0
