"""Run one filter a sample at a time, inside a loop of the user's."""

import warnings
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._engine import jit
from qlms_lib._engine.own_rules.reading import Reading
from qlms_lib._engine.probes import require_compiled_rule_to_agree, warn_if_written_for_real
from qlms_lib._engine.single import resume, state_of
from qlms_lib._engine.stepping import Rule, twin_of
from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib.results import DivergenceError, State

# The monitor is slow to call, so it gets this many samples at a time, unless an error looks wrong.
_REPORTED_TOGETHER = 1024
_REAL_NUMBERS = int, np.integer, np.floating


def _shift_in_numpy(value: Any, u: Array, w: Array) -> Any:
    u[1:], u[0] = u[:-1], value
    return w.dot(u)


@jit.jit_or(_shift_in_numpy)
def _shift_in(value: Any, u: Array, w: Array) -> Any:
    """Move the delay line along, and return the output."""
    for k in range(len(u) - 1, 0, -1):
        u[k] = u[k - 1]
    u[0], y = value, 0 * w[0]
    for k in range(len(u)):
        y += w[k] * u[k]
    return y


class Stream:
    """A filter at work. `AdaptiveFilter.stream` makes one, and describes it."""

    def __init__(
        self, rule: Rule, state: State | None, weights: ArrayLike | None, inputs: int
    ) -> None:
        self._rule, self._inputs = rule, inputs
        self._open: tuple[Any, Any] | None = None  # the input and output that `adapt` may follow
        self._begin(state, weights, np.dtype(float))

    def filter(self, x: Any) -> Any:
        """Shift a sample into the delay line, and return the output for it."""
        if not (isinstance(x, self._plain) and isfinite(abs(x)) and self._inputs == 1):
            x = self._checked("x", x, self._inputs)
        if self._open:
            self._samples.append((self._open[0], 0.0, 0.0, True))
            self._open = None
        if len(self._samples) >= self._due:
            self._report()
        if self._inputs == 1:
            y = _shift_in(x, self._u, self._w)
        else:
            y = [_shift_in(value, self._u, self._w) for value in x[::-1]][-1]
        if not isfinite(abs(y)):
            self._samples.append((x, 0.0, y, False))
            self._report()
        self._open = x, y
        return y

    def adapt(self, d: Any) -> Any:
        """Take one step towards the desired value of the last output, and return the error."""
        if not self._open:
            raise RuntimeError("adapt(d) must follow filter(x), at most once for each sample.")
        if not (isinstance(d, self._plain) and isfinite(abs(d))):
            d = self._checked("d", d, 1)
        if self._reading and self._reading.has_changed():
            self._begin_again(self._u.dtype)
        (x, y), self._open = self._open, None
        if self._block:
            e = d - y
        else:
            self._d[0] = d
            self._step()
            e = self._error.item()
        self._samples.append((x, d, e, False))
        if not abs(e) <= self._safe_error or (self._block and len(self._samples) >= self._due):
            self._report()
        return e

    @property
    def weights(self) -> Array:
        """A copy of the present weights."""
        if not np.isfinite(self._w).all():
            self._report()
        return self._w.copy()

    @property
    def state(self) -> State:
        """Where the filter is now, for `run` or another stream. This one can carry on too."""
        self._report()
        if not self._open:
            return state_of(self._monitor)
        fork = Stream(self._rule, state_of(self._monitor), None, self._inputs)
        fork._samples.append((self._open[0], 0.0, 0.0, True))
        return fork.state

    def __reduce__(self) -> tuple[Any, ...]:
        # A plain copy would cut the ties between the arrays, which are views of each other.
        self._report()
        return Stream, (self._rule, state_of(self._monitor), None, self._inputs), self._open

    def __setstate__(self, opened: tuple[Any, Any]) -> None:
        self.filter(opened[0])

    def _begin(self, state: State | None, weights: ArrayLike | None, kind: np.dtype) -> None:
        self._monitor = resume(self._rule, self._inputs, state, weights, kind)
        engine, inputs = self._monitor.engine, self._inputs
        kind = engine.table.dtype
        self._plain = (float, complex) if kind.kind == "c" else float
        self._w, self._u = engine.views["w"][:, 0], np.zeros(self._rule.taps, kind)
        self._u[:-inputs] = self._monitor.past[::-1].ravel()
        self._d, self._error = np.zeros((2, 1), kind)
        self._block = getattr(engine, "block", 0)
        if self._block % inputs:
            raise ValueError(f"A stream needs a block that is a multiple of inputs = {inputs}.")
        if not self._block:
            self._step = engine.stepper(self._u[:, None], self._d[:, None], self._error[:, None])
        self._samples: list[tuple[Any, Any, Any, bool]] = []  # x, d, e and whether it was frozen
        self._is_probed = bool(self._block or twin_of(self._rule))
        self._reading = None
        if engine.is_compiled and not self._is_probed:
            self._reading = Reading(self._rule)
            require_compiled_rule_to_agree(self._rule)
        self._plan()

    def _begin_again(self, kind: np.dtype) -> None:
        self._report()
        regressor = self._u
        self._begin(state_of(self._monitor), None, kind)
        self._u[:] = regressor

    def _plan(self) -> None:
        self._safe_error, self._due = self._monitor.safe_error, _REPORTED_TOGETHER
        if self._block:  # whose weights stand still until the block is full
            waiting = int(self._monitor.engine.views["_waiting"][0].real)
            self._due = (self._block - waiting) // self._inputs

    def _checked(self, name: str, value: Any, count: int) -> Any:
        """Return a clean sample. The first complex one makes the whole stream complex."""
        if count == 1 and isinstance(value, _REAL_NUMBERS) and isfinite(value):
            return float(value)
        array = checks.finite_array(name, value, complex_ok=True)
        if array.size != count:
            raise ValueError(
                f"{name} must be one sample, which here is {count} value{'s' * (count > 1)}, but "
                f"it has the shape {array.shape}. For a whole signal, use run."
            )
        if np.iscomplexobj(array) and not np.iscomplexobj(self._u):
            self._begin_again(array.dtype)
        return array.item() if count == 1 else array.flatten()

    def _report(self) -> None:
        """Pass the finished samples to the monitor, and to a filter that adapts once a block."""
        if not self._samples:
            return
        *signals, flags = zip(*self._samples, strict=True)
        x, d, error = (np.array(signal, self._u.dtype) for signal in signals)
        x, frozen = x.reshape(len(d), -1), np.array(flags)
        if self._block:
            self._monitor.engine.advance(x[::-1].reshape(-1, 1), d[:, None], 0 * d[:, None], frozen)
        if not self._is_probed and np.iscomplexobj(x) and len(d) >= 40:
            warn_if_written_for_real(self._rule, x if x.imag.any() else x.real, d, resumed=False)
            self._is_probed = True
        try:
            messages = self._monitor.observe(x, d, error, frozen, (x, d))
        except DivergenceError as divergence:
            divergence.sample += self._monitor.totals.get("samples", 0)
            self._due = 0  # so that every later call raises it again
            raise
        self._samples = []
        self._plan()
        for message in messages:
            warnings.warn(message, RuntimeWarning, stacklevel=3)
