"""A signal gets the same warnings and errors whether it is run whole or in chunks."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from examples import H, every_filter, in_chunks, name_of, signals

import qlms_lib as ql
from qlms_lib import datasets

CASES = Path(__file__).parent / "data" / "recordings"
X, D = signals(6000)


def noise(samples, seed):
    return np.random.default_rng(seed).normal(size=samples)


def paused_speech():
    voice = 32767 * datasets.speech()
    x = np.r_[voice, 0.3 * noise(16_000, 0)]
    return x, np.convolve(x, datasets.echo_path())[: len(x)] + 100 * noise(len(x), 1)


def paused_noise():
    x = 3000 * np.r_[X[:700], 1e-4 * noise(5000, 1)]
    return x, np.convolve(x, H)[: len(x)] + 30 * noise(len(x), 2)


@pytest.mark.parametrize("size", [7, 160, 1000])
@pytest.mark.parametrize(
    ("rule", "make", "problem"),
    [
        (ql.NLMS(512, 0.5), paused_speech, "nearly silent"),
        (ql.NLMS(5, 0.5), paused_noise, "nearly silent"),
        (ql.RLS(5, 0.99), paused_noise, "nearly silent"),
        (ql.FrequencyDomainNLMS(8, 2), paused_noise, "nearly silent"),
        (ql.NLMS(8, 1.9), lambda: (X, noise(6000, 3)), "louder than d"),
        (ql.NLMS(8, 0.5), lambda: (X, X), "x equals d"),
    ],
)
def test_a_warning_is_given_once_and_word_for_word(rule, make, problem, size):
    x, d = make()
    whole = in_chunks(rule, x, d, len(d))[1]
    assert len(whole) == 1 and problem in whole[0]
    assert in_chunks(rule, x, d, size)[1] == whole


def test_a_pause_is_placed_by_counting_from_the_first_chunk():
    (message,) = in_chunks(ql.NLMS(5, 0.5), *paused_noise(), 160)[1]
    assert 700 <= int(re.search(r"sample (\d+)", message)[1]) < 900


@pytest.mark.parametrize("hiss", [100, 3000])
@pytest.mark.parametrize("rule", [ql.NLMS(256, 0.5, eps=0), ql.SelfTuningQLMS(256)], ids=name_of)
def test_an_echo_that_is_still_on_its_way_is_no_divergence(rule, hiss):
    x = np.r_[1e-5 * noise(hiss, 0), X]
    d = 0.8 * np.r_[np.zeros(200), x[:-200]] + 1e-5 * noise(len(x), 1)
    error, messages, last = in_chunks(rule, x, d, 160)
    assert messages == [] and last.weights[200] == pytest.approx(0.8, abs=0.05)
    if isinstance(rule, ql.NLMS):  # it does pass the usual limit
        assert abs(error[: hiss + 200]).max() > 1e3 * abs(d[: hiss + 200]).max()


@pytest.mark.parametrize("rule", [ql.LMS(5, 0.6), ql.NLMS(5, 2.05), ql.LMS(64, 0.04)], ids=str)
def test_a_divergence_is_found_at_the_same_sample(rule):
    with pytest.raises(ql.DivergenceError) as whole:
        rule.run(X, D)
    with pytest.raises(ql.DivergenceError, match=f"at sample {whole.value.sample}\\.") as chunk:
        in_chunks(rule, X, D, 10)
    assert chunk.value.sample == whole.value.sample % 10


@pytest.mark.parametrize("rule", [ql.NLMS(16, 0.5), ql.RLS(16)], ids=name_of)
class TestFaintInput:
    @pytest.mark.parametrize(("opening", "hiss"), [(160, 0), (4000, 0), (30_000, 1e-3)])
    def test_a_quiet_opening_gets_no_advice(self, rule, opening, hiss):
        x = np.r_[1e-5 * noise(opening, 0), X]
        d = np.convolve(x, H)[: len(x)] + hiss * noise(len(x), 1)
        assert in_chunks(rule, x, d, 160)[1] == []

    def test_a_signal_that_stays_faint_does(self, rule):
        (message,) = in_chunks(rule, *(1e-5 * s for s in signals(21_000)), 160)[1]
        assert "unless x grows louder" in message


@pytest.mark.parametrize("rule", [*every_filter(), ql.FrequencyDomainNLMS(8, 4)], ids=name_of)
def test_an_empty_chunk_changes_nothing(rule):
    empty = rule.run([], [], rule.run(X[:101], D[:101]).state, history=True)
    assert empty.error.shape == (0,) and empty.history["w"].shape == (0, rule.taps)
    np.testing.assert_array_equal(
        rule.run(X[101:600], D[101:600], empty.state).weights, rule.run(X[:600], D[:600]).weights
    )


@pytest.mark.parametrize("size", [160, 40_000])
def test_a_canceller_that_is_louder_than_the_microphone_says_so_and_the_cure_works(size):
    far, microphone = ql.load_signals(CASES / "near_voice_first.wav")
    rule = ql.FrequencyDomainNLMS(1024, 128)
    error, (message,), _ = in_chunks(rule, far, microphone, size)
    assert error.std() > microphone.std() and re.search("louder than d.*adapt", message)
    far_end_talks = np.logical_or.accumulate(abs(far) > abs(far).max() / 10)
    assert rule.run(far, microphone, adapt=far_end_talks).error.std() < microphone.std()


@pytest.mark.parametrize("taps", [16, 64])
def test_the_burst_with_which_rls_starts_is_not_called_loud(taps):
    for seed in range(10):
        x = noise(8000, seed)
        assert in_chunks(ql.RLS(taps), x, x + 2 * noise(8000, seed + 10), 2000)[1] == []


def test_a_filter_that_only_adds_a_little_noise_says_so_in_the_end():
    x, d = noise(60_000, 0), noise(60_000, 1)
    # NLMS with nothing to learn adds mu / (2 - mu) of the noise: 0.46 dB.
    with pytest.warns(RuntimeWarning, match=r"0\.5 dB louder than d over the whole"):
        ql.NLMS(64, 0.2).run(x, d)


def test_recordings_at_different_rates_are_noticed_even_when_cut_to_one_length(tmp_path):
    for rate in (8000, 16_000):
        soundfile.write(tmp_path / f"{rate}.wav", 0.1 * noise(1000, rate), rate)
    slow, fast = (ql.load_signals(tmp_path / f"{rate}.wav")[0] for rate in (8000, 16_000))
    rule = ql.LMS(4, 0.01)
    for x, d in [(fast, slow), (fast[100:600], slow[:500])]:
        with pytest.warns(RuntimeWarning, match="16000 Hz and d at 8000 Hz.*resample_poly"):
            rule.run(x, d)
    assert type(fast) is np.ndarray and len(rule.run(fast[::2], slow[:500]).error) == 500
