"""What is special about the block filter. test_every_filter.py has its chunks and its twin."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from examples import H, advised_eps, restless, signals
from scipy.linalg import toeplitz
from scipy.signal import fftconvolve

import qlms_lib as ql
from qlms_lib import datasets, theory

RULE = ql.FrequencyDomainNLMS(22, 8)


def regressors(x, taps):
    """A row for each sample, of one input or of several."""
    lagged = [toeplitz(column, np.zeros(taps)) for column in x.reshape(len(x), -1).T]
    return np.stack(lagged, axis=-1).reshape(len(x), -1)[:, :taps]


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("inputs", [1, 2, 11])
def test_each_output_is_the_plain_convolution_with_the_weights_of_its_time(kind, inputs):
    x, d = signals(203, kind=kind, inputs=inputs)
    result = RULE.run(x, d, history=True, inputs=inputs)
    assert list(result.history) == ["w", "power"]
    direct = (result.history["w"] * regressors(x, 22)).sum(axis=1)
    np.testing.assert_allclose(result.output, direct, rtol=0, atol=1e-12)
    np.testing.assert_array_equal(result.weights, RULE.run(x, d, inputs=inputs).weights)


@pytest.mark.filterwarnings("ignore:eps")
@pytest.mark.parametrize("kind", [float, complex])
def test_when_eps_swamps_the_powers_it_is_block_lms(kind):
    x, d = signals(400, kind=kind)
    w = np.zeros(22, kind)
    for U, wanted in zip(np.split(regressors(x, 22), 50), np.split(d, 50), strict=True):
        w += 0.004 * U.conj().T @ (wanted - U @ w)
    ours = replace(RULE, mu=0.004 * 1e15, eps=1e15).run(x, d)
    np.testing.assert_allclose(ours.weights, w, rtol=0, atol=1e-10)


@pytest.mark.parametrize(("taps", "block"), [(5, 1), (5, 5), (9, 4), (100, 30), (128, 64)])
def test_it_finds_the_plant_through_coloured_input(taps, block):
    x, d = ql.SystemIdentification(H, 0, input_correlation=0.8).draw(30_000)
    weights = ql.FrequencyDomainNLMS(taps, block).run(x, d).weights
    np.testing.assert_allclose(weights, np.r_[H, np.zeros(taps - 5)], atol=1e-8)


def test_random_chunks_even_of_one_sample_give_the_whole():
    (x, d), state, errors = signals(), None, []
    cuts = np.unique(np.r_[1:20, np.random.default_rng(0).integers(1, 600, 60)])
    for chunk in zip(np.split(x, cuts), np.split(d, cuts), strict=True):
        part = RULE.run(*chunk, state)
        state = part.state
        errors.extend(part.error)
    np.testing.assert_allclose(errors, RULE.run(x, d).error, rtol=0, atol=1e-13)


def test_with_no_eps_it_ignores_the_volume_and_survives_silence():
    x, d = (np.r_[np.zeros(50), signal] for signal in signals())
    rule = replace(RULE, eps=0)
    np.testing.assert_allclose(rule.run(1e-9 * x, 1e-9 * d).weights, rule.run(x, d).weights)


def test_it_removes_more_of_a_rooms_echo_than_nlms_and_does_not_mind_the_pauses():
    random = np.random.default_rng(0)
    room = 0.02 * random.standard_normal(3000) * np.exp(-np.arange(3000) / 500)
    x = np.tile(datasets.speech(16_000), 2)
    d = fftconvolve(x, room)[: len(x)] + random.normal(0, 1e-4, len(x))
    rules = ql.FrequencyDomainNLMS(4096, 256), ql.NLMS(4096, 0.5)
    ours, nlms = (rule.run(x, d).error[len(x) // 2 :].std() for rule in rules)
    assert ours < nlms / 2 and ours < d.std() / 50


def test_memory_is_a_few_copies_of_the_signal():
    (x, d), rule = signals(960_000), ql.FrequencyDomainNLMS(4096, 256)
    rule.run(x[:9], d[:9])
    tracemalloc.start()
    rule.run(x, d)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * x.nbytes


def test_a_long_faint_stretch_gets_advice_that_works():
    x, d = signals(12_000)
    x[2000:] *= 1e-3
    d[2000:] = np.convolve(x, H)[2000:12_000] + np.random.default_rng(1).normal(0, 0.1, 10_000)
    with pytest.warns(RuntimeWarning, match="nearly silent") as caught:
        ruined = replace(RULE, eps=0).run(x, d)
    cured = replace(RULE, eps=advised_eps(caught)).run(x, d)
    assert abs(cured.weights[:5] - H).max() < 0.1 and abs(ruined.weights[:5] - H).max() > 1


def test_exact_silence_between_clicks_raises_no_alarm():
    x = 1.0 * (np.arange(24_000) % 700 == 0)
    d = 0.5 * x + np.random.default_rng(0).normal(0, 0.01, len(x))
    assert ql.FrequencyDomainNLMS(128, 2).run(x, d).weights[0] == pytest.approx(0.5, abs=0.05)


def test_a_subclass_keeps_a_state_of_its_own_and_steps_once_a_block():
    class Counting(ql.FrequencyDomainNLMS):
        def start(self):
            return super().start() | {"d": 0.0}

        def update(self, s, u, e):
            super().update(s, u, e)
            s.d = s.d + 1

    assert Counting(8, 4).run(*signals(99)).state.values["d"] == 24


def test_divergence_names_the_limit_and_the_sample():
    with pytest.raises(ql.DivergenceError, match="mu below 1") as caught:
        replace(RULE, mu=20).run(*signals())
    assert 8 <= caught.value.sample < 600


def test_a_sweep_that_diverges_gets_advice_that_works():
    x = np.sin(2e-5 * np.arange(200_000) ** 2)
    d = fftconvolve(x, np.random.default_rng(0).standard_normal(1024))[: len(x)]
    with pytest.raises(ql.DivergenceError, match=r"sweep.*halve mu"):
        ql.FrequencyDomainNLMS(1024, 64).run(x, d)
    assert ql.FrequencyDomainNLMS(1024, 64, mu=0.3).run(x, d).error.std() < d.std()


def test_simulate_says_why_it_cannot_and_what_to_do():
    with pytest.raises(TypeError, match=r"'long'.*once a block.*scenario\.draw"):
        ql.simulate({"LMS": ql.LMS(5, 0.1), "long": RULE}, restless(), 100)
    with pytest.raises(TypeError, match="Use run"):
        theory.steady_state(RULE, restless())


@pytest.mark.parametrize(
    "bad", [{"block": 0}, {"block": 2.5}, {"block": 23}, {"mu": 0}, {"eps": -1}], ids=str
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        replace(RULE, **bad)


def test_the_state_of_another_block_is_refused():
    with pytest.raises(ValueError, match="any order or block"):
        replace(RULE, block=4).run(*signals(), RULE.run(*signals()).state)
