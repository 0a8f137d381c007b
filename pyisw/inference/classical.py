"""The textbook test of each coordinate, as SciPy and statsmodels have it."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from .._base import Array
from .._base.work import progress
from .calibrated import two_sided
from .designs import Hypothesis
from .sample import ROUNDING, Sample, along_units


class Textbook(NamedTuple):
    """Slices x numbers, with NaN where the coordinate is constant."""

    statistic: Array
    dof: Array
    pvalues: Array


def describe(hypothesis: Hypothesis) -> str:
    """The name of the test that `textbook` runs."""
    alone = hypothesis.clusters is None
    if hypothesis.groups is None or (len(hypothesis.shares) > 1 and not alone):
        return "HC3 Wald tests" if alone else "cluster-robust Wald tests"
    if len(hypothesis.shares) > 1:
        return "Welch analyses of variance"
    return "Welch t-tests" if alone else "paired t-tests"


def textbook(sample: Sample, hypothesis: Hypothesis) -> Textbook:
    """Welch's or the paired t; Welch's analysis of variance; or a sandwich Wald F."""
    values = sample.values - sample.values[..., :1]
    residuals = hypothesis.residuals(values)
    if hypothesis.groups is not None and len(hypothesis.shares) == 1:
        variance, dof = hypothesis.variance(hypothesis.scores(residuals) ** 2)
        statistic = (hypothesis.estimates(values) / np.sqrt(variance))[..., 0]
        found = statistic, dof[..., 0], two_sided(statistic, dof[..., 0])
    elif hypothesis.groups is not None and hypothesis.clusters is None:
        found = _welch_anova(values, residuals, hypothesis.cells)
    else:
        found = _wald(values, residuals, hypothesis)
    return Textbook(*(np.where(sample.varies, part, np.nan) for part in found))


def _welch_anova(values: Array, residuals: Array, members: Array) -> tuple[Array, Array, Array]:
    sizes, k = members.sum(axis=0), members.shape[1]
    means = along_units(values, members) / sizes
    squares = np.maximum(along_units(residuals**2, members), (ROUNDING / 1e3) ** 2)
    weights = sizes * (sizes - 1) / squares
    parts = weights / weights.sum(axis=-1, keepdims=True)
    centre = (parts * means).sum(axis=-1, keepdims=True)
    spread = ((1 - parts) ** 2 / (sizes - 1)).sum(axis=-1) / (k * k - 1)
    statistic = (
        (weights * (means - centre) ** 2).sum(axis=-1) / (k - 1) / (1 + 2 * (k - 2) * spread)
    )
    return statistic, 1 / (3 * spread), fdtrc(k - 1, 1 / (3 * spread), statistic)


def _wald(values: Array, residuals: Array, hypothesis: Hypothesis) -> tuple[Array, Array, Array]:
    (n_units, n_parameters), rank = hypothesis.basis.shape, round(hypothesis.shares.sum())
    axes = np.linalg.svd(hypothesis.contrasts, full_matrices=False)[2][:rank]
    if hypothesis.clusters is None:
        dof = n_units - n_parameters
        factor = 1 / np.maximum(1 - hypothesis.leverage, 1e-9)
    else:
        dof = len(hypothesis.cells) - 1
        factor = np.sqrt((dof + 1) / dof * (n_units - 1) / (n_units - n_parameters))
    estimates, statistic = along_units(values, axes.T)[..., None], np.empty(values.shape[:2])
    for s, estimate in enumerate(progress(estimates, len(estimates), "Testing")):
        scores = hypothesis.by_cluster(residuals[s, :, None] * (axes * factor))
        covariance = scores @ scores.swapaxes(1, 2)
        ridge = 1e-14 * np.trace(covariance, axis1=1, axis2=2) + (ROUNDING / 1e3) ** 2
        solved = np.linalg.solve(covariance + ridge[:, None, None] * np.eye(rank), estimate)
        statistic[s] = (estimate * solved).sum(axis=(1, 2)) / rank
    return statistic, np.full(statistic.shape, float(dof)), fdtrc(rank, dof, statistic)
