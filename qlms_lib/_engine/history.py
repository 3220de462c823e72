"""Record what a filter adapts, at every sample of one run."""

from collections.abc import Iterable

import numpy as np

from qlms_lib._engine.stepping import Engine
from qlms_lib._support.checks import Array, Indices


class History:
    def __init__(self, wanted: bool | str | Iterable[str], engine: Engine, samples: int) -> None:
        shapes = {name: engine.shapes[name] for name in engine.adapted}
        if not isinstance(wanted, Iterable):
            wanted = [name for name, shape in shapes.items() if wanted and len(shape) < 2]
        self._engine = engine
        self._names = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
        for name in self._names:
            if name not in shapes:
                raise ValueError(f"history cannot record {name!r}. Choose from {list(shapes)}.")
        self._rows = np.hstack([np.empty(0, np.int64), *(engine.rows[n] for n in self._names)])
        self._table = np.empty((samples, len(self._rows), 1), engine.table.dtype)

    def slots(self, span: slice) -> tuple[Indices, Indices, Array]:
        """The last three arguments of `Engine.advance`, for these samples."""
        kept = self._table[span]
        return np.arange(len(kept) if self._names else 0), self._rows, kept

    def by_name(self) -> dict[str, Array]:
        rows, shapes = self._engine.rows, self._engine.shapes
        columns = {name: self._table[:, np.isin(self._rows, rows[name])] for name in self._names}
        return {name: plain(name, c).reshape(len(c), *shapes[name]) for name, c in columns.items()}


def plain(name: str, values: Array) -> Array:
    """A step size or a gain is real, even when it was stored among complex weights."""
    stayed_real = name != "w" and np.iscomplexobj(values) and not values.imag.any()
    return values.real.copy() if stayed_real else values
