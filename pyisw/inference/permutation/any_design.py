"""A permutation scheme for any blocks and clusters.

Units move within blocks. Where the tested term varies within a cluster, the cluster is a block of
its own. Where it does not, the cluster moves whole, as one row that is the mean of its units. A
study may have both kinds, as when some pairs are broken.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._base import Array
from ..design.design import kinds_within, renumbered
from ..design.fit import normalised, span
from ..design.terms import WITHIN_SERIES, directions_in
from ..problem import Problem
from ..sample import averaging
from ..tolerances import TINY
from ..variance.sandwich import Untestable, cluster_basis
from .counting import count_arrangements, kinds_of
from .scheme import PermutationScheme, blocks_by_size

LEAST_FLIPPED = 6
"""The signs of fewer clusters could never give a p-value below 0.05."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Exchange:
    """A scheme, with the rows that it moves."""

    scheme: PermutationScheme
    row_of: Array | None
    """Each unit's row, if some are averaged."""
    words: str = ""
    """What moves, and where."""
    least_pvalue: float = 0.0
    flipped: Array | None = None
    """Where clusters hold repeats, an effect that differs from cluster to cluster would pass for
    a common one. Flipping the signs of whole clusters checks that: see `PermutationScheme`."""
    has_too_few_to_flip: bool = False


def any_design(problem: Problem) -> Exchange | None:
    """None with times or weights."""
    design = problem.hypothesis.design
    if not design.is_plain:
        return None
    tested, beside, blocks, clusters = _by_unit(problem)
    is_mixed = _varies_within(tested, beside, clusters)[clusters]
    row_of = renumbered(np.where(is_mixed, clusters.max() + 1 + np.arange(len(clusters)), clusters))
    first, average = np.unique(row_of, return_index=True)[1], averaging(row_of).T
    strata = renumbered(np.where(is_mixed, blocks.max() + 1 + clusters, blocks)[first])
    tested, beside, is_mixed = average @ tested, average @ beside, is_mixed[first]
    is_averaged, kinds = len(first) < len(row_of), kinds_of(tested)

    def within(columns: Array) -> Array:
        return np.asarray(columns - (averaging(strata).T @ columns)[strata])

    by_row = np.empty((0, len(first)))
    if is_mixed.any() and not is_mixed.all():
        by_row = (average @ problem.units.sample.means.T).T
    precision = _precision(within(by_row.T).T, strata, is_mixed)[:, None]
    covariates = span(within(normalised(beside)))
    space = span(precision * within(normalised(tested)))
    n_left = len(first) - strata.max() - 1 - covariates.shape[1] - space.shape[1]
    if n_left < 1 or not span(space - covariates @ (covariates.T @ space)).size:
        raise Untestable("Too few units can be exchanged within the blocks and clusters.")
    are_levels = kinds.max() <= tested.shape[1]
    members = normalised(np.eye(kinds.max() + 1)[kinds]).T if are_levels else None
    directions, lengths = directions_in(space, members)
    scheme = PermutationScheme.of_labels(
        labels=directions @ space.T,
        weights=lengths**2 * space.shape[1] / (lengths @ lengths),
        blocks=blocks_by_size(strata),
        nuisance=np.hstack([np.full((len(first), 1), len(first) ** -0.5), covariates]),
    )
    n_mixed = len(np.unique(strata[is_mixed]))
    places = np.minimum(kinds_within(strata, kinds), space.shape[1] + 1)
    has_repeats = (np.bincount(strata) > places)[strata[is_mixed]].any()
    count = count_arrangements(kinds, strata)
    exchange = Exchange(
        scheme=scheme,
        row_of=row_of if is_averaged or (row_of != np.arange(len(row_of))).any() else None,
        words=_words(problem, is_mixed, strata, is_averaged),
        least_pvalue=count.least_pvalue if are_levels else 1 / count.n_arrangements,
    )
    if has_repeats and n_mixed >= LEAST_FLIPPED:
        return replace(exchange, flipped=np.where(is_mixed, strata, -1))
    return replace(exchange, has_too_few_to_flip=bool(has_repeats))


def _by_unit(problem: Problem) -> tuple[Array, Array, Array, Array]:
    """The tested columns, those beside them, the blocks and the clusters."""
    hypothesis, design = problem.hypothesis, problem.hypothesis.design
    rows = np.arange(len(hypothesis.basis)) if problem.row_of is None else problem.row_of
    clusters = rows if design.clusters is None else design.clusters[rows]
    if hypothesis.term is not None:
        tested, beside = hypothesis.term
    else:
        assert hypothesis.groups is not None
        tested = np.eye(hypothesis.groups.max() + 1)[hypothesis.groups[rows], 1:]
        beside = np.empty((len(rows), 0))
    # A factor among the covariates is allowed for exactly if it serves as the blocks.
    blocks = hypothesis.largest_factor if design.blocks is None else design.blocks[rows]
    if blocks is not None and kinds_within(clusters, blocks).max() > 1:
        beside, blocks = np.hstack([beside, cluster_basis(blocks)]), None
    return tested, beside, np.zeros_like(rows) if blocks is None else blocks, clusters


def _varies_within(tested: Array, beside: Array, clusters: Array) -> Array:
    """For each cluster. A term that hardly does, as age over a few visits, is taken not to."""
    is_mixed = kinds_within(clusters, kinds_of(tested)) > 1
    if is_mixed.any():
        units = is_mixed[clusters]
        inside = (tested - (averaging(clusters).T @ tested)[clusters])[units]
        is_mixed &= inside.var(axis=0).sum() >= WITHIN_SERIES * tested[units].var(axis=0).sum()
    if is_mixed.any() and beside.size:  # as the controls' trend is part of arm by time
        is_mixed |= kinds_within(clusters, kinds_of(beside)) > 1
    return np.asarray(is_mixed)


def _precision(residuals: Array, strata: Array, is_mixed: Array) -> Array:
    """Each row's weight, from slices x rows.

    Whole clusters differ more than the units of one do, and at full weight a few lone units would
    drown many pairs. The weight ignores the groups, so the test stays exact.
    """
    dof = 1 - 1 / np.bincount(strata)[strata]
    if not len(residuals) or not dof[~is_mixed].any():
        return np.ones(len(strata))
    squares = (residuals**2 / ((residuals**2).sum(axis=1, keepdims=True) + TINY)).sum(axis=0)
    inside, between = (squares[own].sum() / dof[own].sum() for own in (is_mixed, ~is_mixed))
    return np.where(is_mixed, 1, np.clip(inside / (between + TINY), 1e-3, 1))


def _words(problem: Problem, is_mixed: Array, strata: Array, is_averaged: bool) -> str:
    what = "the groups" if problem.hypothesis.term is None else "the term's values"
    n_mixed, n_blocks = (len(np.unique(strata[own])) for own in (is_mixed, ~is_mixed))
    are_pairs = n_mixed * 2 == is_mixed.sum()
    parts = [f"within each of {n_mixed:,} {'pairs' if are_pairs else 'clusters'}"] * (n_mixed > 0)
    if n_blocks:
        noun = "whole clusters" if is_averaged else "lone units" if n_mixed else "units"
        where = f" within their {n_blocks:,} blocks" * (n_blocks > 1)
        parts.append(f"among {np.sum(~is_mixed):,} {noun}{where}")
    return f"{what}, {', and '.join(parts)}"
