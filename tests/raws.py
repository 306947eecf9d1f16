"""Simulated recordings as MNE's objects."""

import mne
import numpy as np

from eegrepro.simulation import simulate_signal


def raw_of(microvolts, channels, sfreq, kinds="eeg", first_samp=0):
    info = mne.create_info(list(channels), sfreq, kinds)
    return mne.io.RawArray(1e-6 * np.asarray(microvolts), info, first_samp, verbose="error")


def simulated_raw(person=0, group=0, *, seconds=20, sfreq=128, first_samp=0, **settings):
    signal = simulate_signal(person, group, seconds=seconds, sfreq=sfreq, **settings)
    return raw_of(signal.stretches[0], signal.channels, sfreq, first_samp=first_samp)
