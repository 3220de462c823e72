"""Tell which of a student's cells are the released ones, and where the others lie among them."""

import ast
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from nbformat import NotebookNode
from nbgrader.utils import is_solution

from course.reading import grade_id


@dataclass(frozen=True, eq=False)
class StudentCell:
    """A cell of a submission, beside the released cell that it came from, if it did."""

    cell: NotebookNode
    original: NotebookNode | None  # None for a new cell or a copy
    original_index: int | None
    follows: int  # the index of the last released cell at or above this one, or -1
    has_new_text: bool  # it is not blank, and no released cell has the same text

    @property
    def text(self) -> str:
        return str(self.cell.source)

    @property
    def is_code(self) -> bool:
        return bool(self.cell.get("cell_type") == "code")

    @property
    def is_free(self) -> bool:
        """Whether it is neither an answer cell, a test nor a read-only cell."""
        return self.original is None or grade_id(self.original) is None

    @property
    def is_answer_cell(self) -> bool:
        return self.original is not None and bool(is_solution(self.original))

    @property
    def is_editable(self) -> bool:
        """Whether the grader keeps its text. Tests and read-only cells are replaced."""
        return self.is_free or self.is_answer_cell

    @property
    def is_run(self) -> bool:
        """Whether the grader runs its text. An answer cell gets its released type back."""
        if self.original is not None and self.is_answer_cell:
            return bool(self.original.cell_type == "code")
        return self.is_free and self.is_code

    @property
    def has_own_writing(self) -> bool:
        """Whether the student surely wrote in it.

        In a released cell, new text could be the wording of an older release. So it counts only if
        it keeps every released word and adds some.
        """
        if self.original is None:
            return self.has_new_text
        return Counter(self.original.source.split()) < Counter(self.text.split())

    @property
    def could_be_prose(self) -> bool:
        """Whether it is Markdown, or code with a comment, a syntax error or a wordy string."""
        if not self.is_code or "#" in self.text:
            return True
        try:
            tree = ast.parse(self.text)
        except (SyntaxError, ValueError, RecursionError):
            return True
        constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
        return any(len(str(value).split()) > 2 for value in constants)


def match_cells(released: NotebookNode, submitted: NotebookNode) -> list[StudentCell]:
    """Return the student's cells in their order."""
    originals = _original_indexes(released, submitted)
    managed = {index for index in originals.values() if grade_id(released.cells[index])}
    released_texts = {"", *(cell.source.strip() for cell in released.cells)}
    matched, follows = [], -1
    for position, cell in enumerate(submitted.cells):
        index = originals.get(position)
        if index is not None:
            # A released plot that was dragged below a later test must not pull the cells under it
            # back up. So a free cell sets the place only if it is still among its neighbours.
            in_order = index > follows and managed.isdisjoint(range(follows + 1, index))
            if index in managed or in_order:
                follows = index
        original = None if index is None else released.cells[index]
        has_new_text = cell.source.strip() not in released_texts
        matched.append(StudentCell(cell, original, index, follows, has_new_text))
    return matched


def likeliest_assignments(notebook: NotebookNode, sources: dict[str, NotebookNode]) -> list[str]:
    """Name the sources that share most cells with a notebook: usually one, and none if none do."""
    shared = {name: len(_original_indexes(source, notebook)) for name, source in sources.items()}
    return [name for name, count in shared.items() if 0 < count == max(shared.values())]


def _cell_id(cell: NotebookNode) -> str | None:
    # Before format 4.5 there was no field for it, and Colab still uses the metadata.
    return str(cell.get("id") or cell.get("metadata", {}).get("id") or "") or None


def _plain_text(cell: NotebookNode) -> str | None:
    return None if grade_id(cell) else cell.source.strip() or None


# The surest first: a pasted copy keeps the grade ID, but gets a cell ID of its own.
_LABELS: tuple[Callable[[NotebookNode], str | None], ...] = (_cell_id, grade_id, _plain_text)


def _original_indexes(released: NotebookNode, submitted: NotebookNode) -> dict[int, int]:
    """Map the student's cells to the released ones, by index. None of those is used twice."""
    originals: dict[int, int] = {}
    for label in _LABELS:
        taken = set(originals.values())
        unmatched = {label(cell): at for at, cell in enumerate(released.cells) if at not in taken}
        unmatched.pop(None, None)
        for position, cell in enumerate(submitted.cells):
            if position not in originals and label(cell) in unmatched:
                originals[position] = unmatched.pop(label(cell))
    return originals
