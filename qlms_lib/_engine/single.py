"""Run one filter over one signal."""

import sys
import warnings
from collections.abc import Iterable

import numpy as np

from qlms_lib._engine.blocks import BlockEngine
from qlms_lib._engine.history import History, plain
from qlms_lib._engine.probes import warn_if_written_for_real
from qlms_lib._engine.stepping import COMPLEX_HINT, Engine, Rule, is_compiled
from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels
from qlms_lib._support.progress import Progress
from qlms_lib.results import DivergenceError, Result, State

# An error this many times the signal is no passing burst.
_BLOW_UP = 1e3
# An error with this many times the power of d is far worse than no filter.
_LOUDER = 4


def run(
    rule: Rule, x: Array, d: Array, state: State | None, history: bool | str | Iterable[str]
) -> Result:
    """`x` has a column for each input. They share one delay line, newest sample first."""
    inputs = x.shape[1]
    past, earlier = _recent_input(state, rule.taps, inputs), state.values if state else {}
    is_complex = any(map(np.iscomplexobj, (x, d, past, *earlier.values())))
    engine = (BlockEngine if rule._blockwise else Engine)(
        rule, 1, inputs, complex if is_complex else float
    )
    kind = engine.table.dtype
    signal_levels = Levels(x, d, rule.taps, state.peaks if state else None)
    # Weights that do not start at zero explain an error of their own.
    from_start = float(abs(engine.table[: rule.taps]).sum())
    expected = signal_levels.d_peak + from_start * signal_levels.x_peak or signal_levels.x_peak
    limit = min(_BLOW_UP * expected, sys.float_info.max)
    if state:
        engine.load(earlier)
    hint = f" {COMPLEX_HINT}" if kind.kind == "c" and not is_compiled(rule) else ""
    if hint and not rule._blockwise:
        warn_if_written_for_real(
            rule, signal_levels, np.iscomplexobj(x), resumed=np.iscomplexobj(past)
        )
    record, error = History(history, engine, len(d)), np.empty(len(d), kind)

    # Blocks are short enough for Python to notice an interrupt between them.
    block = min(max(10**8 // engine.table.size, 16), 32768)
    with Progress(len(d)) as progress:
        for first in range(0, len(d), block):
            span = slice(first, min(first + block, len(d)))
            backwards = np.concatenate([x[span][::-1].reshape(-1), past], dtype=kind)
            desired = np.require(d[span, None], kind, ["C", "W"])
            engine.advance(backwards[:, None], desired, error[span, None], *record.slots(span))
            past = backwards[: len(past)].copy()
            sane = abs(error[span]) <= limit
            if not (sane.all() and np.isfinite(engine.table).all()):
                at = span.stop - 1 if sane.all() else first + int(sane.argmin())
                so_far = Levels(x[: at + 1], d, rule.taps, signal_levels.peaks)
                cure = rule._divergence_advice(so_far) + hint
                raise DivergenceError(f"{type(rule).__name__} diverged at sample {at}. {cure}", at)
            progress.add(len(desired))

    for message in _warnings(rule, signal_levels, error):
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    values = {name: plain(name, value[..., 0]) for name, value in engine.values().items()}
    after = State(values, past, signal_levels.peaks)
    return Result(d - error, error, values["w"].copy(), after, record.by_name())


def _warnings(rule: Rule, signal_levels: Levels, error: Array) -> list[str]:
    messages = [
        f"{problem}. For a signal of this size, try {parameter} = {value:.1g}."
        for problem, parameter, value in rule._warnings(signal_levels)
    ]
    if signal_levels.is_copied():
        messages.append(
            "x equals d, so the filter learns to copy it, and the error (the cleaned signal) is "
            "erased. Give as x a reference that holds the noise alone, or a delayed copy of d."
        )
    if not messages and (excess := signal_levels.final_excess(error)) > _LOUDER:
        messages.append(
            f"The error ends {10 * np.log10(excess):.0f} dB louder than d, so the filter adds more "
            f"than it removes. {_advice_for_a_loud_error(rule, signal_levels)}"
        )
    return messages


def _advice_for_a_loud_error(rule: Rule, signal_levels: Levels) -> str:
    if hasattr(rule, "forgetting"):
        return "Move forgetting closer to 1, or use fewer taps."
    for parameter in ("mu_max", "mu"):
        if hasattr(rule, parameter):
            return f"Lower {parameter}, say to a tenth."
    return rule._divergence_advice(signal_levels)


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
    return checks.finite_array("state.recent_input", state.recent_input, complex_ok=True)
