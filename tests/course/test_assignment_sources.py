"""What the assignments say about themselves is true."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest
from answers import answers_to
from course_harness import ASSIGNMENTS, cell_named, points, role, source_of
from scipy.optimize import differential_evolution

import qlms_lib as ql


def namespace(assignment, *cells):
    names = {"__name__": __name__}
    for cell in cells:
        exec(cell_named(source_of(assignment), cell).source, names)
    return names


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_the_stated_points_are_the_real_ones(name):
    notebook = source_of(name)
    total, written = re.search(
        r"Points:\*\* (\d+), of which (\d+)", notebook.cells[0].source
    ).groups()
    assert int(written) == points(notebook, "written")
    assert int(total) == points(notebook, "written") + points(notebook, "test")
    headings = re.findall(
        r"^## .*\((\d+) points\)", "\n".join(c.source for c in notebook.cells), re.M
    )
    graded = [cell for cell in notebook.cells if role(cell) in ("test", "written")]
    assert list(map(int, headings)) == [cell.metadata.nbgrader.points for cell in graded]


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_each_marking_guide_adds_up(name):
    written = [cell for cell in source_of(name).cells if role(cell) == "written"]
    assert len(written) in (1, 2)
    for cell in written:
        marks = re.findall(r"^- (\d+):", cell.source.split("**Marking guide**")[1], re.M)
        assert sum(map(int, marks)) == cell.metadata.nbgrader.points


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_sources_have_hidden_tests_and_no_outputs(name):
    for cell in source_of(name).cells:
        assert not cell.get("outputs")
        assert ("### BEGIN HIDDEN TESTS" in cell.source) == (role(cell) == "test")


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_every_kind_of_wrong_answer_is_tried(name):
    kinds = [wrong.kind for mistakes in answers_to(name).WRONG for wrong in mistakes]
    forbids_library = any("own_work" in cell.source for cell in source_of(name).cells)
    assert kinds.count("slip") >= 3
    assert "constant" in kinds
    assert ("library" in kinds) == forbids_library


def test_the_least_spread_in_the_visible_check_is_the_least():
    check = cell_named(source_of("a3_q_lms"), "best-test").source
    R = eval(re.search(r"R = (np.array.*)", check)[1], {"np": np})
    found = differential_evolution(
        lambda logs: np.linalg.cond(R * np.exp(logs) * np.exp(logs)[:, None]),
        [(-2, 2)] * 4,
        tol=1e-5,
        seed=0,
    )
    assert found.fun == pytest.approx(float(re.search(r"least=([\d.]+)", check)[1]), rel=1e-3)


def test_the_mystery_system_depends_on_the_id_but_not_on_how_it_is_typed():
    taps = namespace("a5_mystery_and_echo", "a5-tools")["sealed_taps"]
    systems = np.array([taps(f"student-{number}") for number in range(200)])
    distances = ((systems[:, None] - systems) ** 2).sum(axis=2)
    # Far beyond the 0.01 that an estimate is allowed.
    assert distances[np.triu_indices(200, 1)].min() > 0.1
    assert np.array_equal(taps(" E\u0301tudiant-a "), taps("\u00e9tudiant-a"))


def test_the_capstone_target_is_met_by_the_reference_but_not_by_plain_eq_lms():
    tools = namespace("a6_capstone", "a6-tools", "design")

    def meets_targets(make_filter, seed):
        found = tools["scores"](make_filter, seed)
        return all(found[stage] <= target for stage, (*_, target) in tools["TARGETS"].items())

    fresh = range(1000, 1020)  # seeds that no test in the notebook uses
    assert all(meets_targets(tools["ScaleFreeEqLMS"], seed) for seed in fresh)

    def eq_lms_meets(step, seed):
        # It is even told the input's true lambda_max, which the students' filters are not.
        largest = np.linalg.eigvalsh(tools["draw_scenario"](seed).correlation_matrix())[-1]
        return meets_targets(lambda taps: ql.EqLMS(taps, step / taps, largest), seed)

    for step in np.geomspace(0.01, 3, 8):
        assert sum(eq_lms_meets(step, seed) for seed in fresh) <= len(fresh) / 4


def test_the_reference_wakes_from_a_late_jump():
    tools = namespace("a6_capstone", "a6-tools", "design")
    for seed in range(1000, 1003):
        assert tools["late_recovery"](tools["ScaleFreeEqLMS"], seed) < -3


@pytest.mark.parametrize("task", ["design-test", "floor-test", "recovery-test"])
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("ScaleFreeEqLMS = ql.SelfTuningQLMS", "write this yourself"),
        ("class ScaleFreeEqLMS(ql.SelfTuningQLMS): pass", "write this yourself"),
        (
            Path(inspect.getfile(ql.SelfTuningQLMS))
            .read_text()
            .replace("SelfTuningQLMS", "ScaleFreeEqLMS"),
            "one entry a tap",
        ),
    ],
    ids=["named", "extended", "pasted"],
)
def test_the_self_tuning_filter_fails_the_capstone(task, answer, message):
    tools = namespace("a6_capstone", "a6-tools")
    exec(answer, tools)
    with pytest.raises(AssertionError, match=message):
        exec(cell_named(source_of("a6_capstone"), task).source, tools)


def test_however_it_is_dressed_up_it_sleeps_through_the_late_jump():
    tools = namespace("a6_capstone", "a6-tools")
    for seed in (4, 61407):
        with pytest.raises(AssertionError, match=r"a long calm.* wake as quickly at any age"):
            tools["require_late_recovery"](ql.SelfTuningQLMS, [seed])


def test_the_stages_move_with_the_jump():
    tools = namespace("a6_capstone", "a6-tools")
    # A fixed step has no memory of its age, so only chance tells the two apart.
    usual, moved = (
        tools["scores"](lambda taps: ql.NLMS(taps, 0.1, eps=0), 0, jump) for jump in (150, 237)
    )
    assert usual["recovery"] > usual["floor"] + 3
    assert moved == pytest.approx(usual, abs=1)


def test_every_limit_that_is_asked_for_lies_in_the_stated_bracket():
    tools = namespace("a2_lms_and_nlms", "a2-tools", "regressors", "lms", "limit")
    reference, limits = tools["stability_limit"], []
    tools["stability_limit"] = lambda *given: limits.append(reference(*given)) or limits[-1]
    exec(cell_named(source_of("a2_lms_and_nlms"), "limit-test").source, tools)
    assert 1.1e-6 < min(limits) < 1e-5
    assert 1e5 < max(limits) < 0.9e6
