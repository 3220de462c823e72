"""Read a filter's parameters from the body of its class."""

import inspect
import sys
import warnings
from numbers import Number
from typing import Any

import numpy as np


def listed_in(cls: Any) -> dict[str, Any]:
    """Return the annotation of each parameter, in the order of the constructor's arguments."""
    annotated = _annotations(cls)
    assigned = {name: value for name, value in vars(cls).items() if name[0] != "_"}
    # "mu = 0.1" is a parameter too. A dataclass would silently ignore it.
    plain = {name: type(value) for name, value in assigned.items() if type(value) in (int, float)}
    for name, value in assigned.items():
        is_value = isinstance(value, Number | np.generic | np.ndarray | list | tuple)
        if is_value and name not in annotated | plain:
            _warn(
                f"{cls.__name__}.{name} is not a parameter, because it has no annotation and is "
                f"not a plain int or float. Write '{name}: {type(value).__name__} = ...' to make "
                f"it one, or name it _{name} if it is a constant."
            )
    new = [name for name in annotated | plain if name not in cls.__dataclass_fields__]
    late = [name for name in new if name not in annotated]
    if late and len(late) < len(new):
        _warn(
            f"{cls.__name__} annotates some parameters but not {', '.join(late)}. Those without "
            f"an annotation come last, so the new arguments are in the order {', '.join(new)}. "
            f"Annotate them all, as in '{late[0]}: float = {assigned[late[0]]}'."
        )
    return annotated | plain


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=5)  # the class statement


def _annotations(cls: type) -> dict[str, Any]:
    if sys.version_info >= (3, 14):  # where an annotation may name something that is defined later
        import annotationlib

        return annotationlib.get_annotations(cls, format=annotationlib.Format.FORWARDREF)
    return inspect.get_annotations(cls)
