"""Functions on an interval, as curves; and on a circle, as curves round a clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base import Array
from ..domains import Circle, Interval
from . import parts
from .bins import axis_label, bin_ends, marks_round
from .parts import DOT_EDGE, FAINT, GREY, Layer, Panel

# Radii on a clock. The hole keeps low values from crowding into a point.
_HOLE, _RIM, _HOURS = 0.22, 1.0, 1.17
_RULER = -1.3
"""The scale stands this far to the left of the centre, clear of the dial."""

_STEPS_A_TURN = 240
"""An arc in steps of this part of a turn looks round."""

_MOST_RINGS = 4
"""More would crowd the scale."""

MOST_STEPS = 60
"""Up to this many bins are drawn as steps. More look like a curve anyway, and read better so."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    values: Array
    colour: str
    name: str | None = None
    dashed: bool = False
    is_predicted: Array | bool = False
    """Those values are drawn with a thin, broken line."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Band:
    low: Array
    high: Array
    colour: str


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A part of the domain that is shaded from the bottom of the scale to the top."""

    start: float
    end: float
    colour: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """The line or the dial that curves are drawn along."""

    domain: Interval | Circle
    name: str
    centres: Array
    smooth: bool

    def panel(
        self,
        title: str,
        curves: Sequence[Curve],
        *,
        unit: str,
        extent: Array,
        note: str = "",
        band: Band | None = None,
        stretches: Sequence[Stretch] = (),
    ) -> Panel:
        """The scale holds 0 and all of `extent`."""
        limits = parts.around(np.r_[0, extent.ravel()])
        if extent.min() >= 0:
            limits[0] = 0
        layers: list[Layer] = []
        for stretch in stretches:
            start, end = stretch.start, stretch.end
            box = np.column_stack([[start, start, end, end, start], limits[[0, 1, 1, 0, 0]]])
            layers.append(parts.shapes([self._place(box, limits)], stretch.colour))
        if band is not None:
            outline = np.vstack([self._path(band.low), self._path(band.high)[::-1]])
            layers.append(parts.shapes([self._place(outline, limits)], band.colour))
        if isinstance(self.domain, Circle):
            layers += self._dial(self.domain, limits)
        if limits[0] < 0:
            zero = self._path(np.zeros(len(self.centres)))
            layers.append(parts.lines([self._place(zero, limits)], GREY, 0.8))
        for curve in curves:
            path = self._place(self._path(curve.values), limits)
            if np.any(curve.is_predicted):
                layers.append(parts.lines([path], curve.colour, 0.7, dashed=True))
                observed = np.where(curve.is_predicted, np.nan, curve.values)
                path[np.isnan(self._place(self._path(observed), limits)[:, 1])] = np.nan
            layers.append(
                parts.lines([path], curve.colour, 1.3, dashed=curve.dashed, name=curve.name)
            )
        label = axis_label(self.domain, self.name)
        if isinstance(self.domain, Interval):
            reach = bin_ends(self.domain, self.centres)
            x, y = parts.axis(label, [reach.min(), reach.max()]), parts.axis(unit, limits)
            return parts.panel(title, layers, x, y, note=note)
        x = parts.axis(label, [_RULER - 0.35, _HOURS + 0.2], shown=False)
        y = parts.axis(unit, [-_HOURS - 0.08, _HOURS + 0.08], shown=False)
        return parts.panel(title, layers, x, y, note=note, to_scale=True)

    def _path(self, values: Array) -> Array:
        """From left to right, or once round. Where bins are missing there is no mass."""
        order = np.argsort(self.centres)
        x, y, reach = self.centres[order], values[order], bin_ends(self.domain, self.centres)[order]
        is_circle = isinstance(self.domain, Circle)
        next_start = np.r_[reach[1:, 0], reach[0, 0] + self.domain.volume]
        has_gap = next_start - reach[:, 1] > (reach[:, 1] - reach[:, 0]) / 2
        has_gap[-1] &= is_circle
        is_stepped = not self.smooth and len(x) <= MOST_STEPS
        own = reach if is_stepped else np.column_stack([x, x])
        along = np.column_stack([own, reach[:, 1], next_start])
        heights = np.column_stack([y, y, np.zeros((len(y), 2))])
        kept = np.column_stack([np.ones((len(y), 2), dtype=bool), has_gap, has_gap])
        path = np.column_stack([along[kept], heights[kept]])
        return np.vstack([path, path[0] + [self.domain.volume, 0]]) if is_circle else path

    def _place(self, path: Array, limits: Array) -> Array:
        """On a clock, clockwise from the top."""
        if isinstance(self.domain, Interval):
            return path
        turns = path[:, 0] / self.domain.period
        pieces = np.maximum(np.ceil(np.abs(np.diff(turns)) * _STEPS_A_TURN), 1)
        ends = np.r_[0, pieces.cumsum()]
        turns, heights = (np.interp(np.arange(ends[-1] + 1), ends, v) for v in (turns, path[:, 1]))
        return _polar(turns, np.interp(heights, limits, [_HOLE, _RIM]))

    def _dial(self, circle: Circle, limits: Array) -> list[Layer]:
        """Rings at round values, each with a leader from its top to the scale."""
        levels = _round_values(*limits)
        radii = np.interp(levels, limits, [_HOLE, _RIM])
        marks, names = marks_round(circle)
        turns, whole = marks[:-1] / circle.period, np.linspace(0, 1, _STEPS_A_TURN + 1)
        rings = [_polar(whole, radius) for radius in radii]
        spokes = [_polar(np.full(2, turn), np.array([_HOLE, _RIM + 0.03])) for turn in turns]
        leaders = [np.array([[_RULER, radius], [0, radius]]) for radius in radii]
        ruler = np.column_stack([np.full(len(radii), _RULER), radii])
        return [
            parts.lines([*rings, *spokes], DOT_EDGE, 0.4),
            parts.lines(leaders, FAINT, 0.4, dashed=True),
            parts.lines([ruler], GREY, 0.8),
            parts.texts(ruler - [0.04, 0], [f"{level:g}" for level in levels], align=1),
            parts.texts(_polar(turns, _HOURS) * [1.02, 0.96], names[:-1]),
        ]


def _polar(turns: Array, radii: Array | float) -> Array:
    return np.column_stack([radii * np.sin(2 * np.pi * turns), radii * np.cos(2 * np.pi * turns)])


def _round_values(low: float, high: float) -> Array:
    steps = 10 ** np.floor(np.log10((high - low) / _MOST_RINGS)) * np.array([1, 2, 2.5, 5, 10])
    counts = np.floor(high / steps) - np.ceil(low / steps) + 1
    step = steps[np.argmax(counts <= _MOST_RINGS)]
    return np.asarray(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0)
