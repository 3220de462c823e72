"""The book's figures: one line style for each filter, and the plots that recur."""

import itertools
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from qlms_lib import filters
from qlms_lib._support import checks
from qlms_lib.adaptive import _LineStyle
from qlms_lib.curves import LearningCurves, Measure, power_db

__all__ = ["error_surface", "learning_curves", "style", "use_book_style"]

_LINE_STYLES = {
    line.name: line for line in (getattr(filters, kind)._line_style for kind in filters.__all__)
}
_LINE_STYLES["theory"] = _LineStyle("theory", "#000000", ":", width=1.5)
_SPARE: list[dict[str, Any]] = [
    {"color": "#882255", "linestyle": "--"},
    {"color": "#999933", "linestyle": "-."},
    {"color": "#332288", "linestyle": (0, (6, 1))},
    {"color": "#44AA99", "linestyle": "-"},
]
_AXIS_LABELS = {"nwd": "NWD (paper's dB)", "msd": "MSD (dB)", "mse": "MSE (dB)"}


def use_book_style() -> None:
    """Give Matplotlib the sizes and colours of the book's figures."""
    plt.style.use(
        {
            "figure.figsize": (7.2, 3.4),
            "figure.constrained_layout.use": True,
            "font.size": 10.5,
            "axes.titlesize": 11,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            # None of these belongs to a named filter.
            "axes.prop_cycle": cycler(
                color=["#332288", "#999933", "#882255", "#44AA99", "#222222"]
            ),
            "grid.color": "#E6E6E6",
            "legend.fontsize": 9.5,
            "legend.framealpha": 0.9,
            "legend.edgecolor": "#DDDDDD",
            "legend.handlelength": 2.6,
            "lines.linewidth": 1.7,
        }
    )


def style(name: str) -> dict[str, Any]:
    """Return the keywords that draw a line in the style of a filter, or of ``"theory"``.

    Only the part of `name` before a comma counts. Other names get Matplotlib's next colour.

    Examples
    --------
    >>> style("LMS, μ = 0.1")
    {'color': '#0072B2', 'linestyle': '-', 'linewidth': 1.7}
    """
    line = _LINE_STYLES.get(str(name).partition(",")[0])
    return {"color": line.colour, "linestyle": line.dashes, "linewidth": line.width} if line else {}


def learning_curves(
    curves: Mapping[str, LearningCurves],
    measure: Measure = "msd",
    ax: Axes | None = None,
    *,
    theory: Mapping[str, LearningCurves] | None = None,
    bands: bool = False,
    legend: bool = True,
) -> Axes:
    """Draw learning curves in decibels, and return the axes.

    Parameters
    ----------
    curves : dict of LearningCurves
        As from `simulate`. The names choose the line styles: see `style`.
    measure : "msd", "mse" or "nwd"
        NWD is drawn in the paper's decibels.
    ax : Axes, optional
    theory : dict of LearningCurves, optional
        Predictions, drawn dotted on top.
    bands : bool
        Whether to shade a 95% confidence band about each mean.
    legend : bool
    """
    if not isinstance(curves, Mapping) or not curves:
        raise TypeError("curves must be a dict of learning curves by name, as from simulate.")
    ax = ax or plt.subplots()[1]
    seen: list[dict[str, Any]] = []
    spare = itertools.cycle(_SPARE)
    for name, curve in curves.items():
        values, look = curve._curve(measure), style(name) or next(spare)
        seen.append(look)
        shade = 0.5 ** (seen.count(look) - 1)  # a second filter of one kind is darker
        look = look | {"color": tuple(shade * part for part in to_rgb(look["color"]))}
        label = f"{name} (diverged)" if curve.diverged else str(name)
        (line,) = ax.plot(curve.iterations, power_db(values), label=label, **look)
        if bands:
            known = np.isfinite(curve.standard_error[measure])
            mean, margin = values[known], 1.96 * curve.standard_error[measure][known]
            edges = power_db(np.maximum(mean - margin, mean / 10)), power_db(mean + margin)
            ax.fill_between(
                curve.iterations[known], *edges, color=line.get_color(), alpha=0.25, lw=0
            )
    for count, curve in enumerate((theory or {}).values()):
        label = "_" if count else "theory"  # one legend entry serves them all
        ax.plot(curve.iterations, power_db(curve._curve(measure)), label=label, **style("theory"))
    ax.set(xlabel="iteration (samples)", ylabel=_AXIS_LABELS[measure])
    ax.margins(x=0)
    if legend:
        ax.legend(loc="upper right")
    return ax


def error_surface(R: ArrayLike, best: ArrayLike, ax: Axes | None = None, reach: float = 3) -> Axes:
    """Draw the contours of a two-tap mean-square error, and return the axes.

    Parameters
    ----------
    R : array of shape (2, 2)
    best : the two weights at the bottom, marked with a star
    ax : Axes, optional
    reach : how far the view extends from the bottom
    """
    R, best = checks.finite_array("R", R), checks.signal("best", best)
    if R.shape != (2, 2) or len(best) != 2:
        raise ValueError("An error surface can be drawn for two taps only: R must be 2 by 2.")
    ax = ax or plt.subplots()[1]
    offsets = np.stack(np.meshgrid(*2 * [np.linspace(-reach, reach, 81)]))
    height = np.sqrt(np.einsum("jab,jk,kab->ab", offsets, R, offsets))
    levels = np.linspace(0, height.max(), 12)[1:]
    ax.contour(*(offsets + best[:, None, None]), height, levels, colors="#BBBBBB", linewidths=0.8)
    ax.plot(*best, "k*", markersize=12, zorder=5)
    ax.set(xlabel="weight w₀", ylabel="weight w₁", aspect="equal")
    ax.set(xlim=(best[0] - reach, best[0] + reach), ylim=(best[1] - reach, best[1] + reach))
    ax.grid(False)
    return ax
