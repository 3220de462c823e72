"""Work out the delimiter and the decimal mark."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from qlms_lib.loading._cells import NUMBER, TWO_READINGS, Kind, kind_of
from qlms_lib.loading._messages import brief
from qlms_lib.loading._text import COMMENT, EXCEL_HINT, Row, is_remark, split

# Splitting at tabs leaves a one-column file whole, spaces in its name included.
_ONE_COLUMN = "\t"
_LEADING_NUMBER = re.compile(r'[-+.\s"]*\d+\b')
_ONE_NAME = re.compile(r"[^\s,]+( ?[\[(].*[\])])?")


def detect_delimiter(head: Sequence[tuple[int, str]], decimal: str | None) -> str:
    """Choose the delimiter from the first lines of a file."""
    if head and (hint := EXCEL_HINT.match(head[0][1])):
        return hint[1]
    lines = [(number, line) for number, line in head if not is_remark(number, line)]
    # A title may hold numbers too, so the lines that begin with one are the better witnesses.
    data = [(number, line) for number, line in lines if _LEADING_NUMBER.match(line)]
    if len(data) < 2:
        data = [(n, line) for n, line in lines if any(_has_number(line, m) for m in "\t;|, ")]

    def separates(mark: str) -> bool:
        votes = sum(len(split(line, mark)) > 1 and _has_number(line, mark) for _, line in data)
        return votes > len(data) / 2

    for mark in ";|":
        if separates(mark):
            return mark
    if separates("\t") and not any(_tabs_are_padding(line) for _, line in data):
        return "\t"
    if separates(",") and _comma_separates(head, data, decimal):
        return ","
    return " " if separates(" ") and _space_separates(data) else _ONE_COLUMN


def _space_separates(data: Sequence[tuple[int, str]]) -> bool:
    """Tell the two cells in ``1 234,5`` from one number with its thousands set apart."""
    if any(re.search(r"\d[\xa0\u202f]\d", line) for _, line in data):
        return False
    if all("," in line and kind_of(line) is Kind.NUMBER for _, line in data):
        number, line = next((number, line) for number, line in data if " " in line.strip())
        raise ValueError(
            f"line {number}, column 1: the space in {brief(line.strip())} may separate cells or "
            "thousands. Pass delimiter=' ' for the first, or delimiter=';' for the second."
        )
    return True


def _tabs_are_padding(line: str) -> bool:
    mixed_with_spaces = _is_all_numbers(line) and Kind.BROKEN in map(kind_of, line.split("\t"))
    return mixed_with_spaces or bool(re.search(r"\d,\t", line))


def _has_number(line: str, mark: str) -> bool:
    return any(kind_of(cell) is Kind.NUMBER for cell in split(line, mark))


def _is_all_numbers(line: str) -> bool:
    return all(kind_of(word) is Kind.NUMBER for word in line.split())


def _begin_with_a_counter(data: Sequence[tuple[int, str]]) -> bool:
    counter = [text.partition(",")[0].strip() for _, text in data]
    if len(counter) < 3 or not all(map(str.isdecimal, counter)):
        return False
    return all(int(b) - int(a) == 1 for a, b in pairwise(counter))


def _comma_separates(
    head: Sequence[tuple[int, str]], data: Sequence[tuple[int, str]], decimal: str | None
) -> bool:
    """Tell the two cells in ``1,5`` from one and a half."""
    words = [word for _, line in data for word in line.split() if "," in word]
    could_be_decimal = sum(bool(NUMBER[","].fullmatch(word)) for word in words)
    if decimal == ",":
        return could_be_decimal <= len(words) / 2
    if decimal == "." or could_be_decimal < len(words):
        return True
    number, line = next((number, line) for number, line in data if "," in line)
    above = [COMMENT.sub("", text, count=1).strip() for n, text in head if n < data[0][0]]
    names = next((text for text in reversed(above) if text), "")
    # "Voltage, V" may well be one name, so a space after the comma proves nothing.
    if len(split(names, ",")) == len(split(line, ",")) and ", " not in names:
        return True
    # A lone word may be a title, not a name, and 0,5 1,7 2,6 may be a counter beside integers.
    if _ONE_NAME.fullmatch(names) and not _begin_with_a_counter(data):
        return False
    if len(line.split()) > 1 and _is_all_numbers(line):
        return False
    raise ValueError(
        f"line {number}, column 1: the comma in {brief(line.strip())} may separate cells or be a "
        "decimal mark. Pass delimiter=',' for the first, or decimal=',' for the second."
    )


def detect_decimal(rows: Iterable[Row], positions: Sequence[int], delimiter: str) -> str:
    """Read on until a cell shows which mark is the decimal one."""
    doubt: tuple[int, int, str] | None = None
    has_hundreds = False
    for line, cells in rows:
        for position in positions:
            cell = cells[position].strip() if position < len(cells) else ""
            if "." not in cell and "," not in cell:
                has_hundreds = has_hundreds or len(cell.lstrip("-")) == 3
            elif TWO_READINGS.fullmatch(cell):
                doubt = doubt or (line, position + 1, cell)
            elif marks := [mark for mark in NUMBER if NUMBER[mark].fullmatch(cell)]:
                return marks[0]
    if doubt is None:
        return "."
    line, column, cell = doubt
    # A point is only suspect in a continental spreadsheet's semicolons, or next to the like of 987.
    if "." in cell and delimiter != ";" and not (delimiter == "\t" and has_hundreds):
        return "."
    raise ValueError(
        f"line {line}, column {column}: the mark in {cell!r} may be a decimal mark or separate "
        "thousands. Pass decimal='.' or decimal=','."
    )
