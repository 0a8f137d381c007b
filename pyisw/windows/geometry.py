"""Which bins each window holds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np
from scipy import sparse

from .._base import Array
from ..domains import Domain
from ..domains.bin_graphs import BinGraph
from .clades import clade_rungs
from .ladder import Rung, ladder, steps_across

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
        """For each width, windows x the table's columns."""
        return _Columns(self.graph, self.rungs)

    @cached_property
    def cells(self) -> list[sparse.csr_array]:
        """After each merge, cells x the table's columns."""
        merged = accumulate(self.rungs[-1].merges, lambda cells, merge: merge @ cells)
        return [_on_columns(cells, self.graph) for cells in merged]

    def describe_width(self, width: int) -> str:
        """Such as "about 3 nodes wide (7 in all)"."""
        noun, bins = self.domain.bin_noun, self.rungs[width].typical_window()
        if len(bins) == 1:
            return f"one {noun} wide"
        if (extent := self.domain.describe_width(self.graph.points[bins])) is not None:
            return f"about {extent} wide ({len(bins):,} {self.domain.bins_noun})"
        steps = steps_across(self.graph.links, bins)
        return f"about {steps} {self.domain.bins_noun} wide ({len(bins):,} in all)"


class _Columns(dict[int, sparse.csr_array]):
    """A width is worked out when it is first asked for, since the wide ones can be very large."""

    def __init__(self, graph: BinGraph, rungs: list[Rung]) -> None:
        self.graph, self.rungs = graph, rungs

    def __missing__(self, width: int) -> sparse.csr_array:
        return self.setdefault(width, _on_columns(self.rungs[width].members, self.graph))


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
