"""Read names and units from the rows above a block of numbers."""

import re
from collections.abc import Sequence

from qlms_lib.loading._cells import Kind, kind_of
from qlms_lib.loading._messages import brief, skipping
from qlms_lib.loading._settings import is_time, seconds_per_unit, stated_rate
from qlms_lib.loading._text import COMMENT, Row, split, trim

Pattern = tuple[Kind, ...]  # The kinds of cell in a typical row of data.

_SYMBOL = (
    r"([pnuµμmcdhkMG]?(s|V|A|W|Hz|Pa|N|Nm|m|g|l|L|K|J|T|F|H|Ω|[Oo]hm|bar|rad|mol)|[°º]?[CF]|°|%|1"
    r"|(?i:(milli|micro)?(sec(ond)?|volt|amp(ere)?)s?|min(ute)?s?|h|hours?|deg(rees?)? ?[CF]?"
    r"|dB[a-z]*|rpm|psi|ppm|counts?|samples?|a\.?u\.?|units?|celsius|kelvin))(\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"\[.*\]|\(.*\)|{_SYMBOL}([/*·]{_SYMBOL})*")
_DASHES = re.compile(r"[-\u2013\u2014]+")
_TIME_FORMAT = re.compile(r"sequence|[\[(]?(hh:mm|yyyy-|dd[./]mm).*", re.IGNORECASE)
_NAME_WITH_UNIT = re.compile(r"[^\s\[(]\S*(?: [\[(].*?[\])])?|\S+")
_SENTENCE = re.compile(r"([^\s,]+ +){3}.*\.")


def read_header(
    rows: Sequence[Row],
    start: int,
    pattern: Pattern,
    lines: dict[int, str],
    delimiter: str,
    header: bool | None,
) -> tuple[list[str], list[str], int]:
    """Return the names, the units and the first line of data. `start` is the first clean row."""
    if header is None:
        names, units, start = _find_names(rows[:start], pattern, delimiter)
    elif header:
        names = _fit(rows[0].cells, pattern, delimiter) or rows[0].cells
        units = rows[1].cells if _is_units(rows[1].cells, pattern) else []
        start = 2 if units else 1
    else:
        names, units, start = [], [], 0
    # The data begin right under the names, so that a gap there is noticed like any other.
    first_line = rows[start - 1].line + 1 if names else rows[start].line
    if not names and header is None:
        comments = (lines.get(first_line - n, "") for n in (2, 1))
        upper, names = (_commented_names(line, pattern, delimiter) for line in comments)
        if upper and _is_units(names, pattern):
            names, units = upper, names
        if not names:
            _check_not_numbered_names(rows[start:])
    return _unquoted(names), _unquoted(units), first_line


def _find_names(
    above: Sequence[Row], pattern: Pattern, delimiter: str
) -> tuple[list[str], list[str], int]:
    """Return the names and units above the first clean row, and how many rows are not data."""

    def as_names(row: Row) -> list[str]:
        cells = _fit(row.cells, pattern, delimiter)
        return cells if is_words(cells, pattern) and not _is_detail(row.cells) else []

    # Up to the line that states a rate, or the last sentence after it, the rows are settings.
    texts = [(" " if delimiter == " " else ",").join(trim(row.cells)) for row in above]
    stating = max((i + 1 for i, text in enumerate(texts) if stated_rate([text], ".")), default=0)
    sentences = (i + 1 for i, text in enumerate(texts) if stating and _SENTENCE.fullmatch(text))
    prose = max(sentences, default=0)
    # Rows under the last row of words are damaged data, and are left to fail as such.
    start = max((i + 1 for i, row in enumerate(above) if as_names(row)), default=0)
    if start <= prose:
        if prose and all(len(row.cells) == len(pattern) for row in above[prose:]):
            above = above[:prose]
        _check_titles_only(above[max(stating, prose) :], pattern)
        _check_no_data(above, pattern)
        return [], [], len(above)
    *titles, last = above[:start]
    names, units = as_names(last), []
    if start < len(above) and _is_units(above[start].cells, pattern):
        units, start = above[start].cells, start + 1
    upper = titles[-1] if titles else Row(0, [""])
    rival = as_names(upper)
    is_adjacent = upper.line == last.line - 1
    is_rival = bool(rival) and all(rival[1 : len(pattern)]) and is_adjacent
    may_be_names = rival or (is_adjacent and _is_numbered_channels(upper.cells, pattern))
    if (may_be_names and _is_units(last.cells, pattern)) or (
        is_rival and _is_mostly_units(last.cells, pattern)
    ):
        names, units = rival or upper.cells, last.cells
    elif is_rival and (is_time(rival[0]) or not (is_time(names[0]) or rival[0].endswith("="))):
        raise ValueError(
            f"the column names may be on line {upper.line}, {brief(upper.cells[:3])}, or on "
            f"line {last.line}, {brief(last.cells[:3])}. Pass skip_lines=[{upper.line}] or "
            f"skip_lines=[{last.line}] to ignore the other."
        )
    _check_no_data(titles, pattern)
    return names, units, start


def _fit(cells: list[str], pattern: Pattern, delimiter: str) -> list[str]:
    """Return the cells as one name a column, or nothing if they cannot be the names."""
    if delimiter == " " and len(cells) != len(pattern):
        cells = _NAME_WITH_UNIT.findall(" ".join(cells))
        if len(cells) == len(pattern) - 1 and pattern[:2] == (Kind.DATE, Kind.DATE):
            cells = [cells[0], *cells]  # The space inside a timestamp made two columns of it.
        return cells if len(cells) == len(pattern) else []
    is_padded_title = len(trim(cells)) == 1 < len(pattern)
    return cells if len(cells) >= len(pattern) and not is_padded_title else []


def _unquoted(cells: Sequence[str]) -> list[str]:
    return [re.sub(r"^'(.*)'$", r"\1", cell) for cell in cells]


def _over_samples(cells: Sequence[str], pattern: Pattern) -> list[str]:
    return [cell for cell, kind in zip(cells, pattern, strict=False) if kind is Kind.NUMBER]


def is_words(cells: Sequence[str], pattern: Pattern) -> bool:
    """Tell whether cells are text, unlike a row of data with some or all of its samples lost."""
    has_values = bool({Kind.NUMBER, Kind.DATE} & set(map(kind_of, cells)))
    judged = _over_samples(cells, pattern) if any(cells[1:]) else cells
    return not has_values and Kind.WORD in map(kind_of, judged)


def _is_detail(cells: Sequence[str]) -> bool:
    """Tell whether cells are a label and its value, such as ``Operator:,Ada``."""
    return len(cells) > 1 and cells[0].endswith(":") and not cells[1].endswith(":")


def _is_units(cells: Sequence[str], pattern: Pattern) -> bool:
    """Tell a row of units. Past the last column of data it may go on with settings."""
    cells, has_settings = cells[: len(pattern)], any(cells[len(pattern) :])
    units = _over_samples(cells, pattern)
    # A lone dash is as likely to be a lost sample.
    if len(cells) == len(pattern) and cells != ["-"] and all(map(_DASHES.fullmatch, units)):
        return not {Kind.NUMBER, Kind.DATE} & set(map(kind_of, cells))
    fits = all(unit in ("", "-") or _UNIT.fullmatch(unit) for unit in units)
    fits = fits or (has_settings and _is_mostly_units(cells, pattern))
    return fits and is_words(cells, pattern) and "N/A" not in units


def _is_mostly_units(cells: Sequence[str], pattern: Pattern) -> bool:
    """Let the unit of the time, or a majority of known units, vouch for the rest of a row."""
    first, *_ = cells = _unquoted(cells)
    known = [bool(_UNIT.fullmatch(unit)) for unit in _over_samples(cells, pattern)]
    is_of_time = seconds_per_unit("", first.lstrip("0123456789.e- "))
    return bool(is_of_time or _TIME_FORMAT.fullmatch(first) or sum(known) > len(known) / 2)


def _is_numbered_channels(cells: list[str], pattern: Pattern) -> bool:
    """Tell a row like ``x-axis,1,2``, whose numbers are names."""
    are_names = all(cell.isdecimal() or kind_of(cell) is Kind.WORD for cell in trim(cells))
    return are_names and len(trim(cells)) == len(pattern) and is_time(cells[0])


def _check_titles_only(above: Sequence[Row], pattern: Pattern) -> None:
    """Make sure that the rows above a table without a header hide neither data nor names."""
    unlabelled = (row for row in above if not _is_detail(row.cells))
    odd = [row for row in unlabelled if not is_words(row.cells, (Kind.NUMBER,) * len(row.cells))]
    _refuse_doubtful(odd, pattern)
    for line, cells in above[-1:]:
        if 1 < len(trim(cells)) < len(pattern) and not _is_detail(cells):
            raise ValueError(
                f"line {line} has {len(trim(cells))} names, but the rows below have "
                f"{len(pattern)} cells. Mend the names, check delimiter= and decimal=, or pass "
                f"{skipping([row.line for row in above])} if it is a title."
            )


def _check_no_data(titles: Sequence[Row], pattern: Pattern) -> None:
    full = (row for row in titles if len(row.cells) == len(pattern))
    _refuse_doubtful([row for row in full if kind_of(row.cells[0]) is Kind.NUMBER], pattern)


def _refuse_doubtful(rows: Sequence[Row], pattern: Pattern) -> None:
    for line, cells in rows[:1]:
        cells = cells + [""] * len(pattern)
        position = next((i for i, kind in enumerate(pattern) if kind_of(cells[i]) is not kind), 0)
        raise ValueError(
            f"line {line}, column {position + 1}: {brief(cells[position])} leaves it unclear "
            f"whether the line is data. Mend it, pass {skipping([row.line for row in rows])} to "
            "ignore such lines, or header=True if the first line holds the names."
        )


def _check_not_numbered_names(data: Sequence[Row]) -> None:
    """Refuse a first row like ``0,1,2`` above fractions: pandas names columns that way."""

    def is_whole(row: Row) -> bool:
        return all(cell.lstrip("-").isdecimal() for cell in trim(row.cells))

    if len(data) < 2 or not is_whole(data[0]) or any(map(is_whole, data[1:])):
        return
    first = [int(cell) for cell in trim(data[0].cells)]
    is_rising = len(first) > 2 and first == sorted(set(first))
    if is_rising or first in ([0], [0, 1], [1, 2]):
        raise ValueError(
            f"line {data[0].line}, {brief(first[:5])}, may be column names or the first samples. "
            "Pass header=True or header=False."
        )


def _commented_names(line: str, pattern: Pattern, delimiter: str) -> list[str]:
    """Return the names on a line if it is a comment, which is how numpy.savetxt writes them."""
    if comment := COMMENT.match(line):
        for mark in (delimiter, " ", ","):
            cells = [cell.strip() for cell in split(line[comment.end() :], mark)]
            names = trim(_fit(cells, pattern, mark))
            is_setting = _is_detail(names) or "=" in names
            if len(names) == len(pattern) and is_words(names, pattern) and not is_setting:
                return names
    return []
