"""A contrast's variance from the slowest cosines of its scores.

Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference: recommendations
for practice. Journal of Business and Economic Statistics 36, 541-559.

Many cosines give many degrees of freedom, but the faster ones miss what varies slowly. So their
number is the largest whose bias is small, under the series' own correlation and under a benchmark.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ..._base import Array
from ..design.fit import Fit
from ..tolerances import ROUNDING, TINY
from .autocorrelation import Autocorrelation
from .sandwich import LEAST_DOF, Sandwich, Serial, Untestable, membership_of
from .series import Series

LEAST_TIMES = 10
"""With fewer time points than this, nothing can be learnt of how they depend on each other."""

BENCHMARK_SPAN = -1 / np.log(0.7)
"""An autocorrelation of 0.7, as in Lazarus et al. A short series can hide that much."""

TOLERATED_BIAS = 1.75
"""The cosines may understate the variance by this factor, which the working model then restores."""

PART_FOR_SUMS = 1 / 4
"""A sum over coordinates, such as T, takes only this slowest part of the cosines. Their noise
averages out in it, so it needs fewer, and it responds to a drift that no one coordinate shows."""

FEWEST_DOF = 6
"""Enough cosines are always taken for this many degrees of freedom under independence."""

MOST_COSINES = 128
"""More would change Student's t no further. A short series takes half as many as it has times."""

DRIFT_BIAS = 2.0
"""Where even the fewest cosines miss by this factor, the contrast lies among the drifts."""

_BEYOND_CHANCE = 3.5
"""Standard errors of the autocorrelation of labels that are dealt at random."""


class _Corrections(NamedTuple):
    """For 1, 2, ... cosines: the sum of their squared scores, under one autocorrelation."""

    correction: Array
    """The contrast's variance over the mean of that sum."""
    dof: Array
    """Satterthwaite's."""

    @classmethod
    def of(cls, series: Series, waves: Array, autocorrelation: Autocorrelation) -> _Corrections:
        covariance = autocorrelation.covariance(waves)
        means = np.diag(covariance).cumsum() + TINY
        half_variances = np.diag((covariance**2).cumsum(axis=0).cumsum(axis=1)) + TINY
        return cls(
            correction=autocorrelation.variance(series.contrast) / means,
            dof=means**2 / half_variances,
        )

    @classmethod
    def most_cautious(cls, candidates: Sequence[_Corrections]) -> _Corrections:
        return cls(
            correction=np.max([own.correction for own in candidates], axis=0),
            dof=np.min([own.dof for own in candidates], axis=0),
        )


class _Choice(NamedTuple):
    """What one contrast asks for."""

    fewest: int
    most: int
    own: _Corrections
    bias: Array
    covariance: Array
    """Of the cosines' scores, were the times independent."""
    efficiency: float


def serial_sandwich(fit: Fit, contrasts: Array, times: Array, values: Array) -> Sandwich:
    """`values` are the coordinates x units from which the autocorrelation is learnt."""
    time_point = np.unique(times, return_inverse=True)[1]
    if (n_times := time_point.max() + 1) < LEAST_TIMES:
        raise Untestable(
            f"`time` has {n_times} distinct value(s), and a series needs at least {LEAST_TIMES}. "
            "For a few visits by each of many subjects, give `cluster` alone."
        )
    residuals = fit.residuals(values)
    choices = [_choose(Series.of(contrast, times, fit), residuals) for contrast in contrasts]
    if max(choice.own.dof.max() for choice in choices) < LEAST_DOF:
        raise Untestable(
            "The comparison rests on one or two time points, or the model leaves too little of the "
            "series to judge it by. Use a longer series, or fewer terms."
        )
    most = min(choice.most for choice in choices)
    usual = _sandwich(contrasts, time_point, choices, most)
    for_sums = _sandwich(contrasts, time_point, choices, int(PART_FOR_SUMS * most))
    return usual if for_sums.n_clusters == usual.n_clusters else replace(usual, for_sums=for_sums)


def _sandwich(
    contrasts: Array, time_point: Array, choices: Sequence[_Choice], most: int
) -> Sandwich:
    """On `most` cosines, or on as many as some contrast needs."""
    n_times, n_cosines = time_point.max() + 1, max(most, *(choice.fewest for choice in choices))
    dof = np.array([[choice.own.dof[n_cosines - 1]] for choice in choices])
    corrections = np.array([[choice.own.correction[n_cosines - 1]] for choice in choices])
    covariances = np.array([choice.covariance[:n_cosines, :n_cosines] for choice in choices])
    of_sum = np.tensordot(corrections[:, 0], covariances, 1)
    blocks = smooth_blocks(n_times, n_cosines)
    return Sandwich(
        adjusted=contrasts * np.sqrt(corrections * blocks.shape[1] / n_times),
        clusters=blocks[time_point],
        cells=np.ones((blocks.shape[1], 1)),
        dof=dof.clip(1),
        dof_of_sum=np.array([np.trace(of_sum) ** 2 / (np.vdot(of_sum, of_sum) + TINY)]),
        serial=Serial(
            time_points=membership_of(time_point),
            efficiency=min(choice.efficiency for choice in choices),
            is_among_drifts=max(choice.bias[n_cosines - 1] for choice in choices) > DRIFT_BIAS,
        ),
    )


def smooth_blocks(n_times: int, n_cosines: int) -> Array:
    """Time points x blocks: the constant and the cosines, turned so that each lies about one time.

    Their squared scores add up to the same. But each row adds up to 1, so they can stand wherever
    clusters do, and a burst of events falls in one block.
    """
    n_blocks = n_cosines + 1
    spectra = scipy.fft.dct(np.eye(n_blocks), axis=0, norm="ortho")
    return np.asarray(
        scipy.fft.idct(spectra, n=n_times, axis=0, norm="ortho") * np.sqrt(n_times / n_blocks)
    )


def _choose(series: Series, residuals: Array) -> _Choice:
    frequencies = np.arange(1, min(len(series) // 2, MOST_COSINES) + 1)
    waves = series.through_residuals(series.contrast[:, None] * series.cosines(frequencies))
    models = Autocorrelation.candidates(series, residuals)
    white, benchmark = (
        _Corrections.of(
            series,
            waves,
            Autocorrelation(times=series.times, spans=np.array([s]), shares=np.ones(1)),
        )
        for s in (0, BENCHMARK_SPAN)
    )
    own = _Corrections.most_cautious(
        [_Corrections.of(series, waves, autocorrelation) for autocorrelation in models]
    )
    bias = own.correction / white.correction
    is_fair = np.maximum(bias, benchmark.correction / white.correction) <= TOLERATED_BIAS
    fewest = int(np.argmax(white.dof >= min(FEWEST_DOF, white.dof.max()) - ROUNDING)) + 1
    return _Choice(
        fewest=fewest,
        most=fewest + int(np.cumprod(is_fair[fewest:]).sum()),
        own=own,
        bias=bias,
        covariance=waves.T @ waves,
        efficiency=1
        / max(1, *(_design_effect(series, autocorrelation) for autocorrelation in models)),
    )


def _design_effect(series: Series, autocorrelation: Autocorrelation) -> float:
    """The contrast's variance, over what it would be if the residuals were shuffled."""
    n_times = len(series)
    about_the_mean = 1 - autocorrelation.variance(np.full(n_times, 1 / n_times))
    shuffled = about_the_mean * n_times / (n_times - 1) * (series.contrast @ series.contrast)
    return float(autocorrelation.variance(series.contrast) / shuffled)


def variance_inflation(fit: Fit, contrast: Array, times: Array, values: Array) -> float:
    """The factor by which a test that takes the time points as independent misses the variance.

    It is 1 unless neighbours in time plainly tend to lie on the same side of the contrast.
    """
    series = Series.of(contrast, times, fit)
    weights = series.contrast
    alike = weights[1:] @ weights[:-1] / (weights @ weights)
    if alike * np.sqrt(len(series)) < _BEYOND_CHANCE:
        return 1.0
    models = Autocorrelation.candidates(series, fit.residuals(values))
    return max(_design_effect(series, autocorrelation) for autocorrelation in models)
