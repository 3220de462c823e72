"""A chapter of the repository in a real JupyterLab."""

import shutil
import sys

from lab import check_that_chapter_1_is_live, lab_page
from pages import BOOK


def test_a_chapter_runs_and_its_slider_is_live(browser, tmp_path):
    chapter = tmp_path / "jackson_derivative.ipynb"
    shutil.copy(BOOK / chapter.name, chapter)
    with lab_page(browser, sys.executable, chapter, tmp_path / "settings") as page:
        check_that_chapter_1_is_live(page)
