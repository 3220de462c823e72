"""`stream`: one sample at a time."""

import copy
import pickle

import numpy as np
import pytest
from examples import H, block_filters, every_filter, in_chunks, in_numpy, name_of, signals

import qlms_lib as ql

X, D = signals(1500)
LMS = ql.LMS(5, 0.02)


def feed(stream, x, d, adapt=None):
    errors = []
    for i in range(len(d)):
        y = stream.filter(x[i])
        errors.append(stream.adapt(d[i]) if adapt is None or adapt[i] else d[i] - y)
    return np.array(errors)


@pytest.mark.parametrize(("kind", "inputs"), [(float, 1), (complex, 1), (float, 2)])
@pytest.mark.parametrize(
    "rule",
    [*every_filter(6), *block_filters()[1:3], in_numpy(ql.EqLMS(6, 0.05))],
    ids=name_of,
)
def test_it_gives_what_run_gives(rule, kind, inputs):
    x, d = signals(1200, inputs=inputs, kind=kind)
    adapt, start = np.arange(1200) % 50 < 37, np.full(rule.taps, 0.1)
    whole = rule.run(x, d, weights=start, adapt=adapt, inputs=inputs)
    stream = rule.stream(weights=start, inputs=inputs)
    np.testing.assert_allclose(feed(stream, x, d, adapt), whole.error, rtol=0, atol=1e-11)
    np.testing.assert_allclose(stream.weights, whole.weights, rtol=0, atol=1e-11)
    np.testing.assert_array_equal(stream.state.recent_input, whole.state.recent_input)


@pytest.mark.parametrize("rule", [ql.EqLMS(5, 0.1), ql.FrequencyDomainNLMS(8, 4)], ids=name_of)
def test_states_pass_between_run_and_streams(rule):
    stream = rule.stream(state=rule.run(X[:101], D[:101]).state)
    feed(stream, X[101:203], D[101:203])
    np.testing.assert_array_equal(
        rule.run(X[203:], D[203:], stream.state).weights, rule.run(X, D).weights
    )


def test_looking_at_it_or_copying_it_between_filter_and_adapt_disturbs_nothing():
    stream = LMS.stream()
    for x, d in zip(X[:20], D[:20], strict=True):
        stream.filter(x)
        stream.weights[:] = 9
        assert stream.state.recent_input[0] == x
        forks = copy.deepcopy(stream), pickle.loads(pickle.dumps(stream))
        assert len({each.adapt(d) for each in (stream, *forks)}) == 1
    np.testing.assert_array_equal(stream.weights, LMS.run(X[:20], D[:20]).weights)


def test_it_turns_complex_at_the_first_complex_sample():
    x, d = X[:50] + 0j, D[:50] * np.r_[np.ones(20), np.full(30, 1j)]
    stream = LMS.stream()
    errors = feed(stream, X[:50], [v if v.imag else v.real for v in d])
    np.testing.assert_allclose(errors, LMS.run(x, d).error, rtol=0, atol=1e-12)


def test_a_decision_directed_equaliser_opens_the_eye_with_no_training():
    symbols = np.random.default_rng(0).choice([-1, 1], 3000)
    stream, outputs = ql.NLMS(8, 0.1).stream(weights=np.eye(8)[0]), []
    for received in np.convolve(symbols, [1, 0.4])[:3000]:
        outputs.append(stream.filter(received))
        stream.adapt(np.sign(outputs[-1]))
    np.testing.assert_allclose(stream.weights, (-0.4) ** np.arange(8), atol=0.01)
    np.testing.assert_allclose(outputs[-500:], symbols[-500:], atol=0.01)


@pytest.mark.parametrize("rule", [ql.LMS(5, 0.6), in_numpy(ql.LMS(5, 0.6))], ids=name_of)
def test_it_diverges_where_run_does_and_stays_stopped(rule):
    with pytest.raises(ql.DivergenceError) as whole:
        rule.run(X, D)
    stream = rule.stream()
    feed(stream, X[: whole.value.sample], D[: whole.value.sample])
    with pytest.raises(ql.DivergenceError) as caught:
        feed(stream, X[whole.value.sample :][:1], D[whole.value.sample :][:1])
    assert (caught.value.sample, str(caught.value)) == (whole.value.sample, str(whole.value))
    with pytest.raises(ql.DivergenceError):
        stream.filter(1.0)


def test_an_overflow_in_the_last_step_is_not_handed_out():
    stream = LMS.stream()
    feed(stream, [1e-300, 1e200], [1e300, 1e300])
    with pytest.raises(ql.DivergenceError):
        _ = stream.weights


def test_it_warns_as_run_does():
    x = np.r_[X, 1e-3 * signals(3000, seed=1)[0]]
    d = np.convolve(x, H)[: len(x)] + 0.02 * signals(len(x), seed=2)[0]
    rule = ql.NLMS(5, 0.5, eps=1e-9)
    with pytest.warns(RuntimeWarning) as caught:
        feed(rule.stream(), x, d)
    assert [str(warning.message) for warning in caught] == in_chunks(rule, x, d, len(x))[1]


@pytest.mark.parametrize(
    ("bad", "cause"), [(np.nan, "NaN"), ([1.0, 2.0], "use run"), ("1", "numbers"), (None, "None")]
)
def test_a_bad_sample_is_refused_and_leaves_no_trace(bad, cause):
    stream = LMS.stream()
    for x, d in [(1, 2), (np.float32(3), np.array([4]))]:
        with pytest.raises((ValueError, TypeError), match=f"x .*{cause}"):
            stream.filter(bad)
        stream.filter(x)
        with pytest.raises((ValueError, TypeError), match=f"d .*{cause}"):
            stream.adapt(bad)
        stream.adapt(d)
    np.testing.assert_array_equal(stream.weights, LMS.run([1, 3], [2, 4]).weights)


def test_adapt_needs_an_output_of_its_own():
    stream = LMS.stream()
    feed(stream, [1.0], [1.0])
    for unready in (stream, LMS.stream()):
        with pytest.raises(RuntimeError, match=r"follow filter\(x\)"):
            unready.adapt(1.0)
