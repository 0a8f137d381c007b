"""The order embedding to first order, about the pooled distribution.

A unit that was partly observed is noisier in some places and smoother in others, and a number that
is not linear in its shares would show that as a difference. These numbers are linear.
"""

import numpy as np
import scipy

from .._base import Array
from ..collection import Histograms
from ..domains import Spectrum
from .layout import N_MOMENTS, SummaryParts
from .rules import Rule


def linear_summaries(x: Histograms, spectrum: Spectrum, rule: Rule) -> Array:
    """Units x slices x (numbers, mean, variance), as from `summarise`."""
    (pooled,) = x.weighted_shares(np.full((1, len(x)), 1 / len(x)))
    shares = x.block(slice(None)) / x.totals[:, None]
    parts = SummaryParts(np.empty((len(x), len(spectrum), rule.size + N_MOMENTS)))
    for s, values in enumerate(spectrum.at(x.support)):
        parts.numbers[:, s] = shares @ tangent(values, pooled, rule.size)
        parts.means[:, s] = shares @ values
        parts.variances[:, s] = (shares @ values**2 - parts.means[:, s] ** 2).clip(0)
    return parts.summaries


def tangent(values: Array, pooled: Array, size: int) -> Array:
    """Bins x numbers: functions whose means are the expected order statistics, near `pooled`.

    The k-th of m draws lies above a gap with a chance that is a beta tail in the mass below it.
    """
    order, k = np.argsort(values), np.arange(1, size + 1)
    gaps, below = np.diff(values[order])[:, None], pooled[order].cumsum()[:-1, None].clip(0, 1)
    chances = scipy.special.betaincc(k, size + 1 - k, below)
    slopes = -k * scipy.special.binom(size, k) * below ** (k - 1) * (1 - below) ** (size - k)
    functions = np.zeros((len(values), size))
    functions[order[:-1]] = (gaps * slopes)[::-1].cumsum(axis=0)[::-1]
    return np.asarray(functions + values.min() + (gaps * (chances - slopes * below)).sum(axis=0))
