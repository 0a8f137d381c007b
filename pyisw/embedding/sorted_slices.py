"""The slices on bins that all the units share, each sorted once."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._base import Array
from .._base.arguments import check_size
from .._base.work import run, spans
from ..domains import Spectrum

_PIECE_VALUES = 2**18
"""Values that are sorted in one piece of work."""
_KEPT_VALUES = 2**23
"""Up to this many slices x bins, their order is kept. It takes three times their own memory."""
_SAME_VALUE = 1e-14
"""Values of a slice that differ by less than this part of its range differ by rounding."""


class SortedSlices(NamedTuple):
    """A row for each slice. Only the first `n_gaps` of its gaps are used."""

    order: Array
    """The bins, from the lowest value to the highest."""
    lowest: Array
    n_gaps: Array
    gaps: Array
    """Between neighbouring values that differ."""
    squares: Array
    """Between their squared distances from the lowest."""
    n_below: Array
    """0, and then the number of bins below each gap."""

    def take(self, slices: slice) -> SortedSlices:
        return SortedSlices(*(array[slices] for array in self))


_last_sorted: WeakKeyDictionary[Spectrum, tuple[bytes, SortedSlices]] = WeakKeyDictionary()


def sorted_slices(spectrum: Spectrum, support: Array) -> SortedSlices:
    """With few units, sorting is much of a test, so a spectrum keeps its last such result."""
    if len(spectrum) * len(support) > _KEPT_VALUES:
        return _sort(spectrum, support)
    last_support, ranked = _last_sorted.get(spectrum, (None, None))
    if ranked is None or last_support != support.tobytes():
        ranked = _sort(spectrum, support)
        _last_sorted[spectrum] = support.tobytes(), ranked
    return ranked


def gaps_between(ranked: Array) -> tuple[Array, Array]:
    """Gaps along the first axis, between the values and between their squares about the lowest."""
    gaps, heights = np.diff(ranked, axis=0), ranked - ranked[0]
    return gaps, gaps * (heights[1:] + heights[:-1])


def _sort(spectrum: Spectrum, support: Array) -> SortedSlices:
    n_arrays = 5  # the values, a sorted copy, the gaps, the squares, and two of half the size
    shape = n_slices, n_bins = len(spectrum), len(support)
    check_size((n_arrays, *shape), "The sorted slices", "Use fewer slices.")
    values = spectrum.at(support)
    out = SortedSlices(
        order=np.empty(shape, np.uint32),
        lowest=np.empty((n_slices, 1)),
        n_gaps=np.empty(n_slices, int),
        gaps=np.zeros(shape),
        squares=np.zeros(shape),
        n_below=np.zeros(shape, np.uint32),
    )

    def sort(slices: slice) -> None:
        for s in range(slices.start, slices.stop):
            out.order[s] = places = np.argsort(values[s])
            ranked = values[s, places]
            out.lowest[s] = ranked[0]
            # On a grid most values recur, up to rounding. They leave no gap to work on.
            is_new = np.diff(ranked, prepend=-np.inf) > _SAME_VALUE * spectrum.ranges[s]
            firsts = np.flatnonzero(is_new)
            out.n_gaps[s] = n = len(firsts) - 1
            out.gaps[s, :n], out.squares[s, :n] = gaps_between(ranked[firsts])
            out.n_below[s, : n + 1] = firsts

    run(sort, spans(n_slices, _PIECE_VALUES // n_bins), "Sorting slices")
    return out
