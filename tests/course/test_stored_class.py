"""A class that an earlier release graded and marked. `tests/released/record_course.py` made it."""

import csv
import shutil

import pytest
from course_harness import ASSIGNMENTS, REPOSITORY, ScratchCourse, cell_named, files_in, read

from course.layout import Course

SMALL, QUESTION = "a3_q_lms", "fair-question"
RELEASES = REPOSITORY / "tests" / "released"
# Each release's submissions, and how many of them had a final score.
SIZES = {"b21c294": (9, 7), "48b346f": (16, 12)}
FIRST, *LATER = SIZES


def stored_by(release, root):
    """Today's assignments, with the settings, submissions and marks of that release."""
    course = ScratchCourse(root, ASSIGNMENTS)
    shutil.unpack_archive(RELEASES / release / "class.zip", root)
    return course


def keep_only(course, assignment, *students):
    for folder in course.root.glob("submitted/*/*"):
        if folder.name != assignment or (students and folder.parent.name not in students):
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
    return {
        key: (row["score"], row["code_points"], row["late_penalty"])
        for key, row in course.sheet().items()
    }


def test_every_release_has_a_stored_class():
    assert {path.parent.name for path in RELEASES.glob("*/names.json")} == set(SIZES)


@pytest.mark.slow
@pytest.mark.parametrize("release", SIZES)
def test_every_mark_and_score_is_kept_when_all_is_run_again(release, tmp_path):
    course = stored_by(release, tmp_path)
    marks, scores = entered(course), results(course)
    assert (len(marks), sum(bool(score) for score, *_ in scores.values())) == SIZES[release]
    course.run_in_a_new_process("grade", "--force", "--jobs", "2")
    assert entered(course) == marks
    assert results(course) == scores
    assert course.sheet()["student-b", SMALL]["remarks"] == "mark delay-line-question"
    assert f"changed since marked: {QUESTION}" in course.sheet()["student-c", SMALL]["remarks"]
    assert not list(course.root.glob("grades-edited*"))


@pytest.mark.parametrize("release", SIZES)
@pytest.mark.parametrize("lost", ["nothing", "*.ipynb"])
def test_an_answer_that_changed_before_the_upgrade_is_marked_again(release, lost, tmp_path):
    course = stored_by(release, tmp_path)
    keep_only(course, SMALL, "student-a")
    for path in (course.root / "autograded").rglob(lost):
        path.unlink()
    notebook = read(course.path("submitted", "student-a", SMALL))
    cell_named(notebook, QUESTION).source += " And more."
    course.submit("student-a", SMALL, notebook)
    course.run("grade")
    remarks = course.sheet()["student-a", SMALL]["remarks"]
    assert remarks.count("changed") == 1 and f"changed since marked: {QUESTION}" in remarks


@pytest.mark.parametrize("release", SIZES)
def test_the_gradebook_alone_keeps_its_marks_and_says_what_it_cannot_check(release, tmp_path):
    course = stored_by(release, tmp_path)
    keep_only(course, SMALL, *(students := ["student-a", "student-b", "student-c", "student-d"]))
    scores = {(student, SMALL): results(course)[student, SMALL] for student in students}
    shutil.rmtree(course.root / "autograded")
    course.run("grade")
    assert scores.items() <= results(course).items()
    unchecked = "no record shows" in course.sheet()["student-a", SMALL]["remarks"]
    assert unchecked == (release == FIRST)


@pytest.mark.parametrize("release", LATER)
def test_a_term_carries_on_with_its_uploads_settings_and_marking_sheet(release, tmp_path):
    course, platform = stored_by(release, tmp_path), tmp_path / "platform"
    keep_only(course, SMALL)
    before = files_in(tmp_path / "submitted")
    assert course.run("collect", platform / "last.zip", SMALL).count("collected already") == 3
    assert files_in(tmp_path / "submitted") == before

    course.run("grade")
    late = course.sheet()["student-late", SMALL]
    assert float(late["score"]) == 0 < float(late["late_penalty"]), "its settings were not used"
    course.run("export", SMALL, platform / "canvas.csv", "--out", tmp_path / "again.csv", status=1)
    assert (tmp_path / "again.csv").read_bytes() == (platform / "filled.csv").read_bytes()

    with (tmp_path / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert "Entered 6 marks" in course.run("marks", tmp_path / "marks.csv")
    marks = entered(course)
    assert [marks[row["student"], SMALL][1][row["cell"]] for row in rows] == [2.5] * 6
    assert "No graded work awaits" in course.run("marks", "--blank", tmp_path / "more.csv")
