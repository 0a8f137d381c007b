"""What a scene is made of. These are dicts, so that they cross to R as they are.

Colours are text such as "#0072b2". Widths and sizes are in printer's points.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias, TypedDict

import numpy as np

from .._base import Array

INK, GREY, DOT_EDGE, FAINT = "#1a1a1a", "#8c8c8c", "#bdbdbd", "#d9d9d9"

_AIR = 0.04
"""The part of an axis that is left free beyond the data, at each end."""


class Shapes(TypedDict):
    """Filled polygons, painted in order."""

    kind: Literal["shapes"]
    xy: Array
    sizes: Array
    """How many rows of `xy` each polygon takes."""
    colours: Array
    border: str | None
    """None gives each its own colour, which closes the seams between them."""


class Lines(TypedDict):
    kind: Literal["lines"]
    xy: Array
    """A row of NaN lifts the pen."""
    colour: str
    width: float
    dashed: bool
    name: str | None
    """If given, the layer is listed in the panel's key."""


class Dots(TypedDict):
    kind: Literal["dots"]
    xy: Array
    colours: Array
    borders: Array
    size: float
    symbol: int
    """0 to 4: a circle, square, diamond, and triangles that point up and down."""
    name: str | None


class Bars(TypedDict):
    """Horizontal bars from 0, at the heights 0, -1, -2 and so on."""

    kind: Literal["bars"]
    lengths: Array
    colour: str


class Texts(TypedDict):
    kind: Literal["texts"]
    xy: Array
    texts: list[str]
    colours: Array
    align: float
    """0 starts each text at its point, 0.5 centres it and 1 ends it there."""


Layer: TypeAlias = Shapes | Lines | Dots | Bars | Texts


class Axis(TypedDict):
    label: str
    limits: Array
    shown: bool
    """If not, only its label is drawn."""
    ticks: Array | None
    """None leaves them to whoever draws."""
    names: list[str] | None
    """The ticks' text."""
    turned: bool


class ColourBar(TypedDict):
    of: str
    """What it measures, for where it cannot stand beside its panel."""
    label: str
    limits: Array
    colours: list[str]
    """In equal steps from the low limit to the high."""


class Panel(TypedDict):
    title: str
    note: str
    """A smaller line under the title."""
    layers: list[Layer]
    x: Axis
    y: Axis
    to_scale: bool
    """Whether a step along x is as long as one along y."""
    bar: ColourBar | None


class Scene(TypedDict):
    title: str
    panels: list[Panel]
    """Row by row."""
    columns: int


def shapes(
    rings: Array | Sequence[Array], colours: Array | str, border: str | None = None
) -> Shapes:
    """From polygons x corners x 2, or a list of polygons."""
    return Shapes(
        kind="shapes",
        xy=rings.reshape(-1, 2) if isinstance(rings, np.ndarray) else np.vstack(rings),
        sizes=np.array([len(ring) for ring in rings]),
        colours=np.broadcast_to(colours, len(rings)),
        border=border,
    )


def lines(
    paths: Array | Sequence[Array],
    colour: str,
    width: float,
    *,
    dashed: bool = False,
    name: str | None = None,
) -> Lines:
    """From paths x points x 2, or a list of paths."""
    if isinstance(paths, np.ndarray):
        xy = np.pad(paths.astype(float), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    else:
        xy = np.vstack([part for path in paths for part in (path, np.full((1, 2), np.nan))])
    return Lines(
        kind="lines", xy=xy.reshape(-1, 2), colour=colour, width=width, dashed=dashed, name=name
    )


def dots(
    xy: Array,
    colours: Array | str,
    borders: Array | str,
    size: float,
    *,
    symbol: int = 0,
    name: str | None = None,
) -> Dots:
    return Dots(
        kind="dots",
        xy=xy,
        colours=np.broadcast_to(colours, len(xy)),
        borders=np.broadcast_to(borders, len(xy)),
        size=size,
        symbol=symbol,
        name=name,
    )


def texts(
    xy: Array, words: Sequence[str], colours: Array | str = INK, *, align: float = 0.5
) -> Texts:
    colours = np.broadcast_to(colours, len(xy))
    return Texts(kind="texts", xy=xy, texts=list(words), colours=colours, align=align)


def axis(
    label: str,
    limits: Array | Sequence[float],
    *,
    shown: bool = True,
    ticks: Array | None = None,
    names: Sequence[str] | None = None,
    turned: bool = False,
) -> Axis:
    return Axis(
        label=label,
        limits=np.array(limits, dtype=float),
        shown=shown,
        ticks=ticks,
        names=None if names is None else list(names),
        turned=turned,
    )


def panel(
    title: str,
    layers: Sequence[Layer],
    x: Axis,
    y: Axis,
    *,
    note: str = "",
    to_scale: bool = False,
    bar: ColourBar | None = None,
) -> Panel:
    return Panel(title=title, note=note, layers=list(layers), x=x, y=y, to_scale=to_scale, bar=bar)


def scene(panels: Sequence[Panel], columns: int = 1, title: str = "") -> Scene:
    """Neighbours with the same colour bar share the last one's, and a row's titles are level."""
    shown = [own.copy() for own in panels]
    for i, (own, after) in enumerate(zip(shown, panels[1:], strict=False), 1):
        if i % columns and own["bar"] is after["bar"]:
            own["bar"] = None
    for start in range(0, len(shown), columns):
        row = shown[start : start + columns]
        most = max(len(own["note"].splitlines()) for own in row)
        for own in row:
            notes = own["note"].splitlines()
            own["note"] = "\n".join(notes + [" "] * (most - len(notes)))
    return Scene(title=title, panels=shown, columns=min(columns, len(shown)))


def around(values: Array) -> Array:
    """Limits that hold the values, with a little air."""
    low, high = np.nanmin(values), np.nanmax(values)
    return np.array([low, high]) + np.array([-1, 1]) * (_AIR * (high - low) or 1)
