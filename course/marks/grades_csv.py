"""Write grades.csv.

nbgrader's own export quotes nothing, and shows a missing or unmarked submission as a zero.
"""

from dataclasses import astuple, fields
from itertools import count
from pathlib import Path

from course.errors import CourseError
from course.layout import Course
from course.marks.csv_files import csv_bytes
from course.marks.scores import Row


def write_grades_csv(course: Course, rows: list[Row]) -> Path | None:
    """Write grades.csv. If someone had edited it, keep their version and return its path."""
    ordered = sorted(rows, key=lambda row: (row.student, row.assignment))
    content = csv_bytes([[column.name for column in fields(Row)], *map(astuple, ordered)])

    sheet, last_written = course.root / "grades.csv", course.root / "autograded" / ".grades.csv"
    kept = None
    try:
        if sheet.exists() and not (
            last_written.exists() and last_written.read_bytes() == sheet.read_bytes()
        ):
            names = (sheet.with_name(f"grades-edited-{number}.csv") for number in count(1))
            kept = sheet.rename(next(name for name in names if not name.exists()))
        sheet.write_bytes(content)
    except PermissionError as error:
        raise CourseError(
            f"Cannot write {sheet}. Close it in your spreadsheet and run again; the marks are safe."
        ) from error
    last_written.parent.mkdir(exist_ok=True)
    last_written.write_bytes(content)
    return kept
