"""One simulated recording: a person's stable traits, the planted effects, and the truth behind both."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.data.signal import SITES, Signal
from eegrepro.errors import InputError, check_number, did_you_mean
from eegrepro.simulation import head
from eegrepro.simulation.waves import Waves

GROUPS = ("HC", "MDD", "GAD")
CONDITIONS = ("EC", "EO")
MAINS = 50
EFFECTS = {
    "complexity": "a flatter 1/f background, so higher Lempel-Ziv complexity",
    "power": "a larger amplitude at every frequency",
    "microstate_duration": "longer runs of microstate class C",
    "omega": "background sources that share a drive, so lower omega complexity",
    "microstate_coupling": "phase locking among four channels, only while class C is active",
    "open_eyes_beta": "more beta power at every channel, only with open eyes",
    "beta_edges": "lagged beta coupling between frontal channels, other pairs in each patient group",
}
COUPLED_CHANNELS = ("F3", "F4", "P3", "P4")
BETA_EDGES = {1: (("Fp1", "F4"), ("F3", "F8")), 2: (("Fp2", "F3"), ("F7", "F4"))}

_Source = tuple[FloatArray, FloatArray]  # Maps in microvolts, and their time courses.
_CLASS_C = 2
_PATCHES = (*SITES, "FCz", "POz", "CP5", "CP6", "AFz")
_ALPHA_PATCHES = ("O1", "O2", "POz")
# Separate streams of random numbers, so that planting an effect leaves the rest of a recording as it was.
_TRAITS, _SEVERITY, _DEMOGRAPHY = range(3)
_BACKGROUND, _RHYTHMS, _MICROSTATES, _ARTEFACTS, _PLANTED = range(3, 8)


@dataclass(frozen=True)
class Truth:
    """A simulated recording, with what went into it.

    Attributes
    ----------
    signal : Signal
        What the amplifier records, against linked ears.
    clean : Signal
        The same without blinks and mains.
    classes : array, shape (n_times,)
        The microstate class of each sample, 0 to 3 for A to D.
    maps : array, shape (4, n_channels)
        This person's maps of the classes, with mean 0 and length 1.
    durations : array, shape (4,)
        The expected duration of a run of each class, in ms.
    alpha_hz : float
        This person's alpha frequency.
    """

    signal: Signal
    clean: Signal
    classes: IntArray
    maps: FloatArray
    durations: FloatArray
    alpha_hz: float


def severity(person: int, group: int, seed: int = 0) -> float:
    """The factor on this person's planted effects: 0 for a control, 0.6 to 1.4 for a patient."""
    rng = np.random.default_rng([seed, group, person, _SEVERITY])
    return float(rng.uniform(0.6, 1.4)) if group else 0.0


def demographics(person: int, group: int, seed: int = 0) -> dict[str, int | str]:
    """Age and sex, which affect nothing, and a depression score that tracks `severity`."""
    rng = np.random.default_rng([seed, group, person, _DEMOGRAPHY])
    bdi = 25 * severity(person, group, seed) + rng.normal(0, 1) if group else rng.integers(0, 8)
    return {"age": int(rng.integers(18, 61)), "sex": "FM"[person % 2], "bdi": round(float(bdi))}


def planted_maps(channels: Iterable[str] = SITES) -> FloatArray:
    """The maps A to D about which people's own maps vary, shape (4, n_channels): mean 0, length 1."""
    return _centred(head.class_maps(head.on_sphere(tuple(channels))))


def _centred(maps: FloatArray) -> FloatArray:
    return head.unit(maps - maps.mean(axis=1, keepdims=True))


def check_names(kind: str, names: str | Iterable[str], known: Iterable[str]) -> tuple[str, ...]:
    """The names, each once and in the order of `known`. One string is one name."""
    names = [names] if isinstance(names, str) else list(names)
    for name in names:
        if name not in known:
            hint = did_you_mean(str(name), known) or f" Choose from {', '.join(known)}."
            raise InputError(f'The simulator has no {kind} "{name}".{hint}')
    return tuple(name for name in known if name in names)


class Shares(dict[str, float]):
    """Effects by name, each with the share of its usual size to plant, from 0 to 1."""


def check_effects(effects: str | Iterable[str]) -> Shares:
    """Each effect to plant, with its share. Any collection but `Shares` only names effects."""
    names = check_names("effect", effects, EFFECTS)
    return effects if isinstance(effects, Shares) else Shares(dict.fromkeys(names, 1.0))


def check_settings(seconds: float, sfreq: float, channels: int, seed: int) -> None:
    """Refuse settings that the simulator cannot honour."""
    check_number("seconds", seconds, 1, 7200, whole=False)
    check_number("sfreq", sfreq, 64, 5000, whole=False)
    check_number("channels", channels, len(SITES), len(head.MONTAGE))
    check_number("seed", seed, 0, 2**32 - 1)


def simulate_truth(
    person: int = 0,
    group: int = 0,
    condition: str = "EC",
    *,
    seconds: float = 250,
    effects: str | Iterable[str] = (),
    sfreq: float = 256,
    channels: int = 19,
    seed: int = 0,
) -> Truth:
    """Simulate a recording as `simulate_signal` does, and return it with its ground truth."""
    check_settings(seconds, sfreq, channels, seed)
    check_number("person", person, 0, 2**32 - 1)
    check_number("group", group, 0, len(GROUPS) - 1)
    eyes_open = check_names("condition", [condition], CONDITIONS) == ("EO",)
    multiples = check_effects(effects)
    size = {effect: severity(person, group, seed) * multiples.get(effect, 0) for effect in EFFECTS}

    def waves(stream: int) -> Waves:
        rng = np.random.default_rng([seed, group, person, stream, 1 + eyes_open])
        return Waves(rng, round(seconds * sfreq), sfreq)

    traits = np.random.default_rng([seed, group, person, _TRAITS])
    electrodes = head.on_sphere(head.MONTAGE + head.EARS)
    gain = traits.lognormal(0, 0.08) * (1 + 0.6 * size["power"])
    alpha_hz = traits.uniform(9.0, 11.0)
    maps = head.unit_power(head.class_maps(electrodes, traits.normal(0, 0.06, (4, 3))))
    run_seconds = 0.072 * traits.lognormal(0, 0.04, 4)
    run_seconds[_CLASS_C] *= 1 + 1.2 * size["microstate_duration"]
    classes, carrier = waves(_MICROSTATES).microstates(run_seconds)
    active = (classes == np.arange(4)[:, None]) * carrier

    brain = [
        (maps * traits.lognormal(np.log(10.0 if eyes_open else 12.0), 0.08), active),
        _background(traits, waves(_BACKGROUND), electrodes, size["complexity"], size["omega"]),
        *_rhythms(traits, waves(_RHYTHMS), electrodes, alpha_hz, eyes_open),
    ]
    extra = waves(_PLANTED)
    if strength := size["microstate_coupling"]:
        brain.append(_coupling(extra, electrodes, np.abs(active[_CLASS_C]), strength))
    if (strength := size["open_eyes_beta"]) and eyes_open:
        brain.append(_diffuse_beta(extra, electrodes, strength))
    if strength := size["beta_edges"]:
        brain += [_beta_edge(extra, electrodes, edge, strength) for edge in BETA_EDGES[group]]

    def recorded(sources: list[_Source]) -> FloatArray:
        fields, courses = (np.vstack(part) for part in zip(*sources, strict=True))
        fields = fields[:, :channels] - fields[:, -len(head.EARS) :].mean(axis=1, keepdims=True)
        return fields.T.astype(np.float32) @ courses

    artefacts = waves(_ARTEFACTS)
    faults = recorded(_artefacts(traits, artefacts, electrodes, eyes_open))
    # Uniform noise is what a converter's rounding adds, and is drawn several times as fast as Gaussian.
    clean = np.float32(gain) * (
        recorded(brain) + artefacts.rng.random(faults.shape, dtype=np.float32) - 0.5
    )
    names = head.MONTAGE[:channels]
    return Truth(
        signal=Signal(((clean + faults).astype(float),), float(sfreq), names),
        clean=Signal((clean.astype(float),), float(sfreq), names),
        classes=classes,
        maps=_centred(maps[:, :channels]),
        durations=1000 * run_seconds,
        alpha_hz=alpha_hz,
    )


def _background(
    traits: np.random.Generator, waves: Waves, electrodes: FloatArray, flatter: float, shared: float
) -> _Source:
    """Patches of cortex with 1/f activity, which differ among people in place, direction and strength."""
    count = len(_PATCHES)
    outward = head.unit(head.on_sphere(_PATCHES) + traits.normal(0, 0.06, (count, 3)))
    moments = outward + traits.normal(0, 0.3, (count, 3))
    fields = head.unit_power(head.dipole_maps(electrodes, 0.55 * outward, moments))
    fields *= traits.lognormal(np.log(0.9 * (1 + 0.3 * flatter)), 0.15, (count, 1))
    courses = waves.background(count + 1, traits.normal(1.25, 0.06) - 0.6 * flatter)
    # The last course is the common drive. It takes a share of the variance, and so adds no power.
    share = 0.7 * shared
    drive = traits.choice([-1.0, 1.0], count) @ fields
    drive *= np.linalg.norm(fields[:, : len(SITES)]) / np.linalg.norm(drive[: len(SITES)])
    return np.vstack([np.sqrt(1 - share) * fields, np.sqrt(share) * drive]), courses


def _rhythms(
    traits: np.random.Generator,
    waves: Waves,
    electrodes: FloatArray,
    alpha_hz: float,
    eyes_open: bool,
) -> list[_Source]:
    """Posterior alpha, and three waves that travel over the scalp in a way that marks the person."""
    blocking = 0.3 if eyes_open else 1.0
    fields = head.focal_maps(electrodes, _ALPHA_PATCHES, depth=0.5)
    fields *= (
        blocking * traits.lognormal(np.log(11.0), 0.15) * traits.lognormal(0, 0.1, (len(fields), 1))
    )
    sources = [(fields, np.vstack([waves.rhythm(alpha_hz, 0.6)[0] for _ in fields]))]
    patches = head.focal_maps(electrodes, _PATCHES, depth=0.45)
    for centre, width, microvolts in (
        (traits.uniform(5.0, 7.0), 0.8, 1.5),
        (alpha_hz, 1.0, 1.5 * blocking),
        (traits.uniform(17.0, 24.0), 3.0, 1.1),
    ):
        # Two maps a quarter cycle apart give every pair of channels its own steady lag.
        pair = head.unit_power(traits.standard_normal((2, len(patches))) @ patches)
        sources.append((microvolts * pair, waves.rhythm(centre, width)))
    return sources


def _coupling(waves: Waves, electrodes: FloatArray, gate: FloatArray, size: float) -> _Source:
    """One 28 Hz rhythm at the coupled channels, a quarter cycle later at each, while `gate` is open."""
    lags = np.pi / 2 * np.arange(len(COUPLED_CHANNELS))
    focal = head.focal_maps(electrodes, COUPLED_CHANNELS, depth=0.2)
    fields = np.array([np.cos(lags), np.sin(lags)]) @ focal
    rhythm = waves.rhythm(28.0, 2.0)
    return 13.0 * np.sqrt(size) * fields, gate * rhythm / np.hypot(*rhythm)


def _diffuse_beta(waves: Waves, electrodes: FloatArray, size: float) -> _Source:
    """Independent beta under every site."""
    fields = 4.0 * np.sqrt(size) * head.focal_maps(electrodes, SITES, depth=0.45)
    return fields, np.vstack([waves.rhythm(21.0, 3.5)[0] for _ in SITES])


def _beta_edge(waves: Waves, electrodes: FloatArray, edge: tuple[str, str], size: float) -> _Source:
    """One beta rhythm under two channels, a quarter cycle apart."""
    fields = 6.0 * np.sqrt(size) * head.focal_maps(electrodes, edge, depth=0.3)
    return fields, waves.rhythm(21.0, 3.0)


def _artefacts(
    traits: np.random.Generator, waves: Waves, electrodes: FloatArray, eyes_open: bool
) -> list[_Source]:
    """Blinks, which are rarer behind closed lids, and mains hum where the sampling rate holds it."""
    blink = traits.lognormal(np.log(140.0), 0.15) * head.blink_map(electrodes)
    hum = traits.lognormal(0, 0.3) * traits.normal(1.5, 0.4, len(electrodes))
    if waves.sfreq <= 2 * MAINS:
        hum *= 0
    hum[-len(head.EARS) :] = 0
    phase = 2 * np.pi * (MAINS * np.arange(waves.size) / waves.sfreq + waves.rng.random())
    return [
        (blink, waves.blinks(0.3 if eyes_open else 0.15)),
        (hum, np.sin(phase).astype(np.float32)),
    ]
