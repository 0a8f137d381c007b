"""Regions on any scale, under either kind of error: the best windows that do not overlap.

A real difference makes many nested windows significant, and a false one few. Were they all counted
as findings and then merged, too many of the regions would be false. So only the best window of each
region counts, as in the focused rule of Katsevich, Sabatti and Bogomolov (2023).
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base import Array
from ...inference.local.cautious_t import CautiousT
from ...inference.local.discoveries import Control, discoveries
from ...windows.geometry import Windows
from ..regions import Finding, members_of
from .on_scale import OnScale


class _Window(NamedTuple):
    bins: Array
    pvalue: float


@dataclass(frozen=True, kw_only=True)
class _Group:
    """A window, and the weaker ones of the same sign that touch it."""

    number: int
    """Among the windows of all widths."""
    sign: int
    best: _Window
    neighbours: list[_Window] = field(default_factory=list)


def best_windows(on_scale: OnScale, level: float, control: Control) -> tuple[list[Finding], Array]:
    """The regions; and their (estimate, low, high) x regions, whose limits never hold 0."""
    windows = on_scale.question.study.windows
    tests = CautiousT.joined([on_scale.at_width(width) for width in range(len(windows.rungs))])
    pvalues, signs = tests.pvalues, np.sign(tests.estimates).astype(int)
    # With few units many windows tie at the least p-value, and it takes many to make any a finding.
    # The narrow ones then go first, since more of them fit side by side.
    can_stand_alone = tests.least_pvalue * pvalues.size <= level
    order = np.argsort(tests.normal_pvalues if can_stand_alone else pvalues, axis=0, kind="stable")
    groups = [
        (c, group)
        for c, n_small in enumerate(np.sum(pvalues <= level, axis=0))
        for group in _grouped(windows, order[:n_small, c], pvalues[:, c], signs[:, c])
    ]
    counted = np.where(np.isnan(pvalues), np.nan, 1)
    for c, group in groups:
        counted[group.number, c] = group.best.pvalue
    adjusted, threshold = discoveries(counted, level, control)
    groups = [(c, group) for c, group in groups if adjusted[group.number, c] <= level]
    if not groups:
        return [], np.empty((3, 0))

    joined = [
        np.concatenate([own.bins for own in (g.best, *g.neighbours) if own.pvalue <= threshold])
        for _, g in groups
    ]
    of_joined = on_scale.within(members_of(joined, len(windows.graph.points)))
    as_joined = np.array([of_joined.estimates, *of_joined.limits(threshold)])
    as_alone = np.array([tests.estimates, *tests.limits(threshold)])
    findings, sizes = [], []
    for i, (c, group) in enumerate(groups):
        # Neighbours join the best window only if the whole is a finding too.
        holds = (group.sign * as_joined[:, i, c] > 0).all()
        bins, pvalue = joined[i] if holds else group.best.bins, adjusted[group.number, c]
        findings.append(Finding(comparison=c, sign=group.sign, bins=bins, pvalue=pvalue))
        sizes.append(as_joined[:, i, c] if holds else as_alone[:, group.number, c])
    return findings, np.transpose(sizes)


def _grouped(windows: Windows, order: Array, pvalues: Array, signs: Array) -> list[_Group]:
    """In this order, each window that overlaps none before it.

    On a tree none joins another, so that every region is a clade.
    """
    links, groups = sparse.csr_array(windows.graph.links), list[_Group]()
    starts = np.cumsum([0, *(len(rung.sizes) for rung in windows.rungs)])
    group_at = np.full(links.shape[0], -1)
    for number in order:
        width = np.searchsorted(starts, number, side="right") - 1
        window = _Window(windows.rungs[width].bins_of(number - starts[width]), pvalues[number])
        if (group_at[window.bins] >= 0).any():
            continue
        near = np.unique(group_at[links[window.bins].indices])
        touched = [g for g in near if g >= 0 and groups[g].sign == signs[number]]
        if windows.graph.clades:
            touched = []
        group_at[window.bins] = touched[0] if touched else len(groups)
        if touched:
            groups[touched[0]].neighbours.append(window)
        else:
            groups.append(_Group(number=number, sign=signs[number], best=window))
    return groups
