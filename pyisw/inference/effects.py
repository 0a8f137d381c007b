"""How much the groups differ, and along which slices."""

from dataclasses import replace

import numpy as np
import scipy

from .._base import Array
from .calibrated import calibrated_tests
from .calibrated.quadratic import Quadratic
from .calibrated.textbook import textbook_tests
from .combining import adjusted, harmonic_means
from .design.hypothesis import Hypothesis
from .methods.base import LEVEL, Method
from .sample import Sample
from .tolerances import SMALLEST, TINY
from .variance.sandwich import inflation


def effect_sizes(sample: Sample, hypothesis: Hypothesis, confidence: float) -> list[Array]:
    """The distance between the centroids and the share explained, each as (estimate, low, high)."""
    form = Quadratic.of(sample, hypothesis)
    hypothesis = form.hypothesis  # in time, it has the variance that suits a sum
    if not form.has_spread:
        return [
            np.full(3, np.sqrt(form.as_distance(form.length))),
            np.full(3, float(form.length > 0)),
        ]
    # Each cluster's influence on the two sums of squares, between and within the groups.
    on_between = 2 * form.estimate @ form.scores / np.sqrt(form.length + SMALLEST)
    unbiasing = inflation(hypothesis.leverage) ** 2
    squares = hypothesis.squared_residuals(sample) * unbiasing
    within = (squares * hypothesis.in_variation).sum()
    by_unit = hypothesis.residuals(squares) * unbiasing * hypothesis.in_variation
    on_within = hypothesis.sandwich.by_cluster(by_unit) / within
    on_ratio = on_between - np.sqrt(max(form.excess, 0)) * on_within
    ratios = _interval_of_squares(form, on_ratio, confidence) / within
    squares = form.as_distance(1) * _interval_of_squares(form, on_between, confidence)
    return [np.sqrt(squares), ratios / (1 + ratios)]


def _interval_of_squares(form: Quadratic, influence: Array, confidence: float) -> Array:
    """The true sums of squares x from which the unbiased one is within t standard errors.

    The squared error, x sum(influence^2) + 2 trace(V^2), grows with x, so near the null the
    interval reaches 0.
    """
    slope, dof = influence @ influence + TINY, form.hypothesis.sandwich.joint_dof(influence**2)
    # Heavy tails make the standard error itself less sure.
    dof = min(dof, 2 * slope**2 / (len(influence) * np.var(influence**2) + SMALLEST))
    t = scipy.special.stdtrit(dof, (1 + confidence) / 2)
    middle = form.excess + t**2 * slope / 2
    at_null = 2 * t**2 * form.second_order.trace_of_square
    half_width = np.sqrt(max(middle**2 - form.excess**2 + at_null, 0))
    return np.asarray(np.maximum([form.excess, middle - half_width, middle + half_width], 0))


def slice_table(sample: Sample, hypothesis: Hypothesis, method: Method) -> dict[str, Array]:
    """For each slice: its share of the difference, its nature, and p-values under Holm's rule."""
    tests = calibrated_tests if method.calibrate else textbook_tests
    floor = method.floor(hypothesis)

    estimates = hypothesis.estimates(sample.less_first_unit())
    lengths = (estimates**2 @ hypothesis.weights).sum(axis=1, where=sample.varies)
    lengths *= (sample.scales / sample.scales.max()) ** 2
    overall = harmonic_means(tests(sample, hypothesis).pvalues, 1.0)[1]
    pvalues = np.maximum(overall, floor)
    pvalues_adjusted = adjusted(pvalues, "holm")

    by_feature = tests(_location_and_spread(sample), hypothesis).pvalues
    location, spread = np.maximum(np.nan_to_num(by_feature, nan=1), floor).T
    # The slice has been found to differ; what remains is to choose between two features.
    in_location, in_spread = location <= LEVEL / 2, spread <= LEVEL / 2
    differs_in = np.select(
        [pvalues_adjusted > LEVEL, in_location & in_spread, in_location, in_spread],
        ["", "location and spread", "location", "spread"],
        default="shape",
    )
    return {
        "eigenvalue": sample.eigenvalues,
        "share": lengths / (lengths.sum() or 1),
        "differs_in": differs_in,
        "pvalue": pvalues,
        "pvalue_adjusted": pvalues_adjusted,
        "pvalue_location": adjusted(location, "holm"),
        "pvalue_spread": adjusted(spread, "holm"),
    }


def _location_and_spread(sample: Sample) -> Sample:
    """The first two L-moments: the mean, and half the mean distance between two events."""
    m = sample.values.shape[1]
    location, spread = np.full(m, 1 / m), (2 * np.arange(m) - (m - 1)) / (m * max(m - 1, 1))
    return replace(sample, values=np.array([location, spread]) @ sample.values)
