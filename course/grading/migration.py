"""Carry over marks from a gradebook that has no record of the work that they were given for.

Version 1 kept that in autograded/: the notebook as it was run, and a file of digests beside it.
"""

import hashlib
import json

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from course.errors import CourseError
from course.layout import Course
from course.reading import grade_id, read_notebook
from course.submissions.restoration import Restoration


def unchanged_since_marked(
    course: Course, student: str, assignment: str, restored: Restoration
) -> set[str] | None:
    """Name the graded cells whose work is as the marker saw it. None if nothing can tell."""
    executed = course.notebook("autograded", assignment, student)
    written = _written_answers(restored.notebook.cells)
    try:
        cells = read_notebook(executed).cells
    except (CourseError, OSError):
        try:
            then = json.loads(executed.parent.with_name(f"{assignment}.json").read_bytes())["work"]
        except (OSError, ValueError, KeyError):
            return None
        return {name for name, text in written.items() if then.get(name) == _digest(text)}

    shown, answers = {cell.source for cell in cells}, _written_answers(cells)
    blank = _written_answers(read_notebook(course.notebook("release", assignment)).cells)
    # A mark on a blank cell was for an answer that the marker had found elsewhere on the page.
    return {
        name
        for name, texts in restored.work.items()
        if shown.issuperset(texts) and answers.get(name) in (written.get(name), blank.get(name))
    }


def _written_answers(cells: list[NotebookNode]) -> dict[str, str]:
    return {str(grade_id(c)): c.source for c in cells if is_grade(c) and is_solution(c)}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
