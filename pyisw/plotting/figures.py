"""Scenes drawn with matplotlib."""

import math
from typing import Literal, TypedDict, cast

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from .parts import Axis, ColourBar, Layer, Panel, Scene


class _Literally(TypedDict):
    parse_math: bool
    usetex: bool


_AS_TEXT = _Literally(parse_math=False, usetex=False)
"""A label such as "$5 to $10" is text, whatever the user's settings."""

_SYMBOLS = "osD^v"
_ALIGNMENTS: dict[float, Literal["left", "center", "right"]] = {
    0: "left",
    0.5: "center",
    1: "right",
}

_MOST_VECTOR_SHAPES = 5000
"""More go into a PDF as an image, which keeps the file small."""

# In inches: a panel's width by the number of panels, and the room for words around it.
_PANEL_WIDTHS, _LEAST_WIDTH = {1: 4.2, 2: 3.4}, 2.9
_BESIDE, _ABOVE_AND_BELOW = 0.9, 0.75
_TEXT_LINE = 0.2

_CHART_ASPECT = 0.72
_WIDE = 0.6
"""Panels with a lower ratio of height to width are given more width."""

_KEY_LETTERS, _SAMPLE_LETTERS = 44, 6
"""About so many letters fit in a row of the key, and so many go to an entry's line or dot."""


def new_figure(scene: Scene) -> Figure:
    panels, columns = scene["panels"], scene["columns"]
    rows = math.ceil(len(panels) / columns)
    width = _PANEL_WIDTHS.get(len(panels), _LEAST_WIDTH)
    if all(_height(panel, 1) < _WIDE for panel in panels):
        width = max(width, _PANEL_WIDTHS[2])
    height = max(_height(panel, width) + _TEXT_LINE * _text_lines(panel) for panel in panels)
    size = columns * (width + _BESIDE), rows * (height + _ABOVE_AND_BELOW)
    figure = plt.figure(figsize=size, layout="constrained")
    for number, panel in enumerate(panels, 1):
        _draw_panel(figure.add_subplot(rows, columns, number), panel)
    if scene["title"]:
        figure.suptitle(scene["title"], **_AS_TEXT)
    return figure


def into_axes(scene: Scene, ax: Axes) -> Figure:
    if not isinstance(ax, Axes) or ax.name != "rectilinear":
        raise TypeError("`ax` must be one ordinary matplotlib Axes, without a projection.")
    _draw_panel(ax, scene["panels"][0])
    return cast(Figure, ax.figure.figure)  # the whole figure, even from a subfigure


def _height(panel: Panel, width: float) -> float:
    if panel["to_scale"]:
        aspect = np.ptp(panel["y"]["limits"]) / np.ptp(panel["x"]["limits"])
        return width * float(np.clip(aspect, 0.35, 1.1))
    return max(width * _CHART_ASPECT, 0.16 * len(panel["y"]["names"] or ()))


def _text_lines(panel: Panel) -> int:
    """Those of the note, the label and the key, which must not squeeze a panel drawn to scale."""
    names = [name for layer in panel["layers"] if (name := _name_of(layer)) is not None]
    key_rows = math.ceil(len(names) / _key_columns(names)) + 1 if names else 0
    return len(panel["note"].splitlines()) + (1 if panel["x"]["label"] else 0) + key_rows


def _name_of(layer: Layer) -> str | None:
    return layer["name"] if layer["kind"] == "lines" or layer["kind"] == "dots" else None


def _key_columns(names: list[str]) -> int:
    return max(_KEY_LETTERS // (max(map(len, names)) + _SAMPLE_LETTERS), 1)


def _draw_panel(ax: Axes, panel: Panel) -> None:
    key = {}
    for layer in panel["layers"]:
        drawn = _draw_layer(ax, layer)
        if (name := _name_of(layer)) is not None:
            key[drawn[0]] = name
    _draw_axis(ax.xaxis, panel["x"])
    _draw_axis(ax.yaxis, panel["y"])
    ax.set(xlim=panel["x"]["limits"], ylim=panel["y"]["limits"])
    ax.set_aspect("equal" if panel["to_scale"] else "auto")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["bottom"].set_visible(panel["x"]["shown"])
    ax.spines["left"].set_visible(panel["y"]["shown"])
    _draw_heading(ax, panel["title"], panel["note"])
    if key:
        _draw_key(ax, key, panel["x"]["shown"])
    if panel["bar"] is not None:
        _draw_bar(ax, panel["bar"])


def _draw_layer(ax: Axes, layer: Layer) -> list[Artist]:
    """All at one depth, so that they are painted in order."""
    if layer["kind"] == "shapes":
        colours = layer["colours"].tolist()
        shapes = PolyCollection(
            np.split(layer["xy"], layer["sizes"].cumsum()[:-1]),
            facecolors=colours,
            edgecolors=layer["border"] or colours,
            linewidths=0.3,
            rasterized=len(colours) > _MOST_VECTOR_SHAPES,
            zorder=1,
        )
        return [ax.add_collection(shapes, autolim=False)]
    if layer["kind"] == "lines":
        x, y = layer["xy"].T
        style = "--" if layer["dashed"] else "-"
        return [*ax.plot(x, y, style, color=layer["colour"], linewidth=layer["width"], zorder=1)]
    if layer["kind"] == "dots":
        dots = ax.scatter(
            layer["xy"][:, 0],
            layer["xy"][:, 1],
            s=layer["size"] ** 2,
            c=layer["colours"].tolist(),
            marker=_SYMBOLS[layer["symbol"]],
            edgecolors=layer["borders"].tolist(),
            linewidths=0.6,
            zorder=1,
        )
        return [dots]
    if layer["kind"] == "bars":
        heights = -np.arange(len(layer["lengths"]))
        return [*ax.barh(heights, layer["lengths"], color=layer["colour"], zorder=1)]
    align = _ALIGNMENTS[layer["align"]]
    return [
        ax.text(x, y, words, color=colour, ha=align, va="center", size="x-small", **_AS_TEXT)
        for (x, y), words, colour in zip(layer["xy"], layer["texts"], layer["colours"], strict=True)
    ]


def _draw_axis(drawn: DrawnAxis, axis: Axis) -> None:
    drawn.set_label_text(axis["label"], size="small", **_AS_TEXT)
    drawn.set_tick_params(labelsize="small")
    if not axis["shown"]:
        drawn.set_ticks([])
    elif axis["ticks"] is not None:
        rotation = 90 if axis["turned"] else 0
        drawn.set_ticks(axis["ticks"], axis["names"], rotation=rotation, **_AS_TEXT)


def _draw_heading(ax: Axes, title: str, note: str) -> None:
    line = plt.rcParams["font.size"]
    ax.set_title(title, size="medium", pad=6 + line * len(note.splitlines()), **_AS_TEXT)
    if note:
        ax.annotate(
            note,
            (0.5, 1),
            (0, 4),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="bottom",
            size=0.78 * line,
            color="#555555",
            **_AS_TEXT,
        )


def _draw_key(ax: Axes, key: dict[Artist, str], has_ticks: bool) -> None:
    """Under the panel's own label, where it covers nothing."""
    drop = plt.rcParams["font.size"] * (3 if has_ticks else 1.4) / 72
    under = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        list(key),
        ["-"] * len(key),  # matplotlib would hide a name that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=_key_columns(list(key.values())),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1.2,
    )
    for label, name in zip(legend.texts, key.values(), strict=True):
        label.set(text=name, **_AS_TEXT)


def _draw_bar(ax: Axes, bar: ColourBar) -> None:
    """As a child of the panel, so that it takes no room from any other."""
    inset = ax.inset_axes((1.04, 0.08, 0.04, 0.84))
    image = np.array([[to_rgb(colour)] for colour in bar["colours"]])
    low, high = bar["limits"]
    inset.imshow(
        image,
        extent=(0, 1, low, high),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    inset.set_xticks([])
    inset.grid(visible=False)
    inset.yaxis.tick_right()
    inset.yaxis.set_label_position("right")
    inset.set_ylabel(bar["label"], size="x-small", **_AS_TEXT)
    inset.tick_params(labelsize="x-small", length=2)
    inset.spines[:].set_linewidth(0.4)
