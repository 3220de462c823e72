import html
import io
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from qlms_lib.explorers import explore

MARKUP = '"><b>bold</b>'


def patch(red=0.5, blue=0.0):
    plt.gca().set_facecolor((red, 0, blue))


def centre(png):
    image = Image.open(io.BytesIO(png)).convert("RGB")
    return np.array(image.getpixel((image.width // 2, image.height // 2))) / 255


def test_the_live_sliders_start_at_the_defaults_and_redraw():
    red, blue, _, image = explore(patch, red=[0, 0.5, 1], blue=[0, 1]).widget().children
    np.testing.assert_allclose(centre(image.value), [0.5, 0, 0], atol=0.01)
    red.index, blue.index = 0, 1
    np.testing.assert_allclose(centre(image.value), [0, 0, 1], atol=0.01)


def test_an_error_in_a_callback_shows_beside_the_slider():
    slider, problem, _ = explore(patch, red=[0.5, 7]).widget().children
    with pytest.raises(ValueError, match="RGBA"):
        slider.index = 1
    assert "ValueError" in problem.value


def test_the_static_form_holds_every_frame_and_keeps_text_as_text():
    def draw(label, size):
        plt.bar([label], [size])

    draw.__doc__ = MARKUP
    page = explore(draw, label=["a", MARKUP], size=[1, 2, 3])._static_html()
    assert "<b>" not in page
    assert len(set(json.loads(html.unescape(re.search('data-frames="(.*?)"', page)[1])))) == 6


def test_the_users_own_figures_are_left_alone():
    mine, before = plt.figure(), plt.get_fignums()
    explore(patch, red=[0.5, 1]).frame()
    assert plt.get_fignums() == before and not mine.axes
    plt.close(mine)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: explore(patch), "at least one slider"),
        (lambda: explore(patch, green=[0, 1]), "green"),
        (lambda: explore(patch, red=0.5), "two or more"),
        (lambda: explore(patch, red=[0, 1]), "not among"),
        (lambda: explore(lambda a: None, a=[0, 1]).frame(), "left no figure"),
        (lambda: explore(lambda a: None, a=range(999))._static_html(), "fewer values"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
