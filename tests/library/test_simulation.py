import _thread
import io
import multiprocessing
import signal
import subprocess
import sys
import textwrap
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import nbclient
import nbformat
import numpy as np
import pytest
from examples import H, in_numpy, restless
from traitlets.config import Config

import qlms_lib as ql
from course.publishing.kernels import unix_sockets
from qlms_lib import simulation
from qlms_lib._engine import ensemble
from qlms_lib._support import progress

SCENARIO = ql.SystemIdentification(H, noise_variance=0.01)
RESTLESS = restless()
RIVALS = {"LMS": ql.LMS(5, 0.02), "Eq-LMS": ql.EqLMS(5, 0.1)}


def one(rule, scenario=SCENARIO, samples=1100, runs=70, **options):
    return ql.simulate({"it": rule}, scenario, samples, runs, **options)["it"]


def stacked(curves):
    return np.array([[curve.nwd, curve.msd, curve.mse] for curve in curves.values()])


class Frozen(ql.AdaptiveFilter):
    def update(self, s, u, e):
        pass


def test_the_measures_of_a_filter_that_never_learns():
    curves = one(Frozen(5), runs=4000, samples=20)
    np.testing.assert_allclose([curves.nwd, curves.msd], [[1] * 20, [10] * 20])
    # The delay line starts empty, so the output's power builds up tap by tap.
    power = np.cumsum(np.r_[np.square(H), np.zeros(15)]) + 0.01
    np.testing.assert_allclose(curves.mse, power, rtol=0.1)
    np.testing.assert_allclose(curves.standard_error["mse"], power * np.sqrt(2 / 4000), rtol=0.15)


def test_one_tap_lms_follows_its_exact_learning_curve():
    # With one tap the regressors really are independent.
    curves = one(ql.LMS(1, 0.02), ql.SystemIdentification([3], 0.5), samples=300, runs=5000)
    factor = 1 - 2 * 0.02 + 3 * 0.02**2
    floor = 0.02**2 * 0.5 / (1 - factor)
    np.testing.assert_allclose(
        curves.msd, floor + (9 - floor) * factor ** np.arange(300), rtol=0.08
    )


def test_filters_longer_and_shorter_than_the_plant():
    curves = ql.simulate({"short": ql.RLS(3), "long": ql.RLS(9)}, SCENARIO, 2000, 20)
    assert curves["short"].msd[-1] == pytest.approx(1**2 + 2**2, rel=0.01)
    assert curves["long"].msd[-1] == pytest.approx(9 * 0.01 / 2000, rel=0.4)


def test_a_seed_gives_the_same_curves_on_any_number_of_threads():
    usual = stacked(ql.simulate(RIVALS, RESTLESS, 1500, 300, seed=7))
    for threads in (1, 5):
        with ThreadPoolExecutor(threads) as pool:
            again = ql.simulate(RIVALS, RESTLESS, 1500, 300, seed=7, executor=pool)
        np.testing.assert_array_equal(stacked(again), usual)
    assert not np.array_equal(stacked(ql.simulate(RIVALS, RESTLESS, 1500, 300, seed=8)), usual)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_curves():
    from distributed import Client

    rivals = RIVALS | {"mine": in_numpy(RIVALS["LMS"])}
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **local) as client:
        for filters in (RIVALS, rivals):
            remote = ql.simulate(filters, RESTLESS, 700, 300, executor=client.get_executor())
            here = ql.simulate(filters, RESTLESS, 700, 300)
            np.testing.assert_array_equal(stacked(remote), stacked(here))


def test_curves_do_not_depend_on_the_other_filters():
    company = ql.simulate(RIVALS | {"long": ql.NLMS(700, 0.5)}, RESTLESS, 1100, 70)
    np.testing.assert_array_equal(company["LMS"].nwd, one(RIVALS["LMS"], RESTLESS).nwd)


def test_filters_that_are_shared_out_among_threads_keep_their_own_curves(monkeypatch):
    monkeypatch.setattr(simulation, "_cores", lambda: 3)
    rules = {mu: ql.LMS(5, mu) for mu in np.geomspace(0.01, 0.6, 13)}
    together = ql.simulate(rules, RESTLESS, 700, 64)
    for mu, rule in rules.items():
        np.testing.assert_array_equal(together[mu].msd, one(rule, RESTLESS, 700, 64).msd)


def test_thinning_keeps_points_of_the_full_curve():
    full, thin = one(RIVALS["LMS"]), one(RIVALS["LMS"], points=3)
    assert thin.iterations.tolist() == [0, 550, 1099]
    np.testing.assert_array_equal(thin.msd, full.msd[thin.iterations])


def test_memory_does_not_grow_with_runs_or_samples():
    def peak(samples, runs):
        with ThreadPoolExecutor(1) as pool:
            tracemalloc.start()
            ql.simulate(RIVALS, SCENARIO, samples, runs, executor=pool)
            _, most = tracemalloc.get_traced_memory()
            tracemalloc.stop()
        return most

    peak(10, 1)
    assert max(peak(100_000, 200), peak(10_000, 2000)) < 1.5 * peak(10_000, 200)


@pytest.mark.parametrize("wild", [ql.LMS(5, 1), in_numpy(ql.LMS(5, 1)), ql.LMS(5, 1e200)], ids=str)
def test_a_diverging_filter_is_marked_and_the_others_finish(wild):
    curves = ql.simulate({"wild": wild, **RIVALS}, SCENARIO, 1100, 70)
    blown = curves["wild"]
    assert blown.diverged and not curves["LMS"].diverged
    np.testing.assert_array_equal(np.isinf(blown.nwd), blown.iterations >= blown.diverged_at)
    assert blown.steady_state() == blown.convergence_point() == np.inf
    np.testing.assert_allclose(curves["LMS"].nwd, one(RIVALS["LMS"]).nwd, rtol=1e-12)


def test_nan_between_two_kept_points_counts_as_divergence():
    assert one(ql.LMS(5, 50), points=2).diverged_at == 1099


def test_a_slow_divergence_is_marked_and_a_timid_filter_has_no_convergence_point():
    assert one(ql.NLMS(5, 2.02)).diverged
    timid = one(ql.LMS(5, 1e-5))
    assert not timid.diverged and timid.convergence_point() == np.inf


@pytest.mark.parametrize("threshold", [0, 2])
def test_a_rule_that_sums_over_runs_is_refused(threshold):
    class Mixed(ql.AdaptiveFilter):
        def update(self, s, u, e):
            s.w += (abs(e) > threshold) * 0.5 * e * u / (1e-3 + np.sum(u**2))

    with pytest.raises(ValueError, match="mixes up independent runs"):
        one(Mixed(5))


def test_long_work_shows_progress_and_stops_at_an_interrupt(monkeypatch, capsys, request):
    # A shell's background job ignores interrupts, and this test would then never end.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    one(RIVALS["LMS"], progress=False)
    assert capsys.readouterr().err == ""
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        one(RIVALS["LMS"], samples=10**11)
    assert "samples/s" in capsys.readouterr().err
    assert not [t for t in threading.enumerate() if t.name.startswith("simulate")]


@pytest.mark.parametrize("stderr", ["redirected", "closed", "missing"])
def test_no_bar_is_drawn_where_nobody_watches(monkeypatch, stderr):
    log = io.StringIO()
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", None if stderr == "missing" else log)
    if stderr == "closed":
        log.close()
    assert not one(RIVALS["LMS"]).diverged
    assert RIVALS["LMS"].run(*SCENARIO.draw(1000)).weights.round().tolist() == H
    assert log.closed or log.getvalue() == ""


@pytest.mark.slow
def test_a_notebook_shows_the_bar_and_sends_its_own_filter_to_spawned_workers(tmp_path):
    cell = """
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor
        import numpy as np
        import qlms_lib as ql
        from qlms_lib._support import progress

        LEAK = 0.999

        class Leaky(ql.EqLMS):
            floor: float = 0.1

            def update(self, s, u, e):
                s.w *= LEAK
                super().update(s, u, np.where(abs(e) > self.floor, e, 0))

        progress._QUIET_SECONDS = 0
        work = {"mine": Leaky(2, 0.1), "LMS": ql.LMS(2, 0.1)}, ql.SystemIdentification([1, 2], 0.1)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            remote = ql.simulate(*work, 200, 1100, executor=pool)
        print(np.array_equal(remote["mine"].msd, ql.simulate(*work, 200, 1100)["mine"].msd))
    """
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(textwrap.dedent(cell))])
    nbclient.execute(notebook, config=Config(KernelManager=unix_sockets(str(tmp_path))))
    said = {"stdout": "", "stderr": ""}
    for output in notebook.cells[0].outputs:
        said[output.name] += output.text
    assert said["stdout"] == "True\n"
    assert "samples/s" in said["stderr"]


def test_a_scripts_filter_sees_what_the_pools_initializer_set_up(tmp_path):
    script = """
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor
        import qlms_lib as ql

        settings = {"mu": 0}

        def set_up():
            settings["mu"] = 0.1

        class Mine(ql.AdaptiveFilter):
            def update(self, s, u, e):
                s.w += settings["mu"] * e * u

        if __name__ == "__main__":
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), set_up) as pool:
                scenario = ql.SystemIdentification([1], 0)
                print(ql.simulate({"it": Mine(1)}, scenario, 200, 3, executor=pool)["it"].msd[-1])
    """
    (tmp_path / "script.py").write_text(textwrap.dedent(script))
    assert float(subprocess.check_output([sys.executable, tmp_path / "script.py"])) < 1e-9


def test_a_filter_that_cannot_reach_the_workers_is_told_how():
    lock = threading.Lock()

    class Locked(ql.AdaptiveFilter):
        def update(self, s, u, e):
            assert not lock.locked()

    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(TypeError, match=r"Move its class to a \.py file"):
        one(Locked(5), executor=pool)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"filters": ql.LMS(5, 0.1)}, "dict of filters"),
        ({"filters": {}}, "empty"),
        ({"filters": {"a": ql.LMS}}, "with its parameters"),
        ({"scenario": H}, "SystemIdentification"),
        ({"samples": 0}, "samples must be at least 1"),
        ({"runs": 1.5}, "runs must be a whole"),
        ({"runs": 10**12}, "runs is limited to 1,000,000,000"),
        ({"samples": 10**20}, "samples is limited"),
        ({"samples": 10**400}, "samples is limited"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"executor": 4}, "get_executor"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        ql.simulate(**{"filters": RIVALS, "scenario": SCENARIO, "samples": 10} | change)


class Bounded(ql.LMS):
    """The norm is that of all the runs together, so the bound bites only when there are many."""

    def update(self, s, u, e):
        s.w += self.mu * e * u
        norm = np.linalg.norm(s.w)
        if norm > 20:
            s.w *= 20 / norm


class Late(ql.LMS):
    def start(self):
        return {"count": 0}

    def update(self, s, u, e):
        s.count += 1
        s.w += self.mu * (e[0] if 2000 < s.count[0] < 2010 else e) * u


class Early(ql.LMS):
    """It mixes the runs only while the errors are large, and has soon forgotten that."""

    def update(self, s, u, e):
        s.w += self.mu * e * u / max(1, abs(e).max())


@pytest.mark.parametrize(
    "make",
    [
        lambda: Bounded(5, 0.02),
        lambda: Late(5, 1e-3),
        lambda: Early(5, 0.1),
        lambda: Bounded(5, 0.02).compiled(),
    ],
    ids=["with many runs", "late", "early", "compiled"],
)
def test_a_rule_that_mixes_runs_only_in_the_real_work_is_refused(make):
    with pytest.raises(ValueError, match="mixes up independent runs"):
        one(make(), samples=2500)


def test_a_chaotic_rule_is_not_taken_to_mix_runs():
    class Chaotic(ql.AdaptiveFilter):
        def update(self, s, u, e):
            s.w += 0.1 * (np.sin(300 * e) * u - s.w)

    assert not one(Chaotic(20)).diverged


@pytest.mark.parametrize("seed", [0, 1])
def test_a_filter_that_ends_in_bursts_far_above_its_start_has_diverged(seed):
    # The limit of mean-square stability for four taps is 1/3.
    scenario = ql.SystemIdentification([1, 2, 3, 4], 0.01)
    assert one(ql.LMS(4, 0.35), scenario, 2000, 200, seed=seed).diverged
    assert not one(ql.LMS(4, 0.2), scenario, 2000, 200, seed=seed).diverged


@pytest.mark.parametrize(("taps", "drift"), [(4096, 0), (500, 1e-8)])
def test_a_long_filter_takes_little_memory(taps, drift):
    scenario = ql.SystemIdentification(np.ones(taps), 0.01, drift_variance=drift)
    one(ql.NLMS(5, 0.5), samples=2, runs=1)
    tracemalloc.start()
    one(ql.NLMS(taps, 0.5), scenario, 1100, runs=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6


def test_a_large_filter_gives_the_same_curves_on_few_runs_as_within_a_batch():
    few, other = one(ql.NLMS(4096, 0.5), runs=8), one(ql.NLMS(4096, 0.5), runs=9)
    ninth = 9 * other.msd - 8 * few.msd
    variance = 8 * 7 * few.standard_error["msd"] ** 2 + 8 / 9 * (ninth - few.msd) ** 2
    np.testing.assert_allclose(variance[9:], 9 * 8 * other.standard_error["msd"][9:] ** 2, 1e-6)


def test_a_costly_filter_looks_for_an_interrupt_every_few_samples():
    done = []

    def report(samples):
        done.append(samples)
        if samples:
            raise InterruptedError

    job = ensemble.Job([ql.RLS(256)], SCENARIO, np.array([0, 5000]), seed=0)
    with pytest.raises(InterruptedError):
        ensemble.sum_over_runs(job, range(64), report)
    assert 0 < done[-1] * 256**2 <= 10**8
