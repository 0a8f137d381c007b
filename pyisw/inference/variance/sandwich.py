"""A contrast's own variance: the sandwich estimate, and its degrees of freedom.

For two independent groups this is Welch's variance with his degrees of freedom. In general it is
HC2 (MacKinnon and White 1985), or with clusters CR2 (Bell and McCaffrey 2002).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.arguments import check_size
from ..._base.codes import group_rows
from ..design.fit import Fit
from ..sample import along_units
from ..tolerances import FULL_LEVERAGE, SMALLEST, TINY
from .strata import Stratification

LEAST_CELL = 3
"""With fewer clusters than this, a cell has no usable variance of its own."""

LEAST_DOF = 1.5
"""A contrast with fewer degrees of freedom than this rests on one or two clusters."""

_NO_WEIGHT = 1e-30
"""The square of a contrast's weight that is zero but for rounding."""

_LOST_WEIGHT = 1e-8
"""The adjustment only ever enlarges weights. A loss this large means that it met full leverage."""


class Untestable(ValueError):
    """The design has too few units for an answer."""


class OwnVariance(NamedTuple):
    variance: Array
    dof: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Serial:
    """What is known of units in time order."""

    time_points: sparse.csr_array
    """Units x the distinct times."""
    efficiency: float
    """What each unit tells, as a part of what an independent one would."""
    is_among_drifts: bool
    """Whether the contrast is as slow as the series' own drift."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sandwich:
    """How residuals become a variance. A unit that stands alone is a cluster of one."""

    adjusted: Array
    """Contrasts x units: the contrasts, enlarged so that squared scores are unbiased."""
    clusters: sparse.csr_array | Array | None
    """Units x clusters, or None if each unit stands alone. In time they are smooth blocks."""
    cells: Array
    """Clusters x cells: 1 for the cell, such as a group, whose variance a cluster shares."""
    dof: Array
    """Contrasts x cells: the degrees of freedom of each cell's part of the variance."""
    dof_of_sum: Array
    """For each cell, the same for the contrasts' variances added up, were the units all alike."""
    serial: Serial | None = None
    for_sums: Sandwich | None = None
    """A more cautious one, if a sum over many coordinates needs that."""
    strata: Stratification | None = None

    @property
    def n_clusters(self) -> int:
        return len(self.cells)

    def scores(self, residuals: Array) -> Array:
        """... x contrasts x clusters: independent parts whose squares add up to the variance."""
        return self.totals(residuals[..., None, :] * self.adjusted)

    def totals(self, unit_scores: Array) -> Array:
        """From the units' scores to the clusters', about the means of any strata."""
        scores = self.by_cluster(unit_scores)
        return scores if self.strata is None else self.strata.centred(scores)

    def by_cluster(self, array: Array) -> Array:
        """Add up the last axis within clusters."""
        return array if self.clusters is None else along_units(array, self.clusters)

    def variance(self, squared_scores: Array) -> OwnVariance:
        """The variance of each contrast, with its Welch-Satterthwaite degrees of freedom."""
        parts = along_units(squared_scores, self.cells) + TINY
        return OwnVariance(variance=parts.sum(axis=-1), dof=satterthwaite(parts, self.dof))

    def joint_dof(self, squares: Array) -> float:
        """The same degrees of freedom for one square per cluster, summed over the contrasts."""
        return float(satterthwaite(squares @ self.cells + TINY, self.dof.min(axis=0)))


def of_independent_groups(basis: Array, contrasts: Array, groups: Array) -> Sandwich:
    """Welch's case: every group is a cell, however small."""
    adjusted, cells = contrasts * inflation(leverage_of(basis)), _indicators(groups)
    dof = _degrees_of_freedom(contrasts**2, adjusted**2, contrasts**2, cells)
    return Sandwich(
        adjusted=adjusted, clusters=None, cells=cells, dof=dof.by_cell, dof_of_sum=dof.by_cell[0]
    )


def of_model(
    fit: Fit, contrasts: Array, cells: Array, clusters: Array | None, *, are_levels: bool
) -> Sandwich:
    """The general case. A design whose variance cannot be estimated is refused.

    If the contrasts `are_levels` of a factor, each must stand on its own. The far end of a spline
    need not: its contrast just gets few degrees of freedom.
    """
    members, membership = _indicators(cells), None
    sqrt_weights = 1.0 if fit.sqrt_weights is None else fit.sqrt_weights
    if clusters is None:
        adjusted = contrasts * inflation(leverage_of(fit.basis))
        plain, enlarged = contrasts**2, adjusted**2
        expected, lost = plain, plain - enlarged
    else:
        membership = membership_of(clusters)
        adjusted = bell_mccaffrey(fit.basis, contrasts / sqrt_weights, clusters) * sqrt_weights
        plain, enlarged = contrasts**2 @ membership, adjusted**2 @ membership
        lost = ((contrasts**2 - adjusted**2) / sqrt_weights**2) @ membership
        expected = plain + (contrasts @ membership) ** 2  # as if half the variance were shared
        # Clusters that meet the same cells make one cell.
        patterns = np.unique(membership.T @ members > 0, axis=0, return_inverse=True)[1]
        members = _indicators(patterns.ravel())
    members = _without_small_cells(members)
    dof = _degrees_of_freedom(plain, enlarged, expected, members)
    weakest = dof.overall.min() if are_levels else dof.overall.max()
    if weakest < LEAST_DOF or lost.max() > _LOST_WEIGHT:
        raise Untestable(
            f"The comparison rests on one or two {'units' if clusters is None else 'clusters'}. "
            "Merge rare levels, or leave out extreme values."
        )
    plain, enlarged, expected = (part.sum(axis=0)[None] for part in (plain, enlarged, expected))
    return Sandwich(
        adjusted=adjusted,
        clusters=membership,
        cells=members,
        dof=dof.by_cell,
        dof_of_sum=_degrees_of_freedom(plain, enlarged, expected, members).by_cell[0],
    )


def membership_of(codes: Array) -> sparse.csr_array:
    """Units x codes: 1 where the unit has the code."""
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def cluster_basis(clusters: Array) -> Array:
    """Units x clusters: an orthonormal basis for a level in each cluster."""
    sizes = np.bincount(clusters)
    check_size((8, len(clusters), len(sizes)), "A level for each series", "Give `cluster` alone.")
    return np.asarray(membership_of(clusters).toarray() / np.sqrt(sizes))


def leverage_of(basis: Array) -> Array:
    """Each unit's weight in its own fitted value."""
    return np.asarray(np.einsum("ij,ij->i", basis, basis))


def residual_share(leverage: Array) -> Array:
    """1 - leverage, kept above 0: the share of a unit's variance that its residual shows."""
    return np.asarray(1 - np.minimum(leverage, FULL_LEVERAGE))


def inflation(leverage: Array) -> Array:
    """1 / sqrt(1 - leverage); but 0 at full leverage, where the residual is 0 by construction."""
    return np.where(leverage < FULL_LEVERAGE, residual_share(leverage) ** -0.5, 0)


def satterthwaite(variances: Array, dof: Array) -> Array:
    """The degrees of freedom of a sum, over the last axis, of independent variances."""
    fractions = variances / variances.sum(axis=-1, keepdims=True)
    return np.asarray(1 / (fractions**2 / dof).sum(axis=-1))


def bell_mccaffrey(basis: Array, contrasts: Array, clusters: Array) -> Array:
    """Multiply each cluster's part of the contrasts by (I - H)^(-1/2), H being its hat matrix."""
    bounds, order = group_rows(clusters, clusters.max() + 1)
    adjusted, starts, sizes = contrasts.copy(), bounds[:-1], np.diff(bounds)
    for size in np.unique(sizes):
        rows = order[starts[sizes == size, None] + np.arange(size)]
        left, singular, _ = np.linalg.svd(basis[rows], full_matrices=False)
        along = np.einsum("gnr,cgn->cgr", left, contrasts[:, rows])
        adjusted[:, rows] += np.einsum("gnr,cgr->cgn", left, along * (inflation(singular**2) - 1))
    return adjusted


class _DegreesOfFreedom(NamedTuple):
    by_cell: Array
    overall: Array


def _degrees_of_freedom(
    plain: Array, enlarged: Array, expected: Array, cells: Array
) -> _DegreesOfFreedom:
    """Satterthwaite's (1946) rule: the squared mean of the variance over half its own variance.

    The arguments are contrasts x clusters: the squared weights before and after adjustment, and
    the expected squared scores. A score has the part `leverage` of its noise in common with others
    of its cell. In a group of n this gives exactly n - 1.
    """
    leverage = np.where(plain > _NO_WEIGHT, (1 - plain / (enlarged + SMALLEST)).clip(0, 1), 0)
    cell_leverage = (leverage @ cells / cells.sum(axis=0)) @ cells.T
    noise = expected**2 * (1 + leverage / residual_share(cell_leverage)) + SMALLEST
    return _DegreesOfFreedom(
        by_cell=np.maximum((expected @ cells) ** 2 / (noise @ cells), 1),
        overall=expected.sum(axis=1) ** 2 / noise.sum(axis=1),
    )


def _indicators(codes: Array) -> Array:
    return np.asarray(np.eye(codes.max() + 1)[codes])


def _without_small_cells(members: Array) -> Array:
    """Cells that are too small join the largest."""
    sizes = members.sum(axis=0)
    small = sizes < LEAST_CELL
    small[sizes.argmax()] = False
    members[:, sizes.argmax()] += members[:, small].sum(axis=1)
    return members[:, ~small]
