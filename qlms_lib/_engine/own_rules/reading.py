"""Find all that a rule's `update` reads: its parameters, its helpers and its global values."""

import inspect
import re
import textwrap
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# The functions of these packages are Numba's to supply, or to refuse.
_LIBRARIES = {"numpy", "scipy", "numba", "math", "cmath", "random", "builtins"}


def is_users_function(value: object) -> bool:
    return isinstance(value, FunctionType) and not _is_library(value.__module__)


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


class Reading:
    """What a rule reads at this moment.

    parameters : the values that it takes from `self`, which compiled code gets as arguments
    functions : `update`, and the functions that it may call
    frozen : all that Numba builds into the code. If this differs, so must the code.
    """

    def __init__(self, rule: Any) -> None:
        self.rule = rule
        self.parameters: dict[str, Any] = {"taps": rule.taps}
        self.functions: list[FunctionType] = []
        self._lookups: list[tuple[Callable[[], Any], Any]] = []
        self.frozen = self._describe(self._watch(getattr, type(rule), "update"), ())

    def has_changed(self) -> bool:
        """Whether a new reading might differ. This is quick enough to ask at every sample."""
        for look_up, then in self._lookups:
            if (now := look_up()) is not then and not (type(now) is bytes and now == then):
                return True
        return False

    def _watch(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._lookups.append((partial(function, *arguments), value := function(*arguments)))
        return value

    def _describe(self, value: Any, names: tuple[str, ...]) -> Any:
        """Return something that equals an earlier description only if the value is unchanged."""
        value = getattr(value, "__func__", value)
        if is_users_function(value):
            return value.__code__ if value in self.functions else self._describe_function(value)
        if isinstance(value, ModuleType | type | super):
            if isinstance(value, ModuleType) and _is_library(value.__name__):
                return value
            # A name is followed once along a path, since modules may refer to each other.
            present = [name for name in names if _attribute(value, name) is not None]
            found = [(name, self._watch(getattr, value, name)) for name in present]
            return tuple(
                (name, self._describe(item, tuple(n for n in names if n != name)))
                for name, item in found
            )
        if isinstance(value, tuple):
            return tuple(self._describe(item, names) for item in value)
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, self._watch(value.tobytes)
        return type(value), (value if callable(value) else repr(value))

    def _describe_function(self, function: FunctionType) -> Any:
        self.functions.append(function)
        names, scope = _names(function.__code__), _scope(function, type(self.rule))
        used = [scope.get(name) for name in (*names, *function.__code__.co_freevars)]
        for name in function.__globals__.keys() & names:
            self._watch(function.__globals__.get, name)
        for cell in function.__closure__ or ():
            self._watch(getattr, cell, "cell_contents")
        if "super" in names:
            used.append(scope.get("_parent"))
        for name in names:
            if callable(value := _attribute(self.rule, name)):
                used.append(value)
            elif hasattr(type(self.rule), name) or name in vars(self.rule):
                self.parameters[name] = np.array(value) if isinstance(value, list) else value
        return function.__code__, self._describe((function.__defaults__, *used), names)


def _attribute(owner: object, name: str) -> Any:
    return None if name.startswith("__") else getattr(owner, name, None)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c))
    return tuple(dict.fromkeys([*code.co_names, *inner]))


def _scope(function: FunctionType, kind: type) -> dict[str, Any]:
    """The values of a function's global and enclosing names. ``_parent`` stands for `super`."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    scope = {n: function.__globals__.get(n) for n in _names(function.__code__)}
    scope |= {name: cell.cell_contents for name, cell in cells.items()}
    if (owner := scope.pop("__class__", None)) in kind.__mro__:
        scope["_parent"] = super(owner, kind)
    return scope


def without_super(function: FunctionType, kind: type) -> FunctionType:
    """Spell ``super().update(...)`` as a plain call. Numba cannot read the first form."""
    code, scope = function.__code__, _scope(function, kind)
    if "_parent" not in scope:
        return function
    with suppress(OSError):  # without the source, Numba names the line that it cannot take
        source = textwrap.dedent(inspect.getsource(code))
        source = re.sub(r"\bsuper\(\)(\.\w+\()", rf"_parent\1{code.co_varnames[0]}, ", source)
        module = compile("\n" * (code.co_firstlineno - 1) + source, code.co_filename, "exec")
        code = next(c for c in module.co_consts if getattr(c, "co_name", "") == code.co_name)
        scope = function.__globals__ | {k: v for k, v in scope.items() if v is not None}
        return FunctionType(code, scope, argdefs=function.__defaults__)
    return function
