"""The adaptive test by permutation.

Each kind of evidence has a statistic, whose rank among the permutations is its p-value. Their
weighted harmonic mean is then ranked among the same permutations, which makes the whole exact
however the kinds depend on each other (Pesarin's nonparametric combination).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ...inference.evidence.base import Scale
from ..permutation.ranks import TIE, tail_probabilities
from ..permutation.scheme import Exchanges
from ..permutation.studentised import Arrangements
from ..sample import Sample
from .pieces import of_slices, of_windows


class Ranking(NamedTuple):
    """Where the observed arrangement stands among those drawn."""

    n_resamples: int
    n_exceedances: int
    pvalues: Array
    """Of each piece of evidence."""

    @property
    def pvalue(self) -> float:
        return (self.n_exceedances + 1) / (self.n_resamples + 1)


class Permutations:
    """The statistics of every piece of evidence, as observed and under more and more draws."""

    def __init__(
        self,
        sample: Sample,
        scales: Sequence[Scale],
        exchanges: Exchanges,
        rng: np.random.Generator,
    ) -> None:
        self._slices = of_slices(sample, exchanges)
        self._windows = [of_windows(scale, exchanges) for scale in scales]
        self._exchanges, self._rng = exchanges, rng
        self._statistics = [self._evaluate(exchanges.contrasts[:, None])]
        self.n_resamples = 0

    def extend_to(self, n_resamples: int) -> None:
        drawn = self._exchanges.batches(n_resamples - self.n_resamples, self._rng)
        self._statistics += map(self._evaluate, drawn)
        self.n_resamples = n_resamples

    def ranking(self, weights: Array) -> Ranking:
        """Join the pieces with these weights. The observed arrangement is the first."""
        pvalues = np.array([tail_probabilities(row) for row in np.hstack(self._statistics)])
        joined = weights @ (1 / pvalues)
        return Ranking(
            n_resamples=self.n_resamples,
            n_exceedances=int(np.sum(joined[1:] >= joined[0] * (1 - TIE))),
            pvalues=pvalues[:, 0],
        )

    def _evaluate(self, contrasts: Array) -> Array:
        """Pieces x draws, in the order of `all_evidence`."""
        arrangements = Arrangements.of(contrasts, self._exchanges)
        t, slices = self._slices.under(arrangements)
        return np.vstack([slices, t, *(scale.under(arrangements) for scale in self._windows)])
