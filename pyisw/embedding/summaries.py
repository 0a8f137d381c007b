"""Every unit's numbers on every slice: the work of embedding, cut into pieces."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base import Array
from .._base.arguments import allocate, check_size
from .._base.work import run, spans
from ..collection import Collection, Events, Histograms
from ..collection.base import Completed
from ..collection.binning import as_binned_table
from ..domains import Spectrum
from . import plain
from .layout import N_MOMENTS
from .linear import linear_summaries
from .rules import Rule
from .sorted_slices import sorted_slices

_PIECE_STEPS = 2**20
"""Inner steps in a piece: enough to outweigh Python's overhead, and few enough to share out."""
_TILE_STEPS = 2**17
"""On shared bins, the steps in a piece, each of which serves a whole tile of units."""
_TIES_PER_STEP = 8
_MOST_TILES = 32
"""More would leave the cache before their sums are finished."""
_LARGEST_PIECE_STEPS = 2**24
"""A larger piece is cut by slices too, which bounds its memory and the wait after Ctrl-C."""
_CACHED_ENTRIES = 2**16
"""Points that are evaluated at a time, so that the work arrays stay in the cache."""
_LEAST_RECURRENCE = 4
"""Points recur if there are this many entries for each."""
_SHARED_VALUES = 2**26
"""Points that recur are evaluated once, if their values number no more than this."""
_DENSE_SHARE = 1 / 16
"""A sparse table this full is quicker through the dense loop, a few rows at a time."""
_LANES = 64
"""`intrinsics.LANES`, which cannot be imported without Numba. Batches fill whole tiles of it."""
_NUMBERS_PER_STEP = 8
"""So many more numbers a slice cost about one more inner step for each entry."""
_BARE_SORT_GAIN = 4
"""Without masses to carry, NumPy sorts quickly enough to put off the wait for the compiler."""
_JOINED_CELLS = 2**16
"""Up to this many units x bins, copying two tables into one costs less than a second set-up."""


def summarise(x: Collection, spectrum: Spectrum, rule: Rule) -> Array:
    """Units x slices x (numbers, mean, variance). A unit with too few events gets zeros."""
    if isinstance(x, Completed):
        return linear_summaries(x, spectrum, rule)
    shape = len(x), len(spectrum), rule.size + N_MOMENTS
    out = allocate(shape, "The embedding", "Use fewer slices or quantiles.")
    usable = x.totals >= rule.least_mass(x.kind)
    rows = None if usable.all() else np.flatnonzero(usable)
    if not usable.any():
        return out
    x = x if rows is None else x[usable]
    work: Callable[[Any, slice], Array]
    pieces: list[tuple[Any, slice]]
    if isinstance(x, Histograms) and _is_dense(x):
        work, pieces = _on_shared_bins(x, spectrum, rule)
    else:
        work, pieces = _on_own_points(x.as_events(), spectrum, rule)

    def fill(piece: tuple[Any, slice]) -> None:
        units, slices = piece
        out[units if rows is None else rows[units], slices] = work(units, slices)

    run(fill, pieces, "Embedding")
    return out


def summarise_each(parts: Sequence[Collection], spectrum: Spectrum, rule: Rule) -> list[Array]:
    """`summarise` for each part."""
    if (both := _as_one_table(parts)) is None:
        return [summarise(part, spectrum, rule) for part in parts]
    summaries, n_first = summarise(both, spectrum, rule), len(parts[0])
    return [summaries[:n_first], summaries[n_first:]]


def _as_one_table(parts: Sequence[Collection]) -> Histograms | None:
    """Two small, dense tables on the same bins. Joined, they need one set-up and not two."""
    tables = [x for x in parts if isinstance(x, Histograms) and isinstance(x.masses, np.ndarray)]
    if not len(parts) == len(tables) == 2:
        return None
    x, y = tables
    is_small = (len(x) + len(y)) * len(x.support) <= _JOINED_CELLS
    if not (is_small and x.kind == y.kind and np.array_equal(x.support, y.support)):
        return None
    masses = np.concatenate([x.masses[x.rows], y.masses[y.rows]])
    totals = np.concatenate([x.totals, y.totals])
    return as_binned_table(x.domain, masses, x.support, x.kind, totals=totals)


def _steps_per_entry(rule: Rule) -> int:
    return 1 + rule.size // _NUMBERS_PER_STEP


def _is_dense(x: Histograms) -> bool:
    if isinstance(x.masses, np.ndarray):
        return True
    return bool(np.diff(x.masses.indptr)[x.rows].mean() >= _DENSE_SHARE * len(x.support))


def _on_shared_bins(
    x: Histograms, spectrum: Spectrum, rule: Rule
) -> tuple[Callable[[slice, slice], Array], list[tuple[slice, slice]]]:
    """Each slice is sorted once, for all the units."""
    ranked = sorted_slices(spectrum, x.support)
    loops = plain.loops_for(len(x) * ranked.order.size * _steps_per_entry(rule))

    def work(units: slice, slices: slice) -> Array:
        scaled = rule.scaled(x.totals[units], x.kind)
        sums = loops.shared_sums(x.block(units), ranked.take(slices), rule, scaled)
        return rule.finish(sums, ranked.lowest[slices], scaled)

    # Bins of one value cost little each, so that more tiles then fit into a piece.
    steps = max(int(ranked.n_gaps.sum()), ranked.order.size // _TIES_PER_STEP, 1)
    batches = spans(len(x), _LANES * max(min(_TILE_STEPS // steps, _MOST_TILES), 1))
    slice_batches = spans(len(spectrum), _LARGEST_PIECE_STEPS // len(x.support))
    return work, [(units, slices) for units in batches for slices in slice_batches]


def _on_own_points(
    x: Events, spectrum: Spectrum, rule: Rule
) -> tuple[Callable[[Array, slice], Array], list[tuple[Array, slice]]]:
    """Each unit's own values are sorted, so the cost follows the entries and not the bins."""
    lengths = x.lengths
    n_arrays = 4  # sites, masses, values and the sort's scratch
    check_size((n_arrays, lengths.max()), "The largest unit", "Bin its events first.")
    recur = len(x.points) <= min(lengths.sum() / _LEAST_RECURRENCE, _SHARED_VALUES / len(spectrum))
    shared = spectrum.at(x.points) if recur else None
    steps = int(lengths.sum()) * len(spectrum) * _steps_per_entry(rule)
    loops = plain.loops_for(steps // _BARE_SORT_GAIN if x.masses is None else steps)

    def values_at(sites: Array, slices: slice) -> Array:
        if shared is not None:
            return shared[slices].take(sites, axis=1)
        if len(sites) <= _CACHED_ENTRIES:
            return spectrum.at(x.points.take(sites, axis=0), slices)
        values = np.empty((slices.stop - slices.start, len(sites)))
        for part in spans(len(sites), _CACHED_ENTRIES):
            values[:, part] = values_at(sites[part], slices)
        return values

    def work(units: Array, slices: slice) -> Array:
        sites, masses = x.padded(units)
        scaled = rule.scaled(x.totals[units], x.kind)
        values = np.ascontiguousarray(values_at(sites.ravel(), slices)).reshape(-1, *sites.shape)
        if x.masses is not None:  # equal masses need not follow their values
            masses = np.tile(masses, (len(values), 1, 1))
        loops.sort_rows(values, None if x.masses is None else masses, lengths[units])
        sums = loops.own_sums(values, masses, rule, scaled)
        return rule.finish(sums, values[:, :, 0], scaled)

    batches = of_like_length(lengths, _PIECE_STEPS // (2 * max(len(spectrum), rule.size)))
    return work, [
        (units, slices)
        for units in batches
        for slices in spans(len(spectrum), _LARGEST_PIECE_STEPS // int(lengths[units].sum()))
    ]


def of_like_length(lengths: Array, entries: int) -> list[Array]:
    """Batches of units with about so many entries, of which padding is at most a third."""
    order, batches, start = np.argsort(lengths, kind="stable"), [], 0
    ranked = lengths[order]
    while start < len(order):
        end_of_similar = np.searchsorted(ranked, ranked[start] + ranked[start] // 2, side="right")
        end = min(int(end_of_similar), start + max(entries // int(ranked[start]), 1))
        batches.append(order[start:end])
        start = end
    return batches
