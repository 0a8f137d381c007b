"""Units on shared bins, which windows need.

A table keeps its own bins. Events keep their points if these are few or recur. Otherwise each event
goes to the nearest of some landmarks, which are events themselves, so that bins are small where
events are dense. The landmarks are the points with the lowest hash. That is a random sample which
depends neither on the groups, nor on the order of the rows, nor on how the data are partitioned.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from .._base import Array
from .._base.codes import ROWS, one_row_each
from .._base.labels import positions
from .._base.types import Selection
from .._base.work import run, spans
from ..domains import Domain
from ..domains.bin_graphs import distinct, rounded
from .base import Collection, Histograms, Observed
from .labels.roster import Roster

N_LANDMARKS = 1024
"""Enough for the finest windows to be far finer than the slices, and few enough to be quick."""

MOST_RECURRING = 2**15
"""Events on more points than this are always binned."""

LEAST_RECURRENCE = 5
"""Points recur if there are this many events for each."""

_SAME_BINS = "With `exposure`, `x` and `y` must be tables with the same bins, in the same order."


@dataclass(frozen=True, eq=False, kw_only=True)
class Binned:
    """Every unit's masses on one set of bins."""

    table: Histograms
    is_exact: bool
    """False if events were moved to landmarks."""

    def __getitem__(self, which: Selection) -> Binned:
        return replace(self, table=self.table[which])


@dataclass(frozen=True, eq=False, kw_only=True)
class PointSample:
    """All that the choice of bins needs to know of some events."""

    points: Array
    """The distinct points of lowest hash, in its order: up to one more than `MOST_RECURRING`."""
    n_points: int
    """How many points there were, with repeats."""

    @classmethod
    def of(cls, points: Array) -> PointSample:
        parts = run(lambda rows: _lowest_hashed(points[rows]), spans(len(points), ROWS), "Binning")
        return cls(points=_lowest_hashed(np.vstack(parts)), n_points=len(points))


def landmarks_for(samples: Sequence[PointSample]) -> Array | None:
    """The centres of the bins for these events together, or None if they can keep their points."""
    points = _lowest_hashed(np.vstack([sample.points for sample in samples]))
    n_points = sum(sample.n_points for sample in samples)
    recur = len(points) <= min(MOST_RECURRING, n_points / LEAST_RECURRENCE)
    return None if recur or len(points) <= N_LANDMARKS else points[:N_LANDMARKS]


def bin_at(x: Collection, landmarks: Array | None) -> Binned:
    """Move each mass to the nearest landmark; or without landmarks, add up those at one point."""
    if isinstance(x, Histograms) and landmarks is None:
        return Binned(table=replace(x, split_by=None), is_exact=True)
    if isinstance(x, Histograms) and x.observed is not None:
        raise ValueError(_SAME_BINS)
    log = x.as_events()
    if landmarks is None:
        bins, bin_of = _distinct_of_many(log.points)
    else:
        bins, bin_of = landmarks, _nearest(x.domain, landmarks, log.points)
    masses = log.masses_of(slice(None)).astype(float, copy=False)
    shape = len(log.starts) - 1, len(bins)
    table = sparse.csr_array((masses, bin_of[log.sites], log.starts), shape)[log.rows]
    table.sum_duplicates()
    return Binned(table=as_binned_table(x.domain, table, bins, x.kind), is_exact=landmarks is None)


def stack_binned(parts: Sequence[Binned]) -> Binned | None:
    """One below the other. None if they have different landmarks, which a test would detect."""
    if len(parts) == 1:
        return parts[0]
    tables, first = [part.table for part in parts], parts[0].table
    is_exact = all(part.is_exact for part in parts)
    have_same_bins = all(np.array_equal(table.support, first.support) for table in tables)
    if any(table.observed is not None for table in tables):
        if not have_same_bins:
            raise ValueError(_SAME_BINS)
        return Binned(table=_stack_observed(tables), is_exact=True)
    if not (is_exact or have_same_bins):
        return None
    blocks = [table.masses[table.rows] for table in tables]
    if have_same_bins and all(isinstance(block, np.ndarray) for block in blocks):
        masses, bins = np.concatenate(blocks), first.support
    else:
        bins, bin_of = distinct(np.vstack([table.support for table in tables]))
        to_bins = sparse.csr_array((np.ones(len(bin_of)), (np.arange(len(bin_of)), bin_of)))
        masses = sparse.block_diag(list(map(sparse.csr_array, blocks)), "csr", float) @ to_bins
    return Binned(table=as_binned_table(first.domain, masses, bins, first.kind), is_exact=is_exact)


def _stack_observed(tables: Sequence[Histograms]) -> Histograms:
    """A table that has no exposure counts as observed throughout, for as long as any."""
    longest = max(t.observed.exposure.max() for t in tables if t.observed is not None)
    blocks = [table.block(slice(None)) for table in tables]
    parts = [
        Observed(masses=block, exposure=np.full(block.shape, longest), kind=table.kind)
        if table.observed is None
        else table.observed[table.rows]
        for table, block in zip(tables, blocks, strict=True)
    ]
    observed = Observed(
        masses=np.concatenate([part.masses for part in parts]),
        exposure=np.concatenate([part.exposure for part in parts]),
        kind="counts" if all(part.kind == "counts" for part in parts) else "weights",
    )
    first = tables[0]
    stacked = as_binned_table(first.domain, np.concatenate(blocks), first.support, first.kind)
    return replace(stacked, observed=observed)


def as_binned_table(
    domain: Domain,
    masses: Array | sparse.csr_array,
    bins: Array,
    kind: str,
    totals: Array | None = None,
) -> Histograms:
    """Masses that have been checked already, with units that are only numbered."""
    n_units = masses.shape[0]
    return Histograms(
        domain=domain,
        roster=Roster.of(positions(n_units)),
        kind=kind,
        totals=np.asarray(masses.sum(axis=1, dtype=float)) if totals is None else totals,
        rows=np.arange(n_units),
        masses=masses,
        support=bins,
    )


def _hashes(points: Array) -> Array:
    frame = pd.DataFrame(rounded(points), copy=False)
    return np.asarray(pd.util.hash_pandas_object(frame, index=False))


def _lowest_hashed(points: Array) -> Array:
    first_rows = np.unique(_hashes(points), return_index=True)[1]
    return np.asarray(points[first_rows[: MOST_RECURRING + 1]])


def _distinct_of_many(points: Array) -> tuple[Array, Array]:
    """`distinct`, without sorting the repeats."""
    codes = pd.factorize(_hashes(points))[0]
    bins, bin_of = distinct(points[one_row_each(codes)])
    return bins, bin_of[codes]


def _nearest(domain: Domain, landmarks: Array, points: Array) -> Array:
    tree = scipy.spatial.KDTree(domain.chart(landmarks))

    def search(rows: slice) -> Array:
        return np.asarray(tree.query(domain.chart(points[rows]))[1], dtype=np.int32)

    return np.concatenate(run(search, spans(len(points), ROWS // 4), "Binning"))
