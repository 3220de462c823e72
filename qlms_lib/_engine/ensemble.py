"""One task of a simulation: every filter on a few batches of runs, summed over those runs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qlms_lib._engine import jit, probes
from qlms_lib._engine.drawn import Draw, DrawnSignals, draw_run
from qlms_lib._engine.signals import BLOCK, Scenario, ScenarioSignals
from qlms_lib._engine.stepping import NEVER, Engine, Rule, is_compiled, twin_of
from qlms_lib._engine.tally import tally
from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Indices

# The runs that share a random generator, and that a compiled rule steps at once.
BATCH = jit.LANES

# One run this far beyond a plausible MSD is lost. Among thousands, lesser bursts come and go.
_BLOW_UP = 1e12
# The most numbers in an array that has weights, or a plant, for each of several samples.
_ROOM = 2**21

_Signals = ScenarioSignals | DrawnSignals


@dataclass(frozen=True)
class Job:
    rules: Sequence[Rule]
    scenario: Scenario | Draw
    iterations: Indices
    seed: int


def sum_over_runs(
    job: Job, runs: range, report: Callable[[int], None] | None = None
) -> tuple[Array, Array]:
    """Return sums of shape (filters, iterations, 6), and of the MSDs that are plausible for each.

    The six are NWD, MSD and MSE, then their squares. They are infinite from where a filter
    diverged. `report` hears of the samples done, and may raise to stop the work.
    """
    report = report or (lambda _: None)
    taps, samples = max(rule.taps for rule in job.rules), int(job.iterations[-1]) + 1
    batches = [runs[at : at + BATCH] for at in range(0, len(runs), BATCH)]
    sources = [_signals(job, batch, taps, report) for batch in batches]
    plant, noise = np.dot(list(map(len, batches)), [s.plausible_deviations for s in sources])
    limit = _BLOW_UP * (plant + noise) / len(runs)
    # To a filter that is too short, the rest of the plant is noise.
    is_short = np.array([rule.taps < sources[0].plant_taps for rule in job.rules])
    plausible = np.column_stack([plant * ~is_short, noise + plant * is_short])
    sums = np.zeros((len(job.rules), len(job.iterations), 6))
    teams = [
        team
        for rule, rule_sums in zip(job.rules, sums, strict=True)
        for team in _teams(rule, sources, runs, rule_sums, limit)
    ]

    # So many samples at a time need little memory, and soon give way to an interrupt.
    lanes = max(team.engine.lanes for team in teams)
    numbers = max(taps * len(job.iterations) / samples * lanes, sources[0].moving_taps * BATCH)
    step = min(BLOCK, *(team.engine.samples_between_interrupts for team in teams))
    step = min(step, max(int(_ROOM / numbers), 1))
    # Room for the errors and weights, which the teams use in turn so that it stays in cache.
    most_marks = min(step * len(job.iterations) // samples + 2, step)
    kind = np.result_type(*(source.kind for source in sources))
    workspace = jit.aligned_zeros((step + most_marks * taps) * lanes, dtype=kind)
    first = 0
    while first < samples and teams:
        length = min(step, samples - first, BLOCK - first % BLOCK)
        kept = slice(*np.searchsorted(job.iterations, [first, first + length]))
        marks = job.iterations[kept] - first
        for source in sources:
            source.advance(length, marks)
        for team in list(teams):
            if not team.advance(marks, kept, workspace):
                teams.remove(team)
            report(0)
        report(len(runs) * length)
        first += length
    return sums, plausible


def mark_slow_divergence(sums: Array, plausible: Array) -> None:
    """Mark a filter that has not blown up, but ends far worse than it began."""
    for part, (plant, noise) in zip(sums, plausible, strict=True):
        msd = part[:, 1]
        far, limit = 100 * max(plant + noise, msd[0]), 3 * max(plant, msd[0]) + 100 * noise
        # Such a curve is a series of bursts, and its last point may fall between two of them.
        # One burst alone raises the mean but not the median.
        end = msd[len(msd) * 9 // 10 :]
        if end[-1] > far or np.sqrt(end.mean() * np.median(end)) > limit:
            part[(msd > (far if msd.max() > far else limit)).argmax() :] = np.inf


def _signals(job: Job, runs: range, taps: int, report: Callable[[int], None]) -> _Signals:
    if not callable(job.scenario):
        samples = int(job.iterations[-1]) + 1
        return ScenarioSignals(job.scenario, job.seed, runs[0] // BATCH, BATCH, taps, samples)
    drawn = []
    for run in runs:
        drawn.append(draw_run(job.scenario, job.seed, run, job.iterations))
        report(0)
    for rule in job.rules:
        checks.input_count(drawn[0].x.shape[1], rule.taps)
    return DrawnSignals(drawn, taps)


def _teams(
    rule: Rule, sources: list[_Signals], runs: range, sums: Array, limit: float
) -> Iterator["_Team"]:
    """Share out the runs in the way that suits a rule."""
    inputs, kind = sources[0].inputs, np.result_type(*(source.kind for source in sources))
    single = Engine(rule, 1, inputs, kind)
    if single.table.dtype != kind:
        raise TypeError(
            f"{type(rule).__name__}.start gives complex values, but simulate draws real signals "
            "here. Start from real ones: they are made complex whenever the signals are."
        )
    is_own = not twin_of(rule)
    # A twin's batches are real. And a large filter should not step a whole batch for a few runs.
    if (kind.kind == "c" and not is_own) or (len(runs) <= 8 and single.table.size >= 4096):
        width = 1
    else:  # Compiled rules are fastest on one batch, which fits the cache. NumPy wants wide arrays.
        width = BATCH * (1 if is_compiled(rule) else len(sources))
    for at in range(0, len(runs), width):
        own_sources = sources[at // BATCH : (at + width - 1) // BATCH + 1]
        engine, counted = Engine(rule, width, inputs, kind), len(runs[at : at + width])
        checker = single if is_own and runs[at] == 0 else None
        yield _Team(engine, own_sources, at % BATCH, counted, sums, limit, checker)


@dataclass(eq=False)
class _Team:
    """One filter on some runs, which start at the column `first` of the sources."""

    engine: Engine
    sources: list[_Signals]
    first: int
    counted: int  # the runs that enter the sums; the others only fill the batch
    sums: Array
    limit: float
    checker: Engine | None  # for a user's rule, an engine that repeats one of the runs alone

    def advance(self, marks: Indices, kept: slice, workspace: Array) -> bool:
        """Go through the sources' present samples. Return whether the filter is stable."""
        engine, (x, d, plant) = self.engine, self._signals()
        rows = workspace.reshape(-1, engine.lanes)
        error, weights = rows[: len(d)], rows[len(d) :][: len(marks) * engine.rule.taps]
        weights = weights.reshape(len(marks), engine.rule.taps, engine.lanes)
        before = engine.table.copy() if self.checker else engine.table
        engine.advance(x, d, error, NEVER, marks, engine.rows["w"], weights)
        if self.checker:
            lane = (-1 - kept.start) % self.counted
            probes.require_independent_runs(before, engine, self.checker, lane, (x, d, error))
            if engine.is_compiled:
                probes.require_compiled_steps_to_agree(engine, x, d)
        stable = tally(weights, plant, error, marks, self.counted, self.limit, self.sums[kept])
        if stable < len(marks):
            self.sums[kept.start + stable :] = np.inf
        return stable == len(marks)

    def _signals(self) -> list[Array]:
        parts = [(source.x, source.d, source.plant) for source in self.sources]
        joined = parts[0] if len(parts) == 1 else map(_side_by_side, zip(*parts, strict=True))
        own, kind = slice(self.first, self.first + self.engine.lanes), self.engine.table.dtype
        return [np.ascontiguousarray(signal[..., own], kind) for signal in joined]


def _side_by_side(arrays: Sequence[Array]) -> Array:
    """Join batches along their runs. A drawn plant may differ in shape from batch to batch."""
    if len({array.shape for array in arrays}) > 1:
        rows, taps = max(map(len, arrays)), max(array.shape[1] for array in arrays)
        arrays = [np.broadcast_to(a, (rows, *a.shape[1:])) for a in arrays]
        arrays = [np.pad(a, [(0, 0), (0, taps - a.shape[1]), (0, 0)]) for a in arrays]
    return np.concatenate(arrays, axis=-1)
