"""Words that name a place in a cycle: clock times, weekdays, months and compass points."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.messages import holding_warnings, text
from .clock_text import SECONDS_A_DAY, is_time, read_clock
from .dates import MONTHS, WEEKDAYS

_COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse"]
_COMPASS += ["s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_CLOCK_RANGE = re.compile(r"(.*\d.*?)\s*(?:-|\u2013|to)\s*(.*\d.*)")


class InCycle(NamedTuple):
    """Labels that go round: clock times, weekdays, months or compass points."""

    turns: Array
    """Each label's place, from 0 to 1."""
    names: str


def in_cycle(columns: pd.Index) -> InCycle | None:
    """A weekday or a month stands at its middle, and a time or a direction where it says."""
    words = [text(label).strip().rstrip(".").lower() for label in columns]
    for names, known in (("weekdays", WEEKDAYS), ("months", MONTHS)):
        found = [[i for i, name in enumerate(known) if name.startswith(word)] for word in words]
        if all(len(own) == 1 and len(word) > 1 for own, word in zip(found, words, strict=True)):
            return InCycle(turns=(np.ravel(found) + 0.5) / len(known), names=names)
    initials = [re.sub(r"orth|outh|ast|est|[-\s]", "", word) for word in words]
    if set(initials) <= set(_COMPASS):
        turns = np.array([_COMPASS.index(word) for word in initials]) / len(_COMPASS)
        return InCycle(turns=turns, names="compass points")
    seconds = _clock_times(columns)
    return None if seconds is None else InCycle(turns=seconds / SECONDS_A_DAY % 1, names="times")


def _clock_times(columns: pd.Index) -> Array | None:
    """Seconds since midnight; of a range such as "09:00-10:00", at its middle."""
    if not all(isinstance(label, str | datetime.time) for label in columns):
        return None
    spelled = {"noon": "12:00", "midnight": "0:00"}
    words = [spelled.get(str(label).strip().lower(), str(label)) for label in columns]
    ranges = [_CLOCK_RANGE.fullmatch(word) for word in words]
    if all(found and is_time(found[1]) and is_time(found[2]) for found in ranges):
        words = [end for found in ranges if found for end in found.groups()]
    if not all(map(is_time, words)):
        return None
    try:
        with holding_warnings():
            dates, seconds = read_clock(pd.Series(words, dtype=object), "table")
    except ValueError:
        return None
    if dates is not None:
        return None
    if len(words) == len(columns):
        return seconds
    return np.asarray(seconds[::2] + (seconds[1::2] - seconds[::2]) % SECONDS_A_DAY / 2)
