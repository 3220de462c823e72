"""From a recorded input and its response to a model of the system between them.

`identify` does it all, and says how far to trust the result. To take the steps yourself, use
`standardise`, `find_delay`, `align`, `choose_length` and `safe_step` in that order, and then
`held_out_error` to compare a filter's weights with `least_squares`.
"""

from qlms_lib.identification._model import Model, identify
from qlms_lib.identification._steps import (
    align,
    choose_length,
    find_delay,
    held_out_error,
    least_squares,
    safe_step,
    standardise,
)

__all__ = [
    "Model",
    "align",
    "choose_length",
    "find_delay",
    "held_out_error",
    "identify",
    "least_squares",
    "safe_step",
    "standardise",
]
