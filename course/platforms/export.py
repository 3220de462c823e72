"""Fill the final scores into a platform's own grade sheet."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from course.errors import CourseError
from course.layout import Course, folded
from course.marks.csv_files import number_in, write_new
from course.marks.lateness import update_penalty
from course.marks.scores import Row, Status, row_for
from course.platforms.grade_sheet import GradeSheet, Person, read_grade_sheet
from course.submissions.finding import Submission, find_submissions
from course.submissions.upload_info import read_upload_info


@dataclass
class Export:
    """What was done. `unmatched` names the submissions that have no row of their own."""

    heading: str
    filled: int = 0
    notes: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)


def export(
    course: Course, assignment: str, source: Path, out: Path, heading: str | None = None
) -> Export:
    """Write `source` to `out` with the scores filled in. No student's code is run."""
    course.require(assignment)
    sheet = read_grade_sheet(course, source, assignment, heading)
    submissions = [entry for entry in find_submissions(course) if entry.assignment == assignment]
    if not submissions:
        raise CourseError(f"Nobody has handed in {assignment}. Collect and grade it first.")
    fitting = {entry: _fitting(course, sheet, entry) for entry in submissions}
    claims = Counter(person for people in fitting.values() for person in people)
    if not claims:
        raise CourseError(
            f"Nobody in {source.name} has handed in {assignment}. Is it this class's sheet, and on "
            "Moodle this assignment's? Name a folder made by hand for the student's login or ID."
        )

    report = Export(sheet.table.header[sheet.column])
    scaled = set()
    for entry, people in fitting.items():
        if len(people) != 1 or claims[people[0]] > 1:
            cause = "it and another, or two rows, have one name" if people else "no row is theirs"
            report.unmatched.append(f"{entry.student}: not matched: {cause}")
            continue
        person, row = people[0], _present_row(course, entry)
        before = sheet.table.rows[person.row][sheet.column]
        kept = f"left at {before}" if before.strip("-") else "left empty"
        if row.score is None or not row.max_score:
            report.notes.append(f"{entry.student}: {kept}: {row.status} ({row.remarks})")
        elif person.locked:
            report.notes.append(f"{entry.student}: {kept}: locked, though it scored {row.score:g}")
        elif before.strip("-") and number_in(before) is None:
            report.notes.append(f"{entry.student}: {kept}, though it scored {row.score:g}")
        else:
            out_of = number_in(person.out_of) or row.max_score
            score = round(row.score * out_of / row.max_score, 2)
            text = f"{score:g}".replace(".", "," if "," in person.out_of else ".")
            if number_in(before) != score:
                sheet.table.set(person.row, sheet.column, text)
                if number_in(before) is not None:
                    report.notes.append(f"{entry.student}: was {before}, now {text}")
            if out_of != row.max_score:
                scaled.add(f"Scores are scaled from {row.max_score:g} to the sheet's {out_of:g}.")
            elif not number_in(person.out_of):
                scaled.add(f"The sheet gives no maximum, so the scores are out of {out_of:g}.")
            report.filled += 1
    absent = [f"{person.name}: no submission" for person in sheet.people if person not in claims]
    report.notes += [*absent, *sorted(scaled)]
    write_new(out, sheet.table.content())
    return report


def _fitting(course: Course, sheet: GradeSheet, submission: Submission) -> list[Person]:
    folder = course.notebook("submitted", submission.assignment, submission.student).parent
    info = read_upload_info(folder)
    if info and info.platform == sheet.platform:
        return [person for person in sheet.people if person.number == info.number]
    name = folded(info.name if info else submission.student)
    return [person for person in sheet.people if name in person.aliases]


def _present_row(course: Course, submission: Submission) -> Row:
    """Marks and due dates may have changed since the last grading."""
    if row_for(course, submission).status is not Status.NOT_GRADED:
        update_penalty(course, submission.student, submission.assignment)
    return row_for(course, submission)
