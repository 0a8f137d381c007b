"""The hypothesis that some groups have the same mean."""

import math
from collections import Counter
from functools import lru_cache

import numpy as np

from ..._base import Array
from ..._base.arguments import MAX_GROUPS, check_size
from ..._base.messages import first_few, named
from ..permutation.counting import count_arrangements
from ..variance import sandwich
from ..variance.choice import sandwich_for
from ..variance.sandwich import Untestable
from .comparisons import estimable
from .design import Design
from .fit import Fit, normalised, span
from .hypothesis import Hypothesis
from .terms import block_levels, check_enough_units, in_variation, with_own_levels

_FEW_UNITS = 1000
"""Among so few, making the hypothesis is a tenth of a test, and the last ones are kept."""

_FOR_THESE_SERIES = " To compare just these series, and not others like them, leave out `cluster`."


def compare_groups(design: Design, least_group: int) -> tuple[Hypothesis, Array | None]:
    """The hypothesis; and with clusters, each unit's row in it.

    A cluster's units in one group are averaged, so that every cluster counts the same. With
    times or weights, each unit counts for itself.
    """
    assert design.groups is not None
    (by_unit, labels), levels, was_in_time = design.groups, None, design.times is not None
    if len(labels) < 2:
        only = first_few(labels)
        raise Untestable(f"`groups` has only one group, {only}. A test needs two or more.")
    if design.has_series:
        design, levels = with_own_levels(
            _members(by_unit)[:, 1:], np.ones((len(by_unit), 1)), design
        )
    groups, row_of, clusters = by_unit, None, design.clusters if design.times is None else None
    if clusters is not None:
        codes, row_of = np.unique(clusters * len(labels) + by_unit, return_inverse=True)
        clusters, groups = np.divmod(codes, len(labels))
    if (small := np.bincount(groups) < least_group).any():
        raise Untestable(
            f"`groups`: {named('group', labels[small])} {'is' if small.sum() == 1 else 'are each'} "
            "too small for a valid answer, with "
            f"fewer than {least_group} {'units' if clusters is None else 'clusters'}. Merge "
            "such a group with another, or leave it out."
            + (_FOR_THESE_SERIES if was_in_time and design.times is None else "")
        )
    if design.blocks is not None:
        return _within_blocks(by_unit, design, levels, row_of)
    if design.is_plain:
        return of_groups(groups, clusters), row_of
    return of_sampled_groups(by_unit, design, levels), None


def _within_blocks(
    groups: Array, design: Design, levels: Array | None, row_of: Array | None
) -> tuple[Hypothesis, Array | None]:
    """Each block gets a level of its own. A cluster's units are averaged only within a block."""
    assert design.blocks is not None
    if row_of is not None and design.is_plain:
        codes = row_of * (design.blocks.max() + 1) + design.blocks
        _, first, row_of = np.unique(codes, return_index=True, return_inverse=True)
        groups, design = groups[first], design.take(first)
    else:
        row_of = None
    of_blocks, members = block_levels(design, len(groups)), _members(groups)
    levels = of_blocks if levels is None else np.hstack([levels, of_blocks])
    if not estimable(members[:, 1:] - members[:, 1:].mean(axis=0), levels).all():
        raise Untestable(
            "`blocks` leaves some groups with no block in common, so a difference between them "
            "cannot be told from one between the blocks. If the blocks are a random sample, each "
            "within one group, give them as `cluster`."
        )
    return of_sampled_groups(groups, design, levels), row_of


def of_groups(groups: Array, clusters: Array | None = None) -> Hypothesis:
    """Equal means in groups 0, 1, ...: each against the rest. A cluster has a group only once."""
    if clusters is None and len(groups) <= _FEW_UNITS:
        return _of_few_units(groups.astype(np.intp).tobytes())
    return _of_groups(groups, clusters)


@lru_cache(maxsize=4)
def _of_few_units(groups: bytes) -> Hypothesis:
    return _of_groups(np.frombuffer(groups, dtype=np.intp), None)


def _of_groups(groups: Array, clusters: Array | None) -> Hypothesis:
    sizes, clusters = _group_sizes(groups), Design(clusters=clusters).shared_clusters
    members = groups == np.arange(len(sizes))[:, None]
    basis, fractions = members.T / np.sqrt(sizes), sizes / len(groups)
    contrasts = (members - fractions[:, None]) / np.sqrt(sizes * (1 - fractions))[:, None]
    weights = 1 - fractions
    if len(sizes) == 2:  # the second contrast is the first with its sign changed
        contrasts, weights = contrasts[:1], np.ones(1)
    if clusters is None:
        errors = sandwich.of_independent_groups(basis, contrasts, groups)
    else:
        errors = sandwich.of_model(Fit(basis=basis), contrasts, groups, clusters, are_levels=True)
    return Hypothesis(
        fit=Fit(basis=basis),
        contrasts=contrasts,
        weights=weights,
        sandwich=errors,
        design=Design(clusters=clusters),
        cells=groups,
        least_pvalue=chance_of_arrangement(groups, clusters),
        to_distance=2 / (len(groups) * float(1 - fractions @ fractions)),
        groups=groups,
    )


def of_sampled_groups(groups: Array, design: Design, levels: Array | None = None) -> Hypothesis:
    """`of_groups` for units with weights or times. A cluster may have a group many times."""
    members = _members(groups)
    model = design.weighted(members if levels is None else np.hstack([members, levels]))
    fit, n_groups = (
        Fit(basis=span(normalised(model)), sqrt_weights=design.sqrt_weights),
        members.shape[1],
    )
    check_enough_units(fit)
    means = design.weighted(np.linalg.pinv(model)[:n_groups].T).T
    fractions = np.bincount(groups, design.weights)
    fractions = fractions / fractions.sum()
    contrasts = means - fractions @ means
    lengths = np.linalg.norm(contrasts, axis=1)
    contrasts, parts = contrasts / lengths[:, None], fractions * lengths**2
    to_variance = parts.sum() / (n_groups - 1)
    weights = parts / to_variance
    if n_groups == 2:
        contrasts, weights = contrasts[:1], np.ones(1)
    cell_groups, cell_clusters = groups, None
    if design.clusters is not None and design.times is None:
        cell_clusters, cell_groups = np.unique([design.clusters, groups], axis=1)
    least_pvalue = chance_of_arrangement(cell_groups, cell_clusters)
    if design.blocks is not None:
        least_pvalue = max(least_pvalue, count_arrangements(groups, design.blocks).least_pvalue)
    return Hypothesis(
        fit=fit,
        contrasts=contrasts,
        weights=weights,
        sandwich=sandwich_for(design, fit, contrasts, groups, are_levels=True),
        design=design,
        cells=groups,
        least_pvalue=least_pvalue,
        to_distance=2 * to_variance / float(1 - fractions @ fractions),
        groups=groups,
        group_means=means,
        in_variation=in_variation(fit, to_variance),
    )


def _members(groups: Array) -> Array:
    """Units x groups."""
    return (groups[:, None] == np.arange(len(_group_sizes(groups)))).astype(float)


def _group_sizes(groups: Array) -> Array:
    sizes = np.bincount(groups)
    if len(sizes) > MAX_GROUPS:
        raise ValueError(
            f"`groups` has {len(sizes):,} groups, past the limit of {MAX_GROUPS:,}. Merge some; or "
            "if these are ids, give them as `cluster`."
        )
    check_size((4, len(sizes), len(groups)), "The design", "Compare fewer groups.")
    return sizes


def chance_of_arrangement(groups: Array, clusters: Array | None) -> float:
    """The chance that exchangeable units fall into just these groups, whatever they are called.

    Units are exchanged within a cluster that spans groups, and otherwise among all that stand
    alone.
    """
    alone, log_chance = np.bincount(groups), 0.0
    if clusters is not None:
        sizes = np.bincount(clusters)
        alone = np.bincount(groups[sizes[clusters] == 1], minlength=len(alone))
        log_chance -= sum(map(_log_factorial, sizes[sizes > 1]))
    log_chance += sum(map(_log_factorial, alone)) - _log_factorial(alone.sum())
    # Groups of equal size can swap names.
    log_chance += sum(map(_log_factorial, Counter(alone.tolist()).values()))
    return math.exp(min(log_chance, 0))


def _log_factorial(n: int) -> float:
    return math.lgamma(n + 1)
