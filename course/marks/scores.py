"""Each student's score for an assignment, and whether it is final."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from nbgrader.api import Grade, Gradebook

from course.grading.records import Record, present_record, read_records
from course.layout import Course, folded, visible
from course.submissions.finding import Submission


class Status(StrEnum):
    GRADED = "graded"
    GRADED_WITH_REMARKS = "graded with remarks"
    NEEDS_MARKING = "needs marking"
    NOT_GRADED = "not graded"
    MISSING = "missing"


@dataclass(frozen=True)
class Row:
    """One student's result for one assignment. `score` stays empty until it is final."""

    student: str
    assignment: str
    status: Status
    score: float | None = None
    max_score: float | None = None
    code_points: float | None = None
    written_points: float | None = None
    late_penalty: float | None = None
    remarks: str = ""


def row_for(course: Course, submission: Submission) -> Row:
    student, assignment = submission.student, submission.assignment
    if submission.fault:
        return Row(student, assignment, Status.NOT_GRADED, remarks=submission.fault)
    with course.gradebook() as gradebook:
        record = present_record(course, gradebook, student, assignment)
        if not record:
            return Row(student, assignment, Status.NOT_GRADED, remarks="grade it as it is now")
        entry = gradebook.find_submission(assignment, student)
        waiting = sorted(awaited(course, gradebook, submission, record).values())
        remarks = [*record.remarks, *submission.remarks]
        if entry.duedate and not entry.timestamp:
            remarks.append("no timestamp.txt, so lateness was not judged")
        if entry.late_submission_penalty:
            remarks.append(f"late: {entry.late_submission_penalty:g} points off")
        finished = Status.GRADED_WITH_REMARKS if remarks else Status.GRADED
        return Row(
            student,
            assignment,
            Status.NEEDS_MARKING if waiting else finished,
            score=None if waiting else max(0.0, entry.score - entry.late_submission_penalty),
            max_score=entry.max_score,
            code_points=entry.code_score,
            written_points=None if waiting else entry.score - entry.code_score,
            late_penalty=entry.late_submission_penalty,
            remarks="; ".join([*remarks, *waiting]),
        )


def awaited(
    course: Course, gradebook: Gradebook, submission: Submission, record: Record
) -> dict[Grade, str]:
    """Return the grades that keep a score from being final, each with the reason."""
    holds = record.holds | dict(_shared_values(course, gradebook, submission, record))
    entry = gradebook.find_submission(submission.assignment, submission.student)
    return {grade: why for grade in entry.notebooks[0].grades if (why := _wait(grade, holds))}


def _wait(grade: Grade, holds: dict[str, str]) -> str:
    if grade.manual_score is not None:
        return f"changed since marked: {grade.name}" if grade.needs_manual_grade else ""
    if grade.name in holds:
        return f"mark {grade.name}: {holds[grade.name]}"
    return f"mark {grade.name}" if grade.needs_manual_grade else ""


def _shared_values(
    course: Course, gradebook: Gradebook, submission: Submission, record: Record
) -> Iterator[tuple[str, str]]:
    """Find what should be the student's alone, such as an ID, but is a classmate's too."""
    for cell, value in record.unique.items():
        if folded(value) == folded(submission.student):
            continue
        sharing = {
            p.name for p in visible(course.root / "submitted") if folded(p.name) == folded(value)
        }
        for other, theirs in read_records(gradebook, submission.assignment).items():
            if other != submission.student and folded(theirs.unique.get(cell, "")) == folded(value):
                sharing.add(other)
        if sharing:
            yield cell, f"{value!r} is also used by {', '.join(sorted(sharing))}"


def missing_rows(course: Course, rows: list[Row]) -> Iterator[Row]:
    """Yield a row for each student who lacks an assignment that someone has handed in."""
    with course.gradebook() as gradebook:
        students = {student.id for student in gradebook.students}
        earlier = {
            (entry.student.id, assignment.name)
            for assignment in gradebook.assignments
            for entry in assignment.submissions
        }
    students |= {path.name for path in visible(course.root / "submitted") if path.is_dir()}
    present = {(row.student, row.assignment) for row in rows}
    begun = {assignment for _, assignment in present | earlier} & set(course.assignments())
    for pair in sorted({(student, name) for student in students for name in begun} - present):
        remark = "the folder is gone, but the gradebook has its marks" if pair in earlier else ""
        yield Row(*pair, Status.MISSING, remarks=remark)
