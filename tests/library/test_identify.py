"""`identify` on systems that are known. A warning that a test does not expect fails it."""

import re
import warnings

import numpy as np
import pytest
from scipy import signal
from test_identification import case

from qlms_lib import datasets
from qlms_lib.identification import identify

H = np.array([0.3, 1, -2, 0, 0.5])


def noise(samples, seed=0):
    return np.random.default_rng(seed).standard_normal(samples)


def held(samples, hold, seed=0):
    return np.sign(noise(samples // hold + 1, seed)).repeat(hold)[:samples]


def response(x, b=H, a=(1,), delay=0, snr_db=30, seed=99):
    y = np.roll(np.pad(signal.lfilter(b, a, x), abs(delay)), delay)[abs(delay) :][: len(x)]
    return y + y.std() * 10 ** (-snr_db / 20) * noise(len(x), seed)


def doubted(x, d, cause):
    with pytest.warns(RuntimeWarning) as record:
        model = identify(x, d)
    assert model.doubts == tuple(str(entry.message) for entry in record)
    assert record[0].filename == __file__
    assert re.search(cause, " ".join(model.doubts)), model.doubts
    return model


INPUTS = {
    "white": noise(6000),
    "coloured": signal.lfilter([1], [1, -0.95], noise(6000)),
    "binary": held(6000, 3),
    "repeating": np.tile(signal.max_len_seq(7)[0], 50).astype(float),
}


@pytest.mark.parametrize("delay", [0, 1, 40])
@pytest.mark.parametrize("kind", INPUTS)
def test_a_known_filter_is_found_in_the_recordings_own_units(kind, delay):
    x = INPUTS[kind]
    d = 840 + 30 * response(x, delay=delay)
    model = identify(2.5 + 0.2 * x, d)
    assert (model.delay, len(model.weights)) == (delay, 5)
    np.testing.assert_allclose(model.weights, 150 * H, atol=1)
    assert abs(model.gain - 150 * H.sum()) < 2 * model.gain_error
    assert model.explained == pytest.approx(0.999, abs=5e-4)
    split = 3 * len(d) // 4
    errors, spread = (d - model.predict(2.5 + 0.2 * x))[split:], d[split:] - d[:split].mean()
    assert model.explained == pytest.approx(1 - errors @ errors / (spread @ spread))


def test_the_held_out_samples_do_not_shape_the_model():
    x = noise(2000)
    d = response(x)
    other = np.r_[d[:1500], d[1500:] + 0.1 * noise(500, 5)]
    assert np.array_equal(identify(x, d).weights, identify(x, other).weights)
    assert identify(x, other).explained < identify(x, d).explained


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_units_do_not_matter(size):
    x = noise(500)
    plain, scaled = identify(x, response(x)), identify(size * x, size * response(x))
    np.testing.assert_allclose(scaled.weights, plain.weights, atol=1e-9)


def test_a_long_dead_time_a_weak_first_path_and_a_late_echo():
    x, h = noise(12_000), np.r_[0.3, np.zeros(200), 1, np.zeros(300), 0.4]
    model = identify(x, response(x, h, delay=2000))
    assert model.delay == 2000
    np.testing.assert_allclose(model.weights, h, atol=0.01)


def test_speech_through_a_telephone_line():
    x, h = datasets.speech(), datasets.echo_path()
    model = identify(x, response(x, h, delay=300))
    assert model.delay == 300
    np.testing.assert_allclose(model.weights, h, atol=0.01)


def test_an_oversampled_motor_needs_no_decimating():
    x = held(200_000, 500)
    model = doubted(x, response(x, [1e-3], [1, -0.999], delay=200, snr_db=10), "delay is unrel")
    assert model.delay_range[0] <= 200 <= model.delay_range[1] < 400
    assert abs(model.gain - 1) < 0.03 and abs(model.explained - 10 / 11) < 0.03
    assert np.cumsum(model.weights)[1200 - model.delay] == pytest.approx(1 - 1 / np.e, abs=0.03)


def test_one_step_gives_the_gain_and_admits_that_it_is_hardly_tested():
    x = np.r_[np.zeros(250), np.ones(2250)]
    model = doubted(x, response(x, [0.03], [1, -0.99], snr_db=35), "hardly moves")
    assert model.gain == pytest.approx(3, rel=0.01)


def test_a_step_in_the_middle_of_the_screen():
    x = 5.0 * (np.arange(1200) > 600)
    model = doubted(x, response(x, [1 / 60], [1, -59 / 60], snr_db=45), "hardly moves")
    assert abs(model.gain - 1) < model.gain_error < 0.01


def test_a_heater_whose_response_starts_gently():
    x = 50.0 * (np.arange(800) >= 100)
    d = response(x, [0.7 / 2800], np.poly([139 / 140, 19 / 20]), delay=10, snr_db=40)
    model = doubted(x, d, "delay is unreliable")
    assert model.delay_range[0] <= 10 <= model.delay_range[1] < 80
    assert model.gain == pytest.approx(0.7, rel=0.02)


def test_three_references():
    model = identify(*case("three_references"))
    np.testing.assert_allclose(model.weights, [[0.8, -0.5, 0.6]], atol=1e-3)


def test_inputs_with_delays_of_their_own():
    x = noise(6000).reshape(-1, 2) @ [[1, 0.6], [0, 0.8]]
    d = response(x[:, 0], [1, 2], delay=3) + response(x[:, 1], [-1], delay=6, seed=7)
    model = identify(x, d)
    assert model.delay == 3
    np.testing.assert_allclose(model.weights.T, [[1, 2, 0, 0], [0, 0, 0, -1]], atol=0.02)
    assert np.std((d - model.predict(x))[10:]) < 0.1


def test_the_stated_errors_hold_in_most_random_worlds():
    covered = []
    for seed in range(40):
        draw = np.random.default_rng(seed)
        x = signal.lfilter([1], [1, -draw.uniform(0, 0.95)], noise(2000, seed))
        pole, delay = draw.uniform(0.3, 0.95), int(draw.integers(20))
        d = response(x, [1], [1, -pole], delay, draw.uniform(10, 40), seed + 100)
        with warnings.catch_warnings(action="ignore"):
            model = identify(x, d)
        truth = np.r_[np.zeros(delay), pole ** np.arange(2000)]
        error = truth.copy()
        error[model.delay :][: len(model.weights)] -= model.weights
        covered += [
            [
                model.delay_range[0] <= delay <= model.delay_range[1],
                abs(model.gain - 1 / (1 - pole)) < model.gain_error < 0.3 / (1 - pole),
                np.linalg.norm(error) / np.linalg.norm(truth) < model.weights_error,
            ]
        ]
    assert np.mean(covered, axis=0).min() >= 0.9


def test_a_slow_lag_under_a_square_wave():
    model = doubted(*case("slow_lag_square_wave"), "outlasts.*repeat several times more slowly")
    assert model.delay == 1 and abs(model.gain - 1) < min(0.03, model.gain_error)
    x = np.tile(np.repeat([-1.0, 1], 1200), 4)
    model = identify(x, response(x, [0, 1 / 75], [1, -74 / 75], snr_db=55))
    assert model.delay == 1 and abs(model.gain - 1) < 0.002


def test_a_band_limited_resonance():
    model = doubted(*case("band_limited_resonance"), "FIR fit is poor.*not determined.*Feedback")
    assert abs(model.weights).max() < 0.25


X = noise(4000)
Y = response(X)
RINGING = [0.05], [1, -2 * 0.995 * np.cos(0.3), 0.995**2]
SMOOTH = signal.lfilter(*signal.butter(8, 0.2), X)
WILD = np.where(np.isin(np.arange(4000), [500, 3500]), 300, Y)
SPIKED = X + 100 * (np.arange(4000) == 1000)
DROPPED = (X + 5) * (np.arange(4000) // 20 != 50)
FROZEN = np.r_[Y[:1000], np.full(200, Y[999]), Y[1200:]]
SWEEP = signal.chirp(np.arange(4000), 0, 4000, 0.5)
TWICE = np.tile(SWEEP, 2)
DRIFTING = Y + 0.2 * np.cumsum(noise(4000, 1))
JUMPING = np.r_[Y[:2000], -0.3 * Y[2000:]]
SUMMED = np.cumsum(X) + 0.03 * noise(4000, 1)
CUBED, OTHER = response(X**2 + 0.1 * X**3), noise(4000, 2)
LATE = response(X, [1, 0.5], delay=5)


def interpolated(samples, *glitches):
    good = np.delete(np.arange(len(samples)), glitches)
    return np.interp(np.arange(len(samples)), good, samples[good])


# The signals, the cause that is named and, where it is tried here, the signals after its cure.
FAULTS = {
    "band": (SMOOTH, response(SMOOTH), "not determined: x has too little power"),
    "wild": (X, WILD, "2 wild samples, from index 500 to 3500", X, interpolated(WILD, 500, 3500)),
    "spike in x": (SPIKED, Y, "wild samples, from index 100[0-4] ", interpolated(SPIKED, 1000), Y),
    "dropout in x": (DROPPED, Y, "wild samples, from index 100[0-4] ", DROPPED[1100:], Y[1100:]),
    "frozen d": (X, FROZEN, "wild samples, from index 10", X[1300:], FROZEN[1300:]),
    "hum in d": (X, Y + np.sin(0.314 * np.arange(4000)), "steady tone in d"),
    "sweep": (SWEEP, response(SWEEP), "as a sweep does.*twice over", TWICE, response(TWICE)),
    "drift": (X, DRIFTING, r"d drifts.*np\.diff\(x", np.diff(X), np.diff(DRIFTING)),
    "integrator": (X, SUMMED, r"adds up.*np\.diff\(d\)", X[1:], np.diff(SUMMED)),
    "clipped": (X, Y.clip(-1.5, 1.5), "clipped or bent", X / 6, (Y / 6).clip(-1.5, 1.5)),
    "powers": (X, CUBED, "not linear in x", np.column_stack([X, X**2, X**3]), CUBED),
    "jump": (X, JUMPING, "changes with time.*from 0 to 1000", X[:1000], JUMPING[:1000]),
    "swapped": (LATE, X, "5 samples before x.*swap", X, LATE),
    "second input": (X, Y + 4 * OTHER, "another input", np.column_stack([X, OTHER]), Y + 4 * OTHER),
    "unrelated": (OTHER, Y, "At no lag"),
    "two drifts": (np.cumsum(OTHER), np.cumsum(X), "At no lag"),
    "copy": (X, X, "copy of x"),
    "hum": (*case("faint_hum"), "single tone.*Chapter 15"),
    "ringing": (
        X[:600],
        response(X[:600], *RINGING),
        "rings.*record several times as long",
        noise(8000),
        response(noise(8000), *RINGING),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_real_cause_is_named_and_its_cure_works(fault):
    x, d, cause, *cured = FAULTS[fault]
    assert 0 <= doubted(x, d, cause).explained <= 1
    assert not cured or identify(*cured).explained > 0.97


def test_a_plain_gain_is_no_copy():
    model = identify(X, 2 * X)
    assert (model.delay, len(model.weights), model.gain) == (0, 1, pytest.approx(2))


def test_the_report():
    x = noise(2000)
    lines = str(identify(x, response(x, [2, 1], delay=3, snr_db=20))).splitlines()
    assert " ".join(line.split()[0] for line in lines) == "delay length weights gain explained"
    assert "3 samples" in lines[0] and "2 taps" in lines[1] and "±" in lines[3]
    assert "! d is a copy" in str(doubted(x, x, "copy"))


@pytest.mark.parametrize(
    ("x", "d", "message"),
    [
        (X[:20], Y[:20], "too few"),
        (X, Y[:2000], "resample"),
        (X, Y[:-3], "trim the longer"),
        (np.ones(4000), Y, "x is constant"),
        (np.column_stack([X, 0 * X]), Y, r"x\[:, 1\] is constant"),
        (np.array([X, OTHER]), Y, r"Pass x\.T"),
        (X, np.r_[np.nan, Y[1:]], "NaN at index 0"),
        (1j * X, Y, "must be real"),
    ],
)
def test_bad_input_is_named(x, d, message):
    with pytest.raises((TypeError, ValueError), match=message):
        identify(x, d)


@pytest.mark.parametrize("seed", range(60))
def test_odd_recordings_give_finite_numbers(seed):
    draw = np.random.default_rng(seed)
    i = np.arange(int(draw.choice([32, 33, 50, 97, 400])))
    shapes = [i, i % 2, i == 5, i > 9, np.sin(i), 0.5**i, noise(len(i), seed), (i // 4) % 2, i**3]
    x, d = (shapes[k].astype(float) for k in draw.integers(len(shapes), size=2))
    with warnings.catch_warnings(record=True, action="always") as record:
        model = identify(x, d)
    assert len(record) == len(model.doubts)
    numbers = model.gain, model.gain_error, model.weights_error, model.explained_error
    assert np.isfinite([*numbers, *model.weights, *model.predict(x)]).all()
    assert 0 <= model.explained <= 1 and "nan" not in str(model)
