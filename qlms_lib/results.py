"""What a filter's `run` returns or raises."""

from dataclasses import dataclass, field
from typing import Any

from qlms_lib._support.checks import Array


class DivergenceError(ArithmeticError):
    """The filter blew up. The attribute ``sample`` is the index in `x` where that showed.

    The message counts the samples from the start of the first chunk.
    """

    def __init__(self, message: str, sample: int | None = None) -> None:
        super().__init__(message)
        self.sample = sample


@dataclass(frozen=True, eq=False)
class State:
    """Where a filter stopped. Pass it to `run` to carry on from there.

    Attributes
    ----------
    values : dict of arrays
        The weights ``"w"``, and whatever else the filter adapts, such as ``"q"``.
    recent_input : array
        The last ``taps - inputs`` values of the delay line, newest first.
    peaks : pair of floats
        The largest ``abs(x)`` and ``abs(d)`` so far, by which silence and divergence are judged.
    """

    values: dict[str, Array]
    recent_input: Array
    peaks: tuple[float, float]
    # What the warnings need to know of earlier chunks. Only plain values, since states are pickled.
    _totals: dict[str, Any] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Result:
    """What `run` returns.

    Attributes
    ----------
    output : array
        The filter's estimate of `d`. In noise or echo cancellation, this is the *noise*.
    error : array
        ``d - output``, taken before each update. In cancellation, the *cleaned signal*.
    weights : array
        The final weights. ``weights[k]`` multiplies ``x[i - k]``, as in `numpy.convolve`.
    state : State
        For the next chunk of the same signal.
    history : dict of arrays
        Empty unless asked for. ``history["w"][i]`` holds the weights used at sample ``i``.
    """

    output: Array
    error: Array
    weights: Array
    state: State
    history: dict[str, Array]
