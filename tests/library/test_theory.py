import numpy as np
import pytest
from examples import H

import qlms_lib as ql
from qlms_lib import theory

COLOURED = ql.SystemIdentification([1, -2, 0.5, 1], 0.01, input_correlation=0.7)
Q = [0, 1, 2, 4]


def test_white_input_gives_the_textbook_formulas():
    R = 2 * np.eye(5)
    assert theory.mean_stability_limit(R) == pytest.approx(1)
    assert theory.mean_square_stability_limit(R) == pytest.approx(1 / 7)
    assert theory.mean_square_stability_limit(R, q=3) == pytest.approx(1 / 14)
    assert theory.misadjustment(R, 0.05) == pytest.approx(0.5 / (2 - 0.7))
    assert theory.misadjustment(R, 0.15) == np.inf
    np.testing.assert_allclose(0.9 ** theory.time_constants(R, 0.05), 1 / np.e)


def test_curves_match_the_moment_recursion_in_the_taps_own_coordinates():
    R, G, mu = COLOURED.correlation_matrix(), np.diag(np.add(Q, 1) / 2), 0.03
    K, expected = np.outer(COLOURED.h, COLOURED.h), []
    for _ in range(300):
        mse = 0.01 + np.trace(R @ K)
        expected.append([np.trace(K), mse])
        K = K - mu * (G @ R @ K + K @ R @ G) + mu**2 * G @ (2 * R @ K @ R + mse * R) @ G
    curves = theory.learning_curves(ql.QLMS(4, mu, Q), COLOURED, 300)
    np.testing.assert_allclose(np.c_[curves.msd, curves.mse], expected, rtol=1e-9)


@pytest.mark.parametrize("rule", [ql.LMS(6, 0.004), ql.QLMS(4, 0.004, Q), ql.EqLMS(4, 0.02, 3)])
@pytest.mark.parametrize("measure", ["nwd", "msd", "mse"])
def test_theory_matches_simulation_with_coloured_input(rule, measure):
    measured = ql.simulate({"it": rule}, COLOURED, 40_000, 1000, points=100)["it"]
    predicted = theory.learning_curves(rule, COLOURED, 40_000, points=100)
    gaps = ql.power_db(getattr(measured, measure) / getattr(predicted, measure))
    assert abs(gaps[1:]).max() < 1  # at iteration 0 the delay line is still empty
    floor = theory.steady_state(rule, COLOURED, measure)
    assert predicted.steady_state(measure) == pytest.approx(floor, rel=1e-3)


def test_curves_diverge_just_past_the_mean_square_limit():
    limit = theory.mean_square_stability_limit(COLOURED.correlation_matrix(), Q)
    below, above = (ql.QLMS(4, share * limit, Q) for share in (0.99, 1.01))
    assert not theory.learning_curves(below, COLOURED, 50_000).diverged
    assert theory.learning_curves(above, COLOURED, 50_000).diverged
    assert theory.steady_state(below, COLOURED) < theory.steady_state(above, COLOURED) == np.inf


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: theory.steady_state(ql.NLMS(4, 0.1), COLOURED), "LMS, QLMS and EqLMS only"),
        (lambda: theory.steady_state(ql.LMS(2, 0.1), COLOURED), "plant's 4 taps"),
        (
            lambda: theory.steady_state(
                ql.LMS(5, 0.1), ql.SystemIdentification(H, 0.1, drift_variance=1e-6)
            ),
            "fixed plant",
        ),
        (lambda: theory.misadjustment([[1, 2], [0, 1]], 0.1), "symmetric"),
        (lambda: theory.wiener_solution(np.ones((2, 2)), [1, 1]), "positive definite"),
    ],
)
def test_cases_outside_the_theory_are_refused(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
