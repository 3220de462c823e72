"""Monte Carlo system identification."""

import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from qlms_lib._support import checks
from qlms_lib._support.checks import Array, Indices
from qlms_lib._support.progress import Progress
from qlms_lib.adaptive import AdaptiveFilter
from qlms_lib.curves import _MEASURES, _POINTS, LearningCurves, _kept_iterations
from qlms_lib.scenario import SystemIdentification, _draw_with_plant, _has_own_draw

if TYPE_CHECKING:
    from qlms_lib._engine.ensemble import Job

Key = TypeVar("Key")
_Draw = Callable[[np.random.Generator, int], Any]
_Sums = tuple[Array, Array]

# Tasks handed to an executor at once: enough for a large cluster, yet bounded in memory.
_TASKS_IN_FLIGHT = 256
# The bytes of drawn signals that one task may hold, unless a single run has more.
_DRAWN_BYTES = 2**27


def simulate(
    filters: Mapping[str, AdaptiveFilter],
    scenario: SystemIdentification | _Draw,
    samples: int,
    runs: int = 1000,
    seed: int = 0,
    *,
    points: int = _POINTS,
    executor: Executor | None = None,
    progress: bool = True,
) -> dict[str, LearningCurves]:
    """Run each filter on many random draws of a scenario, and average its learning curves.

    All filters see the same draws. A seed gives the same curves on any number of threads and on
    any executor. A filter that blows up is marked ``diverged``, and the others finish.

    Parameters
    ----------
    filters : dict of filters, by name
        A filter may be longer or shorter than the plant: missing taps count as zero.
    scenario : SystemIdentification, or a function
        The function ``draw(rng, samples)`` returns the arrays ``x, d, h`` of one run, real or
        complex, and takes all its random numbers from the NumPy generator `rng`. The plant `h` has
        a value for each tap, or such a row for each sample. Several inputs are columns of `x`.
    samples, runs, seed : int
        At most ``10**12`` samples and ``10**9`` runs.
    points : int
        The most iterations to keep of each curve, evenly spaced.
    executor : concurrent.futures.Executor, optional
        Where to compute, such as ``ThreadPoolExecutor(1)`` or a Dask ``client.get_executor()``.
        By default, on all cores. An interrupt stops threads at once; other workers first
        finish the batch of runs that they hold.
    progress : bool
        Whether work that lasts over two seconds shows a progress bar, in a terminal or a notebook.

    Returns
    -------
    dict of LearningCurves, under the names of `filters`

    Examples
    --------
    >>> import qlms_lib as ql
    >>> scenario = ql.SystemIdentification(h=[-2, -1, 0, 1, 2], noise_variance=0.1)
    >>> curves = simulate({"LMS": ql.LMS(5, 0.01)}, scenario, samples=2000, runs=200)
    >>> round(ql.power_db(curves["LMS"].steady_state("msd")))
    -26
    >>> def uniform_noise(rng, samples):
    ...     x, h = rng.normal(size=samples), [-2, -1, 0, 1, 2]
    ...     return x, np.convolve(x, h)[:samples] + rng.uniform(-0.55, 0.55, samples), h
    >>> curves = simulate({"LMS": ql.LMS(5, 0.01)}, uniform_noise, samples=2000, runs=200)
    >>> round(ql.power_db(curves["LMS"].steady_state("msd")))
    -26
    """
    _require_arguments(filters, scenario)
    samples, runs = checks.size_of_job("samples", samples), checks.size_of_job("runs", runs)
    with Progress(runs * samples, shown=progress) as bar:
        return _simulate(filters, scenario, samples, runs, seed, executor, bar, points)


def _simulate(
    filters: Mapping[Key, AdaptiveFilter],
    scenario: SystemIdentification | _Draw,
    samples: int,
    runs: int,
    seed: int,
    executor: Executor | None,
    bar: Progress,
    points: int = _POINTS,
) -> dict[Key, LearningCurves]:
    """`simulate`, reporting to a progress bar that may span several calls."""
    # Here, so that Numba loads only when it is needed.
    from qlms_lib._engine.ensemble import BATCH, Job, mark_slow_divergence, sum_over_runs
    from qlms_lib._engine.parcel import pack, unpack_and_sum
    from qlms_lib._engine.stepping import is_compiled

    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
            "From a Dask client, pass client.get_executor()."
        )
    iterations = _kept_iterations(samples, points)
    if isinstance(scenario, SystemIdentification) and _has_own_draw(scenario):
        scenario = partial(_draw_with_plant, scenario)
    job = Job(list(filters.values()), scenario, iterations, checks.count("seed", seed, 0))
    in_numpy = [rule for rule in job.rules if not is_compiled(rule)]
    # NumPy needs some thousands of numbers a call to outweigh Python, and holds the GIL meanwhile.
    width = BATCH * (-(-80 // max(5, *(rule.taps for rule in in_numpy))) if in_numpy else 1)
    if callable(scenario):
        width = min(width, _runs_that_fit(job, scenario))
    firsts = range(0, runs, width)
    threads = 1 if in_numpy else _cores()
    # With too few runs to keep the threads busy, the filters are shared out too.
    parts = 1 if executor or callable(scenario) else min(threads // len(firsts), len(filters) // 4)
    ends = np.linspace(0, len(filters), max(parts, 1) + 1).astype(int)
    groups = [slice(*pair) for pair in pairwise(ends)]
    stopped = threading.Event()

    def report(done: int) -> None:
        if stopped.is_set():
            raise CancelledError
        bar.add(done // len(groups))

    sums, plausible = np.zeros((len(filters), len(iterations), 6)), np.zeros((len(filters), 2))
    pending: deque[Future[_Sums]] = deque()
    own_pool = ThreadPoolExecutor(threads, thread_name_prefix="simulate")
    pool = executor or own_pool
    # Only threads can report while they work. Other executors are followed task by task.
    shared = report if type(pool) is ThreadPoolExecutor else None
    works = [
        partial(sum_over_runs, replace(job, rules=job.rules[g]), report=shared) for g in groups
    ]
    if isinstance(pool, ProcessPoolExecutor):
        works = [partial(unpack_and_sum, pack(job))]
    try:
        futures = (
            pool.submit(work, range(runs)[at : at + width]) for at in firsts for work in works
        )
        results = _in_order(futures, pending, bar)
        for first in firsts:
            for group in groups:
                part, deviations = next(results)
                sums[group] += part
                plausible[group] += deviations
            bar.add(0 if shared else min(width, runs - first) * samples)
    finally:
        stopped.set()
        for future in pending:
            future.cancel()
        own_pool.shutdown()
    mark_slow_divergence(sums, plausible)
    return {name: _means(sums[k], iterations, runs) for k, name in enumerate(filters)}


def _runs_that_fit(job: "Job", draw: _Draw) -> int:
    """Try a draw function on the first run, and return how many runs a task has room for."""
    from qlms_lib._engine.drawn import draw_run
    from qlms_lib._engine.probes import warn_if_written_for_real
    from qlms_lib._engine.stepping import twin_of

    run, again = (draw_run(draw, job.seed, 0, job.iterations) for _ in range(2))
    if not all(map(np.array_equal, run, again)):
        message = (
            "draw gave other signals when it was called again with the same generator, so the seed "
            "cannot reproduce these curves. Take every random number from its first argument."
        )
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    if np.iscomplexobj(run.x) or np.iscomplexobj(run.d):
        for rule in {type(rule): rule for rule in job.rules if not twin_of(rule)}.values():
            warn_if_written_for_real(rule, run.x, run.d, resumed=False)
    return max(_DRAWN_BYTES // sum(signal.nbytes for signal in run), 1)


def _in_order(
    futures: Iterator[Future[_Sums]], pending: deque[Future[_Sums]], bar: Progress
) -> Iterator[_Sums]:
    """Yield results in the order submitted, so that sums round alike on any executor."""
    while True:
        while len(pending) < _TASKS_IN_FLIGHT and (future := next(futures, None)):
            pending.append(future)
        if not pending:
            return
        while not wait([pending[0]], timeout=0.1).done:
            bar.add(0)
        yield pending.popleft().result()


def _means(sums: Array, iterations: Indices, runs: int) -> LearningCurves:
    means, squares = np.split(sums.T / runs, 2)
    finite = np.isfinite(means).all(axis=0)
    spread = np.full_like(means, np.inf)
    if runs > 1:
        variance = np.maximum(squares[:, finite] - means[:, finite] ** 2, 0)
        spread[:, finite] = np.sqrt(variance / (runs - 1))
    nwd, msd, mse = means
    errors = dict(zip(_MEASURES, spread, strict=True))
    diverged_at = None if finite.all() else int(iterations[finite.argmin()])
    return LearningCurves(iterations.copy(), nwd, msd, mse, errors, diverged_at)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _require_arguments(filters: object, scenario: object) -> None:
    if not isinstance(filters, Mapping):
        raise TypeError('filters must be a dict of filters by name: {"LMS": ql.LMS(5, 0.01)}.')
    if not filters:
        raise ValueError("filters is empty. Give at least one filter.")
    for name, rule in filters.items():
        if not isinstance(rule, AdaptiveFilter):
            raise TypeError(
                f"filters[{name!r}] is {rule!r}. Give a filter with its parameters, such as "
                "ql.LMS(5, 0.01); a class of your own must derive from ql.AdaptiveFilter."
            )
        if rule._blockwise:
            raise TypeError(
                f"filters[{name!r}] is a {type(rule).__name__}, which adapts once a block, but "
                "simulate steps a sample at a time. Average its runs yourself: call "
                "run(*scenario.draw(samples, seed)) for several seeds."
            )
    if not isinstance(scenario, SystemIdentification) and (
        not callable(scenario) or isinstance(scenario, type)
    ):
        raise TypeError(
            "scenario must be a ql.SystemIdentification, or a function draw(rng, samples) that "
            f"returns x, d and h, not {scenario!r:.100}."
        )
