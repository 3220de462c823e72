"""Answers to try on the assignments: a module for each, with two lists of notebooks.

Each notebook is the reference solution with a list of edits, in tasks that do not mask each other.
Those of WRONG must fail with the given message. Those of FAIR are other sound readings of the
tasks, and must get every point.
"""

from dataclasses import dataclass
from importlib import import_module


@dataclass(frozen=True)
class Edit:
    """Replace `old` by `new` in the solution `cell`. With no `old`, append `new`."""

    kind: str
    cell: str
    old: str
    new: str
    message: str = ""
    test: str = ""


def answers_to(assignment):
    return import_module(f"answers.{assignment}")


def fair(cell, old, new):
    return Edit("fair", cell, old, new)


def slip(cell, old, new, message, test=""):
    return Edit("slip", cell, old, new, message, test)


def constant(cell, function, value, message):
    """Return what the visible check expects."""
    return Edit("constant", cell, "", f"def {function}(*a):\n    return {value}", message)


def borrowed(cell, code, test=""):
    return Edit("library", cell, "", code, "write this yourself", test)
