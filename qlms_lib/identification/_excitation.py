"""What an input cannot reveal, judged from the input alone. It is standardised."""

import numpy as np
from scipy import signal

from qlms_lib._support.checks import Array


def period_of(x: Array) -> int:
    """Return the least shift at which an input repeats itself, or its negative. 0 if none does."""
    return min(filter(None, map(_period, x.T)), default=0)


def _period(y: Array) -> int:
    shifts = np.arange(1, len(y) // 2)
    shared = len(y) - shifts
    # The sums and energies of the two stretches that overlap at each shift.
    sums, energies = ([np.cumsum(z**n)[shared - 1] for z in (y, y[::-1])] for n in (1, 2))
    spreads = (
        np.maximum(e - s**2 / shared, len(y) / 5) for s, e in zip(sums, energies, strict=True)
    )
    together = signal.correlate(y, y)[len(y) - 1 + shifts] - sums[0] * sums[1] / shared
    alike = together / np.sqrt(np.multiply(*spreads))
    # Noise on a slow input lowers the likeness at every shift, the first included.
    perfect = np.where(shifts < 50, 1, alike[:1].clip(0.9, 1))
    repeats = (abs(alike) > 0.99 * perfect) & (np.minimum.accumulate(alike) < 0.5)
    if not repeats.any():
        return 0
    start = int(repeats.argmax())
    stop = start + int(np.r_[repeats[start:], False].argmin())
    return int(shifts[start + abs(alike[start:stop]).argmax()])


def unfair_test(x: Array, split: int) -> str:
    """Say why the samples from `split` on cannot test what the earlier ones teach, if so."""
    if x[split:].std(axis=0).max() < 0.1:
        return "x hardly moves in the last quarter"
    length = min(max(len(x) // 16, 4), 1024)
    seen, new = (signal.welch(part.T, nperseg=length)[1] for part in (x[:split], x[split:]))
    if ((new * (new > 30 * seen)).sum(axis=1) > new.sum(axis=1) / 2).any():
        return "x has frequencies in the last quarter that it lacks before, as a sweep does"
    return ""


def is_tone(x: Array) -> bool:
    """Whether nearly all the power of every input lies at one frequency, as in mains hum."""
    power = abs(np.fft.rfft(x.T * np.hanning(len(x)))) ** 2
    for spectrum in power:
        line = int(spectrum.argmax())
        width = 2 + line // 50
        if line < 3 or spectrum[line - width : line + width + 1].sum() < 0.95 * spectrum.sum():
            return False
    return True
