"""A graph's labels, weights and containers are honoured or refused."""

from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import pyisw
from pyisw import Graph, ISWWarning, PointCloud

ROADS = [("york", "hull", 3.0), ("hull", "ely", 0.5), ("ely", "bath", 2.0), ("ely", "york", 1.0)]
TOWNS = ["bath", "ely", "hull", "york"]
FRAME = pd.DataFrame(ROADS, columns=["from", "to", "weight"])
WEIGHTED, PLAIN = Graph.from_edges(ROADS), Graph.from_edges([road[:2] for road in ROADS])
SITES = pd.DataFrame(
    np.random.default_rng(5).normal(size=(14, 2)), list("qwertyuiopasdf"), columns=["x", "y"]
)


def network(attribute="weight", kind=nx.Graph):
    return kind([(a, b, {attribute: value}) for a, b, value in ROADS])


def in_igraph(attribute="weight"):
    return igraph.Graph.TupleList(ROADS, edge_attrs=[attribute])


def shape(kind, coordinates):
    return SimpleNamespace(__geo_interface__={"type": kind, "coordinates": coordinates})


class GeoTable(pd.DataFrame):
    """As much of a GeoDataFrame as is read."""

    __geo_interface__ = crs = None


MATRIX = nx.to_pandas_adjacency(network())
LABELLED = {
    "networkx": network(),
    "igraph": in_igraph(),
    "frame": MATRIX,
    "frame with named columns": MATRIX.reset_index(drop=True),
    "xarray": xr.DataArray(MATRIX[TOWNS]),
    "polars": pl.from_pandas(MATRIX),
    "polars with a column of labels": pl.from_pandas(MATRIX[TOWNS].reset_index()),
    "arrow": pa.Table.from_pandas(MATRIX),
}


@pytest.mark.parametrize("form", LABELLED)
def test_nodes_orders_a_labelled_graph_and_never_renames_it(form):
    graph = Graph(LABELLED[form], nodes=TOWNS)
    assert graph == WEIGHTED
    assert list(graph.nodes) == TOWNS
    for wrong in list("abcd"), TOWNS[:3], [*TOWNS, "rye"], range(4):
        with pytest.raises(ValueError, match="does not rename"):
            Graph(LABELLED[form], nodes=wrong)


def test_an_unlabelled_table_follows_the_order_of_nodes(rng):
    table = pd.DataFrame(rng.poisson(6, (10, 4)), columns=TOWNS)
    ordered = Graph.from_edges(network(), nodes=table.columns)
    expected = pyisw.embed(table, domain=WEIGHTED)
    np.testing.assert_allclose(pyisw.embed(table.to_numpy(), domain=ordered), expected)


def test_each_way_to_rename_the_nodes_works():
    new = {town: town.upper() for town in MATRIX.index}
    expected = Graph.from_edges([(new[a], new[b], weight) for a, b, weight in ROADS])
    renamed = in_igraph()
    renamed.vs["name"] = [new[town] for town in renamed.vs["name"]]
    assert Graph(renamed) == Graph(nx.relabel_nodes(network(), new)) == expected
    assert Graph(np.asarray(MATRIX), nodes=new.values()) == expected
    assert Graph.knn(np.asarray(SITES), 4, nodes=SITES.index) == Graph.knn(SITES, 4)


def test_nodes_labels_a_graph_that_only_counts_its_nodes():
    expected = Graph.from_edges([("z", "a"), ("a", "m")])
    matrix = np.eye(3, k=1) + np.eye(3, k=-1)
    for bare in nx.path_graph(3), igraph.Graph([(0, 1), (1, 2)]), matrix, pd.DataFrame(matrix):
        assert Graph(bare, nodes=list("zam")) == expected
    assert Graph(nx.path_graph(3), nodes=[1, 2, 0]) == Graph(matrix)
    assert Graph(matrix, nodes=[1, 2, 0]) == Graph.from_edges([(1, 2), (2, 0)])
    with pytest.raises(ValueError, match="does not rename"):
        Graph(nx.path_graph([1, 0, 2]), nodes=list("zam"))
    with pytest.raises(ValueError, match="set, which has no order"):
        Graph(matrix, nodes=set("zam"))


def test_nodes_adds_to_the_edges_of_a_network():
    with pytest.warns(ISWWarning, match="island.*'rye'"):
        assert Graph.from_edges(network(), ["rye", *TOWNS]) == Graph.from_edges(
            ROADS, [*TOWNS, "rye"]
        )


@pytest.mark.parametrize("vector", [pl.Series, pa.array, xr.DataArray, pd.DataFrame, np.array])
def test_nodes_may_be_a_vector_of_any_library(vector):
    assert list(Graph.from_edges(ROADS, vector(TOWNS[::-1])).nodes) == TOWNS[::-1]


def test_a_column_of_the_points_own_table_names_them():
    table = SITES.reset_index().sort_values("x")
    for names in table["index"], table["index"].iloc[::-1]:
        assert Graph.knn(table[["x", "y"]], 4, nodes=names) == Graph.knn(SITES, 4)


def test_nodes_names_points_whose_index_repeats():
    assert Graph.knn(SITES.set_axis([*range(7)] * 2), 4, nodes=SITES.index) == Graph.knn(SITES, 4)


def test_default_numbers_on_columns_are_labels_only_where_they_fit():
    matrix = MATRIX.to_numpy()
    assert Graph(pd.DataFrame(matrix).iloc[[2, 0, 3, 1]]) == Graph(matrix)
    assert Graph(pd.DataFrame(matrix, index=[2, 0, 3, 1])) == Graph(matrix, nodes=[2, 0, 3, 1])


def test_labelled_coordinates_go_to_their_nodes():
    places = pd.DataFrame(np.arange(8.0).reshape(4, 2), TOWNS)
    for form in places[::-1], xr.DataArray(places[::-1]), dict(places[::-1].T.items()):
        np.testing.assert_array_equal(Graph(network(), TOWNS, coordinates=form).coordinates, places)
    numbered = Graph(nx.path_graph([3, 1, 0, 2]), coordinates=places.reset_index(drop=True))
    np.testing.assert_array_equal(numbered.coordinates, places.iloc[[3, 1, 0, 2]])
    ordered = Graph.knn(SITES, 4, nodes=sorted(SITES.index))
    np.testing.assert_array_equal(ordered.coordinates, SITES.sort_index())


@pytest.mark.parametrize(
    "edges",
    [
        network("lanes"),
        network("lanes", nx.DiGraph),
        network("lanes", nx.MultiGraph),
        network("lanes").edges,
        network("lanes").edges(data=True),
        network("lanes", nx.MultiGraph).edges,
        in_igraph("lanes"),
    ],
    ids=lambda edges: type(edges).__name__,
)
def test_an_attribute_of_the_edges_is_used_or_brings_a_warning(edges):
    assert Graph.from_edges(edges, weight="lanes") == WEIGHTED
    with pytest.warns(ISWWarning, match="'lanes'.*not used"):
        assert Graph.from_edges(edges) == PLAIN
    with pytest.raises(ValueError, match="`weight` names no"):
        Graph.from_edges(edges, weight="width")


def test_a_list_of_pairs_leaves_out_the_attributes_in_silence():
    assert Graph.from_edges(list(network("lanes").edges)) == PLAIN


@pytest.mark.parametrize("attribute", ["weight", "lanes"])
def test_edges_must_all_have_the_weight_and_agree_on_it(attribute):
    weight = None if attribute == "weight" else attribute
    partial = network(attribute)
    del partial.edges["ely", "bath"][attribute]
    for lacking in partial, igraph.Graph.from_networkx(partial, vertex_attr_hashable="name"):
        with pytest.raises(ValueError, match=r"missing at \('ely', 'bath'\)"):
            Graph.from_edges(lacking, weight=weight)
    partial.edges["ely", "bath"][attribute] = 2
    assert Graph.from_edges(partial, weight=weight) == WEIGHTED
    for kind in nx.DiGraph, nx.MultiGraph:
        clashing = network(attribute, kind)
        clashing.add_edge("hull", "york", **{attribute: 7})
        with pytest.raises(ValueError, match="different weights"):
            Graph.from_edges(clashing, weight=weight)


EDGE_LISTS = {
    "polars": pl.from_pandas(FRAME[["weight", "to", "from"]]),
    "lazy polars": pl.from_pandas(FRAME).lazy(),
    "polars without names": pl.DataFrame(ROADS, orient="row"),
    "arrow": pa.Table.from_pandas(FRAME),
    "xarray data set": FRAME.to_xarray(),
    "xarray array": xr.DataArray(FRAME[["weight", "to", "from"]]),
    "records": np.array(ROADS, dtype=[("from", "U4"), ("to", "U4"), ("weight", ">f8")]),
    "big-endian column": FRAME.astype({"weight": ">f4"}),
    "columns": FRAME.to_dict("list"),
    "rows": FRAME.to_dict("records"),
    "weights by pair": {(a, b): weight for a, b, weight in ROADS},
    "series by pair": FRAME.set_index(["from", "to"])["weight"],
}


@pytest.mark.parametrize("form", EDGE_LISTS)
def test_an_edge_list_may_come_in_any_container(form):
    assert Graph.from_edges(EDGE_LISTS[form]) == WEIGHTED


def test_arrays_may_be_big_endian():
    pairs = np.array([[0, 1], [1, 2], [2, 3]])
    assert Graph.from_edges(pairs.astype(">i4"), np.arange(4, dtype=">i2")) == Graph.from_edges(
        pairs
    )
    assert Graph(MATRIX.to_numpy().astype(">f4"), MATRIX.index) == WEIGHTED


POINTS = [shape("Point", row) for row in SITES.to_numpy()]
POINT_TABLES = {
    "big-endian": SITES.to_numpy().astype(">f8"),
    "polars": pl.from_pandas(SITES),
    "arrow": pa.table(SITES.to_dict("list")),
    "xarray": xr.DataArray(SITES[::-1]),
    "xarray data set": SITES[::-1].to_xarray(),
    "points": POINTS,
    "multipoint": shape("MultiPoint", SITES.to_numpy()),
    "series of points": pd.Series(POINTS, SITES.index)[::-1],
    "geometry column": GeoTable({"people": range(14), "geometry": POINTS}, SITES.index),
}


@pytest.mark.parametrize("form", POINT_TABLES)
def test_points_may_come_in_any_container(form):
    assert Graph.knn(POINT_TABLES[form], 4, nodes=SITES.index) == Graph.knn(SITES, 4)
    np.testing.assert_array_equal(PointCloud(POINT_TABLES[form]).mass, PointCloud(SITES).mass)


def test_neighbours_in_longitude_and_latitude_cross_the_date_line():
    table = GeoTable({"geometry": [shape("Point", (east, 10)) for east in (170, 179, -179, -170)]})
    table.crs = SimpleNamespace(is_geographic=True)
    assert Graph.knn(table, 1) == Graph(nx.path_graph(4))


def test_distances_give_the_neighbours_that_the_points_give():
    grid = np.indices((5, 4)).reshape(2, -1).T * 0.1
    for points in SITES.to_numpy(), grid:
        for distances in pdist(points), squareform(pdist(points)), list(pdist(points)):
            graph = Graph.knn(distances, 3, distances=True)
            assert graph == Graph.knn(points, 3)
            assert graph.coordinates is None


def test_infinitely_distant_points_are_not_neighbours():
    assert Graph.knn([1, np.inf, 2], 2, distances=True) == Graph(nx.path_graph(3))


def test_distances_are_not_taken_for_coordinates():
    matrix = pd.DataFrame(squareform(pdist(SITES)), SITES.index, SITES.index)
    for form in matrix, matrix.sort_index(), matrix.reset_index(), xr.DataArray(matrix):
        with pytest.raises(ValueError, match="distances=True"):
            Graph.knn(form, 4)
        assert Graph.knn(form, 4, distances=True) == Graph.knn(SITES, 4)
    as_coordinates = Graph.knn(pdist(matrix), 4, distances=True, nodes=SITES.index)
    assert Graph.knn(matrix + 1, 4) == as_coordinates


def test_the_advice_on_distances_works():
    matrix = squareform(pdist(SITES))
    with pytest.raises(ValueError, match="1 minus"):
        Graph.knn(1 - matrix / 9, 4, distances=True)
    with pytest.raises(ValueError, match=r"\(A \+ A.T\) / 2"):
        Graph.knn(np.tril(matrix), 4, distances=True)
    for mended in 1 - (1 - matrix / 9), (np.tril(matrix) + np.tril(matrix).T) / 2:
        assert Graph.knn(mended, 4, distances=True) == Graph.knn(SITES.to_numpy(), 4)


def test_the_advice_on_containers_works():
    ring, neighbours = np.array([range(5), [1, 2, 3, 4, 0]]), nx.to_dict_of_lists(network())
    with pytest.raises(ValueError, match=r"numpy\.transpose"):
        Graph.from_edges(ring)
    assert Graph.from_edges(np.transpose(ring)) == Graph(nx.cycle_graph(5))
    with pytest.raises(ValueError, match=r"networkx\.Graph"):
        Graph.from_edges(neighbours)
    assert Graph.from_edges(nx.Graph(neighbours)) == PLAIN
    with pytest.raises(ValueError, match="Pass it to Graph"):
        Graph.from_edges(sparse.csr_array(MATRIX))
    assert Graph(sparse.csr_array(MATRIX), MATRIX.index) == WEIGHTED
    with_ids = SITES.assign(id=range(14))
    with pytest.raises(ValueError, match="'id', which looks like labels"):
        Graph.knn(with_ids, 4)
    assert Graph.knn(with_ids.set_index("id"), 4) == Graph.knn(SITES.to_numpy(), 4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph(np.ones((2, 2, 2))), "rows and columns"),
        (lambda: Graph(np.ones((2, 2)) * 1j), "real numbers"),
        (lambda: Graph(sparse.csr_array(np.ones((2, 2)) * 1j)), "real numbers"),
        (lambda: Graph(np.ma.masked_equal(MATRIX.to_numpy(), 3)), "missing"),
        (lambda: Graph(MATRIX, nodes=np.reshape(TOWNS, (2, 2))), "2 columns"),
        (lambda: Graph(network(), coordinates=SITES), "name no row of `coordinates`"),
        (lambda: Graph.from_edges(np.ones((4, 2, 2))), "rows and columns"),
        (lambda: Graph.from_edges(FRAME, weight="to"), "holds an end"),
        (lambda: Graph.from_edges(nx.path_graph(3), weight="weight"), "They have none"),
        (lambda: Graph.knn(xr.DataArray(np.ones((9, 2, 2)))), "dimensions"),
        (lambda: Graph.knn([[0, 1], [2], [3, 4]], 1), "different lengths"),
        (lambda: Graph.knn([*POINTS, shape("Polygon", [])]), "Polygon in row 14.*centroid"),
        (lambda: Graph.knn([*POINTS, None]), "no geometry in row 14"),
        (lambda: Graph.knn(SITES, nodes=range(14)), "does not rename"),
        (lambda: Graph.knn(SITES, distances=True), "14 x 2"),
        (lambda: Graph.knn([1, 2, 3, 4], 1, distances=True), "4 x 1"),
        (lambda: Graph.knn([1, np.nan, 3], 1, distances=True), r"missing distances at \(0, 2\)"),
        (lambda: Graph.knn([1, -2, 3], 1, distances=True), "negative"),
        (lambda: Graph.knn(sparse.eye_array(3), 1, distances=True), "sparse"),
        (lambda: Graph.knn([1, 2, 3], 1, distances="yes"), "true or false"),
    ],
)
def test_what_cannot_be_used_is_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
