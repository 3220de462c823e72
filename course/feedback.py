"""Keep hidden tests, and students' own HTML, out of the feedback pages.

Instructors' settings name both classes here.
"""

from collections.abc import Iterator
from typing import Any

from jinja2 import pass_context
from jinja2.runtime import Context
from nbconvert.exporters import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution

_INERT = ("text/plain", "image/png", "image/jpeg")


class TrimOutputs(NbGraderPreprocessor):  # type: ignore[misc]
    """Keep only the messages of errors and, outside the tests, plain text and pictures."""

    def preprocess_cell(
        self, cell: NotebookNode, resources: Any, index: int
    ) -> tuple[NotebookNode, Any]:
        if cell.cell_type != "code":
            return cell, resources
        if is_grade(cell) and not is_solution(cell):
            # A print() in the student's function would show the hidden inputs.
            cell.outputs = [output for output in cell.outputs if output.output_type == "error"]
        for output in cell.outputs:
            if output.output_type == "error":
                # A traceback quotes the hidden test, from any cell that calls check().
                output.traceback = [f"{output.ename}: {output.evalue}"]
            if "data" in output:
                output.data = {kind: output.data[kind] for kind in _INERT if kind in output.data}
        return cell, resources


class FeedbackExporter(HTMLExporter):
    """nbconvert's exporter, except that HTML in a Markdown cell is shown as text."""

    def default_filters(self) -> Iterator[tuple[str, Any]]:
        yield from super().default_filters()  # type: ignore[no-untyped-call]
        yield "markdown2html", _escaped_markdown


@pass_context
def _escaped_markdown(context: Context, source: str) -> str:
    attachments = context.get("cell", {}).get("attachments", {})
    renderer = IPythonRenderer(escape=True, allow_harmful_protocols=False, attachments=attachments)
    return MarkdownWithMath(renderer=renderer).render(source)
