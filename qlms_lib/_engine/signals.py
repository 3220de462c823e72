"""A scenario's signals for a batch of runs, made one cache-sized block at a time."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from qlms_lib._engine import jit
from qlms_lib._support.checks import Array, Indices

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
    noise_correlation: float
    drift_variance: float
    impulse_probability: float
    impulse_variance: float


class ScenarioSignals:
    """After `advance`, these attributes hold the next samples, with a column for each run.

    x : the input, newest first, running on into the past for the longest filter
    d : the desired signal
    plant : shape (marks, len(h), lanes), or (1, len(h), lanes) while the plant stands still

    `plausible_deviations` are the sizes of MSD that the plant and the noise could each explain.
    """

    inputs, kind = 1, np.dtype(float)

    def __init__(
        self, scenario: Scenario, seed: int, batch: int, lanes: int, taps: int, samples: int
    ) -> None:
        self._scenario = scenario
        self._random = np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(batch,)))
        )
        h, plants = np.asarray(scenario.h), np.r_[scenario.h, scenario.h_after or ()]
        self._x = jit.aligned_zeros(BLOCK + max(taps, len(h)) - 1, lanes)
        self._d = jit.aligned_zeros(BLOCK, lanes)
        # The plant at the start of the block, and how far it has moved since.
        self._plant: Array = np.tile(h[:, None], (1, 1, lanes))
        self._moved = np.zeros_like(self._plant)
        self._first = 0
        # A coloured input starts from its steady state.
        self._last_input = math.sqrt(scenario.input_variance) * self._random.standard_normal(lanes)
        self._last_noise = np.zeros(lanes)
        self.plant_taps = len(h)
        self.moving_taps = len(h) * bool(scenario.drift_variance or scenario.jump_at)
        noise = (scenario.noise_variance + scenario.impulse_variance) / scenario.input_variance
        drift = scenario.drift_variance * samples * len(plants)
        self.plausible_deviations = np.array([plants @ plants + drift, noise])

    def advance(self, length: int, marks: Indices) -> None:
        """The samples may not cross a multiple of BLOCK. How a block is cut changes no number."""
        if (at := self._first % BLOCK) == 0:
            self._draw_block()
        self.x, self.d = self._x[BLOCK - at - length :], self._d[at : at + length]
        plant = self._move_plant(length)
        _add_response(plant, self.x, self.d)
        self.plant = plant[marks] if len(plant) > 1 else plant
        self._first += length

    def _draw_block(self) -> None:
        scenario, fresh, noise = self._scenario, self._x[:BLOCK], self._d
        colour = scenario.input_correlation
        self._x[BLOCK:] = self._x[: len(self._x) - BLOCK]
        _fill_normal(self._random, math.sqrt(scenario.input_variance * (1 - colour**2)), fresh)
        if colour:
            _add_colour(fresh, self._last_input, colour)
        _fill_normal(self._random, math.sqrt(scenario.noise_variance), noise)
        if colour := scenario.noise_correlation:
            # The very first sample keeps its full variance, which is the steady state.
            noise[self._first == 0 :] *= math.sqrt(1 - colour**2)
            _add_colour(noise[::-1], self._last_noise, colour)
        if scenario.impulse_probability:
            hit = self._random.random(noise.shape) < scenario.impulse_probability
            noise[hit] += self._random.normal(0, math.sqrt(scenario.impulse_variance), hit.sum())
        if self.moving_taps:
            self._plant, self._moved = self._plant + self._moved, np.zeros_like(self._moved)

    def _move_plant(self, length: int) -> Array:
        scenario = self._scenario
        jump = -1 if scenario.jump_at is None else scenario.jump_at - self._first
        if not (scenario.drift_variance or 0 <= jump < length):
            return self._plant + self._moved if self.moving_taps else self._plant
        path = np.zeros((length, *self._plant.shape[1:]))
        if scenario.drift_variance:
            _fill_normal(self._random, math.sqrt(scenario.drift_variance), path)
            if self._first == 0:
                path[0] = 0
        if 0 <= jump < length:
            path[jump] += (np.asarray(scenario.h_after) - np.asarray(scenario.h))[:, None]
        _walk(path.reshape(length, -1), self._plant.ravel(), self._moved.ravel())
        return path


def _walk_in_numpy(path: Array, start: Array, moved: Array) -> None:
    path[0] += moved
    moved[:] = path.cumsum(axis=0, out=path)[-1]
    path += start


@jit.jit_or(_walk_in_numpy)
def _walk(path: Array, start: Array, moved: Array) -> None:
    """Turn steps into positions. `moved` is the sum of the steps so far."""
    for i in range(len(path)):
        for k in range(len(start)):
            moved[k] += path[i, k]
        for k in range(len(start)):
            path[i, k] = start[k] + moved[k]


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
        d += plant[:, k] * x[k : k + len(d)][::-1]


@jit.jit_or(_respond_in_numpy)
def _add_response(plant: Array, x: Array, d: Array) -> None:
    for i in range(len(d)):
        h, u = plant[min(i, len(plant) - 1)], x[len(d) - 1 - i :]
        for k in range(len(h)):
            for r in range(d.shape[1]):
                d[i, r] += h[k, r] * u[k, r]
