"""The hypothesis that a term of a linear model has no effect."""

from dataclasses import replace

import numpy as np
import scipy

from ..._base import Array
from ..._base.arguments import check_size
from ..tolerances import SMALLEST
from ..variance import sandwich
from ..variance.choice import sandwich_for
from ..variance.sandwich import Untestable
from .design import Design
from .fit import Fit, normalised, span
from .hypothesis import Hypothesis, TermColumns

LEAST_RESIDUAL_DOF = 3
"""A model must leave this many degrees of freedom, as 3 units against 2 would."""

_NO_LENGTH = 1e-8
"""A level's contrast this short is absorbed by the other terms."""

WITHIN_SERIES = 0.2
"""Series are compared with themselves if at least this share of a term's variation lies within
them. Otherwise they are compared with each other, as clusters."""


def of_term(model: Array, term: Array, beside: Array, cells: Array, design: Design) -> Hypothesis:
    """No effect of the columns `term` of a model matrix, given the columns `beside`.

    `cells` codes the combinations of the term's factors; it is all 0 if the term has none.
    """
    raw = TermColumns(tested=model[:, term], beside=model[:, beside])
    model = normalised(design.weighted(model))
    fit, reduced = Fit(basis=span(model), sqrt_weights=design.sqrt_weights), span(model[:, beside])
    columns = model[:, term]
    space = span(columns - reduced @ (reduced.T @ columns))
    n_units, rank = space.shape
    if rank == 0:
        raise Untestable("It is constant, or is determined by the other terms.")
    check_enough_units(fit)
    members = normalised(design.weighted(1.0 * (cells[:, None] == np.arange(cells.max() + 1)))).T
    are_levels = rank > 1 and np.allclose(members.T @ (members @ columns), columns)
    directions, lengths = directions_in(space, members if are_levels else None)
    contrasts = directions @ design.weighted(space).T
    lengthening = np.linalg.norm(contrasts, axis=1)  # by the weights; 1 without them
    contrasts /= lengthening[:, None]
    parts = (lengths * lengthening) ** 2
    to_variance = parts.sum() / (lengths**2).sum() / n_units
    errors = sandwich_for(design, fit, contrasts, cells, are_levels=are_levels)
    n_parts = errors.n_clusters if errors.serial is None else errors.serial.time_points.shape[1]
    return Hypothesis(
        fit=fit,
        contrasts=contrasts,
        weights=parts * (rank / parts.sum()),
        sandwich=errors,
        design=design,
        cells=cells,
        # The chance that every cluster's score has the same sign.
        least_pvalue=max(0.5 ** (n_parts - 1), SMALLEST),
        to_distance=to_variance,
        groups=None,
        term=raw,
        in_variation=in_variation(fit, to_variance),
    )


def directions_in(space: Array, members: Array | None) -> tuple[Array, Array]:
    """Contrasts of length 1, as rows in the coordinates of `space`; and what each counts for.

    If the term is a factor, `members` is its levels x units, each of length 1.
    """
    if space.shape[1] == 1:
        directions = np.ones((1, 1))
    elif members is not None:
        directions = members @ space  # each level against the rest, as for groups
    else:
        # Start from the units of most leverage, so that the coding of the term does not matter.
        directions = scipy.linalg.qr(space.T, mode="economic", pivoting=True)[0].T
    lengths = np.linalg.norm(directions, axis=1)
    kept = lengths > _NO_LENGTH
    return directions[kept] / lengths[kept, None], lengths[kept]


def block_levels(design: Design, n_units: int) -> Array:
    """The columns that give each block a level of its own, about the average block."""
    if design.blocks is None:
        return np.empty((n_units, 0))
    check_size((8, n_units, design.blocks.max() + 1), "A level for each block", "Use `cluster`.")
    levels = sandwich.cluster_basis(design.blocks)[:, 1:]
    return np.asarray(levels - design.average(n_units) @ levels)


def among(hypothesis: Hypothesis, kept: Array) -> tuple[Hypothesis, float]:
    """A hypothesis of one contrast, fitted again to the units of a mask.

    Also gives the factor that puts its estimate on the scale of the old one.
    """
    if not kept.any():
        raise Untestable("There are no units.")
    design, model = hypothesis.design.take(kept), hypothesis.fit.to_fitted[kept]
    fit = Fit(basis=span(design.weighted(model)), sqrt_weights=design.sqrt_weights)
    check_enough_units(fit)
    estimand = hypothesis.contrasts @ hypothesis.fit.to_fitted
    inverse = np.linalg.pinv(design.weighted(model), rcond=_NO_LENGTH)
    contrast = design.weighted((estimand @ inverse).T).T
    if np.abs(contrast @ model - estimand).max() > _NO_LENGTH:
        raise Untestable("One side of the comparison has none of these units.")
    length = float(np.linalg.norm(contrast))
    contrast, cells = contrast / length, np.unique(hypothesis.cells[kept], return_inverse=True)[1]
    errors = sandwich_for(design, fit, contrast, cells, are_levels=False)
    refitted = Hypothesis(
        fit=fit,
        contrasts=contrast,
        weights=np.ones(1),
        sandwich=errors,
        design=design,
        cells=cells,
        least_pvalue=max(hypothesis.least_pvalue, 0.5 ** (len(cells) - 1)),
        to_distance=hypothesis.to_distance * length**2,
        groups=None,
    )
    return refitted, length


def with_own_levels(columns: Array, beside: Array, design: Design) -> tuple[Design, Array]:
    """How to test `columns` given those `beside`, and the columns to add to the model for that.

    Series that are compared with themselves each get a level of their own. Series that are compared
    with each other are clusters, within which any dependence is allowed, and need no times.
    """
    nothing = np.empty((len(columns), 0))
    if not design.has_series:
        return design, nothing
    assert design.clusters is not None
    reduced, columns = span(normalised(beside)), normalised(columns)
    space = span(columns - reduced @ (reduced.T @ columns))
    within_series = Fit(basis=sandwich.cluster_basis(design.clusters))
    others = span(within_series.residuals(reduced.T).T)
    within = within_series.residuals(space.T).T
    shares = np.linalg.svd(within - others @ (others.T @ within), compute_uv=False) ** 2
    if shares.min(initial=1) < WITHIN_SERIES:
        return replace(design, times=None), nothing
    levels = within_series.basis[:, 1:]
    return design, levels - design.average(len(levels)) @ levels


def check_enough_units(fit: Fit) -> None:
    n_units, n_parameters = fit.basis.shape
    if n_units - n_parameters < LEAST_RESIDUAL_DOF:
        raise Untestable(f"{n_units} units are too few for {n_parameters} parameters.")


def in_variation(fit: Fit, to_variance: float) -> Array | float:
    """`to_variance` turns the contrasts' sum of squares into the variance of the fitted values."""
    return (1.0 if fit.sqrt_weights is None else fit.sqrt_weights**2) / (
        len(fit.basis) * to_variance
    )
