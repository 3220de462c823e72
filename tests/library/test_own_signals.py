"""`simulate` on signals that the user draws, and on coloured noise."""

import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from examples import H, in_numpy, name_of

import qlms_lib as ql
from qlms_lib import simulation, theory

LMS = ql.LMS(5, 0.02)


def white(rng, samples):
    x = rng.normal(size=samples)
    return x, np.convolve(x, H)[:samples] + rng.uniform(-0.3, 0.3, samples), H


def wandering(rng, samples):
    """A new plant of a new length for each run, which drifts in some runs."""
    x, h = rng.normal(size=samples), rng.normal(size=rng.integers(2, 8))
    path = h + rng.integers(2) * rng.normal(0, 0.01, (samples, len(h))).cumsum(axis=0)
    d = sum(path[:, k] * np.r_[np.zeros(k), x][:samples] for k in range(len(h)))
    return x, d + 0.1 * rng.normal(size=samples), path if np.ptp(path[:, 0]) else h


def channel(rng, samples):
    x, h = 1j ** rng.integers(4, size=samples), rng.normal(size=8).view(complex)
    return x, np.convolve(x, h)[:samples] + 0.1 * rng.normal(size=2 * samples).view(complex), h


def two_inputs(rng, samples):
    x = rng.normal(size=(samples, 2))
    return x, x @ [1, -2] + 0.1 * rng.normal(size=samples), [1, -2]


def one(rule, draw, samples=1100, runs=70, **options):
    return ql.simulate({"it": rule}, draw, samples, runs, **options)["it"]


@pytest.mark.parametrize("draw", [white, wandering, channel, two_inputs])
@pytest.mark.parametrize("rule", [ql.EqLMS(6, 0.05), in_numpy(ql.NLMS(6, 0.2))], ids=name_of)
def test_the_curves_are_the_means_of_single_runs(rule, draw):
    drawn = {}

    def recorded(rng, samples):
        signals = draw(rng, samples)
        drawn[signals[1][-1]] = signals
        return signals

    curves, measures = one(rule, recorded, 1030, runs=66, points=50), []
    assert len(drawn) == 66
    fast = rule.compiled()
    for x, d, h in drawn.values():
        result = fast.run(x, d, history="w", inputs=x.size // len(x))
        w, h = (
            np.pad(a, [(0, 0), (0, 8 - a.shape[1])])
            for a in (result.history["w"], np.atleast_2d(h))
        )
        msd = (abs(h - w) ** 2).sum(axis=1)
        measures.append([np.sqrt(msd / (abs(h) ** 2).sum(axis=1)), msd, abs(result.error) ** 2])
    expected = np.mean(measures, axis=0)[:, curves.iterations]
    np.testing.assert_allclose([curves.nwd, curves.msd, curves.mse], expected, rtol=1e-8)


def test_uniform_noise_gives_the_steady_state_of_its_variance():
    expected = theory.steady_state(LMS, ql.SystemIdentification(H, 0.6**2 / 12), "msd")
    assert one(LMS, white, 2000, 200).steady_state("msd") == pytest.approx(expected, rel=0.1)


def test_a_seed_gives_the_same_curves_on_any_threads():
    usual = one(LMS, wandering, runs=200, seed=3).msd
    with ThreadPoolExecutor(5) as pool:
        np.testing.assert_array_equal(
            one(LMS, wandering, runs=200, seed=3, executor=pool).msd, usual
        )
    assert not np.array_equal(one(LMS, wandering, runs=200, seed=4).msd, usual)


@pytest.mark.slow
def test_a_lambda_reaches_other_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = one(LMS, lambda rng, samples: wandering(rng, samples), executor=pool)
    np.testing.assert_array_equal(remote.msd, one(LMS, wandering).msd)


def test_long_runs_are_taken_a_few_at_a_time_with_the_same_result(monkeypatch):
    usual = one(LMS, white, 20_000, 100).msd
    monkeypatch.setattr(simulation, "_DRAWN_BYTES", 10**6)
    with ThreadPoolExecutor(1) as pool:
        tracemalloc.start()
        few = one(LMS, white, 20_000, 100, executor=pool).msd
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    np.testing.assert_allclose(few, usual, rtol=1e-12)
    assert peak < 64 * 20_000 * 16 / 2


def test_a_stable_filter_that_ends_in_a_pause_has_not_diverged():
    def pausing(rng, samples):
        x = rng.normal(size=samples) * np.where(np.arange(samples) < 500, 1, 0.01)
        return x, np.convolve(x, H)[:samples] + rng.normal(0, 0.3, samples), H

    curves = one(ql.NLMS(5, 0.5), pausing)
    assert not curves.diverged and curves.msd[-1] > 5 * curves.msd[0]
    assert one(ql.NLMS(5, 2.02), white).diverged


def test_a_draw_that_ignores_its_generator_gets_a_warning():
    other = np.random.default_rng(0)
    with pytest.warns(RuntimeWarning, match="cannot reproduce"):
        one(LMS, lambda _, samples: white(other, samples))


def test_a_real_rule_on_a_complex_channel_gets_a_warning():
    class Real(ql.LMS):
        def update(self, s, u, e):
            s.w += self.mu * e * u

    with pytest.warns(RuntimeWarning, match="written for real signals"):
        one(Real(4, 0.01), channel, 100, 2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x, d, h: (x, d), "three arrays"),
        (lambda x, d, h: (x, np.r_[d, 0], h), r"\[:samples\]"),
        (lambda x, d, h: (x, d, np.ones((5, len(d)))), "row for each"),
        (lambda x, d, h: (x, d, 0 * x[:5]), "all zeros"),
        (lambda x, d, h: (x, d + np.inf, h), "run 0, draw's d holds infinity"),
        (lambda x, d, h: (np.c_[x, x], d, h), "multiple of inputs"),
    ],
)
def test_a_bad_draw_is_named(spoil, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        one(LMS, lambda rng, samples: spoil(*white(rng, samples)))


class Noisier(ql.SystemIdentification):
    def draw(self, samples, seed=0):
        x, d = super().draw(samples, seed)
        return x, d + np.random.default_rng(seed).normal(size=samples)


@pytest.mark.parametrize("jump", [{}, {"jump_at": 500, "h_after": H[::-1]}])
def test_a_subclasss_own_draw_is_simulated(jump):
    expected = theory.steady_state(LMS, ql.SystemIdentification(H, 1.01), "msd")
    measured = one(LMS, Noisier(H, 0.01, **jump), 2000, 200).steady_state("msd")
    assert measured == pytest.approx(expected, rel=0.1)


def test_what_cannot_be_known_is_refused():
    with pytest.raises(ValueError, match=r"own draw.*x, d and h"):
        one(LMS, Noisier(H, 0.01, drift_variance=1e-6))
    for scenario, cause in [
        (Noisier(H, 0.01), "own draw"),
        (ql.SystemIdentification(H, 0.01, noise_correlation=0.5), "white noise"),
        (white, "use simulate"),
    ]:
        with pytest.raises((ValueError, TypeError), match=cause):
            theory.learning_curves(LMS, scenario, 100)


@pytest.mark.parametrize("colour", [0.9, -0.5])
def test_coloured_noise_is_the_white_noise_through_a_first_order_recursion(colour):
    plain = ql.SystemIdentification(H, 0.25)
    (x, d), (same_x, coloured) = (
        plain.draw(3000),
        replace(plain, noise_correlation=colour).draw(3000),
    )
    fresh, noise = np.array([d, coloured]) - np.convolve(x, H)[:3000]
    np.testing.assert_array_equal(x, same_x)
    expected = np.r_[fresh[0], colour * noise[:-1] + np.sqrt(1 - colour**2) * fresh[1:]]
    np.testing.assert_allclose(noise, expected, rtol=0, atol=1e-12)


def test_coloured_noise_and_input_raise_the_steady_state_as_predicted():
    # One tap: the MSD is that of white noise, times (1 + ab) / (1 - ab).
    scenario = ql.SystemIdentification([1], 0.1, input_correlation=0.6, noise_correlation=0.9)
    measured = one(ql.LMS(1, 0.005), scenario, 5000, 500).steady_state("msd")
    assert measured == pytest.approx(0.005 * 0.1 / 2 * 1.54 / 0.46, rel=0.1)
