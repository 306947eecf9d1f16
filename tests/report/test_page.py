import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from eegrepro.errors import InputError
from eegrepro.report import people_points
from eegrepro.report.page import figure_html, prose_html, table_html
from eegrepro.study.parameters import check_injected

NAME = "<script>x</script> **b** $\\nope$ {n} [a](b)"


def test_names_stay_text_in_prose_tables_and_figures():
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


def injected(**values):
    declared = 'budget = "quick"\nica = True\nseconds = 240.0\nseed = 0\nwindows = [2, 4]'
    namespace = {
        "In": [
            "",
            declared,
            "# Parameters\n" + "\n".join(f"{k} = {v!r}" for k, v in values.items()),
        ],
        **values,
    }
    check_injected(namespace)
    return {name: namespace[name] for name in values}


def test_what_papermill_passes_as_text_is_converted():
    assert injected(ica="false", seconds=60, windows="[6, 8]") == {
        "ica": False,
        "seconds": 60.0,
        "windows": [6, 8],
    }


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"secnds": 1}, 'no parameter "secnds". Did you mean "seconds"'),
        ({"ica": "perhaps"}, "true or false"),
        ({"seed": 1.5}, "a whole number"),
        ({"seconds": "nan"}, "must be a number"),
    ],
)
def test_a_wrong_parameter_is_named(values, message):
    with pytest.raises(InputError, match=message):
        injected(**values)
