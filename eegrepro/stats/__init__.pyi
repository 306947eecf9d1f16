from .anova import mixed_anova
from .groups import Effect, compare, compare_paired, correlate

__all__ = ["Effect", "compare", "compare_paired", "correlate", "mixed_anova"]
