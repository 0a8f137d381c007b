"""Eight floats as one value in compiled loops, with the usual arithmetic.

Each lane is one unit, whose arithmetic keeps the order in which it is written. Left to itself,
Numba would put every running sum back in memory at every step.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ..._base import Array

WIDTH = 8
"""The floats in the widest register. A processor with narrower ones uses two or four."""

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def repeated(builder: ir.IRBuilder, value: ir.Value, width: int) -> ir.Value:
    """A vector with this value in every lane."""
    index = ir.IntType(32)
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, width)(None))


def _define(symbol: Callable[..., object], instruction: Callable[..., ir.Value]) -> None:
    """Give an operator its meaning for lanes on the left, and lanes or a float on the right."""

    @type_callable(symbol)
    def result_type(_context: Any) -> Callable[[types.Type, types.Type], types.Type | None]:
        return lambda a, b: _LANES if a == _LANES and b in (_LANES, types.float64) else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    @lower_builtin(symbol, _LanesType, types.float64)
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        a, b = values
        return instruction(builder, a, b if b.type == _VECTOR else repeated(builder, b, WIDTH))


def _as_0_or_1(comparison: str) -> Callable[..., ir.Value]:
    one, zero = _VECTOR([1.0] * WIDTH), _VECTOR(None)
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), one, zero)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.lt, _as_0_or_1("<"))
_define(operator.le, _as_0_or_1("<="))


def pointer_to(
    context: Any, builder: ir.IRBuilder, kind: types.Array, array: Any, index: Any, width: int
) -> ir.Value:
    """So many elements from `index` on, as one vector. Bounds are not checked."""
    parts = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, parts, index)
    return builder.bitcast(first, ir.VectorType(first.type.pointee, width).as_pointer())


def _load(
    _context: Any, array: types.Array, row: types.Integer, lane: types.Integer
) -> tuple[Any, Any]:
    """``array[row, lane : lane + WIDTH]`` as floats. A vector gives ``array[row]`` to all lanes."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        if array.ndim == 1:
            one = builder.load(pointer_to(context, builder, array, values[0], values[1:2], 1))
            return repeated(builder, builder.bitcast(one, ir.DoubleType()), WIDTH)
        pointer = pointer_to(context, builder, array, values[0], values[1:], WIDTH)
        found = builder.load(pointer, align=1)
        return found if array.dtype == types.float64 else builder.sitofp(found, _VECTOR)

    return _LANES(array, types.intp, types.intp), generate


def _store(
    _context: Any, array: types.Array, row: types.Integer, lane: types.Integer, value: types.Type
) -> tuple[Any, Any]:
    """``array[row, lane : lane + WIDTH] = value``."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> None:
        pointer = pointer_to(context, builder, array, values[0], values[1:3], WIDTH)
        builder.store(values[3], pointer, align=1)

    return types.void(array, types.intp, types.intp, _LANES), generate


def _on_stack(_context: Any, rows: types.BaseTuple) -> tuple[Any, Any]:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, _values: Any) -> ir.Value:
        space = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, len(rows)))
        return builder.bitcast(space, ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(rows), generate


load = cast("Callable[..., Any]", intrinsic(_load))
store = cast("Callable[..., None]", intrinsic(_store))
_reserve = cast("Callable[..., Any]", intrinsic(_on_stack))


@numba.njit(inline="always")
def registers(rows: tuple[int, ...]) -> Array:
    """``len(rows)`` x `WIDTH` floats that nothing else can reach, so that they need no memory."""
    return numba.carray(_reserve(rows), (len(rows), WIDTH))
