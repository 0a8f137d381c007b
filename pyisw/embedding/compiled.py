"""The inner loops, compiled by Numba. Each has a twin in `plain.py` that it is tested against."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .._base import Array
from .rules import Rule, Scaled

LANES = 64
"""Units carried side by side. Vector instructions then run across units, while each unit's
arithmetic keeps one fixed order."""

_UNROLLED = 10

# One scratch array holds a row of lanes for each of these, and after the sums either the
# products or the bounds. At fixed offsets the compiler can see that the rows do not overlap.
_MASS, _SCALE, _TOTAL, _STEP, _SUMS = range(0, 5 * LANES, LANES)


def _compile(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(function, nogil=True, cache=True, error_model="numpy")
    except RuntimeError:  # there is no folder in which a cache may be written
        return numba.njit(function, nogil=True, error_model="numpy")


def _unrolled(size: int) -> tuple[int, ...]:
    """A tuple's length is part of its type, so the loops are compiled for that very size."""
    return (0,) * size if size <= _UNROLLED else ()


@numba.njit(inline="always")
def _at(row: int, lane: int) -> Any:
    return np.uintp(_SUMS + row * LANES + lane)  # unsigned: no test for a negative index


@numba.njit(inline="always")
def _add_gap(
    work: Array, lane: int, gap: float, square: float, size: int, quantiles: bool, fixed: bool
) -> None:
    """Add one gap's terms to one unit's sums. See `Rule.terms`."""
    below = work[_MASS + lane] * work[_SCALE + lane]
    above, step, extra = work[_TOTAL + lane] - below, work[_STEP + lane], size + 2
    work[_at(size, lane)] += gap * above
    work[_at(size + 1, lane)] += square * above
    if quantiles:
        for k in range(size):
            low, high = work[_at(extra + k, lane)], work[_at(extra + size + k, lane)]
            work[_at(k, lane)] += gap * (0.5 * (below < low) + 0.5 * (below <= high))
        return
    left = right = 1.0
    if not fixed:
        for i in range(size):
            right *= above - i * step
            work[_at(extra + i, lane)] = right
    for j in range(size):
        if fixed:  # unrolled, these products are shared and stay in registers
            right = 1.0
            for i in range(size):
                if i < size - j:
                    right *= above - i * step
        else:
            right = work[_at(extra + size - 1 - j, lane)]
        work[_at(j, lane)] += gap * (left * right)
        left *= below - j * step


@numba.njit(inline="always")
def _start(work: Array, lane: int, units: Scaled, unit: int, size: int) -> None:
    work[_MASS + lane], work[_SCALE + lane] = 0.0, units.scale[unit]
    work[_TOTAL + lane], work[_STEP + lane] = units.total[unit], units.step[unit]
    for row in range(size + 2):
        work[_at(row, lane)] = 0.0
    for k in range(units.bounds.shape[1]):
        work[_at(size + 2 + k, lane)] = units.bounds[0, k, unit]
        work[_at(2 * size + 2 + k, lane)] = units.bounds[1, k, unit]


@_compile
def _shared(
    tiles: Array, order: Array, gaps: Array, squares: Array, units: Scaled, fixed: tuple, out: Array
) -> None:
    size = len(fixed) if len(fixed) else out.shape[1] - 2
    work = np.zeros(_SUMS + (3 * size + 2) * LANES)
    for t in range(len(tiles)):
        first = t * LANES
        used = min(LANES, out.shape[2] - first)
        for s in range(len(order)):
            work[:] = 0
            for lane in range(used):
                _start(work, lane, units, first + lane, size)
            for b in range(gaps.shape[1]):
                column, gap, square = order[s, b], gaps[s, b], squares[s, b]
                for lane in range(LANES):
                    work[_MASS + lane] += tiles[t, column, lane]
                if gap > 0 and units.bounds.shape[1]:
                    for lane in range(LANES):
                        _add_gap(work, lane, gap, square, size, True, False)
                elif gap > 0:
                    for lane in range(LANES):
                        _add_gap(work, lane, gap, square, size, False, len(fixed) > 0)
            for row in range(size + 2):
                for lane in range(used):
                    out[s, row, first + lane] = work[_at(row, lane)]


def shared_sums(
    block: Array, order: Array, gaps: Array, squares: Array, rule: Rule, units: Scaled
) -> Array:
    """See `plain.shared_sums`."""
    narrow = block.dtype in (np.uint8, np.bool_)
    tiles = np.zeros((-(-len(block) // LANES), block.shape[1], LANES), "u1" if narrow else "f8")
    for t, tile in enumerate(tiles):
        part = block[t * LANES : (t + 1) * LANES]
        for start in range(0, len(tile), 512):  # a stretch at a time stays in the cache
            tile[start : start + 512, : len(part)] = part[:, start : start + 512].T
    out = np.empty((len(order), rule.size + 2, len(block)))
    _shared(tiles, order, gaps, squares, units, _unrolled(rule.size), out)
    return out


@_compile
def _own(
    values: Array, order: Array, masses: Array, units: Scaled, fixed: tuple, out: Array
) -> None:
    size = len(fixed) if len(fixed) else out.shape[1] - 2
    work = np.zeros(_SUMS + (3 * size + 2) * LANES)
    quantiles = units.bounds.shape[1] > 0
    for s in range(len(values)):
        for unit in range(len(masses)):
            _start(work, 0, units, unit, size)
            lowest = last = values[s, unit, order[s, unit, 0]]
            for b in range(masses.shape[1] - 1):
                work[_MASS] += masses[unit, order[s, unit, b]]
                value = values[s, unit, order[s, unit, b + 1]]
                gap = value - last
                square = gap * ((value - lowest) + (last - lowest))
                _add_gap(work, 0, gap, square, size, quantiles, len(fixed) > 0)
                last = value
            for row in range(size + 2):
                out[s, row, unit] = work[_at(row, 0)]


def own_sums(values: Array, order: Array, masses: Array, rule: Rule, units: Scaled) -> Array:
    """See `plain.own_sums`."""
    out = np.empty((len(values), rule.size + 2, len(masses)))
    _own(values, order, masses, units, _unrolled(rule.size), out)
    return out


@_compile
def sort_rows(rows: Array) -> None:
    """See `plain.sort_rows`. Buckets sort in linear time, and a crowded one is split again."""
    ends, spare = np.empty(2 * rows.shape[1] + 2, np.uint32), np.empty(rows.shape[1])
    for row in rows:
        crowded = [(0, len(row))]
        while crowded:
            start, end = crowded.pop()
            part, n_buckets = row[start:end], 2 * (end - start)
            low = high = part[0]
            for value in part:
                low, high = min(low, value), max(high, value)
            if high - low < 1e-290:
                continue
            scale = n_buckets / (high - low)
            ends[: n_buckets + 2] = 0
            for value in part:
                ends[np.uintp((value - low) * scale) + np.uintp(1)] += 1
            for b in range(n_buckets + 1):
                if ends[b + 1] > 24:
                    crowded.append((start + ends[b], start + ends[b] + ends[b + 1]))
                ends[b + 1] += ends[b]
            for value in part:
                bucket = np.uintp((value - low) * scale)
                spare[ends[bucket]] = value
                ends[bucket] += 1
            for i in range(len(part)):
                part[i] = spare[i]
        for i in range(1, len(row)):  # each value is now within a few places of its own
            value, j = row[i], i
            while j > 0 and row[j - 1] > value:
                row[j] = row[j - 1]
                j -= 1
            row[j] = value


@_compile
def transport_costs(
    values: Array, levels: Array, spans1: Array, spans2: Array, skip: int, out: Array
) -> None:
    """See `plain.transport_costs`."""
    for i in range(len(spans1)):
        for j in range(max(i + skip, 0), len(spans2)):
            a, b = np.uintp(spans1[i, 0]), np.uintp(spans2[j, 0])
            cost = done = 0.0
            while done < 1:
                level_a, level_b = levels[a], levels[b]
                level = min(level_a, level_b)
                cost += (level - done) * (values[a] - values[b]) ** 2
                done = level
                a += np.uintp(level_a <= level_b)
                b += np.uintp(level_b <= level_a)
            out[i, j] = cost
