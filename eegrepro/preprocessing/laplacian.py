"""The surface Laplacian, which sharpens scalp maps and frees them of the reference."""

from functools import cache

import numpy as np

from eegrepro.arrays import FloatArray
from eegrepro.data.channels import make_info
from eegrepro.data.signal import Signal


def surface_laplacian(signal: Signal, *, stiffness: int = 4, smoothing: float = 1e-5) -> Signal:
    """Current source density by spherical splines (Perrin et al., 1989), as MNE computes it.

    It is minus the second spatial derivative of the potential, on the sphere that best fits the
    electrodes. It removes much of what distant sources add to every channel. With as few as 19
    electrodes it is coarse, most of all at the rim.

    Parameters
    ----------
    signal : Signal
        In microvolts, under any reference. The result is in microvolts per square centimetre.
    stiffness : int
        The splines' order, m.
    smoothing : float
        The regularisation, lambda.

    Examples
    --------
    What all channels share is removed.

    >>> from eegrepro.data.signal import SITES
    >>> shared = Signal((np.ones((19, 5)),), 100.0, SITES)
    >>> np.allclose(surface_laplacian(shared).stretches[0], 0)
    True
    """
    matrix = _matrix(tuple(signal.channels), stiffness, smoothing)
    return signal.apply(lambda stretch: matrix @ stretch)


@cache
def _matrix(channels: tuple[str, ...], stiffness: int, smoothing: float) -> FloatArray:
    """The transform is linear, so its matrix is the transform of the identity."""
    import mne

    identity = mne.EvokedArray(np.eye(len(channels)), make_info(channels, 1.0), verbose="error")
    # MNE's automatic sphere is centred between the ears, 4 cm too low, which doubles the result at Cz.
    radius, centre, _ = mne.bem.fit_sphere_to_headshape(identity.info, units="m", verbose="error")
    per_square_metre = mne.preprocessing.compute_current_source_density(
        identity, (*centre, radius), lambda2=smoothing, stiffness=stiffness, verbose="error"
    )
    return per_square_metre.data / 1e4
