"""What grading remembers of each submission, in a table of its own in the gradebook.

So one file holds the marks and what they were given for, and a backup of it is whole.
"""

import hashlib
import json
from dataclasses import asdict, dataclass, field

from nbgrader.api import Gradebook
from sqlalchemy import JSON, Column, MetaData, String, Table

from course.layout import Course

_RECORDS = Table(
    "qlms_record",
    MetaData(),
    Column("student", String(128), primary_key=True),
    Column("assignment", String(128), primary_key=True),
    Column("content", JSON, nullable=False),
)


@dataclass(frozen=True)
class Record:
    """The last run of a submission. Each dictionary is keyed by the name of a graded cell."""

    inputs: str = ""  # a digest of all that the run read, or nothing if it did not finish
    executed: str = ""  # a digest of the notebook that it wrote
    remarks: list[str] = field(default_factory=list)
    work: dict[str, str] = field(default_factory=dict)  # a digest of the work that it saw
    marked: dict[str, str] = field(default_factory=dict)  # and of the work that a marker saw
    holds: dict[str, str] = field(default_factory=dict)  # why a marker must look
    unique: dict[str, str] = field(default_factory=dict)  # what no classmate may have too


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=bytes.hex).encode()).hexdigest()


def digest_of_inputs(course: Course, student: str, assignment: str) -> str:
    submitted = course.notebook("submitted", assignment, student).parent
    files = [*submitted.rglob("*"), *course.notebook("source", assignment).parent.rglob("*")]
    kept = (path for path in files if path.is_file() and ".ipynb_checkpoints" not in path.parts)
    contents = [digest(path.read_bytes()) for path in sorted(kept)]
    return digest(contents, str(course.config.Execute.timeout))


def create_records_table(gradebook: Gradebook) -> None:
    _RECORDS.create(gradebook.db.connection(), checkfirst=True)


def read_record(gradebook: Gradebook, student: str, assignment: str) -> Record | None:
    create_records_table(gradebook)
    query = _RECORDS.select().filter_by(student=student, assignment=assignment)
    row = gradebook.db.execute(query).first()
    return row and Record(**row.content)


def present_record(
    course: Course, gradebook: Gradebook, student: str, assignment: str
) -> Record | None:
    """Return the record only if it is of the submission and the source as they are now."""
    record = read_record(gradebook, student, assignment)
    present = record and record.inputs == digest_of_inputs(course, student, assignment)
    return record if present else None


def read_records(gradebook: Gradebook, assignment: str) -> dict[str, Record]:
    rows = gradebook.db.execute(_RECORDS.select().filter_by(assignment=assignment))
    return {row.student: Record(**row.content) for row in rows}


def commit_record(gradebook: Gradebook, student: str, assignment: str, record: Record) -> None:
    """Commit the record, together with any grades that have been changed."""
    key = {"student": student, "assignment": assignment}
    gradebook.db.execute(_RECORDS.delete().filter_by(**key))
    gradebook.db.execute(_RECORDS.insert().values(**key, content=asdict(record)))
    gradebook.db.commit()
