"""Mark a filter as one to run through Numba. Pickles name `as_compiled`, so it must stay here."""

from functools import cache
from typing import Any


def as_compiled(kind: type, values: dict[str, Any]) -> Any:
    return _instance(_compiled_class(kind), values)


@cache
def _compiled_class(kind: Any) -> Any:
    """A subclass and not a flag, so that `dataclasses.replace` gives a compiled filter too."""
    shared = ("__module__", "__qualname__", "__doc__", "_divergence_advice")
    fast: Any = type(kind)(kind.__name__, (kind,), {name: getattr(kind, name) for name in shared})
    fast._uncompiled, fast.__hash__ = kind, kind.__hash__
    fast.__reduce__ = lambda self: (as_compiled, (kind, vars(self)))
    fast.__eq__ = lambda self, other: uncompiled(self) == uncompiled(other)
    return fast


def uncompiled(rule: Any) -> Any:
    """Return the same filter as it was before `compiled`."""
    kind = getattr(rule, "_uncompiled", None)
    return _instance(kind, vars(rule)) if kind else rule


def _instance(kind: type, values: dict[str, Any]) -> Any:
    """Make a filter from values that have been checked already."""
    rule: Any = object.__new__(kind)
    vars(rule).update(values)
    return rule
