"""Simulated resting EEG, as a signal or as a cohort of ordinary EDF files."""

import hashlib
import io
from collections.abc import Iterable
from itertools import product
from pathlib import Path

from eegrepro.data.signal import Signal
from eegrepro.errors import InputError, check_number
from eegrepro.simulation.eeg import (
    CONDITIONS,
    EFFECTS,
    GROUPS,
    MAINS,
    check_effects,
    check_names,
    check_settings,
    demographics,
    simulate_truth,
)

_TABLE, _MANIFEST = "participants.csv", "dataset.yml"
# The checksums of all that the simulator has written to a folder. It replaces nothing else.
_LEDGER = ".simulated.sha256"


def simulate_signal(
    person: int = 0,
    group: int = 0,
    condition: str = "EC",
    *,
    seconds: float = 250,
    effects: str | Iterable[str] = (),
    sfreq: float = 256,
    channels: int = 19,
    seed: int = 0,
) -> Signal:
    """Simulate one resting recording, in microvolts against linked ears.

    Dipoles in a spherical head give a 1/f background, posterior alpha that blocks with open eyes, and a
    sequence of the microstates A to D. Blinks and 50 Hz mains are added. A person's amplitudes, spectra,
    maps and phase lags are the same in every recording, and say nothing about the group.

    Parameters
    ----------
    person : int
        The person's number within the group.
    group : {0, 1, 2}
        0 is the control group, which no effect touches.
    condition : {"EC", "EO"}
        Eyes closed or open.
    seconds, sfreq : float
        The length, and the sampling rate in Hz.
    effects : str or iterable of str
        What to plant in patients: "complexity" (higher), "power" (higher), "microstate_duration" (class C
        longer), "omega" (lower), "microstate_coupling" (F3, F4, P3 and P4, during class C),
        "open_eyes_beta" (higher) or "beta_edges" (lagged frontal coupling).
    channels : int
        From 19, the 10-20 sites, to 64.
    seed : int
        Another seed gives other people.

    Examples
    --------
    >>> signal = simulate_signal(seconds=10)
    >>> signal.segments(2).shape
    (5, 19, 512)
    """
    return simulate_truth(
        person,
        group,
        condition,
        seconds=seconds,
        effects=effects,
        sfreq=sfreq,
        channels=channels,
        seed=seed,
    ).signal


def simulate_cohort(
    folder: str | Path,
    *,
    people: int = 12,
    seconds: int = 250,
    effects: str | Iterable[str] = (),
    groups: int = 2,
    conditions: str | Iterable[str] = CONDITIONS,
    sfreq: int = 256,
    channels: int = 19,
    seed: int = 0,
) -> Path:
    """Write a simulated cohort as EDF files, with `participants.csv` and `dataset.yml`.

    The table gives each person an age, a sex and a BDI score, which in patients tracks the size of the
    planted effects. A file is replaced only if the simulator wrote it and nobody has changed it since.

    Parameters
    ----------
    folder : path
        Created if it does not exist.
    people : int
        People in each group.
    groups : {2, 3}
        HC and MDD, or these and GAD.
    conditions : iterable of {"EC", "EO"}
        The recordings of each person.
    seconds, effects, sfreq, channels, seed
        As in `simulate_signal`. EDF needs whole seconds and a whole rate.

    Returns
    -------
    Path
        The manifest, to pass as a `dataset`.
    """
    check_settings(seconds, sfreq, channels, seed)
    check_number("people", people, 1, 10_000)
    check_number("groups", groups, 2, len(GROUPS))
    if seconds % 1 or sfreq % 1:
        raise InputError(
            f"seconds and sfreq must be whole numbers for EDF, not {seconds} and {sfreq}."
        )
    effects = check_effects(effects)
    conditions = check_names("condition", conditions, CONDITIONS)
    if not conditions:
        raise InputError("conditions must hold EC, EO or both.")
    folder = Path(folder)
    recordings = {
        f"{_subject(person, group)}_{condition}.edf": (person, group, condition)
        for group, person, condition in product(range(groups), range(people), conditions)
    }
    try:
        _refuse_foreign_files(folder, [_TABLE, _MANIFEST, *recordings])
        folder.mkdir(parents=True, exist_ok=True)
        # An interrupted run must not leave an old table that describes new recordings.
        for name in (_MANIFEST, _TABLE):
            (folder / name).unlink(missing_ok=True)
        for name, who in recordings.items():
            signal = simulate_signal(
                *who, seconds=seconds, effects=effects, sfreq=sfreq, channels=channels, seed=seed
            )
            _write(folder / name, _edf(signal))
        _write(folder / _TABLE, _table(recordings, seed).encode())
        _write(folder / _MANIFEST, _manifest(tuple(effects), seed).encode())
    except OSError as error:
        raise InputError(f'Cannot write a cohort to "{folder}": {error.strerror}.') from None
    return folder / _MANIFEST


def _subject(person: int, group: int) -> str:
    return f"{GROUPS[group]}{person + 1:02d}"


def _edf(signal: Signal) -> bytes:
    from edfio import Edf, EdfSignal

    channels = [
        EdfSignal(row, signal.sfreq, label=f"EEG {name}-LE", physical_dimension="uV")
        for name, row in zip(signal.channels, signal.stretches[0], strict=True)
    ]
    buffer = io.BytesIO()
    Edf(channels).write(buffer)
    return buffer.getvalue()


def _table(recordings: dict[str, tuple[int, int, str]], seed: int) -> str:
    lines = ["file,subject,group,condition,age,sex,bdi"]
    for name, (person, group, condition) in recordings.items():
        cells = [name, _subject(person, group), GROUPS[group], condition]
        lines.append(",".join(map(str, [*cells, *demographics(person, group, seed).values()])))
    return "\n".join(lines) + "\n"


def _manifest(effects: tuple[str, ...], seed: int) -> str:
    planted = "".join(f"# {effect}: patients have {EFFECTS[effect]}.\n" for effect in effects)
    return (
        f"{planted}title: Simulated cohort ({', '.join(effects) or 'no effect'}; seed {seed})\n"
        f"table: {_TABLE}\nsimulated: true\nmains: {MAINS}\ncontrol: {GROUPS[0]}\nreference: linked ears\n"
    )


def _entry(name: str, content: bytes) -> bytes:
    return f"{hashlib.sha256(content).hexdigest()}  {name}".encode()


def _refuse_foreign_files(folder: Path, names: list[str]) -> None:
    ledger = folder / _LEDGER
    ours = set(ledger.read_bytes().splitlines()) if ledger.is_file() else set()
    for path in (folder / name for name in names):
        if path.is_symlink() or (
            path.exists() and not (path.is_file() and _entry(path.name, path.read_bytes()) in ours)
        ):
            raise InputError(
                f'"{path}" exists, and is not as the simulator wrote it. Nothing was written: '
                "choose another folder."
            )


def _write(path: Path, content: bytes) -> None:
    with (path.parent / _LEDGER).open("ab") as ledger:
        ledger.write(_entry(path.name, content) + b"\n")
    try:
        path.write_bytes(content)
    except BaseException:
        # Half a file would pass for someone else's, and block the next run.
        path.unlink(missing_ok=True)
        raise
