"""The adaptive test without resampling: the harmonic mean of calibrated p-values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..._base.work import run, spans
from ...inference.evidence.base import Scale, window_importance
from ..calibrated import Calibrated, calibrated_tests
from ..calibrated.coordinates import combine_contrasts
from ..calibrated.quadratic import Quadratic, studentised_pvalue
from ..combining import harmonic_mean, slice_weights
from ..design.hypothesis import Hypothesis
from ..sample import CACHED_NUMBERS, Sample
from ..student import two_sided
from ..tolerances import NO_VARIANCE, ROUNDING

_LARGEST_COVARIANCE = 2_000
_MOST_SCORES = 2**26
"""A sum needs the eigenvalues of a covariance. Past these sizes it is left out: it counts as no
evidence, so the test stays valid."""


class Tests(NamedTuple):
    """The p-values that make up one piece of evidence, and their weights within it."""

    pvalues: Array
    weights: Array


class Joined(NamedTuple):
    pvalue: float
    pvalues: Array
    """Of each piece of evidence: the harmonic mean of its tests."""


def analytic_test(
    sample: Sample, scales: Sequence[Scale], hypothesis: Hypothesis, weights: Array
) -> Joined:
    """Join all the tests at once. `weights` are those of `all_evidence`."""
    calibrated = calibrated_tests(sample, hypothesis)
    pieces = [_of_slices(sample, hypothesis, calibrated), _of_sum(sample, hypothesis, calibrated)]
    for scale in scales:
        pieces += _of_windows(scale, sample.n_events, hypothesis)
    joined = harmonic_mean(
        np.concatenate([piece.pvalues for piece in pieces]),
        np.concatenate([w * piece.weights for w, piece in zip(weights, pieces, strict=True)]),
    )
    means = [harmonic_mean(piece.pvalues, piece.weights).mean for piece in pieces]
    return Joined(pvalue=joined.pvalue, pvalues=np.array(means))


def _tests(pvalues: Array, weights: Array) -> Tests:
    used = ~np.isnan(pvalues) & (weights > 0)
    return Tests(pvalues=pvalues[used], weights=weights[used] / weights[used].sum())


def _of_slices(sample: Sample, hypothesis: Hypothesis, calibrated: Calibrated) -> Tests:
    pvalues = np.maximum(calibrated.pvalues, _welch_pvalues(sample, hypothesis, 1.0))
    weights = np.broadcast_to(slice_weights(sample.eigenvalues)[:, None], pvalues.shape)
    return _tests(pvalues, weights)


def _of_sum(sample: Sample, hypothesis: Hypothesis, calibrated: Calibrated) -> Tests:
    pvalue = 1.0
    if _fits(sample.varies.sum(), hypothesis):
        form = Quadratic.of(sample, hypothesis, calibrated)
        pvalue = studentised_pvalue(form) if form.has_spread else 1.0
    return Tests(pvalues=np.array([pvalue]), weights=np.ones(1))


def _of_windows(scale: Scale, n_events: Array, hypothesis: Hypothesis) -> tuple[Tests, Tests]:
    """The sum over a scale's windows, and each of them alone."""

    def test(sample: Sample) -> Array:
        calibrated = calibrated_tests(sample, hypothesis)
        spreads = np.where(sample.varies[:, 0], sample.means.std(axis=1), 0)
        pvalues = window_pvalues(sample, hypothesis, calibrated)
        return np.array([pvalues, spreads, calibrated.cautious_variance[:, 0]])

    def on_block(which: slice) -> Array:
        """With many units a block outgrows the cache, so it is tested a few windows at a time."""
        block = scale.holding(scale.shares(which))
        batches = spans(which.stop - which.start, CACHED_NUMBERS // len(n_events))
        return np.hstack([test(block.as_sample(batch, n_events)) for batch in batches])

    blocks = scale.blocks(len(n_events))
    pvalues, spreads, variances = np.hstack(run(on_block, blocks, "Testing windows"))
    of_sum = Tests(pvalues=np.ones(1), weights=np.ones(1))
    if _fits(scale.n_windows, hypothesis):
        calibrated = Calibrated(pvalues=pvalues[:, None], cautious_variance=variances[:, None])
        of_sum = _of_sum(
            scale.as_sample(slice(0, scale.n_windows), n_events), hypothesis, calibrated
        )
    return of_sum, _tests(pvalues, window_importance(spreads))


def window_pvalues(
    sample: Sample, hypothesis: Hypothesis, calibrated: Calibrated | None = None
) -> Array:
    """The calibrated p-value of each window, made safe for one more thing that shares do.

    A share cannot fall below 0, so a noisy group whose mean is low by chance also shows too low a
    variance. Its variance is therefore scaled up to the mean that the null hypothesis gives it.
    """
    fitted = sample.values - hypothesis.residuals(sample.values)
    tested = hypothesis.tested_part(sample.values)
    raised = np.sqrt(np.maximum(1 - tested / np.maximum(fitted, ROUNDING), 1))
    raised[fitted <= ROUNDING] = 1
    at_null = _welch_pvalues(sample, hypothesis, raised)
    calibrated = calibrated or calibrated_tests(sample, hypothesis)
    return np.asarray(np.maximum(calibrated.pvalues, at_null)[:, 0])


def _welch_pvalues(sample: Sample, hypothesis: Hypothesis, factors: Array | float) -> Array:
    """Welch's test on the residuals times `factors`; 0 where there is no variance to judge by."""
    values = sample.less_first_unit()
    scores = hypothesis.sandwich.scores(hypothesis.residuals(values) * factors)
    own = hypothesis.sandwich.variance(scores * scores)
    pvalues = two_sided(hypothesis.estimates(values) / np.sqrt(own.variance), own.dof)
    pvalues[own.variance <= NO_VARIANCE] = 0
    return combine_contrasts(pvalues, scores, own.variance, hypothesis.weights)


def _fits(n_coordinates: int, hypothesis: Hypothesis) -> bool:
    length, n_clusters = n_coordinates * len(hypothesis.weights), hypothesis.sandwich.n_clusters
    return min(length, n_clusters) <= _LARGEST_COVARIANCE and length * n_clusters <= _MOST_SCORES
