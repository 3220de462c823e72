"""Read the signals of a table, a block of rows at a time."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice, takewhile

import numpy as np
from numpy.typing import NDArray

from qlms_lib.loading._cells import to_numbers
from qlms_lib.loading._columns import choose_columns, time_columns
from qlms_lib.loading._dates import steps_of_dates
from qlms_lib.loading._dialect import detect_decimal, detect_delimiter
from qlms_lib.loading._faults import Fault, bad_numbers, bad_others, excuse, refusal, whole_rows
from qlms_lib.loading._layout import Layout, detect_layout
from qlms_lib.loading._messages import brief, warn
from qlms_lib.loading._rate import Clock, find_rate
from qlms_lib.loading._settings import stated_rate
from qlms_lib.loading._signals import Signals
from qlms_lib.loading._text import Row, TextFile

_HEAD_LINES = 1000  # The layout is judged from these; every later row is held to it.
_BLOCK_ROWS = 500  # Small blocks keep Python's garbage collector idle.
_MOST_FAULTS = 100_000
_MOST_PLAUSIBLE_COLUMNS = 32
_ROWS_TO_SHOW_A_FORMAT = 20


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
    names, signals, chosen = choose_columns(layout, head_rows, columns or ())
    timed, dates = time_columns(layout, signals)

    def data_rows() -> Iterator[Row]:
        return dropwhile(lambda row: row.line < layout.first_line, text.rows(delimiter))

    mark = decimal or detect_decimal(data_rows(), chosen, delimiter)
    stated = stated_rate(layout.settings, mark)
    # Under a stated rate the first signal may be a count, in which lost rows show.
    watched = [*chosen, *timed, *(signals[:1] if stated else [])]
    parts: dict[int, list[NDArray[np.float64]]] = {i: [] for i in watched}
    stamps: list[str] = []
    faults: list[Fault] = []
    line_numbers = array("I")
    last_rows: list[Row] = []

    rows = whole_rows(data_rows(), layout, faults)
    while len(faults) < _MOST_FAULTS and (block := list(islice(rows, _BLOCK_ROWS))):
        cells = list(zip(*(row.cells for row in block), strict=True))
        for i, arrays in parts.items():
            arrays.append(to_numbers(cells[i], mark, decimal is not None))
        faults += (fault for i in chosen for fault in bad_numbers(block, i, parts[i][-1]))
        faults += bad_others(block, layout) if columns is None else ()
        moments = zip(*(cells[i] for i in dates), strict=True)
        stamps += (" ".join(moment).strip(" \t'[]") for moment in moments)
        line_numbers.extend(row.line for row in block)
        last_rows = (last_rows + block)[-_ROWS_TO_SHOW_A_FORMAT:]

    spoilt = [fault.row.line for fault in faults]
    sound = np.isin(line_numbers, spoilt, invert=True) if faults else slice(None)  # Spares a copy.
    lines = np.asarray(line_numbers)[sound]
    is_read = len(lines) and len(faults) < _MOST_FAULTS
    if faults and not (is_read and excuse(faults, lines, layout, text.ending, 0 in timed)):
        raise refusal(faults, len(lines), {i: names[i] for i in chosen})
    values = {i: np.concatenate(parts.pop(i))[sound] for i in list(parts)}

    clocks = [Clock(f"the signal {brief(names[i])}", np.diff(values[i]), timed[i]) for i in timed]
    if stamps and (steps := steps_of_dates(np.array(stamps, object)[sound].tolist())) is not None:
        clocks.append(Clock(f"the file's column {dates[-1] + 1}, converted to seconds", steps, 1.0))
    rate = find_rate(clocks, stated, values.get(signals[0]), lambda i: f"line {lines[i]}")
    result = Signals(tuple(names[i] for i in chosen), tuple(values[i] for i in chosen), rate)
    _warn_of_oddities(result, len(lines), text, layout)
    if not text.ending.endswith("\n") and not faults:
        _warn_of_short_last_number(last_rows, max(chosen))
    return result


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
    if is_last_cell and len(rows) == _ROWS_TO_SHOW_A_FORMAT and last < min(above) == max(above):
        warn(
            f"Line {rows[-1].line}, the last, ends in a number with fewer digits than those above. "
            f"If it was cut short, pass skip_lines=[{rows[-1].line}]."
        )
