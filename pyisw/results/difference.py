"""The groups' mean distributions and their difference, point by point."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._base import Array, language
from ..collection import Collection, Histograms
from ..domains import NodeDomain
from ..inference.local.confidence import overall_dispersion, simultaneous_limits
from ..inference.local.observed import widened
from ..study.question import Question
from .printing import NotedFrame

_LAST_SLICE_FADES_TO = 0.02
"""Without bins, the slices are faded out as by diffusion. Cut off any sooner, they would ring."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference:
    """Values at located points: shares of mass, or if `smooth` densities where uniform is 1."""

    points: Array
    groups: Array
    """A row for each of the question's means."""
    contrasts: Array
    """A row for each of its comparisons, as have the limits."""
    smooth: bool
    low: Array | None = None
    high: Array | None = None
    usual_reach: float = np.inf
    """How far from 0 the limits would reach, had every place been observed."""
    predicted: Array | None = None
    """With gaps in the exposure: the part of each value in `groups` that was not observed."""


def difference(question: Question, smooth: bool | None) -> Difference:
    """Without limits."""
    study, n_groups = question.study, len(question.means)
    weights = question.by_unit(
        np.vstack([*question.means.values(), question.comparisons.differences])
    )
    smooth = question.is_smooth_by_default() if smooth is None else smooth
    if smooth and not study.has_bins:
        points, values = _from_slices(question, weights)
    elif smooth:
        places = question.places(smooth=True)
        blocks = question.shares_at(places).blocks(weights.shape[1])
        points, read = places.points, places.reader(study.binned.table)
        values = np.hstack([weights @ read(block).T for block in blocks]) * places.to_shown
    else:
        points, values = shares_at_points(question.collections, weights)
    return Difference(
        points=points, groups=values[:n_groups], contrasts=values[n_groups:], smooth=smooth
    )


def with_limits(question: Question, smooth: bool | None, confidence: float) -> Difference:
    """With limits that hold at all points and for all comparisons at once, by Sidak's rule."""
    smooth = question.is_smooth_by_default() if smooth is None else smooth
    places, comparisons, tests = question.places(smooth), question.comparisons, question.tests
    windows, tested = question.shares_at(places), question.tested_at(places)
    error_each = -np.expm1(np.log(confidence) / (windows.n_windows * len(comparisons)))
    dispersion, means = overall_dispersion(windows, tests.hypothesis), list(question.means.values())
    observations, parts, usual = question.observations, [], 0.0
    sightings = None if observations is None else observations.at(places.reader)
    predicted = np.zeros((len(means), windows.n_windows))
    for block in windows.blocks(len(question.tests.n_events)):
        shares = windows.read(block)
        limits = simultaneous_limits(
            shares, tested.take(block), tests, comparisons.lengths, error_each, dispersion
        )
        usual = max(usual, (np.abs(limits) * places.to_shown[block, None]).max())
        if sightings is not None:
            seen = sightings(block)
            limits = widened(limits, seen, tests, comparisons, error_each, dispersion)
            predicted[:, block] = np.array(means) @ seen.predicted.T
        parts.append(np.hstack([*limits, shares @ np.transpose(means)]))
    values = np.vstack(parts).T * places.to_shown
    contrasts, low, high, groups = np.split(values, len(comparisons) * np.arange(1, 4))
    found = Difference(points=places.points, groups=groups, contrasts=contrasts, smooth=smooth)
    return replace(found, low=low, high=high, usual_reach=usual, predicted=predicted)


def as_frame(question: Question, found: Difference) -> pd.DataFrame:
    """A row for each comparison and point."""
    embedding, n_comparisons = question.study.embedding, len(question.names)
    where = embedding.domain.describe(np.tile(found.points, (n_comparisons, 1)))
    columns = [("contrast", np.repeat(question.names, len(found.points)))]
    columns += zip(embedding.axes, where, strict=True)
    if found.low is None or found.high is None:
        columns.append(("difference", found.contrasts.ravel()))
    else:
        means = zip(question.means, np.tile(found.groups, n_comparisons), strict=True)
        columns += [(f"mean_{name}", mean) for name, mean in means]
        limits = {"difference": found.contrasts, "low": found.low, "high": found.high}
        columns += [(name, values.ravel()) for name, values in limits.items()]
    # By position, since one of the user's axes may have the name of another column.
    frame = pd.DataFrame(dict(enumerate(values for _, values in columns)))
    frame = frame.set_axis([name for name, _ in columns], axis=1)
    if not question.study.has_bins:
        frame = NotedFrame(frame)
        frame.attrs["note"] = (
            "Only the slices were kept, so this is heavily blurred, and may show a difference "
            f"where no unit has any mass. For a true picture, embed with {language.KEEP_WINDOWS}."
        )
    return frame


def _from_slices(question: Question, weights: Array) -> tuple[Array, Array]:
    """A slice's mean is the density's coefficient on that eigenfunction."""
    embedding = question.study.embedding
    spectrum, points = embedding.spectrum, embedding.domain.canvas()
    fading = _LAST_SLICE_FADES_TO ** (spectrum.eigenvalues / spectrum.eigenvalues[-1])
    domain, waves = embedding.domain, fading[:, None] * spectrum.at(points)
    values = (
        weights.sum(axis=1, keepdims=True) + domain.volume * weights @ embedding.slice_means @ waves
    )
    if isinstance(domain, NodeDomain):
        even = domain.even_shares(are_counts=embedding.kind == "counts")[
            points[:, 0].astype(np.intp)
        ]
        values /= 1 + domain.volume * spectrum.at(points) @ even @ waves
    return points, values


def shares_at_points(sources: list[Collection], weights: Array) -> tuple[Array, Array]:
    """The distinct points, in the first source's order, and weighted sums of shares there."""
    parts = zip(sources, np.split(weights, [len(sources[0])], axis=1), strict=False)
    shares = np.hstack([source.weighted_shares(own) for source, own in parts])
    everywhere = np.vstack([source.all_points() for source in sources])
    _, first, where = np.unique(everywhere, axis=0, return_index=True, return_inverse=True)
    binned = all(isinstance(source, Histograms) for source in sources)
    order = np.argsort(first) if binned else np.arange(len(first))
    merged = np.array([np.bincount(where.ravel(), row) for row in shares])
    return everywhere[first[order]], merged[:, order]
