"""The inner loops, compiled by Numba. Each has a twin in `plain.py` that it is tested against."""

import math

import numpy as np
from numba.extending import register_jitable

from .._base import Array
from .._base.work import spans
from .buckets import sort_rows
from .gap_sums import add_gaps, describe_unit, n_unit_rows, unrolled
from .jit import jit
from .lanes import WIDTH, load, store
from .layout import N_MOMENTS
from .processor import (
    CACHE_LINE,
    LANES,
    MOST_ROWS,
    SQUARE,
    add_lanes,
    add_rows,
    prefetch,
    transpose_square,
)
from .rules import Rule, Scaled
from .sorted_slices import SortedSlices

__all__ = [
    "LANES",
    "add_inner_products",
    "aligned_zeros",
    "own_sums",
    "shared_sums",
    "sort_rows",
    "transport_costs",
]

_STRETCH = 32
"""Gaps that are added at a time. The masses below them stay in the nearest cache."""

_CACHED_BINS = 1024
"""A tile of this many bins fits the cache as floats."""

_TRANSPOSED_BINS = 512
"""Bins of a tile that are filled at a time, so that the transposition stays in the cache."""

_NARROWED_CELLS = 2**16
"""Masses that are turned into bytes at a time: the first that does not fit ends the attempt."""

_LARGE_TILE = 2**22
_BINS_AHEAD = 16
"""In a tile of more bytes than that, a bin is asked for this many steps before it is needed."""

_MOST_BYTE_BINS = 2**23
"""So many bytes cannot overflow a signed 32-bit sum."""


@jit
def aligned_zeros(count: int, like: Array) -> Array:
    """They start a cache line. Otherwise every vector instruction on them would straddle two."""
    spare = np.zeros(count + CACHE_LINE // like.itemsize, like.dtype)
    skipped = -np.intp(spare.ctypes.data) % CACHE_LINE // like.itemsize
    return spare[skipped : skipped + count]


@jit
def _rows_of_lanes(n_rows: int, like: Array) -> Array:
    return aligned_zeros(n_rows * LANES, like).reshape(n_rows, LANES)


@jit
def _sum_on_shared_bins(
    tiles: Array, ranked: SortedSlices, scaled: Scaled, fixed: tuple, masses: Array, out: Array
) -> None:
    """`masses` is scratch. Its row 0 carries the mass so far from one stretch to the next."""
    sums, units = _rows_of_lanes(len(out), out), _rows_of_lanes(n_unit_rows(len(out)), out)
    are_quantiles = scaled.bounds.shape[1] > 0
    for t in range(len(tiles)):
        first, tile = t * LANES, tiles[t]
        used = min(LANES, out.shape[2] - first)
        for lane in range(used):
            describe_unit(units, lane, scaled, first + lane)
        for s in range(len(ranked.order)):
            sums[:], masses[0] = 0, 0
            for start in range(0, ranked.n_gaps[s], _STRETCH):
                stop = min(start + _STRETCH, ranked.n_gaps[s])
                _accumulate(masses, tile, ranked.order[s], ranked.n_below[s, start : stop + 1])
                gaps, squares = ranked.gaps[s, start:stop], ranked.squares[s, start:stop]
                add_gaps(sums, units, masses[1:], gaps, squares, used, are_quantiles, fixed)
            for term in range(len(out)):
                for lane in range(used):
                    out[term, s, first + lane] = sums[term, lane]


@register_jitable
def _accumulate(masses: Array, tile: Array, order: Array, n_below: Array) -> None:
    """Row g of `masses` becomes the mass of the first ``n_below[g]`` bins, and row 0 the last."""
    address, row_bytes = np.intp(tile.ctypes.data), tile.strides[0]
    is_large = len(tile) * row_bytes > _LARGE_TILE
    for g in range(1, len(n_below)):
        start, end = np.intp(n_below[g - 1]), np.intp(n_below[g])
        if is_large and end + _BINS_AHEAD < len(order):
            ahead = address + np.intp(order[end + _BINS_AHEAD]) * row_bytes
            for line in range(0, row_bytes, CACHE_LINE):
                prefetch(ahead + line)
        add_rows(masses, g, g - 1, tile, order, start, min(start + MOST_ROWS, end))
        while end - start > MOST_ROWS:
            start += MOST_ROWS
            add_rows(masses, g, g, tile, order, start, min(start + MOST_ROWS, end))
    add_rows(masses, 0, len(n_below) - 1, tile, order, 0, 0)


def _as_bytes_if_exact(block: Array) -> Array:
    """Most counts are small, and as bytes eight times as many of them stay in the cache."""
    if block.dtype == np.uint8:
        return block
    narrow = np.empty(block.shape, np.uint8)
    with np.errstate(invalid="ignore"):
        for rows in spans(len(block), _NARROWED_CELLS // block.shape[1]):
            narrow[rows] = block[rows]
            if (narrow[rows] != block[rows]).any():
                return block
    return narrow


@jit
def _transpose_squares(part: Array, tile: Array) -> int:
    """Fill a tile of bytes as far as whole squares reach, and return that number of bins."""
    n_bins = len(tile) - len(tile) % SQUARE
    for first_unit in range(0, LANES, SQUARE):
        for first_bin in range(0, n_bins, SQUARE):
            transpose_square(part, tile, first_unit, first_bin)
    return n_bins


def shared_sums(block: Array, ranked: SortedSlices, rule: Rule, scaled: Scaled) -> Array:
    """See `plain.shared_sums`."""
    block = _as_bytes_if_exact(block) if block.shape[1] > _CACHED_BINS else block
    are_bytes = block.dtype == np.uint8 and block.shape[1] <= _MOST_BYTE_BINS
    dtype, summed = (np.uint8, np.int32) if are_bytes else (float, float)
    shape = math.ceil(len(block) / LANES), block.shape[1], LANES
    # From NumPy, which asks for large pages. A large tile is read out of order.
    tiles = aligned_zeros.py_func(math.prod(shape), np.empty(0, dtype)).reshape(shape)
    for t, tile in enumerate(tiles):
        part, done = block[t * LANES : (t + 1) * LANES], 0
        if are_bytes and len(part) == LANES and part.flags.c_contiguous:
            done = _transpose_squares(part, tile)
        for bins in spans(len(tile), _TRANSPOSED_BINS, start=done):
            tile[bins, : len(part)] = part[:, bins].T
    out = np.empty((rule.size + N_MOMENTS, len(ranked.order), len(block)))
    masses = _rows_of_lanes(_STRETCH + 1, np.empty(0, summed))
    _sum_on_shared_bins(tiles, ranked, scaled, unrolled(rule), masses, out)
    return out


@jit
def _sum_on_own_points(
    values: Array, masses: Array, scaled: Scaled, fixed: tuple, out: Array
) -> None:
    """A lane is one slice of one unit, and so one row of `values` and one column of `out`."""
    sums, units = _rows_of_lanes(len(out), out), _rows_of_lanes(n_unit_rows(len(out)), out)
    ranked, below = _rows_of_lanes(_STRETCH + 1, out), _rows_of_lanes(_STRETCH + 1, out)
    gaps, squares = _rows_of_lanes(_STRETCH, out), _rows_of_lanes(_STRETCH, out)
    lowest = _rows_of_lanes(1, out)
    are_quantiles = scaled.bounds.shape[1] > 0
    for first in range(0, len(values), LANES):
        used = min(LANES, len(values) - first)
        sums[:], below[0] = 0, 0
        for lane in range(used):
            describe_unit(units, lane, scaled, (first + lane) % len(scaled.total))
            lowest[0, lane] = values[first + lane, 0]
        for start in range(0, values.shape[1] - 1, _STRETCH):
            n = min(_STRETCH, values.shape[1] - 1 - start)
            for lane in range(used):
                row = values[first + lane, start:]
                carried = masses[(first + lane) % len(masses), start:]
                for g in range(n):
                    ranked[g, lane], below[g + 1, lane] = row[g], carried[g]
                ranked[n, lane] = row[n]
            for lane in range(0, used, WIDTH):
                mass, origin = load(below, 0, lane), load(lowest, 0, lane)
                for g in range(n):  # as in `gaps_between`
                    mass = mass + load(below, g + 1, lane)
                    low, high = load(ranked, g, lane), load(ranked, g + 1, lane)
                    store(below, g + 1, lane, mass)
                    store(gaps, g, lane, high - low)
                    store(squares, g, lane, (high - low) * ((high - origin) + (low - origin)))
                store(below, 0, lane, mass)
            add_gaps(sums, units, below[1:], gaps[:n], squares, used, are_quantiles, fixed)
        for term in range(len(out)):
            for lane in range(used):
                out[term, first + lane] = sums[term, lane]


def own_sums(values: Array, masses: Array, rule: Rule, scaled: Scaled) -> Array:
    """See `plain.own_sums`."""
    n_slices, n_units, width = values.shape
    out = np.empty((rule.size + N_MOMENTS, n_slices * n_units))
    _sum_on_own_points(
        values.reshape(-1, width), masses.reshape(-1, width), scaled, unrolled(rule), out
    )
    return out.reshape(-1, n_slices, n_units)


@jit
def add_inner_products(
    owners: Array, rises: Array, weights: Array, rows: slice, columns: slice, out: Array
) -> None:
    """Half of the integrals of Q_row Q_column, where the units' quantile functions Q are steps.

    All the units' steps come in the order of their levels. A step of a row adds its weight times
    where the columns stand by then; the other half comes from the steps of the columns. There are
    at most `LANES` columns, and `out` is rows x `LANES`.
    """
    standing = aligned_zeros(LANES, out)
    for step, owner in enumerate(owners):
        if rows.start <= owner < rows.stop:
            add_lanes(out, owner - rows.start, standing, weights[step])
        if columns.start <= owner < columns.stop:
            standing[owner - columns.start] += rises[step]


@jit
def transport_costs(
    values: Array, levels: Array, row_spans: Array, column_spans: Array, skip: int, out: Array
) -> None:
    """See `plain.transport_costs`."""
    for i in range(len(row_spans)):
        for j in range(max(i + skip, 0), len(column_spans)):
            a, b = np.uintp(row_spans[i, 0]), np.uintp(column_spans[j, 0])
            cost = done = 0.0
            while done < 1:
                level_a, level_b = levels[a], levels[b]
                level = min(level_a, level_b)
                cost += (level - done) * (values[a] - values[b]) ** 2
                done = level
                a += np.uintp(level_a <= level_b)
                b += np.uintp(level_b <= level_a)
            out[i, j] = cost
