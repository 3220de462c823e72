"""Copy a sheet of an Excel workbook to CSV, so that it is read by the same rules as any table."""

import csv
import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qlms_lib.loading._cells import Kind, kind_of
from qlms_lib.loading._messages import brief, reading, warn
from qlms_lib.loading._size import check_size

_Sheet = tuple[str, Iterable[Iterable[object]]]
_SIDE_SHEET_SHARE = 0.1  # With fewer numbers than this share of the fullest, it holds notes.


@contextmanager
def sheet_as_text(
    path: Path, sheet: str | int | None, decimal: str, max_bytes: float
) -> Iterator[Path]:
    """Lend a temporary CSV file, whose lines are the sheet's rows."""
    with path.open("rb") as file:
        sheets = _xlsx_sheets(path) if file.read(2) == b"PK" else _xls_sheets(path)
    with TemporaryDirectory() as folder:
        names: list[str] = []
        counts: dict[int, int] = {}
        with reading("Excel"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and charts.
            for index, (name, rows) in enumerate(sheets):
                names.append(name)
                if sheet in (None, index, name):
                    counts[index] = _write(rows, Path(folder, str(index)), decimal, max_bytes)
        if not counts:
            raise ValueError(f"there is no sheet={sheet!r}. From 0, the sheets are {brief(names)}.")
        least = _SIDE_SHEET_SHARE * max(counts.values())
        first, *others = (index for index, count in counts.items() if count >= least)
        if not least:
            raise ValueError(
                f"no cell of {brief([names[i] for i in counts])} holds a number. Check sheet=, or "
                "part the numbers with Excel's Text to Columns."
            )
        if others:
            warn(
                f"The sheet {names[first]!r} was read, but {brief([names[i] for i in others])} "
                f"hold numbers too. Choose one, as in sheet={names[others[0]]!r}."
            )
        copy = Path(folder, str(first))
        check_size(copy.stat().st_size, max_bytes, may_grow=2)
        yield copy


def _xlsx_sheets(path: Path) -> Iterator[_Sheet]:
    from openpyxl import load_workbook

    # Given a name instead of an open file, it would insist on the extension.
    with (
        path.open("rb") as file,
        closing(load_workbook(file, read_only=True, data_only=True)) as book,
    ):
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs understate them, which would hide rows.
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(path: Path) -> Iterator[_Sheet]:
    import xlrd

    def value_of(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    with xlrd.open_workbook(path, logfile=io.StringIO(), ragged_rows=True) as book:
        for sheet in book:
            yield sheet.name, (map(value_of, row) for row in sheet)


def _write(rows: Iterable[Iterable[object]], copy: Path, decimal: str, max_bytes: float) -> int:
    """Write rows as CSV, stopping once it is too large, and count their numbers."""
    numbers = width = size = 0
    with copy.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        for row in rows:
            cells = [_as_text(value, decimal) for value in row]
            numbers += sum(kind_of(cell) is Kind.NUMBER for cell in filter(None, cells))
            # A blank row or a missing last cell must show, since it may be a lost sample.
            width = max(width, len(cells))
            size += writer.writerow(cells + [""] * (width - len(cells)))
            if size > max_bytes:
                break
    return numbers


def _as_text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return "" if value is None else " ".join(str(value).splitlines())
