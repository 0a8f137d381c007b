"""The two arguments that give each unit a number: `time` and `sampling_weights`."""

import re

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.columns import as_quantity, in_days
from ..._base.messages import first_few
from ..._base.reading import numbers
from ...collection.labels.roster import is_missing

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?")
"""The only way of writing a date that leaves no doubt which part is the month."""

_DATE_IN_LABEL = f"(?:^| / )({_ISO_DATE.pattern})(?: / |$)"
"""In R, a label of several parts is text such as "EWR / 2013-01-01"."""

_DATES_AS_NUMBERS = 1800_01_01, 2200_01_01
"""Between these, whole numbers that are all valid dates are dates."""


def read_time(column: pd.Series) -> Array:
    """Numbers in the order and at the spacing of the times, with NaN where one is missing."""
    column, missing = as_quantity(column, "time"), is_missing(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        is_ordered, codes = column.dtype.ordered, column.cat.codes.to_numpy()
        column = column.astype(object)
        if is_ordered and _kind(column[~missing]) == "string" and not _are_iso(column[~missing]):
            return np.where(missing, np.nan, codes)
    times = np.full(len(column), np.nan)
    times[~missing] = _as_numbers(column[~missing].infer_objects())
    if np.isinf(times).any():
        raise ValueError("`time` has infinite values. Correct them.")
    return times


def _as_numbers(column: pd.Series) -> Array:
    if column.empty:
        return np.empty(0)
    if _are_iso(column):
        column = pd.to_datetime(column, format="ISO8601", utc=True, errors="coerce").pipe(
            _parsed, column
        )
    elif _kind(column) == "time" or column.dtype.kind == "b":
        raise TypeError("`time` must place each unit in a series. Give dates or numbers.")
    column = in_days(column, "time")
    if column.dtype.kind not in "iuf":
        raise TypeError(
            f"`time` must hold dates, timestamps or numbers, but has {first_few(column, 3)}. "
            f"Convert text with {language.CONVERT_DATES}."
        )
    times = column.to_numpy(dtype=float)
    low, high = _DATES_AS_NUMBERS
    if ((low <= times) & (times < high) & (times == np.rint(times))).all():
        dates = pd.to_datetime(times.astype(int).astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return in_days(pd.Series(dates), "time").to_numpy()
    return times


def _parsed(dates: pd.Series, words: pd.Series) -> pd.Series:
    if dates.hasnans:
        raise ValueError(f"`time` has values that are no dates: {first_few(words[dates.isna()])}.")
    return dates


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
