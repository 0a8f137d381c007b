"""Times, durations and angles as positions on a circle or an interval."""

import datetime
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.arguments import choice
from ..._base.codes import ROWS, factorize
from ..._base.columns import IS_IN_TURNS, SECONDS_IN_OWN_UNIT, as_labelled, as_quantity
from ..._base.messages import warn
from ..._base.work import run, spans
from ...domains import Circle, Domain, Interval, NodeDomain, Product
from .clock_text import SECONDS_A_DAY, is_time, read_clock
from .cycle_labels import in_cycle
from .dates import is_date, read_dates, warn_of_early_years
from .ranges import midpoints

CYCLES: dict[float, str] = {
    **dict.fromkeys((24, 48, 96, 288, 1440, 86_400), "day"),
    **dict.fromkeys((7, 168, 10_080, 604_800), "week"),
    **dict.fromkeys((365, 365.25, 366), "year"),
}
_FULL_TURNS = (1, 2 * math.pi, 360)
"""Periods that name no unit of time. A time of day on such a circle takes one turn a day."""

_MOST_WORDS = 200
"""More distinct values than this are not the names of days, months or directions."""
_SEARCHED_ROWS = 1000
_SAMPLED_VALUES = 5
"""Whether a column holds times is judged by the first few values in its first rows."""


def read_positions(
    columns: Sequence[pd.Series], domain: Domain, cycle: str | None, name: str
) -> list[pd.Series]:
    """Read each column for the factor that it belongs to. Numbers and labels pass through."""
    if len(columns) not in domain.widths:
        return list(columns)
    read = _by_factor(columns, domain, cycle, name)
    if cycle is not None and not any(is_time for _, is_time in read):
        raise ValueError(f"`cycle` applies to times, and `{name}` holds none. Leave it out.")
    return [column for column, _ in read]


def _by_factor(
    columns: Sequence[pd.Series], domain: Domain, cycle: str | None, name: str
) -> list[tuple[pd.Series, bool]]:
    """The columns, each with whether it held times."""
    if isinstance(domain, Product):
        parts = zip(domain.factors, domain.split_columns(columns), strict=True)
        return [read for factor, part in parts for read in _by_factor(part, factor, cycle, name)]
    if isinstance(domain, NodeDomain):
        return [(as_labelled(column, name), False) for column in columns]
    return [_read(column, domain, cycle, name) for column in columns]


def _read(given: pd.Series, domain: Domain, cycle: str | None, name: str) -> tuple[pd.Series, bool]:
    if given.attrs.get(IS_IN_TURNS, {}).get(given.name):
        if not isinstance(domain, Circle):
            raise ValueError(
                f"`{name}` holds circular data, and {domain!r} is no circle. Use a circle, or "
                "convert them to plain numbers."
            )
        return given * domain.period, False
    column = midpoints(as_quantity(given, name), name)
    if not isinstance(domain, Circle | Interval):
        return column, False
    if not _holds_times(column):
        return (_place_words(column, domain) if isinstance(domain, Circle) else column), False
    cycle = None if cycle is None else choice(cycle, "cycle", ("day", "week", "year"))
    if column.dtype.kind == "m":
        seconds = column.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan)
        own_unit = given.attrs.get(SECONDS_IN_OWN_UNIT, {}).get(given.name)
        positions = _place_durations(seconds, own_unit, domain, cycle, name)
    else:
        positions = _place_times(column, domain, cycle, name)
    return pd.Series(positions, column.index, name=column.name, copy=False), True


def _place_words(column: pd.Series, circle: Circle) -> pd.Series:
    """Weekdays, months and compass points. Anything else passes through."""
    if column.dtype.kind in "biuf":
        return column
    codes, labels = factorize(column)
    if not 0 < len(labels) <= _MOST_WORDS or (found := in_cycle(pd.Index(labels))) is None:
        return column
    positions = circle.period * np.r_[found.turns, np.nan][codes]
    return pd.Series(positions, column.index, name=column.name)


def _length_of_turn(domain: Circle | Interval, cycle: str | None) -> float:
    if isinstance(domain, Circle):
        return domain.period
    return 24 if cycle is None and 7 < domain.high < 24 else domain.high  # opening hours


def _place_durations(
    seconds: Array, own_unit: float | None, domain: Circle | Interval, cycle: str | None, name: str
) -> Array:
    """A duration keeps its own unit, if it has one, unless the domain is a day, week or year."""
    extent = domain.period if isinstance(domain, Circle) else domain.high
    length, longest = _length_of_turn(domain, cycle), np.nanmax(seconds, initial=0)
    turn = cycle or CYCLES.get(length)
    days_a_year = length if CYCLES.get(length) == "year" else 365.25
    days = {"week": 7, "year": days_a_year}.get(turn or "", 1)
    in_turns = length * (seconds / (days * SECONDS_A_DAY))
    overflows = isinstance(domain, Interval) and np.nanmax(in_turns, initial=0) > extent
    if cycle is not None or (extent in CYCLES and not overflows):
        return in_turns
    if own_unit is not None:
        return seconds / own_unit
    way_out = f"Convert them to numbers in the domain's unit, as with {language.DURATION_IN_UNITS}."
    if overflows or longest > 2 * SECONDS_A_DAY:
        raise ValueError(f"`{name}` holds durations, and {domain!r} names no unit. {way_out}")
    if turn is None and not (isinstance(domain, Circle) and length in _FULL_TURNS):
        warn(
            f"`{name}` holds durations, and {domain!r} is taken to be one day long. {way_out} "
            'If it is a day, say cycle="day".'
        )
    return in_turns


def _place_times(
    column: pd.Series, domain: Circle | Interval, cycle: str | None, name: str
) -> Array:
    """By the local clock."""
    length, positions = _length_of_turn(domain, cycle), np.empty(len(column))
    turn = cycle or CYCLES.get(length)

    def place(rows: slice) -> bool:
        dates, seconds = _date_and_clock(column.iloc[rows], name)
        if turn is None and dates is not None:
            raise ValueError(
                f"`{name}` holds timestamps, but {domain!r} does not show what one turn is. Use a "
                'period of 24 (a day), 7 (a week) or 365 (a year), or say cycle="day", "week" or '
                '"year".'
            )
        # An interval that runs on past 24 is in hours, for a timetable that does so too.
        runs_on = isinstance(domain, Interval) and np.nanmax(seconds, initial=0) > SECONDS_A_DAY
        own_length = 24 if runs_on and cycle is None and 24 < length <= 48 else length
        positions[rows] = own_length * _fraction(dates, seconds, turn or "day", name)
        return turn == "day" and dates is not None and not np.nan_to_num(seconds).any()

    # Text is read whole, so that each distinct time is parsed once.
    stretches = spans(len(column), ROWS if column.dtype.kind == "M" else len(column))
    if all(run(place, stretches, "Reading times")) and len(column) > 1:
        raise ValueError(f"`{name}` holds dates without a time of day. Give the times.")
    return positions


def _holds_times(column: pd.Series) -> bool:
    if column.dtype.kind in "biufmM":
        return column.dtype.kind in "mM"
    return any(
        isinstance(value, datetime.date | datetime.time)
        or (isinstance(value, str) and (is_time(value) or is_date(value)))
        for value in column.iloc[:_SEARCHED_ROWS].dropna().iloc[:_SAMPLED_VALUES]
    )


def _date_and_clock(column: pd.Series, name: str) -> tuple[pd.Series | None, Array]:
    """The local date, if there is one, and the seconds since midnight. Missing stays NaN."""
    if column.dtype.kind == "M" and "date32" not in str(column.dtype):
        local = pd.Series(pd.DatetimeIndex(column).tz_localize(None))
        dates = local.dt.normalize()
        return dates, (local - dates).dt.total_seconds().to_numpy()
    return read_clock(column, name)


def _fraction(dates: pd.Series | None, seconds: Array, cycle: str, name: str) -> Array:
    """How much of the cycle has passed. A week starts on Monday."""
    if cycle == "day":
        return seconds / SECONDS_A_DAY
    if dates is None:
        raise ValueError(f"`{name}` holds times without a date, so no time of the {cycle}.")
    if dates.dtype.kind != "M":
        dates = read_dates(dates, name)
    warn_of_early_years(dates, name)
    if cycle == "week":
        return np.asarray((dates.dt.day_of_week + seconds / SECONDS_A_DAY) / 7)
    days_in_year = np.where(dates.dt.is_leap_year, 366, 365)
    return np.asarray((dates.dt.day_of_year - 1 + seconds / SECONDS_A_DAY) / days_in_year)
