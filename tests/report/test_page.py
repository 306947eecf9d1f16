import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from eegrepro.report import people_points
from eegrepro.report.page import figure_html, prose_html, table_html

NAME = "<script>x</script> **b** $\\nope$ {n} [a](b)"


def test_names_stay_text_in_prose_tables_and_figures():
    plt.close("all")  # other tests of this process may have left figures
    frame = pd.DataFrame({NAME: [NAME]}, index=[NAME])
    fig = people_points({NAME: {NAME: np.arange(4.0)}}, np.array([0, 0, 1, 1]), [NAME, "_b"])
    assert len(fig.legends[0].texts) == 2
    for html in (
        prose_html("Group {name}.", name=NAME),
        table_html(frame, NAME),
        figure_html(fig, NAME, NAME),
    ):
        assert "<script>" not in html
        assert "&lt;script&gt;x&lt;/script&gt; **b** $\\nope$ {n} [a](b)" in html
    assert not plt.get_fignums()
