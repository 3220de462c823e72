"""Run the tests on one submission, unless nothing has changed since they last ran."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.api import Grade, Gradebook, MissingEntry
from nbgrader.converters import Autograde
from nbgrader.utils import is_grade

from course.converters import convert
from course.errors import CourseError
from course.grading.kernel import UNIQUE, private_sockets
from course.grading.migration import unchanged_since_marked
from course.grading.records import Record, commit_record, digest, digest_of_inputs, read_record
from course.layout import Course
from course.reading import grade_id, read_notebook
from course.submissions.finding import other_files
from course.submissions.restoration import Restoration

_ACCIDENTS = {
    "CellTimeoutError": "timed out",
    "SyntaxError": "syntax error",
    "IndentationError": "syntax error",
    "TabError": "syntax error",
    "ModuleNotFoundError": "missing module",
}
_UNCHECKED = "its marks were kept, but no record shows that this is the work that was marked"


def autograde(course: Course, student: str, assignment: str, *, force: bool) -> list[str]:
    """Bring the gradebook up to date, and return the remarks, such as a cell that timed out."""
    submitted = course.notebook("submitted", assignment, student)
    executed = course.notebook("autograded", assignment, student)
    inputs = digest_of_inputs(course, student, assignment)
    with course.gradebook() as gradebook:
        grades = _grades(gradebook, student, assignment)
        last = read_record(gradebook, student, assignment)
        wrote = digest(executed.read_bytes()) if executed.is_file() else None
        if last and grades and not force and (last.inputs, last.executed) == (inputs, wrote):
            return last.remarks

        released = read_notebook(course.notebook("release", assignment))
        restored = Restoration(released, read_notebook(submitted))
        files = _files_that_may_answer(submitted, released, restored)
        work = {
            name: digest(texts, *(path.read_bytes() for path in files.get(name, [])))
            for name, texts in restored.work.items()
        }
        settled = [
            g.name for g in grades if g.manual_score is not None and not g.needs_manual_grade
        ]
        remarks = []
        if last is None:
            unchanged = unchanged_since_marked(course, student, assignment, restored)
            last = Record(work={n: work[n] for n in work if unchanged is None or n in unchanged})
            remarks = [_UNCHECKED] if settled and unchanged is None else []
        # Saved first, since nbgrader will ask for every mark again, and the run may be cut short.
        marked = last.marked | {name: last.work.get(name, "") for name in settled}
        commit_record(gradebook, student, assignment, replace(last, inputs="", marked=marked))

    with private_sockets(course) as connected:
        convert(Autograde, connected, assignment, student)
    notebook = read_notebook(executed)
    remarks += _accidents(notebook)
    remarks += [f"{name} was taken from another cell" for name in restored.recovered]
    hold_reasons = restored.hold_reasons | {
        name: f"{' or '.join(path.name for path in paths)} may hold the answer"
        for name, paths in files.items()
    }
    with course.gradebook() as gradebook:
        holds = {}
        for grade in _grades(gradebook, student, assignment):
            if grade.name in hold_reasons and (grade.auto_score or 0) < grade.max_score:
                holds[grade.name] = hold_reasons[grade.name]
            if grade.manual_score is not None:
                grade.needs_manual_grade = marked.get(grade.name) != work[grade.name]
            elif grade.name in holds:
                grade.needs_manual_grade = True
        wrote, unique = digest(executed.read_bytes()), dict(_unique_values(notebook))
        now = Record(inputs, wrote, remarks, work, marked, holds, unique)
        commit_record(gradebook, student, assignment, now)
    return remarks


def _grades(gradebook: Gradebook, student: str, assignment: str) -> list[Grade]:
    try:
        return list(gradebook.find_submission_notebook(assignment, assignment, student).grades)
    except MissingEntry:
        return []


def _accidents(notebook: NotebookNode) -> Iterator[str]:
    for number, cell in enumerate(notebook.cells, start=1):
        errors = {output.get("ename") for output in cell.get("outputs", [])}
        for error in sorted(errors & _ACCIDENTS.keys()):
            yield f"{_ACCIDENTS[error]} in cell {grade_id(cell) or number}"


def _files_that_may_answer(
    submitted: Path, released: NotebookNode, restored: Restoration
) -> dict[str, list[Path]]:
    """By graded cell: another version of the notebook, a script, or a scanned page."""
    found: dict[str, list[Path]] = {}
    for path in other_files(submitted):
        try:
            other = Restoration(released, read_notebook(path))
        except CourseError:
            other = None
        names = set()
        for answer in restored.blank | restored.answered:
            cells = restored.graded_cells(answer)
            if other and other.recognised:
                if answer in other.answered:
                    names |= {name for name in cells if other.work[name] != restored.work[name]}
            elif answer in restored.blank or answer in cells or path.suffix == ".py":
                names |= set(cells)
        for name in names:
            found.setdefault(name, []).append(path)
    return found


def _unique_values(notebook: NotebookNode) -> Iterator[tuple[str, str]]:
    for cell in filter(is_grade, notebook.cells):
        for output in cell.get("outputs", []):
            if UNIQUE in output.get("data", {}):
                yield str(grade_id(cell)), "".join(output.data[UNIQUE])
