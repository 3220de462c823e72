"""Measure the engine beside its peers, in one run. Prints the tables of docs/performance.md."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace

import c_peers
import numpy as np
import peers
from peers import Array

import qlms_lib as ql
from qlms_lib import paper

SCENARIO = paper.scenario(20)
RUNS = 1000
# By taps: some seconds of each, so that the best time comes from a quiet spell.
ROUNDS = {5: 200, 64: 60, 256: 20, 4096: 3}


class StudentLMS(ql.AdaptiveFilter):
    mu: float

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.w += self.mu * e * u


class StudentIPNLMS(ql.AdaptiveFilter):
    mu: float
    alpha: float = 0.0

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        size = np.abs(s.w)
        share = size / (2 * size.sum(axis=0) + 1e-9)
        g = (1 - self.alpha) / (2 * self.taps) + (1 + self.alpha) * share
        s.w += self.mu * e * g * u / ((g * u * u).sum(axis=0) + 1e-3)


def nanoseconds(
    works: Mapping[str, Callable[[], object]], steps: int, rounds: int
) -> dict[str, float]:
    """The best time of each. They take turns, so that a busy spell slows them all alike."""
    best = dict.fromkeys(works, np.inf)
    for _ in range(rounds):
        for name, work in works.items():
            best[name] = min(best[name], *timeit.repeat(work, number=1, repeat=3))
    return {name: seconds / steps * 1e9 for name, seconds in best.items()}


def one_signal(taps: int, skipped: dict[str, str]) -> dict[str, float]:
    """Time each way of filtering one signal, after checking that it ends with our weights."""
    x, d = SCENARIO.draw(100_000)
    mu = 0.05 / taps
    lms, nlms, eq = ql.LMS(taps, mu), ql.NLMS(taps, 0.5, eps=0), ql.EqLMS(taps, mu)
    fast: dict[str, Callable[[], object]] = {
        f"`run`, {rule._line_style.name}": partial(rule.run, x, d) for rule in (lms, nlms, eq)
    }
    in_c: list[tuple[str, Callable[..., Callable[[], Array]], float]] = [
        ("C loop", c_peers.c_loop, 1e-10),
        ("C loop, unrolled", partial(c_peers.c_loop, flags=c_peers.UNROLLED), 1e-10),
        ("liquid-dsp", c_peers.liquid_dsp, 1e-3),
    ]
    for name, make, tolerance in in_c:
        try:
            fast[name] = work = make(x, d, taps, 0.5)
        except c_peers.UnavailableError as reason:
            skipped[name] = str(reason)
        else:
            np.testing.assert_allclose(work(), nlms.run(x, d).weights, rtol=0, atol=tolerance)
    costs = nanoseconds(fast, len(x), rounds=ROUNDS[taps])

    x, d = x[:10_000], d[:10_000]
    matrix = peers.regressors(x, taps)
    plain_eq = peers.numpy_eq_lms(matrix, d, mu)
    np.testing.assert_allclose(plain_eq, eq.run(x, d).weights, rtol=0, atol=1e-10)
    slow = {
        "padasip LMS": partial(peers.padasip_lms, matrix, d, mu),
        "padasip NLMS": partial(peers.padasip_nlms, matrix, d, 0.5),
        "pyroomacoustics NLMS": partial(peers.pyroomacoustics_nlms, x, d, taps, 0.5),
    }
    for work, ours in zip(slow.values(), (lms, nlms, nlms), strict=True):
        np.testing.assert_allclose(work(), ours.run(x, d).weights, rtol=0, atol=1e-10)
    return costs | nanoseconds(slow, len(x), rounds=3)


def single_signals() -> None:
    skipped: dict[str, str] = {}
    columns = {taps: one_signal(taps, skipped) for taps in ROUNDS}
    print("| ns a sample |", *(f"{taps} taps |" for taps in columns))
    print("|---|" + "--:|" * len(columns))
    for name in columns[5]:
        print(f"| {name} |", *(f"{costs[name]:,.1f} |" for costs in columns.values()))
    for name, reason in skipped.items():
        print(f"\nSkipped {name}. {reason}")


def own_rules() -> None:
    x, d = SCENARIO.draw(20_000)
    print("\n| Taps | IPNLMS in NumPy (ns) | Compiled | padasip NLMS | Times as fast, compiled |")
    print("|--:|--:|--:|--:|--:|")
    for taps in (5, 64, 256):
        rule = StudentIPNLMS(taps, 0.5)
        fast = rule.compiled()
        np.testing.assert_allclose(fast.run(x, d).error, rule.run(x, d).error, rtol=0, atol=1e-10)
        works: dict[str, Callable[[], object]] = {
            "plain": partial(rule.run, x, d),
            "compiled": partial(fast.run, x, d),
            "padasip": partial(peers.padasip_nlms, peers.regressors(x, taps), d, 0.5),
        }
        plain, compiled, peer = nanoseconds(works, len(x), rounds=5).values()
        print(f"| {taps} | {plain:,.0f} | {compiled:,.0f} | {peer:,.0f} | {peer / compiled:.1f} |")


def streamed(rule: ql.AdaptiveFilter, x: Array, d: Array) -> Array:
    stream = rule.stream()
    for i in range(len(d)):
        stream.filter(x[i])
        stream.adapt(d[i])
    return stream.weights


def streams() -> None:
    x, d = SCENARIO.draw(20_000)
    matrix, mine = peers.regressors(x, 32), StudentLMS(32, 0.01)
    works: dict[str, Callable[[], Array]] = {
        "padasip LMS, `predict` and `adapt`": partial(peers.padasip_lms_steps, matrix, d, 0.01),
        "`stream`, LMS": partial(streamed, ql.LMS(32, 0.01), x, d),
        "`stream`, a student's LMS, compiled": partial(streamed, mine.compiled(), x, d),
        "`stream`, a student's LMS in NumPy": partial(streamed, mine, x, d),
    }
    for work in works.values():
        np.testing.assert_allclose(work(), mine.run(x, d).weights, rtol=0, atol=1e-10)
    print("\n| One sample at a time, 32 taps | ns a sample |\n|---|--:|")
    for name, cost in nanoseconds(works, len(x), rounds=10).items():
        print(f"| {name} | {cost:,.0f} |")


def many_runs() -> None:
    one_x, one_d = SCENARIO.draw(30_000)
    baseline = partial(peers.padasip_lms, peers.regressors(one_x, 5), one_d, 0.01)

    def row(name: str, work: Callable[[], object], steps: int) -> None:
        ours, theirs = nanoseconds({name: work, "padasip": baseline}, steps=1, rounds=5).values()
        cost = ours / steps
        print(f"| {name} | {cost:,.1f} | {theirs / len(one_d) / cost:,.0f} |", flush=True)

    print("\n| Work | ns a filter step | Times as fast as padasip's LMS |\n|---|--:|--:|")
    x, d = np.stack([SCENARIO.draw(2000, seed) for seed in range(RUNS)], axis=-1)
    loop = partial(peers.numpy_lms_across_runs, x, d, 5, 0.01)
    np.testing.assert_allclose(loop()[:, 7], ql.LMS(5, 0.01).run(x[:, 7], d[:, 7]).weights)
    row("plain NumPy LMS across 1000 runs", loop, x.size)

    pair = ql.simulate({"a": StudentLMS(5, 0.01), "b": ql.LMS(5, 0.01)}, SCENARIO, 2000, RUNS)
    np.testing.assert_allclose(pair["a"].msd, pair["b"].msd, rtol=1e-9)
    place = ("convergence", 2, 20)
    cells = [
        cell for cell in paper.cells() if (cell.experiment, cell.protocol, cell.snr_db) == place
    ]
    five = {cell.name: paper.make_filter(cell) for cell in cells}
    lms, ipnlms = StudentLMS(5, 0.01), StudentIPNLMS(5, 0.5)
    rows: list[tuple[str, Mapping[str, ql.AdaptiveFilter], int]] = [
        ("a student's NumPy LMS", {"mine": lms}, 10_000),
        ("the same, compiled", {"mine": lms.compiled()}, 10_000),
        ("a student's NumPy IPNLMS", {"mine": ipnlms}, 10_000),
        ("the same, compiled", {"mine": ipnlms.compiled()}, 10_000),
        ("the paper's five filters", five, 10_000),
        ("the paper's five filters", five, 100_000),
    ]
    for name, filters, samples in rows:
        work = partial(ql.simulate, filters, SCENARIO, samples, RUNS, progress=False)
        row(f"`simulate`, {name}, {samples:,} samples", work, len(filters) * samples * RUNS)


def new_process(code: str, **environment: str) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of a fresh Python."""
    # Not getrusage: a child's figure there starts from its parent's.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"import qlms_lib as ql\nfrom qlms_lib import paper\n{code}\n"
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", script + (peak if sys.platform == "linux" else "print('nan')")],
        env=os.environ | environment | {"TQDM_DISABLE": "1"},
    )
    return time.perf_counter() - start, float(printed) / 1024


def whole_processes() -> None:
    one = "{'Eq-LMS': ql.EqLMS(5, 0.1)}"
    five = "{cell.name: paper.make_filter(cell) for cell in paper.cells()[65:70]}"
    print("\n| New process | Cold cache (s) | Warm cache (s) |\n|---|--:|--:|")
    for name, code in {
        "import and one `run`": "ql.EqLMS(5, 0.1).run([1, 2, 3], [1, 2, 3])",
        "import and `simulate`, one filter": f"ql.simulate({one}, paper.scenario(20), 1000)",
        "import and `simulate`, five filters": f"ql.simulate({five}, paper.scenario(20), 1000)",
    }.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (new_process(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(4))
        print(f"| {name} | {cold:.1f} | {min(warm):.1f} |", flush=True)

    print("\n| Work | Time (s) | Peak memory (MB) |\n|---|--:|--:|")
    works = {
        f"five filters, {runs:,} runs of {samples:,}": (
            f"ql.simulate({five}, paper.scenario(20), {samples}, {runs})"
        )
        for runs, samples in [(RUNS, 10_000), (10 * RUNS, 10_000), (RUNS, 100_000)]
    }
    for name, taps, drift in [("4096 taps", 4096, 0), ("500 drifting taps", 500, 1e-8)]:
        scenario = f"ql.SystemIdentification([1] * {taps}, 0.01, drift_variance={drift})"
        works[f"NLMS, {name}, one run of 2,000"] = (
            f"ql.simulate({{'NLMS': ql.NLMS({taps}, 0.5)}}, {scenario}, 2000, 1)"
        )
    for name, code in (works | {"the whole paper": "paper.rerun(paper.cells())"}).items():
        print("| {} | {:.1f} | {:.0f} |".format(name, *new_process(code)), flush=True)


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    single_signals()
    own_rules()
    streams()
    many_runs()
    whole_processes()


if __name__ == "__main__":
    main()
