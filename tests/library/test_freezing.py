"""Starting weights, and samples at which a filter does not adapt."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from examples import H, block_filters, every_filter, in_numpy, name_of, signals

import qlms_lib as ql

X, D = signals()
FILTERS = [*every_filter(), *block_filters()]
# Stretches of every length, from a single sample up.
ADAPT = np.repeat(np.arange(60) % 2 == 0, np.random.default_rng(0).integers(1, 30, 60))[:600]


def test_a_masked_lms_from_given_weights_is_the_plain_loop():
    w, u, errors = np.ones(5), np.zeros(5), []
    for x, d, adapts in zip(X, D, ADAPT, strict=True):
        u = np.r_[x, u[:-1]]
        errors.append(d - w @ u)
        w = w + adapts * 0.02 * errors[-1] * u
    result = ql.LMS(5, 0.02).run(X, D, weights=np.ones(5), adapt=ADAPT)
    np.testing.assert_allclose(result.error, errors, rtol=0, atol=1e-12)
    np.testing.assert_allclose(result.weights, w, rtol=0, atol=1e-12)


@pytest.mark.parametrize("rule", FILTERS, ids=name_of)
def test_a_frozen_filter_is_a_convolution_and_changes_nothing(rule):
    trained = rule.run(X[:301], D[:301])
    frozen = rule.run(X[301:], D[301:], trained.state, adapt=False)
    np.testing.assert_allclose(frozen.output, np.convolve(X, trained.weights)[301:600], atol=1e-12)
    for name in ("w", *rule.start()):
        np.testing.assert_array_equal(frozen.state.values[name], trained.state.values[name])


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("rule", FILTERS, ids=name_of)
def test_a_mask_gives_the_same_compiled_in_numpy_and_in_chunks(rule, kind):
    (x, d), start = signals(kind=kind), np.linspace(-1, 1, rule.taps)
    whole, plain = (
        form.run(x, d, weights=start, adapt=ADAPT, history="w") for form in (rule, in_numpy(rule))
    )
    np.testing.assert_array_equal(whole.history["w"][0], start)
    np.testing.assert_allclose(whole.history["w"], plain.history["w"], rtol=0, atol=1e-10)
    moved = np.diff(whole.history["w"], axis=0).any(axis=1)
    assert moved.any() and not moved[~ADAPT[:-1]].any()
    part = rule.run(x[:1], d[:1], weights=start)
    for span in (slice(*ends) for ends in pairwise([1, 4, 50, 333, 600])):
        part = rule.run(x[span], d[span], part.state, adapt=ADAPT[span])
    np.testing.assert_array_equal(part.weights, whole.weights)


def test_weights_replace_those_of_a_state_and_the_rest_is_kept():
    rule = ql.EqLMS(5, 0.1)
    state = rule.run(X, D).state
    history = rule.run(X, D, state, weights=H, history=True).history
    assert history["w"][0].tolist() == H and np.array_equal(history["q"][0], state.values["q"])


def test_large_given_weights_and_frozen_errors_are_no_divergence():
    rule, large = ql.NLMS(5, 0.5), 1e6 * np.ones(5)
    np.testing.assert_allclose(rule.run(X, D, weights=large).weights, H, atol=0.2)
    first = rule.run(X[:2], D[:2], weights=large).state
    np.testing.assert_allclose(rule.run(X[2:], D[2:], first).weights, H, atol=0.2)
    edited = replace(rule.run(X, D).state, values={"w": large})
    np.testing.assert_allclose(rule.run(X, D, edited).weights, H, atol=0.2)
    loud = rule.run(1e6 * X, 0 * D, rule.run(X, D).state, adapt=False)
    assert abs(loud.output).max() > 1e6


def test_a_true_divergence_from_given_weights_and_a_frozen_overflow_are_still_caught():
    with pytest.raises(ql.DivergenceError):
        ql.LMS(5, 1).run(X, D, weights=H)
    with pytest.raises(ql.DivergenceError, match="at sample 1"):
        ql.LMS(1, 1).run([1, 1e300], [1, 1], weights=[1e300], adapt=False)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": [1, 2]}, "5 taps"),
        ({"weights": [1, 2, 3, 4, np.nan]}, "weights holds NaN"),
        ({"adapt": ADAPT[1:]}, "600 samples"),
        ({"adapt": "no"}, "True, False"),
        ({"adapt": np.full(600, 0.5)}, "True, False"),
        ({"adapt": None}, "True, False"),
        ({"state": np.ones(5)}, "weights="),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        ql.LMS(5, 0.02).run(X, D, **options)
