"""Pack the kit: the notebooks, the library, and what pip and Binder need to install it.

All is in one folder, so that the notebooks' links hold and each has the wheel beside it.
"""

import re
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path

import nbformat
import yaml
from assignments import opening
from edition import REPOSITORY
from packaging.requirements import Requirement
from packaging.version import Version

# The newest that .ci/versions.py checks. A later Python needs later wheels, so it has no ceilings.
_NEWEST_PYTHON = "3.15"

_REQUIREMENTS = """\
# In this folder: pip install -r requirements.txt
--only-binary :all:
--constraint constraints.txt
./{wheel}[lab]
"""


def write_kit(
    kit: Path, book: Path, wheel: Path, notebooks: dict[str, bytes]
) -> None:
    contents: dict[str, str | bytes] = {
        "README.md": Path(__file__).with_name("kit_readme.txt").read_bytes(),
        "LICENSE": (REPOSITORY / "LICENSE").read_bytes(),
        "requirements.txt": _REQUIREMENTS.format(wheel=wheel.name),
        "constraints.txt": "".join(_ceilings()),
        "runtime.txt": "python-3.12\n",  # for Binder
        "references.bib": (book / "references.bib").read_bytes(),
        "contents.ipynb": _contents(book, notebooks),
        wheel.name: wheel.read_bytes(),
    }
    with zipfile.ZipFile(kit, "w") as archive:
        for name, content in (contents | notebooks).items():
            entry = zipfile.ZipInfo(f"{kit.stem}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _ceilings() -> Iterator[str]:
    """Not exact pins, so that pip can fall back to a wheel that suits an older computer."""
    yield "# Nothing newer than the book was built with.\n"
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))[
        "project"
    ]
    needs = project["dependencies"] + project["optional-dependencies"]["plots"]
    pins = (REPOSITORY / "requirements.txt").read_text("utf-8")
    for name in sorted({Requirement(need).name for need in needs}):
        newest = max(
            re.findall(rf"^{name}==(\S+)", pins, re.MULTILINE), key=Version
        )
        yield f'{name}<={newest}; python_version <= "{_NEWEST_PYTHON}"\n'


def _contents(book: Path, notebooks: dict[str, bytes]) -> str:
    """JupyterLab lists files by name, which is not the order in which to read them."""

    def entry(page: str, number: str = "") -> str:
        title = (
            opening(notebooks[f"{page}.ipynb"]).splitlines()[0].removeprefix("# ")
        )
        return f"- [{number}{title}]({page}.ipynb)"

    toc = yaml.safe_load((book / "_toc.yml").read_bytes())
    lines, chapter = ["# Contents\n", entry(toc["root"])], 0
    for part in toc["parts"]:
        lines.append(f"\n## {part['caption']}\n")
        for page in part["chapters"]:
            chapter += (numbered := bool(part.get("numbered")))
            lines.append(entry(page["file"], f"{chapter}. " if numbered else ""))
    cell = nbformat.v4.new_markdown_cell("\n".join(lines), id="contents")  # type: ignore[no-untyped-call]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[cell], metadata={"kernelspec": kernel}
    )  # type: ignore[no-untyped-call]
    return str(nbformat.writes(notebook))  # type: ignore[no-untyped-call]
