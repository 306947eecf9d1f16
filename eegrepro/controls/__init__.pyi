from .counts import at_larger_counts, at_paper_counts
from .experiments import Controls

__all__ = ["Controls", "at_larger_counts", "at_paper_counts"]
