"""Programs, seeds, pickles and links that worked with a release still work. See `record.py`."""

import json
import pickle
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
import record

import qlms_lib as ql

HERE = Path(__file__).parent


@pytest.fixture(params=["b21c294"])
def release(request):
    return HERE / request.param


def test_every_name_takes_the_arguments_that_it_took(release):
    for path, before in json.loads((release / "names.json").read_text("utf-8")).items():
        now = record.arguments(pkgutil.resolve_name(path))
        by_position = [argument for argument in before if argument[1] != "KEYWORD_ONLY"]
        assert now[: len(by_position)] == by_position, path
        assert [argument for argument in before if argument not in now] == [], path
        added = [argument for argument in now if argument not in before]
        assert [name for name, _, default in added if default is None] == [], path


def test_seeds_give_the_numbers_that_they_gave(release):
    now = record.seeded_numbers()
    for label, before in json.loads((release / "numbers.json").read_text("utf-8")).items():
        # Processors differ in how they order and fuse a sum.
        np.testing.assert_allclose(now[label], before, rtol=1e-10, atol=1e-12, err_msg=label)


def test_pickled_filters_carry_on_from_pickled_states(release):
    work = pickle.loads((release / "work.pickle").read_bytes())
    x, d = work["scenario"].draw(100)
    assert [rule for rule, _, _ in work["runs"]] == record.filters(5)
    for rule, first_half, whole_error in work["runs"]:
        second_half = rule.run(x[50:], d[50:], first_half.state)
        error = np.r_[first_half.error, second_half.error]
        np.testing.assert_allclose(error, whole_error, rtol=0, atol=1e-10)
    again = ql.simulate({"LMS": work["runs"][0][0]}, work["scenario"], 50, 10)["LMS"]
    assert work["curves"].steady_state() == pytest.approx(again.steady_state(), rel=1e-10)


def test_every_page_keeps_its_address(release):
    contents = (HERE.parents[1] / "book" / "_toc.yml").read_text("utf-8")
    pages = set(re.findall(r"(?:root|file): (\S+)", contents))
    assert set((release / "pages.txt").read_text("utf-8").split()) <= pages
