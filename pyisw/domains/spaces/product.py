"""Products of domains: cylinder, torus, rectangle, and any other."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.arguments import MAX_SLICES, number, whole_number
from ..._base.types import Numbers
from ..base import Domain, Spectrum
from ..bin_graphs import BinGraph, distinct, grid, lattice
from ..quantities import Quantity
from .circle import Circle
from .interval import Interval

_SAME_SUM = 1e-10
"""Sums of eigenvalues this close, relatively, differ by rounding alone."""
_MOST_CANVAS_POINTS = 200_000
"""A finer grid would slow a picture without showing more."""
_SPARSEST_LATTICE = 8
"""Bins are taken as a lattice if at least one in this many of its places is among them."""


class Product(Domain):
    """The product of two or more domains. A point gives its coordinates factor by factor.

    A slice is a product of one eigenfunction from each factor, constant ones included, and its
    eigenvalue is the sum of theirs.

    Parameters
    ----------
    *factors : Domain
        Two or more.
    scales : sequence of float, optional
        What each factor's lengths are multiplied by; ``(1, 1)`` takes them at face value.
        By default each factor is rescaled so that its first eigenvalue is 1, so that no result
        depends on the scale of measurement. Slices are orthonormal on the rescaled factors.
    paper_set : int, optional
        Use the slices of Rustamov and Majumdar (2023) instead: eigenspaces 1 to `paper_set`
        of every factor, so that none is constant along a factor. All are used by default.

    See Also
    --------
    Cylinder, Torus, Rectangle : The common products.

    References
    ----------
    Rustamov and Majumdar (2023), "Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs", ICML.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.Product(pyisw.Circle(24), pyisw.Interval(0, 1000)).spectrum(5).eigenvalues
    array([1., 1., 1., 2., 2.])
    """

    def __init__(
        self,
        *factors: Domain,
        scales: Numbers | None = None,
        paper_set: int | None = None,
    ) -> None:
        if len(factors) < 2 or not all(isinstance(factor, Domain) for factor in factors):
            raise TypeError("A product takes two or more domains.")
        if any(getattr(factor, "column_weights", None) is not None for factor in factors):
            raise ValueError(
                'A product takes masses. Say values="mass", and multiply densities by area first.'
            )
        self.factors = factors
        self._given = "" if scales is None else f", scales={tuple(np.ravel(scales).tolist())}"
        if scales is None:
            scales = [math.sqrt(factor.spectrum().eigenvalues[0]) for factor in factors]
        elif np.shape(scales) != (len(factors),):
            raise ValueError(f"`scales` must give {len(factors)} numbers, one for each factor.")
        self.scales = tuple(number(scale, "scales", above=0) for scale in scales)
        self.dimension = sum(factor.dimension for factor in factors)
        self._stretch = math.prod(s**f.dimension for s, f in zip(self.scales, factors, strict=True))
        self.volume = self._stretch * math.prod(factor.volume for factor in factors)
        self.widths = tuple(sorted({sum(f.widths[i] for f in factors) for i in (0, -1)}))
        self.located_width = sum(factor.located_width for factor in factors)
        self.axes = tuple(f"{axis}{i}" for i, f in enumerate(factors, 1) for axis in f.axes)
        self.most_slices = math.prod(f.most_slices + f.n_contrasts + 1 for f in factors) - 1
        self.paper_set = paper_set if paper_set is None else whole_number(paper_set, "paper_set")
        if self.paper_set is not None:
            self._given += f", paper_set={self.paper_set}"
            count = math.prod(len(_first_eigenspaces(factor, self.paper_set)) for factor in factors)
            count = whole_number(count, "n_slices", most=MAX_SLICES)
            self.default_slices = self.most_slices = count

    def __repr__(self) -> str:
        return f"Product({', '.join(map(repr, self.factors))}{self._given})"

    def key(self) -> Hashable:
        return tuple(factor.key() for factor in self.factors), self.scales, self.paper_set

    def solve(self, n_slices: int) -> Spectrum:
        # A mode holds one index per factor; 0 is the factor's constant eigenfunction.
        modes, eigenvalues = np.zeros((1, 0), dtype=int), np.zeros(1)
        heights = np.full(1, 1 / math.sqrt(self._stretch))
        for factor, scale in zip(self.factors, self.scales, strict=True):
            if self.paper_set is None:
                own = factor.spectrum(int(min(n_slices, factor.most_slices)))
            else:
                own = _first_eigenspaces(factor, self.paper_set)
            first_mode = 0 if self.paper_set is None else 1
            index = np.arange(first_mode, len(own) + 1)
            sums = np.add.outer(eigenvalues, np.r_[0, own.eigenvalues / scale**2][index]).ravel()
            order = np.argsort(sums, kind="stable")
            sums = _merge_ties(sums[order])
            order = order[np.lexsort((order, sums))]
            keep = sums <= sums[min(n_slices, len(sums) - 1)]
            old, new = np.divmod(order[keep], len(index))
            modes, eigenvalues = np.column_stack([modes[old], index[new]]), sums[keep]
            heights = heights[old] * np.r_[factor.volume**-0.5, own.ranges / 2][index[new]]
        varies = modes.any(axis=1)
        return Spectrum(
            domain=self,
            eigenvalues=eigenvalues[varies],
            ranges=2 * heights[varies],
            modes=modes[varies],
        )

    def eigenfunctions(self, modes: Array, points: Array) -> Array:
        values = np.full((len(modes), len(points)), 1 / math.sqrt(self._stretch))
        for factor, index, part in zip(self.factors, modes.T, self.split(points), strict=True):
            own = factor.spectrum(max(int(index.max()) - factor.n_contrasts, 1))
            constant = np.full((1, len(points)), factor.volume**-0.5)
            values *= np.vstack([constant, own.at(part)])[index]
        return values

    def split(self, points: Array) -> list[Array]:
        """Located points, cut into those of each factor."""
        ends = np.cumsum([factor.located_width for factor in self.factors])
        return np.split(points, ends[:-1], axis=1)

    def _by_factor(self, points: Array) -> Iterator[tuple[Domain, Array]]:
        return zip(self.factors, self.split(points), strict=True)

    def split_columns(self, columns: Sequence[pd.Series]) -> list[Sequence[pd.Series]]:
        """A user's columns, cut into those of each factor."""
        form = 0 if len(columns) == self.widths[0] else -1
        ends = np.cumsum([0] + [factor.widths[form] for factor in self.factors])
        return [columns[start:end] for start, end in pairwise(ends)]

    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        parts = zip(self.factors, self.split_columns(columns), strict=True)
        return np.hstack([factor.locate(part, name) for factor, part in parts])

    def centres(self, shape: tuple[int, ...]) -> Array:
        if len(shape) != len(self.factors):
            raise ValueError(
                f"{self!r} needs an array with an axis for the units and one for each of its "
                f"{len(self.factors)} factors, or the bins' positions as `support`."
            )
        return grid([f.centres((n,)) for f, n in zip(self.factors, shape, strict=True)])

    def describe(self, points: Array) -> list[Array | pd.Index]:
        return [own for factor, part in self._by_factor(points) for own in factor.describe(part)]

    def scale_warning(self, points: Array) -> str | None:
        messages = [factor.scale_warning(part) for factor, part in self._by_factor(points)]
        return " ".join(message for message in messages if message) or None

    def chart(self, points: Array) -> Array:
        parts = zip(self.factors, self.scales, self.split(points), strict=True)
        return np.hstack([scale * factor.chart(part) for factor, scale, part in parts])

    def bin_graph(self, points: Array) -> BinGraph:
        graphs = [factor.bin_graph(part) for factor, part in self._by_factor(points)]
        n_places = math.prod(len(graph.points) for graph in graphs)
        if n_places <= _SPARSEST_LATTICE * len(distinct(points)[0]):
            return lattice(graphs)
        return super().bin_graph(points)

    def split_axes(self, axes: Sequence[str]) -> list[Sequence[str]]:
        """The names of the coordinates, cut into those of each factor."""
        ends = np.cumsum([0] + [len(factor.axes) for factor in self.factors])
        return [axes[start:end] for start, end in pairwise(ends)]

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        """How far the region reaches along each factor. It need not fill that box."""
        words = []
        for (factor, part), names in zip(self._by_factor(bins), self.split_axes(axes), strict=True):
            graph = factor.bin_graph(part)
            reach = factor.describe_region(graph.points, pd.unique(graph.bin_of[inside]), names)
            words.append(f"{names[0]} {reach}" if len(names) == 1 else reach)
        return "; ".join(words)

    def quantities(self, points: Array, axes: Sequence[str]) -> list[Quantity]:
        parts = zip(self.factors, self.split(points), self.split_axes(axes), strict=True)
        return [
            replace(quantity, name=f"{quantity.name} of {' and '.join(names)}")
            for factor, part, names in parts
            for quantity in factor.quantities(part, names)
        ]

    def canvas_volumes(self, canvas: Array) -> Array:
        parts = self._by_factor(canvas)
        return np.asarray(np.prod([factor.canvas_volumes(part) for factor, part in parts], axis=0))

    def canvas(self) -> Array:
        canvases = [factor.canvas() for factor in self.factors]
        while math.prod(map(len, canvases)) > _MOST_CANVAS_POINTS:
            finest = int(np.argmax([len(canvas) for canvas in canvases]))
            canvases[finest] = canvases[finest][::2]
        return grid(canvases)


class Cylinder(Product):
    """``Circle(period)`` times ``Interval(low, high)``.

    Parameters
    ----------
    period : float
        The length of one turn of the first coordinate.
    low, high : float
        The ends of the second.
    scales : pair of float, optional
        What each factor's lengths are multiplied by. By default each factor is rescaled so that
        its first eigenvalue is 1.
    paper_set : int, optional
        Use eigenspaces 1 to `paper_set` of both factors, as Rustamov and Majumdar (2023) do.

    See Also
    --------
    Product : Any product of domains, and how it is sliced.

    Examples
    --------
    >>> import pyisw
    >>> len(pyisw.Cylinder(24, 0, 1000, paper_set=3).spectrum())
    18
    """

    def __init__(
        self,
        period: float,
        low: float,
        high: float,
        *,
        scales: Numbers | None = None,
        paper_set: int | None = None,
    ) -> None:
        super().__init__(Circle(period), Interval(low, high), scales=scales, paper_set=paper_set)


class Torus(Product):
    """The product of two circles.

    Parameters
    ----------
    period1, period2 : float
        The length of one turn of each coordinate.
    scales : pair of float, optional
        What each factor's lengths are multiplied by. By default each factor is rescaled so that
        its first eigenvalue is 1.
    paper_set : int, optional
        Use eigenspaces 1 to `paper_set` of both factors, as Rustamov and Majumdar (2023) do.

    See Also
    --------
    Product : Any product of domains, and how it is sliced.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.Torus(24, 7).spectrum(4).eigenvalues
    array([1., 1., 1., 1.])
    """

    def __init__(
        self,
        period1: float,
        period2: float,
        *,
        scales: Numbers | None = None,
        paper_set: int | None = None,
    ) -> None:
        super().__init__(Circle(period1), Circle(period2), scales=scales, paper_set=paper_set)


class Rectangle(Product):
    """The product of two intervals.

    Parameters
    ----------
    x, y : pair of float
        The low and the high end of each side.
    scales : pair of float, optional
        What each factor's lengths are multiplied by. By default each factor is rescaled so that
        its first eigenvalue is 1.
    paper_set : int, optional
        Use eigenspaces 1 to `paper_set` of both factors, as Rustamov and Majumdar (2023) do.

    See Also
    --------
    Product : Any product of domains, and how it is sliced.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.Rectangle((0, 1), (0, 500)).spectrum(3).eigenvalues
    array([1., 1., 2.])
    """

    def __init__(
        self, x: Numbers, y: Numbers, *, scales: Numbers | None = None, paper_set: int | None = None
    ) -> None:
        if np.shape(x) != (2,) or np.shape(y) != (2,):
            raise ValueError("Each side of a rectangle is a pair of numbers: low, high.")
        super().__init__(Interval(*x), Interval(*y), scales=scales, paper_set=paper_set)


def _first_eigenspaces(domain: Domain, count: int) -> Spectrum:
    spectrum = domain.spectrum(1)
    for _ in range(count - 1):
        spectrum = domain.spectrum(len(spectrum) - domain.n_contrasts + 1)
    return spectrum


def _merge_ties(ascending: Array) -> Array:
    """Make equal the sums that differ by rounding alone, so that scales cannot reorder them."""
    is_new = np.r_[True, np.diff(ascending) > _SAME_SUM * ascending[1:]]
    return ascending[is_new][np.cumsum(is_new) - 1]
