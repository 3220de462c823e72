"""Take every submission to a feedback page and a row of the grade sheet."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

from nbgrader.converters import GenerateFeedback
from nbgrader.utils import rmtree
from tqdm import tqdm

from course.converters import convert
from course.errors import CourseError
from course.grading.autograde import autograde
from course.grading.records import create_records_table
from course.layout import Course
from course.marks.lateness import update_penalty
from course.marks.scores import Row, row_for
from course.release import release
from course.submissions.finding import Submission, find_submissions

# Windows refuses a larger pool of processes.
_MOST_WORKERS = 61 if sys.platform == "win32" else sys.maxsize


def grade_all(course: Course, *, force: bool = False, jobs: int = 1) -> Iterator[Row]:
    """Grade `jobs` submissions at a time, then yield the rows. One that fails stops no other."""
    submissions = list(find_submissions(course))
    if not submissions:
        raise CourseError(
            f"There is nothing to grade. Put each notebook in {course.root / 'submitted'}"
            "/<student>/<assignment>/, or use the collect command."
        )
    sound = [entry for entry in submissions if not entry.fault]
    # The gradebook must hold the tests as the sources have them now.
    release(course, sorted({entry.assignment for entry in sound}))
    with course.gradebook() as gradebook:
        # Here, so that two workers cannot both try to.
        create_records_table(gradebook)
        for student in {entry.student for entry in sound}:
            gradebook.update_or_create_student(student)
        gradebook.db.commit()

    if (workers := min(jobs, len(sound), _MOST_WORKERS)) > 1:
        finished = _in_parallel(course.root, submissions, force, workers)
    else:
        finished = (_grade(course, submission, force) for submission in submissions)
    # A row can depend on a classmate's work, so none is made until all are finished.
    for submission in list(tqdm(finished, "grading", len(submissions), leave=False, disable=None)):
        yield row_for(course, submission)


def _in_parallel(
    root: Path, submissions: list[Submission], force: bool, workers: int
) -> Iterator[Submission]:
    # Processes, because nbgrader changes the working folder.
    pool = ProcessPoolExecutor(workers, get_context("spawn"))
    try:
        yield from pool.map(_grade_in_worker, repeat(root), submissions, repeat(force))
    except BrokenExecutor:
        raise CourseError(
            "A grading process was killed, perhaps for lack of memory. "
            "Grade again with --jobs 1; what was finished is kept."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _grade_in_worker(root: Path, submission: Submission, force: bool) -> Submission:
    # Threads that wait for a busy core could run a sound notebook into the time limit.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    return _grade(Course.at(root), submission, force)


def _grade(course: Course, submission: Submission, force: bool) -> Submission:
    student, assignment = submission.student, submission.assignment
    # An earlier submission's page must not pass for this one's.
    stale = course.notebook("feedback", assignment, student).parent
    if assignment and stale.is_dir():
        rmtree(str(stale))
    if submission.fault:
        return submission
    try:
        autograde(course, student, assignment, force=force)
        update_penalty(course, student, assignment)
        convert(GenerateFeedback, course, assignment, student)
    except (CourseError, OSError) as error:
        return replace(submission, fault=str(error))
    return submission
