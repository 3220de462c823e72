"""Affine projection against padasip and its defining property."""

import numpy as np
import padasip
import pytest
from examples import advised_eps, in_numpy, restless, signals
from scipy.linalg import toeplitz

import qlms_lib as ql


@pytest.mark.parametrize(("taps", "order"), [(5, 1), (5, 2), (4, 5), (32, 4), (67, 8)])
@pytest.mark.parametrize("mu", [0.1, 1.0])
def test_it_agrees_with_padasip(taps, order, mu):
    x, d = restless().draw(1500)
    peer = padasip.filters.FilterAP(taps, order=order, mu=mu, ifc=1e-3, w="zeros")
    _, error, weights = peer.run(d, toeplitz(x, np.zeros(taps)))
    ours = ql.AffineProjection(taps, mu, order).run(x, d, history="w")
    np.testing.assert_allclose(ours.error, error, rtol=0, atol=1e-10)
    np.testing.assert_allclose(ours.history["w"], weights, rtol=0, atol=1e-10)


@pytest.mark.parametrize("kind", [float, complex])
def test_order_one_is_nlms(kind):
    x, d = signals(kind=kind)
    ours, nlms = ql.AffineProjection(5, 0.7, 1).run(x, d), ql.NLMS(5, 0.7).run(x, d)
    np.testing.assert_allclose(ours.error, nlms.error, rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", [float, complex])
def test_a_full_step_fits_the_last_samples_exactly(kind):
    x, d = signals(kind=kind)
    weights = ql.AffineProjection(12, 1, order=4, eps=1e-12).run(x, d).weights
    misfit = abs(d - np.convolve(x, weights)[: len(d)])
    assert misfit[-4:].max() < 1e-10 and misfit[-5] > 1e-3


@pytest.mark.parametrize("form", [lambda rule: rule, in_numpy], ids=["compiled", "numpy"])
@pytest.mark.parametrize("frequency", [0, 0.3])
def test_a_loud_tone_whose_regressors_are_dependent_is_still_cancelled(form, frequency):
    x = 2.0**31 * np.cos(frequency * np.arange(500))
    with pytest.warns(RuntimeWarning, match="nearly periodic"):
        error = form(ql.AffineProjection(16, 0.5, 6)).run(x, 0.5 * x).error
    assert abs(error[-100:]).max() < 1e-9 * x.max()


def test_a_tone_in_noise_gets_advice_that_works():
    x = np.round(1e4 * np.sin(0.1 * np.arange(24_000)))
    d = 0.5 * x + np.random.default_rng(0).normal(0, 1000, len(x))
    with pytest.warns(RuntimeWarning, match="nearly periodic") as caught:
        ruined = ql.AffineProjection(32, 0.5, 4).run(x, d)
    cured = ql.AffineProjection(32, 0.5, 4, advised_eps(caught)).run(x, d)
    assert np.linalg.norm(cured.weights) < 1 and np.linalg.norm(ruined.weights) > 100


def test_loud_symbols_of_one_size_are_not_taken_for_a_tone():
    x = 1e4 * 1j ** np.random.default_rng(0).integers(4, size=2000)
    np.testing.assert_allclose(ql.AffineProjection(8, 0.5, 4).run(x, 2 * x).weights[0], 2)


@pytest.mark.parametrize("bad", [{"order": 0}, {"order": 2.5}, {"eps": 0}, {"mu": -1}])
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be"):
        ql.AffineProjection(**{"taps": 4, "mu": 0.5, "order": 2} | bad)


def test_divergence_names_the_limit():
    with pytest.raises(ql.DivergenceError, match="mu below 2"):
        ql.AffineProjection(5, 2.5, 2).run(*signals())


def test_the_state_of_another_order_is_refused():
    state = ql.AffineProjection(5, 0.5, 2).run(*signals()).state
    with pytest.raises(ValueError, match="any order or block"):
        ql.AffineProjection(5, 0.5, 3).run(*signals(), state)
