"""How much the groups differ, in the data's own units."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base import Array
from ..domains.quantities import Quantity
from ..inference import Sample
from ..inference.local.confidence import half_width, noise_in_absolute
from ..study.question import Question


class Estimate(NamedTuple):
    quantity: str
    contrast: str
    estimate: float
    low: float
    high: float
    first: float = np.nan
    second: float = np.nan


def estimates_table(question: Question, confidence: float) -> pd.DataFrame:
    """For each quantity, a row for each comparison."""
    rows = [
        *_of_shape(question, confidence),
        *_of_differing_mass(question, confidence),
        *_of_totals(question, confidence),
    ]
    return pd.DataFrame(rows).set_index("quantity")


def _of_shape(question: Question, confidence: float) -> Iterator[Estimate]:
    """Quantities of the two mean distributions, with intervals by the delta method."""
    sources, comparisons = question.collections, question.comparisons
    embedding, hypothesis = question.study.embedding, comparisons.hypothesis
    points = [source.all_points() for source in sources]
    ends, n_first = np.cumsum([len(own) for own in points])[:-1], len(sources[0])

    def mean_distribution(weights: Array) -> Array:
        parts = zip(sources, np.split(question.by_unit(weights), [n_first]), strict=False)
        return np.concatenate([source.weighted_shares(own[None])[0] for source, own in parts])

    def unit_means(values: Array) -> Array:
        parts = zip(sources, np.split(values, ends), strict=True)
        return np.concatenate([source.unit_means(own) for source, own in parts])

    def standard_error(weights: Array, values: Array) -> float:
        residuals = hypothesis.residuals(question.by_row(unit_means(values)))
        return float(np.linalg.norm(weights * residuals))

    def influence(c: int, first: Array, second: Array) -> Sample:
        """Each unit moves the side in which it has the more weight, by that side's gradient."""
        gradients = np.array([first - first.mean(), second - second.mean()])
        means = np.array([unit_means(gradient) for gradient in gradients])
        variances = np.array([unit_means(gradient**2) for gradient in gradients]) - means**2
        in_first = hypothesis.contrasts[c] > 0
        residuals = hypothesis.residuals(question.by_row(means))
        variances = question.by_row(variances.clip(0))
        return Sample.of_means(
            np.where(in_first, residuals[0], residuals[1]),
            np.where(in_first, variances[0], variances[1]),
            question.tests.n_events,
            span=np.ptp(gradients) or 1.0,
        )

    def compare(quantity: Quantity, c: int) -> Estimate:
        first, second = (
            quantity.read(shares, partial(standard_error, weights)) for weights, shares in sides[c]
        )
        moves = influence(c, first.gradient, second.gradient)
        half = comparisons.lengths[c] * half_width(moves, hypothesis.only(c), confidence)
        change, step = first.value - second.value, comparisons.steps[c]
        if quantity.period is not None:
            change = (change + quantity.period / 2) % quantity.period - quantity.period / 2
        row = _row(question, quantity.name, c, change / step, half, first.value, second.value)
        if quantity.period is not None and not (first.is_determined and second.is_determined):
            return row._replace(low=-quantity.period / 2 / step, high=quantity.period / 2 / step)
        return row._replace(
            low=row.low - first.inflation / step, high=row.high + second.inflation / step
        )

    quantities = embedding.domain.quantities(np.vstack(points), embedding.axes)
    if quantities:
        both = zip(comparisons.first, comparisons.second, strict=True)
        sides = [[(weights, mean_distribution(weights)) for weights in pair] for pair in both]
        yield from (compare(quantity, c) for quantity in quantities for c in range(len(sides)))


def _of_differing_mass(question: Question, confidence: float) -> Iterator[Estimate]:
    """Half the sum of the absolute differences. Noise adds to it, so its interval is lopsided."""
    places, comparisons = question.places(question.is_smooth_by_default()), question.comparisons
    windows, hypothesis = question.shares_at(places), comparisons.hypothesis
    variances = question.tested_at(places).variances
    plain, noise = np.zeros((2, len(comparisons)))
    influence = np.zeros(hypothesis.contrasts.shape)
    for block in windows.blocks(len(question.tests.n_events)):
        shares, weights = windows.read(block), places.to_mass[block]
        estimates = hypothesis.estimates(shares)
        plain += weights @ np.abs(estimates)
        noise += weights @ noise_in_absolute(estimates, variances[block])
        influence += weights * np.sign(estimates).T @ shares
    for c, seen in enumerate(plain):
        half = half_width(Sample.of_scalars(influence[c]), hypothesis.only(c), confidence)
        factor, most = comparisons.lengths[c] / 2, 1 / comparisons.steps[c]
        yield Estimate(
            quantity="mass that differs",
            contrast=question.names[c],
            estimate=factor * seen,
            low=max(factor * (seen - noise[c] - half), 0),
            high=max(min(factor * (seen + half), most), factor * seen),
        )


def _of_totals(question: Question, confidence: float) -> Iterator[Estimate]:
    comparisons, hypothesis = question.comparisons, question.comparisons.hypothesis
    totals = question.by_row(question.study.totals)
    for c, difference in enumerate(comparisons.differences @ totals):
        half = half_width(Sample.of_scalars(totals), hypothesis.only(c), confidence)
        first, second = comparisons.first[c] @ totals, comparisons.second[c] @ totals
        yield _row(question, "total", c, difference, comparisons.lengths[c] * half, first, second)


def _row(
    question: Question, name: str, c: int, estimate: float, half: float, first: float, second: float
) -> Estimate:
    has_sides = question.sides[c][1] is not None
    return Estimate(
        quantity=name,
        contrast=question.names[c],
        estimate=estimate,
        low=estimate - half,
        high=estimate + half,
        first=first if has_sides else np.nan,
        second=second if has_sides else np.nan,
    )
