"""Make the student versions."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from nbgrader.converters import GenerateAssignment

from course.converters import convert
from course.errors import CourseError
from course.layout import Course
from course.publishing.addresses import Addresses
from course.publishing.setup_cell import with_setup_cell


def release(course: Course, assignments: Iterable[str]) -> list[Path]:
    """Write the student versions to release/, and record their tests in the gradebook."""
    released, site = [], Addresses.read().site
    for name in assignments:
        try:
            convert(GenerateAssignment, course, name)
        except CourseError as error:
            raise CourseError(
                f"Cannot release {name}: {error}. Correct source/{name}/{name}.ipynb and run again."
            ) from error
        path = course.notebook("release", name)
        path.write_bytes(with_setup_cell(path.read_bytes(), site))
        released.append(path)
    return released


def student_versions(root: Path) -> dict[str, bytes]:
    """Return each student version by file name, leaving the course at `root` untouched."""
    with TemporaryDirectory() as scratch:
        shutil.copytree(root / "source", Path(scratch, "source"))
        shutil.copy(root / "nbgrader_config.py", scratch)
        course = Course.at(Path(scratch))
        # In case the settings name the real folder or a shared database.
        course.config.CourseDirectory.root = str(course.root)
        course.config.CourseDirectory.db_url = f"sqlite:///{course.root / 'gradebook.db'}"
        return {path.name: path.read_bytes() for path in release(course, course.assignments())}
