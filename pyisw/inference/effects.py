"""How much the groups differ, and along which slices."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial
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

    An interval holds the true sums of squares x^2 from which the unbiased estimate is within t
    standard errors. The standard error depends on x, so near the null the interval reaches 0.
    """
    form = Quadratic.of(sample, hypothesis)
    between = form.length - form.trace
    if not form.has_spread:
        return np.outer([np.sqrt(form.as_distance(form.length)), form.length > 0], np.ones(3))
    squares = (form.residuals**2).sum(axis=0)
    within = squares.sum() * len(sample) / (len(sample) - hypothesis.basis.shape[1])
    along = form.estimate @ form.scores / np.sqrt(form.length + 1e-300)
    parts = along**2 @ hypothesis.cells + 1e-100
    dof = parts.sum() ** 2 / (parts**2 / hypothesis.dof.min(axis=0)).sum()
    t = stdtrit(dof, (1 + confidence) / 2)

    def interval(relative_error: Array) -> Array:
        size = form.trace + abs(between)  # brings the roots near 1
        linear = 2 * along / np.sqrt(size)
        cross, square = linear @ relative_error, relative_error @ relative_error
        variance = [2 * form.second_order[0] / size**2, 0, linear @ linear, -2 * cross, square]
        excess = Polynomial([between / size, 0, -1]) ** 2 - t**2 * Polynomial(variance)
        roots = excess.roots()
        ends = np.sort(roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)]) ** 2 * size
        low = ends[0] if excess(0) > 0 and between > 0 and len(ends) else 0
        high = np.inf if excess.coef[-1] < 0 else ends[-1] if len(ends) else 0
        return np.array([max(between, 0), low, high])

    distances = np.sqrt([form.as_distance(end) for end in interval(np.zeros_like(along))])
    error_of_within = hypothesis.by_cluster(hypothesis.residuals(squares)) / squares.sum()
    return np.array([distances, 1 - within / (within + interval(error_of_within))])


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
