"""List the assignments, with downloads, wherever a page holds ``<!-- assignments -->``.

Both the list and the files come from the student versions, made afresh from course/source. So
the site never sees a solution, and each assignment's opening cell is its only description.
"""

import json
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from edition import REPOSITORY, edit_prose
from sphinx.application import Sphinx

from course.publishing.addresses import Addresses
from course.release import student_versions

_MARKER = "<!-- assignments -->"
# A downloaded notebook cannot link to the book, so it names its chapters' files.
_CHAPTER = re.compile(r"`(\w+\.ipynb)`")


@cache
def notebooks() -> dict[str, bytes]:
    return student_versions(REPOSITORY / "course")


def opening(notebook: bytes) -> str:
    """The first cell of prose, which starts with the title."""
    cells = json.loads(notebook)["cells"]
    return next("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")


def listed_in_the_kit(page: str) -> str:
    return _listed(page, r"[\1](\1)", lambda name: f"**Open:** [{name}]({name})")


def list_assignments(app: Sphinx, docname: str, source: list[str]) -> None:
    folder, addresses = Path(app.doctreedir, "assignments"), Addresses.read()

    def offer(name: str) -> str:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(notebooks()[name])
        link = Path(os.path.relpath(folder / name, app.srcdir)).as_posix()
        colab = f", or [open it in Colab]({addresses.colab(name)})"
        return f"**Download:** {{download}}`{name} <{link}>`" + (
            colab if addresses.repository else ""
        )

    # An empty link takes the chapter's title.
    source[0] = _listed(source[0], r"[](\1)", offer)


def _listed(page: str, chapter_link: str, offer: Callable[[str], str]) -> str:
    if _MARKER not in page:
        return page
    # The extra # makes the notebook's title a section.
    sections = "\n\n".join(
        f"#{_CHAPTER.sub(chapter_link, opening(content))}\n\n{offer(name)}"
        for name, content in notebooks().items()
    )
    return edit_prose(page, lambda prose: prose.replace(_MARKER, sections))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", list_assignments)
    return {"parallel_read_safe": True}
