"""Windows, against shortest paths and distances."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import pyisw
from benchmarks.scenarios import even_sphere
from pyisw.windows.ladder import ladder, steps_across


def windows_on(domain, points):
    graph = domain.bin_graph(points)
    return graph, ladder(graph.links)


def test_windows_on_a_small_graph_are_balls():
    network = nx.random_geometric_graph(300, 0.1, seed=3)
    domain = pyisw.Graph(network)
    graph, rungs = windows_on(domain, domain.node_points())
    steps = nx.floyd_warshall_numpy(network, nodelist=range(300))
    assert len(rungs) == 3
    for radius, rung in enumerate(rungs):
        np.testing.assert_array_equal(rung.members.toarray(), steps <= radius)
    assert steps_across(graph.links, rungs[2].typical_window()) in (4, 5)


@pytest.mark.parametrize(
    ("domain", "expected"), [(pyisw.Circle(24), [0, 1, 23]), (pyisw.Interval(0, 24), [0, 1])]
)
def test_windows_cross_midnight_only_on_a_circle(domain, expected, rng):
    _, rungs = windows_on(domain, rng.permutation(24)[:, None] + 0.5)
    assert sorted(rungs[1].members[[0]].indices) == expected


def test_windows_on_a_cylinder_wrap_in_one_direction_alone():
    cylinder = pyisw.Cylinder(12, 0, 8)
    graph, rungs = windows_on(cylinder, cylinder.centres((12, 8)))
    corner = graph.points[rungs[1].members[[0]].indices]
    assert sorted(map(tuple, corner)) == [(0.5, 0.5), (0.5, 1.5), (1.5, 0.5), (11.5, 0.5)]


def test_windows_follow_a_folded_surface_and_not_the_space_around_it():
    along, across = np.indices((40, 3)).reshape(2, -1)
    vertices = np.column_stack([np.abs(along - 19.5), across, np.sign(along - 19.5) / 100])
    first = np.flatnonzero((along < 39) & (across < 2))[:, None]
    mesh = pyisw.Mesh(vertices, np.vstack([first + np.array(f) for f in ([0, 1, 3], [1, 4, 3])]))
    _, rungs = windows_on(mesh, mesh.node_points())
    end = mesh.order[rungs[-1].members[[mesh.places[0]]].indices]
    assert len(rungs) > 1
    assert along[end].max() < 10


def test_a_large_mesh_has_about_twice_as_many_windows_as_vertices():
    mesh = pyisw.Mesh(*even_sphere(20_000))
    graph, rungs = windows_on(mesh, mesh.node_points())
    assert sum(len(rung.sizes) for rung in rungs) < 2.5 * 20_000
    assert sum(rung.members.nnz for rung in rungs) < 100 * 20_000
    assert 0.05 < rungs[-1].sizes.mean() / 20_000 <= 0.15
    for rung in rungs:
        bins = rung.typical_window()
        assert rung.members.sum(axis=0).min() >= 1
        assert connected_components(graph.links[bins][:, bins])[0] == 1


def test_a_hub_does_not_fill_the_windows():
    leaves = np.arange(1, 5000)
    spokes = sparse.csr_array((np.ones(4999), (0 * leaves, leaves)), (5000, 5000))
    assert sum(rung.members.nnz for rung in ladder(spokes + spokes.T)) < 50 * 5000


@pytest.mark.parametrize("n_bins", [1, 2, 3])
@pytest.mark.parametrize("domain", [pyisw.Circle(), pyisw.Interval(), pyisw.Sphere()])
def test_a_few_bins_are_their_own_windows(domain, n_bins):
    points = np.eye(3)[:n_bins] if domain.dimension == 2 else np.arange(n_bins)[:, None] / 3
    assert [rung.sizes.tolist() for rung in windows_on(domain, points)[1]] == [[1] * n_bins]
