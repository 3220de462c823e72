"""Figures with sliders, which work under a kernel and on a static page alike."""

import html
import inspect
import itertools
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure

from qlms_lib._support import images

__all__ = ["Explorer", "explore"]

_DPI = 120
_MOST_STATIC_FRAMES = 200

# Frames are stored with the last slider varying fastest.
_ON_INPUT = """
this.pictures ??= JSON.parse(this.dataset.frames);
let frame = 0;
for (const slider of this.querySelectorAll('input')) {
  const text = JSON.parse(slider.dataset.labels)[slider.value];
  slider.nextElementSibling.textContent = text;
  slider.setAttribute('aria-valuetext', text);
  frame = frame * (Number(slider.max) + 1) + Number(slider.value);
}
this.querySelector('img').src = this.pictures[frame];
"""


def explore(draw: Callable[..., Any], /, **sliders: Iterable[Any]) -> "Explorer":
    """Give a plotting function sliders. End a notebook cell with this call to show them.

    Under a kernel the result is a live widget. When the environment variable
    ``QLMS_STATIC_EXPLORERS`` is set, as it is while the book builds, every combination is drawn
    at once and the sliders need no kernel.

    Parameters
    ----------
    draw : callable
        Draws one figure with Matplotlib. Its docstring is the figure's alternative text, and
        its defaults say where the sliders start.
    sliders : keywords
        For each argument of `draw`, all the values that its slider can take.

    Examples
    --------
    >>> explorer = explore(lambda power: plt.plot([x**power for x in range(9)]), power=[1, 2, 3])
    >>> explorer.frame(power=2)[:4]
    b'\\x89PNG'
    """
    return Explorer(draw, sliders)


class Explorer:
    """A plotting function and the values of its sliders. Make one with `explore`."""

    def __init__(self, draw: Callable[..., Any], sliders: Mapping[str, Iterable[Any]]) -> None:
        if not sliders:
            raise ValueError("Give at least one slider, as in explore(draw, mu=[0.01, 0.1]).")
        signature = inspect.signature(draw)
        try:
            signature.bind(**sliders)
        except TypeError as error:
            raise TypeError(f"The sliders must match the function's arguments: {error}.") from None
        self._draw = draw
        self._alt = " ".join((inspect.getdoc(draw) or "A figure that the sliders change.").split())
        self._values = {name: _slider_values(name, values) for name, values in sliders.items()}
        self._start = tuple(
            _first_stop(signature.parameters.get(name), values)
            for name, values in self._values.items()
        )

    def frame(self, **values: Any) -> bytes:
        """Return the figure as a PNG. A slider that is not named stays where it starts."""
        return self._render(self._at(self._start) | values, small=False)

    def widget(self) -> Any:
        """Return the live form, an ipywidgets box. Only its image changes, so nothing flickers."""
        drawn = {self._start: self.frame()}
        image = ipywidgets.Image(value=drawn[self._start], format="png", width=760)
        image.layout.max_width = "100%"
        # An image widget has no alternative text, so screen readers get it beside the image.
        described = f'<span style="font-size: 0">{html.escape(self._alt)}</span>'
        status = ipywidgets.HTML(described)
        sliders = [
            ipywidgets.SelectionSlider(
                options=[(_label(value), stop) for stop, value in enumerate(values)],
                value=start,
                description=name.replace("_", " "),
                style={"description_width": "9em"},
                layout={"width": "36em", "max_width": "100%"},
            )
            for (name, values), start in zip(self._values.items(), self._start, strict=True)
        ]

        def redraw(_: object) -> None:
            stops = tuple(slider.value for slider in sliders)
            try:
                if stops not in drawn:
                    drawn[stops] = self.frame(**self._at(stops))
            except Exception as error:
                # JupyterLab would hide the traceback in its log, leaving a stale picture.
                message = html.escape(f"{type(error).__name__}: {error}")
                status.value = f'<pre class="tex2jax_ignore">{message}</pre>'
                raise
            image.value, status.value = drawn[stops], described

        for slider in sliders:
            slider.observe(redraw, "value")
        return ipywidgets.VBox([*sliders, status, image])

    def _static_html(self) -> str:
        ranges = [range(len(values)) for values in self._values.values()]
        if (count := math.prod(map(len, ranges))) > _MOST_STATIC_FRAMES:
            raise ValueError(
                f"These sliders have {count} combinations, and a static page holds at most "
                f"{_MOST_STATIC_FRAMES}. Give them fewer values."
            )
        frames = {
            stops: images.data_url(self._render(self._at(stops), small=True))
            for stops in itertools.product(*ranges)
        }
        controls = ""
        for (name, values), start in zip(self._values.items(), self._start, strict=True):
            labels = [_label(value) for value in values]
            caption, now = html.escape(name.replace("_", " ")), html.escape(labels[start])
            controls += (
                f'<label><span>{caption}</span><input type="range" min="0" max="{len(labels) - 1}" '
                f'value="{start}" autocomplete="off" aria-label="{caption}" aria-valuetext="{now}" '
                f'data-labels="{html.escape(json.dumps(labels))}"><span>{now}</span></label>'
            )
        return (
            '<div class="explorer tex2jax_ignore mathjax_ignore" '
            f'oninput="{html.escape(_ON_INPUT)}" '
            f'data-frames="{html.escape(json.dumps(list(frames.values())))}">{controls}'
            f'<img class="plot" src="{frames[self._start]}" alt="{html.escape(self._alt)}"></div>'
        )

    def _at(self, stops: tuple[int, ...]) -> dict[str, Any]:
        return {
            name: self._values[name][stop] for name, stop in zip(self._values, stops, strict=True)
        }

    def _render(self, values: dict[str, Any], small: bool) -> bytes:
        others = set(plt.get_fignums())
        try:
            with plt.ioff():
                # A figure of our own, lest a bare plt.plot draw on one of the user's.
                plt.figure()
                returned = self._draw(**values)
            figure = returned if isinstance(returned, Figure) else plt.gcf()
            if not figure.axes:
                raise ValueError("The function left no figure. Plot something, and do not show it.")
            return images.png(figure, _DPI, small=small)
        finally:
            for number in set(plt.get_fignums()) - others:
                plt.close(number)

    def _ipython_display_(self) -> None:
        if os.environ.get("QLMS_STATIC_EXPLORERS"):
            bundle = {"text/html": self._static_html(), "text/plain": self._alt}
            display(bundle, raw=True)  # type: ignore[no-untyped-call]
        else:
            display(self.widget())  # type: ignore[no-untyped-call]


def _slider_values(name: str, values: Iterable[Any]) -> list[Any]:
    stops = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if len(stops) < 2:
        raise ValueError(f"The slider {name} needs a list of two or more values, not {values!r}.")
    return stops


def _first_stop(parameter: inspect.Parameter | None, values: list[Any]) -> int:
    if parameter is None or parameter.default is parameter.empty:
        return 0
    labels = [_label(value) for value in values]
    if _label(parameter.default) not in labels:
        raise ValueError(f"The default {parameter} is not among its slider's values. Add it.")
    return labels.index(_label(parameter.default))


def _label(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
