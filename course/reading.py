"""Read a notebook, however it was saved. Instructors' settings name the exporter here."""

import json
from pathlib import Path
from typing import Any

from nbconvert.exporters import NotebookExporter
from nbformat import NotebookNode, from_dict

from course.errors import CourseError
from course.layout import Course


def read_notebook(path: Path) -> NotebookNode:
    """Return a notebook with each source as one string. Raise CourseError if it is corrupt."""
    return parse_notebook(path.read_bytes(), path.name)


def parse_notebook(content: bytes, name: str) -> NotebookNode:
    try:
        # Given bytes, json detects UTF-16 and a byte-order mark.
        notebook: NotebookNode = from_dict(json.loads(content))  # type: ignore[no-untyped-call]
        for cell in notebook.cells:
            # Carriage returns would make an untouched answer look like an attempt.
            cell.source = "".join(cell.source).replace("\r\n", "\n")
            grade_id(cell)  # fails here, not later, if the metadata is malformed
    except (ValueError, AttributeError, TypeError, RecursionError) as error:
        raise CourseError(
            f"{name} is corrupt, or is not a notebook ({error}); "
            "ask for it again, as saved by Jupyter"
        ) from error
    return notebook


def read_sources(course: Course) -> dict[str, NotebookNode]:
    return {name: read_notebook(course.notebook("source", name)) for name in course.assignments()}


def grade_id(cell: NotebookNode) -> str | None:
    """Return the name under which nbgrader knows a cell, if it does."""
    name = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id")
    return None if name is None else str(name)


class SubmissionExporter(NotebookExporter):
    """nbconvert's exporter, reading through `read_notebook`."""

    def from_filename(  # type: ignore[override]
        self, filename: str, resources: dict[str, Any], **options: Any
    ) -> tuple[str, dict[str, Any]]:
        path = Path(filename)
        resources["metadata"] = {"name": path.stem, "path": str(path.parent)}
        result: tuple[str, dict[str, Any]] = self.from_notebook_node(  # type: ignore[no-untyped-call]
            read_notebook(path), resources, **options
        )
        return result
