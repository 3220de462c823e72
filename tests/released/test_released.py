"""Programs, seeds, pickles and links that worked with a release still work. See `record.py`."""

import json
import pickle
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
import record
from packaging.version import Version

import qlms_lib as ql
from course.publishing.wheels import EARLIER_VERSIONS

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(path.parent.name for path in HERE.glob("*/names.json")))
def release(request):
    return HERE / request.param


@pytest.fixture(scope="module")
def seeded_numbers():
    return record.seeded_numbers()


def test_a_library_that_has_changed_has_a_higher_version(release):
    then = json.loads((release / "library.json").read_text("utf-8"))
    now = record.library(Path(ql.__file__).parent)
    assert now["version"] == ql.__version__
    assert now == then or Version(now["version"]) > Version(then["version"]), (
        "pip would not upgrade to this library. Raise __version__ in qlms_lib/__init__.py."
    )


def test_the_site_keeps_the_address_of_each_wheel(release):
    then = json.loads((release / "library.json").read_text("utf-8"))
    assert then["version"] in (ql.__version__, *EARLIER_VERSIONS)


def test_every_command_takes_the_arguments_that_it_took(release):
    for line, before in json.loads((release / "commands.json").read_text("utf-8")).items():
        now = record.usage(*line.split())
        assert now["needs"] == before["needs"] and set(now["takes"]) >= set(before["takes"]), line


def test_every_name_takes_the_arguments_that_it_took(release):
    for path, before in json.loads((release / "names.json").read_text("utf-8")).items():
        now = record.arguments(pkgutil.resolve_name(path))
        by_position = [argument for argument in before if argument[1] != "KEYWORD_ONLY"]
        assert now[: len(by_position)] == by_position, path
        assert [argument for argument in before if argument not in now] == [], path
        added = [argument for argument in now if argument not in before]
        assert [name for name, _, default in added if default is None] == [], path


def test_seeds_give_the_numbers_that_they_gave(release, seeded_numbers):
    now = seeded_numbers
    for label, before in json.loads((release / "numbers.json").read_text("utf-8")).items():
        # Processors differ in how they order and fuse a sum.
        np.testing.assert_allclose(now[label], before, rtol=1e-10, atol=1e-12, err_msg=label)


def test_pickled_filters_carry_on_from_pickled_states(release):
    work = pickle.loads((release / "work.pickle").read_bytes())
    x, d = work["scenario"].draw(100)
    assert [rule for rule, _, _ in work["runs"]] == record.filters(5)[: len(work["runs"])]
    for rule, first_half, whole_error in work["runs"]:
        second_half = rule.run(x[50:], d[50:], first_half.state)
        error = np.r_[first_half.error, second_half.error]
        np.testing.assert_allclose(error, whole_error, rtol=0, atol=1e-10)
    again = ql.simulate({"LMS": work["runs"][0][0]}, work["scenario"], 50, 10)["LMS"]
    with pytest.warns(RuntimeWarning, match="still falling"):
        assert work["curves"].steady_state() == pytest.approx(again.steady_state(), rel=1e-10)
    if "model" in work:  # the first release had no identify
        model, predicted, report = work["model"]
        np.testing.assert_allclose(model.predict(x), predicted, rtol=0, atol=1e-10)
        assert report.splitlines()[0] in str(model)


def test_every_page_keeps_its_address(release):
    contents = (HERE.parents[1] / "book" / "_toc.yml").read_text("utf-8")
    pages = set(re.findall(r"(?:root|file): (\S+)", contents))
    assert set((release / "pages.txt").read_text("utf-8").split()) <= pages
