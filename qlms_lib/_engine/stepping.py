"""Step one filter through a block of samples, for one run or many side by side."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike

from qlms_lib._engine import jit
from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Indices
from qlms_lib._support.levels import Levels

SHAPES_HINT = (
    "In update, s.w and u have shape (taps, runs) and e has shape (runs,). Sum over the taps "
    "with axis=0, choose with np.where instead of 'if', and give a per-tap constant the "
    "shape (taps, 1)."
)
COMPLEX_HINT = (
    "Complex signals need the conjugate of u, not of e: write s.w += mu * e * u.conj(), and "
    "abs(z) ** 2 for each square."
)


class Rule(Protocol):
    """What the engine needs of a filter."""

    @property
    def taps(self) -> int: ...
    def start(self) -> Mapping[str, Any]: ...
    def update(self, s: SimpleNamespace, u: Array, e: Array) -> object: ...
    @property
    def _blockwise(self) -> bool: ...
    def _divergence_advice(self, signal_levels: Levels) -> str: ...
    def _warnings(self, signal_levels: Levels) -> Iterator[tuple[str, str, float]]: ...


def is_compiled(rule: Rule) -> bool:
    # Not by inheritance: a subclass may have changed the rule.
    return jit.ENABLED and "_twin" in vars(type(rule))


def twin_of(rule: Rule) -> tuple[str, Array]:
    """Return the name of a compiled rule's twin, and the parameters for it."""
    name, parameters = vars(type(rule))["_twin"](rule)
    return name, np.array(parameters)


class Engine:
    """A filter's adapted quantities, stacked in one table with a column for each run."""

    def __init__(
        self,
        rule: Rule,
        lanes: int,
        inputs: int = 1,
        kind: DTypeLike = float,
        held: Mapping[str, Any] | None = None,
    ) -> None:
        """`held` joins the table and the state, but is none of the filter's business."""
        self.rule, self.lanes, self.inputs = rule, lanes, inputs
        listed = rule.start()
        if not isinstance(listed, Mapping):
            raise TypeError(f"start() must return a dict, such as {{'q': 1.0}}, not {listed!r}.")
        start = {"w": np.zeros(checks.count("taps", rule.taps)), **listed}
        self.adapted = list(start)
        values = {
            name: checks.finite_array(f"start()[{name!r}]", v, complex_ok=True)
            for name, v in {**start, **(held or {})}.items()
        }
        if values["w"].shape != (rule.taps,):
            raise ValueError(f"start() must give 'w' one value for each of {rule.taps} taps.")
        self.shapes = {name: value.shape for name, value in values.items()}
        self.rows, size = {}, 0
        for name, value in values.items():
            self.rows[name] = np.arange(size, size := size + value.size)
        kind = np.result_type(kind, *values.values())
        self.table = jit.aligned_zeros(size, lanes, dtype=kind)
        self.load(values)

    @cached_property
    def _kernel(self) -> Callable[..., None]:
        from qlms_lib._engine.kernel import kernel  # here, since it cannot load without Numba

        twin, parameters = twin_of(self.rule)
        # Room for a delay line to slide some way before it is moved back.
        room = len(self.table) + 1024 // self.lanes
        scratch = jit.aligned_zeros(room, self.lanes, dtype=self.table.dtype)
        fixed = parameters, self.table, scratch, self.rule.taps, self.inputs
        return partial(kernel(twin, self.lanes), *fixed)

    def load(self, values: Mapping[str, Array]) -> None:
        """Put every run in the given state."""
        if (shapes := {name: value.shape for name, value in values.items()}) != self.shapes:
            raise ValueError(
                f"state holds {shapes}, but {self.rule} needs {self.shapes}. "
                "Pass the state of a filter of the same kind and the same number of taps, and keep "
                "any order or block as it was."
            )
        for name, rows in self.rows.items():
            self.table[rows] = values[name].reshape(-1, 1)

    def values(self) -> dict[str, Array]:
        """Return a copy of each quantity, with the runs on its last axis."""
        return {
            name: self.table[rows].reshape(*self.shapes[name], self.lanes)
            for name, rows in self.rows.items()
        }

    def advance(
        self, x: Array, d: Array, error: Array, marks: Indices, rows: Indices, snapshots: Array
    ) -> None:
        """Adapt through a block. Fill `error`, and `snapshots` with `rows` before each mark.

        `x` runs backwards in time and on into the past, so each regressor is a plain slice.
        """
        if is_compiled(self.rule):
            self._kernel(x, d, error, marks, rows, snapshots.reshape(-1, self.lanes))
            return
        s = SimpleNamespace(**self.values())
        x = x.view()
        x.flags.writeable = False  # other filters and later samples read the same input
        slots = {int(mark): slot for slot, mark in enumerate(marks)}
        with np.errstate(all="ignore"):  # the caller looks for overflow
            for i in range(len(d)):
                if i in slots:
                    self._store(s)
                    snapshots[slots[i]] = self.table[rows]
                u = x[(len(d) - 1 - i) * self.inputs :][: self.rule.taps]
                error[i] = e = d[i] - np.einsum("kr,kr->r", s.w, u)
                self._update(s, u, e)
                if i == 0:
                    self._store(s)
            self._store(s)

    def _update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        try:
            returned = self.rule.update(s, u, e)
        except (ValueError, TypeError, IndexError, AttributeError) as error:
            error.add_note(f"{SHAPES_HINT} List all that you keep in s in start(); u is read-only.")
            if np.iscomplexobj(u):
                error.add_note(f"{COMPLEX_HINT} All of s is complex too: take .real where needed.")
            raise
        if returned is not None:
            raise TypeError(
                f"{type(self.rule).__name__}.update must change s and return nothing, "
                "as in: s.w += self.mu * e * u."
            )

    def _store(self, s: SimpleNamespace) -> None:
        for name, value in vars(s).items():
            if name not in self.rows:
                raise ValueError(f"update sets s.{name}. Give {name!r} a first value in start().")
            wanted = (*self.shapes[name], self.lanes)
            if np.shape(value) != wanted:
                if np.ndim(value) or self.shapes[name]:
                    raise ValueError(
                        f"update gave s.{name} the shape {np.shape(value)}, not {wanted}. "
                        + SHAPES_HINT
                    )
                value = np.full(wanted, value)
            self.table[self.rows[name]] = np.reshape(value, (-1, self.lanes))
