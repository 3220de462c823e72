"""Stand-ins for the NumPy calls that rules use most, which Numba lacks or runs slowly."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import literal_unroll, types
from numba.extending import overload, register_jitable

_INLINE = {"forceinline": True, "error_model": "numpy"}


# As ufuncs, these two join the loop of the expression around them.
@numba.vectorize
def where(condition: Any, then: Any, otherwise: Any) -> Any:
    return then if condition else otherwise


@numba.vectorize
def clip(value: Any, low: Any, high: Any) -> Any:
    value = low if value < low else value
    return high if value > high else value


@register_jitable
def array(values: Any) -> Any:
    """Numba's own takes no array, and a parameter that is a list reaches it as one."""
    return np.asarray(values).copy()


@register_jitable
def vstack(parts: Any) -> Any:
    """Numba's own takes no mixture of rows and matrices."""
    rows = np.atleast_2d(parts[0])[:0].copy()
    for part in literal_unroll(parts):
        rows = np.concatenate((rows, np.atleast_2d(part)))
    return rows


# For each reduction: what a value contributes, how that joins the total, and the last step.
REDUCTIONS: dict[str, tuple[Any, Any, Any]] = {
    "sum": (lambda v: v, lambda a, b: a + b, lambda total, n: total),
    "mean": (lambda v: v, lambda a, b: a + b, lambda total, n: total / n),
    "norm": (lambda v: abs(v) ** 2, lambda a, b: a + b, lambda total, n: math.sqrt(total)),
    "max": (lambda v: v, lambda a, b: np.maximum(a, b), lambda total, n: total),
    "min": (lambda v: v, lambda a, b: np.minimum(a, b), lambda total, n: total),
}
_IN_ANY_ORDER = _INLINE | {"fastmath": {"reassoc"}}


@cache
def reduction(name: str, axis: int, keepdims: bool) -> Any:
    """Return a function that reduces an array along one axis."""
    term, join, finish = map(register_jitable(**_IN_ANY_ORDER), REDUCTIONS[name])

    def reduce(array: Any) -> Any:
        raise TypeError("This exists in compiled code only.")

    @overload(reduce, jit_options=_IN_ANY_ORDER, strict=False)
    def _(array: Any) -> Any:
        if array.ndim == 1 and not keepdims:
            as_column = reduction(name, 0, False)
            return lambda array: as_column(array[:, None])[0]
        at, kept = axis % array.ndim, (1,) * keepdims
        after, is_complex = at + 1, isinstance(array.dtype, types.Complex) and name != "norm"
        kind = np.complex128 if is_complex else np.float64

        def along_axis(array: Any) -> Any:
            out = np.empty(array.shape[:at] + kept + array.shape[after:], kind)
            count, inner, outer = array.shape[at], 1, 1
            for k in range(array.ndim):
                outer *= array.shape[k] if k < at else 1
                inner *= array.shape[k] if k > at else 1
            values, totals = np.ascontiguousarray(array).flat, out.flat
            for j in range(outer):
                first = j * count * inner
                if inner == 1:  # one run, whose total can stay in a register
                    total = kind(term(values[first]))
                    for k in range(1, count):
                        total = join(total, term(values[first + k]))
                    totals[j] = finish(total, count)
                    continue
                for r in range(inner):
                    totals[j * inner + r] = term(values[first + r])
                for k in range(1, count):
                    for r in range(inner):
                        value = term(values[first + k * inner + r])
                        totals[j * inner + r] = join(totals[j * inner + r], value)
                for r in range(inner):
                    totals[j * inner + r] = finish(totals[j * inner + r], count)
            return out

        return along_axis

    return reduce


def fitted(value: Any, old: Any) -> Any:
    """What ``s.name = value`` stores: an array of the old one's shape and kind."""
    raise TypeError("This exists in compiled code only.")


@overload(fitted, jit_options=_INLINE, strict=False)
def _fitted(value: Any, old: Any) -> Any:
    def adopt(value: Any, old: Any) -> Any:
        if value.shape != old.shape:
            raise ValueError("update changed the shape of a quantity in s.")
        return value

    def convert(value: Any, old: Any) -> Any:
        new = np.zeros_like(old)
        new += value
        return new

    # `u` and `e` have types of their own, so they are copied. The next sample reuses their memory.
    return adopt if value == old else convert
