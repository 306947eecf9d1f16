"""Five papers on resting EEG in depression, replicated."""

import os
import sys

import lazy_loader

from eegrepro.libraries import collect_rarely
from eegrepro.moved import Redirect

# ONNX Runtime, which ICLabel loads, reports to its maker unless this is set before it loads.
# Every worker and kernel that runs one of our steps imports this file first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__version__ = "1.1.0"
# The public names are listed in __init__.pyi, and each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.insert(0, Redirect())
if "EEGREPRO_IN_BOOK" in os.environ:
    collect_rarely()
