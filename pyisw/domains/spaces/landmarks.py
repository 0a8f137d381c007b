"""A neighbour graph on some rows of a cloud, each of which stands for the rows nearest to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array
from ..._base.labels import positions
from ..._base.messages import text
from ..bin_graphs import BinGraph
from .graph import Graph

BRIDGE = 0.5
"""The weight of a link that only joins islands. The others have 1."""


class Landmarks(Graph):
    """The domain that `clouds` makes. It remembers which rows went to which landmark."""

    axes = ("landmark",)
    bin_noun, bins_noun = "landmark", "landmarks"

    def __init__(
        self,
        *,
        links: sparse.csr_array,
        rows: pd.Index,
        own_rows: Array,
        landmark_of: Array,
        drawn_rows: Array,
        layout: Array,
        markers: pd.DataFrame | None = None,
        nearby: Array | None = None,
        is_on_components: bool = False,
    ) -> None:
        """`rows` labels the user's rows. `own_rows` and `drawn_rows` are positions among them.

        `landmark_of` is -1 for a row that was dropped. `layout` has a position for each drawn row,
        of which the landmarks' own come first. `markers` has each landmark's mean of the named
        measurements, in standard deviations from the cloud's. `nearby` is rows x their next few
        landmarks. The layout `is_on_components` if the user gave none.
        """
        # Without normalising, the slices would shrink to the landmarks that have fewest links.
        super().__init__(links, positions(len(own_rows)), normalized=True)
        self.links, self.rows, self.own_rows, self.landmark_of = links, rows, own_rows, landmark_of
        self.drawn_rows, self.layout, self.markers = drawn_rows, layout, markers
        self.nearby = np.empty((len(rows), 0), np.int16) if nearby is None else nearby
        self.coordinates, self.is_on_components = layout[: len(own_rows)], is_on_components

    def __repr__(self) -> str:
        return f"Graph({len(self.nodes):,} landmarks among {len(self.rows):,} rows)"

    def bin_graph(self, points: Array) -> BinGraph:
        """Windows do not cross the bridges, whose two ends are not alike."""
        links = sparse.csr_array(1.0 * (self.links > BRIDGE))
        return replace(super().bin_graph(points), links=links)

    def rows_at(self, landmarks: Array) -> pd.Index:
        """The labels of the user's rows that went to these."""
        is_inside = np.zeros(len(self.nodes) + 1, dtype=bool)
        is_inside[landmarks] = True
        return self.row_names[is_inside[self.landmark_of]]

    @property
    def row_names(self) -> pd.Index:
        """Their labels; or their positions, if a label could mean several."""
        return self.rows if self.rows.is_unique else positions(len(self.rows))

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        count, centre = len(self.rows_at(inside)), self.row_names[self.own_rows[inside[0]]]
        return f"{count:,} rows ({count / len(self.rows):.1%}) about row {text(centre)}"


def neighbour_links(distances: Array, k: int) -> sparse.csr_array:
    """Each point is joined to its `k` nearest, and any islands by the shortest links."""
    nearest = np.argsort(distances, axis=1, kind="stable")[:, 1 : k + 1]
    starts = np.arange(0, nearest.size + 1, nearest.shape[1])
    links = sparse.csr_array((np.ones(nearest.size), nearest.ravel(), starts), distances.shape)
    if sparse.csgraph.connected_components(links, directed=False)[0] > 1:
        tree = sparse.csgraph.minimum_spanning_tree(distances / distances.max() + 1)
        links = links.maximum(BRIDGE * tree.sign())
    return sparse.csr_array(links.maximum(links.T))


def marker_means(rows: pd.DataFrame, landmark_of: Array, n_landmarks: int) -> pd.DataFrame:
    """Landmarks x markers, from some of the rows. A landmark that has none of them gets 0."""
    standard = (rows - rows.mean()) / rows.std()
    return standard.groupby(landmark_of).mean().reindex(range(n_landmarks)).fillna(0)
