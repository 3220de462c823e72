"""Due dates, extensions and late penalties."""

from datetime import UTC, datetime

from nbformat import v4
from nbgrader.api import MissingEntry
from nbgrader.preprocessors import AssignLatePenalties

from course.errors import CourseError
from course.layout import Course, known_name


def set_due_date(course: Course, assignment: str, when: str, student: str | None = None) -> None:
    """Set the class's due date, or one student's. The word "none" removes it."""
    course.require(assignment)
    due = None if when.lower() == "none" else _in_utc(when)
    with course.gradebook() as gradebook:
        entry = gradebook.update_or_create_assignment(assignment)
        if student is None:
            # nbgrader stores an extension as a length of time, but a student was promised a date.
            for submission in entry.submissions:
                if submission.extension and entry.duedate:
                    promised = submission.duedate
                    submission.extension = promised - due if due and promised > due else None
            entry.duedate = due
        elif entry.duedate is None:
            raise CourseError(f"{assignment} has no due date. Set the class's before an extension.")
        else:
            try:
                submission = gradebook.find_submission(assignment, known_name(gradebook, student))
            except MissingEntry:
                raise CourseError(
                    f"The gradebook has no {assignment} from {student}. "
                    "Check the name, and grade before you extend."
                ) from None
            submission.extension = due and due - entry.duedate
        gradebook.db.commit()


def _in_utc(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip().replace("UTC", "Z").replace(" Z", "Z"))
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise CourseError(
            f"{text!r} is not a time with its zone. "
            'Write "2030-01-31 17:00+01:00" or "2030-01-31 16:00 UTC".'
        )
    return moment.astimezone(UTC).replace(tzinfo=None)


def update_penalty(course: Course, student: str, assignment: str) -> None:
    """Apply the late policy to the present marks and dates. nbgrader does so only as it tests."""
    directory, folder = course.directory(), course.notebook("submitted", assignment, student).parent
    with course.gradebook() as gradebook:
        # nbgrader would keep the time of an earlier submission if this one has none.
        timestamp = directory.get_existing_timestamp(str(folder))
        gradebook.update_or_create_submission(assignment, student, timestamp=timestamp)
    where = {"student": student, "assignment": assignment, "notebook": assignment}
    resources = {"nbgrader": {**where, "db_url": directory.db_url}}
    step = AssignLatePenalties(config=course.config)
    step.preprocess(v4.new_notebook(), resources)  # type: ignore[no-untyped-call]
