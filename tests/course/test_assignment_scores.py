"""Each assignment, from release to grades.csv: right, untouched and wrong answers."""

import html
import re

import pytest
from answers import answers_to
from course_harness import (
    ASSIGNMENTS,
    ScratchCourse,
    cell_named,
    name_of,
    points,
    role,
    secrets_of,
    source_of,
)

pytestmark = pytest.mark.slow


def edited(notebook, edits):
    for edit in edits:
        cell = cell_named(notebook, edit.cell)
        if edit.old:
            assert edit.old in cell.source, edit
            cell.source = cell.source.replace(edit.old, edit.new)
        else:
            cell.source += f"\n{edit.new}"
    return notebook


@pytest.fixture(scope="module", params=ASSIGNMENTS)
def graded(request, tmp_path_factory):
    name = request.param
    course = ScratchCourse(tmp_path_factory.mktemp("course"), [name])
    course.run("assignments")
    course.submit("reference", name, course.solved(name, plots=True))
    course.submit("untouched", name, course.released(name))
    for kind, notebooks in {"wrong": answers_to(name).WRONG, "fair": answers_to(name).FAIR}.items():
        for number, edits in enumerate(notebooks):
            course.submit(f"{kind}-{number}", name, edited(course.solved(name), edits))
    course.run("grade")
    return course, name


def test_the_reference_runs_cleanly_and_gets_every_automatic_point(graded):
    course, name = graded
    assert course.errors("reference", name) == {}
    assert float(course.sheet()["reference", name]["score"]) == points(source_of(name), "test")


def test_other_sound_answers_get_every_automatic_point(graded):
    course, name = graded
    for student in (f"fair-{number}" for number in range(len(answers_to(name).FAIR))):
        assert course.errors(student, name) == {}
        assert float(course.sheet()[student, name]["score"]) == points(source_of(name), "test")


def test_an_untouched_notebook_gets_none(graded):
    course, name = graded
    row = course.sheet()["untouched", name]
    assert (row["status"], float(row["score"])) == ("graded", 0)


def test_each_wrong_answer_is_told_why(graded):
    course, name = graded
    for number, mistakes in enumerate(answers_to(name).WRONG):
        errors = course.errors(f"wrong-{number}", name)
        page = html.unescape(course.feedback(f"wrong-{number}", name))
        for wrong in mistakes:
            message = errors.get(wrong.test or f"{wrong.cell}-test", "it passed")
            assert wrong.message in message, wrong
            assert message in page


def test_wrong_answers_lose_the_points_of_the_tests_that_they_fail(graded):
    course, name = graded
    tests = [cell for cell in source_of(name).cells if role(cell) == "test"]
    for number in range(len(answers_to(name).WRONG)):
        failed = course.errors(f"wrong-{number}", name)
        kept = sum(cell.metadata.nbgrader.points for cell in tests if name_of(cell) not in failed)
        score = float(course.sheet()[f"wrong-{number}", name]["score"])
        assert score == kept < points(source_of(name), "test")


def test_neither_the_release_nor_the_feedback_gives_anything_away(graded):
    course, name = graded
    secrets = secrets_of(name)
    assert len(secrets) > 20
    released = "\n".join(cell.source for cell in course.released(name).cells)
    page = html.unescape(re.sub("<[^>]+>", "", course.feedback("untouched", name)))
    assert "def check():" in page
    assert [line for line in secrets if line in released or line in page] == []
    for student in ("reference", "wrong-0"):
        assert "HIDDEN TESTS" not in course.feedback(student, name)
        assert "Marking guide" not in course.feedback(student, name)
