import math
from fractions import Fraction

import numpy as np
import pytest

import qlms_lib as ql

NEAR_ONE = [1 + sign * 10.0**-k for k in range(1, 16) for sign in (1, -1)]


def exact_q_number(n, q):
    return sum(Fraction(q) ** k for k in range(n))


@pytest.mark.parametrize("q", [-2, 0, 0.3, 1, 2, *NEAR_ONE])
def test_q_numbers_and_factorials_match_exact_arithmetic(q):
    exact = [exact_q_number(n, q) for n in range(8)]
    np.testing.assert_allclose(ql.q_number(range(8), q), np.array(exact, float), rtol=1e-14)
    assert ql.q_factorial(7, q) == pytest.approx(float(math.prod(exact[1:])), rel=1e-13)
    assert ql.q_factorial(0, q) == 1


@pytest.mark.parametrize("q", [0.5, 1, 2, *NEAR_ONE])
def test_derivative_keeps_its_accuracy(q):
    x = np.array([-3, -1e-3, -2e-16, 0, 1e-12, 1e-7, 0.7, 1, 20])
    half = (q * x - x) / 2
    closed_forms = [
        (lambda t: t**3, float(exact_q_number(3, q)) * x**2),
        (lambda t: t**2 - 1, (q + 1) * x),
        (np.sin, np.cos(x + half) * np.sinc(half / np.pi)),
        (np.exp, np.exp(x) * [math.expm1(2 * h) / (2 * h) if h else 1 for h in half]),
    ]
    closed_forms.append((lambda t: np.exp(t) - 1, closed_forms[-1][1]))
    for f, expected in closed_forms:
        np.testing.assert_allclose(ql.jackson_derivative(f, x, q), expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("x", [1e-12, 1e-6, 1e-3, 1, 1e9])
@pytest.mark.parametrize("q", [1, 1 + 1e-12, 1 + 1e-6, 2])
def test_derivative_near_the_edge_of_the_domain(x, q):
    expected = 1 / (math.sqrt(x) * (math.sqrt(q) + 1))
    for f in (math.sqrt, np.sqrt):
        assert ql.jackson_derivative(f, x, q) == pytest.approx(expected, rel=1e-8)


def test_derivative_of_a_tiny_power_is_right_in_relative_terms():
    assert ql.jackson_derivative(lambda t: t**9, 1e-8, 2) == pytest.approx(511e-64, rel=1e-9, abs=0)


def test_derivative_of_narrow_and_fast_features():
    assert ql.jackson_derivative(lambda t: np.sin(1e4 * t), 0, 1) == pytest.approx(1e4, rel=1e-8)
    bump = ql.jackson_derivative(lambda t: np.exp(-(((t - 1) / 1e-3) ** 2)), 1.001, 1)
    assert bump == pytest.approx(-2e3 / math.e, rel=1e-7)


def test_derivative_takes_constants_scalar_functions_and_arrays_of_q():
    assert ql.jackson_derivative(lambda t: 4, [0, 1], 2).tolist() == [0, 0]
    np.testing.assert_allclose(ql.jackson_derivative(math.sin, [0, 1], 1), [1, math.cos(1)])
    np.testing.assert_allclose(ql.jackson_derivative(lambda t: t * t, 2, [1, 2, 3]), [4, 6, 8])


@pytest.mark.parametrize("seed", range(5))
def test_q_gradient_of_a_quadratic(seed):
    random = np.random.default_rng(seed)
    root, p, w = random.normal(size=(3, 3)), random.normal(size=3), random.normal(size=3)
    R, q = root @ root.T, np.array([1, *random.uniform(0.2, 3, 2)])
    w[2] = 0
    expected = 2 * (R @ w - p) + (q - 1) * R.diagonal() * w
    np.testing.assert_allclose(ql.q_gradient(lambda v: v @ R @ v - 2 * p @ v, w, q), expected)


@pytest.mark.parametrize(
    ("x", "q"), [(1.5, 0.5), (-1.5, 0.5), (-20, 0.99), (-7, 2), (-2, 2), (40, 3), (-30, 1), (0, 2)]
)
def test_q_exponential_matches_its_series_in_exact_arithmetic(x, q):
    term, total, bracket = Fraction(1), Fraction(1), Fraction(0)
    for _ in range(150):
        bracket = 1 + Fraction(str(q)) * bracket
        term *= Fraction(x) / bracket
        total += term
    assert ql.q_exponential(x, q) == pytest.approx(float(total), rel=1e-11, abs=1e-40)


@pytest.mark.parametrize("q", [0.01, 0.5, 0.999, 1 - 2e-5, 1 - 5e-6, 1 - 1e-12, 1])
def test_integral_of_a_power(q):
    expected = (2**3 + 1) / float(exact_q_number(3, q))
    assert ql.jackson_integral(lambda t: t**2, -1, 2, q) == pytest.approx(expected, rel=1e-9)


def test_integral_undoes_the_derivative():
    total = ql.jackson_integral(lambda t: ql.jackson_derivative(np.sin, t, 0.6), 0.5, 2, 0.6)
    assert total == pytest.approx(math.sin(2) - math.sin(0.5), rel=1e-10)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ql.q_factorial(2.5, 2), "whole number"),
        (lambda: ql.q_factorial(500, 2), "overflows"),
        (lambda: ql.q_number(0.5, -2), "not a real number"),
        (lambda: ql.q_exponential(2, 0.5), "converges only"),
        (lambda: ql.q_exponential(1000, 1), "overflows"),
        (lambda: ql.jackson_integral(np.sin, 0, 1, 2), "at most 1"),
        (lambda: ql.jackson_integral(lambda t: 1 / t, 0, 1, 0.5), "does not converge"),
        (lambda: ql.jackson_integral(lambda t: 1 / t, 0, 1, 1), "does not converge"),
        (lambda: ql.jackson_derivative(np.log, -1, 2), "domain"),
        (lambda: ql.jackson_derivative(np.sqrt, 0, 2), "no slope"),
        (lambda: ql.jackson_derivative(np.sign, 0, 2), "no slope"),
        (lambda: ql.jackson_derivative(np.cbrt, 0, 2), "no slope"),
        (lambda: ql.jackson_integral(lambda t: t**-2, 0, 1, 1), "does not converge"),
        (lambda: ql.jackson_derivative(np.sin, np.nan, 2), "NaN"),
        (lambda: ql.jackson_derivative(3, 1, 2), "must be a function"),
        (lambda: ql.q_gradient(np.sum, [1, 2], [1, 2, 3]), "3 values"),
        (lambda: ql.q_gradient(np.sin, [1, 2], 2), "one real number"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


def test_a_function_that_sums_its_argument_is_called_point_by_point():
    slopes = ql.jackson_derivative(lambda t: np.sum([t, t**2]), [1, 2, 3], 2)
    assert slopes.tolist() == [4, 7, 10]


def test_a_slope_at_zero_may_be_one_sided():
    assert ql.jackson_derivative(lambda t: t + t**2.5, 0, 2) == pytest.approx(1)


def test_a_wide_range_does_not_hide_a_narrow_function():
    bell = ql.jackson_integral(lambda t: np.exp(-t * t), -1000, 2000, 1)
    assert bell == pytest.approx(math.sqrt(math.pi))
    assert ql.jackson_integral(np.sin, -2, 2, 1) == pytest.approx(0, abs=1e-12)
    assert ql.jackson_integral(lambda t: t**-0.5, 0, 4, 1) == pytest.approx(4)
