"""Hold a file, and what it unpacks to, to the size limit."""

import os
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO, Literal

from qlms_lib.loading._messages import reading

_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15
_WIDENING = 8  # A sample stored in one byte takes eight as a float.


def check_size(size: int, max_bytes: float, may_grow: int = 1) -> None:
    """Refuse what is too large. The advice allows for what later unpacking may add."""
    if size > max_bytes:
        raise ValueError(
            f"it holds {size:,} bytes of data, over the limit of {max_bytes:,.0f}. "
            f"If you have the memory for it, pass max_bytes={size * may_grow}."
        )


def check_contents(path: Path, form: str, max_bytes: float) -> None:
    """Check a table, a workbook or an array file before any of it is kept in memory."""
    size = 0
    with reading(form), path.open("rb") as file:
        if form == "MATLAB":
            size = _inflated_size(file)
        elif form != "text" and file.read(2) == b"PK":
            size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
    may_grow = _WIDENING if form in ("MATLAB", "NumPy") else 1
    check_size(max(size, path.stat().st_size), max_bytes, may_grow)


def _inflated_size(file: BinaryIO) -> int:
    """Count what the variables of a MAT file inflate to. No header sizes a struct."""
    total = 0
    header = file.read(_MAT_HEADER_BYTES)
    order: Literal["big", "little"] = "big" if header.endswith(b"MI") else "little"
    while 0 not in header[:4] and len(tag := file.read(8)) == 8:
        size = int.from_bytes(tag[4:], order)
        if int.from_bytes(tag[:4], order) != _MAT_COMPRESSED:
            total += size
            file.seek(size, os.SEEK_CUR)
            continue
        inflater = zlib.decompressobj()
        for done in range(0, size, 1024):
            total += len(inflater.decompress(file.read(min(1024, size - done))))
    return total
