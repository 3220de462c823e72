"""Run one filter over one signal."""

import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._engine.blocks import BlockEngine
from qlms_lib._engine.history import History, plain
from qlms_lib._engine.monitor import Monitor
from qlms_lib._engine.probes import require_compiled_steps_to_agree, warn_if_written_for_real
from qlms_lib._engine.stepping import Engine, Rule, twin_of
from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Mask
from qlms_lib._support.progress import Progress
from qlms_lib.results import Result, State


def run(
    rule: Rule,
    x: Array,
    d: Array,
    state: State | None,
    weights: ArrayLike | None,
    frozen: Mask,
    history: bool | str | Iterable[str],
) -> Result:
    """`x` has a column for each input. They share one delay line, newest sample first."""
    monitor = resume(rule, x.shape[1], state, weights, np.result_type(x, d))
    engine, past = monitor.engine, monitor.past[::-1].ravel()
    kind, is_own = engine.table.dtype, not rule._blockwise and not twin_of(rule)
    if is_own and kind.kind == "c" and len(d):
        warn_if_written_for_real(rule, x, d, resumed=bool(state and np.iscomplexobj(past)))
    record, error = History(history, engine, len(d)), np.empty(len(d), kind)

    block, done = min(engine.samples_between_interrupts, 32768), 0
    with Progress(len(d)) as progress:
        while done < len(d) and np.isfinite(engine.table).all():
            span = slice(done, done := min(done + block, len(d)))
            backwards = np.concatenate([x[span][::-1].reshape(-1), past], dtype=kind)[:, None]
            desired = np.require(d[span, None], kind, ["C", "W"])
            engine.advance(backwards, desired, error[span, None], frozen[span], *record.slots(span))
            if is_own and engine.is_compiled:
                require_compiled_steps_to_agree(engine, backwards, desired)
            past = backwards[: len(past), 0]
            progress.add(len(desired))

    for message in monitor.observe(x[:done], d[:done], error[:done], frozen[:done], (x, d)):
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    after = state_of(monitor)
    return Result(d - error, error, after.values["w"].copy(), after, record.by_name())


def resume(
    rule: Rule, inputs: int, state: State | None, weights: ArrayLike | None, kind: np.dtype
) -> Monitor:
    """Make the engine of one run, from any state and weights, and return its monitor."""
    past, values = _recent_input(state, rule.taps, inputs), dict(state.values) if state else {}
    if weights is not None:
        values["w"] = checks.weights(weights, rule.taps, inputs)
    is_complex = kind.kind == "c" or any(map(np.iscomplexobj, (past, *values.values())))
    engine = (BlockEngine if rule._blockwise else Engine)(
        rule, 1, inputs, complex if is_complex else float
    )
    if state:
        engine.load(values)
    elif values:
        engine.views["w"][:, 0] = values["w"]
    return Monitor(engine, past.reshape(-1, inputs)[::-1], state)


def state_of(monitor: Monitor) -> State:
    engine = monitor.engine
    values = {name: plain(name, value[..., 0]) for name, value in engine.values().items()}
    recent_input = monitor.past[::-1].astype(engine.table.dtype).ravel()
    return State(values, recent_input, monitor.peaks, monitor.totals_for_state())


def _recent_input(state: State | None, taps: int, inputs: int) -> Array:
    if state is None:
        return np.zeros(taps - inputs)
    if not isinstance(state, State):
        raise TypeError(
            f"state must be an earlier result.state, not a {type(state).__name__}. To start from "
            "weights of your own, pass them as weights=."
        )
    if len(state.recent_input) != taps - inputs:
        raise ValueError(
            f"state does not fit {taps} taps with inputs={inputs}. Pass the state of a filter with "
            "the same number of taps, and give every chunk the same inputs."
        )
    return checks.finite_array("state.recent_input", state.recent_input, complex_ok=True)
