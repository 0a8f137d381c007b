"""From a test or a term to what its default picture shows, in the user's words."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np

from .._base import Array
from .._base.arguments import choice, number
from ..domains import Circle, Domain, NodeDomain
from ..domains.bin_graphs import distinct
from ..plotting import draw
from ..plotting.colours import Palette
from ..plotting.comparison import Comparison, Contrast, Region, is_large_tree, of_comparisons
from ..plotting.curves import MOST_STEPS
from ..plotting.options import PlotOptions, fits_a_page, leaves
from ..plotting.parts import Scene
from ..study.question import Question
from ..windows.scales import Scale
from .difference import Difference, difference, with_limits
from .explanation import Explanation
from .local.pictures import LocalPicture, LocalPictures
from .local.tables import contrast_number
from .margins import Margin, summed_over_others
from .naming import PlaceLabels
from .regions import Finding, band_limits, limits_from_pvalues

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CONTRASTS = 12
"""More panels would be too small to read."""

_MOST_WIDENING = 2
"""Limits at places that were seldom observed are cut off, or they would flatten all the rest."""


_MOSTLY = 0.5
"""A value is marked as predicted if more than this part of it is."""


class _Factor(NamedTuple):
    domain: Domain
    axes: Sequence[str]
    columns: slice
    """Its own, of a located point."""


class Shown(NamedTuple):
    """Which difference a picture shows. See `TestResult.plot`."""

    smooth: bool | None = None
    level: float = 0.05
    contrast: str | None = None
    margin: str | None = None
    scale: Scale | None = None
    labels: PlaceLabels | None = None


class Pictured(Explanation):
    """A result that can be drawn."""

    def scene(
        self, what: str = "difference", smooth: bool | None = None, **arguments: Any
    ) -> Scene:
        """What `plot` draws with these arguments, here and in R. `single` stands for its `ax`."""
        shown = Shown(
            smooth, **{key: arguments.pop(key) for key in Shown._fields if key in arguments}
        )
        options = PlotOptions(palette=Palette.of(arguments.pop("colours", None)), **arguments)
        options.check(self._question.study.embedding.domain)
        question = self._question
        if what in get_args(LocalPicture):
            if shown.smooth is not None or shown.margin is not None:
                raise ValueError('`smooth` and `margin` apply only to the picture "difference".')
            contrast = contrast_number(question, shown.contrast)
            return self._local_pictures(shown, "log", contrast, options).scene(what)
        is_tree = what == "difference" and is_large_tree(question.study.embedding.domain)
        has_nodes = isinstance(question.study.embedding.domain, NodeDomain)
        if shown.scale is not None or (shown.labels is not None and not has_nodes):
            raise ValueError(f"`scale` and `labels` apply only to {get_args(LocalPicture)}.")
        if is_tree and question.study.has_bins and not shown.smooth and options.polygons is None:
            found = self._findings(level := number(shown.level, "level", above=0, below=1))
            (contrast,) = _contrasts_shown(question, found, shown.contrast, 1)
            if found := [finding for finding in found if finding.comparison == contrast]:
                sizes = band_limits(question, found, level)
                sizes[1:] = limits_from_pvalues(question, found, sizes[0], level)
                pictures = self._local_pictures(shown, "share", contrast, options)
                return pictures.on_tree(found, sizes, f"significant at {100 * level:g}%")
        return self._picture(what, options, shown)

    def _local_pictures(
        self, shown: Shown, usual_scale: Scale, contrast: int, options: PlotOptions
    ) -> LocalPictures:
        return LocalPictures(
            on_scale=self._on_scale(usual_scale if shown.scale is None else shown.scale),
            contrast=contrast,
            level=number(shown.level, "level", above=0, below=1),
            names=self._place_names(shown.labels),
            options=options,
        )

    def _draw(self, arguments: dict[str, Any]) -> "Figure":
        """For all the arguments of `plot`."""
        del arguments["self"]
        ax = arguments.pop("ax")
        return draw(self.scene(single=ax is not None, **arguments), ax)

    def _picture(self, what: str, options: PlotOptions, shown: Shown) -> Scene:
        choice(what, "what", ["difference", *get_args(LocalPicture)])
        return _of_difference(self, options, shown)


def _of_difference(result: Explanation, options: PlotOptions, shown: Shown) -> Scene:
    """The groups, their difference, its limits, and the significant regions."""
    smooth, level, contrast, margin, *_ = shown
    question, level = result._question, number(level, "level", above=0, below=1)
    study = question.study
    factors = _factors(study.embedding.domain, study.embedding.axes, margin)
    if smooth is None:
        smooth = question.is_smooth_by_default() or _would_be_spiky(question)
    is_margin = margin is not None and factors[0].domain is not study.embedding.domain
    findings = result._findings(level) if study.has_bins and not is_margin else []
    drawn = _contrasts_shown(question, findings, contrast, 1 if options.single else _MOST_CONTRASTS)
    comparisons = []
    for factor in factors[:1] if options.single else factors:
        found = _difference_on(question, factor, smooth, 1 - level)
        if is_margin or not study.has_bins:
            bins, contrasts = found.points, [_by_limits(question, found, c) for c in drawn]
        else:
            bins, bin_of = distinct(study.windows.graph.points[:, factor.columns])
            moved = [replace(finding, bins=bin_of[finding.bins]) for finding in findings]
            is_whole = factor.domain is study.embedding.domain
            contrasts = [_by_findings(question, found, c, moved, level, is_whole) for c in drawn]
        means = dict(zip(question.means, found.groups, strict=True))
        predicted = 0 * found.groups if found.predicted is None else found.predicted
        # Of two groups, the one that the other is taken from comes first, and gets the warm colour.
        order = [s for s in question.sides[0] if s is not None] if len(means) == 2 else list(means)
        comparisons.append(
            Comparison(
                domain=factor.domain,
                axes=factor.axes,
                points=found.points,
                smooth=smooth,
                means={question.name_of(label): means[label] for label in order},
                contrasts=contrasts,
                bins=bins,
                level=level,
                are_counts=study.embedding.kind == "counts",
                name_of=_namer(result, shown.labels),
                is_predicted={
                    question.name_of(label): own > _MOSTLY
                    for label, own in zip(question.means, predicted, strict=True)
                },
            )
        )
    title = ""
    if contrast is None and len(drawn) < len(question.names):
        title = f"The {len(drawn)} of {len(question.names)} contrasts with the most evidence"
    return of_comparisons(comparisons, options, title)


def _namer(result: Explanation, labels: PlaceLabels | None) -> Callable[[Array], str] | None:
    names = None if labels is None else result._place_names(labels)
    return None if names is None else names.label


def _would_be_spiky(question: Question) -> bool:
    """Whether a clock has too many bins to draw as steps."""
    study = question.study
    is_clock = isinstance(study.embedding.domain, Circle) and study.has_bins
    return is_clock and len(study.binned.table.support) > MOST_STEPS


def _by_findings(
    question: Question,
    found: Difference,
    c: int,
    findings: Sequence[Finding],
    level: float,
    is_whole: bool,
) -> Contrast:
    """Comparison `c` with its regions. A factor shows how far they reach along it."""
    regions = [Region(sign=f.sign, bins=f.bins) for f in findings if f.comparison == c]
    noun = "regions" if len(regions) > 1 else "region"
    verdict = f"{len(regions) or 'no'} significant {noun} at {100 * level:g}%"
    if regions and not is_whole:
        verdict = f"the reach of {verdict}"
    return replace(_by_limits(question, found, c), regions=regions, verdict=verdict)


def _by_limits(question: Question, found: Difference, c: int) -> Contrast:
    """Comparison `c`, marked where its limits exclude 0."""
    limits, regions, verdict = None, [], "blurred; no limits or regions without bins"
    is_cut = False
    if found.low is not None and found.high is not None:
        limits = np.array([found.low[c], found.high[c]])
        sides = {1: found.low[c] > 0, -1: found.high[c] < 0}
        regions = [Region(sign=s, bins=np.flatnonzero(at)) for s, at in sides.items() if at.any()]
        verdict = "where the limits exclude 0" if regions else "no significant difference"
        reach = _MOST_WIDENING * found.usual_reach
        limits, is_cut = limits.clip(-reach, reach), bool(np.abs(limits).max() > reach)
    return Contrast(
        title=_title(question, c),
        values=found.contrasts[c],
        limits=limits,
        regions=regions,
        verdict=verdict,
        is_cut=is_cut,
    )


def _factors(domain: Domain, axes: Sequence[str], margin: str | None) -> list[_Factor]:
    """The whole domain if it fits a page, and otherwise its factors; or the one asked for."""
    if margin is None and fits_a_page(domain):
        return [_Factor(domain, axes, slice(None))]
    factors, axis, column = [], 0, 0
    for leaf in leaves(domain):
        columns = slice(column, column + leaf.located_width)
        factors.append(_Factor(leaf, axes[axis : axis + len(leaf.axes)], columns))
        axis, column = axis + len(leaf.axes), columns.stop
    if margin is None:
        return factors
    margin = choice(margin, "margin", tuple(axes))
    return [next(factor for factor in factors if margin in factor.axes)]


def _difference_on(
    question: Question, factor: _Factor, smooth: bool, confidence: float
) -> Difference:
    domain = question.study.embedding.domain
    if question.study.has_bins:
        if factor.domain is not domain:
            whole = question.places(smooth)
            question = Margin.of(question, whole, factor.domain, factor.columns, smooth)
        return with_limits(question, smooth, confidence)
    found = difference(question, smooth)
    points, which = distinct(found.points[:, factor.columns])
    volumes = domain.canvas_volumes(found.points) if smooth else None
    return replace(
        found,
        points=points,
        groups=summed_over_others(found.groups, which, volumes),
        contrasts=summed_over_others(found.contrasts, which, volumes),
    )


def _contrasts_shown(
    question: Question, findings: Sequence[Finding], contrast: str | None, most: int
) -> list[int]:
    """The one asked for, or those with the most significant regions, in their own order."""
    if contrast is not None:
        return [question.names.index(choice(contrast, "contrast", tuple(question.names)))]
    pvalues = np.ones(len(question.names))
    for finding in findings:
        pvalues[finding.comparison] = min(pvalues[finding.comparison], finding.pvalue)
    return sorted(np.argsort(pvalues, kind="stable")[:most].tolist())


def _title(question: Question, comparison: int) -> str:
    first, second = question.sides[comparison]
    if second is None:
        return (
            f"Change per unit of {first}" if first == question.about else f"Coefficient of {first}"
        )
    is_rest = len(question.means) == len(question.sides)
    taken = "the others" if is_rest else question.name_of(second)
    return f"{question.name_of(first)} minus {taken}"
