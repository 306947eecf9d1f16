from .chapter import opening
from .page import figure, say, table
from .plots import people_points, scalp_maps, score_plot

__all__ = ["figure", "opening", "people_points", "say", "scalp_maps", "score_plot", "table"]
