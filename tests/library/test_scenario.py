import numpy as np
import pytest
from examples import H

import qlms_lib as ql


def test_coloured_input_has_the_stated_correlation():
    scenario = ql.SystemIdentification(H, 0, input_variance=4, input_correlation=0.8)
    x, _ = scenario.draw(400_000)
    expected = 4 * 0.8 ** np.abs(np.subtract.outer(range(5), range(5)))
    np.testing.assert_allclose(scenario.correlation_matrix(), expected)
    np.testing.assert_allclose(ql.correlation_matrix(x, 5), expected, rtol=0.04)
    assert ql.lambda_max(x, 5) == pytest.approx(np.linalg.eigvalsh(expected)[-1], rel=0.03)


@pytest.mark.parametrize("jump_at", [1, 700, 1023, 1024])
def test_the_plant_jumps_at_the_stated_sample(jump_at):
    x, d = ql.SystemIdentification(H, 0, jump_at=jump_at, h_after=[1, 2, 3, 4, 5]).draw(1600)
    expected = np.r_[np.convolve(x, H)[:jump_at], np.convolve(x, [1, 2, 3, 4, 5])[jump_at:1600]]
    np.testing.assert_allclose(d, expected, atol=1e-12)


def test_the_plant_drifts_by_the_stated_variance():
    x, d = ql.SystemIdentification([5], 0, drift_variance=1e-4).draw(50_000)
    assert d[0] / x[0] == pytest.approx(5)
    assert np.diff(d / x).var() == pytest.approx(1e-4, rel=0.03)


def test_noise_and_impulses_have_the_stated_sizes():
    scenario = ql.SystemIdentification([1], 1e-6, impulse_probability=0.05, impulse_variance=9)
    noise = np.subtract(*scenario.draw(200_000))
    large = abs(noise) > 6e-3
    assert large.mean() == pytest.approx(0.05, rel=0.05)
    assert [noise[large].var(), noise[~large].var()] == pytest.approx([9, 1e-6], rel=0.05)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"h": [0, 0]}, "all zeros"),
        ({"noise_variance": -1}, "noise_variance must be at least 0"),
        ({"input_correlation": 1}, "below 1"),
        ({"jump_at": 5}, "needs both"),
        ({"jump_at": 5, "h_after": [1]}, "differ in length"),
        ({"impulse_probability": 0.1}, "need both"),
    ],
)
def test_impossible_scenarios_are_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        ql.SystemIdentification(**{"h": H, "noise_variance": 0.1} | change)


@pytest.mark.parametrize(("x", "cause"), [([0] * 9, "silent"), ([1, 2], "too few")])
def test_lambda_max_needs_a_usable_signal(x, cause):
    with pytest.raises(ValueError, match=cause):
        ql.lambda_max(x, 5)
