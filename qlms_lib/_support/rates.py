"""Remember the sampling rate of each array that was loaded from a file. They stay plain arrays."""

import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

_RATES: dict[int, float] = {}


def with_rate(array: NDArray[Any], rate: float | None) -> NDArray[Any]:
    if rate:
        _RATES[id(array)] = rate
        weakref.finalize(array, _RATES.pop, id(array), None)
    return array


def rate_of(array: NDArray[Any]) -> float | None:
    """The rate of a loaded array or of a slice of it. An array that was computed has none."""
    rate = _RATES.get(id(array.base if isinstance(array.base, np.ndarray) else array))
    step = abs(array.strides[0]) / array.itemsize
    return rate / step if rate and step and len(array) > 1 else None
