import numpy as np
import pytest
import soundfile

from qlms_lib.loading import load_signals

pytestmark = pytest.mark.filterwarnings("error")

TONES = 0.4 * np.sin(np.outer(np.arange(160_000), [0.1, 0.23]))


@pytest.fixture(params=["flac", "ogg", "mp3"])
def path(request, tmp_path):
    file = tmp_path / f"take.{request.param}"
    soundfile.write(file, TONES, 16_000)
    return file


def test_the_tones_come_back_even_from_a_misnamed_file(path):
    signals = load_signals(path.rename(path.with_suffix(".dat")))
    assert (signals.names, signals.rate) == (("channel 1", "channel 2"), 16_000)
    error = np.column_stack(list(signals)) - TONES
    assert error.std() < (1e-4 if path.suffix == ".flac" else 0.02)


def test_the_size_limit_counts_the_samples(path):
    with pytest.raises(ValueError, match=f"max_bytes={TONES.nbytes}"):
        load_signals(path, max_bytes=TONES.nbytes - 1)
    assert len(load_signals(path, max_bytes=TONES.nbytes)) == 2


@pytest.mark.parametrize("resumes", [False, True], ids=["the end", "the middle"])
def test_lost_bytes_are_noticed(path, resumes):
    content = path.read_bytes()
    half = len(content) // 2
    path.write_bytes(content[:half] + content[half + 2000 :] * resumes)
    with pytest.raises((ValueError, UserWarning), match="again"):
        load_signals(path)


def test_an_mp3_that_does_not_state_its_length_is_not_cut_silently(tmp_path):
    path = tmp_path / "take.mp3"
    fading = np.random.default_rng(0).uniform(-0.3, 0.3, 200_000) * np.linspace(1, 0, 200_000) ** 4
    soundfile.write(path, fading, 44_100)
    content = path.read_bytes()
    path.write_bytes(content[content.index(content[:2], 100) :])  # The first frame holds it.
    with pytest.warns(match="convert it to WAV"):
        load_signals(path)
