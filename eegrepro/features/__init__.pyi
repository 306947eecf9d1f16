from .complexity import lempel_ziv
from .fluctuation import dfa
from .graphs import graph_measures
from .omega import omega_complexity
from .phase import analytic_signal, phase_lag_index, phase_locking_value
from .spectra import band_power

__all__ = [
    "analytic_signal",
    "band_power",
    "dfa",
    "graph_measures",
    "lempel_ziv",
    "omega_complexity",
    "phase_lag_index",
    "phase_locking_value",
]
