"""A few instructions for compiled loops, which Numba would not find by itself."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lanes import pointer_to, repeated

LANES = 64
"""Units carried side by side. Their masses in one bin, as bytes, fill a cache line."""

MOST_ROWS = 257
"""So many bytes cannot overflow 16 bits."""

SQUARE = 16
"""The bytes in the narrowest vector register."""

CACHE_LINE = 64
"""Bytes that the processor fetches at a time."""

_FOR_READING, _KEEP_CLOSE, _IS_DATA = 0, 3, 1


def _prefetch(_context: Any, address: types.Integer) -> tuple[Any, Any]:
    """Start to load the memory at this address. It changes no result, and never faults."""

    def generate(_target: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        flags = [flag(value) for value in (_FOR_READING, _KEEP_CLOSE, _IS_DATA)]
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *flags])

    return types.void(address), generate


def _add_lanes(
    _context: Any,
    target: types.Array,
    row: types.Integer,
    source: types.Array,
    factor: types.Float,
) -> tuple[Any, Any]:
    """``target[row] += factor * source``, on rows of `LANES` floats.

    As a loop, this would spend its time checking that the two lie apart.
    """

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> None:
        zero = values[1].type(0)
        into = pointer_to(context, builder, target, values[0], [values[1], zero], LANES)
        given = pointer_to(context, builder, source, values[2], [zero], LANES)
        added = builder.fmul(repeated(builder, values[3], LANES), builder.load(given, align=1))
        builder.store(builder.fadd(builder.load(into, align=1), added), into, align=1)

    return types.void(target, types.intp, source, types.float64), generate


def _add_rows(
    _context: Any,
    target: types.Array,
    row: types.Integer,
    before: types.Integer,
    tile: types.Array,
    order: types.Array,
    start: types.Integer,
    end: types.Integer,
) -> tuple[Any, Any]:
    """``target[row] = target[before] + sum(tile[order[start:end]])``, on rows of `LANES`.

    The sum stays in registers. Both arrays hold floats; or the tile holds bytes, of which at most
    `MOST_ROWS` are added, and the target 32-bit integers.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        def row_of(argument: int, index: ir.Value) -> ir.Value:
            kind, first = signature.args[argument], [index, index.type(0)]
            return pointer_to(context, builder, kind, values[argument], first, LANES)

        places = context.make_array(order)(context, builder, values[4])
        are_bytes, shorts = tile.dtype == types.uint8, ir.VectorType(ir.IntType(16), LANES)
        so_far = builder.load(row_of(0, values[2]), align=1)
        total = cgutils.alloca_once_value(builder, shorts(None) if are_bytes else so_far)
        with cgutils.for_range(builder, values[6], start=values[5]) as loop:
            place = builder.load(builder.gep(places.data, [loop.index]))
            masses = builder.load(row_of(3, builder.zext(place, loop.index.type)), align=1)
            if are_bytes:
                builder.store(builder.add(builder.load(total), builder.zext(masses, shorts)), total)
            else:
                builder.store(builder.fadd(builder.load(total), masses), total)
        result = builder.load(total)
        if are_bytes:
            result = builder.add(so_far, builder.zext(result, so_far.type))
        builder.store(result, row_of(0, values[1]), align=1)

    return types.void(target, types.intp, types.intp, tile, order, types.intp, types.intp), generate


def _transpose_square(
    _context: Any,
    source: types.Array,
    target: types.Array,
    row: types.Integer,
    column: types.Integer,
) -> tuple[Any, Any]:
    """Copy `SQUARE` x `SQUARE` elements from ``source[row, column]`` to ``target[column, row]``.

    The first half of the rows is interleaved with the second, as in a perfect shuffle of cards.
    Each round moves one bit of an element's row number into its column number.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        def rows_at(argument: int, top: ir.Value, left: ir.Value) -> list[ir.Value]:
            starts = ([builder.add(top, top.type(i)), left] for i in range(SQUARE))
            kind, array = signature.args[argument], values[argument]
            return [pointer_to(context, builder, kind, array, at, SQUARE) for at in starts]

        half, indices = SQUARE // 2, ir.VectorType(ir.IntType(32), SQUARE)
        in_turn = [i // 2 + i % 2 * SQUARE for i in range(2 * SQUARE)]
        rows = [builder.load(pointer, align=1) for pointer in rows_at(0, values[2], values[3])]
        for _ in range(half.bit_length()):
            rows = [
                builder.shuffle_vector(upper, lower, indices(taken))
                for upper, lower in zip(rows[:half], rows[half:], strict=True)
                for taken in (in_turn[:SQUARE], in_turn[SQUARE:])
            ]
        for found, pointer in zip(rows, rows_at(1, values[3], values[2]), strict=True):
            builder.store(found, pointer, align=1)

    return types.void(source, target, types.intp, types.intp), generate


transpose_square = cast("Callable[..., None]", intrinsic(_transpose_square))
add_rows = cast("Callable[..., None]", intrinsic(_add_rows))
add_lanes = cast("Callable[..., None]", intrinsic(_add_lanes))
prefetch = cast("Callable[[object], None]", intrinsic(_prefetch))
