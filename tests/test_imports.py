"""What import-linter cannot see: single private names, and edits of the import path."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = sorted([*ROOT.glob("course/**/*.py"), *ROOT.glob("book/_ext/*.py")])


def imported_names(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.fixture(scope="module")
def sources():
    """Without students' uploads, which an instructor's copy also holds."""
    theirs = {"submitted", "autograded", "feedback", "release"}
    ours = (path for path in FILES if theirs.isdisjoint(path.relative_to(ROOT).parts))
    return {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in ours}


def test_the_course_and_the_book_use_only_the_librarys_public_names(sources):
    names = {name for code in sources.values() for name in imported_names(code)}
    used = {name for name in names if name.startswith("qlms_lib")}
    assert used and [name for name in used if "._" in name] == []


def test_only_the_settings_that_nbgrader_loads_edit_the_import_path(sources):
    editing = [name for name, code in sources.items() if "sys.path" in code]
    assert editing == ["course/nbgrader_config.py"]
