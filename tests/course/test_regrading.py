"""A term's worth of grading again, with a manual mark that must survive it all."""

import shutil

import nbformat
from course_harness import ScratchCourse, cell_named, points, read, source_of

NAME, STUDENT, QUESTION = "a3_q_lms", "student-a", "fair-question"
FULL = points(source_of(NAME), "test")


def test_a_manual_mark_survives(tmp_path):
    course = ScratchCourse(tmp_path, [NAME])

    def grade(*options, status=0):
        handed_in = submitted.read_bytes()
        course.run("grade", *options, status=status)
        assert submitted.read_bytes() == handed_in
        row = course.sheet()[STUDENT, NAME]
        return row["status"], row["score"] and float(row["score"]), row["remarks"]

    course.run("assignments")
    notebook = course.solved(NAME)
    cell_named(notebook, QUESTION).source = "It is LMS at twice the step."
    submitted = course.submit(STUDENT, NAME, notebook)
    assert grade() == ("needs marking", "", f"mark {QUESTION}")

    assert "0 to 10 points" in course.run("mark", STUDENT, NAME, QUESTION, "11", status=1)
    course.run("mark", STUDENT, NAME, QUESTION, "7", "--comment", "Which tap slowed?")
    executed = course.path("autograded", STUDENT, NAME)
    first_run = executed.stat().st_mtime_ns
    assert grade() == ("graded", FULL + 7, "")
    assert executed.stat().st_mtime_ns == first_run, "an unchanged notebook was run again"

    course.run("assignments")
    assert grade("--force") == ("graded", FULL + 7, "")
    assert executed.stat().st_mtime_ns != first_run

    # The gradebook and the submissions are a whole backup.
    for generated in ("autograded", "feedback", "release"):
        shutil.rmtree(tmp_path / generated)
    (tmp_path / "grades.csv").unlink()
    assert grade() == ("graded", FULL + 7, "")

    # The instructor lowers a test's points, and has typed into the sheet.
    source = course.path("source", ".", NAME)
    edited = read(source)
    cell_named(edited, "q-lms-test").metadata.nbgrader.points -= 5
    nbformat.write(edited, source)
    with (tmp_path / "grades.csv").open("a") as sheet:
        sheet.write("a note of mine")
    assert grade() == ("graded", FULL - 5 + 7, "")
    assert (tmp_path / "grades-edited-1.csv").read_bytes().endswith(b"a note of mine")

    course.submit(STUDENT, NAME, b"")
    assert grade(status=1)[:2] == ("not graded", "")
    assert not course.path("feedback", STUDENT, NAME, ".html").exists()

    # New code, with the written answer as it was.
    cell_named(notebook, "balance").source = ""
    course.submit(STUDENT, NAME, notebook)
    assert grade() == ("graded", FULL - 5 - 20 + 7, "")

    cell_named(notebook, QUESTION).source += " The strongest tap slowed."
    course.submit(STUDENT, NAME, notebook)
    assert grade() == ("needs marking", "", f"changed since marked: {QUESTION}")
    page = course.feedback(STUDENT, NAME)
    assert "Score: 7.0 / 10.0" in page
    assert "Which tap slowed?" in page
    assert not (tmp_path / "grades-edited-2.csv").exists()


def test_a_hold_lasts_until_it_is_marked_and_an_override_outlives_a_corrected_test(tmp_path):
    course = ScratchCourse(tmp_path, [NAME])
    course.run("assignments")
    notebook = course.solved(NAME)
    right = cell_named(notebook, "q-lms").source
    cell_named(notebook, "q-lms").source = "def q_lms(*a): 'a first attempt'"
    notebook.cells.append(nbformat.v4.new_code_cell(right))
    for cell in notebook.cells:
        cell.metadata = {}
    course.submit(STUDENT, NAME, notebook)
    course.run("grade")
    row = course.sheet()[STUDENT, NAME]
    assert (row["status"], float(row["code_points"])) == ("needs marking", FULL - 20)
    assert row["remarks"].startswith("mark q-lms-test: it failed, and another cell may hold")

    course.run("mark", STUDENT, NAME, "q-lms-test", "20")
    source = course.path("source", ".", NAME)
    source.write_bytes(source.read_bytes().replace(b"The final weights", b"The last weights"))
    course.run("grade")
    assert float(course.sheet()[STUDENT, NAME]["score"]) == FULL


def test_an_instructors_slips_get_a_cause_and_a_cure(tmp_path):
    course = ScratchCourse(tmp_path, [NAME])
    assert "nothing to grade" in course.run("grade", status=1)
    source = course.path("source", ".", NAME)
    source.write_bytes(source.read_bytes().replace(b"### END HIDDEN TESTS", b""))
    message = course.run("assignments", status=1)
    assert f"Cannot release {NAME}" in message
    assert "No end hidden tests statement" in message
    assert not course.path("release", ".", NAME).exists()
