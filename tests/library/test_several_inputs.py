"""`run(X, d, inputs=n)`. Its chunks and its equations are tested with every filter."""

import re
from pathlib import Path

import numpy as np
import pytest
from examples import in_numpy, signals

import qlms_lib as ql

X, D = signals(inputs=3)


def test_three_references_give_their_weights():
    file = ql.load_signals(Path(__file__).parent / "data/recordings/three_references.csv")
    references = np.column_stack([file[name] for name in ("ax", "ay", "az")])
    weights = ql.RLS(3).run(references, file["d"], inputs=3).weights
    np.testing.assert_allclose(weights, [0.8, -0.5, 0.6], atol=0.01)


def test_each_input_has_a_column_of_weights():
    x = signals(70_000, inputs=3)[0]  # longer than one internal block
    plants = np.arange(12.0).reshape(4, 3)
    d = sum(np.convolve(x[:, c], plants[:, c])[: len(x)] for c in range(3))
    result = ql.NLMS(12, 0.5).run(np.asfortranarray(x), d, inputs=3)
    np.testing.assert_allclose(result.weights.reshape(-1, 3), plants, atol=1e-9)
    assert abs(result.error[2000:]).max() < 1e-9


@pytest.mark.parametrize("x", [X, X.T], ids=["tall", "wide"])
def test_a_matrix_is_refused_with_a_call_that_works(x):
    with pytest.raises(ValueError, match="inputs=3") as caught:
        ql.RLS(3).run(x, D)
    call = re.search(r"run\(.*?\)", str(caught.value))[0]
    assert eval(call, {"run": ql.RLS(3).run, "x": x, "d": D}).weights.shape == (3,)


@pytest.mark.parametrize(
    ("taps", "x", "inputs", "cause"),
    [
        (4, X, 3, "multiple of inputs = 3.*taps = 12"),
        (6, X.T, 3, r"Pass x\.T"),
        (6, X, 2, r"shape \(samples, 2\)"),
        (6, X[:, 0], 3, "column_stack"),
        (6, X[:-1], 3, "same length"),
        (6, X, 0, "inputs must be at least 1"),
        (6, X, 1.5, "inputs must be a whole number"),
        (6, np.where(X > 2.9, np.nan, X), 3, r"NaN at index \d+, \d"),
    ],
)
def test_misfits_are_named(taps, x, inputs, cause):
    with pytest.raises(ValueError, match=cause):
        ql.NLMS(taps, 0.5).run(x, D, inputs=inputs)


def test_a_state_keeps_its_number_of_inputs():
    state = ql.NLMS(6, 0.5).run(X, D, inputs=3).state
    with pytest.raises(ValueError, match="same inputs"):
        ql.NLMS(6, 0.5).run(X[:, :2], D, state, inputs=2)


def test_the_cure_for_divergence_counts_the_loudest_input():
    x = X * [1, 1, 30]
    with pytest.raises(ql.DivergenceError) as caught:
        ql.LMS(6, 0.01).run(x, D, inputs=3)
    mu = float(re.search(r"mu to about ([\d.e-]*\d)", str(caught.value))[1])
    assert abs(ql.LMS(6, mu).run(x, D, inputs=3).error).max() < 2 * abs(D).max()


@pytest.mark.parametrize("form", [lambda rule: rule, in_numpy], ids=["compiled", "numpy"])
@pytest.mark.parametrize(
    ("sizes", "delta"), [([1e4, 1e-2], 1e-6), ([1e4, 1e-2], 1e-12), ([1e-6, 1e8], 1e-20)]
)
@pytest.mark.parametrize("lags", [1, 4])
def test_rls_is_least_squares_whatever_the_sizes_of_the_inputs(form, sizes, delta, lags):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1000, 2))
    regressors = np.hstack([np.r_[np.zeros((k, 2)), x][:1000] for k in range(lags)])
    d = regressors.sum(axis=1) + rng.normal(0, 0.1, 1000)
    # The limit on P reweights the first samples. The standard error of a weight is 3e-3.
    tolerance = 1e-4 if lags == 1 else 2e-3
    weights = form(ql.RLS(2 * lags, delta=delta)).run(x * sizes, d, inputs=2).weights
    np.testing.assert_allclose(
        weights * np.tile(sizes, lags), np.linalg.lstsq(regressors, d)[0], tolerance
    )


def test_rls_says_when_delta_holds_back_the_faintest_input():
    x = np.random.default_rng(0).normal(size=(1000, 2))
    with pytest.warns(RuntimeWarning, match="delta = 0.001 holds the weights back"):
        ql.RLS(2).run(x * [1, 1e-3], x.sum(axis=1), inputs=2)


def test_rls_with_forgetting_survives_two_copies_of_one_input():
    x, d = signals(20_000)
    error = ql.RLS(10, 0.98).run(np.c_[x, 1e3 * x], d, inputs=2).error
    assert error[1000:].std() == pytest.approx(0.1, rel=0.1)
