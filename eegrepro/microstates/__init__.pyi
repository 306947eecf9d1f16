from .clustering import taahc
from .kmeans import modified_kmeans
from .labels import backfit
from .naming import name_classes
from .parameters import microstate_parameters
from .peaks import gfp_peaks

__all__ = [
    "backfit",
    "gfp_peaks",
    "microstate_parameters",
    "modified_kmeans",
    "name_classes",
    "taahc",
]
