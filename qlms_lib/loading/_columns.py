"""Decide which columns of a table are signals and which are times, and what to call them."""

import re
from collections.abc import Sequence

import numpy as np

from qlms_lib.loading._cells import Kind, kind_of
from qlms_lib.loading._layout import Layout
from qlms_lib.loading._messages import brief, warn
from qlms_lib.loading._settings import axis_unit, is_time, seconds_per_unit
from qlms_lib.loading._signals import find_column
from qlms_lib.loading._text import Row

_MAY_BE_EMPTY = re.compile(r"(?i)(note|comment|remark|label|marker|event|x_value)s?|.*=.*")


def choose_columns(
    layout: Layout, head_rows: Sequence[Row], keys: Sequence[str | int]
) -> tuple[list[str], list[int], list[int]]:
    """Return the name of each column, the positions of the signals, and those asked for."""
    counted = _counted_positions(layout, head_rows)
    signals = [i for i in counted if layout.kinds[i] is Kind.NUMBER and i not in layout.beside]
    if not signals:
        raise ValueError("no column holds numbers. Check delimiter= and skip_lines=.")
    names = [name or f"column {i + 1}" for i, name in enumerate(layout.names)]
    for i in signals:
        if not layout.names[i] and names[i] not in keys:
            names[i] = layout.sources.get(i) or names[i]
    chosen = [counted[find_column([names[i] for i in counted], key)] for key in keys]

    unread = [i for i in counted if i not in signals]
    by_index = [i for i, key in zip(chosen, keys, strict=True) if not isinstance(key, str)]
    if unread and unread[0] < max(by_index, default=0):
        warn(
            f"The indexes in columns= count column {unread[0] + 1} of the file, although it holds "
            "no signal. Check the names of the result, or choose by name."
        )
    # A name over a number, such as "Increment", is a setting rather than a dead channel.
    empty = (layout.names[i] for i in unread if kind_of(layout.units[i]) is not Kind.NUMBER)
    dead = [name for name in empty if name and not _MAY_BE_EMPTY.fullmatch(name)]
    if dead and not keys:
        warn(f"The columns {brief(dead)} are empty and were left out. Check the recording.")
    return names, signals, chosen or signals


def _counted_positions(layout: Layout, head_rows: Sequence[Row]) -> list[int]:
    """List the columns that indexes in columns= count. A named, empty one may be a dead channel."""
    positions = [
        i
        for i, kind in enumerate(layout.kinds)
        if kind is Kind.NUMBER or (kind is Kind.EMPTY and layout.names[i])
    ]
    if len(positions) > 1 and any(layout.names) and layout.names[0] in ("", "Unnamed: 0"):
        data = (row.cells for row in head_rows if row.line >= layout.first_line)
        labels = [cells[0].strip() for cells in data if "".join(cells).strip()]
        if all(map(str.isdecimal, labels)) and (np.diff(list(map(int, labels))) > 0).all():
            return positions[1:]  # The row numbers that pandas and R write.
    return positions


def time_columns(layout: Layout, signals: list[int]) -> tuple[dict[int, float | None], list[int]]:
    """Return the times in numbers, each with the seconds in its unit, and the columns of dates."""
    names, units, axis = layout.names, layout.units, axis_unit(layout.settings)
    dates = [i for i, kind in enumerate(layout.kinds) if kind is Kind.DATE]
    timed = [i for i in signals if is_time(names[i], units[i])]
    if not timed and not dates and seconds_per_unit("", units[signals[0]]):
        timed = signals[:1]
    quoted = [i for i, kind in enumerate(layout.kinds) if kind is Kind.WORD and is_time(names[i])]
    return {i: seconds_per_unit(names[i], units[i] or axis) for i in timed}, dates or quoted
