"""The notebooks as files. nbval runs them."""

import ast
import itertools
import re
import subprocess
import symtable
import sys

import nbformat
import pytest
from pages import BOOK, CHAPTERS, LESSONS, PAGES, SOLUTIONS, notebook, sources

LABEL = r"((?:P|\d+)\.\d+)"
EQUATION, EXERCISE = rf"\\tag\{{{LABEL}\}}", rf"\*\*Exercise {LABEL}\*\*"
DEFINITION, FIGURE, PROBLEM = (
    rf"\*\*{kind} {LABEL}\.\*\*" for kind in ("Definition", "Figure", "Problem")
)
# How each kind of label is defined, and how it is cited.
CITATIONS = {
    EQUATION: rf"\({LABEL}\)",
    EXERCISE: rf"Exercise {LABEL}",
    DEFINITION: rf"Definition {LABEL}",
    FIGURE: rf"Figure {LABEL}",
    PROBLEM: rf"Problem {LABEL}",
}
WITH_PROBLEMS = list(LESSONS.values())


def prose(*pages):
    text = "\n".join(cell for page in pages for cell in sources(page, "markdown"))
    return re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL)


def test_every_notebook_is_a_page():
    assert sorted(path.stem for path in BOOK.glob("*.ipynb")) == sorted(PAGES)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_is_stored_clean_and_shows_no_directive(page):
    assert not any(cell.get("outputs") for cell in notebook(page).cells)
    assert not re.findall(r"```\{|^:::|\{\w+\}`|^\(.*\)=$", prose(page), flags=re.MULTILINE)


@pytest.mark.parametrize(("number", "page"), LESSONS.items())
def test_a_chapter_numbers_things_in_order_and_has_an_explorer(number, page):
    for pattern in CITATIONS:
        labels = re.findall(pattern, prose(page))
        assert labels == [f"{number}.{k + 1}" for k in range(len(labels))]
    assert any("\nexplore(" in cell for cell in sources(page, "code"))


@pytest.mark.parametrize("page", PAGES)
def test_references_point_at_something(page):
    everything = prose(*PAGES)
    solutions = sources(page, "markdown", SOLUTIONS) if page in WITH_PROBLEMS else []
    text = "\n".join([prose(page), *solutions])
    words = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", text, flags=re.DOTALL)
    for defined, used in CITATIONS.items():
        assert set(re.findall(used, words)) <= set(re.findall(defined, everything))
    for number, target in re.findall(r"\[(?:Chapter )?(\d+)\]\((\w+)\.ipynb\)", words):
        assert CHAPTERS[int(number) - 1] == target


def test_every_exercise_has_a_folded_solution():
    solved = 0
    for page in LESSONS.values():
        code = {
            cell.source.split()[2]: cell
            for cell in notebook(page).cells
            if cell.source.startswith("# Solution")
        }
        for cell in code.values():
            assert "assert " in cell.source and cell.metadata.tags == ["hide-cell"]
        _, *parts = re.split(EXERCISE, prose(page))
        for label, text in zip(parts[::2], parts[1::2], strict=True):
            assert label in code or "<summary>Solution</summary>" in text, label
            solved += 1
    assert solved >= 40


@pytest.mark.parametrize("page", PAGES)
def test_every_figure_has_a_caption_right_below_it(page):
    cells = notebook(page).cells
    for cell, below in itertools.pairwise(cells):
        figures = re.findall(r"^(?:show|explore)\(", cell.source, flags=re.MULTILINE)
        assert len(figures) == bool(re.match(FIGURE, below.source)), cell.source


@pytest.mark.parametrize("page", WITH_PROBLEMS)
def test_a_lesson_ends_in_problems_whose_checked_solutions_are_kept_apart(page):
    ending = re.findall(r"^## (.*)", prose(page), flags=re.MULTILINE)[-4:]
    assert ending == ["Summary", "Further reading", "Exercises", "Problems"]
    last = notebook(page).cells[-1].source
    problems = re.findall(PROBLEM, last)
    assert len(problems) >= 3 and "<details" not in last
    solved = [
        (heading[1], "assert " in check.source)
        for worked, check in itertools.pairwise(notebook(page, SOLUTIONS).cells)
        if (heading := re.match(rf"## Problem {LABEL}", worked.source))
    ]
    assert solved == [(label, True) for label in problems]


@pytest.mark.parametrize("page", WITH_PROBLEMS)
def test_the_code_on_show_needs_nothing_from_a_folded_or_removed_cell(page):
    shown = [
        cell.source
        for cell in notebook(page).cells
        if cell.cell_type == "code" and cell.metadata.get("tags", []) in ([], ["hide-cell"])
    ]
    command = [
        sys.executable,
        "-m",
        "ruff",
        "check",
        "--select",
        "F821",
        "--output-format",
        "concise",
        "-",
    ]
    done = subprocess.run(command, input="\n".join(shown), capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout


def globals_read(function, functions):
    """The module-level names that a function reads, directly or through other functions."""
    names, tables = set(), [functions[function]]
    while tables:
        table = tables.pop()
        found = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()} - names
        names |= found
        tables += [*table.get_children(), *(functions[name] for name in found & set(functions))]
    return names


@pytest.mark.parametrize("page", LESSONS.values())
def test_later_cells_do_not_change_what_a_live_explorer_draws(page):
    cells = sources(page, "code")
    for at, cell in enumerate(cells):
        if "\nexplore(" in cell:
            earlier = symtable.symtable("\n".join(cells[: at + 1]), page, "exec")
            later = symtable.symtable("\n".join(cells[at + 1 :]), page, "exec")
            drawn = ast.parse(cell).body[-1].value.args[0].id
            needed = globals_read(drawn, {t.get_name(): t for t in earlier.get_children()})
            assert not needed & {s.get_name() for s in later.get_symbols() if s.is_assigned()}


@pytest.mark.slow
def test_nbval_fails_a_callback_that_breaks_only_at_an_extreme(tmp_path):
    code = (
        "import matplotlib.pyplot as plt\nfrom qlms_lib.explorers import explore\n"
        "explore(lambda a, b: plt.plot([1 / (a + b - 5)]), a=[0, 1, 2], b=[0, 3])"
    )
    path = tmp_path / "fragile.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "ZeroDivisionError" in done.stdout
