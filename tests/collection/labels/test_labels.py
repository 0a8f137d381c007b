"""Where both sides have labels they are matched, and where one has them, order is not trusted."""

import dask.dataframe
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pytest
import xarray

import pyisw
from pyisw import ISWWarning

from ..study import CLOCK, GROUPS, HOURS, NAMES, SHUFFLE, UNIT, binned, log, of_table, same

COUNTS = binned(12)
TABLE = pd.DataFrame(COUNTS, NAMES)
ARRAY = xarray.DataArray(
    COUNTS, dims=["who", "time"], coords={"who": NAMES, "group": ("who", GROUPS)}
)
LABELLED = pd.Series(GROUPS, NAMES).iloc[SHUFFLE]


@pytest.mark.parametrize("table", [TABLE, ARRAY], ids=["frame", "xarray"])
@pytest.mark.parametrize(
    "groups",
    [LABELLED, LABELLED.to_dict(), LABELLED.to_frame(), ARRAY.group[SHUFFLE]],
    ids=["series", "dict", "frame", "xarray"],
)
def test_groups_in_another_order_are_matched(table, groups):
    assert same(of_table(table, groups=groups), of_table(COUNTS))


def test_a_coordinate_can_be_named_as_groups():
    assert same(of_table(ARRAY[SHUFFLE], groups="group"), of_table(COUNTS))


@pytest.mark.parametrize(
    "labels", [np.arange(16) * 3 + 100, pd.date_range("2023-01-01", periods=16)], ids=str
)
def test_labels_of_any_type_are_matched(labels):
    groups = pd.Series(GROUPS, labels).iloc[SHUFFLE]
    assert same(of_table(pd.DataFrame(COUNTS, labels), groups=groups), of_table(COUNTS))


@pytest.mark.parametrize(
    "container", [pd.DataFrame, polars.DataFrame, lambda d: pd.DataFrame(d).set_index("who")]
)
@pytest.mark.parametrize("x", [TABLE, pyisw.events(log(), CLOCK, unit="who", at="at")], ids=type)
def test_covariates_are_matched_by_the_units_own_column(container, x):
    data = container({"who": NAMES[SHUFFLE], "g": GROUPS[SHUFFLE]})
    found = pyisw.regress(x, "g", data, domain=CLOCK).table.pvalue.iloc[0]
    assert same(found, of_table(x))


def test_labels_out_of_order_on_one_side_warn_and_both_ways_out_work():
    with pytest.warns(ISWWarning, match="label the units too; to confirm the order, give an array"):
        of_table(COUNTS, groups=LABELLED)
    assert same(of_table(TABLE, groups=LABELLED), of_table(COUNTS))
    assert same(of_table(COUNTS[SHUFFLE], groups=LABELLED.to_numpy()), of_table(COUNTS))


def test_labels_that_do_not_fit_are_refused_and_an_array_goes_by_position():
    groups = pd.Series(GROUPS, [f"q{i}" for i in range(16)])
    with pytest.raises(ValueError, match=r"no value for units 'p00'.*give an array"):
        of_table(TABLE, groups=groups)
    assert same(of_table(TABLE, groups=groups.to_numpy()), of_table(COUNTS))


def test_totals_find_their_units_in_both_tables():
    totals = pd.Series(np.arange(16) % 3 + 1, NAMES) * 50
    shares = TABLE / 50
    found = pyisw.isw_test(shares[:8], shares[8:], domain=CLOCK, totals=totals.iloc[SHUFFLE])
    assert same(found.pvalue, of_table(COUNTS * (np.arange(16) % 3 + 1)[:, None]))


def test_a_labelled_support_is_matched_to_the_columns(rng):
    columns = [f"bin {letter}" for letter in "qwertyuiopas"]
    support = pd.Series(np.arange(1, 24, 2), columns).iloc[rng.permutation(12)]
    assert same(of_table(TABLE.set_axis(columns, axis=1), support=support), of_table(COUNTS))


def test_the_axes_of_two_grids_are_matched_by_their_coordinates():
    coords = {"time": np.arange(4) * 6.0 + 3, "level": [0.2, 0.5, 0.8]}
    grid = xarray.DataArray(COUNTS.reshape(16, 4, 3), dims=["who", *coords], coords=coords)
    domain = pyisw.Cylinder(24, 0, 1)
    options = {"domain": domain, "support": "columns"}
    found = pyisw.isw_test(grid[:8], grid[8:, ::-1, [2, 0, 1]], **options).pvalue
    assert same(found, of_table(grid.values, domain, support=list(coords.values())))


@pytest.mark.parametrize("argument", ["paired", "cluster"])
def test_several_columns_make_one_label(argument):
    site, seat = UNIT % 2, UNIT % 8 // 2
    x = pyisw.events(log(site=site, seat=seat, both=UNIT % 8), CLOCK, unit="who", at="at")
    found = pyisw.isw_test(x, groups="group", **{argument: ["site", "seat"]}).pvalue
    assert same(found, pyisw.isw_test(x, groups="group", **{argument: "both"}).pvalue)


def test_named_columns_on_unlabelled_nodes_warn_and_both_ways_out_work():
    names = ["Loop", "Austin", "Uptown", "Hyde Park", "Pilsen"]
    table, path = pd.DataFrame(COUNTS[:, 4:9], columns=names), np.eye(5, k=1) + np.eye(5, k=-1)
    with pytest.warns(ISWWarning, match="give a graph its `nodes`.*without column names"):
        of_table(table, pyisw.Graph(path))
    right = of_table(table.to_numpy(), pyisw.Graph(path))
    assert same(of_table(table[sorted(names)], pyisw.Graph(path, nodes=names)), right)


def test_default_columns_on_renumbered_nodes_warn_and_both_ways_out_work():
    graph, table = pyisw.Graph(nx.path_graph([2, 0, 3, 1, 4])), pd.DataFrame(COUNTS[:, 4:9])
    in_order = table[[2, 0, 3, 1, 4]].to_numpy()
    right = of_table(in_order, pyisw.Graph(nx.path_graph(5)))
    with pytest.warns(ISWWarning, match='say support="columns"; to confirm the order, give an'):
        of_table(table, graph)
    assert same(of_table(table, graph, support="columns"), right)
    assert same(of_table(in_order, graph), right)


def test_the_transformer_keeps_the_bins_that_it_was_fitted_to(rng):
    edges = np.arange(13) ** 1.5
    cut = pd.DataFrame(COUNTS, columns=pd.IntervalIndex.from_breaks(edges))
    fitted = pyisw.EmbeddingTransformer().fit(cut)
    right = np.asarray(pyisw.embed(cut))
    np.testing.assert_allclose(fitted.transform(COUNTS), right)
    np.testing.assert_allclose(fitted.transform(cut.iloc[:, rng.permutation(12)]), right)
    with pytest.raises(ValueError, match="the fitted table and `X` have different columns"):
        fitted.transform(cut.set_axis(pd.IntervalIndex.from_breaks(edges + 1), axis=1))


@pytest.mark.parametrize("column", ["at", "who"])
@pytest.mark.parametrize("method", ["harmonic", "adaptive"])
def test_dask_drops_what_memory_drops_when_a_whole_block_is_missing(column, method):
    frame = log(HOURS)
    frame.loc[UNIT == 3, column] = None
    results = []
    for data in (frame, dask.dataframe.from_pandas(frame, npartitions=40)):
        x = pyisw.events(data, CLOCK, unit="who", at="at", nan_policy="omit", too_few="drop")
        results.append(pyisw.isw_test(x, groups="group", method=method, n_resamples=99, rng=1))
    assert same(results[1].pvalue, results[0].pvalue)
    assert "Dropped 50 event(s)" in str(results[1])


def test_the_dimension_of_the_groups_holds_the_units():
    assert same(of_table(ARRAY.T, groups="group"), of_table(COUNTS))
    assert same(of_table(ARRAY.T, groups=ARRAY.group[SHUFFLE]), of_table(COUNTS))


def test_groups_that_dask_holds_are_matched():
    groups = dask.dataframe.from_pandas(LABELLED, npartitions=2, sort=False)
    assert same(of_table(TABLE, groups=groups), of_table(COUNTS))
