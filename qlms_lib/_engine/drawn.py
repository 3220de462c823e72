"""The signals of a batch of runs, from a user's function that draws one run."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from qlms_lib._engine.jit import LANES
from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Indices

Draw = Callable[[np.random.Generator, int], Any]


class Run(NamedTuple):
    x: Array  # with a column for each input
    d: Array
    h: Array  # one row, or one for each kept iteration


def draw_run(draw: Draw, seed: int, run: int, iterations: Indices) -> Run:
    """Each run has its own generator, so its signals do not depend on where it is computed."""
    samples = int(iterations[-1]) + 1
    drawn = draw(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,))), samples)
    if not isinstance(drawn, tuple | list) or len(drawn) != 3:
        raise TypeError(
            "draw(rng, samples) must return three arrays, x, d and h. The plant h is what the "
            "weights are compared with."
        )
    x, d, h = (
        checks.finite_array(f"In run {run}, draw's {name}", values, complex_ok=True)
        for name, values in zip("xdh", drawn, strict=True)
    )
    if x.ndim > 2 or not (x.size and x.shape[:1] == d.shape == (samples,)):
        raise ValueError(
            f"draw was asked for {samples} samples, but its x has shape {x.shape} and d {d.shape}. "
            "Cut a convolution to length with [:samples]. Several inputs are columns of x."
        )
    if not h.size or h.shape[:-1] not in ((), (samples,)) or not h.ndim:
        raise ValueError(
            f"draw gave h the shape {h.shape}. Give one value a tap, or for a plant that changes, "
            f"such a row for each of the {samples} samples."
        )
    h = h[iterations] if h.ndim == 2 else h[None].copy()
    if not h.any(axis=1).all():
        raise ValueError(
            f"In run {run}, h is all zeros, and NWD divides by its norm. Give it a tap."
        )
    return Run(x.reshape(samples, -1).copy(), d.copy(), h)


class DrawnSignals:
    """As `ScenarioSignals`, for up to `LANES` runs. They repeat to fill the columns."""

    def __init__(self, runs: list[Run], taps: int) -> None:
        self._runs, self._taps, self._first, self._kept = runs, taps, 0, 0
        self._columns = np.arange(LANES) % len(runs)
        self.inputs = runs[0].x.shape[1]
        if any(run.x.shape[1] != self.inputs for run in runs):
            raise ValueError("draw must give x the same number of columns in every run.")
        self.kind = np.result_type(*{signal.dtype for run in runs for signal in run})
        self.plant_taps = max(run.h.shape[1] for run in runs)
        self._moves = any(len(run.h) > 1 for run in runs)
        self.moving_taps = self.plant_taps * self._moves
        self.plausible_deviations = np.mean([_plausible_deviations(run) for run in runs], axis=0)

    def advance(self, length: int, marks: Indices) -> None:
        first, stop, kept = self._first, self._first + length, self._kept
        oldest, count = max(first - self._taps // self.inputs + 1, 0), len(self._runs)
        x = np.zeros((count, (length - 1) * self.inputs + self._taps), self.kind)
        d = np.empty((count, length), self.kind)
        plant = np.zeros((count, len(marks) if self._moves else 1, self.plant_taps), self.kind)
        for r, run in enumerate(self._runs):
            x[r, : (stop - oldest) * self.inputs] = run.x[oldest:stop][::-1].ravel()
            d[r] = run.d[first:stop]
            plant[r, :, : run.h.shape[1]] = run.h[kept:][: len(marks)] if len(run.h) > 1 else run.h
        self.x, self.d, self.plant = (
            np.ascontiguousarray(np.moveaxis(s[self._columns], 0, -1)) for s in (x, d, plant)
        )
        self._first, self._kept = stop, kept + len(marks)


def _plausible_deviations(run: Run) -> tuple[float, float]:
    plant = (abs(run.h) ** 2).sum(axis=1).max()
    # Where x pauses, noise takes a stable filter far from the plant. So judge stretch by stretch.
    starts = np.arange(0, max(len(run.d) - 99, 1), 100)
    x, d = (np.add.reduceat(abs(signal) ** 2, starts) for signal in (run.x, run.d))
    x = x.mean(axis=1)
    return plant, max((d[x > 0] / x[x > 0]).max(initial=0) - 4 * plant, 0)
