"""Step 2: a t whose variance is what all the units predict, given their event counts.

The large group thereby tells the small one how much it could have varied. Groups may truly differ
in spread, so the data can overrule the prediction.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse

from ..._base import Array
from ..design.hypothesis import Hypothesis
from ..sample import Sample, along_units
from ..tails import two_sided
from ..tolerances import ROUNDING, TINY
from ..variance.sandwich import OwnVariance, residual_share

REFUTED_IF_LOWER_BY = 3.5
"""Standard errors, kurtosis allowed for, by which the own variance must lie below the prediction to
replace it. Trust starts to fade one standard error sooner. Believing too low a variance gives false
rejections, so the bar is high."""

REFUTED_IF_HIGHER_BY = 2.0
"""The same above the prediction, in normal-theory standard errors. Believing too high a variance
costs only power, so the bar is low."""

NORMAL_KURTOSIS = 3.0
"""The least kurtosis that is assumed: small samples tend to show too little."""

_REWEIGHTINGS = 3
"""The weights depend on the variance that is being estimated. A few rounds settle them."""


@dataclass(frozen=True, kw_only=True)
class UnitVariances:
    """Slices x units."""

    relative: Array
    """Each unit's variance, up to a factor."""
    counting_kurtosis: Array
    """A bound on the excess kurtosis that comes from counting few events."""


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """The variance if all units came from one population. Slices x numbers x contrasts."""

    variance: Array
    dof: int
    portions: Array
    """Slices x contrasts x units: each unit's part of the variance, adding up to 1."""
    normal_error: Array
    """The relative standard error of an own variance about this one, for normal data."""
    error: Array
    """The same, allowing for the kurtosis."""
    due_to_counts: Array
    """The part of the variance that comes from some units having fewer events than others."""


@dataclass(frozen=True, kw_only=True)
class TrustedVariance:
    """The prediction as far as it is trusted, and for the rest the own variance."""

    variance: Array
    dof: Array
    plausibility: Array
    """If the prediction is right, the chance of an own variance this low."""


def unit_variances(sample: Sample, hypothesis: Hypothesis) -> UnitVariances:
    """A slice's mean in a unit has variance between + within / events.

    As in a random-effects meta-analysis (DerSimonian and Laird 1986), `within` is known from the
    events, and `between` is what the squared residuals show beyond it.
    """
    counted = np.isfinite(sample.n_events)
    if not counted.any():
        shape = sample.means.shape
        return UnitVariances(relative=np.ones(shape), counting_kurtosis=np.zeros(shape))
    n = np.where(counted, sample.n_events, 0)
    dof = np.maximum((n - counted).sum(axis=-1, keepdims=True), 1)
    within = (sample.variances * n).sum(axis=-1, keepdims=True) / dof + TINY
    noise = within / sample.n_events
    excess = hypothesis.residuals(sample.means) ** 2 / residual_share(hypothesis.leverage) - noise
    total = noise + ROUNDING**2
    for _ in range(_REWEIGHTINGS):
        precision = 1 / (total * total)
        between = (precision * excess).sum(axis=1) / precision.sum(axis=1)
        total = noise + np.maximum(between, ROUNDING**2)[:, None]
    # One event has kurtosis at most range^2 / variance, and the range is 1.
    kurtosis = (noise / total) ** 2 / (within * sample.n_events)
    return UnitVariances(relative=total, counting_kurtosis=kurtosis)


def predict_variance(sample: Sample, hypothesis: Hypothesis, residuals: Array) -> Prediction:
    """Scale the units' relative variances to the residuals of all the units together."""
    of_units, sandwich = unit_variances(sample, hypothesis), hypothesis.sandwich
    relative, (n_units, n_parameters) = of_units.relative[:, None], hypothesis.basis.shape
    if sandwich.strata is not None:
        residuals = sandwich.strata.within(residuals)
        n_parameters = min(n_parameters + sandwich.strata.n_strata - 1, n_units - 1)
    squares = residuals * residuals / relative
    mean_square = squares.mean(axis=-1) + TINY

    portions = hypothesis.contrasts**2 * relative
    if_independent = portions.sum(axis=-1)[:, None]
    portions /= if_independent.swapaxes(1, 2)

    factor = if_independent
    if hypothesis.has_clusters:
        factor = with_correlation(if_independent, residuals, np.sqrt(relative), hypothesis)

    # A sum of squares with these portions has relative variance (kurtosis - 1) * concentration.
    concentration = (sandwich.by_cluster(portions) ** 2).sum(axis=-1)[:, None]
    kurtosis = np.einsum("...i,...i", squares, squares) / (n_units * mean_square**2)
    kurtosis = np.maximum(kurtosis, NORMAL_KURTOSIS)[..., None]
    counting = (portions * portions @ of_units.counting_kurtosis[..., None]).swapaxes(1, 2)
    with_even_counts = 1 / (1 / relative).mean(axis=-1, keepdims=True)
    return Prediction(
        variance=factor * (mean_square * n_units / (n_units - n_parameters))[..., None] + TINY,
        dof=hypothesis.residual_dof,
        portions=portions,
        normal_error=np.sqrt((NORMAL_KURTOSIS - 1) * concentration),
        error=np.sqrt((kurtosis - 1) * concentration + counting),
        due_to_counts=1 - with_even_counts / if_independent,
    )


def with_correlation(
    if_independent: Array, residuals: Array, spread: Array, hypothesis: Hypothesis
) -> Array:
    """The contrasts' variance if the units of a cluster are all equally correlated.

    In time, only the part that neighbours do not share is predicted. The cosines see the rest.
    """
    standardised, sandwich = residuals / spread, hypothesis.sandwich
    mean_square = (standardised * standardised).mean(axis=-1) + TINY

    def parts(members: Array | sparse.csr_array) -> tuple[Array, Array]:
        correlation = intraclass_correlation(standardised, mean_square, members)[..., None]
        if_identical = (along_units(hypothesis.contrasts * spread, members) ** 2).sum(axis=-1)
        return (1 - correlation) * if_independent, correlation * if_identical[:, None]

    unshared, shared = parts(sandwich.clusters)
    if sandwich.serial is None:
        return np.asarray(unshared + shared)
    if sandwich.serial.time_points.shape[1] == residuals.shape[-1]:
        return unshared
    # What the units of one moment share may cancel from the contrast.
    return np.asarray(np.minimum(unshared, np.add(*parts(sandwich.serial.time_points))))


def intraclass_correlation(
    residuals: Array, mean_square: Array, members: Array | sparse.csr_array
) -> Array:
    """The mean product of two residuals in one cluster, over their mean square; from 0 to 1.

    This is the moment estimate of an exchangeable correlation (Liang and Zeger 1986).
    """
    n_units = residuals.shape[-1]
    sizes, sums = along_units(np.ones(n_units), members), along_units(residuals, members)
    products = (sums * sums).sum(axis=-1) / mean_square - n_units
    return np.asarray((products / (sizes @ (sizes - 1))).clip(0, 1))


def weigh_prediction(prediction: Prediction, own: OwnVariance) -> TrustedVariance:
    """Move from the predicted variance to the own one, as the data come to refute the first."""
    shortfall = 1 - own.variance / prediction.variance
    # Having fewer events is no hypothesis, so that part of the prediction is never refuted.
    if_lower = np.maximum(
        REFUTED_IF_LOWER_BY - shortfall / prediction.error, prediction.due_to_counts
    )
    if_higher = REFUTED_IF_HIGHER_BY + shortfall / prediction.normal_error
    trust = np.minimum(if_lower, if_higher).clip(0, 1)
    return TrustedVariance(
        variance=own.variance + trust * (prediction.variance - own.variance),
        dof=1 / (trust / prediction.dof + (1 - trust) / own.dof),
        plausibility=scipy.special.ndtr(-shortfall / prediction.error),
    )


def predicted_pvalues(estimates: Array, prediction: Prediction, trusted: TrustedVariance) -> Array:
    """Student's t on the trusted variance.

    Setting the prediction aside is itself a claim, no surer than the evidence against it. So the
    p-value stays at or above the smaller of that evidence and what the full prediction gives.
    """
    as_trusted = two_sided(estimates / np.sqrt(trusted.variance + TINY), trusted.dof)
    in_full = two_sided(estimates / np.sqrt(prediction.variance), prediction.dof)
    return np.asarray(np.maximum(as_trusted, np.minimum(in_full, trusted.plausibility)))
