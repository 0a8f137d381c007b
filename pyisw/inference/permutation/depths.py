"""Whether the groups differ in their numbers of events, in a way that matters."""

import numpy as np

from ..._base import Array
from ...windows.values import WindowValues
from ..design.hypothesis import Hypothesis
from ..tolerances import ROUNDING, TINY
from ..variance.sandwich import residual_share

UNEQUAL_COUNTS = 1.5
"""Permutation holds its level while one side of a contrast has less than this many times the
events of the other."""

BEYOND_CHANCE = 3.0
"""Standard errors. Counts that differ by less may have been dealt at random, and then permutation
is exact whatever they are."""

NEGLIGIBLE_NOISE = 0.1
"""Events are so many that their number no longer matters once counting adds less than this part to
the variance between units."""

SPARSE = 0.1
"""With more than this share of the shallower units' bins empty, depth matters however much the
units vary."""

ENDLESS_DEPTH = 1e9
"""Stands for the number of events behind weights."""


def counts_differ(finest: WindowValues, n_events: Array, hypothesis: Hypothesis) -> bool:
    """Whether the units on one side of some contrast have more counting noise than on the other.

    A unit with few events is not only noisier but lumpier, and no rescaling makes it like one with
    many.
    """
    if n_events.min() == n_events.max():
        return False
    return _follows_contrasts(np.log(_counting_noise(finest, n_events, hypothesis)), hypothesis)


def gaps_differ(finest: WindowValues, n_events: Array, hypothesis: Hypothesis) -> bool:
    """Whether one side has fewer events, in a table with many empty bins.

    A few full bins can vary so much that counting adds little to the total. But each rare bin is
    studentised on its own, and whether it is empty depends on the depth.
    """
    if n_events.min() == n_events.max():
        return False
    depths = np.log(np.minimum(n_events, ENDLESS_DEPTH))
    if not _follows_contrasts(depths, hypothesis):
        return False
    is_shallow, n_empty, n_cells = depths <= np.median(depths[depths < depths.max()]), 0, 0
    for shares in finest.in_cached_parts(len(n_events)):
        in_use = shares[shares.any(axis=1)][:, is_shallow]
        n_empty, n_cells = n_empty + np.sum(in_use == 0), n_cells + in_use.size
    return bool(n_empty > SPARSE * n_cells)


def parts_to_keep(n_events: Array, hypothesis: Hypothesis) -> Array:
    """The part of each unit's events that would give all sides the depth of the shallowest."""
    depths, contrasts = np.log(np.minimum(n_events, ENDLESS_DEPTH)), hypothesis.contrasts
    excess = np.linalg.lstsq(contrasts, contrasts @ depths, rcond=ROUNDING)[0]
    return np.asarray(np.exp(excess.min() - excess))


def _follows_contrasts(logs: Array, hypothesis: Hypothesis) -> bool:
    """Whether a logarithm differs between the sides of some contrast, much and beyond chance."""
    estimates = np.abs(hypothesis.estimates(logs))
    between_sides = estimates / (np.abs(hypothesis.contrasts).sum(axis=1) / 2)
    residuals = hypothesis.residuals(logs)
    standard_error = np.sqrt(residuals @ residuals / hypothesis.residual_dof)
    is_large = between_sides > np.log(UNEQUAL_COUNTS)
    return bool((is_large & (estimates > BEYOND_CHANCE * standard_error)).any())


def _counting_noise(finest: WindowValues, n_events: Array, hypothesis: Hypothesis) -> Array:
    """The variance that counting gives each unit over all the bins, but no less than matters."""
    squares, within = np.zeros(len(n_events)), 0.0
    for shares in finest.in_cached_parts(len(n_events)):
        squares += (hypothesis.residuals(shares) ** 2).sum(axis=0)
        pooled = shares.mean(axis=1)
        within += pooled @ (1 - pooled)
    counting = within / n_events
    between = np.median(squares / residual_share(hypothesis.leverage) - counting)
    return np.asarray(np.maximum(counting, NEGLIGIBLE_NOISE * between) + TINY)
