"""The one call from two recordings to a model, and the model that it returns."""

import textwrap
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib.identification._attempt import Attempt, standardised
from qlms_lib.identification._excitation import unfair_test
from qlms_lib.identification._regression import delayed, filtered
from qlms_lib.identification._warnings import COPY, warnings_about

_FEWEST_SAMPLES = 32


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What `identify` found, in the units of the recordings. It prints as a short report.

    Each error is a rough bound, of about two standard deviations. It holds only as far as the
    system is linear and does not change, and `x` is recorded without noise.

    Attributes
    ----------
    delay : int
        The first lag at which `d` responds measurably. Negative if `d` comes first.
    weights : array
        ``weights[k]`` multiplies ``x[i - delay - k]``. Several inputs have a column each.
    offset : float
        The constant that is added to their output.
    explained : float
        The share of the held-out samples' power, about the training mean, that the model predicts.
    gain : float or array
        The sum of the weights: how far `d` settles after a unit step of the input.
    delay_range : tuple of int
        The earliest and the latest delay that the samples allow.
    weights_error : float
        The length of the weights' error, as a share of their own.
    gain_error, explained_error : float or array
        The errors of those two.
    doubts : tuple of str
        The warnings that were given, each with its cause and cure.
    """

    delay: int
    weights: Array
    offset: float
    explained: float
    gain: float | Array
    delay_range: tuple[int, int]
    weights_error: float
    gain_error: float | Array
    explained_error: float
    doubts: tuple[str, ...]
    _period: int
    _stride: int
    _is_cut_short: bool

    def predict(self, x: ArrayLike) -> Array:
        """Return the response to `x`, which is taken to stand still before and after."""
        x, weights = _columns(x), self.weights.reshape(len(self.weights), -1)
        if x.shape[1] != weights.shape[1]:
            raise ValueError(
                f"The model has {weights.shape[1]} inputs, but x has {x.shape[1]}. Give it the "
                "same columns as before."
            )
        return filtered(delayed(x, self.delay), weights) + self.offset

    def __repr__(self) -> str:
        earliest, latest = self.delay_range
        sureness = "clear" if earliest == latest else f"between {earliest} and {latest}"
        sureness += f"; x repeats, so it may be a multiple of {self._period} more" * (
            self._period > 0
        )
        steps = f" in steps of {self._stride}" if self._stride > 1 else ""
        error = f"within {self.weights_error:.1%}" if self.weights_error < 1 else "not determined"
        end = "cut short" if self._is_cut_short else "until the response is lost in the noise"
        gains = map(_give_or_take, np.atleast_1d(self.gain), np.atleast_1d(self.gain_error))
        taps = f"{len(self.weights)} tap{'s' * (len(self.weights) > 1)}"
        spread = max(self.explained_error, 0.001)
        lines = [
            f"delay      {self.delay} sample{'s' * (abs(self.delay) != 1)} ({sureness})",
            f"length     {taps}{steps} ({end})",
            f"weights    {error}",
            f"gain       {', '.join(gains)}",
            f"explained  {self.explained:.1%} ± {spread:.1%} of the held-out samples",
        ]
        for doubt in self.doubts:
            lines += textwrap.wrap(doubt, 80, initial_indent="! ", subsequent_indent="  ")
        return "\n".join(lines)


def _give_or_take(value: float, error: float) -> str:
    return f"{value:.4g} ± {float(f'{error:.2g}'):g}"


def identify(x: ArrayLike, d: ArrayLike) -> Model:
    """Find the delay and the FIR filter that turn `x` into `d`, and how far to trust them.

    It learns from the first three quarters of the samples, and is tested on the last. Where
    that is no fair test, as after one step or in a sweep, it warns, and then learns from them all.
    Offsets and units do not matter. A response that is slow beside the sampling rate is fitted as
    a staircase, so there is no need to decimate. At most 4096 weights or steps are fitted.

    Parameters
    ----------
    x : array
        The input, which is real. For several, give it the shape (samples, inputs).
    d : array
        The response, at the same sampling rate and as long as `x`.

    Warns
    -----
    RuntimeWarning
        For each reason to distrust the model, with its cause and a cure.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(500)
    >>> model = identify(x, 100 + np.convolve(x, [0, 0, 0, 2, 1])[:500])
    >>> model.delay, model.weights.round(3), round(model.explained, 3)
    (3, array([2., 1.]), 1.0)
    """
    x, d = checks.of_one_length(_columns(x), checks.signal("d", d))
    if len(d) < _FEWEST_SAMPLES * x.shape[1]:
        raise ValueError(
            f"{len(d)} samples are too few: it takes {_FEWEST_SAMPLES} for each input. "
            "Record for longer."
        )
    split = 3 * len(d) // 4
    inputs, x_offset, x_scale = standardised("x", x, split)
    response, d_offset, d_scale = standardised("d", d, split)
    attempt = tested = Attempt(inputs, response)
    if unfair := unfair_test(inputs, split):
        attempt = Attempt(inputs, response, use_all=True)
    is_copy = any(np.array_equal(column, d) for column in x.T)
    doubts = (COPY,) if is_copy else tuple(warnings_about(attempt, unfair))
    for doubt in doubts:
        warnings.warn(doubt, RuntimeWarning, stacklevel=2)

    onset, fitted, units = attempt.onset, attempt.response, d_scale / x_scale
    weights, (weights_error, gain_error) = fitted.weights * units, attempt.uncertainty
    gain, gain_error, is_single = weights.sum(axis=0), gain_error * units, x.shape[1] == 1
    return Model(
        delay=onset.delay,
        weights=weights[:, 0] if is_single else weights,
        offset=float(d_offset + d_scale * fitted.offset - gain @ x_offset),
        explained=tested.explained,
        gain=gain.item() if is_single else gain,
        delay_range=(onset.earliest, onset.latest),
        weights_error=weights_error,
        gain_error=gain_error.item() if is_single else gain_error,
        explained_error=tested.explained_error,
        doubts=doubts,
        _period=attempt.period,
        _stride=fitted.stride,
        _is_cut_short=fitted.is_cut_short,
    )


def _columns(values: ArrayLike) -> Array:
    x = checks.finite_array("x", values)
    if x.ndim != 2 or min(x.shape) < 2:
        return checks.signal("x", x)[:, None]
    if x.shape[0] < x.shape[1]:
        raise ValueError(f"x has shape {x.shape}, but each input must be a column. Pass x.T.")
    return x
