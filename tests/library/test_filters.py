"""Each rule against a literal transcription of its equations, and against peers."""

import dataclasses
from itertools import count

import numpy as np
import padasip
import pydaptivefiltering
import pytest
from examples import H, every_filter, in_numpy, name_of, signals

import qlms_lib as ql


def self_tuned_gains(M):
    """Chapter 24's rule, in terms of delta alone. Send it u and e, for the gain on e."""
    psi, heard, delta, A, B, gain = np.zeros(M), 0, 0, 0, 0, None
    for n in count(1):
        u, raw = yield gain
        e = raw * min(1, 4 * np.sqrt(A) / abs(raw)) if A else raw
        energy, t = np.vdot(u, u).real, psi @ u
        heard, delta = heard + energy / M, delta + energy / M / 3
        share, g = energy / (delta + energy), (n > M) * u.conj() / (delta + energy)
        psi, gain = psi + g * ((1 - share) * e - t), g * e / raw
        A, B = 0.95 * A + 0.05 * abs(e) ** 2, 0.95 * B + 0.05 * abs(t) ** 2
        z = (e * np.conj(t)).real / np.sqrt(A * B) if B else 0
        delta *= np.exp(-0.8 * np.sqrt(share / (M + 2)) * z)
        if delta > heard:
            psi, delta = psi - psi * (1 - heard / delta) / M, heard


def transcribed(f, x, d):
    """One sample and one tap at a time, sharing no code with the library."""
    x = x.reshape(len(d), -1)
    M, kind, inputs = f.taps, name_of(f), x.shape[1]
    w, errors, rows, wanted = [0.0] * M, [], [], []
    g = [(q + 1) / 2 for q in np.broadcast_to(getattr(f, "q", 1), M)]
    psi, scalar_q, mu = 0.0, 1.0, getattr(f, "mu", getattr(f, "mu_max", None))
    if kind == "EqLMS":
        q = [1 / f.lambda_max] * M if f.q0 is None else list(f.q0)
    if kind == "SelfTuningQLMS":
        gains = self_tuned_gains(M)
        next(gains)
    if kind == "RLS":
        P = np.eye(M) / f.delta
    for i in range(len(x)):
        u = [x[i - k // inputs, k % inputs] if i >= k // inputs else 0.0 for k in range(M)]
        along = np.conj(u)
        e = d[i] - sum(w[k] * u[k] for k in range(M))
        errors.append(e)
        if kind in ("LMS", "QLMS"):
            gain = [mu * g[k] * along[k] for k in range(M)]
        elif kind in ("NLMS", "QNLMS"):
            energy = f.eps + sum(g[k] * abs(u[k]) ** 2 for k in range(M))
            gain = [mu * g[k] * along[k] / energy for k in range(M)]
        elif kind == "TimeVaryingQLMS":
            gain = [mu * (scalar_q + 1) / 2 * along[k] for k in range(M)]
            psi = f.beta * psi + f.gamma * abs(e) ** 2
            scalar_q = min(max(psi, 1), 2 / (mu * f.lambda_max))
        elif kind == "EqLMS":
            gain = [mu * q[k] * along[k] for k in range(M)]
            q = [min((abs(e) + sum(q)) / (M + 1), 1 / f.lambda_max), *q[:-1]]
        elif kind == "VSSLMS":
            gain = [mu * along[k] for k in range(M)]
            mu = min(max(f.alpha * mu + f.gamma * abs(e) ** 2, f.mu_min), f.mu_max)
        elif kind == "SelfTuningQLMS":
            gain = gains.send((np.array(u), e))
        elif kind == "AffineProjection":
            rows, wanted = [u, *rows][: f.order], [d[i], *wanted][: f.order]
            U = np.array(rows)
            inverse = np.linalg.inv(U @ U.conj().T + f.eps * np.eye(len(U)))
            gain = mu * U.conj().T @ inverse @ (wanted - U @ w) / e
        else:
            gain = P @ along / (f.forgetting + u @ P @ along)
            P = (P - np.outer(gain, u @ P)) / f.forgetting
        w = [w[k] + gain[k] * e for k in range(M)]
    return errors, w


@pytest.mark.parametrize("form", [lambda rule: rule, in_numpy], ids=["compiled", "numpy"])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(
    ("rule", "inputs"),
    [(f, n) for M, n in [(1, 1), (5, 1), (37, 1), (3, 3), (24, 3)] for f in every_filter(M)],
    ids=lambda value: f"{name_of(value)}-{value.taps}" if name_of(value) != "int" else value,
)
def test_agrees_with_its_equations(rule, form, inputs, kind):
    x, d = signals(inputs=inputs, kind=kind)
    errors, weights = transcribed(rule, x, d)
    result = form(rule).run(x, d, inputs=inputs)
    np.testing.assert_allclose(result.error, errors, rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.output, d - errors, rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.weights, weights, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("ours", "peer", "settings"),
    [
        (ql.LMS(5, 0.03), padasip.filters.FilterLMS, {"mu": 0.03}),
        (ql.NLMS(5, 0.5, eps=0.01), padasip.filters.FilterNLMS, {"mu": 0.5, "eps": 0.01}),
        (ql.RLS(5, 0.99, delta=0.1), padasip.filters.FilterRLS, {"mu": 0.99, "eps": 0.1}),
    ],
    ids=["LMS", "NLMS", "RLS"],
)
def test_agrees_with_padasip(ours, peer, settings):
    x, d = signals()
    theirs = peer(5, w="zeros", **settings)
    output, _, _ = theirs.run(d, padasip.input_from_history(np.r_[np.zeros(4), x], 5))
    result = ours.run(x, d)
    np.testing.assert_allclose(result.output, output, rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.weights, theirs.w[::-1], rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (ql.LMS(5, 0.03), pydaptivefiltering.LMS(4, step_size=0.03)),
        (ql.NLMS(5, 0.5, eps=0.01), pydaptivefiltering.NLMS(4, step_size=0.5, gamma=0.01)),
        (ql.RLS(5, 0.99, delta=0.1), pydaptivefiltering.RLS(4, delta=0.1, forgetting_factor=0.99)),
    ],
    ids=["LMS", "NLMS", "RLS"],
)
def test_agrees_with_pydaptivefiltering_on_complex_signals(ours, peer):
    x, d = signals(kind=complex)
    theirs, result = peer.optimize(x, d), ours.run(x, d)
    np.testing.assert_allclose(result.error, theirs.errors, rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.weights, peer.w.conj(), rtol=0, atol=1e-10)  # it has w^H u


@pytest.mark.parametrize("taps", [5, 67])
@pytest.mark.parametrize("make", [lambda M: ql.NLMS(M, 0.5, 0), lambda M: ql.QNLMS(M, 0.5, 2, 0)])
@pytest.mark.filterwarnings("ignore:x is nearly silent")
def test_nothing_lingers_from_a_loud_passage(make, taps):
    """A running sum of the energy would keep the loud part's rounding, which dwarfs the rest."""
    volume = np.repeat([1e4, 1e-7, 1], 400)
    x = volume * signals(1200)[0]
    d = np.convolve(x, H)[:1200] + 0.1 * volume * signals(1200, seed=1)[0]
    errors, weights = transcribed(make(taps), x, d)
    result = make(taps).run(x, d)
    quiet = slice(400 + taps, 800)
    np.testing.assert_allclose(1e7 * result.error[quiet], 1e7 * np.array(errors)[quiet], 0, 1e-10)
    np.testing.assert_allclose(result.weights, weights, rtol=0, atol=1e-10)


def test_one_q_for_all_taps_is_only_another_step_size():
    x, d = signals()
    pairs = [
        (ql.QLMS(5, 0.01, q=3), ql.LMS(5, 0.02)),
        (ql.QNLMS(5, 0.5, q=3, eps=0), ql.NLMS(5, 0.5, eps=0)),
    ]
    for with_q, without in pairs:
        np.testing.assert_allclose(with_q.run(x, d).error, without.run(x, d).error, atol=1e-12)


@pytest.mark.parametrize(
    "rule", [*every_filter(), ql.NLMS(5, 0.5, eps=0), in_numpy(ql.NLMS(5, 0.5, eps=0))], ids=name_of
)
def test_leading_silence_is_fine(rule):
    x, d = (np.r_[np.zeros(5000), signal] for signal in signals(20_000))
    np.testing.assert_allclose(rule.run(x, d).weights, H, atol=0.2)


@pytest.mark.parametrize("scale", [1e-2, 1, 3e3])
@pytest.mark.parametrize("dither", [0, 1e-12])
def test_rls_with_forgetting_survives_a_long_silence(scale, dither):
    random = np.random.default_rng(1)
    x = scale * random.standard_normal(202_000)
    x[1000:201_000] *= dither
    before, after = (np.convolve(x, h)[: len(x)] for h in (H, H[::-1]))
    d = np.r_[before[:2000], after[2000:]] + 1e-3 * scale * random.standard_normal(len(x))
    np.testing.assert_allclose(ql.RLS(5, forgetting=0.98).run(x, d).weights, H[::-1], atol=1e-2)


def test_a_filter_is_an_immutable_value():
    q = np.array([1.0, 2.0])
    rule = ql.QLMS(2, 0.1, q)
    q[0] = 9
    assert {rule} == {ql.QLMS(2, 0.1, [1, 2])}
    with pytest.raises(dataclasses.FrozenInstanceError):
        rule.mu = 0.2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ql.LMS(0, 0.1), "taps must be at least 1"),
        (lambda: ql.LMS(2.5, 0.1), "taps must be a whole number"),
        (lambda: ql.LMS(True, 0.1), "taps must be one real number"),
        (lambda: ql.LMS(5, 0), "mu must be above 0"),
        (lambda: ql.LMS(5, np.nan), "mu must be a finite"),
        (lambda: ql.LMS(5, "0.1"), "mu must be one real number"),
        (lambda: ql.NLMS(5, 0.1, eps=-1), "eps must be at least 0"),
        (lambda: ql.QLMS(5, 0.1, [1, 2]), "2 values for 5 taps"),
        (lambda: ql.QNLMS(2, 0.1, [1, -1]), r"q\[1\] must be above -1"),
        (lambda: ql.TimeVaryingQLMS(5, 0.1, 1, 0.1), "beta must be at least 0 and below 1"),
        (lambda: ql.TimeVaryingQLMS(5, 3, 0.9, 0.1), "ceiling"),
        (lambda: ql.EqLMS(5, 0.1, lambda_max=0), "lambda_max must be above 0"),
        (lambda: ql.EqLMS(5, 0.1, q0=-1), "q0 must be above 0"),
        (lambda: ql.VSSLMS(5, 0.2, 0.1, 0.9, 0.1), "exceeds mu_max"),
        (lambda: ql.RLS(5, forgetting=1.1), "forgetting must be above 0 and at most 1"),
        (lambda: ql.RLS(5, delta=0), "delta must be above 0"),
    ],
)
def test_impossible_parameters_are_named(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


@pytest.mark.parametrize("volts", [1e-3, 1, 325, 3e4])
def test_rls_with_forgetting_cancels_a_pure_tone_of_any_size(volts):
    phase = np.pi / 3 * np.arange(20_000)
    d = 0.5 * np.sin(phase + 1) + 0.1 * signals(20_000)[0]
    assert abs(ql.RLS(8, 0.99).run(volts * np.sin(phase), d).error[1000:]).max() < 0.6


@pytest.mark.parametrize("scale", [1e-7, 1e9])
def test_rls_with_forgetting_learns_at_extreme_scales(scale):
    x, d = signals(5000)
    np.testing.assert_allclose(ql.RLS(5, 0.99).run(scale * x, scale * d).weights, H, atol=0.05)
