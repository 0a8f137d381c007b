"""Confidence limits: for many shares at once, and for one summary of the units."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._base import Array
from ...windows.values import WindowValues
from ..calibrated.predicted import predict_variance, weigh_prediction
from ..design.hypothesis import Hypothesis
from ..sample import Sample
from ..tolerances import ROUNDING
from .window_tests import TestedWindows, WindowTests

_DISCOUNT = 1.15
_DISCOUNT_WIDTH = 2.0
"""Noise adds 0.8 standard errors to an absolute difference of 0, and less to a larger one. A bell
of this height and width, in standard errors, takes off at least that. It also takes off all that a
single event adds, which is one standard error."""


class ConfidenceLimits(NamedTuple):
    estimate: Array
    low: Array
    high: Array


def overall_dispersion(places: WindowValues, hypothesis: Hypothesis) -> float:
    """The variance between units over the mean share, for all the places together."""
    variance = mean = 0.0
    for block in places.blocks(len(hypothesis.basis)):
        shares = places.read(block)
        variance, mean = variance + (hypothesis.residuals(shares) ** 2).sum(), mean + shares.sum()
    return float(variance / mean)


def simultaneous_limits(
    values: Array,
    tested: TestedWindows,
    tests: WindowTests,
    lengths: Array | float,
    error_each: float,
    dispersion: float = 0.0,
) -> ConfidenceLimits:
    """Windows x contrasts, times `lengths`: limits that each miss with chance at most `error_each`.

    The variance is the cautious one of the calibrated test. As in Wilson's (1927) interval for a
    proportion, it is also allowed to grow with the share: a side that shows few events may truly
    have more, and would then vary more. So even a window without events gets limits of some width.
    It grows at least by `dispersion`, since a rare kind of unit may have been seen only elsewhere.
    """
    hypothesis, variance = tests.hypothesis, tested.variances
    residuals, critical = (
        hypothesis.residuals(values),
        -scipy.special.stdtrit(tested.dof, error_each / 2),
    )

    def reach(side: Array) -> Array:
        """Solves h^2 = critical^2 (variance + growth h), where `side` has the weights that rise."""
        # Counting makes the variance grow with the mean, and unlike units with its square.
        by_counting = side**2 @ (1 / tests.n_events) / side.sum(axis=1)
        per_mean = (residuals**2 @ side.T**2) / np.maximum(values @ side.T, ROUNDING)
        by_units = np.minimum(2 * per_mean - by_counting, side.max(axis=1))
        least = np.maximum(by_counting, dispersion * (side**2).sum(axis=1) / side.sum(axis=1))
        middle = critical**2 * np.maximum(least, by_units) / 2
        return np.asarray(middle + np.sqrt(middle**2 + critical**2 * variance))

    estimate, contrasts = hypothesis.estimates(values), hypothesis.contrasts
    return ConfidenceLimits(
        estimate=estimate * lengths,
        low=(estimate - reach((-contrasts).clip(0))) * lengths,
        high=(estimate + reach(contrasts.clip(0))) * lengths,
    )


def half_width(sample: Sample, hypothesis: Hypothesis, confidence: float) -> float:
    """Half the width of an interval for one contrast of one number a unit.

    It is the wider of Welch's and that from the trusted variance. A small group that happens to
    lack the rare large values then still gets the spread that the others show.
    """
    residuals = hypothesis.residuals(sample.values)
    own = hypothesis.sandwich.variance(hypothesis.sandwich.scores(residuals) ** 2)
    trusted = weigh_prediction(predict_variance(sample, hypothesis, residuals), own)
    tail = (1 + confidence) / 2
    widths = (scipy.special.stdtrit(v.dof, tail) * np.sqrt(v.variance) for v in (own, trusted))
    return float(sample.scales[0] * max(width.item() for width in widths))


def noise_in_absolute(estimates: Array, variances: Array) -> Array:
    """At least what noise adds to each estimate's absolute value."""
    errors = np.sqrt(variances)
    return np.asarray(
        _DISCOUNT * errors * np.exp(-((estimates / errors / _DISCOUNT_WIDTH) ** 2) / 2)
    )
