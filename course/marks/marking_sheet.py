"""The marking sheet: a CSV file of the awaited marks, which a marker fills in."""

from pathlib import Path

from nbgrader.utils import is_solution

from course.errors import CourseError
from course.grading.records import Record, present_record, read_record
from course.layout import Course, known_name
from course.marks.csv_files import CsvTable, csv_bytes, number_in, unescaped, write_new
from course.marks.manual import enter_mark
from course.marks.scores import awaited
from course.reading import grade_id, read_notebook
from course.submissions.finding import find_submissions
from course.submissions.restoration import Restoration

_NEEDED = ("student", "assignment", "cell", "points")


def write_marking_sheet(course: Course, path: Path) -> list[str]:
    """Write a row for each mark that is awaited. Return lines for the report."""
    rows, ungraded = [], []
    with course.gradebook() as gradebook:
        for entry in find_submissions(course):
            student, assignment = entry.student, entry.assignment
            released = course.notebook("release", assignment)
            record = None if entry.fault else present_record(course, gradebook, student, assignment)
            if not record or not released.is_file():
                ungraded.append(f"{student}/{assignment}: left out until it is graded as it is now")
                continue
            submitted = read_notebook(course.notebook("submitted", assignment, student))
            restored = Restoration(read_notebook(released), submitted)
            texts = {grade_id(c): c.source for c in restored.notebook.cells if is_solution(c)}
            for grade, why in awaited(course, gradebook, entry, record).items():
                shown = (
                    grade.max_score,
                    why,
                    texts.get(grade.name, f"The test gave {grade.auto_score or 0:g}."),
                    "\n\n".join(restored.other_cells.get(grade.name, [])),
                    _version(record, grade.name),
                )
                rows.append([student, assignment, grade.name, "", "", *shown])
    if not rows:
        return [*ungraded, f"No graded work awaits a mark, so {path} was not written."]
    rows.sort(key=lambda row: (row[1], row[2], row[0]))
    header = [*_NEEDED, "comment", "out of", "why", "answer", "other cells", "version"]
    write_new(path, csv_bytes([header, *rows]))
    advice = "Fill in the points, then run this without --blank."
    return [*ungraded, f"{path} has {len(rows)} rows. {advice}"]


def _version(record: Record | None, cell: str) -> str:
    # The letter stops a spreadsheet from taking it for a number.
    return f"v{record.work.get(cell, '')[:8]}" if record else ""


def mark_from_sheet(course: Course, path: Path) -> list[str]:
    """Enter every mark of a CSV file, or none if any is wrong. Return lines for the report."""
    table = CsvTable(path, ["points"])
    columns = {name: table.column(name) for name in (*_NEEDED, "comment", "version")}
    if lacking := [name for name in _NEEDED if columns[name] is None]:
        raise CourseError(f"{path.name} needs the columns {', '.join(lacking)} as well.")
    entered: dict[tuple[str, str, str], int] = {}
    faults, changes = [], []
    with course.gradebook() as gradebook:
        rows = {
            number: {name: "" if at is None else unescaped(row[at]) for name, at in columns.items()}
            for number, row in table.rows.items()
        }
        for number, row in rows.items():
            if not (row["points"] or row["comment"]):
                continue
            student = known_name(gradebook, row["student"])
            assignment, cell = row["assignment"], row["cell"]
            where = student, assignment, cell
            try:
                if (points := number_in(row["points"])) is None:
                    raise CourseError(f"The points must be a number, not {row['points']!r}.")
                if (first := entered.setdefault(where, number)) != number:
                    raise CourseError(f"Row {first} marks the same answer. Delete one of them.")
                record = read_record(gradebook, student, assignment)
                before = enter_mark(gradebook, *where, points, row["comment"] or None)
                if row["version"] not in ("", _version(record, cell)):
                    raise CourseError(
                        "The answer has changed since this sheet was written. "
                        "Delete the row, and mark it in a new sheet."
                    )
                if before not in (None, points):
                    changes.append(f"{student}/{assignment}: {cell} was {before:g}, now {points:g}")
            except CourseError as error:
                faults.append(f"Row {number}: {error}")
        if faults:
            raise CourseError("\n".join([*faults, "No mark was entered."]))
        gradebook.db.commit()
    return [*changes, f"Entered {len(entered)} marks; {len(rows) - len(entered)} rows had none."]
