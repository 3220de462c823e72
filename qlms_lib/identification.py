"""The steps from a pair of recorded signals to an identified system.

Use them in this order: `standardise`, `find_delay`, `align`, `choose_length`, `safe_step`, and
then `held_out_error` to compare a filter's weights with `least_squares`.
"""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import linalg, signal

from qlms_lib._support import checks
from qlms_lib._support.checks import Array

__all__ = [
    "align",
    "choose_length",
    "find_delay",
    "held_out_error",
    "least_squares",
    "safe_step",
    "standardise",
]

# A simpler model is preferred as long as its error is at most this much larger.
_TOLERANCE = 1.02
# Errors below this share of the signal's power count as none: they are rounding.
_NEGLIGIBLE = 1e-9


def standardise(x: ArrayLike, first: int | None = None) -> tuple[Array, float, float]:
    """Return ``(x - offset) / scale``, the offset and the scale.

    The offset is the mean and the scale the standard deviation of the `first` samples (by
    default, of all), so that held-out samples need play no part.

    Examples
    --------
    >>> standardise([98, 102])
    (array([-1.,  1.]), 100.0, 2.0)
    """
    x = checks.signal("x", x)
    seen = x if first is None else x[: checks.count("first", first)]
    if seen.min() == seen.max():
        raise ValueError(
            f"The signal is constant over its first {len(seen)} samples, so nothing can be "
            "learnt from it. Check the column, or cut off the idle start."
        )
    offset, scale = float(seen.mean()), float(seen.std())
    return (x - offset) / scale, offset, scale


def find_delay(x: ArrayLike, d: ArrayLike, max_lag: int) -> int:
    """Return how many samples pass before `d` responds to `x`. Negative if `d` comes first.

    A least-squares fit uses all lags from ``-max_lag`` to `max_lag`. Its earliest lags are
    then dropped for as long as that costs under 2% in error, beyond what chance would cost.
    Unlike the peak of the cross-correlation, this finds where the response *starts*.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(500)
    >>> find_delay(x, np.convolve(x, [0, 0, 0, 0.2, 1])[:500], max_lag=10)
    3
    """
    max_lag = checks.count("max_lag", max_lag)
    x, d = align(x, d, -max_lag)
    gram, cross, energy = _normal_equations(x, d, 2 * max_lag + 1)
    # In reverse order, Cholesky's factor gives what each earlier lag adds to the later ones.
    root = linalg.cholesky(gram[::-1, ::-1], lower=True)
    gains = linalg.solve_triangular(root, cross[::-1], lower=True)[::-1] ** 2
    residual, rows = max(energy - gains.sum(), _NEGLIGIBLE * energy), len(x) - 2 * max_lag
    by_chance = 2 * np.arange(1, len(gains) + 1) / (rows - len(gains))
    too_costly = np.cumsum(gains) > residual * (_TOLERANCE - 1 + by_chance)
    if not too_costly.any():
        raise ValueError(
            f"x explains nothing of d within {max_lag} samples either way. Check the columns, "
            "remove the offsets with standardise, or raise max_lag."
        )
    if root[-1, -1] ** 2 < 1e-7 * gram[0, 0]:
        warnings.warn(
            "x is so narrow in band that one lag can stand in for another, so this delay is "
            "unreliable. Drive the system with a broader signal, or set the delay by hand.",
            RuntimeWarning,
            stacklevel=2,
        )
    return int(too_costly.argmax()) - max_lag


def align(x: ArrayLike, d: ArrayLike, delay: int) -> tuple[Array, Array]:
    """Shift `d` earlier by `delay` samples, and trim both signals to where they overlap.

    Examples
    --------
    >>> align([1, 2, 3], [0, 1, 2], delay=1)
    (array([1., 2.]), array([1., 2.]))
    """
    x, d = checks.signal_pair(x, d)
    delay = checks.count("delay", delay, at_least=-(2**62))
    overlap = len(x) - abs(delay)
    if overlap < 1:
        raise ValueError(f"A shift of {delay} leaves none of the {len(x)} samples. Shift less.")
    return x[max(-delay, 0) :][:overlap].copy(), d[max(delay, 0) :][:overlap].copy()


def least_squares(x: ArrayLike, d: ArrayLike, taps: int) -> Array:
    """Return the fixed weights with the least squared error on these samples.

    The first ``taps - 1`` samples of `d` are not fitted: they depend on unrecorded input.

    Examples
    --------
    >>> least_squares([1, 0, 2, 1, 3], [9, 3, 2, 7, 6], taps=2).round(6)
    array([1., 3.])
    """
    gram, cross, _ = _normal_equations(*checks.signal_pair(x, d), checks.count("taps", taps))
    return np.asarray(linalg.cho_solve(linalg.cho_factor(gram), cross))


def held_out_error(weights: ArrayLike, x: ArrayLike, d: ArrayLike, start: int) -> float:
    """Return the share of the power of ``d[start:]`` that fixed `weights` leave unexplained.

    0 is perfect, and 1 is no better than predicting zero.

    Examples
    --------
    >>> round(held_out_error([1], x=[5, 1, 1], d=[0, 2, 2], start=1), 9)
    0.25
    """
    (x, d), start = checks.signal_pair(x, d), checks.count("start", start, at_least=0)
    if not d[start:].any():
        raise ValueError(f"d is empty or silent from sample {start} on. Hold out a live stretch.")
    error = d - signal.convolve(x, checks.signal("weights", weights))[: len(x)]
    return float(np.sum(error[start:] ** 2) / np.sum(d[start:] ** 2))


def choose_length(x: ArrayLike, d: ArrayLike, max_taps: int) -> tuple[int, dict[int, float]]:
    """Return the number of taps to use, and the `held_out_error` of each length tried.

    Least squares is fitted on the first three quarters and judged on the last. The choice is the
    shortest length whose error is within 2% of the best.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(500)
    >>> choose_length(x, np.convolve(x, [1, 2, 3])[:500], max_taps=20)[0]
    3
    """
    (x, d), max_taps = checks.signal_pair(x, d), checks.count("max_taps", max_taps)
    split = 3 * len(x) // 4
    lengths = np.unique(np.geomspace(1, max_taps, 40).round().astype(int)).tolist()
    errors = {
        n: held_out_error(least_squares(x[:split], d[:split], n), x, d, split) for n in lengths
    }
    good_enough = max(_TOLERANCE * min(errors.values()), _NEGLIGIBLE)
    return min(n for n in lengths if errors[n] <= good_enough), errors


def safe_step(x: ArrayLike, taps: int) -> float:
    """Return an LMS step size that overshoots on no sample of `x`: one over the peak ``u @ u``.

    Unlike bounds from lambda_max, this needs no assumption about the signal. For Eq-LMS,
    multiply it by the `lambda_max` that the filter is given.

    Examples
    --------
    >>> safe_step([1, 3, 1, 0], taps=2)
    0.1
    """
    x, taps = checks.signal("x", x), checks.count("taps", taps)
    if not x.any():
        raise ValueError("x is silent (all zeros), so it sets no step size. Use a live signal.")
    return float(1 / signal.convolve(x**2, np.ones(taps)).max())


def _normal_equations(x: Array, d: Array, taps: int) -> tuple[Array, Array, float]:
    """Return U'U, U'd and d'd over the full regressors U, without ever forming U."""
    if len(x) < 2 * taps + 1:
        raise ValueError(
            f"{len(x)} samples are too few to fit {taps} lags. Use fewer taps or a smaller "
            "max_lag, or record for longer."
        )
    if not (x.any() and d[taps - 1 :].any()):
        raise ValueError("x or d is silent (all zeros), so there is nothing to fit.")
    fitted = np.r_[np.zeros(taps - 1), d[taps - 1 :]]
    by_lag, cross = (signal.correlate(y, x)[len(x) - 1 :][:taps] for y in (x, fitted))
    # Correlation also counts the regressors that hang over either end. Take them out again.
    windows = sliding_window_view(np.pad(x, taps - 1), taps)[:, ::-1]
    overhang = np.vstack([windows[: taps - 1], windows[len(x) :]])
    gram = linalg.toeplitz(by_lag) - overhang.T @ overhang
    # A trace of ridge keeps a narrow-band input, such as one sinusoid, solvable.
    ridge = 1e-11 * len(x) * x.var() + 1e-15 * taps * by_lag[0]
    return gram + ridge * np.eye(taps), cross, float(fitted @ fitted)
