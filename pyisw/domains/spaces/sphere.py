"""The sphere of radius 1, sliced by real spherical harmonics."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.messages import warn
from ..._base.work import run, spans
from ..base import Domain, Spectrum, coordinate, cos_sin, refuse_points
from ..quantities import Quantity, concentration, direction, mean_latitude

_NARROW_SPAN = math.radians(7)
"""Radians that are read as degrees span at most 2 pi degrees, which is less than this."""
_RADIUS_SLACK = 0.01
"""How far radii may differ, relatively: enough for rounded coordinates and the Earth's bulge."""
_SAMPLED_POINTS = 1000
"""A few points nearly always show a wide span, which spares a pass over the rest."""
_PIECE_POINTS = 2**15
"""Points that are placed at a time, so that the work arrays stay in the cache."""


class Sphere(Domain):
    """The sphere. Points are (longitude, latitude) in degrees, or x, y, z of a common radius.

    The slices are the real spherical harmonics: degree l has 2 l + 1 of them, with eigenvalue
    l (l + 1).

    See Also
    --------
    Rectangle : For one city or region.
    Mesh, PointCloud : For other surfaces.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.Sphere().spectrum(4).eigenvalues
    array([2., 2., 2., 6., 6., 6., 6., 6.])
    """

    axes = ("longitude", "latitude")
    dimension = 2
    volume = 4 * math.pi
    widths = (2, 3)
    located_width = 3

    def __repr__(self) -> str:
        return "Sphere()"

    def key(self) -> Hashable:
        return "sphere"

    def solve(self, n_slices: int) -> Spectrum:
        degrees = range(1, math.isqrt(n_slices) + 1)
        modes = np.array([(d, order) for d in degrees for order in range(-d, d + 1)])
        degree = modes[:, 0].astype(float)
        ranges = 2 * np.sqrt((2 * degree + 1) / self.volume)
        return Spectrum(domain=self, eigenvalues=degree * (degree + 1), ranges=ranges, modes=modes)

    def eigenfunctions(self, modes: Array, points: Array) -> Array:
        # The recurrence runs in x, y, z: no angles, so nothing is special about a pole, and
        # all the harmonics of one order share their work.
        x, y, z = np.ascontiguousarray(points.T)
        row = {(int(degree), int(order)): i for i, (degree, order) in enumerate(modes)}
        top = int(modes[:, 0].max())
        values = np.empty((len(modes), len(x)))
        cosine, sine, diagonal = np.ones_like(x), np.zeros_like(x), 1 / math.sqrt(self.volume)
        for order in range(top + 1):
            if order:
                cosine, sine = cosine * x - sine * y, cosine * y + sine * x
                diagonal *= math.sqrt((2 * order + 1) / (2 * order) * (2 if order == 1 else 1))
            earlier: float | Array = 0.0
            legendre: float | Array = diagonal
            for degree in range(order, top + 1):
                if degree > order:
                    rise = math.sqrt((4 * degree**2 - 1) / (degree**2 - order**2))
                    fall = math.sqrt(((degree - 1) ** 2 - order**2) / (4 * (degree - 1) ** 2 - 1))
                    earlier, legendre = legendre, rise * (z * legendre - fall * earlier)
                if (degree, order) in row:
                    np.multiply(legendre, cosine, out=values[row[degree, order]])
                if order and (degree, -order) in row:
                    np.multiply(legendre, sine, out=values[row[degree, -order]])
        return values

    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        values = [coordinate(column, name) for column in columns]
        if len(values) == 3:
            points = np.column_stack(values)
            radii = np.sqrt(np.einsum("ij,ij->i", points, points))
            way_out = "x, y, z must lie at one distance from the origin."
            off = ~(np.abs(radii - np.median(radii)) < _RADIUS_SLACK * np.median(radii))
            refuse_points(off, columns[0], name, "points off the sphere", way_out)
            return np.divide(points, radii[:, None], out=points)
        longitude, latitude = values
        swapped = "The columns may be swapped: longitude comes first."
        refuse_points(_beyond(latitude, 90), columns[1], name, "latitudes past 90", swapped)
        refuse_points(
            _beyond(longitude, 360), columns[0], name, "longitudes past 360", "Give degrees."
        )
        first, second = (str(column.name).lower() for column in columns)
        if first.startswith("lat") and second.startswith(("lon", "lng")):
            warn(f"`{name}` has {columns[0].name!r} before {columns[1].name!r}. {swapped}")
        return _to_xyz(longitude, latitude)

    def describe(self, points: Array) -> list[Array | pd.Index]:
        x, y, z = points.T
        return [np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))]

    def scale_warning(self, points: Array) -> str | None:
        few = points[:: 1 + len(points) // _SAMPLED_POINTS]
        is_wide = np.ptp(few, axis=0).max() >= _NARROW_SPAN
        if is_wide or not 0 < max(map(np.ptp, points.T)) < _NARROW_SPAN:
            return None
        return (
            "The points lie within a few degrees of each other, a small part of the sphere. "
            "If they are in radians, give degrees; for one city or region, use a rectangle."
        )

    def chart(self, points: Array) -> Array:
        return points

    def describe_width(self, points: Array) -> str:
        far_side = points[np.argmin(points @ points.mean(axis=0))]
        return f"{np.degrees(np.arccos((points @ far_side).min().clip(-1, 1))):.3g} degrees"

    def describe_region(self, bins: Array, inside: Array, axes: Sequence[str]) -> str:
        points = bins[inside]
        centre = points[np.argmax(points @ points.mean(axis=0))]
        (east,), (north,) = self.describe(centre[None])
        place = f"{abs(north):.1f}{'S' if north < 0 else 'N'} "
        place += f"{abs(east):.1f}{'W' if east < 0 else 'E'}"
        if len(points) == 1:
            return place
        radius = np.degrees(np.arccos((points @ centre).min().clip(-1, 1)))
        return f"within {radius:.3g} degrees of {place}"

    def quantities(self, points: Array, axes: Sequence[str]) -> list[Quantity]:
        longitude = direction("mean longitude", points[:, :2], 360, lowest=-180)
        return [longitude, mean_latitude(points), concentration(points)]

    def canvas_volumes(self, canvas: Array) -> Array:
        return np.asarray(np.hypot(canvas[:, 0], canvas[:, 1]))

    def canvas(self) -> Array:
        grid = np.meshgrid(np.arange(-178.5, 180, 3), np.arange(-88.5, 90, 3), indexing="ij")
        return _to_xyz(grid[0].ravel(), grid[1].ravel())


def _beyond(degrees: Array, limit: float) -> Array:
    return (degrees < -limit) | (degrees > limit)


def _to_xyz(longitude: Array, latitude: Array) -> Array:
    points = np.empty((len(longitude), 3))

    def fill(rows: slice) -> None:
        # One name for each place: longitudes in a single turn, and none at a pole.
        east = longitude[rows] - 360 * np.floor(longitude[rows] / 360)
        cos_east, sin_east = cos_sin(np.radians(east))
        ring, height = cos_sin(np.radians(latitude[rows]))
        ring[np.abs(latitude[rows]) == 90] = 0
        points[rows] = np.column_stack([ring * cos_east, ring * sin_east, height])

    run(fill, spans(len(points), _PIECE_POINTS), "Placing points")
    return points
