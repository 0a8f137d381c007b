"""The hypothesis of each design: a comparison of groups, or a term of a linear model."""

import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import linalg

from ..._base import Array
from ..._base.arguments import MAX_GROUPS, check_size
from ..tolerances import SMALLEST
from ..variance import sandwich
from ..variance.sandwich import Untestable
from .design import Sampling, unless_all_alone
from .fit import Fit
from .hypothesis import Hypothesis

LEAST_RESIDUAL_DOF = 3
"""A model must leave this many degrees of freedom, as 3 units against 2 would."""

_COLLINEAR = 1e-11
"""A singular value this small, among columns of length 1, marks a dependent column."""

_NO_LENGTH = 1e-8
"""A level's contrast this short is absorbed by the other terms."""

_FEW_UNITS = 1000
"""Among so few, making the hypothesis is a tenth of a test, and the last ones are kept."""

WITHIN_SERIES = 0.2
"""Series are compared with themselves if at least this share of a term's variation lies within
them. Otherwise they are compared with each other, as clusters."""


def of_groups(groups: Array, clusters: Array | None = None) -> Hypothesis:
    """Equal means in groups 0, 1, ...: each against the rest. A cluster has a group only once."""
    if clusters is None and len(groups) <= _FEW_UNITS:
        return _of_few_units(groups.astype(np.intp).tobytes())
    return _of_groups(groups, clusters)


@lru_cache(maxsize=4)
def _of_few_units(groups: bytes) -> Hypothesis:
    return _of_groups(np.frombuffer(groups, dtype=np.intp), None)


def _of_groups(groups: Array, clusters: Array | None) -> Hypothesis:
    sizes, clusters = _group_sizes(groups), unless_all_alone(clusters)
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
        sampling=Sampling(clusters=clusters),
        cells=groups,
        least_pvalue=chance_of_arrangement(groups, clusters),
        to_distance=2 / (len(groups) * float(1 - fractions @ fractions)),
        groups=groups,
    )


def sampling_of_groups(groups: Array, sampling: Sampling) -> tuple[Sampling, Array | None]:
    """`with_own_levels` for a comparison of groups."""
    if not sampling.has_series:
        return sampling, None
    return with_own_levels(_members(groups)[:, 1:], np.ones((len(groups), 1)), sampling)


def of_sampled_groups(groups: Array, sampling: Sampling, levels: Array | None = None) -> Hypothesis:
    """`of_groups` for units with weights or times. A cluster may have a group many times."""
    members = _members(groups)
    model = sampling.weighted(members if levels is None else np.hstack([members, levels]))
    fit, n_groups = Fit(basis=_span(_normalised(model)), roots=sampling.roots), members.shape[1]
    _check_enough_units(fit)
    means = sampling.weighted(np.linalg.pinv(model)[:n_groups].T).T
    fractions = np.bincount(groups, sampling.weights)
    fractions = fractions / fractions.sum()
    contrasts = means - fractions @ means
    lengths = np.linalg.norm(contrasts, axis=1)
    contrasts, parts = contrasts / lengths[:, None], fractions * lengths**2
    to_variance = parts.sum() / (n_groups - 1)
    weights = parts / to_variance
    if n_groups == 2:
        contrasts, weights = contrasts[:1], np.ones(1)
    cell_groups, cell_clusters = groups, None
    if sampling.clusters is not None and sampling.times is None:
        cell_clusters, cell_groups = np.unique([sampling.clusters, groups], axis=1)
    return Hypothesis(
        fit=fit,
        contrasts=contrasts,
        weights=weights,
        sandwich=sampling.errors(fit, contrasts, groups, are_levels=True),
        sampling=sampling,
        cells=groups,
        least_pvalue=chance_of_arrangement(cell_groups, cell_clusters),
        to_distance=2 * to_variance / float(1 - fractions @ fractions),
        groups=groups,
        group_means=means,
        in_variation=_in_variation(fit, to_variance),
    )


def with_own_levels(columns: Array, beside: Array, sampling: Sampling) -> tuple[Sampling, Array]:
    """How to test `columns` given those `beside`, and the columns to add to the model for that.

    Series that are compared with themselves each get a level of their own. Series that are compared
    with each other are clusters, within which any dependence is allowed, and need no times.
    """
    nothing = np.empty((len(columns), 0))
    if not sampling.has_series:
        return sampling, nothing
    assert sampling.clusters is not None
    reduced, columns = _span(_normalised(beside)), _normalised(columns)
    space = _span(columns - reduced @ (reduced.T @ columns))
    within_series = Fit(basis=sandwich.cluster_basis(sampling.clusters))
    others = _span(within_series.residuals(reduced.T).T)
    within = within_series.residuals(space.T).T
    shares = np.linalg.svd(within - others @ (others.T @ within), compute_uv=False) ** 2
    if shares.min(initial=1) < WITHIN_SERIES:
        return replace(sampling, times=None), nothing
    levels = within_series.basis[:, 1:]
    return sampling, levels - np.average(levels, axis=0, weights=sampling.weights)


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


def of_term(
    model: Array, term: Array, beside: Array, cells: Array, sampling: Sampling
) -> Hypothesis:
    """No effect of the columns `term` of a model matrix, given the columns `beside`.

    `cells` codes the combinations of the term's factors; it is all 0 if the term has none.
    """
    model = _normalised(sampling.weighted(model))
    fit, reduced = Fit(basis=_span(model), roots=sampling.roots), _span(model[:, beside])
    columns = model[:, term]
    space = _span(columns - reduced @ (reduced.T @ columns))
    n_units, rank = space.shape
    if rank == 0:
        raise Untestable("It is constant, or is determined by the other terms.")
    _check_enough_units(fit)
    members = _normalised(sampling.weighted(1.0 * (cells[:, None] == np.arange(cells.max() + 1)))).T
    are_levels = rank > 1 and np.allclose(members.T @ (members @ columns), columns)
    if are_levels:
        directions = members @ space  # each level against the rest, as for groups
    elif rank > 1:
        # Start from the units of most leverage, so that the coding of the term does not matter.
        directions = linalg.qr(space.T, mode="economic", pivoting=True)[0].T
    else:
        directions = np.ones((1, 1))
    lengths = np.linalg.norm(directions, axis=1)
    directions, lengths = directions[lengths > _NO_LENGTH], lengths[lengths > _NO_LENGTH]
    contrasts = (directions / lengths[:, None]) @ sampling.weighted(space).T
    lengthening = np.linalg.norm(contrasts, axis=1)  # by the weights; 1 without them
    contrasts /= lengthening[:, None]
    parts = (lengths * lengthening) ** 2
    to_variance = parts.sum() / (lengths**2).sum() / n_units
    errors = sampling.errors(fit, contrasts, cells, are_levels=are_levels)
    n_parts = errors.n_clusters if errors.serial is None else errors.serial.moments.shape[1]
    return Hypothesis(
        fit=fit,
        contrasts=contrasts,
        weights=parts * (rank / parts.sum()),
        sandwich=errors,
        sampling=sampling,
        cells=cells,
        # The chance that every cluster's score has the same sign.
        least_pvalue=max(0.5 ** (n_parts - 1), SMALLEST),
        to_distance=to_variance,
        groups=None,
        in_variation=_in_variation(fit, to_variance),
    )


def among(hypothesis: Hypothesis, kept: Array) -> tuple[Hypothesis, float]:
    """A hypothesis of one contrast, fitted again to the units of a mask.

    Also gives the factor that puts its estimate on the scale of the old one.
    """
    sampling, model = hypothesis.sampling.take(kept), hypothesis.fit.to_fitted[kept]
    fit = Fit(basis=_span(sampling.weighted(model)), roots=sampling.roots)
    _check_enough_units(fit)
    estimand = hypothesis.contrasts @ hypothesis.fit.to_fitted
    inverse = np.linalg.pinv(sampling.weighted(model), rcond=_NO_LENGTH)
    contrast = sampling.weighted((estimand @ inverse).T).T
    if np.abs(contrast @ model - estimand).max() > _NO_LENGTH:
        raise Untestable("One side of the comparison has none of these units.")
    length = float(np.linalg.norm(contrast))
    contrast, cells = contrast / length, np.unique(hypothesis.cells[kept], return_inverse=True)[1]
    errors = sampling.errors(fit, contrast, cells, are_levels=False)
    refitted = Hypothesis(
        fit=fit,
        contrasts=contrast,
        weights=np.ones(1),
        sandwich=errors,
        sampling=sampling,
        cells=cells,
        least_pvalue=max(hypothesis.least_pvalue, 0.5 ** (len(cells) - 1)),
        to_distance=hypothesis.to_distance * length**2,
        groups=None,
    )
    return refitted, length


def _check_enough_units(fit: Fit) -> None:
    n_units, n_parameters = fit.basis.shape
    if n_units - n_parameters < LEAST_RESIDUAL_DOF:
        raise Untestable(f"{n_units} units are too few for {n_parameters} parameters.")


def _in_variation(fit: Fit, to_variance: float) -> Array | float:
    """`to_variance` turns the contrasts' sum of squares into the variance of the fitted values."""
    return (1.0 if fit.roots is None else fit.roots**2) / (len(fit.basis) * to_variance)


def _normalised(columns: Array) -> Array:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), SMALLEST))


def _span(columns: Array) -> Array:
    """An orthonormal basis of the columns' span."""
    left, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(left[:, singular > _COLLINEAR])


def _log_factorial(n: int) -> float:
    return math.lgamma(n + 1)
