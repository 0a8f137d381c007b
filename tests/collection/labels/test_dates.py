"""Dates in any spelling that has one reading, and ranges in several units."""

import numpy as np
import pandas as pd
import pytest

import pyisw
from pyisw.collection.labels.ranges import range_ends
from pyisw.study.design.numbers import read_time

DAYS = pd.date_range("2019-11-18", periods=70)
MONTHS = pd.date_range("2019-01-01", periods=30, freq="MS")
WEEKS = pd.date_range("2020-11-02", periods=30, freq="7D")
QUARTERS = pd.period_range("2019Q1", periods=12, freq="Q")
HOURS = pd.date_range("2021-03-12", periods=70, freq="7h")


def days_since_first(dates):
    return ((dates - dates[0]) / pd.Timedelta("1D")).to_numpy()


SPELLINGS = [
    *[(DAYS, form) for form in ("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y")],
    *[(DAYS, form) for form in ("%d%b%Y", "%B %d, %Y", "%a, %d %B %Y", "%d-%b-%y", "%Y%m%d")],
    *[(DAYS, form) for form in ("%Y年%m月%d日", "%d%m%Y", " %Y-%m-%d ", "%G-W%V-%u")],
    *[(MONTHS, form) for form in ("%b %Y", "%Y/%m", "%m/%Y", "%YM%m", "%Y-%b")],
    *[(WEEKS, form) for form in ("%G-W%V", "%GW%V")],
    *[(HOURS, form) for form in ("%d/%m/%Y %H:%M", "%Y/%m/%d %I:%M %p", "%Y%m%d%H%M")],
    (HOURS, "%Y-%m-%dT%H:%M:%S+01:00[Europe/Paris]"),
    (HOURS, "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)"),
]


@pytest.mark.parametrize(("dates", "form"), SPELLINGS, ids=[form for _, form in SPELLINGS])
@pytest.mark.parametrize("container", [list, pd.Categorical, "ordered"])
def test_any_spelling_gives_the_same_order_and_spacing(dates, form, container):
    words = dates.strftime(form)
    if container == "ordered":  # its levels are alphabetical, and if they are right, equally spaced
        found = read_time(pd.Series(pd.Categorical(words, ordered=True)))
        assert (np.diff(found) > 0).all()
    else:
        np.testing.assert_allclose(read_time(pd.Series(container(words))), days_since_first(dates))


@pytest.mark.parametrize("form", ["%Y%m%d", "%d%m%Y", "%m%d%Y"])
def test_whole_numbers_that_are_dates(form):
    numbers = pd.Series(DAYS.strftime(form).astype(int))
    np.testing.assert_array_equal(read_time(numbers), np.arange(70))


def test_quarters():
    expected = days_since_first(QUARTERS.start_time)
    for form in "%YQ%q", "Q%q %Y", "%Y-Q%q":
        np.testing.assert_allclose(read_time(pd.Series(QUARTERS.strftime(form))), expected)


@pytest.mark.parametrize("start", [0, 1990, 45_000, 1_700_000_000, 1_012_000])
def test_other_numbers_stay_as_they_are(start):
    numbers = start + np.arange(60)
    np.testing.assert_array_equal(read_time(pd.Series(numbers)), numbers)


def test_two_readings_are_both_named():
    with pytest.raises(ValueError, match=r"2019-02-01 \(day first\) or 2019-01-02 \(month first\)"):
        read_time(pd.Series(MONTHS.strftime("%d/%m/%Y")))
    with pytest.raises(ValueError, match="alphabetical"):
        read_time(pd.Series(pd.Categorical([f"week {i}" for i in range(1, 13)], ordered=True)))


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (MONTHS.strftime("%Y%m").astype(int), "dates written as numbers"),
        (DAYS.strftime("%d%m%y").astype(int), "dates written as numbers"),
        (np.datetime64("0001-11-20", "s") + np.arange(20).astype("m8[D]"), "in the year 1"),
    ],
)
def test_doubtful_times_bring_a_warning(times, message):
    with pytest.warns(pyisw.ISWWarning, match=message):
        read_time(pd.Series(times))


@pytest.mark.parametrize("form", ["%Y/%m/%d", "%d %b %Y", "%d.%m.%Y 00:00"])
def test_events_take_the_same_spellings(form):
    def places(at):
        log = pd.DataFrame({"who": np.arange(70) % 2, "at": at})
        return pyisw.events(log, pyisw.Circle(7), unit="who", at="at").all_points()

    np.testing.assert_allclose(places(DAYS.strftime(form)), places(DAYS))


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (
            ["0-5 months", "6-11 months", "12-23 months", "2-4 years", "5+ years"],
            [0, 0.5, 1, 2, 5, 8],
        ),
        (["<6 mo", "6 months to 2 years", "2-4 yrs"], [0, 0.5, 2, 4]),
        (["0-500 m", "500-1000 m", "1-3 km"], [0, 0.5, 1, 3]),
        (["<1", "1-4", "5-9 years"], [0, 1, 5, 10]),
    ],
)
def test_a_range_s_unit_counts(labels, edges):
    np.testing.assert_allclose(range_ends(pd.Index(labels)), np.c_[edges[:-1], edges[1:]])
