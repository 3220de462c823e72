"""Find the block of numbers in a table, and what stands above and beside it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile

from qlms_lib.loading._cells import Kind, kind_of
from qlms_lib.loading._header import Pattern, is_words, read_header
from qlms_lib.loading._messages import brief
from qlms_lib.loading._text import Row, trim

_FEWEST_SETTINGS = 3


@dataclass(frozen=True)
class Layout:
    """The shape of a table. `names`, `units` and `kinds` have one entry a column."""

    first_line: int
    fewest_cells: int
    names: list[str]  # "" where the file gives none.
    units: list[str]
    kinds: list[Kind]
    above: list[list[str]]  # The rows over the data.
    beside: set[int]  # The columns that list settings.
    sources: dict[int, str]  # The names that those settings give to columns.
    settings: list[str]  # All the text around the block, a line or a label and its value at a time.


def detect_layout(
    rows: Sequence[Row], head: Sequence[tuple[int, str]], delimiter: str, header: bool | None
) -> Layout:
    """Lay out a table from its first rows, and from its first lines for the sake of comments."""
    rows = [Row(line, [cell.strip() for cell in cells]) for line, cells in rows]
    rows = [row for row in rows if any(row.cells)]
    panels = _side_panels(rows)
    beside = {left + offset for left in panels for offset in range(3)}
    block = [Row(n, ["" if i in beside else c for i, c in enumerate(cells)]) for n, cells in rows]
    block = [row for row in block if any(row.cells)]
    pattern = _data_pattern(block[1:] if header else block)
    start = _first_clean_row(block, pattern, bool(header))
    if start and _lacks_name_for_row_numbers(block[start - 1], block[start], dict(head)):
        block[start - 1].cells.insert(0, "")
    names, units, first_line = read_header(block, start, pattern, dict(head), delimiter, header)

    width = max(len(pattern), len(trim(names)), max(beside, default=0) + 1)
    names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    data = [row for row in rows if row.line >= first_line]
    kinds = [_column_kind(data, position) for position in range(width)]
    # A last column of comments may be left off where there is none.
    uncommented = sum(len(cells) == len(pattern) - 1 for _, cells in data)
    fewest = len(pattern) - (pattern[-1] is Kind.WORD and uncommented > 1 and delimiter != " ")
    above = [trim(cells) for line, cells in rows if line < first_line and pattern[0] != Kind.WORD]
    listed = [(left, cells[left : left + 3]) for left in panels for _, cells in rows]
    sources = {left + 4: cells[1] for left, cells in listed if cells[:1] == ["Source"]}
    settings = [line for number, line in head if number < first_line]
    settings += (f"{name}: {unit}" for name, unit in zip(names, units, strict=True))
    settings += (" ".join(cells) for _, cells in listed if any(cells))
    return Layout(first_line, fewest, names, units, kinds, above, beside, sources, settings)


def _side_panels(rows: Sequence[Row]) -> list[int]:
    """Find each list of labels and values that starts beside the data, and ends before they do."""
    rows = list(dropwhile(lambda row: len(trim(row.cells)) == 1, rows))  # Titles.

    def is_panel(left: int) -> bool:
        padded = ([*cells[left : left + 3], "", "", ""] for _, cells in rows)
        labels, values, units, *_ = zip(*padded, strict=False)
        used = [label for label, value in zip(labels, values, strict=True) if label or value]
        return (
            not any(labels[-_FEWEST_SETTINGS:] + values[-_FEWEST_SETTINGS:])
            and len(set(used)) == len(used) >= _FEWEST_SETTINGS
            and set(map(kind_of, used)) == {Kind.WORD}
            and Kind.NUMBER not in map(kind_of, units)
        )

    top = list(map(kind_of, rows[0].cells)) if rows else []
    pairs = (i for i in range(len(top)) if top[i : i + 2] == [Kind.WORD, Kind.NUMBER])
    return list(filter(is_panel, pairs))


def _data_pattern(rows: Sequence[Row]) -> Pattern:
    """Return the kinds of cell in a typical row of data: the sort that holds most numbers."""
    votes: Counter[Pattern] = Counter()
    for row in rows:
        kinds = tuple(map(kind_of, trim(row.cells)))
        votes[kinds] += kinds.count(Kind.NUMBER)
    if not votes.total():
        example = f"; line {rows[-1].line} is {brief(rows[-1].cells[:3])}" if rows else ""
        raise ValueError(
            f"found no rows of numbers{example}. If there are some, pass delimiter=, "
            "or skip_lines= for a long preamble."
        )
    return max(reversed(votes), key=votes.__getitem__)  # In a tie the preamble loses.


def _first_clean_row(rows: Sequence[Row], pattern: Pattern, earliest: int) -> int:
    """Return the index of the first row with numbers and dates where the data have them."""
    values = (Kind.NUMBER, Kind.DATE)
    needed = [i for i, kind in enumerate(pattern) if kind in values]

    def is_clean(index: int) -> bool:
        cells = rows[index].cells
        return all(i < len(cells) and kind_of(cells[i]) in values for i in needed)

    start = next(filter(is_clean, range(earliest, len(rows))))
    if pattern[0] is Kind.EMPTY:
        # A setting has a value for each channel, and its label where the data have nothing.
        bare = next(i for i in range(start, len(rows)) if is_clean(i) and not rows[i].cells[0])
        if any(is_words(row.cells, pattern) for row in rows[start:bare]):
            return bare
    return start


def _lacks_name_for_row_numbers(above: Row, first: Row, lines: dict[int, str]) -> bool:
    """Recognise R's write.table, which quotes names and row numbers but not the samples."""
    return (
        len(above.cells) == len(first.cells) - 1
        and lines[above.line].startswith(f'"{above.cells[0]}"')
        and bool(re.fullmatch(r'"\d+"[^"]+("[^"\d][^"]*"[^"]*)*', lines[first.line]))
    )


def _column_kind(data: Sequence[Row], position: int) -> Kind:
    """Class a column as dates, words or empty; any other must hold numbers throughout."""
    kinds = Counter(kind_of(row.cells[position]) for row in data if position < len(row.cells))
    if kinds[Kind.DATE] > kinds[Kind.NUMBER]:
        return Kind.DATE
    if kinds[Kind.NUMBER] or kinds[Kind.BROKEN] > kinds[Kind.WORD]:
        return Kind.NUMBER
    return Kind.WORD if kinds[Kind.WORD] else Kind.EMPTY
