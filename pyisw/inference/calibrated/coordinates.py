"""The steps of the calibrated test, in order."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._base import Array
from ..._base.arguments import check_size
from ..._base.work import progress, spans
from ..design.hypothesis import Hypothesis
from ..sample import CACHED_NUMBERS, Sample
from ..tails import two_sided
from ..tolerances import NO_VARIANCE, ROUNDING, SMALLEST
from .predicted import predict_variance, predicted_pvalues, weigh_prediction
from .skewness import skewness_pvalues
from .unseen import allow_for_unseen_events

_WORK_ARRAYS = 3
"""Arrays of numbers x contrasts x units that are held at once."""


class Calibrated(NamedTuple):
    """Slices x numbers."""

    pvalues: Array
    """NaN where the coordinate is constant."""
    variances: Array
    """For each contrast, the larger of its own and the trusted variance."""
    dof: Array
    """For each contrast, the degrees of freedom of its own."""


def calibrated_tests(sample: Sample, hypothesis: Hypothesis) -> Calibrated:
    """Test every coordinate, a few slices at a time."""
    numbers_per_slice = sample.values[0].size * len(hypothesis.contrasts)
    check_size((_WORK_ARRAYS, numbers_per_slice), "The test", "Compare fewer groups or units.")
    batches = spans(len(sample.scales), CACHED_NUMBERS // numbers_per_slice)
    parts = [
        _test_slices(sample.take_slices(batch), hypothesis)
        for batch in progress(batches, len(batches), "Testing")
    ]
    found = Calibrated._make(map(np.concatenate, zip(*parts, strict=True)))
    return found._replace(pvalues=np.where(sample.varies, found.pvalues, np.nan))


def _test_slices(sample: Sample, hypothesis: Hypothesis) -> Calibrated:
    """Until the last step, arrays are slices x numbers x contrasts."""
    values, sandwich = sample.less_first_unit(), hypothesis.sandwich
    estimates, residuals = hypothesis.estimates(values), hypothesis.residuals(values)
    scores = sandwich.scores(residuals)
    own = sandwich.variance(scores * scores)

    prediction = predict_variance(sample, hypothesis, residuals)
    trusted = weigh_prediction(prediction, own)
    pvalues = np.maximum(
        skewness_pvalues(estimates, scores, own, sandwich),
        predicted_pvalues(estimates, prediction, trusted),
    )
    pvalues = allow_for_unseen_events(pvalues, sample, hypothesis, estimates, prediction.portions)

    # With no spread to judge by, a difference is as rare as this arrangement of the units.
    without_spread = np.where(np.abs(estimates) > ROUNDING, hypothesis.least_pvalue, 1)
    pvalues = np.where(own.variance > NO_VARIANCE, pvalues, without_spread)
    return Calibrated(
        pvalues=combine_contrasts(pvalues, scores, own.variance, hypothesis.weights),
        variances=np.maximum(own.variance, trusted.variance),
        dof=own.dof,
    )


def combine_contrasts(pvalues: Array, scores: Array, variance: Array, weights: Array) -> Array:
    """One p-value from several contrasts: the weighted sum of their squared normal scores.

    With equal variances this is the chi-square of the analysis of variance. Otherwise its
    distribution follows from the contrasts' correlations, and is matched to a chi-square in three
    moments (Pearson 1959; Imhof 1961).
    """
    if len(weights) == 1:
        return pvalues[..., 0]
    statistic = scipy.special.ndtri(np.maximum(pvalues, SMALLEST) / 2) ** 2 @ weights
    scaled = scores * np.sqrt(weights / variance)[..., None]
    covariance, diagonal = scaled @ scaled.swapaxes(-1, -2), np.arange(len(weights))
    covariance[..., diagonal, diagonal] = weights
    trace_of_square = (covariance * covariance).sum(axis=(-1, -2))
    trace_of_cube = (covariance @ covariance * covariance).sum(axis=(-1, -2))
    dof = trace_of_square**3 / trace_of_cube**2
    matched = (statistic - weights.sum()) * np.sqrt(dof / trace_of_square) + dof
    return np.asarray(scipy.special.chdtrc(dof, np.maximum(matched, 0)))


def welch_pvalues(sample: Sample, hypothesis: Hypothesis, factors: Array | float = 1.0) -> Array:
    """Welch's test on the residuals times `factors`; 0 where there is no variance to judge by."""
    values = sample.less_first_unit()
    scores = hypothesis.sandwich.scores(hypothesis.residuals(values) * factors)
    own = hypothesis.sandwich.variance(scores * scores)
    pvalues = two_sided(hypothesis.estimates(values) / np.sqrt(own.variance), own.dof)
    pvalues[own.variance <= NO_VARIANCE] = 0
    return combine_contrasts(pvalues, scores, own.variance, hypothesis.weights)
