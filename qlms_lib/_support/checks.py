"""Turn what users pass into clean float64 values, or say why that cannot be done."""

import math
import numbers
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


def real_array(name: str, values: ArrayLike) -> Array:
    """Return finite real values as float64. The result may be the caller's own array."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values. Fill them in or cut them out first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length. Pass one plain array.") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex, and only real values are supported. Use {name}.real.")
    is_numeric = array.dtype.kind in "biuf" or (
        array.dtype.kind == "O" and all(isinstance(item, numbers.Real) for item in array.flat)
    )
    if not is_numeric:
        raise TypeError(
            f"{name} must hold real numbers only, but it holds text, None or other objects "
            f"(dtype {array.dtype}). Convert it to numbers first."
        )
    array = array.astype(np.float64, copy=False)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        kind = "NaN" if np.isnan(np.atleast_1d(array)[tuple(index)]) else "infinity"
        where = f" at index {', '.join(map(str, index))}" if array.ndim else ""
        raise ValueError(f"{name} holds {kind}{where}. Remove or replace such values.")
    return array


def signal(name: str, values: ArrayLike) -> Array:
    """Return one channel as a 1-D array. Row and column vectors count as one channel."""
    array = real_array(name, values)
    if array.size == 0:
        raise ValueError(f"{name} is empty. It needs at least one value.")
    if array.ndim == 0:
        raise ValueError(f"{name} is a single number, not a 1-D sequence. Pass [{array}].")
    if array.size != max(array.shape):
        pick = f"{name}[:, 0]" if array.shape[0] >= array.shape[-1] else f"{name}[0]"
        raise ValueError(
            f"{name} has shape {array.shape}, but it must be a single 1-D signal. If it has "
            f"several channels (stereo), pick one, as in {pick}. If it is a regressor matrix, "
            "pass the plain signal it was made from: the delayed copies are formed for you."
        )
    return array.reshape(-1)


def signal_pair(x: ArrayLike, d: ArrayLike) -> tuple[Array, Array]:
    """Return an input and a desired signal of one length."""
    x, d = signal("x", x), signal("d", d)
    if len(x) != len(d):
        shorter = min(len(x), len(d))
        raise ValueError(
            f"x and d must have the same length, but x has {len(x)} samples and d has {len(d)}. "
            f"If they start at the same instant, trim the longer: x[:{shorter}], d[:{shorter}]."
        )
    return x, d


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
