"""Bins go where their labels say, or bring a warning whose way out puts them there."""

import calendar
import datetime

import numpy as np
import pandas as pd
import pytest

import pyisw
from pyisw import ISWWarning

from ..study import CLOCK, binned, of_table, same

LABELS = {
    "12-hour clock": [f"{(h - 1) % 12 + 1} {'AM' if h < 12 else 'PM'}" for h in range(24)],
    "24-hour clock": [f"{h}:00" for h in range(24)],
    "time objects": [datetime.time(h) for h in range(24)],
    "ranges of time": [f"{h}:00-{h + 2}:00" for h in range(0, 24, 2)],
    "weekdays": list(calendar.day_name),
    "short weekdays": list(calendar.day_abbr),
    "months": list(calendar.month_name)[1:],
    "compass": ["N", "NE", "E", "SE", "S", "SW", "W", "NW"],
    "compass in words": ["north", "east", "south", "west"],
    "ranges": [f"{a}-{a + 4}" for a in range(0, 55, 5)] + ["55+"],
    "months of a year": list(pd.period_range("2023-01", periods=12, freq="M")),
}


def labelled(labels):
    return pd.DataFrame(binned(len(labels)), columns=labels)


@pytest.mark.parametrize("domain", [None, CLOCK], ids=["no domain", "circle"])
@pytest.mark.parametrize("kind", LABELS)
def test_labels_put_the_bins_in_order(kind, domain, rng):
    table = labelled(LABELS[kind])
    right = of_table(table.to_numpy(), domain)
    assert same(of_table(table, domain), right)
    assert same(of_table(table[sorted(table.columns, key=str)], domain), right)


def test_a_week_that_starts_on_sunday_keeps_its_start():
    table = labelled(["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"])
    assert same(of_table(table, None), of_table(table.to_numpy(), None))


@pytest.mark.parametrize(
    ("labels", "positions", "fault"),
    [
        ([f"{h}:00" for h in range(6, 18)], range(6, 18), "cover only part"),
        (list(range(6, 24)), range(6, 24), "skip values"),
        ([f"{h}:00" for h in (0, 1, 2, 6, 12, 18, 23)], (0, 1, 2, 6, 12, 18, 23), "skip some"),
        (["Mon", "Tue", "Wed", "Thu", "Fri"], (np.arange(5) + 0.5) * 24 / 7, "cover only part"),
        (["0-1", "1-4", "4-10", "10-24"], (0.5, 2.5, 7, 17), "unequal"),
        ([f"{h}-{h + 1}" for h in range(6, 18)], np.arange(6.5, 18), "cover only part"),
    ],
)
def test_bins_that_are_not_equal_warn_and_their_labels_place_them(labels, positions, fault):
    table = labelled(labels)
    with pytest.warns(ISWWarning, match=f'{fault}.*support="columns"'):
        of_table(table)
    right = of_table(table.to_numpy(), support=np.array(positions))
    assert same(of_table(table, support="columns"), right)


@pytest.mark.parametrize("start", [pd.Timedelta(0), pd.Timestamp("2023-05-09")])
def test_times_that_cover_part_of_the_day_warn_and_a_support_places_them(start):
    table = labelled(start + pd.to_timedelta(np.arange(6, 18), unit="h"))
    with pytest.warns(
        ISWWarning, match=r"cover only part of it. Give their positions as `support`"
    ):
        of_table(table)
    assert same(of_table(table, support=table.columns), of_table(binned(12), support=range(6, 18)))


def test_age_groups_with_open_ends_stand_at_their_middles():
    table = labelled(["<1", "1-4", "5-14", "15-24", "25+"])
    right = of_table(table.to_numpy(), pyisw.Interval(0, 35), support=[0.5, 3, 10, 20, 30])
    assert same(of_table(table[sorted(table.columns)], None, support="columns"), right)


def test_columns_without_an_order_warn_until_a_domain_is_named():
    table = labelled(["theft", "arson", "fraud", "assault"])
    with pytest.warns(ISWWarning, match=r"show no order.*say domain=Interval\(\)"):
        of_table(table, None)
    assert same(of_table(table, pyisw.Interval()), of_table(table.to_numpy(), None))


def test_words_in_alphabetical_order_warn_until_they_are_put_in_their_own():
    table = labelled(["never", "rarely", "sometimes", "often", "always"])
    with pytest.warns(ISWWarning, match="alphabetical. Put them in their own order"):
        of_table(table[sorted(table.columns)], pyisw.Interval())
    assert same(of_table(table, pyisw.Interval()), of_table(table.to_numpy(), None))


def test_numbered_labels_sorted_as_text_warn_and_a_support_places_them():
    table = labelled([f"h{h}" for h in range(12)])
    table = table[sorted(table.columns)]
    with pytest.warns(ISWWarning, match="give their positions as `support`"):
        of_table(table)
    support = [2 * int(label[1:]) + 1 for label in table.columns]
    assert same(of_table(table, support=support), of_table(binned(12)))
