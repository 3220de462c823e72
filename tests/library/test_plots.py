import matplotlib.pyplot as plt
import numpy as np
import pytest
from examples import H, in_numpy
from IPython.utils.capture import capture_output

import qlms_lib as ql
from qlms_lib import display, plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_learning_curves_draw_decibels_and_flag_divergence():
    filters = {"LMS": ql.LMS(5, 0.02), "mine": in_numpy(ql.LMS(5, 0.01)), "wild": ql.LMS(5, 2)}
    curves = ql.simulate(filters, ql.SystemIdentification(H, 0.1), 200, 10)
    ax = plots.learning_curves(curves, "nwd", bands=True)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), 10 * np.log10(curves["mine"].nwd))
    assert [line.get_label() for line in ax.lines] == ["LMS", "mine", "wild (diverged)"]
    assert len({line.get_color() for line in ax.lines}) == 3
    assert "paper's dB" in ax.get_ylabel()


def test_text_in_tables_and_alternative_text_stays_text():
    from IPython.core.interactiveshell import InteractiveShell

    InteractiveShell.instance()
    with capture_output() as captured:
        display.show_table(["<b>name</b>"], [["<b>cell</b>"]])
        plt.plot([1, 2])
        display.show('"><b>alt</b>')
    pages = [output.data["text/html"] for output in captured.outputs]
    assert [(page.count("<b>"), page.count("&lt;b&gt;")) for page in pages] == [(0, 2), (0, 1)]
