"""Print how fast `identify` is, and how often its stated errors hold."""

import time
import tracemalloc
import warnings
from collections import Counter

import numpy as np
from numpy.random import Generator
from scipy import signal

from qlms_lib._support.checks import Array
from qlms_lib.identification import identify

WORLDS, FIRST_SEED, RUN_IN = 1000, 10_000, 3000


def held(draws: Generator, samples: int, hold: int) -> Array:
    return draws.choice([-1.0, 1.0], samples // hold + 1).repeat(hold)[:samples]


def long_recordings(samples: int) -> dict[str, tuple[Array, Array]]:
    draws = np.random.default_rng(0)
    white, switched = draws.standard_normal(samples), held(draws, samples, 500)
    room = draws.standard_normal(3000) * np.exp(-np.arange(3000) / 500)
    systems = {
        "5 taps": (white, np.array([0, 0.3, 1, -2, 0, 0.5]), 0.03),
        "A room, 3000 taps": (white, room, 0.03),
        "An oversampled motor, with causes sought": (switched, 0.999 ** np.arange(10_000), 0.3),
    }
    recordings = {}
    for name, (x, h, noise) in systems.items():
        y = signal.oaconvolve(x, h)[:samples]
        recordings[name] = x, y + noise * y.std() * draws.standard_normal(samples)
    return recordings


def print_speed() -> None:
    print("| Recording | Samples | Time (s) | Peak memory (MB) |\n|---|--:|--:|--:|")
    for samples in (500_000, 5_000_000):
        for name, (x, d) in long_recordings(samples).items():
            start = time.perf_counter()
            identify(x, d)
            seconds = time.perf_counter() - start
            tracemalloc.start()
            identify(x, d)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"| {name} | {samples:,} | {seconds:.1f} | {peak:.0f} |")


def random_world(draws: Generator) -> tuple[Array, Array, Array, int]:
    """Return x, d, the response and its delay. The recording starts with the system in motion."""
    samples = int(10 ** draws.uniform(2.3, 4.4))
    white, other = draws.standard_normal((2, samples + RUN_IN))
    cycles = np.arange(len(white)) / draws.uniform(samples / 12, samples / 3)
    x = [
        white,
        signal.lfilter([1], [1, -draws.uniform(0.5, 0.98)], white),
        signal.lfilter(*signal.butter(4, draws.uniform(0.05, 0.5)), white),
        held(draws, len(white), int(draws.integers(2, max(samples // 60, 4)))),
        signal.square(2 * np.pi * cycles),
    ][draws.integers(5)]
    lags = np.arange(RUN_IN)
    fading = np.exp(-lags / 10 ** draws.uniform(0, 1.8))
    h = [
        np.r_[draws.uniform(0.4, 1), draws.standard_normal(draws.integers(20))],
        fading,
        fading * (lags + 1),
        fading * np.sin(draws.uniform(0.1, 1) * (lags + 1)),
    ][draws.integers(4)]
    delay = int(draws.integers(max(samples // 100, 3)))
    h = np.r_[np.zeros(delay), h]
    y = signal.oaconvolve(x, h)[: len(x)]
    noise = signal.lfilter([1], [1, -draws.choice([0, 0, 0.9])], other)
    d = y + noise / noise.std() * y.std() * 10 ** (-draws.uniform(5, 50) / 20)
    return x[RUN_IN:], d[RUN_IN:], h, delay


def print_honesty() -> None:
    tallies: dict[bool, Counter[str]] = {False: Counter(), True: Counter()}
    for seed in range(FIRST_SEED, FIRST_SEED + WORLDS):
        x, d, h, delay = random_world(np.random.default_rng(seed))
        model = identify(x, d)
        miss = np.pad(h, len(x))
        miss[len(x) + model.delay :][: len(model.weights)] -= model.weights
        holds = {
            "Worlds": True,
            "Delay within 2 samples": abs(model.delay - delay) <= 2,
            "Delay in its range": model.delay_range[0] <= delay <= model.delay_range[1],
            "Gain within its error": abs(model.gain - h.sum()) <= model.gain_error,
            "Weights within their error": miss @ miss <= model.weights_error**2 * (h @ h),
        }
        tallies[bool(model.doubts)].update({name: int(true) for name, true in holds.items()})
    print("| | No warning | Warned |\n|---|--:|--:|")
    for name, count in tallies[False].items():
        print(f"| {name} | {count} | {tallies[True][name]} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    print_honesty()
    print()
    print_speed()
