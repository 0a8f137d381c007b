import tracemalloc

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyisw
from pyisw import Graph, ISWWarning
from pyisw.domains.spectral import eigensolver

SYMMETRIC = {
    "cycle": nx.cycle_graph(120),
    "grid": nx.grid_2d_graph(12, 12),
    "torus": nx.grid_2d_graph(15, 15, periodic=True),
    "cube": nx.hypercube_graph(8),
    "tree": nx.balanced_tree(3, 5),
}


def test_a_long_cycle_has_each_eigenvalue_twice_and_no_dense_matrix():
    n = 6000
    tracemalloc.start()
    spectrum = Graph.from_edges(np.column_stack([np.arange(n), (np.arange(n) + 1) % n])).spectrum()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    expected = np.repeat(4 * np.sin(np.pi * np.arange(1, 11) / n) ** 2, 2)
    np.testing.assert_allclose(spectrum.eigenvalues, expected, rtol=1e-8)
    assert peak < n * n


@pytest.mark.parametrize("name", SYMMETRIC)
def test_the_answer_depends_on_neither_the_listing_nor_the_solver(name, rng, monkeypatch):
    edges = np.array(nx.convert_node_labels_to_integers(SYMMETRIC[name]).edges).astype(str)
    labels = np.unique(edges)
    table = pd.DataFrame(rng.poisson(1, (16, len(labels))), columns=labels)
    dense = pyisw.isw_test(table, groups=[0, 1] * 8, domain=Graph.from_edges(edges), n_slices=9)

    monkeypatch.setattr(eigensolver, "DENSE_NODES", 0)
    shuffled = Graph.from_edges(rng.permutation(edges)[:, ::-1], nodes=rng.permutation(labels))
    table = table[rng.permutation(labels)]
    other = pyisw.isw_test(table, groups=[0, 1] * 8, domain=shuffled, n_slices=9)
    np.testing.assert_allclose(other.embedding, dense.embedding, atol=1e-9)
    assert other.pvalue == pytest.approx(dense.pvalue, rel=1e-7)


def test_a_copy_that_lanczos_misses_is_found(monkeypatch):
    real, calls = sparse.linalg.eigsh, []

    def forgetful(operator, k, **options):
        calls.append(k)
        values, vectors = real(operator, k + (len(calls) == 1), **options)
        return (values[:-1], vectors[:, :-1]) if len(calls) == 1 else (values, vectors)

    monkeypatch.setattr(sparse.linalg, "eigsh", forgetful)
    expected = np.repeat(4 * np.sin(np.pi * np.array([1, 2]) / 900) ** 2, 2)
    np.testing.assert_allclose(Graph(nx.cycle_graph(900)).spectrum(4).eigenvalues, expected)


def test_every_form_of_one_graph_is_that_graph():
    listed = [("a", "b", 2.0), ("b", "c", 1.0), ("c", "d", 0.5), ("a", "c", 3.0)]
    frame = pd.DataFrame(listed, columns=["from", "to", "weight"])
    network = nx.from_pandas_edgelist(frame, "from", "to", "weight")
    matrix = nx.to_pandas_adjacency(network)
    forms = [
        Graph.from_edges(listed + [(b, a, w) for a, b, w in listed] + [listed[0], ("a", "a", 9)]),
        Graph.from_edges(frame[["weight", "to", "from"]]),
        Graph.from_edges(frame.rename(columns={"weight": "flow"}), weight="flow"),
        Graph(network),
        Graph(network.to_directed()),
        Graph(igraph.Graph.TupleList(listed, weights=True)),
        Graph(matrix[list("dbca")]),
        Graph(matrix.to_numpy() + np.eye(4), nodes=list("abcd")),
        Graph(sparse.coo_matrix(matrix.to_numpy()), nodes=list("abcd")),
    ]
    clean = Graph.from_edges(listed)
    assert all(form == clean for form in forms)
    assert clean != Graph.from_edges([edge[:2] for edge in listed])
    np.testing.assert_allclose(clean.spectrum().eigenvalues, nx.laplacian_spectrum(network)[1:])


def test_nodes_may_be_tuples():
    grid = Graph(nx.grid_2d_graph(3, 4))
    assert grid.spectrum(1).evaluate([(0, 0), (2, 0), (0, 3)]).ravel() == pytest.approx(
        np.array([1, 1, -1]) * np.cos(np.pi / 8) / np.sqrt(6)
    )


def test_nearest_neighbours_equal_brute_force(rng):
    points = rng.normal(size=(60, 3))
    ranks = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1).argsort(axis=1)
    assert Graph.knn(points) == Graph((ranks <= 8) | (ranks <= 8).T)


def test_mass_that_moves_to_an_island_is_seen(rng):
    edges = [(i, i + 1) for i in range(29)] + [(30, 31)]
    with pytest.warns(ISWWarning, match="2 island.*30, 31, 32"):
        graph = Graph.from_edges(edges, nodes=range(33))
    spectrum = graph.spectrum(4)
    lowest = 2 - 2 * np.cos(np.pi * np.array([1, 1, 1, 2, 3, 4]) / 30)
    np.testing.assert_allclose(spectrum.eigenvalues, lowest)
    values = spectrum.evaluate(range(33))
    np.testing.assert_allclose(values.T @ values, np.eye(6), atol=1e-12)
    x, y = rng.poisson(5, (2, 20, 33))
    x[:, 30:32] += 4
    y[:, 32] += 8
    assert pyisw.isw_test(x, y, domain=graph, n_slices=4).pvalue < 1e-6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph([[0, 1], [0, 0]], nodes=["a", "b"]), r"not symmetric at \('a', 'b'\)"),
        (lambda: Graph([[0, -1], [-1, 0]]), "negative weights"),
        (lambda: Graph([[0, np.nan], [np.nan, 0]]), "missing or infinite"),
        (lambda: Graph(np.ones((3, 2))), "must be square.*from_edges"),
        (lambda: Graph(np.ones((2, 2)), nodes=["a", "a"]), "duplicate labels: 'a'"),
        (lambda: Graph(np.zeros((3, 3))), "No two nodes are joined"),
        (lambda: Graph.from_edges([("a", "z")], nodes=["a", "b"]), "name no node: 'z'"),
        (lambda: Graph.from_edges([("a", "b", 1), ("b", "a", 2)]), "different weights"),
        (lambda: Graph.from_edges([("a", "b"), ("b", None)]), "lacks an end in row 1"),
        (lambda: Graph.from_edges([(0, 1, 1), (1, 2, 1e-15), (2, 3, 1)]).spectrum(), "weakly"),
        (lambda: Graph.knn(np.eye(3)), "only 3 points"),
    ],
)
def test_a_bad_graph_is_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_column_that_may_be_weights_is_not_dropped_silently():
    with pytest.warns(ISWWarning, match="'km'.*not used"):
        Graph.from_edges(pd.DataFrame({"a": [1, 2], "b": [2, 3], "km": [5, 9]}))
