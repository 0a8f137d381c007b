"""Data as users bring it: the clean result, a warning, or an error that names the cause."""

import copy
import datetime
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyisw
from pyisw import Circle, Graph, Interval, ISWWarning, Sphere


def same(found, expected):
    np.testing.assert_allclose(pyisw.embed(found), pyisw.embed(expected), rtol=1e-9, atol=1e-12)


def log_of(values, domain, **options):
    frame = pd.DataFrame(values).rename(columns=str)
    at, frame["who"] = list(frame.columns), np.arange(len(frame)) % 3
    return pyisw.events(frame, domain, unit="who", at=at, **options)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def with_repeats(table):
    half = (
        sparse.coo_array(table.astype("u1") // 2 + table.astype("u1") % 2),
        sparse.coo_array(table.astype("u1") // 2),
    )
    data, rows, columns = (
        np.concatenate([getattr(h, part) for h in half]) for part in ("data", "row", "col")
    )
    return sparse.coo_array((data, (rows, columns)), table.shape)


FORMS = {
    **{
        name: lambda t, name=name: t.astype(name)
        for name in ("u1", "i2", "u8", "f2", "f4", ">f8", "g", "O")
    },
    "read-only": read_only,
    "column-major": np.asfortranarray,
    "strided": lambda t: np.repeat(t, 2, axis=1)[:, ::2],
    "masked": np.ma.masked_array,
    "lists": lambda t: t.tolist(),
    **{
        name: lambda t, name=name: pd.DataFrame(t).astype(name)
        for name in ("Int64", "Float32", "category", "int32[pyarrow]", "Sparse[int]", "string")
    },
    **{
        f.__name__: f for f in (sparse.csr_matrix, sparse.csc_array, sparse.lil_array, with_repeats)
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_type_of_table_gives_the_same_and_is_left_unchanged(form, counts, groups, loops):
    table = np.minimum(20 * counts, 255)  # rows that overflow a byte
    given = FORMS[form](table)
    before = copy.deepcopy(given)
    found = pyisw.isw_test(given, groups=groups)
    assert found.kind == "counts"
    assert found.pvalue == pytest.approx(pyisw.isw_test(table, groups=groups).pvalue, rel=1e-9)
    np.testing.assert_allclose(pyisw.distance(given), pyisw.distance(table), atol=1e-12)
    np.testing.assert_array_equal(
        *(t.toarray() if sparse.issparse(t) else t for t in (given, before))
    )


def test_a_sparse_table_is_never_made_dense(rng):
    cells = np.repeat(np.arange(20_000), 6), rng.integers(500_000, size=120_000)
    table = sparse.coo_array((np.ones(120_000), cells), (20_000, 500_000))  # 80 GB if dense
    assert pyisw.embed(table, n_slices=2).shape == (20_000, 10)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_weights_may_be_on_any_scale(counts, scale):
    same(counts * scale, counts / 7)


def chain(labels):
    return Graph.from_edges(itertools.pairwise(labels))


@pytest.mark.parametrize(
    ("nodes", "columns"),
    [
        (["1", "2", "10", "11"], [1, 2, 10, 11]),
        ([1, 2, 10, 11], ["1", "2", "10", "11"]),
        ([735, 736, 1000, 7], ["0735", "0736", "1000", "0007"]),
        (["0735", "0736", "3100a", "a b"], ["X0735", "X0736", "X3100a", "a.b"]),
        (["0735", "0736", "1000", "7"], [735.0, 736.0, 1000.0, 7.0]),
        (["Zürich", "Genève", "b", "c"], ["Zu\u0308rich", " Genève", "b", "c"]),
    ],
)
def test_columns_find_their_nodes_however_ids_were_read(nodes, columns, counts):
    expected = pyisw.histograms(pd.DataFrame(counts[:, :4], columns=nodes), chain(nodes))
    table = pd.DataFrame(counts[:, :4], columns=columns).iloc[:, [2, 0, 3, 1]]
    same(pyisw.histograms(table, chain(nodes)), expected)


def test_the_two_ends_of_edges_may_be_read_differently():
    edges = pd.DataFrame({"from": ["0735", "3100a", "0012"], "to": [12, 735, 99]})
    assert list(Graph.from_edges(edges).nodes) == ["0012", "99", "0735", "3100a"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([735, "b", "c"], "735 could be any of '0735', '735'"),
        (["0735", "735", "z"], "name no node: 'z'"),
        (["0735", "735", "735"], "duplicate labels: '735'"),
        (["b", "b ", "735"], "duplicate columns for one node"),
        (["0735", "735", "b"], "no column for node 'c'"),
    ],
)
def test_columns_that_fit_no_one_node_are_refused(columns, message, counts):
    graph = Graph(np.ones((4, 4)), nodes=["0735", "735", "b", "c"])
    with pytest.raises(ValueError, match=message):
        pyisw.histograms(pd.DataFrame(counts[:, :3], columns=columns), graph)


def test_angles_in_any_unit_and_turn(rng):
    degrees = np.r_[0, 360, -10, rng.uniform(0, 360, 300)]
    expected = pyisw.isw_test(
        log_of(degrees % 360, Circle(360))[[0, 1, 2] * 4], groups=[0, 0, 0, 0, 1, 1] * 2
    )
    for values, period in (
        (degrees, 360),
        (degrees / 15, 24),
        (np.radians(degrees) - 2 * np.pi, 2 * np.pi),
    ):
        found = pyisw.isw_test(
            log_of(values, Circle(period))[[0, 1, 2] * 4], groups=[0, 0, 0, 0, 1, 1] * 2
        )
        assert found.pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("day", ["2024-03-09", "2024-11-02"])  # the clocks change the day after
def test_times_are_read_by_their_local_clock(day):
    stamps = pd.Series(pd.date_range(day, periods=90, freq="47min", tz="America/Chicago"))
    hours = stamps.dt.hour + stamps.dt.minute / 60
    forms = [
        stamps,
        stamps.dt.tz_localize(None),
        stamps.astype("timestamp[us, America/Chicago][pyarrow]"),
        stamps.astype(str),
        stamps.astype(object),
        stamps.map(datetime.datetime.isoformat),
    ]
    for form in forms:
        same(log_of(form, Circle(168)), log_of(24 * stamps.dt.day_of_week + hours, Circle(168)))
    forms += [stamps.dt.time, pd.to_timedelta(hours, unit="h")]
    forms += [stamps.dt.strftime(f) for f in ("%H:%M", "%I:%M:%S %p", "%d/%m/%Y %H:%M")]
    for form in forms:
        same(log_of(form, Circle(24)), log_of(hours, Circle(24)))
    same(log_of(stamps, Circle(), cycle="day"), log_of(hours / 12 * np.pi, Circle()))
    both = pd.DataFrame({"when": stamps, "level": hours % 1})
    same(*(log_of(both.assign(when=w), pyisw.Cylinder(24, 0, 1)) for w in (stamps, hours)))
    year = 365 * (stamps.dt.day_of_year - 1 + hours / 24) / 366
    with pytest.warns(ISWWarning, match="small part"):
        same(log_of(stamps, Circle(365)), log_of(year, Circle(365)))


@pytest.mark.parametrize(
    ("times", "period", "message"),
    [
        (
            pd.to_datetime(["2024-01-01 10:00", None, "2024-01-01 11:00"]),
            24,
            "missing values.*row 1",
        ),
        (["10:00", "", "11:00"], 24, "missing values.*row 1"),
        (["10:00", "noon", "25:61"], 24, "no time: 'noon', '25:61' in rows 1, 2"),
        (["10:00", "11:00", "12:00"], 7, "without a date"),
        (["01/02/2024 10:00"] * 3, 7, "order of day and month"),
        (pd.date_range("2024-01-01", periods=3), 24, "without a time of day"),
        (pd.date_range("2024-01-01", periods=3, freq="h"), 360, "cycle="),
    ],
)
def test_times_that_cannot_be_placed_are_refused(times, period, message):
    with pytest.raises(ValueError, match=message):
        log_of(times, Circle(period))


def test_points_on_the_sphere_in_any_convention(rng):
    lon, lat = rng.uniform(-180, 180, 60), np.r_[90, -90, rng.uniform(-90, 90, 58)]
    expected = log_of(np.column_stack([lon, lat]), Sphere())
    turned = np.where(np.abs(lat) == 90, 17, lon % 360)
    same(log_of(np.column_stack([turned, lat]), Sphere()), expected)
    a, b = np.radians([lon, lat])
    xyz = 6371 * np.column_stack([np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), np.sin(b)])
    same(log_of(xyz, Sphere()), expected)
    with pytest.raises(ValueError, match=r"latitudes past 90 in rows.*may be swapped"):
        log_of(np.column_stack([lat, lon]), Sphere())


def test_bins_of_unequal_width_in_any_order(rng):
    edges, order = np.array([0, 1, 2, 5, 10, 20]), rng.permutation(5)
    log = pd.DataFrame({"who": rng.integers(4, size=400), "x": rng.uniform(0, 20, 400)})
    log["bin"] = pd.cut(log["x"], edges)
    table, centres, line = (
        pd.crosstab(log["who"], log["bin"]),
        (edges[1:] + edges[:-1]) / 2,
        Interval(0, 20),
    )
    expected = pyisw.histograms(table.to_numpy(), line, support=centres)
    shuffled = table.iloc[:, order]
    for found in (
        pyisw.histograms(shuffled),
        pyisw.histograms(shuffled.rename(columns=str), line),
        pyisw.histograms(shuffled.to_numpy(), line, support=centres[order]),
        pyisw.histograms(
            shuffled.to_numpy(), line, support=pd.IntervalIndex.from_breaks(edges)[order]
        ),
        pyisw.histograms(
            shuffled.set_axis(centres[order].astype(str), axis=1), line, support="columns"
        ),
        pyisw.events(log, line, unit="who", at="bin"),
    ):
        same(found, expected)


def test_a_grid_is_its_flattened_table(rng):
    grid, cylinder = rng.poisson(3, (5, 6, 4)), pyisw.Cylinder(12, 0, 4)
    axes = np.arange(1, 12, 2), np.arange(4) + 0.5
    points, expected = (
        np.stack(np.meshgrid(*axes, indexing="ij"), -1),
        pyisw.histograms(grid, cylinder),
    )
    for table, support in (
        (grid, axes),
        (grid, points),
        (grid.reshape(5, -1), points.reshape(-1, 2)),
    ):
        same(pyisw.histograms(table, cylinder, support=support), expected)
    same(pyisw.histograms(np.asfortranarray(grid), cylinder), expected)
    with pytest.raises(ValueError, match="one for each of its 2 factors"):
        pyisw.histograms(grid.reshape(5, -1), cylinder)


@pytest.mark.parametrize("domain", [Circle(7), chain(list(range(7)))], ids=repr)
def test_events_weighted_events_and_histograms_agree(domain, rng):
    log = pd.DataFrame(
        {"day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(20, size=900), "D")}
    )
    log = log.assign(x=rng.integers(7, size=900), late=log["day"] > "2024-01-09")
    table = pyisw.histograms(pd.crosstab(log["day"], log["x"]), domain, support="columns")
    late = log.groupby("day")["late"].first()
    expected = pyisw.isw_test(table, groups=late.to_numpy())
    raw = pyisw.events(log, domain, unit="day", at="x")
    weighted = pyisw.events(
        log.value_counts().reset_index(), domain, unit="day", at="x", weight="count"
    )
    for x in (raw, weighted, pyisw.embed(raw)):
        for groups in ("late", late[::-1], late.rename(lambda d: str(d.date())), late.to_dict()):
            assert pyisw.isw_test(x, groups=groups).pvalue == pytest.approx(expected.pvalue)
    np.testing.assert_allclose(pyisw.distance(raw), pyisw.distance(table), atol=1e-12)


def test_groups_of_any_type(counts, groups):
    expected, second = pyisw.isw_test(counts, groups=groups, n_slices=4).pvalue, groups == "b"
    forms = [
        list(groups),
        second,
        second * 2.5,
        pd.Categorical(groups, ["z", "b", "a"]),
        pd.array(second),
    ]
    for form in (*forms, pd.Series(groups, np.arange(100, 124))):
        assert pyisw.isw_test(counts, groups=form, n_slices=4.0).pvalue == pytest.approx(expected)
    wide = pd.DataFrame(counts).add_prefix("h").assign(arm=groups)
    assert pyisw.isw_test(wide, groups="arm", n_slices=4).pvalue == pytest.approx(expected)


def test_a_series_follows_the_tables_index_even_if_that_only_numbers_the_rows(counts, groups, rng):
    table, labels, order = pd.DataFrame(counts), pd.Series(groups), rng.permutation(24)
    expected = pyisw.isw_test(counts, groups=groups).pvalue
    for x, given in ((table, labels[order]), (table.iloc[order], labels)):
        assert pyisw.isw_test(x, groups=given).pvalue == pytest.approx(expected)
        assert pyisw.regress(x, "g", given.to_frame("g")).table["pvalue"]["g"] == pytest.approx(
            expected
        )
    some = pyisw.isw_test(counts[order[:20]], groups=groups[order[:20]]).pvalue
    assert pyisw.isw_test(table.iloc[order[:20]], groups=labels).pvalue == pytest.approx(some)
    with pytest.raises(ValueError, match="24 values, but there are 20 units"):
        pyisw.isw_test(table.iloc[order[:20]].reset_index(drop=True), groups=labels)


def test_proportions_with_their_totals_are_counts(counts):
    totals = counts.sum(axis=1)
    shares = counts / totals[:, None]
    for table in (shares, (100 * shares).round(2), sparse.csr_array(shares)):
        same(pyisw.histograms(table, totals=totals), counts)
    with pytest.raises(ValueError, match="gives no whole counts in units"):
        pyisw.histograms(shares, totals=totals + 31)


def test_two_tables_are_matched_by_their_columns(counts):
    x, y = (pd.DataFrame(part).add_prefix("h") for part in (counts[:14], counts[14:]))
    assert pyisw.isw_test(x, y.iloc[:, ::-1]).pvalue == pyisw.isw_test(x, y).pvalue
    with pytest.raises(ValueError, match="different columns: 'h0', 'h99'"):
        pyisw.isw_test(x, y.rename(columns={"h0": "h99"}))
    with pytest.raises(ValueError, match="12 columns and `y` has 11"):
        pyisw.isw_test(counts, counts[:, 1:])


def uneven(rng):
    return np.vstack([rng.multinomial(n, np.ones(12) / 12, 12) for n in (20, 300)])


WARNINGS = {
    "wraps .* 5. times": lambda r: log_of(r.uniform(0, 360, 99), Circle()),
    "small part of Circle": lambda r: log_of(r.uniform(-3, 3, 99), Circle(360)),
    "small part of Interval": lambda r: log_of(r.random(99), Interval(0, 100)),
    "If they are in radians": lambda r: log_of(r.uniform(-1, 1, (99, 2)) * [np.pi, 1.5], Sphere()),
    "may be swapped": lambda r: log_of(
        {"lat": r.uniform(0, 80, 9), "lon": r.uniform(0, 80, 9)}, Sphere()
    ),
    "'Tue', 'tue '": lambda r: pyisw.isw_test(uneven(r), groups=["Tue", "tue ", "Sat"] * 8),
    "totals differ 15.0-fold": lambda r: pyisw.isw_test(
        *np.split(uneven(r), 2), embedding="quantile"
    ),
    "multiples of 1 / n": lambda r: pyisw.isw_test(
        *(t / t[0].sum() for t in np.split(uneven(r), 2))
    ),
    "vary with 'arm'": lambda r: pyisw.regress(
        uneven(r), "arm", {"arm": np.arange(24) > 11}, embedding="quantile"
    ),
    "skip values": lambda r: pyisw.histograms(
        pd.DataFrame(uneven(r), columns=[0, 1, *range(14, 24)]), Circle(24)
    ),
    "are taken as equal bins": lambda r: pyisw.histograms(
        pd.DataFrame(uneven(r), columns=range(6, 18)), Circle(24)
    ),
    "'score' of `table` is not named like": lambda r: pyisw.histograms(
        pd.DataFrame(uneven(r)).add_prefix("h").assign(score=40), pyisw.Interval()
    ),
    "not in the order of its row numbers": lambda r: pyisw.isw_test(
        uneven(r), groups=pd.Series([0, 1] * 12).sample(frac=1, random_state=r)
    ),
}


@pytest.mark.parametrize("message", WARNINGS)
def test_doubtful_data_bring_a_warning_and_a_result(message, rng):
    with pytest.warns(ISWWarning, match=message) as caught:
        assert WARNINGS[message](rng) is not None
    assert caught[0].filename == __file__


def spoil(value, table):
    table = table.astype(type(value) if isinstance(value, float) else object)
    table.loc["u3", "h5"] = value
    return table


ERRORS = {
    "missing values in unit 'u3', at column 'h5'.*omit": lambda t: spoil(np.nan, t),
    "missing values in unit 'u3'": lambda t: spoil(np.nan, t).astype("Int64"),
    "missing values in unit 3": lambda t: sparse.csr_array(spoil(np.nan, t).to_numpy()),
    "missing values in units 0, 1, 2, 3, 4 and 19 more": lambda t: np.ma.masked_greater(
        t.to_numpy(), 5
    ),
    "infinite masses in unit 'u3', at column 'h5'": lambda t: spoil(np.inf, t),
    "negative masses in unit 'u3', at column 'h5'": lambda t: spoil(-9.0, t),
    "empty unit 'u3'.*too_few": lambda t: t.mul(t.index != "u3", axis=0),
    "fewer than 5 events.*unit 'u3'.*too_few": lambda t: spoil(4.0, t.mul(t.index != "u3", axis=0)),
    "Column 'h5'.*'1,5' in unit 'u3'.*decimal=": lambda t: spoil("1,5", t),
    "Column 'name'.*text.*index_col": lambda t: t.assign(name=t.index),
    "Column 'patient_id'.*ids": lambda t: t.assign(patient_id=7),
    "Column 'h0'.*ids": lambda t: t.assign(h0=np.arange(24)),
    "Column 'h12'.*totals": lambda t: t.assign(h12=t.sum(axis=1)),
    "Row 23.*totals": lambda t: np.vstack([t[1:], t[1:].sum()]),
    "must hold real numbers": lambda t: t.assign(h5=pd.Timestamp("2024-01-01")),
    "empty, of shape": lambda t: t.iloc[:, :0],
    "differ in length": lambda t: [[1, 2]] * 23 + [[3]],
    "wrong way round.*x.T": lambda t: t.T,
    "`groups` has 24 values, but there are 20 units": lambda t: t[:20],
}


@pytest.mark.parametrize("message", ERRORS)
def test_a_bad_table_is_explained(message, counts, groups):
    table = pd.DataFrame(counts).add_prefix("h").rename(index="u{}".format)
    with pytest.raises((TypeError, ValueError), match=message):
        pyisw.isw_test(ERRORS[message](table), groups=groups)


def test_bad_groups_and_events_are_explained(counts, groups):
    log = pd.DataFrame(
        {"who": list("aabb") * 5, "x": np.linspace(0, 1, 20), "arm": [1, 2, 3, 3] * 5}
    )
    x, labelled = (
        pyisw.events(log, Interval(), unit="who", at="x"),
        pd.DataFrame(counts).rename(index="u{}".format),
    )
    for message, attempt in {
        "only one group, 'a'": lambda: pyisw.isw_test(counts, groups=["a"] * 24),
        "missing values in `groups`, for unit 23": lambda: pyisw.isw_test(
            counts, groups=[*groups[1:], None]
        ),
        "no value for unit 'u0'": lambda: pyisw.isw_test(
            labelled, groups=pd.Series(groups, labelled.index)[1:]
        ),
        r"more than one value \(as 1, 2\) in unit 'a'": lambda: pyisw.isw_test(x, groups="arm"),
        "names no column: 'sex'": lambda: pyisw.isw_test(x, groups="sex"),
        "either `y` or `groups`": lambda: pyisw.isw_test(counts, counts, groups=groups),
        "say `groups=`": lambda: pyisw.isw_test(counts, groups),
        "Give a second group": lambda: pyisw.isw_test(counts),
        "must agree": lambda: pyisw.isw_test(x, x, domain=Circle()),
        "names no column of `frame`: 'y'": lambda: pyisw.events(
            log, Interval(), unit="who", at="y"
        ),
        r"outside Interval\(0, 0.9\) in rows 18, 19": lambda: pyisw.events(
            log, Interval(0, 0.9), unit="who", at="x"
        ),
        "negative masses in unit 'a'": lambda: pyisw.events(
            log.assign(n=log.arm - 2), Interval(), unit="who", at="x", weight="n"
        ),
        "gives 13 positions.*not the edges": lambda: pyisw.histograms(
            counts, support=np.arange(13)
        ),
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            attempt()


def test_what_is_dropped_is_reported_and_the_rest_keep_their_groups(counts, groups):
    table, labels = counts.astype(float), groups.astype(object)
    table[2, 0], table[5], table[16], labels[20] = np.nan, 0, np.eye(12)[0], None
    found = pyisw.isw_test(table, groups=labels, nan_policy="omit", too_few="drop")
    assert found.dropped == {
        2: "missing values",
        5: "no mass",
        20: "missing values in `groups`",
        16: "fewer than 5 events",
    }
    assert "Dropped 1 unit(s) with fewer than 5 events: 16." in repr(found)
    expected = pyisw.isw_test(
        np.delete(counts, [2, 5, 16, 20], 0), groups=np.delete(groups, [2, 5, 16, 20])
    )
    assert found.pvalue == pytest.approx(expected.pvalue)
    pd.testing.assert_frame_equal(found.difference(), expected.difference())
    with pytest.warns(ISWWarning, match="Dropped 1 unit"):
        assert len(pyisw.distance(table[:4], nan_policy="omit")) == 3
    with pytest.raises(ValueError, match="No unit is left"):
        pyisw.embed(np.eye(4), too_few="drop")


def test_events_with_missing_values_are_dropped_on_request(rng):
    log = pd.DataFrame({"who": np.arange(90.0) % 3, "x": rng.uniform(0, 24, 90)})
    log.loc[4, "who"], log.loc[log["who"] == 2, "x"], log.loc[6, "x"] = np.nan, np.nan, np.nan
    found = pyisw.events(log, Circle(24), unit="who", at="x", nan_policy="omit")
    same(found, pyisw.events(log.dropna(), Circle(24), unit="who", at="x"))
    assert found.dropped == {2: "missing values"}
    assert "Dropped 32 event(s)" in repr(found)
