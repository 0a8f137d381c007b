"""A stable sort in linear time, compiled by Numba. It is the twin of `plain.sort_rows`.

Values are dealt into equal buckets, and a crowded bucket is dealt again. Each value is then
within a few places of its own, and finds it by comparing itself with its neighbours on both
sides. No branch in that step depends on the data, so it runs on vector instructions.
"""

import numba
import numpy as np

from ..._base import Array
from .jit import jit

_REACH = 7
"""How many neighbours a value sees on each side. A bucket may hold one more than that."""
_CACHED = 2**14
"""A longer stretch is first cut into stretches that fit the cache."""
_BUCKETS_PER_CACHE = 16
"""That cut aims well below the cache's size, because values do not spread evenly."""


@numba.njit(inline="always")
def _extremes(values: Array) -> tuple[float, float]:
    low = high = values[0]
    for i in range(len(values)):
        low, high = min(low, values[i]), max(high, values[i])
    return low, high


@numba.njit(inline="always", error_model="numpy")
def _deal(values: Array, first: int, places: Array, counts: Array, crowded: list) -> None:
    """Find each value's place in order of bucket, and list the buckets that are still crowded."""
    n, (low, high) = len(values), _extremes(values)
    if not 0 < high - low < np.inf:
        for i in range(n):
            places[i] = i
        return
    n_buckets = n if n <= _CACHED else _BUCKETS_PER_CACHE * n // _CACHED
    for b in range(n_buckets):
        counts[b] = 0
    for i in range(n):
        share = (values[i] - low) / (high - low)
        places[i] = min(np.uint32(share * n_buckets), np.uint32(n_buckets - 1))
    for i in range(n):
        counts[places[i]] += 1
    start = 0
    for b in range(n_buckets):
        count, counts[b] = counts[b], start
        if count > _REACH + 1:
            crowded.append((first + start, first + start + count))
        start += count
    for i in range(n):
        bucket = places[i]
        places[i] = counts[bucket]
        counts[bucket] += 1


@numba.njit(inline="always")
def _settle(fenced: Array, places: Array) -> None:
    """Each value's final place, where `fenced` holds them between runs of -inf and inf."""
    for i in range(len(places)):
        value, place = fenced[i + _REACH], i
        for j in range(_REACH):
            place += int(fenced[i + _REACH + 1 + j] < value) - int(fenced[i + j] > value)
        places[i] = place


@numba.njit(inline="always")
def _move(source: Array, target: Array, places: Array) -> None:
    for i in range(len(source)):
        target[places[i]] = source[i]


@numba.njit(inline="always")
def _rearrange(stretch: Array, spare: Array, places: Array) -> None:
    for i in range(len(stretch)):
        spare[i] = stretch[i]
    _move(spare[: len(stretch)], stretch, places)


@jit
def sort_rows(values: Array, masses: Array | None, lengths: Array) -> None:
    """See `plain.sort_rows`."""
    width = values.shape[2]
    places, counts = np.empty(width, np.uint32), np.empty(width, np.uint32)
    fenced, carried = np.full(width + 2 * _REACH, -np.inf), np.empty(width)
    dealt, crowded = fenced[_REACH:], [(0, 0) for _ in range(0)]
    for s in range(len(values)):
        for unit, n in enumerate(lengths):
            row = values[s, unit, :n]
            _deal(row, 0, places, counts, crowded)
            _move(row, dealt, places)
            if masses is not None:
                _move(masses[s, unit, :n], carried, places)
            while crowded:
                start, end = crowded.pop()
                _deal(dealt[start:end], start, places, counts, crowded)
                _rearrange(dealt[start:end], row, places)
                if masses is not None:
                    _rearrange(carried[start:end], row, places)
            dealt[n : n + _REACH] = np.inf
            _settle(fenced, places[:n])
            _move(dealt[:n], row, places)
            if masses is not None:
                _move(carried[:n], masses[s, unit], places)
            values[s, unit, n:] = row[-1]
