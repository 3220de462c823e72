"""Add to the buttons at the top of a page: the kit, the PDF, Colab and Binder."""

import json
from pathlib import Path
from typing import Any

import edition
from sphinx.application import Sphinx

from course.publishing.addresses import Addresses


def _link(text: str, tooltip: str, icon: str, url: str) -> dict[str, str]:
    return {
        "type": "link",
        "text": text,
        "tooltip": tooltip,
        "icon": icon,
        "url": url,
    }


def _downloads() -> list[dict[str, str]]:
    files = edition.files()
    links = [
        _link("Kit", "Every notebook, and the library", "fas fa-box", files["kit"])
    ]
    if "pdf" in files:
        links += [
            _link("Book", "The whole book, as a PDF", "fas fa-book", files["pdf"])
        ]
    return links


def _launchers(addresses: Addresses, notebook: str) -> dict[str, object]:
    places = [
        ("Colab", "logo_colab.png", addresses.colab(notebook)),
        ("Binder", "logo_binder.svg", addresses.binder(notebook)),
    ]
    return {
        "type": "group",
        "tooltip": "Run this page online",
        "icon": "fas fa-rocket",
        "label": "launch-buttons",
        "buttons": [
            _link(name, f"Run this page on {name}", f"_static/images/{logo}", url)
            for name, logo, url in places
        ],
    }


def add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    # The one long page that becomes the PDF has no buttons.
    if app.builder.name != "html" or page not in app.env.found_docs:
        return
    header, addresses = context["header_buttons"], Addresses.read()
    (menu,) = (group for group in header if group["label"] == "download-buttons")
    menu["buttons"] += _downloads()
    notebook = Path(app.env.doc2path(page))
    cells = json.loads(notebook.read_bytes())["cells"]
    if addresses.repository and any(cell["cell_type"] == "code" for cell in cells):
        header.insert(0, _launchers(addresses, notebook.name))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", add_buttons, priority=600)  # after the theme's
    return {"parallel_read_safe": True}
