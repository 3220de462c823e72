"""Turn a column of dates or clock times into the seconds between its rows."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

_SECONDS_PER_DAY = 86_400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{4}|\d\d?)([-/. ])(\d\d?|[A-Za-z]{3,})(?:\2|-|(?<=\D) )(\d{4}|\d\d?)(.*)")
# "10:30" may count hours or minutes, but "10:30.5" can only count minutes.
_CLOCK = re.compile(r"(?:(\d+):|(?=\d+:\d\d[.,]))(\d+):(\d\d(?:[.,]\d+)?)(?: \d\d/\d\d/\d{4})?")


def steps_of_dates(stamps: Sequence[str]) -> NDArray[np.float64] | None:
    """Return the seconds between dates or clock times, if every way of reading them agrees."""
    if _CLOCK.fullmatch(stamps[0]):
        seconds = np.fromiter(map(_seconds_on_clock, stamps), np.float64)
        return np.diff(seconds).round(9) % _SECONDS_PER_DAY
    if (steps := _steps(stamps)) is not None:
        return steps
    date = _DATE.match(stamps[0])
    may_be_american = date and len(date[4]) == 4 and date[2] != "." and date[3].isdecimal()
    orders = (True, False) if may_be_american else (True,)
    tried = (_steps(_as_iso(stamp, day_first) for stamp in stamps) for day_first in orders)
    readings = [steps for steps in tried if steps is not None]
    return readings[0] if readings and np.array_equal(readings[0], readings[-1]) else None


def _seconds_on_clock(stamp: str) -> float:
    if not (clock := _CLOCK.fullmatch(stamp)):
        return np.nan
    return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))


def _steps(stamps: Iterable[str]) -> NDArray[np.float64] | None:
    """Return the seconds between ISO 8601 stamps, or None if one is no such thing."""
    # A stamp without a zone is taken as UTC, so that the reader's own zone plays no part.
    moments = (
        m if m.tzinfo else m.replace(tzinfo=UTC) for m in map(datetime.fromisoformat, stamps)
    )
    try:
        start = next(moments)
        seconds = np.fromiter(((moment - start).total_seconds() for moment in moments), np.float64)
    except ValueError:
        return None
    return np.diff(seconds, prepend=0.0)


def _as_iso(stamp: str, day_first: bool) -> str:
    if not (date := _DATE.fullmatch(stamp)):
        return stamp
    year, _, month, day, clock = date.groups()
    if len(year) < 4:
        year, month, day = (day, month, year) if day_first else (day, year, month)
    if month[:3].lower() in _MONTHS:
        month = str(_MONTHS.index(month[:3].lower()) + 1)
    if clock[2:3] == ":":
        clock = f"{clock[0]}0{clock[1:]}"
    return f"{year}-{month:0>2}-{day:0>2}{clock}"
