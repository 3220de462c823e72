"""Try a user's own rule for the slips that would give plausible but wrong results."""

import warnings
from weakref import WeakSet

import numpy as np

from qlms_lib._engine.stepping import COMPLEX_HINT, SHAPES_HINT, Engine, Rule, is_compiled, twin_of
from qlms_lib._support.checks import Array
from qlms_lib._support.compiled_classes import uncompiled

# Classes already tried on complex signals, which need not be tried again for every chunk.
_PROBED: WeakSet[type] = WeakSet()
# The steps in which a newly compiled rule is compared with its NumPy form.
_TRIED = 40


def require_independent_runs(
    before: Array, engine: Engine, alone: Engine, lane: int, signals: tuple[Array, Array, Array]
) -> None:
    """`engine` has just gone from the table `before` through x, d and errors. Repeat one run."""
    x, d, errors = signals
    own_x, own_d, own_errors = x[:, [lane]], d[:, [lane]], np.empty_like(d[:, :1])
    alone.table[:] = before[:, [lane]]
    alone.advance(own_x, own_d, own_errors)
    # The errors count too, since a filter soon forgets a step that went wrong.
    with np.errstate(all="ignore"):
        differ = abs(own_errors[:, 0] - errors[:, lane]) > 1e-9 * abs(own_d).max()
    if _agree(engine, alone, lane) and not differ.any():
        return
    # An erratic rule magnifies rounding errors, but it cannot do so within a single step.
    after, engine.table[:] = engine.table.copy(), before
    if not _steps_agree(engine, alone, lane, x, d):
        raise ValueError(
            f"{type(engine.rule).__name__}.update mixes up independent runs (or is random). "
            + SHAPES_HINT
        )
    engine.table[:] = after


def require_compiled_rule_to_agree(rule: Rule) -> None:
    """Compile a user's rule for one real run, and try it on noise."""
    if not is_compiled(rule) or twin_of(rule):
        return
    if rule._blockwise:
        raise TypeError(
            f"{type(rule).__name__} adapts once a block, and compiled() is for rules that adapt "
            "at every sample. Leave it out: NumPy is already quick on a whole block."
        )
    engine = Engine(rule, 1)
    noise = np.random.default_rng(0).uniform(-1, 1, (2 * _TRIED + rule.taps, 1))
    x, d = np.split(noise.astype(engine.table.dtype) / np.sqrt(rule.taps), [-_TRIED])
    d *= np.geomspace(1e-3, 1e3, _TRIED)[:, None]  # so that each branch of the rule has its turn
    require_compiled_steps_to_agree(engine, x, d, _TRIED)


def require_compiled_steps_to_agree(engine: Engine, x: Array, d: Array, steps: int = 1) -> None:
    """From where `engine` is, step through the end of `x` and `d`, compiled and in NumPy."""
    plain = Engine(uncompiled(engine.rule), engine.lanes, engine.inputs, engine.table.dtype)
    before = engine.table.copy()
    if not _steps_agree(engine, plain, slice(None), x, d[-steps:]):
        raise TypeError(
            f"Compiled, {type(engine.rule).__name__}.update does not give what it gives in NumPy. "
            "The known causes are random numbers, whole numbers that pass 2**63, and one array "
            "kept under two names in s. Leave out compiled()."
        )
    engine.table[:] = before


def _steps_agree(engine: Engine, other: Engine, lanes: int | slice, x: Array, d: Array) -> bool:
    """Take each step with both engines, from the state that the first has reached."""
    for i in range(len(d)):
        u, desired = x[(len(d) - 1 - i) * engine.inputs :][: engine.rule.taps], d[i : i + 1]
        other.table[:] = engine.table[:, lanes].reshape(other.table.shape)
        own_u, own_d = (s[:, lanes].reshape(len(s), -1).copy() for s in (u, desired))
        other.advance(own_u, own_d, np.empty_like(own_d))  # first, for NumPy's clearer errors
        engine.advance(u, desired, np.empty_like(desired))
        if not _agree(engine, other, lanes):
            return False
    return True


def _agree(engine: Engine, other: Engine, lanes: int | slice) -> bool:
    """Whether each quantity differs only by rounding. Overflow is for others to report."""
    with np.errstate(all="ignore"):
        for name, theirs in other.views.items():
            ours = engine.views[name][..., lanes].reshape(theirs.shape)
            size = np.maximum(abs(ours), abs(theirs)).max(initial=0)
            # Beside much larger weights, a difference of nearly equal numbers is all rounding.
            slack = 1e-7 * size + 1e-12 * np.nan_to_num(abs(other.views["w"]).max())
            if abs(ours - theirs).max(initial=0) > slack:
                return False
    return True


def warn_if_written_for_real(rule: Rule, x: Array, d: Array, resumed: bool) -> None:
    """`resumed` says that the chunk before this one was complex too."""
    if resumed and type(rule) in _PROBED:
        return
    _PROBED.add(type(rule))
    if _mishandles_phase(uncompiled(rule), x, d):
        message = (
            f"{type(rule).__name__}.update seems to be written for real signals. {COMPLEX_HINT} "
            "Ignore this if the rule is random, or is meant to prefer one phase."
        )
        warnings.warn(message, RuntimeWarning, stacklevel=4)


def _mishandles_phase(rule: Rule, x: Array, d: Array) -> bool:
    """Turning x by a and d by b turns the best weights by b / a. Does this rule disagree?

    The turns are quarters, which also suit a rule that takes the signs of the two parts.
    """
    samples, start = min(max(len(d), 40), 300), Engine(rule, 1).table[: rule.taps]
    noise = np.random.default_rng(0).uniform(-1, 1, (2 * samples + rule.taps, 2)).view(complex)
    x_is_complex = np.iscomplexobj(x)
    x_size, d_size = (np.sqrt(np.mean(abs(s) ** 2)) if x.any() else 1 for s in (x, d))
    x, d = x_size * noise[samples:], d_size * noise[:samples]
    x = x if x_is_complex else x.real + 0j

    def weights(a: complex, b: complex, w: Array) -> Array:
        engine = Engine(rule, 1, kind=complex)
        engine.views["w"][:] = w
        engine.advance(a * x, b * d, np.empty_like(d))
        return engine.views["w"]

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
