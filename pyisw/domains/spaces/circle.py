"""Anything that wraps around: time of day, day of week, direction."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.arguments import number
from ..._base.messages import warn
from ..base import CANVAS_POINTS, Domain, Spectrum, coordinate, cos_sin, describe_range
from ..bin_graphs import BinGraph, chain
from ..periods import HOURS_A_DAY, doubt_about_points, doubt_about_values
from ..quantities import Quantity, concentration, direction


class Circle(Domain):
    """A circle on which x and x + `period` are one point.

    With T the period, the slices are sqrt(2 / T) times cos(2 pi l x / T) and sin(2 pi l x / T),
    each with eigenvalue (2 pi l / T)^2.

    Parameters
    ----------
    period : float
        The length of one turn: 24 for hours, 360 for degrees. The default is for radians.

    See Also
    --------
    Interval : For a quantity whose ends do not meet.
    Cylinder, Torus : With a second coordinate.

    Examples
    --------
    >>> import numpy as np, pyisw
    >>> slices = pyisw.Circle(360).spectrum(4)
    >>> np.allclose(slices.evaluate([-10]), slices.evaluate([350]))
    True
    """

    axes = ("x",)
    dimension = 1
    default_slices = 10

    def __init__(self, period: float = 2 * math.pi) -> None:
        self.period = self.volume = number(period, "period", above=0)

    def __repr__(self) -> str:
        return f"Circle({self.period:g})"

    def key(self) -> Hashable:
        return "circle", self.period

    def solve(self, n_slices: int) -> Spectrum:
        waves = np.arange(1, (n_slices + 1) // 2 + 1)
        modes = np.column_stack([waves, -waves]).ravel()  # a negative mode is the sine
        ranges = np.full(len(modes), 2 * np.sqrt(2 / self.period))
        eigenvalues = (2 * np.pi * modes / self.period) ** 2
        return Spectrum(domain=self, eigenvalues=eigenvalues, ranges=ranges, modes=modes)

    def eigenfunctions(self, modes: Array, points: Array) -> Array:
        angles = 2 * np.pi * (points[:, 0] / self.period)
        values = np.empty((len(modes), len(points)))
        for waves in np.unique(np.abs(modes)):
            values[modes == waves], values[modes == -waves] = cos_sin(waves * angles)
        values *= np.sqrt(2 / self.period)
        return values

    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        x = coordinate(columns[0], name)
        if doubt := doubt_about_values(x, self.period, repr(self)):
            warn(f"`{name}` {doubt}")
        x = np.mod(x, self.period, out=x.copy(), where=(x <= 0) | (x > self.period))
        x[x == self.period] = 0  # the remainder of a tiny negative number rounds up
        return x[:, None]

    def centres(self, shape: tuple[int, ...]) -> Array:
        if len(shape) != 1:
            return super().centres(shape)
        return self.period * (np.arange(shape[0])[:, None] + 0.5) / shape[0]

    def scale_warning(self, points: Array) -> str | None:
        return doubt_about_points(points, self.period, repr(self))

    def chart(self, points: Array) -> Array:
        angles = 2 * np.pi * (points[:, 0] / self.period)
        return np.asarray(np.column_stack(cos_sin(angles)) * self.period / (2 * np.pi))

    def bin_graph(self, points: Array) -> BinGraph:
        return chain(points, closed=True)

    def describe_width(self, points: Array) -> str:
        ascending = np.sort(points[:, 0])
        arc = self.period - np.diff(ascending, append=ascending[0] + self.period).max()
        return f"{arc * len(points) / (len(points) - 1):.3g}"

    def edges(self, ascending: Array) -> Array:
        """Where bins with these centres meet. The first may be below 0, the last past a turn."""
        around = np.r_[ascending[-1] - self.period, ascending, ascending[0] + self.period]
        return np.asarray((around[1:] + around[:-1]) / 2)

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        if len(inside) == len(bins):
            return "all the way round"
        edges, inside = self.edges(bins[:, 0]), np.sort(inside)
        last = np.diff(inside, append=inside[0] + len(bins)).argmax()  # before the widest gap
        first, final = inside[(last + 1) % len(inside)], inside[last]
        # Across a stretch without bins, halfway to the next would be far too far.
        reach = np.median(np.diff(edges))
        start = max(edges[first], bins[first, 0] - reach) % self.period
        end = self.period - -min(edges[final + 1], bins[final, 0] + reach) % self.period
        if self.period != HOURS_A_DAY:
            return describe_range(start, end, np.diff(edges))
        return " to ".join("{:02d}:{:02d}".format(*divmod(round(60 * h), 60)) for h in (start, end))

    def quantities(self, points: Array, axes: Sequence[str]) -> list[Quantity]:
        vectors = np.column_stack(cos_sin(2 * np.pi * (points[:, 0] / self.period)))
        return [direction("mean", vectors, self.period), concentration(vectors)]

    def canvas(self) -> Array:
        return self.centres((CANVAS_POINTS,))
