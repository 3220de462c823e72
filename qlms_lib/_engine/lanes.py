"""Teach Numba a number that is a whole vector of floats: many runs, or neighbouring taps.

Numba's own vectoriser manages that for few spellings of a loop, and orders a sum as it sees fit.
With this type, code written for plain floats compiles to whole-vector instructions unchanged.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
    type_callable,
)

_SCALARS = (types.Integer, types.Float)


class _Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"vector{width}")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _SCALARS) else None


@register_model(_Vector)
def _model(manager: Any, kind: _Vector) -> Any:
    return models.PrimitiveModel(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))


@lower_cast(types.Number, _Vector)
def _copy_to_each_lane(context: Any, builder: Any, scalar: Any, kind: _Vector, value: Any) -> Any:
    value = context.cast(builder, value, scalar, types.float64)
    empty = context.get_value_type(kind)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _indices([0] * kind.width))


@intrinsic(prefer_literal=True)
def numbers(_: Any, array: Any, width: Any, first: Any, count: Any) -> Any:
    """View `count` numbers of a C-ordered array from its item `first`, each `width` items wide.

    `width` is a constant, and None gives None. Nothing is checked, and `array` must be kept alive.
    """
    if array == types.none:
        return array(array, width, first, count), lambda context, *_: context.get_dummy_value()
    if array.layout != "C" or not isinstance(width, types.IntegerLiteral):
        return None
    kind = array.dtype if width.literal_value == 1 else _Vector(width.literal_value)
    view = types.Array(kind, 1, "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, _, first, count = arguments
        start = builder.gep(context.make_array(array)(context, builder, old).data, [first])
        new = context.make_array(view)(context, builder)
        size = context.get_constant(types.intp, context.get_abi_sizeof(new.data.type.pointee))
        data = builder.bitcast(start, new.data.type)
        context.populate_array(
            new, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
        )
        return new._getvalue()

    return view(array, width, types.intp, types.intp), emit


def _widest(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Vector)), types.float64)


def _elementwise(kinds: tuple[Any, ...], instruction: Any) -> Any:
    """Type and emit an operation on real numbers and vectors, all converted to the widest."""
    kind = _widest(*kinds)
    return kind(*[kind] * len(kinds)), lambda _, builder, __, values: instruction(builder, *values)


def _indices(lanes: Any) -> Any:
    return ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a > b else otherwise``, for each run."""
    return _elementwise(
        (a, b, then, otherwise),
        lambda builder, a, b, *choices: builder.select(builder.fcmp_ordered(">", a, b), *choices),
    )


def _function(name: str) -> Any:
    """One of LLVM's functions of a real number, for each run."""

    def call(builder: Any, value: Any) -> Any:
        lanes = f"v{value.type.count}" if isinstance(value.type, ir.VectorType) else ""
        shape = ir.FunctionType(value.type, [value.type])
        found = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{lanes}f64")
        return builder.call(found, [value])

    return intrinsic(lambda _, value: _elementwise((value,), call))


sqrt, exp = _function("sqrt"), _function("exp")


@intrinsic
def zero(_: Any, array: Any) -> Any:
    """The zero of an array's kind of number, to start a sum from."""
    return array.dtype(array), lambda context, *_: context.get_constant_null(array.dtype)


@intrinsic
def across(_: Any, vector: Any) -> Any:
    """The sum of a vector's lanes, always in the same order."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        while half := value.type.count // 2:
            halves = range(half), range(half, 2 * half)
            value = builder.fadd(
                *(builder.shuffle_vector(value, value, _indices(h)) for h in halves)
            )
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float64(vector), emit


def _define(instruction: str, *symbols: Any) -> None:
    def signature(a: Any, b: Any) -> Any:
        kind = _widest(a, b)
        fits = all(given == kind or isinstance(given, _SCALARS) for given in (a, b))
        return kind(kind, kind) if fits and isinstance(kind, _Vector) else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)

    for symbol in symbols:
        type_callable(symbol)(lambda _: signature)
        lower_builtin(symbol, _Vector, _Vector)(emit)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)
overload(operator.neg)(lambda v: (lambda v: -1 * v) if isinstance(v, _Vector) else None)
overload(operator.pos)(lambda v: (lambda v: v) if isinstance(v, _Vector) else None)

# A vector is real. These let one rule serve it and a complex number alike.
overload_attribute(_Vector, "real", inline="always")(lambda v: lambda v: v)
overload_method(_Vector, "conjugate", inline="always")(lambda v: lambda v: v)
overload(abs, inline="always")(
    lambda v: (lambda v: if_above(v, 0.0, v, 0.0 - v)) if isinstance(v, _Vector) else None
)
