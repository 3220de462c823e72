import numpy as np
import pytest

import qlms_lib as ql
from qlms_lib import theory


def curves_of(values):
    spread = dict.fromkeys(["nwd", "msd", "mse"], np.zeros(len(values)))
    return ql.LearningCurves(10 * np.arange(len(values)), values, values**2, values, spread)


def test_measures_by_hand():
    # 0.5 dB above the floor of 2 is 2.244.
    curves = curves_of(np.array([9, 5, 2.25, 2.24, 3, *[2] * 13, 1, 3]))
    assert (curves.steady_state(), curves.steady_state("msd")) == (2, 5)
    assert (curves.convergence_point(), curves.convergence_point(within_db=4)) == (30, 10)


def test_bad_requests_are_named():
    with pytest.raises(ValueError, match="'nwd', 'msd' or 'mse'"):
        curves_of(np.ones(3)).steady_state("iterations")
    with pytest.raises(ValueError, match="not negative or NaN"):
        ql.power_db([1, -1])


def test_a_low_first_point_is_not_convergence():
    # The MSE of a delayed plant starts at the noise, while the delay line is empty.
    assert curves_of(np.array([1.0, 9, 3, 1, 1])).convergence_point() == 30


SCENARIO = ql.SystemIdentification(np.ones(256) / 16, 0.001)


@pytest.mark.parametrize("mu", [1e-4, 1e-7, 3e-14])
@pytest.mark.parametrize("runs", [8, 64])
def test_a_curve_that_is_still_falling_has_no_steady_state(mu, runs):
    curves = ql.simulate({"it": ql.LMS(256, mu)}, SCENARIO, 12_000, runs)["it"]
    with pytest.warns(RuntimeWarning, match="MSD is still falling.*more samples"):
        curves.steady_state("msd")


def test_the_warning_ends_where_the_curve_nears_its_steady_state():
    rule, scenario = ql.LMS(5, 0.01), ql.SystemIdentification([1, 2], 0.01)
    short, long = (theory.learning_curves(rule, scenario, samples) for samples in (600, 800))
    excess = np.array([short.msd[-1], long.msd[-1]]) / theory.steady_state(rule, scenario, "msd")
    assert excess[0] > 1.1 > excess[1] and long.convergence_point("msd") < 800
    with pytest.warns(RuntimeWarning, match="still falling"):
        short.convergence_point("msd")


@pytest.mark.parametrize("runs", [1, 3, 50])
def test_a_settled_curve_gets_no_warning(runs):
    scenario = ql.SystemIdentification([1, 2], 0.01)
    for seed in range(20):
        curves = ql.simulate({"it": ql.LMS(5, 0.02)}, scenario, 1500, runs, seed)["it"]
        assert max(map(curves.steady_state, ["nwd", "msd", "mse"])) < 0.03


def test_the_end_of_a_burst_is_not_taken_for_a_fall():
    scenario = ql.SystemIdentification([-2, -1, 0, 1, 2], 0.01)
    curves = ql.simulate({"it": ql.LMS(5, 0.25)}, scenario, 1500, 200, points=250)["it"]
    assert curves.msd[-50:-25].mean() > 3 * curves.steady_state("msd")
