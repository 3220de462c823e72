"""The numbers and claims in assignments 7 to 9, and the margins of their design tasks."""

import json
import re
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
from answers.a9_equalisation import LINEAR
from course_harness import role, source_of
from scipy.signal import lfilter
from scipy.stats import norm

import qlms_lib as ql

TRACKING, PREDICTION, EQUALISATION = "a7_rls_and_tracking", "a8_prediction", "a9_equalisation"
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
    fading = ql.RLS(5, 0.99, 0.01).run(x, 2 * x, history="w").history["w"]
    assert np.allclose(fading[-1], fading[305]) and round(0.99**-400) == 56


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


@pytest.mark.parametrize("scale", [0.25, 0.5, 1, 2, 4])
def test_neither_rls_nor_eq_lms_matches_the_gains(scale):
    x, d, path, sigma, sigma_h = solved(TRACKING)["street"](0, 60_000)
    step = scale * np.sqrt(np.mean(sigma_h**2)) / (sigma * x.std())
    mu = step / (0.8 * sigma)
    for rival in ql.RLS(24, 1 - step * x.var()), ql.EqLMS(24, mu, mu * x.var() / 0.03):
        weights = rival.run(x, d, history="w").history["w"]
        msd = np.sum((path - weights)[40_000:] ** 2, axis=1).mean()
        assert ql.power_db(msd * x.std() / (sigma * sigma_h.sum())) > 5


def test_the_small_coefficients_are_the_unstable_ones():
    text = "".join(cell.source for cell in source_of(PREDICTION).cells)
    quoted = re.search(r"Of \$(.*?)\$ and \$(.*?)\$, it is the one with the small numbers", text)
    small, large = sorted((np.array(json.loads(a)) for a in quoted.groups()), key=np.linalg.norm)
    for a, blows_up in (small, True), (large, False):
        response = lfilter([1], np.r_[1, -a], np.eye(1, 300)[0])
        assert (abs(response[-20:]).max() > 1) == blows_up
        assert (abs(solved(PREDICTION)["reflections"](a)).max() > 1) == blows_up


def test_the_sunspot_forecast_fades_and_its_band_is_too_low():
    tools = solved(PREDICTION)
    kappas, early = tools["reflections"](tools["model"]), tools["early"]
    assert list(kappas[:2].round(2)) == [0.81, -0.64] and abs(kappas[2:]).max() < 0.22
    assert (round(early.mean(), 1), round(early.std(), 1)) == (43.5, 34.2)
    guesses, mse = tools["forecast"](tools["model"], tools["news_power"], early - early.mean(), 400)
    assert abs(guesses[-1]) < 0.01 and mse[-1] == pytest.approx(early.var())
    misses = (tools["spots"][tools["ahead"]] - tools["expected"]) / tools["reach"]
    assert (np.sum(misses > 1), np.sum(misses < -1)) == (9, 0)
    rms = np.sqrt(mse)
    assert rms[2] - rms[0] > (rms[-1] - rms[0]) / 2
    assert tools["spots"][tools["ahead"]].max() > early.max()
    assert len(early) == 221 and (tools["expected"] - tools["reach"]).min() < 0


def test_one_missing_sample_is_guessed_as_well_as_the_model_answer_says():
    fill = solved(PREDICTION)["fill"]
    x = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 0.19**0.5, 15_000))
    misses = [fill(row * [1, np.nan, 1], np.array([0.9]))[1] - row[1] for row in x.reshape(-1, 3)]
    assert np.mean(np.square(misses)) == pytest.approx(0.105, rel=0.05)


def test_in_a_hiss_zeros_are_best_and_fresh_noise_is_3_db_worse():
    tools = solved(PREDICTION)
    lost = np.isnan(tools["heard"])
    hiss, fresh = np.random.default_rng(0).normal(size=(2, len(lost)))
    assert not tools["fill"](np.array([1, 2, np.nan, 3]), np.zeros(2))[2]
    for filling, score in [(0, 0), (fresh, -3)]:
        scores = tools["gap_scores"](np.where(lost, filling, hiss), tools["heard"], hiss)
        assert scores.mean() == pytest.approx(score, abs=0.4)
    assert tools["mended"][lost].std() < tools["spoken"][lost].std()


@pytest.mark.parametrize("seed", FRESH)
def test_the_voice_s_target_lies_well_between_the_reference_and_a_straight_line(seed):
    tools = solved(PREDICTION)
    heard, spoken = tools["bad_line"](seed)
    good = np.flatnonzero(~np.isnan(heard))
    straight = np.interp(np.arange(len(heard)), good, heard[good])
    assert tools["gap_scores"](tools["mend"](heard), heard, spoken).mean() > 7
    assert tools["gap_scores"](straight, heard, spoken).mean() < 5.5


def test_a_gap_s_score_follows_the_prediction_gain_and_not_the_loudness():
    tools = solved(PREDICTION)
    _, with_gain, with_level = np.corrcoef([tools["scores"], tools["gains"], tools["levels"]])[0]
    assert round(with_gain, 1) == 0.6 and abs(with_level) < 0.1


def test_no_linear_equaliser_mends_the_notch():
    tools = solved(EQUALISATION)
    assert abs(np.convolve(tools["notched"], (-1) ** np.arange(9), "valid")).max() < 1e-12
    # A filter of endless length leaves this share of each frequency.
    power, noise = abs(np.fft.fft(tools["notched"], 4096)) ** 2, 10**-1.4
    endless = np.mean(noise / (power + noise))
    long = tools["best_feedback"](tools["notched"], noise, 301, 0, 151)[2]
    assert [endless, long, tools["linear_mse"]] == pytest.approx([0.261] * 3, abs=5e-4)
    # With feedback it leaves their geometric mean.
    assert tools["mse"] == pytest.approx(np.exp(np.mean(np.log(noise / (power + noise)))), rel=1e-3)


def test_mistakes_come_in_runs_and_feedback_wins_all_the_same():
    tools = solved(EQUALISATION)
    J, sent = tools["mse"], tools["sent"]
    sigmas = np.sqrt((1 - J) / J)
    assert (round(J, 3), round(sigmas, 2), round(100 * norm.sf(sigmas), 2)) == (0.087, 3.24, 0.06)
    assert round(2**0.5 * abs(tools["b"][0]), 1) == 1.5
    linear, own, true = (tools["decide"](y) != sent[: len(y)] for y in tools["outputs"].values())
    assert (own.sum(), np.sum(own[1:] & own[:-1]), true.sum()) == (76, 57, 19)
    assert 27 < linear.sum() / own.sum() < 30 and round(100 * tools["rates"][-1][2], 2) == 0.04
    # After two right decisions, a mistake is one that true symbols would not have prevented.
    cleared = ~own[1:-1] & ~own[:-2]
    assert np.array_equal(own[2:][cleared], true[2:][cleared])


def test_feedback_added_to_the_linear_weights_gains_little():
    tools = solved(EQUALISATION)
    linear, joint = (np.convolve(tools[w], tools["notched"]).real for w in ("linear", "w"))
    assert round(tools["linear_mse"] - np.sum(linear[17:] ** 2), 2) == 0.20
    assert joint[12] > joint[11] > linear[16]
    assert np.sum(joint[:11] ** 2) < np.sum(linear[:16] ** 2) / 3
    assert np.linalg.norm(tools["w"]) < np.linalg.norm(tools["linear"])


def test_the_angle_lags_slips_and_jitters_as_the_model_answer_says():
    tools = solved(EQUALISATION)
    slow, steady, bold = tools["behind"].values()
    assert slow[-1] > 360 and round(steady[100:].mean()) == 11
    assert (bold[:500].mean(), bold[:500].std()) == pytest.approx((1, 9), abs=0.6)
    assert bold[550:].mean() == pytest.approx(90, abs=3)

    def final_lag(mu, angle):
        theta = tools["follow_angle"](tools["unspun"] * np.exp(1j * angle), mu)
        return np.degrees(angle[-1] - theta[-2])

    angle = tools["true_angle"]
    assert round(final_lag(0.1, angle), 1) == 11.5
    assert final_lag(0.029, angle) < 45 < final_lag(0.027, angle)
    stopped = final_lag(0.025, np.minimum(angle, 4))
    assert round(stopped / 90) % 4 and stopped / 90 == pytest.approx(round(stopped / 90), abs=1e-3)


def test_a_loop_that_learns_the_spin_has_no_lag():
    tools, theta, spin, lags = solved(EQUALISATION), 0.0, 0.0, []
    for y, angle in zip(tools["spinning"], tools["true_angle"], strict=True):
        lags.append(np.degrees(angle - theta))
        z = y * np.exp(-1j * theta)
        error = (z * np.conj(tools["decide"](z))).imag
        spin += 0.002 * error
        theta += spin + 0.1 * error
    assert abs(np.mean(lags[200:])) < 1 and np.std(lags[200:]) < 3


@pytest.mark.parametrize("seed", FRESH)
def test_the_sounding_is_well_inside_its_limits(seed):
    tools = solved(EQUALISATION)
    x, s, omega, h, noise = tools["burst"](seed, wander=0)
    spin, taps, power = tools["sound"](x[:200], s[:200])
    assert abs(spin - omega) < 4e-4 and np.linalg.norm(taps - h) < 0.05 * np.linalg.norm(h)
    assert power == pytest.approx(noise, rel=0.3)


def test_the_message_s_target_lies_well_between_the_reference_and_a_linear_receiver():
    tools, rates = dict(solved(EQUALISATION)), []
    reference = tools["receive"]
    exec(LINEAR, tools)
    for x, s, *_ in map(tools["burst"], FRESH):
        outputs = reference(x, s[:200]), tools["receive"](x, s[:200])
        rates.append([tools["bit_errors"](y, s[200:]) for y in outputs])
    feedback, linear = np.transpose(rates)
    assert feedback.max() < 0.0005 and np.median(linear) > 0.006
