"""Turn the bytes of a text file into numbered rows of cells."""

import codecs
import csv
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Self

from qlms_lib.loading._cells import SPREADSHEET_ERROR, Kind, kind_of

# "#N/A" and the "#" in "#,u,y" are cells, not comments.
COMMENT = re.compile(rf"\s*(?!({SPREADSHEET_ERROR})([\s,;|]|$)|#+[,;\t])(#+|%+|//)")
EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\s*$', re.IGNORECASE)
BINARY = "this is binary data. Export it as CSV or WAV or, if it is text, pass encoding=."

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Row(NamedTuple):
    """The cells that begin on one line, counted from 1."""

    line: int
    cells: list[str]


def trim(cells: list[str]) -> list[str]:
    """Drop the empty cells that trailing separators leave."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]


@dataclass(frozen=True)
class TextFile:
    """A file that can be read several times, and never has to be in memory whole."""

    path: Path
    encoding: str
    code_page_is_guessed: bool
    skip_lines: Container[int]
    ending: str  # The last characters, which show whether the last line was finished.

    @classmethod
    def inspect(cls, path: Path, encoding: str | None, skip_lines: Container[int]) -> Self:
        """Work out the encoding, or check the one given."""
        marked = encoding or _marked_encoding(path)
        if (ending := _decoded_ending(path, marked or "utf-8")) is not None:
            return cls(path, marked or "utf-8", False, skip_lines, ending)
        if marked and (encoding or marked != "utf-8"):
            raise ValueError(
                f"the text is not valid {marked}. Pass the right encoding=, or save it as UTF-8."
            )
        # Digits are the same in every Windows code page, so this guess can only garble names.
        ending = _decoded_ending(path, "latin1") or ""
        return cls(path, marked or "cp1252", True, skip_lines, ending)

    def looks_binary(self) -> bool:
        """Tell whether packed samples, rather than a foreign script, made the text undecodable."""
        with self.path.open("rb") as file:
            start = file.read(4096)
        is_foreign = sum(byte > 127 for byte in start) > len(start) / 5
        has_table = len(re.findall(rb"[\n\t,; ]-?\d[\d.]*[\r\n\t,;]", start)) > len(start) / 200
        return self.code_page_is_guessed and is_foreign and not has_table

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line that is not skipped, with its number and without its line end."""
        with self.path.open(encoding=self.encoding, errors="replace", newline="") as file:
            previous = ""
            for number, line in enumerate(file, start=1):
                # Python's csv module ends lines with \r\r\n on Windows unless told otherwise.
                doubled_end = line == "\r\n" and previous.endswith("\r")
                if not doubled_end and number not in self.skip_lines:
                    yield number, line.rstrip("\r\n\x1a").lstrip("\ufeff")
                previous = line

    def rows(self, delimiter: str) -> Iterator[Row]:
        """Yield every row but the comments."""
        lines = self.lines()
        cells: list[str] = []
        for number, line in lines:
            if is_remark(number, line) and not _is_disguised_row(line, cells, delimiter):
                continue
            cells = split(line, delimiter, number, lines)
            yield Row(number, cells)


def is_remark(number: int, line: str) -> bool:
    """Tell whether a line is a comment or Excel's ``sep=;``."""
    if line[:1] in "-0123456789":  # Nearly every line, so worth a short cut.
        return False
    return bool(COMMENT.match(line) or (number == 1 and EXCEL_HINT.match(line)))


def _is_disguised_row(line: str, above: list[str], delimiter: str) -> bool:
    """Tell a row whose first cell starts with "#", as a spreadsheet's errors do, from a remark."""
    if not re.match(r"#+[^#\s]|###+$", line) or Kind.NUMBER not in map(kind_of, above):
        return False
    first, *others = line.lstrip("#").split(None if delimiter == " " else delimiter) or [""]
    if len(others) + 1 != len(above):
        return False
    if kind_of(first) is kind_of(above[0]) is not Kind.WORD:  # A row commented out on purpose.
        return False
    if others:
        return Kind.NUMBER in map(kind_of, others)
    # A bare "####" is a cell too narrow for its value.
    return not first or (" " not in first and first.isupper()) or first.lower() == "nan"


def split(
    line: str, delimiter: str, number: int = 0, rest: Iterable[tuple[int, str]] = ()
) -> list[str]:
    """Split a row, drawing on the `rest` of the lines if a quoted cell holds a line break."""
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    source = (text + "\n" for _, text in chain([(number, line)], rest))
    unclosed = f"line {number} opens a quote and does not close it. Mend the line, "
    unclosed += f"or pass skip_lines=[{number}]."
    try:
        cells = next(csv.reader(source, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(unclosed) from error
    # A stray quote would swallow the rows after it.
    swallowed = (text for cell in cells if "\n" in cell for text in cell.split("\n")[1:])
    if any(kind_of(part) is Kind.NUMBER for text in swallowed for part in text.split(delimiter)):
        raise ValueError(unclosed)
    return cells


def _marked_encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # In UTF-16 every digit comes with a zero byte, always on the same side.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 1 + len(start) / 50:
        raise ValueError(BINARY)
    return None


def _decoded_ending(path: Path, encoding: str) -> str | None:
    """Return the last characters, or None unless the whole file decodes."""
    ending = ""
    try:
        with path.open(encoding=encoding) as file:
            while piece := file.read(1 << 20):
                ending = ending[-1000:] + piece[-1000:]
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        return None
    return ending
