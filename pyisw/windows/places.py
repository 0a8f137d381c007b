"""The places at which mean distributions are shown: the bins themselves, or a smooth grid.

Smoothing uses only weights that are 0 or more, and that end a short way off. So it can show no
difference where no unit has any mass.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from scipy import sparse

from .._base import Array
from ..collection import Histograms
from ..domains import NodeDomain
from .geometry import Windows
from .shares import shares_within

_SPREADS_PER_BANDWIDTH = 8
"""The bandwidth is this part of the pooled distribution's spread: half an hour for a whole day."""

_BINS_PER_BANDWIDTH = 0.6
"""But no less than this part of the step between bins, which then blend without ripples."""

_REACH = 3.0
"""The kernel ends this many bandwidths out, where it has fallen to 1%."""

_NODES_PER_WINDOW = 50
"""On nodes, the smoothing windows are the widest that hold at most one in this many of them."""

_SCALING_ROUNDS = 40
"""Each at least halves the error."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Places:
    """Each place has a weighted share of every unit's mass, with weights from 0 to 1."""

    points: Array
    """Located."""
    reader: Callable[[Histograms], Callable[[slice], Array]]
    """From a table on these bins to a function that gives some of the places x its units."""
    to_shown: Array
    """Turns a place's share into what is shown: itself, or a density where uniform is 1."""
    to_mass: Array
    """Turns it into the mass that the place stands for. Over the places these add up to 1."""
    bins: Array | None = None
    """If the places are single bins, which they are."""


def reader_of(members: sparse.csr_array) -> Callable[[Histograms], Callable[[slice], Array]]:
    """For places that are given as rows of weights on a table's columns."""
    return lambda table: lambda which: shares_within(members[which], table)


def at_bins(windows: Windows, table: Histograms) -> Places:
    """The table's distinct bins, in the order of its columns."""
    bin_of = windows.graph.bin_of
    bins = bin_of[np.sort(np.unique(bin_of, return_index=True)[1])]
    members, ones = windows.columns[0][bins], np.ones(len(bins))
    return Places(
        points=windows.graph.points[bins],
        reader=reader_of(members),
        to_shown=ones,
        to_mass=ones,
        bins=bins,
    )


def smoothed(windows: Windows, table: Histograms) -> Places:
    """The domain's canvas."""
    domain, canvas = windows.domain, windows.domain.canvas()
    if isinstance(domain, NodeDomain):
        return _over_windows(domain, windows, table)
    volumes = domain.canvas_volumes(canvas)
    volumes = volumes / volumes.sum()
    kernel = _gaussian_kernel(domain.chart(canvas), table)
    # Each bin's mass is spread over the canvas, and none is lost at an edge.
    kernel = sparse.csr_array(kernel @ sparse.diags_array(1 / (volumes @ kernel)))
    heights = kernel.max(axis=1).toarray().ravel()
    members = sparse.csr_array(sparse.diags_array(1 / np.where(heights > 0, heights, 1)) @ kernel)
    return Places(
        points=canvas,
        reader=reader_of(members),
        to_shown=heights,
        to_mass=heights * volumes,
    )


def _gaussian_kernel(canvas: Array, table: Histograms) -> sparse.csr_array:
    """Points of the canvas, given in the domain's chart, x bins."""
    bins = table.domain.chart(table.support)
    (pooled,) = table.weighted_shares(np.full((1, len(table)), 1 / len(table)))
    spread = np.sqrt(pooled @ ((bins - pooled @ bins) ** 2).sum(axis=1))
    canvas_tree, bin_tree = scipy.spatial.KDTree(canvas), scipy.spatial.KDTree(bins)
    off_canvas = canvas_tree.query(bins)[0].max()
    bandwidth = max(
        spread / _SPREADS_PER_BANDWIDTH,
        _BINS_PER_BANDWIDTH * max(_step(canvas_tree), _step(bin_tree)),
        off_canvas / 2,  # so that every bin reaches the canvas
    )
    near = canvas_tree.sparse_distance_matrix(bin_tree, _REACH * bandwidth, output_type="ndarray")
    weights = np.exp(-((near["v"] / bandwidth) ** 2) / 2)
    return sparse.csr_array((weights, (near["i"], near["j"])), shape=(len(canvas), len(bins)))


def _step(tree: scipy.spatial.KDTree) -> float:
    """The typical distance from a point to the next."""
    return float(np.median(tree.query(tree.data, [2])[0])) if tree.n > 1 else 0.0


def _over_windows(domain: NodeDomain, windows: Windows, table: Histograms) -> Places:
    """A node's mass is shared among the windows that hold it, and spread over each.

    Some nodes lie in more windows than others, and would gain by it. So each gets a factor, found
    as in Sinkhorn's (1964) scaling, under which no mass is lost and an even table stays even.
    """
    canvas, sizes = domain.canvas(), np.array([rung.sizes.mean() for rung in windows.rungs])
    width = max(int(np.sum(sizes <= len(canvas) / _NODES_PER_WINDOW)) - 1, min(len(sizes) - 1, 1))
    members, columns = windows.rungs[width].members, windows.columns[width]
    if (is_alone := members.sum(axis=0) == 0).any():  # as a tip that is in no clade of that size
        members = sparse.vstack([members, windows.rungs[0].members[is_alone]], format="csr")
        columns = sparse.vstack([columns, windows.columns[0][is_alone]], format="csr")
    even = domain.even_shares(are_counts=table.kind == "counts")
    spreading = sparse.csr_array(members.T @ sparse.diags_array(1 / (members @ even)))
    factors, nodes = np.ones(len(even)), canvas[:, 0].astype(np.intp)
    for _ in range(_SCALING_ROUNDS):
        factors = np.sqrt(factors / (spreading @ (members @ (factors * even))))
    into = sparse.csr_array(columns @ sparse.diags_array(factors[windows.graph.bin_of]))
    largest = np.maximum.reduceat(factors[members.indices], members.indptr[:-1])
    most = (spreading @ largest)[nodes]
    out_of = sparse.csr_array(sparse.diags_array(1 / most) @ spreading[nodes])
    return Places(
        points=canvas,
        reader=lambda own: partial(_weighted_rows, out_of, shares_within(into, own)),
        to_shown=most * factors[nodes],
        to_mass=most * (factors * even)[nodes],
    )


def _weighted_rows(weights: sparse.csr_array, rows: Array, which: slice) -> Array:
    return np.asarray(weights[which] @ rows)
