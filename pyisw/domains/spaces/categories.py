"""Bins with no order: causes of death, types of cell, answers to a question."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.arguments import MAX_SLICES
from ..._base.labels import check_unique, label_order
from ..._base.messages import first_few
from ..._base.types import Labels
from ..base import Spectrum
from ..bin_graphs import BinGraph
from ..io.containers import label_vector
from ..nodes import NodeDomain, laplacian


class Categories(NodeDomain):
    """Bins of which no two are nearer to each other than any other two.

    There is a slice for each category, which is higher there than at all the others, and all the
    slices count the same. So neither the order of the columns nor the names matter.

    Parameters
    ----------
    labels : sequence
        The categories, each once. Columns of a table and the places of events are matched to them.

    See Also
    --------
    Graph.from_tree : Categories that have a hierarchy.
    Interval : Categories that have an order.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.Categories(["bus", "car", "on foot"])
    Categories('bus', 'car', 'on foot')
    """

    dimension = 0
    axes = ("category",)
    bin_noun, bins_noun = "category", "categories"
    has_natural_slices = True

    def __init__(self, labels: Labels) -> None:
        if isinstance(labels, str | set | frozenset) or np.isscalar(labels):
            raise TypeError("`labels` must be a list of the categories.")
        nodes = label_vector(labels, "labels")
        check_unique(nodes, "labels")
        if not 2 <= (size := len(nodes)) <= MAX_SLICES:
            raise ValueError(
                f"`labels` must name from 2 to {MAX_SLICES:,} categories, but has {size:,}."
                + (" Merge the rare ones." if size > 2 else "")
            )
        # Any connected graph will do here, since the slices and windows are given below.
        path = sparse.csr_array(sparse.eye_array(size, k=1) + sparse.eye_array(size, k=-1))
        order = label_order(nodes)
        back = np.argsort(order)
        super().__init__(laplacian(path)[back][:, back], np.ones(size), nodes, order)
        self.default_slices = self.most_slices = size

    def __repr__(self) -> str:
        return f"Categories({first_few(self.nodes)})"

    def solve(self, n_slices: int) -> Spectrum:
        """One more than a basis needs. Their squares add up as those of any basis would."""
        size = len(self.nodes)
        modes = np.eye(size) - 1 / size
        return Spectrum(domain=self, eigenvalues=np.ones(size), ranges=np.ones(size), modes=modes)

    def bin_graph(self, points: Array) -> BinGraph:
        """No category has a neighbour, so each is a window and a region of its own."""
        return replace(super().bin_graph(points), links=sparse.csr_array(self.stiffness.shape))
