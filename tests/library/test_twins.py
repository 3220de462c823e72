"""The compiled form of each rule: its parameters, and the arithmetic that it may use."""

from dataclasses import fields, replace

import numba
import numpy as np
import pytest
from examples import H, block_filters, every_filter, in_numpy, name_of, signals

import qlms_lib as ql
from qlms_lib._engine import jit, kernel, twins
from qlms_lib._engine.lanes import if_above

PARAMETERS = [
    (name, field.name) for name in ql.filters.__all__ for field in fields(getattr(ql, name))
]


def nudged(rule, parameter):
    """The same filter with that parameter a little different, or None if it is not set."""
    value = getattr(rule, parameter)
    if value is None:
        return None
    other = max(value - 1, 2) if isinstance(value, int) else 0.9 * np.asarray(value)
    return replace(rule, **{parameter: other})


@pytest.mark.parametrize(("name", "parameter"), [p for p in PARAMETERS if p[1] != "taps"])
def test_a_twin_follows_each_parameter(name, parameter):
    x, d = signals()
    effects = [0]
    for rule in every_filter() + block_filters():
        if name_of(rule) == name and (other := nudged(rule, parameter)):
            errors = [in_numpy(form).run(x, d).error for form in (rule, other)]
            for form, error in zip((rule, other), errors, strict=True):
                np.testing.assert_allclose(form.run(x, d).error, error, rtol=0, atol=1e-10)
            effects.append(abs(errors[0] - errors[1]).max())
    assert max(effects) > 1e-7, f"Add a {name} in which {parameter} matters to examples.py."


@jit.inlined
def roundabout_lms(now):
    """LMS, by way of every operator, with whole numbers and with floats."""
    step = -(2 * now.e) / 4 - now.e * 1 + (1 - (+now.e + 1))
    step *= -3
    step /= len(now.w)
    step *= len(now.w) / 7.5
    total = 0
    total += step
    total -= 0.5 * step
    return twins._move(now, now.p[0] * total * if_above(abs(now.e), -1, 2, 0), None)


class RoundaboutLMS(ql.LMS):
    def update(self, s, u, e):
        raise AssertionError("The twin was not used.")

    def _twin(self):
        return "roundabout_lms", [self.mu]


def test_a_twin_may_use_all_of_arithmetic(monkeypatch):
    monkeypatch.setattr(twins, "roundabout_lms", roundabout_lms, raising=False)
    # Not cached on disk, where an edit to this file would go unnoticed.
    monkeypatch.setattr(kernel, "jit", numba.njit)
    rules = {"plain": ql.LMS(5, 0.02), "roundabout": RoundaboutLMS(5, 0.02)}
    plain, roundabout = ql.simulate(rules, ql.SystemIdentification(H, 0.01), 300, 64).values()
    np.testing.assert_allclose(roundabout.msd, plain.msd, rtol=1e-9)
    for kind in (float, complex):
        plain, roundabout = (rule.run(*signals(kind=kind)) for rule in rules.values())
        np.testing.assert_allclose(roundabout.error, plain.error, rtol=0, atol=1e-10)
