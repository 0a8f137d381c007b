"""The sphere as a map: the whole of it, or the part that holds the data."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from ..._base import Array
from ...domains import Circle, Interval
from .. import parts
from ..bins import bin_ends
from ..parts import FAINT, GREY, Layer
from .sheets import Painter, Sheet, as_dots, as_tiles, boxes, is_grid, without_axes

_REGIONAL_SPANS = 150, 90
"""Data within so many degrees of longitude and latitude get a map of their own part."""

_LEAST_CELLS = 30
"""Fewer points are places, even if they happen to lie on a grid."""

_DIGITS = 8
"""Degrees that agree to this many decimals were equal before they were turned into x, y, z."""

_DOT_SCALE = 0.6
"""Places crowd together on land, so their dots are smaller than a graph's."""

_MOST_MARKS = 5
"""Along a side of a regional map."""


def globe(longitude: Array, latitude: Array, occupied: Array, *, coastlines: bool) -> Sheet:
    """Cells for a grid, and otherwise dots. `occupied` says which points have any mass."""
    longitude, latitude = longitude.round(_DIGITS), latitude.round(_DIGITS)
    east = np.unique(longitude[occupied])
    gaps = np.diff(east, append=east[0] + 360)
    span = 360 - gaps.max()
    is_regional = np.all(np.array([span, np.ptp(latitude[occupied])]) < _REGIONAL_SPANS)
    west = east[(gaps.argmax() + 1) % len(east)]
    middle = float(_wrapped(west + span / 2)) if is_regional else 0.0
    places = np.column_stack([_wrapped(longitude - middle).round(_DIGITS), latitude])
    corners = volumes = None
    if len(places) > _LEAST_CELLS and is_grid(*places.T):
        across, up = bin_ends(Circle(360), places[:, 0]), bin_ends(Interval(-90, 90), latitude)
        up = up.clip(-90, 90)
        corners = boxes(across.clip(-180, 180), up)
        volumes = (np.diff(across) * np.diff(np.sin(np.radians(up))))[:, 0] / 720
    coast = _coast(middle) if coastlines else None
    if is_regional:
        return _region(places, corners, np.flatnonzero(occupied), middle, coast, volumes)
    return _world(places, corners, coast, volumes)


def _painter(
    places: Array,
    corners: Array | None,
    shown: Array,
    project: Callable[[Array], Array],
    lines: list[Layer],
) -> Painter:
    """Lines go over cells, and under dots."""
    if corners is None:
        dots = as_dots(project(places[shown]), shown, _DOT_SCALE)
        return lambda channels, signs: lines + dots(channels, signs)
    tiles = as_tiles(project(corners[shown]), shown)
    return lambda channels, signs: tiles(channels, signs) + lines


def _world(
    places: Array, corners: Array | None, coast: Array | None, volumes: Array | None
) -> Sheet:
    def meridian(east: float) -> Array:
        return _equal_earth(np.column_stack([np.full(61, east), np.linspace(-90, 90, 61)]))

    meridians, parallels = np.array([-120, 0, 120]), np.array([-60, -30, 0, 30, 60])
    left = _equal_earth(np.column_stack([np.full(len(parallels), -180), parallels]))
    bottom = _equal_earth(np.column_stack([meridians, np.full(len(meridians), -90)]))
    edge = np.vstack([meridian(-180), meridian(180)[::-1], meridian(-180)[:1]])
    grid = [*map(meridian, range(-120, 121, 60)), *(np.array([at, at * [-1, 1]]) for at in left)]
    lines: list[Layer] = [
        parts.lines(grid, FAINT, 0.3),
        parts.lines([edge], GREY, 0.6),
        parts.texts(left[::2] - [0.12, 0], _degrees(parallels[::2], "S", "N"), align=1),
        parts.texts(bottom - [0, 0.2], _degrees(meridians, "W", "E")),
    ]
    if coast is not None:
        lines.append(parts.lines([_equal_earth(coast)], "#666666", 0.35))
    paint = _painter(places, corners, np.arange(len(places)), _equal_earth, lines)
    return without_axes(
        paint, np.vstack([edge, left[2] - [0.3, 0], bottom - [0, 0.3]]), 0.01, volumes
    )


def _region(
    places: Array,
    corners: Array | None,
    shown: Array,
    middle: float,
    coast: Array | None,
    volumes: Array | None,
) -> Sheet:
    """Longitude and latitude as straight axes, true to scale at the middle latitude."""
    held = places[shown] if corners is None else corners[shown].reshape(-1, 2)
    air = 0.06 * np.ptp(held, axis=0).max() or 1
    low, high = held.min(axis=0) - air, held.max(axis=0) + air
    low[1], high[1] = max(low[1], -90), min(high[1], 90)
    shrink = np.array([np.cos(np.radians((low[1] + high[1]) / 2)), 1])
    east, north = _marks(low[0] + middle, high[0] + middle), _marks(low[1], high[1])
    x_limits, y_limits = np.column_stack([low * shrink, high * shrink])
    x_names = _degrees(_wrapped(east), "W", "E")
    x = parts.axis("", x_limits, ticks=(east - middle) * shrink[0], names=x_names)
    y = parts.axis("", y_limits, ticks=north, names=_degrees(north, "S", "N"))
    lines: list[Layer] = []
    if coast is not None:
        is_inside = ((coast >= low) & (coast <= high)).all(axis=1, keepdims=True)
        lines.append(parts.lines([np.where(is_inside, coast, np.nan) * shrink], GREY, 0.4))
    paint = _painter(places, corners, shown, lambda degrees: degrees * shrink, lines)
    return Sheet(paint=paint, x=x, y=y, volumes=volumes)


def _marks(low: float, high: float) -> Array:
    steps = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
    step = next(step for step in steps if (high - low) / step <= _MOST_MARKS)
    return np.asarray(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step)


def _degrees(angles: Array, below: str, above: str) -> list[str]:
    sides = np.select([angles % 180 == 0, angles < 0], ["", below], above)
    return [f"{abs(angle):g}°{side}" for angle, side in zip(angles, sides, strict=True)]


def _wrapped(longitude: Array) -> Array:
    return (longitude + 180) % 360 - 180


def _equal_earth(degrees: Array) -> Array:
    """The equal-area projection of Savric, Patterson and Jenny (2019), with their coefficients."""
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(degrees[..., 1])))
    x = 2 / np.sqrt(3) * np.radians(degrees[..., 0]) * np.cos(angle) / height.deriv()(angle)
    return np.stack([x, height(angle)], axis=-1)


def _coast(middle: float) -> Array:
    """In degrees from the `middle` meridian, and broken where it leaves the map."""
    coast = np.column_stack([_wrapped(_coastlines()[:, 0] - middle), _coastlines()[:, 1]])
    return np.insert(coast, np.flatnonzero(np.abs(np.diff(coast[:, 0])) > 180) + 1, np.nan, axis=0)


@cache
def _coastlines() -> Array:
    """From Natural Earth, which is in the public domain, by scripts/make_coastlines.R."""
    return np.loadtxt(Path(__file__).with_name("coastlines.csv.gz"), delimiter=",")
