"""The other pictures: slices, units, tables of p-values, and power."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._base import Array
from .._base.messages import text
from ..domains import Circle, Domain, Interval, Product, Spectrum
from . import parts
from .colours import NEUTRAL, Palette, Ramp, as_text, tint
from .comparison import columns_for
from .curves import Curve, Track
from .maps.sheets import boxes
from .options import PlotOptions, fits_a_page
from .parts import GREY, INK, Bars, Layer, Panel, Scene

_MOST_SLICES = 4
_LEAST_SHARE = 0.01
"""A slice that holds less of the difference is not worth a panel."""

_MOST_BARS = 40
_MOST_NUMBERED = 12
"""More groups leave no room in a cell for its p-value."""

_LEVEL = 0.05
_MOST_SURPRISE = 10
"""Colours stop at p = 1e-10, so that one tiny p-value does not wash out the rest."""

_N_SYMBOLS = 5
_NORMAL_975 = 1.96


def of_slices(
    spectrum: Spectrum, axes: Sequence[str], table: pd.DataFrame, options: PlotOptions
) -> Scene:
    """The slices that hold the most of the difference, the largest first."""
    table = table.sort_values("share", ascending=False, kind="stable")
    count = int(np.clip(np.sum(table["share"] >= _LEAST_SHARE), 1, _MOST_SLICES))
    points, panels = spectrum.domain.canvas(), []
    for number, row in table.head(1 if options.single else count).iterrows():
        values = spectrum.at(points, slice(number - 1, number))[0]
        title = f"Slice {number}: {row['share']:.0%} of the difference"
        verdict = row["differs_in"] or "not significant"
        note = f"{verdict}; adjusted p = {row['pvalue_adjusted']:.2g}"
        for panel in _slice(spectrum.domain, axes, points, values, options):
            panel["title"], panel["note"] = title, note
            panels.append(panel)
    if options.single:
        return parts.scene(panels[:1])
    bar = next((panel["bar"] for panel in panels if panel["bar"]), None)
    for panel in panels:
        panel["bar"] = bar if panel["bar"] else None
    return parts.scene(panels, columns_for(count) if len(panels) == count else len(panels) // count)


def _slice(
    domain: Domain, axes: Sequence[str], points: Array, values: Array, options: PlotOptions
) -> list[Panel]:
    """A product's slice is a product, so the sections through its peak show all of it."""
    peak, unit = int(np.abs(values).argmax()), "height (peak = 1)"
    values = values / abs(values[peak])
    if isinstance(domain, Product) and not fits_a_page(domain):
        pieces, panels = domain.split(points), []
        at_peak = np.array([(piece == piece[peak]).all(axis=1) for piece in pieces])
        for i, names in enumerate(domain.split_axes(axes)):
            cut = np.delete(at_peak, i, axis=0).all(axis=0)
            panels += _slice(domain.factors[i], names, pieces[i][cut], values[cut], options)
        return panels
    if isinstance(domain, Interval | Circle):
        track = Track(domain=domain, name=axes[0], centres=points[:, 0], smooth=True)
        curve = Curve(values=values, colour=options.palette.group(0))
        return [track.panel("", [curve], unit=unit, extent=np.array([-1, 1]))]
    ramp = Ramp(colours=options.palette.signed, low=-1, high=1)
    sheet = options.sheet(domain, axes, points, peak, np.ones(len(points), dtype=bool))
    return [sheet.panel("", ramp(values), ramp.bar(unit))]


def of_units(vectors: Array, groups: Array, names: Sequence[str], palette: Palette) -> Scene:
    """The units on the embedding's first two principal components."""
    centred = np.pad(vectors - vectors.mean(axis=0), ((0, 0), (0, 1)))
    _, singular, directions = np.linalg.svd(centred, full_matrices=False)
    directions = directions[:2] * np.where(directions[:2].sum(axis=1, keepdims=True) < 0, -1, 1)
    xy, shares = centred @ directions.T, singular**2 / (singular @ singular or 1)
    layers = [
        parts.dots(
            xy[groups == g],
            tint(palette.group(g), 0.6),
            palette.group(g),
            4,
            symbol=g % _N_SYMBOLS,
            name=name,
        )
        for g, name in enumerate(names)
    ]
    x, y = (
        parts.axis(f"component {j + 1} ({shares[j]:.0%} of the variation)", parts.around(xy[:, j]))
        for j in (0, 1)
    )
    return parts.scene([parts.panel("Units", layers, x, y)])


def of_table(table: pd.DataFrame, names: list[str], colours: Sequence[str] | None = None) -> Scene:
    """A table of power, or of p-values whose groups or rows have these names."""
    if "power" in table:
        return parts.scene([_power(table, _main_colour(colours))])
    if "group2" in table and len(names) > 2 and table["group2"].nunique() == 1:  # a reference
        names = [f"{text(a)} - {text(b)}" for a, b in table[["group1", "group2"]].to_numpy()]
        return parts.scene([_pvalues(table, names, _main_colour(colours))])
    draw = _pairs if "group1" in table else _pvalues
    return parts.scene([draw(table, names, _main_colour(colours))])


def _main_colour(colours: Sequence[str] | None) -> str:
    return Palette().group(1) if colours is None else Palette.of(colours).group(0)


def _pairs(table: pd.DataFrame, names: list[str], colour: str) -> Panel:
    """A triangle of adjusted p-values, in which only the significant are coloured."""
    place = {name: i for i, name in enumerate(names)}
    first, second = ([place[text(g)] for g in table[column]] for column in ("group1", "group2"))
    xy = np.column_stack([np.minimum(first, second), -np.maximum(first, second)]).astype(float)
    pvalues = table["pvalue_adjusted"].to_numpy(dtype=float)
    surprise = -np.log10(np.maximum(np.nan_to_num(pvalues, nan=1), 10.0**-_MOST_SURPRISE))
    ramp = Ramp(colours=(tint(colour, 0.2), colour), low=-np.log10(_LEVEL), high=_MOST_SURPRISE)
    fills = np.where(pvalues <= _LEVEL, as_text(ramp(surprise)), NEUTRAL)
    half = np.array([-0.5, 0.5])
    layers: list[Layer] = [
        parts.shapes(boxes(xy[:, :1] + half, xy[:, 1:] + half), fills, "#ffffff")
    ]
    if len(names) <= _MOST_NUMBERED:
        inks = np.where(surprise > 0.75 * _MOST_SURPRISE, "#ffffff", INK)
        layers.append(parts.texts(xy, ["" if np.isnan(p) else f"{p:.2g}" for p in pvalues], inks))
    ticks = np.arange(len(names) - 1.0)
    turned = sum(map(len, names)) > 40  # about as many letters as fit along a panel
    x = parts.axis("", [-0.5, ticks[-1] + 0.5], ticks=ticks, names=names[:-1], turned=turned)
    y = parts.axis("", [-ticks[-1] - 1.5, -0.5], ticks=-ticks - 1, names=names[1:])
    note, bar = f"grey: not significant at {_LEVEL:.0%}", ramp.bar("-log10 adjusted p")
    return parts.panel("Adjusted p-values", layers, x, y, note=note, bar=bar)


def _pvalues(table: pd.DataFrame, names: list[str], colour: str) -> Panel:
    """A bar for each test, or for those with the most evidence."""
    is_adjusted = "pvalue_adjusted" in table
    pvalues = table["pvalue_adjusted" if is_adjusted else "pvalue"].to_numpy(dtype=float)
    shown = np.sort(np.argsort(pvalues, kind="stable")[:_MOST_BARS])
    # A resampling p-value of 0 only says that no resample was as extreme.
    remarks = np.select([np.isnan(pvalues), pvalues == 0], [" (not tested)", " (p = 0)"], "")
    surprise = -np.log10(np.where(pvalues > 0, pvalues, np.nan))
    surprise[pvalues == 0] = np.nanmax(np.r_[surprise, 4])
    lengths, mark = np.nan_to_num(surprise)[shown], -np.log10(_LEVEL)
    ends = np.array([0.4 - len(shown), 0.6])
    layers: list[Layer] = [
        Bars(kind="bars", lengths=lengths, colour=colour),
        parts.lines([np.column_stack([[mark, mark], ends])], INK, 0.8, dashed=True),
    ]
    label = f"-log10 {'adjusted p' if is_adjusted else 'p'} (dashed: {_LEVEL})"
    x = parts.axis(label, [0, 1.05 * max(lengths.max(), mark)])
    rows = [names[i] + remarks[i] for i in shown]
    y = parts.axis("", ends, ticks=-np.arange(float(len(shown))), names=rows)
    note = "" if len(shown) == len(names) else f"the {len(shown)} smallest of {len(names):,}"
    return parts.panel("Evidence of a difference", layers, x, y, note=note)


def _power(table: pd.DataFrame, colour: str) -> Panel:
    table = table.sort_values("n_units")
    xy = table[["n_units", "power"]].to_numpy(dtype=float)
    error = np.outer(_NORMAL_975 * table["standard_error"], [0, 1])
    layers: list[Layer] = [
        parts.lines(np.stack([xy - error, xy + error], axis=1), GREY, 0.8),
        parts.lines([xy], colour, 1.3),
        parts.dots(xy, colour, colour, 4),
    ]
    x, y = parts.axis("units a group", parts.around(xy[:, 0])), parts.axis("power", [0, 1.03])
    return parts.panel("Power", layers, x, y, note="bars: 95% limits of the simulation")
