"""The shorthand constructors pass every option on."""

import numpy as np
import pytest

from pyisw import Circle, Cylinder, Graph, Interval, Product, Rectangle, Torus


@pytest.mark.parametrize("options", [{"scales": (1, 3)}, {"paper_set": 2}])
def test_a_named_product_is_the_product_of_its_factors(options):
    assert Cylinder(24, 0, 5, **options) == Product(Circle(24), Interval(0, 5), **options)
    assert Torus(24, 7, **options) == Product(Circle(24), Circle(7), **options)
    assert Rectangle((0, 1), (2, 5), **options) == Product(Interval(), Interval(2, 5), **options)


def test_a_graph_from_edges_or_points_takes_the_options_of_a_graph():
    points, drawn = [[0, 0], [1, 0], [3, 0]], [[5, 5], [6, 7], [8, 9]]
    options = {"normalized": True, "coordinates": drawn}
    expected = Graph([[0, 1, 0], [1, 0, 1], [0, 1, 0]], **options)
    for graph in Graph.from_edges([(0, 1), (1, 2)], **options), Graph.knn(points, 1, **options):
        assert graph == expected
        np.testing.assert_array_equal(graph.coordinates, drawn)
    np.testing.assert_array_equal(Graph.knn(points, 1).coordinates, points)
    assert Graph.knn(points, 1, coordinates=None).coordinates is None
