"""A survey's strata. All of them were sampled, so only clusters of one stratum differ by chance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.codes import one_row_each
from ..design.design import Design
from ..sample import along_units, averaging


@dataclass(frozen=True, eq=False, kw_only=True)
class Stratification:
    of_units: Array
    of_clusters: Array
    """Each one's stratum."""
    n_sampled: Array
    """For each cluster, the number sampled in its stratum."""
    averages: sparse.csr_array
    """Clusters x strata."""

    @classmethod
    def of(cls, design: Design) -> Stratification:
        assert design.strata is not None
        codes, n_sampled = design.strata
        clusters = design.shared_clusters
        units = np.arange(len(codes)) if clusters is None else one_row_each(clusters)
        return cls(
            of_units=codes,
            of_clusters=codes[units],
            n_sampled=n_sampled[units],
            averages=averaging(codes[units]),
        )

    @property
    def n_strata(self) -> int:
        return int(self.averages.shape[1])

    @property
    def dof(self) -> int:
        """The design's: its clusters less its strata."""
        return len(self.of_clusters) - self.n_strata

    def centred(self, scores: Array) -> Array:
        """... x clusters, whose squares add up to n / (n - 1) times the scatter in each stratum.

        A cluster that was sampled and has no unit here has a score of 0. Taking a little less than
        the mean from the others gives the same sum of squares without it.
        """
        present = np.bincount(self.of_clusters)[self.of_clusters] / self.n_sampled
        means = along_units(scores, self.averages)[..., self.of_clusters]
        unbiasing = np.sqrt(self.n_sampled / (self.n_sampled - 1))
        return np.asarray((scores - (1 - np.sqrt(1 - present)) * means) * unbiasing)

    def within(self, values: Array) -> Array:
        """... x units, less the mean of each stratum."""
        return np.asarray(
            values - along_units(values, averaging(self.of_units))[..., self.of_units]
        )
