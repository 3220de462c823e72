"""Record a class as a release graded and marked it, for `tests/course/test_stored_class.py`.

With a checkout of the release as the working folder, and its commit as the name:

    PYTHONPATH=$PWD:$PWD/tests/course python path/to/tests/released/record_course.py b21c294
"""

import shutil
import sys
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from course_harness import ASSIGNMENTS, ScratchCourse, cell_named, name_of, role

from course.layout import Course

SMALL = "a3_q_lms"


def answered(course, assignment, student):
    notebook = course.solved(assignment)
    questions = [cell for cell in notebook.cells if role(cell) == "written"]
    for cell in questions:
        cell.source = f"What {student} thinks of {name_of(cell)}."
    return notebook, [name_of(cell) for cell in questions]


def record(root):
    course, marks = ScratchCourse(root, ASSIGNMENTS), []
    course.run("assignments")
    for assignment in ASSIGNMENTS:
        notebook, questions = answered(course, assignment, "student-a")
        course.submit("student-a", assignment, notebook)
        marks += [("student-a", assignment, cell, "7.5", "--comment", "Why?") for cell in questions]

    # A test that the instructor overrides, an unmarked answer, and an extension.
    notebook, (first, second) = answered(course, SMALL, "student-b")
    cell_named(notebook, "q-lms").source += "\nq_lms = None"
    path = course.submit("student-b", SMALL, notebook)
    path.with_name("timestamp.txt").write_text("2030-02-01 12:00:00 UTC")
    marks += [("student-b", SMALL, "q-lms-test", "12"), ("student-b", SMALL, first, "4")]

    # An answer that changes after it is marked.
    changing, _ = answered(course, SMALL, "student-c")
    course.submit("student-c", SMALL, changing)
    marks += [("student-c", SMALL, first, "9"), ("student-c", SMALL, second, "11")]
    course.submit("student-d", SMALL, course.released(SMALL))

    course.run("grade")
    for mark in marks:
        course.run("mark", *mark)
    with Course.at(root).gradebook() as gradebook:
        gradebook.update_or_create_assignment(SMALL, duedate=datetime(2030, 1, 31))
        gradebook.find_submission(SMALL, "student-b").extension = timedelta(days=3)
        gradebook.db.commit()
    cell_named(changing, first).source += " And more."
    course.submit("student-c", SMALL, changing)
    course.run("grade")
    for generated in ("source", "release", "feedback"):
        shutil.rmtree(root / generated)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        record(Path(scratch))
        shutil.make_archive(str(Path(__file__).parent / sys.argv[1] / "class"), "zip", scratch)
