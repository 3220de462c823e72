"""Read a grade sheet from Canvas or Moodle: who is in each row, and where the score goes.

The layouts are those of `lib/gradebook_exporter.rb` in Canvas, and of `mod/assign/gradingtable.php`
in Moodle.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from course.errors import CourseError
from course.layout import Course, folded
from course.marks.csv_files import CsvTable, number_in
from course.reading import read_sources

_NAMES = ("Student", "Full name", "First name", "FirstName", "Last name", "LastName", "Surname")
_LOGINS = ("ID", "SIS User ID", "SIS Login ID", "ID number", "Username", "Email address")


@dataclass(frozen=True)
class Person:
    row: int
    name: str
    number: str  # the platform's, as in the names of the downloaded files
    aliases: frozenset[str]  # what a folder made by hand may be called
    out_of: str
    locked: bool  # Moodle's upload skips such a row without a word


@dataclass(frozen=True)
class GradeSheet:
    table: CsvTable
    platform: str | None  # None if the sheet has none of the platform's numbers
    column: int
    people: list[Person]


def read_grade_sheet(
    course: Course, path: Path, assignment: str, heading: str | None
) -> GradeSheet:
    table = CsvTable(
        path, [heading] if heading else ["Student", "Identifier", "ID", "Email address"]
    )
    rows = table.rows
    canvas_id = table.column("ID") if table.column("Section") is not None else None
    # "Participant 1234", in any language.
    participants = [re.fullmatch(r"\D+([0-9]+)", row[0]) for row in rows.values()]
    gradebook = table.column("First name") == 0
    if canvas_id is not None:
        platform, numbers = "Canvas", {at: row[canvas_id] for at, row in rows.items()}
    elif all(participants) and (heading or table.column("Grade") is not None) and not gradebook:
        platform = "Moodle"
        numbers = {at: match[1] for at, match in zip(rows, participants, strict=True) if match}
    else:
        platform, numbers = None, dict.fromkeys(rows, "")

    column = table.column(heading or "Grade")
    # On Canvas, a column called "Grade" is one of the teacher's notes.
    if column is None or (platform == "Canvas" and not heading):
        column = _column_of(course, table, assignment)
    possible = (row[column] for row in rows.values() if "points possible" in map(folded, row))
    out_of, people = next(possible, ""), []
    changeable = table.column("Grade can be changed")
    for at, row in rows.items():
        if platform == "Canvas" and not numbers[at]:
            continue
        if platform == "Moodle":
            out_of = "".join(row[column + 1 : column + 2])
            if number_in(out_of) is None:
                raise CourseError(
                    f"In {path.name}, no maximum follows the column {table.header[column]!r}. "
                    "Have Moodle grade this assignment in points, and download the sheet again."
                )
        names, logins = (
            [row[k] for k in map(table.column, kind) if k is not None] for kind in (_NAMES, _LOGINS)
        )
        name = " ".join(names) or row[0]
        aliases = {folded(text) for text in (name, *logins, *(s.split("@")[0] for s in logins))}
        locked = changeable is not None and folded(row[changeable]) == "no"
        people.append(Person(at, name, numbers[at], frozenset(aliases - {""}), out_of, locked))
    return GradeSheet(table, platform, column, people)


def _column_of(course: Course, table: CsvTable, assignment: str) -> int:
    """Find the assignment by its name, or by its number as in "Assignment 3" or "A3"."""
    # Both gradebooks end an assignment's heading in brackets: an ID, or the kind of grade.
    titles = {
        at: _words(match[1])
        for at, text in enumerate(table.header)
        if (match := re.fullmatch(r"(.*) \((?:[0-9]+|Real)\)", text))
    }
    title = _words(read_sources(course)[assignment].cells[0].source.partition("\n")[0])
    numbered = re.match(r" assignment ([0-9]+) ", title)
    short = [f" {word} {numbered[1]} " for word in ("assignment", "a")] if numbered else []
    for names in ([_words(assignment)], short):
        fitting = [at for at, text in titles.items() if any(name in text for name in names)]
        if len(fitting) == 1:
            return fitting[0]
    choices = ", ".join(repr(table.header[at]) for at in titles or range(len(table.header)))
    raise CourseError(
        f"No single column is named for {assignment}. Choose one with --column, from: {choices}."
    )


def _words(text: str) -> str:
    return f" {' '.join(re.findall(r'[a-z]+|[0-9]+', text.casefold()))} "
