"""Find the rows that are not samples; drop with a warning those that lose none, or refuse."""

import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlms_lib.loading._cells import DATE, Kind, kind_of
from qlms_lib.loading._layout import Layout
from qlms_lib.loading._messages import brief, skipping, warn
from qlms_lib.loading._text import Row, trim

_SUMMARY_ROWS = 6
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|median|max|min|std|stdev):?",
    re.IGNORECASE,
)
_LONGEST_ADVICE = 150


class Fault(NamedTuple):
    """What is wrong with one cell or, if `is_of_row`, with the row that it is in."""

    row: Row
    position: int
    problem: str
    is_of_row: bool = False


def whole_rows(rows: Iterator[Row], layout: Layout, faults: list[Fault]) -> Iterator[Row]:
    """Yield the rows that are not blank, with one cell a column. Add the rest to `faults`."""
    width = len(layout.names)
    labels = {cells[0] for cells in layout.above if cells and kind_of(cells[0]) is Kind.WORD}
    headings = {cells[0] for cells in layout.above[-2:] if cells}
    gaps: list[Row] = []
    separators: list[int] = []
    repeated: list[int] = []
    last_rows: deque[Row] = deque(maxlen=_SUMMARY_ROWS)
    for row in rows:
        line, cells = row
        if not "".join(cells).strip():
            gaps.append(row)
            continue
        # Names must be the same again; a setting need only stand apart from the data.
        if cells[0] in labels and (
            trim([cell.strip() for cell in cells]) in layout.above
            or (cells[0] not in headings and (gaps or line - 1 in repeated[-1:]))
        ):
            repeated.append(line)
            gaps.clear()
            continue
        for gap in gaps:
            if width == 1:
                problem = "it is blank, which in a one-column file may be a lost sample"
                faults.append(Fault(gap, 0, problem, True))
            elif len(gap.cells) >= width:
                separators.append(gap.line)
        gaps.clear()
        if len(cells) != width:
            if len(cells) < layout.fewest_cells or "".join(cells[width:]).strip():
                problem = f"expected {width} cells but found {len(cells)}, {brief(cells[:3])}"
                faults.append(Fault(row, min(len(cells), width), problem, True))
                continue
            row = Row(line, (cells + [""] * width)[:width])
        last_rows.append(row)
        yield row
    _warn_of_dropped(repeated, "the header is repeated. Check that the parts belong together")
    _warn_of_dropped(separators, "no cell is filled. Restore lost samples, or pass skip_lines=")
    # The label of a totals row may sit in a column that nothing else looks at.
    summaries = [
        Fault(row, i, f"{brief(cell)} looks like a summary, not a sample", True)
        for row in last_rows
        for i, cell in enumerate(row.cells)
        if _SUMMARY.fullmatch(cell.strip())
    ]
    if len({fault.row.line for fault in summaries}) < len(last_rows):
        faults += summaries


def bad_numbers(
    block: Sequence[Row], position: int, values: NDArray[np.float64]
) -> Iterator[Fault]:
    """Yield the cells of a signal that did not convert."""
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        cell = block[index].cells[position].strip()
        problem = f"{brief(cell)} is not a finite number" if cell else "the cell is empty"
        if kind_of(cell) is Kind.NUMBER and re.search("[.,]", cell):
            problem = (
                f"{brief(cell)} does not fit the file's decimal mark. If it has a thousands "
                "separator, pass the decimal mark as decimal='.' or decimal=','"
            )
        yield Fault(block[index], position, problem)


def bad_others(block: Sequence[Row], layout: Layout) -> Iterator[Fault]:
    """Yield the cells which show that a column left out hides a signal, or a row is not data."""
    for position, kind in enumerate(layout.kinds):
        for row in block if kind is not Kind.NUMBER and position not in layout.beside else ():
            cell = row.cells[position].strip()
            if kind is Kind.DATE and not DATE.fullmatch(cell):
                yield Fault(row, position, f"{brief(cell)} is not a date or a time")
            if kind is not Kind.DATE and kind_of(cell) is Kind.NUMBER:
                yield Fault(row, position, f"{brief(cell)} is a number, unlike those above")


def excuse(
    faults: list[Fault], lines: NDArray[np.uint32], layout: Layout, ending: str, is_timed: bool
) -> bool:
    """Warn and return True if every fault is harmless. `lines` are those of the samples."""
    last_line = max(lines[-1], *(fault.row.line for fault in faults))
    cut, bare = set(), set()
    for fault in faults:
        line, kinds = fault.row.line, list(map(kind_of, trim(fault.row.cells)))
        if line == last_line and _is_cut(fault, layout, ending):
            cut.add(line)
        elif is_timed and kinds == [Kind.NUMBER] and not lines[0] < line < lines[-1]:
            bare.add(line)
        else:
            return False
    _warn_of_dropped(bare, "there is a time but no sample, at the start or the end")
    _warn_of_dropped(cut, "the last line is cut short, and was dropped")
    return True


def _warn_of_dropped(lines: Collection[int], reason: str) -> None:
    if lines:
        more = f" and {len(lines) - 1} more" if len(lines) > 1 else ""
        warn(f"The table was read without line {min(lines)}{more}: {reason}.")


def _is_cut(fault: Fault, layout: Layout, ending: str) -> bool:
    cells, position = fault.row.cells, fault.position
    is_unfinished = not ending.rstrip(" \t\x1a").endswith("\n")
    if len(cells) < layout.fewest_cells:
        # On a finished line, a spare space or an open quote marks a damaged cell instead.
        line = re.sub(r"\n\s*$", "", ending).rpartition("\n")[2]
        has_spare_space = line != line.strip() and line.split() == cells
        return is_unfinished or not (has_spare_space or '"' in line)
    if fault.is_of_row or not is_unfinished or trim(cells[position + 1 :]):
        return False
    return layout.kinds[position] is Kind.DATE or kind_of(cells[position] + "0") is Kind.NUMBER


def refusal(faults: list[Fault], samples: int, signals: dict[int, str]) -> ValueError:
    """Describe the first fault, and offer only such cures as mend them all."""
    first = min(faults, key=lambda fault: (fault.row.line, fault.position))
    lines = sorted({fault.row.line for fault in faults})
    place = f"line {first.row.line}, column {first.position + 1}"
    if not (name := signals.get(first.position, "column ")).startswith("column "):
        place += f" ({brief(name)})"
    message = f"{place}: {first.problem}. "
    message += f"There are faults on {len(lines)} lines. Mend them" if lines[1:] else "Mend it"
    spoilt = {fault.position for fault in faults}
    sound = [name for position, name in signals.items() if position not in spoilt]
    if sound and not any(fault.is_of_row for fault in faults):
        is_short = len(str(sound)) < _LONGEST_ADVICE and len(set(sound)) == len(sound)
        message += f", or read the other signals with columns={sound if is_short else '[...]'}"
    # Skipping many rows that hold samples would leave a different signal.
    costly = {f.row.line for f in faults if Kind.NUMBER in map(kind_of, f.row.cells)}
    are_few = len(costly) <= max(3, samples / 20) or all(fault.is_of_row for fault in faults)
    if are_few and len(lines) <= samples and len(skipping(lines)) < _LONGEST_ADVICE:
        message += f", or pass {skipping(lines)}, which drops any samples there and closes the gap"
    return ValueError(message + ".")
