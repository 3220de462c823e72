"""The compiled loop around a user's `update`, in which `s` is a struct and `self` a named tuple."""

from collections import namedtuple
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.experimental import structref
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

from qlms_lib._engine import jit
from qlms_lib._engine.lanes import numbers
from qlms_lib._engine.own_rules.calls import field_name, for_numba
from qlms_lib._engine.own_rules.reading import Reading
from qlms_lib._engine.own_rules.refusal import refusal
from qlms_lib._support.checks import Array, Indices, Mask


@structref.register
class _Quantities(types.StructRef):
    pass


class _QuantitiesOfRuns(_Quantities):
    """The type of `s`. It tells the compiler the number of runs, so that loops are vectorised."""

    def __init__(self, fields: Any, runs: int) -> None:
        super().__init__(fields)
        self.name, self.runs = f"quantities{fields} of {runs} runs", runs


register_model(_QuantitiesOfRuns)(models.StructRefModel)


@lower_getattr_generic(_QuantitiesOfRuns)
def _get(context: Any, builder: Any, kind: Any, s: Any, name: str) -> Any:
    value = context.get_getattr(_Quantities(kind._fields), name)(context, builder, kind, s, name)
    array_type = kind.field_dict[name]
    array = context.make_array(array_type)(context, builder, value)
    runs = context.get_constant(types.intp, kind.runs)
    array.shape = builder.insert_value(array.shape, runs, array_type.ndim - 1)
    return array._getvalue()


@intrinsic
def _rows(_: Any, line: Any, first: Any, count: Any, runs: Any) -> Any:
    """A read-only ``line[first : first + count]``, without the cost of counting references."""
    view = line.copy(readonly=True)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, new = (context.make_array(view)(context, builder, v) for v in (arguments[0], None))
        data = builder.gep(whole.data, [builder.mul(arguments[1], arguments[3])])
        sizes = {"shape": arguments[2:], "strides": whole.strides, "itemsize": whole.itemsize}
        context.populate_array(new, data=data, meminfo=None, **sizes)
        return new._getvalue()

    return view(line, types.intp, types.intp, types.intp), emit


def kernel(rule: Any, views: Mapping[str, Array], table: Array, inputs: int) -> tuple[Any, ...]:
    """Return the compiled `Engine.advance` for a rule as it is now, and its first arguments."""
    reading = Reading(rule)
    values = {field_name(name): value for name, value in reading.parameters.items()}
    room = np.empty_like(table[0])  # for e, since making an array takes as long as five taps do
    fixed = _tuple_class(tuple(values))(**values), tuple(views.values()), table, room, inputs
    layout = table.dtype, table.shape[1], *((name, view.ndim) for name, view in views.items())
    slot = _slot(reading.frozen, layout, *map(type, values.values()))
    if not slot:
        fields = [(name, numba.typeof(view)) for name, view in views.items()]
        advance = _loop(for_numba(rule.update.__func__, rule), _QuantitiesOfRuns(fields, len(room)))
        flags, indices = np.empty(0, bool), np.empty(0, np.int64)
        try:  # now, so that a line which Numba cannot take is reported in a few words
            jit.bound(advance, *fixed, table, table, table, flags, indices, indices, table)
        except Exception as error:  # Numba's errors have no common base
            raise refusal(reading, error) from None
        slot.append(advance)
    return slot[0], *fixed


@lru_cache(256)
def _slot(*_: object) -> list[Any]:
    """The place for the code of a rule, which all rules with the same description share."""
    return []


@cache
def _tuple_class(fields: tuple[str, ...]) -> Any:
    return namedtuple("Parameters", fields)


def _loop(update: Any, struct: _QuantitiesOfRuns) -> Any:
    load, store = _load_and_store(struct)
    runs = struct.runs

    def advance(
        self: Any,
        views: tuple[Array, ...],
        table: Array,
        room: Array,
        inputs: int,
        line: Array,
        desired: Array,
        errors: Array,
        frozen: Mask,
        marks: Indices,
        rows: Indices,
        shots: Array,
    ) -> None:
        s, taken = load(views), 0
        for i in range(len(desired)):
            if taken < len(marks) and marks[taken] == i:
                store(s, views)
                for j, row in enumerate(rows):
                    for r in range(runs):
                        shots[taken * len(rows) + j, r] = table[row, r]
                taken += 1
            u = _rows(line, (len(desired) - 1 - i) * inputs, self.taps, runs)
            e = numbers(room, 1, 0, runs)
            _subtract_output(_rows(desired, i, 1, runs), s.w, u, e)
            for r in range(runs):
                errors[i, r] = e[r]
            if not (len(frozen) and frozen[i]):
                update(self, s, u, e)
        store(s, views)

    return numba.njit(advance, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


@numba.extending.register_jitable(forceinline=True, fastmath={"reassoc"})
def _subtract_output(d: Array, w: Array, u: Array, e: Array) -> None:
    if len(e) == 1:
        y = 0 * d[0, 0]
        for k in range(len(u)):
            y += w[k, 0] * u[k, 0]
        e[0] = d[0, 0] - y
        return
    for r in range(len(e)):
        e[r] = d[0, r]
    for k in range(len(u)):
        for r in range(len(e)):
            e[r] -= w[k, r] * u[k, r]


@numba.extending.register_jitable
def _copy(source: Array, target: Array) -> None:
    values, places = source.flat, target.flat
    for k in range(source.size):
        places[k] = values[k]


@cache
def _load_and_store(struct: _QuantitiesOfRuns) -> tuple[Any, Any]:
    """Numba has no `setattr` for a name in a variable, so these two functions are written out."""
    names = [(k, name) for k, name in enumerate(struct.field_dict) if name.isidentifier()]
    loads = "".join(f"s.{name} = views[{k}].copy(); " for k, name in names)
    stores = "; ".join(f"copy(s.{name}, views[{k}])" for k, name in names)
    scope = {"new": structref.new, "struct": struct, "copy": _copy}
    exec(f"def load(views): s = new(struct); {loads}return s\ndef store(s, views): {stores}", scope)
    return tuple(numba.extending.register_jitable(scope[name]) for name in ("load", "store"))
