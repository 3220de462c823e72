"""The steps of an identification, to take one at a time."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal

from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib.identification._attempt import standardised
from qlms_lib.identification._delay import find_onset, hides_delay
from qlms_lib.identification._excitation import period_of
from qlms_lib.identification._regression import NEGLIGIBLE, Products, Ridge, overlap, products
from qlms_lib.identification._warnings import TONE, delay_warnings

# A simpler model is preferred as long as its error is at most this much larger.
_TOLERANCE = 1.02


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
    first = len(x) if first is None else checks.count("first", first)
    scaled, offset, scale = standardised("The signal", x, first)
    return scaled, float(offset), float(scale)


def find_delay(x: ArrayLike, d: ArrayLike, max_lag: int) -> int:
    """Return how many samples pass before `d` responds to `x`. Negative if `d` comes first.

    It predicts `d` from its own past, which stands for the tail of the response, and finds the
    earliest lag of `x` that adds to that. Unlike the peak of the cross-correlation, this is where
    the response *starts*, however long it lasts. It looks up to `max_lag` either way, and warns if
    the answer is unreliable.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(500)
    >>> find_delay(x, np.convolve(x, [0, 0, 0, 0.2, 1])[:500], max_lag=10)
    3
    """
    (x, d), max_lag = checks.signal_pair(x, d), checks.count("max_lag", max_lag)
    _require_enough(len(x) - max_lag, 2 * max_lag + 1)
    x, d = standardised("x", x[:, None], len(x))[0], standardised("d", d, len(d))[0]
    period = period_of(x)
    onset = find_onset(x, d, max_lag, period)
    if hides_delay(x, onset, period):
        _warn(TONE)
        return 0
    if not onset:
        raise ValueError(
            f"Within {max_lag} samples either way, x explains nothing of d that its own past does "
            "not. Raise max_lag, or call identify(x, d), which tries every lag and other causes."
        )
    for doubt in delay_warnings(onset, mention_order=False):
        _warn(doubt)
    return onset.delay


def align(x: ArrayLike, d: ArrayLike, delay: int) -> tuple[Array, Array]:
    """Shift `d` earlier by `delay` samples, and trim both signals to where they overlap.

    Examples
    --------
    >>> align([1, 2, 3], [0, 1, 2], delay=1)
    (array([1., 2.]), array([1., 2.]))
    """
    x, d = checks.signal_pair(x, d)
    delay = checks.count("delay", delay, at_least=-(2**62))
    if abs(delay) >= len(x):
        raise ValueError(f"A shift of {delay} leaves none of the {len(x)} samples. Shift less.")
    x, d = overlap(x, d, delay)
    return x.copy(), d.copy()


def least_squares(x: ArrayLike, d: ArrayLike, taps: int) -> Array:
    """Return the fixed weights with the least squared error on these samples.

    The first ``taps - 1`` samples of `d` are not fitted: they depend on unrecorded input. It
    warns if `x` is too narrow in band to determine the weights.

    Examples
    --------
    >>> least_squares([1, 0, 2, 1, 3], [9, 3, 2, 7, 6], taps=2).round(6)
    array([1., 3.])
    """
    (x, d), taps = checks.signal_pair(x, d), checks.count("taps", taps)
    known, weights = _solve(x, d, taps)
    noise = max(1 - weights @ known.cross / known.energy, 0)
    power = x @ x / len(x)
    scaled = known._replace(gram=known.gram / power, cross=known.cross / power)
    modest = Ridge(scaled, noise * taps).weights(taps)
    if np.linalg.norm(weights) > 3 * np.linalg.norm(modest):
        _warn(
            f"These weights are not determined. They reach {abs(weights).max():.2g}, but others "
            f"under {abs(modest).max():.2g} fit much the same, since x has almost no power at some "
            "frequencies. Drive the system with white noise, or call identify(x, d), which holds "
            "them down."
        )
    return weights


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
    shortest length whose error is within 2% of the best. It warns if that leaves much unexplained.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(500)
    >>> choose_length(x, np.convolve(x, [1, 2, 3])[:500], max_taps=20)[0]
    3
    """
    (x, d), max_taps = checks.signal_pair(x, d), checks.count("max_taps", max_taps)
    split = 3 * len(x) // 4
    lengths = np.unique(np.geomspace(1, max_taps, 40).round().astype(int)).tolist()
    errors = {n: held_out_error(_solve(x[:split], d[:split], n)[1], x, d, split) for n in lengths}
    good_enough = max(_TOLERANCE * min(errors.values()), NEGLIGIBLE)
    taps = min(n for n in lengths if errors[n] <= good_enough)
    if errors[taps] > (0.05 if taps > 0.8 * max_taps else 0.5):
        _warn(
            f"An FIR filter of up to {max_taps} taps fits poorly: it leaves {errors[taps]:.0%} of "
            "d unexplained. Before you raise max_taps, call identify(x, d), which copes with slow "
            "responses and looks for the cause."
        )
    return taps, errors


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


def _solve(x: Array, d: Array, taps: int) -> tuple[Products, Array]:
    _require_enough(len(x), taps)
    if not (x.any() and d[taps - 1 :].any()):
        raise ValueError("x or d is silent (all zeros), so there is nothing to fit.")
    known = products(x[:, None], d, taps, offset=False)
    # A trace of ridge keeps a narrow-band input, such as one sinusoid, solvable.
    gram = known.gram + (1e-11 * len(x) * x.var() + 1e-15 * taps * x @ x) * np.eye(taps)
    return known, np.asarray(linalg.cho_solve(linalg.cho_factor(gram), known.cross))


def _require_enough(samples: int, lags: int) -> None:
    if samples < 2 * lags + 1:
        raise ValueError(
            f"{max(samples, 0)} samples are too few to fit {lags} lags. Use fewer taps or a "
            "smaller max_lag, or record for longer."
        )


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=3)
