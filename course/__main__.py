"""The instructor's commands. docs/instructors.md has the workflow."""

import argparse
import io
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

try:
    from course.errors import CourseError
    from course.grade import grade_all
    from course.layout import Course
    from course.marks.grades_csv import write_grades_csv
    from course.marks.lateness import set_due_date
    from course.marks.manual import mark
    from course.marks.marking_sheet import mark_from_sheet, write_marking_sheet
    from course.marks.scores import Row, Status, missing_rows
    from course.platforms.collect import MAX_BYTES, collect
    from course.platforms.export import export
    from course.publishing.kernels import available_cores
    from course.release import release
except ModuleNotFoundError as missing:
    sys.exit(f'{missing}. Install the instructor\'s extra: python -m pip install -e ".[course]"')

_GRADE_AGAIN = "Grade again to update the feedback and grades.csv."


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that cannot show a student's name must not stop the grading.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        return options.run(Course.at(options.root), options) or 0
    except CourseError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"Cannot use {error.filename}: {error.strerror}. Check the path and its rights.")
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the command again to carry on.")


def _say(*lines: object) -> None:
    """Print lines that quote students' names and files, which must not steer the terminal."""
    for line in lines:
        print("".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(line)))


def _assignments(course: Course, options: argparse.Namespace) -> None:
    _say(*release(course, course.assignments()))


def _collect(course: Course, options: argparse.Namespace) -> int:
    outcomes = list(collect(course, options.download, options.assignment, options.max_mb * 1e6))
    placed = sum(outcome.placed for outcome in outcomes)
    _say(*(outcome.text for outcome in sorted(outcomes, key=lambda outcome: not outcome.placed)))
    _say("", f"{placed} in {course.root / 'submitted'}, {len(outcomes) - placed} not placed")
    return int(placed < len(outcomes))


def _grade(course: Course, options: argparse.Namespace) -> int:
    rows = list(grade_all(course, force=options.force, jobs=options.jobs))
    _say(*map(_describe, rows))
    rows += list(missing_rows(course, rows))
    if kept := write_grades_csv(course, rows):
        _say(f"grades.csv had been edited. That version is now {kept}.")
    tally = ", ".join(f"{n} {status}" for status, n in Counter(r.status for r in rows).items())
    failed = [row for row in rows if row.status is Status.NOT_GRADED]
    _say("", f"{course.root / 'grades.csv'}: {tally}", *map(_describe, failed))
    return 1 if failed else 0


def _describe(row: Row) -> str:
    points = ""
    if row.score is not None:
        points = f", {row.score:g}/{row.max_score:g}"
    elif row.code_points is not None:
        points = f", {row.code_points:g} for code"
    remarks = f" ({row.remarks})" if row.remarks else ""
    return f"{Path(row.student, row.assignment).as_posix()}: {row.status}{points}{remarks}"


def _mark(course: Course, options: argparse.Namespace) -> None:
    where = options.student, options.assignment, options.cell
    mark(course, *where, options.points, options.comment)
    _say(f"Marked. {_GRADE_AGAIN}")


def _marks(course: Course, options: argparse.Namespace) -> None:
    if options.blank:
        _say(*write_marking_sheet(course, options.sheet))
    else:
        _say(*mark_from_sheet(course, options.sheet), _GRADE_AGAIN)


def _due(course: Course, options: argparse.Namespace) -> None:
    set_due_date(course, options.assignment, options.when, options.student)
    _say(f"Set. {_GRADE_AGAIN}")


def _export(course: Course, options: argparse.Namespace) -> int:
    done = export(course, options.assignment, options.sheet, options.out, options.column)
    tally = f"{done.filled} scores in {done.heading!r}, {len(done.unmatched)} not matched"
    _say(*done.notes, *done.unmatched, "", f"{options.out}: {tally}")
    return 1 if done.unmatched else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m course", description=__doc__)
    parser.add_argument(
        "--root", type=Path, default=Path(__file__).parent, help="the course folder (course/)"
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(run: Callable[..., int | None], purpose: str) -> Callable[..., object]:
        added = commands.add_parser(run.__name__.lstrip("_"), help=purpose, description=purpose)
        added.set_defaults(run=run)
        return added.add_argument

    command(_assignments, "write the student versions to release/")

    add = command(_collect, "sort a bulk download from Canvas or Moodle into submitted/")
    add("download", type=Path, help="the zip file, or the folder that it unpacks to")
    add("assignment")
    add("--max-mb", type=float, default=MAX_BYTES / 1e6, help="limit when unpacked (%(default)g)")

    add = command(_grade, "turn submitted/ into feedback/ and grades.csv")
    add("--force", action="store_true", help="rerun unchanged submissions too")
    add("--jobs", type=int, default=available_cores(), help="notebooks to run at once (one a core)")

    add = command(_mark, "enter a manual mark")
    for name in ("student", "assignment", "cell"):
        add(name)
    add("points", type=float)
    add("--comment", help="shown to the student below a written answer")

    add = command(_marks, "enter manual marks from a CSV file")
    add("sheet", type=Path, help="with the columns student, assignment, cell, points and comment")
    add("--blank", action="store_true", help="write that file, with a row for each awaited mark")

    add = command(_due, "set a due date, or give an extension")
    add("assignment")
    add("when", help='a time with its zone, as in "2030-01-31 17:00+01:00", or none')
    add("--student", help="for this student alone")

    add = command(_export, "fill the final scores into a grade sheet from Canvas or Moodle")
    add("assignment")
    add("sheet", type=Path, help="the platform's CSV file, which is not changed")
    add("--out", type=Path, required=True, help="the new file, to upload")
    add("--column", help="the heading of the column to fill, if it is not found")
    return parser


if __name__ == "__main__":
    sys.exit(main())
