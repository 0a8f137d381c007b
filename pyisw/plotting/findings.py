"""Pictures of findings: a volcano, a forest of estimates, and the tree of the clades in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._base import Array
from ..domains.spaces.landmarks import Landmarks
from ..domains.spaces.tree import Tree
from . import parts
from .colours import Palette, Ramp, tint
from .lists import Listing
from .maps.sheets import as_dots
from .parts import DOT_EDGE, FAINT, GREY, INK, Layer, Panel

_MOST_NAMED = 8
"""More names on one side would crowd a volcano."""

_DOTS_REACH = 0.42
"""The part of a volcano's width that its dots take. The rest is for names."""

_NAME_HEIGHT = 0.055
"""As a part of a volcano's height."""

_CLADE_HEIGHT = 0.4
"""Half that of a clade's triangle, where the rows are 1 apart."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates:
    """One for each place."""

    names: Sequence[str]
    values: Array
    limits: Array
    """(Low, high) x places."""
    qvalues: Array
    level: float
    unit: str

    def colours(self, palette: Palette) -> Array:
        signed = np.where(self.values > 0, palette.sign(1), palette.sign(-1))
        return np.where(self.qvalues <= self.level, signed, DOT_EDGE)


def volcano(title: str, note: str, found: Estimates, palette: Palette) -> Panel:
    xy, colours = np.column_stack([found.values, -np.log10(found.qvalues)]), found.colours(palette)
    named = np.argsort(found.qvalues, kind="stable")[: np.sum(found.qvalues <= found.level)]
    mark, reach = -np.log10(found.level), np.abs(found.values).max() or 1
    reach *= 1 / _DOTS_REACH if len(named) else 1.08
    top = 1.08 * max(xy[:, 1].max(), mark)
    layers: list[Layer] = [
        parts.lines([np.array([[-reach, mark], [reach, mark]])], GREY, 0.8, dashed=True),
        parts.dots(xy, colours, colours, 3),
    ]
    for side in (-1, 1):  # in a column at either edge, where no dot lies
        height, edge = np.inf, side * reach * _DOTS_REACH * 1.08
        for place in named[np.sign(xy[named, 0]) == side][:_MOST_NAMED]:
            height = min(xy[place, 1], height - _NAME_HEIGHT * top)
            spot = np.array([edge, height])
            layers.insert(0, parts.lines([np.array([xy[place], spot])], FAINT, 0.5))
            layers.append(parts.texts(spot[None], [found.names[place]], align=(1 - side) / 2))
    x = parts.axis(found.unit, [-reach, reach])
    y = parts.axis(f"-log10 q (dashed: {found.level:g})", [-0.02 * top, top])
    return parts.panel(title, layers, x, y, note=note)


def forest(title: str, note: str, found: Estimates, palette: Palette) -> Panel:
    rows, colours = Listing(names=found.names, unit=found.unit), found.colours(palette)
    spans = np.stack([rows.at(ends) for ends in found.limits], axis=1)
    layers: list[Layer] = [
        parts.lines(spans[colours == colour], colour, 1.2) for colour in np.unique(colours).tolist()
    ]
    layers.append(parts.dots(rows.at(found.values), colours, colours, 4.5))
    return rows.panel(title, layers, found.limits, note)


def clades(tree: Tree, runs: Array, colours: Array, beside: Panel) -> Panel:
    """The tree of just these runs of tips, in order. Each is level with a row `beside`."""

    def depth(start: int, end: int) -> float:
        """From the root to where these tips part."""
        return float(tree.lengths[(tree.starts <= start) & (tree.ends >= end)].sum())

    forks = [depth(upper[0], lower[1]) for upper, lower in pairwise(runs)]
    # A run that is no whole clade may part from its neighbour later than within itself.
    starts = np.max([[depth(*run) for run in runs], [0, *forks], [*forks, 0]], axis=0)
    heads = [np.array([start, -row]) for row, start in enumerate(starts)]
    ends = [max(depth(tip, tip + 1) for tip in range(*run)) for run in runs]
    corners = np.outer(runs[:, 1] - runs[:, 0] > 1, [0, 1, -1]) * _CLADE_HEIGHT
    triangles = [
        np.column_stack([[x, end, end], y + own])
        for (x, y), end, own in zip(heads, ends, corners, strict=True)
    ]
    leaders = [np.array([[end, -row], [1.04 * max(ends), -row]]) for row, end in enumerate(ends)]
    tips = np.array(heads)
    branches = []
    while forks:  # the deepest first
        row = int(np.argmax(forks))
        fork, upper, lower = forks.pop(row), heads[row], heads.pop(row + 1)
        branches.append(np.array([upper, [fork, upper[1]], [fork, lower[1]], lower]))
        heads[row] = np.array([fork, (upper[1] + lower[1]) / 2])
    branches.append(np.array([[0, heads[0][1]], heads[0]]))
    fills = np.array([tint(colour, 0.45) for colour in colours])
    layers: list[Layer] = [
        parts.lines(leaders, DOT_EDGE, 0.5, dashed=True),
        parts.lines(branches, INK, 0.8),
        parts.shapes(triangles, fills),
        parts.dots(tips, colours, colours, 3),
    ]
    x = parts.axis("branch length from the root", parts.around(np.array([0, max(ends)])))
    y = parts.axis("", beside["y"]["limits"], shown=False)
    return parts.panel("Tree", layers, x, y, note="a triangle is several tips")


def scores(title: str, note: str, cloud: Landmarks, found: Estimates, palette: Palette) -> Panel:
    """The user's rows in their layout. Those that are findings lie on top, with a dark rim."""
    reach = float(np.abs(found.values).max()) or 1.0
    ramp = Ramp(colours=palette.signed, low=-reach, high=reach)
    paint = as_dots(cloud.layout, np.arange(len(cloud.layout)), scale=2, is_crowd=True)
    layers = paint(ramp(found.values), found.qvalues <= found.level)
    names = (
        ["principal component 1", "principal component 2"] if cloud.is_on_components else ["", ""]
    )
    x, y = (
        parts.axis(name, parts.around(own), shown=bool(name))
        for name, own in zip(names, cloud.layout.T, strict=True)
    )
    return parts.panel(title, layers, x, y, note=note, to_scale=True, bar=ramp.bar(found.unit))
