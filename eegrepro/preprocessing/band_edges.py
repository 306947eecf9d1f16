"""The forms in which every function takes frequency bands."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

from eegrepro.errors import InputError, choose

Edges = tuple[float, float]
Bands = str | Edges | Mapping[str, Edges] | Iterable[str | Edges]

USUAL_BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}


class Band(NamedTuple):
    """A band's name, and its edges in Hz."""

    name: str
    low: float
    high: float


def as_bands(bands: Bands) -> list[Band]:
    """Bands from a dict of their edges, from one pair of edges or one usual name, or from a list of those.

    Examples
    --------
    >>> as_bands(["alpha", (13, 20)])
    [Band(name='alpha', low=8.0, high=13.0), Band(name='13-20 Hz', low=13.0, high=20.0)]
    """
    if isinstance(bands, Mapping):
        parsed = [_band(edges)._replace(name=str(name)) for name, edges in bands.items()]
    else:
        parsed = [_band(band) for band in _as_list(bands)]
    if not parsed:
        raise InputError("bands is empty.")
    return parsed


def band_names(bands: Bands) -> list[str]:
    """The bands' names. Since no edges are needed, a name need not be a usual one."""
    return [band if isinstance(band, str) else _band(band).name for band in _as_list(bands)]


def _as_list(bands: Any) -> list[Any]:
    if isinstance(bands, str) or not isinstance(bands, Iterable):
        return [bands]
    items = list(bands)
    is_one_pair = bool(items) and all(isinstance(item, Real) for item in items)
    return [items] if is_one_pair else items


def _band(band: Any) -> Band:
    if isinstance(band, str):
        return Band(band, *USUAL_BANDS[choose("A band without edges", band, USUAL_BANDS)])
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise InputError(
            f'A band is (low, high) in Hz, or a name such as "alpha", and not {band!r}.'
        ) from None
    if not low <= high:
        raise InputError(f"A band's lower edge comes first, but it is {low:g} to {high:g} Hz.")
    return Band(f"{low:g}-{high:g} Hz", low, high)
