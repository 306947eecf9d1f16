from .cleaning import Cleaning
from .filters import band_pass
from .laplacian import surface_laplacian

__all__ = ["Cleaning", "band_pass", "surface_laplacian"]
