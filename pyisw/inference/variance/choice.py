"""The variance estimator that goes with a design."""

from dataclasses import replace

import numpy as np

from ..._base import Array
from ..design.design import Design
from ..design.fit import Fit
from ..tolerances import SMALLEST
from . import sandwich
from .sandwich import Sandwich, Untestable
from .serial import serial_sandwich
from .strata import Stratification


def sandwich_for(
    design: Design, fit: Fit, contrasts: Array, cells: Array, *, are_levels: bool
) -> Sandwich:
    """For some contrasts of the units. See `sandwich.of_model` for the last two arguments."""
    if design.times is not None:
        assert design.series is not None
        return serial_sandwich(fit, contrasts, design.times, design.series)
    errors = sandwich.of_model(fit, contrasts, cells, design.shared_clusters, are_levels=are_levels)
    if design.weights is None:
        return errors
    errors = _unbiased_for_equal_variances(errors, fit, contrasts)
    return errors if design.strata is None else _within_strata(errors, Stratification.of(design))


def _within_strata(errors: Sandwich, strata: Stratification) -> Sandwich:
    """Each stratum's mean takes a degree of freedom, which the cells share."""
    if strata.dof < 2:
        raise Untestable("Too few clusters are left beside another of their stratum.")
    kept = strata.dof / (errors.n_clusters - 1)
    return replace(
        errors, strata=strata, dof=errors.dof * kept, dof_of_sum=errors.dof_of_sum * kept
    )


def _unbiased_for_equal_variances(errors: Sandwich, fit: Fit, contrasts: Array) -> Sandwich:
    """Bell and McCaffrey's adjustment takes a heavy unit to be precise, which here it is not.

    So the scores are scaled up, if need be, until they are unbiased for units that vary alike.
    """
    products = fit.to_parameters.T @ fit.to_parameters
    factors = []
    for contrast, adjusted in zip(contrasts, errors.adjusted, strict=True):
        fitted = errors.by_cluster(fit.to_fitted.T * adjusted)
        shared = errors.by_cluster(fit.to_parameters.T * adjusted)
        expected = adjusted @ adjusted + np.vdot(fitted, products @ fitted - 2 * shared)
        factors.append(max(contrast @ contrast / (expected + SMALLEST), 1))
    return replace(errors, adjusted=errors.adjusted * np.sqrt(factors)[:, None])
