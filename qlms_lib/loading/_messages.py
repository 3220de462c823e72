"""The errors and warnings that all the readers share."""

import inspect
import reprlib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_BRIEF = reprlib.Repr()
_BRIEF.maxstring, _BRIEF.maxlist = 50, 32
brief = _BRIEF.repr


def warn(message: str) -> None:
    """Warn at the line that called `load_signals`."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def skipping(lines: Sequence[int]) -> str:
    """Spell out the argument that skips all these lines, so that one try is enough."""
    listed = set(lines)
    starts = [line for line in sorted(listed) if line - 1 not in listed]
    stops = [line + 1 for line in sorted(listed) if line + 1 not in listed]
    runs = (
        f"*range({start}, {stop})" if stop - start > 3 else ", ".join(map(str, range(start, stop)))
        for start, stop in zip(starts, stops, strict=True)
    )
    return f"skip_lines=[{', '.join(runs)}]"


@contextmanager
def reading(form: str) -> Iterator[None]:
    """Turn the many exceptions that a library raises on a damaged file into one short line."""
    try:
        yield
    except (ImportError, PermissionError, Warning):
        raise
    except Exception as error:
        raise ValueError(
            f"it cannot be read as {form} data: it is damaged, cut short or protected. "
            "Export it again, or copy it again."
        ) from error
