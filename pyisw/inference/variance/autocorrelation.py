"""How long a series remembers: a working model for the correlation of its residuals.

The model is a sum of independent parts, whose correlations fade as exp(-lag / span) over a series
of spans. It serves to choose the number of cosines, and to correct what bias is left in them. The
size of a variance never comes from it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from ..._base import Array
from ..tolerances import NO_VARIANCE, TINY
from .cycles import without_cycles
from .series import Series

SPAN_RATIO = 1.8
"""Between one span of the model and the next. Two neighbours can mimic any span between them."""

NEEDED_DEVIANCE = 4.0
"""Longer spans count as needed once they lower the deviance by this much. The model then takes one
more, since a autocorrelation that is longer than it seems does more harm than the reverse."""

WELL_SEEN = 1 / 50
"""A span longer than this part of the series is less surely known, and the model takes two more."""

_LEAST_WEIGHT = 0.005
"""Of a coordinate whose autocorrelation is within two standard errors of 0."""

_BAND_RATIO = 1.3
"""The periodogram is averaged over bands of frequencies that widen by this factor."""

_PROBES = 4
"""The frequencies, from the middle of a band, at which its expected power is worked out."""

_ABSORBED = 0.05
"""A band with no more than this share of white noise left in it was taken up by the fit."""

_REWEIGHTINGS = 6
"""The weights of the fit depend on the spectrum that is being fitted. A few rounds settle them."""

_CLOSEST = 1e-6
"""In spans. Closer time points are held this far apart, so that the equations stay regular."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Autocorrelation:
    """A correlation between the time points of a series."""

    times: Array
    spans: Array
    """0 stands for white noise."""
    shares: Array
    """Each span's part of the variance."""

    @classmethod
    def candidates(cls, series: Series, residuals: Array) -> list[Autocorrelation]:
        """Fitted to coordinates x units; and if they have cycles, also to what those leave.

        The first serves a contrast that is in step with a cycle, and the second a slower one.
        """
        values = _standardised(residuals @ series.gather)
        if not len(values):
            return [cls(times=series.times, spans=np.zeros(1), shares=np.ones(1))]
        rest = without_cycles(values)
        return [
            cls._fitted(series, own) for own in ([values] if rest is values else [values, rest])
        ]

    @classmethod
    def _fitted(cls, series: Series, values: Array) -> Autocorrelation:
        """To coordinates x time points, by Whittle's likelihood for their pooled periodogram."""
        n_spans = int(np.log(series.times[-1]) / np.log(SPAN_RATIO)) + 2
        spans = np.r_[0, SPAN_RATIO ** np.arange(n_spans)]
        bands = _Bands.of(series, values, spans)
        fits = [bands.fit(n_used) for n_used in range(1, len(spans) + 1)]
        deviances = _dimensions(values) * np.array([bands.deviance(fit) for fit in fits])
        longest = np.flatnonzero(deviances <= deviances.min() + NEEDED_DEVIANCE)[0]
        n_spare = 1 if spans[longest] <= WELL_SEEN * len(series) else 2
        shares = fits[min(longest + n_spare, len(spans) - 1)]
        used = np.flatnonzero(shares > 0)
        return cls(times=series.times, spans=spans[used], shares=shares[used] / shares.sum())

    def covariance(self, weights: Array) -> Array:
        """Of the weighted sums that are given as time points x columns."""
        parts = zip(self.spans, self.shares, strict=True)
        return np.asarray(
            weights.T @ sum(share * correlated(weights, self.times, span) for span, share in parts)
        )

    def variance(self, weights: Array) -> float:
        """Of one weighted sum."""
        return float(self.covariance(weights[:, None]).item())


def correlated(weights: Array, times: Array, span: float) -> Array:
    """Multiply time points x columns by exp(-lag / span), whose inverse is tridiagonal."""
    if span == 0:
        return weights
    gaps = np.maximum(np.diff(times) / span, _CLOSEST)
    kept, renewed = np.exp(-gaps), -np.expm1(-2 * gaps)
    diagonal = 1 + np.r_[kept**2 / renewed, 0] + np.r_[0, kept**2 / renewed]
    inverse = np.array([np.r_[0, -kept / renewed], diagonal])
    return np.asarray(scipy.linalg.solveh_banded(inverse, weights, check_finite=False))


def _standardised(values: Array) -> Array:
    """Each coordinate over its change from step to step, and weighted by its autocorrelation.

    A false rejection would come from the coordinates that remember longest, so they count most.
    """
    changes = np.mean(np.diff(values) ** 2, axis=1)
    values, changes = values[changes > NO_VARIANCE], changes[changes > NO_VARIANCE]
    autocorrelations = 1 - changes / (2 * np.mean(values**2, axis=1))
    weights = (autocorrelations - 2 / np.sqrt(values.shape[1])).clip(0) + _LEAST_WEIGHT
    return np.asarray(values * np.sqrt(weights / changes)[:, None])


def _dimensions(values: Array) -> float:
    """The number of independent coordinates that would tell as much."""
    covariance = values @ values.T
    return float(np.trace(covariance) ** 2 / np.vdot(covariance, covariance))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Bands:
    """The periodogram, and what each span would make of it once the model is fitted."""

    widths: Array
    power: Array
    expected: Array
    """Bands x spans."""

    @classmethod
    def of(cls, series: Series, values: Array, spans: Array) -> _Bands:
        n_steps = int(np.log(len(series)) / np.log(_BAND_RATIO)) + 2
        edges = np.unique(np.rint(np.geomspace(1, len(series), n_steps)).astype(int))
        probes = [
            np.arange(low, high)[max(high - low - _PROBES, 0) // 2 :][:_PROBES]
            for low, high in pairwise(edges)
        ]
        n_probes = np.array([len(own) for own in probes])
        waves = series.through_residuals(series.cosines(np.concatenate(probes)))
        by_probe = np.array([(waves * correlated(waves, series.times, s)).sum(0) for s in spans]).T
        expected = np.add.reduceat(by_probe, n_probes.cumsum() - n_probes) / n_probes[:, None]
        periodogram = np.mean(scipy.fft.dct(values, norm="ortho") ** 2, axis=0)
        power = np.add.reduceat(periodogram, edges[:-1]) / np.diff(edges) + TINY
        is_left = expected[:, 0] > min(_ABSORBED, expected[:, 0].max() / 2)
        return cls(widths=np.diff(edges)[is_left], power=power[is_left], expected=expected[is_left])

    def fit(self, n_spans: int) -> Array:
        """The variances, none negative, of the first so many spans."""
        expected, spectrum = self.expected[:, :n_spans], self.power + np.median(self.power)
        for _ in range(_REWEIGHTINGS):
            weights = np.sqrt(self.widths) / spectrum
            variances = scipy.optimize.nnls(
                expected * weights[:, None], self.power * weights, maxiter=1000
            )[0]
            spectrum = np.sqrt(spectrum * (expected @ variances + TINY))
        return np.asarray(variances)

    def deviance(self, variances: Array) -> float:
        """For one coordinate, up to a constant."""
        spectrum = self.expected[:, : len(variances)] @ variances + TINY
        return float(self.widths @ (np.log(spectrum) + self.power / spectrum))
