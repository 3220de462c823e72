"""How this library uses Numba, and does without it where it cannot be had."""

import hashlib
import math
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from qlms_lib._support.checks import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba has no build for Intel Macs with Python 3.14 or later. The NumPy rules run there.
if ENABLED := find_spec("numba") is not None:
    import numba
    from numba.extending import register_jitable

    ENABLED = not numba.config.DISABLE_JIT

# The runs that are stepped at once. Changing this changes which numbers a seed gives.
LANES = 64

# Sums may be reordered and fused, so that they vectorise. The flags that assume there is no
# NaN or infinity stay off: those values are how divergence shows.
_ANY_ORDER = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
# For the chain from one sample's error to the next, which the compiler would only lengthen.
IN_ORDER = _ANY_ORDER | {"fastmath": {"contract"}, "forceinline": True}

# Compiled code takes in whatever it calls, so a change anywhere in this package outdates it.
_ENGINE_SOURCE = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))


def jit(function: Function) -> Function:
    """Compile on first use, free of the GIL, and cache on disk wherever that is allowed."""
    if not ENABLED:
        return function
    try:
        # Numba watches only the function's own file, but it names the cache after the function.
        source = _ENGINE_SOURCE + Path(function.__code__.co_filename).read_bytes()
        function.__qualname__ += "_" + hashlib.sha256(source).hexdigest()[:12]
        return cast(Function, numba.njit(cache=True, nogil=True, **_ANY_ORDER)(function))
    except (OSError, RuntimeError):  # there is no source file, or no folder to write in
        return cast(Function, numba.njit(nogil=True, **_ANY_ORDER)(function))


def jit_or(in_numpy: Function) -> Callable[[Function], Function]:
    """`jit`, for a loop that would take minutes when the JIT is disabled."""
    return jit if ENABLED else lambda _: in_numpy


def inlined(function: Function) -> Function:
    """Let compiled code call a function at no cost, with its arithmetic in the order written."""
    return cast(Function, register_jitable(**IN_ORDER)(function)) if ENABLED else function


def inlined_in_any_order(function: Function) -> Function:
    """`inlined`, for a function with sums over the taps of its own."""
    return cast(Function, register_jitable(**IN_ORDER | _ANY_ORDER)(function))


def bound(function: Any, *arguments: Any) -> Callable[[], None]:
    """Compile for these arguments now, so that a call need not work out their types again."""
    return partial(function.compile(tuple(map(numba.typeof, arguments))), *arguments)


def aligned_zeros(*shape: int, dtype: DTypeLike = float) -> Array:
    """Start an array on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + 16, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + size].reshape(shape)
