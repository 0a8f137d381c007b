"""For every constructor: shuffling what is labelled changes nothing, and every argument counts."""

import inspect

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist, squareform

from pyisw import (
    Circle,
    Cylinder,
    Graph,
    Interval,
    Mesh,
    PointCloud,
    Product,
    Rectangle,
    Torus,
)

SIZE = 16
LABELS = {"words": [f"n{i}" for i in range(SIZE)], "numbers": list(range(SIZE))}


class Site:
    """Random labelled points, and what can be made of them, in an order that `shuffle` sets."""

    def __init__(self, seed, labels, shuffle=None):
        def mixed(frame):
            return frame if shuffle is None else frame.sample(frac=1, random_state=shuffle)

        rng = np.random.default_rng(seed)
        points = pd.DataFrame(rng.normal(size=(SIZE, 2)), labels)
        faces = np.array(labels)[Delaunay(points).simplices]
        sides = np.unique(np.sort(np.vstack([faces[:, :2], faces[:, 1:]])), axis=0)
        edges = pd.DataFrame(sides, columns=["source", "target"])
        self.edges = mixed(edges.assign(weight=rng.random(len(edges)), flow=rng.random(len(edges))))
        self.network = nx.from_pandas_edgelist(self.edges, edge_attr=True)
        self.igraph = igraph.Graph.from_networkx(self.network, vertex_attr_hashable="name")
        self.matrix = mixed(mixed(nx.to_pandas_adjacency(self.network)).T)
        self.distances = mixed(mixed(pd.DataFrame(squareform(pdist(points)), labels, labels)).T)
        self.points, self.drawn = mixed(points), mixed(points + 1)
        self.faces, self.nodes = mixed(pd.DataFrame(faces)), list(mixed(points).index)

    def calls(self):
        """Each constructor, with every argument that it takes."""
        graph = {"nodes": self.nodes, "normalized": False, "coordinates": self.drawn}
        for adjacency in self.network, self.igraph, self.matrix, xr.DataArray(self.matrix):
            yield Graph, {"adjacency": adjacency, **graph}
        for edges in self.network, self.igraph, self.edges:
            yield Graph.from_edges, {"edges": edges, "weight": "flow", **graph}
        yield Graph.knn, {"points": self.points, "k": 5, "distances": False, **graph}
        yield Graph.knn, {"points": self.distances, "k": 5, "distances": True, **graph}
        yield Mesh, {"vertices": self.points, "faces": self.faces, "values": "density"}
        yield PointCloud, {"points": self.points, "n_neighbors": 12}


def by_label(domain, labels):
    """All that results take from a domain, with the nodes in the order of `labels`."""
    rows, spectrum = domain.nodes.get_indexer(labels), domain.spectrum(4)
    weights = [] if domain.column_weights is None else domain.column_weights[rows]
    parts = spectrum.eigenvalues, spectrum.evaluate(labels), domain.coordinates[rows], weights
    return np.concatenate([np.ravel(part) for part in parts])


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("seed", range(2))
def test_shuffling_what_is_labelled_changes_nothing(seed, kind):
    labels = LABELS[kind]
    shuffled = Site(seed, labels, np.random.default_rng([seed, 1]))
    for (make, plain), (_, mixed) in zip(Site(seed, labels).calls(), shuffled.calls(), strict=True):
        expected = by_label(make(**plain), labels)
        np.testing.assert_allclose(by_label(make(**mixed), labels), expected, atol=1e-8)


def test_every_argument_changes_a_domain_of_nodes_or_is_refused():
    labels = LABELS["words"]
    changes = {
        "nodes": labels[::-1],
        "normalized": True,
        "weight": "weight",
        "k": 6,
        "values": "mass",
        "n_neighbors": 4,
    }
    others = Site(1, labels).calls()
    for (make, given), (_, other) in zip(Site(0, labels).calls(), others, strict=True):
        assert set(given) == set(inspect.signature(make).parameters)
        before = make(**given)
        other |= changes | {"distances": not given.get("distances")}
        for name in given:
            try:
                after = make(**given | {name: other[name]})
            except ValueError:
                assert name == "distances"
                continue
            assert after != before or not np.array_equal(after.coordinates, before.coordinates), (
                name
            )


PRODUCT = {"scales": (1, 2), "paper_set": 2}


@pytest.mark.parametrize(
    ("make", "given"),
    [
        (Interval, {"low": 1, "high": 9}),
        (Circle, {"period": 5}),
        (Cylinder, {"period": 5, "low": 1, "high": 9, **PRODUCT}),
        (Torus, {"period1": 5, "period2": 7, **PRODUCT}),
        (Rectangle, {"x": (0, 1), "y": (2, 5), **PRODUCT}),
        (lambda **options: Product(Circle(), Interval(), **options), PRODUCT),
    ],
)
def test_every_argument_changes_a_continuous_domain(make, given):
    for name, value in given.items():
        assert make(**given | {name: np.add(value, 1).tolist()}) != make(**given), name
