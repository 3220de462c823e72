"""Print the book as one long HTML page, through Chromium. Then build the site, which offers it."""

import io
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from chromium import launch
from playwright.sync_api import Page, sync_playwright
from pypdf import PdfReader

HERE = Path(__file__).resolve().parent
BOOK = HERE.parent
PDF = BOOK / "_build/book.pdf"

_FILL_IN_PAGE_NUMBERS = """pages => {
  for (const number of document.querySelectorAll('.page-number')) {
    number.textContent = pages[number.parentElement.hash.slice(1)];
  }
}"""


def print_with_page_numbers(page: Page) -> bytes:
    """Chromium cannot refer to a page by number, so print, look the pages up, and print again."""
    numbers: dict[str, int] = {}
    for _ in range(4):
        pdf = page.pdf(
            prefer_css_page_size=True,
            print_background=True,
            outline=True,
            tagged=True,
        )
        reader = PdfReader(io.BytesIO(pdf))
        found = {
            name.lstrip("/"): (reader.get_destination_page_number(place) or 0) + 1
            for name, place in reader.named_destinations.items()
        }
        if found == numbers:
            return pdf
        numbers = found
        page.evaluate(_FILL_IN_PAGE_NUMBERS, numbers)
    sys.exit(
        "The page numbers do not settle. Check the width of .page-number in the CSS."
    )


def build(builder: str, **environment: str) -> None:
    command = Path(sysconfig.get_path("scripts"), "jupyter-book")
    options = ["--builder", builder, "--warningiserror", "--keep-going"]
    done = subprocess.run(
        [command, "build", BOOK, *options], env=os.environ | environment
    )
    if done.returncode:
        sys.exit(done.returncode)


def main() -> None:
    with sync_playwright() as playwright:
        try:
            browser = launch(playwright)
        except FileNotFoundError as error:
            sys.exit(str(error))
        build("singlehtml")
        page = browser.new_page(color_scheme="light")
        page.goto((BOOK / "_build/singlehtml/index.html").as_uri(), timeout=300_000)
        page.add_style_tag(path=HERE / "paper_edition.css")
        if unrendered := page.evaluate(
            (HERE / "paper_edition.js").read_text("utf-8")
        ):
            sys.exit(f"These formulas did not render: {unrendered}")
        PDF.write_bytes(print_with_page_numbers(page))
    build("html", QLMS_PDF=str(PDF))
    print(
        "The PDF is book/_build/book.pdf. The site in book/_build/html offers it."
    )


if __name__ == "__main__":
    main()
