"""A step in Numba's pipeline that points a rule's calls at functions which Numba can compile."""

import operator
from collections import Counter
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import ir, ir_utils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import InlineClosureLikes

from qlms_lib._engine.own_rules import arrays
from qlms_lib._engine.own_rules.reading import is_users_function, without_super

_UNKNOWN = object()
_REDUCTIONS = {np.sum: "sum", np.mean: "mean", np.max: "max", np.min: "min"}
_REDUCTIONS |= {np.amax: "max", np.amin: "min", np.linalg.norm: "norm"}
# By the function and its number of arguments.
_STAND_INS: dict[Any, Any] = {(abs, 1): np.abs, (np.array, 1): arrays.array}
_STAND_INS |= {(np.where, 3): arrays.where, (np.clip, 3): arrays.clip}


def field_name(attribute: str) -> str:
    """`self` becomes a named tuple, whose fields may not start with an underscore."""
    return f"private{attribute}" if attribute.startswith("_") else attribute


def for_numba(function: FunctionType, rule: Any) -> Any:
    """Return `function`, and all that it calls, ready to be called from compiled code."""

    class Pipeline(CompilerBase):
        def define_pipelines(self) -> list[Any]:
            self.state.rule, self.state.prepare = rule, prepare
            steps = DefaultPassBuilder.define_nopython_pipeline(self.state)
            steps.add_pass_after(_RedirectCalls, InlineClosureLikes)
            steps.finalize()
            return [steps]

    @cache
    def prepare(function: FunctionType) -> Any:
        options = {"error_model": "numpy", "boundscheck": True, "forceinline": True}
        options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return numba.njit(without_super(function, type(rule)), pipeline_class=Pipeline, **options)

    return prepare(function)


@register_pass(mutates_CFG=False, analysis_only=False)
class _RedirectCalls(FunctionPass):
    _name = "qlms_redirect_calls"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        self.state, self.code = state, state.func_ir
        self.code._definitions = ir_utils.build_definitions(self.code.blocks)
        for block in self.code.blocks.values():
            self.block, statements, block.body = block, block.body, []
            for statement in statements:
                self.loc = statement.loc
                if isinstance(statement, ir.SetAttr):
                    old = self._add(ir.Expr.getattr(statement.target, statement.attr, self.loc))
                    statement.value = self._add(self._call(arrays.fitted, statement.value, old))
                elif isinstance(statement, ir.Assign):
                    statement.value = self._redirected(statement.value)
                self.block.append(statement)
        while _drop_unused_lookups(list(self.code.blocks.values())):
            pass
        self.code._definitions = ir_utils.build_definitions(self.code.blocks)
        state.typingctx.refresh()  # or it would not know the reductions that were just made
        return True

    def _redirected(self, value: Any) -> Any:
        operation = getattr(value, "op", None)
        if operation == "getattr" and self._is_self(value.value):
            return ir.Expr.getattr(value.value, field_name(value.attr), self.loc)
        if operation == "binop" and value.fn is operator.pow:
            # Numba makes a whole number's negative power 0, where Python gives a fraction.
            if not (isinstance(exponent := self._constant(value.rhs), int) and exponent >= 0):
                one = self._add(ir.Const(1.0, self.loc))
                value.rhs = self._add(ir.Expr.binop(operator.mul, one, value.rhs, self.loc))
            return value
        if operation != "call" or value.vararg:
            return value
        target, arguments, named = self._constant(value.func), list(value.args), dict(value.kws)
        if getattr(lookup := self._definition(value.func), "op", None) == "getattr":
            if self._is_self(lookup.value):
                target = getattr(self.state.rule, lookup.attr, _UNKNOWN)
                if getattr(target, "__self__", None) is self.state.rule:
                    target, arguments = target.__func__, [lookup.value, *arguments]
                if target is not _UNKNOWN and not is_users_function(target):
                    return self._call(target, *arguments, **named)
            elif target is _UNKNOWN and lookup.attr in ("sum", "mean", "max", "min", "clip"):
                target, arguments = getattr(np, lookup.attr), [lookup.value, *arguments]
        return self._stand_in(target, arguments, named) or value

    def _stand_in(self, target: Any, arguments: list[Any], named: dict[str, Any]) -> Any:
        if is_users_function(target):
            return self._call(self.state.prepare(target), *arguments, **named)
        if target in _REDUCTIONS:
            names = ["ord", "axis"] if target is np.linalg.norm else ["axis", "dtype"]
            given = dict(zip(names, arguments[1:], strict=False)) | named
            options = {name: self._constant(variable) for name, variable in given.items()}
            axis, keepdims = options.pop("axis", None), options.pop("keepdims", False)
            if isinstance(axis, int) and isinstance(keepdims, bool) and not options:
                reduce = arrays.reduction(_REDUCTIONS[target], axis, keepdims)
                return self._call(reduce, arguments[0])
        if named or any(self._constant(variable) is None for variable in arguments):
            return None
        if target is np.vstack and hasattr(parts := self._definition(arguments[0]), "items"):
            as_tuple = self._add(ir.Expr.build_tuple(parts.items, self.loc))
            return self._call(arrays.vstack, as_tuple)
        other = _STAND_INS.get((target, len(arguments)))
        return other and self._call(other, *arguments)

    def _definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self.code, variable)

    def _is_self(self, variable: Any) -> bool:
        return isinstance(found := self._definition(variable), ir.Arg) and found.name == "self"

    def _constant(self, variable: Any) -> Any:
        """The value of a variable, if it is the same at every call."""
        found = self._definition(variable)
        if isinstance(found, ir.Const | ir.Global | ir.FreeVar):
            return found.value
        is_lookup = getattr(found, "op", None) == "getattr"
        if is_lookup and isinstance(
            owner := self._constant(found.value), ModuleType | type | super
        ):
            return getattr(owner, found.attr, _UNKNOWN)
        return _UNKNOWN

    def _call(self, function: Any, /, *arguments: Any, **named: Any) -> Any:
        callee = self._add(ir.Global("function", function, self.loc))
        return ir.Expr.call(callee, list(arguments), list(named.items()), self.loc)

    def _add(self, value: Any) -> Any:
        variable = ir.Var(self.block.scope, ir_utils.mk_unique_var("$redirected"), self.loc)
        self.block.append(ir.Assign(value, variable, self.loc))
        return variable


def _drop_unused_lookups(blocks: list[Any]) -> bool:
    """What was replaced must go, since Numba could not give it a type. Return whether any did."""
    uses = Counter(v.name for b in blocks for statement in b.body for v in statement.list_vars())
    unused = [
        (block, statement)
        for block in blocks
        for statement in block.find_insts(ir.Assign)
        if uses[statement.target.name] == 1
        and (
            isinstance(statement.value, ir.Global | ir.FreeVar)
            or getattr(statement.value, "op", None) in ("getattr", "build_list")
        )
    ]
    for block, statement in unused:
        block.remove(statement)
    return bool(unused)
