import json
from importlib import resources

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import welch

from qlms_lib import datasets

DATA = resources.files("qlms_lib") / "data"


def test_speech_at_its_own_rate_is_the_recording():
    rate, counts = wavfile.read(DATA / "speech.wav")
    np.testing.assert_array_equal(datasets.speech(rate), counts / 32768)


@pytest.mark.parametrize("rate", [8000, 11025, 44100])
def test_resampled_speech_keeps_its_duration_and_loudness(rate):
    original, resampled = datasets.speech(16000), datasets.speech(rate)
    assert resampled.dtype == np.float64
    assert np.abs(resampled).max() <= 1
    assert len(resampled) / rate == pytest.approx(len(original) / 16000, abs=1e-3)
    assert resampled.std() == pytest.approx(original.std(), rel=0.05)


def test_speech_suits_the_echo_paths_by_default():
    np.testing.assert_array_equal(datasets.speech(), datasets.speech(datasets.ECHO_RATE))


@pytest.mark.parametrize("rate", [0, -8000, 44.1, float("nan"), float("inf"), "8000", None, True])
def test_a_bad_rate_is_refused(rate):
    with pytest.raises((TypeError, ValueError), match="such as 8000"):
        datasets.speech(rate)


def test_the_second_talker_is_the_recording():
    rate, counts = wavfile.read(DATA / "second_talker.wav")
    np.testing.assert_array_equal(datasets.second_talker(rate), counts / 32768)


def test_the_sunspots_have_every_year_and_an_eleven_year_cycle():
    years, spots = datasets.sunspots()
    np.testing.assert_array_equal(years, np.arange(1700, 2009))
    assert round(len(spots) / abs(np.fft.rfft(spots - spots.mean())).argmax()) == 11


def test_ecg_is_in_millivolts():
    rate, counts = wavfile.read(DATA / "ecg_mitdb208_60s.wav")
    assert rate == datasets.ECG_RATE
    np.testing.assert_array_equal(datasets.ecg(), counts / 200)


def test_ecg_hums_at_60_hz():
    frequency, power = welch(datasets.ecg(), datasets.ECG_RATE, nperseg=3600)
    band = frequency > 45
    assert frequency[band][power[band].argmax()] == pytest.approx(60, abs=0.2)


def test_echo_path_is_gain_times_coefficients():
    np.testing.assert_allclose(datasets.echo_path()[:3], 1.39e-5 * np.array([-436, -829, -2797]))
    assert json.loads((DATA / "g168_echo_paths.json").read_bytes())["fs_hz"] == datasets.ECHO_RATE


@pytest.mark.parametrize("number", range(2, 10))
def test_every_echo_path_is_there(number):
    assert 64 <= len(datasets.echo_path(f"d.{number}")) <= 128


def test_a_wrong_echo_path_lists_the_right_ones():
    with pytest.raises(ValueError, match=r"'D\.1'.*'D\.2'.*'D\.9'"):
        datasets.echo_path("D.1")


def test_every_data_file_is_credited():
    credits = (DATA / "CREDITS.md").read_text(encoding="utf-8")
    shipped = {file.name for file in DATA.iterdir()} - {"CREDITS.md"}
    assert {name for name in shipped if name in credits} == shipped
