"""The one pass over the taps that a sample needs: move the weights, and form the next output."""

from typing import Any

from numba import types
from numba.extending import overload

from qlms_lib._engine.jit import IN_ORDER, inlined
from qlms_lib._engine.lanes import across, numbers, zero

# The next output, the next regressor's energy, and the sum of the gains. Those unused cost nothing.
Sums = tuple[Any, Any, Any]

# The taps that one real run takes at a time.
_PACK = 8


def sweep(w: Any, step: Any, gains: Any, u: Any, ahead: Any) -> Sums:
    """Do ``w += step * gains * conj(u)``, where `gains` may be None. `ahead` is the next `u`.

    Each sum is made afresh and in a fixed order. So nothing lingers from a loud passage, and a
    chunk's first output rounds just as it would within the whole signal.
    """
    raise TypeError("sweep exists in compiled code only.")


@overload(sweep, jit_options=IN_ORDER, strict=False)
def _sweep(w: Any, step: Any, gains: Any, u: Any, ahead: Any) -> Any:
    return _in_packs if w.dtype == types.float64 else _one_by_one


def _product(a: Any, b: Any) -> Any:
    raise TypeError("_product exists in compiled code only.")


@overload(_product, jit_options=IN_ORDER, strict=False)
def _real_product(a: Any, b: Any) -> Any:
    return None if b == types.complex128 else lambda a, b: a * b


# A complex product can be fused in two ways, which round differently. So it is not fused. Numba's
# own cannot be used, since it is compiled once, with the options of whoever needs it first.
@overload(_product, jit_options=IN_ORDER | {"fastmath": False})
def _complex_product(a: Any, b: Any) -> Any:
    def product(a: Any, b: Any) -> Any:
        return complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)

    return product if b == types.complex128 else None


@inlined
def _one_by_one(w: Any, step: Any, gains: Any, u: Any, ahead: Any) -> Sums:
    y = other = zero(w)
    energy = total = y.real
    # Oldest first, since the newest gain may still be on its way to memory.
    for k in range(len(w) - 1, -1, -1):
        direction, coming = u[k].conjugate(), ahead[k]
        if gains is not None:
            direction = gains[k].real * direction
            total += gains[k].real
        w[k] = moved = w[k] + _product(step, direction)
        # Two sums take turns, so that neither waits for its last addition.
        y, other = other + _product(moved, coming), y
        energy += _product(coming, coming.conjugate()).real
    return y + other, energy, total


def _in_packs(w: Any, step: Any, gains: Any, u: Any, ahead: Any) -> Sums:
    packs, rest = len(w) // _PACK, len(w) % _PACK
    y, energy, total = _one_by_one(
        numbers(w, 1, packs * _PACK, rest),
        step,
        numbers(gains, 1, packs * _PACK, rest),
        numbers(u, 1, packs * _PACK, rest),
        numbers(ahead, 1, packs * _PACK, rest),
    )
    if not packs:
        return y, energy, total
    wide = _one_by_one(
        numbers(w, _PACK, 0, packs),
        step,
        numbers(gains, _PACK, 0, packs),
        numbers(u, _PACK, 0, packs),
        numbers(ahead, _PACK, 0, packs),
    )
    return y + across(wide[0]), energy + across(wide[1]), total + across(wide[2])
