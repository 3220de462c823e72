"""The site with other addresses, built in seconds: no page is run, and most are mere titles."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import nbformat
import yaml
from lab import plain_environment
from pages import BOOK, PAGES, notebook

WHOLE = ("index", "run_it_yourself", "assignments", "jackson_derivative", "wiener_and_lms")


def build(folder, **environment):
    """Return the finished process. The site is in `folder`/_build/html."""
    folder.mkdir(exist_ok=True)
    shutil.copytree(BOOK / "_static", folder / "_static", dirs_exist_ok=True)
    for name in ("_toc.yml", "references.bib"):
        shutil.copy(BOOK / name, folder)
    for page in PAGES:
        content = notebook(page)
        if page not in WHOLE:
            title = content.cells[0].source.splitlines()[0]
            content.cells = [nbformat.v4.new_markdown_cell(title)]
        nbformat.write(content, folder / f"{page}.ipynb")
    config = yaml.safe_load((BOOK / "_config.yml").read_bytes())
    extensions = config["sphinx"]["local_extensions"].keys() - {"execution", "boxes"}
    config["sphinx"]["local_extensions"] = dict.fromkeys(sorted(extensions), str(BOOK / "_ext"))
    config["sphinx"]["config"]["suppress_warnings"] = ["bibtex"]
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    return subprocess.run(
        [Path(sysconfig.get_path("scripts"), "jupyter-book"), "build", folder, "-W", "--all"],
        env=plain_environment() | environment,
        capture_output=True,
        encoding="utf-8",
    )


def built(folder, **environment):
    done = build(folder, **environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "_build" / "html"
