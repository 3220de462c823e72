"""The slope of a secant, accurate however short the secant is."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qlms_lib._support.checks import Array

Function = Callable[[Any], Any]
_EPSILON = np.finfo(float).eps
# Half-widths relative to the scale of x. No ratio is whole, so a periodic f cannot alias.
_LADDER = np.geomspace(1e-9, 0.1, 26)


def evaluate(f: Function, x: Array) -> Array:
    """Return f(x), which must be real and finite."""
    values = _call(f, x)
    if not np.isfinite(values).all():
        where = x[~np.isfinite(values)].flat[0]
        raise ValueError(f"f({where:g}) is NaN or infinity. Stay inside the domain of f.")
    return values


def secant_slope(f: Function, start: Array, end: Array) -> Array:
    """Return (f(end) - f(start)) / (end - start), or its limit where the two meet."""
    low, high = evaluate(f, start), evaluate(f, end)
    width, middle = end - start, (start + end) / 2
    scale = np.maximum(abs(middle), 1)
    with np.errstate(all="ignore"):
        slope: Array = (high - low) / width
        rounding = np.where(width == 0, np.inf, _rounding(low, high, width, scale))
        doubtful = abs(width) < 1e-4 * scale
        # The second scale serves an f such as log, whose features shrink with x.
        for reach in (scale, abs(middle)):
            if doubtful.any():
                wider, error = _from_wider_secants(f, middle, width / 2, reach)
                settled = error < 1e-9 * abs(wider)
                better = doubtful & (settled | (error < rounding))
                slope, rounding = np.where(better, wider, slope), np.where(better, error, rounding)
                doubtful = doubtful & ~settled & (abs(middle) > 0) & (abs(middle) < 1)
    if not np.isfinite(slope).all():
        where = start[~np.isfinite(slope)].flat[0]
        raise ValueError(f"f has no slope at x = {where:g}: it must be smooth there.")
    return slope


def _from_wider_secants(
    f: Function, middle: Array, half: Array, reach: Array
) -> tuple[Array, Array]:
    """Extrapolate to the half-width `half`; return the best estimate and its likely error.

    The slope of a secant about `middle` is a smooth function of its squared half-width.
    """
    best, best_error = np.full(middle.shape, np.nan), np.full(middle.shape, np.inf)
    secants: list[tuple[Array, Array, Array]] = []
    for step in _LADDER:
        left, right = middle - step * reach, middle + step * reach
        try:
            low, high = _call(f, left), _call(f, right)
        except (ValueError, TypeError, ArithmeticError):  # the ladder has left the domain of f
            break
        if (edge := np.isnan(low) & (middle == 0)).any():  # x**2.5 has a slope from the right
            low = np.where(edge, 2 * _call(f, middle) - high, low)
        width = right - left
        noise = _rounding(low, high, width, reach)
        secants.append(((width / 2) ** 2, (high - low) / width, noise))
        if len(secants) < 3:
            continue
        (s0, c0, noise), (s1, c1, _), (s2, c2, _) = secants[-3:]
        linear = c0 + (half**2 - s0) * (c1 - c0) / (s1 - s0)
        curvature = ((c2 - c1) / (s2 - s1) - (c1 - c0) / (s1 - s0)) / (s2 - s0)
        correction = (half**2 - s0) * (half**2 - s1) * curvature
        estimate, error = linear + correction, abs(correction) + noise
        # A wide secant that steps right over a narrow feature looks precise, but disagrees.
        better = (error < best_error) & ~(abs(estimate - best) > 1e3 * best_error)
        # Across a jump or a cusp the secants never settle.
        better &= abs(correction) <= 1e-5 * abs(estimate) + 100 * noise + 1e-7
        best, best_error = np.where(better, estimate, best), np.where(better, error, best_error)
    return best, best_error


def _rounding(low: Array, high: Array, width: Array, scale: Array) -> Array:
    """A slope's rounding error. The last term is for an f that cancels inside, as exp(x) - 1."""
    size = abs(low) + abs(high) + scale * abs((high - low) / width)
    return np.asarray(_EPSILON * size / abs(width))


def _call(f: Function, x: Array) -> Array:
    if not callable(f):
        raise TypeError(f"f must be a function, such as lambda x: x**2, not {f!r}.")
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(f(x.copy()[()]))
        except (TypeError, ValueError):
            values = None
        # math.sin takes one number at a time, and np.sum would reduce them all to one.
        if values is None or values.shape != x.shape:
            each = np.array([f(item) for item in x.flat])
            values = each.reshape(x.shape + each.shape[1:])
    if values.dtype.kind not in "biuf" or values.shape != x.shape:
        raise TypeError(
            f"f must return one real number for each point, but it returned {values.dtype} "
            f"values of shape {values.shape}."
        )
    return values.astype(float)
