"""`compiled`: a user's own rule, run through Numba."""

import dataclasses
import multiprocessing
import pickle
import re
import sys
import types
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from examples import every_filter, in_numpy, name_of, restless, signals

import qlms_lib as ql
from qlms_lib._engine import jit
from qlms_lib._engine.stepping import Engine, twin_of

X, D = signals()


class IPNLMS(ql.AdaptiveFilter):
    mu: float
    alpha: float = 0.0

    def update(self, s, u, e):
        size = abs(s.w)
        share = size / (2 * size.sum(axis=0) + 1e-9)
        g = (1 - self.alpha) / (2 * self.taps) + (1 + self.alpha) * share
        s.w += self.mu * e * g * u.conj() / (np.sum(g * abs(u) ** 2, axis=0) + 1e-3)


def ratio(top, bottom):
    return top / np.where(bottom > 0, bottom, 1)


class Busy(ql.EqLMS):
    """Helpers of every kind, each reduction, and each way of assigning to s."""

    gains: list = dataclasses.field(default_factory=lambda: [1.0, 0.5, 1.0, 0.5, 1.0])
    _LEAK = 0.999

    def start(self):
        zeros = np.zeros(self.taps)
        extra = {"before": zeros, "last_e": 0, "last_u": zeros, "flag": 0, "one": 0}
        return super().start() | extra | {"R": np.eye(self.taps)}

    @property
    def small(self):
        return self.mu / 100

    def clipped(self, e):
        return np.clip(e, -1, 1)

    def update(self, s, u, e):
        def level(values):
            return values.max(axis=0) - np.min(values, 0) + values.mean(axis=0, keepdims=True)

        before = s.w
        s.w = self._LEAK * s.w + 0.1 * (s.w - s.before)
        s.before = before
        super().update(s, u, self.clipped(e))
        s.R = 0.9 * s.R + 0.1 * u[:, None] * u
        direction = ratio((s.R * s.last_u).sum(axis=1), np.linalg.norm(u, axis=0) + level(u))
        s.w += self.small * s.last_e * s.flag * s.one * np.array(self.gains)[:, None] * direction
        s.last_e, s.last_u, s.flag, s.one = e, u, e > 0, 1


@pytest.mark.parametrize("rule", [IPNLMS(5, 0.5), Busy(5, 0.05)], ids=name_of)
def test_it_runs_streams_and_simulates_as_in_numpy(rule):
    fast, options = rule.compiled(), {"history": True, "adapt": np.arange(600) % 9 > 1}
    assert Engine(fast, 1).kernel[0].nopython_signatures
    ours, plain = (form.run(X, D, weights=np.ones(5), **options) for form in (fast, rule))
    for name, values in plain.history.items():
        np.testing.assert_allclose(ours.history[name], values, rtol=0, atol=1e-11)
    stream = fast.stream()
    errors = [(stream.filter(x), stream.adapt(d))[1] for x, d in zip(X, D, strict=True)]
    np.testing.assert_array_equal(errors, fast.run(X, D).error)
    ours, plain = ql.simulate({"ours": fast, "plain": rule}, restless(), 1100, 70).values()
    np.testing.assert_allclose(ours.msd, plain.msd, rtol=1e-9)


def test_it_takes_complex_signals_and_several_inputs():
    rule, (x, d) = IPNLMS(6, 0.5), signals(kind=complex, inputs=2)
    ours, plain = (form.run(x, d, inputs=2).error for form in (rule.compiled(), rule))
    np.testing.assert_allclose(ours, plain, rtol=0, atol=1e-11)


def test_it_is_an_equal_value_that_stays_compiled():
    rule = IPNLMS(5, 0.5)
    fast = rule.compiled()
    assert fast == rule == fast != IPNLMS(5, 0.4) and isinstance(fast, IPNLMS)
    assert (hash(fast), repr(fast), vars(fast)) == (hash(rule), repr(rule), vars(rule))
    assert fast.compiled() is fast and not Engine(rule, 1).is_compiled
    for other in (dataclasses.replace(fast, mu=0.1), pickle.loads(pickle.dumps(fast))):
        assert Engine(other, 1).kernel[0] is Engine(fast, 1).kernel[0]
        np.testing.assert_allclose(other.run(X, D).error, IPNLMS(5, other.mu).run(X, D).error)


@pytest.mark.parametrize("rule", [*every_filter(), ql.FrequencyDomainNLMS(8, 4)], ids=name_of)
def test_a_subclass_that_keeps_the_rule_gets_its_parents_twin(rule):
    fast = in_numpy(rule).compiled()
    assert rule.compiled() is rule and twin_of(fast)
    np.testing.assert_array_equal(fast.run(X, D).error, rule.run(X, D).error)


STEP, TABLE, SETTINGS = 0.25, np.ones(1), types.ModuleType("settings")


def helper():
    return STEP


def test_an_edited_rule_or_global_is_never_stale(monkeypatch):
    class Edited(ql.AdaptiveFilter):
        def update(self, s, u, e):
            s.w += helper() * TABLE[0] * SETTINGS.gain * enclosed

    def step():
        return fast.run([1], [1]).weights[0]

    SETTINGS.gain, TABLE[0], enclosed = 1, 1, 1
    fast = Edited(1).compiled()
    assert step() == 0.25
    monkeypatch.setattr(sys.modules[__name__], "STEP", 0.5)
    assert step() == 0.5
    TABLE[0] = 2
    assert step() == 1
    SETTINGS.gain = 2
    assert step() == 2
    enclosed = 2
    assert step() == 4
    stream = fast.stream()
    stream.filter(0.0), stream.adapt(1.0)
    for total, edit in [(6, lambda: TABLE.fill(3)), (9, lambda: setattr(SETTINGS, "gain", 1))]:
        stream.filter(0.0), edit(), stream.adapt(0.0)
        assert stream.weights[0] == total + 4
    Edited.update = lambda self, s, u, e: s.w.fill(7)
    assert step() == 7


def test_a_line_that_numba_cannot_take_is_named_in_a_few_words():
    def awkward(u):
        return np.einsum("kr,kr->r", u, u)

    class Awkward(ql.AdaptiveFilter):
        def update(self, s, u, e):
            s.w += 0.1 * e * u / (1 + awkward(u))

    line = awkward.__code__.co_firstlineno + 1
    with pytest.raises(
        TypeError, match=rf"line {line}, in .*awkward:\n.*np\.einsum\(.kr"
    ) as caught:
        Awkward(5).compiled()
    assert len(str(caught.value)) < 400 and "leave out" in str(caught.value)


def test_the_users_own_line_is_named_even_if_numba_names_none_or_another():
    class Masked(ql.AdaptiveFilter):
        def update(self, s, u, e):
            s.w[abs(s.w) < 1e-4] = 0

    class Inheriting(ql.RLS):
        def update(self, s, u, e):
            super().update(s, u, e)

    for kind, text in [(Masked, "< 1e-4] = 0"), (Inheriting, "super().update")]:
        with pytest.raises(TypeError, match=re.escape(text)):
            kind(5).compiled()


def test_a_negative_power_of_a_whole_number_is_a_fraction():
    class Shifted(ql.AdaptiveFilter):
        shift: int

        def update(self, s, u, e):
            s.w += 2**-self.shift * self.taps**-1 * e * u

    assert Shifted(2, 3).compiled().run([1], [1]).weights[0] == 1 / 16


@pytest.mark.parametrize("start", [0, 500], ids=["at once", "late"])
def test_a_result_that_differs_from_numpys_is_refused(start):
    class Noisy(ql.AdaptiveFilter):
        def start(self):
            return {"count": -start}

        def update(self, s, u, e):
            s.count += 1
            s.w += 0.01 * e * u + (s.count > 0) * 0.01 * np.random.random()  # noqa: NPY002

    with pytest.raises(TypeError, match="does not give what it gives in NumPy"):
        Noisy(5).compiled().run(X, D)


def test_a_block_rule_says_why_it_cannot():
    class Halved(ql.FrequencyDomainNLMS):
        def update(self, s, u, e):
            super().update(s, u, e / 2)

    with pytest.raises(TypeError, match="once a block"):
        Halved(8, 4).compiled()


def test_without_numba_the_rule_just_runs(monkeypatch):
    class Awkward(ql.LMS):
        def update(self, s, u, e):
            s.w += np.einsum("r,kr->kr", self.mu * e, u)

    expected = ql.LMS(5, 0.02).run(X, D).error
    monkeypatch.setattr(jit, "ENABLED", False)
    np.testing.assert_allclose(Awkward(5, 0.02).compiled().run(X, D).error, expected)


@pytest.mark.slow
def test_other_processes_give_the_same_curves():
    work = {"it": IPNLMS(5, 0.5).compiled()}, restless(), 300, 130
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = ql.simulate(*work, executor=pool)
    np.testing.assert_array_equal(remote["it"].msd, ql.simulate(*work)["it"].msd)
