"""A design's contrasts in the units of the data: differences of means, or coefficients."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base import Array
from ..variance.choice import sandwich_for
from .hypothesis import Hypothesis

_ALIASED = 1e-8
"""A column with no more than this share of its length left is determined by those before it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparisons:
    """Each comparison is one weighted mean of the units less another, divided by a step.

    The arrays are comparisons x units, and each row of `first` and `second` adds up to 1. For two
    groups they are the groups' means. For a covariate they are the fitted means half a standard
    deviation above and below its average, and the step is that standard deviation.
    """

    hypothesis: Hypothesis
    """Its contrasts are the comparisons, scaled to length 1."""
    first: Array
    second: Array
    steps: Array

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def differences(self) -> Array:
        """The weights on the units that give each difference."""
        return np.asarray((self.first - self.second) / self.steps[:, None])

    @property
    def lengths(self) -> Array:
        """The factors that turn the hypothesis's contrasts into the differences."""
        return np.asarray(np.linalg.norm(self.differences, axis=1))


def between_groups(hypothesis: Hypothesis) -> Comparisons:
    """The first group less the second; with more, each less all the others."""
    assert hypothesis.groups is not None
    means, sqrt_weights = group_means(hypothesis), hypothesis.fit.sqrt_weights
    sizes = np.bincount(hypothesis.groups, None if sqrt_weights is None else sqrt_weights**2)
    others = sizes * (1 - np.eye(len(hypothesis.contrasts), len(sizes)))
    return Comparisons(
        hypothesis=hypothesis,
        first=means[: len(others)],
        second=others / others.sum(axis=1, keepdims=True) @ means,
        steps=np.ones(len(others)),
    )


def group_means(hypothesis: Hypothesis) -> Array:
    """Groups x units: the weights that give each group's mean."""
    assert hypothesis.groups is not None
    if hypothesis.group_means is not None:
        return hypothesis.group_means
    sizes = np.bincount(hypothesis.groups)
    return np.asarray((hypothesis.groups == np.arange(len(sizes))[:, None]) / sizes[:, None])


def estimable(columns: Array, beside: Array) -> Array:
    """Which columns have a coefficient, given those `beside` them and those before them."""
    left, kept = _less_fit(columns, beside), np.zeros(columns.shape[1], dtype=bool)
    for j, column in enumerate(left.T):
        rest = _less_fit(column, left[:, kept]) if kept.any() else column
        kept[j] = np.linalg.norm(rest) > _ALIASED * np.linalg.norm(columns[:, j])
    return kept


def of_coefficients(
    hypothesis: Hypothesis, columns: Array, beside: Array, *, are_levels: bool
) -> Comparisons:
    """The least-squares coefficients of `columns`, given those `beside` them.

    If the columns `are_levels` of a factor, each 1 at one level, the means compared are those of
    the level and of the one left out, at the average of the other terms.
    """
    design, cells = hypothesis.design, hypothesis.cells
    left = _less_fit(design.weighted(columns), design.weighted(beside))
    norms, average = np.linalg.norm(left, axis=0), design.average(len(columns))
    coefficients = design.weighted(np.linalg.pinv(left / norms).T).T / norms[:, None]
    if are_levels:
        steps = np.ones(len(coefficients))
        second = np.broadcast_to(average - average @ columns @ coefficients, left.T.shape)
    else:
        steps = np.sqrt(average @ (columns - average @ columns) ** 2)
        second = average - coefficients * steps[:, None] / 2
    contrasts = coefficients / np.linalg.norm(coefficients, axis=1, keepdims=True)
    errors = sandwich_for(design, hypothesis.fit, contrasts, cells, are_levels=False)
    return Comparisons(
        hypothesis=replace(
            hypothesis, contrasts=contrasts, weights=np.ones_like(steps), sandwich=errors
        ),
        first=second + coefficients * steps[:, None],
        second=second,
        steps=steps,
    )


def _less_fit(columns: Array, beside: Array) -> Array:
    beside = beside / np.where(beside.any(axis=0), np.linalg.norm(beside, axis=0), 1)
    return np.asarray(columns - beside @ np.linalg.lstsq(beside, columns, rcond=_ALIASED)[0])
