"""What is known of the units, apart from their data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array


class Factor(NamedTuple):
    """One label for each unit, such as its group."""

    codes: Array
    """Each unit's position in `labels`, or -1 if its label is missing."""
    labels: pd.Index

    def take(self, rows: Array) -> Factor:
        """For some of the units, without the labels that none of them has."""
        codes = self.codes[rows]
        return Factor(codes=renumbered(codes), labels=self.labels[np.unique(codes[codes >= 0])])


class Strata(NamedTuple):
    """Those of a survey. Both have a value for each unit."""

    codes: Array
    n_sampled: Array
    """How many clusters were sampled in its stratum, some of which may have no unit here."""

    def take(self, rows: Array) -> Strata:
        return Strata(codes=renumbered(self.codes[rows]), n_sampled=self.n_sampled[rows])


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """By default the units are independent, and count the same."""

    groups: Factor | None = None
    by: Factor | None = None
    """The strata that are each tested on their own."""
    clusters: Array | None = None
    """Each unit's code, from 0."""
    cluster_ids: pd.Index | None = None
    """Each unit's, as the user gave it."""
    are_pairs: bool = False
    """Whether the clusters were declared to have one unit in each group."""
    blocks: Array | None = None
    """Each unit's code. Units are compared only within a block."""
    weights: Array | None = None
    """How many members of the population each unit stands for, up to a factor."""
    strata: Strata | None = None
    """Only with `weights`."""
    times: Array | None = None
    series: Array | None = None
    """With `times`: coordinates x units, from which their autocorrelation is learnt."""

    def take(self, rows: Array) -> Design:
        """The design of the units at these positions, or of this mask."""
        return replace(
            self,
            groups=None if self.groups is None else self.groups.take(rows),
            by=None if self.by is None else self.by.take(rows),
            clusters=None if self.clusters is None else renumbered(self.clusters[rows]),
            cluster_ids=None if self.cluster_ids is None else self.cluster_ids[rows],
            blocks=None if self.blocks is None else renumbered(self.blocks[rows]),
            weights=None if self.weights is None else self.weights[rows],
            strata=None if self.strata is None else self.strata.take(rows),
            times=None if self.times is None else self.times[rows],
            series=None if self.series is None else self.series[:, rows],
        )

    @property
    def is_plain(self) -> bool:
        """Whether the units are neither weighted nor in time order."""
        return self.weights is None and self.times is None

    @property
    def n_clusters(self) -> int:
        return 0 if self.clusters is None else int(self.clusters.max()) + 1

    @property
    def shared_clusters(self) -> Array | None:
        """Clusters of one unit each are no clusters."""
        is_each_alone = self.clusters is None or self.n_clusters == len(self.clusters)
        return None if is_each_alone else self.clusters

    @property
    def has_series(self) -> bool:
        """Whether the clusters run through time, and so are series side by side."""
        if self.times is None or self.clusters is None:
            return False
        one_of_each = np.empty(self.n_clusters)
        one_of_each[self.clusters] = self.times
        return bool((one_of_each[self.clusters] != self.times).any())

    @property
    def sqrt_weights(self) -> Array | None:
        """Scaled to a mean square of 1."""
        return None if self.weights is None else np.sqrt(self.weights / self.weights.mean())

    def average(self, n_units: int) -> Array:
        """The weights that give the mean of all the units."""
        weights = np.ones(n_units) if self.weights is None else self.weights
        return np.asarray(weights / weights.sum())

    def weighted(self, columns: Array) -> Array:
        """Units x columns, on the scale on which a weighted fit is an ordinary one."""
        return columns if self.sqrt_weights is None else columns * self.sqrt_weights[:, None]


def renumbered(codes: Array) -> Array:
    """The same codes without gaps between them. Those of -1, for a missing label, stay."""
    return np.where(codes < 0, -1, np.searchsorted(np.unique(codes[codes >= 0]), codes))


def kinds_within(codes: Array, kinds: Array) -> Array:
    """For each code, how many kinds its units have."""
    return np.bincount(np.unique(codes * (kinds.max() + 1) + kinds) // (kinds.max() + 1))
