"""Put a student's work back into the notebook as it was released."""

import ast
import re
from copy import deepcopy
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, v4
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution, is_task

from course.layout import CourseError
from course.matching import Placed, only_adds_to, place
from course.reading import grade_id, read_notebook


class Restoration:
    """The text of the student's cells, in a notebook that takes all else from the release.

    nbgrader trusts a submission's metadata. A test tagged to be skipped would earn its points,
    and a deleted one would keep its score from the previous submission.

    `recovered` names the answers that were found outside their cells. By graded cell, `work` has
    the texts on which a mark rests, and `doubts` says why lost points may not be deserved.
    `elsewhere` has what a marker should read besides a written answer's own cell.
    """

    def __init__(self, released: NotebookNode, submitted: NotebookNode) -> None:
        self.notebook = deepcopy(released)
        self.recovered: list[str] = []
        self.doubts: dict[str, str] = {}
        self.work: dict[str, list[str]] = {}
        self.elsewhere: dict[str, list[str]] = {}
        self._given = released.cells
        self._texts_given = {"", *(cell.source.strip() for cell in released.cells)}
        self._placed = place(released, submitted)
        self._homes = {e.origin: e for e in self._placed if e.origin is not None}
        self._loose = [entry for entry in self._placed if not self._is_fixed(entry.origin)]
        self._moved: set[Placed] = set()

        answers = [at for at, cell in enumerate(self._given) if is_solution(cell)]
        self.recognised = any(at in self._homes for at in answers)
        for at in answers:
            if at in self._homes:
                _copy_text([self._homes[at]], self.notebook.cells[at])
        for at in answers:
            (self._find_written if is_grade(self._given[at]) else self._find_code)(at)
        self._review_tests()
        self.blank = {self._name(at) for at in answers if self._is_blank(at)}
        self.answered = {self._name(at) for at in answers} - self.blank
        self._interleave()

    def graded_cells(self, answer: str) -> list[str]:
        """Name the cells that score an answer: itself, or the tests up to the next answer."""
        at = [grade_id(cell) for cell in self._given].index(answer)
        if is_grade(self._given[at]):
            return [answer]
        tests: list[str] = []
        for cell in self._given[at + 1 :]:
            if is_solution(cell) and tests:
                break
            if is_grade(cell) and not is_solution(cell):
                tests.append(str(grade_id(cell)))
        return tests

    def _find_written(self, at: int) -> None:
        name, section = self._name(at), self._section(at)
        home = [self._homes[at]] if at in self._homes else []
        read = [*home, *section]
        besides = [entry for entry in section if self._is_new(entry)]
        if self._is_blank(at):
            typed = [e for e in section if not _is_code(e) and e.origin is None and self._is_new(e)]
            others = [e for e in self._placed if not self._is_answer(e) and _has_words(e)]
            theirs = [
                e for e in others if self._is_surely_theirs(e) or (e in section and self._is_new(e))
            ]
            if typed and self._given[at].cell_type == "markdown":
                self._move(typed, at)
                besides = [entry for entry in besides if entry not in typed]
            elif theirs:
                self.doubts[name] = "it is blank, but another cell may hold the answer"
                besides = theirs
            read += [entry for entry in others if entry in self._loose]
        self.work[name] = [entry.cell.source for entry in read]
        self.elsewhere[name] = [entry.cell.source for entry in besides]

    def _find_code(self, at: int) -> None:
        name = self._name(at)
        wanted = "|".join(re.findall(r"^(?:def|class) (\w+)", self._given[at].source, re.M))
        defines = re.compile(rf"^(?:(?:def|class) +(?:{wanted})\b|(?:{wanted}) *=)", re.M)
        rivals = [
            entry
            for entry in self._editable()
            if wanted and entry.origin != at and self._is_new(entry)
            if defines.search(entry.cell.source)
        ]
        blank = self._is_blank(at)
        if rivals or (blank and any(map(self._is_surely_theirs, self._section(at)))):
            for test in self.graded_cells(name):
                self.doubts[test] = f"it failed, and another cell may hold the answer to {name}"
        if blank and (code := list(filter(_is_code, rivals))):
            last = code[-1]
            if last.origin is None and last.after >= self._end(at) and last not in self._moved:
                self._move([last], at)  # It came too late for its test.
            else:
                # The stub would replace what the student has defined.
                self.notebook.cells[at].source = "# Answered in another cell."
                self.recovered.append(name)

    def _review_tests(self) -> None:
        order = [entry.origin or 0 for entry in self._placed if self._is_fixed(entry.origin)]
        locked = [entry for entry in self._placed if entry not in self._editable()]
        changed = [self._name(e.origin or 0) for e in locked if self._is_surely_theirs(e)]
        for at, cell in enumerate(self._given):
            name = self._name(at)
            if is_task(cell):
                self.work[name] = [entry.cell.source for entry in self._editable()]
            elif is_grade(cell) and not is_solution(cell):
                self.work[name] = [e.cell.source for e in self._editable() if self._runs(e)]
                if changed:
                    self.doubts[name] = f"it failed, and what was added to {changed[0]} was not run"
                elif order != sorted(order):
                    self.doubts[name] = "it failed, and the cells had been put in another order"

    def _interleave(self) -> None:
        stubs = {cell.source.strip() for cell in self._given if is_solution(cell)}
        kept = [e for e in self._loose if e not in self._moved]
        cells = [(at, cell) for at, cell in enumerate(self.notebook.cells) if grade_id(cell)]
        cells += [(e.after, _plain_copy(e)) for e in kept if e.cell.source.strip() not in stubs]
        self.notebook.cells = [cell for _, cell in sorted(cells, key=lambda pair: pair[0])]

    def _move(self, entries: list[Placed], at: int) -> None:
        _copy_text(entries, self.notebook.cells[at])
        self._moved.update(entries)
        self.recovered.append(self._name(at))

    def _end(self, at: int) -> int:
        """Return the index of the first graded cell from `at` on, which ends its section."""
        graded = (k for k, cell in enumerate(self._given) if k >= at and is_grade(cell))
        return next(graded, len(self._given))

    def _section(self, at: int) -> list[Placed]:
        return [entry for entry in self._loose if self._end(entry.after) == self._end(at)]

    def _editable(self) -> list[Placed]:
        return [e for e in self._placed if not self._is_fixed(e.origin) or self._is_answer(e)]

    def _name(self, at: int) -> str:
        return str(grade_id(self._given[at]))

    def _is_fixed(self, at: int | None) -> bool:
        return at is not None and grade_id(self._given[at]) is not None

    def _is_answer(self, entry: Placed) -> bool:
        return entry.origin is not None and is_solution(self._given[entry.origin])

    def _runs(self, entry: Placed) -> bool:
        typed = self._given[entry.origin] if self._is_answer(entry) else entry.cell
        return bool(typed.get("cell_type") == "code")

    def _is_blank(self, at: int) -> bool:
        return self.notebook.cells[at].source.strip() in ("", self._given[at].source.strip())

    def _is_new(self, entry: Placed) -> bool:
        return entry.cell.source.strip() not in self._texts_given

    def _is_surely_theirs(self, entry: Placed) -> bool:
        if entry.origin is None:
            return self._is_new(entry)
        return only_adds_to(self._given[entry.origin].source, entry.cell.source)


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


def _is_code(entry: Placed) -> bool:
    return bool(entry.cell.get("cell_type") == "code")


def _has_words(entry: Placed) -> bool:
    """Whether a cell could be a written answer: prose, or code with a comment or a sentence."""
    try:
        tree = ast.parse(entry.cell.source)
    except (SyntaxError, ValueError, RecursionError):
        return True
    texts = (str(node.value) for node in ast.walk(tree) if isinstance(node, ast.Constant))
    wordy = "#" in entry.cell.source or any(len(text.split()) > 2 for text in texts)
    return wordy or not _is_code(entry)


def _copy_text(entries: list[Placed], target: NotebookNode) -> None:
    target.source = "\n\n".join(entry.cell.source for entry in entries)
    for entry in entries:
        if "attachments" in entry.cell and target.cell_type == "markdown":
            target.attachments = {**target.get("attachments", {}), **entry.cell.attachments}


def _plain_copy(entry: Placed) -> NotebookNode:
    make = v4.new_code_cell if _is_code(entry) else v4.new_markdown_cell
    copy: NotebookNode = make()  # type: ignore[no-untyped-call]
    _copy_text([entry], copy)
    return copy
