"""T-AAHC, beside the nearest algorithm in pycrostates."""

from collections.abc import Iterator

import numpy as np
from harness import Case
from pycrostates.cluster import AAHCluster
from pycrostates.io import ChData

from eegrepro.data.channels import make_info, positions
from eegrepro.data.signal import SITES
from eegrepro.microstates.clustering import taahc
from eegrepro.microstates.naming import canonical_maps


def cases() -> Iterator[Case]:
    # Four classes in spatially smooth noise, which leaves them about as much variance as in resting EEG.
    rng, places = np.random.default_rng(0), positions(SITES)
    smooth = np.exp(
        -(np.linalg.norm(places[:, None] - places, axis=-1) ** 2) / places.var(axis=0).sum()
    )
    noise = rng.normal(size=(7000, len(SITES))) @ smooth
    noise -= noise.mean(axis=1, keepdims=True)
    strength = rng.choice([-1, 1], (7000, 1)) * rng.lognormal(0, 0.3, (7000, 1))
    peaks = strength * (
        canonical_maps(places)[rng.integers(4, size=7000)] + 0.25 * noise / noise.std()
    )
    data = ChData(peaks.T, make_info(SITES, 256.0))

    def theirs() -> np.ndarray:
        model = AAHCluster(4, normalize_input=True)
        model.fit(data, verbose="error")
        return model.cluster_centers_

    def explained(maps: np.ndarray) -> float:
        return ((peaks @ maps.T) ** 2).max(axis=1).sum() / (peaks**2).sum()

    yield Case(
        "T-AAHC, 7,000 peaks of 19 channels",
        "pycrostates",
        20,
        lambda: taahc(peaks, 4),
        theirs,
        # The two break the first ties differently, so they agree in fit and not map for map.
        lambda ours, theirs: abs(explained(ours) - explained(theirs)) <= 0.01,
    )
