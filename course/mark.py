"""Enter manual marks without Formgrader: one at a time, or from a spreadsheet."""

from pathlib import Path

from nbgrader.api import Gradebook, MissingEntry
from nbgrader.utils import is_solution

from course.layout import Course, CourseError, known_name
from course.reading import grade_id, read_notebook
from course.record import Record, present_record, read_record
from course.restore import Restoration
from course.sheet import awaited
from course.submissions import find_submissions
from course.tables import Table, as_it_was, number_in, spreadsheet, write_new

_NEEDED = ("student", "assignment", "cell", "points")


def mark(
    course: Course, student: str, assignment: str, cell: str, points: float, comment: str | None
) -> None:
    """Give `points` for a written answer, or in place of a test's automatic score."""
    with course.gradebook() as gradebook:
        _enter(gradebook, known_name(gradebook, student), assignment, cell, points, comment)
        gradebook.db.commit()


def _enter(
    gradebook: Gradebook,
    student: str,
    assignment: str,
    cell: str,
    points: float,
    comment: str | None,
) -> float | None:
    """Change a mark, without committing it, and return the one that it replaces."""
    try:
        notebook = gradebook.find_submission_notebook(assignment, assignment, student)
    except MissingEntry:
        raise CourseError(
            f"The gradebook has no {assignment} from {student}. "
            "Check both names, and grade before you mark."
        ) from None
    grades = {grade.name: grade for grade in notebook.grades}
    if cell not in grades:
        raise CourseError(f"{assignment} has no {cell}. Choose from {', '.join(grades)}.")
    grade = grades[cell]
    if not 0 <= points <= grade.max_score:
        raise CourseError(f"{cell} takes 0 to {grade.max_score:g} points, not {points:g}.")
    if comment is not None:
        notes = {note.name: note for note in notebook.comments}
        if cell not in notes:
            raise CourseError(f"{cell} is a test, and takes no comment. Leave the comment out.")
        notes[cell].manual_comment = comment
    before: float | None = grade.manual_score
    grade.manual_score, grade.needs_manual_grade = points, False
    return before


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
                    "\n\n".join(restored.elsewhere.get(grade.name, [])),
                    _version(record, grade.name),
                )
                rows.append([student, assignment, grade.name, "", "", *shown])
    if not rows:
        return [*ungraded, f"No graded work awaits a mark, so {path} was not written."]
    rows.sort(key=lambda row: (row[1], row[2], row[0]))
    header = [*_NEEDED, "comment", "out of", "why", "answer", "other cells", "version"]
    write_new(path, spreadsheet([header, *rows]))
    advice = "Fill in the points, then run this without --blank."
    return [*ungraded, f"{path} has {len(rows)} rows. {advice}"]


def _version(record: Record | None, cell: str) -> str:
    # The letter stops a spreadsheet from taking it for a number.
    return f"v{record.work.get(cell, '')[:8]}" if record else ""


def mark_from_sheet(course: Course, path: Path) -> list[str]:
    """Enter every mark of a CSV file, or none if any is wrong. Return lines for the report."""
    table = Table(path, ["points"])
    columns = {name: table.column(name) for name in (*_NEEDED, "comment", "version")}
    if lacking := [name for name in _NEEDED if columns[name] is None]:
        raise CourseError(f"{path.name} needs the columns {', '.join(lacking)} as well.")
    entered: dict[tuple[str, str, str], int] = {}
    faults, changes = [], []
    with course.gradebook() as gradebook:
        rows = {
            number: {name: "" if at is None else as_it_was(row[at]) for name, at in columns.items()}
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
                before = _enter(gradebook, *where, points, row["comment"] or None)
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
