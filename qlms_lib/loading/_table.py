"""Read the signals of a table, a block of rows at a time."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, dropwhile, islice, takewhile

import numpy as np
from numpy.typing import NDArray

from qlms_lib.loading._cells import Kind, kind_of, to_numbers
from qlms_lib.loading._dates import steps_of_dates
from qlms_lib.loading._dialect import detect_decimal, detect_delimiter
from qlms_lib.loading._faults import Fault, bad_numbers, bad_others, excuse, refusal, whole_rows
from qlms_lib.loading._layout import Layout, detect_layout
from qlms_lib.loading._messages import brief, warn
from qlms_lib.loading._rate import Clock, find_rate
from qlms_lib.loading._settings import axis_unit, is_time, seconds_per_unit, stated_rate
from qlms_lib.loading._signals import Signals, find_column
from qlms_lib.loading._text import Row, TextFile

_HEAD_LINES = 1000  # The layout is judged from these; every later row is held to it.
_BLOCK_ROWS = 500  # Small blocks keep Python's garbage collector idle.
_MOST_FAULTS = 100_000
_MOST_PLAUSIBLE_COLUMNS = 32
_NO_CHANNEL = re.compile(r"(note|comment|remark|label|marker|event|annotation)s?|.*=.*", re.I)


def read_table(
    text: TextFile,
    columns: list[str | int] | None,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> Signals:
    """Return the chosen columns, or all that are signals."""
    head = list(islice(text.lines(), _HEAD_LINES))
    delimiter = delimiter or detect_delimiter(head, decimal)
    head_rows = list(takewhile(lambda row: row.line <= head[-1][0], text.rows(delimiter)))
    layout = detect_layout(head_rows, head, delimiter, header)
    names = [name or f"column {i + 1}" for i, name in enumerate(layout.names)]
    counted = _counted_positions(layout, head_rows)
    signals = [i for i in counted if layout.kinds[i] is Kind.NUMBER and i not in layout.beside]
    if not signals:
        raise ValueError("no column holds numbers. Check delimiter= and skip_lines=.")
    for i in signals:
        if not layout.names[i] and names[i] not in (columns or ()):
            names[i] = layout.sources.get(i) or names[i]
    chosen = [counted[find_column([names[i] for i in counted], key)] for key in columns or ()]
    chosen = chosen or signals

    def data_rows() -> Iterator[Row]:
        return dropwhile(lambda row: row.line < layout.first_line, text.rows(delimiter))

    mark = decimal or detect_decimal(data_rows(), chosen, delimiter)
    axis = axis_unit(layout.settings)
    stated = stated_rate(layout.settings, mark) if axis in ("", "s", "second") else None
    units = {i: seconds_per_unit(names[i], layout.units[i] or axis) for i in signals}
    timed = [
        i
        for i in signals
        if is_time(names[i], layout.units[i]) or (i == signals[0] and layout.units[i] and units[i])
    ]
    dates = [i for i, kind in enumerate(layout.kinds) if kind is Kind.DATE]
    dates = dates or [i for i, k in enumerate(layout.kinds) if k is Kind.WORD and is_time(names[i])]
    watched = (*chosen, *timed, *signals[: bool(stated)])
    parts: dict[int, list[NDArray[np.float64]]] = {i: [] for i in watched}
    stamps: list[str] = []
    faults: list[Fault] = []
    kept = range(0)
    last_rows: list[Row] = []

    rows = whole_rows(data_rows(), layout, faults)
    while len(faults) < _MOST_FAULTS and (block := list(islice(rows, _BLOCK_ROWS))):
        cells = list(zip(*(row.cells for row in block), strict=True))
        numbers = {i: to_numbers(cells[i], mark, decimal is not None) for i in parts}
        found = [fault for i in chosen for fault in bad_numbers(block, i, numbers[i])]
        found += bad_others(block, layout) if columns is None else ()
        if spoilt := {fault.row.line for fault in found}:
            faults += found
            is_sound = [row.line not in spoilt for row in block]
            block = list(compress(block, is_sound))
            numbers = {i: array[is_sound] for i, array in numbers.items()}
            cells = [tuple(compress(column, is_sound)) for column in cells]
        for i, array in numbers.items():
            parts[i].append(array)
        stamps += (
            " ".join(row).strip(" \t'[]") for row in zip(*(cells[i] for i in dates), strict=True)
        )
        if block:
            kept = range(kept.start or block[0].line, block[-1].line)
            last_rows = last_rows[-20:] + block[-20:]

    samples = sum(map(len, parts[chosen[0]]))
    is_read = samples and len(faults) < _MOST_FAULTS
    if faults and not (is_read and excuse(faults, kept, layout, text.ending, 0 in timed)):
        raise refusal(faults, samples, {i: names[i] for i in chosen})
    values = {position: np.concatenate(parts.pop(position)) for position in list(parts)}

    def place_of(sample: int) -> str:
        dropped = {fault.row.line for fault in faults}
        lines = (n for n, cells in data_rows() if "".join(cells).strip() and n not in dropped)
        return f"line {next(islice(lines, sample, None))}"

    clocks = [Clock(f"the signal {brief(names[i])}", np.diff(values[i]), units[i]) for i in timed]
    if stamps and (steps := steps_of_dates(stamps)) is not None:
        clocks.append(
            Clock(
                f"column {dates[-1] + 1} in seconds, which pandas.to_datetime can give", steps, 1.0
            )
        )
    rate = find_rate(clocks, stated, values.get(signals[0]), place_of)
    result = Signals(tuple(names[i] for i in chosen), tuple(values[i] for i in chosen), rate)
    _warn_of_unread_columns([i for i in counted if i not in signals], chosen, columns, layout)
    _warn_of_oddities(result, samples, text, layout)
    if not text.ending.endswith("\n") and not faults:
        _warn_of_short_last_number(last_rows, max(chosen))
    return result


def _counted_positions(layout: Layout, head_rows: Sequence[Row]) -> list[int]:
    """List the columns that the indexes in columns= count: also the named but empty ones."""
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


def _warn_of_unread_columns(
    unread: list[int], chosen: list[int], columns: list[str | int] | None, layout: Layout
) -> None:
    empty = (
        layout.names[i]
        for i in unread
        if i not in layout.beside and kind_of(layout.units[i]) is not Kind.NUMBER
    )
    dead = [name for name in empty if not (is_time(name) or _NO_CHANNEL.fullmatch(name))]
    if dead and not columns:
        warn(f"The columns {brief(dead)} are empty and were left out. Check the recording.")
    by_index = [
        i for i, key in zip(chosen, columns or (), strict=False) if not isinstance(key, str)
    ]
    if unread and by_index and unread[0] < max(by_index):
        warn(
            f"The indexes in columns= count column {unread[0] + 1} of the file, although it holds "
            "no signal. Check the names of the result, or choose by name."
        )


def _warn_of_oddities(signals: Signals, samples: int, text: TextFile, layout: Layout) -> None:
    doubtful = [name for name in signals.names if re.search(r"[^\x00-\x7f°µ²³]", name)]
    if text.code_page_is_guessed and doubtful:
        warn(
            f"{text.path.name} is not valid UTF-8, so these names are a guess: {brief(doubtful)}. "
            "The numbers are unaffected. Pass encoding='cp1252', 'cp1251', 'gbk' or the like."
        )
    if len(signals) > max(samples, _MOST_PLAUSIBLE_COLUMNS):
        warn(
            f"The table gave {len(signals)} signals of {samples} samples. Signals are read "
            "down the columns: if yours run along the rows, save the table transposed."
        )
    if any("on alternate lines" in line for line in layout.settings):
        warn("The header says that two channels take turns. Part them with x[0::2] and x[1::2].")


def _warn_of_short_last_number(rows: Sequence[Row], position: int) -> None:
    """Notice ``-3.4`` ending a file under a column of ``-3.40e-01``: it still reads as a number."""
    *above, last = (len(re.sub(r"^[-+]?\d*", "", row.cells[position].strip())) for row in rows)
    is_last_cell = not "".join(rows[-1].cells[position + 1 :]).strip()
    if is_last_cell and len(above) >= 10 and len(set(above)) == 1 and last < above[0]:
        warn(
            f"Line {rows[-1].line}, the last, ends in a number with fewer digits than those above. "
            f"If it was cut short, pass skip_lines=[{rows[-1].line}]."
        )
