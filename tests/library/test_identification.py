import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy
from scipy.signal import lfilter

import qlms_lib as ql
from qlms_lib import datasets
from qlms_lib import identification as ident

CASES = Path(__file__).parent / "data" / "recordings"


def recording(h, colour=0.0, seed=0):
    return ql.SystemIdentification(h, 0.01, input_correlation=colour).draw(3000, seed)


@pytest.mark.parametrize("taps", [1, 2, 17])
def test_least_squares_agrees_with_the_full_regressor_matrix(taps):
    x, d = recording([1, -2, 3], colour=0.9)
    U = np.lib.stride_tricks.sliding_window_view(x, taps)[:, ::-1]
    expected = np.linalg.lstsq(U, d[taps - 1 :])[0]
    np.testing.assert_allclose(ident.least_squares(x, d, taps), expected, atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("colour", [0, 0.95])
@pytest.mark.parametrize("delay", [-9, 0, 12])
def test_the_delay_and_length_of_a_known_system_are_found(delay, colour, seed):
    x, d = recording([0.3, 1, -2, 0, 0.5], colour, seed)
    x, d = x[20:-20], d[20 - delay : -20 - delay]
    assert ident.find_delay(x, d, max_lag=30) == delay
    assert ident.choose_length(*ident.align(x, d, delay), max_taps=30)[0] == 5


def test_standardising_ignores_the_held_out_samples():
    scaled, offset, scale = ident.standardise([1, 3, 102], first=2)
    assert (scaled.tolist(), offset, scale) == ([-1, 1, 100], 2, 1)


def test_the_safe_step_never_moves_the_weights_away_from_the_plant():
    x, h = datasets.speech()[:20_000], datasets.echo_path()
    result = ql.LMS(64, ident.safe_step(x, 64)).run(x, lfilter(h, 1, x), history=True)
    distance = np.linalg.norm(result.history["w"] - h, axis=1)
    assert np.diff(distance).max() < 1e-12 < distance[0] - distance[-1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x, d: ident.standardise(0 * x + 0.3), "constant"),
        (lambda x, d: ident.find_delay(x, d[::-1], 10), "explains nothing"),
        (lambda x, d: ident.find_delay(x, d, 900), "too few"),
        (lambda x, d: ident.align(x, d, 3000), "leaves none"),
        (lambda x, d: ident.held_out_error([1], x, d, 3000), "empty or silent"),
        (lambda x, d: ident.safe_step(0 * x, 3), "silent"),
    ],
)
def test_hopeless_data_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(*recording([1, 2]))


def test_an_offset_does_not_bias_least_squares():
    x = recording([1])[0] + 1e5
    np.testing.assert_allclose(
        ident.least_squares(x, lfilter([2, -1], 1, x), 2), [2, -1], atol=1e-3
    )


def test_a_single_tone_cannot_fix_a_delay():
    n = np.arange(2000)
    with pytest.warns(RuntimeWarning, match="narrow in band"):
        ident.find_delay(np.sin(n), np.sin(n - 2), max_lag=20)


def case(name):
    *x, d = ql.load_signals(CASES / f"{name}.csv")
    return x[0] if len(x) == 1 else np.column_stack(x), d


@pytest.mark.parametrize("max_lag", [5, 20, 56, 100])
def test_a_response_that_outlasts_max_lag_invents_no_dead_time(max_lag):
    assert ident.find_delay(*case("slow_lag_square_wave"), max_lag) == 1


def test_wild_weights_and_a_poor_fit_are_announced():
    x, d = case("band_limited_resonance")
    with pytest.warns(RuntimeWarning, match="not determined"):
        assert abs(ident.least_squares(x, d, 35)).max() > 1000
    with pytest.warns(RuntimeWarning, match="FIR filter of up to 35 taps fits poorly"):
        ident.choose_length(x, d, 35)


def test_faint_hum_is_sent_to_its_chapter():
    with pytest.warns(RuntimeWarning, match="single tone.*Chapter 15") as record:
        ident.find_delay(*case("faint_hum"), max_lag=50)
    assert "column" not in str(record[0].message)


def test_run_says_when_it_erases_the_signal():
    x, d = case("same_signal")
    with pytest.warns(RuntimeWarning, match="x equals d"):
        assert abs(ql.NLMS(4, 0.5).run(x, d).error[-50:]).max() < 1e-6
    with pytest.warns(RuntimeWarning, match="x equals d"):
        ql.NLMS(4, 0.5).run(np.column_stack([x[::-1], x]), d, inputs=2)
    assert ql.NLMS(4, 0.1).run(np.r_[0, d[:-1]], d).error[-200:].std() > 0.9 * d.std()


@pytest.mark.parametrize("rule", [ql.NLMS(8, 1.9), ql.LMS(32, 0.1)], ids=repr)
def test_run_says_when_it_adds_noise_and_its_cure_works(rule):
    x, d = case("louder_after_cancelling")
    with pytest.warns(RuntimeWarning, match=r"dB louder than d.*Lower mu, say to a tenth"):
        rule.run(x, d)
    assert replace(rule, mu=rule.mu / 10).run(x, d).error[-300:].std() < d.std()


def test_a_muted_end_is_not_called_loud():
    x, d = recording([1, 2])
    d[2000:] = 0
    assert ql.LMS(2, 1e-4).run(x, d).error[2000:].std() > 0.1


def test_recordings_at_two_rates_are_told_to_resample_and_that_works():
    far, mic = (ql.load_signals(CASES / name) for name in ("far_16k.wav", "mic_8k.wav"))
    with pytest.raises(ValueError, match=r"rates differ by that ratio, 2, resample") as error:
        ql.NLMS(8, 0.5).run(far[0], mic[0])
    names = {"scipy": scipy, "x": far[0], "x_rate": far.rate, "d_rate": mic.rate}
    exec(re.search(r"x = .*?\)", str(error.value))[0], names)
    assert len(names["x"]) == len(mic[0])
