"""Signs that points on a circle are in other units than its period, or are codes for missing.

A circle takes any number, so such mistakes cannot be refused. They bring a warning.
"""

import math

import numpy as np

from .._base import Array

USUAL_PERIODS = {
    1.0: "fractions of a turn",
    2 * math.pi: "radians",
    12.0: "months, or hours without AM and PM",
    24.0: "hours",
    360.0: "degrees",
}

_MOST_TURNS = 3
"""Points that wrap round more often suggest a period on another scale."""
_FARTHEST_START = 10
"""Points that all lie more turns from 0 suggest serial dates."""
_NARROW_ARC = 1 / 14
"""Points within this part of the circle suggest another scale: hours fill 1 / 15 of 360."""
_CLEARLY_OTHER = 1.9
"""Periods closer than this factor, such as 360 and 365, cannot be told apart by their points."""
_NEAR_START, _NEAR_END = 0.3, 0.85
"""Points fill a period if they reach these parts of it and none lies beyond it. The start is the
looser, since few things happen in the small hours."""
_FEWEST_TO_FILL = 12
"""Fewer points often fill another period by chance."""
_MOST_CODES = 3
"""More distinct values than this on one side of the range are data that wrap round."""
HOURS_A_DAY = 24
"""A circle with this period is a clock."""
_SAMPLED_POINTS = 2000
_FEWEST_DECIMALS = 25
"""So many distinct decimals all stay below .60 by chance three times in a million."""
_CHECK_UNITS = "Check that the period is in the same units: 2 pi for radians, 24 for hours."


def doubt_about_values(x: Array, period: float, circle: str) -> str | None:
    """What looks wrong with values before they are wrapped, to follow the argument's name."""
    if not len(x):
        return None
    low, high = x.min(), x.max()
    if low >= 0 and high <= period:
        return None
    if codes := _codes(x, period):
        return (
            f"has the value {' and '.join(f'{code:g}' for code in codes)} again and again, outside "
            f"the range of the rest, and it wraps round {circle}. If it is a code for missing, "
            'make it missing and say nan_policy="omit".'
        )
    if high - low > _MOST_TURNS * period:
        return (
            f"runs from {low:g} to {high:g} and so wraps {circle} {(high - low) / period:.0f} "
            "times. Check that the period is in the same units: 24 for hours, 360 for degrees."
        )
    if np.abs(x).min() > _FARTHEST_START * period:
        return (
            f"starts at {low:g}, many turns round {circle}. If these are a spreadsheet's serial "
            "dates, or seconds since 1970, convert them to timestamps."
        )
    # Axes, such as 180 for 360, wrap twice on purpose. They are no usual period.
    longer = [other for other in USUAL_PERIODS if other >= _CLEARLY_OTHER * period]
    if period in USUAL_PERIODS and (other := _filled(x, longer)):
        return f"looks like {USUAL_PERIODS[other]}, and wraps round {circle}. {_CHECK_UNITS}"
    return None


def doubt_about_points(x: Array, period: float, circle: str) -> str | None:
    """What looks wrong with points from 0 to `period` that leave much of the circle empty."""
    around_zero = np.where(x >= period / 2, x - period, x)
    arc = min(np.ptp(x), np.ptp(around_zero))
    if 0 < arc < _NARROW_ARC * period:
        return f"The points fill an arc of {arc:g}, a small part of {circle}. {_CHECK_UNITS}"
    shorter = [other for other in USUAL_PERIODS if _CLEARLY_OTHER * other <= period]
    if other := _filled(x, shorter) or _filled(around_zero, shorter):
        return (
            f"The points fill just {other:.4g} of {circle}, as {USUAL_PERIODS[other]} would. "
            f"{_CHECK_UNITS}"
        )
    if period == HOURS_A_DAY and _has_minutes_for_decimals(x[:: 1 + len(x) // _SAMPLED_POINTS]):
        return (
            "No point has decimals past .59, as when 14.35 stands for 14:35. If so, give the times "
            'as text such as "14:35".'
        )
    return None


def _has_minutes_for_decimals(hours: Array) -> bool:
    decimals = np.unique((hours % 1).round(6))
    return bool(len(decimals) >= _FEWEST_DECIMALS and decimals[-1] < 60 / 100)


def _filled(x: Array, periods: list[float]) -> float | None:
    """The period that `x` fills, from 0 or from minus half of it."""
    low, high = x.min(), x.max()
    for period in periods:
        start = -period / 2 if low < 0 else 0
        first, last = (low - start) / period, (high - start) / period
        is_filled = 0 <= first < _NEAR_START and _NEAR_END < last <= 1
        if is_filled and len(np.unique(x)) >= _FEWEST_TO_FILL:
            return period
    return None


def _codes(x: Array, period: float) -> list[float]:
    """Values outside one turn that recur, and that the other values do not lead up to."""
    codes = []
    for is_outside in (x > period, x < -period / 2, x < 0):
        values, counts = np.unique(x[is_outside], return_counts=True)
        if not 0 < len(values) <= _MOST_CODES or counts.max() < 2:
            continue
        rest = np.unique(x[~is_outside])
        if len(rest) <= _MOST_CODES:
            continue
        distances = np.maximum(values - rest[-1], rest[0] - values)
        passes_the_rest = distances + np.ptp(rest) >= period
        is_apart = distances > 2 * np.diff(rest).max()
        codes += values[(counts > 1) & (passes_the_rest | is_apart)].tolist()
    return sorted(set(codes))
