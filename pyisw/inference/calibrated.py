"""A p-value for each coordinate that holds with small groups, skew and unequal event counts.

Welch's test fails when a small group happens to lack the rare large values of a skewed
coordinate: its mean and its variance then come out too low together. So a contrast gets the
largest of three p-values, each sound where another is weak. docs/method.md has the formulas.

1. Welch's t, with Hall's (1992) correction for skewness.
2. A t whose variance is what all the units together predict, given their event counts.
3. For a coordinate on which most units tie, the chance of having seen no event that moves it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr

from .._base import Array
from .._base.work import progress, spans
from .designs import Hypothesis
from .sample import ROUNDING, Sample, along_units

_TINY = 1e-60


class Evidence(NamedTuple):
    """Slices x numbers."""

    pvalues: Array
    """NaN where the coordinate is constant."""
    guarded: Array
    """The larger of the own and the predicted variance, summed over the contrasts."""


class _Guard(NamedTuple):
    predicted: Array
    plausibility: Array
    """The chance of an own variance this far below the prediction."""
    variance: Array
    """The prediction as far as it is trusted, and otherwise the own variance."""
    trust: Array
    """From 1 where the prediction stands, to 0 where the data refute it."""
    load: Array
    """Slices x contrasts x units: each unit's share of the predicted variance."""


def evidence(sample: Sample, hypothesis: Hypothesis) -> Evidence:
    """Test every coordinate, a few slices at a time."""
    step = 2**17 // (sample.values[0].size * len(hypothesis.contrasts))
    pieces = spans(len(sample.scales), step)
    parts = [
        _evidence(sample.slices(s), hypothesis) for s in progress(pieces, len(pieces), "Testing")
    ]
    pvalues, guarded = map(np.concatenate, zip(*parts, strict=True))
    return Evidence(np.where(sample.varies, pvalues, np.nan), guarded)


def _evidence(sample: Sample, hypothesis: Hypothesis) -> Evidence:
    values = sample.values - sample.values[..., :1]
    estimates, residuals = hypothesis.estimates(values), hypothesis.residuals(values)
    scores = hypothesis.scores(residuals)
    squares = scores * scores
    variance, dof = hypothesis.variance(squares)

    cell_dof = np.maximum(hypothesis.dof, 2)
    unbias = np.sqrt(cell_dof * (cell_dof + 1)) / (cell_dof - 1)
    skew = (along_units(squares * scores, hypothesis.cells) * unbias).sum(axis=-1) / variance**1.5
    t = estimates / np.sqrt(variance + _TINY)
    own = two_sided(t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6, dof)

    guard = _guard(sample, hypothesis, residuals, variance)
    guard_dof = 1 / (guard.trust / hypothesis.residual_dof + (1 - guard.trust) / dof)
    predicted = two_sided(estimates / np.sqrt(guard.variance + _TINY), guard_dof)

    # Setting the prediction aside is itself a claim, no surer than the evidence against it.
    in_full = two_sided(estimates / np.sqrt(guard.predicted), hypothesis.residual_dof)
    pvalues = np.maximum.reduce([own, predicted, np.minimum(in_full, guard.plausibility)])
    if np.isfinite(sample.n_events).any():
        _allow_for_unseen(pvalues, sample, hypothesis, estimates, guard.load)
    # With no spread to judge by, a difference is as rare as this arrangement of the units.
    apart = np.where(np.abs(estimates) > ROUNDING, hypothesis.least_pvalue, 1)
    pvalues = np.where(variance > ROUNDING**2 / 100, pvalues, apart)
    return Evidence(
        _over_contrasts(pvalues, scores, variance, hypothesis.shares),
        np.maximum(variance, guard.variance) @ hypothesis.shares,
    )


def two_sided(t: Array, dof: Array | float) -> Array:
    """The two-sided p-value of Student's t."""
    return np.asarray(2 * stdtr(dof, -np.abs(t)))


def _unit_variances(sample: Sample, hypothesis: Hypothesis) -> tuple[Array, Array]:
    """Slices x units: each unit's variance up to a factor, and the kurtosis that counting adds.

    As in a random-effects meta-analysis, a slice's mean has variance between + within / events.
    """
    counted = np.isfinite(sample.n_events)
    if not counted.any():
        return np.ones_like(sample.means), np.zeros_like(sample.means)
    n = sample.n_events[counted]
    within = (sample.variances[:, counted] @ n / max(n.sum() - len(n), 1))[:, None] + _TINY
    noise = within / sample.n_events
    excess = (
        hypothesis.residuals(sample.means) ** 2 / np.maximum(1 - hypothesis.leverage, 1e-9) - noise
    )
    total = noise + ROUNDING**2
    for _ in range(3):
        precision = total**-2.0
        between = (precision * excess).sum(axis=1) / precision.sum(axis=1)
        total = noise + np.maximum(between, ROUNDING**2)[:, None]
    # One event has kurtosis at most range^2 / variance, and the range is 1.
    return total, (noise / total) ** 2 / (within * sample.n_events)


def _guard(sample: Sample, hypothesis: Hypothesis, residuals: Array, own: Array) -> _Guard:
    """The variance if all units came from one population, as far as the data allow that."""
    relative, counting_kurtosis = _unit_variances(sample, hypothesis)
    n_units, n_parameters = hypothesis.basis.shape
    squares = residuals * residuals / relative[:, None]
    level = squares.mean(axis=-1) + _TINY
    load = hypothesis.contrasts**2 * relative[:, None]
    total = load.sum(axis=-1)
    predicted = total[:, None]
    if hypothesis.clusters is not None:
        sizes, spread = hypothesis.clusters.sum(axis=0), np.sqrt(relative[:, None])
        sums = hypothesis.by_cluster(residuals / spread)
        alike = ((sums * sums).sum(axis=-1) / level - n_units) / (sizes @ (sizes - 1))
        alike = alike.clip(0, 1)[..., None]
        together = (hypothesis.by_cluster(hypothesis.contrasts * spread) ** 2).sum(axis=-1)
        predicted = (1 - alike) * predicted + alike * together[:, None]
    predicted = predicted * (level * n_units / (n_units - n_parameters))[..., None] + _TINY

    # How far may the own variance fall from the prediction by chance alone?
    load /= total[..., None]
    concentration = (hypothesis.by_cluster(load) ** 2).sum(axis=-1)[:, None]
    kurtosis = np.maximum(np.einsum("...i,...i", squares, squares) / (n_units * level**2), 3)
    counting = np.einsum("sci,sci,si->sc", load, load, counting_kurtosis)[:, None]
    error = np.sqrt((kurtosis - 1)[..., None] * concentration + counting)
    shortfall = 1 - own / predicted
    # A lower own variance is the dangerous one, so it must be clearly lower to be believed;
    # and never as to the part of the prediction that comes from having fewer events.
    from_counts = 1 - 1 / (total * (1 / relative).mean(axis=-1, keepdims=True))
    if_lower = np.maximum(3.5 - shortfall / error, from_counts[:, None])
    trust = np.minimum(if_lower, 2 + shortfall / np.sqrt(2 * concentration)).clip(0, 1)
    return _Guard(predicted, ndtr(-shortfall / error), own + trust * (predicted - own), trust, load)


def _allow_for_unseen(
    pvalues: Array, sample: Sample, hypothesis: Hypothesis, estimates: Array, load: Array
) -> None:
    """Where most units tie, raise p to the chance that the events to move them did not come.

    One event moves an order statistic by at most m / n of the range, so a difference of d takes
    at least d / step of them; a Poisson count with that mean is 0 with chance exp(-d / step).
    """
    step = estimates.shape[1] * (np.abs(hypothesis.contrasts) / sample.n_events).max(axis=1)
    chances = np.exp(-np.abs(estimates) / (step + _TINY))
    # That is seldom the larger p-value, so ties are looked for only where it is.
    at = slices, numbers, contrasts = np.nonzero(chances > pvalues)
    values, load = sample.values[slices, numbers], load[slices, contrasts]
    # A value that holds most of the load is the weighted median.
    rows, order = np.arange(len(values)), values.argsort(axis=1)
    middle = (load[rows[:, None], order].cumsum(axis=1) < 0.5).sum(axis=1)
    median = values[rows, order[rows, middle], None]
    tied = (load * (np.abs(values - median) < ROUNDING)).sum(axis=1) > 0.5 + 1e-9
    pvalues[at] = np.where(tied, chances[at], pvalues[at])


def _over_contrasts(pvalues: Array, scores: Array, variance: Array, shares: Array) -> Array:
    """One p-value from several contrasts: the weighted sum of their squared normal scores.

    With equal variances this is the chi-square of the analysis of variance. Otherwise its
    distribution follows from the contrasts' correlations, matched in three moments.
    """
    if len(shares) == 1:
        return pvalues[..., 0]
    statistic = ndtri(np.maximum(pvalues, 1e-300) / 2) ** 2 @ shares
    scaled = scores * np.sqrt(shares / variance)[..., None]
    matrix = scaled @ scaled.swapaxes(-1, -2)
    matrix[..., np.arange(len(shares)), np.arange(len(shares))] = shares
    second = (matrix * matrix).sum(axis=(-1, -2))
    third = (matrix @ matrix * matrix).sum(axis=(-1, -2))
    dof = second**3 / third**2
    matched = (statistic - shares.sum()) * np.sqrt(dof / second) + dof
    return np.asarray(chdtrc(dof, np.maximum(matched, 0)))
