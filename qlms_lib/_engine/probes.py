"""Try a rule written in NumPy for the slips that would give plausible but wrong results."""

import numpy as np

from qlms_lib._engine.stepping import SHAPES_HINT, Engine, Rule
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels


def require_fit_to_simulate(rule: Rule, x: Array, d: Array) -> None:
    """One run on `x` and `d` must end the same, whether the runs beside it are silent or loud."""
    if np.iscomplexobj(Engine(rule, 1).table):
        raise TypeError(
            f"{type(rule).__name__}.start gives complex values, but simulate draws real signals. "
            "Start from real ones: run makes them complex whenever the signals are."
        )
    backwards, first_runs = np.r_[x[::-1], np.zeros(rule.taps - 1)], []
    for others in (0, -2):
        volumes = np.r_[1, np.full(2 if rule.taps != 3 else 3, others)]
        engine = _after(rule, np.outer(backwards, volumes), np.outer(d, volumes**2))
        first_runs.append(engine.table[:, 0])
    if not np.allclose(first_runs[0], first_runs[1], rtol=1e-9, atol=0, equal_nan=True):
        raise ValueError(
            f"{type(rule).__name__}.update mixes up independent runs (or is random). {SHAPES_HINT}"
        )


def ignores_phase(rule: Rule, heard: Levels, x_is_complex: bool) -> bool:
    """Whether turning x by a and d by b turns the weights by b / a, as it does the best weights.

    The turns are quarters, which also suit a rule that takes the signs of the two parts.
    """
    samples = 40
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (2 * samples + rule.taps, 2)).view(complex)
    x, d = (heard.x_peak or 1) * noise[samples:], (heard.d_peak or 1) * noise[:samples]
    x = x if x_is_complex else x.real + 0j
    weights = _after(rule, x, d).values()["w"]
    # Starting weights have a phase of their own, which only a common turn respects.
    turns = [(1j, 1j)] if Engine(rule, 1).values()["w"].any() else [(1j, 1), (1, 1j)]
    with np.errstate(all="ignore"):
        return not any(
            abs(_after(rule, a * x, b * d).values()["w"] * a / b - weights).max()
            > 1e-6 * abs(weights).max()
            for a, b in turns
            if x_is_complex or a == 1
        )


def _after(rule: Rule, backwards: Array, d: Array) -> Engine:
    engine, nothing = Engine(rule, d.shape[1], kind=d.dtype), np.empty(0, dtype=np.int64)
    engine.advance(backwards, d, np.empty_like(d), nothing, nothing, np.empty(0))
    return engine
