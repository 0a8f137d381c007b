"""The two arguments that give each unit a number: `time` and `sampling_weights`."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.columns import as_quantity, in_days
from ..._base.messages import first_few, holding_warnings
from ..._base.reading import numbers
from ...collection.labels.bin_labels import numbering
from ...collection.labels.clock_text import ZONE_NAME, is_time, read_clock
from ...collection.labels.cycle_labels import in_cycle
from ...collection.labels.dates import (
    dates_in_numbers,
    is_date,
    read_dates,
    warn_of_coded_dates,
    warn_of_early_years,
)
from ...collection.labels.roster import is_missing

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?")

_DATE_IN_LABEL = f"(?:^| / )({_ISO_DATE.pattern})(?: / |$)"
"""In R, a label of several parts is text such as "EWR / 2013-01-01"."""


def read_time(column: pd.Series) -> Array:
    """Numbers in the order and at the spacing of the times, with NaN where one is missing."""
    column, missing = as_quantity(column, "time"), is_missing(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.ordered and _gives_the_order(column[~missing]):
            return np.where(missing, np.nan, column.cat.codes)
        column = column.astype(object)
    times = np.full(len(column), np.nan)
    times[~missing] = _as_numbers(column[~missing].infer_objects())
    if np.isinf(times).any():
        raise ValueError("`time` has infinite values. Correct them.")
    return times


def _gives_the_order(column: pd.Series) -> bool:
    """Whether an ordered factor is to be believed. Unless told otherwise, it is alphabetical."""
    levels = pd.Series(column.cat.remove_unused_categories().cat.categories)
    if _kind(levels) != "string" or _are_iso(levels):
        return False
    if not (labels := pd.Index(levels)).is_monotonic_increasing:
        return True
    with suppress(TypeError), holding_warnings():  # they may be no dates or numbers
        return bool((np.diff(_as_numbers(levels)) > 0).all())
    cycle, counts = in_cycle(labels), numbering(labels)
    goes_back = counts is not None and (np.diff(counts) < 0).any()
    if goes_back or (cycle is not None and (np.diff(cycle.turns) % 1).sum() > 1):
        raise ValueError(
            f"`time` is an ordered factor whose levels are in alphabetical order: "
            f"{first_few(labels)}. Put them in the order of time, or give dates or numbers."
        )
    return True


def _as_numbers(column: pd.Series) -> Array:
    if column.empty:
        return np.empty(0)
    if _kind(column) == "string":
        column = _from_text(column)
    elif _kind(column) == "time" or column.dtype.kind == "b":
        raise TypeError("`time` must place each unit in a series. Give dates or numbers.")
    warn_of_early_years(column, "time")
    are_numbers, column = column.dtype.kind in "iuf", in_days(column, "time")
    if column.dtype.kind not in "iuf":
        raise TypeError(
            f"`time` must hold dates, timestamps or numbers, but has {first_few(column, 3)}. "
            f"Convert text with {language.CONVERT_DATES}."
        )
    times = column.to_numpy(dtype=float)
    if are_numbers and np.isfinite(times).all():
        if (dates := dates_in_numbers(times, "time")) is not None:
            return np.asarray(in_days(pd.Series(dates), "time"))
        warn_of_coded_dates(times, "`time`")
    return np.asarray(times)


def _from_text(words: pd.Series) -> pd.Series:
    """Dates, timestamps or numbers. Other text passes through."""
    words = words.str.strip()
    if words.str.fullmatch(r"-?\d+(\.\d+)?").all():
        return words.astype(float)
    if _are_iso(bare := words.str.replace(rf"{ZONE_NAME}$", "", regex=True)):
        with suppress(ValueError):
            return pd.to_datetime(bare, format="ISO8601", utc=True)
    if not any(is_date(word) or is_time(word) for word in words.iloc[:5]):
        return words
    dates, seconds = read_clock(words, "time")
    if dates is None or dates.hasnans:
        raise TypeError("`time` must place each unit in a series. Give dates or numbers.")
    return read_dates(dates, "time") + pd.to_timedelta(seconds, unit="s")


def _kind(column: pd.Series) -> str:
    return str(pd.api.types.infer_dtype(column))


def _are_iso(column: pd.Series) -> bool:
    return _kind(column) == "string" and bool(column.str.fullmatch(_ISO_DATE.pattern).all())


def times_in_labels(labels: pd.Index) -> Array | None:
    """The units' times, if their labels are dates or have a date among their parts."""
    first, parts = labels[0], []
    if isinstance(first, str):
        if _ISO_DATE.search(first):
            parts = [pd.Series(labels, dtype=object).str.extract(_DATE_IN_LABEL)[0]]
    elif isinstance(first, tuple):
        dated = [j for j, part in enumerate(first) if _is_date(part)]
        parts = [pd.Series([label[j] for label in labels]) for j in dated[:1]]
    elif _is_date(first):
        parts = [pd.Series(labels)]
    try:
        with holding_warnings():
            times = read_time(parts[0]) if parts else None
    except (TypeError, ValueError):  # labels need not be times
        return None
    return None if times is None or np.isnan(times).any() else times


def _is_date(label: object) -> bool:
    return hasattr(label, "year") or (isinstance(label, str) and bool(_ISO_DATE.fullmatch(label)))


def read_weights(column: pd.Series) -> Array:
    """Numbers from 0 up, with NaN where one is missing."""
    weights = np.asarray(numbers(column, "`sampling_weights`", "unit"), dtype=float)
    if (wrong := (weights < 0) | np.isinf(weights)).any():
        raise ValueError(
            f"`sampling_weights` has negative or infinite values: {first_few(weights[wrong])}. If "
            "they are codes for missing values, mark them as missing."
        )
    return weights
