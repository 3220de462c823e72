"""Read WAV, FLAC, Ogg and MP3 files."""

import os
from pathlib import Path
from typing import Literal

from qlms_lib.loading._messages import reading, warn
from qlms_lib.loading._signals import Signals, find_column, finite_signals
from qlms_lib.loading._size import check_size

_UNKNOWN_SIZE = 0xFFFFFFFF  # Written by recorders that stream, and by RF64.
_SOX_UNKNOWN_SIZE = 0x7FFFF000  # Rounded down to whole frames.
_UNKNOWN_FRAMES = 2**63 - 1
_MP3_TAG_BYTES = 2048  # Room for the padding and tags that may follow the audio.
_SAMPLE_FORMATS = ("PCM", "FLOAT", "DOUBLE", "ULAW", "ALAW")


def read_audio(path: Path, form: str, columns: list[str | int] | None, max_bytes: float) -> Signals:
    """Return the chosen channels, with integer samples scaled to ±1."""
    import soundfile

    if form == "WAV":
        _check_wav_is_whole(path)
    if form == "Ogg":
        _check_ogg_is_whole(path)
    with reading(form):
        info = soundfile.info(path)
    if form == "WAV" and not info.subtype.startswith(_SAMPLE_FORMATS):
        raise ValueError(f"its audio is compressed ({info.subtype}). Export it as PCM.")
    if info.frames in (0, _UNKNOWN_FRAMES):
        raise ValueError(f"the {form} file holds no samples, or no length. Export it again.")
    unpacked = 0 if form == "WAV" else 8 * info.frames * info.channels
    check_size(max(unpacked, path.stat().st_size), max_bytes)
    with reading(form), path.open("rb") as file:
        source = file if form == "MP3" else path  # Slower, but shows how far the decoder came.
        samples, rate = soundfile.read(source, dtype="float64", always_2d=True)
        unread = len(file.read()) if form == "MP3" else 0
    if unread > _MP3_TAG_BYTES:
        warn(
            f"The last {unread:,} bytes of {path.name} were not decoded: it may understate its "
            "length. To get it all, convert it to WAV, for example with Audacity or ffmpeg."
        )
    if len(samples) < info.frames:
        loss = f"only {len(samples):,} of its {info.frames:,} samples could be decoded"
        if form != "MP3" or not len(samples):  # An MP3's length may be only an estimate.
            raise ValueError(f"{loss}. Copy or export it again.")
        warn(f"{path.name} may be damaged: {loss}. If that matters, copy or export it again.")

    names = [f"channel {number + 1}" for number in range(samples.shape[1])]
    chosen = [find_column(names, key) for key in columns or names]
    return finite_signals([(names[i], samples[:, i]) for i in chosen], float(rate))


def _check_wav_is_whole(path: Path) -> None:
    """Compare the promised size with the real one: soundfile reads a cut file without a word."""
    with path.open("rb") as file:
        order: Literal["big", "little"] = "big" if file.read(12)[:4] == b"RIFX" else "little"
        long_size = frame_size = 0
        while len(chunk := file.read(8)) == 8:
            size, start = int.from_bytes(chunk[4:], order), file.tell()
            if chunk[:4] == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], order)
            if chunk[:4] == b"fmt ":
                frame_size = int.from_bytes(file.read(14)[12:], order)
            if chunk[:4] == b"data":
                promised = long_size if size == _UNKNOWN_SIZE else size
                present = file.seek(0, os.SEEK_END) - start
                if present < promised and not 0 <= _SOX_UNKNOWN_SIZE - size < frame_size:
                    raise ValueError(
                        f"the WAV file is truncated: {present:,} of its {promised:,} bytes of "
                        "audio are there. Copy it again, or use soundfile.read for what is left."
                    )
                return
            file.seek(start + size + size % 2)


def _check_ogg_is_whole(path: Path) -> None:
    """Walk the pages to the one marked as the last, since the length is read from there."""
    with path.open("rb") as file:
        is_last = False
        while not is_last and len(page := file.read(27)) == 27 and page.startswith(b"OggS"):
            is_last = bool(page[5] & 4)
            file.seek(sum(file.read(page[26])), os.SEEK_CUR)
        if not is_last or file.tell() > path.stat().st_size or file.read(4) == b"OggS":
            raise ValueError(
                "the Ogg file is truncated, or is several joined. Copy it again, or convert it to "
                "WAV, for example with Audacity or ffmpeg."
            )
