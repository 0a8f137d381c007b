"""Graphs: districts that touch, regions of a brain, nodes of a network."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Literal, cast

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array, language
from ..._base.arguments import flag, whole_number
from ..._base.labels import as_labels, check_unique, label_order, match, positions
from ..._base.types import Label, Labels
from ..io import edges as readers
from ..io import neighbours
from ..io.containers import finite_matrix, library_of, point_table, row_labels, same_labels
from ..io.geometries import in_degrees, on_unit_sphere
from ..io.naming import node_labels, place_nodes
from ..io.networks import is_network
from ..io.tree_files import read_tree
from ..nodes import NodeDomain, laplacian
from ..types import Adjacency, Coordinates, EdgeList, Network, PointTable
from .tree import Tree


class Graph(NodeDomain):
    """An undirected graph, sliced by the eigenvectors of its Laplacian.

    Parameters
    ----------
    adjacency : array, sparse matrix, DataFrame, or a networkx or igraph graph
        Symmetric weights, 0 or more; a larger weight is a closer link. The diagonal is ignored.
    nodes : sequence, optional
        Labels for the rows. Columns of a table and nodes of events are matched to them. If
        `adjacency` has labels of its own, `nodes` lists the same ones and only sets their order.
    normalized : bool
        Use the random-walk Laplacian, whose slices are orthonormal under the degrees.
    coordinates : table of shape (nodes, 2), optional
        Where plots draw the nodes. A DataFrame or a mapping is matched by its labels.

    See Also
    --------
    Graph.from_edges : From a list of edges.
    Graph.knn : From points, by their nearest neighbours.
    Graph.from_tree : From a phylogeny or a clustering.

    Notes
    -----
    Each island, a part cut off from the rest, brings a warning and one extra slice that
    contrasts it with the others. That slice has the lowest positive eigenvalue.

    Examples
    --------
    >>> import pyisw
    >>> path = pyisw.Graph([[0, 1, 0], [1, 0, 1], [0, 1, 0]], nodes=["a", "b", "c"])
    >>> path.spectrum(2).eigenvalues
    array([1., 3.])
    """

    dimension = 0

    def __init__(
        self,
        adjacency: Adjacency,
        nodes: Labels | None = None,
        *,
        normalized: bool = False,
        coordinates: Coordinates | None = None,
    ) -> None:
        if is_network(adjacency):
            network = cast(Network, adjacency)
            weights, labels = readers.from_network(network, nodes, None, "adjacency")
        else:
            weights, labels = readers.from_adjacency(adjacency, nodes)
        order = label_order(labels)
        back = np.argsort(order)
        # Degrees are summed in label order, so that not even their rounding depends on the listing.
        stiffness = laplacian(weights[order][:, order].sorted_indices())[back][:, back]
        mass = np.ones(len(labels))
        if flag(normalized, "normalized"):
            mass = np.where(stiffness.diagonal() > 0, stiffness.diagonal(), 1.0)
        super().__init__(stiffness=stiffness, mass=mass, nodes=labels, order=order)
        if coordinates is not None:
            self.coordinates = _drawn_at(coordinates, labels)

    @classmethod
    def from_edges(
        cls,
        edges: EdgeList,
        nodes: Labels | None = None,
        *,
        weight: Label | None = None,
        normalized: bool = False,
        coordinates: Coordinates | None = None,
    ) -> Graph:
        """A graph from a table or list of (from, to) or (from, to, weight).

        Parameters
        ----------
        edges : DataFrame, array, list of tuples, or a networkx or igraph graph
            An edge may be listed once, in both directions, or repeatedly; self-loops are ignored.
        nodes : sequence, optional
            Fixes the order of the nodes, and adds those without edges. By default they are sorted,
            or in a network's own order. Labelled nodes are never renamed.
        weight : column name, optional
            The column or the edge attribute that holds the weights, if it is not called "weight".
        normalized : bool
            Use the random-walk Laplacian, whose slices are orthonormal under the degrees.
        coordinates : table of shape (nodes, 2), optional
            Where plots draw the nodes. A DataFrame or a mapping is matched by its labels.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import pyisw
        >>> pyisw.Graph.from_edges([("a", "b"), ("b", "a"), ("b", "c")])
        Graph(3 nodes, 2 edges)
        """
        if is_network(edges):
            weights, labels = readers.from_network(cast(Network, edges), nodes, weight, "edges")
        else:
            weights, labels = readers.from_edge_list(edges, nodes, weight)
        return cls(weights, labels, normalized=normalized, coordinates=coordinates)

    @classmethod
    def knn(
        cls,
        points: PointTable,
        k: int = 8,
        *,
        distances: bool = False,
        nodes: Labels | None = None,
        normalized: bool = False,
        coordinates: Coordinates | Literal["points"] | None = "points",
    ) -> Graph:
        """Join each point to its `k` nearest, and to any that tie with the last of them.

        Parameters
        ----------
        points : table of shape (points, coordinates), or point geometries
            Distances between them are Euclidean, or along the globe for geometries whose
            reference system is longitude and latitude.
        k : int
            The number of neighbours. Two points are joined if either is among the other's.
        distances : bool
            `points` holds the distances between the points: a square matrix, or a condensed one
            as from ``scipy.spatial.distance.pdist``.
        nodes : sequence, optional
            Labels for the points. If they have an index, `nodes` lists the same labels and only
            sets their order, unless it is a column with that index, which names each row.
        normalized : bool
            Use the random-walk Laplacian, whose slices are orthonormal under the degrees.
        coordinates : table of shape (nodes, 2), "points" or None
            Where plots draw the nodes: by default at the points. None leaves it to the plot.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import pyisw
        >>> pyisw.Graph.knn([[0, 0], [1, 0], [3, 0], [7, 0]], k=1)
        Graph(4 nodes, 3 edges)
        >>> pyisw.Graph.knn([[0, 1, 5], [1, 0, 2], [5, 2, 0]], k=1, distances=True)
        Graph(3 nodes, 2 edges)
        """
        frame, k = point_table(points, "points"), whole_number(k, "k")
        if flag(distances, "distances"):
            matrix, own = neighbours.distance_matrix(frame)
            labels, places = _place_points(own, len(matrix), nodes)
            located, links = None, neighbours.links_by_distance(matrix, k, labels[places])
        else:
            neighbours.refuse_distances_as_coordinates(frame)
            located = finite_matrix(frame, "points")
            labels, places = _place_points(row_labels(frame), len(frame), nodes)
            in_space = on_unit_sphere(located) if in_degrees(points) else located
            links = neighbours.links_by_position(in_space, k, labels[places])
        if isinstance(coordinates, str) and coordinates == "points":
            coordinates = None if located is None else located[np.argsort(places)]
        links = readers.moved(links.maximum(links.T), places)
        return cls(links, labels, normalized=normalized, coordinates=coordinates)

    @staticmethod
    def from_tree(tree: str | os.PathLike[str] | Array, *, tips: Labels | None = None) -> Graph:
        """A tree with its mass at the tips, such as a phylogeny with a count for each species.

        The nodes are the tips alone, so a table needs a column for each tip and no others. Two tips
        are as near as the path between them is short. The windows are the clades.

        Parameters
        ----------
        tree : str, path or array
            Newick or Nexus text, the path of such a file, or the matrix from
            ``scipy.cluster.hierarchy.linkage``. Without any branch lengths, each is 1.
        tips : sequence, optional
            For a linkage, the labels of the rows that were clustered.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import pyisw
        >>> tree = pyisw.Graph.from_tree("((human:6,chimp:6):2,gorilla:8);")
        >>> tree, list(tree.nodes)
        (Graph(a tree of 3 tips), ['human', 'chimp', 'gorilla'])
        """
        return cast(Graph, Tree(read_tree(tree, tips)))

    def __repr__(self) -> str:
        return f"Graph({len(self.nodes)} nodes, {sparse.triu(self.stiffness, 1).nnz} edges)"


# To users a tree is a graph, although it is neither built nor solved like one.
Graph.register(Tree)


def _place_points(own: pd.Index | None, count: int, nodes: Labels | None) -> tuple[pd.Index, Array]:
    """As `place_nodes`, but a column of the points' own table names them, row for row."""
    if own is not None and nodes is not None and not own.is_unique:
        own = None  # such an index, as stacking tables leaves, tells no point from another
    if own is not None and isinstance(nodes, pd.Series):
        index = row_labels(nodes.to_frame())
        if index is not None and index.equals(own):
            return node_labels(nodes, count), np.arange(count)
        if index is not None and same_labels(own, index):
            return node_labels(nodes, count), match(own, index, "points", "row of `nodes`")
    way = f"pass {language.STRIP_LABELS}"
    return place_nodes(own, count, nodes, name="points", way_to_rename=way)


def _drawn_at(coordinates: Coordinates, nodes: pd.Index) -> Array:
    """A row of coordinates for each node, in the nodes' order."""
    if isinstance(coordinates, Mapping) and library_of(coordinates) != "xarray":
        frame = point_table(list(coordinates.values()), "coordinates")
        own: pd.Index | None = as_labels(list(coordinates))
    else:
        frame = point_table(coordinates, "coordinates")
        own = row_labels(frame)
    numbered = positions(len(frame))
    if own is None and isinstance(coordinates, pd.DataFrame) and nodes.isin(numbered).all():
        own = numbered if len(frame) == len(nodes) else None
    located = finite_matrix(frame, "coordinates")
    if own is not None:
        check_unique(own, "coordinates")
        return np.asarray(located[match(nodes, own, "nodes", "row of `coordinates`")])
    if len(located) != len(nodes):
        raise ValueError(f"`coordinates` needs a row for each of {len(nodes):,} nodes.")
    return located
