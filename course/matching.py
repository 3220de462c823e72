"""Tell which of a student's cells are the released ones, and where the others lie among them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from nbformat import NotebookNode

from course.reading import grade_id


@dataclass(frozen=True, eq=False)
class Placed:
    """A student's cell. `origin` and `after` index the released cells."""

    cell: NotebookNode
    origin: int | None  # the cell that it is, or None for a new cell or a copy
    after: int  # the last cell that the student had passed on the way down to it, or -1


def _cell_id(cell: NotebookNode) -> str | None:
    # Before format 4.5 there was no field for it, and Colab still uses the metadata.
    return str(cell.get("id") or cell.get("metadata", {}).get("id") or "") or None


def _plain_text(cell: NotebookNode) -> str | None:
    return None if grade_id(cell) else cell.source.strip() or None


# The surest first: a pasted copy keeps the grade ID, but gets a cell ID of its own.
_LABELS: tuple[Callable[[NotebookNode], str | None], ...] = (_cell_id, grade_id, _plain_text)


def place(released: NotebookNode, submitted: NotebookNode) -> list[Placed]:
    """Return the student's cells in their order. No released cell is claimed twice."""
    origins: dict[int, int] = {}
    for label in _LABELS:
        taken = set(origins.values())
        free = {label(cell): at for at, cell in enumerate(released.cells) if at not in taken}
        free.pop(None, None)
        for position, cell in enumerate(submitted.cells):
            if position not in origins and label(cell) in free:
                origins[position] = free.pop(label(cell))

    fixed = {at for at in origins.values() if grade_id(released.cells[at])}
    placed, after = [], -1
    for position, cell in enumerate(submitted.cells):
        origin = origins.get(position)
        # A plain cell that was moved past a fixed one stays where the student put it.
        if origin is not None and (
            origin in fixed or (origin > after and fixed.isdisjoint(range(after + 1, origin)))
        ):
            after = origin
        placed.append(Placed(cell, origin, after))
    return placed


def closest(notebook: NotebookNode, sources: dict[str, NotebookNode]) -> list[str]:
    """Name the sources that share most cells with a notebook: usually one, and none if none do."""
    shared = {
        name: sum(entry.origin is not None for entry in place(source, notebook))
        for name, source in sources.items()
    }
    return [name for name, count in shared.items() if 0 < count == max(shared.values())]


def only_adds_to(given: str, text: str) -> bool:
    """Whether `text` is `given` and more. An older release's wording seldom is."""
    return Counter(given.split()) < Counter(text.split())
