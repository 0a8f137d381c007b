"""How much the groups differ, and along which slices."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from .._base import Array
from .calibrated import evidence
from .classical import textbook
from .combining import adjusted, harmonic_mean
from .designs import Hypothesis
from .quadratic import Quadratic
from .sample import Sample


def effect_sizes(sample: Sample, hypothesis: Hypothesis, confidence: float) -> Array:
    """(Distance, share explained) x (estimate, low, high).

    An interval holds the true sums of squares from which the unbiased estimate is within t
    standard errors. The error grows with the true value, so near the null the interval reaches 0.
    """
    form = Quadratic.of(sample, hypothesis)
    between = form.length - form.trace
    if not form.has_spread:
        return np.outer([np.sqrt(form.as_distance(form.length)), form.length > 0], np.ones(3))

    def interval(scores: Array) -> Array:
        """Solve (between - x)^2 = t^2 (x sum(scores^2) + 2 trace(V^2)) for x."""
        slope, dof = scores @ scores + 1e-100, hypothesis.joint_dof(scores**2)
        # Heavy tails make the standard error itself less sure.
        dof = min(dof, 2 * slope**2 / (len(scores) * np.var(scores**2) + 1e-300))
        t = stdtrit(dof, (1 + confidence) / 2)
        middle = between + t**2 * slope / 2
        half = np.sqrt(max(middle**2 - between**2 + 2 * t**2 * form.second_order[0], 0))
        return np.maximum([between, middle - half, middle + half], 0)

    of_distance = 2 * form.estimate @ form.scores / np.sqrt(form.length + 1e-300)
    widen = 1 / (1 - hypothesis.leverage)
    squares = hypothesis.squared_residuals(sample) * widen
    of_within = hypothesis.by_cluster(hypothesis.residuals(squares) * widen) / squares.sum()
    ratios = interval(of_distance - np.sqrt(max(between, 0)) * of_within) / squares.sum()
    return np.array([np.sqrt(form.as_distance(1) * interval(of_distance)), ratios / (1 + ratios)])


def slice_table(sample: Sample, hypothesis: Hypothesis, calibrate: bool) -> dict[str, Array]:
    """For each slice: its share of the difference, its nature, and p-values under Holm's rule."""

    def pvalues(of: Sample) -> Array:
        return evidence(of, hypothesis).pvalues if calibrate else textbook(of, hypothesis).pvalues

    size = sample.values.shape[1]
    estimates = hypothesis.estimates(sample.values - sample.values[..., :1])
    lengths = ((estimates**2 @ hypothesis.shares) * sample.varies).sum(axis=1)
    lengths *= (sample.scales / sample.scales.max()) ** 2
    least = hypothesis.least_pvalue if calibrate and hypothesis.least_pvalue > 1e-4 else 0
    overall = np.maximum([harmonic_mean(row)[1] for row in pvalues(sample)], least)
    # Of order statistics, these two are the mean and half the mean distance between events.
    tilt = (2 * np.arange(size) - (size - 1)) / (size * max(size - 1, 1))
    features = replace(sample, values=np.array([np.full(size, 1 / size), tilt]) @ sample.values)
    by_feature = np.maximum(np.nan_to_num(pvalues(features), nan=1), least)
    location, spread = np.column_stack([adjusted(column, "holm") for column in by_feature.T]).T
    overall_adjusted = adjusted(overall, "holm")
    # The slice has been found to differ; what remains is to choose between two features.
    kinds = np.array(["shape", "location", "spread", "location and spread"])
    kind = kinds[(by_feature <= 0.025) @ np.array([1, 2])]
    return {
        "eigenvalue": sample.eigenvalues,
        "share": lengths / (lengths.sum() or 1),
        "differs_in": np.where(overall_adjusted <= 0.05, kind, ""),
        "pvalue": overall,
        "pvalue_adjusted": overall_adjusted,
        "pvalue_location": location,
        "pvalue_spread": spread,
    }
