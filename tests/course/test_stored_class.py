"""A class that an earlier release graded and marked. `tests/released/record_course.py` made it."""

import shutil

import pytest
from course_harness import ASSIGNMENTS, REPOSITORY, ScratchCourse, cell_named, read

from course.layout import Course

SMALL, QUESTION = "a3_q_lms", "fair-question"
STORED = sorted((REPOSITORY / "tests" / "released").glob("*/class.zip"))


@pytest.fixture(params=STORED, ids=lambda path: path.parent.name)
def course(request, tmp_path):
    """Today's assignments, with the settings, submissions and marks of that release."""
    course = ScratchCourse(tmp_path, ASSIGNMENTS)
    shutil.unpack_archive(request.param, tmp_path)
    return course


def only_the_small_assignment(course):
    for folder in course.root.glob("submitted/*/*"):
        if folder.name != SMALL:
            shutil.rmtree(folder)


def entered(course):
    with Course.at(course.root).gradebook() as gradebook:
        return {
            (entry.student.id, entry.name): (
                entry.duedate,
                {grade.name: grade.manual_score for grade in entry.notebooks[0].grades},
                {note.name: note.manual_comment for note in entry.notebooks[0].comments},
            )
            for assignment in gradebook.assignments
            for entry in assignment.submissions
        }


def results(course):
    return {key: (row["score"], row["code_points"]) for key, row in course.sheet().items()}


def test_there_is_a_stored_class():
    assert STORED


def test_every_mark_and_score_is_kept(course):
    marks, scores = entered(course), results(course)
    assert len(marks) == 9 and sum(bool(score) for score, _ in scores.values()) == 7
    course.run("grade")
    assert entered(course) == marks
    assert results(course) == scores
    assert course.sheet()["student-b", SMALL]["remarks"] == "mark delay-line-question"
    assert f"changed since marked: {QUESTION}" in course.sheet()["student-c", SMALL]["remarks"]
    assert not list(course.root.glob("grades-edited*"))


@pytest.mark.parametrize("lost", ["nothing", "*.ipynb"])
def test_an_answer_that_changed_before_the_upgrade_is_marked_again(course, lost):
    only_the_small_assignment(course)
    for student in ("student-b", "student-c", "student-d"):
        shutil.rmtree(course.root / "submitted" / student)
    for path in (course.root / "autograded").rglob(lost):
        path.unlink()
    notebook = read(course.path("submitted", "student-a", SMALL))
    cell_named(notebook, QUESTION).source += " And more."
    course.submit("student-a", SMALL, notebook)
    course.run("grade")
    remarks = course.sheet()["student-a", SMALL]["remarks"]
    assert remarks.count("changed") == 1 and f"changed since marked: {QUESTION}" in remarks


def test_the_gradebook_alone_keeps_its_marks_and_says_what_it_cannot_check(course):
    only_the_small_assignment(course)
    scores = {key: value for key, value in results(course).items() if key[1] == SMALL}
    shutil.rmtree(course.root / "autograded")
    course.run("grade")
    assert scores.items() <= results(course).items()
    assert "no record shows" in course.sheet()["student-a", SMALL]["remarks"]
