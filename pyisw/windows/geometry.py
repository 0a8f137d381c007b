"""Each unit's share of mass in each window."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import accumulate

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.work import spans
from ..collection import Histograms
from ..domains import Domain
from ..domains.bin_graphs import BinGraph
from .clades import clade_rungs
from .ladder import Rung, ladder, steps_across

_PIECE_CELLS = 2**23
"""The most cells of the table that are copied at a time."""

_SMALL_CELLS = 2**18
_ENOUGH_UNITS = 32
"""A piece need hold no more units than this, unless it is small. More would be no quicker."""

_TRANSPOSED_CELLS = 2**24
"""Up to this size a table is copied once with each bin's units together, as windows read them."""

_TILE_SIDE = 256
"""A square of this side is transposed within the cache."""

_CACHED_BINS = 4096
"""The last few ladders up to this size are kept, since building one takes as long as a test."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Windows:
    """The windows on the bins of a table. They depend on no unit's masses."""

    domain: Domain
    graph: BinGraph
    rungs: list[Rung]

    @classmethod
    def on(cls, domain: Domain, support: Array) -> Windows:
        if len(support) <= _CACHED_BINS:
            return _cached(domain, support.astype(float).tobytes(), len(support))
        return _build(domain, support)

    @cached_property
    def columns(self) -> _Columns:
        """For each scale, windows x the table's columns."""
        return _Columns(self.graph, self.rungs)

    @cached_property
    def _cells(self) -> list[sparse.csr_array]:
        """After each merge, cells x the table's columns."""
        merged = accumulate(self.rungs[-1].merges, lambda cells, merge: merge @ cells)
        return [_on_columns(cells, self.graph) for cells in merged]

    def reader(self, table: Histograms) -> Callable[[int, slice], Array]:
        """A function that gives some of a scale's windows x units."""
        n_units, n_columns = len(table), len(table.support)
        if (
            not isinstance(table.masses, np.ndarray)
            or is_too_dear_to_copy(table)
            or n_units * max(n_columns, len(self.graph.points)) > _TRANSPOSED_CELLS
        ):
            return partial(self._read_from, table)
        by_bin = np.zeros((len(self.graph.points), n_units))
        is_one_each = np.bincount(self.graph.bin_of).max() == 1
        for units in spans(n_units, _TILE_SIDE):
            block = table.block(units)
            for columns in spans(n_columns, _TILE_SIDE**2 // len(block)):
                bins, shares = self.graph.bin_of[columns], block[:, columns].T / table.totals[units]
                if is_one_each:
                    by_bin[bins, units] = shares
                else:
                    np.add.at(by_bin[:, units], bins, shares)
        # Wide windows are added up from their cells, so all the scales cost about as much as one.
        by_cell = [by_bin]
        for merge in self.rungs[-1].merges:
            by_cell.append(merge @ by_cell[-1])

        def read(scale: int, which: slice) -> Array:
            rung = self.rungs[scale]
            return np.asarray(rung.balls[which] @ by_cell[len(rung.merges)])

        return read

    def _read_from(self, table: Histograms, scale: int, which: slice) -> Array:
        """Without a copy of the table: only the cells that these windows hold are added up."""
        rung = self.rungs[scale]
        if not rung.merges:
            return shares_within(self.columns[scale][which], table)
        balls = rung.balls[which]
        used = np.unique(balls.indices)
        balls, cells = balls[:, used], self._cells[len(rung.merges) - 1][used]
        pieces = spans(len(table), _PIECE_CELLS // len(used))
        return np.hstack([balls @ shares_within(cells, table[units]) for units in pieces])

    def describe_scale(self, scale: int) -> str:
        """Such as "about 3 nodes wide (7 in all)"."""
        noun, bins = self.domain.bin_noun, self.rungs[scale].typical_window()
        if len(bins) == 1:
            return f"one {noun} wide"
        if (width := self.domain.describe_width(self.graph.points[bins])) is not None:
            return f"about {width} wide ({len(bins):,} {self.domain.bins_noun})"
        steps = steps_across(self.graph.links, bins)
        return f"about {steps} {self.domain.bins_noun} wide ({len(bins):,} in all)"


class _Columns(dict[int, sparse.csr_array]):
    """A scale is worked out when it is first asked for, since the wide ones can be very large."""

    def __init__(self, graph: BinGraph, rungs: list[Rung]) -> None:
        self.graph, self.rungs = graph, rungs

    def __missing__(self, scale: int) -> sparse.csr_array:
        return self.setdefault(scale, _on_columns(self.rungs[scale].members, self.graph))


def is_too_dear_to_copy(table: Histograms) -> bool:
    """With an exposure, three tables of this size are held already."""
    return table.observed is not None and len(table) * len(table.support) > _SMALL_CELLS


def shares_within(members: sparse.csr_array, table: Histograms) -> Array:
    """From rows of weights on the columns to rows x units. Only the columns in use are read."""
    by_column = members.tocsc()  # so that the table is read in order, and once
    needed = np.flatnonzero(np.diff(by_column.indptr))
    if not (needs_all := len(needed) == members.shape[1]):
        by_column = by_column[:, needed]
    shares = np.empty((members.shape[0], len(table)))
    if isinstance(table.masses, np.ndarray):
        for units in spans(len(table), _units_per_piece(max(len(needed), 1))):
            rows = table.rows[units]
            part = table.masses[rows if needs_all else np.ix_(rows, needed)]
            shares[:, units] = by_column @ part.T.astype(float, order="C")
    else:
        shares[:] = (by_column @ table.masses[table.rows][:, needed].T).toarray()
    shares /= table.totals
    return shares


def _units_per_piece(n_columns: int) -> int:
    return min(max(_SMALL_CELLS // n_columns, _ENOUGH_UNITS), _PIECE_CELLS // n_columns)


def _on_columns(members: sparse.csr_array, graph: BinGraph) -> sparse.csr_array:
    """From rows x bins to rows x the table's columns."""
    bin_of, shape = graph.bin_of, (len(graph.points), len(graph.bin_of))
    if shape[0] == shape[1] and np.bincount(bin_of).max() == 1:  # the same, only quicker
        parts = members.data.copy(), np.argsort(bin_of)[members.indices], members.indptr
        return sparse.csr_array(parts, members.shape)
    gather = sparse.csr_array((np.ones(len(bin_of)), (bin_of, np.arange(len(bin_of)))), shape)
    return members @ gather


def _build(domain: Domain, support: Array) -> Windows:
    graph = domain.bin_graph(support)
    if graph.clades is None:
        return Windows(domain=domain, graph=graph, rungs=ladder(graph.links))
    return Windows(domain=domain, graph=graph, rungs=clade_rungs(*graph.clades, len(graph.points)))


@lru_cache(maxsize=4)
def _cached(domain: Domain, support: bytes, n_bins: int) -> Windows:
    return _build(domain, np.frombuffer(support).reshape(n_bins, -1))
