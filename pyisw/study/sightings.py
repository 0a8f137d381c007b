"""What each unit observed of some places, with nothing predicted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base import Array
from ..collection import Histograms
from ..collection.base import Completed
from ..collection.binning import as_binned_table
from ..collection.exposure.ratios import ratio
from ..collection.exposure.seen import Seen, pieces
from ..inference.local.observed import Sightings
from ..inference.sample import along_units, averaging

LEAST_PART = 0.5
"""A unit has observed a place if it saw bins that usually hold this part of the place's mass."""

_EMPTY = 1e-12
"""Stands for the share of a bin that was observed, and never had any mass."""

Reader = Callable[[Histograms], Callable[[slice], Array]]
"""From a table to a function that gives some places x its units."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """Three tables of shares, whose sums over a place say what a unit saw of it."""

    found: Histograms
    """What each unit was seen to have."""
    expected: Histograms
    """What the average unit would have been seen to have, with that unit's gaps."""
    whole: Histograms
    """The average unit, without gaps."""
    row_of: Array | None
    """Each unit's row, if units are averaged."""

    @classmethod
    def of(cls, table: Histograms, row_of: Array | None) -> Observations | None:
        """None unless some of the table is predicted."""
        if not isinstance(table, Completed) or table.observed is None:
            return None
        seen = Seen.of(table.observed)
        if (parts := seen.part())[:, seen.fullest > 0].min() == 1:
            return None
        found = np.empty(parts.shape)
        for rows in pieces(found):
            found[rows] = seen.rates(rows) / table.totals[rows, None]
        average = ratio(found.sum(axis=0), parts.sum(axis=0)) + _EMPTY * (seen.fullest > 0)
        parts *= average

        def as_table(shares: Array) -> Histograms:
            ones = np.ones(len(shares))
            return as_binned_table(table.domain, shares, table.support, "weights", ones)

        return cls(
            found=as_table(found),
            expected=as_table(parts),
            whole=as_table(average[None]),
            row_of=row_of,
        )

    def at(self, reader: Reader) -> Callable[[slice], Sightings]:
        """A unit that saw most of a place is taken to be the same in the rest of it."""
        read_found, read_expected, read_whole = map(reader, (self.found, self.expected, self.whole))

        def sightings(which: slice) -> Sightings:
            whole = read_whole(which)
            # A place that no unit observed is no part of the distributions.
            parts = np.where(whole > 0, ratio(read_expected(which), whole), 1)
            saw = parts >= LEAST_PART
            shares = ratio(read_found(which), parts) * saw
            if self.row_of is not None:
                average = averaging(self.row_of)
                shares, saw, parts = (along_units(a, average) for a in (shares, 1.0 * saw, parts))
                shares = ratio(shares, saw)
            return Sightings(shares=np.where(saw > 0, shares, np.nan), predicted=1 - parts)

        return sightings
