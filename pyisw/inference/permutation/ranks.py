"""From statistics to p-values, by their ranks among the permutations; and when to stop."""

from collections.abc import Iterator

import numpy as np

from ..._base import Array

FIRST_RESAMPLES = 127
"""Enough to see that a p-value is over about 0.4."""

ENOUGH_EXCEEDANCES = 50
"""With this many the p-value is known to a seventh of itself, and resampling stops. Stopping by
such a count keeps the test exact (Besag and Clifford 1991)."""

TIE = 1e-4
"""Statistics this close, relative to their size, are equal but for single precision."""

_TAIL_LENGTH = 10
"""The gaps between this many of the largest statistics show how fast their tail falls."""

_FARTHEST = 200
"""The tail is followed for at most this many of its lengths, so that 1 / p stays finite."""


def stages(n_resamples: int, growth: int = 4) -> Iterator[int]:
    """The numbers of resamples after which the answer is looked at."""
    stage = FIRST_RESAMPLES
    while growth * stage <= 2 * n_resamples and stage < n_resamples:
        yield stage
        stage = growth * (stage + 1) - 1
    yield n_resamples


def tail_probabilities(statistics: Array) -> Array:
    """For each statistic, the share that are as large.

    The very largest would get 1 / count however far out it lay, and so could never outweigh the
    other kinds of evidence. Its share is lowered as by an exponential tail. That treats every
    arrangement alike, so the test stays exact.
    """
    ascending = np.sort(statistics)
    as_large = len(statistics) - np.searchsorted(ascending, statistics * (1 - TIE))
    probabilities = as_large / len(statistics)
    # In an exponential tail, the k-th gap from the top has mean scale / k.
    gaps = np.diff(ascending[-_TAIL_LENGTH - 2 :])[::-1]
    scaled = gaps * np.arange(1, len(gaps) + 1)
    if as_large.min() == 1 and len(gaps) > 1 and (scale := scaled[1:].mean()) > 0:
        probabilities[statistics.argmax()] *= np.exp(-min(gaps[0] / scale, _FARTHEST))
    return np.asarray(probabilities)
