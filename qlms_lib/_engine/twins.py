"""Compiled twins of the rules in `filters`. The tests hold the two equal.

Each is written for one run, and compiled twice: for floats, when the loops over the taps
vectorise, and for the numbers of `lanes`, when every operation covers a batch of runs.

A rule takes its parameters `p`, the weights `w`, the other adapted quantities `s` (end to end, in
the order of the filter's `start`), the regressor `u`, the error `e` and `spare` room for M numbers.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.extending import register_jitable

from qlms_lib._engine.jit import OPTIONS, jit
from qlms_lib._engine.lanes import if_above, like, numbers
from qlms_lib._support.checks import Array, Indices

Rule = Callable[[Array, Array, Array, Array, float, Array], None]


def _inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    register_jitable(inline="always", **OPTIONS)(function)
    return function


@_inlined
def _clip(value: float, low: float, high: float) -> Any:
    return if_above(value, high, high, if_above(low, value, low, value))


@_inlined
def _move(w: Array, step: float, u: Array) -> None:
    for k in range(len(w)):
        w[k] += step * u[k]


@_inlined
def lms(p: Array, w: Array, s: Array, u: Array, e: float, spare: Array) -> None:
    _move(w, p[0] * e, u)


@_inlined
def nlms(p: Array, w: Array, s: Array, u: Array, e: float, spare: Array) -> None:
    energy = like(e, p[1])
    for k in range(len(w)):
        energy += u[k] * u[k]
    _move(w, p[0] / if_above(energy, 0.0, energy, 1.0) * e, u)


@_inlined
def q_lms(p: Array, w: Array, s: Array, u: Array, e: float, spare: Array) -> None:
    step = p[0] * e
    for k in range(len(w)):
        w[k] += step * p[1 + k] * u[k]


@_inlined
def q_nlms(p: Array, w: Array, s: Array, u: Array, e: float, spare: Array) -> None:
    mu, eps = p[0], p[1]
    energy = like(e, eps)
    for k in range(len(w)):
        energy += p[2 + k] * u[k] * u[k]
    step = mu / if_above(energy, 0.0, energy, 1.0) * e
    for k in range(len(w)):
        w[k] += step * p[2 + k] * u[k]


@_inlined
def time_varying(p: Array, w: Array, s: Array, u: Array, e: float, spare: Array) -> None:
    mu, beta, gamma, ceiling = p[0], p[1], p[2], p[3]
    psi, q = s[0], s[1]
    _move(w, mu * e * (q + 1.0) * 0.5, u)
    s[0] = psi = beta * psi + gamma * e * e
    s[1] = _clip(psi, 1.0, ceiling)


@_inlined
def eq_lms(p: Array, w: Array, q: Array, u: Array, e: float, spare: Array) -> None:
    step, ceiling = p[0] * e, p[1]
    total = if_above(e, 0.0, e, 0.0 - e)
    # Each q moves along as it is used. The gap left at the front is filled afterwards.
    moving = total
    for k in range(len(w)):
        gain = q[k]
        w[k] += step * gain * u[k]
        total += gain
        q[k], moving = moving, gain
    q[0] = _clip(total * (1 / (len(w) + 1)), 0.0, ceiling)


@_inlined
def vss_lms(p: Array, w: Array, mu: Array, u: Array, e: float, spare: Array) -> None:
    mu_min, mu_max, alpha, gamma = p[0], p[1], p[2], p[3]
    _move(w, mu[0] * e, u)
    mu[0] = _clip(alpha * mu[0] + gamma * e * e, mu_min, mu_max)


@_inlined
def rls(p: Array, w: Array, P: Array, u: Array, e: float, Pu: Array) -> None:
    forgetting, limit = p[0], p[1]
    taps, trace = len(w), P[0]
    for k in range(1, taps):
        trace += P[k * taps + k]
    loudest = P[taps * taps]
    P[taps * taps] = loudest = if_above(u[0] * u[0], loudest, u[0] * u[0], loudest)
    shrink = if_above(trace * loudest, limit, limit / (trace * loudest), 1.0)
    denominator = like(e, forgetting)
    for j in range(taps):
        row, total = P[j * taps :], like(e, 0.0)
        for k in range(taps):
            total += row[k] * u[k]
        Pu[j] = shrink * total
        denominator += u[j] * Pu[j]
    inverse, growth = 1.0 / denominator, 1.0 / forgetting
    for j in range(taps):
        gain = Pu[j] * inverse
        w[j] += gain * e
        # One triangle, mirrored: any asymmetry from rounding would grow as P forgets.
        for k in range(j + 1):
            P[j * taps + k] = P[k * taps + j] = (shrink * P[j * taps + k] - gain * Pu[k]) * growth


@cache
def kernel(rule: Rule, lanes: int) -> Callable[..., None]:
    """Return the compiled form of `Engine.advance` for one rule, on 1 or LANES runs."""

    def advance(
        p: Array,
        table: Array,
        scratch: Array,
        inputs: Array,
        desired: Array,
        errors: Array,
        marks: Indices,
        rows: Indices,
        snapshots: Array,
    ) -> None:
        state, spare = numbers(table, lanes), numbers(scratch, lanes)
        x, d = numbers(inputs, lanes), numbers(desired, lanes)
        error, kept = numbers(errors, lanes), numbers(snapshots, lanes)
        w, s = state[: len(spare)], state[len(spare) :]
        taken = 0
        for i in range(len(d)):
            if taken < len(marks) and marks[taken] == i:
                for j in range(len(rows)):
                    kept[taken * len(rows) + j] = state[rows[j]]
                taken += 1
            u, e = x[len(d) - 1 - i :], d[i]
            for k in range(len(w)):
                e -= w[k] * u[k]
            error[i] = e
            rule(p, w, s, u, e, spare)

    # Numba names its cache files after the function, and processes must not race for one file.
    advance.__qualname__ = f"advance_{rule.__name__}_{lanes}"
    return jit(advance)
