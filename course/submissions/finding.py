"""Find what has been handed in, and what has been put in the wrong place."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import parse_utc

from course.errors import CourseError
from course.layout import Course, visible
from course.reading import read_notebook, read_sources
from course.submissions.matching import likeliest_assignments
from course.submissions.upload_info import EXTRAS, read_upload_info


@dataclass(frozen=True)
class Submission:
    """One entry of a student's folder. If it has a `fault`, it was not graded."""

    student: str
    assignment: str
    fault: str = ""
    remarks: tuple[str, ...] = ()


def find_submissions(course: Course) -> Iterator[Submission]:
    sources = read_sources(course)
    for student in visible(course.root / "submitted"):
        if not student.is_dir():
            yield Submission(student.name, "", "misplaced: move it to <student>/<assignment>/")
        for entry in visible(student):
            yield _inspect(entry, sources)


def _inspect(entry: Path, sources: dict[str, NotebookNode]) -> Submission:
    student, name = entry.parent.name, entry.name
    if not entry.is_dir():
        return Submission(
            student, name, "misplaced: move it into a folder named for its assignment"
        )
    if name not in sources:
        cure = f"rename the folder to one of {', '.join(sources)}"
        return Submission(student, name, f"misnamed: {cure}")
    wanted, files = f"{name}.ipynb", [path.name for path in visible(entry)]
    # Never a guess: of two notebooks, the wrong one could be graded without anyone noticing.
    if wanted not in files or not (entry / wanted).is_file():
        extras = [f"{EXTRAS}/{path.name}" for path in visible(entry / EXTRAS)]
        found = ", ".join(extras or files) or "nothing"
        return Submission(student, name, f"misnamed: found {found}; the notebook must be {wanted}")
    if not _timestamp_is_sound(entry / "timestamp.txt"):
        cure = "correct it, as in 2030-01-31 17:00:00 UTC, or delete it"
        return Submission(student, name, f"timestamp.txt is not a date: {cure}")
    try:
        likeliest = likeliest_assignments(read_notebook(entry / wanted), sources) or [name]
        info = read_upload_info(entry)
    except (CourseError, OSError) as error:
        return Submission(student, name, str(error))
    if name not in likeliest:
        cure = "move it to that assignment's folder, or ask for the right one"
        return Submission(student, name, f"it is another notebook, {likeliest[0]}: {cure}")
    remarks = [f"{path.name} was ignored" for path in other_files(entry / wanted)]
    if info and info.late:
        remarks.append(f"late on {info.platform}")
    return Submission(student, name, remarks=tuple(remarks))


def other_files(notebook: Path) -> list[Path]:
    """List the other notebooks beside one, and whatever else was uploaded with it."""
    beside = [path for path in visible(notebook.parent) if path.suffix == ".ipynb"]
    others = [*beside, *visible(notebook.parent / EXTRAS)]
    return [path for path in others if path != notebook and path.is_file()]


def _timestamp_is_sound(path: Path) -> bool:
    """nbgrader reads this file if it is there, and crashes while reporting a bad one."""
    try:
        if path.exists() and (text := path.read_text().strip()):
            parse_utc(text)
    except ValueError:
        return False
    return True
