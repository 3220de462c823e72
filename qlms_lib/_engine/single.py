"""Run one filter over one signal."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qlms_lib._engine.probes import ignores_phase
from qlms_lib._engine.stepping import COMPLEX_HINT, Engine, Rule, is_compiled
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels
from qlms_lib._support.progress import Progress
from qlms_lib.results import DivergenceError, Result, State

# An error this many times the signal is no passing burst.
_BLOW_UP = 1e3


def run(
    rule: Rule, x: Array, d: Array, state: State | None, history: bool | str | Iterable[str]
) -> Result:
    """`x` has a column for each input. They share one delay line, newest sample first."""
    past = _recent_input(state, rule.taps, inputs=x.shape[1])
    engine = Engine(
        rule, 1, x.shape[1], np.result_type(x, d, past, *(state.values.values() if state else ()))
    )
    kind, heard = engine.table.dtype, Levels.of(x, d, rule.taps, state.peaks if state else None)
    # Weights that do not start at zero explain an error of their own.
    from_start = float(abs(engine.table[: rule.taps]).sum())
    limit = min(_BLOW_UP * (heard.d_peak + from_start * heard.x_peak), sys.float_info.max)
    if state:
        engine.load(state.values)
    hint = f" {COMPLEX_HINT}" if kind.kind == "c" and not is_compiled(rule) else ""
    if hint and not np.iscomplexobj(past) and not ignores_phase(rule, heard, np.iscomplexobj(x)):
        doubt = f"{type(rule).__name__}.update seems to be written for real signals.{hint}"
        warnings.warn(doubt, RuntimeWarning, stacklevel=3)
    names = _recorded_names(history, engine)
    rows = np.concatenate([np.empty(0, dtype=np.int64), *(engine.rows[name] for name in names)])
    recorded, error = np.empty((len(d), len(rows), 1), kind), np.empty(len(d), kind)

    # Blocks are short enough for Python to notice an interrupt between them.
    block = min(max(10**8 // engine.table.size, 16), 32768)
    with Progress(len(d)) as progress:
        for first in range(0, len(d), block):
            span = slice(first, min(first + block, len(d)))
            backwards = np.concatenate([x[span][::-1].reshape(-1), past], dtype=kind)
            desired = np.require(d[span, None], kind, ["C", "W"])
            marks = np.arange(len(desired) if names else 0)
            engine.advance(
                backwards[:, None], desired, error[span, None], marks, rows, recorded[span]
            )
            past = backwards[: len(past)].copy()
            sane = abs(error[span]) <= limit
            if not (sane.all() and np.isfinite(engine.table).all()):
                at = span.stop - 1 if sane.all() else first + int(sane.argmin())
                cure = rule._cure(replace(heard, x=heard.x[: at + 1])) + hint
                raise DivergenceError(f"{type(rule).__name__} diverged at sample {at}. {cure}", at)
            progress.add(len(desired))

    for problem, knob, value in rule._doubts(heard):
        advice = f"{problem}. For a signal of this size, try {knob} = {value:.1g}."
        warnings.warn(advice, RuntimeWarning, stacklevel=3)
    values = {name: _plain(name, value[..., 0]) for name, value in engine.values().items()}
    histories = {
        name: _plain(name, recorded[:, np.isin(rows, engine.rows[name])]).reshape(
            -1, *engine.shapes[name]
        )
        for name in names
    }
    after = State(values, past, (heard.x_peak, heard.d_peak))
    return Result(d - error, error, values["w"].copy(), after, histories)


def _recent_input(state: State | None, taps: int, inputs: int) -> Array:
    if state is None:
        return np.zeros(taps - inputs)
    if not isinstance(state, State):
        raise TypeError(f"state must be an earlier result.state, not a {type(state).__name__}.")
    if len(state.recent_input) != taps - inputs:
        raise ValueError(
            f"state does not fit {taps} taps with inputs={inputs}. Pass the state of a filter with "
            "the same number of taps, and give every chunk the same inputs."
        )
    return np.asarray(state.recent_input)


def _plain(name: str, values: Array) -> Array:
    """A step size or a gain is real, even when it was stored among complex weights."""
    stayed_real = name != "w" and np.iscomplexobj(values) and not values.imag.any()
    return values.real.copy() if stayed_real else values


def _recorded_names(history: bool | str | Iterable[str], engine: Engine) -> list[str]:
    if not isinstance(history, Iterable):
        return [name for name, shape in engine.shapes.items() if history and len(shape) < 2]
    names = [history] if isinstance(history, str) else list(dict.fromkeys(history))
    for name in names:
        if name not in engine.shapes:
            raise ValueError(f"history cannot record {name!r}. Choose from {list(engine.shapes)}.")
    return names
