"""Dates written as text or as whole numbers. Any spelling is read that has only one reading."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.messages import first_few, text, warn

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
MONTHS += ["september", "october", "november", "december"]
_IDLE_WORDS = {"st", "nd", "rd", "th", "of", "at", "t", "年", "月", "日"}

# As `_in_plain_form` writes them, in which "m" announces a month's name and "w" a week.
_READINGS = {
    "year first": ["%Y %m %d", "%y %m %d", "%Y m %m %d", "%Y %m", "%Y m %m", "%G w %V %u"],
    "day first": ["%d %m %Y", "%d %m %y", "%d m %m %Y", "%d m %m %y"],
    "month first": ["%m %d %Y", "%m %d %y", "m %m %d %Y", "m %m %d %y", "%m %Y", "m %m %Y"],
    "month and year": ["m %m %y"],
    "month and day": ["m %m %d"],
}
_SHAPE = re.compile(r"\d+ \d+ \d+|\d{4} \d\d?|\d\d? \d{4}|(\d+ )?[mw] \d+( \d+){1,2}|\d+ m \d+")
_AS_DIGITS = {
    8: {"year first": "%Y%m%d", "day first": "%d%m%Y", "month first": "%m%d%Y"},
    12: {"year first": "%Y%m%d%H%M"},
    14: {"year first": "%Y%m%d%H%M%S"},
}
_YEARS = 1800, 2200
"""Whole numbers are dates only if they fall between these."""
_FEWEST_CODES = 10
"""Fewer numbers may all be dates by chance."""


def is_date(word: str) -> bool:
    """Whether the text has the form of one."""
    return _SHAPE.fullmatch(_in_plain_form(word)) is not None


def are_dates(labels: pd.Index) -> bool:
    """Judging by the first few."""
    return len(labels) > 0 and all(
        hasattr(label, "year") or (isinstance(label, str) and is_date(label))
        for label in labels[:5]
    )


def read_dates(words: pd.Series, name: str) -> pd.Series:
    """Text as dates. A week, a month or a quarter is its first day."""
    codes, distinct = pd.factorize(words)
    plain, readings, closest = pd.Index([_in_plain_form(word) for word in distinct]), {}, None
    for reading, forms in _READINGS.items():
        for form in forms:
            dates = pd.to_datetime(plain, format=form, errors="coerce")
            if not dates.hasnans:
                readings[reading] = dates
            elif closest is None or dates.isna().sum() < closest.sum():
                closest = dates.isna()
    if not readings or list(readings) == ["month and day"]:
        raise ValueError(
            f"`{name}` has text that is no date, or is written unlike the rest: "
            f"{first_few(distinct if readings else distinct[closest], 3)}. Correct it, or convert "
            f"the column with {language.CONVERT_DATES}."
        )
    dates = _only_reading(readings, distinct, name)
    return pd.Series(dates.take(codes, fill_value=pd.NaT), words.index)


def dates_in_numbers(numbers: Array, name: str) -> pd.DatetimeIndex | None:
    """Such as 20231101 or 1112023; None unless they all are dates."""
    if not len(numbers) or (numbers != np.rint(numbers)).any() or not 0 < numbers.max() < 1e14:
        return None
    distinct, codes = np.unique(numbers.astype(np.int64), return_inverse=True)
    width, readings = max(len(str(distinct[-1])), 8), {}
    words = pd.Index(distinct.astype(str)).str.zfill(width)
    for reading, form in _AS_DIGITS.get(width, {}).items() if distinct[0] > 10**6 else ():
        if reading == "year first" or (len(distinct) >= _FEWEST_CODES and np.ptp(distinct) > 10**4):
            dates = pd.to_datetime(words, format=form, errors="coerce")
            if not dates.hasnans and _YEARS[0] <= dates.year.min() <= dates.year.max() < _YEARS[1]:
                readings[reading] = dates
    if "year first" in readings:
        return readings["year first"][codes]
    return _only_reading(readings, words, name)[codes] if readings else None


def warn_of_coded_dates(numbers: Array, name: str) -> None:
    """For numbers that are used as they are, although they look like 202311 or 231101."""
    distinct = np.unique(numbers)
    if len(distinct) < _FEWEST_CODES or (distinct != np.rint(distinct)).any():
        return
    if not 10**4 < distinct[0] <= distinct[-1] < 10**8 or distinct[0] // 100 == distinct[-1] // 100:
        return
    width = 8 if distinct[-1] >= 10**6 else 6
    words = pd.Index(distinct.astype(np.int64).astype(str)).str.zfill(width)
    forms = _AS_DIGITS[8].values() if width == 8 else ["%y%m%d", "%d%m%y", "%m%d%y"]
    is_coded = any(not pd.to_datetime(words, format=f, errors="coerce").hasnans for f in forms)
    years, parts = np.divmod(distinct, 100)  # months or weeks
    is_coded |= (
        _YEARS[0] <= years[0] <= years[-1] < _YEARS[1] and 1 <= parts.min() <= parts.max() <= 53
    )
    if is_coded:
        warn(
            f"{name} looks like dates written as numbers ({first_few(distinct, 3)}), but is used "
            f"as numbers, which jump at the end of a month or year. Convert them with "
            f"{language.CONVERT_DATES}."
        )


def warn_of_early_years(dates: pd.Series, name: str) -> None:
    """R's as.Date("01/11/2023") is the 20th of November in the year 1."""
    if dates.dtype.kind == "M" and (year := pd.DatetimeIndex(dates).year.min()) < 1000:
        warn(
            f"`{name}` has dates in the year {year:.0f}. If that is the day of the month, or a "
            f"year without its century, convert the text again with {language.CONVERT_DATES}."
        )


def _only_reading(
    readings: dict[str, pd.DatetimeIndex], words: Sequence[str], name: str
) -> pd.DatetimeIndex:
    first, *others = readings.values()
    if rivals := [dates for dates in others if not dates.equals(first)]:
        at = (rivals[0] != first).argmax()
        ways = " or ".join(f"{text(dates[at])} ({way})" for way, dates in readings.items())
        raise ValueError(
            f"`{name}` has dates whose order of day and month is not certain: {words[at]!r} could "
            f"be {ways}. Convert them with {language.CONVERT_DATES}."
        )
    return first


def _in_plain_form(word: str) -> str:
    """Its numbers between single spaces: "Wed 1st Nov. 2023" is "1 m 11 2023"."""
    word = str(word).lower()
    if re.fullmatch(r"\s*\d{8}\s*", word):
        word = word.strip()
        is_year_first = _YEARS[0] <= int(word[:4]) < _YEARS[1] and int(word[4:6]) <= 12
        cut = 4 if is_year_first else 2
        word = f"{word[:cut]} {word[cut : cut + 2]} {word[cut + 2 :]}"
    word = re.sub(r"\bq([1-4])\b|(?<=\d)q([1-4])\b", lambda q: f" m {3 * int(q[0][1]) - 2} ", word)
    parts = []
    for part in re.findall(r"\d+|[^\W\d_]+|[:+%]", word):
        names = [name for name in MONTHS + WEEKDAYS if len(part) > 2 and name.startswith(part)]
        if names and names[0] in MONTHS:
            parts += ["m", str(MONTHS.index(names[0]) + 1)]
        elif not names and part not in _IDLE_WORDS:
            parts.append(part)
    return re.sub(r"^(\d{4} w \d+)$", r"\1 1", " ".join(parts))
