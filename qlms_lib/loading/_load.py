"""The entry point: check the arguments, then hand the file to the reader of its format."""

import os
from collections.abc import Container, Iterable
from numbers import Integral, Real
from pathlib import Path

from qlms_lib.loading._arrays import read_arrays
from qlms_lib.loading._audio import read_audio
from qlms_lib.loading._formats import detect_format
from qlms_lib.loading._signals import Signals
from qlms_lib.loading._size import check_contents
from qlms_lib.loading._table import read_table
from qlms_lib.loading._text import BINARY, TextFile
from qlms_lib.loading._workbook import sheet_as_text

_APPLICABLE = {
    "text": {"header", "skip_lines", "delimiter", "decimal", "encoding"},
    "Excel": {"header", "skip_lines", "decimal", "sheet"},
}


def load_signals(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str | int] | None = None,
    header: bool | None = None,
    skip_lines: Iterable[int] = (),
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    max_bytes: float = 1e9,
) -> Signals:
    r"""Read the columns of a table, the variables of an array file or the channels of a recording.

    The layout is detected. Where a file can be read in two ways, the error names the line and the
    argument that settles it. Columns of dates, clock times or text are not signals: they are left
    out, and indexes do not count them. A time column of plain numbers is a signal like any other.

    Parameters
    ----------
    path : str or path-like
        A text table, such as an instrument exports; an Excel workbook; a MAT, npy or npz file; or
        WAV, FLAC, Ogg or MP3 audio.
    columns : list of str or int, optional
        The signals to read, by name or index. Bad cells in other columns are then ignored.
    header : bool, optional
        Whether the first line, apart from comments and `skip_lines`, holds the column names.
    skip_lines : list or range of int, optional
        The lines to ignore, counted from 1 as in an editor and in the error messages.
    delimiter : str, optional
        The character between cells; ``" "`` stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other mark may then separate thousands.
    encoding : str, optional
        The text encoding, such as ``"cp1251"``.
    sheet : str or int, optional
        The sheet of a workbook, by name or index. The default is the first with a table of numbers.
    max_bytes : float, optional
        A file that is larger, or unpacks to more, is refused before it is read. The default
        is 1 GB.

    Returns
    -------
    Signals
        One array a signal. Integer audio samples are scaled to ±1.

    Raises
    ------
    ValueError
        If the file is too large, unsupported, damaged or ambiguous, or if a cell of a signal is
        not a finite number.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lab.csv")
    ...     _ = path.write_text("Time (ms);U\n0;1,5\n2;-0,25\n4;3\n")
    ...     signals = load_signals(path)
    >>> signals["u"]
    array([ 1.5 , -0.25,  3.  ])
    >>> signals.rate
    500.0
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, such as 'lab.csv'; got {type(path).__name__}.")
    file = Path(path).expanduser()
    wanted = _as_columns(columns)
    skipped = _as_line_numbers(skip_lines)
    _check_table_options(header, delimiter, decimal)
    _check_file(file, max_bytes)
    options = {"header": header, "delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    given = {**options, "sheet": sheet, "skip_lines": skipped or None}
    try:
        form = detect_format(file)
        article = "an" if form in ("Excel", "Ogg", "MP3") else "a"
        for name, value in given.items():
            if value is not None and name not in _APPLICABLE.get(form, ()):
                raise ValueError(f"this is {article} {form} file, so leave out {name}=.")
        if form in ("WAV", "FLAC", "Ogg", "MP3"):
            return read_audio(file, form, wanted, max_bytes)
        check_contents(file, form, max_bytes)
        if form in ("MATLAB", "NumPy"):
            return read_arrays(file, form, wanted, max_bytes)
        if form == "Excel":
            with sheet_as_text(file, sheet, decimal or ".", max_bytes) as copy:
                text = TextFile.inspect(copy, "utf-8", skipped)
                return read_table(text, wanted, header, ",", decimal)
        text = TextFile.inspect(file, encoding, skipped)
        try:
            return read_table(text, wanted, header, delimiter, decimal)
        except ValueError:
            if text.looks_binary():
                raise ValueError(BINARY) from None
            raise
    except ValueError as error:
        keep = " Keep the lines that you already skip." if "skip_lines=" in str(error) else ""
        error.args = (f"{file.name}: {error}{keep if skipped else ''}",)
        raise


def _as_columns(columns: Iterable[str | int] | None) -> list[str | int] | None:
    if columns is None:
        return None
    wanted = list(columns) if isinstance(columns, Iterable) else [columns]
    if not wanted:
        raise ValueError("columns is empty. Name a column, or leave it out to read them all.")
    return [columns] if isinstance(columns, str) else wanted


def _as_line_numbers(skip_lines: Iterable[int]) -> Container[int]:
    advice = (
        "skip_lines lists line numbers, counted from 1: "
        f"[1, 2, 3] or range(1, 4) skips the first three. Got {skip_lines!r}."
    )
    if not isinstance(skip_lines, Iterable):
        raise TypeError(advice)
    if isinstance(skip_lines, range) and skip_lines.start >= 1 and skip_lines.step > 0:
        return skip_lines  # It may run far past the end of the file, so it is not spelled out.
    numbers = frozenset(skip_lines)
    if not all(isinstance(number, Integral) and number >= 1 for number in numbers):
        raise ValueError(advice)
    return numbers


def _check_table_options(header: object, delimiter: object, decimal: object) -> None:
    if header is not None and not isinstance(header, bool):
        raise TypeError(
            f"header must be True, False or None; got {header!r}. "
            "To ignore lines above the names, pass skip_lines."
        )
    if delimiter is not None and not (
        isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '0123456789.+-"\r\n'
    ):
        raise ValueError(
            f"delimiter must be one character, such as ',', ';', '\\t' or ' '; got {delimiter!r}."
        )
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")


def _check_file(file: Path, max_bytes: float) -> None:
    if not isinstance(max_bytes, Real):
        raise TypeError(f"max_bytes must be a number, such as 2e9; got {max_bytes!r}.")
    if not max_bytes > 0:
        raise ValueError(f"max_bytes must be positive; got {max_bytes!r}.")
    if not file.exists():
        raise FileNotFoundError(
            f"There is no file {file.absolute()}. Check the name, or give the full path."
        )
    if not file.is_file():
        raise ValueError(f"{file} is a folder or a device. Give the path of one file.")
