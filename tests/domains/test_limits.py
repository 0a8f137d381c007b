"""What is too large is refused at once, and whatever was accepted can be asked for again."""

import re

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from pyisw import Circle, Graph, ISWWarning, PointCloud, Product, Sphere
from pyisw.domains import base, nodes
from pyisw.domains.io import neighbours


def star(n_leaves):
    return np.column_stack([np.zeros(n_leaves, dtype=int), np.arange(1, n_leaves + 1)])


def scan(n_lines, n_along, height=0.0):
    x, y = np.meshgrid(np.linspace(0, 1, n_along), np.linspace(0, 1, n_lines))
    return np.column_stack([x.ravel(), y.ravel(), height * x.ravel() ** 2])


def test_heavily_tied_points_are_refused(rng):
    ratings = rng.integers(0, 3, (100_000, 2))
    with pytest.raises(ValueError, match=r"ties.*past the limit.*one point for each place"):
        Graph.knn(ratings, 2)
    assert Graph.knn(np.unique(ratings, axis=0), 2) == Graph(
        nx.to_numpy_array(nx.grid_2d_graph(3, 3))
    )


def test_ties_between_distinct_points_count_too(monkeypatch):
    monkeypatch.setattr(neighbours, "MAX_TIED_LINKS", 1000)
    for points, distances in (np.eye(50), False), (1 - np.eye(50), True):
        with pytest.raises(ValueError, match="49 points are nearest"):
            Graph.knn(points, 2, distances=distances)


def test_too_many_neighbours_are_refused(rng, monkeypatch):
    monkeypatch.setattr(neighbours, "MAX_LINKS", 1000)
    points = rng.normal(size=(100, 2))
    with pytest.raises(ValueError, match="at most 10"):
        Graph.knn(points, 11)
    Graph.knn(points, 10)


def test_a_large_star_is_refused_without_finding_its_slices(monkeypatch):
    real, sought = sparse.linalg.eigsh, []

    def counting(operator, k, **options):
        sought.append(k)
        assert sum(sought) < 50
        return real(operator, k, **options)

    monkeypatch.setattr(sparse.linalg, "eigsh", counting)
    with pytest.raises(ValueError, match=r"past the limit of 2,000\. Merge nodes"):
        Graph.from_edges(star(19_999)).spectrum()
    merged = star(19_999).clip(max=4)
    np.testing.assert_allclose(Graph.from_edges(merged).spectrum().eigenvalues, [1, 1, 1, 5])


def test_the_slices_below_a_large_eigenspace_can_be_had():
    tail = [(0, 3001), *((i, i + 1) for i in range(3001, 3012))]
    broom = Graph.from_edges(np.vstack([star(3000), tail]))
    with pytest.raises(ValueError, match="Ask for at most 4"):
        broom.spectrum()
    assert len(broom.spectrum(4)) == 4


@pytest.mark.parametrize("height", [0.0, 0.5])
def test_scan_lines_are_refused_and_both_ways_out_give_the_surface(height):
    with pytest.raises(ValueError, match="along lines") as refusal:
        PointCloud(scan(6, 180, height))
    advised = int(re.search(r"`n_neighbors` to (\d+)", str(refusal.value))[1])
    for cloud in (
        PointCloud(scan(6, 180, height), n_neighbors=advised),
        PointCloud(scan(6, 6, height)),
    ):
        assert cloud.spectrum(2).eigenvalues[1] == pytest.approx(np.pi**2, rel=0.25)


def test_one_stray_scan_line_brings_a_warning():
    line = np.linspace([-3, 0, 0], [-3, 1, 0], 60)
    with pytest.warns(ISWWarning, match="60 island"):
        PointCloud(np.vstack([scan(12, 12), line]))


@pytest.mark.parametrize(
    "make", [Sphere, Circle, lambda: Product(Sphere(), Graph(nx.path_graph(2)), scales=(1, 1e-4))]
)
def test_slices_that_were_rounded_up_can_be_asked_for(make):
    most = make().spectrum(2000)
    again = make().spectrum(len(most))
    np.testing.assert_array_equal(again.eigenvalues, most.eigenvalues)
    assert np.isfinite(again.at(again.domain.canvas()[:2])).all()
    with pytest.raises(ValueError, match=f"past the limit of {len(most):,}"):
        make().spectrum(len(most) + 1)


def test_the_slices_of_islands_can_be_asked_for(monkeypatch):
    for module in base, nodes:
        monkeypatch.setattr(module, "MAX_SLICES", 6)
    with pytest.warns(ISWWarning, match="island"):
        graph = Graph.from_edges(nx.path_graph(20), nodes=range(22))
    assert len(graph.spectrum(6)) == len(graph.spectrum(8)) == 8
