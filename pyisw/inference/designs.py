"""Designs as linear contrasts of the units, with all that a sandwich variance needs.

Two groups, many groups, pairs, clusters and regression terms all take this one form, so that
each test is written once.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from .._base import Array
from .._base.arguments import check_size
from .._base.codes import group_rows
from .sample import Sample, along_units


class Untestable(ValueError):
    """The design has too few units for an answer."""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """The claim that some contrasts of the units have mean zero."""

    basis: Array
    """Units x parameters: an orthonormal basis of the model."""
    contrasts: Array
    """Contrasts x units, each of length 1."""
    shares: Array
    """The contrasts' weights, which add up to the number of degrees of freedom tested."""
    adjusted: Array
    """The contrasts, enlarged so that squared scores are unbiased (HC2; CR2 with clusters)."""
    clusters: sparse.csr_array | None
    """Units x clusters, or None if each unit stands alone."""
    cells: Array
    """Clusters x cells: 1 for the cell, such as a group, whose variance a cluster shares."""
    dof: Array
    """Contrasts x cells: the degrees of freedom of each cell's part of the variance."""
    least_pvalue: float
    """The chance of the most extreme arrangement of exchangeable units."""
    scale: float
    """Turns a sum of squares into T, a squared distance."""
    groups: Array | None
    """Each unit's group, if the design is a comparison of groups."""

    @property
    def residual_dof(self) -> int:
        return min(len(self.basis) - self.basis.shape[1], len(self.cells) - 1)

    @cached_property
    def leverage(self) -> Array:
        """Each unit's weight in its own fitted value."""
        return _leverage(self.basis)

    def residuals(self, values: Array) -> Array:
        return values - along_units(along_units(values, self.basis), self.basis.T)

    def squared_residuals(self, sample: Sample) -> Array:
        """Each unit's squared distance from its fitted vector, in the sample's `unit`."""
        parts = (self.residuals(values) for values in sample.coordinates())
        return np.asarray(sum(np.einsum("ij,ij->j", part, part) for part in parts))

    def estimates(self, values: Array) -> Array:
        """... x contrasts."""
        return along_units(values, self.contrasts.T)

    def scores(self, residuals: Array) -> Array:
        """... x contrasts x clusters: independent parts whose squares add up to the variance."""
        return self.by_cluster(residuals[..., None, :] * self.adjusted)

    def by_cluster(self, array: Array) -> Array:
        return array if self.clusters is None else along_units(array, self.clusters)

    def variance(self, squares: Array) -> tuple[Array, Array]:
        """From squared scores, the variance and its Welch-Satterthwaite degrees of freedom."""
        parts = along_units(squares, self.cells) + 1e-100
        return parts.sum(axis=-1), _satterthwaite(parts, self.dof)

    def joint_dof(self, squares: Array) -> float:
        """The same degrees of freedom for one square per cluster, summed over the contrasts."""
        return float(_satterthwaite(squares @ self.cells + 1e-100, self.dof.min(axis=0)))


def of_groups(groups: Array, clusters: Array | None = None) -> Hypothesis:
    """Equal means in groups 0, 1, ...: each against the rest. A cluster has a group only once."""
    sizes = np.bincount(groups)
    check_size((4, len(sizes), len(groups)), "The design", "Compare fewer groups.")
    members = groups == np.arange(len(sizes))[:, None]
    basis, parts = members.T / np.sqrt(sizes), sizes / len(groups)
    contrasts = (members - parts[:, None]) / np.sqrt(sizes * (1 - parts))[:, None]
    shares = 1 - parts
    if len(sizes) == 2:
        contrasts, shares = contrasts[:1], np.ones(1)
    alone, log_chance = sizes, 0.0
    if clusters is not None:
        spans = np.bincount(clusters)
        alone = np.bincount(groups[spans[clusters] == 1], minlength=len(sizes))
        log_chance -= sum(map(_log_factorial, spans[spans > 1]))
    log_chance += sum(map(_log_factorial, alone)) - _log_factorial(alone.sum())
    log_chance += sum(map(_log_factorial, Counter(alone.tolist()).values()))
    scale = 2 / (len(groups) * float(1 - parts @ parts))
    least = math.exp(min(log_chance, 0))
    errors = _errors(basis, contrasts, clusters, groups, are_groups=True)
    return Hypothesis(basis, contrasts, shares, *errors, least, scale, groups)


def of_term(
    model: Array, term: Array, beside: Array, cells: Array, clusters: Array | None = None
) -> Hypothesis:
    """No effect of the columns `term` of a model matrix, given the columns `beside`.

    `cells` codes the combinations of the term's factors; it is all 0 if the term has none.
    """
    basis, reduced = _span(model), _span(model[:, beside])
    columns = _unit_length(model[:, term])
    space = _span(columns - reduced @ (reduced.T @ columns), rescale=False)
    rank, n_cells = space.shape[1], cells.max() + 1
    if rank == 0:
        raise Untestable("It is constant, or is determined by the other terms.")
    if len(basis) - basis.shape[1] < 3:
        raise Untestable(f"{len(basis)} units are too few for {basis.shape[1]} parameters.")
    members = (cells == np.arange(n_cells)[:, None]) / np.sqrt(np.bincount(cells))[:, None]
    by_level = rank > 1 and np.allclose(members.T @ (members @ columns), columns)
    if by_level:
        directions = members @ space  # each level against the rest, as for groups
    elif rank > 1:
        # Start from the units of most leverage, so that the coding of the term does not matter.
        directions = linalg.qr(space.T, mode="economic", pivoting=True)[0].T
    else:
        directions = np.ones((1, 1))
    lengths = np.linalg.norm(directions, axis=1)
    directions, lengths = directions[lengths > 1e-8], lengths[lengths > 1e-8]
    contrasts, shares = (directions / lengths[:, None]) @ space.T, lengths**2
    n_clusters = len(basis) if clusters is None else clusters.max() + 1
    least = 0.5 ** int(min(n_clusters - 1, 1000))
    shares *= rank / shares.sum()
    errors = _errors(basis, contrasts, clusters, cells, by_level=by_level)
    return Hypothesis(basis, contrasts, shares, *errors, least, 1 / len(basis), None)


def _errors(
    basis: Array,
    contrasts: Array,
    clusters: Array | None,
    cells: Array,
    *,
    are_groups: bool = False,
    by_level: bool = True,
) -> tuple[Array, sparse.csr_array | None, Array, Array]:
    """A hypothesis's `adjusted`, `clusters`, `cells` and `dof`, if its errors can be estimated."""
    if clusters is not None and clusters.max() + 1 == len(clusters):
        clusters = None
    members, matrix = np.eye(cells.max() + 1)[cells], None
    if clusters is None:
        adjusted = contrasts * _inflation(_leverage(basis))
        load = plain = contrasts**2
        enlarged = adjusted**2
    else:
        matrix = sparse.csr_array((np.ones(len(cells)), (np.arange(len(cells)), clusters)))
        adjusted = _adjust_clusters(basis, contrasts, clusters)
        plain, enlarged = contrasts**2 @ matrix, adjusted**2 @ matrix
        load = plain + (contrasts @ matrix) ** 2  # as if half the variance were the cluster's
        patterns = np.unique(matrix.T @ members > 0, axis=0, return_inverse=True)[1].ravel()
        members = np.eye(patterns.max() + 1)[patterns]
    is_plain = are_groups and clusters is None
    members = members if is_plain else _without_small_cells(members)
    # Satterthwaite's rule. A score shares the part `leverage` of its noise with others of its
    # cell; in a group of n this gives exactly n - 1.
    leverage = (1 - plain / (enlarged + 1e-300)).clip(0, 1) * (plain > 1e-30)
    typical = (leverage @ members / members.sum(axis=0)) @ members.T
    noise = load**2 * (1 + leverage / np.maximum(1 - typical, 1e-9)) + 1e-300
    overall = load.sum(axis=1) ** 2 / noise.sum(axis=1)
    # Every level of a factor must stand on its own. The far end of a spline need not: its
    # contrast just gets few degrees of freedom.
    weakest = overall.min() if by_level else overall.max()
    if not is_plain and (weakest < 1.5 or (plain - enlarged).max() > 1e-8):
        raise Untestable(
            f"The comparison rests on one or two {'units' if matrix is None else 'clusters'}. "
            "Merge rare levels, or leave out extreme values."
        )
    dof = np.maximum((load @ members) ** 2 / (noise @ members), 1)
    return adjusted, matrix, members, dof


def _leverage(basis: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", basis, basis))


def _satterthwaite(parts: Array, dof: Array) -> Array:
    """The degrees of freedom of a sum, over the last axis, of independent variances."""
    shares = parts / parts.sum(axis=-1, keepdims=True)
    return np.asarray(1 / (shares**2 / dof).sum(axis=-1))


def _inflation(leverage: Array) -> Array:
    """1 / sqrt(1 - leverage); but 0 at full leverage, where the residual is 0 by construction."""
    return np.where(leverage < 1 - 1e-9, np.maximum(1 - leverage, 1e-9) ** -0.5, 0)


def _adjust_clusters(basis: Array, contrasts: Array, clusters: Array) -> Array:
    """Multiply each cluster's part of the contrasts by (I - H)^(-1/2) (Bell and McCaffrey)."""
    bounds, order = group_rows(clusters, clusters.max() + 1)
    adjusted, starts, sizes = contrasts.copy(), bounds[:-1], np.diff(bounds)
    for size in np.unique(sizes):
        rows = order[starts[sizes == size, None] + np.arange(size)]
        left, singular, _ = np.linalg.svd(basis[rows], full_matrices=False)
        along = np.einsum("gnr,cgn->cgr", left, contrasts[:, rows])
        adjusted[:, rows] += np.einsum("gnr,cgr->cgn", left, along * (_inflation(singular**2) - 1))
    return adjusted


def _without_small_cells(members: Array) -> Array:
    """A cell of one or two has no variance of its own, and joins the largest."""
    sizes = members.sum(axis=0)
    small = sizes < 3
    small[sizes.argmax()] = False
    members[:, sizes.argmax()] += members[:, small].sum(axis=1)
    return members[:, ~small]


def _unit_length(columns: Array) -> Array:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300))


def _span(columns: Array, rescale: bool = True) -> Array:
    """An orthonormal basis of the columns' span."""
    left, singular, _ = np.linalg.svd(
        _unit_length(columns) if rescale else columns, full_matrices=False
    )
    return left[:, singular > 1e-11]


def _log_factorial(n: int) -> float:
    return math.lgamma(n + 1)
