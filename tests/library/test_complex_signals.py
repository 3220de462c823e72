"""Complex signals: the convention, mixed chunks, and rules that were written for real ones."""

import numpy as np
import pytest
from examples import H, every_filter, in_numpy, name_of, signals

import qlms_lib as ql
from qlms_lib import identification, theory

X, D = signals(3000, kind=complex)
PLANT = (0.6 + 0.8j) * np.array(H)


def rule_of(step, **start):
    def update(self, s, u, e):
        s.w += 0.02 * step(s, u, e)

    return type("Mine", (ql.AdaptiveFilter,), {"update": update, "start": lambda _: start})(5)


def output(s, u):
    return (s.w * u).sum(axis=0)


def signs(z):
    return np.sign(z.real) + 1j * np.sign(z.imag)


@pytest.mark.parametrize("rule", every_filter(), ids=name_of)
def test_the_weights_are_the_plant_with_no_conjugate(rule):
    np.testing.assert_allclose(rule.run(X, D).weights, PLANT, atol=0.15)


@pytest.mark.parametrize("form", [lambda rule: rule, in_numpy], ids=["compiled", "numpy"])
def test_real_and_complex_chunks_follow_each_other(form):
    rule, (x, d) = form(ql.EqLMS(5, 0.05)), signals(100)
    chunks, state, errors = [(x, d), (x, D[:100]), (X[:100], d), (x, d)], None, []
    for chunk in chunks:
        result = rule.run(*chunk, state, history=True)
        state = result.state
        errors.append(result.error)
    assert [error.dtype for error in errors] == [float, complex, complex, complex]
    assert result.history["q"].dtype == state.values["q"].dtype == float
    np.testing.assert_allclose(np.hstack(errors), rule.run(*np.hstack(chunks)).error, atol=1e-12)


@pytest.mark.parametrize("convert", [list, np.complex64, lambda z: z.astype(object)])
def test_any_container_keeps_the_imaginary_part(convert):
    x, d, rule = (100 * X).round(), (100 * D).round(), ql.NLMS(5, 0.5)
    np.testing.assert_array_equal(rule.run(convert(x), convert(d)).error, rule.run(x, d).error)


@pytest.mark.parametrize("form", [lambda rule: rule, in_numpy], ids=["compiled", "numpy"])
def test_rls_that_forgets_stays_hermitian(form):
    result = form(ql.RLS(5, forgetting=0.9)).run(X, D)
    np.testing.assert_array_equal(result.state.values["P"], result.state.values["P"].T.conj())
    np.testing.assert_allclose(result.weights, PLANT, atol=0.15)


def test_the_correlation_matrix_gives_the_wiener_solution():
    x = np.convolve(X, [1, 0.8j])
    u = np.lib.stride_tricks.sliding_window_view(np.pad(x, 4), 5)[:, ::-1]
    R, p = ql.correlation_matrix(x, 5), u.conj().T @ np.convolve(x, PLANT) / len(x)
    np.testing.assert_allclose(R, u.conj().T @ u / len(x), atol=1e-12)
    np.testing.assert_allclose(theory.wiener_solution(R, p), PLANT, atol=1e-10)


def test_a_complex_tone_has_all_its_power_in_one_mode():
    assert ql.lambda_max(2 * np.exp(0.3j * np.arange(10_000)), 5) == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "x"),
    [
        (rule_of(lambda s, u, e: e * u), X),
        (rule_of(lambda s, u, e: e * u), 0 * X),
        (rule_of(lambda s, u, e: e * u, w=np.ones(5)), X),
        (rule_of(lambda s, u, e: np.sign(e) * u), X),
        (rule_of(lambda s, u, e: e.conj() * u), X),
        (rule_of(lambda s, u, e: e.conj() * u, w=np.ones(5)), X),
        (rule_of(lambda s, u, e: np.where(e > 0, 1, -1) * u, w=np.ones(5)), X.real),
        (rule_of(lambda s, u, e: 0.01 * e**3 * u), np.r_[X[:49], 9]),
        (rule_of(lambda s, u, e: (1 - abs(y := output(s, u))) * y * u, w=np.eye(5)[0]), X),
        (rule_of(lambda s, u, e: e.real * u.real), X),
        (rule_of(lambda s, u, e: e * u.conj() / (9 + (u * u).sum(axis=0))), X),
        (rule_of(lambda s, u, e: e * u / (99 + e**2)), X.real),
    ],
)
def test_a_rule_for_real_signals_is_told_of_the_conjugate(rule, x):
    with pytest.warns(RuntimeWarning, match=r"written for real signals.*u\.conj\(\)") as caught:
        rule.run(x[:50], D[:50])
    assert caught[0].filename == __file__


def test_it_is_told_when_it_takes_over_from_another_filter():
    trained = ql.LMS(5, 0.02).run(X, D).state
    with pytest.warns(RuntimeWarning, match="written for real signals"):
        rule_of(lambda s, u, e: e * u).run(X[:50], D[:50], trained)


def test_its_divergence_and_its_errors_say_so_too():
    with pytest.warns(RuntimeWarning), pytest.raises(ql.DivergenceError, match="conjugate"):
        rule_of(lambda s, u, e: e.conj() * u).run(X, D)
    with pytest.raises(TypeError, match="conjugate"):
        rule_of(lambda s, u, e: np.floor(e) * u).run(X, D)


def with_momentum(s, u, e):
    s.m *= 0.5
    s.m += e * u.conj()
    return s.m


@pytest.mark.parametrize(
    ("rule", "x"),
    [
        (rule_of(lambda s, u, e: e * u.conj()), X),
        (rule_of(lambda s, u, e: e * u.conj(), w=np.ones(5)), X),
        (rule_of(lambda s, u, e: 0.2 * signs(e) * u.conj()), X),
        (rule_of(lambda s, u, e: e * signs(u).conj()), X),
        (rule_of(with_momentum, m=np.zeros(5)), X),
        (rule_of(lambda s, u, e: e * u), X.real),
    ],
)
def test_a_sound_rule_learns_without_a_warning(rule, x):
    weights = rule.run(x, np.convolve(x, PLANT)[: len(x)]).weights
    np.testing.assert_allclose(weights, PLANT, atol=0.05)


def test_a_blind_equaliser_for_real_symbols_is_no_false_alarm():
    def decide(s, u, e):
        return (np.sign(output(s, u).real) - output(s, u)) * u.conj()

    symbols = np.sign(X.real)
    x = np.convolve(symbols, [1, 0.2j])[: len(X)]
    equalised = rule_of(decide, w=np.eye(5)[0]).run(x, np.zeros(len(x))).output
    np.testing.assert_allclose(equalised[-100:], symbols[-100:], atol=0.05)


@pytest.mark.parametrize("d", [D, 0 * D], ids=["taught", "blind"])
def test_a_constraint_is_no_false_alarm(d):
    def keep_the_sum_at_one(s, u, e):
        step = e * u.conj()
        return step - step.mean(axis=0) + (1 - s.w.sum(axis=0)) / (5 * 0.02)

    assert rule_of(keep_the_sum_at_one).run(X, d).weights.sum() == pytest.approx(1)


def test_complex_starting_values_suit_run_and_are_refused_by_simulate():
    rule = rule_of(lambda s, u, e: e * u.conj(), w=np.full(5, 1j))
    assert rule.run([2], [0]).output == [2j]
    with pytest.raises(TypeError, match="simulate draws real signals"):
        ql.simulate({"it": rule}, ql.SystemIdentification(H, 0.1), 10)


def test_advice_counts_the_imaginary_part():
    x, d = signals()
    with pytest.raises(ql.DivergenceError) as real:
        ql.LMS(5, 1).run(x, d)
    with pytest.raises(ql.DivergenceError) as imaginary:
        ql.LMS(5, 1).run(1j * x, 1j * d)
    assert str(imaginary.value) == str(real.value)


@pytest.mark.parametrize(
    "call",
    [
        lambda: identification.least_squares(X, D, 5),
        lambda: theory.misadjustment(ql.correlation_matrix(X, 2), 0.1),
        lambda: ql.SystemIdentification(PLANT, 0.1),
    ],
)
def test_what_is_for_real_signals_says_so(call):
    with pytest.raises(TypeError, match="is complex, but must be real here"):
        call()
