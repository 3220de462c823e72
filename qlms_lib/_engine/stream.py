"""A scenario's signals for a batch of runs, made one cache-sized block at a time."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from qlms_lib._engine import jit
from qlms_lib._support.checks import Array

# Long enough that threads seldom queue for the GIL. Changing it changes which numbers a seed gives.
BLOCK = 1024


@dataclass(frozen=True, match_args=False)
class Scenario(Protocol):
    """What the engine needs of a `SystemIdentification`."""

    h: Any
    h_after: Any
    jump_at: int | None
    noise_variance: float
    input_variance: float
    input_correlation: float
    drift_variance: float
    impulse_probability: float
    impulse_variance: float


class Stream:
    """After `advance`, these attributes hold the next block, with a column for each run.

    x : the input, newest first, running on into the past for the longest filter
    d : the desired signal
    plant : shape (BLOCK, len(h), lanes), or (1, len(h), lanes) while the plant stands still
    """

    def __init__(self, scenario: Scenario, seed: int, batch: int, lanes: int, taps: int) -> None:
        self._scenario = scenario
        self._random = np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(batch,)))
        )
        h = np.asarray(scenario.h)
        self.x = jit.aligned_zeros(BLOCK + max(taps, len(h)) - 1, lanes)
        self.d = jit.aligned_zeros(BLOCK, lanes)
        self.plant: Array = np.tile(h[:, None], (1, 1, lanes))
        self._first = 0
        # A coloured input starts from its steady state.
        self._last_input = math.sqrt(scenario.input_variance) * self._random.standard_normal(lanes)

    def advance(self) -> None:
        scenario, fresh = self._scenario, self.x[:BLOCK]
        colour = scenario.input_correlation
        self.x[BLOCK:] = self.x[: len(self.x) - BLOCK]
        _fill_normal(self._random, math.sqrt(scenario.input_variance * (1 - colour**2)), fresh)
        if colour:
            _add_colour(fresh, self._last_input, colour)
        _fill_normal(self._random, math.sqrt(scenario.noise_variance), self.d)
        if scenario.impulse_probability:
            hit = self._random.random(self.d.shape) < scenario.impulse_probability
            self.d[hit] += self._random.normal(0, math.sqrt(scenario.impulse_variance), hit.sum())
        self._move_plant()
        _add_response(self.plant, self.x, self.d)
        self._first += BLOCK

    def _move_plant(self) -> None:
        scenario, plant = self._scenario, self.plant[-1:]
        jump = -1 if scenario.jump_at is None else scenario.jump_at - self._first
        if scenario.drift_variance or 0 <= jump < BLOCK:
            steps = np.zeros((BLOCK, *plant.shape[1:]))
            if scenario.drift_variance:
                _fill_normal(self._random, math.sqrt(scenario.drift_variance), steps)
                if self._first == 0:
                    steps[0] = 0
            if 0 <= jump < BLOCK:
                steps[jump] += (np.asarray(scenario.h_after) - np.asarray(scenario.h))[:, None]
            plant = plant + steps.cumsum(axis=0)
        self.plant = plant


def _fill_in_numpy(random: np.random.Generator, deviation: float, out: Array) -> None:
    out[:] = deviation * random.standard_normal(out.shape)


@jit.jit_or(_fill_in_numpy)
def _fill_normal(random: np.random.Generator, deviation: float, out: Array) -> None:
    # NumPy's own numbers, in under half the time.
    flat = out.reshape(-1)
    for i in range(len(flat)):
        flat[i] = deviation * random.standard_normal()


@jit.jit
def _add_colour(x: Array, last: Array, colour: float) -> None:
    for i in range(len(x) - 1, -1, -1):
        for r in range(len(last)):
            x[i, r] = last[r] = x[i, r] + colour * last[r]


def _respond_in_numpy(plant: Array, x: Array, d: Array) -> None:
    for k in range(plant.shape[1]):
        d += plant[:, k] * x[k : k + BLOCK][::-1]


@jit.jit_or(_respond_in_numpy)
def _add_response(plant: Array, x: Array, d: Array) -> None:
    for i in range(len(d)):
        h, u = plant[min(i, len(plant) - 1)], x[len(d) - 1 - i :]
        for k in range(len(h)):
            for r in range(d.shape[1]):
                d[i, r] += h[k, r] * u[k, r]
