"""What was seen of each unit, where exposure varies: its rates, and its shares within that part.

Only what is common to the units is kept. The rest is worked out for a few units at a time, since
each step would otherwise hold another copy of the table.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.work import spans
from ..base import Observed
from .ratios import ratio, unbiased_shares

BRIEF = 0.25
"""A bin observed for less than this part of the unit's median exposure is partly predicted, since
its few events would otherwise weigh too much."""

_PROFILE_ROUNDS = 30
"""Of alternating between the units' totals and their common profile."""

_PIECE_CELLS = 2**16


def pieces(table: Array) -> list[slice]:
    """The rows of a table, a few at a time."""
    return spans(len(table), _PIECE_CELLS // table.shape[1])


class Profile(NamedTuple):
    """The Poisson model with one factor for units and one for bins."""

    of_units: Array
    of_bins: Array

    @classmethod
    def fit(cls, by_unit: Array, by_bin: Array, exposure: Array) -> Profile:
        """From the masses' sums by unit and by bin."""
        totals = np.ones(len(by_unit))
        for _ in range(_PROFILE_ROUNDS):
            profile = ratio(by_bin, totals @ exposure)
            totals = ratio(by_unit, exposure @ profile)
        return cls(of_units=totals, of_bins=profile)

    def rates(self, rows: slice | Array) -> Array:
        """These units x bins."""
        return np.outer(self.of_units[rows], self.of_bins)


@dataclass(frozen=True, eq=False, kw_only=True)
class Seen:
    """Its methods give some units x bins."""

    observed: Observed
    longest: float
    usual: Array
    """Each unit's median exposure where it has any, as a part of the `longest`."""
    fullest: Array
    """For each bin, the most that any unit saw of it. That counts as all of it."""
    kept: Array | None = None
    """Once `levelled`, groups x bins: how much of the part seen is kept."""
    groups: Array | None = None
    """Each unit's row in that."""

    @classmethod
    def of(cls, observed: Observed) -> Seen:
        longest = observed.exposure.max()
        rows = (row / longest for row in observed.exposure)
        usual = np.array([np.median(row[row > 0]) if row.any() else 1 for row in rows])
        fullest = np.ones(observed.exposure.shape[1])
        seen = cls(observed=observed, longest=longest, usual=usual, fullest=fullest)
        return replace(seen, fullest=seen.part().max(axis=0))

    def part(self, rows: slice | Array = slice(None)) -> Array:
        """From 0 to 1: how far the bin counts as seen."""
        part = self.observed.exposure[rows] / self.longest
        part /= BRIEF * self.usual[rows, None]
        np.minimum(part, 1, out=part)
        part /= np.where(self.fullest > 0, self.fullest, np.inf)
        if self.kept is not None and self.groups is not None:
            part *= self.kept[self.groups[rows]]
        return part

    def weights(self, rows: slice | Array) -> Array:
        """What one event adds to the bin's rate, times `part`."""
        return ratio(self.part(rows), self.observed.exposure[rows] / self.longest)

    def rates(self, rows: slice | Array) -> Array:
        return np.asarray(self.observed.masses[rows] * self.weights(rows))

    @cached_property
    def totals(self) -> Array:
        """Each unit's sum of `rates`."""
        return np.concatenate([self.rates(r).sum(axis=1) for r in pieces(self.observed.masses)])

    @cached_property
    def profile(self) -> Profile:
        """Fitted to the `rates`."""
        by_bin = sum(self.rates(rows).sum(axis=0) for rows in pieces(self.observed.masses))
        return Profile.fit(self.totals, np.asarray(by_bin), self.part())

    def levelled(self, groups: Array) -> Seen:
        """With no group seeing more of a bin than some other does.

        What one group alone has seen cannot be compared, and would only add noise.
        """
        by_group = np.array([self.part(groups == g).mean(axis=0) for g in range(groups.max() + 1)])
        kept = ratio(np.minimum(by_group, np.sort(by_group, axis=0)[-2]), by_group)
        totals = replace(self, kept=kept, groups=groups).totals
        # A unit with no events elsewhere keeps all that it saw.
        kept = np.vstack([kept, np.ones(kept.shape[1])])
        return replace(self, kept=kept, groups=np.where(totals == 0, -1, groups))

    def shares(
        self, rows: Array, periods: sparse.csr_array, poisson_part: float
    ) -> tuple[Array, Array]:
        """The shares within the part seen, and the number of equal events that are as precise.

        A share is a ratio, and heavy events are held down by their own part in its denominator.
        That bias is taken out as far as the counts vary like independent events.
        """
        shares, n_events = np.empty((len(rows), len(self.fullest))), np.empty(len(rows))
        for piece in pieces(shares):
            own = rows[piece]
            weights, totals = self.weights(own), self.totals[own, None]
            rates = self.observed.masses[own] * weights
            shares[piece] = within = rates / totals
            n_events[piece] = 1 / (within * weights / totals).sum(axis=1)
            if poisson_part > 0:
                usual = self.part(own) * self.profile.rates(own)
                usual /= usual.sum(axis=1, keepdims=True)
                unbiased = unbiased_shares(rates, by_period(weights, periods), usual, periods)
                shares[piece] += poisson_part * (unbiased - within)
        return shares, n_events


def by_period(values: Array, periods: sparse.csr_array) -> Array:
    """Units x periods, from units x bins that are the same within a period."""
    sums = np.asarray(values @ periods)
    sums /= periods.sum(axis=0)
    return sums
