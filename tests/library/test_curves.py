import numpy as np
import pytest

import qlms_lib as ql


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
