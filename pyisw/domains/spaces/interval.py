"""A stretch of the real line."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.arguments import number
from ..base import (
    CANVAS_POINTS,
    Domain,
    Spectrum,
    coordinate,
    cos_sin,
    describe_range,
    refuse_points,
)
from ..bin_graphs import BinGraph, chain, distinct
from ..quantities import Quantity, on_line

_END_SLACK = 1e-7
"""The part of the length by which an end point may stray after passing through single precision."""
_NARROW_PART = 1 / 20
"""Points within this part of the interval suggest that they are on another scale."""


class Interval(Domain):
    """The interval from `low` to `high`.

    With T = high - low, slice l is sqrt(2 / T) cos(pi l (x - low) / T), and its eigenvalue is
    (pi l / T)^2.

    Parameters
    ----------
    low, high : float
        The ends. A point outside them is an error.

    See Also
    --------
    Circle : For a quantity that wraps around.
    Rectangle, Cylinder : With a second coordinate.

    Examples
    --------
    >>> import math, pyisw
    >>> pyisw.Interval(0, math.pi).spectrum(3).eigenvalues
    array([1., 4., 9.])
    """

    axes = ("x",)
    dimension = 1
    default_slices = 10

    def __init__(self, low: float = 0, high: float = 1) -> None:
        self.low = number(low, "low")
        self.high = number(high, "high", above=self.low)
        self.volume = self.high - self.low

    def __repr__(self) -> str:
        return f"Interval({self.low:g}, {self.high:g})"

    def key(self) -> Hashable:
        return "interval", self.low, self.high

    def solve(self, n_slices: int) -> Spectrum:
        half_waves = np.arange(1, n_slices + 1)
        ranges = np.full(n_slices, 2 * np.sqrt(2 / self.volume))
        eigenvalues = (np.pi * half_waves / self.volume) ** 2
        return Spectrum(domain=self, eigenvalues=eigenvalues, ranges=ranges, modes=half_waves)

    def eigenfunctions(self, modes: Array, points: Array) -> Array:
        angles = np.pi * ((points[:, 0] - self.low) / self.volume)
        return np.array([np.sqrt(2 / self.volume) * cos_sin(waves * angles)[0] for waves in modes])

    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        x = coordinate(columns[0], name)
        slack = _END_SLACK * self.volume
        outside = (x < self.low - slack) | (x > self.high + slack)
        if outside.any():
            way_out = f"They run from {x.min():g} to {x.max():g}: widen the interval or clip them."
            refuse_points(outside, columns[0], name, f"points outside {self!r}", way_out)
        return x.clip(self.low, self.high)[:, None]

    def centres(self, shape: tuple[int, ...]) -> Array:
        if len(shape) != 1:
            return super().centres(shape)
        return self.low + self.volume * (np.arange(shape[0])[:, None] + 0.5) / shape[0]

    def scale_warning(self, points: Array) -> str | None:
        if 0 < np.ptp(points) < _NARROW_PART * self.volume:
            return (
                f"The points lie between {points.min():g} and {points.max():g}, a small part of "
                f"{self!r}. Check their units, or narrow the interval."
            )
        return None

    def chart(self, points: Array) -> Array:
        return points

    def bin_graph(self, points: Array) -> BinGraph:
        return chain(points, closed=False)

    def describe_width(self, points: Array) -> str:
        return f"{np.ptp(points) * len(points) / (len(points) - 1):.3g}"

    def edges(self, ascending: Array) -> Array:
        """Where bins with these centres meet: halfway, and as far again beyond the two ends."""
        if len(ascending) == 1:
            return np.array([self.low, self.high])
        middles = (ascending[1:] + ascending[:-1]) / 2
        ends = 2 * ascending[[0, -1]] - middles[[0, -1]]
        return np.r_[max(ends[0], self.low), middles, min(ends[1], self.high)]

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        edges = self.edges(bins[:, 0])
        return describe_range(edges[inside.min()], edges[inside.max() + 1], np.diff(edges))

    def quantities(self, points: Array, axes: Sequence[str]) -> list[Quantity]:
        bins, bin_of = distinct(points)
        return on_line(points[:, 0], bin_of, self.edges(bins[:, 0]))

    def canvas(self) -> Array:
        return self.centres((CANVAS_POINTS,))
