"""The error that the commands and the book's build report without a traceback."""


class CourseError(Exception):
    """Something that the instructor can put right. The message says how."""
