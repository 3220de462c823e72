"""Put figures, tables and source code on a notebook's page."""

import html
import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display

from qlms_lib._support import images

__all__ = ["show", "show_source", "show_table"]


def show(alt: str) -> None:
    """Display and close the current figure, with `alt` for readers who cannot see it."""
    if not plt.get_fignums():
        raise ValueError("There is no figure to show. Draw one first, in the same cell.")
    source = images.data_url(images.png(plt.gcf(), dpi=170, small=True))
    _publish(f'<img class="plot" src="{source}" alt="{html.escape(alt)}" width="760">', alt)


def show_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """Display a table. Floats get four significant digits, and text stays text."""
    lines = [[_cell_text(cell) for cell in row] for row in [header, *rows]]
    head = "".join(f'<th scope="col">{html.escape(cell)}</th>' for cell in lines[0])
    body = "".join("<tr>" + "".join(map(_table_cell, line)) + "</tr>" for line in lines[1:])
    _publish(
        '<div class="results tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>",
        "\n".join("\t".join(line) for line in lines),
    )


def show_source(*functions: Callable[..., Any]) -> None:
    """Display the code of functions or methods, exactly as the library has it."""
    code = "\n".join(textwrap.dedent(inspect.getsource(function)) for function in functions)
    _publish(f"```python\n{code}```", code, "text/markdown")


def _table_cell(text: str) -> str:
    # Or a browser would break 4.5e-05 at its hyphen.
    style = ' style="white-space: nowrap"' if len(text) < 20 else ""
    return f"<td{style}>{html.escape(text)}</td>"


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 1000 <= abs(cell) < 1e9 else f"{cell:.4g}"
    return f"{cell:,}" if type(cell) is int else str(cell)


def _publish(rich: str, plain: str, kind: str = "text/html") -> None:
    display({kind: rich, "text/plain": plain}, raw=True)  # type: ignore[no-untyped-call]
