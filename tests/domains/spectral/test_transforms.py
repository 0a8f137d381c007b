"""The choice between a polynomial and a factorisation, and that both find the same slices."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import pyisw
from pyisw.domains.spectral import eigensolver, transforms


def graph_of(network):
    return pyisw.Graph(nx.to_scipy_sparse_array(network))


@pytest.mark.parametrize(
    ("network", "fills_in"),
    [
        (lambda: nx.watts_strogatz_graph(3000, 10, 0.1, seed=1), True),
        (lambda: nx.grid_2d_graph(60, 60), False),
        (lambda: nx.balanced_tree(5, 5), False),
        (lambda: nx.wheel_graph(3000), False),
    ],
)
def test_only_graphs_that_fill_in_go_without_a_factorisation(network, fills_in):
    assert bool(transforms.dense_width(graph_of(network()).stiffness)) == fills_in


@pytest.mark.parametrize(
    "network", [lambda: nx.random_regular_graph(6, 900, seed=1), lambda: nx.hypercube_graph(10)]
)
def test_the_polynomial_finds_the_dense_slices_with_all_their_repeats(network, monkeypatch):
    monkeypatch.setattr(sparse.linalg, "splu", None)
    monkeypatch.setattr(eigensolver, "dense_width", lambda matrix: 1000)
    found = graph_of(network()).spectrum(8)
    monkeypatch.setattr(eigensolver, "DENSE_NODES", 2000)
    dense = graph_of(network()).spectrum(8)
    np.testing.assert_allclose(found.eigenvalues, dense.eigenvalues, rtol=1e-11)
    np.testing.assert_allclose(found.modes, dense.modes, atol=1e-9)


def test_a_polynomial_that_is_too_slow_gives_way_to_the_factorisation(monkeypatch):
    network = nx.random_regular_graph(6, 900, seed=1)
    expected = graph_of(network).spectrum(4).modes
    monkeypatch.setattr(transforms, "_MOST_USES", 5)
    np.testing.assert_allclose(graph_of(network).spectrum(4).modes, expected, atol=1e-9)
