"""How far bins reach along a line or round a circle."""

import numpy as np

from .._base import Array
from ..domains import Circle, Interval
from ..domains.periods import HOURS_A_DAY

_SAME_WIDTH = 0.01
"""Widths this close, relatively, are equal but for the rounding of the bins' centres."""


def bin_ends(domain: Interval | Circle, centres: Array) -> Array:
    """The start and the end of each point's bin, as points x 2."""
    ascending, which = np.unique(centres, return_inverse=True)
    if _is_even_with_gaps(np.diff(ascending)):
        half = np.diff(ascending).min() / 2
        return np.asarray(centres[:, None] + [-half, half])
    edges = domain.edges(ascending)
    return np.column_stack([edges[:-1], edges[1:]])[which]


def _is_even_with_gaps(steps: Array) -> bool:
    """Bins without events may be left out. A run of equal long steps is no gap but wider bins."""
    if len(steps) == 0:
        return False
    multiples = steps / steps.min()
    whole = multiples.round()
    has_wider_bins = np.any((whole[1:] > 1) & (whole[1:] == whole[:-1]))
    is_on_grid = np.allclose(multiples, whole, rtol=0, atol=_SAME_WIDTH)
    return bool(is_on_grid and np.median(whole) == 1 and not has_wider_bins)


def are_equal(volumes: Array) -> bool:
    return bool(np.ptp(volumes) <= _SAME_WIDTH * volumes.max())


def is_clock(domain: object) -> bool:
    return isinstance(domain, Circle) and domain.period == HOURS_A_DAY


def marks_round(circle: Circle) -> tuple[Array, list[str]]:
    """Evenly spaced marks from 0 to a whole turn, and their text."""
    count = next((n for n in (8, 7, 12, 10, 6, 5, 4) if circle.period % n == 0), 4)
    marks = np.linspace(0, circle.period, count + 1)
    if is_clock(circle):
        return marks, [f"{mark:02.0f}:00" for mark in marks]
    if np.isclose(circle.period, 2 * np.pi):
        return marks, ["0", "pi/2", "pi", "3pi/2", "2pi"]  # R's pdf() has no Greek letters
    return marks, [f"{mark:.4g}" for mark in marks]


def axis_label(domain: Interval | Circle, name: str) -> str:
    """The user's name for the coordinate, or words in place of a default such as "x1"."""
    if name.rstrip("0123456789") != domain.axes[0]:
        return name
    if is_clock(domain):
        return "time of day"
    noun = "phase" if isinstance(domain, Circle) else "position"
    return f"{noun} {name[1:]}".strip()
