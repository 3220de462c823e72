"""Where a course keeps its files, and its nbgrader settings."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import Config, PyFileConfigLoader

from course.errors import CourseError


@dataclass(frozen=True)
class Course:
    """A course folder. Each assignment is one notebook, named like its folder."""

    root: Path
    config: Config

    @classmethod
    def at(cls, root: Path) -> "Course":
        root = root.resolve()
        settings = root / "nbgrader_config.py"
        if not settings.is_file() or not (root / "source").is_dir():
            raise CourseError(f"{root} is not a course: it needs {settings.name} and source/.")
        config = PyFileConfigLoader(str(settings)).load_config()
        if "db_url" not in config.CourseDirectory:
            # Workers take turns to write, and SQLite's own patience is five seconds.
            config.CourseDirectory.db_url = f"{CourseDirectory(config=config).db_url}?timeout=120"
        return cls(root, config)

    def assignments(self) -> list[str]:
        names = [folder.name for folder in visible(self.root / "source") if folder.is_dir()]
        for name in names:
            if not self.notebook("source", name).is_file():
                raise CourseError(f"source/{name} has no {name}.ipynb. Name it like its folder.")
        return names

    def require(self, assignment: str) -> None:
        if assignment not in self.assignments():
            choices = ", ".join(self.assignments())
            raise CourseError(f"There is no assignment {assignment}. Choose from {choices}.")

    def notebook(self, step: str, assignment: str, student: str = ".") -> Path:
        return self.root / step / student / assignment / f"{assignment}.ipynb"

    def directory(self) -> CourseDirectory:
        return CourseDirectory(config=self.config)

    def gradebook(self) -> Gradebook:
        directory = self.directory()
        return Gradebook(directory.db_url, directory.course_id)


def visible(folder: Path) -> list[Path]:
    """List a folder, without what file managers, Jupyter and archives leave behind."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in entries if not is_litter(path.name)]


def is_litter(name: str) -> bool:
    return name in {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"} or name.startswith(".")


def folded(name: str) -> str:
    """Return a name in the form in which it is compared: the same however it was typed."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def known_name(gradebook: Gradebook, typed: str) -> str:
    """Return the gradebook's spelling of a student's name, if just one fits."""
    fitting = [entry.id for entry in gradebook.students if folded(entry.id) == folded(typed)]
    return str(fitting[0]) if len(fitting) == 1 else typed
