"""How this library uses Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from qlms_lib._support.checks import Array

Function = TypeVar("Function", bound=Callable[..., Any])

ENABLED = not numba.config.DISABLE_JIT

# Sums may be reordered and fused, so that they vectorise. The flags that assume there is no
# NaN or infinity stay off: those values are how divergence shows.
OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def jit(function: Function) -> Function:
    """Compile on first use, free of the GIL, and cache on disk wherever that is allowed."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(nogil=True, **OPTIONS)(function))


def jit_or(in_numpy: Function) -> Callable[[Function], Function]:
    """`jit`, for a loop that would take minutes when the JIT is disabled."""
    return jit if ENABLED else lambda _: in_numpy


def aligned_zeros(*shape: int) -> Array:
    """Start an array on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size].reshape(shape)
