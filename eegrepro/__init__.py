"""Five papers on resting EEG in depression, replicated."""

__version__ = "1.0.0"
