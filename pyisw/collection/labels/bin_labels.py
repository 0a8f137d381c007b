"""What the labels of a table's columns say about where its bins lie.

Without `support`, columns are equal bins in order. But `table()` and `crosstab` sort text
alphabetically, and leave out bins that are empty. So labels that give positions are listened to:
they put the bins in order, and bring a warning where equal bins would contradict them.
"""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.labels import is_positional
from ..._base.messages import first_few, text, warn
from ...domains import Circle, Interval
from .cycle_labels import InCycle, in_cycle
from .dates import are_dates, read_dates
from .ranges import range_ends
from .times import CYCLES

_NUMBERED = re.compile(r"(\D*?)(\d+(?:\.\d+)?)(\D*)")

_DAYS = {"day": 1, "week": 7, "year": 364}
_STEP_SLACK = 0.25
"""How far, relatively, the steps between rounded labels of equal bins may differ."""
_LATE_START = 1.5
"""In steps: labels that start later than this count neither from 0 nor from 1."""
_TOO_MANY_FOR_CHANCE = 5
"""So many words fall into alphabetical order by chance less than once in a hundred times."""


def numbers_in(columns: pd.Index) -> Array | None:
    """The labels as numbers, if they are: 7, "7", "7,5", or R's "X7"."""
    words = [re.sub(r"^X(?=\d)", "", text(label)).replace(",", ".") for label in columns]
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return None


def numbering(columns: pd.Index) -> Array | None:
    """The numbers in labels that are alike but for them, such as h1, h2 or "5 mg", "10 mg"."""
    parts = [_NUMBERED.fullmatch(str(label)) for label in columns]
    if not all(parts) or len({(part[1], part[3]) for part in parts if part}) > 1:
        return None
    return np.array([part[2] for part in parts if part], dtype=float)


def order_of_bins(columns: pd.Index, domain: Circle | Interval, *, is_chosen: bool) -> Array:
    """Each column's place among equal bins. `is_chosen` is whether the user named the domain."""
    as_given = np.arange(len(columns))
    if is_positional(columns) or len(columns) < 3:
        return as_given
    if isinstance(columns, pd.MultiIndex):
        _warn(columns, domain, "they have several levels", "Give their positions as `support`.")
    elif (numbers := numbers_in(columns)) is not None:
        _check_numbers(numbers, columns, domain)
    elif (cycle := in_cycle(columns)) is not None:
        return _order_in_cycle(cycle, columns, domain)
    elif (places := _places_on_a_line(columns)) is not None:
        if not _are_even(np.diff(np.sort(places))):
            _warn(columns, domain, "they are unequal, or skip some", _use_labels(columns))
        elif is_chosen and _covers_only_part(columns, domain):
            _warn(columns, domain, "they cover only part of it", _use_labels(columns))
        return np.argsort(np.argsort(places, kind="stable"))
    elif (numbers := numbering(columns)) is not None:
        if not _are_even(np.diff(numbers)):
            way_out = "Put them in order, or give their positions as `support`."
            _warn(columns, domain, "their labels skip values or are out of order", way_out)
    else:
        _check_words(columns, domain, is_chosen=is_chosen)
    return as_given


def _places_on_a_line(columns: pd.Index) -> Array | None:
    """Of ranges, dates and durations, in any unit."""
    if isinstance(columns, pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex):
        return np.asarray(columns.asi8, dtype=float)
    if range_ends(columns) is None and are_dates(columns):
        with suppress(ValueError):  # they are then words like any others
            dates = read_dates(pd.Series(map(text, columns)), "table")
            return np.asarray(pd.DatetimeIndex(dates).asi8, dtype=float)
    ends = range_ends(columns)
    return None if ends is None else np.asarray(ends.mean(axis=1))


def _covers_only_part(columns: pd.Index, domain: Circle | Interval) -> bool:
    """Whether equal ranges lie within the domain, or times within its cycle, and leave a gap."""
    low, high = (0, domain.period) if isinstance(domain, Circle) else (domain.low, domain.high)
    if (ends := range_ends(columns)) is not None:
        is_inside = low <= ends.min() and ends.max() <= high
        return bool(is_inside and np.ptp(ends) * (1 + 0.5 / len(ends)) < high - low)
    times = columns.to_timestamp() if isinstance(columns, pd.PeriodIndex) else columns
    if times.dtype.kind not in "mM" or high - low not in CYCLES or high - low == len(times):
        return False
    step = (times.max() - times.min()) / (len(times) - 1)
    return bool(step * (len(times) + 0.5) < pd.Timedelta(days=_DAYS[CYCLES[high - low]]))


def _are_even(steps: Array) -> bool:
    return bool(steps.mean() > 0 and np.allclose(steps, steps.mean(), rtol=_STEP_SLACK, atol=0))


def _check_numbers(numbers: Array, columns: pd.Index, domain: Circle | Interval) -> None:
    steps = np.diff(numbers)
    fits = _are_even(steps)
    if fits and isinstance(domain, Circle):
        # Hours 5 to 23, or 0 to 17, would be stretched round the clock.
        starts_late = numbers[0] > _LATE_START * steps.mean() and numbers[-1] <= domain.period
        ends_early = domain.period == 24 and 12 < len(numbers) < 24 and steps.mean() == 1
        fits = not (starts_late or ends_early)
    if not fits:
        _warn(columns, domain, "their labels skip values or are out of order", _use_labels(columns))


def _order_in_cycle(cycle: InCycle, columns: pd.Index, domain: Circle | Interval) -> Array:
    """Labels that already go round in order keep their start, such as Sunday or 18:00."""
    order, onward = np.arange(len(columns)), np.diff(cycle.turns) % 1
    if onward.sum() > 1:
        order = np.argsort(cycle.turns, kind="stable")
        gaps = np.diff(cycle.turns[order], prepend=cycle.turns.max() - 1)
        order = order if _are_even(gaps) else np.roll(order, -gaps.argmax())
    steps = np.diff(cycle.turns[order]) % 1
    is_whole = _are_even(np.r_[steps, 1 - steps.sum()])
    starts_late = cycle.turns[order[0]] > _LATE_START * steps.mean()
    is_circle, extent = isinstance(domain, Circle), domain.volume
    if not _are_even(steps):
        _warn(columns, domain, f"these {cycle.names} skip some", _use_labels(columns))
    elif not is_whole and extent != len(columns) and (is_circle or extent in CYCLES):
        fault = f"these {cycle.names} cover only part of the way round"
        _warn(columns, domain, fault, _use_labels(columns))
    elif is_whole and cycle.names == "times" and extent == 24 and starts_late:
        _warn(columns, domain, "they do not start at midnight", _use_labels(columns))
    return np.argsort(order)


def _check_words(columns: pd.Index, domain: Circle | Interval, *, is_chosen: bool) -> None:
    words = [text(label).casefold() for label in columns]
    if not is_chosen:
        fault = "their labels show no order, and the p-value depends on it"
        _warn(columns, domain, fault, f"If they are in order, {language.NAME_AN_INTERVAL}.")
    elif len(words) >= _TOO_MANY_FOR_CHANCE and words == sorted(words) and len(words[0]) > 1:
        way_out = "Put them in their own order; if this is it, give the table without column names."
        _warn(columns, domain, "that order is alphabetical", way_out)


def _use_labels(columns: pd.Index) -> str:
    if isinstance(columns, pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex):
        return "Give their positions as `support`."
    return 'If the labels are the positions, say support="columns".'


def _warn(columns: pd.Index, domain: Circle | Interval, fault: str, way_out: str) -> None:
    warn(
        f"The columns of `table` ({first_few(columns)}) are taken as equal bins of {domain!r}, in "
        f"order, but {fault}. {way_out}"
    )
