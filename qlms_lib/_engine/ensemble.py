"""One task of a simulation: every filter on a few batches of runs, summed over those runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qlms_lib._engine import jit
from qlms_lib._engine.stepping import Engine, Rule, is_compiled
from qlms_lib._engine.stream import BLOCK, Scenario, Stream
from qlms_lib._support.checks import Array, Indices

# The runs that share a random generator, and that a compiled rule steps at once.
BATCH = jit.LANES

# One run this far beyond a plausible MSD is lost. Among thousands, lesser bursts come and go.
_BLOW_UP = 1e12


@dataclass(frozen=True)
class Job:
    rules: Sequence[Rule]
    scenario: Scenario
    iterations: Indices
    seed: int


def sum_over_runs(job: Job, runs: range, report: Callable[[int], None] | None = None) -> Array:
    """Return sums of shape (filters, iterations, 6): NWD, MSD and MSE, then their squares.

    A filter's sums are infinite from where it diverged. `report` hears of the samples done
    after each block, and may raise to stop the work.
    """
    scenario, taps = job.scenario, max(rule.taps for rule in job.rules)
    streams = [Stream(scenario, job.seed, run // BATCH, BATCH, taps) for run in runs[::BATCH]]
    sums = np.zeros((len(job.rules), len(job.iterations), 6))
    limit = _BLOW_UP * _plausible_deviation(scenario, int(job.iterations[-1]))
    teams = []
    for rule, rule_sums in zip(job.rules, sums, strict=True):
        # Compiled rules are fastest on one batch, which fits the cache. NumPy wants wide arrays.
        width = 1 if is_compiled(rule) else len(streams)
        for at in range(0, len(streams), width):
            counted = len(runs[at * BATCH : (at + width) * BATCH])
            teams.append(_Team(rule, streams[at : at + width], counted, rule_sums, limit))

    # Room for a block's errors and weights, which the teams use in turn so that it stays in cache.
    most_marks = int(np.unique_counts(job.iterations // BLOCK).counts.max())
    workspace = jit.aligned_zeros((BLOCK + most_marks * taps) * BATCH * len(streams))
    samples = int(job.iterations[-1]) + 1
    for first in range(0, samples, BLOCK):
        for stream in streams:
            stream.advance()
        kept = slice(*np.searchsorted(job.iterations, [first, first + BLOCK]))
        marks = job.iterations[kept] - first
        length = min(BLOCK, samples - first)
        teams = [team for team in teams if team.advance(length, marks, kept, workspace)]
        if report:
            report(len(runs) * length)
        if not teams:
            break
    return sums


def mark_slow_divergence(job: Job, sums: Array, runs: int) -> None:
    """Mark a filter that has not blown up yet, but ends far worse than it began."""
    plausible = _plausible_deviation(job.scenario, int(job.iterations[-1]) + 1)
    for part in sums:
        msd = part[:, 1] / runs
        astray = msd > 100 * max(plausible, msd[0])
        if astray[-1]:
            part[astray.argmax() :] = np.inf


def _plausible_deviation(scenario: Scenario, samples: int) -> float:
    """The size of MSD that the plant and the noise could explain."""
    plants = np.r_[scenario.h, scenario.h_after or ()]
    noise = (scenario.noise_variance + scenario.impulse_variance) / scenario.input_variance
    return float(plants @ plants + noise + scenario.drift_variance * samples * len(plants))


class _Team:
    """One filter on some streams. Only the first `counted` runs enter the sums."""

    def __init__(
        self, rule: Rule, streams: list[Stream], counted: int, sums: Array, limit: float
    ) -> None:
        self.engine = Engine(rule, BATCH * len(streams))
        self.streams, self.counted, self.sums, self.limit = streams, counted, sums, limit

    def advance(self, length: int, marks: Indices, kept: slice, workspace: Array) -> bool:
        """Go `length` samples into the present block. Return whether the filter is stable."""
        engine = self.engine
        rows = workspace.reshape(-1, engine.lanes)
        error, weights = rows[:BLOCK], rows[BLOCK:][: len(marks) * engine.rule.taps]
        weights = weights.reshape(len(marks), engine.rule.taps, engine.lanes)
        x, d, plant = self._signals()
        engine.advance(x[BLOCK - length :], d[:length], error, marks, engine.rows["w"], weights)
        stable = _tally(weights, plant, error, marks, self.counted, self.limit, self.sums[kept])
        if stable < len(marks):
            self.sums[kept.start + stable :] = np.inf
        return stable == len(marks)

    def _signals(self) -> Sequence[Array]:
        parts = [(stream.x, stream.d, stream.plant) for stream in self.streams]
        if len(parts) == 1:
            return parts[0]
        return [np.concatenate(signal, axis=-1) for signal in zip(*parts, strict=True)]


def _tally_in_numpy(
    weights: Array, plant: Array, error: Array, marks: Indices, runs: int, limit: float, sums: Array
) -> int:
    w, h = weights[..., :runs], plant[np.minimum(marks, len(plant) - 1), :, :runs]
    miss = np.zeros((len(marks), max(w.shape[1], h.shape[1]), runs))
    miss[:, : h.shape[1]] = h
    miss[:, : w.shape[1]] -= w
    with np.errstate(over="ignore", invalid="ignore"):
        msd = (miss**2).sum(axis=1)
        values = np.stack([np.sqrt(msd / (h**2).sum(axis=1)), msd, error[marks, :runs] ** 2], 1)
        stable = int(np.logical_and.accumulate((msd <= limit).all(axis=1)).sum())
        sums[:stable] += np.hstack([values, values**2])[:stable].sum(axis=2)
    return stable


@jit.jit_or(_tally_in_numpy)
def _tally(
    weights: Array, plant: Array, error: Array, marks: Indices, runs: int, limit: float, sums: Array
) -> int:
    """Add to `sums` at each mark, up to any divergence. Return how many marks were stable."""
    msd, norm = np.empty(runs), np.empty(runs)
    for m in range(len(marks)):
        w, h, e = weights[m], plant[min(marks[m], len(plant) - 1)], error[marks[m]]
        msd[:], norm[:] = 0.0, 0.0
        for k in range(max(len(w), len(h))):
            for r in range(runs):
                true = h[k, r] if k < len(h) else 0.0
                miss = true - w[k, r] if k < len(w) else true
                msd[r] += miss * miss
                norm[r] += true * true
        nwd1 = msd1 = mse1 = nwd2 = msd2 = mse2 = 0.0
        stable = True
        for r in range(runs):
            stable &= msd[r] <= limit
            relative, squared = msd[r] / norm[r], e[r] * e[r]
            nwd1, nwd2 = nwd1 + np.sqrt(relative), nwd2 + relative
            msd1, msd2 = msd1 + msd[r], msd2 + msd[r] * msd[r]
            mse1, mse2 = mse1 + squared, mse2 + squared * squared
        if not stable:
            return m
        for column, total in enumerate((nwd1, msd1, mse1, nwd2, msd2, mse2)):
            sums[m, column] += total
    return len(marks)
