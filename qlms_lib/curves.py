"""Learning curves, and the two measures that are read off them."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Indices

Measure = Literal["nwd", "msd", "mse"]
_MEASURES = get_args(Measure)
_POINTS = 2000


def power_db(power: ArrayLike) -> Any:
    """Return ``10 log10(power)``: the usual decibels of a squared quantity, such as MSD or MSE.

    Examples
    --------
    >>> power_db([100, 0.001])
    array([ 20., -30.])
    """
    values = np.asarray(power)
    if values.dtype.kind not in "iuf" or not np.all(values >= 0):
        raise ValueError("A power must be a real number, not negative or NaN. Square it first.")
    with np.errstate(divide="ignore"):
        decibels = 10 * np.log10(values.astype(float))
    return decibels if decibels.ndim else float(decibels)


@dataclass(frozen=True, eq=False)
class LearningCurves:
    r"""Linear means over runs, at evenly spaced iterations. Iteration 0 is before any update.

    Attributes
    ----------
    iterations : array of int
    nwd : array
        The normalised weight deviation :math:`\|h - w\| / \|h\|`, not squared.
    msd : array
        The mean-square deviation :math:`\|h - w\|^2`, not normalised.
    mse : array
        The mean-square error :math:`e^2`, noise included.
    standard_error : dict of arrays
        The standard error of each mean, by name. Infinite for a single run, zero in theory.
    diverged_at : int or None
        Set if any run blew up, or if the MSD ends 20 dB worse than the plant and the noise can
        explain. It is the kept iteration at which that began, and the curves are infinite from it.
    """

    iterations: Indices
    nwd: Array
    msd: Array
    mse: Array
    standard_error: dict[str, Array]
    diverged_at: int | None = None

    @property
    def diverged(self) -> bool:
        """Whether the filter diverged."""
        return self.diverged_at is not None

    def steady_state(self, measure: Measure = "nwd") -> float:
        """Return the linear mean of the last tenth of a curve, or infinity if it diverged.

        That is a floor only if the curve has flattened by then: look at it.
        """
        curve = self._curve(measure)
        return float(curve[-math.ceil(len(curve) / 10) :].mean())

    def convergence_point(self, measure: Measure = "nwd", within_db: float = 0.5) -> float:
        """Return the first kept iteration that is back within `within_db` of the steady state.

        Decibels are ``10 log10`` of the curve, which for NWD is the paper's convention. A curve
        that diverged, or that never came down by that much, gives infinity.
        """
        margin = 10 ** (checks.number("within_db", within_db, above=0) / 10)
        close = self._curve(measure) <= margin * self.steady_state(measure)
        arrived = close & np.logical_or.accumulate(~close)
        return int(self.iterations[arrived.argmax()]) if arrived.any() else math.inf

    def _curve(self, measure: str) -> Array:
        _require_measure(measure)
        return np.asarray(getattr(self, measure))


def _require_measure(measure: str) -> None:
    if measure not in _MEASURES:
        raise ValueError(f"measure must be 'nwd', 'msd' or 'mse', not {measure!r}.")


def _kept_iterations(samples: int, points: int) -> Indices:
    """Thin 0 .. samples - 1 to at most `points` iterations, with both ends kept."""
    samples, points = checks.count("samples", samples), checks.count("points", points, 2)
    return np.linspace(0, samples - 1, min(samples, points)).round().astype(np.int64)
