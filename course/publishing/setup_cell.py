"""Give a published notebook a first cell that installs the library if it is missing or old."""

import inspect
import json
import re

from course.publishing.setup_code import set_up
from course.publishing.wheels import wheel_name

# The cell has no nbgrader metadata: nbgrader refuses a new read-only cell once work is handed in.
CELL_ID = "qlms-setup"

# Colab shows the title in place of the folded code. JupyterLab shows the first line.
_TITLE = "# @title Setup: run this first. It installs or upgrades the book's library if need be."
# A module of the library, and the package that it alone needs.
_EXTRAS = {"explorers": "ipywidgets", "diagrams": "schemdraw"}


def with_setup_cell(content: bytes, site: str) -> bytes:
    """Return the notebook with the cell on top, or as it is if it needs nothing but Python."""
    notebook = json.loads(content)
    cells = [cell for cell in notebook["cells"] if cell.get("id") != CELL_ID]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    if not re.search(r"\b(qlms_lib|numpy|scipy|matplotlib)\b", code):
        return content
    modules = ["qlms_lib", "matplotlib", *(_EXTRAS[part] for part in _EXTRAS if part in code)]
    call = f"set_up(\n    *{modules!r},\n    wheel={wheel_name()!r},\n    site={site!r},\n)"
    source = f"{_TITLE}\n{inspect.getsource(set_up)}\n\n{call}\ndel set_up"
    setup = {
        "cell_type": "code",
        "execution_count": None,
        "id": CELL_ID,
        "metadata": {"cellView": "form", "jupyter": {"source_hidden": True}},
        "outputs": [],
        "source": source.splitlines(keepends=True),
    }
    if notebook["nbformat_minor"] < 5:  # cells had no IDs then
        del setup["id"]
    notebook["cells"] = [setup, *cells]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
