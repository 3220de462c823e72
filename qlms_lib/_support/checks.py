"""Turn what users pass into clean numbers, or say why that cannot be done."""

import math
import numbers
import operator
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlms_lib._support.rates import rate_of

Array = NDArray[Any]  # of float64, or of complex128 where that is allowed
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def finite_array(name: str, values: ArrayLike, *, complex_ok: bool = False) -> Array:
    """Return finite values as float64 or complex128. The result may be the caller's own array."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values. Fill them in or cut them out first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length. Pass one plain array.") from None
    kind = array.dtype.kind
    if kind == "O" and all(isinstance(item, numbers.Complex) for item in array.flat):
        kind = "f" if all(isinstance(item, numbers.Real) for item in array.flat) else "c"
    if kind == "c" and not complex_ok:
        raise TypeError(f"{name} is complex, but must be real here. If it can be, use {name}.real.")
    if kind not in "biufc":
        raise TypeError(
            f"{name} must hold {'complex or ' * complex_ok}real numbers only, but it holds text, "
            f"None or other objects (dtype {array.dtype}). Convert it to numbers first."
        )
    array = array.astype(complex if kind == "c" else float, copy=False)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        flaw = "NaN" if np.isnan(np.atleast_1d(array)[tuple(index)]) else "infinity"
        where = f" at index {', '.join(map(str, index))}" if array.ndim else ""
        raise ValueError(f"{name} holds {flaw}{where}. Remove or replace such values.")
    return array


def signal(name: str, values: ArrayLike, *, complex_ok: bool = False, offer: str = "") -> Array:
    """Return one channel as a 1-D array. Row and column vectors count as one channel.

    `offer` is another cure for a matrix, with places for its `columns` and its name, `upright`.
    """
    array = finite_array(name, values, complex_ok=complex_ok)
    if array.size == 0:
        raise ValueError(f"{name} is empty. It needs at least one value.")
    if array.ndim == 0:
        raise ValueError(f"{name} is a single number, not a 1-D sequence. Pass [{array}].")
    if array.size != max(array.shape):
        tall = array.shape[0] >= array.shape[-1]
        offer = offer.format(columns=min(array.shape), upright=name if tall else f"{name}.T")
        offer = offer if array.ndim == 2 else ""
        raise ValueError(
            f"{name} has shape {array.shape}, but it must be a single 1-D signal. {offer}If it has "
            f"several channels (stereo), pick one, as in {name}{'[:, 0]' if tall else '[0]'}. If "
            "it is a regressor matrix, pass the plain signal it was made from: the delayed copies "
            "are formed for you."
        )
    return array.reshape(-1)


def is_empty(values: Any) -> bool:
    return hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0 and len(values) == 0


def signal_pair(x: ArrayLike, d: ArrayLike) -> tuple[Array, Array]:
    """Return a real input and a real desired signal of one length."""
    return of_one_length(signal("x", x), signal("d", d))


def input_count(inputs: int, taps: int) -> int:
    if taps % (inputs := count("inputs", inputs)):
        raise ValueError(
            f"taps counts the weights of all the inputs, so it must be a multiple of inputs = "
            f"{inputs}, not {taps}. For {taps} weights on each, use taps = {taps * inputs}."
        )
    return inputs


def inputs_and_desired(x: ArrayLike, d: ArrayLike, inputs: int) -> tuple[Array, Array]:
    """Return `x` with a column for each input, and `d`. Either may be complex."""
    if inputs == 1:
        offer = "To use {columns} inputs at once, call run({upright}, d, inputs={columns}). "
        x = signal("x", x, complex_ok=True, offer=offer)[:, None]
    elif (x := finite_array("x", x, complex_ok=True)).shape[1:] != (inputs,):
        cure = "Pass x.T" if x.ndim == 2 and len(x) == inputs else "Join them with np.column_stack"
        raise ValueError(
            f"With inputs={inputs}, x must have the shape (samples, {inputs}), a column for each "
            f"input, but it has {x.shape}. {cure}, or change inputs."
        )
    return of_one_length(x, signal("d", d, complex_ok=True))


def of_one_length(x: Array, d: Array) -> tuple[Array, Array]:
    x_rate, d_rate = rate_of(x), rate_of(d)
    # A rate that was worked out from a column of times is not exact.
    rates_differ = x_rate and d_rate and not math.isclose(x_rate, d_rate, rel_tol=1e-3)
    rates = f"x was sampled at {x_rate:g} Hz and d at {d_rate:g} Hz. " if rates_differ else ""
    if len(x) == len(d):
        if rates:
            message = (
                f"{rates}With different rates, their samples do not belong together. Resample "
                "first: x = scipy.signal.resample_poly(x, d_rate, x_rate, padtype='line')."
            )
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        return x, d
    shorter, longer = sorted([len(x), len(d)])
    cure = f"they start at the same instant, trim the longer: x[:{shorter}], d[:{shorter}]."
    if longer > 1.05 * shorter:  # 48 kHz is 1.09 times 44.1
        fast, slow = ("x", "d") if len(x) > len(d) else ("d", "x")
        cure = (
            f"their sampling rates differ by that ratio, {longer / shorter:.3g}, resample: "
            f"{fast} = scipy.signal.resample_poly({fast}, {slow}_rate, {fast}_rate, "
            f"padtype='line'). Only if the rates are equal and {cure}"
        )
    raise ValueError(
        f"x and d must have the same length, but x has {len(x)} samples and d has {len(d)}. "
        f"{rates}If {cure}"
    )


def weights(values: ArrayLike, taps: int, inputs: int) -> Array:
    """Return starting weights. For several inputs, they may also have a column for each."""
    array = finite_array("weights", values, complex_ok=True)
    if array.shape not in ((taps,), (taps // inputs, inputs)):
        raise ValueError(
            f"weights has the shape {array.shape}, but the filter has {taps} taps. Give one value "
            "a tap, and pad a shorter response with zeros."
        )
    return array.reshape(taps)


def frozen_samples(adapt: ArrayLike, samples: int) -> Mask:
    """Return True for each sample at which a filter is frozen, or nothing if it never is."""
    flags = np.asarray(adapt)
    if flags.dtype != bool and not (flags.dtype.kind in "iuf" and np.isin(flags, (0, 1)).all()):
        raise TypeError("adapt must be True, False, or one of those for each sample.")
    if flags.shape not in ((), (samples,)):
        raise ValueError(
            f"adapt has the shape {flags.shape}, but there are {samples} samples. Give one flag "
            "for each. Flags for whole frames can be stretched with np.repeat."
        )
    return np.empty(0, bool) if flags.all() else np.broadcast_to(flags == 0, samples).copy()


def number(name: str, value: Any, **limits: float) -> float:
    """Return a finite float that obeys limits such as ``above=0, at_most=1``."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one real number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}.")
    if not all(_HOLDS[kind](value, limit) for kind, limit in limits.items()):
        wanted = " and ".join(f"{kind.replace('_', ' ')} {at:g}" for kind, at in limits.items())
        raise ValueError(f"{name} must be {wanted}, not {value}.")
    return float(value)


_HOLDS = {
    "above": operator.gt,
    "at_least": operator.ge,
    "below": operator.lt,
    "at_most": operator.le,
}


def count(name: str, value: Any, at_least: int = 1) -> int:
    """Return a whole number. A float such as ``1e6`` is accepted."""
    if number(name, value, at_least=at_least) % 1:
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


def size_of_job(name: Literal["samples", "runs"], value: Any) -> int:
    """Return a count of samples or runs, unless no computer could get through so many."""
    most = {"samples": 10**12, "runs": 10**9}[name]
    if (isinstance(value, int) and value > most) or count(name, value) > most:
        raise ValueError(f"{name} is limited to {most:,}, which already takes hours. Use fewer.")
    return int(value)


def per_tap(name: str, value: Any, taps: int, above: float) -> float | tuple[float, ...]:
    """Return one number for all taps, or an immutable value for each."""
    if np.ndim(value) == 0:
        return number(name, value, above=above)
    values = signal(name, value)
    if len(values) != taps:
        raise ValueError(
            f"{name} has {len(values)} values for {taps} taps. Give one number, or one a tap."
        )
    return tuple(number(f"{name}[{k}]", item, above=above) for k, item in enumerate(values))


def settle(frozen: object, **values: object) -> None:
    """Store checked values on a frozen dataclass while it is being made."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def require_number(frozen: object, name: str, **limits: float) -> None:
    """Check a field with `number`, and keep the clean value."""
    settle(frozen, **{name: number(name, getattr(frozen, name), **limits)})


def require_per_tap(rule: Any, name: str, above: float) -> None:
    settle(rule, **{name: per_tap(name, getattr(rule, name), rule.taps, above)})
