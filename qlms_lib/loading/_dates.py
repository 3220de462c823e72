"""Turn a column of dates or clock times into the seconds between its rows."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

_SECONDS_PER_DAY = 86_400
_YEAR_FIRST = re.compile(r"^(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"^(\d\d?)([-/.])(\d\d?)\2(\d{4})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAMED = re.compile(rf"(\d\d?)[- ]({'|'.join(_MONTHS)})[a-z]*[- ](\d{{4}})", re.IGNORECASE)
# "10:30" may count hours or minutes, but "10:30.5" can only count minutes.
_CLOCK = re.compile(r"(?:(\d+):|(?=\d+:\d\d[.,]))(\d+):(\d\d(?:[.,]\d+)?)(?: \d\d/\d\d/\d{4})?")


def steps_of_dates(stamps: Sequence[str]) -> NDArray[np.float64] | None:
    """Return the seconds between dates or clock times, if every way of reading them agrees."""
    if _CLOCK.fullmatch(stamps[0]):
        seconds = np.fromiter(map(_seconds_on_clock, stamps), np.float64)
        return np.diff(seconds).round(9) % _SECONDS_PER_DAY
    if (steps := _steps(stamps)) is not None:
        return steps
    year_last = _YEAR_LAST.match(stamps[0])
    orders = (True, False) if year_last and year_last[2] != "." else (True,)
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
    if match := _YEAR_FIRST.match(stamp):
        year, month, day = match.groups()
    elif match := _YEAR_LAST.match(stamp):
        first, _, second, year = match.groups()
        day, month = (first, second) if day_first else (second, first)
    elif match := _MONTH_NAMED.match(stamp):
        day, month, year = match[1], str(_MONTHS.index(match[2].lower()) + 1), match[3]
    else:
        return stamp
    clock = stamp[match.end() :]
    if clock[2:3] == ":":
        clock = f"{clock[0]}0{clock[1:]}"
    return f"{year}-{month:0>2}-{day:0>2}{clock}"
