"""The numbers and claims in assignments 7 to 9, and the margins of their design tasks."""

from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
from course_harness import role, source_of

import qlms_lib as ql

TRACKING = "a7_rls_and_tracking"
FRESH = range(1000, 1008)  # seeds that no notebook uses


@cache
def solved(assignment):
    """The names that the reference solution leaves, with its figures drawn but not shown."""
    names = {"__name__": __name__}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plt, "show", lambda: plt.close("all"))
        plt.switch_backend("Agg")
        for cell in source_of(assignment).cells:
            if cell.cell_type == "code" and role(cell) != "test":
                exec(cell.source, names)
    return names


def test_the_window_has_the_floor_of_forgetting_and_recovers_in_its_own_length():
    curves = solved(TRACKING)["jump_db"]
    floors = curves[:, 500:700].mean(axis=1)
    assert np.ptp(floors) < 0.3
    assert curves[:, 700] - floors == pytest.approx(53, abs=0.5)
    fading, sliding = np.argmax(curves[:, 700:] < floors[:, None] + 1, axis=1)
    assert sliding == 200 and 600 < fading < 750


def test_the_best_window_tracks_as_predicted_and_loses_to_forgetting():
    tools, generator, samples = solved(TRACKING), np.random.default_rng(0), 60_000
    x = generator.normal(0, 2, samples)
    U = tools["regressors"](x, 2)
    clean = np.sum(U * generator.normal(0, 3e-4, U.shape).cumsum(axis=0), axis=1)
    d = clean + generator.normal(0, 0.1, samples)
    length, predicted = tools["best_window"](4 * np.eye(2), 0.01, 9e-8)
    weights = tools["sliding_rls"](x, d, 2, round(length), 0.01)[:-1]
    sliding = np.mean((np.sum(U * weights, axis=1) - clean)[2000:] ** 2)
    fading = np.mean((ql.RLS(2, 1 - 0.006).run(x, d).output - clean)[2000:] ** 2)
    assert sliding == pytest.approx(predicted, rel=0.15)
    assert ql.power_db(sliding / fading) == pytest.approx(0.6, abs=0.3)


def test_silence_empties_the_window():
    x = np.r_[np.random.default_rng(0).normal(size=300), np.zeros(400)]
    weights = solved(TRACKING)["sliding_rls"](x, 2 * x, 5, 200, 0.01)
    assert weights[300, 0] > 1.99 and abs(weights[-1]).max() < 1e-6


@pytest.mark.parametrize("seed", FRESH)
def test_the_street_s_target_lies_well_between_the_reference_and_the_best_lms(seed):
    tools = solved(TRACKING)
    x, d, path, sigma, sigma_h = tools["street"](seed, 60_000)

    def above_ideal(weights):
        msd = np.sum((path - weights)[40_000:] ** 2, axis=1).mean()
        return ql.power_db(msd * x.std() / (sigma * sigma_h.sum()))

    best_step = np.sqrt(np.mean(sigma_h**2)) / (sigma * x.std())
    assert above_ideal(tools["follow"](x, d)[:-1]) < 1.5
    for step in best_step * np.array([0.7, 1, 1.4]):
        assert above_ideal(ql.LMS(24, step).run(x, d, history="w").history["w"]) > 4


def test_the_gains_win_until_the_street_changes():
    tools = solved(TRACKING)
    lms, tracker = tools["street_db"].values()
    sigma_h = tools["sigma_h"]
    assert round(ql.power_db(np.sqrt(24 * sigma_h @ sigma_h) / sigma_h.sum()), 1) == 5.4
    assert np.mean((lms - tracker)[:20]) == pytest.approx(5.7, abs=0.2)
    assert np.mean((tracker - lms)[-10:]) == pytest.approx(15, abs=1)
    assert lms[20:].mean() == pytest.approx(lms[:20].mean(), abs=1)
