"""Enter a manual mark into the gradebook, without Formgrader."""

from nbgrader.api import Gradebook, MissingEntry

from course.errors import CourseError
from course.layout import Course, known_name


def mark(
    course: Course, student: str, assignment: str, cell: str, points: float, comment: str | None
) -> None:
    """Give `points` for a written answer, or in place of a test's automatic score."""
    with course.gradebook() as gradebook:
        enter_mark(gradebook, known_name(gradebook, student), assignment, cell, points, comment)
        gradebook.db.commit()


def enter_mark(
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
