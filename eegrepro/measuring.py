"""`measure`: from MNE's objects to a tidy table, and from that table to a classifier's input."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegrepro.arrays import Array
from eegrepro.data.channels import parse_channel, positions
from eegrepro.data.signal import Signal
from eegrepro.data.sites import in_order
from eegrepro.errors import InputError, check_number, choose
from eegrepro.features.edge_windows import long_stretches
from eegrepro.from_mne import good_signal
from eegrepro.microstates.clustering import taahc
from eegrepro.microstates.naming import CLASSES, has_letter, name_classes
from eegrepro.microstates.peaks import gfp_peaks
from eegrepro.preprocessing.band_edges import Band, Bands, as_bands
from eegrepro.preprocessing.filters import band_pass
from eegrepro.segment_measures import MICROSTATE_BAND, Block, Segments

MEASURES = ("power", "lzc", "dfa", "omega", "pli", "plv", "graphs", "microstates")
_UNNAMED = "unnamed"
_SEGMENT_SECONDS = 10.0
_MOST_PEAKS = 10_000
_PLAUSIBLE_MICROVOLTS = (0.01, 10_000)
_FEATURE = ["measure", "band", "site"]


def measure(
    recordings: Any,
    measures: str | Iterable[str] = "power",
    *,
    bands: Bands | None = None,
    segment: float | None = None,
    window: float | None = None,
    scales: Sequence[float] | None = None,
    density: float = 1 / 3,
    maps: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Measure each segment of one recording, or of many people's.

    No segment reaches across a BAD annotation, a join or a gap. Channels that are marked bad, are flat or
    are not scalp EEG are left out, and the others are named as `read_recording` names them.

    Parameters
    ----------
    recordings : mne.io.Raw, mne.Epochs, or a dict of them by person
        They are not changed.
    measures : str or list of str
        Of "power", "lzc", "dfa", "omega", "pli", "plv", "graphs" and "microstates".
    bands : optional
        A dict such as ``{"alpha": (8, 13)}``, a pair of edges in Hz, a usual name, or a list of pairs and
        names. By default delta (1 to 4), theta (4 to 8), alpha (8 to 13) and beta (13 to 30), but LZC and DFA are
        broadband. In a band, DFA is that of the amplitude's envelope. Microstates always take 2 to 20 Hz.
    segment : float, optional
        In seconds. By default 10, or for Epochs their length.
    window : float, optional
        The seconds in each spectrum of power and omega. By default 2, or half of a shorter segment.
    scales : list of float, optional
        DFA's window lengths in seconds. By default ten from 0.04 to 0.5, or for envelopes from 0.5 to 2.5.
    density : float
        The share of the pairs of channels, those with the largest PLV, that are a graph's edges.
    maps : DataFrame, optional
        From `microstate_maps`. By default they are clustered from all of `recordings`.

    Returns
    -------
    DataFrame
        The columns `person`, `segment`, `measure`, `band`, `site`, `value` and `unit`. A site is a channel,
        a pair such as "F3-F4", a microstate class, or "all". A person without one whole segment is left
        out, with a warning.

    Examples
    --------
    A sine of 20 µV has a power of 200 µV².

    >>> volts = 20e-6 * np.sin(2 * np.pi * 10 * np.arange(1000) / 100)
    >>> raw = mne.io.RawArray([volts], mne.create_info(["O1"], 100, "eeg"), verbose="error")
    >>> measure({"s1": raw}, "power", bands="alpha")
      person  segment measure   band site  value unit
    0     s1        0   power  alpha   O1  200.0  µV²
    """
    names = [measures] if isinstance(measures, str) else list(dict.fromkeys(measures))
    for name in names or [""]:
        choose("A measure", name, MEASURES)
    _check_settings(segment, window, scales, density, maps)
    given_bands = None if bands is None else _distinct_bands(bands)
    people = _by_person(recordings)
    if "microstates" in names and maps is None:
        maps = microstate_maps(recordings)
    tables, too_short, set_ups = [], [], {}
    for person, recording in people.items():
        with _naming(person):
            signal = good_signal(recording)
            seconds = segment or _usual_segment(recording)
            _check_lengths(seconds, window, signal.sfreq)
            signal = long_stretches(signal, seconds)
            if not signal.stretches:
                too_short.append(person)
                continue
            if "power" in names:
                _doubt_the_unit(person, signal)
            segments = Segments(signal, seconds, given_bands, window, scales, density, maps)
            blocks = [block for name in names for block in getattr(segments, name)()]
        tables.append(_tidy(person, blocks))
        set_ups[person] = {
            "good channels": signal.channels,
            "sampling rate": signal.sfreq,
            "length of a segment": seconds,
        }
    if too_short:
        problem = f"No whole segment lies outside the cuts and gaps of {_listed(too_short)}"
        if not tables:
            raise InputError(f"{problem}. Give a shorter segment.")
        warnings.warn(f"{problem}. They are left out.", stacklevel=2)
    _warn_of_differences(set_ups)
    return pd.concat(tables, ignore_index=True)


def microstate_maps(recordings: Any, n_states: int = 4) -> pd.DataFrame:
    """Cluster each person's scalp maps by T-AAHC, and then everyone's clusters, for `measure` to fit back.

    The maps are those at up to 10,000 peaks of global field power, from 2 to 20 Hz. The result pools
    people: to keep a test's people out of it, give only the training people.

    Parameters
    ----------
    recordings : mne.io.Raw, mne.Epochs, or a dict of them by person
    n_states : int
        The number of classes.

    Returns
    -------
    DataFrame
        A row for each class, and a column for each site that is good in everyone. Of four classes, those
        that resemble the customary ones are named A to D. Others are numbered.
    """
    check_number("n_states", n_states, 2, 20)
    peaks = {}
    for person, recording in _by_person(recordings).items():
        with _naming(person):
            signal = good_signal(recording)
            if signal.stretches:
                passed = band_pass(signal, MICROSTATE_BAND.low, MICROSTATE_BAND.high)
                maps = gfp_peaks(passed.stretches, passed.sfreq, count=_MOST_PEAKS)
                peaks[person] = pd.DataFrame(maps, columns=signal.channels)
    every_site = in_order(site for maps in peaks.values() for site in maps)
    sites = [site for site in every_site if all(site in maps for maps in peaks.values())]
    if len(sites) <= n_states:
        raise InputError(
            f"{n_states} microstates need more than {n_states} channels that are good in everyone, "
            f"and there are {len(sites)}."
        )
    individual = []
    for person, maps in peaks.items():
        with _naming(person):
            individual.append(taahc(maps[sites].to_numpy(), n_states))
    templates = taahc(np.concatenate(individual), n_states)
    classes = [f"class {number}" for number in range(1, n_states + 1)]
    if n_states == len(CLASSES) and all(parse_channel(site)[0] == site for site in sites):
        templates, _ = name_classes(templates, positions(sites))
        classes = np.where(has_letter(templates, positions(sites)), CLASSES, classes).tolist()
    return pd.DataFrame(templates, index=classes, columns=sites)


def feature_matrix(
    table: pd.DataFrame, groups: Mapping[Any, Any] | pd.Series
) -> tuple[pd.DataFrame, Array, Array]:
    """Turn a table of `measure` into the `X`, `y` and `people` of `evaluate`.

    Parameters
    ----------
    table : DataFrame
        All or some of its rows. Without the column `segment`, as after averaging, a row is a person.
    groups : dict or Series
        Each person's group.

    Returns
    -------
    X : DataFrame
        A row for each segment, and columns such as "power alpha O1". What a person lacks is NaN.
    y, people : arrays
        Each row's group and person.
    """
    columns = getattr(table, "columns", [])
    if absent := [name for name in ("person", *_FEATURE, "value") if name not in columns]:
        raise InputError(f'table must come from measure, but has no column "{absent[0]}".')
    if table.empty:
        raise InputError("table has no rows.")
    row, rows = _distinct(table, [name for name in ("person", "segment") if name in columns])
    column, features = _distinct(table, _FEATURE)
    names = [" ".join(map(str, feature)) for feature in features.itertuples(index=False)]
    cells = row * len(names) + column
    if (counts := np.bincount(cells)).max() > 1:
        place, feature = divmod(int(counts.argmax()), len(names))
        raise InputError(
            f'table has several values of "{names[feature]}" in one row of "{rows.person.iloc[place]}". '
            "Give each of a person's segments a number of its own, or average them."
        )
    values = np.full((len(rows), len(names)), np.nan)
    values[row, column] = table["value"]
    people = np.array(rows["person"].tolist())
    X = pd.DataFrame(values, index=rows.set_index(list(rows)).index, columns=names)
    return X, _groups_of(rows["person"], groups), people


def _distinct(table: pd.DataFrame, names: list[str]) -> tuple[Array, pd.DataFrame]:
    """Each row's number among the distinct values of these columns, and those values as they first appear."""
    numbers = table.groupby(names, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    return numbers, table[names].iloc[np.unique(numbers, return_index=True)[1]]


def _groups_of(people: pd.Series, groups: Any) -> Array:
    if not isinstance(groups, Mapping | pd.Series):
        raise InputError(
            f"groups must be a dict or a Series by person, not a {type(groups).__name__}."
        )
    known: dict[Any, Any] = {}
    for person, group in groups.items():
        if not pd.isna(group) and known.setdefault(person, group) != group:
            raise InputError(f'groups puts "{person}" into two groups.')
    if unknown := [person for person in people.unique() if person not in known]:
        raise InputError(
            f"groups has no group for {_listed(unknown)}. Its own people are {_listed(list(known))}. "
            "To leave people out, drop their rows: table[table.person.isin(groups.keys())]."
        )
    return np.array([known[person] for person in people])


def _by_person(recordings: Any) -> Mapping[Any, Any]:
    if isinstance(recordings, list | tuple):
        raise InputError('Give several recordings as a dict by person, such as {"s1": raw}.')
    if not isinstance(recordings, Mapping):
        return {_UNNAMED: recordings}
    if not recordings:
        raise InputError("recordings is empty.")
    if not all(map(np.isscalar, recordings)):
        raise InputError("Each person in recordings must be named by a text or a number.")
    return recordings


@contextmanager
def _naming(person: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if person == _UNNAMED:
            raise
        raise InputError(f"{person}: {error}") from None


def _listed(people: Sequence[Any]) -> str:
    text = ", ".join(f'"{name}"' if isinstance(name, str) else str(name) for name in people[:5])
    return f"{text} and {len(people) - 5} more" if len(people) > 5 else text or "none"


def _distinct_bands(bands: Bands) -> list[Band]:
    return list(dict.fromkeys(as_bands(bands)))


def _usual_segment(recording: Any) -> float:
    if isinstance(recording, mne.BaseEpochs):
        return len(recording.times) / recording.info["sfreq"]
    return _SEGMENT_SECONDS


def _check_settings(segment: Any, window: Any, scales: Any, density: Any, maps: Any) -> None:
    for name, seconds in (("segment", segment), ("window", window)):
        if seconds is not None:
            check_number(name, seconds, 0.1, 86_400, whole=False)
    if scales is not None:
        if np.ndim(scales) != 1 or len(scales) < 2:
            raise InputError(f"scales must list two or more lengths in seconds, not {scales!r}.")
        for scale in scales:
            check_number("A scale", scale, 0.001, 86_400, whole=False)
    check_number("density", density, 0.01, 1, whole=False)
    if maps is not None and not isinstance(maps, pd.DataFrame):
        raise InputError("maps must be a DataFrame of classes by sites, as from microstate_maps.")


def _check_lengths(seconds: float, window: float | None, sfreq: float) -> None:
    if window is not None and window > seconds:
        raise InputError(f"window must fit into a segment of {seconds:g} s, but is {window:g} s.")
    if round(seconds * sfreq) < 4:
        raise InputError(f"A segment of {seconds:g} s has too few samples at {sfreq:g} Hz.")


def _doubt_the_unit(person: Any, signal: Signal) -> None:
    typical = float(np.median(signal.first(_SEGMENT_SECONDS).stretches[0].std(axis=1)))
    if not _PLAUSIBLE_MICROVOLTS[0] < typical < _PLAUSIBLE_MICROVOLTS[1]:
        warnings.warn(
            f'"{person}" has a typical amplitude of {typical:.3g} µV, which is not that of EEG. '
            "Power is in µV² only if the recording holds volts.",
            stacklevel=3,
        )


def _warn_of_differences(set_ups: Mapping[Any, Mapping[str, Any]]) -> None:
    """Most measures change with the set-up, which a classifier can then take for the diagnosis."""
    for aspect in next(iter(set_ups.values())):
        values = [set_up[aspect] for set_up in set_ups.values()]
        usual = max(dict.fromkeys(values), key=values.count)
        if others := [person for person in set_ups if set_ups[person][aspect] != usual]:
            warnings.warn(
                f"In the {aspect}, the others differ from {_listed(others)}, so not all values can be "
                "compared. Rebuild bad channels, pick common ones, and give all one rate and length.",
                stacklevel=3,
            )


def _tidy(person: Any, blocks: Sequence[Block]) -> pd.DataFrame:
    features = pd.DataFrame(
        [(block.measure, block.band, site, block.unit) for block in blocks for site in block.sites],
        columns=[*_FEATURE, "unit"],
    )
    values = np.hstack([block.values for block in blocks])
    segment, feature = np.divmod(np.arange(values.size), len(features))
    table = features.take(feature)
    table.insert(0, "person", person)
    table.insert(1, "segment", segment)
    table.insert(5, "value", values.ravel())
    return table
