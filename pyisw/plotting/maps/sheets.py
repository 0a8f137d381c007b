"""Ways to lay a domain out on the page, so that its points can be coloured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..._base import Array
from ...domains import Circle, Interval
from .. import parts
from ..bins import axis_label, bin_ends, marks_round
from ..colours import as_text
from ..parts import DOT_EDGE, INK, Axis, ColourBar, Layer, Panel
from .outlines import rounded_outline

Painter: TypeAlias = Callable[[Array, Array], list[Layer]]
"""From each point's red, green and blue, and the sign of its region or else 0."""

_RIM = 0.9
"""In points: how much wider the dark dot is that lies behind a dot of a crowd."""

_SPARSEST_GRID = 20
"""Points are drawn as cells if they fill at least one in this many places of their grid."""

_MOST_BOLD = 200
"""Regions of more points have so much outline that a bold one would hide their colours."""

_LEAST_ROUNDED = 1000
"""On a grid of so many cells, an outline along their sides would be ragged."""
_CORNER_DIGITS = 7
"""Corners that agree to this many digits of the picture's size are one corner."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    paint: Painter
    x: Axis
    y: Axis
    to_scale: bool = True
    volumes: Array | None = None
    """The part of the domain that each point stands for, where that is known."""

    def panel(
        self,
        title: str,
        channels: Array,
        bar: ColourBar,
        *,
        signs: Array | None = None,
        note: str = "",
    ) -> Panel:
        layers = self.paint(channels, np.zeros(len(channels)) if signs is None else signs)
        return parts.panel(
            title, layers, self.x, self.y, note=note, to_scale=self.to_scale, bar=bar
        )


def without_axes(paint: Painter, xy: Array, air: float, volumes: Array | None = None) -> Sheet:
    """A sheet that holds these positions, and this part of their extent more on each side."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = air * (np.max(high - low) or 1)
    x, y = (parts.axis("", [low[j] - margin, high[j] + margin], shown=False) for j in (0, 1))
    return Sheet(paint=paint, x=x, y=y, volumes=volumes)


def as_tiles(rings: Array | Sequence[Array], owners: Array, border: str | None = None) -> Painter:
    """Each polygon takes the colour of the point that owns it, and regions are outlined."""

    def paint(channels: Array, signs: Array) -> list[Layer]:
        layers: list[Layer] = [parts.shapes(rings, as_text(channels)[owners], border)]
        width = 0.8 if np.count_nonzero(signs) <= _MOST_BOLD else 0.4
        for sign in (1, -1):
            inside = [rings[i] for i in np.flatnonzero(signs[owners] == sign).tolist()]
            if inside:
                layers.append(parts.lines(_outline(inside), INK, width))
        return layers

    return paint


def _outline(rings: Sequence[Array]) -> Array:
    """The sides that only one of the polygons has, as sides x 2 ends x 2."""
    sides = np.vstack([np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in rings])
    keys = (sides / (np.ptp(sides, axis=(0, 1)).max() or 1)).round(_CORNER_DIGITS) @ [1, 1j]
    keys = np.sort(keys, axis=1).view(float) + 0.0
    _, first, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    return np.asarray(sides[first[counts == 1]])


def dot_size(count: int) -> float:
    """So many dots of this size about fill a panel."""
    return float(np.clip(90 / np.sqrt(count), 1.5, 9))


def as_dots(xy: Array, owners: Array, scale: float = 1, *, is_crowd: bool = False) -> Painter:
    """Those in regions get a dark edge, and the others a light one.

    They and the darkest are painted last. In a crowd the edges would hide the colours, so there is
    only a dark rim behind all the dots of the regions together.
    """

    def paint(channels: Array, signs: Array) -> list[Layer]:
        order = np.lexsort((-channels[owners].sum(axis=1), signs[owners] != 0))
        at, colours, size = xy[order], as_text(channels)[owners[order]], scale * dot_size(len(xy))
        inside = signs[owners[order]] != 0
        if not is_crowd:
            return [parts.dots(at, colours, np.where(inside, INK, DOT_EDGE), size)]
        layers = [
            parts.dots(at[~inside], colours[~inside], colours[~inside], size),
            parts.dots(at[inside], INK, INK, size + _RIM),
            parts.dots(at[inside], colours[inside], colours[inside], size),
        ]
        return [layer for layer in layers if len(layer["xy"])]

    return paint


def boxes(x: Array, y: Array) -> Array:
    """From the cells' two ends along each axis to cells x 4 corners x 2."""
    return np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=-1)


def is_grid(x: Array, y: Array) -> bool:
    n_places = len(np.unique(x)) * len(np.unique(y))
    return n_places <= _SPARSEST_GRID * len(x) and n_places < len(x) ** 2


def rectangle(factors: Sequence[Interval | Circle], axes: Sequence[str], points: Array) -> Sheet:
    """A cylinder, torus or rectangle, cut open."""
    reaches = [bin_ends(factor, own) for factor, own in zip(factors, points.T, strict=True)]
    x, y = map(_along, factors, axes, reaches)
    owners = np.arange(len(points))
    if not is_grid(*points.T):
        return Sheet(paint=as_dots(points, owners), x=x, y=y, to_scale=False)
    widths = [np.diff(own)[:, 0] / f.volume for f, own in zip(factors, reaches, strict=True)]
    tiles = as_tiles(boxes(*reaches), owners)

    def paint(channels: Array, signs: Array) -> list[Layer]:
        if len(points) < _LEAST_ROUNDED:
            return tiles(channels, signs)
        outlines = [rounded_outline(points, signs == sign) for sign in (1, -1) if sign in signs]
        return tiles(channels, 0 * signs) + [parts.lines(own, INK, 0.7) for own in outlines]

    return Sheet(paint=paint, x=x, y=y, to_scale=False, volumes=widths[0] * widths[1])


def _along(factor: Interval | Circle, name: str, reach: Array) -> Axis:
    label = name if name == "x" else axis_label(factor, name)  # in a product, "x" is the user's
    limits = [reach.min(), reach.max()]
    if isinstance(factor, Interval):
        return parts.axis(label, limits)
    marks, names = marks_round(factor)
    step = 2 if len(marks) in (9, 11, 13) else 1  # a side has less room than a dial
    limits = [min(limits[0], 0), max(limits[1], factor.period)]
    return parts.axis(label, limits, ticks=marks[::step], names=names[::step])


def side_by_side(blocks: Sequence[Array], gap: float, aspect: float) -> list[Array]:
    """The shift for each block of points that puts them in rows, as large as a page allows."""
    lows = np.array([block.min(axis=0) for block in blocks])
    sizes = np.array([np.ptp(block, axis=0) for block in blocks]) + gap

    def in_rows(width: float) -> Array:
        corners, left, top, height = [], 0.0, 0.0, 0.0
        for size in sizes:
            if left > 0 and left + size[0] > width + gap / 2:
                left, top, height = 0.0, top - height, 0.0
            corners.append([left, top - size[1]])
            left, height = left + size[0], max(height, size[1])
        return np.array(corners)

    def page_needed(corners: Array) -> float:
        return float(max((corners + sizes)[:, 0].max() / aspect, -corners[:, 1].min()))

    return list(min(map(in_rows, sizes[:, 0].cumsum()), key=page_needed) - lows)
