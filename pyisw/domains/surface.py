"""What meshes and point clouds share: nodes with a position in space."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from .._base import Array
from .._base.labels import as_labels, find, positions
from .._base.messages import warn
from .._base.work import run, spans
from .base import coordinate, refuse_points
from .io.containers import finite_matrix, point_table, row_labels
from .io.geometries import in_degrees
from .io.polygons import in_space
from .nodes import NodeDomain
from .types import PointTable

_FARTHEST_SPACINGS = 3
"""A point is off the surface if no node is within this many of the widest spacings of nodes."""
_COMPARABLE_PART = 1 / 4
"""A part with this share of the largest one's nodes is a surface in its own right."""
_FRAGMENT = 1 / 20
"""Parts below this share of all the nodes are fragments, even if none is larger."""
_PIECE_POINTS = 2**14
"""Points that are placed at a time, so that Ctrl-C is answered promptly."""


class Surface(NodeDomain):
    """A surface known at nodes. A point is a node's number or label, or a position near a node."""

    dimension = 2
    coordinates: Array
    is_numbered = True
    """Whether the labels are the nodes' numbers, in any order."""

    def __init__(
        self, stiffness: sparse.csr_array, mass: Array, nodes: pd.Index, order: Array
    ) -> None:
        self.is_numbered = bool(nodes.isin(positions(len(nodes))).all())
        super().__init__(stiffness, mass, nodes, order)

    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        if len(columns) == 1:
            return super().read([self._labels_for_numbers(columns[0], name)], name)
        points = in_space(np.column_stack([coordinate(column, name) for column in columns]))
        distances, nearest = self.nearest(points)
        is_far = distances > _FARTHEST_SPACINGS * np.sqrt(self.mass.max())
        way_out = "Check their units, or give the numbers of the nodes."
        refuse_points(is_far, columns[0], name, "points far from the surface", way_out)
        return nearest[:, None].astype(float)

    def _labels_for_numbers(self, column: pd.Series, name: str) -> pd.Series:
        """Nodes can be given by their numbers, if no label could be taken for one."""
        numbers = positions(len(self.nodes))
        if self.is_numbered or column.dtype.kind not in "iuf" or self.nodes.isin(numbers).any():
            return column
        rows = numbers.get_indexer(column)
        if (rows < 0).any() or (find(as_labels(column.unique()), self.nodes, name) >= 0).any():
            return column
        return pd.Series(self.nodes[rows], index=column.index)

    def names(self) -> Hashable:
        return None if self.is_numbered else super().names()

    def are_islands(self, sizes: Array) -> Array:
        is_small = sizes < max(_COMPARABLE_PART * sizes.max(), _FRAGMENT * sizes.sum())
        return np.asarray(super().are_islands(sizes) & is_small)

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The distance to the nearest node in use, and that node's place."""
        tree = scipy.spatial.KDTree(self.coordinates[self.order])
        stretches = spans(len(points), _PIECE_POINTS) or [slice(0)]
        found = run(lambda rows: tree.query(points[rows]), stretches, "Placing points")
        distances, places = map(np.concatenate, zip(*found, strict=True))
        return distances, places

    def chart(self, points: Array) -> Array:
        return np.asarray(self.coordinates[self.order[points[:, 0].astype(np.intp)]])

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        noun = self.bin_noun if len(inside) == 1 else self.bins_noun
        return f"{noun} {super().describe_region(bins, inside, axes)}"

    def positions_from(self, table: PointTable, name: str) -> tuple[Array, pd.Index | None]:
        """Take the nodes' positions from two or three columns. Returns them with any labels."""
        frame = point_table(table, name)
        points, labels = finite_matrix(frame, name), row_labels(frame)
        if labels is not None and (labels.hasnans or not labels.is_unique):
            labels = None  # such an index, as stacking tables leaves, tells no node from another
        if in_degrees(table):
            warn(
                f"`{name}` has longitudes and latitudes, which are taken as a plane. Project them "
                "first, with .to_crs(), so that lengths are alike in every direction."
            )
        if points.shape[1] not in (2, 3):
            raise ValueError(
                f"`{name}` must have 2 or 3 columns, not {points.shape[1]}. For points in other "
                "dimensions, use a graph of nearest neighbours."
            )
        self.widths = (1, points.shape[1])
        self.coordinates = in_space(points)
        return self.coordinates, labels


def position_order(points: Array) -> Array:
    """An order of the points that does not depend on how they were listed."""
    return np.lexsort(points.T[::-1])
