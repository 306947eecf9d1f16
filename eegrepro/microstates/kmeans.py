"""The modified k-means, which clusters scalp maps whatever their polarity."""

import numpy as np
from numba import njit

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.errors import InputError, check_number
from eegrepro.microstates.peaks import unit_maps

_MOST_ROUNDS = 1000
_TOLERANCE = 1e-6
_BLOCK = 128
_AT_ONCE = 16  # starts, each of which holds a label for every map


def modified_kmeans(
    maps: FloatArray, n_classes: int, *, restarts: int = 10, seed: int = 0
) -> FloatArray:
    """Cluster scalp maps by the modified k-means (Pascual-Marqui, Michel & Lehmann, 1995).

    Each map joins the template with the largest absolute spatial correlation, and each template becomes
    the first eigenvector of its members. This repeats until the residual variance falls by less than a
    millionth. Strong maps weigh more, so scale each person's maps alike before pooling them.

    Parameters
    ----------
    maps : array, shape (n_maps, n_channels)
        Potentials in any unit and under any reference, such as those at the GFP peaks.
    n_classes : int
        How many templates to find.
    restarts : int
        How many times to start from randomly drawn maps. The best fit is kept.
    seed : int
        Seeds the draws, which do not depend on the order of the rows.

    Returns
    -------
    array, shape (n_classes, n_channels)
        Templates with mean 0 and length 1, the one that explains most first. Each has its largest value
        positive.

    Examples
    --------
    >>> a, b = np.array([3.0, -1, -1, -1]), np.array([0.0, 2, -1, -1])
    >>> found = modified_kmeans(np.array([a, b, -2 * a, -b, 5 * a]), 2)
    >>> np.allclose(found, [a / 12**0.5, b / 6**0.5])
    True
    """
    maps = _centred(maps)
    check_number("n_classes", n_classes, 1, len(maps))
    check_number("restarts", restarts, 1, 1_000_000)
    maps = maps[np.argsort((maps**2).sum(axis=1), kind="stable")]
    rng = np.random.default_rng(seed)
    starts = [maps[rng.choice(len(maps), n_classes, replace=False)] for _ in range(restarts)]
    batches = (np.array(starts[i : i + _AT_ONCE]) for i in range(0, restarts, _AT_ONCE))
    fits = (fit for batch in batches for fit in zip(*_converge(maps, batch), strict=True))
    templates, explained = max(fits, key=lambda fit: fit[1].sum())
    templates = templates[np.argsort(-explained, kind="stable")]
    largest = np.take_along_axis(templates, np.abs(templates).argmax(axis=1)[:, None], axis=1)
    return templates * np.sign(largest)


def fit_criteria(maps: FloatArray, templates: FloatArray) -> dict[str, float]:
    """Two measures of how well K templates describe maps of C channels, for choosing K.

    `gev`, the global explained variance, is the share of the summed squared GFP that the best template of
    each map explains. It rises with K. `cv`, the cross-validation criterion of Pascual-Marqui et al.
    (1995), is the residual variance times ((C - 1) / (C - 1 - K))^2, in the maps' unit squared. Its
    minimum suggests K.

    Parameters
    ----------
    maps : array, shape (n_maps, n_channels)
    templates : array, shape (n_classes, n_channels)

    Examples
    --------
    The template explains the first map and none of the second, which leaves a variance of 2 / (2 * 3).

    >>> maps = np.array([[1.0, -1, 0, 0], [0, 0, 1, -1]])
    >>> {name: round(value, 2) for name, value in fit_criteria(maps, maps[:1]).items()}
    {'gev': 0.5, 'cv': 0.75}
    """
    maps = _centred(maps)
    freedom = maps.shape[1] - 1
    if np.shape(templates)[1:] != maps.shape[1:] or not 0 < len(templates) < freedom:
        raise InputError(
            f"templates must be 1 to {freedom - 1} maps of {maps.shape[1]} channels, "
            f"not of the shape {np.shape(templates)}."
        )
    total, explained = (maps**2).sum(), ((unit_maps(templates) @ maps.T) ** 2).max(axis=0).sum()
    residual = (total - explained) / (len(maps) * freedom)
    return {
        "gev": float(explained / total),
        "cv": float(residual * (freedom / (freedom - len(templates))) ** 2),
    }


def _centred(maps: FloatArray) -> FloatArray:
    maps = np.asarray(maps, dtype=float)
    if maps.ndim != 2 or maps.shape[1] < 2:
        raise InputError(f"maps must have shape (n_maps, n_channels), not {maps.shape}.")
    unit_maps(maps)  # Refuses flat and non-finite maps.
    return maps - maps.mean(axis=1, keepdims=True)


def _converge(maps: FloatArray, starts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The templates that each start leads to, and the sum of squares that each template explains.

    Fetching the maps from memory takes longer than using them, so all starts share each pass.
    """
    n_channels, total = maps.shape[1], np.vdot(maps, maps)
    maps = np.pad(maps, [(0, -len(maps) % _BLOCK), (0, 0)])  # empty maps weigh nothing
    blocks = np.ascontiguousarray(maps.reshape(-1, _BLOCK, n_channels).swapaxes(1, 2))
    templates, labels = unit_maps(starts), np.full((len(blocks), len(starts), _BLOCK), -1, np.int32)
    scatter, explained = np.zeros((*starts.shape, n_channels)), np.zeros(starts.shape[:2])
    going, residual = np.arange(len(starts)), np.full(len(starts), np.inf)
    for _ in range(_MOST_ROUNDS):
        _reassign(blocks, np.concatenate(templates[going]), going, labels, scatter)
        values, vectors = np.linalg.eigh(scatter[going])
        explained[going] = values[..., -1]
        # A class that has lost every member keeps its template, and may win some back.
        alive = values[..., -1:] > 1e-12 * total
        templates[going] = np.where(alive, vectors[..., -1], templates[going])
        previous, residual = residual, total - explained.sum(axis=1)
        going = np.flatnonzero(previous - residual > _TOLERANCE * np.abs(residual))
        if not len(going):
            break
    return templates, explained


@njit(cache=True)
def _reassign(
    blocks: FloatArray,
    templates: FloatArray,
    going: IntArray,
    labels: IntArray,
    scatter: FloatArray,
) -> None:
    """Relabel the maps. Few change class in a round, so only those update the classes' scatter matrices."""
    n_classes, n_channels = scatter.shape[1:3]
    fits, scalp_map = np.empty((len(templates), _BLOCK)), np.empty(n_channels)
    best, strongest = np.empty(_BLOCK, np.int64), np.empty(_BLOCK)
    for b in range(len(blocks)):
        np.dot(templates, blocks[b], fits)
        for place, start in enumerate(going):
            best[:], strongest[:], known = 0, -1, labels[b, start]
            for k in range(n_classes):
                fit = fits[place * n_classes + k]
                for i in range(_BLOCK):
                    best[i] = max(best[i], k * (abs(fit[i]) > strongest[i]))
                    strongest[i] = max(strongest[i], abs(fit[i]))
            for i in range(_BLOCK):
                if best[i] != known[i]:
                    for row in range(n_channels):
                        scalp_map[row] = blocks[b, row, i]
                    if known[i] >= 0:
                        _add(scatter[start, known[i]], scalp_map, -1.0)
                    _add(scatter[start, best[i]], scalp_map, 1.0)
                    known[i] = best[i]


@njit(inline="always")
def _add(scatter: FloatArray, scalp_map: FloatArray, sign: float) -> None:
    """Add a map's outer product to the lower triangle, which is all that `eigh` reads."""
    for row in range(len(scalp_map)):
        weight = sign * scalp_map[row]
        for column in range(row + 1):
            scatter[row, column] += weight * scalp_map[column]
