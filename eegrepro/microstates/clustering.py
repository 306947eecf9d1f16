"""Topographic atomize and agglomerate hierarchical clustering (T-AAHC) of scalp maps."""

import heapq

import numpy as np
from numba import njit

from eegrepro.arrays import Array, FloatArray, IntArray
from eegrepro.errors import InputError, check_number
from eegrepro.microstates.peaks import unit_maps


def taahc(maps: FloatArray, n_classes: int) -> FloatArray:
    """Cluster scalp maps by T-AAHC, ignoring their polarity and strength (Murray et al., 2008).

    Every map starts as a cluster. The cluster with the lowest sum of absolute spatial correlations with
    its template is dissolved, and each of its maps joins the cluster whose template it resembles most,
    until `n_classes` remain. A template is the first eigenvector of its members, each scaled to length 1.
    Plain AAHC dissolves the cluster that explains least variance, and so favours strong maps.

    Lone maps all tie at 1. Those least like the first eigenvector of all the maps go first, so the result
    does not depend on the order of the rows. Time grows with the square of the number of maps.

    Parameters
    ----------
    maps : array, shape (n_maps, n_channels)
        Potentials in any unit and under any reference, such as those at the GFP peaks.
    n_classes : int
        How many clusters to keep.

    Returns
    -------
    array, shape (n_classes, n_channels)
        Templates with mean 0 and length 1, the largest sum of correlations first. Each has its largest
        value positive.

    Examples
    --------
    >>> a, b = np.array([3.0, -1, -1, -1]), np.array([0.0, 2, -1, -1])
    >>> templates = taahc(np.array([a, b, -2 * a, -b, 5 * a]), 2)
    >>> np.allclose(templates, [a / 12**0.5, b / 6**0.5])
    True
    """
    if np.ndim(maps) != 2 or np.shape(maps)[1] < 2:
        raise InputError(f"maps must have shape (n_maps, n_channels), not {np.shape(maps)}.")
    check_number("n_classes", n_classes, 1, len(maps))
    maps = unit_maps(maps)
    maps = maps[np.argsort(np.abs(maps @ _first_eigenvector(maps)), kind="stable")]
    # Empty channels change no correlation, and let the inner loops take four channels at a time.
    owner = _agglomerate(np.pad(maps, [(0, 0), (0, -maps.shape[1] % 4)]), int(n_classes))
    clusters = [maps[owner == cluster] for cluster in np.unique(owner)]
    templates = np.array([_first_eigenvector(members) for members in clusters])
    sums = [np.abs(members @ templates[k]).sum() for k, members in enumerate(clusters)]
    return templates[np.argsort(np.negative(sums), kind="stable")]


def _first_eigenvector(maps: FloatArray) -> FloatArray:
    vector = np.linalg.eigh(maps.T @ maps)[1][:, -1]
    return vector * np.sign(vector[np.abs(vector).argmax()])


@njit(cache=True)
def _agglomerate(maps: FloatArray, n_classes: int) -> IntArray:
    """Each map's final cluster. A cluster bears the number of the map that founded it."""
    n = len(maps)
    owner, templates = np.arange(n), maps.copy()
    # A cluster's members form a chain that starts at its founder.
    following = np.full(n, -1)
    # The living templates fill the first columns of a single-precision table, which is searched by rows.
    table = np.ascontiguousarray(maps.T).astype(np.float32)
    column_of, cluster_in = np.arange(n), np.arange(n)
    fit, members, grown_at = np.empty(n, np.float32), np.empty_like(maps), np.full(n, -1)
    sums = np.ones(n)
    queue = [(1.0, cluster) for cluster in range(n)]
    for living in range(n - 1, n_classes - 1, -1):
        total, worst = heapq.heappop(queue)
        while total != sums[worst]:  # An entry from before the cluster last grew.
            total, worst = heapq.heappop(queue)
        sums[worst] = -1
        column, last = column_of[worst], cluster_in[living]
        table[:, column], cluster_in[column], column_of[last] = table[:, living], last, column

        grown, orphan = [], worst
        while orphan >= 0:
            home = cluster_in[_nearest(maps[orphan], table, fit[:living])]
            after = following[orphan]
            owner[orphan], following[orphan], following[home] = home, following[home], orphan
            if grown_at[home] != living:
                grown_at[home] = living
                grown.append(home)
            orphan = after
        for cluster in grown:
            size, member = 0, cluster
            while member >= 0:
                for channel in range(maps.shape[1]):
                    members[size, channel] = maps[member, channel]
                size, member = size + 1, following[member]
            sums[cluster] = _refit(members[:size], templates[cluster])
            table[:, column_of[cluster]] = templates[cluster]
            heapq.heappush(queue, (sums[cluster], cluster))
    return owner


@njit(cache=True)
def _nearest(scalp_map: FloatArray, table: FloatArray, fit: Array) -> int:
    """The column, among the first `len(fit)` of `table`, with the largest absolute product with the map."""
    fit[:] = 0
    for i in range(0, len(scalp_map), 4):
        a, b = np.float32(scalp_map[i]), np.float32(scalp_map[i + 1])
        c, d = np.float32(scalp_map[i + 2]), np.float32(scalp_map[i + 3])
        p, q, r, s = table[i], table[i + 1], table[i + 2], table[i + 3]
        for j in range(len(fit)):
            fit[j] += (a * p[j] + b * q[j]) + (c * r[j] + d * s[j])
    # Without their sign, floats sort as their bits do, and the compiler can vectorise an integer maximum.
    bits, best = fit.view(np.int32), np.int64(0)
    for j in range(len(bits)):
        best = max(best, (np.int64(bits[j] & 0x7FFFFFFF) << 32) | j)
    return int(best & 0xFFFFFFFF)


@njit(cache=True, fastmath={"reassoc", "contract"})
def _refit(members: FloatArray, template: FloatArray) -> float:
    """Turn `template` into its members' first eigenvector, and return their summed absolute correlation.

    Power iteration needs few rounds, since it starts from the template before the cluster grew.
    """
    n_channels, update = len(template), np.empty_like(template)
    for _ in range(1000):
        update[:], total = 0, 0.0
        for i in range(len(members)):
            r = 0.0
            for c in range(n_channels):
                r += members[i, c] * template[c]
            total += abs(r)
            for c in range(n_channels):
                update[c] += r * members[i, c]
        length, change = 0.0, 0.0
        for c in range(n_channels):
            length += update[c] ** 2
        scale = 1 / np.sqrt(length)
        for c in range(n_channels):
            change += (update[c] * scale - template[c]) ** 2
            template[c] = update[c] * scale
        if change < 1e-16:
            break
    return total
