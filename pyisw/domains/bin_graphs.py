"""Which bins lie next to each other. Windows grow along these links."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy
from scipy import sparse

from .._base import Array

_DISTINCT_DIGITS = 12
"""Coordinates that agree to this many digits are one coordinate."""

_SAME_DISTANCE = 1e-6
"""Neighbours this close to a tie are tied, so that turning the points cannot part them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BinGraph:
    """Distinct bins, in an order that does not depend on how they were listed."""

    points: Array
    """The located position of each bin."""
    links: sparse.csr_array
    """Bins x bins: positive from a bin to each of its neighbours, and larger for a closer one."""
    bin_of: Array
    """For each point that the graph was made from, its bin."""
    clades: tuple[Array, Array] | None = None
    """On a tree, where each clade's run of bins starts and ends. They stand in place of balls."""


def rounded(points: Array) -> Array:
    """The points without their last digits, in which rounding errors lie, and without -0."""
    fractions, exponents = np.frexp(points)
    return np.asarray(np.ldexp(fractions.round(_DISTINCT_DIGITS), exponents) + 0.0)


def distinct(points: Array) -> tuple[Array, Array]:
    """The distinct points in sorted order, and the position among them of each given one."""
    keys = rounded(points)
    order = np.lexsort(keys.T[::-1])
    is_new = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)][: len(points)]
    positions = np.empty(len(points), dtype=np.intp)
    positions[order] = is_new.cumsum() - 1
    return points[order[is_new]], positions


def chain(points: Array, *, closed: bool) -> BinGraph:
    """Each bin of a line is linked to the next; if the line is `closed`, the last to the first."""
    bins, bin_of = distinct(points)
    first = np.arange(len(bins) if closed else len(bins) - 1)
    ends = first, (first + 1) % len(bins)
    onward = sparse.csr_array((np.ones(len(first)), ends), shape=(len(bins), len(bins)))
    return BinGraph(points=bins, links=onward + onward.T, bin_of=bin_of)


def nearest_links(chart: Array, n_neighbours: int) -> sparse.csr_array:
    """Links from each row of `chart` to its nearest others, and to a few that tie with the last."""
    size = len(chart)
    looked_at = np.arange(1, min(2 * n_neighbours + 1, size) + 1)
    distances, nearest = scipy.spatial.KDTree(chart).query(chart, looked_at)
    reach = distances[:, min(n_neighbours, size - 1), None] * (1 + _SAME_DISTANCE)
    rows, ranks = np.nonzero(distances <= reach)
    return sparse.csr_array((np.ones(len(rows)), (rows, nearest[rows, ranks])), shape=(size, size))


def lattice(factors: Sequence[BinGraph]) -> BinGraph:
    """Every combination of the factors' bins, linked to those one step away in one factor."""
    shape = [len(factor.points) for factor in factors]
    links = reduce(lambda slow, fast: sparse.kronsum(fast, slow), [f.links for f in factors])
    return BinGraph(
        points=grid([factor.points for factor in factors]),
        links=sparse.csr_array(links),
        bin_of=np.asarray(np.ravel_multi_index([factor.bin_of for factor in factors], shape)),
    )


def grid(axes: Sequence[Array]) -> Array:
    """Every combination of the factors' located points, the last factor running fastest."""
    index = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
    return np.hstack([axis[i] for axis, i in zip(axes, index, strict=True)])
