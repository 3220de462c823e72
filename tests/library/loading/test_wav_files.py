import struct
import wave

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from qlms_lib.loading import load_signals


@pytest.fixture
def path(tmp_path):
    return tmp_path / "take.wav"


@pytest.mark.parametrize("channels", [1, 2, 5])
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_integer_samples_are_scaled_to_one(path, width, channels):
    full = 2 ** (8 * width - 1)
    counts = np.random.default_rng(0).integers(-full, full, (21, channels))
    counts[:2] = [[-full], [full - 1]]
    stored = counts + 128 if width == 1 else counts  # 8-bit WAV is unsigned.
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, width, 22050, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(n).to_bytes(width, "little", signed=width > 1) for n in stored.flat)
        )
    signals = load_signals(path)
    assert signals.rate == 22050
    np.testing.assert_array_equal(list(signals), counts.T / full)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_float_samples_are_unchanged(path, dtype):
    samples = np.array([[0.1, -1.5], [0.25, 1.0]], dtype)
    wavfile.write(path, 8000, samples)
    signals = load_signals(str(path), columns=["Channel 2"])
    assert signals[0].dtype == np.float64
    np.testing.assert_array_equal(list(signals), [samples[:, 1]])


@pytest.mark.parametrize(
    "options", [{}, {"format": "RF64"}, {"format": "WAVEX"}, {"endian": "BIG"}]
)
def test_a_truncated_file_is_refused(path, options):
    soundfile.write(path, np.full(100, 0.5), 8000, **options)
    assert load_signals(path)[0].tolist() == [0.5] * 100
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="truncated: 180 of its 200 bytes"):
        load_signals(path)


def test_a_streamed_file_of_unstated_length_is_read_whole(path):
    wavfile.write(path, 8000, np.full(50, 16384, np.int16))
    content = path.read_bytes()
    path.write_bytes(content[:40] + struct.pack("<I", 0xFFFFFFFF) + content[44:])
    assert load_signals(path)[0].tolist() == [0.5] * 50


@pytest.mark.parametrize(("channels", "size"), [(1, 0x7FFFF000), (3, 0x7FFFEFFC)])
def test_a_file_streamed_by_sox_is_read_whole(path, channels, size):
    wavfile.write(path, 8000, np.full((50, channels), 16384, np.int16))
    content = bytearray(path.read_bytes())
    content[4:8], content[40:44] = struct.pack("<I", size + 36), struct.pack("<I", size)
    path.write_bytes(content)
    assert load_signals(path)[-1].tolist() == [0.5] * 50


def test_a_misnamed_wav_is_read(tmp_path):
    wavfile.write(tmp_path / "take.csv", 360, np.zeros(4, np.int16))
    assert load_signals(tmp_path / "take.csv").rate == 360


@pytest.mark.parametrize(
    ("samples", "message"), [([], "no samples"), ([0.0, np.nan], "sample 1 of channel 1 is NaN")]
)
def test_unusable_samples_are_refused(path, samples, message):
    wavfile.write(path, 8000, np.array(samples))
    with pytest.raises(ValueError, match=message):
        load_signals(path)


@pytest.mark.parametrize("content", [b"RIFF\x04\0\0\0WAVE", b"u,y\n1,2\n"])
def test_a_damaged_header_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="Export it again"):
        load_signals(path)


def test_compressed_audio_is_refused_by_name(path):
    soundfile.write(path, np.zeros(1000), 8000, subtype="IMA_ADPCM")
    with pytest.raises(ValueError, match="IMA_ADPCM"):
        load_signals(path)


def test_table_arguments_are_not_ignored(path):
    wavfile.write(path, 8000, np.zeros(4))
    with pytest.raises(ValueError, match="this is a WAV file"):
        load_signals(path, skip_lines=[1])
