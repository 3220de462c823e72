"""Build pages from notebooks that also read well in plain JupyterLab.

The notebooks hold no MyST directives, which JupyterLab would show raw. Where only a directive
will do, it sits in a comment that opens with ``<!-- book-only``, and is let out here.
There, the line ``.. every filter`` stands for the reference entries of all the filters.
"""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from qlms_lib import filters

_BOOK_ONLY = re.compile(r"<!-- book-only\n(.*?)\n-->", re.DOTALL)


def _directives(comment: re.Match[str]) -> str:
    entries = "\n".join(f".. autoclass:: {name}" for name in filters.__all__)
    return comment[1].replace(".. every filter", entries)


def reveal_directives(app: Sphinx, docname: str, source: list[str]) -> None:
    if (
        "<!-- book-only" not in source[0]
        or Path(app.env.doc2path(docname)).suffix != ".ipynb"
    ):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _BOOK_ONLY.sub(_directives, "".join(cell["source"]))
    source[0] = json.dumps(notebook)


def keep_formulas_as_written(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx would wrap a formula of several lines in ``split``, where a tag is an error."""
    for formula in doctree.findall(nodes.math_block):
        formula["nowrap"] = True
        formula[:] = [nodes.Text(rf"\[{formula.astext()}\]")]


def tie_punctuation_to_formulas(app: Sphinx, doctree: nodes.document) -> None:
    """Or a browser may start a line with the comma that follows a formula."""
    for formula in list(doctree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and after.startswith(tuple(".,:;?)")):
            tied = nodes.inline(
                "", "", formula.deepcopy(), nodes.Text(after[0]), classes=["tied"]
            )
            formula.parent.replace(after, nodes.Text(after[1:]))
            formula.replace_self(tied)


def drop_unused_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """The book does not use Thebe, whose inline script comes twice and throws the second time."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", reveal_directives)
    app.connect("doctree-read", keep_formulas_as_written)
    app.connect("doctree-read", tie_punctuation_to_formulas)
    app.connect("html-page-context", drop_unused_scripts, priority=900)
    return {"parallel_read_safe": True}
