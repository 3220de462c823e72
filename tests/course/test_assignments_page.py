"""The book's Assignments page, built in a small book of its own."""

import html
import io
import json
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from course_harness import ASSIGNMENTS, REPOSITORY, ScratchCourse, read, role, secrets_of, source_of

pytestmark = pytest.mark.slow


def course_files():
    files = (REPOSITORY / "course").rglob("*")
    return {p: p.stat().st_mtime_ns for p in files if p.is_file() and p.suffix != ".pyc"}


def text_of(content):
    """A file's text, or that of all the files in an archive and in its archives."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode(errors="ignore")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "".join(text_of(archive.read(name)) for name in archive.namelist())


@pytest.mark.parametrize("builder", ["html", "singlehtml"])
def test_the_site_offers_the_student_versions_and_nothing_more(tmp_path, builder, monkeypatch):
    monkeypatch.setenv("QLMS_SITE", "https://example.org/book")
    book, site = tmp_path / "book", tmp_path / "site"
    book.mkdir()
    for name in ("assignments.ipynb", "run_it_yourself.ipynb", "references.bib"):
        shutil.copy(REPOSITORY / "book" / name, book)
    openings = " ".join(source_of(name).cells[0].source for name in ASSIGNMENTS)
    chapters = set(re.findall(r"`(\w+)\.ipynb`", openings))
    for chapter in chapters:
        title = nbformat.v4.new_markdown_cell(f"# Title of {chapter}")
        nbformat.write(nbformat.v4.new_notebook(cells=[title]), book / f"{chapter}.ipynb")
    index = nbformat.v4.new_markdown_cell("# Book\n\n```{toctree}\n:glob:\n*\n```")
    nbformat.write(nbformat.v4.new_notebook(cells=[index]), book / "index.ipynb")
    (book / "_toc.yml").write_text("{root: index, parts: []}")
    (book / "conf.py").write_text(
        f"import sys; sys.path.append({str(REPOSITORY / 'book' / '_ext')!r})\n"
        "extensions = ['myst_nb', 'assignments', 'downloads']\n"
        "myst_enable_extensions = ['dollarmath']\n"
        "nb_execution_mode = 'off'\n"
    )
    before = course_files()
    options = ["-W", "-b", builder, "-d", tmp_path / "doctrees", book, site]
    done = subprocess.run(
        [sys.executable, "-m", "sphinx", *options], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert course_files() == before

    page = (site / ("assignments.html" if builder == "html" else "index.html")).read_text("utf-8")
    downloads = [site / link for link in re.findall(r'href="(_downloads/[^"]+)"', page)]
    assert [path.stem for path in downloads] == ASSIGNMENTS
    for chapter in chapters:
        assert re.search(rf"chapter \d+ \(<a [^>]+><span[^>]*>Title of {chapter}<", page)
    for path in downloads:
        answers = [cell for cell in read(path).cells if role(cell) in ("answer", "written")]
        assert all(re.search("YOUR (CODE|ANSWER) HERE", cell.source) for cell in answers)

    files = (path for path in site.rglob("*") if path.is_file())
    everything = html.unescape("".join(text_of(path.read_bytes()) for path in files))
    if builder == "html":
        assert "YOUR CODE HERE" in text_of((site / "qlms-book.zip").read_bytes())
        course = ScratchCourse(tmp_path / "course", ASSIGNMENTS)
        course.run("assignments")
        for path in downloads:
            assert path.read_bytes() == course.path("release", ".", path.stem).read_bytes()
    # The wheel holds the library, with which a solution may share a line.
    library = "".join(path.read_text("utf-8") for path in REPOSITORY.glob("qlms_lib/**/*.py"))
    for name in ASSIGNMENTS:
        for line in (line for line in secrets_of(name) if line not in library):
            assert line not in everything
            assert json.dumps(line, ensure_ascii=False)[1:-1] not in everything
