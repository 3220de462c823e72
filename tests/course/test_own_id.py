"""Assignment 5 takes any ID that is the student's alone."""

import nbformat
from course_harness import ScratchCourse, cell_named, points, source_of, zipped

NAME = "a5_mystery_and_echo"
FULL = points(source_of(NAME), "test")


def test_a_students_own_number_passes_and_a_classmates_is_held(tmp_path):
    course = ScratchCourse(tmp_path, [NAME])
    course.run("assignments")

    def typing(student_id):
        notebook = course.solved(NAME)
        cell = cell_named(notebook, "mine")
        assert "Path.cwd().parent.name" in cell.source
        cell.source = cell.source.replace("Path.cwd().parent.name", repr(student_id))
        return nbformat.writes(notebook).encode()

    typed = {"a_1_1_x.ipynb": "s0042", "b_2_2_x.ipynb": "s0043", "c_3_3_x.ipynb": " S0043"}
    download = {name: typing(student_id) for name, student_id in typed.items()}
    course.run("collect", zipped(tmp_path / "all.zip", download), NAME)
    course.submit("owner", NAME, typing("Owner"))
    course.submit("borrower", NAME, typing("owner"))
    course.run("grade")
    rows = {student: row for (student, _), row in course.sheet().items()}
    assert {s: float(r["score"]) for s, r in rows.items() if r["score"]} == {
        "a_1": FULL,
        "owner": FULL,
    }
    assert rows["b_2"]["remarks"] == "mark mine-test: 's0043' is also used by c_3"
    assert rows["borrower"]["remarks"] == "mark mine-test: 'owner' is also used by owner"

    course.run("mark", "b_2", NAME, "mine-test", "10")
    course.run("mark", "c_3", NAME, "mine-test", "0")
    course.run("grade")
    assert [float(course.sheet()[s, NAME]["score"]) for s in ("b_2", "c_3")] == [FULL, FULL - 10]
