import warnings
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure

from eegrepro.viz.fonts import find_fonts

# Matplotlib's STIX has this hiragana, which its DejaVu Sans lacks.
NO = "\N{HIRAGANA LETTER NO}"


def test_a_figure_falls_back_on_an_installed_font(tmp_path, monkeypatch):
    stix = Path(mpl.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(stix)])
    with mpl.rc_context(), warnings.catch_warnings(action="error"):
        assert find_fonts(f"témoin {NO} 对") == "对"
        fig = Figure()
        fig.text(0, 0, NO)
        fig.savefig(tmp_path / "name.png")  # a missing glyph would warn
