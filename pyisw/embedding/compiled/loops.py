"""The inner loops, compiled by Numba. Each has a twin in `plain.py` that it is tested against."""

import numpy as np
from numba.extending import register_jitable

from ..._base import Array
from ..layout import N_MOMENTS
from ..rules import Rule, Scaled
from ..sorted_slices import SortedSlices
from .buckets import sort_rows as sort_rows
from .gap_sums import add_gaps, describe_unit, n_unit_rows, unrolled
from .intrinsics import CACHE_LINE, LANES, MOST_ROWS, add_lanes, add_rows, prefetch
from .jit import jit
from .lanes import WIDTH, load, store
from .tiles import aligned_zeros, as_tiles

_STRETCH = 32
"""Gaps that are added at a time. The masses below them stay in the nearest cache."""

_LARGE_TILE = 2**22
_BINS_AHEAD = 16
"""In a tile of more bytes than that, a bin is asked for this many steps before it is needed."""


@jit
def _rows_of_lanes(n_rows: int, like: Array) -> Array:
    return aligned_zeros(n_rows * LANES, like).reshape(n_rows, LANES)


@jit
def _sum_on_shared_bins(
    tiles: Array, ranked: SortedSlices, scaled: Scaled, fixed: tuple, like: Array, out: Array
) -> None:
    """Masses are added up in the type of `like`."""
    masses = _rows_of_lanes(_STRETCH + 1, like)
    sums = _rows_of_lanes(len(out), out)
    units = _rows_of_lanes(n_unit_rows(len(out) - N_MOMENTS), out)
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
    """Row g of `masses` becomes the mass of the first ``n_below[g]`` bins.

    Row 0 comes with its mass, and leaves with that of the last row, for the next stretch.
    """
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
    # With no bins to add, this copies the last row to row 0 in vector instructions.
    add_rows(masses, 0, len(n_below) - 1, tile, order, 0, 0)


def shared_sums(block: Array, ranked: SortedSlices, rule: Rule, scaled: Scaled) -> Array:
    """See `plain.shared_sums`."""
    tiles, out = as_tiles(block), np.empty((rule.size + N_MOMENTS, len(ranked.order), len(block)))
    like = np.empty(0, np.int32 if tiles.dtype == np.uint8 else float)
    _sum_on_shared_bins(tiles, ranked, scaled, unrolled(rule), like, out)
    return out


@jit
def _sum_on_own_points(
    values: Array, masses: Array, scaled: Scaled, fixed: tuple, out: Array
) -> None:
    """A lane is one slice of one unit, and so one row of `values` and one column of `out`."""
    sums = _rows_of_lanes(len(out), out)
    units = _rows_of_lanes(n_unit_rows(len(out) - N_MOMENTS), out)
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
