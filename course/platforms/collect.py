"""Put each student's upload into submitted/, keeping whatever was there before."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from nbformat import NotebookNode

from course.errors import CourseError
from course.grading.records import digest
from course.layout import Course, folded, visible
from course.platforms.downloads import File, Upload, open_download
from course.reading import parse_notebook, read_sources
from course.submissions.matching import likeliest_assignments
from course.submissions.upload_info import (
    EARLIER,
    EXTRAS,
    UPLOAD_INFO,
    UploadInfo,
    read_upload_info,
)

MAX_BYTES = 1e9


@dataclass(frozen=True)
class Outcome:
    """One line of the report. Unless it is `placed`, the instructor has something to do."""

    text: str
    placed: bool


def collect(
    course: Course, download: Path, assignment: str, max_bytes: float = MAX_BYTES
) -> Iterator[Outcome]:
    course.require(assignment)
    sources = read_sources(course)
    with open_download(download, max_bytes) as (uploads, strays):
        if not uploads:
            raise CourseError(
                f"No file in {download.name} is named as Canvas or Moodle names them. Give the "
                "download of all submissions, with no file renamed, and not an anonymous one."
            )
        kinds = {file: _kinds(file, sources) for upload in uploads for file in upload.files}
        tally = Counter(name for names in kinds.values() for name in names)
        if tally and assignment not in tally:
            raise CourseError(
                f"{download.name} holds {tally.most_common(1)[0][0]}, not {assignment}. "
                "Nothing was collected."
            )
        for upload, student in zip(uploads, _students(course, uploads, assignment), strict=True):
            folder = course.notebook("submitted", assignment, student).parent
            notebooks = [file for file in upload.files if assignment in kinds[file]]
            try:
                if not folder.resolve().is_relative_to((course.root / "submitted").resolve()):
                    raise CourseError("its folder is a link that leads out of submitted/")
                outcome = _place(upload, notebooks, folder)
            except (CourseError, OSError) as error:
                outcome = Outcome(f"not placed: {error}", False)
            yield replace(outcome, text=f"{student}: {outcome.text}")
        for name in strays:
            yield Outcome(f"{name}: not placed: it is no file with a student's name", False)


def _kinds(file: File, sources: dict[str, NotebookNode]) -> list[str]:
    """Go by what a file holds, since students rename theirs."""
    with suppress(CourseError, OSError):
        return likeliest_assignments(parse_notebook(file.read(), file.name), sources)
    return []


def _students(course: Course, uploads: list[Upload], assignment: str) -> Iterator[str]:
    """Choose each student's folder. Canvas keeps one number for a student; Moodle does not."""
    known, taken = {}, set()
    existing = {folded(path.name): path.name for path in visible(course.root / "submitted")}
    for student in existing.values():
        for folder in visible(course.root / "submitted" / student):
            if info := read_upload_info(folder):
                if info.platform == "Canvas" or folder.name == assignment:
                    known[info.platform, info.number] = student
                if folder.name == assignment:
                    taken.add(folded(student))
    names = Counter(folded(_harmless(upload.name)) for upload in uploads)
    for upload in uploads:
        name = _harmless(upload.name)
        if upload.platform == "Canvas" or names[folded(name)] > 1 or folded(name) in taken:
            name = f"{name}_{upload.number[:20]}"
        yield known.get((upload.platform, upload.number), existing.get(folded(name), name))


def _harmless(name: str) -> str:
    """Return a name that is one visible entry of a folder, on any system."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    name = re.sub(r'[<>:"/\\|?*]', "_", printable)
    if len(encoded := name.encode()) > 100:
        name = (encoded[:80] + b"~" + encoded[-19:]).decode(errors="ignore")
    name = name.strip(". ") or "unnamed"
    return f"_{name}" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name) else name


def _place(upload: Upload, notebooks: list[File], folder: Path) -> Outcome:
    contents = {file: file.read() for file in upload.files}
    newest = max(notebooks or upload.files, key=lambda file: file.serial)
    this = digest(sorted((file.serial, digest(content)) for file, content in contents.items()))
    now = UploadInfo(upload.platform, upload.number, upload.name, newest.late, newest.serial)
    last = read_upload_info(folder) or replace(now, serial=0)
    wanted = folder / f"{folder.name}.ipynb"
    if this in last.seen:
        # So a notebook that the instructor has repaired is left alone too.
        if this == last.seen[-1] and wanted.is_file():
            if last.late != now.late:  # Canvas judges it anew when a due date moves.
                replace(last, late=now.late).write(folder)
            return Outcome("collected already", True)
        if this == last.seen[-1]:
            return Outcome(f"not placed: choose its notebook from {EXTRAS}/", False)
        return Outcome(f"not placed: it is in {EARLIER}/ already, and a later one counts", False)
    if 0 < now.serial < last.serial:
        return Outcome("not placed: a later upload has been collected, and counts", False)

    # Never a guess: only Canvas says which of two different notebooks is the newer.
    candidates = {contents[file] for file in notebooks if file.serial == newest.serial}
    chosen = candidates.pop() if len(candidates) == 1 else None
    extras = [file for file in upload.files if contents[file] != chosen]
    adopted = not last.seen and wanted.is_file() and wanted.read_bytes() == chosen
    notes = []
    before = [path for path in visible(folder) if path.name not in (EARLIER, UPLOAD_INFO)]
    if before and not adopted:
        shelf = next(p for n in count(1) if not (p := folder / EARLIER / str(n)).exists())
        shelf.mkdir(parents=True)
        for path in before:
            path.rename(shelf / path.name)
        notes.append(f"the earlier upload is now in {shelf.relative_to(folder).as_posix()}/")
    folder.mkdir(parents=True, exist_ok=True)
    if chosen is not None and not adopted:
        _write_beside_namesakes(wanted, chosen)
    for file in extras:
        path = _write_beside_namesakes(folder / EXTRAS / _harmless(file.name), contents[file])
        notes.append(f"{path.name} is in {EXTRAS}/")
    replace(now, seen=[*last.seen, this]).write(folder)

    if chosen is None:
        cause = "more than one file" if notebooks else "no file"
        cure = f"move the right one up a folder as {wanted.name}, or ask for it"
        return Outcome("; ".join([f"not placed: {cause} is this assignment", *notes, cure]), False)
    return Outcome("; ".join([f"collected {newest.name}{' (late)' * now.late}", *notes]), True)


def _write_beside_namesakes(path: Path, content: bytes) -> Path:
    path.parent.mkdir(exist_ok=True)
    for number in count(1):
        free = path if number == 1 else path.with_stem(f"{path.stem} ({number})")
        with suppress(FileExistsError), free.open("xb") as file:
            file.write(content)
            break
    return free
