"""`run`: chunks, histories, bad input, divergence, and a student's own filter."""

import dataclasses
import pickle
import re
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from examples import H, every_filter, in_numpy, name_of, signals

import qlms_lib as ql
from qlms_lib import datasets

LMS = ql.LMS(5, 0.02)
X, D = signals()


@pytest.mark.parametrize("rule", [*every_filter(), in_numpy(ql.EqLMS(5, 0.1))], ids=name_of)
def test_chunks_give_what_the_whole_gives(rule):
    state, errors = None, []
    for start, stop in pairwise([0, 1, 3, 4, 50, 333, 600]):
        part = rule.run(X[start:stop], D[start:stop], state=state)
        state = pickle.loads(pickle.dumps(part.state))
        errors.extend(part.error)
    np.testing.assert_array_equal(errors, rule.run(X, D).error)


def test_a_state_can_be_used_twice():
    first = LMS.run(X, D)
    once = LMS.run(X, D, first.state).error
    first.weights[:] = 0
    np.testing.assert_array_equal(LMS.run(X, D, first.state).error, once)


def test_history_holds_the_values_used_at_each_sample():
    x, d = signals(70_000)  # longer than one internal block
    result = ql.EqLMS(5, 0.1).run(x, d, history=True)
    w, q = result.history["w"], result.history["q"]
    u = np.lib.stride_tricks.sliding_window_view(np.r_[np.zeros(4), x], 5)[:, ::-1]
    np.testing.assert_allclose((w * u).sum(axis=1), result.output, atol=1e-12)
    steps = 0.1 * result.error[:, None] * q * u
    np.testing.assert_allclose(np.diff(w, axis=0), steps[:-1], atol=1e-12)


def test_history_is_recorded_only_on_request():
    assert LMS.run(X, D).history == {}
    assert "P" not in ql.RLS(5).run(X, D, history=True).history
    history = ql.RLS(5, delta=2).run(X, D, history=["P", "w"]).history
    np.testing.assert_array_equal(history["P"][0], np.eye(5) / 2)
    with pytest.raises(ValueError, match=r"cannot record 'q'.*\['w'\]"):
        LMS.run(X, D, history="q")


@pytest.mark.parametrize(
    "convert",
    [
        list,
        lambda v: pd.Series(v, index=np.arange(len(v))[::-1]),
        lambda v: pd.Series(v, dtype="Float64"),
        lambda v: v[:, None],
        lambda v: v[None, :],
        lambda v: v.astype(np.float32),
        lambda v: v.astype(np.int16),
        lambda v: np.repeat(v, 2)[::2],
    ],
)
def test_any_container_gives_the_float64_result(convert):
    x, d, rule = (1000 * X).round(), (1000 * D).round(), ql.NLMS(5, 0.5)
    np.testing.assert_array_equal(rule.run(convert(x), convert(d)).error, rule.run(x, d).error)


@pytest.mark.parametrize("rule", [LMS, in_numpy(LMS)], ids=name_of)
def test_inputs_are_not_modified(rule):
    x, d = X.copy(), D.copy()
    rule.run(x, d)
    np.testing.assert_array_equal([x, d], signals())


@pytest.mark.parametrize(
    ("x", "d", "error", "cause"),
    [
        (X, D[:-3], ValueError, r"600 samples and d has 597.*x\[:597\]"),
        ([], [], ValueError, "x is empty"),
        ([1, np.nan, 2], [1, 2, 3], ValueError, "x holds NaN at index 1"),
        ([1, 2, 3], [1, 2, -np.inf], ValueError, "d holds infinity at index 2"),
        ([1j, complex(0, np.nan)], [1, 2], ValueError, "x holds NaN at index 1"),
        (np.c_[X, X], D, ValueError, r"stereo.*x\[:, 0\]"),
        (np.tile(X[:, None], 5), D, ValueError, "regressor matrix"),
        (["1", "2"], [1, 2], TypeError, "real numbers only"),
        ([1, None], [1, 2], TypeError, "real numbers only"),
        (np.ma.masked_less(X, 0), D, ValueError, "masked"),
        (1.0, 1.0, ValueError, "single number"),
    ],
)
def test_bad_signals_are_named(x, d, error, cause):
    with pytest.raises(error, match=cause):
        LMS.run(x, d)


def test_a_foreign_state_is_refused():
    with pytest.raises(ValueError, match="same kind"):
        LMS.run(X, D, ql.EqLMS(5, 0.02).run(X, D).state)
    with pytest.raises(ValueError, match="same number of taps"):
        LMS.run(X, D, ql.LMS(4, 0.02).run(X, D).state)
    with pytest.raises(TypeError, match=r"result\.state"):
        LMS.run(X, D, LMS.run(X, D))


@pytest.mark.parametrize(
    ("rule", "knob"),
    [
        (ql.LMS(5, 1), "mu"),
        (ql.NLMS(5, 3), "mu"),
        (ql.QLMS(5, 0.1, 30), "mu"),
        (ql.EqLMS(5, 0.1, lambda_max=0.1), "mu"),
        (ql.VSSLMS(5, 0.01, 1, 0.99, 1), "mu_max"),
        (ql.TimeVaryingQLMS(5, 0.35, 0.9, 1e-3), "mu"),
    ],
    ids=str,
)
def test_divergence_names_the_sample_and_a_cure_that_works(rule, knob):
    # The largest d comes first, so that a shorter run is judged against the same peak.
    x, d = np.r_[0, X], np.r_[15, D]
    with pytest.raises(ql.DivergenceError) as caught:
        rule.run(x, d)
    sample, message = caught.value.sample, str(caught.value)
    assert f"at sample {sample}." in message
    assert abs(rule.run(x[:sample], d[:sample]).error).max() > 100
    advised = float(re.search(rf"{knob} (?:to about|=) ([\d.e-]*\d)", message)[1])
    cured = type(rule)(**{**vars(rule), knob: advised})
    np.testing.assert_allclose(cured.run(X, D).weights, H, atol=0.3)


@pytest.mark.parametrize(
    "rule", [LMS, in_numpy(LMS), ql.NLMS(5, 1), ql.QNLMS(5, 1, 2)], ids=name_of
)
def test_overflow_in_the_very_last_update_is_caught(rule):
    with pytest.raises(ql.DivergenceError, match="at sample 1"):
        rule.run([0, 1e300], [0, 1e300])


def echo(x, noise, seed=0):
    hiss = np.random.default_rng(seed).normal(0, noise, len(x))
    return np.convolve(x, datasets.echo_path())[: len(x)] + hiss


def test_raw_int16_audio_is_told_to_scale():
    x = (32767 * datasets.speech()).astype(np.int16)
    with pytest.raises(ql.DivergenceError, match="divide int16 by 32768"):
        ql.LMS(64, 0.1).run(x, echo(x, 1))


def test_nlms_keeps_its_weights_when_a_recording_falls_nearly_silent():
    x = np.r_[datasets.speech(), np.random.default_rng(0).normal(0, 1e-6, 20_000)]
    miss = ql.NLMS(64, 0.5).run(x, echo(x, 1e-4, seed=1)).weights - datasets.echo_path()
    assert np.linalg.norm(miss) < 0.05


@pytest.mark.parametrize("scale", [1, 3000])
def test_nlms_warns_when_noise_drives_it_in_a_pause_and_its_advice_works(scale):
    x = scale * np.r_[X, 1e-3 * signals(5000, seed=1)[0]]
    d = np.convolve(x, H)[: len(x)] + 0.02 * scale * signals(len(x), seed=2)[0]
    with pytest.warns(RuntimeWarning, match="nearly silent") as caught:
        spoilt = ql.NLMS(5, 0.5, eps=1e-9).run(x, d)
    assert abs(spoilt.weights - H).max() > 1
    eps = float(str(caught[0].message).rpartition("= ")[2].rstrip("."))
    np.testing.assert_allclose(ql.NLMS(5, 0.5, eps).run(x, d).weights, H, atol=0.1)


@pytest.mark.parametrize("rule", [ql.NLMS(5, 0.5), ql.RLS(5)], ids=name_of)
def test_a_signal_drowned_by_the_regularisation_gets_a_warning(rule):
    with pytest.warns(RuntimeWarning, match="For a signal of this size, try"):
        rule.run(1e-5 * X, 1e-5 * D)


def filter_with(update):
    return type("Mine", (ql.AdaptiveFilter,), {"update": update})(taps=5)


@pytest.mark.parametrize(
    ("update", "cause"),
    [
        (lambda self, s, u, e: s.w + 0.1 * e * u, "return nothing"),
        (lambda self, s, u, e: setattr(s, "w", s.w + np.ones(5) * u), r"shape \(5, 5\)"),
        (lambda self, s, u, e: setattr(s, "q", e), "first value in start"),
        (lambda self, s, u, e: u @ u, "axis=0"),
        (lambda self, s, u, e: u.fill(0), "read-only"),
    ],
)
def test_slips_in_a_students_rule_are_explained(update, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        filter_with(update).run(X, D)


def test_a_students_constructor_is_refused_with_the_alternative():
    with pytest.raises(TypeError, match="mu: float"):
        type("Mine", (ql.AdaptiveFilter,), {"__init__": lambda self: None})


def test_the_usual_ways_of_declaring_parameters_all_work():
    @dataclasses.dataclass(frozen=True)
    class Decorated(ql.LMS):
        leak: float = 0.5

    class Extended(ql.NLMS):
        leak: float
        eps = 5

    assert (Decorated(5, 0.1).leak, Decorated(5, 0.1, 0.2).leak) == (0.5, 0.2)
    assert vars(Extended(5, 0.1, leak=0.3)) == {"taps": 5, "mu": 0.1, "eps": 5, "leak": 0.3}
    with pytest.raises(AttributeError, match=r"start\(\)"):
        Extended(5, 0.1, leak=0.3).memory = 0


def test_mixed_styles_of_parameter_keep_their_order_and_are_told_so():
    with pytest.warns(RuntimeWarning, match="order leak, mu.*'mu: float = 0.05'") as caught:

        class Leaky(ql.AdaptiveFilter):
            mu = 0.05
            leak: float = 0.0
            update = ql.LMS.update

    assert vars(Leaky(4, 0.1)) == {"taps": 4, "leak": 0.1, "mu": 0.05}
    assert caught[0].filename == __file__


@pytest.mark.parametrize("value", [1 / np.sqrt(100), True, 1j, np.ones(2)], ids=repr)
def test_a_value_that_does_not_become_a_parameter_is_pointed_out(value):
    with pytest.warns(RuntimeWarning, match="Mine.leak is not a parameter"):
        type("Mine", (ql.LMS,), {"leak": value})
    assert type("Mine", (ql.LMS,), {"_leak": value, "label": "mine"})(2, 0.1)._leak is value


@pytest.mark.skipif(sys.version_info < (3, 14), reason="Annotations are evaluated at once.")
def test_an_annotation_may_name_something_that_is_not_yet_defined():
    class Annotated(ql.LMS):
        helper: DefinedLater = None  # noqa: F821
        leak: float = 0.5

    assert vars(Annotated(2, 0.1, leak=0.9)) == {"taps": 2, "mu": 0.1, "helper": None, "leak": 0.9}


def test_a_subclass_gets_its_parents_cure_only_while_it_keeps_the_rule():
    class Slip:
        def update(self, s, u, e):
            s.w -= self.mu * e * u

    class Uphill(Slip, ql.LMS):
        pass

    with pytest.raises(ql.DivergenceError, match="check the signs"):
        Uphill(5, 0.02).run(X, D)
    with pytest.raises(ql.DivergenceError, match="lower mu to about"):
        in_numpy(ql.LMS(5, 1)).run(X, D)


def test_a_slow_divergence_is_caught():
    with pytest.raises(ql.DivergenceError, match="mu below 2"):
        ql.NLMS(5, 2.02).run(*signals(5000))


def test_starting_weights_are_no_false_alarm():
    class Warm(ql.LMS):
        def start(self):
            return {"w": [1, 0]}

    np.testing.assert_allclose(Warm(2, 0.1).run([1], [1e-9]).error, [-1])


@pytest.mark.parametrize("rule", [ql.NLMS(5, 0.5), ql.RLS(5, 0.99)], ids=name_of)
def test_a_pause_in_a_later_chunk_gets_a_warning_too(rule):
    loud = rule.run(3000 * X, 3000 * D)
    faint, noise = signals(3000)[0], signals(3000, seed=1)[0]
    with pytest.warns(RuntimeWarning, match="nearly silent"):
        rule.run(0.3 * faint, 30 * noise, loud.state)
