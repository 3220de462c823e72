"""Record a class as a release graded and marked it, for `tests/course/test_stored_class.py`.

With a checkout of the release as the working folder, and its commit as the name:

    PYTHONPATH=$PWD:$PWD/tests/course python path/to/tests/released/record_course.py COMMIT

The class's folder `platform/` keeps the files that passed between the instructor and the platform.
"""

import csv
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from course_harness import ASSIGNMENTS, ScratchCourse, cell_named, name_of, role, zipped

SMALL, FIRST, SECOND = "a3_q_lms", "fair-question", "delay-line-question"
OWN_SETTINGS = 'c.LateSubmissionPlugin.penalty_method = "zero"\nc.Execute.timeout = 240\n'
CANVAS = f"Student,ID,Section,{SMALL} (7)\nPoints Possible,,,50\nE,105,One,\nF,106,One,\n"


def answered(course, assignment, student):
    notebook = course.solved(assignment)
    questions = [cell for cell in notebook.cells if role(cell) == "written"]
    for cell in questions:
        cell.source = f"What {student} thinks of {name_of(cell)}."
    return notebook, [name_of(cell) for cell in questions]


def hand_in_by_hand(course):
    """Return the marks to give."""
    marks = []
    for assignment in ASSIGNMENTS:
        notebook, questions = answered(course, assignment, "student-a")
        course.submit("student-a", assignment, notebook)
        marks += [("student-a", assignment, cell, "7.5", "--comment", "Why?") for cell in questions]

    # A test that the instructor overrides, and an unmarked answer. It is late, with an extension.
    notebook, _ = answered(course, SMALL, "student-b")
    cell_named(notebook, "q-lms").source += "\nq_lms = None"
    path = course.submit("student-b", SMALL, notebook)
    path.with_name("timestamp.txt").write_text("2030-02-01 12:00:00 UTC")
    marks += [("student-b", SMALL, "q-lms-test", "12"), ("student-b", SMALL, FIRST, "4")]

    # An answer that will change after it is marked.
    course.submit("student-c", SMALL, answered(course, SMALL, "student-c")[0])
    marks += [("student-c", SMALL, FIRST, "9"), ("student-c", SMALL, SECOND, "11")]
    course.submit("student-d", SMALL, course.released(SMALL))

    path = course.submit("student-late", SMALL, course.solved(SMALL))
    path.with_name("timestamp.txt").write_text("2030-02-01 12:00:00 UTC")
    return marks


def collect_from_the_platforms(course, folder):
    """A resubmission, a scan beside blank answers, and an answer below its cell."""

    def content(notebook):
        return nbformat.writes(notebook).encode()

    moved = course.solved(SMALL)
    below = moved.cells.index(cell_named(moved, FIRST)) + 1
    moved.cells.insert(below, nbformat.v4.new_markdown_cell("Typed below its cell."))
    draft = {"estudent_105_1_mine.ipynb": content(course.released(SMALL))}
    final = {
        "estudent_105_2_mine-1.ipynb": content(answered(course, SMALL, "estudent")[0]),
        "fstudent_LATE_106_3_mine.ipynb": content(course.solved(SMALL)),
        "fstudent_LATE_106_4_scan.pdf": b"%PDF",
        "Student G_507_assignsubmission_file/mine.ipynb": content(moved),
    }
    course.run("collect", zipped(folder / "first.zip", draft), SMALL)
    course.run("collect", zipped(folder / "last.zip", final), SMALL)
    return [("estudent_105", SMALL, FIRST, "6"), ("estudent_105", SMALL, SECOND, "13")]


def fill_in_a_marking_sheet(course, path):
    """The instructor has filled it in, but has not yet entered it."""
    course.run("marks", "--blank", path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row | {"points": "2.5", "comment": "Seen."} for row in csv.DictReader(file)]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def record(root):
    course, platform = ScratchCourse(root, ASSIGNMENTS, OWN_SETTINGS), root / "platform"
    platform.mkdir()
    course.run("assignments")
    marks = hand_in_by_hand(course) + collect_from_the_platforms(course, platform)
    course.run("grade")
    for mark in marks:
        course.run("mark", *mark)
    course.run("due", SMALL, "2030-01-31 00:00 UTC")
    course.run("due", SMALL, "2030-02-03 00:00 UTC", "--student", "student-b")
    changed, _ = answered(course, SMALL, "student-c")
    cell_named(changed, FIRST).source += " And more."
    course.submit("student-c", SMALL, changed)
    course.run("grade")

    fill_in_a_marking_sheet(course, root / "marks.csv")
    (platform / "canvas.csv").write_text(CANVAS)
    course.run("export", SMALL, platform / "canvas.csv", "--out", platform / "filled.csv", status=1)
    for generated in ("source", "release", "feedback"):
        shutil.rmtree(root / generated)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        record(Path(scratch))
        shutil.make_archive(str(Path(__file__).parent / sys.argv[1] / "class"), "zip", scratch)
