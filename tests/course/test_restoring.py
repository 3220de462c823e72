"""What students do to a notebook's cells, and what the grader makes of it. No kernel is run."""

import random
from copy import deepcopy

import pytest
from course_harness import ScratchCourse, cell_named, name_of, role
from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell

from course.submissions.restoration import Restoration

NAME, FIRST, SECOND = "a3_q_lms", "fair-question", "delay-line-question"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = ScratchCourse(tmp_path_factory.mktemp("course"), [NAME])
    course.run("assignments")
    return course


class Student:
    def __init__(self, course):
        self.released, self.notebook = course.released(NAME), course.solved(NAME, plots=True)
        self.cells = self.notebook.cells

    def __getitem__(self, name):
        return next(cell for cell in self.cells if cell.id == name)

    def add(self, cell, beside, offset=1):
        self.cells.insert(self.cells.index(self[beside]) + offset, cell)

    def paste(self, name, beside, source=None, offset=1):
        """As JupyterLab does: all the metadata, and a new cell ID."""
        copy = deepcopy(self[name])
        copy.id, copy.source = f"copy-{len(self.cells)}", source or copy.source
        self.add(copy, beside, offset)

    def replace(self, name, cell):
        self.cells[self.cells.index(self[name])] = cell

    def take_back(self, name):
        """Put the stub back, and return the code that was there."""
        code, self[name].source = self[name].source, cell_named(self.released, name).source
        return code

    def restored(self):
        return Restoration(self.released, self.notebook)


def answers(restored):
    return [cell_named(restored.notebook, name).source for name in (FIRST, SECOND)]


def passes(restored, test):
    names = {"__name__": __name__}
    for cell in restored.notebook.cells:
        if cell.cell_type == "code" and role(cell) != "test" and "plt.show" not in cell.source:
            exec(cell.source, names)
        elif name_of(cell) == test:
            exec(cell.source, names)
            return True


@pytest.fixture
def student(course):
    return Student(course)


def test_an_ordinary_notebook_raises_no_doubt(student):
    title = student.cells[1]
    title.source = title.source.replace("Assignment", "Homework")  # an older release
    student.cells += [new_code_cell("print(2 + 2)"), new_markdown_cell("")]
    student.paste(FIRST, FIRST)
    restored = student.restored()
    assert (restored.hold_reasons, restored.recovered, restored.blank) == ({}, [], {FIRST, SECOND})


@pytest.mark.parametrize("offset", [0, 1], ids=["above", "below"])
@pytest.mark.parametrize("where", ["original", "copy"])
@pytest.mark.parametrize("ids", [True, False], ids=["ids", "no-ids"])
def test_of_a_cell_and_its_copy_the_answered_one_counts(student, offset, where, ids):
    student.paste(FIRST, FIRST, "Mine." if where == "copy" else None, offset)
    if where == "original":
        student[FIRST].source = "Mine."
    for cell in student.cells if not ids else []:
        del cell["id"]
    assert answers(student.restored()) == ["Mine.", "YOUR ANSWER HERE"]


@pytest.mark.parametrize("make", [new_markdown_cell, new_raw_cell])
def test_a_written_answer_is_found_in_the_cell_that_replaced_its_own(student, make):
    student.replace(FIRST, make("One."))
    student.replace(SECOND, make("Two."))
    restored = student.restored()
    assert (answers(restored), restored.recovered) == (["One.", "Two."], [FIRST, SECOND])


@pytest.mark.parametrize("deleted", [False, True])
def test_the_second_answer_may_be_in_a_copy_of_the_first(student, deleted):
    student[FIRST].source = "One."
    student.paste(FIRST, SECOND, "Two.")
    if deleted:
        student.cells.remove(student[SECOND])
    assert answers(student.restored()) == ["One.", "Two."]


def test_the_marker_is_shown_what_was_written_outside_the_answers_cell(student):
    student[FIRST].source = "Part (a)."
    student.add(new_markdown_cell("Part (b)."), FIRST)
    student.add(new_code_cell("# Question 2: it is even."), "a3-tools")
    assert student.restored().other_cells == {
        FIRST: ["Part (b)."],
        SECOND: ["# Question 2: it is even.", "Part (b)."],
    }
    student.add(new_markdown_cell("Two."), SECOND)
    assert student.restored().other_cells[SECOND] == []


def test_a_picture_comes_with_its_answer(student):
    picture = {"a.png": {"image/png": "AAAA"}}
    student.add(new_markdown_cell("![](attachment:a.png)", attachments=picture), FIRST)
    assert cell_named(student.restored().notebook, FIRST).attachments == picture


@pytest.mark.parametrize("colab", [False, True])
def test_cell_ids_are_enough(student, colab):
    student[FIRST].source = "One."
    for cell in student.cells:
        cell.metadata = {"id": cell.pop("id")} if colab else {}
    restored = student.restored()
    assert (answers(restored)[0], restored.hold_reasons, restored.recovered) == ("One.", {}, [])
    assert passes(restored, "q-lms-test")


@pytest.mark.parametrize(
    "mishap",
    [
        lambda s: s.add(new_code_cell("# It is LMS at twice the step."), FIRST),
        lambda s: s.add(new_code_cell("It is LMS at twice the step."), FIRST),
        lambda s: s.add(new_code_cell("print('It is LMS at twice the step.')"), FIRST),
        lambda s: s.cells[s.cells.index(s[FIRST]) - 1].update(source="It is not fair."),
        lambda s: s.cells.append(new_markdown_cell("Question 1: it is not fair.")),
        lambda s: s.cells.append(new_code_cell("# Question 1: it is not fair.")),
        lambda s: s.cells[1].update(source=s.cells[1].source + "\nQuestion 1: it is not fair."),
        lambda s: s["q-lms-test"].update(source=s["q-lms-test"].source + "\n# It is not fair."),
    ],
    ids=["comment", "code", "printed", "over-the-question", "last", "last-code", "title", "locked"],
)
def test_a_blank_answer_is_doubted_if_there_is_writing_elsewhere(student, mishap):
    mishap(student)
    assert FIRST in student.restored().hold_reasons


@pytest.mark.parametrize(
    "place",
    [
        lambda s, cell: s.replace("q-lms", cell),
        lambda s, cell: s.add(cell, "q-lms", 0),
        lambda s, cell: s.add(cell, "q-lms"),
        lambda s, cell: s.add(cell, "a3-tools"),
        lambda s, cell: s.add(cell, "q-lms-test"),
        lambda s, cell: s.cells.append(cell),
    ],
    ids=["instead", "above", "below", "at-the-top", "after-the-check", "at-the-end"],
)
def test_code_in_a_new_cell_passes_its_test(student, place):
    place(student, new_code_cell(student.take_back("q-lms")))
    restored = student.restored()
    assert restored.recovered == ["q-lms"]
    assert passes(restored, "q-lms-test")


def test_a_blank_copy_does_not_undo_the_code_above_it(student):
    student.paste("q-lms", "q-lms", cell_named(student.released, "q-lms").source)
    assert passes(student.restored(), "q-lms-test")


def test_the_second_task_may_be_in_a_copy_of_the_firsts_cell(student):
    student.paste("q-lms", "spread", student.take_back("spread"), 0)
    assert passes(student.restored(), "q-lms-test") and passes(student.restored(), "spread-test")


@pytest.mark.parametrize(
    "mishap",
    [
        lambda s: s.cells.append(new_code_cell("def q_lms(*a): 'a later attempt'")),
        lambda s: s.add(new_markdown_cell(s.take_back("q-lms")), "q-lms"),
        lambda s: s["a3-tools"].update(source=s["a3-tools"].source + "\nimport scipy"),
        lambda s: s.cells.append(s.cells.pop(s.cells.index(s["q-lms"]))),
    ],
    ids=["redefined-later", "in-markdown", "in-the-tools", "moved"],
)
def test_a_test_is_doubted_if_code_may_have_been_passed_over(student, mishap):
    mishap(student)
    assert "q-lms-test" in student.restored().hold_reasons


def test_a_mark_rests_on_its_whole_section_but_not_on_the_release(student):
    student[FIRST].source = "One."
    before = student.restored().work
    for cell in student.released.cells:
        cell.source += "\n# corrected"
    assert student.restored().work[FIRST] == before[FIRST]
    assert student.restored().work["q-lms-test"] == before["q-lms-test"]
    student.add(new_markdown_cell("And more."), FIRST)
    assert student.restored().work[FIRST] != before[FIRST]
    assert student.restored().work["q-lms-test"] == before["q-lms-test"]


@pytest.mark.parametrize("seed", range(40))
def test_however_cells_are_shuffled_no_writing_is_lost_or_scored_unseen(student, seed):
    draw, written = random.Random(seed), []
    for number in range(draw.randint(1, 4)):
        cell, text = draw.choice(student.cells), f"Thought number {number}."
        match draw.choice(["paste", "add", "replace", "delete"]):
            case "paste" if any(other.id == FIRST for other in student.cells):
                student.paste(FIRST, cell.id, text)
            case "replace" if not cell.source.startswith("Thought"):
                student.replace(cell.id, new_markdown_cell(text))
            case "delete" if not cell.source.startswith("Thought"):
                student.cells.remove(cell)
                continue
            case _:
                student.add(new_markdown_cell(text), cell.id)
        written.append(text)
    restored = student.restored()
    names = [name_of(cell) for cell in restored.notebook.cells if name_of(cell)]
    assert names == [name_of(cell) for cell in student.released.cells if name_of(cell)]
    shown = "\n".join(cell.source for cell in restored.notebook.cells)
    assert all(text in shown for text in written)
    if written:
        assert {FIRST, SECOND} <= restored.answered | set(restored.hold_reasons)
