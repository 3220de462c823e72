"""Try a rule written in NumPy for the slips that would give plausible but wrong results."""

import warnings
from weakref import WeakSet

import numpy as np

from qlms_lib._engine.stepping import COMPLEX_HINT, SHAPES_HINT, Engine, Rule
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels

# Classes already tried on complex signals, which need not be tried again for every chunk.
_PROBED: WeakSet[type] = WeakSet()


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
        first_runs.append(_after(rule, np.outer(backwards, volumes), np.outer(d, volumes**2))[:, 0])
    if not np.allclose(first_runs[0], first_runs[1], rtol=1e-9, atol=0, equal_nan=True):
        raise ValueError(
            f"{type(rule).__name__}.update mixes up independent runs (or is random). {SHAPES_HINT}"
        )


def warn_if_written_for_real(
    rule: Rule, signal_levels: Levels, x_is_complex: bool, resumed: bool
) -> None:
    """`resumed` says that the chunk before this one was complex too."""
    if resumed and type(rule) in _PROBED:
        return
    _PROBED.add(type(rule))
    if _mishandles_phase(rule, signal_levels, x_is_complex):
        message = (
            f"{type(rule).__name__}.update seems to be written for real signals. {COMPLEX_HINT} "
            "Ignore this if the rule is random, or is meant to prefer one phase."
        )
        warnings.warn(message, RuntimeWarning, stacklevel=4)


def _mishandles_phase(rule: Rule, signal_levels: Levels, x_is_complex: bool) -> bool:
    """Turning x by a and d by b turns the best weights by b / a. Does this rule disagree?

    The turns are quarters, which also suit a rule that takes the signs of the two parts.
    """
    samples, start = min(max(len(signal_levels.d), 40), 300), Engine(rule, 1).table[: rule.taps]
    noise = np.random.default_rng(0).uniform(-1, 1, (2 * samples + rule.taps, 2)).view(complex)
    signals = signal_levels.x, signal_levels.d
    x_size, d_size = (np.sqrt(np.mean(s**2)) if signal_levels.x.any() else 1 for s in signals)
    x, d = x_size * noise[samples:], d_size * noise[:samples]
    x = x if x_is_complex else x.real + 0j

    def weights(a: complex, b: complex, w: Array) -> Array:
        return _after(rule, a * x, b * d, w)[: rule.taps]

    def taught(a: complex, b: complex) -> Array:
        """What d alone does to the weights, which leaves out a constraint or a prior."""
        return np.asarray((weights(a, b, 0 * start) - weights(a, -b, 0 * start)) * a / b)

    def differs(turned: Array) -> bool:
        return bool(abs(turned - plain).max() > 1e-6 * abs(plain).max())

    with np.errstate(all="ignore"):
        if (plain := taught(1, 1)).any():
            return differs(taught(1, 1j)) or (x_is_complex and differs(taught(1j, 1)))
        # A blind rule may fix the phase of its output or of its weights, so either turn will do.
        plain = weights(1, 1, start)
        turned = 1j * weights(1j, 1, start / 1j), weights(1j, 1j, start)
        return x_is_complex and all(map(differs, turned))


def _after(rule: Rule, backwards: Array, d: Array, w: Array | None = None) -> Array:
    """Return the table of all that a rule adapts, after it has run from the weights `w`."""
    engine, nothing = Engine(rule, d.shape[1], kind=d.dtype), np.empty(0, dtype=np.int64)
    if w is not None:
        engine.table[: rule.taps] = w
    engine.advance(backwards, d, np.empty_like(d), nothing, nothing, np.empty(0))
    return engine.table
