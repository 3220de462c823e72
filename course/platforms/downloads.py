"""Sort a bulk download from Canvas or Moodle by student, going by the names of its files.

The names are those of `lib/content_zipper.rb` in Canvas, and of `mod/assign/classes/downloader.php`
in Moodle.
"""

import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from course.errors import CourseError
from course.layout import is_litter

# Lower case and no leading zeros, so that "Scan_2030_01_31.pdf" does not become a student.
_CANVAS = re.compile(
    r"(?P<name>[^A-Z]*?)_(?P<late>LATE_|late_)?(?P<number>[1-9][0-9]*)_"
    r"(?:(?P<serial>[1-9][0-9]{0,17})_|(?=(?:text|link)\.html$))(?P<file>.+)"
)
_MOODLE = re.compile(r"(?P<name>.+)_(?P<number>[0-9]+)_assignsubmission_[a-z]+(?:_(?P<file>.*))?")
_MAX_FILES = 100_000


@dataclass(frozen=True)
class File:
    name: str
    read: Callable[[], bytes]
    serial: int = 0
    late: bool = False


@dataclass(frozen=True)
class Upload:
    """All that one student handed in."""

    platform: str
    number: str
    name: str
    files: list[File] = field(default_factory=list)


@contextmanager
def open_download(path: Path, max_bytes: float) -> Iterator[tuple[list[Upload], list[str]]]:
    """Yield the uploads in a zip file or a folder, and the names that belong to no student."""
    if path.is_dir():
        found = sorted(entry for entry in path.rglob("*") if entry.is_symlink() or entry.is_file())
        links = [entry for entry in found if entry.is_symlink()]
        files = [entry for entry in found if not entry.is_symlink()]
        _limit(path, [file.stat().st_size for file in files], max_bytes)
        uploads, strays = _sort([(f.relative_to(path).as_posix(), f.read_bytes) for f in files])
        yield uploads, [*strays, *(link.relative_to(path).as_posix() for link in links)]
        return
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, UnicodeDecodeError) as error:
        raise CourseError(
            f"{path} is neither a folder nor a whole zip file. Download the submissions again."
        ) from error
    with archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _limit(path, [member.file_size for member in members], max_bytes)
        yield _sort([(_name_of(m), partial(_unpack, archive, m)) for m in members])


def _limit(path: Path, sizes: list[int], max_bytes: float) -> None:
    if not sum(sizes) <= max_bytes:
        raise CourseError(
            f"{path.name} unpacks to {sum(sizes) / 1e6:,.1f} MB, and the limit is "
            f"{max_bytes / 1e6:,g} MB. If that is as it should be, raise --max-mb."
        )
    if len(sizes) > _MAX_FILES:
        raise CourseError(f"{path.name} holds over {_MAX_FILES:,} files. Collect it in parts.")


def _name_of(member: zipfile.ZipInfo) -> str:
    # Some archivers write UTF-8 without saying so, and zipfile then assumes an old code page.
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only for these does zipfile stop at the size asked for, whatever the data would grow to.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise CourseError("it is packed in an unusual way; unzip the download first")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise CourseError(f"it cannot be unpacked ({error}); download it again") from error


def _sort(entries: list[tuple[str, Callable[[], bytes]]]) -> tuple[list[Upload], list[str]]:
    uploads: dict[tuple[str, str], Upload] = {}
    strays = []
    for path, read in entries:
        parts = [p for p in re.split(r"[/\\]", unicodedata.normalize("NFC", path)) if p != "."]
        if ".." not in parts and any(map(is_litter, parts)):
            continue
        if ".." in parts or not (parts[0] and parts[-1]):
            strays.append(path)
            continue
        if match := next(filter(None, map(_MOODLE.fullmatch, parts)), None):
            platform = "Moodle"
            file = File(
                match["file"] if match[0] == parts[-1] and match["file"] else parts[-1], read
            )
        elif match := _CANVAS.fullmatch(parts[-1]):
            platform = "Canvas"
            file = File(match["file"], read, int(match["serial"] or 0), bool(match["late"]))
        else:
            strays.append(path)
            continue
        upload = Upload(platform, match["number"], match["name"])
        uploads.setdefault((platform, upload.number), upload).files.append(file)
    return list(uploads.values()), strays
