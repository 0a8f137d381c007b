"""Windows: neighbourhoods of the bins, at a ladder of widths.

The finest windows are the single bins. The others are balls: all the bins within so many links of
a centre. While the bins are few, each is a centre at every width. Where they are many, they are
merged into cells as the balls grow, and the balls go on growing from cell to cell. All the windows
together then number little more than twice the bins, and every matrix stays sparse.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import scipy
from scipy import sparse

from .._base import Array

WIDEST_SHARE = 0.15
"""The ladder ends near a tenth of the bins. The slices see what is wider than that."""

LEAST_GROWTH = 1.8
"""A width's windows hold this many times the bins of the last. Closer widths would add little."""

FEW_CELLS = 512
"""Up to this number, every cell is a centre. The windows then turn with the domain exactly."""

MOST_LINKS = 24
"""A bin keeps only its strongest links, or one hub would put a whole graph in every ball."""


@dataclass(frozen=True, eq=False)
class Rung:
    """The windows of one width."""

    balls: sparse.csr_array
    """Windows x cells: 1 where the window holds the cell."""
    merges: tuple[sparse.csr_array, ...] = ()
    """The steps from the bins to those cells, each as new cells x old ones."""

    @cached_property
    def members(self) -> sparse.csr_array:
        """Windows x bins: 1 where the window holds the bin. Large, if the windows nest deeply."""
        return self._down_to_bins(self.balls)

    @cached_property
    def sizes(self) -> Array:
        return self.sums(np.ones((self.merges or (self.balls,))[0].shape[1])).astype(np.intp)

    def sums(self, by_bin: Array) -> Array:
        """For each window, the sum over its bins."""
        for step in (*self.merges, self.balls):
            by_bin = step @ by_bin
        return by_bin

    def least(self, by_window: Array) -> Array:
        """For each bin, the least value of the windows that hold it; infinite if none does."""
        values = by_window
        for step in (self.balls, *reversed(self.merges)):
            above, values = values.repeat(np.diff(step.indptr)), np.full(step.shape[1], np.inf)
            np.minimum.at(values, step.indices, above)
        return values

    def typical_window(self) -> Array:
        """The bins of a window of the median size."""
        return self.bins_of(np.argsort(self.sizes, kind="stable")[len(self.sizes) // 2])

    def bins_of(self, window: int) -> Array:
        return np.asarray(self._down_to_bins(self.balls[[window]]).indices)

    def _down_to_bins(self, balls: sparse.csr_array) -> sparse.csr_array:
        return _pattern(balls @ self._cells) if self.merges else balls

    @cached_property
    def _cells(self) -> sparse.csr_array:
        """Cells x bins."""
        return reduce(lambda cells, merge: merge @ cells, self.merges)


def ladder(links: sparse.csr_array) -> list[Rung]:
    """The windows of a `BinGraph` with these links, from the finest width to the widest."""
    n_bins = links.shape[0]
    widest = min(max(WIDEST_SHARE * n_bins, 3), n_bins / 2)
    balls, cell_sizes, merges = _identity(n_bins), np.ones(n_bins), list[sparse.csr_array]()
    rungs, step, size = [Rung(balls)], _one_step(links), 1.0
    while True:
        balls = _pattern(balls @ step)
        size_before, size = size, float((balls @ cell_sizes).mean())
        if size > widest or size <= size_before:
            return rungs
        if size >= LEAST_GROWTH * rungs[-1].sizes.mean():
            rungs.append(Rung(balls, tuple(merges)))
        if step.shape[0] > FEW_CELLS:
            merges.append(merge := _merge_neighbours(step))
            cell_sizes, step = merge @ cell_sizes, _one_step(merge @ step @ merge.T)
            balls, size = _identity(step.shape[0]), n_bins / step.shape[0]


def steps_across(links: sparse.csr_array, bins: Array) -> int:
    """About how many bins lie on a path across a window: from its far side to the other."""
    within, start, farthest = links[bins][:, bins], 0, 0.0
    for _ in range(2):
        steps = scipy.sparse.csgraph.shortest_path(
            within, directed=False, unweighted=True, indices=start
        )
        start = int(np.argmax(np.where(np.isfinite(steps), steps, 0)))
        farthest = steps[start]
    return int(farthest) + 1


def _identity(size: int) -> sparse.csr_array:
    return sparse.eye_array(size, format="csr")


def _pattern(matrix: sparse.csr_array) -> sparse.csr_array:
    """1 wherever the matrix has an entry."""
    matrix = sparse.csr_array(matrix)
    return sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)


def _scramble(size: int) -> Array:
    """A fixed order without pattern, for ties. NumPy promises never to change this stream."""
    return np.random.RandomState(0).permutation(size)


def _one_step(links: sparse.csr_array) -> sparse.csr_array:
    """From each cell to itself and along its strongest links."""
    size = links.shape[0]
    links = sparse.csr_array(links - sparse.diags_array(links.diagonal()))
    links.eliminate_zeros()
    degrees = np.diff(links.indptr)
    if degrees.max() > MOST_LINKS:
        rows = np.repeat(np.arange(size), degrees)
        order = np.lexsort((_scramble(size)[(links.indices + rows) % size], -links.data, rows))
        links.data[order[np.arange(links.nnz) - links.indptr[rows] >= MOST_LINKS]] = 0
        links.eliminate_zeros()
    return _pattern(links + _identity(size))


def _merge_neighbours(step: sparse.csr_array) -> sparse.csr_array:
    """New cells x old cells. Each new cell is a seed with some of its neighbours.

    The seeds are a maximal independent set, found in rounds (Luby 1986): an undecided cell becomes
    a seed if it outranks its undecided neighbours, and those neighbours then join a seed.
    """
    both_ways, size = sparse.csr_array(step + step.T), step.shape[0]
    rank, seed_rank = _scramble(size) + 1, np.zeros(size, dtype=int)

    def highest_nearby(values: Array) -> Array:
        return np.maximum.reduceat(values[both_ways.indices], both_ways.indptr[:-1])

    while (undecided := seed_rank == 0).any():
        is_seed = undecided & (rank == highest_nearby(np.where(undecided, rank, 0)))
        seed_rank[undecided] = highest_nearby(np.where(is_seed, rank, 0))[undecided]
    # Cells are numbered in the order of their seeds, so that near cells stay near in memory.
    cell_of = np.unique(np.argsort(rank)[seed_rank - 1], return_inverse=True)[1]
    return sparse.csr_array((np.ones(size), (cell_of, np.arange(size))))
