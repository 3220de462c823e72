"""What holds for any filter. One that is exported from `qlms_lib.filters` is tested here."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from examples import (
    block_filters,
    documented_filters,
    every_filter,
    gentle_signals,
    in_numpy,
    name_of,
    restless,
)

import qlms_lib as ql
from qlms_lib import plots
from qlms_lib._engine.stepping import is_compiled

# The docstrings' two-tap filters suit these signals badly, and `run` rightly says so.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*For a signal of this size", "ignore:The error ends .* louder than d"
)

FILTERS = [*documented_filters(), *every_filter(), *every_filter(42), *block_filters()]


@pytest.fixture(params=FILTERS, ids=lambda rule: f"{name_of(rule)}-{rule.taps}")
def rule(request):
    return request.param


@pytest.fixture(params=[(float, False), (complex, False), (float, True), (complex, True)], ids=str)
def task(request, rule):
    """x, d and inputs: real and complex, with one input and with several."""
    kind, several = request.param
    inputs = next(n for n in range(2, rule.taps + 1) if rule.taps % n == 0) if several else 1
    return *gentle_signals(inputs=inputs, kind=kind), inputs


def test_every_filter_that_the_library_defines_is_exported():
    found, waiting = set(), [ql.AdaptiveFilter]
    while waiting:
        waiting += (kind := waiting.pop()).__subclasses__()
        if kind.__module__.startswith("qlms_lib.filters") and kind.__name__[0] != "_":
            found.add(kind.__name__)
    assert found == set(ql.filters.__all__) <= set(ql.__all__)


def test_every_exported_filter_has_an_example():
    missing = set(ql.filters.__all__) - set(map(name_of, every_filter() + block_filters()))
    assert not missing, "Add each to tests/library/examples.py."


def test_each_has_a_colour_of_its_own():
    styles = [plots.style(rule._line_style.name) for rule in documented_filters()]
    assert len({style["color"] for style in styles}) == len(styles)


def test_chunks_give_exactly_what_the_whole_gives(rule, task):
    x, d, inputs = task
    state, errors = None, []
    for start, stop in pairwise([0, 1, 3, 4, 50, 333, 600]):
        part = pickle.loads(pickle.dumps(rule)).run(
            x[start:stop], d[start:stop], state, inputs=inputs
        )
        state = pickle.loads(pickle.dumps(part.state))
        errors.extend(part.error)
    whole = rule.run(x, d, inputs=inputs)
    np.testing.assert_array_equal(part.weights, whole.weights)
    # The FFT of a block that is not yet full rounds its output differently.
    np.testing.assert_allclose(errors, whole.error, rtol=0, atol=1e-14 if rule._blockwise else 0)


def test_it_has_a_twin_that_a_subclass_does_not_inherit(rule):
    assert is_compiled(rule) and not is_compiled(in_numpy(rule))


def test_its_twin_runs_as_its_rule_does(rule, task):
    x, d, inputs = task
    ours, plain = (form.run(x, d, history=True, inputs=inputs) for form in (rule, in_numpy(rule)))
    np.testing.assert_allclose(ours.error, plain.error, rtol=0, atol=1e-10)
    for name, values in plain.history.items():
        np.testing.assert_allclose(ours.history[name], values, rtol=0, atol=1e-10, strict=True)
    for name, value in plain.state.values.items():
        np.testing.assert_allclose(ours.state.values[name], value, 1e-10, 1e-10, strict=True)


@pytest.mark.parametrize(
    ("rule", "power"),
    [
        *((rule, 0.01) for rule in documented_filters() if not rule._blockwise),
        *((rule, 1) for rule in every_filter()),
    ],
    ids=name_of,
)
def test_its_twin_simulates_as_its_rule_does(rule, power):
    scenario = restless(power)
    ours, plain = ql.simulate({"ours": rule, "plain": in_numpy(rule)}, scenario, 1100, 70).values()
    assert not ours.diverged
    np.testing.assert_allclose(
        [ours.nwd, ours.msd, ours.mse], [plain.nwd, plain.msd, plain.mse], 1e-9
    )
