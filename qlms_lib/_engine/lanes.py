"""Teach Numba a number that stands for many independent runs, one on each vector lane.

One run is a chain of dependent steps, so only separate runs can share an instruction. Numba's own
vectoriser manages that for few spellings of a loop, and keeps every partial sum in memory. With
this type, a rule written for plain floats compiles to whole-vector instructions unchanged.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Changing this changes which numbers a seed gives.
LANES = 64

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic(prefer_literal=True)
def numbers(_: Any, table: Any, lanes: Any) -> Any:
    """View a C-ordered array of shape (n, lanes) as n numbers. `lanes` is a constant 1 or LANES.

    The view holds no reference, so slicing it is free, and the caller must keep `table` alive.
    """
    if table.layout != "C":
        return None
    view = types.Array(
        {1: types.float64, LANES: _lanes}[lanes.literal_value], 1, "C", aligned=False
    )

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old = context.make_array(table)(context, builder, arguments[0])
        new = context.make_array(view)(context, builder)
        size = context.get_constant(types.intp, 8 * lanes.literal_value)
        length = cgutils.unpack_tuple(builder, old.shape)[0]
        data = builder.bitcast(old.data, new.data.type)
        context.populate_array(
            new, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None
        )
        return new._getvalue()

    return view(table, lanes), emit


def _elementwise(kinds: tuple[Any, ...], instruction: Any) -> Any:
    """Type and emit an operation on floats and lanes. A float among lanes is copied to each."""
    wide = _lanes in kinds

    def spread(builder: Any, value: Any) -> Any:
        if not wide or value.type == _VECTOR:
            return value
        first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instruction(builder, *(spread(builder, value) for value in arguments))

    taken = (kind if kind == _lanes else types.float64 for kind in kinds)
    return (_lanes if wide else types.float64)(*taken), emit


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a > b else otherwise``, for each run."""
    return _elementwise(
        (a, b, then, otherwise),
        lambda builder, a, b, *choices: builder.select(builder.fcmp_ordered(">", a, b), *choices),
    )


@intrinsic
def like(_: Any, example: Any, value: Any) -> Any:
    """`value` for as many runs as `example` has, to start a sum from."""
    return _elementwise((example, value), lambda builder, example, value: value)


def _define(name: str, *symbols: Any) -> None:
    def operate(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, name)(a, b)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _elementwise(signature.args, operate)[1](context, builder, signature, arguments)

    for symbol in symbols:
        type_callable(symbol)(lambda _: lambda a, b: _lanes if {a, b} in _MIXES else None)
        for pair in ((_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)):
            lower_builtin(symbol, *pair)(emit)


_MIXES = ({_lanes}, {_lanes, types.float64})
_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)
