"""Trees whose tips hold the mass: species, or the leaves of a clustering."""

import hashlib
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.labels import label_order
from ..base import Spectrum
from ..bin_graphs import BinGraph
from ..io.tree_files import Branches
from ..nodes import NodeDomain, laplacian
from ..spectral.eigensolver import lowest_of_inverse

_SHORTEST_TIP = 1e-6
"""As a part of the longest branch. Tips at one place would have an infinite eigenvalue."""


class Tree(NodeDomain):
    """What `Graph.from_tree` makes.

    A branch conducts as 1 / length, and only the tips have mass. The inverse of that Laplacian is
    the covariance of Brownian motion along the tree, so the slices are its principal components.
    The solver sees the tips in the order of a walk through the tree, so that every clade is a run.
    """

    dimension = 0
    bin_noun, bins_noun = "tip", "tips"

    def __init__(self, tree: Branches) -> None:
        n_tips, (starts, sizes) = len(tree.tips), _runs_of_tips(tree)
        lengths = tree.lengths.copy()
        lengths[tree.tips] = np.maximum(lengths[tree.tips], _SHORTEST_TIP * lengths.max())
        kept = np.lexsort((lengths, -sizes, starts))
        kept = kept[sizes[kept] < n_tips]
        self.starts, self.ends, self.lengths = starts[kept], (starts + sizes)[kept], lengths[kept]
        """For each branch, the run of tips below it; and its length."""
        order = np.argsort(starts[tree.tips])
        # Regions join where they touch along the walk.
        along = sparse.csr_array((np.ones(n_tips - 1), (order[:-1], order[1:])), (n_tips, n_tips))
        super().__init__(laplacian(along + along.T), np.ones(n_tips), tree.labels, order)
        self.segments = self._fan()
        """Branches x their two ends x 2: where plots draw them."""
        is_tip = self.ends - self.starts == 1
        self.coordinates = np.empty((n_tips, 2))
        self.coordinates[order[self.starts[is_tip]]] = self.segments[is_tip, 1]

    def __repr__(self) -> str:
        return f"Graph(a tree of {len(self.nodes)} tips)"

    def key(self) -> Hashable:
        digest = hashlib.sha256(np.array([self.starts, self.ends, self.lengths]).tobytes())
        return type(self).__name__, digest.hexdigest(), self.names()

    def covariance(self, values: Array) -> Array:
        """Multiply tips x ... by the length of the path that each two tips share from the root."""
        totals = np.insert(values.cumsum(axis=0), 0, 0, axis=0)
        by_branch = (self.lengths * (totals[self.ends] - totals[self.starts]).T).T
        steps = np.zeros_like(totals)
        np.add.at(steps, self.starts, by_branch)
        np.subtract.at(steps, self.ends, by_branch)
        return np.asarray(steps.cumsum(axis=0)[:-1])

    def solve(self, n_slices: int) -> Spectrum:
        constant = np.full((len(self.nodes), 1), len(self.nodes) ** -0.5)
        values, vectors = lowest_of_inverse(self.covariance, constant, n_slices)
        modes = np.ascontiguousarray(vectors.T)
        ranges = 2 * np.abs(modes).max(axis=1)
        return Spectrum(domain=self, eigenvalues=values, ranges=ranges, modes=modes)

    def bin_graph(self, points: Array) -> BinGraph:
        """The windows are the tips, and the clades by their size."""
        return replace(super().bin_graph(points), clades=(self.starts, self.ends))

    def describe_width(self, points: Array) -> str:
        return "one clade"

    def _fan(self) -> Array:
        """Felsenstein's equal angles: a branch points into the middle of its tips' sector."""
        turns = (self.starts + self.ends) / (2 * len(self.nodes))
        steps, above = self.lengths * np.exp(2j * np.pi * turns), [(len(self.nodes), 0j)]
        segments = []
        for start, end, step in zip(
            self.starts.tolist(), self.ends.tolist(), steps.tolist(), strict=True
        ):
            while above[-1][0] <= start:
                above.pop()
            segments.append((above[-1][1], above[-1][1] + step))
            above.append((end, segments[-1][1]))
        return np.array(segments).view(float).reshape(-1, 2, 2)


def _runs_of_tips(tree: Branches) -> tuple[Array, Array]:
    """Each node's first tip and number of tips, on a walk that takes children by their labels."""
    n_nodes, children = len(tree.parents), np.flatnonzero(tree.parents >= 0)
    links = sparse.csr_array(
        (np.ones(len(children)), (tree.parents[children], children)), (n_nodes, n_nodes)
    )
    downwards = sparse.csgraph.breadth_first_order(
        links, tree.parents.argmin(), return_predecessors=False
    )
    if len(downwards) < n_nodes:
        raise ValueError("`tree` is not one tree: some of its nodes do not descend from the root.")
    sizes, first_label = np.zeros(n_nodes, dtype=np.intp), np.full(n_nodes, n_nodes)
    sizes[tree.tips], first_label[tree.tips] = 1, np.argsort(label_order(tree.labels))
    for node in downwards[:0:-1]:
        parent = tree.parents[node]
        sizes[parent] += sizes[node]
        first_label[parent] = min(first_label[parent], first_label[node])
    starts, taken = np.zeros((2, n_nodes), dtype=np.intp)
    # A parent has its children's first label or an earlier one, so it is still placed before them.
    for node in downwards[np.argsort(first_label[downwards], kind="stable")][1:]:
        parent = tree.parents[node]
        starts[node] = starts[parent] + taken[parent]
        taken[parent] += sizes[node]
    return starts, sizes
