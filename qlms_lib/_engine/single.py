"""Run one filter over one signal."""

import sys
import warnings
from collections.abc import Iterable

import numpy as np

from qlms_lib._engine.stepping import Engine, Rule
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels
from qlms_lib._support.progress import Progress
from qlms_lib.results import DivergenceError, Result, State

# An error this many times the signal is no passing burst.
_BLOW_UP = 1e3


def run(
    rule: Rule, x: Array, d: Array, state: State | None, history: bool | str | Iterable[str]
) -> Result:
    engine = Engine(rule, lanes=1)
    past = np.zeros(rule.taps - 1)
    x_peak, d_peak = (float(max(s.max(), -s.min())) for s in (x, d))
    from_start = float(abs(engine.table[: rule.taps]).sum())
    if state is not None:
        if not isinstance(state, State):
            raise TypeError(f"state must be an earlier result.state, not a {type(state).__name__}.")
        engine.load(state.values)
        past = state.recent_input
        x_peak, d_peak = np.maximum((x_peak, d_peak), state.peaks).tolist()
    # Weights that do not start at zero explain an error of their own.
    limit = min(_BLOW_UP * (d_peak + from_start * x_peak), sys.float_info.max)
    names = _recorded_names(history, engine)
    rows = np.concatenate([np.empty(0, dtype=np.int64), *(engine.rows[name] for name in names)])
    recorded = np.empty((len(x), len(rows), 1))
    backwards = np.concatenate([x[::-1], past])[:, None]
    desired, error = np.require(d, requirements=["C", "W"])[:, None], np.empty((len(x), 1))

    # Blocks are short enough for Python to notice an interrupt between them.
    block = int(np.clip(1e8 // engine.table.size, 16, 32768))
    with Progress(len(x)) as progress:
        for first in range(0, len(x), block):
            span = slice(first, min(first + block, len(x)))
            marks = np.arange(span.stop - first if names else 0)
            newest = len(x) - span.stop
            engine.advance(
                backwards[newest:], desired[span], error[span], marks, rows, recorded[span]
            )
            sane = abs(error[span, 0]) <= limit
            if not (sane.all() and np.isfinite(engine.table).all()):
                sample = span.stop - 1 if sane.all() else first + int(sane.argmin())
                cure = rule._cure(Levels(x[: sample + 1], d, rule.taps, x_peak, d_peak, not state))
                raise DivergenceError(
                    f"{type(rule).__name__} diverged at sample {sample}. {cure}", sample
                )
            progress.add(span.stop - first)

    for problem, knob, value in rule._doubts(Levels(x, d, rule.taps, x_peak, d_peak, not state)):
        advice = f"{problem}. For a signal of this size, try {knob} = {value:.1g}."
        warnings.warn(advice, RuntimeWarning, stacklevel=3)
    values = {name: value[..., 0] for name, value in engine.values().items()}
    histories = {
        name: recorded[:, np.isin(rows, engine.rows[name]), 0].reshape(-1, *engine.shapes[name])
        for name in names
    }
    after = State(values, backwards[: rule.taps - 1, 0].copy(), (x_peak, d_peak))
    return Result(d - error[:, 0], error[:, 0], values["w"].copy(), after, histories)


def _recorded_names(history: bool | str | Iterable[str], engine: Engine) -> list[str]:
    if not isinstance(history, Iterable):
        return [name for name, shape in engine.shapes.items() if history and len(shape) < 2]
    names = [history] if isinstance(history, str) else list(dict.fromkeys(history))
    for name in names:
        if name not in engine.shapes:
            raise ValueError(f"history cannot record {name!r}. Choose from {list(engine.shapes)}.")
    return names
