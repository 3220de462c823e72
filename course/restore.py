"""The step in nbgrader's pipeline that restores a submission. Instructors' settings name it."""

from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor

from course.errors import CourseError
from course.reading import read_notebook
from course.submissions.restoration import Restoration


class RestoreCells(NbGraderPreprocessor):  # type: ignore[misc]
    """Replace a submission by its `Restoration`."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        name = resources["nbgrader"]["assignment"]
        released = Path(self.config.CourseDirectory.root, "release", name, f"{name}.ipynb")
        restored = Restoration(read_notebook(released), nb)
        if not restored.recognised:
            raise CourseError(
                f"it holds none of the answer cells of {name}, so it is another notebook, or an "
                "editor has dropped the cells' IDs; copy the answers into a fresh download"
            )
        return restored.notebook, resources
