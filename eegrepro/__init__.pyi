from . import (
    claims,
    controls,
    data,
    features,
    microstates,
    models,
    preprocessing,
    publish,
    report,
    simulation,
    stats,
    viz,
)
from .errors import CannotRun, InputError
from .study.paper import Paper
from .study.sample import Needs, Sample
from .study.study import Study

__version__: str
__all__ = [
    "CannotRun",
    "InputError",
    "Needs",
    "Paper",
    "Sample",
    "Study",
    "claims",
    "controls",
    "data",
    "features",
    "microstates",
    "models",
    "preprocessing",
    "publish",
    "report",
    "simulation",
    "stats",
    "viz",
]
