"""Put a student's work back into the notebook as it was released.

nbgrader trusts a submission's metadata. A test tagged to be skipped would earn its points, and a
deleted one would keep its score from the previous submission. So only the student's text is kept.
docs/grading.md lists the rules for instructors, under "Work in the wrong place".
"""

import re
from copy import deepcopy

from nbformat import NotebookNode, v4
from nbgrader.utils import is_grade, is_solution, is_task

from course.reading import grade_id
from course.submissions.matching import StudentCell, match_cells


class Restoration:
    """The notebook to grade, and what a marker must know about it.

    nbgrader manages the answer cells, tests, read-only cells and tasks (work that is marked by hand
    and has no cell of its own). It gives each a name. All other cells, including those that the
    student added, are called free. A section is the cells from one graded cell to the next.
    `at` is always an index into the released cells.

    Attributes
    ----------
    notebook
        The released notebook, with the student's answers and free cells in it.
    recognised
        Whether the submission has any answer cell of this assignment.
    answered, blank
        The names of the answer cells that now hold an answer, and of those that do not.
    recovered
        The names of the answers that were found outside their own cells.
    hold_reasons
        By graded cell: why any points lost there must wait for a marker.
    other_cells
        By written answer: what the marker should read besides the answer's own cell.
    work
        By graded cell: the texts on which a mark rests. Gradebooks store their digests, so a
        change to what is listed here would ask for every stored mark again.
    """

    def __init__(self, released: NotebookNode, submitted: NotebookNode) -> None:
        self.notebook = deepcopy(released)
        self.recovered: list[str] = []
        self.hold_reasons: dict[str, str] = {}
        self.other_cells: dict[str, list[str]] = {}
        self.work: dict[str, list[str]] = {}
        self._released = released.cells
        self._cells = match_cells(released, submitted)
        self._moved: set[StudentCell] = set()

        answer_cells = [cell for cell in self._cells if cell.is_answer_cell]
        self.recognised = bool(answer_cells)
        for cell in answer_cells:
            _copy_text([cell], self.notebook.cells[cell.original_index])

        answers = [at for at, cell in enumerate(self._released) if is_solution(cell)]
        for at in answers:
            if is_grade(self._released[at]):
                self._restore_written_answer(at)
            else:
                self._restore_code_answer(at)
        self.blank = {self._name(at) for at in answers if self._is_blank(at)}
        self.answered = {self._name(at) for at in answers} - self.blank

        self._review_tests_and_tasks()
        self._insert_free_cells()

    def graded_cells(self, answer: str) -> list[str]:
        """Name the cells that score an answer: itself, or the next group of tests below it."""
        at = [grade_id(cell) for cell in self._released].index(answer)
        if is_grade(self._released[at]):
            return [answer]
        tests: list[str] = []
        for cell in self._released[at + 1 :]:
            if is_solution(cell) and tests:
                break
            if is_grade(cell) and not is_solution(cell):
                tests.append(str(grade_id(cell)))
        return tests

    def _restore_written_answer(self, at: int) -> None:
        """Keep an answer that is in its own cell. Look for a blank one in the other cells.

        New Markdown cells in its section become the answer. If there are none, any other prose of
        the student's holds the score. If there is none of that either, the answer stays blank.
        """
        name, section = self._name(at), self._free_cells_in_section(at)
        own_cell = [cell for cell in self._cells if cell.original_index == at]
        work = own_cell + section
        to_show = [cell for cell in section if cell.has_new_text]

        if self._is_blank(at):
            prose = [c for c in self._cells if not c.is_answer_cell and c.could_be_prose]
            work += [cell for cell in prose if cell.is_free]
            typed_nearby = [c for c in to_show if c.original is None and not c.is_code]
            possible_answers = [c for c in prose if c.has_own_writing or c in to_show]
            if typed_nearby and self._released[at].cell_type == "markdown":
                self._move_into_answer(typed_nearby, at)
                to_show = [cell for cell in to_show if cell not in typed_nearby]
            elif possible_answers:
                self.hold_reasons[name] = "it is blank, but another cell may hold the answer"
                to_show = possible_answers

        self.work[name] = [cell.text for cell in work]
        self.other_cells[name] = [cell.text for cell in to_show]

    def _restore_code_answer(self, at: int) -> None:
        """Let a definition in another cell stand in for a blank answer, and hold a failure."""
        name, blank = self._name(at), self._is_blank(at)
        definitions = self._definitions_elsewhere(at)
        nearby = self._free_cells_in_section(at) if blank else []
        if definitions or any(cell.has_own_writing for cell in nearby):
            reason = f"it failed, and another cell may hold the answer to {name}"
            self.hold_reasons |= dict.fromkeys(self.graded_cells(name), reason)

        in_code = [cell for cell in definitions if cell.is_code]
        if not (blank and in_code):
            return
        last = in_code[-1]
        is_below_the_test = last.follows >= self._end_of_section(at)
        if is_below_the_test and last.original is None and last not in self._moved:
            self._move_into_answer([last], at)  # or the test would run before the definition
        else:
            # It runs where it is. The released stub would replace what it defines.
            self.notebook.cells[at].source = "# Answered in another cell."
            self.recovered.append(name)

    def _definitions_elsewhere(self, at: int) -> list[StudentCell]:
        """Find the other cells that define a function or class which this answer should."""
        names = "|".join(re.findall(r"^(?:def|class) (\w+)", self._released[at].source, re.M))
        if not names:
            return []
        definition = re.compile(rf"^(?:(?:def|class) +(?:{names})\b|(?:{names}) *=)", re.M)
        others = (c for c in self._cells if c.is_editable and c.original_index != at)
        return [cell for cell in others if cell.has_new_text and definition.search(cell.text)]

    def _review_tests_and_tasks(self) -> None:
        """A test's mark rests on all the code that runs, and a task's on all that was written."""
        reason = self._reason_to_hold_every_test()
        for at, released in enumerate(self._released):
            name = self._name(at)
            if is_task(released):
                self.work[name] = [cell.text for cell in self._cells if cell.is_editable]
            elif is_grade(released) and not is_solution(released):
                self.work[name] = [cell.text for cell in self._cells if cell.is_run]
                if reason:
                    self.hold_reasons[name] = reason

    def _reason_to_hold_every_test(self) -> str:
        """Say how the notebook that is graded differs from the one that the student ran."""
        for cell in self._cells:
            if cell.original and not cell.is_editable and cell.has_own_writing:
                return f"it failed, and what was added to {grade_id(cell.original)} was not run"
        order = [cell.follows for cell in self._cells if not cell.is_free]
        if order != sorted(order):
            return "it failed, and the cells had been put in another order"
        return ""

    def _insert_free_cells(self) -> None:
        """Replace the released free cells by the student's, each below the cell it followed."""
        # A blank copy of an answer cell would undo the answer above it.
        stubs = {cell.source.strip() for cell in self._released if is_solution(cell)}
        placed = [(at, cell) for at, cell in enumerate(self.notebook.cells) if grade_id(cell)]
        for cell in self._cells:
            if cell.is_free and cell not in self._moved and cell.text.strip() not in stubs:
                placed.append((cell.follows, _without_metadata(cell)))
        self.notebook.cells = [cell for _, cell in sorted(placed, key=lambda pair: pair[0])]

    def _move_into_answer(self, cells: list[StudentCell], at: int) -> None:
        _copy_text(cells, self.notebook.cells[at])
        self._moved.update(cells)
        self.recovered.append(self._name(at))

    def _end_of_section(self, at: int) -> int:
        """Return the index of the first graded cell from `at` on."""
        graded = (k for k, cell in enumerate(self._released) if k >= at and is_grade(cell))
        return next(graded, len(self._released))

    def _free_cells_in_section(self, at: int) -> list[StudentCell]:
        end = self._end_of_section(at)
        return [c for c in self._cells if c.is_free and self._end_of_section(c.follows) == end]

    def _is_blank(self, at: int) -> bool:
        return self.notebook.cells[at].source.strip() in ("", self._released[at].source.strip())

    def _name(self, at: int) -> str:
        return str(grade_id(self._released[at]))


def _copy_text(cells: list[StudentCell], target: NotebookNode) -> None:
    target.source = "\n\n".join(cell.text for cell in cells)
    for cell in cells:
        if "attachments" in cell.cell and target.cell_type == "markdown":
            target.attachments = {**target.get("attachments", {}), **cell.cell.attachments}


def _without_metadata(cell: StudentCell) -> NotebookNode:
    make = v4.new_code_cell if cell.is_code else v4.new_markdown_cell
    copy: NotebookNode = make()  # type: ignore[no-untyped-call]
    _copy_text([cell], copy)
    return copy
