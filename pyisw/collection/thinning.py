"""Equalising the groups' event counts by discarding events at random."""

import numpy as np

from .._base import Array
from .._base.work import progress
from .base import Collection, Events


def matched_totals(totals: Array, groups: Array) -> Array:
    """For each unit, the lowest total that any group has at the unit's rank."""
    ranked = [np.sort(totals[groups == g]) for g in range(groups.max() + 1)]
    targets = totals.copy()
    for g, own in enumerate(ranked):
        rows = np.flatnonzero(groups == g)[np.argsort(totals[groups == g], kind="stable")]
        ranks = (np.arange(len(own)) + 0.5) / len(own)
        targets[rows] = np.min([other[(ranks * len(other)).astype(int)] for other in ranked], 0)
    return targets


def thinned(x: Collection, targets: Array, rng: np.random.Generator) -> Events:
    """Keep a random subset of each unit's events, of the size asked for."""
    log = x.as_events()
    sites, masses = [], []
    for row, target in progress(zip(log.rows, targets, strict=True), len(x), "Matching totals"):
        entries = slice(log.starts[row], log.starts[row + 1])
        counts = log.masses_of(entries)
        # In order of position, so that the order of rows or columns cannot change the draw.
        order = np.lexsort(log.points[log.sites[entries]].T)
        sites.append(log.sites[entries][order])
        masses.append(rng.multivariate_hypergeometric(counts[order].astype(int), int(target)))
    return Events(
        domain=x.domain,
        roster=x.roster,
        kind=x.kind,
        totals=targets,
        rows=np.arange(len(x)),
        starts=np.r_[0, np.cumsum(log.lengths)],
        sites=np.concatenate(sites),
        points=log.points,
        masses=np.concatenate(masses),
    )
