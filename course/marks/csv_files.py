"""CSV files: our own, safe to open in a spreadsheet, and other people's, changed by the cell."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

from course.errors import CourseError

_FORMULA = ("=", "+", "-", "@")


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    # All text is quoted, so that a semicolon cannot start a cell where it is the separator.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in rows)
    # Excel reads UTF-8 only after a byte-order mark.
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def _inert(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, even in quotes."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA) else value


def unescaped(text: str) -> str:
    """Take off the mark with which `csv_bytes` kept a cell as text."""
    return text[1:] if _inert(text[1:]) == text else text


def write_new(path: Path, content: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise CourseError(f"{path} exists already. Give another name, or delete it.") from None


def number_in(text: str) -> float | None:
    """Read a score, with a decimal point or comma."""
    return float(text.replace(",", ".")) if re.fullmatch(r"-?(\d+[.,]?\d*|[.,]\d+)", text) else None


class CsvTable:
    """A CSV file that can be written again byte for byte, which the csv module cannot do.

    Its header is the first row that has one of the `known` names. `rows` are those below it that
    are not empty, by their number in a spreadsheet, with a cell for each name of `header`.
    """

    def __init__(self, path: Path, known: Iterable[str]) -> None:
        content = path.read_bytes()
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        self._encoding = marks.get(content[:2], "utf-8")
        try:
            self._text = content.decode(self._encoding)
        except UnicodeDecodeError as error:
            raise CourseError(
                f"{path.name} is not Unicode text. Use the file as it was downloaded, "
                'or save it as "CSV UTF-8".'
            ) from error
        wanted = {name.casefold() for name in known}
        found = [
            (at, -len(cells), rows)
            for rows in map(self._split, ",;\t")
            for at, cells in enumerate(rows[:20])
            if wanted & {_value(cell).casefold() for cell in cells}
        ]
        if not found:
            raise CourseError(
                f"{path.name} has no column named {' or '.join(map(repr, known))}. "
                "Give the CSV file with its row of headings."
            )
        top, _, self._cells = min(found, key=lambda entry: entry[:2])
        self._edits: dict[tuple[int, int], str] = {}
        self.header = [_value(cell) for cell in self._cells[top]]
        self.rows: dict[int, list[str]] = {}
        for number, cells in enumerate(self._cells[top + 1 :], start=top + 2):
            values = [_value(cell) for cell in cells]
            if any(values[len(self.header) :]) or any(_is_unclosed(cell) for cell in cells):
                raise CourseError(
                    f"Row {number} of {path.name} has more cells than there are headings, or an "
                    "open quote. Put quotes round a cell that holds the separator."
                )
            if any(values):
                self.rows[number] = (values + [""] * len(self.header))[: len(self.header)]

    def column(self, *names: str) -> int | None:
        """Return the index of the first of these columns that the table has."""
        header = [name.casefold() for name in self.header]
        return next((header.index(n.casefold()) for n in names if n.casefold() in header), None)

    def set(self, row: int, column: int, number: str) -> None:
        cells = self._cells[row - 1]
        if column >= len(cells):
            raise CourseError(f"Row {row} is cut short. Download the sheet again.")
        quoted = "," in number or cells[column]["cell"].startswith('"')
        self._edits[cells[column].span("cell")] = f'"{number}"' if quoted else number

    def content(self) -> bytes:
        text = self._text
        for (start, end), new in sorted(self._edits.items(), reverse=True):
            text = text[:start] + new + text[end:]
        return text.encode(self._encoding)

    def _split(self, separator: str) -> list[list[re.Match[str]]]:
        cell = rf'\ufeff?(?P<cell> *"(?:[^"]|"")*+" *|[^{separator}\r\n]*)'
        rows: list[list[re.Match[str]]] = [[]]
        for match in re.finditer(rf"{cell}(?:{separator}|(?P<end>\r\n|[\r\n]|\Z))", self._text):
            rows[-1].append(match)
            if match["end"] is not None:
                rows.append([])
        return rows


def _value(match: re.Match[str]) -> str:
    text = match["cell"].strip()
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"').strip() if quoted else text


def _is_unclosed(match: re.Match[str]) -> bool:
    return match["cell"].startswith('"') and match["cell"].count('"') % 2 == 1
