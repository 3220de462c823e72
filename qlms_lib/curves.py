"""Learning curves, and the two measures that are read off them."""

import math
import warnings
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
        Set if any run blew up, or if the last tenth of the MSD lies well above its start (by 5 dB)
        and above what the noise can explain (by 20 dB). It is the kept iteration at which the MSD
        ran away, and the curves are infinite from it.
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

        If the curve is clearly still falling there, that is no steady state, and a warning says
        so. With few runs a slow fall can hide in the scatter, so look at the curve too.
        """
        self._warn_if_falling(measure)
        return _last_tenth(self._curve(measure))

    def convergence_point(self, measure: Measure = "nwd", within_db: float = 0.5) -> float:
        """Return the first kept iteration that is back within `within_db` of the steady state.

        Decibels are ``10 log10`` of the curve, which for NWD is the paper's convention. A curve
        that diverged, or that never came down by that much, gives infinity. One that is still
        falling gives a warning, as in `steady_state`.
        """
        margin = 10 ** (checks.number("within_db", within_db, above=0) / 10)
        close = self._curve(measure) <= margin * _last_tenth(self._curve(measure))
        if not (arrived := close & np.logical_or.accumulate(~close)).any():
            return math.inf
        self._warn_if_falling(measure)
        return int(self.iterations[arrived.argmax()])

    def _warn_if_falling(self, measure: str) -> None:
        curve, errors = self._curve(measure), self.standard_error[measure]
        if self.diverged or len(curve) < 10:
            return
        # Without noise, a curve falls until it is lost in rounding.
        if curve[-1] < (1e-12 if measure == "nwd" else 1e-24) * curve.max():
            return
        # Neighbouring points of the MSE are nearly independent, so their mean is more certain.
        averaged = min(len(curve) // 10, 25) if measure == "mse" else 1
        if fall := _last_fall(curve, errors / averaged**0.5):
            message = (
                f"The {measure.upper()} is still falling at the end of the curve, by "
                f"{100 * fall:.3g}% in its last tenth, so it has not reached a steady state. "
                "Simulate more samples."
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    def _curve(self, measure: str) -> Array:
        _require_measure(measure)
        return np.asarray(getattr(self, measure))


def _last_tenth(curve: Array) -> float:
    return float(curve[-math.ceil(len(curve) / 10) :].mean())


def _last_fall(curve: Array, errors: Array) -> float:
    """The relative fall in the last tenth, or 0 if it may be chance or is nearly the last."""
    first, middle, last = (part.mean() for part in np.array_split(curve[::-1], 10)[2::-1])
    earlier, fall = first - middle, middle - last
    twentieths = np.array_split(curve[::-1], min(len(curve), 20))[:10]
    is_steady = (np.diff([part.mean() for part in twentieths]) > 1e-14 * last).all()
    # Each fall is set against the level that it starts from, which a burst makes uncertain.
    chance = 3 * np.array([part.mean() for part in np.array_split(errors[::-1], 10)[2:0:-1]])
    is_real = is_steady or ([earlier, fall] > chance + 1e-14 * last).all()
    # If each fall is the same fraction of the one before, fall**2 / (earlier - fall) is to come.
    has_far_to_go = fall**2 > 0.1 * last * (earlier - fall) or fall > 0.02 * (curve.max() - last)
    return float(fall / middle) if is_real and has_far_to_go else 0.0


def _require_measure(measure: str) -> None:
    if measure not in _MEASURES:
        raise ValueError(f"measure must be 'nwd', 'msd' or 'mse', not {measure!r}.")


def _kept_iterations(samples: int, points: int) -> Indices:
    """Thin 0 .. samples - 1 to at most `points` iterations, with both ends kept."""
    samples, points = checks.size_of_job("samples", samples), checks.count("points", points, 2)
    return np.linspace(0, samples - 1, min(samples, points)).round().astype(np.int64)
