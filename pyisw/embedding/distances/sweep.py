"""Squared distances from the inner products of the units' quantile functions."""

from collections.abc import Sequence
from functools import partial
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..._base.work import progress, run, spans
from ...collection import Events
from ...domains import Spectrum
from ..summaries import of_like_length

_PIECE_ENTRIES = 2**18
"""Entries that are sorted at a time."""

_HELD_STEPS = 2**20
"""Steps of quantile functions, over several slices, that are held at a time."""

_CLOSE = 1e-4
"""A squared distance below this part of the two squared lengths has lost four digits to their
difference, and is worked out again."""


def quantile_functions(x: Events, spectrum: Spectrum, s: int) -> Array:
    """On one slice, every unit's sorted values and their cumulative shares, unit after unit."""
    lengths = x.lengths
    starts, out = lengths.cumsum() - lengths, np.empty((2, lengths.sum()))
    at_points = x.domain.eigenfunctions(spectrum.modes[s : s + 1], x.points)[0]
    for units in of_like_length(lengths, _PIECE_ENTRIES):
        sites, masses = x.padded(units)
        is_real = np.arange(sites.shape[1]) < lengths[units, None]
        values = np.where(is_real, at_points[sites], np.inf)
        order = values.argsort(axis=1)
        levels = np.take_along_axis(masses, order, axis=1).cumsum(axis=1)
        levels /= levels[:, -1:].copy()
        places = (starts[units, None] + np.arange(sites.shape[1]))[is_real]
        out[:, places] = np.take_along_axis(values, order, axis=1)[is_real], levels[is_real]
    return out


class _Steps(NamedTuple):
    """On one slice, the steps of all the units' quantile functions, by their levels."""

    owners: Array
    rises: Array
    weights: Array
    """The kernel, times the rise, times the length of the levels that are left."""
    squares: Array
    """For each unit, the kernel times the integral of its function's square."""

    @classmethod
    def of(cls, logs: Sequence[Events], spectrum: Spectrum, kernel: Array, s: int) -> "_Steps":
        values, levels = np.hstack([quantile_functions(x, spectrum, s) for x in logs])
        lengths = np.concatenate([x.lengths for x in logs])
        firsts, before = lengths.cumsum() - lengths, np.roll(levels, 1)
        before[firsts] = 0
        values -= np.average(values, weights=levels - before)
        rises = np.diff(values, prepend=0)
        rises[firsts] = values[firsts]
        order = np.argsort(before)
        return cls(
            owners=np.arange(len(lengths)).repeat(lengths)[order],
            rises=rises[order],
            weights=(kernel[s] * rises * (1 - before))[order],
            squares=kernel[s] * np.add.reduceat(values**2 * (levels - before), firsts),
        )


def by_sweeping(
    logs: Sequence[Events], spectrum: Spectrum, weights: Array, loops: ModuleType, out: Array
) -> tuple[Array, Array]:
    """Squared distances from inner products, for many pairs side by side.

    Returns the rows and the columns of the pairs that are too close for that to be accurate.
    """
    n_units = sum(map(len, logs))
    rows, columns = slice(0, out.shape[0]), slice(n_units - out.shape[1], n_units)
    sides = [(rows, columns, out)]
    if len(logs) > 1:
        sides.append((columns, rows, out.T))
    squares = np.zeros(n_units)

    def sweep(
        steps: Sequence[_Steps], own: slice, others: slice, target: Array, lanes: slice
    ) -> None:
        sums = loops.aligned_zeros(len(target) * loops.LANES, squares).reshape(len(target), -1)
        for one in steps:
            loops.add_inner_products(one.owners, one.rises, one.weights, own, lanes, sums)
        first, count = lanes.start - others.start, lanes.stop - lanes.start
        target[:, first : first + count] += sums[:, :count]

    n_entries = sum(int(x.lengths.sum()) for x in logs)
    batches = spans(len(spectrum), _HELD_STEPS // n_entries)
    for batch in progress(batches, len(batches), "Distances"):
        steps = run(partial(_Steps.of, logs, spectrum, weights), range(len(spectrum))[batch], None)
        squares += sum(one.squares for one in steps)
        for own, others, target in sides:
            tiles = spans(others.stop, loops.LANES, others.start)
            run(partial(sweep, steps, own, others, target), tiles, None)

    is_close_row, is_close_column = np.zeros(out.shape[0], bool), np.zeros(out.shape[1], bool)
    for i, row in enumerate(out):
        both = squares[i] + squares[columns]
        if len(logs) == 1:  # each half of a product lies in one triangle
            row[i:] += out[i:, i]
            out[i:, i] = row[i:] = both[i:] - 2 * row[i:]
            row[i] = both[i] = 0
        else:
            row[:] = both - 2 * row
        is_close = row < _CLOSE * both
        is_close_row[i] = is_close.any()
        is_close_column |= is_close
    return np.flatnonzero(is_close_row), np.flatnonzero(is_close_column)
