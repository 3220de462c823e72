"""What this build can offer, and the pages' text to match.

A Markdown cell tagged ``if-site``, ``if-repository`` or ``if-pdf`` is kept only if the build has
that. A link to ``site:kit``, ``site:wheel`` or ``site:pdf`` leads to that file of the site.
"""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path

from course.publishing.addresses import KIT, Addresses
from course.publishing.wheels import wheel_name

REPOSITORY = Path(__file__).resolve().parents[2]
_LINK = re.compile(r"\[([^\]]+)\]\(site:(\w+)\)")


def pdf() -> Path | None:
    """The PDF that print_pdf.py has just made. One from an earlier build may be out of date."""
    return Path(path) if (path := os.environ.get("QLMS_PDF")) else None


def files() -> dict[str, str]:
    """The names of the files at the site's root."""
    return {"kit": KIT, "wheel": wheel_name()} | (
        {"pdf": "book.pdf"} if pdf() else {}
    )


def edit_prose(page: str, edit: Callable[[str], str]) -> str:
    notebook = json.loads(page)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = edit("".join(cell["source"])).splitlines(keepends=True)
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def tailor(page: str, *, on_site: bool) -> str:
    """Away from the site, on paper or in a notebook, a link needs the site's address."""
    addresses = Addresses.read()
    has = vars(addresses) | {"pdf": pdf()}
    lacking = {f"if-{name}" for name in has if not has[name]}
    notebook = json.loads(page)
    notebook["cells"] = [
        cell
        for cell in notebook["cells"]
        if lacking.isdisjoint(cell["metadata"].get("tags", []))
    ]

    def link(found: re.Match[str]) -> str:
        text, file = found[1], files()[found[2]]
        if on_site:
            return f'<a href="{file}" download>{text}</a>'
        return f"[{text}]({addresses.site}/{file})" if addresses.site else text

    return edit_prose(json.dumps(notebook), lambda prose: _LINK.sub(link, prose))
