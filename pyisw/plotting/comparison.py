"""The default picture: the groups, their difference, its limits, and the significant regions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from .._base import Array
from .._base.messages import shortened, text
from ..domains import Categories, Circle, Domain, Interval, NodeDomain, Product
from ..domains.spaces.tree import Tree
from . import parts
from .bins import are_equal, axis_label, bin_ends, is_clock
from .colours import AMOUNTS, FADED, PREDICTED, Ramp, faded, rgb, tint
from .curves import Band, Curve, Stretch, Track
from .lists import MOST_ROWS, Listing
from .maps.graphs import MOST_LABELS
from .options import PlotOptions
from .parts import GREY, INK, Layer, Panel, Scene

_PERCENT = 100

_MOST_IN_FULL = 4
"""With more contrasts than this, a page of maps has room for the differences alone."""

_SHADING = 0.2
"""The strength of a region's colour behind a curve."""

_TAILS = 0.5
"""The power that bends the colours of a smooth picture."""
_Panels = tuple[list[Panel], list[Panel]]
"""Those of the means, and of the differences."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Region:
    sign: int
    bins: Array
    """Positions in the comparison's `bins`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Contrast:
    title: str
    values: Array
    limits: Array | None
    """Low and high x points."""
    regions: Sequence[Region]
    verdict: str
    """What the regions are, or that there are none."""
    is_cut: bool = False
    """Whether some limits reach farther than is drawn."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """Values at located points: shares of mass, or if `smooth` densities where uniform is 1."""

    domain: Domain
    axes: Sequence[str]
    points: Array
    smooth: bool
    means: dict[str, Array]
    contrasts: Sequence[Contrast]
    bins: Array
    """The located points that regions are made of."""
    level: float
    are_counts: bool
    is_predicted: dict[str, Array]
    """For each of the means, the points at which it was mostly not observed."""
    name_of: Callable[[Array], str] | None = None
    """The user's name for some nodes, which may be empty."""

    @property
    def is_any_predicted(self) -> Array:
        return np.any(list(self.is_predicted.values()), axis=0)

    def units(self, per: str = "") -> tuple[str, str]:
        """Of the means and of their differences, once they are percentages."""
        per = f" per {per}" if per else ""
        return (
            f"% of {'events' if self.are_counts else 'the total'}{per}",
            f"percentage points{per}",
        )

    def times(self, factor: Array | float) -> "Comparison":
        """In other units."""
        contrasts = [
            replace(
                own,
                values=own.values * factor,
                limits=None if own.limits is None else own.limits * factor,
            )
            for own in self.contrasts
        ]
        means = {name: values * factor for name, values in self.means.items()}
        return replace(self, means=means, contrasts=contrasts)


def of_comparisons(margins: Sequence[Comparison], options: PlotOptions, title: str) -> Scene:
    """One comparison; or one for each factor of a product, of which only differences are shown."""
    if len(margins) > 1:
        columns = [_panels(margin, options)[1] for margin in margins]
        rows = zip(*columns, strict=True)
        return parts.scene([panel for row in rows for panel in row], len(margins), title)
    means, differences = _panels(margins[0], options)
    if options.single:
        return parts.scene(differences)
    panels = differences if len(means) > _MOST_IN_FULL else means + differences
    if len(means) == len(differences) > 1 and len(panels) > len(means):
        return parts.scene(panels, len(means), title)
    return parts.scene(panels, columns_for(len(panels)), title)


def columns_for(n_panels: int) -> int:
    return n_panels if n_panels <= 3 else math.ceil(math.sqrt(n_panels))


def is_large_tree(domain: Domain) -> bool:
    """Whether it has too many tips to name them all."""
    return isinstance(domain, Tree) and len(domain.nodes) > MOST_LABELS


def _panels(found: Comparison, options: PlotOptions) -> _Panels:
    if isinstance(found.domain, Interval | Circle):
        return _as_curves(found, found.domain, options)
    is_listed = isinstance(found.domain, Categories) or is_large_tree(found.domain)
    if is_listed and options.polygons is None:
        return _as_lists(found, options)
    return _as_maps(found, options)


def _verdict(contrast: Contrast, marked: str) -> str:
    return f"{marked}: {contrast.verdict}" if contrast.regions else contrast.verdict


def _predicted_note(found: Comparison, marked: str) -> str:
    return f"{marked}: mostly predicted, not observed" if found.is_any_predicted.any() else ""


def _extent(found: Comparison) -> Array:
    """All that the scale of the differences must hold."""
    return np.vstack([own.values if own.limits is None else own.limits for own in found.contrasts])


def _limits_name(found: Comparison) -> str:
    name = f"{_PERCENT * (1 - found.level):g}% simultaneous limits"
    is_cut = any(own.is_cut for own in found.contrasts)
    return f"{name},\ncut off where seldom observed" if is_cut else name


def _as_curves(found: Comparison, domain: Interval | Circle, options: PlotOptions) -> _Panels:
    track = Track(
        domain=domain, name=found.axes[0], centres=found.points[:, 0], smooth=found.smooth
    )
    widths = np.diff(bin_ends(domain, track.centres))[:, 0]
    per = "hour" if is_clock(domain) else f"unit of {axis_label(domain, track.name)}"
    if found.smooth:
        found = found.times(_PERCENT / domain.volume)
    elif are_equal(widths):
        found, per = found.times(_PERCENT), f"bin of {widths[0]:.3g}"
        if is_clock(domain):
            per = "hour" if np.isclose(widths[0], 1) else f"{60 * widths[0]:.4g} minutes"
    else:
        found = found.times(_PERCENT / widths)
    (unit, gap_unit), palette = found.units(per), options.palette
    curves = [
        Curve(
            values=values,
            colour=palette.group(g),
            name=name,
            dashed=g >= len(palette.groups),
            is_predicted=found.is_predicted[name],
        )
        for g, (name, values) in enumerate(found.means.items())
    ]
    heights = np.array(list(found.means.values()))
    note = f"{'smoothed' * found.smooth}\n{_predicted_note(found, 'dashed')}".strip()
    means = track.panel("Mean distribution", curves, unit=unit, extent=heights, note=note)
    extent = _extent(found)
    reach = bin_ends(domain, found.bins[:, 0])
    differences = []
    for own in found.contrasts:
        stretches = [
            Stretch(start=start, end=end, colour=tint(palette.sign(region.sign), _SHADING))
            for region in own.regions
            for start, end in _runs(reach, region.bins)
        ]
        band, note = None, _verdict(own, "shaded")
        if own.limits is not None:
            shade = "#c2c2c2" if own.regions else "#e8e8e8"
            band = Band(low=own.limits[0], high=own.limits[1], colour=shade)
            note += f"\ngrey: {_limits_name(found)}"
        colour = INK if own.regions else GREY
        curve = Curve(values=own.values, colour=colour, is_predicted=found.is_any_predicted)
        panel = track.panel(
            own.title,
            [curve],
            unit=gap_unit,
            extent=extent,
            note=note,
            band=band,
            stretches=stretches,
        )
        differences.append(panel)
    return [means], differences


def _as_lists(found: Comparison, options: PlotOptions) -> _Panels:
    """The largest categories come first. Of too many, those that differ most are shown."""
    found = found.times(_PERCENT / len(found.points) if found.smooth else _PERCENT)
    heights, palette = np.array(list(found.means.values())), options.palette
    signs = np.array([_signs(found, own, heights.sum(axis=0) > 0) for own in found.contrasts])
    sizes = np.abs([own.values for own in found.contrasts]).max(axis=0)
    shown = np.lexsort((-sizes, ~signs.any(axis=0)))[:MOST_ROWS]
    shown = shown[np.argsort(-heights[:, shown].sum(axis=0), kind="stable")]
    names = [shortened(text(name)) for name in found.domain.describe(found.points[shown])[0]]
    if (name_of := found.name_of) is not None:
        nodes = found.points[shown].astype(np.intp)
        names = [name_of(node) or name for node, name in zip(nodes, names, strict=True)]
    listing, gaps = (Listing(names=names, unit=unit) for unit in found.units())
    lifts = np.linspace(0.15, -0.15, len(heights))
    dots: list[Layer] = [
        parts.dots(
            listing.at(row[shown], lifts[g]),
            np.where(found.is_predicted[name][shown], "#ffffff", palette.group(g)),
            palette.group(g),
            5,
            name=name,
        )
        for g, (name, row) in enumerate(found.means.items())
    ]
    note = (
        f"{len(shown)} of {len(sizes):,} {found.domain.bins_noun}"
        if len(shown) < len(sizes)
        else ""
    )
    note = f"{note}\n{_predicted_note(found, 'hollow')}".strip()
    extent = _extent(found)[:, shown]
    differences = []
    for own, marks in zip(found.contrasts, signs[:, shown], strict=True):
        colours = np.array([palette.sign(sign) if sign else GREY for sign in marks])
        layers: list[Layer] = [parts.dots(listing.at(own.values[shown]), colours, colours, 5)]
        verdict = _verdict(own, "coloured")
        if own.limits is not None:
            ends = np.stack([listing.at(limit[shown]) for limit in own.limits], axis=1)
            layers.insert(0, parts.lines(ends, GREY, 1))
            verdict += f"\nlines: {_limits_name(found)}"
        differences.append(gaps.panel(own.title, layers, extent, verdict))
    return [listing.panel("Mean distribution", dots, heights[:, shown], note)], differences


def _runs(reach: Array, bins: Array) -> list[tuple[float, float]]:
    """The two ends of each run of successive bins."""
    bins = np.unique(bins)
    runs = np.split(bins, np.flatnonzero(np.diff(bins) > 1) + 1)
    return [(reach[run[0], 0], reach[run[-1], 1]) for run in runs]


def _as_maps(found: Comparison, options: PlotOptions) -> _Panels:
    occupied = np.any([values != 0 for values in found.means.values()], axis=0)
    signs = [_signs(found, own, occupied) for own in found.contrasts]
    sizes = np.abs([own.values for own in found.contrasts])
    peak = int((sizes * np.abs(signs) if np.any(signs) else sizes).max(axis=0).argmax())
    sheet = options.sheet(found.domain, found.axes, found.points, peak, occupied)
    found, (unit, gap_unit) = _in_map_units(found, sheet.volumes)
    power = _TAILS if found.smooth and not isinstance(found.domain, NodeDomain) else 1

    def marked(channels: Array, is_predicted: Array) -> Array:
        return np.where(is_predicted[:, None], rgb([PREDICTED]), channels)

    # From 0, or else the noise in two even distributions would look like a difference.
    highest = np.max(list(found.means.values()))
    ramp = Ramp(colours=AMOUNTS, low=0, high=highest, power=power)
    bar, note = ramp.bar(unit, "Mean"), _predicted_note(found, "grey")
    means = [
        sheet.panel(name, marked(ramp(values), found.is_predicted[name]), bar, note=note)
        for name, values in found.means.items()
        if not options.single
    ]

    margins = [np.ptp(own.limits, axis=0) / 2 for own in found.contrasts if own.limits is not None]
    top, faint = np.abs([own.values for own in found.contrasts]).max(), FADED if margins else 1
    if np.any(signs) and found.smooth and isinstance(found.domain, Product):
        faint = power = 1  # faded cells would not follow the rounded outlines
    if not np.any(signs):  # then the scale reaches the margin of error, so noise never fills it
        top, power = max([top, *(margin[peak] for margin in margins)]), 1
    ramp = Ramp(colours=options.palette.signed, low=-(top or 1), high=top or 1, power=power)
    bar = ramp.bar(gap_unit, "Difference", 1 if np.any(signs) else faint)
    differences = []
    for own, marks in zip(found.contrasts, signs, strict=True):
        channels = marked(
            faded(ramp(own.values), np.where(marks, 1, faint)), found.is_any_predicted
        )
        note = _verdict(own, "outlined") + "\nfaded: not significant" * (
            bool(own.regions) and faint < 1
        )
        differences.append(sheet.panel(own.title, channels, bar, signs=marks, note=note))
    return means, differences


def _in_map_units(found: Comparison, volumes: Array | None) -> tuple[Comparison, tuple[str, str]]:
    """Unequal bins give densities. A weight at a vertex, such as a thickness, is one already."""
    density = "density (uniform = 1)", "difference in density"
    if found.smooth:
        return found, density
    is_density = (
        isinstance(found.domain, NodeDomain)
        and not found.are_counts
        and found.domain.column_weights is None
    )
    if volumes is None or is_density or are_equal(volumes):
        return found.times(_PERCENT), found.units(found.domain.bin_noun)
    return found.times(1 / volumes), density


def _signs(found: Comparison, contrast: Contrast, occupied: Array) -> Array:
    """For each point, the sign of the region that holds its nearest bin, or 0."""
    if not contrast.regions:
        return np.zeros(len(found.points))
    of_bins = np.zeros(len(found.bins))
    for region in contrast.regions:
        of_bins[region.bins] = region.sign
    if not found.smooth or isinstance(found.domain, NodeDomain):
        return np.asarray(of_bins[scipy.spatial.KDTree(found.bins).query(found.points)[1]])
    bins, points = found.domain.chart(found.bins), found.domain.chart(found.points)
    signs = np.where(occupied, of_bins[scipy.spatial.KDTree(bins).query(points)[1]], 0)
    # A region may be smaller than a cell of the picture, and must still show.
    signs[scipy.spatial.KDTree(points).query(bins[of_bins != 0])[1]] = of_bins[of_bins != 0]
    return signs
