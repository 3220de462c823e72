"""Run one of nbgrader's converters on one notebook."""

import logging
import os
import sys

from nbgrader.converters import BaseConverter, NbGraderException

from course.errors import CourseError
from course.layout import Course


class _Causes(logging.Handler):
    """Collect the exceptions that nbgrader logs before it raises a general one."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.errors: list[BaseException] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.funcName == "convert_notebooks" and (error := sys.exception()):
            self.errors.append(error)


def convert(kind: type[BaseConverter], course: Course, assignment: str, student: str = ".") -> None:
    """Convert one notebook, replacing any earlier result. Raise CourseError with the cause."""

    class OneNotebook(kind):  # type: ignore[misc]
        def init_notebooks(self) -> None:
            # nbgrader would search by glob, which misreads a folder such as "student [2]".
            folder = self._format_source(assignment, student)
            self.assignments = {folder: [os.path.join(folder, f"{assignment}.ipynb")]}

    log, causes = logging.Logger(__name__), _Causes()
    log.addHandler(causes)
    converter = OneNotebook(coursedir=course.directory(), config=course.config, log=log)
    converter.force = True
    try:
        converter.start()
    except NbGraderException as error:
        raise CourseError(_explain(causes.errors[0] if causes.errors else error)) from error


def _explain(error: BaseException) -> str:
    match type(error).__name__:
        case "CourseError":
            return str(error)
        case "DeadKernelError":
            return "its code killed the kernel, by exiting or by using up the memory"
        case "CellTimeoutError":
            return "a cell runs forever and cannot be interrupted"
        case name:
            return f"{name}: {error}"
