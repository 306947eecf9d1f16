from . import data, features, microstates, models, preprocessing, report, stats
from .errors import CannotRun, InputError
from .study.study import Study

__version__: str
__all__ = [
    "CannotRun",
    "InputError",
    "Study",
    "data",
    "features",
    "microstates",
    "models",
    "preprocessing",
    "report",
    "stats",
]
