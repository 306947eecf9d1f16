"""What the audit needs to know of one recording. It holds no signal and no header text."""

from typing import Any

import numpy as np
from scipy.signal import periodogram

from eegrepro.arrays import FloatArray
from eegrepro.audit.copies import landmarks
from eegrepro.audit.export import export_faults
from eegrepro.data.amplitudes import OddAmplitude
from eegrepro.data.readers import read
from eegrepro.data.recording import Recording
from eegrepro.data.signal import Signal
from eegrepro.data.words import CONDITIONS
from eegrepro.errors import InputError

Profile = dict[str, Any]

FREQS = np.arange(1, 513) / 4
BURST_MICROVOLTS = 1000
_WINDOW_SECONDS = 4
_MOST_WINDOWS = 150
_POSTERIOR = ("P7", "P3", "Pz", "P4", "P8", "O1", "O2")


def profile(recording: Recording) -> Profile:
    """Measure a recording, or give {"error": message} if it cannot be used.

    The spectrum is in dB re 1 µV²/Hz at `FREQS`: the median over windows and then over channels, so that
    bursts and bad channels do not move it. It is NaN from half the sampling rate on.
    """
    try:
        reading = read(recording)
        signal = reading.signal
        measures = _measure(signal) | {"landmarks": landmarks(signal, reading.starts)}
    except OddAmplitude as error:
        return {"error": str(error), "microvolts": error.microvolts}
    except InputError as error:
        return {"error": str(error)}
    except MemoryError:
        return {"error": 'It does not fit into memory. Choose a part with "start" and "stop".'}
    if reading.marked:
        measures["marked_seconds"] = np.array(
            [reading.marked.get(name, 0.0) for name in CONDITIONS]
        )
    notes = reading.notes + [("export", message) for message in export_faults(signal)]
    return measures | {
        "sfreq": signal.sfreq,
        "channels": " ".join(signal.channels),
        "samples": np.array([stretch.shape[1] for stretch in signal.stretches]),
        "n_channels": reading.n_channels,
        "has_ears": reading.has_ears,
        "month": reading.month,
        "unit_factor": reading.unit_factor,
        "cap": reading.cap,
        "reference": signal.reference,
        "notes": np.array(notes, str),
    }


def _windows(signal: Signal, seconds: float) -> list[FloatArray]:
    """As `Signal.segments`, without a copy."""
    size = round(seconds * signal.sfreq)
    return [
        x[:, i : i + size] for x in signal.stretches for i in range(0, x.shape[1] - size + 1, size)
    ]


def _measure(signal: Signal) -> Profile:
    # Epochs are often 2 s long, and no stretch is shorter.
    windows = _windows(signal, _WINDOW_SECONDS) or _windows(signal, 2)
    size = round(_WINDOW_SECONDS * signal.sfreq)
    spectra = []
    for window in windows[:: len(windows) // _MOST_WINDOWS + 1]:
        freqs, density = periodogram(window, signal.sfreq, "hann", size, detrend="linear")
        spectra.append(density[:, : len(FREQS) + 2])
    freqs, density = freqs[: len(FREQS) + 2], np.median(spectra, axis=0)
    ranges = np.array([np.ptp(second, axis=1) for second in _windows(signal, 1)])
    amplitude = np.sqrt(density[:, (freqs >= 2) & (freqs <= 40)].sum(axis=1) * freqs[1])
    live = amplitude > 0
    if not live.any():
        raise InputError("Every channel is flat for most of the time.")

    def decibels(rows: Any) -> FloatArray:
        level = 10 * np.log10(np.median(density[rows], axis=0) + 1e-20)
        return np.where(signal.sfreq / 2 > FREQS, np.interp(FREQS, freqs, level), np.nan)

    posterior = live & np.isin(signal.channels, _POSTERIOR)
    power = 10 ** (decibels(posterior if posterior.any() else live) / 10)
    return {
        "spectrum": decibels(live).astype(np.float16),
        "amplitude": amplitude,
        "flat_share": (ranges == 0).mean(axis=0),
        "burst_seconds": int((np.median(ranges, axis=1) > BURST_MICROVOLTS).sum()),
        "alpha_db": round(float(10 * np.log10(power[(FREQS >= 8) & (FREQS <= 13)].mean())), 2),
    }
