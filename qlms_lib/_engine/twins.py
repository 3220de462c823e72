"""Compiled twins of the rules in `filters`. The tests hold the two equal.

Each is written once, and compiled for floats, for complex numbers, and for the vectors of `lanes`,
where every operation covers a batch of runs. So it may use only ``+ - * /`` (also as signs and
as ``+=`` and the like), `abs`, ``.real`` and ``.conjugate()``, the real `sqrt` and `exp` of
`lanes`, and `if_above` in place of ``if``. It moves the weights with `_move`, and returns what that
gives. docs/developing.md describes the engine around it.
"""

from typing import Any, NamedTuple

from qlms_lib._engine.jit import inlined, inlined_in_any_order
from qlms_lib._engine.lanes import exp, if_above, sqrt, zero
from qlms_lib._engine.sweep import Sums, sweep


class Now(NamedTuple):
    """What a twin has at one sample."""

    p: Any  # the parameters, from the filter's `_twin`
    w: Any
    s: Any  # the other adapted quantities, end to end, in the order of the filter's `start`
    u: Any
    ahead: Any  # the next sample's u
    e: Any
    energy: Any  # of u
    spare: Any  # room for as many numbers as `w` and `s` together


# For these, `s` is a delay line, which moves along for free. The twin puts its new first entry in
# ``spare[0]``, and leaves the rest of `spare` alone.
SLIDING = {"eq_lms"}


@inlined
def _move(now: Now, step: Any, gains: Any) -> Sums:
    return sweep(now.w, step, gains, now.u, now.ahead)


@inlined
def _squared(value: Any) -> Any:
    return (value * value.conjugate()).real


@inlined
def _clip(value: Any, low: float, high: float) -> Any:
    return if_above(value, high, high, if_above(low, value, low, value))


@inlined
def _normalised(mu: float, energy: Any) -> Any:
    # An energy that has overflowed must show as NaN, and not pass for a step of zero.
    return (mu + 0.0 * energy) / if_above(energy, 0.0, energy, 1.0)


@inlined
def lms(now: Now) -> Sums:
    return _move(now, now.p[0] * now.e, None)


@inlined
def nlms(now: Now) -> Sums:
    return _move(now, _normalised(now.p[0], now.p[1] + now.energy) * now.e, None)


@inlined
def q_lms(now: Now) -> Sums:
    return _move(now, now.p[0] * now.e, now.p[1:])


@inlined_in_any_order
def q_nlms(now: Now) -> Sums:
    mu, g, energy = now.p[0], now.p[2:], zero(now.w).real + now.p[1]
    for k in range(len(g)):
        energy += g[k] * _squared(now.u[k])
    return _move(now, _normalised(mu, energy) * now.e, g)


@inlined
def time_varying(now: Now) -> Sums:
    mu, beta, gamma, ceiling = now.p[0], now.p[1], now.p[2], now.p[3]
    psi, q = beta * now.s[0].real + gamma * _squared(now.e), now.s[1].real
    now.s[0], now.s[1] = psi, _clip(psi, 1.0, ceiling)
    return _move(now, mu * (q + 1.0) * 0.5 * now.e, None)


@inlined
def eq_lms(now: Now) -> Sums:
    mu, ceiling = now.p[0], now.p[1]
    sums = _move(now, mu * now.e, now.s)
    newest = (abs(now.e) + sums[2]) * (1 / (len(now.w) + 1))
    now.spare[0] = if_above(newest, ceiling, ceiling, newest)
    return sums


@inlined
def vss_lms(now: Now) -> Sums:
    mu_min, mu_max, alpha, gamma = now.p[0], now.p[1], now.p[2], now.p[3]
    mu = now.s[0].real
    now.s[0] = _clip(alpha * mu + gamma * _squared(now.e), mu_min, mu_max)
    return _move(now, mu * now.e, None)


@inlined_in_any_order
def self_tuning(now: Now) -> Sums:
    pace, kept, span, clip, silent = now.p[0], now.p[1], now.p[2], now.p[3], now.p[4]
    u, psi, s, taps = now.u, now.s, now.s[len(now.u) :], float(len(now.u))
    q, heard, count, e_power, t_power = s[0].real, s[1].real, s[2].real, s[3].real, s[4].real
    size, limit = abs(now.e), clip * sqrt(e_power)
    live = if_above(now.energy, silent * silent, if_above(size, silent, 1.0, 0.0), 0.0)
    energy = now.energy * live
    e = now.e * if_above(limit, 0.0, if_above(size, limit, limit / size, 1.0), 1.0)

    delta = heard / q + kept / taps * energy
    heard, count = heard + energy / taps, count + live
    inverse, t = _normalised(1.0, delta + energy), zero(u)
    for k in range(len(u)):
        t += psi[k] * u[k]
    share, gain = energy * inverse, if_above(count, taps, live * inverse, 0.0)

    e_power += live * (_squared(e) - e_power) / span
    t_power += live * (_squared(t) - t_power) / span
    z = (e * t.conjugate()).real * _normalised(1.0, sqrt(e_power) * sqrt(t_power))
    wanted = heard / delta * exp(pace * sqrt(share / (taps + 2.0)) * z)
    wanted = if_above(live, 0.0, wanted, q)
    q = if_above(1.0, wanted, 1.0, wanted)
    step, fade = gain * ((1.0 - share) * e - t), 1.0 - (q - wanted) / taps
    for k in range(len(u)):
        psi[k] = fade * (psi[k] + step * u[k].conjugate())
    s[0], s[1], s[2], s[3], s[4] = q, heard, count, e_power, t_power
    return _move(now, gain * e, None)


@inlined_in_any_order
def _limit_of_rls(now: Now) -> Any:
    """Return the factor for all of P. For several inputs, scale P here instead."""
    limit, inputs, P, u, factors = now.p[1], int(now.p[2]), now.s, now.u, now.spare
    taps, grew, shrink = len(u), zero(u).real, zero(u).real + 1.0
    for c in range(inputs):
        trace, loudest = zero(u).real, P[taps * taps + c].real
        for k in range(c, taps, inputs):
            trace += P[k * taps + k].real
            loudest = if_above(_squared(u[k]), loudest, _squared(u[k]), loudest)
        grew = if_above(loudest, P[taps * taps + c].real, 1.0, grew)
        P[taps * taps + c] = loudest
        factors[c] = own = if_above(trace * loudest, limit, limit / (trace * loudest), 1.0)
        shrink = if_above(shrink, own, own, shrink)
    if inputs == 1:
        return shrink
    for k in range(taps - 1, -1, -1):
        factors[k] = sqrt(if_above(grew, 0.0, factors[k % inputs].real, shrink))
    for j in range(taps):
        for k in range(taps):
            P[j * taps + k] *= factors[j].real * factors[k].real
    return zero(u).real + 1.0


@inlined_in_any_order
def rls(now: Now) -> Sums:
    forgetting, P, u, Pu = now.p[0], now.s, now.u, now.spare
    taps, shrink = len(u), _limit_of_rls(now)
    denominator = zero(u).real + forgetting
    for j in range(taps):
        row, total = P[j * taps :], zero(u)
        for k in range(taps):
            total += row[k] * u[k].conjugate()
        Pu[j] = shrink * total
        denominator += (u[j] * Pu[j]).real
    inverse, growth = 1.0 / denominator, 1.0 / forgetting
    for j in range(taps):
        gain = Pu[j] * inverse
        now.w[j] += gain * now.e
        # One triangle, mirrored: any asymmetry from rounding would grow as P forgets.
        for k in range(j + 1):
            entry = (shrink * P[j * taps + k] - gain * Pu[k].conjugate()) * growth
            P[j * taps + k], P[k * taps + j] = entry, entry.conjugate()
        P[j * taps + j] = P[j * taps + j].real
    return _move(now, zero(u), None)


@inlined_in_any_order
def affine_projection(now: Now) -> Sums:
    mu, eps, least, order, w, u = now.p[0], now.p[1], now.p[2], int(now.p[3]), now.w, now.u
    taps, U = len(u), now.s
    gram, d = U[order * taps :], U[order * (taps + order) :]
    shares, A = now.spare, now.spare[order:]
    # Oldest first, each row moves down. Only the new regressor's products are new.
    for j in range(order - 1, -1, -1):
        row, source = U[j * taps :], U[(j - 1) * taps : j * taps] if j else u
        output = product = zero(u)
        for k in range(taps):
            value = source[k]
            output += value * w[k]
            product += value * u[k].conjugate()
            row[k] = value
        d[j] = d[j - 1] if j else now.e + output
        shares[j] = d[j] - output
        for k in range(1, j + 1):
            entry = gram[(j - 1) * order + k - 1]
            gram[j * order + k], gram[k * order + j] = entry, entry.conjugate()
        A[j] = product
    for j in range(order):
        gram[j * order], gram[j] = A[j], A[j].conjugate()
    for k in range(order * order):
        A[k] = gram[k]
    for k in range(0, order * order, order + 1):
        A[k] = A[k].real + if_above(least * A[k].real, eps, least * A[k].real, eps)
    _solve(A, shares, order)
    for j in range(1, order):
        row, step = U[j * taps :], mu * shares[j]
        for k in range(taps):
            w[k] += step * row[k].conjugate()
    return _move(now, mu * shares[0], None)


@inlined
def _solve(A: Any, b: Any, size: int) -> None:
    """Overwrite `b` with the solution, by elimination. A positive definite `A` needs no swaps."""
    for j in range(size):
        A[j * size + j] = inverse = _normalised(1.0, A[j * size + j].real)
        for row in range(j + 1, size):
            factor = A[row * size + j] * inverse
            b[row] -= factor * b[j]
            for k in range(j + 1, size):
                A[row * size + k] -= factor * A[j * size + k]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            b[j] -= A[j * size + k] * b[k]
        b[j] = b[j] * A[j * size + j].real
