"""A collection of distributions on one domain, once checked."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import Array
from .._base.types import Label, Selection
from .._base.work import spans
from ..domains import Domain, NodeDomain
from ..domains.bin_graphs import distinct
from .labels.roster import Roster

Same = TypeVar("Same", bound="Collection")

_FIRST_POINTS = 512
"""So many points nearly always hold enough distinct ones, which spares a pass over the rest."""
_PIECE_POINTS = 2**17
_PIECE_CELLS = 2**20
"""Points and masses that are read at a time, so that no copy of them all is made."""
_SAME_EXPOSURE = 1e-9
"""Exposures this close, relatively, differ by rounding alone."""


@dataclass(frozen=True, eq=False, repr=False)
class Collection(ABC):
    """One distribution per unit. Made by `histograms` or `events`.

    ``len(x)`` is the number of units, and ``x[which]`` is the subset chosen by a mask, a slice
    or positions. A collection refers to the array that it was made from, without a copy.

    Attributes
    ----------
    domain : Domain
    kind : {"counts", "weights"}
    totals : ndarray
        Each unit's number of events, or total weight.
    units : pandas.Index
    dropped : dict
        The units left out on request, each with the reason.

    See Also
    --------
    histograms, events : Make one.
    embed : Turns it into one vector per unit.

    Examples
    --------
    >>> import pyisw
    >>> x = pyisw.histograms([[3, 1, 4], [1, 5, 9], [2, 6, 5]])
    >>> x[x.totals > 10]
    <Collection of 2 units on Interval(0, 1): counts, 13 to 15 events a unit>
    """

    domain: Domain
    roster: Roster
    kind: str
    totals: Array
    rows: Array
    """Where each unit's data is stored, so that a subset copies none."""
    axes: tuple[str, ...] = field(default=(), kw_only=True)
    """The user's names for the coordinates, if there are any."""
    split_by: Callable[[Label], Collection] | None = field(default=None, kw_only=True)
    """For events: rebuilds the collection with one more column among those that name a unit."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self: Same, which: Selection) -> Same:
        roster, rows = self.roster.select(which)
        return replace(
            self, roster=roster, totals=self.totals[rows], rows=self.rows[rows], split_by=None
        )

    def __repr__(self) -> str:
        amount = describe_masses(self.kind, self.totals)
        head = f"<Collection of {len(self):,} units on {self.domain!r}: {amount}>"
        return "\n".join([head, *self.roster.notes])

    @property
    def has_bins(self) -> bool:
        """Whether the units share their bins, as those of a table do."""
        return isinstance(self, Histograms)

    @property
    def units(self) -> pd.Index:
        return self.roster.labels

    @property
    def dropped(self) -> dict[Label, str]:
        return dict(self.roster.dropped)

    def drop(self: Same, which: Array, reason: str) -> Same:
        """Leave out the units of a mask, and keep a record of it."""
        roster = self.roster.drop(which, reason)
        return replace(self, roster=roster, totals=self.totals[~which], rows=self.rows[~which])

    def weighted_shares(self, weights: Array) -> Array:
        """For each row of weights on the units, the sum of their shares at `all_points`."""
        return np.asarray(weights / self.totals @ self.as_matrix())

    def unit_means(self, values: Array) -> Array:
        """Each unit's mean of a function, given its values at `all_points`."""
        return np.asarray(self.as_matrix() @ values / self.totals)

    def as_matrix(self) -> sparse.csr_array:
        """Units x `all_points`."""
        log = self.as_events()
        masses, shape = log.masses_of(slice(None)), (len(log.starts) - 1, len(log.points))
        return sparse.csr_array((masses, log.sites, log.starts), shape)[log.rows]

    @abstractmethod
    def as_events(self) -> Events:
        """The same distributions, as a list of points and masses per unit."""

    def distinct_points(self, most: int | None = None) -> Array | None:
        """The distinct points of the support, or None if there are more than `most`.

        By default, None means that they can tell all the default slices apart.
        """
        if most is None and isinstance(self.domain, NodeDomain):
            return None
        points = self.all_points()
        seen = points[:0]
        for rows in [slice(0, _FIRST_POINTS), *spans(len(points), _PIECE_POINTS)]:
            seen = distinct(np.vstack([seen, points[rows]]))[0]
            if len(seen) > (most or self.domain.default_slices):
                return None
        return seen

    @abstractmethod
    def all_points(self) -> Array:
        """The located points of the support, in any order and with any repeats."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Observed:
    """Masses as they were seen, with how long each was looked for. Both are units x bins."""

    masses: Array
    exposure: Array
    kind: str

    def __getitem__(self, rows: Array) -> Observed:
        if np.array_equal(rows, np.arange(len(self.masses))) and rows.dtype != bool:
            return self
        return replace(self, masses=self.masses[rows], exposure=self.exposure[rows])

    @property
    def is_even(self) -> bool:
        """Whether each unit was observed equally long in all its bins."""
        longest = self.exposure.max(axis=1, initial=0)
        return bool((np.ptp(self.exposure, axis=1) <= _SAME_EXPOSURE * longest).all())


@dataclass(frozen=True, eq=False, repr=False)
class Histograms(Collection):
    """Units that share their bins."""

    masses: Array | sparse.csr_array
    support: Array
    observed: Observed | None = field(default=None, kw_only=True)
    """With an exposure: what `masses` was worked out from, with the same stored rows."""

    def all_points(self) -> Array:
        return self.support

    def block(self, units: slice) -> Array:
        """A few units' masses as a dense array: a view, where that is possible."""
        rows = self.rows[units]
        consecutive = (rows[1:] - rows[:-1] == 1).all()
        part = self.masses[slice(rows[0], rows[-1] + 1) if consecutive else rows]
        if isinstance(part, np.ndarray):
            return part
        dense = np.zeros(part.shape, part.dtype)
        dense[np.repeat(np.arange(len(rows)), np.diff(part.indptr)), part.indices] = part.data
        return dense

    def weighted_shares(self, weights: Array) -> Array:
        if not isinstance(self.masses, np.ndarray):
            return super().weighted_shares(weights)
        weights, blocks = weights / self.totals, spans(len(self), _PIECE_CELLS // len(self.support))
        return np.asarray(sum(weights[:, units] @ self.block(units) for units in blocks))

    def unit_means(self, values: Array) -> Array:
        if not isinstance(self.masses, np.ndarray):
            return super().unit_means(values)
        blocks = spans(len(self), _PIECE_CELLS // len(self.support))
        return np.concatenate([self.block(units) @ values for units in blocks]) / self.totals

    def as_events(self) -> Events:
        if sparse.issparse(self.masses):
            table, rows = sparse.csr_array(self.masses), self.rows
        else:
            table = sparse.csr_array(self.masses[self.rows].astype(float))
            rows = np.arange(len(self))
        return Events(
            domain=self.domain,
            roster=self.roster,
            kind=self.kind,
            totals=self.totals,
            rows=rows,
            starts=table.indptr,
            sites=table.indices,
            points=self.support,
            masses=table.data,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Completed(Histograms):
    """Units whose gaps were filled for a test. Only what is linear in the masses may be used."""


@dataclass(frozen=True, eq=False, repr=False)
class Events(Collection):
    """Units that each have their own points, stored like the rows of a sparse matrix."""

    starts: Array
    """Where each stored row's entries begin, and where the last one's end."""
    sites: Array
    """For each entry, its row in `points`."""
    points: Array
    masses: Array | None
    """None where every entry is one event."""

    def all_points(self) -> Array:
        return self.points

    def as_events(self) -> Events:
        return self

    @property
    def lengths(self) -> Array:
        return np.diff(self.starts)[self.rows]

    def masses_of(self, entries: slice) -> Array:
        """The masses of a run of entries."""
        return np.ones(len(self.sites[entries])) if self.masses is None else self.masses[entries]

    def padded(self, units: Array, most: int | None = None) -> tuple[Array, Array]:
        """Sites and masses as units x entries. Short rows repeat their last site without mass."""
        rows = self.rows[units]
        first, last = self.starts[rows, None], self.starts[rows + 1, None] - 1
        wanted = first + np.arange((last - first).max() + 1)[:most]
        entries = np.minimum(wanted, last)
        masses = 1.0 if self.masses is None else self.masses[entries].astype(float)
        return self.sites[entries], np.where(wanted <= last, masses, 0.0)


def describe_masses(kind: str, totals: Array) -> str:
    """Counts or weights, and for counts how many."""
    if kind != "counts" or not len(totals):
        return kind
    low, high = totals.min(), totals.max()
    amount = f"{low:,.0f} to {high:,.0f}" if high > low else f"{low:,.0f}"
    return f"counts, {amount} events a unit"
