"""A late penalty follows the marks and the dates, whenever they change."""

import pytest
from course_harness import ScratchCourse, cell_named, points, source_of

from course.errors import CourseError
from course.layout import Course
from course.marks.lateness import set_due_date
from course.platforms.export import export

NAME, STUDENT, QUESTION = "a3_q_lms", "student-a", "fair-question"
MARKED = points(source_of(NAME), "test") + 7


def test_the_penalty_is_never_stale(tmp_path):
    course = ScratchCourse(tmp_path, [NAME], 'c.LateSubmissionPlugin.penalty_method = "zero"\n')

    def grade():
        course.run("grade")
        row = course.sheet()[STUDENT, NAME]
        assert f"(Score: {float(row['score'])} / 100.0)" in course.feedback(STUDENT, NAME)
        return float(row["score"]), float(row["late_penalty"])

    def exported_without_grading(due=None, student=None):
        if due:
            set_due_date(Course.at(tmp_path), NAME, due, student)
        (tmp_path / "in.csv").write_text(f"Student,ID,Section,{NAME} (1)\n{STUDENT},1,,")
        (tmp_path / "out.csv").unlink(missing_ok=True)
        export(Course.at(tmp_path), NAME, tmp_path / "in.csv", tmp_path / "out.csv")
        return float((tmp_path / "out.csv").read_text().rpartition(",")[2])

    course.run("due", NAME, "2030-01-31 17:00+01:00")
    course.run("assignments")
    notebook = course.solved(NAME)
    cell_named(notebook, QUESTION).source = "It is LMS at twice the step."
    stamp = course.submit(STUDENT, NAME, notebook).with_name("timestamp.txt")
    stamp.write_text("2030-01-31 16:30:00 UTC")
    course.run("grade")
    course.run("mark", STUDENT, NAME, QUESTION, "7")
    assert exported_without_grading() == 0
    assert grade() == (0, MARKED)
    assert course.sheet()[STUDENT, NAME]["remarks"] == f"late: {MARKED:g} points off"

    course.run("due", NAME, "2030-01-31 16:45 UTC", "--student", STUDENT.title())
    assert grade() == (MARKED, 0)
    assert exported_without_grading("2030-01-20 12:00 UTC") == MARKED, "a promised date moved"
    assert exported_without_grading("none", STUDENT) == 0
    assert exported_without_grading("2030-02-01 12:00 UTC") == MARKED
    assert exported_without_grading("2030-01-20 12:00 UTC") == 0

    stamp.unlink()
    assert grade() == (MARKED, 0)
    assert "lateness was not judged" in course.sheet()[STUDENT, NAME]["remarks"]


def test_an_unclear_date_is_refused(tmp_path):
    ScratchCourse(tmp_path, [NAME])
    course = Course.at(tmp_path)
    for when in ("2030-01-31 17:00", "01/02/2030 17:00 UTC", "Friday"):
        with pytest.raises(CourseError, match="with its zone"):
            set_due_date(course, NAME, when)
    with pytest.raises(CourseError, match="no due date"):
        set_due_date(course, NAME, "2030-01-31 17:00Z", STUDENT)
    set_due_date(course, NAME, "2030-01-31 17:00Z")
    with pytest.raises(CourseError, match="grade before you extend"):
        set_due_date(course, NAME, "2030-02-03 17:00Z", STUDENT)
