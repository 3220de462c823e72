"""Running the notebooks for a build, in a small book of its own."""

import os
import subprocess
import sys

import nbformat
import pytest
from execution import fingerprint
from pages import BOOK


@pytest.fixture
def book(tmp_path):
    (tmp_path / "conf.py").write_text(
        f"import sys; sys.path.append({str(BOOK / '_ext')!r})\n"
        "extensions = ['myst_nb', 'execution', 'boxes']\n"
        "exclude_patterns = ['_build']\n"
        "nb_execution_mode = 'off'\n"
        "suppress_warnings = ['toc']\n"
    )
    write(tmp_path, "index", "# First", "print(6 * 7)")
    return tmp_path


def write(book, name, prose, code):
    """A page that also notes in runs.txt each time that it is run."""
    noted = f"with open('runs.txt', 'a') as runs: runs.write('{name} ')\n{code}"
    cells = [nbformat.v4.new_markdown_cell(prose), nbformat.v4.new_code_cell(noted)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}, "orphan": True}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), book / f"{name}.ipynb")


def build(book, **environment):
    command = [sys.executable, "-m", "sphinx", "-W", book, book / "_build" / "html"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.slow
def test_only_a_change_of_code_runs_a_page_again(book):
    for prose, code, printed, runs in [
        ("# First", "print(6 * 7)", "42", 1),
        ("# Second", "print(6 * 7)", "42", 1),
        ("# Second", "print(6 * 9)", "54", 2),
    ]:
        write(book, "index", prose, code)
        assert build(book).returncode == 0
        page = (book / "_build/html/index.html").read_text("utf-8")
        assert f"<h1>{prose[2:]}" in page and f"</span>{printed}\n" in page
        assert (book / "runs.txt").read_text().split() == ["index"] * runs


@pytest.mark.slow
def test_a_draft_runs_one_page_and_a_full_build_names_the_broken_one(book):
    write(book, "broken", "# Broken", "1 / 0")
    assert build(book, QLMS_PAGE="index").returncode == 0
    assert (book / "runs.txt").read_text().split() == ["index"]
    for environment, cause in [
        ({}, "broken.ipynb failed"),
        ({"QLMS_PAGE": "indx"}, "Choose one of: broken, index"),
    ]:
        done = build(book, **environment)
        assert done.returncode != 0 and cause in done.stderr


@pytest.mark.slow
def test_a_prediction_without_a_folded_answer_fails_the_build(book):
    write(book, "index", "# First\n\n> **Predict.** Will it?\n\nIt will.", "")
    done = build(book)
    assert done.returncode != 0 and "Predict box needs" in done.stderr


def test_the_fingerprint_follows_the_library_but_not_its_caches(tmp_path):
    (tmp_path / "__pycache__").mkdir()
    seen = []
    for name, text in [("rule.py", "a"), ("__pycache__/rule.nbc", "b"), ("rule.py", "c")]:
        (tmp_path / name).write_text(text)
        seen.append(fingerprint(tmp_path))
    assert seen[0] == seen[1] != seen[2]


@pytest.mark.parametrize(
    ("package", "matters"),
    [("numpy", True), ("kiwisolver", True), ("ipykernel", True), ("mypy", False), ("new", False)],
)
def test_the_fingerprint_follows_only_the_books_packages(tmp_path, monkeypatch, package, matters):
    (library := tmp_path / "library").mkdir()
    before = fingerprint(library)
    (installed := tmp_path / f"{package}-99.dist-info").mkdir()
    (installed / "METADATA").write_text(f"Name: {package}\nVersion: 99\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert (fingerprint(library) != before) == matters
