"""Step one filter through a block of samples, for one run or many side by side."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike

from qlms_lib._engine import jit
from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Indices, Mask
from qlms_lib._support.levels import Concern, Levels

SHAPES_HINT = (
    "In update, s.w and u have shape (taps, runs) and e has shape (runs,). Sum over the taps "
    "with axis=0, choose with np.where instead of 'if', and give a per-tap constant the "
    "shape (taps, 1)."
)
COMPLEX_HINT = (
    "Complex signals need the conjugate of u, not of e: write s.w += mu * e * u.conj(), and "
    "abs(z) ** 2 for each square."
)


# The default arguments of `Engine.advance`: no sample is frozen, and nothing is recorded.
NEVER: Mask = np.empty(0, bool)
NO_INDICES: Indices = np.empty(0, np.int64)


class Rule(Protocol):
    """What the engine needs of a filter."""

    @property
    def taps(self) -> int: ...
    def start(self) -> Mapping[str, Any]: ...
    def update(self, s: SimpleNamespace, u: Array, e: Array) -> object: ...
    @property
    def _blockwise(self) -> bool: ...
    @property
    def _uncompiled(self) -> type | None: ...
    def _for_inputs(self, inputs: int) -> "Rule": ...
    def _divergence_advice(self, signal_levels: Levels) -> str: ...
    def _warnings(self, signal_levels: Levels) -> Iterator[Concern]: ...


def twin_of(rule: Rule) -> tuple[str, Array] | None:
    """Return the name of the twin that runs a rule, if any, and the parameters for it."""
    kind: Any = type(rule)
    # Not by inheritance alone: a subclass may have changed the rule.
    for owner in kind.__mro__ if rule._uncompiled else [kind]:
        if "_twin" in vars(owner) and (owner.update, owner.start) == (kind.update, kind.start):
            name, parameters = owner._twin(rule)
            return (name, np.array(parameters, float)) if jit.ENABLED else None
    return None


def is_compiled(rule: Rule) -> bool:
    return jit.ENABLED and bool(rule._uncompiled or "_twin" in vars(type(rule)))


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
        self.rule, self.lanes, self.inputs = rule._for_inputs(inputs), lanes, inputs
        self.is_compiled, self._held = is_compiled(rule), held or {}
        listed = self.rule.start()
        if not isinstance(listed, Mapping):
            raise TypeError(f"start() must return a dict, such as {{'q': 1.0}}, not {listed!r}.")
        start = {"w": np.zeros(checks.count("taps", rule.taps)), **listed}
        self.adapted = list(start)
        values = {
            name: checks.finite_array(f"start()[{name!r}]", v, complex_ok=True)
            for name, v in {**start, **self._held}.items()
        }
        if values["w"].shape != (rule.taps,):
            raise ValueError(f"start() must give 'w' one value for each of {rule.taps} taps.")
        self.shapes = {name: value.shape for name, value in values.items()}
        kind, size = np.result_type(kind, *values.values()), 0
        self.table = jit.aligned_zeros(sum(v.size for v in values.values()), lanes, dtype=kind)
        self.rows, self.views = {}, {}
        for name, value in values.items():
            first, size = size, size + value.size
            self.rows[name] = np.arange(first, size)
            self.views[name] = self.table[first:size].reshape(*value.shape, lanes)
        self.load(values)

    @property
    def samples_between_interrupts(self) -> int:
        """So few take a fraction of a second, and Python notices an interrupt only after them."""
        return max(10**8 // self.table.size, 1)

    @cached_property
    def kernel(self) -> tuple[Any, ...]:
        """A compiled `advance`, followed by the arguments that it takes before those."""
        # The imports are here, since they cannot load without Numba.
        if twin := twin_of(self.rule):
            from qlms_lib._engine.kernel import kernel

            # Room for a delay line to slide some way before it is moved back.
            room = len(self.table) + 1024 // self.lanes
            scratch = jit.aligned_zeros(room, self.lanes, dtype=self.table.dtype)
            fixed = twin[1], self.table, scratch, self.rule.taps, self.inputs
            return kernel(twin[0], self.lanes), *fixed
        from qlms_lib._engine.own_rules import loop

        return loop.kernel(self.rule, self.views, self.table, self.inputs)

    def load(self, values: Mapping[str, Array]) -> None:
        """Put every run in the given state."""
        # The state of an earlier release may lack something held, or give one value for several.
        values = {**self._held, **values}
        shapes = {name: np.shape(v) or self.shapes.get(name) for name, v in values.items()}
        if shapes != self.shapes:
            raise ValueError(
                f"state holds {shapes}, but {self.rule} needs {self.shapes}. "
                "Pass the state of a filter of the same kind and the same number of taps, and keep "
                "any order or block as it was."
            )
        for name, view in self.views.items():
            view[...] = np.asarray(values[name])[..., None]

    def values(self) -> dict[str, Array]:
        """Return a copy of each quantity, with the runs on its last axis."""
        return {name: view.copy() for name, view in self.views.items()}

    def advance(
        self,
        x: Array,
        d: Array,
        error: Array,
        frozen: Mask = NEVER,
        marks: Indices = NO_INDICES,
        rows: Indices = NO_INDICES,
        snapshots: Array | None = None,
    ) -> None:
        """Adapt through a block. Fill `error`, and `snapshots` with `rows` before each mark.

        `x` runs backwards in time and on into the past, so each regressor is a plain slice.
        `frozen` is empty, or says at which samples there is no update.
        """
        snapshots = self.table[:0] if snapshots is None else snapshots
        if self.is_compiled:
            function, *fixed = self.kernel
            function(*fixed, x, d, error, frozen, marks, rows, snapshots.reshape(-1, self.lanes))
            return
        s = SimpleNamespace(**self.values())
        x = x.view()
        x.flags.writeable = False  # other filters and later samples read the same input
        slots = {int(mark): slot for slot, mark in enumerate(marks)}
        skipped = set(np.flatnonzero(frozen).tolist())
        with np.errstate(all="ignore"):  # the caller looks for overflow
            for i in range(len(d)):
                if i in slots:
                    self._store(s)
                    snapshots[slots[i]] = self.table[rows]
                u = x[(len(d) - 1 - i) * self.inputs :][: self.rule.taps]
                error[i] = e = d[i] - np.einsum("kr,kr->r", s.w, u)
                if i not in skipped:
                    self._update(s, u, e)
                if i == 0:
                    self._store(s)
            self._store(s)

    def stepper(self, u: Array, d: Array, error: Array) -> Callable[[], None]:
        """Return a quick `advance` through the one sample that these arrays hold at each call."""
        if self.is_compiled:
            return jit.bound(
                *self.kernel, u, d, error, NEVER, NO_INDICES, NO_INDICES, self.table[:0]
            )
        s, w, regressor = SimpleNamespace(**self.values()), self.views["w"][:, 0], u[:, 0]

        @np.errstate(all="ignore")
        def step() -> None:
            error[0] = e = d[0] - w.dot(regressor)
            self._update(s, u.copy(), e)
            self._store(s)

        return step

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
            if (view := self.views.get(name)) is None:
                raise ValueError(f"update sets s.{name}. Give {name!r} a first value in start().")
            if (shape := np.shape(value)) != view.shape and (shape or self.shapes[name]):
                raise ValueError(
                    f"update gave s.{name} the shape {shape}, not {view.shape}. {SHAPES_HINT}"
                )
            view[...] = value
