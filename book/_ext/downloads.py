"""Put in the site what a reader takes away: each notebook, the wheel, the kit and the PDF."""

import os
import shutil
import sys
from pathlib import Path

import assignments
import edition
from kit import write_kit
from sphinx.application import Sphinx

from course.errors import CourseError
from course.publishing.addresses import Addresses
from course.publishing.setup_cell import with_setup_cell
from course.publishing.wheels import EARLIER_VERSIONS, build_wheel


def check_the_addresses(app: Sphinx) -> None:
    """Before the notebooks run, which takes minutes."""
    try:
        Addresses.read()
    except CourseError as error:
        sys.exit(str(error))


def tailor_page(app: Sphinx, docname: str, source: list[str]) -> None:
    source[0] = edition.tailor(source[0], on_site=app.builder.name == "html")


def write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.name != "html" or "QLMS_PAGE" in os.environ:
        return
    book, site, names = Path(app.srcdir), Path(app.outdir), edition.files()
    for stale in [*site.glob("qlms_lib-*.whl"), *site.glob("book.pdf")]:
        stale.unlink()
    pages = {
        f"{page}.ipynb": _published(book / f"{page}.ipynb")
        for page in sorted(app.env.found_docs)
    }
    for name, content in pages.items():
        (site / "_sources" / name).write_bytes(content)
    wheel = build_wheel(edition.REPOSITORY, site)
    for version in EARLIER_VERSIONS if Addresses.read().site else ():
        build_wheel(edition.REPOSITORY, site, version)
    write_kit(site / names["kit"], book, wheel, pages | assignments.notebooks())
    if pdf := edition.pdf():
        shutil.copyfile(pdf, site / names["pdf"])


def _published(page: Path) -> bytes:
    text = edition.tailor(page.read_text("utf-8"), on_site=False)
    text = assignments.listed_in_the_kit(text)
    return with_setup_cell(text.encode(), Addresses.read().site)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", check_the_addresses)
    app.connect("source-read", tailor_page)
    app.connect("build-finished", write_downloads)
    return {"parallel_read_safe": True}
