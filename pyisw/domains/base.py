"""The interface of a domain, and the spectrum that it gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base import Array, language
from .._base.arguments import MAX_SLICES, whole_number
from .._base.labels import positions
from .._base.messages import named, text
from .._base.reading import numbers
from .._base.types import Points
from .bin_graphs import BinGraph, distinct, nearest_links
from .quantities import Quantity
from .spectral.eigensolver import repeated_past_limit

CANVAS_POINTS = 120
"""Points along a line that make a smooth curve in a picture."""
_BINS_NAMED = 3
"""A region is described by this many of its bins, and the number of the others."""
_SAME_EIGENVALUE = 1e-12
"""Eigenvalues this close, relatively, belong to one eigenspace."""
_MOST_ROUNDED_SLICES = 2 * MAX_SLICES
"""No spectrum is rounded up past this, so a larger request is refused without any solving."""


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """The lowest Laplacian eigenfunctions of a domain, without the constant one.

    Attributes
    ----------
    eigenvalues : ndarray of shape (slices,)
        In ascending order.

    See Also
    --------
    Domain.spectrum : Makes one.

    Examples
    --------
    >>> import pyisw
    >>> spectrum = pyisw.Circle().spectrum(3)  # rounded up to a whole eigenspace
    >>> spectrum.eigenvalues
    array([1., 1., 4., 4.])
    >>> spectrum.evaluate([0.0, 1.0, 2.0]).shape
    (3, 4)
    """

    domain: Domain
    eigenvalues: Array
    ranges: Array
    """A bound on each slice's range: twice its largest absolute value."""
    modes: Array
    """One row per slice, from which the domain can evaluate it."""

    def __post_init__(self) -> None:
        # Spectra are cached and shared, so a caller must not be able to edit one.
        self.eigenvalues.flags.writeable = False

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def __repr__(self) -> str:
        return f"<Spectrum of {self.domain!r}: {len(self)} slices>"

    def evaluate(self, points: Points) -> Array:
        """The slices at the points.

        Parameters
        ----------
        points : array, DataFrame or list
            A row for each point and a column for each coordinate. On a graph, labels of nodes.

        Returns
        -------
        ndarray of shape (points, slices)
        """
        return self.at(self.domain.locate(self.domain.columns(points), "points")).T

    def at(self, points: Array, which: slice = slice(None)) -> Array:
        """The slices, or some of them, at located points, as slices x points."""
        return self.domain.eigenfunctions(self.modes[which], points)

    def head(self, n_slices: int) -> Spectrum:
        """The first slices, up to the end of an eigenspace. Island contrasts come on top."""
        last = n_slices + self.domain.n_contrasts - 1
        if last >= len(self) - 1:
            return self
        highest = self.eigenvalues[last] * (1 + _SAME_EIGENVALUE)
        keep = slice(int(np.sum(self.eigenvalues <= highest)))
        if keep.stop == len(self):
            return self
        return replace(
            self,
            eigenvalues=self.eigenvalues[keep],
            ranges=self.ranges[keep],
            modes=self.modes[keep],
        )


class Domain(ABC):
    """The space that distributions live on: the base class of `Circle`, `Graph` and the rest.

    A domain has a Laplacian. Each of its eigenfunctions, a slice, maps the domain to the line,
    where distributions are easy to compare. Two domains are equal when they describe the same
    space. Use this class in annotations and with ``isinstance``; make one of its subclasses.

    Attributes
    ----------
    axes : tuple of str
        Names of the columns in which points are shown.
    dimension : int
        0 for a graph.
    volume : float
        The length or area; for a graph, the total mass of its nodes.

    See Also
    --------
    Interval, Circle, Sphere : Domains whose slices have a closed form.
    Graph, Mesh, PointCloud : Domains of finitely many nodes.
    Product, Cylinder, Torus, Rectangle : Products of domains.

    References
    ----------
    Rustamov and Majumdar (2023), "Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs", ICML.

    Examples
    --------
    >>> import pyisw
    >>> clock = pyisw.Circle(24)
    >>> isinstance(clock, pyisw.Domain), clock == pyisw.Circle(24.0)
    (True, True)
    >>> clock.spectrum(4)
    <Spectrum of Circle(24): 4 slices>
    """

    axes: tuple[str, ...]
    """Names of the columns in which points are shown."""
    dimension: int
    volume: float
    widths: tuple[int, ...] = (1,)
    """The numbers of columns that can give a point, the usual one first."""
    located_width: int = 1
    """The number of columns in the domain's own coordinates."""
    default_slices: int = 20
    most_slices: float = np.inf
    n_contrasts: int = 0
    """Extra slices that tell islands apart."""
    has_natural_slices: bool = False
    """Whether the slices of an eigenspace are given by the domain, and not by a chosen origin."""
    bin_noun: str = "bin"
    bins_noun: str = "bins"
    """What results call the bins."""

    _solved: tuple[int, Spectrum] | None = None
    """The longest spectrum found so far, after its number of slices other than contrasts."""

    def spectrum(self, n_slices: int | None = None) -> Spectrum:
        """The first `n_slices` eigenfunctions, rounded up to a whole eigenspace.

        Parameters
        ----------
        n_slices : int, optional
            The default is 10 on an interval or a circle and 20 elsewhere.

        Returns
        -------
        Spectrum
            The domain keeps it, so the work is done once.
        """
        if n_slices is None:
            n_slices = int(min(self.default_slices, self.most_slices))
        n_slices = whole_number(n_slices, "n_slices")
        if n_slices > MAX_SLICES:
            limit = self.slice_limit() if n_slices <= _MOST_ROUNDED_SLICES else MAX_SLICES
            whole_number(n_slices, "n_slices", most=limit)
        if n_slices > self.most_slices + self.n_contrasts:
            raise ValueError(
                f"`n_slices` is {n_slices}, but {self!r} has only "
                f"{self.most_slices + self.n_contrasts:.0f}. Ask for fewer."
            )
        n_slices = int(min(n_slices, self.most_slices, MAX_SLICES))
        n_solved, spectrum = self._solved or (0, None)
        if spectrum is None or n_solved < n_slices:
            spectrum = self.solve(n_slices).head(n_slices)
            self._solved = (len(spectrum) - self.n_contrasts, spectrum)
        kept = spectrum.head(n_slices)
        if len(kept) > _MOST_ROUNDED_SLICES:
            below = int(np.sum(kept.eigenvalues < kept.eigenvalues[-1] * (1 - _SAME_EIGENVALUE)))
            raise repeated_past_limit(below)
        return kept

    def slice_limit(self) -> int:
        """The most slices that can be asked for: as many as the limit rounds up to."""
        return len(self.spectrum(MAX_SLICES)) if self.most_slices >= MAX_SLICES else MAX_SLICES

    def columns(self, points: Points) -> list[pd.Series]:
        """Points in any tabular form, as one Series per coordinate."""
        table: Any = points
        if isinstance(table, pd.MultiIndex):
            table = table.to_frame(index=False)
        if not isinstance(table, pd.DataFrame):
            if np.isscalar(table):
                table = [table]
            elif not hasattr(table, "shape"):
                table = list(table)
            if len(table) and np.ndim(next(iter(table))) == 0:
                flat = pd.Series(table)
                table = flat.to_frame() if 1 in self.widths else pd.DataFrame([list(flat)])
            else:
                table = pd.DataFrame(table)
            table = table.set_axis(positions(len(table)))
        return [table.iloc[:, j] for j in range(table.shape[1])]

    def locate(self, columns: Sequence[pd.Series], name: str) -> Array:
        """Check the points, and return them in the domain's own coordinates, one per row."""
        if len(columns) not in self.widths:
            raise ValueError(
                f"`{name}` gives {len(columns)} coordinate(s) for each point, but {self!r} takes "
                f"{' or '.join(map(str, self.widths))}: {', '.join(self.axes)}."
            )
        return self.read(columns, name)

    def centres(self, shape: tuple[int, ...]) -> Array:
        """The located centres of equal bins, for a table whose bins have this shape."""
        raise ValueError(
            f"{self!r} has no default bins of shape {' x '.join(map(str, shape))}. "
            "Give their positions as `support`."
        )

    def scale_warning(self, points: Array) -> str | None:
        """A reason to think that the points are on another scale than the domain, if any."""
        return None

    def describe(self, points: Array) -> list[Array | pd.Index]:
        """Located points as a user would give them: one column for each of `axes`."""
        return list(points.T)

    def chart(self, points: Array) -> Array:
        """Located points in Euclidean coordinates, such that near points are about as near there.

        By default these are the slices, of which the smoothest count most.
        """
        spectrum = self.spectrum()
        stretch = np.sqrt(spectrum.eigenvalues[0] * self.volume) / spectrum.eigenvalues
        return np.asarray(spectrum.at(points).T * stretch)

    def bin_graph(self, points: Array) -> BinGraph:
        """The bins at these located points, each linked to its neighbours.

        By default those are the nearest in the `chart`: two on a line, and six on a surface.
        """
        bins, bin_of = distinct(points)
        n_neighbours = 2 if self.dimension == 1 else 2 * max(self.dimension, 2) + 2
        links = nearest_links(self.chart(bins), n_neighbours)
        return BinGraph(points=bins, links=links, bin_of=bin_of)

    def describe_width(self, points: Array) -> str | None:
        """How wide a window with these bins is, if the domain has a unit of length."""
        return None

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        """Some of a `bin_graph`'s bins in words. The most important are listed first."""
        columns = self.describe(bins[inside[:_BINS_NAMED]])
        names = [", ".join(map(_short, point)) for point in zip(*columns, strict=True)]
        listed = ", ".join(names if len(columns) == 1 else (f"({name})" for name in names))
        n_others = len(inside) - len(names)
        return f"{listed} and {n_others:,} more" if n_others else listed

    def quantities(self, points: Array, axes: Sequence[str]) -> list[Quantity]:
        """What can be quoted of a distribution on these located points."""
        return []

    def canvas_volumes(self, canvas: Array) -> Array:
        """How much of the domain each point of the `canvas` stands for, up to a factor."""
        return np.ones(len(canvas))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and (self is other or self.key() == other.key())

    def __hash__(self) -> int:
        return hash(self.key())

    @abstractmethod
    def key(self) -> Hashable:
        """What makes this domain the one it is."""

    @abstractmethod
    def solve(self, n_slices: int) -> Spectrum:
        """At least `n_slices` eigenfunctions, and all of the last one's eigenspace."""

    @abstractmethod
    def eigenfunctions(self, modes: Array, points: Array) -> Array:
        """The values of the modes at located points, as modes x points."""

    @abstractmethod
    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        """`locate`, once the number of columns is known to fit."""

    @abstractmethod
    def canvas(self) -> Array:
        """Located points that cover the domain finely enough for a picture."""


def describe_range(start: float, end: float, widths: Array) -> str:
    """Such as "1.5 to 4", with no more digits than bins of these widths call for."""
    decimals = 2 - int(np.floor(np.log10(np.median(widths))))
    low, high = (f"{round(edge, decimals) + 0.0:.10g}" for edge in (start, end))
    return f"{low} to {high}"


def _short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) and not value.is_integer() else text(value)


def refuse_points(bad: Array, column: pd.Series, name: str, fault: str, way_out: str) -> None:
    """If any point is bad, say which."""
    if bad.any():
        rows = named("row", column.index[bad])
        raise ValueError(f"`{name}` has {fault} in {rows}. {way_out}")


def coordinate(column: pd.Series, name: str) -> Array:
    """A column of finite numbers."""
    where = f"`{name}`" + (f" (column {column.name!r})" if isinstance(column.name, str) else "")
    values = numbers(column, where)
    way_out = str(language.REMOVE_MISSING_VALUES)
    refuse_points(~np.isfinite(values), column, name, "missing or infinite values", way_out)
    return values


def cos_sin(angles: Array) -> tuple[Array, Array]:
    """Both from the tangent of the half angle, one costly function in place of two."""
    tangent = np.tan(angles / 2)
    twice_cos_squared = 2 / (1 + tangent * tangent)
    return twice_cos_squared - 1, twice_cos_squared * tangent
