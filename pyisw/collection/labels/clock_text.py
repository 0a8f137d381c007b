"""Times written as text. Each is understood whole, or refused."""

import calendar
import re

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.codes import factorize
from ..._base.messages import first_few, named, warn
from ..._base.reading import second_header_advice
from .dates import is_date

SECONDS_A_DAY = 86_400.0

_MORNING = r"a\.?\s?m\.?|上午|午前|오전"
_AFTERNOON = r"p\.?\s?m\.?|下午|午後|오후"
_HALF = rf"(?i:{_MORNING}|{_AFTERNOON})"
ZONE_NAME = r"(?:\s*(?:\[[^\]]*\]|\([A-Z][\w /+-]*\)|[A-Z]\w+/[\w/+-]+))?"
"""As Java and JavaScript add it: "[Europe/London]", or "(Central European Time)"."""
_CLOCK = re.compile(
    rf"^\s*(?:(?P<date>\S.*?),?[T\s]+)??(?:(?P<half_before>{_HALF})\s*)?"
    rf"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?=\s*{_HALF}))"
    rf"\s*(?P<half>{_HALF})?\s*(?:(?:GMT|UTC)(?=[-+]))?"
    rf"(?P<zone>Z|[A-Z]{{3,4}}|[-+]\d\d?(?::?\d\d)?)?{ZONE_NAME}\s*$"
)
ISO_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d\s*")

_DATE_WORDS = {"st", "nd", "rd", "th", "of", "at", "day", "days", "sept", "年", "月", "日"} | {
    word.lower()
    for names in (calendar.day_name, calendar.day_abbr, calendar.month_name, calendar.month_abbr)
    for word in names
}

_LATEST_HOUR = 47
"""Timetables run on past midnight, as in 25:10:00."""

_SUMMER_TIME_MINUTES = 60


def is_time(word: str) -> bool:
    """Whether the text ends in a time of day, or is a date written year first."""
    return bool(_CLOCK.match(word) or ISO_DATE.fullmatch(word))


def read_clock(column: pd.Series, name: str) -> tuple[pd.Series | None, Array]:
    """The dates as text, if there are any, and the seconds since midnight. Missing stays NaN."""
    if not isinstance(column.dtype, pd.StringDtype):
        column = column.astype(object).map(str, na_action="ignore")
    codes, values = factorize(column)
    words = pd.Series(values, dtype=object)
    is_date_alone = np.array([":" not in word and is_date(word) for word in words], dtype=bool)
    words = words.where(~is_date_alone, words + " 0:00")
    parts = words.str.extract(_CLOCK)
    hour, half = parts["hour"].astype(float), parts["half"].astype("string")
    half = half.fillna(parts["half_before"].astype("string"))
    latest = np.select([half.notna(), parts["date"].notna()], [12, 24], _LATEST_HOUR)
    is_read = (hour <= latest) & _dates_are_understood(parts["date"], hour.max() > 12)
    is_read &= parts["half"].isna() | parts["half_before"].isna()
    if (unread := ~is_read & (words.str.strip() != "")).any():
        rows = column.index[np.r_[unread, False][codes]]
        advice = second_header_advice(column.loc[rows[:2]].astype(str), column.index)
        raise ValueError(
            f"`{name}` holds text that is no time: {first_few(words[unread], 3)} in "
            f"{named('row', rows)}. " + (advice or 'Write times as "14:05" or "2024-03-31 14:05".')
        )
    _warn_of_mixed_zones(parts["zone"].dropna().unique().tolist(), name)
    is_afternoon = half.fillna("").str.fullmatch(_AFTERNOON, case=False)
    hour = hour.where(half.isna(), hour % 12 + np.where(is_afternoon, 12, 0))
    minute = parts["minute"].fillna("0").astype(float)
    second = parts["second"].fillna("0").str.replace(",", ".").astype(float)
    seconds = np.r_[3600 * hour + 60 * minute + second, np.nan][codes]
    dates = parts["date"].reindex(codes).reset_index(drop=True)
    return (dates if dates.notna().any() else None), seconds


def _dates_are_understood(dates: pd.Series, is_24_hour: bool) -> Array:
    """Whether what stands before each time is a date, and cannot change what the time means.

    An unknown word may be a month in another language, or its word for afternoon. It is passed over
    only if the hours show that the clock is a 24-hour one.
    """

    def is_understood(date: str) -> bool:
        words = set(re.findall(r"[^\W\d]+", date.lower()))
        has_digits = any(map(str.isdigit, date))
        if ":" in date or not (words or has_digits):
            return False
        return words <= _DATE_WORDS or is_date(date) or (is_24_hour and has_digits)

    codes, distinct = pd.factorize(dates)
    return np.array([*map(is_understood, distinct), True])[codes]


def _warn_of_mixed_zones(zones: list[str], name: str) -> None:
    """Each time is read by its own clock, which suits one place with its summer time."""
    offsets, names = set(), set()
    for zone in zones:
        if zone in ("Z", "UTC", "GMT", "WET", "BST", "WEST"):
            offsets.add(60 if zone in ("BST", "WEST") else 0)
        elif zone[0] in "+-":
            hours, _, minutes = zone[1:].partition(":")
            digits = (hours.zfill(2) + minutes).ljust(4, "0")
            offsets.add(int(zone[0] + "1") * (60 * int(digits[:2]) + int(digits[2:])))
        else:
            names.add(re.sub(r"[SD]?T$", "", zone))  # EST and EDT are one place
    is_one_place = len(offsets) <= 2 and np.ptp([*offsets] or [0]) <= _SUMMER_TIME_MINUTES
    if not is_one_place or len(names) + bool(offsets) > 1:
        warn(
            f"`{name}` mixes the zones {first_few(zones)}, and each time is read by its own clock. "
            "If one clock is meant, convert them to one zone; otherwise leave the zones out."
        )
