import matplotlib.pyplot as plt
import numpy as np
import pytest

from qlms_lib.diagrams import block_diagram


def test_a_wire_stops_at_the_edges_of_the_parts_on_its_way():
    ax = block_diagram({(3, 0): "+"}, [[(0, 0), (3, 0), (3, 2)]], {(1, 1): "x"})
    ends = [line.get_xydata()[[0, -1]] for line in ax.lines]
    (across,) = (end for end in ends if np.allclose(end[0], [0, 0]))
    (up,) = (end for end in ends if end[1, 1] > 1)
    assert 2.3 < across[1, 0] <= 2.65 and np.allclose(up[0], [3, 0.35])
    assert "x" in [text.get_text() for text in ax.texts]
    plt.close(ax.figure)


def test_a_slanted_wire_is_refused():
    with pytest.raises(ValueError, match="across or up and down"):
        block_diagram({}, [[(0, 0), (1, 1)]])
    plt.close("all")
