"""A column is read by what its type means, in any container, and only if it is used."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

import pyisw
from pyisw import ISWWarning

from ..study import (
    CLOCK,
    GROUPS,
    HOURS,
    MINUTES,
    STAMPS,
    UNIT,
    binned,
    log,
    of_events,
    of_table,
    same,
)

COUNTS = binned(12)
DURATIONS = pd.to_timedelta(MINUTES, unit="min")
TIMES = {
    "PM first": STAMPS.dt.strftime("%p %I:%M"),
    "PM after a date": STAMPS.dt.strftime("%Y-%m-%d %p %I:%M"),
    "p.m.": STAMPS.dt.strftime("%I:%M %p").str.lower().str.replace("m", ".m."),
    "Japanese": STAMPS.dt.strftime("%p%I:%M").str.replace("AM", "午前").str.replace("PM", "午後"),
    "date in words": STAMPS.dt.strftime("%A, %B %d, %Y %I:%M %p"),
    "timetable": [f"{m // 60 + 24 * (m < 300)}:{m % 60:02}:00" for m in MINUTES],
    "timedelta objects": pd.Series(DURATIONS.to_pytimedelta(), dtype=object),
    "Arrow durations": pd.Series(DURATIONS).astype(pd.ArrowDtype(pyarrow.duration("s"))),
    "periods": STAMPS.dt.to_period("min"),
    "categorical timestamps": STAMPS.astype("category"),
    "big-endian": HOURS.astype(">f8"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_times_of_any_type_are_the_same_times(kind):
    assert same(of_events(TIMES[kind]), of_events())


@pytest.mark.parametrize("text", ["soir 7:05", "7:05 in the evening", "13:05 PM", "PM 7:05 AM"])
def test_text_that_is_not_understood_whole_is_refused(text):
    with pytest.raises(ValueError, match=r"text that is no time.*in row 3"):
        of_events([*["7:05"] * 3, text, *["7:05"] * (len(UNIT) - 4)])


def test_zones_of_two_places_warn_and_summer_time_does_not():
    text = STAMPS.dt.strftime("%Y-%m-%dT%H:%M")
    assert same(of_events(text + np.where(UNIT % 2, "+01:00", "+02:00")), of_events())
    mixed = text + np.where(UNIT % 2, "Z", "-05:00")
    with pytest.warns(ISWWarning, match="mixes the zones.*convert them to one zone"):
        of_events(mixed)
    one_clock = pd.to_datetime(mixed, utc=True, format="ISO8601")
    assert same(of_events(one_clock), of_events(HOURS + np.where(UNIT % 2, 0, 5) - 24))


def test_long_durations_are_refused_until_they_have_a_unit():
    waits, domain = pd.Series(DURATIONS * 90), pyisw.Interval(0, 90)
    with pytest.raises(ValueError, match=r'names no unit.*pandas.Timedelta\("1D"\)'):
        of_events(waits, domain)
    assert same(of_events(waits / pd.Timedelta("1D"), domain), of_events(HOURS * 90 / 24, domain))


def test_short_durations_on_an_interval_without_a_unit_warn_until_it_is_called_a_day():
    domain = pyisw.Interval(0, 100)
    with pytest.warns(ISWWarning, match='taken to be one day long.*cycle="day"'):
        of_events(DURATIONS, domain)
    assert same(of_events(DURATIONS, domain, cycle="day"), of_events(HOURS * 100 / 24, domain))


def test_durations_on_a_week_count_in_days():
    assert same(of_events(DURATIONS * 7, pyisw.Circle(7)), of_events())


@pytest.mark.parametrize(
    "container",
    [
        polars.from_pandas,
        lambda frame: polars.from_pandas(frame).lazy(),
        pyarrow.Table.from_pandas,
        pd.DataFrame.to_xarray,
        lambda frame: frame.to_records(),
        lambda frame: frame.assign(unused=MINUTES.astype(">i4")),
        lambda frame: frame.assign(unused=[[m] for m in MINUTES]),
    ],
    ids=["polars", "lazy", "arrow", "xarray", "records", "big-endian column", "column of lists"],
)
def test_events_in_any_container(container):
    x = pyisw.events(container(log()), CLOCK, unit="who", at="at")
    assert same(pyisw.isw_test(x, groups="group").pvalue, of_events())


def test_tables_and_groups_in_any_container():
    wide = polars.DataFrame(COUNTS, schema=[str(h) for h in range(12)])
    assert same(of_table(wide, groups=polars.Series(GROUPS)), of_table(COUNTS))
    assert same(of_table(wide.with_columns(g=GROUPS), groups="g"), of_table(COUNTS))
    assert same(of_table(COUNTS.astype(">i4")), of_table(COUNTS))


@pytest.mark.parametrize("groups", [GROUPS.reshape(2, 8), set(GROUPS)], ids=["matrix", "set"])
def test_a_container_of_another_shape_is_not_flattened(groups):
    with pytest.raises(TypeError, match="`groups` must be a vector"):
        of_table(COUNTS, groups=groups)


DAYS = np.arange(16) // 4 * 30
COVARIATES = {
    "durations": pd.to_timedelta(DAYS, unit="D"),
    "timedelta objects": pd.Series([datetime.timedelta(int(d)) for d in DAYS], dtype=object),
    "timestamps": pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(DAYS, unit="D"),
    "dates": [datetime.date(2020, 1, 1) + datetime.timedelta(int(d)) for d in DAYS],
    "periods": pd.PeriodIndex([pd.Period("2020-01-01") + int(d) for d in DAYS]),
    "decimals": [Decimal(int(d)) for d in DAYS],
    "big-endian": DAYS.astype(">f4"),
}


@pytest.mark.parametrize("kind", COVARIATES)
def test_a_quantity_in_a_formula_is_no_factor(kind):
    found = pyisw.regress(COUNTS, "x", pd.DataFrame({"x": COVARIATES[kind]})).table
    right = pyisw.regress(COUNTS, "x", {"x": DAYS}).table
    assert found["df"].tolist() == [1]
    assert same(found.pvalue, right.pvalue)


@pytest.mark.parametrize(
    ("filled", "period", "units"),
    [
        (2 * np.pi, 24, "radians"),
        (1, 2 * np.pi, "fractions of a turn"),
        (12, 24, "without AM and PM"),
        (360, 1440, "degrees"),
        (24, 12, "hours"),
    ],
)
@pytest.mark.parametrize("start", [0, -0.5])
def test_points_that_fill_another_period_warn_until_the_period_is_theirs(
    filled, period, units, start
):
    at = (HOURS / 24 + start) * filled
    with pytest.warns(ISWWarning, match=f"{units}.*period is in the same units"):
        of_events(at, pyisw.Circle(period))
    assert same(of_events(at, pyisw.Circle(filled)), of_events())


@pytest.mark.parametrize(("period", "code"), [(360, 999), (360, -9999), (24, 99), (24, -1)])
def test_a_code_for_missing_warns_until_it_is_made_missing(period, code):
    at, domain = HOURS * period / 24, pyisw.Circle(period)
    is_lost = (UNIT > 7) & (np.arange(len(UNIT)) % 5 == 0)
    with pytest.warns(ISWWarning, match=f'value {code} again and again.*nan_policy="omit"'):
        of_events(np.where(is_lost, code, at), domain)
    kept = pyisw.events(log(at)[~is_lost], domain, unit="who", at="at")
    found = of_events(np.where(is_lost, np.nan, at), domain, nan_policy="omit")
    assert same(found, pyisw.isw_test(kept, groups="group").pvalue)


@pytest.mark.parametrize(
    "at", [HOURS - 12, (HOURS - 3) % 24 + 3, (MINUTES // 60 - 2) % 24 + 2, MINUTES // 60 + 1]
)
def test_values_that_wrap_on_purpose_bring_no_warning(at):
    assert same(of_events(at), of_events(at % 24))


def test_nodes_that_no_unit_measures_have_no_mass():
    path, masses = pyisw.Graph(np.eye(12, k=1) + np.eye(12, k=-1)), COUNTS + 0.5
    is_wall = np.isin(np.arange(12), [4, 11])
    result = pyisw.isw_test(np.where(is_wall, np.nan, masses), groups=GROUPS, domain=path)
    assert same(result.pvalue, of_table(np.where(is_wall, 0, masses), path))
    assert "2 node(s) are missing in every unit" in str(result)


def test_minutes_written_as_decimals_warn_until_they_are_text():
    written = STAMPS.dt.strftime("%H.%M")
    with pytest.warns(ISWWarning, match=r"as when 14.35 stands for 14:35"):
        of_events(written.astype(float))
    assert same(of_events(written.str.replace(".", ":")), of_events())


@pytest.mark.parametrize(
    ("words", "period", "first"),
    [("Mon Tue Wed Thu Fri Sat Sun", 7, 0.5), ("N NE E SE S SW W NW", 360, 0)],
)
def test_events_at_weekdays_and_compass_points(words, period, first):
    words, circle = np.array(words.split()), pyisw.Circle(period)
    codes = MINUTES * len(words) // 1440
    x, right = (
        pyisw.embed(pyisw.events(log(at), circle, unit="who", at="at"))
        for at in (words[codes], first + codes * period / len(words))
    )
    np.testing.assert_allclose(x, right, atol=1e-12)


def test_a_categorical_keeps_its_order_on_every_route():
    order = pd.CategoricalDtype(["late", "early"])
    groups = pd.Series(GROUPS, dtype=order)
    x = pyisw.events(log().astype({"group": order}), CLOCK, unit="who", at="at")
    results = (
        pyisw.isw_test(x, groups="group"),
        pyisw.isw_test(COUNTS, groups=groups),
        pyisw.isw_test(pd.DataFrame(COUNTS).assign(g=groups), groups="g"),
    )
    assert [list(result.sizes.index) for result in results] == [["late", "early"]] * 3
