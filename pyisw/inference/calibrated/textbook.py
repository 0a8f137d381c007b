"""The textbook test of each coordinate, as SciPy and statsmodels have it."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._base import Array
from ..._base.work import progress
from ..design.hypothesis import Hypothesis
from ..sample import Sample, along_units
from ..tails import two_sided
from ..tolerances import ROUNDING, TINY
from ..variance.sandwich import OwnVariance, residual_share

_LEAST_VARIANCE = (ROUNDING / 1000) ** 2
"""Stands in for a variance of 0, so that a constant group gives a huge statistic, and not NaN."""
_LEAST_GAP = 10 * np.finfo(float).eps

_RIDGE = 1e-14
"""The share of its trace that is added to a covariance, so that a singular one can be solved."""


class Textbook(NamedTuple):
    """Slices x numbers, with NaN where the coordinate is constant."""

    statistic: Array
    dof: Array
    pvalues: Array


def textbook_name(hypothesis: Hypothesis) -> str:
    """The name of the test that `textbook_tests` runs."""
    if hypothesis.sandwich.serial is not None:
        return "cosine-variance tests"
    if hypothesis.fit.sqrt_weights is not None:
        return "design-based tests"
    if hypothesis.groups is not None and hypothesis.rank == 1:
        return "paired t-tests" if hypothesis.has_clusters else "Welch t-tests"
    if hypothesis.has_clusters:
        return "cluster-robust Wald tests"
    return "HC3 Wald tests" if hypothesis.groups is None else "Welch analyses of variance"


def textbook_tests(sample: Sample, hypothesis: Hypothesis) -> Textbook:
    """Welch's or the paired t; Welch's analysis of variance; or a sandwich Wald F."""
    if hypothesis.groups is not None and hypothesis.rank == 1:
        test = _t_test
    elif (
        hypothesis.groups is not None and not hypothesis.has_clusters and hypothesis.design.is_plain
    ):
        test = _welch_anova
    else:
        test = _wald
    found = test(sample.less_first_unit(), hypothesis)
    return Textbook._make(np.where(sample.varies, part, np.nan) for part in found)


def textbook_variance(values: Array, hypothesis: Hypothesis) -> OwnVariance:
    """... x contrasts. With weights it is the survey statistician's, as in R's ``svyglm``."""
    sandwich = hypothesis.sandwich
    if hypothesis.fit.sqrt_weights is None or sandwich.serial is not None:
        return sandwich.variance(hypothesis.scores(values) ** 2)
    factor, dof = _wald_corrections(hypothesis)
    scores = sandwich.totals(hypothesis.residuals(values)[..., None, :] * hypothesis.contrasts)
    variance = ((factor * scores) ** 2).sum(axis=-1) + TINY
    return OwnVariance(variance=variance, dof=np.full(variance.shape, dof))


def _t_test(values: Array, hypothesis: Hypothesis) -> Textbook:
    own = textbook_variance(values, hypothesis)
    t, dof = (hypothesis.estimates(values) / np.sqrt(own.variance))[..., 0], own.dof[..., 0]
    return Textbook(statistic=t, dof=dof, pvalues=two_sided(t, dof))


def _welch_anova(values: Array, hypothesis: Hypothesis) -> Textbook:
    """Welch (1951)."""
    members = hypothesis.sandwich.cells
    sizes, k = members.sum(axis=0), members.shape[1]
    means = along_units(values, members) / sizes
    squares = np.maximum(along_units(hypothesis.residuals(values) ** 2, members), _LEAST_VARIANCE)
    precisions = sizes * (sizes - 1) / squares
    fractions = precisions / precisions.sum(axis=-1, keepdims=True)
    centre = (fractions * means).sum(axis=-1, keepdims=True)
    correction = ((1 - fractions) ** 2 / (sizes - 1)).sum(axis=-1) / (k * k - 1)
    # The huge precision of two constant groups would magnify the rounding of their equal means.
    gaps = np.where(np.abs(means - centre) > _LEAST_GAP, means - centre, 0)
    between = (precisions * gaps**2).sum(axis=-1) / (k - 1)
    f, dof = between / (1 + 2 * (k - 2) * correction), 1 / (3 * correction)
    return Textbook(statistic=f, dof=dof, pvalues=scipy.special.fdtrc(k - 1, dof, f))


def _wald_corrections(hypothesis: Hypothesis) -> tuple[Array | float, float]:
    """The factor on the scores, and the degrees of freedom of F's denominator."""
    (n_units, n_parameters), sandwich = hypothesis.basis.shape, hypothesis.sandwich
    n_clusters = sandwich.n_clusters
    if sandwich.serial is not None:  # Hotelling's
        dof = max(sandwich.dof.min() - hypothesis.rank + 1, 1)
        enlarged = np.linalg.norm(sandwich.adjusted, axis=1).max()
        return enlarged * np.sqrt((dof + hypothesis.rank - 1) / dof), dof
    if sandwich.strata is not None:
        return 1.0, max(sandwich.strata.dof + 1 - n_parameters, 1)
    if hypothesis.fit.sqrt_weights is not None:
        return np.sqrt(n_clusters / (n_clusters - 1)), max(n_clusters - n_parameters, 1)
    if hypothesis.has_clusters:
        unbiasing = n_clusters / (n_clusters - 1) * (n_units - 1) / (n_units - n_parameters)
        return np.sqrt(unbiasing), n_clusters - 1
    return 1 / residual_share(hypothesis.leverage), n_units - n_parameters


def _wald(values: Array, hypothesis: Hypothesis) -> Textbook:
    rank, (factor, dof) = hypothesis.rank, _wald_corrections(hypothesis)
    axes = np.linalg.svd(hypothesis.contrasts, full_matrices=False).Vh[:rank]
    estimates, residuals = along_units(values, axes.T)[..., None], hypothesis.residuals(values)
    f = np.empty(values.shape[:2])
    for s, estimate in enumerate(progress(estimates, len(estimates), "Testing")):
        scores = hypothesis.sandwich.totals(residuals[s, :, None] * (axes * factor))
        covariance = scores @ scores.swapaxes(1, 2)
        ridge = _RIDGE * np.trace(covariance, axis1=1, axis2=2) + _LEAST_VARIANCE
        solved = np.linalg.solve(covariance + ridge[:, None, None] * np.eye(rank), estimate)
        f[s] = (estimate * solved).sum(axis=(1, 2)) / rank
    return Textbook(
        statistic=f, dof=np.full(f.shape, float(dof)), pvalues=scipy.special.fdtrc(rank, dof, f)
    )
