"""The result of loading a file, and how its columns are looked up."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlms_lib._support.rates import with_rate
from qlms_lib.loading._messages import brief


class UnknownNameError(KeyError, ValueError):
    """A failed look-up in ``signals[name]``, and equally a bad value in ``columns=``."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would wrap the message in quotes.


@dataclass(frozen=True, eq=False, repr=False)
class Signals:
    """Equally long signals, as `load_signals` returns them.

    ``signals["u"]`` and ``signals[0]`` each give a fresh 1-D array, so changing it leaves `signals`
    as it was. It is float64, or complex128 for a complex variable. Names match regardless of case
    and surrounding spaces. ``len(signals)`` counts the signals, and iterating yields their arrays.

    Attributes
    ----------
    names : tuple of str
        ``names[i]`` is the name of ``signals[i]``.
    rate : float or None
        Samples per second, or None if the file does not say.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from qlms_lib.loading import load_signals
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lab.csv")
    ...     _ = path.write_text("u,y\\n1.5,2\\n2.5,4\\n")
    ...     signals = load_signals(path)
    >>> signals
    Signals(names=('u', 'y'), samples=2, rate=None)
    >>> u, y = signals
    >>> y
    array([2., 4.])
    """

    names: tuple[str, ...]
    _arrays: tuple[NDArray[Any], ...]
    rate: float | None = None

    def __getitem__(self, key: str | int) -> NDArray[np.float64]:
        return with_rate(self._arrays[find_column(self.names, key)].copy(), self.rate)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and _fold(name) in map(_fold, self.names)

    def __repr__(self) -> str:
        return f"Signals(names={self.names}, samples={len(self._arrays[0])}, rate={self.rate})"


def finite_signals(named: Sequence[tuple[str, NDArray[Any]]], rate: float | None) -> Signals:
    """Gather named arrays as floats, unless one holds a sample that no filter could use."""
    for name, array in named:
        if not (finite := np.isfinite(array)).all():
            raise ValueError(
                f"sample {finite.argmin()} of {name[:50]} is NaN or infinite. "
                "Repair the recording, or choose other signals with columns=[...]."
            )
    names, arrays = zip(*named, strict=True)
    widened = (a.astype(complex if np.iscomplexobj(a) else float, copy=False) for a in arrays)
    return Signals(names, tuple(widened), rate)


def find_column(names: Sequence[str], key: str | int) -> int:
    """Return the position in `names` that a name or an index stands for."""
    if isinstance(key, str):
        return _find_name(names, key)
    if isinstance(key, bool) or not isinstance(key, Integral):
        raise TypeError(
            f"Choose a signal by one name or one index, not by {key!r}. "
            "To take some of its samples, write signals[0][:100]."
        )
    if not -len(names) <= key < len(names):
        raise IndexError(
            f"There is no signal {key}. Indexes count from 0 through {brief(list(names))}; "
            "columns of dates or text are not counted."
        )
    return int(key) % len(names)


def _find_name(names: Sequence[str], key: str) -> int:
    # An exact match comes first, so that "v" and "V" can share a file.
    matches = [i for i, name in enumerate(names) if name == key.strip()]
    matches = matches or [i for i, name in enumerate(names) if _fold(name) == _fold(key)]
    if not matches:
        raise UnknownNameError(f"No signal is named {key!r}. The signals are {brief(list(names))}.")
    if len(matches) > 1:
        raise UnknownNameError(f"Several signals are named {key!r}. Use an index: {matches}.")
    return matches[0]


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().strip(" '").split())
