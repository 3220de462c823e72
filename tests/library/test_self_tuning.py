"""What the filter with nothing to tune promises. Chapter 24 holds the longer races."""

from dataclasses import replace

import numpy as np
import pytest
from examples import H, in_numpy, restless, signals

import qlms_lib as ql
from qlms_lib import datasets, paper

RULE = ql.SelfTuningQLMS(5)
both_forms = pytest.mark.parametrize("rule", [RULE, in_numpy(RULE)], ids=["compiled", "numpy"])


def first_below(curve, line, after=0):
    return curve.iterations[(curve.msd < line) & (curve.iterations > after)][0] - after


def test_takes_nothing_but_its_length():
    assert vars(RULE) == {"taps": 5}


@both_forms
@pytest.mark.parametrize("a", [1e-9, -0.3, 1e9, 1e-60])
@pytest.mark.parametrize("b", [1e-9, 7, 1e9])
def test_other_units_only_scale_the_weights(rule, a, b):
    x, d = restless().draw(1000)
    plain, scaled = (rule.run(*pair, history=True).history for pair in [(x, d), (a * x, b * d)])
    np.testing.assert_allclose(scaled["w"] * a / b, plain["w"], rtol=0, atol=1e-10)
    np.testing.assert_allclose(scaled["q"], plain["q"], rtol=1e-9)


@both_forms
@pytest.mark.parametrize("at", [0, 300])
@pytest.mark.parametrize("hiss", [0, 5])
def test_a_silence_changes_nothing(rule, at, hiss):
    x, d = signals()
    x[296:300] = 0  # so that the delay line is empty where the silence goes in
    noise = hiss * np.random.default_rng(1).standard_normal(2000)
    plain = rule.run(x, d).state.values
    paused = rule.run(np.insert(x, at, 0 * noise), np.insert(d, at, noise)).state.values
    np.testing.assert_equal(paused, plain)


@both_forms
def test_a_muted_d_does_not_age_it(rule):
    x, d = signals(1200)
    d[:1000] = 0
    result = rule.run(x, d)
    assert result.state.values["count"] == 200
    np.testing.assert_allclose(result.weights, H, atol=0.05)


@pytest.mark.parametrize("faint", [slice(0, 1000), slice(2000, 30_000)])
def test_it_survives_an_input_60_db_down(faint):
    random = np.random.default_rng(0)
    x = random.standard_normal(faint.stop + 500)
    x[faint] *= 1e-3
    d = np.convolve(x, H)[: len(x)] + random.normal(0, 0.03, len(x))
    np.testing.assert_allclose(RULE.run(x, d).weights, H, atol=0.01)


def test_the_cures_for_a_very_faint_opening_work():
    x = signals(2000)[0] * np.r_[np.geomspace(1e-200, 1, 500), np.ones(1500)]
    d = np.convolve(x, H)[:2000] + np.random.default_rng(1).normal(0, 0.1, 2000)
    with pytest.raises(ql.DivergenceError, match="It fitted noise") as caught:
        RULE.run(x, d)
    at = np.argmax(abs(x) >= float(str(caught.value).split()[-1][:-1]))
    for cured in [(x[at:], d[at:]), (np.r_[np.zeros(at), x[at:]], d)]:
        np.testing.assert_allclose(RULE.run(*cured).weights, H, atol=0.02)


@both_forms
def test_signals_that_fade_to_nothing_do_not_overflow_it(rule):
    x, d = signals(22_000)
    d[1000:20_000] = 0  # the weights, and so the error, shrink without end
    x[:10] *= 1e-160
    np.testing.assert_allclose(rule.run(x, d).weights, H, atol=0.03)


@pytest.mark.parametrize("taps", [4, 64])
def test_it_learns_a_plant_that_lies_along_the_weakest_mode(taps):
    world = ql.SystemIdentification([1, -1] * (taps // 2), 1e-3, input_correlation=0.9)
    rules = {mu: ql.NLMS(taps, mu) for mu in np.geomspace(0.02, 1, 8)}
    curves = ql.simulate({0: ql.SelfTuningQLMS(taps)} | rules, world, 6400, runs=64)
    ours, *fixed = (curve.msd[-200:].mean() for curve in curves.values())
    assert ours < 2 * min(fixed)


@both_forms
@pytest.mark.parametrize(("a", "b"), [(1e160, 1), (1, 1e160)])
def test_an_overflow_is_named(rule, a, b):
    x, d = signals()
    with pytest.raises(ql.DivergenceError, match="overflows"):
        rule.run(a * x, b * d)


@pytest.mark.parametrize("seed", range(20))
def test_without_noise_no_step_leads_away_from_the_plant(seed):
    random = np.random.default_rng(seed)
    h = random.standard_normal(random.integers(1, 40))
    x = random.standard_cauchy(1500) * (random.random(1500) < random.uniform(0.1, 1))
    w = ql.SelfTuningQLMS(len(h)).run(x, np.convolve(x, h)[:1500], history="w").history["w"]
    assert np.diff(np.linalg.norm(w - h, axis=1)).max() < 1e-12


@pytest.mark.parametrize(("mu", "snr", "lead"), [(0.1, 10, 1 / 1.1), (0.01, 10, 1.7)])
def test_its_lead_over_eq_lms_where_it_is_narrowest(mu, snr, lead):
    rules = {"ours": RULE, "eq": ql.EqLMS(5, mu)}
    samples = round(80 / mu)
    ours, eq = ql.simulate(rules, paper.scenario(snr), samples, points=samples).values()
    line = 10**0.1 * eq.steady_state("msd")
    assert first_below(eq, line) >= lead * first_below(ours, line)


def test_it_recovers_from_a_jump_within_three_times_eq_lms():
    world = replace(paper.scenario(30), jump_at=6000, h_after=H[::-1])
    curves = ql.simulate({0: RULE, 1: ql.EqLMS(5, 0.1)}, world, 6400, runs=256, points=6400)
    ours, eq = (first_below(curve, 0.01, after=6000) for curve in curves.values())
    assert ours <= 3 * eq


def test_no_run_sleeps_through_a_jump_along_the_weakest_mode():
    jump = {"jump_at": 11_000, "h_after": [-0.5, -0.85]}
    world = ql.SystemIdentification([-0.9, -0.4], 4e-5, input_correlation=0.9, **jump)
    curve = ql.simulate({0: ql.SelfTuningQLMS(2)}, world, 15_000, runs=1000)[0]
    assert curve.msd[-200:].mean() < 4e-5  # one sleeper would make it ten times that


@pytest.mark.parametrize("taps", [2, 9, 40])
@pytest.mark.parametrize("step", [1e-2, 1e-1])
def test_it_tracks_within_3_db_of_the_best_step_of_theory(taps, step):
    noise, sigma_h = 0.01, 0.1 * step / taps
    world = ql.SystemIdentification([0.01] * taps, noise, drift_variance=sigma_h**2)
    curve = ql.simulate({0: ql.SelfTuningQLMS(taps)}, world, 20_000, runs=128)[0]
    assert 0.9 < curve.steady_state("msd") / (taps * noise**0.5 * sigma_h) < 2  # (19.5)


@pytest.mark.parametrize("path", [f"D.{n}" for n in range(2, 10)])
def test_on_speech_it_is_within_3_db_of_nlms(path):
    x, h = datasets.speech(), datasets.echo_path(path)
    d = np.convolve(x, h)[: len(x)] + np.random.default_rng(0).normal(0, 1e-4, len(x))
    ours, nlms = (
        np.sum(rule.run(x, d).error[-16_000:] ** 2)
        for rule in (ql.SelfTuningQLMS(len(h)), ql.NLMS(len(h), 0.5))
    )
    assert ours < 2 * nlms
